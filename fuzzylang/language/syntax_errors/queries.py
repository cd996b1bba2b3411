"""Mistakes in queries, many of them habits of the command line."""

import re

from fuzzylang.language.arguments import COMMAND_LINE, TABLE_ENDINGS, table_as_condition
from fuzzylang.language.builder import span_of
from fuzzylang.language.syntax_errors.mistake import Mistake
from fuzzylang.model.diagnostics import FuzzyError, error

_RELATIONS = ("EQUAL", "COMPARE")
_FOR_WHERE = ("subject", "such", "st", "with", "when", "if", "for", "given", "at", "s")


def query_habit(mistake: Mistake) -> FuzzyError | None:
    if not mistake.is_in_query:
        return None
    return _table(mistake) or _quotes(mistake) or _missing_join(mistake) or _unit(mistake)


def _table(mistake: Mistake) -> FuzzyError | None:
    is_last_word = mistake.tokens[-1].lower() in TABLE_ENDINGS and mistake.tokens[-2:-1] == ["."]
    return table_as_condition("FILE", mistake.span) if is_last_word else None


def _quotes(mistake: Mistake) -> FuzzyError | None:
    if not re.match("[\"'‘“„]", mistake.token()) or not mistake.wants_value or mistake.token(-1).type in _RELATIONS:
        return None
    if mistake.span.source.name == COMMAND_LINE:
        note = "these quotes reached the program; in the Windows Command Prompt, use one pair of double quotes"
    else:
        note = "only a shell needs them; here commas part the conditions, as in `solve x <= 5, y = 50`"
    return error("a condition takes no quotes here", mistake.span, "leave them out", note)


def _missing_join(mistake: Mistake) -> FuzzyError | None:
    token, span = mistake.token(), mistake.span
    is_apart = token.type == "NAME" and not mistake.touches_previous
    starts_condition = is_apart and (mistake.token(1).type in _RELATIONS or mistake.token(1).lower() == "is")
    if "WHERE" in mistake.expected:
        if starts_condition:
            return error("`where` is missing before the conditions", span, f"write `where` before `{token}`")
        is_decimals = mistake.token(-1).type == mistake.token(1).type == "NUMBER"
        if (token == "," and not is_decimals) or token == ":" or (is_apart and token.lower() in _FOR_WHERE):
            return error("the conditions come after `where`", span, "write `where`")
    elif starts_condition and "COMMA" in mistake.expected:
        return error("a comma is missing between two conditions", span, f"write a comma before `{token}`")
    return None


def _unit(mistake: Mistake) -> FuzzyError | None:
    token, before = mistake.token(), mistake.token(-3 if mistake.token(-2).type == "MINUS" else -2)
    is_unit = token.type in ("NAME", "UNIT", "PERCENT") or token in ("°", "€", "$", "℃")
    if not is_unit or mistake.token(-1).type != "NUMBER" or before.type not in _RELATIONS:
        return None
    if token.type == "NAME" and not mistake.touches_previous and {"WHERE", "WITHIN"} & mistake.expected:
        # It is more likely to be one of those words, misspelt.
        return None
    notes = ["a value is taken in the unit that the model declares, and is never converted"]
    notes += [f"to multiply by `{token}`, write `*`"] * (token.type == "NAME")
    return error("a value takes no unit", span_of(token), "leave the unit off", *notes)
