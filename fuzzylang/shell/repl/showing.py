"""`show`: the model, a variable, the rules or the formulas."""

from collections.abc import Iterator
from itertools import islice

from fuzzylang.analysis.fired import origin_of, rule_count
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.language.printing import rule_text, shape_text
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import error
from fuzzylang.model.rules import terms_of
from fuzzylang.model.variables import FuzzySet, Variable
from fuzzylang.model.wording import counted, listed, rounded, spelled, suggestion
from fuzzylang.shell.layout import aligned

TOPICS = ("model", "variable", "rules", "formula")
_GENERATED_RULES = 20


def show(graph: Graph, words: str) -> Iterator[str]:
    definition = graph.definition
    topic, _, rest = words.strip().partition(" ")
    topic, name = (topic.lower(), rest) if topic.lower() in TOPICS else ("", words)
    name = name.strip().strip("`")
    known = [*definition.inputs, *definition.dependencies, *definition.functions]
    if name and name not in known:
        raise error(
            f"there is no `{name}` to show",
            None,
            suggestion(name, [*TOPICS, *known]),
            f"`show` takes {listed(TOPICS)} or a name",
        )
    if not definition.source.text.strip():
        return iter(["the model is empty: declare an input, or `load` a file"])
    if topic == "model":
        lines = definition.source.text.rstrip("\n").split("\n")
        return aligned(([str(number), line.expandtabs(4)] for number, line in enumerate(lines, 1)), left=[1])
    if topic == "rules":
        return _rules(graph, name)
    if topic == "formula" or (name and name not in definition.variables):
        return _formulas(definition, name)
    return _variable(definition.variables[name]) if name else _overview(definition)


def _overview(definition: Definition) -> Iterator[str]:
    yield from [definition.title] * bool(definition.title)
    rows = [
        [each.role, name, "" if each.classes or not each.has_range else each.range_text(), listed(each.sets, most=5)]
        for name, each in definition.variables.items()
    ]
    yield from aligned(rows, left=range(4))
    yield from [f"let: {listed(definition.lets)}"] * bool(definition.lets)
    yield from (f"require: {each}" for each in definition.requirements)


def _shape_text(each: FuzzySet) -> str:
    if each.formula or not each.shape:
        return each.formula.span.text if each.formula else ""
    return rounded(each.peak) if each.is_singleton else shape_text(each.shape, rounded)


def _variable(variable: Variable) -> Iterator[str]:
    extent = f" from {rounded(variable.low)} to {rounded(variable.high)}" * (
        variable.has_range and not variable.classes
    )
    unit, description = (
        f" [{variable.unit}]" * bool(variable.unit),
        f' "{variable.description}"' * bool(variable.description),
    )
    yield f"{variable.role} {spelled(variable.name)}{unit}{extent}{description}"
    if variable.classes:
        yield f"    classes {listed(variable.classes, most=100)}"
    else:
        yield from aligned(
            ([f"    {name}", _shape_text(each)] for name, each in variable.sets.items()), left=range(2), first_gap=" = "
        )
    yield from [f"    allowed {listed(map(rounded, variable.allowed))}"] * bool(variable.allowed)
    if variable.formula:
        yield f"    generate {variable.formula.span.text}" + f" within {variable.tolerance}" * bool(variable.tolerance)
    if variable.default is not None:
        yield f"    default {variable.show(variable.default)}"
    keys = ["outside"] if variable.role == "input" else ["and", "or", "implication", "aggregation", "defuzzify"]
    yield "    using " + ", ".join(f"{key} = {variable.settings[key]}" for key in keys)


def _rules(graph: Graph, name: str) -> Iterator[str]:
    """With a name, only the rules that read or conclude it."""
    definition = graph.definition
    written = [
        rule
        for rule in definition.rules
        if not name
        or name in {*(term.variable for term in terms_of(rule.condition)), *(each.output for each in rule.conclusions)}
    ]
    yield from aligned(([str(rule.span.line), rule_text(rule)] for rule in written), left=[1])
    generated = [each for each in definition.generated if not name or name in (each, *definition.inputs_of([each]))]
    for node in (graph.nodes[each] for each in generated):
        assert isinstance(node, Inference)
        count = rule_count(node)
        yield f"{counted(count, 'rule')} generated for {node.output.name}" + ", the first of them:" * (
            count > _GENERATED_RULES
        )
        yield from (rule_text(origin_of(graph, node, number)[0]) for number in islice(range(count), _GENERATED_RULES))
    yield from ["there are no such rules"] * (not written and not generated)


def _formulas(definition: Definition, name: str) -> Iterator[str]:
    """With a name, its formula and those that it is made of."""
    wanted = definition.upstream([name]) if name else {*definition.dependencies, *definition.functions}
    formulas = {key: let.formula for key, let in definition.lets.items()} | dict(definition.generated)
    rows = [
        [f"{key}({', '.join(each.name for each in function.parameters)})", function.body.span.text]
        for key, function in definition.functions.items()
        if key in wanted
    ]
    rows += [[key, formulas[key].span.text] for key in definition.dependencies if key in wanted and key in formulas]
    yield from aligned(rows, left=range(2), first_gap=" = ") if rows else ["there is no such formula"]
