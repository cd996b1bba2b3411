"""Chooses rules that vote for classes. The summed votes are fitted as the logits of a multinomial regression."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.learning.cuts import (
    MOST_CONDITIONS,
    Cut,
    Premise,
    Side,
    candidate_cuts,
    open_cuts,
    rises,
    strengths,
    tuned,
    without_unused,
)
from fuzzylang.model.arrays import Floats

_RIDGE = 0.1
_STIFFNESS = 2.0
# What a condition must add to the log-likelihood, for each unit of the logarithm of the number of rows.
_PRICE = 0.1
_RULES_TRIED = 5


class Ballot(NamedTuple):
    """The first rule has no condition, so that one always fires."""

    cuts: list[Cut]
    premises: list[Premise]
    classes: list[int]
    weights: Floats
    cost: float = math.inf

    def without(self, rules: Sequence[int]) -> "Ballot":
        kept = [rule for rule in range(len(self.premises)) if rule not in rules]
        cuts, premises = without_unused(self.cuts, [self.premises[rule] for rule in kept])
        return Ballot(cuts, premises, [self.classes[rule] for rule in kept], self.weights[kept], self.cost)


def _log_chances(strength: Floats, weights: Floats, votes: Floats) -> Floats:
    logits = (strength * weights) @ votes
    logits -= logits.max(axis=1, keepdims=True)
    result: Floats = logits - np.log(np.exp(logits).sum(axis=1, keepdims=True))
    return result


def fitted(x: Floats, truth: Floats, ballot: Ballot) -> Ballot:
    """`truth` has a column for each class."""
    votes = np.eye(truth.shape[1])[ballot.classes]

    def loss(strength: Floats, weights: Floats) -> tuple[float, Floats, Floats]:
        logs = _log_chances(strength, weights, votes)
        pull = (np.exp(logs) - truth) @ votes.T
        value = _RIDGE / 2 * weights @ weights - (logs * truth).sum()
        return float(value), pull * weights, (pull * strength).sum(axis=0) + _RIDGE * weights

    cuts, weights, value = tuned(x, ballot.cuts, ballot.premises, loss, ballot.weights, _STIFFNESS)
    price = _PRICE * math.log(len(x)) * sum(len(premise) or 0.5 for premise in ballot.premises)
    idle = [rule for rule in range(1, weights.size) if weights[rule] <= 1e-3 * weights.max()]
    return ballot._replace(cuts=cuts, weights=weights, cost=value + price).without(idle)


def _stems(x: Floats, misses: Floats, ballot: Ballot) -> tuple[list[Cut], list[Premise]]:
    """What a new condition may be joined to: the premises so far, their parts, and columns that matter in pairs."""
    above = (x > np.median(x, axis=0)) - 0.5
    above -= above.mean(axis=0)
    pairs = np.max([np.triu(abs((above.T * each) @ above), 1) for each in misses.T], axis=0)
    stems = [(), *(part for premise in ballot.premises for part in (premise, *((side,) for side in premise)))]
    cuts = list(ballot.cuts)
    column = int(pairs.max(axis=1).argmax())
    start, end = np.quantile(x[:, column], [0.3, 0.7], method="nearest").tolist()
    if start < end and all(cut.column != column for cut in cuts):
        stems += [(Side(len(cuts), False),), (Side(len(cuts), True),)]
        cuts.append(Cut(column, start, end))
    return cuts, [stem for stem in dict.fromkeys(stems) if len(stem) < MOST_CONDITIONS]


def _additions(x: Floats, truth: Floats, ballot: Ballot, candidates: Sequence[Cut]) -> Iterator[Ballot]:
    """The ballot with one more rule, best first by the gain that one Newton step promises."""
    strength, votes = strengths(rises(x, ballot.cuts), ballot.premises), np.eye(truth.shape[1])[ballot.classes]
    chances = np.exp(_log_chances(strength, ballot.weights, votes))
    misses, spread = truth - chances, chances * (1 - chances) + 1e-9
    known, stems = _stems(x, misses, ballot)
    cuts = open_cuts(candidates, known, x)
    rise = rises(x, cuts)
    sides, found = np.hstack([1 - rise, rise]), []
    squares, columns = sides**2, np.tile([cut.column for cut in cuts], 2)
    for stem, held in zip(stems, strengths(rise, stems).T, strict=True):
        slope, mass = (misses.T * held) @ sides, (spread.T * held) @ sides
        # Half of a rule's mean effect is taken to be made up for by the other rules.
        curvature = (spread.T * held**2) @ squares - mass**2 / spread.sum(axis=0)[:, None] / 2 + _RIDGE
        gains = slope.clip(0) ** 2 / (2 * curvature) - _PRICE * math.log(len(x)) * len(stem)
        gains[:, [side.cut + half for side in stem for half in (0, len(cuts))]] = -np.inf
        for _ in range(3 if gains.size else 0):
            label, number = map(int, np.unravel_index(gains.argmax(), gains.shape))
            if np.isfinite(gains[label, number]):
                premise = (*stem, Side(number % len(cuts), number >= len(cuts)))
                found.append((-gains[label, number], premise, label, slope[label, number] / curvature[label, number]))
            gains[label, columns == columns[number]] = -np.inf
    lacking = int(misses.sum(axis=0).argmax())
    for _, premise, label, step in [*sorted(found)[:_RULES_TRIED], (0, (), lacking, 0.1)]:
        if (set(premise), label) not in zip(map(set, ballot.premises), ballot.classes, strict=True):
            weights = np.append(ballot.weights, np.clip(step, 0.1, 4))
            yield Ballot(cuts, [*ballot.premises, premise], [*ballot.classes, label], weights).without([])


def _without_weakest(x: Floats, truth: Floats, ballot: Ballot) -> Ballot:
    """A rule is weak if little is lost without it, once the other weights have made up for it."""
    strength, votes = strengths(rises(x, ballot.cuts), ballot.premises), np.eye(truth.shape[1])[ballot.classes]
    shares = np.exp(_log_chances(strength, ballot.weights, votes)) @ votes.T * strength
    curvature = (shares.T @ strength) * (votes @ votes.T) - shares.T @ shares + _RIDGE * np.eye(len(votes))
    losses = ballot.weights**2 / np.diag(np.linalg.inv(curvature))
    return fitted(x, truth, ballot.without([1 + int(losses[1:].argmin())]))


def choose_rules(x: Floats, truth: Floats, most_rules: int) -> Ballot:
    """Adds rules while they pay for themselves. With no room left, a new rule takes the weakest one's place."""
    ballot = fitted(x, truth, Ballot([], [()], [int(truth.sum(axis=0).argmax())], np.ones(1)))
    candidates = candidate_cuts(x)
    for _ in range(2 * most_rules if most_rules > 1 else 0):
        trials = [fitted(x, truth, each) for each in _additions(x, truth, ballot, candidates)]
        best = min(trials, key=lambda each: each.cost, default=ballot)
        if len(best.premises) > 2:
            fewer = _without_weakest(x, truth, best)
            best = fewer if fewer.cost < best.cost or len(best.premises) > most_rules else best
        if best.cost > ballot.cost - 0.1:
            break
        ballot = best
    return ballot
