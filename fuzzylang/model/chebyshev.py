"""Polynomials through Chebyshev points, whose last coefficients tell whether a curve is resolved."""

from functools import cache
from typing import NamedTuple

import numpy as np

from fuzzylang.model.arrays import Floats


class Chebyshev(NamedTuple):
    # From 0 to 1, ends included.
    nodes: Floats
    # Times the values at the nodes: the coefficients, and the mean over the interval.
    fit: Floats
    weights: Floats


@cache
def chebyshev(degree: int) -> Chebyshev:
    order = np.arange(degree + 1)
    angles = np.pi * order[::-1] / degree
    fit = np.cos(np.outer(order, angles)) * 2 / degree
    fit[[0, -1], :] /= 2
    fit[:, [0, -1]] /= 2
    means = np.zeros(degree + 1)
    means[::2] = 1 / (1 - order[::2] ** 2)
    return Chebyshev((1 + np.cos(angles)) / 2, fit, means @ fit)
