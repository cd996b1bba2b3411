import math

import numpy as np
import pytest

import fuzzylang


def model_text(ranges, generate):
    inputs = "".join(f"input {name} from {low} to {high}\n" for name, (low, high) in ranges.items())
    return f"{inputs}output y\n generate {generate}"


@pytest.mark.parametrize(
    ("ranges", "formula", "function", "tolerance"),
    [
        ({"x": (1, 100)}, "1 / x", lambda x: 1 / x, "0.1%"),
        ({"x": (1e-6, 1e6)}, "1 / x", lambda x: 1 / x, "1%"),
        ({"x": (0, 10)}, "x^0.1", lambda x: x**0.1, "0.01"),
        ({"x": (0, 100)}, "sqrt(x)", np.sqrt, "0.01"),
        ({"x": (0, 10)}, "sin(x)", np.sin, "0.001"),
        ({"x": (-3, -1)}, "x^3", lambda x: x**3, "1%"),
        ({"x": (1e-9, 1e-8)}, "1 / x", lambda x: 1 / x, "0.5%"),
        ({"x": (0, 10)}, "abs(x - 3.3) + 1", lambda x: abs(x - 3.3) + 1, "0.1%"),
        ({"x": (0, 10)}, "1 + exp(-((x - 3.3) / 0.001)^2)", lambda x: 1 + np.exp(-(((x - 3.3) / 0.001) ** 2)), "1%"),
        ({"x": (1, 10), "w": (1, 4)}, "x^w", lambda x, w: x**w, "1%"),
        ({"x": (0, 10), "w": (0, 10)}, "min(x, w) + 1", lambda x, w: np.minimum(x, w) + 1, "2%"),
        ({"x": (0, 10), "w": (1, 3)}, "max(x^2, 10) / w", lambda x, w: np.maximum(x**2, 10) / w, "0.5%"),
    ],
)
def test_the_rules_stay_within_the_tolerance(ranges, formula, function, tolerance):
    rng = np.random.default_rng(7)
    inputs = {name: rng.uniform(low, high, 300_000) for name, (low, high) in ranges.items()}
    exact = function(*inputs.values())
    errors = np.abs(fuzzylang.parse(model_text(ranges, f"{formula} within {tolerance}")).run(inputs)["y"] - exact)
    assert (100 * errors / np.abs(exact) if "%" in tolerance else errors).max() <= float(tolerance.rstrip("%"))


@pytest.mark.parametrize(
    ("ranges", "generate", "rules"),
    [
        # A step h errs by h² / 4, so 10 / h = 10 / (2 √0.011) steps are needed, rounded up.
        ({"x": (0, 10)}, "x^2 within 0.011", math.ceil(5 / 0.011**0.5) + 1),
        ({"x": (1, 10), "w": (1, 10)}, "x * w within 0.001%", 4),
        ({"x": (0, 10)}, "abs(x - 3.3) within 0.01", 3),
    ],
)
def test_it_takes_the_fewest_peaks(cli, write, ranges, generate, rules):
    assert cli("check", write("m.fz", model_text(ranges, generate)), "--format", "json").json[0]["rules"] == rules


def test_declared_peaks_are_kept_and_outputs_share_the_chosen_ones():
    model = fuzzylang.parse(
        "input x from 1 to 5\ninput k\n peaks 1, 1.5, 2\noutput y\n generate k / x within 1%\n"
        "output z\n generate x^3 within 0.1"
    )
    x = np.linspace(1, 5, 20_001)
    result = model.run(x=x, k=1.2)
    assert np.abs(result["y"] * x / 1.2 - 1).max() <= 0.01
    assert np.abs(result["z"] - x**3).max() <= 0.1
    assert sorted(each.inputs["k"] for each in model.solve(y=0.6, vary="x")) == [1, 1.5, 2]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (model_text({"x": (1, 5)}, "sin(x) within 1%"), "changes sign at x = 3.14159"),
        (model_text({"x": (0, 10)}, "(x - 3.3)^2 within 1%"), "reaches zero or changes sign at x = 3.3"),
        (model_text({"x": (0, 10)}, "1 / (x - 3.3)^2 within 1%"), "at x = 3.3(.|\n)*pole"),
        (model_text({"x": (0, 10)}, "1 / x within 0.1"), "at x = 0: division by zero"),
        (model_text({"x": (0, 10)}, "if x > 4 then 2 else 1 within 1%"), "at x = 4(.|\n)*jump"),
        (model_text({"x": (0, 10)}, "exp(x) within 1e-13%"), "too many rules"),
        (model_text({"x": (0, 10)}, "x within 0"), "above 0"),
        ("input x\n peaks 1, 5\noutput y\n generate x^2 within 1%", "declared peaks of `x` are kept"),
        ("input x\noutput y\n generate x^2 within 1%", "needs a range"),
    ],
    ids=range(9),
)
def test_a_tolerance_that_cannot_be_met_is_an_error(text, complaint):
    with pytest.raises(fuzzylang.FuzzyError, match=complaint):
        fuzzylang.parse(text)
