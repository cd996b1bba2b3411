"""A short, seeded run of the fuzzer in fuzzing.py, and what its long runs have found."""

import random

import fuzzing
import pytest
from conftest import ROOT

import fuzzylang

TRIES = 250


@pytest.mark.parametrize("ending", fuzzing.FORMATS)
def test_a_damaged_model_loads_or_is_refused(tmp_path, ending):
    # Choosing peaks takes as long as a hundred other models.
    seeds = [text for text in fuzzing.seeds(ending) if len(text) < 1200 and "generate" not in text]
    chance, loaded = random.Random(ending), 0
    for _ in range(TRIES):
        text = fuzzing.mutated(chance.choice(seeds), ending, seeds, chance)
        try:
            loaded += fuzzing.attempt(text.encode(), tmp_path / f"model.{ending}")
        except Exception as fault:
            fault.add_note(text)
            raise
    assert TRIES / 10 < loaded < TRIES


def valve(tmp_path, ending, old, new):
    text = (ROOT / "tests" / "data" / f"valve.{ending}").read_text()
    assert old in text
    (path := tmp_path / f"valve.{ending}").write_text(text.replace(old, new))
    return fuzzylang.load(path)


@pytest.mark.parametrize(
    ("ending", "old", "new", "cause"),
    [
        ("fll", "Ramp 6 0", "Cosine 1e308 0.5", "cannot reach past"),
        ("fll", "Ramp 6 0", "SShape -1e308 0.25", "cannot reach past"),
        ("fll", "Ramp 6 0", "Ramp 6 1.7976931348623157e308", "cannot reach past"),
        ("fcl", "TERM slow := (0, 1) (6, 0)", "TERM AND := 1", "has no term `slow`"),
    ],
)
def test_a_find_is_refused(tmp_path, ending, old, new, cause):
    with pytest.raises(fuzzylang.FuzzyError, match=cause):
        valve(tmp_path, ending, old, new)


def test_a_set_may_reach_to_the_largest_number(tmp_path):
    model = valve(tmp_path, "fll", "Trapezoid 6 8 10 12", "Trapezoid 6 8 10 1.7976931348623157e308")
    assert model.run(level=9)["flow"] == pytest.approx(9)


def test_a_function_used_as_a_number_in_another_is_a_mistake():
    with pytest.raises(fuzzylang.FuzzyError, match="`g` is a function"):
        fuzzylang.parse("input x\nlet f(a) = a * g\nlet g(a) = f(a)\nlet y = g(x)\nlet z = x")


ONE_SET = "input x from 0 to 1\n on = ramp(0, 1)\noutput y from 0 to 1\n s = {}\nIF x IS on THEN y IS s\n"


@pytest.mark.parametrize("top", ["arc(7, 0)", "semi_ellipse(-7, 7)", "curve((1 - y / 7) * (1 + y / 7))"])
def test_a_top_that_rounding_makes_ragged(top):
    # The drastic product leaves only the place where the degree is 1.
    model = fuzzylang.parse(ONE_SET.format(top) + "using implication = drastic_product")
    assert model.run(x=[0.5, 0.3, 0.2])["y"] == pytest.approx(0, abs=1e-6)


def test_a_staircase_with_more_steps_than_one_pass_holds():
    # Step k of n has the height k / n, about (k + 0.5) / n.
    steps = range(4000)
    model = fuzzylang.parse(ONE_SET.format("curve(floor(4000 * y) / 4000)") + "using implication = product")
    expected = sum(k * (k + 0.5) for k in steps) / sum(steps) / 4000
    assert model.run(x=[0.1 * k for k in range(1, 10)])["y"] == pytest.approx(expected, abs=1e-8)
