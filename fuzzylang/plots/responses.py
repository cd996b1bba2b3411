"""Figures of results: against one input, over two, and against what they should be."""

import math
import warnings
from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

from fuzzylang.analysis.validate import against_formula, against_table
from fuzzylang.backward import requirements
from fuzzylang.backward.problem import pose, targets_of
from fuzzylang.backward.search import Search
from fuzzylang.model.arrays import Floats, Mask
from fuzzylang.model.diagnostics import FuzzyWarning, error
from fuzzylang.model.queries import Options, Pin
from fuzzylang.model.wording import counted, rounded
from fuzzylang.plots.canvas import INPUT_COLOUR, RESULT_COLOUR, Plot, plain, tidy
from fuzzylang.plots.request import Request, axis_label
from fuzzylang.tables.reading import open_table

_GRID = 101
_DESIGN_LINES = 150
_GAP_COLOUR = "0.85"


def _title(request: Request) -> str:
    return "\n".join(filter(None, [request.graph.definition.title, f"at {request.caption}" * bool(request.held)]))


def _designs(request: Request) -> tuple[Floats, Floats, Mask]:
    """Both ends of each design on closely spaced lines, and whether it breaks a requirement.

    They come from the backward search, as a contour line would also be drawn along a jump.
    """
    graph, query = request.graph, request.query
    idle = {
        name: each.peaks[0] if each.has_range else 0.0
        for name, each in graph.definition.inputs.items()
        if name not in request.axes
    }
    pins = {name: Pin(value, query.span) for name, value in (idle | request.held).items()}
    problem = pose(graph, query._replace(pins=pins), Options(method="exact"))
    free = {
        name: each._replace(held=np.linspace(each.low, each.high, _DESIGN_LINES)) for name, each in problem.free.items()
    }
    problem = replace(problem, free=free)
    found = Search(problem, None).run(lambda done, total: None)
    is_broken = requirements.judge(found, requirements.requirement_sieves(problem)).is_dropped
    order = [list(free).index(name) for name in request.axes]
    return found.points[order], found.high_points[order], is_broken


def _aim(request: Request) -> str:
    definition = request.graph.definition
    targets = targets_of(request.query, definition)
    return ", ".join(f"{left.span.text} {relation} {right.span.text}" for left, relation, right, _ in targets)


def draw_curves(request: Request) -> Plot:
    definition, (along,) = request.graph.definition, request.axes
    x = request.places(along, 801)
    values = request.values({along: x})
    exact = request._replace(graph=request.graph.by_formula).values({along: x}) if definition.generated else {}
    designs = _designs(request) if _aim(request) else None
    figure = Plot(7, 1.2 + 2.8 * len(request.names) ** 0.75, _title(request))
    for axes, name in zip(
        figure.subplots(len(request.names), sharex=True, squeeze=False)[:, 0], request.names, strict=True
    ):
        y, classes = values[name], definition.classes_of(name)
        tidy(axes, axis_label(definition, along) * (name == request.names[-1]), axis_label(definition, name)).grid(
            alpha=0.3
        )
        axes.plot(*_broken_at_jumps(x, y), color=INPUT_COLOUR, label="the model")
        if name in definition.generated:
            axes.plot(x, exact[name], color="black", linestyle=":", label="the formula")
        if np.isnan(y).any():
            axes.fill_between(
                x,
                0,
                1,
                where=np.isnan(y).tolist(),
                color=_GAP_COLOUR,
                transform=axes.get_xaxis_transform(),
                label="no value",
            )
        if classes:
            axes.set_yticks(range(len(classes)), map(plain, classes))
        if (target := request.target_of(name)) is not None:
            axes.axhline(target, color=RESULT_COLOUR, linestyle="--", linewidth=1, label=plain(_aim(request)))
        for start, end in zip(designs[0][0], designs[1][0], strict=True) if designs else ():
            axes.axvspan(start, end, color=RESULT_COLOUR, alpha=0.15 if end > start else 0.8, linewidth=1)
        axes.set_xlim(x[0], x[-1])
        if len(axes.get_legend_handles_labels()[0]) > 1:
            axes.legend(fontsize=8)
    return figure


def _broken_at_jumps(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    steps = np.abs(np.diff(y, prepend=y[0], append=y[-1]))
    is_jump = (steps[1:-1] > 20 * np.fmax(steps[:-2], steps[2:])) & (
        steps[1:-1] > 0.02 * (np.fmax.reduce(y) - np.fmin.reduce(y))
    )
    after = np.flatnonzero(is_jump) + 1
    return np.insert(x, after, np.nan), np.insert(y, after, np.nan)


def draw_map(request: Request) -> Plot:
    """A contour map or a surface."""
    definition, (name,), (across, up) = request.graph.definition, request.names, request.axes
    x, y = np.meshgrid(request.places(across, _GRID), request.places(up, _GRID))
    z = request.values({across: x.ravel(), up: y.ravel()})[name].reshape(x.shape)
    if np.isnan(z).all():
        raise error(f"`{name}` has no value anywhere on this plot")
    labels, classes = [plain(axis_label(definition, each)) for each in (across, up, name)], definition.classes_of(name)
    figure = Plot(7.5, 5.6, _title(request))
    if request.kind == "surface":
        axes = figure.add_subplot(projection="3d", computed_zorder=False)
        axes.plot_surface(
            x, y, z, cmap="viridis", rcount=_GRID, ccount=_GRID, linewidth=0, antialiased=False, rasterized=True
        )
        axes.set(xlabel=labels[0], ylabel=labels[1])
        axes.zaxis.set_rotate_label(False)
        axes.set_zlabel(labels[2], rotation=90)
        # The lowest corner faces the viewer, so that the surface hides least of itself.
        corners = np.nan_to_num(z[[0, 0, -1, -1], [0, -1, -1, 0]], nan=np.inf)
        axes.view_init(elev=25, azim=-125 + 90 * int(corners.argmin()))
        axes.set_box_aspect(None, zoom=0.92)
    else:
        axes = figure.add_subplot(xlabel=labels[0], ylabel=labels[1], facecolor=_GAP_COLOUR)
        if classes:
            colours = ListedColormap(colormaps["tab10"](np.arange(len(classes)) % 10))
            image = axes.pcolormesh(
                x, y, z, cmap=colours, vmin=-0.5, vmax=len(classes) - 0.5, shading="nearest", rasterized=True
            )
            figure.colorbar(image, label=labels[2]).set_ticks(
                range(len(classes)), labels=[plain(each) for each in classes]
            )
        else:
            figure.colorbar(axes.contourf(x, y, z, levels=14, cmap="viridis"), label=labels[2])
        axes.set(xlim=request.axes[across], ylim=request.axes[up])
    if np.isnan(z).any():
        axes.plot([], [], "s", color=_GAP_COLOUR, label="no value")
    if _aim(request):
        starts, ends, is_broken = _designs(request)
        for which, colour, label in (
            (~is_broken, RESULT_COLOUR, _aim(request)),
            (is_broken, "0.55", "breaks a requirement"),
        ):
            points = np.hstack([starts[:, which], ends[:, which]])
            heights = [request.values(dict(zip(request.axes, points, strict=True)))[name]] * (request.kind == "surface")
            if points.size or colour == RESULT_COLOUR:
                axes.plot(
                    *points,
                    *heights,
                    ".",
                    color=colour,
                    markersize=3.5,
                    zorder=5,
                    label=plain(label + ": no design" * (not points.size)),
                )
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3, markerscale=2, frameon=False)
    return figure


def draw_validation(request: Request) -> Plot:
    graph = request.graph
    if request.table:
        with open_table(request.table, graph.definition) as table:
            accuracies, messages = against_table(graph, request.held, table, lambda done, total: None)
        for doubt in (each for each in messages if each.severity == "warning"):
            warnings.warn("; ".join(filter(None, (doubt.message, doubt.label))), FuzzyWarning, stacklevel=1)
    else:
        accuracies = against_formula(graph, request.held, 2000, lambda done, total: None).accuracies
    numeric = [each for each in accuracies if each.count and not graph.definition.classes_of(each.name)]
    accuracies = [each for each in numeric if each.name in request.names or not request.names]
    if not accuracies:
        raise error("there are no numbers to compare")
    columns = min(len(accuracies), 2)
    rows = math.ceil(len(accuracies) / columns)
    figure = Plot(5.5 * columns, 5.2 * rows + 0.3, _title(request))
    for number, each in enumerate(accuracies):
        label, figures = axis_label(graph.definition, each.name), each.figures()
        source = "by the formula" if each.against == "formula" else "measured"
        axes = tidy(figure.add_subplot(rows, columns, number + 1), f"{label}, {source}", f"{label}, by the model")
        ends = [each.pairs.min(), each.pairs.max()]
        axes.plot(ends, ends, color="0.4", linewidth=1, label="equal")
        axes.plot(*each.pairs[::-1], "o", color=INPUT_COLOUR, markersize=3, alpha=0.5, rasterized=each.count > 1000)
        left_out = f" ({each.skipped:,} left out)" * bool(each.skipped)
        summary = f"largest error {rounded(figures['largest_error_percent'], 4)}%, R² {rounded(figures['r2'], 5)}"
        axes.set_title(f"{counted(each.count, 'row')}{left_out}: {summary}", fontsize=9)
        axes.set_aspect("equal")
        axes.legend(frameon=False)
    return figure
