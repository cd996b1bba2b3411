"""Turns the words of a command line into the conditions of a query."""

import re
from collections.abc import Sequence

from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import FuzzyError, Source, Span, error
from fuzzylang.model.wording import spelled

COMMAND_LINE = "<command line>"
TABLE_ENDINGS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet")
_SIGNS = "=<>!+-*/^,"
_RELATION = re.compile(r"([^=<>!]+?)\s*([=<>!]=?)\s*(.*)")


def conditions_of(words: Sequence[str], definition: Definition) -> Source:
    """`a=1 b=2`, `a = 1, b = 2` and `'a=1, b=2'` say the same. A shell's quotes do the work of backticks."""
    text = ""
    for word in filter(None, map(str.strip, words)):
        if "." in word and word.rpartition(".")[2].lower() in TABLE_ENDINGS and not _RELATION.fullmatch(word):
            raise table_as_condition(
                f'"{word}"' if " " in word else word, Span(Source(COMMAND_LINE, word), 0, len(word))
            )
        is_new = bool(_RELATION.fullmatch(word)) and not text.endswith(",")
        goes_on = not is_new and (not text or text[-1] in _SIGNS or word[0] in _SIGNS)
        text += (" " if goes_on else ", ") * bool(text) + _with_backticks(word, definition) + "\n" * ("#" in word)
    return Source(COMMAND_LINE, text)


def table_as_condition(file: str, span: Span) -> FuzzyError:
    if span.source.name == COMMAND_LINE:
        return error("a table is not a condition", span, f"write `--input {file}`", "`--output FILE` saves the results")
    return error("a table is not a condition", span, "", f"in a shell, run `fuzzylang run MODEL --input {file}`")


def _with_backticks(word: str, definition: Definition) -> str:
    match = _RELATION.fullmatch(word)
    if not match or not (match[1] in definition.variables or match[1] in definition.lets):
        return word
    name, relation, value = match.groups()
    return spelled(name) + relation + (spelled(value) if value in definition.classes_of(name) else value)
