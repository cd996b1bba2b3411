"""`using` lines, and the defuzzifier that suits each output."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from fuzzylang.language import syntax
from fuzzylang.model import limits
from fuzzylang.model.curves import is_monotone
from fuzzylang.model.diagnostics import FuzzyError, Report, Span, error, repeated, warning
from fuzzylang.model.rules import Conclusion
from fuzzylang.model.variables import AREA_METHODS, MAXIMUM_METHODS, SETTINGS, WEIGHTED_METHODS, Variable
from fuzzylang.model.wording import listed, suggestion

Chosen = dict[str, syntax.Word]

DEFAULTS = {key: values[0] for key, values in SETTINGS.items()}
_SYNONYMS = {
    "prod": "product", "minimum": "min", "maximum": "max", "probor": "probabilistic_sum", "cog": "centroid",
    "mom": "mean_of_max", "som": "smallest_of_max", "lom": "largest_of_max", "wtaver": "weighted_average",
    "wtsum": "weighted_sum", "lukasiewicz": "bounded_difference", "clip": "clamp", "accumulation": "aggregation",
    "defuzzification": "defuzzify", "defuzz": "defuzzify", "defuzzifier": "defuzzify", "defuzzmethod": "defuzzify",
    "defuzzificationmethod": "defuzzify", "andmethod": "and", "ormethod": "or", "impmethod": "implication",
    "implicationmethod": "implication", "aggmethod": "aggregation", "aggregationmethod": "aggregation",
}  # fmt: skip


def check_settings(lines: Iterable[syntax.Line], role: str, report: Report) -> Chosen:
    """The settings that the lines choose for an `input`, an `output` or the `model`."""
    chosen: Chosen = {}
    for line in lines:
        for key, value in line.node.settings if isinstance(line.node, syntax.Using) else ():
            with report.gathering():
                name = _check_key(key, role)
                if name in chosen:
                    raise repeated(f"`{name}` is set twice", value.span, chosen[name].span)
                chosen[name] = _check_value(name, value)
    return chosen


def _check_key(key: syntax.Word, role: str) -> str:
    name = key.text.lower()
    if name not in SETTINGS:
        known = f"the settings are {listed(SETTINGS)}"
        raise error(f"there is no setting `{key.text}`", key.span, suggestion(name, SETTINGS, _SYNONYMS), known)
    if role == "input" and name != "outside":
        hint = "move it under an output, or remove the indent to set it for the whole model"
        raise error(f"`{name}` has no effect on an input", key.span, hint)
    return name


def _check_value(name: str, value: syntax.Word) -> syntax.Word:
    text, choices = value.text.lower(), SETTINGS[name]
    if name == "resolution" and text != "none":
        if not (text.isascii() and text.isdigit() and len(text) < 9 and 2 <= int(text) <= limits.RESOLUTION):
            raise error(f"`resolution` is `none`, or a whole number from 2 to {limits.RESOLUTION:,}", value.span)
    elif text not in choices:
        owners = [key for key, values in SETTINGS.items() if text in values]
        hint = f"did you mean `{owners[0]} = {text}`?" if owners else suggestion(text, choices, _SYNONYMS)
        raise error(f"`{name}` cannot be `{value.text}`", value.span, hint, f"it can be {listed(choices, 'or')}")
    return value._replace(text=text)


def missing_using(name: str, value: str, span: Span | None) -> FuzzyError | None:
    """The error for a `name = value` that stands for a setting, if it does."""
    key, choice = (_SYNONYMS.get(word, word) for word in (name.lower(), value.strip("'\"; ").lower()))
    fits = choice in SETTINGS.get(key, ()) or (key == "resolution" and choice.isdigit())
    return error("a setting starts with `using`", span, f"write `using {key} = {choice}`") if fits else None


def in_force(chosen: Chosen, defaults: Mapping[str, str] = DEFAULTS) -> dict[str, str]:
    return {**defaults, **{key: value.text for key, value in chosen.items()}}


def settle_defuzzifier(
    output: Variable, conclusions: list[Conclusion], own: Chosen, shared: Chosen, report: Report
) -> Variable:
    """The default depends on what the rules conclude, and not every method suits every conclusion."""
    if output.classes:
        if "defuzzify" in own:
            raise error("an output with classes takes the class with the greatest degree", own["defuzzify"].span)
        return output
    sets = [output.sets[name] for name in dict.fromkeys(c.value for c in conclusions) if isinstance(name, str)]
    shaped = [each for each in sets if each.shape and not each.is_singleton]
    written = [each.value for each in conclusions if not isinstance(each.value, str)]
    has_formulas = bool(output.formula) or any(each.formula for each in sets) or any(e.names for e in written)
    has_numbers = has_formulas or bool(written) or len(shaped) < len(sets)

    choice = own.get("defuzzify") or shared.get("defuzzify")
    method = choice.text if choice else "weighted_average" if has_numbers else "centroid"
    remedy = f"put `using defuzzify = weighted_average` under output `{output.name}`"
    if choice is None and has_numbers and shaped:
        message = f"output `{output.name}` mixes shapes with numbers, so only the peaks of its shapes count"
        report.warnings.append(warning(message, output.span, "", f"if that is meant, {remedy}"))
    if choice and method not in WEIGHTED_METHODS and has_formulas:
        message = f"`{method}` needs sets with a shape, and output `{output.name}` is given by formulas"
        if "defuzzify" in own:
            raise error(message, choice.span, "use `weighted_average` or `weighted_sum`")
        report.warnings.append(warning(message, choice.span, "it takes the weighted average instead", remedy))
        method = "weighted_average"
    if choice and method in AREA_METHODS and has_numbers and shaped:
        message = f"output `{output.name}` mixes shapes with numbers, and a number has no area for `{method}`"
        raise error(message, choice.span, "", f"give every conclusion a shape, or {remedy}")
    numbers = [each.peak for each in sets if each.is_singleton] + [each.number for each in written]
    if shaped and method in MAXIMUM_METHODS and not all(output.low <= each <= output.high for each in numbers):
        message = f"`{method}` looks only at {output.range_text()}, and a rule concludes a number outside that"
        raise error(message, output.span, "give this output a range that holds it")
    for each in shaped if method in WEIGHTED_METHODS else ():
        if method == "tsukamoto" and not (each.shape and is_monotone(each.shape)):
            hint = "use a ramp, a sigmoid, an s_curve, a z_curve, a concave or an arc"
            raise error(
                f"`tsukamoto` needs sets that only rise or only fall, and `{each.name}` does not", each.span, "", hint
            )
        if method != "tsukamoto" and abs(each.peak) == float("inf"):
            raise error(f"`{method}` takes the peak of each set, and `{each.name}` has none", each.span)
    if shaped and method not in WEIGHTED_METHODS and output.low == output.high:
        raise error(f"output `{output.name}` needs a range for `{method}`", output.span, "add `from … to …`")
    is_clamped = "outside" in own and own["outside"].text == "clamp"
    return replace(output, settings={**output.settings, "defuzzify": method}, is_clamped=is_clamped)
