"""The centroid under `aggregation = sum`, where each rule adds an area and a moment of its own."""

from typing import NamedTuple

import numpy as np

from fuzzylang.graph.aggregate import Aggregate, OutputSets
from fuzzylang.graph.area import area_and_moment
from fuzzylang.graph.area_table import MOST_SETS, AreaTable, tabulate
from fuzzylang.model.arrays import Floats, Indices, groups, totals


class Scaled(NamedTuple):
    """For `implication = product`: both are in proportion to the rule's strength."""

    areas: Floats
    moments: Floats
    origin: float
    faintest: float = 0.0

    def centroid(self, sets: Indices, strengths: Floats) -> Floats:
        area, moment = (np.einsum("ij,ij->j", strengths, each.take(sets)) for each in (self.areas, self.moments))
        centroid: Floats = self.origin + moment / area
        return centroid


class Clipped(NamedTuple):
    """For `implication = min`: a table for each set."""

    tables: list[AreaTable]
    faintest: float

    def centroid(self, sets: Indices, strengths: Floats) -> Floats:
        rows = strengths.shape[1]
        area, moment = np.zeros((2, rows))
        for number, where in groups(np.where(strengths > 0, sets, -1)):
            areas, moments = self.tables[number].area_and_moment(np.minimum(strengths.take(where), 1)[None])
            area += totals(where % rows, areas, rows)
            moment += totals(where % rows, moments, rows)
        centroid: Floats = self.tables[0].origin + moment / area
        return centroid


def find_additive(output: OutputSets) -> Scaled | Clipped | None:
    count = len(output.shapes)
    if output.implication == "product":
        areas, moments = area_and_moment(Aggregate(output, np.arange(count)[None], np.ones((1, count))))
        origin = output.low / 2 + output.high / 2
        return Scaled(areas, moments - origin * areas, origin)
    if output.implication != "min" or count > MOST_SETS:
        return None
    tables = [table for shape in output.shapes if (table := tabulate(output._replace(shapes=[shape])))]
    return Clipped(tables, max(table.faintest for table in tables)) if len(tables) == count else None
