"""Finds the designs that meet a problem's targets, a batch of lines at a time."""

from fuzzylang.backward.candidates import Candidates, distinct, join_candidates
from fuzzylang.backward.lines import Lines, Stretches, batches
from fuzzylang.backward.problem import Problem, Progress
from fuzzylang.backward.residuals import residual_of
from fuzzylang.backward.rounding import round_designs
from fuzzylang.backward.sieve import Sieve
from fuzzylang.backward.systems import System
from fuzzylang.model.queries import Comparison

_KNOTS_IN_A_BATCH = 40_000


class Search:
    def __init__(self, problem: Problem, rounding: str | None) -> None:
        self.problem = problem
        self.equations = [self._sieve(each) for each in problem.equations]
        self.bounds = [self._sieve(each) for each in problem.bounds]
        self.system = System(problem, self.equations) if problem.together > 1 else None
        # Designs that met the targets and had no allowed value to move to.
        self.unrounded = 0
        self._rounding = rounding
        # A result may end up on one side of its target. An equation such as `h = 2 * bw` must still hold.
        side = ">=" if rounding == "above" else "<="
        self._after_rounding = [
            sieve.residual._replace(relation=side if problem.is_result(target) else "=")
            for target, sieve in zip(problem.equations, self.equations, strict=True)
        ]
        knots = max(each.size for each in (self.equations + self.bounds)[0].forms.corners)
        self.batch = max(_KNOTS_IN_A_BATCH // (knots + 2) ** problem.together, 1)

    def _sieve(self, target: Comparison) -> Sieve:
        problem, definition = self.problem, self.problem.graph.definition
        is_equation = target in problem.equations
        reads_rules = not definition.upstream(target.names).isdisjoint(definition.outputs)
        residual = residual_of(problem, target, problem.method == "fil" and (is_equation or reads_rules))
        return Sieve(problem, residual, target.span, problem.method == "formula" and is_equation)

    def run(self, progress: Progress) -> Candidates:
        found, done = [], 0
        for lines in batches(self.problem, self.batch):
            found.append(self._search(lines))
            progress(done := done + lines.size, self.problem.line_count)
        return distinct(join_candidates(found))

    def _search(self, lines: Lines) -> Candidates:
        if self.system:
            found = Candidates.of_points(self.system.solve(lines))
        elif self.problem.together:
            found = Candidates.of_stretches(lines, Stretches.whole(lines))
        else:
            found = Candidates.of_points(lines)
        for sieve in () if self.system else self.equations or self.bounds:
            found, _ = found.sift(sieve)
        if self._rounding:
            self.unrounded += found.size
            found = round_designs(self.problem, found, self._after_rounding)
        for sieve in self.bounds if self.equations else ():
            found, _ = found.sift(sieve)
        return found
