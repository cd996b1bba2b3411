"""For a search that found nothing: what can be reached with its pins, and what comes nearest."""

from dataclasses import replace

import numpy as np

from fuzzylang.backward.crossings import round_number
from fuzzylang.backward.forms import Forms
from fuzzylang.backward.lines import Lines, Stretches, batches, columns_of
from fuzzylang.backward.problem import Problem, Progress
from fuzzylang.backward.residuals import ACCURACY, Measure, Residual, residual_of
from fuzzylang.backward.survey import Samples, TooRough, merge, nodes_of, panels_of
from fuzzylang.model.arrays import Floats, starts_of_runs
from fuzzylang.model.diagnostics import Diagnostic
from fuzzylang.model.expressions import Expression
from fuzzylang.model.queries import Comparison
from fuzzylang.model.wording import listed

_CONTENDERS = 16
_ZOOMS = 9
_ZOOM = np.linspace(0, 1, 33)
_ROUNDS = 6
_ROUNDING = 1e-13


class _Landscape:
    """Scores to be made as high as possible: each target's value, its negative, and last the nearness to them all."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.residuals = [residual_of(problem, each) for each in problem.targets]
        self._values = [Measure.of_formula(problem, each.left) for each in problem.targets]
        self._forms = [Forms(problem, each) for each in self.residuals]

    def scores(self, points: Floats) -> Floats:
        rows, misses = [], []
        for target, measure, residual in zip(self.problem.targets, self._values, self.residuals, strict=True):
            value = measure.at(points)
            is_plain = target.right.operator == "number" and residual.tolerance > 0
            miss = value - target.right.number if is_plain else residual.measure.at(points)
            rows += [value, -value]
            misses.append(np.where(residual.holds(miss), 0, np.abs(miss)) / (residual.tolerance / ACCURACY or 1))
        scores: Floats = np.nan_to_num([*rows, -np.hypot.reduce(misses, axis=0)], nan=-np.inf, neginf=-np.inf)
        return scores

    def _samples(self, lines: Lines) -> Samples:
        whole = Stretches.whole(lines)
        parts = []
        for forms in self._forms:
            knots = forms.knots(lines, whole)
            owner, start, end = panels_of(lines, whole, knots)
            nodes = nodes_of(start, end)
            for line, x, is_knot in ((*knots, True), (np.tile(owner, len(nodes)), nodes.ravel(), False)):
                parts.append(Samples(line, x, np.zeros(x.size), np.full(x.size, is_knot)))
        samples = merge(parts)
        return samples.select(starts_of_runs(samples.owner) | (samples.x != np.roll(samples.x, 1)))

    def best_on(self, lines: Lines) -> tuple[Floats, Floats]:
        """Each score's highest value on the lines, and a column of free inputs for each."""
        if not len(lines.varied):
            scores = self.scores(lines.held)
            return scores.max(axis=1), lines.held[:, scores.argmax(axis=1)]
        line, x, _, is_knot = self._samples(lines)
        scores = self.scores(lines.points(line, x))
        # Among places that differ only by rounding, a knot is the one to name.
        scores += _ROUNDING * np.abs(np.nan_to_num(scores, neginf=0)) * is_knot
        position = np.arange(x.size)
        before, after = (
            np.where(np.roll(line, -k) == line, np.clip(position + k, 0, x.size - 1), position) for k in (-1, 1)
        )
        crests = np.where((scores >= scores[:, before]) & (scores >= scores[:, after]), scores, -np.inf)
        sample = np.argsort(-crests, axis=1, kind="stable")[:, :_CONTENDERS]
        kind, column = np.indices(sample.shape)[0].ravel(), np.arange(sample.size)
        sample = sample.ravel()
        start, end, best, top = x[before[sample]], x[after[sample]], x[sample], scores[kind, sample]
        for _ in range(_ZOOMS):
            trials = np.minimum(start + _ZOOM[:, None] * (end - start), end)
            at_trials = self.scores(lines.points(np.tile(line[sample], _ZOOM.size), trials.ravel()))
            at_trials = at_trials.reshape(-1, *trials.shape)[kind, :, column]
            winner = at_trials.argmax(axis=1)
            is_better = at_trials[column, winner] > top + _ROUNDING * np.abs(np.nan_to_num(top, neginf=0))
            best, top = (
                np.where(is_better, trials[winner, column], best),
                np.where(is_better, at_trials[column, winner], top),
            )
            start, end = (trials[np.clip(winner + k, 0, _ZOOM.size - 1), column] for k in (-1, 1))
        chosen = top.reshape(len(scores), -1).argmax(axis=1) + np.arange(len(scores)) * (sample.size // len(scores))
        return top[chosen], lines.points(line[sample[chosen]], best[chosen])


def _climb(landscape: _Landscape, batch: int, progress: Progress) -> tuple[Floats, Floats, float]:
    """The best of every line, then of new lines through the best points, which leave the peaks."""
    problem = landscape.problem
    tops, points, done = np.array(-np.inf), np.array(0.0), 0
    for lines in batches(problem, batch):
        new_tops, new_points = landscape.best_on(lines)
        points, tops = np.where((new_tops > tops) | (done == 0), new_points, points), np.maximum(new_tops, tops)
        progress(done := done + lines.size, problem.line_count)
    positions = np.array(
        [
            position
            for position, each in enumerate(problem.free.values())
            if each.low < each.high and not each.variable.classes
        ],
        dtype=np.intp,
    )
    nearness_on_lines = float(tops[-1])
    for _ in range(_ROUNDS if positions.size > 1 else 0):
        through = Lines(problem, np.repeat(points, positions.size, axis=1), np.tile(positions, tops.size)[None])
        new_tops, new_points = landscape.best_on(through)
        is_better = new_tops > tops + _ROUNDING * np.abs(np.nan_to_num(tops, neginf=0))
        if not is_better.any():
            break
        points, tops = np.where(is_better, new_points, points), np.where(is_better, new_tops, tops)
    return tops, points, nearness_on_lines


def explain_no_design(problem: Problem, batch: int, progress: Progress) -> Diagnostic:
    headline = f"no design gives {listed((_shown(problem, each) for each in problem.targets), 'and')}"
    landscape = _Landscape(replace(problem, together=min(problem.together, 1)))
    try:
        tops, points, nearness_on_lines = _climb(landscape, batch, progress)
    except TooRough:
        return Diagnostic(headline)

    definition, notes = problem.graph.definition, []
    pins = f"with {definition.show_all(problem.pins)}, " if problem.pins else ""
    is_inside = []
    for target, most, least in zip(problem.targets, tops[:-1:2], -tops[1::2], strict=True):
        name = f"`{target.left.span.text}`"
        if most == -np.inf:
            notes.append(f"{pins}{name} has no value anywhere: no rule fires, or its formula fails")
        elif not definition.classes_of(target.subject):
            ends = dict.fromkeys(definition.show(target.subject, each) for each in (least, most))
            extent = f"{'only ' * (len(ends) == 1)}{' to '.join(ends)} {definition.unit_of(target.subject)}".rstrip()
            notes.append(f"{pins}{name} can reach {extent}" + " by the formula" * _is_by_formula(problem, target.left))
        is_inside.append(target.right.operator == "number" and least < target.right.number < most)
    if tops[-1] == -np.inf:
        return Diagnostic(headline, notes=tuple(notes))

    is_met = all(_is_met(each, points[:, -1:]) for each in landscape.residuals)
    if is_met or not all(definition.classes_of(each.subject) for each in problem.targets):
        notes.append(f"the {'target is met at' if is_met else 'nearest is'} {_described(problem, points[:, -1:])}")
    if is_met and problem.method == "fil":
        notes.append("`fil` only looks between neighbouring peaks; try the method `exact`")
    elif is_met and nearness_on_lines < -ACCURACY:
        notes.append("that lies off the lines through the peaks; pin some inputs near it to list designs there")
    elif is_met:
        notes.append("that lies too close to a jump, a gap or a strict limit to count as a design")
    elif is_inside == [True] and problem.equations:
        notes.append("the target is inside that range, but the model jumps over it or has no value there")
    return Diagnostic(headline, notes=tuple(notes))


def _is_met(residual: Residual, point: Floats) -> bool:
    return bool(residual.accepts(residual.measure.at(point))[0])


def _is_by_formula(problem: Problem, formula: Expression) -> bool:
    definition = problem.graph.definition
    generated = definition.upstream(formula.names) & definition.generated.keys()
    return any(isinstance(problem.graph.nodes[name], Expression) for name in generated)


def _shown(problem: Problem, target: Comparison) -> str:
    left, relation, right, _ = target
    value = problem.graph.definition.show(target.subject, right.number, 10)
    return f"{left.span.text} {relation} {value if right.operator == 'number' else right.span.text}"


def _described(problem: Problem, point: Floats) -> str:
    definition = problem.graph.definition
    columns = problem.graph.evaluate(columns_of(problem.pins, problem.free, point), 1).values
    values = {name: float(column[0]) for name, column in columns.items()}
    aimed_at = {name: values[name] for each in problem.targets for name in each.names if name in problem.graph.nodes}
    # Rounded, a place just short of a jump or a gap would name the wrong side of it.
    lengths = np.array([[each.high - each.low or 1] for each in problem.free.values()])
    gaps = np.abs(round_number(point, lengths) - point) / lengths
    digits = 14 if ((gaps > 0) & (gaps < 1e-9)).any() else 6
    inputs = definition.show_all({name: values[name] for name in problem.free}, digits)
    return inputs + f", where {definition.show_all(aimed_at)}" * bool(aimed_at)
