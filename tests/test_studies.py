"""The published studies. The expected figures are the papers', or were recomputed apart from this code."""

import csv
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from conftest import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")

INPUTS = ("bw", "h", "fck", "phi", "n", "s")
LOW, HIGH = np.array([200, 300, 20, 8, 2, 50]), np.array([400, 600, 50, 10, 4, 300])
ALLOWED = [range(200, 401, 50), range(300, 601, 50), range(20, 51, 5), (8, 10), (2, 3, 4), range(50, 301, 10)]


def table(name):
    with (Path(__file__).with_name("data") / name).open() as file:
        return [{key: float(value) for key, value in row.items() if value} for row in csv.DictReader(file)]


PROBLEMS = [{key: row[key] for key in (*INPUTS, "Vr") if key in row} for row in table("fil_problems.csv")]


def strength(bw, h, fck, phi, n, s):
    d = h - 25 - phi - 7
    return (0.8 * 0.65 * 0.35 * np.sqrt(fck) / 1.5 * bw * d + n * np.pi * phi**2 / 4 * 420 / 1.15 * d / s) / 1000


def meets_ts500(bw, h, fck, phi, n, s):
    d, fctd, shear = h - 25 - phi - 7, 0.35 * np.sqrt(fck) / 1.5, 1000 * strength(bw, h, fck, phi, n, s)
    spacing = np.where(shear > 3 * 0.65 * fctd * bw * d, d / 4, d / 2)
    has_steel = n * np.pi * phi**2 / 4 / s >= 0.3 * fctd / (420 / 1.15) * bw
    return (shear <= 0.22 * fck / 1.5 * bw * d) & has_steel & (s <= spacing)


def points(designs):
    return np.array([[each.inputs[name] for name in INPUTS] for each in designs]).reshape(-1, 6)


@pytest.mark.parametrize(("name", "rules"), [("ts500", 2640), ("ts500_600_rules", 600), ("nsm", 44)])
def test_number_of_rules(cli, name, rules):
    assert cli("check", EXAMPLES / f"{name}.fz", "--format", "json").json[0]["rules"] == rules


def test_the_480_test_beams(cli):
    ran = cli("validate", EXAMPLES / "ts500.fz", "--input", EXAMPLES / "ts500_test_beams.csv", "--format", "json")
    (figures,) = ran.json
    assert figures["rows"] == 480
    assert round(figures["largest_error_percent"], 3) == 3.601
    assert round(figures["squared_correlation"], 5) == 0.99959


def test_the_120_test_beams(cli):
    model, beams = EXAMPLES / "ts500_600_rules.fz", EXAMPLES / "ts500_600_test_beams.csv"
    (figures,) = cli("validate", model, "--input", beams, "--format", "json").json
    assert figures["rows"] == 120
    assert (round(figures["largest_error_percent"], 3), round(figures["mean_error_percent"], 3)) == (0.299, 0.129)
    assert round(figures["squared_correlation"], 6) == 0.999999


def test_fil_gives_the_published_designs(example):
    found = [points(example("ts500").solve(problem)) for problem in PROBLEMS]
    assert list(map(len, found)) == [122, 44, 129, 35, 9, 61, 39, 21, 2, 1, 2, 45, 7, 4, 1]
    distances = np.array(
        [
            (np.abs(found[int(row["problem"]) - 1] - [row[name] for name in INPUTS]) / (HIGH - LOW)).max(axis=1).min()
            for row in table("fil_designs.csv")
        ]
    )
    assert (distances.size, (distances <= 0.01).sum(), (distances <= 0.05).sum()) == (521, 503, 518)


def test_fil_says_how_far_its_designs_miss(cli):
    ran = cli("solve", EXAMPLES / "ts500.fz", "Vr=450", "bw=275", "h=412", "fck=28", "--format", "json")
    assert ran.status == 0
    assert "9 of 9 designs miss `Vr=450`, by up to 9.1" in ran.err
    assert round(min(each["error_percent"]["Vr"] for each in ran.json), 1) == -5.5
    for each in ran.json:
        assert each["missed"]
        assert each["formula"]["Vr"] == pytest.approx(strength(**each["inputs"]))


@pytest.mark.parametrize("problem", PROBLEMS, ids=range(1, 16))
def test_formula_designs_meet_the_formula(example, problem):
    designs = example("ts500").solve(problem, method="formula")
    assert strength(*points(designs).T) == pytest.approx(problem["Vr"], rel=1e-9)
    # The formula rises or falls all along each line, so a line holds a design if its ends lie on either side.
    peaks = [(200, 300, 400), (300, 400, 500, 600), (20, 25, 30, 40, 50), (8, 10), (2, 4), range(50, 301, 25)]
    crossed = 0
    for varied in (index for index, name in enumerate(INPUTS) if name not in problem):
        axes = [[problem[name]] if name in problem else peaks[i] for i, name in enumerate(INPUTS)]
        axes[varied] = [LOW[varied], HIGH[varied]]
        sides = np.sign(strength(*np.meshgrid(*axes, indexing="ij")) - problem["Vr"])
        crossed += (sides.prod(axis=varied) < 0).sum()
    assert len(designs) == crossed > 0


@pytest.mark.parametrize("problem", PROBLEMS, ids=range(1, 16))
def test_exact_designs_meet_the_model(example, problem):
    model = example("ts500")
    found = points(model.solve(problem, method="exact"))
    assert len(found) and ((found >= LOW) & (found <= HIGH)).all()
    assert model.run(dict(zip(INPUTS, found.T, strict=True)))["Vr"] == pytest.approx(problem["Vr"], abs=1e-9 * 1400)


def test_the_design_model_stays_within_half_a_percent(example, cli):
    beams = np.random.default_rng(2024).uniform(LOW, HIGH, (1_000_000, 6)).T
    model = example("ts500_design").run(dict(zip(INPUTS, beams, strict=True)))["Vr"]
    assert np.abs(model / strength(*beams) - 1).max() <= 0.005
    assert cli("check", EXAMPLES / "ts500_design.fz", "--format", "json").json[0]["rules"] <= 2640


@pytest.mark.parametrize("shear", [100.8, 300, 643.2, 1222])
def test_rounded_designs_can_be_built_and_are_strong_enough(example, shear):
    found = points(example("ts500_design").solve(Vr=shear, round="above"))
    assert len(found) == len(np.unique(found, axis=0)) > 0
    assert all(np.isin(column, values).all() for column, values in zip(found.T, ALLOWED, strict=True))
    assert (strength(*found.T) >= shear).all()
    assert meets_ts500(*found.T).all()


def test_a_rounded_inequality_gives_every_buildable_beam(example):
    every = np.array(list(product(*ALLOWED)), dtype=float)
    expected = every[(strength(*every.T) >= 700) & meets_ts500(*every.T)]
    found = points(example("ts500_design").solve("Vr >= 700", round="above"))
    np.testing.assert_array_equal(np.unique(found, axis=0), expected)


@pytest.mark.parametrize(
    ("number", "levels"),
    [
        (1, (1, 1, 1, 1)),
        (7, (2, 1, 2, 1)),
        (12, (2, 2, 3, 3)),
        (18, (4, 7, 5, 8)),
        (25, (6, 9, 9, 12)),
        (36, (7, 8, 9, 10)),
        (44, (9, 8, 10, 11)),
    ],
)
def test_the_published_nsm_rules(example, number, levels):
    """On its peaks a rule fires alone, and the centroid is its set's peak, or a third of the way into an end set."""
    load, length = divmod(number - 1, 4)
    result = example("nsm").run(F=10 * load, L=1600 + 100 * length)
    steps = {"DS": 16 / 11, "WS": 0.64 / 15, "DF": 16 / 11, "WF": 0.64 / 15}
    expected = {name: step * (level - 1 or 1 / 3) for (name, step), level in zip(steps.items(), levels, strict=True)}
    assert dict(result) == pytest.approx(expected)


def test_no_nsm_level_falls_as_the_load_rises(example):
    result = example("nsm").run(F=np.arange(0, 101, 10)[:, None], L=np.arange(1600, 1901, 100))
    assert all((np.diff(values, axis=0) >= -1e-12).all() for values in result.values())


def test_the_loads_that_the_nsm_beam_can_carry(example):
    # At 65 kN, L6 and L7 fire equally, and halfway between their peaks is 5.5 * 16 / 11 = 8 mm.
    (design,) = example("nsm").solve("WS <= 0.3, DS <= 8", L=1800)
    assert (design.inputs["F"], design.upto) == (0, 65)
