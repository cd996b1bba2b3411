from math import exp, sqrt

import pytest

import fuzzylang

pytestmark = pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")


def strength(shape, x, condition="x IS it"):
    text = f"input x from 0 to 10\n    it = {shape}\noutput y\n    using defuzzify = weighted_sum\n    default 0\n"
    return fuzzylang.parse(f"{text}IF {condition} THEN y = 1").run(x=x)["y"]


def concluded(shape, settings):
    text = f"input x from 0 to 1\n    up = ramp(0, 1)\noutput y from 0 to 10\n    it = {shape}\n    using {settings}\n"
    return fuzzylang.parse(f"{text}IF x IS up THEN y IS it")


@pytest.mark.parametrize(
    ("shape", "degrees"),
    [
        ("ramp(2, 6)", {1: 0, 3: 0.25, 9: 1}),
        ("ramp(6, 2)", {1: 1, 3: 0.75, 9: 0}),
        ("rectangle(2, 6)", {1: 0, 2: 1, 6: 1, 7: 0}),
        ("above(4)", {3: 0, 4: 1}),
        ("below(4)", {4: 1, 5: 0}),
        ("s_curve(2, 6)", {2: 0, 3: 0.125, 5: 0.875, 8: 1}),
        ("z_curve(2, 6)", {1: 1, 3: 0.875, 5: 0.125}),
        ("pi_curve(0, 4, 6, 10)", {1: 0.125, 5: 1, 7: 0.875}),
        ("two_sided_gaussian(4, 1, 6, 2)", {3: exp(-0.5), 5: 1, 10: exp(-2)}),
        ("sigmoid_product(2, 1, 6, -1)", {2: 0.5 / (1 + exp(-4))}),
        ("sigmoid_difference(2, 1, 6, 1)", {2: 0.5 - 1 / (1 + exp(4))}),
        ("cosine(5, 4)", {2: 0, 4: 0.5, 5: 1}),
        ("spike(5, 10)", {4: exp(-1), 5: 1}),
        ("concave(4, 6)", {0: 0.25, 4: 0.5, 8: 1}),
        ("arc(0, 5)", {1: 0.6, 7: 1}),
        ("semi_ellipse(0, 10)", {1: 0.6, 5: 1}),
        ("curve(x^2 / 16)", {2: 0.25, 9: 1}),
        ("0.8 * triangle(0, 4, 8)", {2: 0.4}),
        ("1 - gaussian(5, 1)", {4: 1 - exp(-0.5)}),
        ("ramp(0, 10) ^ 3", {5: 0.125}),
    ],
)
def test_degrees(shape, degrees):
    assert strength(shape, list(degrees)) == pytest.approx(list(degrees.values()))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [("very(x IS it OR x IS NOT it)", 0.36), ("product(x IS it, 0.5)", 0.2), ("sum(x IS it, x IS very it)", 0.56)],
)
def test_named_operators(condition, expected):
    assert strength("ramp(0, 10)", 4, condition) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("shape", "centroid"),
    [("curve(y^2 / 100)", 7.5), ("arc(0, 10)", 10 - 40 / (3 * 3.141592653589793)), ("s_curve(0, 10)", 85 / 12)],
)
def test_the_centroid_of_a_curve(shape, centroid):
    assert concluded(shape, "defuzzify = centroid").run(x=1)["y"] == pytest.approx(centroid, abs=1e-8)


def test_any_t_norm_may_be_the_implication():
    # Lowered by a half, the ramp is a triangle from 5 to 10.
    assert concluded("ramp(0, 10)", "implication = bounded_difference").run(x=0.5)["y"] == pytest.approx(25 / 3)


@pytest.mark.parametrize(("shape", "place"), [("ramp(10, 2)", 8), ("s_curve(0, 10)", 10 * sqrt(0.125))])
def test_tsukamoto_takes_the_place_of_the_strength(shape, place):
    model = concluded(shape, "defuzzify = tsukamoto")
    assert model.run(x=0.25)["y"] == pytest.approx(place)
    assert model.solve(y=place)[0].inputs["x"] == pytest.approx(0.25)


def test_tsukamoto_refuses_a_set_that_turns():
    with pytest.raises(fuzzylang.FuzzyError, match=r"(?i)tsukamoto"):
        concluded("triangle(0, 5, 10)", "defuzzify = tsukamoto")


def test_a_new_shape_or_operator_may_still_be_a_name():
    model = fuzzylang.parse(
        "input product from 0 to 1\n    sets arc, above\nlet ramp(t) = 2 * t\nlet spike = 1\n"
        "output resolution\n    cosine = ramp(product) + spike\nIF product IS above THEN resolution IS cosine"
    )
    assert model.run(product=0.5)["resolution"] == 2
