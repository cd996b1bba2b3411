"""Writes a model's generated rules out in its own text, where they can be edited."""

from itertools import product

from fuzzylang.graph.defuzzify import Weighted
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.language import syntax
from fuzzylang.language.parser import parse_lines
from fuzzylang.language.printing import set_text
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Report, error
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import full, spelled, width


def expanded_text(graph: Graph) -> str:
    definition = graph.definition
    text, edits = definition.source.text, []
    for line in parse_lines(definition.source, Report()):
        if not isinstance(line.node, syntax.Declaration):
            continue
        variable = definition.variables[line.node.name.text]
        last = (line.indented or [line])[-1].span
        end = (text + "\n").index("\n", last.end)
        indent = text[last.start - last.column + 1 : last.start] + "    " * (not line.indented)
        has_sets = any(
            isinstance(each.node, syntax.Peaks | syntax.SetDefinition | syntax.Classes) for each in line.indented
        )
        if variable.sets and not has_sets:
            edits.append((end, end, f"\n{indent}peaks {', '.join(variable.sets)}"))
        for member in (each for each in line.indented if isinstance(each.node, syntax.Generate)):
            own = {
                key.text.lower()
                for each in line.indented
                if isinstance(each.node, syntax.Using)
                for key, _ in each.node.settings
            }
            settings = ", ".join(f"{key} = {variable.settings[key]}" for key in ("and", "defuzzify") if key not in own)
            comment = f"# The rules below came from: {member.span.text}"
            edits.append((member.span.start, member.span.end, f"using {settings}  {comment}" if settings else comment))
            edits.append((end, end, f"\n\n{_rules(graph, variable)}"))
    for start, end, new in sorted(edits, key=lambda edit: edit[:2], reverse=True):
        text = text[:start] + new + text[end:]
    if len(text.encode()) > limits.FILE_BYTES:
        raise _too_large()
    return text


def _too_large() -> Exception:
    return error(f"written out, the rules would pass the limit of {limits.FILE_BYTES // 10**6} MB for a model")


def _rules(graph: Graph, output: Variable) -> str:
    node, name = graph.nodes[output.name], spelled(output.name)
    assert isinstance(node, Inference) and isinstance(node.defuzzifier, Weighted)
    inputs = [graph.definition.inputs[each] for each in graph.definition.inputs_of([output.name])]
    if node.defuzzifier.numbers.size * (8 + 3 * len(inputs)) > limits.FILE_BYTES:
        raise _too_large()
    values = map(full, node.defuzzifier.numbers.tolist())
    if not inputs:
        return f"IF min(1, 1) THEN {name} = {next(values)}"
    labels = [[set_text(label) for label in each.sets] for each in inputs]
    # In a table, a number would name one of the output's own peaks.
    if any(set_text(label) != spelled(label) for label in output.sets):
        terms = (
            [f"{spelled(each.name)} IS {label}" for label in column]
            for each, column in zip(inputs, labels, strict=True)
        )
        return "\n".join(
            f"IF {' AND '.join(cell)} THEN {name} = {value}"
            for cell, value in zip(product(*terms), values, strict=True)
        )
    padded = [[label + " " * (max(map(width, column)) - width(label)) for label in column] for column in labels]
    rows = (f"    {'  '.join(cell)}  ->  {value}" for cell, value in zip(product(*padded), values, strict=True))
    return "\n".join([f"rules {', '.join(spelled(each.name) for each in inputs)} -> {name}", *rows])
