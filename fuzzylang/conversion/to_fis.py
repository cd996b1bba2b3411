"""Writes MATLAB's .fis."""

from collections.abc import Iterator

from fuzzylang.conversion.conditions import without_negated_groups
from fuzzylang.conversion.outline import Exported, ExportedRule, Outline, Value, plain_name
from fuzzylang.conversion.terms import linear, shape_words
from fuzzylang.formats import vocabulary
from fuzzylang.formats.vocabulary import word_for
from fuzzylang.model.expressions import Expression
from fuzzylang.model.rules import Term
from fuzzylang.model.shapes import Polyline, Shape, trapezoid
from fuzzylang.model.wording import full

_FRACTIONS = {(): "", ("somewhat",): ".05", ("very",): ".2", ("very", "very"): ".4"}


def _shared(outline: Outline, key: str) -> str:
    values = {each.method if key == "defuzzify" else each.variable.settings[key] for each in outline.outputs}
    if len(values) > 1:
        raise outline.refusal(f"outputs that differ in `{key}`", None, "a .fll file can")
    return values.pop()


def _range(outline: Outline, exported: Exported) -> tuple[float, float]:
    variable = exported.variable
    if variable.has_range and (variable.low < variable.high or variable.role == "output"):
        return variable.low, variable.high
    if variable.role == "input":
        raise outline.refusal(f"an input without a range, as `{variable.name}` is", variable.span)
    # A Sugeno output's range tells only what it gives when no rule fires.
    numbers = [each for each in exported.terms.values() if isinstance(each, float)] or [0.0, 1.0]
    return (min(numbers), max(numbers)) if variable.default is None else (variable.default - 1, variable.default + 1)


def _as_trapezoid(shape: Shape, low: float, high: float) -> Shape:
    """MATLAB's straight sets come down again, so a shoulder is carried far past the range."""
    if not isinstance(shape, Polyline):
        return shape
    xs, ys = (list(each) for each in zip(*shape.points, strict=True))
    tops = [index for index, y in enumerate(ys) if y == 1]
    if not tops or set(ys) - {0, 1} or tops[-1] - tops[0] + 1 != len(tops):
        return shape
    reach = 1000 * (high - low)
    left = xs[tops[0] - 1 : tops[0] + 1] if tops[0] else [min(low, xs[0]) - 2 * reach, min(low, xs[0]) - reach]
    right = (
        xs[tops[-1] : tops[-1] + 2]
        if tops[-1] + 1 < len(xs)
        else [max(high, xs[-1]) + reach, max(high, xs[-1]) + 2 * reach]
    )
    return trapezoid(left[0], left[1], right[0], right[1])


def _term(outline: Outline, exported: Exported, label: str, value: Value) -> str:
    if isinstance(value, Expression):
        if not (factors := linear(outline, value)):
            raise outline.refusal("a conclusion that is not linear in the inputs", value.span, "a .fll file can")
        return f"'linear',[{' '.join(map(full, factors))}]"
    if isinstance(value, float | int):
        return f"'constant',[{full(value)}]"
    forms = vocabulary.MATLAB_SHAPES | vocabulary.FIS_EXTRA_SHAPES
    kind, numbers = shape_words(
        outline, exported.variable, label, _as_trapezoid(value, *_range(outline, exported)), forms
    )
    if kind == "Function":
        raise outline.refusal(
            f"the formula of `{label}` in `{exported.variable.name}`", exported.variable.span, "a .fll file can"
        )
    if kind not in vocabulary.MATLAB_SHAPES:
        outline.warn(f"MATLAB has no `{kind}`, so only fuzzylite will read this file")
    return f"'{kind}',[{numbers}]"


def _rule(outline: Outline, rule: ExportedRule, norms: tuple[str, str], numbers: dict[str, dict[str, int]]) -> str:
    condition = without_negated_groups(outline, rule.condition, norms, rule.span)
    parts = (condition,) if isinstance(condition, Term) else condition.parts
    terms = {part.variable: part for part in parts if isinstance(part, Term)}
    if len(terms) < len(parts) or not terms:
        raise outline.refusal(
            "this rule", rule.span, "its rules name each input at most once, and join them all by AND or all by OR"
        )
    indices = []
    for each in outline.inputs:
        term = terms.get(each.variable.name)
        hedges = list(term.hedges if term else ())
        negations = next((index for index, hedge in enumerate(hedges) if hedge != "not"), len(hedges))
        if (fraction := _FRACTIONS.get(tuple(hedges[negations:]))) is None:
            raise outline.refusal(f"the hedge `{' '.join(hedges)}`", rule.span, "a .fll file can")
        if fraction:
            outline.warn(
                "hedges are written as Octave and fuzzylite read them; MATLAB drops them, and gives other numbers"
            )
        indices.append(f"{'-' * (negations % 2)}{numbers[each.name][each.labels[term.set]]}{fraction}" if term else "0")
    concluded = (numbers[each.name].get(rule.conclusions.get(each.variable.name, ""), 0) for each in outline.outputs)
    connective = 2 if not isinstance(condition, Term) and condition.connective == "or" else 1
    return f"{' '.join(indices)}, {' '.join(map(str, concluded))} ({full(rule.weight)}) : {connective}"


def fis_lines(outline: Outline) -> Iterator[str]:
    method, norms = _shared(outline, "defuzzify"), (_shared(outline, "and"), _shared(outline, "or"))
    if method == "tsukamoto":
        raise outline.refusal("Tsukamoto's method", None, "a .fll file can")
    is_mamdani = outline.outputs[0].is_mamdani
    methods = {
        "And": word_for(norms[0], vocabulary.FIS_T_NORMS),
        "Or": word_for(norms[1], vocabulary.FIS_S_NORMS),
        "Imp": word_for(_shared(outline, "implication") if is_mamdani else "product", vocabulary.FIS_T_NORMS),
        "Agg": word_for(_shared(outline, "aggregation") if is_mamdani else "sum", vocabulary.FIS_S_NORMS),
    }
    for word in set(methods.values()) - {"min", "prod", "max", "probor", "sum"}:
        outline.warn(f"MATLAB has no `{word}`, so it will not run this file")
    yield from ("[System]", f"Name='{plain_name(outline.definition.title, 'model', ())}'")
    yield from (f"Type='{'mamdani' if is_mamdani else 'sugeno'}'", "Version=2.0", f"NumInputs={len(outline.inputs)}")
    yield from (f"NumOutputs={len(outline.outputs)}", f"NumRules={len(outline.rules)}")
    yield from (f"{key}Method='{word}'" for key, word in methods.items())
    yield f"DefuzzMethod='{word_for(method, vocabulary.FIS_METHODS)}'"
    for role, variables in (("Input", outline.inputs), ("Output", outline.outputs)):
        for number, each in enumerate(variables, 1):
            low, high = _range(outline, each)
            _check_settings(outline, each, low, high)
            yield from (
                "",
                f"[{role}{number}]",
                f"Name='{each.name}'",
                f"Range=[{full(low)} {full(high)}]",
                f"NumMFs={len(each.terms)}",
            )
            yield from (
                f"MF{index}='{label}':{_term(outline, each, label, value)}"
                for index, (label, value) in enumerate(each.terms.items(), 1)
            )
    numbers = {
        each.name: {label: index for index, label in enumerate(each.terms, 1)} for each in outline.variables.values()
    }
    yield from ("", "[Rules]", *(_rule(outline, rule, norms, numbers) for rule in outline.rules))


def _check_settings(outline: Outline, exported: Exported, low: float, high: float) -> None:
    variable = exported.variable
    if variable.is_clamped or (variable.role == "input" and variable.settings["outside"] == "clamp"):
        raise outline.refusal(f"`outside = clamp`, which `{variable.name}` has", variable.span, "a .fll file can")
    if variable.default is not None and abs(variable.default - (low + high) / 2) > 1e-12 * (high - low):
        raise outline.refusal(
            f"the default of `{variable.name}`",
            variable.span,
            "where no rule fires, MATLAB gives the middle of the range",
            "to go without it, take the `default` line out of the model's .fz form",
        )
    if variable.role == "output" and variable.default is None:
        outline.warn("wherever no rule fires, MATLAB gives the middle of the output's range, and not a message")
    if exported.method in ("smallest_of_max", "largest_of_max") and low < 0:
        outline.warn(
            "MATLAB ranks maxima by their distance from zero, so it may give other numbers where they are negative"
        )
