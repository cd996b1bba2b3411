"""Roots in closed form, where an equation comes down to a quadratic in the varied input or its square root."""

import numpy as np

from fuzzylang.backward.lines import Lines, Stretches, join_stretches
from fuzzylang.backward.problem import Problem
from fuzzylang.backward.residuals import Measure, Residual
from fuzzylang.graph.symbolic import Symbolic
from fuzzylang.model.arrays import Floats, Mask, groups

_NEAR = 1e-9


class ClosedForm:
    def __init__(self, problem: Problem, residual: Residual) -> None:
        self._residual = residual
        self._solutions: dict[int, tuple[list[Measure], int]] = {}
        for position, name in enumerate(problem.free):
            if name in problem.variable and residual.formula:
                symbolic = Symbolic.of(residual.formula, name, problem.graph)
                if symbolic and (quadratic := symbolic.quadratic()):
                    coefficients, power = quadratic
                    self._solutions[position] = [Measure.of_formula(problem, each) for each in coefficients], power

    def solve(self, lines: Lines, stretches: Stretches) -> tuple[Stretches, Stretches]:
        """The roots, and the stretches that are left for bracketing."""
        is_solved = np.zeros(stretches.line.size, dtype=bool)
        found = [stretches.select(is_solved)]
        for position, which in groups(lines.varied[0, stretches.line]):
            if position in self._solutions:
                part = stretches.select(which)
                roots, is_solved[which] = self._roots(lines, part, position)
                _, column = np.nonzero(is_root := ~np.isnan(roots) & is_solved[which])
                found.append(Stretches(part.line[column], roots[is_root], roots[is_root]))
        return join_stretches(found), stretches.select(~is_solved)

    def _roots(self, lines: Lines, stretches: Stretches, position: int) -> tuple[Floats, Mask]:
        """Two rows of roots. Double roots, flat lines and roots on a peak or an end need the numerical search."""
        line, start, end = stretches
        measures, power = self._solutions[position]
        a, b, c = (measure.at(lines.points(line, start)) for measure in measures)
        with np.errstate(all="ignore"):
            discriminant = b * b - 4 * a * c
            is_sure = np.abs(discriminant) > _NEAR * b * b
            half = -(b + np.copysign(np.sqrt(discriminant), b)) / 2
            roots = np.array([half / a, c / half])
            roots = np.where(roots >= 0, roots**2, np.nan) if power == 2 else roots
        marks = np.array(list(lines.problem.free.values())[position].variable.peaks)
        after = np.searchsorted(marks, roots).clip(max=marks.size - 1)
        for mark in (start, end, marks[after], marks[after - 1]):
            is_sure &= ~(np.abs(roots - mark) <= _NEAR * lines.lengths(line)).any(axis=0)
        is_sure &= ~(np.abs(self._residual.on(lines, line, start)) <= self._residual.tolerance)

        inside = (start < roots) & (roots < end)
        column = np.nonzero(inside)[1]
        is_sure[column[~self._residual.holds(self._residual.on(lines, line[column], roots[inside]))]] = False
        return np.where(inside, roots, np.nan), is_sure
