"""Says in the user's words why a line does not parse."""

from fuzzylang.language.syntax_errors.declarations import declaration_habit
from fuzzylang.language.syntax_errors.formulas import formula_habit
from fuzzylang.language.syntax_errors.general import (
    bracket,
    expected_instead,
    other_habit,
    stray_character,
    wrong_opening,
)
from fuzzylang.language.syntax_errors.mistake import Mistake
from fuzzylang.language.syntax_errors.queries import query_habit
from fuzzylang.language.syntax_errors.rules import matlab_rule, rule_habit
from fuzzylang.model.diagnostics import FuzzyError

__all__ = ["Mistake", "describe"]

# Those that know what was meant come first.
_EXPLANATIONS = (
    matlab_rule, formula_habit, query_habit, declaration_habit,
    stray_character, wrong_opening, bracket, rule_habit, other_habit,
)  # fmt: skip


def describe(mistake: Mistake) -> FuzzyError:
    for explain in _EXPLANATIONS:
        if found := explain(mistake):
            return found
    return expected_instead(mistake)
