from pathlib import Path

import pytest

MODEL = """\
input x [m] from 0 to 10
    low = triangle(0, 0, 10)
    high = triangle(0, 10, 10)
    spot = triangle(4, 5, 6)
let d [m] = 1 - x  # negative
output y from 0 to 20
    a = trapezoid(0, 0, 4, 4)
    b = trapezoid(2, 2, 10, 10)
output z
output w
IF x IS low THEN y IS a AND z = 3 * d
IF x IS high THEN y IS b AND z = 10
IF x IS spot AND x IS low THEN w = 1
"""


def test_each_rule_s_strength_line_and_share(cli, write):
    ran = cli("explain", write("m.fz", MODEL), "x=2", "--format", "json")
    steps = {step["name"]: step for step in ran.json[0]["explanation"]}
    assert steps["x"]["degrees"] == {"low": 0.8, "high": 0.2, "spot": 0}
    # a is on top over 4 x 0.8, and b over 6 x 0.2.
    assert [(each["line"], each["strength"], each["share"]) for each in steps["y"]["fired"]] == [
        (11, 0.8, pytest.approx(3.2 / 4.4)),
        (12, 0.2, pytest.approx(1.2 / 4.4)),
    ]
    assert [each["share"] for each in steps["z"]["fired"]] == pytest.approx([0.8, 0.2])


def test_the_text_shows_how_each_number_came_out(cli, write):
    ran = cli("explain", write("m.fz", MODEL), "x=2")
    assert ran.status == 1
    for line in (
        "x = 2 m  low: 0.8, high: 0.2, spot: 0",
        "d = 1 - x = 1 - 2 = -1 m",
        "the centroid: moment 14.8 over area 4.4",
        "3 * d = 3 * (-1) = -3",
        "the weighted average: Σ strength × value = -0.4, over Σ strength = 1",
        "line 13: IF x IS spot AND x IS low THEN w = 1\n      x IS spot is 0 at x = 2, as the set runs from 4 to 6\n",
    ):
        assert line in ran.out


def test_generated_rules_are_spelled_out(cli, write):
    write("m.fz", "input a\n peaks 1, 3\ninput b\n peaks 0, 2, 4\noutput y\n generate a^2 * b\nexplain a = 1.5, b = 4")
    out = cli("run", "m.fz").out
    assert (
        "0.75  75.0%  IF a IS 1 AND b IS 4 THEN y = 4" in out and "0.25  25.0%  IF a IS 3 AND b IS 4 THEN y = 36" in out
    )
    assert "the formula itself: a^2 * b = 1.5^2 * 4 = 9" in out


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("cases").glob("*.fz")), ids=lambda path: path.stem)
def test_shares_add_up_in_every_case(cli, path):
    values = path.read_text().split(" where ")[1].split("\n")[0]
    outputs = [
        step for step in cli("explain", path, values, "--format", "json").json[0]["explanation"] if step["fired"]
    ]
    assert outputs and all(sum(each["share"] for each in step["fired"]) == pytest.approx(1) for step in outputs)
