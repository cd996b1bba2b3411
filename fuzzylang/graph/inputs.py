"""Checks the values that a model is given."""

import math
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from fuzzylang.model.arrays import Floats, Mask
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import error
from fuzzylang.model.queries import Pin
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import full, listed, suggestion

OUTSIDE_HINT = "to accept such values, put `using outside = clamp` or `using outside = extend` in the model"


def is_outside(variable: Variable, x: Floats) -> Mask:
    return (x < variable.low) | (x > variable.high)


def is_refused(variable: Variable, x: Floats) -> Mask:
    refused = ~np.isfinite(x)
    return refused | is_outside(variable, x) if variable.settings["outside"] == "error" else refused


def is_clamped(variable: Variable, x: Floats) -> Mask:
    return is_outside(variable, x) & (variable.settings["outside"] == "clamp")


def admitted(variable: Variable, x: Floats) -> Floats:
    """The values that inference sees."""
    return np.clip(x, variable.low, variable.high) if variable.settings["outside"] == "clamp" else x


def refusal(variable: Variable, given: Any) -> str:
    """Why a value cannot be used, in words that fit a message or a table's cell."""
    subject = f"input `{variable.name}`"
    shown = full(given) if isinstance(given, float) else str(given)[:60]
    if not shown.strip():
        return f"{subject} is empty"
    if variable.classes:
        hint = suggestion(shown, variable.classes)
        return f"{subject} is {listed(variable.classes, 'or')}, not `{shown}`" + f"; {hint}" * bool(hint)
    if not isinstance(given, float):
        is_numeral = isinstance(given, str) and shown.isascii() and shown.strip("-").replace(".", "", 1).isdigit()
        return f"{subject} takes a number, not {'the text ' * is_numeral}`{shown}`"
    if not math.isfinite(given):
        return f"{subject} takes a finite number, not {'NaN' if math.isnan(given) else shown}"
    return f"{subject} is {shown}, outside its range of {variable.range_text()}"


def check_pins(definition: Definition, pins: Mapping[str, Pin]) -> None:
    for name, (value, span) in pins.items():
        if is_refused(definition.inputs[name], np.array(value)):
            raise error(refusal(definition.inputs[name], float(value)), span, "", OUTSIDE_HINT)


def class_numbers(variable: Variable, labels: list[Any]) -> Floats:
    numbers = {name: float(number) for number, name in enumerate(variable.classes)}
    return np.array(
        [numbers.get(full(label) if isinstance(label, float) else str(label), np.nan) for label in labels], dtype=float
    )


def number_of(value: Any) -> float:
    try:
        return float(value) if isinstance(value, Real | Decimal) else math.nan
    except OverflowError:
        return math.inf
