"""Grows a fuzzy tree whose leaves are Sugeno rules. Columns and target come standardised.

A term, which is a constant or one column, belongs to a node and holds for every leaf under it. Leaves thus share what
they have in common, and differ only where the data pays for it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fuzzylang.learning.cuts import (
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

_DEEPEST = 4
_SPLITS_TRIED = 4
_STIFFNESS = 0.1
# The least variance that a standardised factor is expected to have. Columns that nearly cancel need more.
_PRIOR = 0.25
_LEAST_NOISE = 1e-9


class Tree(NamedTuple):
    cuts: list[Cut]
    nodes: list[Premise]
    # Positions in a table of nodes by (1, columns).
    terms: list[int]
    noise: float = 0.1
    prior: float = _PRIOR
    cost: float = math.inf

    @property
    def penalty(self) -> float:
        return self.noise / self.prior

    @property
    def leaves(self) -> list[Premise]:
        parents = {node[:-1] for node in self.nodes if node}
        return sorted(node for node in self.nodes if node not in parents)


def _with_ones(x: Floats) -> Floats:
    return np.column_stack([np.ones(len(x)), x])


def _design(x: Floats, tree: Tree, terms: Sequence[int]) -> Floats:
    nodes, columns = np.divmod(terms, x.shape[1] + 1)
    design: Floats = strengths(rises(x, tree.cuts), tree.nodes)[:, nodes] * _with_ones(x)[:, columns]
    return design


def _ridge(design: Floats, y: Floats, penalty: float) -> Floats:
    return np.linalg.solve(design.T @ design + penalty * np.eye(design.shape[1]), design.T @ y).astype(float)


def _sweep(matrix: Floats, pivot: int, is_leaving: bool) -> None:
    """Takes a term into a least-squares fit, or out of it."""
    column, size = matrix[pivot].copy(), matrix[pivot, pivot]
    matrix -= np.outer(column, column / size)
    matrix[pivot] = matrix[:, pivot] = (-column if is_leaving else column) / size
    matrix[pivot, pivot] = -1 / size


def _with_best_terms(x: Floats, y: Floats, tree: Tree) -> Tree:
    """Stepwise selection. A term of the root costs what it does in AIC, and any other more, as it is one of many."""
    rows, width = len(x), x.shape[1] + 1
    design = np.column_stack([_design(x, tree, range(len(tree.nodes) * width)), y])
    matrix = design.T @ design + np.diag([tree.penalty] * (design.shape[1] - 1) + [0])
    prices = np.where(np.arange(len(matrix) - 1) < width, 2.0, 2 + math.log(rows * width) / 2)
    is_in, shape_price = np.zeros(len(prices), bool), math.log(rows) * (len(tree.cuts) + len(tree.nodes) // 2)

    def cost(squares: Floats, price: Floats, count: Floats) -> Floats:
        free = rows - count - 2 * len(tree.cuts) - 1
        fit = rows * np.log(np.maximum(squares / rows, _LEAST_NOISE))
        return np.where(free > 0, fit + (price + shape_price) * rows / np.maximum(free, 1), np.inf)

    for term in tree.terms:
        _sweep(matrix, term, False)
        is_in[term] = True
    for _ in range(4 * len(prices)):
        now = float(cost(matrix[-1, -1], prices[is_in].sum(), np.array(is_in.sum())))
        signs, pivots = np.where(is_in, -1.0, 1.0), np.diag(matrix)[:-1]
        is_open = is_in | (pivots > 1e-9 * rows)
        squares = matrix[-1, -1] - matrix[-1, :-1] ** 2 / np.where(is_open, pivots, np.inf)
        costs = cost(squares, prices[is_in].sum() + signs * prices, is_in.sum() + signs)
        term = 1 + int(costs[1:].argmin())
        if not costs[term] < now - 1e-6:
            break
        _sweep(matrix, term, bool(is_in[term]))
        is_in[term] ^= True
    noise = max(matrix[-1, -1] / max(rows - is_in.sum(), 1), _LEAST_NOISE)
    prior = max(float(np.mean(matrix[-1, :-1][is_in] ** 2)), _PRIOR)
    return tree._replace(terms=np.flatnonzero(is_in).tolist(), noise=float(noise), prior=prior, cost=now)


def _with_tuned_cuts(x: Floats, y: Floats, tree: Tree) -> Tree:
    nodes, columns = np.divmod(tree.terms, x.shape[1] + 1)
    values, owners = _with_ones(x)[:, columns], np.eye(len(tree.nodes))[nodes]

    def loss(strength: Floats, nothing: Floats) -> tuple[float, Floats, Floats]:
        design = strength[:, nodes] * values
        factors = _ridge(design, y, tree.penalty)
        misses = design @ factors - y
        mean_square = (misses @ misses + tree.penalty * factors @ factors) / len(y) + _LEAST_NOISE
        slopes = misses[:, None] * ((values * factors) @ owners) / mean_square
        return len(y) / 2 * math.log(mean_square / tree.noise), slopes, nothing

    return tree._replace(cuts=tuned(x, tree.cuts, tree.nodes, loss, np.empty(0), _STIFFNESS)[0])


def _splits(x: Floats, y: Floats, tree: Tree, candidates: Sequence[Cut]) -> list[Tree]:
    """The most promising splits, by what the best two terms on one side would each take from the misses."""
    cuts, basis = open_cuts(candidates, tree.cuts, x), np.linalg.qr(_design(x, tree, tree.terms))[0]
    misses, rise, found = y - basis @ (basis.T @ y), rises(x, cuts), []
    # Where there are many columns, a new term is sought only among those that are in use.
    kept = sorted({0, *(term % (x.shape[1] + 1) for term in tree.terms)}) if x.shape[1] > 24 else slice(None)
    leaves = [leaf for leaf in tree.leaves if len(leaf) < _DEEPEST]
    for leaf, strength in zip(leaves, strengths(rise, leaves).T, strict=True):
        inside = strength > 0
        values, part = (strength[:, None] * _with_ones(x)[:, kept])[inside], rise[inside]
        known = np.array([(((basis[inside] * each[:, None]).T @ part) ** 2).sum(axis=0) for each in values.T])
        gains = ((values.T * misses[inside]) @ part) ** 2 / (abs(values.T**2 @ part**2 - known) + tree.penalty)
        gain, high = np.sort(gains, axis=0)[-2:].sum(axis=0), strength @ rise
        gain[np.minimum(high, strength.sum() - high) < 2] = 0
        gain[[side.cut for side in leaf]] = 0
        found += [(-gain[number], leaf, int(number)) for number in np.flatnonzero(gain)]
    best: dict[tuple[Premise, int], Tree] = {}
    for _, leaf, number in sorted(found):
        index = min(number, len(tree.cuts))
        nodes = [*tree.nodes, (*leaf, Side(index, False)), (*leaf, Side(index, True))]
        new = [cuts[number]] * (index == len(tree.cuts))
        best.setdefault((leaf, cuts[number].column), tree._replace(cuts=tree.cuts + new, nodes=nodes))
        if len(best) == _SPLITS_TRIED:
            break
    return list(best.values())


def _settled(x: Floats, y: Floats, tree: Tree) -> Tree:
    """The penalty follows the noise, which must have come to rest before two trees' costs can be compared."""
    tree = _with_tuned_cuts(x, y, _with_best_terms(x, y, tree))
    for _ in range(20):
        before, tree = tree.noise, _with_best_terms(x, y, tree)
        if tree.noise > 0.9 * before:
            break
    return tree


def _root(x: Floats, y: Floats) -> Tree:
    """With every column in it, if there are rows enough to tell the noise."""
    rows, width = len(x), x.shape[1] + 1
    if rows <= 2 * width:
        return Tree([], [()], [0])
    factors = _ridge(_with_ones(x), y, 1e-6 * rows)
    noise = float(((_with_ones(x) @ factors - y) ** 2).sum()) / (rows - width)
    return Tree([], [()], list(range(width)), max(noise, _LEAST_NOISE), max(float(np.mean(factors**2)), _PRIOR))


def _pruned(tree: Tree, width: int) -> Tree:
    """Without the splits that have no term below them."""
    owners = [tree.nodes[term // width] for term in tree.terms]
    splits = {owner[:depth] for owner in owners for depth in range(len(owner))}
    kept = [node for node in tree.nodes if not node or node[:-1] in splits]
    terms = [kept.index(owner) * width + term % width for owner, term in zip(owners, tree.terms, strict=True)]
    cuts, nodes = without_unused(tree.cuts, kept)
    return tree._replace(cuts=cuts, nodes=nodes, terms=terms)


def grow_tree(x: Floats, y: Floats, most_rules: int) -> Tree:
    """Goes one split past the best tree, as a split may pay only through the next."""
    best = tree = _settled(x, y, _root(x, y))
    candidates = candidate_cuts(x)
    while len(tree.leaves) < min(most_rules, len(best.leaves) + 2) and best.noise > _LEAST_NOISE:
        if not (trials := [_settled(x, y, each) for each in _splits(x, y, tree, candidates)]):
            break
        tree = min(trials, key=lambda each: each.cost)
        best = tree if tree.cost < best.cost else best
    return best


def refined_tree(x: Floats, y: Floats, tree: Tree) -> Tree:
    for _ in range(3):
        tree = _with_tuned_cuts(x, y, tree)
    return _pruned(_with_best_terms(x, y, tree), x.shape[1] + 1)


def conclusions(x: Floats, y: Floats, tree: Tree) -> Floats:
    """For each leaf, a constant and a factor for each column."""
    table = np.zeros((len(tree.nodes), x.shape[1] + 1))
    table.flat[tree.terms] = _ridge(_design(x, tree, tree.terms), y, tree.penalty)
    is_under: Floats = np.array([[leaf[: len(node)] == node for node in tree.nodes] for leaf in tree.leaves], float)
    return is_under @ table
