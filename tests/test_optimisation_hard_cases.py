import math
from itertools import product

import pytest

import fuzzylang

BARS = "input A\n allowed 100 to 2000 step 10\n"
SQUARE = "input x from 0 to 10\ninput y from 0 to 10\nlet f = x^2 + 2 * y^2\n"
WHOLE = "input x\n allowed 0 to 9 step 1\n"


@pytest.mark.parametrize(
    ("text", "conditions", "expected"),
    [
        (BARS + "let f = A", ["A >= 1.1 * 400"], 440),
        (BARS + "let f = -A", ["A < 1.1 * 400"], -430),
        (BARS + "let f = -A", ["A <= 1.15 * 400"], -460),
        (BARS + "let f = A", ["A > 1.15 * 400"], 470),
        ("input A from 0 to 440\nlet f = A", ["A >= 1.1 * 400"], 440),
        (BARS + "input y from 1 to 2\nlet f = A * y\nrequire A >= 1.1 * 400", [], 440),
        (BARS + "input y from 1 to 2\nlet f = A * y", ["A = 440", "A >= 1.1 * 400"], 440),
    ],
)
def test_a_bound_is_not_moved_by_its_own_rounding(text, conditions, expected):
    assert fuzzylang.parse(text).minimize("f", *conditions)[0].objective == expected


def test_solve_keeps_a_peak_that_a_bound_misses_by_rounding():
    model = fuzzylang.parse("input A\n peaks 400, 440, 500\ninput y from 0 to 9\nlet f = A * y")
    designs = model.solve("f = 880", "A >= 1.1 * 400", vary=["y"])
    assert [each.inputs["A"] for each in designs] == [440, 500]


CAN = "input r from {0} to {1}\ninput h from {0} to {1}\nlet V = pi * r^2 * h\nlet f = 2 * pi * r * (r + h)"


@pytest.mark.parametrize(("low", "high"), [(0.001, 1000), (0, 1000), (0, 1e5), (0, 1e12), (1e-6, 1e9)])
@pytest.mark.parametrize(("relation", "volume"), [(">=", 330), (">=", 0.001), ("=", 1)])
def test_the_best_can_is_as_high_as_it_is_wide_whatever_the_ranges(low, high, relation, volume):
    (design,) = fuzzylang.parse(CAN.format(low, high)).minimize("f", f"V {relation} {volume}", "f <= 1000")
    assert design.objective == pytest.approx(6 * math.pi * (volume / 2 / math.pi) ** (2 / 3), rel=1e-7)
    assert design.governing == [f"V {relation} {volume}"]


def test_a_strict_bound_in_a_wide_range_is_approached():
    (design,) = fuzzylang.parse("input h from 0 to 1e12\nlet f = h").minimize("f", "h > 600")
    assert 600 < design.objective < 600.00001


def test_a_small_section_in_wide_ranges():
    model = fuzzylang.parse("input b from 1 to 1000\ninput h from 1 to 3000\nlet f = b * h\nrequire b * h^3 / 12 >= 10")
    assert model.minimize("f")[0].objective == pytest.approx(120 ** (1 / 3), rel=1e-8)


# On x + y = c, the least of x^2 + 2 y^2 is 2 c^2 / 3.
@pytest.mark.parametrize(
    ("text", "conditions", "expected"),
    [
        ("require x = 3.3 or x = 7", [], 3.3**2),
        ("require x + y = 6 or x + y = 3.3", [], 7.26),
        ("require x >= 9 or (x + y = 3 and y >= 2)", [], 9),
        ("let ok = x + y = 3.3\nlet fine = ok and x >= 1\nrequire fine", [], 7.26),
        ("require if x > 5 then y = 1 else x + y = 3.3", [], 7.26),
        ("", ["x + y >= 3", "x + y <= 3"], 6),
        ("require x + y >= 3.3\nrequire 6.6 >= 2 * x + 2 * y", [], 7.26),
        ("require x * y >= 2\nrequire x^2 * y^2 <= 4", [], 4 * math.sqrt(2)),
        ("require 1e-12 * x + 1e-12 * y - 3e-12 = 0", [], 6),
        ("let g = 1e12 * x + 1e12 * y - 3.3e12", ["g = 0"], 7.26),
        ("require sin(x) = 0", ["x >= 1"], math.pi**2),
        ("require (x - 3.3)^2 = 0", [], 3.3**2),
        ("require x * y = 0", ["x + y >= 3"], 9),
    ],
)
def test_equations_in_any_form_are_met(text, conditions, expected):
    (design,) = fuzzylang.parse(SQUARE + text).minimize("f", *conditions)
    assert design.objective == pytest.approx(expected, rel=1e-7)


def test_limits_that_overlap_are_no_equation():
    assert not fuzzylang.parse(SQUARE).minimize("f", "x + y >= 3", "x + y <= 2.9999")


def test_an_equation_with_zero_is_judged_by_the_size_of_its_terms():
    (design,) = fuzzylang.parse(WHOLE + "let f = x\nrequire 1e-12 * x - 4e-12 = 0").minimize("f")
    assert design.objective == 4


def test_a_gear_train_too_large_to_try_meets_its_ratio():
    text = "".join(f"input {name}\n allowed 12 to 100 step 1\n" for name in "abcd") + "let f = a + b + c + d"
    (design,) = fuzzylang.parse(text).minimize("f", "a * b / (c * d) = 304 / 2107")
    pairs = [(a * b, a + b) for a, b in product(range(12, 101), repeat=2)]
    sums = [s + t for p, s in pairs if p % 304 == 0 for q, t in pairs if p * 2107 == q * 304]
    assert (design.objective, design.proven) == (min(sums), False)


def test_the_coil_spring_with_standard_wire():
    wires = "0.009, 0.0095, 0.0104, 0.0118, 0.0128, 0.0132, 0.014, 0.015, 0.0162, 0.0173, 0.018, 0.02, 0.023, 0.025, "
    wires += "0.028, 0.032, 0.035, 0.041, 0.047, 0.054, 0.063, 0.072, 0.08, 0.092, 0.105, 0.12, 0.135, 0.148, 0.162, "
    wires += "0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5"
    (design,) = fuzzylang.parse(
        f"input d\n allowed {wires}\ninput N\n allowed 1 to 70 step 1\ninput D from 0.6 to 3\nlet C = D / d\n"
        "let Cf = (4 * C - 1) / (4 * C - 4) + 0.615 / C\nlet K = 11.5e6 * d^4 / (8 * N * D^3)\n"
        "let f = pi^2 * D * d^2 * (N + 2) / 4\nrequire 8 * Cf * 1000 * D / (pi * d^3) <= 189000\n"
        "require 1000 / K + 1.05 * (N + 2) * d <= 14\nrequire d >= 0.2 and C >= 3\n"
        "require 300 / K <= 6 and 700 / K >= 1.25"
    ).minimize("f")
    # With d = 0.283 and N = 9, the stiffness may be 560 at most, which fixes D.
    diameter = (11.5e6 * 0.283**4 / (8 * 9 * 560)) ** (1 / 3)
    assert design.objective == pytest.approx(math.pi**2 * diameter * 0.283**2 * 11 / 4)
    assert design.objective == pytest.approx(2.6586, abs=5e-5)


@pytest.mark.parametrize(
    ("text", "conditions", "expected"),
    [
        (SQUARE, ["x >= 2", "x >= 1", "y <= 5"], ["x >= 2"]),
        (WHOLE + "let f = x", ["x >= 2.5", "x <= 8"], ["x >= 2.5"]),
        (WHOLE + "let f = (x - 4)^2", ["x <= 4.5"], []),
        (WHOLE + "let f = x", ["2 * x >= 8", "3 * x >= 11", "4 * x >= 4"], ["2 * x >= 8", "3 * x >= 11"]),
        (WHOLE + "input y from 1 to 2\nlet f = x * y", ["x >= 2.5", "x <= 8"], ["x >= 2.5"]),
    ],
)
def test_what_governs(text, conditions, expected):
    assert fuzzylang.parse(text).minimize("f", *conditions)[0].governing == expected


def test_a_design_is_not_shown_on_a_strict_bound(cli, write):
    out = cli("minimize", write("m.fz", "input h from 300 to 900\nlet f = 2 * h"), "f", "h>600").out
    assert "h = 600.0000000" in out and "governed by:\n  h>600" in out


@pytest.mark.parametrize(
    ("formula", "conditions", "is_unbounded"),
    [
        ("-1 / x", [], True),
        ("-1 / x", ["x > 0"], True),
        ("ln(x)", [], True),
        ("1 / (x - pi)", [], True),
        ("-1 / x", ["x >= 1e-6"], False),
        ("sqrt(x)", [], False),
        ("if x > 3 then x else 9", [], False),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no least value")
def test_an_objective_that_runs_away_is_remarked_on(formula, conditions, is_unbounded):
    designs = fuzzylang.parse(f"input x from 0 to 1000\nlet f = {formula}").minimize("f", *conditions)
    assert any("no least value" in each for each in designs.messages) == is_unbounded


@pytest.mark.filterwarnings("error")
def test_the_widest_range():
    model = fuzzylang.parse("input x from 0 to 1e308\nlet f = (x - 3)^2 + 1")
    assert model.minimize("f")[0].inputs["x"] == pytest.approx(3)
    assert fuzzylang.parse("input x from 0 to 1e308\nlet f = x").maximize("f")[0].objective == 1e308


TENTHS = "input x\n allowed 0.1 to 1 step 0.1\ninput y\n allowed 0.2 to 1 step 0.1\nlet most = 0.3\n"
TENTHS += "let spare = most - x - y\nlet margin = spare\nlet f = x + y\n"


@pytest.mark.parametrize("condition", ["x + y - 0.3 <= 0", "0 >= -0.3 + x + y", "margin >= 0", "0 <= spare or x > 2"])
def test_a_difference_that_is_zero_but_for_rounding_is_met(condition):
    model = fuzzylang.parse(f"{TENTHS}require {condition}")
    assert model.maximize("f")[0].inputs == {"x": 0.1, "y": 0.2}
    assert not model.run(x=0.1, y=0.2).messages and not model.run(x=[0.1], y=0.2).messages


@pytest.mark.parametrize("condition", ["x + y - 0.3 > 0", "x + y > 0.3", "margin < 0"])
def test_a_strict_condition_is_not_met_by_rounding(condition):
    assert fuzzylang.parse(TENTHS).minimize("f", condition)[0].objective == pytest.approx(0.4)
    with pytest.warns(fuzzylang.FuzzyWarning, match="a requirement is broken"):
        fuzzylang.parse(f"{TENTHS}require {condition}").run(x=0.1, y=0.2)


def test_a_condition_that_only_the_formula_meets_is_pointed_out():
    # Between its two peaks the rules give 10 x, so 50 where the formula gives 25.
    model = fuzzylang.parse("input x\n peaks 0, 10\n allowed 1 to 9 step 1\noutput y\n generate x^2")
    designs = model.maximize("x", "y <= 30")
    assert (designs[0].outputs, designs[0].formula) == ({"y": 50}, {"y": 25})
    assert "conditions are met by the formula" in designs.messages[0] and "y <= 30" in designs.messages[0]
    assert not model.minimize("x", "y >= 20").messages


def test_no_design_says_why_when_it_is_indexed():
    with pytest.raises(IndexError, match=r"(?s)gave 0 designs.*f >= 5"):
        fuzzylang.parse(TENTHS).minimize("f", "f >= 5")[0]
