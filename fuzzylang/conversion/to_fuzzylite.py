"""Writes .fll, and .fcl in the dialect that fuzzylite reads."""

from collections.abc import Iterator

from fuzzylang.conversion.conditions import without_negated_groups
from fuzzylang.conversion.outline import Exported, ExportedRule, Outline, plain_name
from fuzzylang.conversion.terms import formula_text, linear, shape_words
from fuzzylang.formats import vocabulary
from fuzzylang.formats.vocabulary import word_for
from fuzzylang.model.expressions import Expression
from fuzzylang.model.rules import Condition, Term
from fuzzylang.model.wording import full, printable

# Enough for fuzzylite's sampled results to agree with the exact ones to about four digits.
_RESOLUTION = 10_000


def _condition_text(outline: Outline, condition: Condition, is_inner: bool = False) -> str:
    if isinstance(condition, Term):
        variable = outline.variables[condition.variable]
        return " ".join([variable.name, "is", *condition.hedges, variable.labels[condition.set]])
    if not condition.parts:
        return f"{(outline.inputs or outline.outputs)[0].name} is any"
    text = f" {condition.connective} ".join(_condition_text(outline, part, True) for part in condition.parts)
    return f"({text})" if is_inner else text


def _blocks(outline: Outline) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """The rules, in a block for each choice of `and`, `or` and implication."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, each in outline.definition.outputs.items():
        groups.setdefault(tuple(each.settings[key] for key in ("and", "or", "implication")), []).append(name)
    for operators, names in groups.items():
        rules = (rule for rule in outline.rules if not rule.conclusions.keys().isdisjoint(names))
        yield operators, [_rule_text(outline, rule, names, (operators[0], operators[1])) for rule in rules]


def _rule_text(outline: Outline, rule: ExportedRule, names: list[str], norms: tuple[str, str]) -> str:
    condition = _condition_text(outline, without_negated_groups(outline, rule.condition, norms, rule.span))
    conclusions = (
        f"{outline.variables[name].name} is {label}" for name, label in rule.conclusions.items() if name in names
    )
    return f"if {condition} then {' and '.join(conclusions)}" + f" with {full(rule.weight)}" * (rule.weight != 1)


def _terms(outline: Outline, exported: Exported) -> Iterator[tuple[str, str]]:
    before = [
        each.variable.name
        for each in outline.outputs[: max(0, list(outline.variables.values()).index(exported) - len(outline.inputs))]
    ]
    for label, value in exported.terms.items():
        if isinstance(value, Expression):
            factors = linear(outline, value)
            yield (
                label,
                f"Linear {' '.join(map(full, factors))}"
                if factors
                else f"Function {formula_text(outline, value, '', before)}",
            )
        elif isinstance(value, float | int):
            yield label, f"Constant {full(value)}"
        else:
            kind, numbers = shape_words(outline, exported.variable, label, value, vocabulary.FLL_SHAPES)
            if kind in ("Arc", "SemiEllipse") or (exported.method == "tsukamoto" and kind not in ("Ramp", "Sigmoid")):
                outline.warn(
                    f"a term of type {kind} needs pyfuzzylite 8 here: fuzzylite 6.0 lacks it, or gives other numbers"
                )
            yield label, f"{kind} {numbers}"


def _method(outline: Outline, output: Exported, names: dict[str, str]) -> str:
    kinds = {isinstance(value, float | Expression) for value in output.terms.values()}
    if output.method == "tsukamoto" and len(kinds) > 1:
        raise outline.refusal("Tsukamoto sets together with numbers", output.variable.span)
    return word_for(output.method.replace("tsukamoto", "weighted_average"), names)


def _is_locked(exported: Exported) -> bool:
    variable = exported.variable
    return variable.has_range and (
        variable.is_clamped if variable.role == "output" else variable.settings["outside"] == "clamp"
    )


def _default(output: Exported) -> str:
    return "nan" if output.variable.default is None else full(output.variable.default)


def _comment(text: str) -> str:
    return printable(text).replace("#", "no. ")


def fll_lines(outline: Outline) -> Iterator[str]:
    yield f"Engine: {_comment(outline.definition.title) or 'model'}"
    for each in (*outline.inputs, *outline.outputs):
        variable = each.variable
        yield f"{variable.role.title()}Variable: {each.name}"
        yield from [f"  description: {_comment(variable.description)}"] * bool(variable.description)
        yield "  enabled: true"
        yield f"  range: {full(variable.low)} {full(variable.high)}"
        yield f"  lock-range: {str(_is_locked(each)).lower()}"
        if variable.role == "output":
            aggregation = word_for(variable.settings["aggregation"], vocabulary.FLL_S_NORMS)
            yield f"  aggregation: {aggregation if each.is_mamdani else 'none'}"
            detail = _RESOLUTION if each.is_mamdani else "Tsukamoto" if each.method == "tsukamoto" else "TakagiSugeno"
            yield f"  defuzzifier: {_method(outline, each, vocabulary.FLL_METHODS)} {detail}"
            yield from (f"  default: {_default(each)}", "  lock-previous: false")
        yield from (f"  term: {label} {definition}" for label, definition in _terms(outline, each))
    for number, ((conjunction, disjunction, implication), rules) in enumerate(_blocks(outline), 1):
        yield from (f"RuleBlock: rules{number}", "  enabled: true")
        yield f"  conjunction: {word_for(conjunction, vocabulary.FLL_T_NORMS)}"
        yield f"  disjunction: {word_for(disjunction, vocabulary.FLL_S_NORMS)}"
        yield f"  implication: {word_for(implication, vocabulary.FLL_T_NORMS)}"
        yield "  activation: General"
        yield from (f"  rule: {rule}" for rule in rules)


def fcl_lines(outline: Outline) -> Iterator[str]:
    yield from (
        "// In the dialect that fuzzylite reads.",
        f"FUNCTION_BLOCK {plain_name(outline.definition.title, 'model', ())}",
    )
    for role, variables in (("INPUT", outline.inputs), ("OUTPUT", outline.outputs)):
        yield from ("", f"VAR_{role}", *(f"  {each.name}: REAL;" for each in variables), "END_VAR")
    for each in (*outline.inputs, *outline.outputs):
        variable, block = each.variable, "FUZZIFY" if each.variable.role == "input" else "DEFUZZIFY"
        if _is_locked(each):
            raise outline.refusal(f"`outside = clamp`, which `{variable.name}` has", variable.span, "a .fll file can")
        yield from ("", f"{block} {each.name}")
        yield from [f"  RANGE := ({full(variable.low)} .. {full(variable.high)});"] * (
            variable.has_range and variable.low < variable.high
        )
        for label, definition in _terms(outline, each):
            kind, _, rest = definition.partition(" ")
            numbers = rest.split()
            if kind == "Discrete":
                definition = " ".join(f"({x}, {y})" for x, y in zip(numbers[::2], numbers[1::2], strict=True))
            yield f"  TERM {label} := {rest if kind == 'Constant' else definition};"
        if variable.role == "output":
            yield f"  METHOD : {_method(outline, each, vocabulary.FCL_METHODS)};"
            yield from [
                f"  ACCU : {word_for(variable.settings['aggregation'], vocabulary.FCL_S_NORMS)};"
            ] * each.is_mamdani
            yield f"  DEFAULT := {_default(each)};"
        yield f"END_{block}"
    for number, ((conjunction, disjunction, implication), rules) in enumerate(_blocks(outline), 1):
        yield from ("", f"RULEBLOCK rules{number}", f"  AND : {word_for(conjunction, vocabulary.FCL_T_NORMS)};")
        yield f"  OR : {word_for(disjunction, vocabulary.FCL_S_NORMS)};"
        yield f"  ACT : {word_for(implication, vocabulary.FCL_T_NORMS)};"
        yield from (f"  RULE {position} : {rule}" for position, rule in enumerate(rules, 1))
        yield "END_RULEBLOCK"
    yield from ("", "END_FUNCTION_BLOCK")
