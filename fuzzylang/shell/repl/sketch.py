"""Sets and curves drawn on the terminal, in Braille dots, or in plain signs where it has none."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import rounded, width
from fuzzylang.plots.request import Request, axis_label, outline_places
from fuzzylang.shell.streams import can_show

# The bit of each dot in a Braille letter, by its row and column.
_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_MARGIN = 9


def sketch(request: Request, columns: int) -> Iterator[str]:
    definition, columns = request.graph.definition, min(max(columns - _MARGIN - 2, 20), 100)
    if request.kind not in ("sets", "curve"):
        hint = "end the line with a file's name, as in `--output picture.png`, or pin all inputs but one for a curve"
        raise error(f"only sets and curves draw in the terminal, not `{request.kind}`", None, hint)
    for number, name in enumerate(request.names):
        yield from [""] * bool(number)
        if request.kind == "sets":
            variable = definition.variables[name]
            x = outline_places(variable)
            with np.errstate(all="ignore"):
                curves = [each.shape.degree(x) for each in variable.sets.values() if each.shape][:200]
            labels = [(each.peak, each.name) for each in variable.sets.values() if each.shape]
            yield _labels(labels, x, columns)
            yield from _frame(x, curves, (0, 1), ("0", "1"), 4, columns, axis_label(definition, name))
        else:
            (along,) = request.axes
            x = request.places(along, 2 * columns)
            y = request.values({along: x})[name]
            if np.isnan(y).all():
                raise error(f"`{name}` has no value anywhere on this plot")
            ends = float(np.nanmin(y)), float(np.nanmax(y))
            low, high = (
                definition.show(name, each, 4)[: _MARGIN - 1] if definition.classes_of(name) else rounded(each, 3)
                for each in ends
            )
            yield axis_label(definition, name) + f", at {request.caption}" * bool(request.held)
            yield from _frame(x, [y], ends, (low, high), 10, columns, axis_label(definition, along))


def _labels(labels: list[tuple[float, str]], x: Floats, columns: int) -> str:
    """Each name above its peak, for as many as fit."""
    line = ""
    for peak, name in sorted(labels):
        centre = np.interp(peak, x[[0, -1]], [0, columns])
        start = int(min(max(centre - width(name) / 2, 0), columns - width(name)))
        if start > width(line) or not line:
            line += " " * (start - width(line)) + name
    return " " * (_MARGIN + 1) + line


def _braille(dots: int) -> str:
    return chr(0x2800 + dots)


def _sign(dots: int) -> str:
    return ".':"[bool(dots & _DOTS[:2].sum()) * (1 + bool(dots & _DOTS[2:].sum()))]


def _frame(
    x: Floats,
    curves: list[Floats],
    ends: tuple[float, float],
    marks: tuple[str, str],
    rows: int,
    columns: int,
    label: str,
) -> Iterator[str]:
    dots = np.zeros((4 * rows, 2 * columns), dtype=bool)
    across = np.rint(np.interp(x, x[[0, -1]], [0, 2 * columns - 1])).astype(int)
    for y in curves:
        down = (ends[1] - y) / (ends[1] - ends[0]) * (4 * rows - 1) if ends[0] < ends[1] else y * 0 + 2 * rows
        for (column, start), (_, end) in pairwise(zip(across, np.rint(down), strict=True)):
            if not np.isnan(start + end):
                dots[int(min(start, end)) : int(max(start, end)) + 1, column] = True
    letters = (dots.reshape(rows, 4, columns, 2) * _DOTS[:, None]).sum(axis=(1, 3))
    tick, axis, draw = ("┤", "│", _braille) if can_show("┤│\u28ff") else ("+", "|", _sign)
    for number, row in enumerate(letters):
        mark = {0: marks[1], rows - 1: marks[0]}.get(number, "")
        yield f"{mark:>{_MARGIN}}{tick if mark else axis}" + "".join(draw(each) if each else " " for each in row)
    first, last = rounded(x[0]), rounded(x[-1])
    yield " " * (_MARGIN + 1) + first + label.center(columns - len(first) - len(last)) + last
