"""What is to be plotted, from the words of a command."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import admitted, check_pins
from fuzzylang.language.arguments import conditions_of
from fuzzylang.language.check_queries import missing_inputs
from fuzzylang.language.read import read_query
from fuzzylang.model.arrays import Columns, Floats
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import error
from fuzzylang.model.queries import Pin, Query
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed, quoted, suggestion
from fuzzylang.tables.sources import TableFile

KINDS = ("sets", "curve", "contour", "surface", "rules", "validate")


class Request(NamedTuple):
    graph: Graph
    kind: str
    # For `sets`, the variables. For the others, the outputs or lets.
    names: list[str]
    # The inputs along the axes, with their ranges.
    axes: dict[str, tuple[float, float]]
    # The inputs that are pinned, or held on a middle peak or allowed value.
    held: dict[str, float]
    query: Query
    table: TableFile | None

    @property
    def caption(self) -> str:
        return self.graph.definition.show_all(self.held)

    def target_of(self, name: str) -> float | None:
        wanted = (
            each.right for each in self.query.conditions if each.subject == name and each.right.operator == "number"
        )
        return next((right.number for right in wanted), None)

    def places(self, name: str, count: int) -> Floats:
        """Evenly spaced along an axis, and on each corner of a set, where a gap or a kink may be."""
        low, high = self.axes[name]
        return places_on(self.graph.definition.inputs[name], low, high, count)

    def values(self, columns: Columns) -> Columns:
        rows = next(iter(columns.values())).size
        given = {name: np.full(rows, value) for name, value in self.held.items()} | columns
        return self.graph.only(self.names).compute(given, rows, self.names)


def places_on(variable: Variable, low: float, high: float, count: int) -> Floats:
    corners = variable.corners[(low <= variable.corners) & (variable.corners <= high)]
    return np.union1d(np.linspace(low, high, count), corners[:: 1 + corners.size // count])


def axis_label(definition: Definition, name: str) -> str:
    unit = definition.unit_of(name)
    return f"{name} [{unit}]" if unit else name


def plot_request(
    graph: Graph, words: Sequence[str], table: TableFile | None = None, standing: dict[str, Pin] | None = None
) -> Request:
    definition = graph.definition
    kind = words[0].lower() if words and words[0].lower() in KINDS else ""
    names, conditions = _names_and_conditions(words[bool(kind) :])
    known = [*definition.inputs, *definition.dependencies]
    for name in names:
        if name not in known:
            hint = f"a plot is {listed(KINDS, 'or')}, and the model has {listed(known)}"
            raise error(f"there is no `{name}` to plot", None, suggestion(name, [*KINDS, *known]), hint)
    standing = {name: pin for name, pin in (standing or {}).items() if name not in names or kind in ("sets", "rules")}
    query = read_query("solve", conditions_of(conditions, definition), definition, standing=standing)
    check_pins(definition, query.pins)
    pins = {name: float(admitted(definition.inputs[name], np.array(value))) for name, value in query.pinned.items()}
    aimed_at = [each.subject for each in query.conditions if each.subject in definition.dependencies]
    results = list(dict.fromkeys([name for name in names if name in definition.dependencies] + aimed_at))
    if table and kind != "validate":
        raise error(
            "a table is plotted against the model, by `validate`", None, "put `validate` after the model's name"
        )

    if kind == "sets" or not (kind or results):
        return Request(graph, "sets", _with_sets(names, definition), {}, pins, query, None)
    if kind == "validate":
        return Request(graph, kind, results, {}, pins, query, table)
    results = results or definition.results
    if kind == "rules":
        outputs = [name for name in results if name in definition.outputs][:1]
        if not outputs:
            raise error("there are no rules to plot: only an output has them")
        if missing := [name for name in definition.inputs_of(outputs) if name not in pins]:
            raise missing_inputs(missing, definition)
        return Request(graph, kind, outputs, {}, pins, query, None)
    return _over_inputs(
        Request(graph, kind, results, {}, pins, query, None), [name for name in names if name in definition.inputs]
    )


def _names_and_conditions(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """A word is a name unless it holds a comparison, or an operator joins it to its neighbour."""
    words = [word for word in (each.strip().strip(",") for each in words) if word]
    names, conditions = [], []
    for before, word, after in zip(["_", *words], words, [*words[1:], "_"], strict=False):
        if any(sign in word for sign in "=<>") or {before[-1], word[0], word[-1], after[0]} & set("=<>!+-*/^"):
            conditions.append(word)
        else:
            names.append(word.strip("`"))
    return names, conditions


def _with_sets(names: list[str], definition: Definition) -> list[str]:
    drawable = [
        name
        for name, each in definition.variables.items()
        if not each.classes and any(one.shape for one in each.sets.values())
    ]
    if without := [name for name in names if name not in drawable]:
        raise error(f"there are no sets with a shape to draw for {quoted(without)}")
    if not drawable:
        raise error("this model has no sets to draw", None, "name an output or a `let` to plot it against its inputs")
    return names or drawable


def _over_inputs(request: Request, chosen: list[str]) -> Request:
    definition = request.graph.definition
    inputs = [definition.inputs[name] for name in definition.inputs_of(request.names)]
    free = [each.name for each in inputs if each.name not in request.held and not each.classes]
    for name in chosen:
        if name not in free:
            raise error(
                f"`{name}` cannot be an axis: it is pinned, has classes, or has no bearing on {quoted(request.names)}"
            )
    kind = request.kind or ("curve" if len(chosen or free) == 1 else "contour")
    count = 1 if kind == "curve" else 2
    along = list(dict.fromkeys([*chosen, *free]))[:count]
    if len(along) < count or len(chosen) > count:
        wanted = "one free input" if count == 1 else "two free inputs"
        raise error(
            f"a {kind} runs along {wanted}", None, f"the free inputs are {listed(free)}" if free else "leave a pin out"
        )

    axes, held = {}, dict(request.held)
    for name in along:
        low, high = definition.inputs[name].low, definition.inputs[name].high
        for left, relation, right, _ in request.query.conditions:
            if left.name == name and right.operator == "number":
                low = max(low, right.number) if relation[0] == ">" else low
                high = min(high, right.number) if relation[0] == "<" else high
        if not 0 < high - low < np.inf:
            raise error(f"input `{name}` has no range to plot along", None, f"narrow it, as in `0<={name}<=10`")
        axes[name] = low, high
    for each in (each for each in inputs if each.name not in axes and each.name not in held):
        if not each.has_range:
            raise missing_inputs([each.name], definition)
        usual = each.allowed or (each.peaks if each.sets else [(each.low + each.high) / 2])
        held[each.name] = usual[(len(usual) - 1) // 2]
    held = {name: held[name] for name in definition.inputs if name in held}
    return request._replace(kind=kind, names=request.names[: 1 if count == 2 else None], axes=axes, held=held)


def outline_places(variable: Variable) -> Floats:
    """Enough places to draw a variable's sets, with one on either side of each corner for a vertical edge."""
    low, high = (variable.low, variable.high) if variable.has_range else variable.corners[[0, -1]]
    if variable.classes or all(each.is_singleton or not each.shape for each in variable.sets.values()):
        margin = 0.5 if variable.classes else 0.05 * (high - low) or 1
        low, high = low - margin, high + margin
    places = places_on(variable, low, high, 400)
    sides = [np.nextafter(variable.corners[:400], side) for side in (-np.inf, np.inf)]
    return np.union1d(places, np.clip(np.concatenate(sides), low, high))
