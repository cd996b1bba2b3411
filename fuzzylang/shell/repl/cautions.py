"""Warnings about a typed change that is valid, but may not do what was meant."""

from collections.abc import Iterator

from fuzzylang.language import syntax
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.model.wording import listed, nearest, quoted, spelled
from fuzzylang.shell.repl.editing import lines_of


def cautions(typed: list[syntax.Line], before: Definition, text: str) -> Iterator[Diagnostic]:
    """`text` is the model with the change made."""
    for line in typed:
        match line.node:
            case syntax.Declaration() | syntax.Let():
                yield from _dropped_labels(line.node, before)
            case syntax.Using():
                yield from _overridden(line.node, lines_of(text))
            case syntax.Table():
                yield from _rival_tables(line.node, before, lines_of(text))


def unmeant_sets(members: list[syntax.Line], before: Definition, variable: str) -> Iterator[Diagnostic]:
    """`food = 5` is a query and `fod = 5` a set, so one wrong letter changes the model. `y = 2 * x` is a set too."""
    for node in (each.node for each in members):
        if isinstance(node, syntax.SetDefinition) and node.name.text not in before.variables[variable].sets:
            is_value = node.value.operator in ("number", "negate", "name")
            if is_value and (meant := nearest(node.name.text, before.inputs)):
                query = f"run {spelled(meant)} = {node.value.span.text}"
                yield warning(f"`{node.name.text}` is now a set", None, f"if you meant `{query}`, `undo` removes it")
            elif node.name.text == variable and node.value.names and variable in before.outputs:
                remedy = f"to make the output from this formula, `undo` and type `generate {node.value.span.text}`"
                yield warning(f"`{variable}` is now a set of output `{variable}`", None, remedy)


def _dropped_labels(new: syntax.Declaration | syntax.Let, before: Definition) -> Iterator[Diagnostic]:
    name = new.name.text
    if old := before.variables.get(name) or before.lets.get(name):
        lost = [f"its unit [{old.unit}]"] * bool(old.unit and not new.unit)
        lost += [f'its description "{old.description}"'] * bool(old.description and not new.description)
        if lost:
            yield warning(f"`{name}` has lost {listed(lost, 'and')}", None, "type the whole line again, or `undo`")


def _overridden(new: syntax.Using, lines: list[syntax.Line]) -> Iterator[Diagnostic]:
    for key, value in new.settings:
        owners = [
            line.node.name.text
            for line in lines
            if isinstance(line.node, syntax.Declaration)
            for member in line.indented
            if isinstance(member.node, syntax.Using)
            for own_key, own_value in member.node.settings
            if own_key.text.lower() == key.text.lower() and own_value.text.lower() != value.text.lower()
        ]
        if owners:
            yield warning(
                f"`{key.text} = {value.text}` does not hold for {quoted(owners)}",
                None,
                "a variable's own `using` line comes first; `show model` lists it, and `delete LINE` removes it",
            )


def _rival_tables(new: syntax.Table, before: Definition, lines: list[syntax.Line]) -> Iterator[Diagnostic]:
    def variables(table: syntax.Table) -> list[set[str]]:
        return [{word.text for word in words} for words in (table.conditions, table.conclusions)]

    def alike(some: list[syntax.Line]) -> list[syntax.Line]:
        return [each for each in some if isinstance(each.node, syntax.Table) and variables(each.node) == variables(new)]

    for old in alike(lines)[: len(alike(lines_of(before.source.text)))]:
        yield warning(
            f"the table at line {old.span.line} is for the same variables, and its rules still hold too",
            None,
            f"`delete {old.span.line}` removes it",
        )
