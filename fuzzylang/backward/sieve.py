"""Keeps the parts of some stretches where one condition holds."""

from functools import cached_property
from typing import TYPE_CHECKING

from fuzzylang.backward.crossings import where_it_holds
from fuzzylang.backward.forms import Forms
from fuzzylang.backward.lines import Lines, Stretches, join_stretches
from fuzzylang.backward.problem import Problem
from fuzzylang.backward.residuals import Residual
from fuzzylang.backward.survey import TooRough, at_knots, survey
from fuzzylang.model.diagnostics import Span, error

if TYPE_CHECKING:
    from fuzzylang.backward.closed_form import ClosedForm


class Sieve:
    def __init__(self, problem: Problem, residual: Residual, span: Span, tries_closed_form: bool = False) -> None:
        self.residual = residual
        self._problem = problem
        self._span = span
        self._tries_closed_form = tries_closed_form

    @cached_property
    def forms(self) -> Forms:
        return Forms(self._problem, self.residual)

    @cached_property
    def _closed_form(self) -> "ClosedForm":
        from fuzzylang.backward.closed_form import ClosedForm

        return ClosedForm(self._problem, self.residual)

    def sift(self, lines: Lines, stretches: Stretches) -> Stretches:
        is_point = stretches.start == stretches.end
        points, intervals = stretches.select(is_point), stretches.select(~is_point)
        if points.line.size:
            points = points.select(self.residual.accepts(self.residual.on(lines, points.line, points.start)))
        kept = [points]
        if intervals.line.size and self._tries_closed_form:
            roots, intervals = self._closed_form.solve(lines, intervals)
            kept.append(roots)
        if intervals.line.size:
            kept.append(self._search(lines, intervals))
        return join_stretches(kept)

    def _search(self, lines: Lines, stretches: Stretches) -> Stretches:
        sample = at_knots if self.residual.is_interpolated else survey
        try:
            samples = sample(self.residual, lines, stretches, self.forms.knots(lines, stretches))
        except TooRough:
            if stretches.line.size == 1:
                message = "the model turns or jumps too often near this condition for every design to be found"
                raise error(message, self._span, "", "narrow the input that is varied") from None
            half = stretches.line.size // 2
            halves = (stretches.select(slice(None, half)), stretches.select(slice(half, None)))
            return join_stretches([self._search(lines, each) for each in halves])
        return where_it_holds(self.residual, lines, stretches, samples)
