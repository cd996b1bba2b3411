import random
import re
from itertools import product

import numpy as np
import pytest
from conftest import EXAMPLES
from random_models import random_model, text_of

import fuzzylang

GRID = (
    "input a from 0 to 10\n sets lo, mid, hi\ninput b from 0 to 10\n sets lo, mid, hi\n"
    "output y from 0 to 10\n sets s, t\n"
)
ONE = "input x from 0 to 10\n sets lo, mid, hi\noutput y\n"


@pytest.fixture
def check(cli, write):
    def run(text):
        ran = cli("check", write("m.fz", text), "--format", "json")
        assert ran.status == 0, ran.err
        (summary,) = ran.json
        assert cli("check", "m.fz", "--strict").status == bool(summary["warnings"])
        return [
            ["\n".join([each["message"], *each["details"]]) for each in summary[key]] for key in ("warnings", "notes")
        ]

    return run


def without(*missing):
    cells = (cell for cell in product(("lo", "mid", "hi"), repeat=2) if cell not in missing)
    return GRID + "".join(f"IF a IS {a} AND b IS {b} THEN y IS s\n" for a, b in cells)


@pytest.mark.parametrize(
    ("text", "regions"),
    [
        (without(), []),
        (without(("mid", "mid")), ["a = 5 and b = 5"]),
        (without(("lo", "lo"), ("lo", "mid")), ["a = 0 and 0 <= b <= 5"]),
        (without(*product(("mid", "hi"), repeat=2)), ["5 <= a <= 10 and 5 <= b <= 10"]),
        (without(("lo", "lo"), ("hi", "hi")), ["a = 0 and b = 0", "a = 10 and b = 10"]),
        (GRID + "IF a IS mid OR b IS any AND a IS mid THEN y IS s", ["(a = 0 or a = 10)"]),
        (GRID + "IF NOT (a IS lo OR b IS very hi) THEN y IS s", ["a = 0", "b = 10"]),
        (
            ONE.replace("sets lo, mid, hi", "s = trapezoid(0, 0, 4, 4)\n t = trapezoid(6, 6, 10, 10)")
            + "IF x IS s OR x IS t THEN y = 1",
            ["4 < x < 6"],
        ),
        ("input k\n classes p, q, r\noutput y\nIF k IS q THEN y = 1", ["k is p or r"]),
        ("input x from 0 to 9\n s = triangle(0, 0, 3)\n t = triangle(3, 9, 9)\noutput y\n generate x", ["x = 3"]),
    ],
    ids=range(10),
)
def test_gaps_are_merged_into_regions(check, text, regions):
    found = sorted(each.split("\n")[0] for each in check(text)[0])
    assert found == [f"no rule fires for `y` where {region}" for region in regions]


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
@pytest.mark.parametrize("seed", range(5, 420, 7))
def test_a_gap_is_reported_exactly_when_a_scan_of_the_corners_finds_one(cli, write, seed):
    """Every corner is on a half unit, so quarter units visit every cell. These seeds give weighted averages."""
    model = random_model(seed, most_inputs=2)
    model["using"] |= {"and": "min", "or": "max"}
    compiled = fuzzylang.parse(text_of(model))
    scan = compiled.run(
        dict(zip(model["inputs"], np.meshgrid(*[np.arange(41) / 4] * len(model["inputs"])), strict=True))
    )
    (summary,) = cli("check", write("m.fz", text_of(model)), "--format", "json").json
    gaps = [each for each in summary["warnings"] if each["message"].startswith("no rule fires for `y`")]
    assert bool(gaps) == np.isnan(scan["y"]).any()
    for each in gaps:
        pairs = (pair.split(" = ") for pair in each["details"][0].removeprefix("for example at ").split(", "))
        assert np.isnan(compiled.run(dict.fromkeys(model["inputs"], 0) | {name: float(x) for name, x in pairs})["y"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (without() + "IF b IS hi AND a IS lo THEN y IS t", "two conclusions for `y`(.|\n)*both fire at a = 0, b = 10"),
        (without() + "IF b IS hi AND a IS lo THEN y IS s", "repeats another\nboth fire at a = 0, b = 10"),
        (without() + "IF a IS lo AND a IS hi THEN y IS t", "can never fire"),
        (without() + "IF a IS lo THEN y IS t WITH 0", "can never fire\nits weight is 0"),
        (
            without().replace("sets s, t", "sets s, t\n far = triangle(10, 11, 12)"),
            "`far` lies outside the range of `y`",
        ),
        ("using and = bounded_difference\n" + without(), "no rule fires for `y` at .* points that were tried"),
        (
            ONE + " s = triangle(0, 1, 2)\noutput z\nIF x IS any THEN y = x\nIF y IS s THEN z = 1\n"
            "using defuzzify = weighted_average",
            "no rule fires for `z`",
        ),
        (
            ONE.replace("sets lo, mid, hi", "s = gaussian(0, 0.1)") + "IF x IS s THEN y = 1",
            # exp(-z^2 / 2) rounds to zero below 2^-1075, at z = sqrt(2150 ln 2) = 38.60397.
            r"no rule fires for `y` where 3\.860396\d* <=? x <= 10",
        ),
    ],
    ids=range(8),
)
def test_warnings(check, text, expected):
    (found,) = check(text)[0]
    assert re.search(expected, found)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ONE + "input spare\nIF x IS NOT hi THEN y = 1\nIF x IS hi THEN y = 3", "nothing reads the input `spare`"),
        (ONE + "IF x IS NOT hi THEN y = 1\nIF x IS hi THEN y = 3", "no rule uses the sets `lo` and `mid` of `x`"),
        (ONE + "IF x IS NOT hi THEN y = 1\nIF x IS hi THEN y = 3", "`y` reaches 1 to 3\nit rises with x"),
        (ONE + "IF x IS any THEN y = 7 - (x - 3.3)^2", "`y` reaches -37.89 to 7\n"),
        (
            ONE + "IF x IS mid THEN y = 3\nIF x IS NOT mid THEN y = 1",
            "it turns with x: it rises elsewhere, but falls by 2 from x = 5 to 10",
        ),
        (ONE + " default 0\nIF x IS lo THEN y = 1", "the default is used for `y` where 5 <= x <= 10"),
        ("input a\n peaks -1, 1\ninput b\n peaks 1, 2\noutput y\n generate a * b", "it rises or falls with b"),
        ("input x\n peaks 1, 3\noutput y\n generate x^2", "differs from its formula by up to 33.3%"),
        (ONE + " classes p, q\nIF x IS lo OR x IS NOT lo THEN y IS p", "`y` was never `q`"),
    ],
    ids=range(9),
)
def test_notes(check, text, expected):
    warnings, notes = check(text)
    assert not warnings and expected in "\n".join(notes)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.fz")), ids=lambda path: path.stem)
def test_every_example_passes_strictly(cli, path):
    ran = cli("check", path, "--strict")
    assert (ran.status, ran.err) == (0, "")
    assert ("`using and = product` cures" in ran.out) == (path.stem in ("ts500", "ts500_600_rules"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ONE + "IF x IS any THEN y = sqrt(x - 4)\nlet z = y + 1", "`y` has no value at x = 0: "),
        (ONE + "IF x IS any THEN y = 1\nlet z = 1 / (x - 5)\ninput free\nlet w = free", "`z` has no value at x = 5: "),
        (ONE + "IF x IS lo THEN y = 1\nlet z = y", "no rule fires for `y`"),
        (without() + "IF a IS lo AND b IS lo THEN y IS t WITH 0", "this rule can never fire"),
    ],
    ids=range(4),
)
def test_one_cause_gives_one_warning(check, text, expected):
    (found,) = check(text)[0]
    assert found.startswith(expected)


def test_a_guarded_formula_is_not_warned_of(check):
    assert not check(ONE + "IF x IS hi THEN y = sqrt(x - 5)\nIF x IS NOT hi THEN y = 0")[0]


def test_rules_that_never_fire_do_not_also_conflict(check):
    found = check(without() + "IF a IS lo AND a IS hi THEN y IS s\nIF a IS lo AND a IS hi THEN y IS t")[0]
    assert [each.split("\n")[0] for each in found] == ["this rule can never fire"] * 2


def test_a_gap_s_example_is_given_in_full(check):
    sets = "s = triangle(0, 0, 1/3)\n t = triangle(1/3, 10, 10)"
    (found,) = check(ONE.replace("sets lo, mid, hi", sets) + "IF x IS s OR x IS t THEN y = 1")[0]
    assert "for example at x = 0.3333333333333333\n" in found


@pytest.mark.parametrize(
    ("formula", "setting", "expected", "is_advised"),
    [
        # The product interpolates a bilinear formula exactly.
        ("a * b", "min", "`using and = product` cures all of it", True),
        ("a * b", "product", "`y` agrees with its formula", False),
        # At a = 2 the chord gives 14 for 8, whatever the `and`.
        ("a^3 + b / 1000", "min", "add peaks", False),
    ],
)
def test_the_product_is_advised_only_where_it_helps(check, formula, setting, expected, is_advised):
    text = f"input a\n peaks 1, 3\ninput b\n peaks 1, 2\noutput y\n generate {formula}\nusing and = {setting}"
    notes = "\n".join(check(text)[1])
    assert expected in notes and ("product" in notes) == is_advised


def test_an_error_where_the_formula_is_zero_is_no_agreement(check):
    """Both peaks give 1, so the rules give 1 all through the notch."""
    notes = check("input x\n peaks 0, 10\noutput y\n generate if x > 3 and x < 4 then 0 else 1")[1]
    assert "`y` differs from its formula by up to 1, at" in notes[-1]


def test_agreement_counts_only_the_points_that_were_compared(check):
    """The formula has a value on a fifth of the range."""
    notes = check("input x\n peaks 0, 10\noutput y\n generate 1 + x + 0 * sqrt(abs(x - 5) - 4)")[1]
    compared, skipped = (int(each.replace(",", "")) for each in re.findall(r"at ([\d,]+)", notes[-1]))
    assert "agrees" in notes[-1] and skipped / compared == pytest.approx(4, rel=0.05)


def test_a_constant_column_has_no_r_squared(cli, write):
    model, table = write("m.fz", "input x from 0 to 1\nlet y = x"), write("t.csv", "x,y\n0.1,0.1\n0.2,0.1\n0.3,0.1")
    (figures,) = cli("validate", model, "--input", table, "--format", "json").json
    assert figures["r2"] is None and figures["squared_correlation"] is None


TAILS = "input x from 0 to 83\n a = gaussian(0, 1)\n b = gaussian(83, 2)\noutput y\n"


@pytest.mark.parametrize("condition", ["x IS very {0}", "x IS extremely {0}"])
def test_a_gap_between_the_tails_of_hedged_curves(check, condition):
    """The square of a Gaussian is exp(-z^2), which is below the least number, exp(-745), past z = 27.3."""
    (warning,) = check(TAILS + "".join(f"IF {condition.format(name)} THEN y = 1\n" for name in "ab"))[0]
    low, high = re.match(r"no rule fires for `y` where ([\d.]+) <=? x <=? ([\d.]+)", warning).groups()
    assert (float(low), float(high)) == pytest.approx((27.3, 83 - 2 * 27.3), abs=0.02)


def test_a_gap_between_two_curves_that_have_rounded_to_one(check):
    """1 + exp(-z) is 1 past z = 53 ln 2."""
    text = "input x from 0 to 112\n a = sigmoid(0, 1)\n b = sigmoid(112, -0.5)\noutput y\n"
    (warning,) = check(text + "IF x IS NOT a THEN y = 1\nIF x IS NOT b THEN y = 2")[0]
    low, high = re.match(r"no rule fires for `y` where ([\d.]+) <=? x <=? ([\d.]+)", warning).groups()
    assert (float(low), float(high)) == pytest.approx((36.74, 112 - 2 * 36.74), abs=0.02)


def test_a_product_of_tails_of_one_input_is_not_passed_as_proven(check):
    rules = "".join(f"IF x IS {name} AND x IS {name} THEN y = 1\n" for name in "ab")
    assert "no rule fires" in check(TAILS + rules + "using and = product")[0][0]


def test_a_trend_says_what_it_rests_on(check):
    assert "it rises with x\nthat is what was seen on 1 sampled line" in check(ONE + "IF x IS any THEN y = x")[1][-1]


def sparse(rules, terms):
    rng = random.Random(1)
    text = "".join(f"input x{i} from 0 to 10\n sets lo, mid, hi\n" for i in range(30)) + "output y\n"
    for _ in range(rules):
        condition = " AND ".join(f"x{i} IS {rng.choice(['lo', 'mid', 'hi'])}" for i in rng.sample(range(30), terms))
        text += f"IF {condition} THEN y = 1\n"
    return text


def test_a_sparse_model_shows_some_gaps_and_says_there_may_be_more(check):
    warnings, notes = check(sparse(60, 3))
    assert "no rule fires" in warnings[0] and "more gaps, perhaps" in notes[0]


def test_a_search_that_is_cut_short_claims_no_proof(check):
    warnings, notes = check(sparse(3000, 4))
    assert not any("no rule fires" in each for each in warnings)
    assert "it is not proven" in notes[0]
