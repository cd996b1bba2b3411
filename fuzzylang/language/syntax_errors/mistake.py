"""The place where a line stops parsing, and what stands around it."""

from collections.abc import Mapping
from typing import NamedTuple

from lark import Token

from fuzzylang.language.builder import span_of
from fuzzylang.language.lexer import end_of, start_of
from fuzzylang.model.diagnostics import Span

BACKTICKS = "a name with spaces or signs, or that starts with a digit, goes in backticks: `very low`"
CONTINUATION = "a line goes on inside brackets, after a comma, or where the next starts with AND, OR or THEN"
# A longer line is not shown rewritten.
LONGEST_REWRITE = 600
_VERBS = ("run", "solve", "explain", "minimize", "maximize", "expect")


class Mistake(NamedTuple):
    tokens: list[Token]
    position: int
    expected: set[str]
    start: str
    opening_words: tuple[str, ...]
    spellings: Mapping[str, str]

    def token(self, offset: int = 0) -> Token:
        """The token at or near the mistake. Past either end of the line it is empty."""
        index = self.position + offset
        if 0 <= index < len(self.tokens):
            return self.tokens[index]
        return Token("$END", "", end_of(self.tokens[-1]))

    @property
    def span(self) -> Span:
        return span_of(self.token())

    @property
    def opening(self) -> str:
        return self.tokens[0].lower()

    @property
    def is_in_rule(self) -> bool:
        return self.start == "statement" and self.opening in ("if", "rule")

    @property
    def touches_previous(self) -> bool:
        return end_of(self.token(-1)) == start_of(self.token())

    @property
    def is_in_query(self) -> bool:
        return self.start == "conditions" or (self.start == "statement" and self.opening in _VERBS)

    @property
    def is_in_declaration(self) -> bool:
        return self.start == "statement" and self.opening in ("input", "output")

    @property
    def wants_value(self) -> bool:
        return {"NUMBER", "LPAR", "MINUS"} <= self.expected

    def stretch(self, first: int = 0, last: int = -1) -> Span:
        """From one token of the line through another."""
        return span_of(self.tokens[first]).through(span_of(self.tokens[last]))
