"""Holds designs against the model's `require` lines."""

from typing import NamedTuple

import numpy as np

from fuzzylang.backward.candidates import Candidates
from fuzzylang.backward.problem import Problem
from fuzzylang.backward.residuals import residual_of, truth_of
from fuzzylang.backward.sieve import Sieve
from fuzzylang.model.arrays import Indices, Mask
from fuzzylang.model.diagnostics import Diagnostic, note, warning
from fuzzylang.model.expressions import Expression
from fuzzylang.model.queries import Comparison
from fuzzylang.model.wording import counted


class Verdict(NamedTuple):
    # The parts of the candidates that meet every requirement.
    kept: Candidates
    # For each requirement, the candidates that break it somewhere.
    broken: Mask
    is_dropped: Mask


def requirement_sieves(problem: Problem) -> list[Sieve]:
    return [_sieve(problem, each.condition) for each in problem.graph.definition.requirements]


def _sieve(problem: Problem, condition: Expression) -> Sieve:
    if condition.operator in ("<", "<=", ">", ">="):
        left, right = condition.operands
        residual = residual_of(problem, Comparison(left, condition.operator, right, condition.span))
    else:
        residual = truth_of(problem, condition)
    # An output's default is no design, but it is the output's value where a requirement reads it.
    return Sieve(problem, residual._replace(measure=residual.measure._replace(takes_defaults=True)), condition.span)


def judge(found: Candidates, sieves: list[Sieve]) -> Verdict:
    broken = np.ones((len(sieves), found.size), dtype=bool)
    is_hopeless = np.zeros(found.size, dtype=bool)
    for row, sieve in zip(broken, sieves, strict=True):
        parts, origin = found.sift(sieve)
        whole = found.select(origin)
        is_whole = (parts.points == whole.points).all(axis=0) & ((parts.upto == whole.upto) | ~whole.is_interval)
        row[origin[is_whole]] = False
        is_hopeless |= np.bincount(origin, minlength=found.size) == 0

    origins: Indices = np.flatnonzero(~is_hopeless)
    kept = found.select(origins)
    for row, sieve in zip(broken, sieves, strict=True):
        if row[origins].any():
            kept, origin = kept.sift(sieve)
            origins = origins[origin]
    return Verdict(kept, broken, np.bincount(origins, minlength=found.size) == 0)


def report(problem: Problem, verdict: Verdict, keep_broken: bool) -> list[Diagnostic]:
    kept, broken, is_dropped = verdict
    is_broken = broken.sum(axis=0) > 0

    def causes(concerned: Mask) -> list[str]:
        counts = zip((broken & concerned).sum(axis=1).tolist(), problem.graph.definition.requirements, strict=True)
        ordered = sorted(counts, key=lambda item: -item[0])
        return [f"{count:,} break{'s' * (count == 1)}: {requirement}" for count, requirement in ordered if count]

    total = counted(is_dropped.size, "design")
    if keep_broken:
        count = int(is_broken.sum())
        message = f"{count:,} of {total} break{'s' * (count == 1)} a requirement"
        return [warning(message, None, "", *causes(is_broken))] if count else []
    messages = []
    hint = "`--all` keeps them, marked (in Python, `all=True`)"
    if is_dropped.any() and not kept.size:
        message = f"no design: the requirements remove all that meet the target ({total})"
        messages.append(Diagnostic(message, notes=(*causes(is_dropped), hint)))
    elif is_dropped.any():
        messages.append(note(f"the requirements remove {is_dropped.sum():,} of {total}", *causes(is_dropped), hint))
    if shortened := int((is_broken & ~is_dropped).sum()):
        messages.append(note(f"the requirements shorten {counted(shortened, 'interval')}", *causes(~is_dropped)))
    return messages
