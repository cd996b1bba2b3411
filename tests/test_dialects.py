"""What particular tools write into their files, beyond the common ground of each format."""

import pytest
from conftest import ROOT

import fuzzylang

quietly = pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
AS_OCTAVE = "#Written in the manner of fuzzylite", "", "Version=6.0", "Version=1.0"


@pytest.fixture
def edited(tmp_path):
    def load(name, *edits):
        text = (ROOT / "tests" / "data" / name).read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / name).write_text(text)
        return fuzzylang.load(tmp_path / name)

    return load


def dose(model):
    """Here `weak` is 0.6 and concludes 1, and the second rule has the strength 0.2 and concludes 10."""
    return model.run(acid=4, heat=2)["dose"]


def average(first, second):
    return pytest.approx((first + 10 * second) / (first + second))


@pytest.mark.parametrize("ending", ["fis", "fcl", "fll"])
def test_a_sugeno_model(edited, ending):
    assert dose(edited(f"dose.{ending}")) == average(0.6, 0.2)


@pytest.mark.parametrize(("index", "strength"), [("2.2", 0.2**0.5), ("2.05", 0.04), ("-2.4", 1 - 0.2**0.25)])
def test_octave_takes_the_root_of_the_strength(edited, index, strength):
    with pytest.warns(fuzzylang.FuzzyWarning) as told:
        assert dose(edited("dose.fis", *AS_OCTAVE, "2 1, 2 (", f"2 1, {index} (")) == average(0.6, strength)
    assert any("root of the rule's strength" in str(each.message) for each in told)


def test_an_unsigned_file_from_fuzzylite_is_known_by_its_version_and_decimals(edited):
    model = edited("dose.fis", *AS_OCTAVE[:2], "1 0, 1 (1)", "0.990 0.000 , 1.000 (1.000)")
    assert dose(model) == average(1, 0.2)


def test_a_rule_whose_condition_fuzzylite_could_not_write_is_left_out(edited):
    with pytest.warns(fuzzylang.FuzzyWarning, match="no condition is left out"):
        assert dose(edited("dose.fis", "1 0, 1", "0 0, 1")) == pytest.approx(10)
    assert dose(edited("dose.fis", *AS_OCTAVE, "1 0, 1", "0 0, 1")) == average(1, 0.2)


def test_tsukamoto_terms_in_a_fis_file(edited):
    terms = "'constant',[1]", "'rampmf',[0 10]", "'linear',[2 1 0]", "'rampmf',[20 10]"
    assert dose(edited("dose.fis", "sugeno", "tsukamoto", *terms)) == pytest.approx((0.6 * 6 + 0.2 * 18) / 0.8)


def test_a_range_beside_a_declaration(edited):
    # From 3 on, `slow` is a triangle with its right angle at 3 and its tip at 6.
    declaration = "flow : REAL;", "flow : REAL; RANGE := (3 .. 12);"
    assert edited("valve.fcl", "RANGE := (0 .. 12);", "", *declaration).run(level=0)["flow"] == pytest.approx(4)
    assert dose(edited("dose.fcl", "acid : REAL;", "acid : REAL; RANGE := (0 .. 10);")) == average(0.6, 0.2)


def test_a_term_may_be_named_like_a_keyword(edited):
    model = edited("valve.fcl", "TERM slow", "TERM default", "IS slow", "IS default")
    assert model.run(level=0)["flow"] == pytest.approx(2)


def test_a_default_with_a_plain_equals_sign(edited):
    with pytest.warns(fuzzylang.FuzzyWarning, match="no rule"):
        assert edited("valve.fcl", "DEFAULT := 6;", "DEFAULT = 7").run(level=5)["flow"] == 7


@quietly
def test_enabled_and_lock_in_an_fcl_file(edited):
    locked = edited("valve.fcl", "FUZZIFY level", "FUZZIFY level ENABLED : TRUE; LOCK : RANGE;")
    assert locked.run(level=-3)["flow"] == pytest.approx(2)
    assert edited("valve.fcl", "FUZZIFY level", "FUZZIFY level ENABLED : FALSE;").run(level=0)["flow"] == 6
    second = "END_RULEBLOCK RULEBLOCK second ENABLED : FALSE; RULE 1 : IF level IS low THEN flow IS fast; END_RULEBLOCK"
    assert edited("valve.fcl", "END_RULEBLOCK", second).run(level=0)["flow"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("name", "edits", "cause"),
    [
        ("dose.fis", ("sugeno", "hybrid"), "export it from fuzzylite as .fll"),
        ("dose.fis", (*AS_OCTAVE, "2 1, 2 (", "2 1, 2.3 ("), "the hedge in the conclusion 2.3"),
        ("dose.fcl", ("(10, 0)", "(heat, 0)"), "shape changes with `heat`"),
        ("dose.fcl", ("(10, 0)", "(10 0)"), "a list of points is written"),
        ("dose.fcl", ("gauss 2 1", "SINGLETONS (1, 1) (2 1)"), "SINGLETONS takes points"),
        ("dose.fcl", ("heat : REAL;", "heat : REAL; DEFAULT := 3;"), "DEFAULT does not belong here"),
    ],
)
def test_what_cannot_be_read_is_named(edited, name, edits, cause):
    with pytest.raises(fuzzylang.FuzzyError, match=cause):
        edited(name, *edits)
