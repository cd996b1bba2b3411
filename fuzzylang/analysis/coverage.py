"""Where an output's rules can fire, and where none can, from the breakpoints of the sets alone.

The breakpoints cut each variable into cells: each breakpoint is one, and so is each stretch between
two. A term is above zero all through a cell or nowhere in it. So a rule fires on a union of boxes,
where a box holds a set of cells for each variable, kept as the bits of an integer.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fuzzylang.graph.fuzzify import hedged, shape_of
from fuzzylang.model.arrays import Floats
from fuzzylang.model.operators import T_NORMS
from fuzzylang.model.roots import find_roots
from fuzzylang.model.rules import Compound, Condition, Term
from fuzzylang.model.shapes import Polyline, Shape
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed

Box = tuple[int, ...]

_MOST_BOXES = 2000
_MOST_STEPS = 1_500_000
_MOST_GAPS = 200
# As a share of the stretch between two corners.
_ON_A_CORNER = 1e-6


class TooIntricate(Exception):
    pass


class Cells:
    """Cell 2i is the i-th breakpoint, and cell 2i + 1 the stretch after it."""

    def __init__(self, variable: Variable, low: float, high: float, terms: Iterable[Term]) -> None:
        self.variable = variable
        corners = np.unique(np.clip([low, high, *variable.corners], low, high))
        tails = [_ends_of_tails(shape, hedges, corners) for shape, hedges in _curves_of(variable, terms)]
        self.breakpoints = np.unique(np.concatenate([corners, *tails]))
        self.samples: Floats = np.repeat(self.breakpoints, 2)[:-1]
        self.samples[1::2] += np.diff(self.breakpoints) / 2
        self.all = _bits(
            np.arange(self.samples.size) % 2 == 0 if variable.classes else np.ones(self.samples.size, bool)
        )

    def inside(self, cells: int) -> float:
        """The middle of the first run of these cells."""
        first, last = next(_runs(cells))
        return float(self.breakpoints[first // 2] + self.breakpoints[(last + 1) // 2]) / 2

    def text(self, cells: int) -> str:
        name, show = self.variable.name, self.variable.show
        if self.variable.classes:
            return f"{name} is {listed((show(self.samples[first]) for first, _ in _runs(cells)), 'or')}"
        parts = []
        for first, last in _runs(cells):
            low, high = show(self.breakpoints[first // 2], 10), show(self.breakpoints[(last + 1) // 2], 10)
            below, above = ("<" if end % 2 else "<=" for end in (first, last))
            parts.append(f"{name} = {low}" if low == high else f"{low} {below} {name} {above} {high}")
        return parts[0] if len(parts) == 1 else f"({listed(parts, 'or', most=4)})"


def _curves_of(variable: Variable, terms: Iterable[Term]) -> set[tuple[Shape, tuple[str, ...]]]:
    """The curved sets of the variable that the terms read, each with its hedges."""
    own = ((variable.sets[term.set].shape, term.hedges) for term in terms if term.variable == variable.name)
    return {(shape, hedges) for shape, hedges in own if shape and not isinstance(shape, Polyline)}


def _ends_of_tails(shape: Shape, hedges: tuple[str, ...], corners: Floats) -> Floats:
    """Where a curve's degree rounds to 0 or to 1, so that a rule stops firing with no corner to mark it."""

    def side(level: Floats, x: Floats) -> Floats:
        return np.where(hedged(shape.degree(x), hedges) == level, 1.0, -1.0)

    with np.errstate(all="ignore"):
        levels = np.array([0.0, 1.0])
        sides = side(levels[:, None], corners)
        level, left = np.nonzero(np.diff(sides))
        start, end = corners[left], corners[left + 1]
        places, _ = find_roots(
            lambda which, x: side(levels[level[which]], x), start, end, sides[level, left], sides[level, left + 1]
        )
    return places[np.minimum(places - start, end - places) > _ON_A_CORNER * (end - start)]


def _bits(mask: np.ndarray) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _runs(cells: int) -> Iterator[tuple[int, int]]:
    position = 0
    for digit, run in groupby(bin(cells)[:1:-1]):
        length = len(list(run))
        if digit == "1":
            yield position, position + length - 1
        position += length


class Gaps(NamedTuple):
    boxes: list[Box]
    # Whether the whole space was looked at.
    is_complete: bool


class Space:
    """The cells of the variables that one output's rules read.

    The boxes of a rule are exact for min, max and the product. Other norms may leave part of a box at 0.
    """

    def __init__(self, cells: Sequence[Cells], variables: Mapping[str, Variable]) -> None:
        self.cells = cells
        self.whole = tuple(each.all for each in cells)
        self._variables = variables
        self._positions = {each.variable.name: position for position, each in enumerate(cells)}
        self._terms: dict[tuple[Term, bool], tuple[int, int]] = {}
        self._steps = 0

    def _term(self, term: Term, fails: bool) -> tuple[int, int]:
        if (term, fails) not in self._terms:
            position = self._positions[term.variable]
            with np.errstate(all="ignore"):
                degrees = hedged(shape_of(term, self._variables).degree(self.cells[position].samples), term.hedges)
            self._terms[term, fails] = position, _bits(degrees < 1 if fails else degrees > 0) & self.whole[position]
        return self._terms[term, fails]

    def boxes(self, condition: Condition, fails: bool = False) -> list[Box]:
        """Where the condition is above 0, or with `fails`, where it is below 1."""
        connective, parts, degree = Compound("and", (condition,)) if isinstance(condition, Term) else condition
        if not parts:
            return [self.whole] * (degree < 1 if fails else degree > 0)
        if connective == "not":
            return self.boxes(parts[0], not fails)
        if len(parts) != 1 and (connective == "and" or connective in T_NORMS) == fails:
            return list(dict.fromkeys([box for part in parts for box in self.boxes(part, fails)]))
        common = list(self.whole)
        for position, cells in (self._term(part, fails) for part in parts if isinstance(part, Term)):
            common[position] &= cells
        boxes = [tuple(common)] * all(common)
        for part in (part for part in parts if not isinstance(part, Term)):
            others = self.boxes(part, fails)
            if len(boxes) * len(others) > _MOST_BOXES:
                raise TooIntricate
            boxes = list(dict.fromkeys(filter(all, (_shared(a, b) for a in boxes for b in others))))
        return boxes

    def gaps(self, covered: list[Box]) -> Gaps:
        """The largest boxes that none of the covered ones touches."""
        self._steps = 0
        found = self._uncovered(0, frozenset(covered), {})
        is_complete = self._steps <= _MOST_STEPS and len(found) < _MOST_GAPS
        regions: list[Box] = []
        for box in found:
            if not any(_shared(box, region) == box for region in regions):
                if len(regions) * len(covered) * len(box) > _MOST_STEPS:
                    return Gaps(regions, False)
                grown = self._grown(box, covered)
                regions = [region for region in regions if _shared(region, grown) != region] + [grown]
        return Gaps(regions, is_complete)

    def _uncovered(self, depth: int, boxes: frozenset[Box], known: dict[frozenset[Box], list[Box]]) -> list[Box]:
        """Cells that leave the same rules to meet are followed once, which keeps a full grid quick."""
        rest = self.whole[depth:]
        if not boxes:
            return [rest]
        if rest in boxes or self._steps > _MOST_STEPS:
            return []
        if boxes not in known:
            tails: dict[int, list[Box]] = {}
            for box in boxes:
                tails.setdefault(box[0], []).append(box[1:])
            classes: dict[int, list[int]] = {rest[0]: []}
            for mask in tails:
                classes = {
                    part: [*members, mask] if part & mask else members
                    for cells, members in classes.items()
                    for part in (cells & mask, cells & ~mask)
                    if part
                }
                self._steps += len(classes)
            merged: dict[Box, int] = {}
            # The cells with the fewest rules come first, as a search that is cut short finds most there.
            for cells, members in sorted(
                classes.items(), key=lambda item: (sum(len(tails[m]) for m in item[1]), item[0])
            ):
                remaining = (
                    frozenset(tail for mask in members for tail in tails[mask]) if self._steps <= _MOST_STEPS else None
                )
                if remaining is not None:
                    self._steps += (len(remaining) + 4) * (1 + len(rest) // 8)
                    for tail in self._uncovered(depth + 1, remaining, known):
                        merged[tail] = merged.get(tail, 0) | cells
            known[boxes] = [(cells, *tail) for tail, cells in merged.items()][:_MOST_GAPS]
            self._steps += _MOST_STEPS * (len(merged) > _MOST_GAPS)
        return known[boxes]

    def _grown(self, box: Box, covered: list[Box]) -> Box:
        grown = list(box)
        # For each covered box, the variables along which it lies apart from this one.
        apart = [{axis for axis, cells in enumerate(other) if not cells & box[axis]} for other in covered]
        for axis, everything in enumerate(self.whole):
            blocked = 0
            for other, axes in zip(covered, apart, strict=True):
                if len(axes) == 1 and axis in axes:
                    blocked |= other[axis]
            grown[axis] = everything & ~blocked
            for other, axes in zip(covered, apart, strict=True):
                if other[axis] & grown[axis]:
                    axes.discard(axis)
        return tuple(grown)

    def inside(self, box: Box) -> dict[str, float]:
        return {each.variable.name: each.inside(cells) for each, cells in zip(self.cells, box, strict=True)}

    def text(self, box: Box) -> str:
        parts = [each.text(cells) for each, cells in zip(self.cells, box, strict=True) if cells != each.all]
        return listed(parts, "and", most=8)


def _shared(a: Box, b: Box) -> Box:
    return tuple(x & y for x, y in zip(a, b, strict=True))
