import pickle

import pytest
from conftest import ROOT

import fuzzylang

VALVES = {ending: (ROOT / "tests" / "data" / f"valve.{ending}").read_text() for ending in ("fis", "fcl", "fll")}
# At level 2, `slow` is clipped at a half: a 3 by 0.5 block about 1.5, and a triangle of area 0.75 about 4.
HALF_SLOW = (1.5 * 1.5 + 0.75 * 4) / 2.25
every_format = pytest.mark.parametrize("ending", VALVES)


@pytest.fixture
def valve(write, tmp_path):
    def load(ending, *edits, **options):
        text = VALVES[ending]
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return fuzzylang.load(tmp_path / write(f"valve.{ending}", text), **options)

    return load


@every_format
def test_each_format_runs_forward_and_backward(valve, ending):
    model = valve(ending)
    assert model.run(level=[0, 2, 9])["flow"] == pytest.approx([2, HALF_SLOW, 9])
    assert [each.inputs["level"] for each in model.solve(flow=HALF_SLOW)] == pytest.approx([2])
    assert pickle.loads(pickle.dumps(model)).run(level=2)["flow"] == pytest.approx(HALF_SLOW)  # noqa: S301


@every_format
def test_no_break_spaces_are_spaces(valve, ending):
    assert valve(ending, " ", "\xa0", "\n", "\u202f\n").run(level=2)["flow"] == pytest.approx(HALF_SLOW)


@every_format
def test_a_stand_in_is_warned_of(valve, ending):
    with pytest.warns(fuzzylang.FuzzyWarning, match="no rule"):
        assert valve(ending).run(level=5)["flow"] == 6


@every_format
@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_outside_its_range_an_input_is_read_by_the_sets(valve, ending):
    assert valve(ending).run(level=-2)["flow"] == pytest.approx(HALF_SLOW)


@every_format
def test_every_command_takes_each_format(cli, write, ending):
    name = write(f"VALVE.{ending.upper()}", VALVES[ending])
    assert cli("run", name, "level=0").out == "flow = 2\n"
    assert "IS slow" in cli("explain", name, "level=2").out
    assert "no rule" in "".join(cli("check", name)[1:])
    assert cli("maximize", name, "flow", "--format", "json").json[0]["objective"] == pytest.approx(9)


def test_a_resolution_samples_as_matlab_does(valve):
    # On 0, 2, ... 12, `slow` is 1, 2/3, 1/3 and then 0.
    assert valve("fis", resolution=7).run(level=0)["flow"] == pytest.approx((2 * 2 / 3 + 4 / 3) / 2)


@every_format
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1254"])
@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_any_usual_encoding(valve, write, tmp_path, ending, encoding):
    text = VALVES[ending].replace("flow", "akış").replace("\n", "\r\n")
    found = fuzzylang.load(tmp_path / write(f"m.{ending}", text.encode(encoding))).run(level=0)["akış"]
    assert found == valve(ending).run(level=0)["flow"] == pytest.approx(2, rel=1e-15)


def test_an_encoding_can_be_named(write, tmp_path):
    name = write("m.fis", VALVES["fis"].replace("flow", "расход").encode("koi8-r"))
    assert fuzzylang.load(tmp_path / name, encoding="koi8-r").outputs == ("расход",)


def test_a_sugeno_system(valve):
    model = valve(
        "fis", "mamdani", "sugeno", "centroid", "wtaver", "'trimf',[0 0 6]", "'linear',[2 1]",
        "'trimf',[6 9 12]", "'constant',[9]", "[6 8 10 12]", "[0 8 10 12]", "2, 2 (1)", "2, 2 (0.5)",
    )  # fmt: skip
    assert model.run(level=2)["flow"] == pytest.approx((0.5 * 5 + 0.125 * 9) / 0.625)


def test_a_negated_term_in_a_fis_rule(valve):
    assert valve("fis", "2, 2 (1)", "-1, 2 (1)").run(level=5)["flow"] == pytest.approx(9)


def test_and_and_or_without_brackets_say_which_reading_was_taken(valve):
    edit = "IF level IS low THEN", "IF level IS low OR level IS high AND level IS high THEN"
    with pytest.warns(fuzzylang.FuzzyWarning, match="group from the left"):
        model = valve("fcl", *edit)
    with pytest.warns(fuzzylang.FuzzyWarning, match="no rule"):
        assert model.run(level=0)["flow"] == 6
    edit = "if level is low then", "if level is low or level is high and level is high then"
    assert valve("fll", *edit).run(level=0)["flow"] == pytest.approx(2)


def test_a_locked_input_is_clamped(valve):
    model = valve("fll", "10.000\n  lock-range: false", "10.000\n  lock-range: true")
    with pytest.warns(fuzzylang.FuzzyWarning):
        assert model.run(level=-3)["flow"] == pytest.approx(2)


def test_tsukamoto_terms(valve):
    model = valve("fll", "Centroid 100", "WeightedAverage Automatic", "Triangle 6 9 12", "Ramp 6 12")
    assert model.run(level=[1, 6.5])["flow"] == pytest.approx([1.5, 7.5])


@pytest.mark.parametrize(
    ("ending", "old", "new", "warning"),
    [
        ("fis", "NumRules=2", "NumRules=3", "announces 3 rules"),
        ("fis", "1, 1 (1)", "1, -1 (1)", "negated conclusion"),
        ("fcl", "    ACCU : MAX;\n", "", "no ACCU"),
        ("fcl", "DEFAULT := 6", "DEFAULT := NC", "previous value"),
        ("fll", "lock-previous: false", "lock-previous: true", "previous value"),
    ],
)
def test_a_doubtful_meaning_is_warned_of(valve, ending, old, new, warning):
    with pytest.warns(fuzzylang.FuzzyWarning, match=warning):
        valve(ending, old, new)


@pytest.mark.parametrize(
    ("ending", "old", "new", "cause", "line"),
    [
        ("fis", "'trapmf'", "'mymf'", "`mymf` is not a known membership function", 19),
        ("fis", "2, 2 (1)", "3, 2 (1)", "no term number 3", 30),
        ("fis", "[6 9 12]", "[6 nine 12]", "nine", 26),
        ("fis", "Version=2.0", "TypeReductionMethod='km'", "type-2", 4),
        ("fcl", "flow IS fast", "flow IS quick", "quick", 22),
        ("fcl", "METHOD : COG", "METHOD : GUESS", "GUESS", 13),
        ("fll", "General", "Highest 2", "Highest", 24),
        ("fll", "Triangle 6 9 12", "Triangle 9 6 12", "left to right", 18),
    ],
)
def test_a_refusal_names_the_cause_and_the_original_line(cli, write, ending, old, new, cause, line):
    ran = cli("run", write(f"m.{ending}", VALVES[ending].replace(old, new)), "level=1")
    assert ran.status == 2 and cause in ran.err and f"m.{ending}:{line}:" in ran.err


@every_format
def test_a_file_that_is_cut_short_never_crashes(cli, write, ending):
    for length in range(0, len(VALVES[ending]), 11):
        ran = cli("run", write(f"m.{ending}", VALVES[ending][:length]), "level=0")
        assert ran.out == "flow = 2\n" or "error" in ran.err or "warning" in ran.err
