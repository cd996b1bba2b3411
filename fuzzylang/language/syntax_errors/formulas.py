"""Formulas and shapes that are written as in MATLAB, Excel or Python."""

import re
from itertools import pairwise

from fuzzylang.language.builder import span_of
from fuzzylang.language.check_shapes import SHAPES, parameters_of, usage_of
from fuzzylang.language.foreign_shapes import MATLAB_SHAPES, matlab_shape, numbers_in, order_note
from fuzzylang.language.lexer import end_of, start_of
from fuzzylang.language.syntax_errors.mistake import Mistake
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.diagnostics import FuzzyError, error

_SIGNS = {"=<": "<=", "=>": ">=", "<>": "!=", "~=": "!=", "=!": "!=", ".*": "*", "./": "/", ".^": "^"}
_LIBRARIES = ("np", "numpy", "math", "scipy", "sp")


def formula_habit(mistake: Mistake) -> FuzzyError | None:
    return _shape(mistake) or _spreadsheet_if(mistake) or _sign(mistake) or _library(mistake)


def _shape(mistake: Mistake) -> FuzzyError | None:
    if mistake.start != "member" or mistake.tokens[1:2] != ["="] or mistake.position < 2:
        return None
    rest = mistake.tokens[2:]
    vector = next((each for each in rest if each.type == "UNIT"), None)
    if name := next((each for each in rest if each.strip('"').lower() in MATLAB_SHAPES), None):
        text = span_of(name).through(span_of(rest[-1])).text
        bracketed = re.fullmatch(r"\w+ ?(\([^()]*\))", text)
        numbers = numbers_in(vector or (bracketed[1] if bracketed else ""))
        return matlab_shape(name.strip('"'), numbers, span_of(name))
    shape = rest[0].lower() if rest else ""
    if shape not in SHAPES or mistake.token() is not vector:
        return None
    numbers, note = numbers_in(vector), order_note(shape)
    # Square brackets suggest numbers from MATLAB, and nothing tells whether they were put in this order.
    fits = len(numbers) == len(parameters_of(shape)) and shape != "points" and not note
    hint = f"write `{shape}({', '.join(numbers)})`" if fits else f"write `{usage_of(shape)}`"
    return error("a shape takes round brackets and commas", mistake.span, hint, note)


def _spreadsheet_if(mistake: Mistake) -> FuzzyError | None:
    """`IF(test, a, b)`, with commas or semicolons."""
    tokens = mistake.tokens
    opening = (at for at in range(min(mistake.position + 1, len(tokens) - 1)) if tokens[at].lower() == "if")
    first = next((at for at in opening if tokens[at + 1] == "("), None)
    if first is None:
        return None
    cuts, depth = [], 0
    for at in range(first + 1, len(tokens)):
        depth += (tokens[at] == "(") - (tokens[at] == ")")
        if not depth or (depth == 1 and (tokens[at] in (",", ";") or at == first + 1)):
            cuts.append(at)
        if not depth:
            break
    if depth or len(cuts) < 3 or any(each.lower() == "then" for each in tokens[cuts[-1] + 1 : cuts[-1] + 2]):
        return None
    parts = [mistake.stretch(a + 1, b - 1).text for a, b in pairwise(cuts)]
    test, chosen, otherwise = parts if len(parts) == 3 and all(parts) else ("x > 0", "a", "b")
    choice = f"if {test} then {chosen} else {otherwise}"
    is_whole = tokens[first - 1].lower() in ("=", "generate") and cuts[-1] == len(tokens) - 1
    hint = f"write `{choice}`" if is_whole else f"write `({choice})`"
    return error("a choice is written with `if`, `then` and `else`", span_of(tokens[first]), hint)


def _sign(mistake: Mistake) -> FuzzyError | None:
    for one, other in ((mistake.token(-1), mistake.token()), (mistake.token(), mistake.token(1))):
        written = one + other
        if written in _SIGNS and end_of(one) == start_of(other):
            is_table = mistake.start == "row" or mistake.opening in ("rules", "matrix")
            meant = "->" if written == "=>" and is_table else _SIGNS[written]
            if mistake.is_in_rule and "IS" in mistake.expected and "SLASH" not in mistake.expected:
                meant = "IS NOT" if meant == "!=" else ""
            elif mistake.is_in_rule and written == "=>" and "THEN" in mistake.expected:
                meant = "THEN"
            if meant:
                span = span_of(one).through(span_of(other))
                return error(f"`{written}` is not part of the language", span, f"write `{meant}`")
    return None


def _library(mistake: Mistake) -> FuzzyError | None:
    library, name = mistake.token(-1), mistake.token(1)
    if mistake.token() != "." or library.type != "NAME" or name.type != "NAME":
        return None
    if library.lower() not in _LIBRARIES and mistake.token(2) != "(":
        return None
    is_known = name.lower() in (*FUNCTIONS, "pi")
    hint = f"write `{name}`" if is_known else f"leave out `{library}.`"
    return error(f"`{library}.` is not part of the language", span_of(library).through(span_of(name)), hint)
