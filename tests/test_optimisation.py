import csv
import io
import math
import random
from itertools import product

import numpy as np
import pytest
from conftest import EXAMPLES
from scipy.optimize import brentq
from test_studies import ALLOWED, meets_ts500, strength, table

import fuzzylang

PRICES = {30: 982.73, 40: 1101.48, 50: 1151.48}


def random_problem(seed):
    """A model's text, and the same problem as plain Python."""
    rng = random.Random(seed)
    axes = {name: sorted(rng.sample(range(1, 30), rng.randint(2, 7))) for name in "abcd"[: rng.randint(1, 4)]}

    def formula():
        terms = [f"{rng.randint(-9, 9)} * {rng.choice(list(axes))} * {rng.choice([*axes, 1, 1])}" for _ in range(3)]
        return " + ".join(terms), [term.split(" * ") for term in terms]

    def value(terms, point):
        return sum(math.prod(point[each] if each in point else int(each) for each in term) for term in terms)

    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    objective, limits = formula(), [formula() for _ in range(rng.randint(0, 3))]
    bounds = [value(terms, rng.choice(points)) for _, terms in limits]
    text = "".join(f"input {name}\n allowed {', '.join(map(str, values))}\n" for name, values in axes.items())
    text += f"let cost = {objective[0]} + 0 * ({' + '.join(axes)})\n"
    text += "".join(f"require {limit} < {bound}\n" for (limit, _), bound in zip(limits, bounds, strict=True))
    feasible = [p for p in points if all(value(t, p) < bound for (_, t), bound in zip(limits, bounds, strict=True))]
    return text, feasible, [value(objective[1], point) for point in feasible]


@pytest.mark.parametrize("seed", range(80))
def test_a_discrete_optimum_is_that_of_plain_enumeration(seed):
    text, feasible, costs = random_problem(seed)
    model = fuzzylang.parse(text)
    for designs, expected in (
        (model.minimize("cost", top=3), sorted(costs)),
        (model.maximize("cost", top=3), sorted(costs)[::-1]),
    ):
        assert [each.objective for each in designs] == expected[:3]
        assert all(each.proven and each.inputs in feasible for each in designs)


def test_the_cheapest_buildable_beam(example):
    bw, h, fck, phi, n, s = every = np.array(list(product(*ALLOWED)), dtype=float).T
    steel = np.pi * phi**2 / 4 * (2 * (bw - 50) + n * (h - 50 + 10 * phi)) / s
    cost = ((951.48 + 8 * (fck - 25)) * bw * h + 148042.21 * steel) / 1e6 + 142.14 * (bw + 2 * h) / 1e3
    expected = np.sort(cost[(strength(*every) >= 300) & meets_ts500(*every)])[:5]
    designs = example("ts500_design").minimize("cost", "Vr >= 300", top=5)
    assert [each.lets["cost"] for each in designs] == pytest.approx(expected)
    assert designs[0].proven and "Vr >= 300" in designs[0].governing


def moment_capacity(width, steel, compression, d, fck):
    block, fyd = 0.85 * fck / 1.5 * width * min(0.85, 0.85 - 0.006 * (fck - 25)), 420 / 1.15

    def stress(c):
        return min(fyd, 600 * (c - 40) / c)

    c = brentq(lambda c: block * c + compression * stress(c) - steel * fyd, 1, d, xtol=1e-12)
    return block * c * (d - min(0.85, 0.85 - 0.006 * (fck - 25)) * c / 2) + compression * stress(c) * (d - 40)


@pytest.mark.parametrize(
    "row", table("beam_optima.csv")[::17] + table("beam_optima.csv")[-1:], ids=lambda row: f"{row['Pd']}-{row['L']}"
)
def test_the_continuous_beam(example, row):
    (design,) = example("continuous_beam").minimize("cost", Pd=row["Pd"], L=row["L"], fck=row["fck"])
    load, span, fck, bw, h, top, bottom, tension, compression = design.inputs.values()
    steel = (top + bottom + tension + compression) / 2 + 226 * (h > 600)
    cost = (PRICES[fck] * bw * h + 148042.21 * steel) / 1e6 + 142.14 * (bw + 2 * (h - 120)) / 1e3
    assert design.objective == pytest.approx(cost)
    assert cost == pytest.approx(row["best_cost"], rel=1e-3)
    assert bottom >= top / 2 and compression >= top / 4 and top <= 0.02 * bw * (h - 40) * (1 + 1e-12)
    assert moment_capacity(bw, top, bottom, h - 40, fck) >= load * span**2 / 12 * (1 - 1e-11)
    assert moment_capacity(1000, tension, compression, h - 40, fck) >= load * span**2 / 20 * (1 - 1e-11)
    assert not design.proven and not any("deflection" in each for each in design.governing)


PLANE = "input x from -5 to 5\ninput y from -5 to 5\n"


@pytest.mark.parametrize(
    ("text", "conditions", "expected"),
    [
        (PLANE + "let f = 100 * (y - x^2)^2 + (1 - x)^2", [], (1, 1)),
        (PLANE + "let g(v) = v^2 - 10 * cos(2 * pi * v)\nlet f = g(x - 1.3) + g(y + 2.1)", [], (1.3, -2.1)),
        (PLANE + "let f = x + y\nrequire x^2 + y^2 <= 2", [], (-1, -1)),
        (PLANE + "let f = x^2 + y^2", ["x + 2 * y = 5"], (1, 2)),
        (PLANE + "let f = x^2 + y^2", ["x >= 1", "y <= -2"], (1, -2)),
        (PLANE + "let f = abs(x - 0.3) + abs(y + 0.7)", [], (0.3, -0.7)),
        (PLANE + "let f = y^2 - x + (if x > 2 then 4 else 0)", [], (2, 0)),
        (PLANE + "let f = y^2 - x + (if x > 2 then 2 else 0)", [], (5, 0)),
        (PLANE + "let f = y^2 + 1.6 * ceil(abs(x)) - x + (x - 3)^2 / 2", [], (2, 0)),
        (PLANE + "let f = (x - 1)^2 + y^2\nrequire x <= -1 or x >= 2.5", [], (2.5, 0)),
        (PLANE + "let f = sqrt(x - 1) + y^2 + x", [], (1, 0)),
        (PLANE + "let f = x + y\nrequire (x - 3)^2 + (y - 3)^2 <= 2e-6", [], (2.999, 2.999)),
        (
            PLANE.replace("\ninput y", "\n allowed -4 to 4 step 1\ninput y") + "let f = 3 * x + y\nrequire x * y >= 7",
            ["x > 0"],
            (2, 3.5),
        ),
        (
            "input k\n classes p, q\ninput y from 0 to 9\nlet f = if k = p then (y - 2)^2 + 1 else (y - 7)^2",
            [],
            ("q", 7),
        ),
    ],
    ids=range(14),
)
def test_known_optima(text, conditions, expected):
    model = fuzzylang.parse(text)
    (design,) = model.minimize("f", *conditions)
    assert tuple(design.inputs.values()) == pytest.approx(expected, abs=1e-4)
    assert model.run(design.inputs).messages == ()


def test_the_same_question_gets_the_same_answer():
    answers = [fuzzylang.parse(PLANE + "let f = sin(3 * x) * sin(2 * y)").maximize("f")[0] for _ in range(2)]
    assert answers[0] == answers[1] and answers[0].objective == pytest.approx(1)


def test_a_space_too_large_to_try_is_searched_and_says_so():
    names = "abcde"
    text = "".join(f"input {name}\n allowed 1 to 100 step 1\n" for name in names)
    text += "let f = " + " + ".join(f"({name} - {17 * i + 9.4})^2" for i, name in enumerate(names))
    (design,) = fuzzylang.parse(text).minimize("f")
    assert (list(design.inputs.values()), design.proven) == ([9, 26, 43, 60, 77], False)


def test_a_condition_on_a_generated_output_holds_by_its_formula():
    # The rules give 4x - 3, which reaches 4 at 1.75 already.
    (design,) = fuzzylang.parse("input x\n peaks 1, 3\noutput y\n generate x^2\nlet f = x").minimize("f", "y >= 4")
    assert (design.inputs["x"], design.governing) == (pytest.approx(2), ["y >= 4"])
    assert design.formula["y"] >= 4


def test_a_fuzzy_output_is_optimised_where_its_rules_fire(example):
    assert example("tipping").maximize("tip")[0].objective == pytest.approx(21)
    model = fuzzylang.parse(
        "input x from 0 to 9\n s = trapezoid(2, 2, 4, 4)\noutput y\n default 0\nIF x IS s THEN y = x"
    )
    assert model.minimize("y")[0].objective == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("allowed", ["", " allowed 0 to 9 step 1\n"], ids=["continuous", "discrete"])
def test_the_conditions_that_govern_or_cannot_be_met_are_named(allowed):
    model = fuzzylang.parse(
        f'input x from 0 to 9\n{allowed}let f = -x\nrequire x <= 8 "loose"\nrequire x <= 4 "tight"\n'
        'require x >= 1 "low"'
    )
    assert model.minimize("f")[0].governing == ["tight (x <= 4)"]
    designs = model.minimize("f", "f <= -6")
    assert not designs
    lead = "cannot be met" if allowed else "no design was found that meets these conditions"
    last = "all 10" if allowed else "that is"
    assert f"{lead} together\n  = f <= -6\n  = tight (x <= 4)\n  = {last}" in designs.messages[0]


def test_the_command_says_whether_the_optimum_is_proven(cli, write):
    write(
        "m.fz",
        "input x from 1 to 9\n allowed 1, 4, 9\ninput idle from 0 to 1\nlet f = x\nlet g = idle\n"
        "maximize f where x < 9",
    )
    assert "the greatest f is 4\nproven: all 2 designs were tried" in cli("run", "m.fz").out
    (record,) = cli("minimize", "m.fz", "f", "where", "f>=2", "--format", "json").json
    assert (record["inputs"]["x"], record["proven"], record["governing"]) == (4, True, ["f>=2"])
    assert "the best found, not proven" in cli("maximize", "m.fz", "g").out
    assert cli("minimize", "m.fz", "f", "f>=10", "--format", "json")[:2] == (1, "[]\n")


def test_a_schedule_of_beams_gives_a_schedule_of_designs(cli, write):
    write(
        "m.fz",
        "input b from 1 to 5\n allowed 1 to 5 step 1\ninput h from 1 to 5\n allowed 1 to 5 step 1\n"
        "let W = b * h^2\nlet cost = b * h",
    )
    write("t.csv", "beam,M,b,h\n007,20,,\nB2,20,,<=3\nB3,20,2,\nB4,999,,\nB5,x,,\n")
    ran = cli("minimize", "m.fz", "cost", "W>=M", "--input", "t.csv", "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [(row["beam"], row["b_model"], row["h_model"], row["cost"]) for row in rows] == [
        ("007", "1", "5", "5"), ("B2", "3", "3", "9"), ("B3", "2", "4", "8"), ("B4", "", "", ""), ("B5", "", "", ""),
    ]  # fmt: skip
    assert ran.status == 1 and "2 of 5 rows have no design" in ran.err
    assert "cannot be met" in rows[3]["status"] and rows[4]["status"] == "`M` takes a number, not `x`"
    ran = cli("minimize", "m.fz", "cost", "W>=M", "--input", write("t.csv", "M,B (mm)\n20,2\n"))
    assert ran.status == 0 and ran.out.splitlines()[1].split()[:5] == ["20", "2", "4", "32", "8"]


def test_the_published_problems_as_a_schedule(cli):
    problems = EXAMPLES.parent / "tests" / "data" / "fil_problems.csv"
    ran = cli("solve", EXAMPLES / "ts500.fz", "--input", problems, "--format", "json")
    assert (ran.status, len(ran.json)) == (0, 522)
    assert sum(each["columns"]["problem"] == "5" for each in ran.json) == 9
