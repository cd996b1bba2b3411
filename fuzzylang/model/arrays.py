"""Array types, and the small array idioms that several stages share."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.float64]]
Indices: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.intp]]
Mask: TypeAlias = np.ndarray[tuple[Any, ...], np.dtype[np.bool_]]
Columns: TypeAlias = dict[str, Floats]

# Up to this many edges, comparing with all of them beats a binary search.
_FEW_EDGES = 64


def slices(count: int, size: int) -> Iterator[slice]:
    size = max(size, 1)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def cells_of(edges: Floats, x: Floats) -> Indices:
    """How many of the sorted edges are at or below each x."""
    if edges.size > _FEW_EDGES:
        return np.searchsorted(edges, x, side="right")
    is_past = x >= edges.reshape(-1, *[1] * x.ndim)
    cells: Indices = is_past.view(np.uint8).sum(axis=0, dtype=np.uint8).astype(np.intp)
    return cells


def groups(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Each key that is not negative, with the flat positions that hold it."""
    flat = keys.ravel()
    positions = np.flatnonzero(flat >= 0)
    positions = positions[np.argsort(flat[positions], kind="stable")]
    if positions.size:
        for group in np.split(positions, np.flatnonzero(np.diff(flat[positions])) + 1):
            yield int(flat[group[0]]), group


def starts_of_runs(keys: Indices) -> Mask:
    starts = np.ones(keys.size, dtype=bool)
    starts[1:] = keys[1:] != keys[:-1]
    return starts


def ranks(sorted_keys: Indices) -> Indices:
    """Each entry's position among the entries with the same key."""
    position = np.arange(sorted_keys.size)
    return position - np.maximum.accumulate(np.where(starts_of_runs(sorted_keys), position, 0))


def totals(keys: Indices, values: Floats, count: int) -> Floats:
    return np.bincount(keys, values, count).astype(np.float64, copy=False)


def combinations(axes: dict[str, Floats], positions: Indices) -> Columns:
    """Rows of the grid that the axes span, numbered with the last axis running fastest."""
    columns = {}
    for name, axis in reversed(axes.items()):
        positions, digit = np.divmod(positions, axis.size)
        columns[name] = axis[digit]
    return {name: columns[name] for name in axes}
