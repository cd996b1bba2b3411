"""Parts of the planes that several equations are solved on, and what a few samples tell of each."""

from itertools import product
from typing import NamedTuple

import numpy as np

from fuzzylang.model.arrays import Floats, Indices, Mask

# The equations are straight enough in a box if they leave their planes by less than this share of their slopes.
_STRAIGHT = 0.1


class Boxes(NamedTuple):
    line: Indices
    # The cell that each was cut from.
    cell: Indices
    low: Floats
    high: Floats

    @property
    def size(self) -> int:
        return self.line.size

    def select(self, which: Mask | Indices | slice) -> "Boxes":
        return Boxes(self.line[which], self.cell[which], self.low[:, which], self.high[:, which])

    def halved(self) -> "Boxes":
        boxes = self
        for axis in range(len(self.low)):
            count, middle = boxes.size, (boxes.low[axis] + boxes.high[axis]) / 2
            boxes = boxes.select(np.tile(np.arange(count), 2))
            boxes.high[axis, :count] = boxes.low[axis, count:] = middle
        return boxes

    def samples(self, inset: float) -> Floats:
        """(input, sample, box): three places along each input, the outer ones a share `inset` inside the box."""
        shares = 0.5 + (0.5 - inset) * _stencil(len(self.low))
        return np.minimum(self.low[:, None] + shares[:, :, None] * (self.high - self.low)[:, None], self.high[:, None])


def join_boxes(parts: list[Boxes]) -> Boxes:
    return Boxes(*(np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)))


def _stencil(dimensions: int) -> Floats:
    return np.array(list(product((-1.0, 0.0, 1.0), repeat=dimensions))).T


def may_hold_root(misses: Floats, dimensions: int, slack: Floats | float = 1.0) -> Mask:
    """`misses` is (equation, sample, box), in units of each equation's tolerance."""
    grid = misses.reshape(len(misses), *[3] * dimensions, misses.shape[2])
    inner = tuple(range(1, dimensions + 1))
    # How far the surface bends between the samples is judged from how far it bends across them.
    bend = sum(np.fmax.reduce(np.abs(np.diff(grid, 2, axis)), inner) for axis in inner)
    least, most = np.fmin.reduce(grid, inner), np.fmax.reduce(grid, inner)
    margin = np.where(np.isnan(grid).any(axis=inner) & ~np.isnan(least), np.inf, slack + bend)
    may_hold: Mask = ((least <= margin) & (most >= -margin)).all(axis=0)
    return may_hold


def judge_closely(misses: Floats, dimensions: int) -> tuple[Mask, Mask]:
    """The boxes that may hold a root, and those so straight that Newton's method cannot pass one over.

    Equations that run nearly alike are mixed into ones that cross squarely, which have the same roots.
    """
    is_known = np.isfinite(misses).all(axis=(0, 1))
    known, stencil = np.where(is_known, misses, 0.0), _stencil(dimensions)
    slopes = np.einsum("esb,is->bei", known, stencil) / np.count_nonzero(stencil[0])
    mixtures, steepness, _ = np.linalg.svd(slopes, full_matrices=False)
    slack = len(misses) + 1e-13 * np.abs(known).max(axis=(0, 1))
    curves = known - known.mean(axis=1, keepdims=True) - np.einsum("bei,is->esb", slopes, stencil)
    mixed, curves = (np.einsum("bem,esb->msb", mixtures, each) for each in (known, curves))
    is_straight: Mask = is_known & (np.abs(curves).max(axis=1) <= _STRAIGHT * steepness.T + slack).all(axis=0)
    return may_hold_root(misses, dimensions) & may_hold_root(mixed, dimensions, slack), is_straight
