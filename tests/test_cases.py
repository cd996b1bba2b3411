"""Small models of mistakes that other fuzzy tools have made. Each states its own right answers."""

from pathlib import Path

import pytest

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize("path", sorted(CASES.glob("*.fz")), ids=lambda path: path.stem)
def test_expectations_are_met(cli, path):
    ran = cli("check", path, "--format", "json")
    assert ran.status == 0
    has_gap = path.stem in ("flat_output", "gap_at_set_foot", "gap_single_point", "lone_singleton", "negation_order_1")
    assert [each["message"][:13] for each in ran.json[0]["warnings"]] == ["no rule fires"] * has_gap
    assert ran.json[0]["expectations"] == path.read_text().count("\nexpect ") > 0


@pytest.mark.parametrize(
    ("case", "values"),
    [
        ("gap_at_set_foot", ["service=4"]),
        ("gap_at_set_foot", ["service=5"]),
        ("gap_single_point", ["quality=5", "service=5"]),
    ],
)
def test_where_no_rule_fires_there_is_a_message_and_no_number(cli, case, values):
    ran = cli("run", CASES / f"{case}.fz", *values, "--format", "json")
    assert ran.status == 1
    assert ran.json[0]["outputs"] == {"tip": None}
    assert f"no rule fires for `tip` at {', '.join(values).replace('=', ' = ')}" in ran.err
    assert cli("run", CASES / f"{case}.fz", *values).out == "tip = no value\n"


@pytest.mark.parametrize("method", ["exact", "fil"])
@pytest.mark.parametrize(("target", "places"), [(15, [2.5, 7.5]), (25, [5]), (5, [0, 10])])
def test_every_solution_is_listed_once(cli, method, target, places):
    ran = cli("solve", CASES / "backward_two_solutions.fz", f"y={target}", "--method", method, "--format", "json")
    assert [(each["inputs"]["x"], each["upto"]) for each in ran.json] == [(x, None) for x in places]


def test_a_flat_output_gives_an_interval_that_is_open_where_no_rule_fires(cli):
    (design,) = cli("solve", CASES / "flat_output.fz", "y=40", "--format", "json").json
    assert 60 < design["inputs"]["x"] < 60 + 1e-8
    assert design["upto"] == 80
    assert design["outputs"]["y"] == pytest.approx(40, abs=1e-12)
    assert ">60 to 80" in cli("solve", CASES / "flat_output.fz", "y=40").out


@pytest.mark.parametrize(
    ("case", "target", "reach"),
    [
        ("backward_two_solutions", "y=26", "5 to 25"),
        ("flat_output", "y=50", "only 40"),
        ("tipping_reachable_range", "tip=25", "4.33333 to 21"),
    ],
)
def test_an_unreachable_target_states_the_range(cli, case, target, reach):
    ran = cli("solve", CASES / f"{case}.fz", target, "--format", "json")
    assert (ran.status, ran.json) == (1, [])
    assert f"can reach {reach}\n" in ran.err
