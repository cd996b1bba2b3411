"""Turns the words of a command line into the conditions of a query."""

import re
from collections.abc import Sequence

from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Source
from fuzzylang.model.wording import spelled

_SIGNS = "=<>!+-*/^,"
_RELATION = re.compile(r"([^=<>!]+?)\s*([=<>!]=?)\s*(.*)")


def conditions_of(words: Sequence[str], definition: Definition) -> Source:
    """`a=1 b=2`, `a = 1, b = 2` and `'a=1, b=2'` say the same. A shell's quotes do the work of backticks."""
    text = ""
    for word in filter(None, map(str.strip, words)):
        is_new = bool(_RELATION.fullmatch(word)) and not text.endswith(",")
        goes_on = not is_new and (not text or text[-1] in _SIGNS or word[0] in _SIGNS)
        text += (" " if goes_on else ", ") * bool(text) + _with_backticks(word, definition) + "\n" * ("#" in word)
    return Source("<command line>", text)


def _with_backticks(word: str, definition: Definition) -> str:
    match = _RELATION.fullmatch(word)
    if not match or not (match[1] in definition.variables or match[1] in definition.lets):
        return word
    name, relation, value = match.groups()
    return spelled(name) + relation + (spelled(value) if value in definition.classes_of(name) else value)
