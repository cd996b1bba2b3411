"""Checks a syntax tree, and makes a definition of it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from fuzzylang.language import syntax
from fuzzylang.language.check_queries import check_query
from fuzzylang.language.check_rules import RuleChecker
from fuzzylang.language.check_series import check_totals
from fuzzylang.language.check_settings import Chosen, check_settings, in_force, settle_defuzzifier
from fuzzylang.language.check_variables import check_variable
from fuzzylang.language.lookalikes import GENERATE, idle_parts, range_as_unit, swapped_gaussians
from fuzzylang.language.scope import Scope
from fuzzylang.model.definition import Definition, Function, Let, Requirement
from fuzzylang.model.diagnostics import FuzzyError, Report, Source, Span, error, repeated
from fuzzylang.model.expressions import Expression
from fuzzylang.model.rules import Conclusion, Rule, terms_of
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed


def check(source: Source, lines: list[syntax.Line], report: Report, resolution: int | None = None) -> Definition:
    """A `resolution` takes the place of any that the model sets."""
    scope, declared = _declare(lines, report)
    shared = check_settings(lines, "model", report)
    _check_functions(declared, scope, report)
    lets = _check_lets(declared, scope, report)
    try:
        check_totals(lines, scope)
    except FuzzyError as refusal:
        report.add(refusal)
        report.raise_errors()
    variables, own = _check_variables(declared, shared, scope, report)
    rules = RuleChecker(variables, scope, report).check(lines)

    outputs = {name: each for name, each in variables.items() if each.role == "output"}
    conclusions: dict[str, list[Conclusion]] = {name: [] for name in outputs}
    for conclusion in (each for rule in rules for each in rule.conclusions):
        conclusions[conclusion.output].append(conclusion)
    for name, output in outputs.items():
        with report.gathering():
            output = (
                replace(output, settings={**output.settings, "resolution": str(resolution)}) if resolution else output
            )
            outputs[name] = settle_defuzzifier(output, conclusions[name], own[name], shared, report)
        report.warnings += idle_parts(output, conclusions[name])

    places = {name: each.span for name, each in (lets | outputs).items()}
    definition = Definition(
        source,
        _title(lines, report),
        {name: each for name, each in variables.items() if each.role == "input"},
        outputs,
        lets,
        scope.functions.defined,
        tuple(rules),
        tuple(_check_requirements(lines, scope, report)),
        in_force(shared),
        scope.constants,
        _in_order(_dependencies(lets, outputs, rules), places, report),
    )
    queries = []
    for line in lines:
        with report.gathering():
            if isinstance(line.node, syntax.Query):
                queries.append(check_query(line.node, line.span, definition, scope))
    report.raise_errors()
    if lost := [line for name, line in declared.items() if name in scope.doubtful]:
        # Each such name should have had its mistake told. A model must never load with a part missing.
        raise error("this cannot be worked out from the rest of the model", lost[0].span)
    return replace(definition, queries=tuple(queries), warnings=tuple(report.warnings))


def _declare(lines: list[syntax.Line], report: Report) -> tuple[Scope, dict[str, syntax.Line]]:
    scope = Scope()
    declared: dict[str, syntax.Line] = {}
    places: dict[str, Span] = {}
    for line in lines:
        node = line.node
        for each in (line, *line.indented):
            if isinstance(each.node, syntax.Broken):
                scope.doubtful.update(each.node.words if each.node.words[0].lower() != "if" else ())
        if not isinstance(node, syntax.Declaration | syntax.Let | syntax.Function):
            continue
        name = node.name.text
        if name in declared:
            (twice,) = repeated(f"`{name}` is declared twice", node.name.span, places[name]).diagnostics
            is_formula = isinstance(node, syntax.Let) and scope.roles.get(name) == "output"
            report.add(FuzzyError(twice._replace(notes=(GENERATE,) * is_formula)))
            scope.doubtful.add(name)
            continue
        declared[name], places[name] = line, node.name.span
        if not isinstance(node, syntax.Function):
            scope.roles[name] = node.role if isinstance(node, syntax.Declaration) else "let"
        for member in line.indented:
            if isinstance(member.node, syntax.Classes):
                scope.classes[name] = tuple(word.text for word in member.node.names)
    return scope, declared


def _title(lines: list[syntax.Line], report: Report) -> str:
    titles = [(line.node.text, line.span) for line in lines if isinstance(line.node, syntax.Title)]
    for _, span in titles[1:]:
        report.add(repeated("a file holds one model", span, titles[0][1]))
    return titles[0][0] if titles else ""


def _check_functions(declared: Mapping[str, syntax.Line], scope: Scope, report: Report) -> None:
    functions = {name: line.node for name, line in declared.items() if isinstance(line.node, syntax.Function)}
    calls = {
        name: sorted({node.name for node in each.body.nodes() if node.operator == "call"} & functions.keys())
        for name, each in functions.items()
    }
    # Until it is checked, a function is in doubt, so that a call that closes a cycle is reported only once.
    scope.doubtful |= functions.keys()
    scope.functions.declared |= functions.keys()
    for name in _in_order(calls, {name: each.name.span for name, each in functions.items()}, report, "call"):
        parameters: dict[str, Expression] = {}
        with report.gathering():
            for text, span, _ in functions[name].parameters:
                if text in parameters:
                    raise repeated(f"`{name}` has two parameters named `{text}`", span, parameters[text].span)
                parameters[text] = Expression("parameter", (), span, name=text)
            body = replace(scope, bindings=parameters).formula(functions[name].body)
            scope.functions.defined[name] = Function(tuple(parameters.values()), body)
            scope.doubtful.remove(name)


def _check_lets(declared: Mapping[str, syntax.Line], scope: Scope, report: Report) -> dict[str, Let]:
    lets = {}
    for name, (node, _, _) in declared.items():
        if isinstance(node, syntax.Let):
            with report.gathering():
                scope.lets[name] = scope.formula(node.formula)
                lets[name] = Let(name, node.name.span, node.unit, node.description, scope.lets[name])
            if name not in lets:
                scope.doubtful.add(name)

    sorter = TopologicalSorter({name: let.formula.names for name, let in lets.items()})
    # A cycle is reported later, with the outputs that may be part of it.
    with suppress(CycleError):
        sorter.prepare()
    unsettled = set(lets)
    while ready := sorter.get_ready():
        sorter.done(*ready)
        for name in filter(lets.__contains__, ready):
            formula = lets[name].formula
            with report.gathering():
                scope.check_tests(formula)
                if all(used in scope.constants for used in formula.names):
                    scope.constants[name] = scope.value_of(formula, scope.constants, f"`{name}`")
                unsettled.remove(name)
    scope.doubtful |= unsettled
    return lets


def _check_variables(
    declared: Mapping[str, syntax.Line], shared: Chosen, scope: Scope, report: Report
) -> tuple[dict[str, Variable], dict[str, Chosen]]:
    variables, own = {}, {}
    for name, (node, _, members) in declared.items():
        if isinstance(node, syntax.Declaration):
            report.warnings += range_as_unit(node)
            own[name] = check_settings(members, node.role, report)
            with report.gathering():
                variable = check_variable(node, members, shared | own[name], scope, report)
                if name not in scope.doubtful:
                    variables[name] = variable
                    report.warnings += swapped_gaussians(variable)
            if name not in variables:
                scope.doubtful.add(name)
    return variables, own


def _check_requirements(lines: list[syntax.Line], scope: Scope, report: Report) -> Iterator[Requirement]:
    for line in lines:
        if isinstance(line.node, syntax.Require):
            with report.gathering():
                condition = scope.checked(line.node.condition)
                scope.check_test(condition)
                yield Requirement(condition, line.node.description)


def _dependencies(lets: Mapping[str, Let], outputs: Mapping[str, Variable], rules: list[Rule]) -> dict[str, list[str]]:
    reads = {name: set(let.formula.names) for name, let in lets.items()}
    reads |= {name: set(output.formula.names if output.formula else ()) for name, output in outputs.items()}
    for rule in rules:
        tested = {term.variable for term in terms_of(rule.condition)}
        for name, value, _ in rule.conclusions:
            formula = value if isinstance(value, Expression) else outputs[name].sets[value].formula
            reads[name].update(tested, formula.names if formula else ())
    return {name: sorted(names) for name, names in reads.items()}


def _in_order(
    reads: dict[str, list[str]], places: Mapping[str, Span], report: Report, verb: str = "need"
) -> dict[str, tuple[str, ...]]:
    for members in _cycles(reads):
        reads[members[-1]] = [each for each in reads[members[-1]] if each != members[0]]
        first = min(range(len(members)), key=lambda index: places[members[index]].start)
        members = members[first:] + members[:first]
        steps = (f"`{a}` {verb}s `{b}`" for a, b in zip(members, members[1:] + members[:1], strict=True))
        cycle = listed(steps, "and") if len(members) > 1 else ""
        message = f"`{members[0]}` {'calls' if verb == 'call' else 'depends on'} itself"
        report.add(
            error(message, places[members[0]], "", cycle or "its own rules or formula read it" * (verb == "need"))
        )
    return {name: tuple(reads[name]) for name in TopologicalSorter(reads).static_order() if name in reads}


def _cycles(reads: Mapping[str, list[str]]) -> Iterator[list[str]]:
    """In one walk. Each member reads the next, and none is left once each last member stops reading the first."""
    seen: set[str] = set()
    for start in reads:
        path = {} if start in seen else {start: iter(reads[start])}
        seen.add(start)
        while path:
            name = next(path[next(reversed(path))], None)
            if name is None:
                path.popitem()
            elif name in path:
                members = list(path)
                yield members[members.index(name) :]
            elif name in reads and name not in seen:
                seen.add(name)
                path[name] = iter(reads[name])
