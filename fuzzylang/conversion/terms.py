"""A set's shape or a conclusion's formula, in the words of another format."""

import re
from collections.abc import Iterable
from decimal import Decimal

from fuzzylang.conversion.outline import Outline
from fuzzylang.language.foreign_shapes import Form
from fuzzylang.language.printing import form_of
from fuzzylang.model.arithmetic import evaluate
from fuzzylang.model.curves import Adjusted, FormulaCurve
from fuzzylang.model.expressions import Expression
from fuzzylang.model.shapes import Shape
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import full

_RELATIONS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le", "=": "eq", "!=": "neq"}
_LONGEST_FORMULA = 100_000


def linear(outline: Outline, formula: Expression) -> list[float] | None:
    """A factor for each input and a constant, if the formula is no more than that."""
    names, known = (
        [*outline.definition.inputs, ""],
        {name: {"": value} for name, value in outline.definition.constants.items()},
    )

    def visit(node: Expression, parts: list[dict[str, float] | None]) -> dict[str, float] | None:
        if node.operator == "name":
            return {node.name: 1.0} if node.name in outline.definition.inputs else known.get(node.name)
        sums = [part for part in parts if part is not None]
        if len(sums) < len(parts):
            return None
        if all(part.keys() == {""} for part in sums):
            return {"": float(evaluate(node, outline.definition.constants))}
        if node.operator in ("+", "-", "negate"):
            first, sign = ({} if node.operator == "negate" else sums[0]), 1 if node.operator == "+" else -1
            return {name: first.get(name, 0) + sign * sums[-1].get(name, 0) for name in {*first, *sums[-1]}}
        varying, fixed = sums[::-1] if node.operator == "*" and sums[0].keys() == {""} else (sums[0], sums[-1])
        if node.operator in ("*", "/") and fixed.keys() == {""} and (node.operator == "*" or fixed[""]):
            return {
                name: each * fixed[""] if node.operator == "*" else each / fixed[""] for name, each in varying.items()
            }
        return None

    for name in _lets_of(outline, formula):
        if (folded := outline.definition.lets[name].formula.fold(visit)) is not None:
            known[name] = folded
    factors = formula.fold(visit)
    return [factors.get(name, 0.0) for name in names] if factors else None


def _lets_of(outline: Outline, formula: Expression) -> list[str]:
    needed = outline.definition.upstream(formula.names) - outline.definition.constants.keys()
    return [name for name in outline.definition.dependencies if name in needed and name in outline.definition.lets]


def formula_text(outline: Outline, formula: Expression, own: str = "", outputs_before: Iterable[str] = ()) -> str:
    """In fuzzylite's words, with each let written out. In a set's formula, `own` is its variable."""
    texts = {name: _numeral(value) for name, value in outline.definition.constants.items()}
    texts |= {name: outline.variables[name].name for name in (*outline.definition.inputs, *outputs_before)}
    texts |= {own: "x"}

    def visit(node: Expression, parts: list[str]) -> str:
        operator = node.operator
        if sum(map(len, parts)) > _LONGEST_FORMULA:
            raise outline.refusal("a formula as long as this one, once its lets are written out", formula.span)
        if operator == "name" and node.name not in texts:
            raise outline.refusal(f"a formula that reads `{node.name}` before it is computed", node.span)
        if operator in ("number", "name"):
            return texts[node.name] if operator == "name" else _numeral(node.number)
        if operator in ("+", "-", "*", "/", "^", "negate", "not", "and"):
            left = {"negate": "0", "not": "1"}.get(operator, parts[0])
            return f"({left} {({'negate': '-', 'not': '-', 'and': '*'}).get(operator, operator)} {parts[-1]})"
        if operator in ("min", "max", "or"):
            text = parts[0]
            for part in parts[1:]:
                text = f"{operator.replace('or', 'max')}({text}, {part})"
            return text
        if operator == "if":
            raise outline.refusal("an `if` in a formula", node.span)
        return f"{(_RELATIONS | {'ln': 'log', 'abs': 'fabs'}).get(operator, operator)}({', '.join(parts)})"

    for name in () if own else _lets_of(outline, formula):
        texts[name] = outline.definition.lets[name].formula.fold(visit)
    if (
        own
        or "x" not in {each.name for each in outline.variables.values()}
        or not re.search(r"\bx\b", formula.fold(visit))
    ):
        return formula.fold(visit)
    raise outline.refusal(
        "a formula in a variable named `x`",
        formula.span,
        "fuzzylite takes `x` there for the rule's strength; rename it",
    )


def shape_words(
    outline: Outline, variable: Variable, label: str, shape: Shape, forms: dict[str, Form]
) -> tuple[str, str]:
    """The format's name for a shape, and its numbers."""
    if isinstance(shape, FormulaCurve):
        return "Function", f"min(1, max(0, {formula_text(outline, shape.formula, variable.name)}))"
    height: list[float] = []
    if (
        isinstance(shape, Adjusted)
        and not shape.offset
        and shape.power == 1
        and not isinstance(shape.shape, Adjusted | FormulaCurve)
    ):
        height, shape = [shape.factor], shape.shape
    name, numbers = form_of(shape)
    if name in ("above", "below"):
        name, numbers = "step", [numbers[0], float("inf" if name == "above" else "-inf")]
    for word, form in forms.items():
        if form.shape == name and not (height and outline.format_name == "fis"):
            ordered = [numbers[form.order.index(position)] for position in range(len(form.order))] or numbers
            return word, " ".join(map(full, ordered + height))
    raise outline.refusal(f"the shape of `{label}` in `{variable.name}`", variable.span)


def _numeral(number: float) -> str:
    """fuzzylite's formulas have no exponents and no minus sign in front."""
    digits = format(Decimal(full(abs(number))), "f")
    return f"(0 - {digits})" if number < 0 else digits
