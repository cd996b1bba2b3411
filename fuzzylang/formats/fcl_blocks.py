"""Cuts an .fcl text into blocks of statements."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

from fuzzylang.language.sizes import check_words, end_of_allowed_words, too_long
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Source, Span, error

_COMMENT = r"(?:\(\*.*?(?:\*\)|\Z)|/\*.*?(?:\*/|\Z)|//[^\n]*|#[^\n]*)"
_COMMENTS = re.compile(rf"{_COMMENT}(?:\s*+{_COMMENT}){{0,1000}}", re.DOTALL)
# Text that was copied from a web page or a PDF has no-break spaces.
_ODD_SPACE = re.compile(r"[^\S\n ]")
_BLOCKS = "FUNCTION_BLOCK|VAR_INPUT|VAR_OUTPUT|VAR|FUZZIFY|DEFUZZIFY|RULEBLOCK|OPTIONS?"
# Real files leave semicolons out, so a statement ends where the next one's keyword begins.
_KEYWORD = re.compile(
    rf"\b(?:(?P<block>(?:END_)?(?:{_BLOCKS}))\b(?![ \t]*:|\s+IS\b)|(?P<term>TERM)\s++(?=[^\s:]++\s*+:=)"
    r"|(?P<rule>RULE)\s*+[\w.]*+\s*+:(?!\s*REAL)"
    r"|(?P<key>RANGE|DEFAULT|METHOD|ACCU|ACT|AND|OR)\s*+(?::=?+|=)(?!\s*REAL)"
    r"|(?P<switch>ENABLED|LOCK)\s*+:(?=\s*+(?:TRUE|FALSE|RANGE|PREVIOUS|VALID)\b))",
    re.IGNORECASE,
)


class Statement(NamedTuple):
    key: str
    text: str
    span: Span


class Block(NamedTuple):
    head: Statement
    # The number of the FUNCTION_BLOCK that it is in.
    unit: int
    statements: list[Statement]

    def all(self, *keys: str) -> list[Statement]:
        return [each for each in self.statements if each.key in keys]


def _blanked(comments: re.Match[str]) -> str:
    """As long as the comments, so that places stay as they are."""
    return ("\n" if "\n" in comments[0] else " ").ljust(len(comments[0]))


def _keywords(code: str, source: Source) -> Iterator[re.Match[str]]:
    """Looking for a keyword is slow, so it goes no further than a statement may."""
    start = 0
    while True:
        if len(code) > start + limits.WORDS and not _KEYWORD.search(code, start, start + limits.WORDS):
            end = end_of_allowed_words(code, start)
            if end and not _KEYWORD.search(code, start, end):
                raise too_long(Span(source, start, start + 1))
        if not (match := _KEYWORD.search(code, start)):
            return
        # A term may be named `default` or `range`.
        start = code.index(":=", match.end()) if match["term"] else match.end()
        yield match


def _statements(source: Source) -> Iterator[Statement]:
    code = _ODD_SPACE.sub(" ", _COMMENTS.sub(_blanked, source.text))
    for match, following in pairwise(chain(_keywords(code, source), [None])):
        assert match
        text = code[match.end() : following.start() if following else len(code)].rstrip("; \n")
        start = match.end() + len(text) - len(text.lstrip())
        span = Span(source, start, match.end() + len(text)) if text.strip() else Span(source, *match.span())
        check_words(text, span)
        yield Statement(match[match.lastgroup or 0].upper(), text.strip(), span)


def blocks_of(source: Source) -> list[Block]:
    blocks: list[Block] = []
    unit, is_open = 0, False
    # A large file of some other kind is not worth cutting up.
    for statement in _statements(source) if "var_output" in source.text.lower() else ():
        if statement.key.startswith("END_"):
            if statement.text:
                raise error("this stands outside any block", statement.span)
            is_open = False
        elif re.fullmatch(_BLOCKS, statement.key):
            unit += statement.key == "FUNCTION_BLOCK"
            blocks.append(Block(statement, unit, []))
            is_open = statement.key != "FUNCTION_BLOCK"
        elif is_open:
            blocks[-1].statements.append(statement)
        else:
            raise error(f"{statement.key} stands outside any block", statement.span)
    if not any(block.head.key == "VAR_OUTPUT" for block in blocks):
        raise error(f"`{source.name}` has no VAR_OUTPUT, so it is not an .fcl model")
    return blocks
