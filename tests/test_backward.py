"""Backward questions whose answers can be worked out by hand."""

import math
from itertools import permutations

import numpy as np
import pytest

import fuzzylang

LINE = "input x from 0 to 10\n"
RAMP = LINE + " low = triangle(0, 0, 10)\n high = triangle(0, 10, 10)\n"
PLANE = "input a\n peaks 0, 1, 2\ninput b\n peaks 0, 1, 2\n"


def places(text, *conditions, **options):
    designs = fuzzylang.parse(text).solve(*conditions, **options)
    return [(each.inputs["x"], each.upto) if each.upto is not None else each.inputs["x"] for each in designs]


def inputs_of(designs):
    return sorted(tuple(each.inputs.values()) for each in designs)


@pytest.mark.parametrize(
    ("formula", "condition", "expected"),
    [
        ("(x - 1) * (x - 1.001) * (x - 7)", "y = 0", [1, 1.001, 7]),
        ("2 - (x - 3.3)^2", "y = 2", [3.3]),
        ("2 - (x - 3.3)^2", "y >= 2", [3.3]),
        ("2 - (x - 3.3)^2", "y = 2.000001", []),
        ("x * (6.6 - x)", "y = 3.3^2", [3.3]),
        ("5 + (x - 3.3)^3", "y = 5", [3.3]),
        ("sin(x)", "y = 1", [math.pi / 2, 5 * math.pi / 2]),
        ("sin(50 * x)", "y = 0", list(np.arange(160) * math.pi / 50)),
        ("x * (10 - x)", "y = 0", [0, 10]),
        ("abs(x - 3.3)", "y = 0", [3.3]),
        ("exp(-((x - 3.3) / 0.0001)^2)", "y = exp(-1)", [3.2999, 3.3001]),
        ("if abs(x - 3.3) < 0.00001 then 1 else 0", "y = 1", [(3.29999, 3.30001)]),
        ("if x < 4 then x else x + 2", "y = 5", []),
        ("if x < 4 then x else x + 2", "y = 6", [4]),
        ("if x < 4 then x else x + 2", "y >= 5", [(4, 10)]),
        ("1 / (x - 3.3)", "y = 0", []),
        ("1 / (x - 3.3)", "y = 1000", [3.301]),
        ("x - floor(x)", "y = 0", list(range(11))),
        ("ceil(40 * x) - 40 * x", "y = 0", list(np.arange(401) / 40)),
        ("floor(x + 0.01) - floor(x)", "y = 1", [(k - 0.01, k) for k in range(1, 11)]),
        ("tan(x)", "y = 1", [math.pi / 4 + k * math.pi for k in range(3)]),
        ("sqrt(x - 4)", "y = 0", [4]),
        ("sqrt(x - 4)", "y <= 1", [(4, 5)]),
        ("min(max(x, 2), 7)", "y = 2", [(0, 2)]),
        ("floor(x * 3)", "y = 7", [(7 / 3, 8 / 3)]),
        ("10^(3 * x)", "y = 10", [1 / 3]),
        ("x", "2 <= y <= 3", [(2, 3)]),
        ("x^2", "y = 2 * x + 3", [3]),
        ("(x - 2) * (x - 6)", "y > 0", [(0, 2), (6, 10)]),
        ("(x - 2) * (x - 6)", "y = 0, x > 3", [6]),
        ("x", "y != 4", [(0, 4), (4, 10)]),
    ],
)
@pytest.mark.parametrize("method", ["exact", "formula"])
def test_on_a_formula(formula, condition, expected, method):
    found = places(f"{LINE}let y = {formula}", condition, method=method)
    assert found == [pytest.approx(each, abs=1e-6) for each in expected]


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (1, 1e6)])
def test_at_any_scale(scale, shift):
    text = (
        f"input x from {shift} to {10 * scale + shift}\nlet u = (x - {shift}) / {scale}\nlet y = {scale} * u * (10 - u)"
    )
    assert [(x - shift) / scale for x in places(text, y=21 * scale)] == pytest.approx([3, 7], abs=1e-9)


def test_two_solutions_between_two_peaks_are_beyond_fil():
    text = RAMP + "output y\nIF x IS low THEN y = x\nIF x IS high THEN y = 0"
    assert places(text, y=1.6) == [2, 8]
    assert places(text, y=2.5) == [5]
    designs = fuzzylang.parse(text).solve(y=1.6, method="fil")
    assert not designs
    assert "try the method `exact`" in designs.messages[0]


def test_a_default_is_no_design():
    text = LINE + " s = triangle(0, 2, 4)\noutput y\n default 7\nIF x IS s THEN y = 1"
    assert places(text, y=7) == []
    assert places(text, "y <= 10") == [pytest.approx((0, 4), abs=1e-9)]


def test_a_narrow_set_of_a_chained_output_is_found():
    text = RAMP + (
        "output y from 0 to 1\n spike = triangle(0.3333, 0.3334, 0.3335)\noutput z\n using defuzzify = weighted_sum\n"
        "IF x IS low THEN y = 0\nIF x IS high THEN y = 1\nIF y IS spike THEN z = 1\nIF y IS NOT spike THEN z = 0"
    )
    assert places(text, z=0.5) == pytest.approx([3.3335, 3.3345])


CLASSES = (
    RAMP + " all = trapezoid(0, 0, 10, 10)\noutput mode\n classes a, b\n"
    "IF x IS low THEN mode IS a\nIF x IS high THEN mode IS a WITH 0.5\nIF x IS all THEN mode IS b WITH 0.3334"
)


def test_a_class_is_a_target():
    assert places(CLASSES, mode="b") == [pytest.approx((6.666, 6.668))]
    assert places(CLASSES, "mode != b") == [pytest.approx((0, 6.666)), pytest.approx((6.668, 10))]


def test_a_free_class_is_held_on_each_of_its_classes():
    model = fuzzylang.parse(LINE + "input k\n classes p, q\nlet y = if k = p then x else 2 * x")
    assert inputs_of(model.solve(y=4)) == [(2, "q"), (4, "p")]
    assert inputs_of(model.solve("k != p", y=4)) == [(2, "q")]
    (design,) = model.solve(y=4, x=4)
    assert (design.inputs["k"], design.varied) == ("p", [])


@pytest.mark.parametrize("method", ["exact", "fil", "formula"])
class TestOnAPlane:
    model = fuzzylang.parse(PLANE + "output y\n generate a * b\noutput z\n generate a + b")

    def test_a_point_on_two_lines_is_listed_once(self, method):
        assert inputs_of(self.model.solve(y=1, method=method)) == [(0.5, 2), (1, 1), (2, 0.5)]

    def test_a_point_inside_an_interval_is_not_listed(self, method):
        designs = self.model.solve(y=0, method=method)
        assert [(each.inputs, each.varied, each.upto) for each in designs] == [
            ({"a": 0, "b": 0}, ["a"], 2),
            ({"a": 0, "b": 0}, ["b"], 2),
        ]

    def test_vary(self, method):
        assert inputs_of(self.model.solve(y=1.5, vary="a", method=method)) == [(0.75, 2), (1.5, 1)]

    def test_narrowing_holds_for_varied_and_held_inputs(self, method):
        assert inputs_of(self.model.solve("a < 2", y=1.5, method=method)) == [(0.75, 2), (1, 1.5), (1.5, 1)]

    def test_a_pin_off_the_peaks(self, method):
        assert inputs_of(self.model.solve(y=1, a=1.6, method=method)) == [(1.6, 0.625)]

    def test_two_equations_vary_two_inputs(self, method):
        designs = self.model.solve(y=0.75, z=2, method=method)
        assert inputs_of(designs) == [(0.5, 1.5), (1.5, 0.5)]
        assert designs[0].varied == ["a", "b"]
        assert inputs_of(self.model.solve("a > b", y=0.75, z=2, method=method)) == [(1.5, 0.5)]

    def test_more_equations_than_free_inputs(self, method):
        assert inputs_of(self.model.solve(y=0.75, z=2, a=0.5, method=method)) == [(0.5, 1.5)]
        assert not self.model.solve(y=0.75, z=2.1, a=0.5, method=method)

    def test_an_equation_with_an_inequality(self, method):
        assert inputs_of(self.model.solve("z <= 2.2", y=1, method=method)) == [(1, 1)]


def test_three_equations():
    model = fuzzylang.parse(
        "input a from 0 to 5\ninput b from 0 to 5\ninput c from 0 to 5\n"
        "let p = a + b + c\nlet q = a * b + b * c + a * c\nlet r = a * b * c"
    )
    found = inputs_of(model.solve(p=7, q=14, r=8))
    assert found == [(1, 2, 4), (1, 4, 2), (2, 1, 4), (2, 4, 1), (4, 1, 2), (4, 2, 1)]


WIDE = "input x from 0 to 1000\ninput y from 0 to 1000\n"


@pytest.mark.parametrize(
    ("formula", "target", "expected"),
    [
        ("(x - 3) * (x - 5)", 0, [3, 5]),
        ("sqrt(x - 340)", 0.5, [340.25]),
        ("if x < 338 then 100 else x", 339, [339]),
        ("1 / x", 100, [0.01]),
        ("sin(x / 3)", 0.5, [math.pi * (6 * k + part) for k in range(53) for part in (0.5, 2.5)]),
    ],
    ids=range(5),
)
def test_two_equations_that_bend_within_a_small_part_of_their_ranges(formula, target, expected):
    designs = fuzzylang.parse(WIDE + f"let gap = x - y\nlet z = {formula}").solve(gap=0, z=target)
    assert [x for x, _ in inputs_of(designs)] == pytest.approx(expected) and not designs.messages


def test_small_roots_of_a_sum_and_a_product_in_wide_ranges():
    model = fuzzylang.parse(WIDE + "let p = x + y\nlet q = x * y")
    assert inputs_of(model.solve(p=8, q=15)) == [(3, 5), (5, 3)]
    assert inputs_of(model.solve(p=8, q=16)) == [pytest.approx((4, 4))]
    assert not model.solve(p=8, q=16.001)
    model = fuzzylang.parse(
        WIDE + "input z from 0 to 1000\nlet p = x + y + z\nlet q = x * y + y * z + x * z\nlet r = x * y * z"
    )
    assert inputs_of(model.solve(p=60, q=1100, r=6000)) == list(permutations((10, 20, 30)))


def test_equations_that_cannot_be_followed_everywhere_say_so():
    with pytest.warns(fuzzylang.FuzzyWarning):
        designs = fuzzylang.parse(WIDE + "let p = sqrt(x + y - 700)\nlet q = x * p").solve(p=10, q=2000)
    assert inputs_of(designs) == [(200, 600)] and "designs may be missing" in designs.messages[0]


def test_two_equations_on_mamdani_outputs_recover_their_inputs(example):
    model, rng = example("nsm"), np.random.default_rng(1)
    for load, length in rng.uniform((35, 1600), (95, 1900), (12, 2)):
        wanted = model.run(F=load, L=length)
        designs = model.solve(DF=wanted["DF"], WS=wanted["WS"])
        # Where two lengths have the same rules, a whole range of lengths gives these outputs.
        reach = 100 if "a whole curve" in "".join(designs.messages) else 1e-4
        assert any(
            abs(each.inputs["L"] - length) < reach and abs(each.inputs["F"] - load) < reach / 30 for each in designs
        )
        for each in designs:
            assert each.outputs["DF"] == pytest.approx(wanted["DF"], abs=1e-9 * 16)
            assert each.outputs["WS"] == pytest.approx(wanted["WS"], abs=1e-9 * 0.64)


def test_equations_that_say_the_same_are_reported():
    designs = fuzzylang.parse(PLANE + "let y = a + b\nlet z = 2 * y").solve(y=1.1, z=2.2)
    assert all(each.lets["y"] == pytest.approx(1.1) for each in designs) and designs
    assert "a whole curve" in designs.messages[0]


BUILDABLE = "input x from 1 to 10\n allowed 1, 2, 4, 5, 10\noutput y\n generate 100 / x within 5%\n"


@pytest.mark.parametrize(
    ("condition", "side", "expected"),
    [
        ("y = 22", "above", [4]),
        ("y = 22", "below", [5]),
        ("y = 25", "above", [4]),
        ("y = 25", "below", [4]),
        ("y = 10.1", "above", [5]),
        ("y >= 22", "above", [1, 2, 4]),
        ("y = 22, x >= 4.2", "above", []),
    ],
)
def test_rounding(condition, side, expected):
    assert places(BUILDABLE, condition, round=side) == expected


def test_rounding_looks_past_neighbours_on_the_wrong_side():
    text = (
        "input x from 0 to 10\n allowed 0 to 10 step 1\n"
        "let y = if abs(x - 3.5) < 0.4 then 10 * (x - 3.5) else if x > 6.5 then 1 else -1"
    )
    assert places(text, y=0, round="above") == [7]


def test_a_pin_that_is_allowed_but_for_rounding_is_not_warned_of():
    model = fuzzylang.parse("input h from 0 to 600\n allowed 400, 440\n" + LINE + " allowed 1, 2, 3\nlet y = h * x")
    designs = model.solve("h = 1.1 * 400", y=800, round="above")
    assert designs[0].inputs["x"] == 2 and not designs.messages


def test_rounding_two_varied_inputs():
    model = fuzzylang.parse(
        "input a from 0 to 9\n allowed 0 to 9 step 1\ninput b from 0 to 9\n allowed 0 to 9 step 1\n"
        "let p = a + b\nlet q = a - b"
    )
    assert inputs_of(model.solve(p=7.4, q=1.2, round="above")) == [(5, 3)]


REQUIRING = PLANE + 'let y = a + b\nrequire a <= 1.2 "short"\nrequire b >= 0.75 "wide"'


def test_requirements_drop_designs_and_say_why():
    designs = fuzzylang.parse(REQUIRING).solve(y=1.5)
    assert inputs_of(designs) == [(0, 1.5), (0.5, 1)]
    assert "remove 2 of 4 designs\n  = 2 break: wide (b >= 0.75)\n  = 1 breaks: short (a <= 1.2)" in designs.messages[0]


def test_all_keeps_and_marks_them():
    with pytest.warns(fuzzylang.FuzzyWarning, match="2 of 4 designs break a requirement"):
        designs = fuzzylang.parse(REQUIRING).solve(y=1.5, all=True, sort="a")
    assert [len(each.broken) for each in designs] == [0, 0, 1, 2]


def test_requirements_that_remove_every_design_are_named():
    designs = fuzzylang.parse(REQUIRING).solve(y=3.5)
    assert not designs
    assert "remove all" in designs.messages[0] and "short" in designs.messages[0] and "wide" not in designs.messages[0]


@pytest.mark.parametrize(
    ("requirement", "expected"),
    [("x <= 7", [(2, 7)]), ("x <= 3 or x >= 9", [(2, 3), (9, 10)]), ("sqrt(x - 5) >= 0", [(5, 10)])],
)
def test_a_requirement_shortens_an_interval(requirement, expected):
    assert places(f"{LINE}let y = x\nrequire {requirement}", "y >= 2") == expected


def test_sort_and_top():
    model = fuzzylang.parse(PLANE + "let y = a + b\nlet cost = 3 * a + b")
    assert [each.lets["cost"] for each in model.solve(y=1.5, sort="cost", top=3)] == [1.5, 2.5, 3.5]
    assert [each.lets["cost"] for each in model.solve(y=1.5, sort="-cost", top=1)] == [4.5]


def test_the_reach_is_found_between_samples_and_off_the_lines():
    model = fuzzylang.parse(PLANE + "let y = 5 - (a - 0.4)^2 - (b - 1.3)^2")
    (message,) = model.solve(y=6).messages
    assert "can reach 0.75 to 5\n" in message and "nearest is a = 0.4, b = 1.3" in message
    assert "off the lines" in model.solve(y=4.99).messages[0]
    assert "with a = 2, `y` can reach 0.75 to 2.44" in model.solve(y=6, a=2).messages[0]


def test_a_jump_over_the_target_is_explained():
    assert "jumps over it" in fuzzylang.parse(LINE + "let y = floor(x)").solve(y=2.5).messages[0]


def test_too_many_lines_are_refused_with_the_inputs_to_pin():
    names = [f"x{i}" for i in range(9)]
    text = (
        "".join(f"input {name}\n peaks 1 to {10 + (name == 'x3')} step 1\n" for name in names)
        + "let y = "
        + "+".join(names)
    )
    with pytest.raises(fuzzylang.FuzzyError, match=r"limit is 10,000,000\n  = pin `x3` and `x0`"):
        fuzzylang.parse(text).solve(y=20)


def test_a_curve_too_rough_to_search_is_refused():
    with pytest.raises(fuzzylang.FuzzyError, match="too often"):
        fuzzylang.parse(LINE + "let y = sin(1e7 * x)").solve(y=0.5)


def test_rounding_keeps_an_equation_between_inputs():
    model = fuzzylang.parse(
        "input b from 200 to 400\n allowed 200 to 400 step 50\ninput h from 300 to 600\n allowed 300 to 600 step 50\n"
        "let area = b * h"
    )
    assert inputs_of(model.solve("h = 2 * b", area=100_000, round="above")) == [(250, 500)]
    assert inputs_of(model.solve("2 * b = h", "area >= 90000", round="above")) == [(250, 500), (300, 600)]


def test_an_output_that_spans_many_decades_meets_a_small_target():
    model = fuzzylang.parse(LINE + "output y\n generate exp(3 * x) within 1%")
    assert [each.outputs["y"] for each in model.solve(y=1.1)] == [pytest.approx(1.1, rel=1e-9)]
    assert 2 <= model.solve("y >= 2")[0].outputs["y"] < 2 + 1e-9
    assert not model.solve("y <= 0.95")


def test_a_target_finer_than_the_model_s_rounding_is_still_found():
    assert places(LINE + "let y = (x - 5) * 7 / 3", y=1e-12) == [pytest.approx(5)]


def test_a_default_is_no_design_further_down_either():
    text = LINE + " s = triangle(0, 2, 4)\noutput y\n default 7\nIF x IS s THEN y = 1\nlet w = y"
    assert places(text, w=7) == []


def test_a_strict_limit_excludes_its_own_point():
    assert places(LINE + "let y = 2 * x", "x > 3", y=6) == places(LINE + "let y = 2 * x", "x > 3, y <= 6") == []


def test_a_short_interval_in_a_vast_range_keeps_its_ends():
    assert places("input x from 0 to 1e9\nlet y = x", "y >= 0.01, y <= 0.05") == [pytest.approx((0.01, 0.05))]


def test_a_bump_beside_a_plateau_is_found():
    model = fuzzylang.parse("""
input x from 0 to 10
    a0 = trapezoid(1.5, 6.5, 8, 8.5)
    a1 = sigmoid(5, 4)
    a2 = triangle(2, 5.5, 6.5)
input u from 0 to 10
    b1 = bell(6.5, 1.5, 1)
output y from 0 to 100
    c0 = bell(100, 15, 1)
    c1 = sigmoid(100, -0.4)
    c2 = sigmoid(70, 0.1)
    using defuzzify = bisector
output z from 0 to 1
    sets l, m, h
using implication = product
IF x IS NOT a1 OR u IS b1 THEN y IS c2
IF x IS NOT a2 OR u IS b1 THEN y IS c2
IF x IS a0 AND u IS b1 THEN y IS c0
IF y IS c0 THEN z IS l
IF y IS c1 THEN z IS h
IF y IS NOT c2 THEN z IS m
""")
    x = np.linspace(5.5, 5.7, 2001)
    crossings = x[np.flatnonzero(np.diff(np.sign(model.run(x=x, u=2)["z"] - 0.62428)))]
    assert len(crossings) == 4
    assert [each.inputs["x"] for each in model.solve(z=0.62428, u=2)] == pytest.approx(crossings, abs=1e-4)
