"""Tells where one entry ends and the next begins."""

import re
from collections.abc import Iterable, Iterator

from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS
from fuzzylang.shell.repl.commands import COMMANDS

_QUOTED = re.compile(r'"[^"\n]*"|`[^`\n]*`|\[[^\]\n]*\]|#.*')
_BLOCKS = ("input", "output", "rules", "matrix")
_MAY_GO_ON = (*_BLOCKS, "if", "rule", "let", "require")


def opening_of(text: str) -> str:
    """The first word, unless it is a name that is being given a value."""
    match = re.match(r"\s*(\w+!?)(?![\w!]|\s*=)", text)
    return match[1].lower() if match else ""


def is_unfinished(entry: str) -> bool:
    code = _QUOTED.sub("_", re.sub(r"(?m)#[^\"`\n]*$", "", entry)).rstrip()
    if opening_of(entry) in COMMANDS:
        return False
    lacks_then = opening_of(entry) in ("if", "rule") and not re.search(r"(?i)\bthen\b", code)
    return code.endswith(",") or code.count("(") > code.count(")") or lacks_then


def opens_block(entry: str) -> bool:
    return opening_of(entry) in _BLOCKS


def piped_entries(lines: Iterable[str]) -> Iterator[str]:
    """A declaration or a rule waits for the next line, which may go on with it. A query is answered at once."""
    entry = ""
    for line in (each.rstrip("\r\n").removeprefix("\ufeff") for each in lines):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        word = opening_of(line)
        is_statement = word in (*STATEMENT_WORDS, *COMMANDS) and word not in MEMBER_WORDS
        is_member = opens_block(entry) and line[0].isspace() and (not is_statement or opening_of(entry) in _BLOCKS[2:])
        if entry and (
            is_member or word in ("and", "or", "then", "else") or (is_unfinished(entry) and not is_statement)
        ):
            entry += f"\n{line}"
        else:
            yield from [entry] * bool(entry)
            entry = line
        if opening_of(entry) not in _MAY_GO_ON and not is_unfinished(entry):
            yield entry
            entry = ""
    yield from [entry] * bool(entry)
