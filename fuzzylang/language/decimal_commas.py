"""Finds numbers such as `1,5`, which a list takes for two."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from lark import Token

from fuzzylang.language.builder import span_of
from fuzzylang.language.lexer import end_of, start_of
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, warning

# It starts with the comma, which is far quicker to look for than a digit.
BETWEEN_DIGITS = re.compile(r",(?<=[0-9],)[0-9]")
DECIMALS = "write numbers with a decimal point and no separators, as in 1234.5"
_REMEDY = "if two numbers are meant, put a space after the comma"
_ONE_NUMBER = re.compile(r"(?i)([0-9]+|[1-9][0-9]{0,2}\.[0-9]{3}),[0-9]+(e.*)?|[1-9][0-9]{0,2},[0-9]{3}\.[0-9]+")


@dataclass
class _List:
    # The tokens on both sides of each comma that could be part of a number.
    pairs: list[tuple[Token, Token]] = field(default_factory=list)
    has_spaced_comma: bool = False
    # A line's end, `to` or `step`, or a space between two cells.
    has_other_gap: bool = False

    def doubtful_pair(self) -> tuple[Token, Token] | None:
        is_run = any(one[1] is other[0] for one, other in pairwise(self.pairs))
        if self.has_spaced_comma or (self.has_other_gap and not is_run):
            return next(iter(self.pairs), None)
        # Nobody writes 5 as `05`, nor 0 as `000`.
        return next((pair for pair in self.pairs if re.match("0[0-9]", pair[1])), None)


def comma_warnings(tokens: list[Token], text: str) -> Iterator[Diagnostic]:
    for each in _lists(tokens, text):
        if pair := each.doubtful_pair():
            whole, part = pair
            message = f"`{whole},{part}` is read as two numbers, {whole} and {part}"
            label = "" if "." in whole + part or len(part) == 3 else f"did you mean `{whole}.{part}`?"
            yield warning(message, span_of(whole).through(span_of(part)), label, DECIMALS, _REMEDY)


def blamed_on_commas(refusal: FuzzyError, warnings: list[Diagnostic]) -> FuzzyError:
    """A model with mistakes shows no warnings, though a comma on the same line is the likely cause of one."""
    causes = {each.span.line: each.message for each in reversed(warnings) if each.span and _REMEDY in each.notes}

    def blamed(mistake: Diagnostic) -> Diagnostic:
        cause = causes.get(mistake.span.line) if mistake.span and "decimal point" not in mistake.label else None
        return mistake._replace(notes=(*mistake.notes, cause, DECIMALS)) if cause else mistake

    return FuzzyError(*map(blamed, refusal.diagnostics)) if causes else refusal


def _lists(tokens: list[Token], text: str) -> Iterator[_List]:
    """Each pair of brackets holds a list of its own, and the peaks after `at` are apart from the names before it."""
    opened = [_List()]
    for before, token, after in zip(tokens, tokens[1:], [*tokens[2:], None], strict=False):
        current = opened[-1]
        if token.type == "LPAR":
            opened.append(_List())
        elif token.type == "RPAR" and len(opened) > 1:
            yield opened.pop()
        elif token.type == "AT":
            opened[-1] = _List()
        elif token.type in ("TO", "STEP") or before.type == token.type == "NUMBER":
            current.has_other_gap = True
        elif token.type == "COMMA" and after:
            if gap := text[end_of(token) : start_of(after)]:
                current.has_other_gap = True
                current.has_spaced_comma |= "\n" not in gap
            elif before.type == after.type == "NUMBER" and _ONE_NUMBER.fullmatch(text, start_of(before), end_of(after)):
                current.pairs.append((before, after))
    yield from opened
