"""Exactness, against fractions worked by hand and against SciPy's quadrature."""

from functools import reduce
from itertools import pairwise

import numpy as np
import pytest
import reference
from scipy import integrate, optimize

import fuzzylang


def defuzzified(levels, using="", extent=(0, 10)):
    """`levels` maps each shape to the strength of the rule that concludes it."""
    lines = [f"using {using}" * bool(using), "input x from 0 to 1\n all = trapezoid(0, 0, 1, 1)"]
    lines.append(f"output y from {extent[0]!r} to {extent[1]!r}")
    lines += [f" s{i} = {shape}" for i, shape in enumerate(levels)]
    lines += [f"IF x IS all THEN y IS s{i} WITH {level!r}" for i, level in enumerate(levels.values())]
    return fuzzylang.parse("\n".join(lines)).run(x=0.5)["y"]


@pytest.mark.parametrize(
    ("levels", "using", "expected"),
    [
        ({"triangle(1, 2, 9)": 1}, "", 4),
        ({"triangle(0, 0, 6)": 0.5}, "", 7 / 3),
        ({"triangle(-6, 0, 6)": 1}, "", 2),
        ({"triangle(0, 0, 6)": 0.5}, "implication = product", 2),
        ({"trapezoid(0, 0, 4, 4)": 1, "trapezoid(2, 2, 10, 10)": 0.5}, "", 29 / 7),
        ({"trapezoid(0, 0, 4, 4)": 1, "trapezoid(2, 2, 10, 10)": 0.5}, "aggregation = sum", 4),
        ({"triangle(0, 0, 6)": 1}, "defuzzify = bisector", 6 - 18**0.5),
        ({"triangle(0, 1, 2)": 0.7, "triangle(6, 7, 8)": 0.7}, "defuzzify = bisector", 4),
        ({"triangle(0, 2, 4)": 0.5, "trapezoid(6, 6, 10, 10)": 0.5}, "defuzzify = mean_of_max", (2 * 2 + 4 * 8) / 6),
        ({"triangle(0, 1, 4)": 1, "triangle(5, 8, 10)": 1}, "defuzzify = mean_of_max", 4.5),
        ({"triangle(-9, -5, -1)": 0.5}, "defuzzify = smallest_of_max", -7),
        ({"triangle(-9, -5, -1)": 0.5}, "defuzzify = largest_of_max", -3),
        ({"singleton(3)": 0.9, "triangle(5, 8, 10)": 0.8}, "defuzzify = mean_of_max", 3),
        ({"gaussian(3, 1)": np.exp(-2).item()}, "defuzzify = largest_of_max", 5),
        ({"gaussian(3, 1)": 1, "gaussian(6, 2)": 1}, "defuzzify = mean_of_max, aggregation = probabilistic_sum", 4.5),
        ({"sigmoid(10, -8)": 0.5}, "defuzzify = largest_of_max, implication = product", 0),
        # So faint a rule clips its set to a rectangle.
        ({"triangle(1, 2, 9)": 1e-30}, "", 5),
        ({"triangle(1, 2, 9)": 1e-320}, "", 5),
        ({"triangle(1, 2, 19)": 1e-30}, "", 5.5),
        ({"triangle(1, 2, 9)": 1e-30}, "defuzzify = largest_of_max", 9),
    ],
)
def test_by_hand(levels, using, expected):
    extent = (-10, 0) if expected < 0 else (0, 10)
    assert defuzzified(levels, using, extent) == pytest.approx(expected, abs=1e-13)


STRAIGHT = [
    (("triangle", -2, 1, 6), 0.8),
    (("trapezoid", 2, 3, 4, 9), 0.55),
    (("points", (1, 0.1), (7, 1), (8, 0.2)), 0.7),
]
CURVED = [
    (("gaussian", 2, 0.7), 0.8),
    (("bell", 6, 1.5, 2.5), 0.55),
    (("sigmoid", 8, 3), 0.7),
    (("triangle", 3, 4, 4), 1),
]


@pytest.mark.parametrize(
    "aggregation", ["max", "sum", "bounded_sum", "probabilistic_sum", "einstein_sum", "hamacher_sum"]
)
@pytest.mark.parametrize("implication", ["min", "product"])
@pytest.mark.parametrize("sets", [STRAIGHT, CURVED], ids=["straight", "curved"])
def test_against_quadrature(sets, implication, aggregation):
    def mu(x):
        implied = [reference.AND[implication](level, reference.degree(shape, x)) for shape, level in sets]
        return float(reduce(reference.OR[aggregation], implied))

    def integral(function, end=10):
        cuts = [*range(int(np.ceil(end))), end]
        return sum(integrate.quad(function, a, b, epsabs=1e-11, epsrel=1e-11, limit=200)[0] for a, b in pairwise(cuts))

    levels = {f"{shape[0]}{shape[1:]}": level for shape, level in sets}
    using, area = f"implication = {implication}, aggregation = {aggregation}", integral(mu)
    assert defuzzified(levels, using) == pytest.approx(integral(lambda x: x * mu(x)) / area, abs=1e-9)
    assert integral(mu, defuzzified(levels, using + ", defuzzify = bisector")) == pytest.approx(area / 2, abs=1e-9)


@pytest.mark.parametrize("sigma", [1e-2, 1e-5, 1e-9])
def test_narrow_curves_weigh_by_their_areas(sigma):
    levels = {f"gaussian(1.2345, {sigma})": 1, f"gaussian(7.891, {3 * sigma})": 0.5}
    assert defuzzified(levels, "implication = product") == pytest.approx((1.2345 + 1.5 * 7.891) / 2.5, abs=1e-6 * 10)


def test_the_maximum_of_added_curves_lies_between_their_peaks():
    def slope(x):
        return -(x - 4) * np.exp(-((x - 4) ** 2) / 2) - 0.6 * (x - 5) * np.exp(-((x - 5) ** 2) / 2)

    using = "defuzzify = mean_of_max, aggregation = sum, implication = product"
    found = defuzzified({"gaussian(4, 1)": 1, "gaussian(5, 1)": 0.6}, using)
    assert found == pytest.approx(optimize.brentq(slope, 4, 5), abs=1e-6 * 10)


@pytest.mark.parametrize("method", ["centroid", "bisector", "mean_of_max"])
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (1, 1e6)])
@pytest.mark.parametrize("corners", [[(0, 2, 5), (2, 5, 10)], [(0, 2, 9), (1, 5, 10)]], ids=["chain", "overlapping"])
def test_a_change_of_scale_changes_only_the_scale(corners, scale, shift, method):
    def at(scale, shift):
        shapes = [f"triangle{tuple(x * scale + shift for x in each)}" for each in corners]
        levels = dict(zip(shapes, (0.7, 0.4), strict=True))
        return (defuzzified(levels, f"defuzzify = {method}", (shift, 10 * scale + shift)) - shift) / scale

    assert at(scale, shift) == pytest.approx(at(1, 0), abs=1e-9)


def test_a_set_outside_the_range_gives_no_number():
    with pytest.warns(fuzzylang.FuzzyWarning, match="empty from 0 to 10"):
        assert np.isnan(defuzzified({"triangle(11, 12, 13)": 1}))


def test_degrees_that_add_up_to_one_do_not_fire_a_bounded_difference():
    model = fuzzylang.parse(
        "using and = bounded_difference\ninput x from 0 to 7\n sets a, b\noutput y\n default 0\n"
        "IF x IS a AND x IS b THEN y = 1"
    )
    assert not model.run(x=np.linspace(0, 7, 1001))["y"].any()


def test_a_chained_output_does_not_fall_off_a_vertical_edge_by_rounding():
    model = fuzzylang.parse("""
input x from 0 to 1
    s = gaussian(0, 1)
output y from 0 to 10
    edge = triangle(4.5, 4.5, 6)
output z
IF x IS s THEN y = 4.5
IF y IS edge THEN z = 1
""")
    assert (model.run(x=np.linspace(0, 1, 1001))["z"] == 1).all()
