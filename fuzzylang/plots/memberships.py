"""Figures of sets: each variable's own, and those of the rules that fire at one input."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes

from fuzzylang.analysis.fired import Fired, aggregate_of, fired_rules
from fuzzylang.graph.defuzzify import Mamdani
from fuzzylang.graph.fuzzify import hedged, shape_of
from fuzzylang.graph.graph import Inference
from fuzzylang.language.printing import condition_text
from fuzzylang.model.arrays import Floats
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Condition, Term, terms_of
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import counted, rounded
from fuzzylang.plots.canvas import INPUT_COLOUR, RESULT_COLOUR, Plot, plain, tidy
from fuzzylang.plots.request import Request, axis_label, outline_places

_MOST_LABELS = 24
_MOST_RULES = 8


def draw_sets(request: Request) -> Plot:
    definition = request.graph.definition
    columns = 1 if len(request.names) <= 3 else 2
    rows = math.ceil(len(request.names) / columns)
    figure = Plot(6.5 * columns, 2 * rows + 0.4, definition.title)
    for number, name in enumerate(request.names):
        variable = definition.variables[name]
        label = axis_label(definition, name) + f": {variable.description}" * bool(variable.description)
        axes = tidy(figure.add_subplot(rows, columns, number + 1), label, "degree")
        x = outline_places(variable)
        shaped = [(each, each.shape) for each in variable.sets.values() if each.shape][:200]
        for index, (each, shape) in enumerate(shaped):
            with np.errstate(all="ignore"):
                y = shape.degree(x)
            (line,) = axes.plot(x, y, linewidth=1.5)
            axes.fill_between(x, y, alpha=0.12, color=line.get_color(), linewidth=0)
            if len(shaped) <= _MOST_LABELS:
                place, is_crowded = min(max(each.peak, x[0]), x[-1]), sum(len(one.name) + 2 for one, _ in shaped) > 70
                side = "left" if place == x[0] else "right" if place == x[-1] else "center"
                text = rounded(each.peak, 4) if each.name[0].isdigit() and len(each.name) > 5 else each.name
                height = y.max() + 0.03 + 0.13 * (index % 2) * is_crowded
                axes.text(place, height, plain(text), ha=side, va="bottom", fontsize=8, color=line.get_color())
        if name in request.held:
            axes.axvline(request.held[name], color=RESULT_COLOUR, linestyle="--")
        axes.set(xlim=(x[0], x[-1]), ylim=(0, 1.3), yticks=[0, 0.5, 1])
    return figure


def draw_rules(request: Request) -> Plot:
    """A row for each rule that fires, the strongest first, and a last one for the result."""
    graph, (name,) = request.graph.only(request.names), request.names
    definition, node = graph.definition, graph.nodes[name]
    assert isinstance(node, Inference)
    values = {
        key: column.item()
        for key, column in graph.evaluate({key: np.array([x]) for key, x in request.held.items()}, 1).values.items()
    }
    fired = fired_rules(graph, node, values)
    shown = fired[:_MOST_RULES]
    read = [each for key, each in definition.variables.items() if key in node.rule_base.variables]
    read = [
        each
        for each in read
        if not shown or any(term.variable == each.name for one in shown for term in terms_of(one.rule.condition))
    ][:8]
    count = (
        f"the {len(shown)} strongest of {len(fired):,} rules"
        if len(shown) < len(fired)
        else f"{counted(len(fired), 'rule')} firing"
    )
    figure = Plot(max(2.3 * len(read) + 3.2, 6.5), 1.35 * len(shown) + 2.2, f"{request.caption}: {count}")
    grid = figure.subplots(
        len(shown) + 1, len(read) + 1, sharex="col", squeeze=False, width_ratios=[1] * len(read) + [1.4]
    )
    for row, each in zip(grid, shown, strict=False):
        for axes, variable in zip(row, read, strict=False):
            _draw_condition(axes, variable, each, values[variable.name])
        _draw_conclusions(row[-1], node, [each])
        _write_condition(row[0], each.rule.condition, int(12 * figure.get_figwidth()))
        row[-1].set_title(plain(f"{name}: {each.concluded.name}"[:40]), fontsize=8, pad=2)
        origin = "" if node.output.formula else f"line {each.rule.span.located.line}\n"
        row[0].set_ylabel(f"{origin}strength {rounded(each.strength, 2)}", fontsize=8)
    for axes, variable in zip(grid[-1], read, strict=False):
        _draw_condition(axes, variable, None, values[variable.name])
        axes.set_xlabel(plain(axis_label(definition, variable.name)))
    result = grid[-1, -1]
    _draw_conclusions(result, node, fired)
    if not math.isnan(values[name]):
        result.axvline(values[name], color=RESULT_COLOUR, linewidth=2)
    result.set_title(plain(f"{name} = {definition.show(name, values[name])}"), color=RESULT_COLOUR, fontsize=10, pad=2)
    result.set_xlabel(plain(axis_label(definition, name)))
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.set(ylim=(0, max(1.08, axes.dataLim.y1)), yticks=[0, 1])
        axes.tick_params(labelsize=8)
    return figure


def _write_condition(axes: Axes, condition: Condition, letters: int) -> None:
    """Above the row, as the panels alone cannot show how their terms are joined."""
    text = textwrap.fill(f"IF {condition_text(condition)}", letters, max_lines=3, placeholder=" …")
    # The text runs over the other panels, so a blank one of the same height makes room for it.
    for words, takes_room in ((plain(text), False), ("\n".join(" " * len(text.splitlines())), True)):
        axes.annotate(
            words, (0, 1), (0, 14), "axes fraction", "offset points", fontsize=8, weight="bold", va="bottom"
        ).set_in_layout(takes_room)


def _drawn_terms(condition: Condition) -> list[Term]:
    """A NOT or a hedge in front of a single term is drawn as part of it."""
    if isinstance(condition, Term):
        return [condition]
    terms = [term for part in condition.parts for term in _drawn_terms(part)]
    inner: Condition = condition
    while not isinstance(inner, Term) and len(inner.parts) == 1:
        inner = inner.parts[0]
    if condition.connective in HEDGES and isinstance(inner, Term):
        return [terms[0]._replace(hedges=(condition.connective, *terms[0].hedges))]
    return terms


def _draw_condition(axes: Axes, variable: Variable, fired: Fired | None, value: float) -> None:
    x = outline_places(variable)
    terms = [term for term in _drawn_terms(fired.rule.condition) if term.variable == variable.name] if fired else []
    with np.errstate(all="ignore"):
        for shape in () if fired else [each.shape for each in variable.sets.values() if each.shape][:40]:
            axes.plot(x, shape.degree(x), color="0.7", linewidth=1)
        for term in dict.fromkeys(terms):
            shape = shape_of(term, {variable.name: variable})
            y, degree = (hedged(shape.degree(places), term.hedges) for places in (x, np.array([value])))
            axes.plot(x, y, color=INPUT_COLOUR, linewidth=1.2)
            axes.fill_between(x, np.minimum(y, degree), color=INPUT_COLOUR, alpha=0.25, linewidth=0)
    axes.axvline(value, color=RESULT_COLOUR, linestyle="--", linewidth=1)
    label = ", ".join(" ".join([*term.hedges, term.set]) for term in terms)
    title = (
        f"{variable.name}: {label}"
        if terms
        else f"{variable.name}: not read"
        if fired
        else f"{variable.name} = {variable.show(value)}"
    )
    axes.set_title(plain(title[:40]), fontsize=8, pad=2)
    _name_classes(axes, variable)


def _draw_conclusions(axes: Axes, node: Inference, some: list[Fired]) -> None:
    output = node.output
    if isinstance(node.defuzzifier, Mamdani) and some:
        aggregate = aggregate_of(node.defuzzifier, some)
        x: Floats = np.union1d(outline_places(output), aggregate.knots()[1])
        with np.errstate(all="ignore"):
            for shape in (each.concluded.shape for each in some if each.concluded.shape):
                axes.plot(x, shape.degree(x), color="0.6", linewidth=1)
            height = aggregate.height(np.zeros(x.size, dtype=np.intp), x[None])[0]
        axes.fill_between(x, height, color="#e69f00", alpha=0.7, linewidth=0)
    else:
        places, strengths = [each.place for each in some], [each.strength for each in some]
        axes.vlines(places, 0, strengths, color="#e69f00", linewidth=2)
        axes.plot(places, strengths, "o", color="#e69f00", markersize=4)
    _name_classes(axes, output)


def _name_classes(axes: Axes, variable: Variable) -> None:
    if variable.classes:
        axes.set_xticks(range(len(variable.classes)), map(plain, variable.classes))
        axes.set_xlim(-0.5, len(variable.classes) - 0.5)
