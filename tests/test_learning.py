import csv
import itertools
import pickle
import re

import numpy as np
import pandas
import pytest
from conftest import EXAMPLES

import fuzzylang
from fuzzylang.learning import scoring
from fuzzylang.learning.dataset import dataset_of
from fuzzylang.learning.sheets import sheet_of_file
from fuzzylang.tables.sources import TableFile

LEDGES = EXAMPLES / "ledge_beams.csv"
LEDGE_INPUTS = "fc,b,bw,Ld,Lw,Ll,a_d,rho_v,fyv,rho_h,fyh,rho_l,fyl"


def uniform(rows, names, seed=0):
    return dict(zip(names, np.random.default_rng(seed).random((len(names), rows)), strict=True))


def smooth(x):
    return 10 * np.sin(np.pi * x["a"] * x["b"]) + 20 * (x["c"] - 0.5) ** 2 + 10 * x["d"] + 5 * x["e"]


def csv_text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


@pytest.fixture
def learn(cli, write):
    return lambda text, *options: cli("learn", write("t.csv", text), "--target", "y", "--output", "m.fz", *options)


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_a_smooth_function_with_noise_on_unseen_rows():
    known, unseen, noise = uniform(800, "abcde"), uniform(2000, "abcde", 1), np.random.default_rng(2).normal(size=2800)
    model = fuzzylang.learn(known | {"y": smooth(known) + noise[:800]}, "y")
    measured = smooth(unseen) + noise[800:]
    assert 1 - np.mean((model.run(unseen)["y"] - measured) ** 2) / measured.var() >= 0.9
    assert model.text.count("\nIF ") <= 8


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_classes_that_depend_on_a_pair_of_inputs():
    def truth(x):
        return np.where((x["b"] > 0.5) ^ (x["d"] > 0.6), "odd", "even")

    known, unseen = uniform(400, "abcde"), uniform(2000, "abcde", 1)
    model = fuzzylang.learn(known | {"y": truth(known)}, "y")
    assert np.mean(model.run(unseen)["y"] == truth(unseen)) > 0.95
    assert model.text == fuzzylang.learn(known | {"y": truth(known)}, "y").text


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e12, 0), (1, 1e7)])
def test_a_straight_line_is_one_rule_at_any_scale_and_runs_backward(scale, shift):
    x = uniform(30, "ab")
    model = fuzzylang.learn({"a": x["a"] * scale + shift, "b": x["b"], "y": 4 * x["a"] - 2}, "y")
    assert model.text.count("\nIF ") == 1 and "* b" not in model.text
    assert model.run(a=0.25 * scale + shift, b=0.5)["y"] == pytest.approx(-1, abs=1e-4)
    assert (model.solve(y=1)[0].inputs["a"] - shift) / scale == pytest.approx(0.75, abs=1e-4)


def test_a_data_frame_with_a_class_input():
    x, kind = uniform(90, "a")["a"], np.tile(["steel", "carbon fibre", "glass"], 30)
    frame = pandas.DataFrame({"bar kind": kind, "if": x, "y": np.where(kind == "steel", 5 * x, 2 - x)})
    model = pickle.loads(pickle.dumps(fuzzylang.learn(frame, "y")))  # noqa: S301
    assert model.run(frame)["y"] == pytest.approx(frame["y"], abs=1e-3)


def test_a_lone_spelling_is_warned_of(learn):
    kinds = ["Çelik", "çelik", "c\u0327elik", "cam", "cam", "çelk"] + ["cam", "çelik"] * 3
    assert "`k` is `çelk` in one row only" in learn(csv_text("k,y", zip(kinds, range(12), strict=True))).err


@pytest.mark.parametrize("seed", range(8))
def test_no_two_leaves_say_the_same(seed):
    x, kind = uniform(60, "abc", seed), np.tile(["steel", "cfrp"], 30)
    y = (x["a"] - 0.4).clip(0) * np.where(kind == "steel", 2, 3.5) + 0.05 * x.pop("c")
    text = fuzzylang.learn(x | {"bar": kind, "y": y}, "y").text
    conclusions = re.findall(r"THEN y = (.*)", text)
    assert len(conclusions) > 1 and "NOT steel" not in text
    assert all(first != second for first, second in itertools.pairwise(conclusions) if "*" in first)


def test_a_class_called_any_leaves_no_gap():
    model = fuzzylang.learn({"k": ["any", "one"] * 5, "x": range(10), "y": range(10)}, "y")
    assert model.run(k="one", x=4)["y"] == pytest.approx(4)


def test_a_positive_quantity_that_goes_negative_is_a_warning():
    a, b = np.arange(20.0), np.arange(20.0) + np.tile([0, 1], 10)
    with pytest.warns(fuzzylang.FuzzyWarning, match="every value in the table is positive"):
        assert fuzzylang.learn({"a": a, "b": b, "y": 2 + a - b}, "y").run(a=0, b=20)["y"] == pytest.approx(
            -18, abs=0.01
        )


def test_an_input_beyond_the_table_is_clamped_and_reported():
    model = fuzzylang.learn({"x": range(11), "y": range(0, 22, 2)}, "y")
    with pytest.warns(fuzzylang.FuzzyWarning, match="outside"):
        assert model.run(x=50)["y"] == pytest.approx(20, abs=1e-4)


@pytest.mark.parametrize("most", [1, 2, 3])
@pytest.mark.parametrize("has_classes", [False, True])
@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_the_limit_on_rules_holds_and_some_rule_always_fires(most, has_classes):
    x = uniform(150, "abcde")
    model = fuzzylang.learn(
        x | {"y": np.where(smooth(x) > 14, "up", "down") if has_classes else smooth(x)}, "y", max_rules=most
    )
    assert model.text.count("\nIF ") <= most
    assert not pandas.isna(model.run({name: 3 * each - 1 for name, each in uniform(500, "abcde").items()})["y"]).any()


def test_what_is_left_out_is_said(learn, cli):
    rows = [(i + 1, f"B{i}", 7, i * 7 % 20, "n/a" if i == 3 else 2 * (i * 7 % 20)) for i in range(20)]
    ran = learn(csv_text("No,beam,cover,Load (kN),y [mm]", rows))
    for remark in ("`No` is left out", "`beam` is left out", "`cover` is left out", "1 of 20 rows", "line 5 (`n/a`)"):
        assert remark in ran.err
    (result,) = cli("run", "m.fz", "Load=3", "cover=9", "No=1", "--format", "json").json
    assert result["outputs"]["y"] == pytest.approx(6, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (csv_text("x,y", [(1, 2)] * 3), (), "has 3 rows"),
        (csv_text("x,y", [(i, "ok") for i in range(9)]), (), "the single class `ok`"),
        (csv_text("x,y", [(i, f"{i} kN") for i in range(9)]), (), "too many for classes"),
        (csv_text("x,y", [(i, i if i < 5 else "") for i in range(9)]), (), "only 5 of the rows"),
        (csv_text("x,y", [(1, i) for i in range(9)]), (), "no column to learn from"),
        (csv_text("x,z", [(i, i) for i in range(9)]), (), "no column `y`"),
        (csv_text("x,y", [(i, i) for i in range(9)]), ("--inputs", "x,y"), "is the target"),
        (csv_text("x,y", [(i, i) for i in range(9)]), ("--ignore", "w"), "no column `w`"),
        (csv_text("x,z,y", [(i, i, i) for i in range(9)]), ("--inputs", "x", "--ignore", "x"), "no column to learn"),
        (csv_text("x,y", [(i, i) for i in range(9)]), ("--cv", "10"), "from 2 to 9"),
        (csv_text("x,y", [(i, i) for i in range(9)]), ("--max-rules", "0"), "from 1 to 100"),
        ("x;y\n" + "1,234;5\n" * 9, (), "--decimal"),
    ],
)
def test_a_table_that_cannot_be_learned_from(learn, tmp_path, text, options, cause):
    ran = learn(text, *options)
    assert ran.status == 2 and cause in ran.err and not (tmp_path / "m.fz").exists()


def test_rules_that_lose_to_the_baseline_say_so():
    # One rule of three conditions cannot follow a sum of eight inputs.
    x = uniform(150, "abcdefgh")
    with pytest.warns(fuzzylang.FuzzyWarning, match="a linear discriminant does better"):
        fuzzylang.learn(x | {"y": np.where(sum(x.values()) > 4, "over", "under")}, "y", max_rules=2, cv=3)


def test_cross_validation_finds_nothing_in_noise():
    x = uniform(40, [*"abcdefghijklmnopqrstuvwx", "y"])
    same, unseen = re.findall(r"^# .*?: R² (\S+),", fuzzylang.learn(x, "y", cv=5).text, re.MULTILINE)
    assert float(unseen) < 0.05 < float(same)


@pytest.mark.parametrize(("target", "expected"), [("mode", "44 of 54"), ("Vu", "R² 0.866")])
def test_the_baselines_give_the_known_figures(target, expected):
    data = dataset_of(sheet_of_file(TableFile(LEDGES), target, LEDGE_INPUTS.split(","), []))
    guesses = [scoring._by_baseline(data.rows(~row), data.rows(row))[0] for row in np.eye(54, dtype=bool)]
    assert scoring.score_text(data, np.array(guesses)).startswith(expected)


@pytest.mark.parametrize(("target", "name"), [("mode", "ledge_mode"), ("Vu", "ledge_strength")])
@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_the_shipped_models_are_what_learn_writes(example, target, name):
    frame, model = pandas.read_csv(LEDGES), fuzzylang.learn(LEDGES, target, inputs=LEDGE_INPUTS.split(","))
    frame = frame[LEDGE_INPUTS.split(",")]
    assert list(model.run(frame)[target]) == pytest.approx(list(example(name).run(frame)[target]), abs=10)


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_the_published_ledge_equation(example):
    with LEDGES.open() as file:
        rows = [row for row in csv.DictReader(file) if row["mode"] == "ledge"]
    model, measured = example("ledge_equation"), np.array([float(row["Vu"]) for row in rows])
    given = model.run({name: [float(row[name]) for row in rows] for name in model.inputs})["Vu"]
    assert 1 - np.mean((given - measured) ** 2) / measured.var() == pytest.approx(0.945, abs=5e-4)


def test_validate_gives_a_confusion_matrix(cli, write):
    write(
        "m.fz",
        "input x from 0 to 1\n sets lo, hi\noutput y\n classes a, b, c\nIF x IS lo THEN y IS a\nIF x IS hi THEN y IS b",
    )
    write("t.csv", "x,y\n0,a\n0,a\n0,b\n1,b\n1,c\n")
    (figures,) = cli("validate", "m.fz", "--input", "t.csv", "--format", "json").json
    assert figures["accuracy"] == 0.6 and figures["confusion"]["b"] == {"a": 1, "b": 1, "c": 0}
    assert figures["precision"] == {"a": 2 / 3, "b": 0.5, "c": None} and figures["recall"] == {"a": 1, "b": 0.5, "c": 0}
    assert re.search(r"b +1 +1 +0 +50.0% +50.0%", cli("validate", "m.fz", "--input", "t.csv").out)
