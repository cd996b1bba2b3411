import shutil
import subprocess

import numpy as np
import pytest
from conftest import EXAMPLES, ROOT

import fuzzylang

pytestmark = pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")

INPUTS = "input a from 0 to 10\n    sets low, high\ninput `ısı` from 0 to 10\n    sets low, high\n"
TIP = "output y from 0 to 9\n    sets few, many\nIF a IS low THEN y IS few\n"
MODELS = {
    "curves": """
input a from 0 to 10
    low = z_curve(2, 9)
    high = gaussian(8, 3)
input b from 0 to 10
    low = bell(1, 4, 2)
    high = sigmoid(5, 1.5)
output y from 0 to 9
    few = pi_curve(0, 1, 3, 6)
    many = two_sided_gaussian(6, 1, 7, 2)
    using and = product, implication = product, aggregation = probabilistic_sum
IF a IS low AND b IS NOT high THEN y IS few WITH 0.7
IF a IS very high OR b IS low THEN y IS many
""",
    "linear": INPUTS + "let k = 2 * (a - 1)\noutput y\nIF a IS low THEN y = k - `ısı` / 4\n"
    "IF NOT (a IS low AND `ısı` IS high) THEN y = -3",
    "formulas": INPUTS + "output y\nIF a IS low THEN y = -a^2 + min(a, 3) * exp(-`ısı` / 5)\n"
    "IF a IS high AND (a IS low OR `ısı` IS low) OR a IS high THEN y = abs(a - 5) + 1e-3",
}
RANGES = {
    "nsm": [(0, 100), (1600, 1900)],
    "ts500": [(200, 400), (300, 600), (20, 50), (8, 10), (2, 4), (50, 300)],
}
EXPORTS = [
    (name, ending)
    for name in (*MODELS, "tipping", *RANGES)
    for ending in ("fll", "fcl", "fis")
    if (name, ending) != ("formulas", "fis")
]


def outputs_at(path, rows):
    model = fuzzylang.load(path)
    result = model.run(dict(zip(model.inputs, rows.T, strict=True)))
    return np.array([result[name] for name in model.outputs]).T


@pytest.fixture
def export(cli, write, tmp_path):
    def export(name, ending):
        source = tmp_path / write("m.fz", MODELS[name]) if name in MODELS else EXAMPLES / f"{name}.fz"
        assert cli("convert", source, "--output", f"out.{ending}").status == 0
        rows = np.random.default_rng(1).uniform(*np.transpose(ends := RANGES.get(name, [(0, 10)] * 2)), (20, len(ends)))
        return tmp_path / f"out.{ending}", rows, outputs_at(source, rows)

    return export


@pytest.mark.parametrize(("name", "ending"), EXPORTS)
def test_an_export_reads_back_to_the_same_numbers(export, name, ending):
    path, rows, ours = export(name, ending)
    assert outputs_at(path, rows) == pytest.approx(ours, rel=1e-9)


@pytest.mark.skipif(not shutil.which("fuzzylite"), reason="fuzzylite is not installed")
@pytest.mark.parametrize(("name", "ending"), EXPORTS)
def test_fuzzylite_gives_our_numbers(export, tmp_path, name, ending):
    path, rows, ours = export(name, ending)
    np.savetxt(tmp_path / "in.fld", rows, "%.15f")
    options = f"-if {ending} -o out.fld -of fld -d in.fld -decimals 9 -dheader false -dinputs false"
    subprocess.run(["fuzzylite", "-i", path, *options.split()], cwd=tmp_path, check=True, capture_output=True)
    # Only a .fll file can ask fuzzylite for more than its 100 samples.
    share = 1e-8 if name in ("linear", "formulas", "ts500") else 1e-5 if ending == "fll" else 2e-3
    assert (abs(np.loadtxt(tmp_path / "out.fld", ndmin=2) - ours) <= share * abs(ours).max(axis=0)).all()


def test_a_converted_model_reads_as_if_written_by_hand(cli, tmp_path):
    assert cli("convert", ROOT / "tests" / "data" / "valve.fis", "--output", "valve.fz") == (0, "", "")
    text = (tmp_path / "valve.fz").read_text()
    assert "input level from 0 to 10\n    low  = triangle(-4, 0, 4)\n    high = trapezoid(6, 8, 10, 12)\n" in text
    assert "IF level IS low THEN flow IS slow\nIF level IS high THEN flow IS fast\n" in text


@pytest.mark.parametrize("name", ["ts500", "ts500_design"])
def test_expanded_rules_give_the_same_numbers(cli, tmp_path, example, name):
    assert cli("convert", EXAMPLES / f"{name}.fz", "--expand", "--output", "rules.fz").status == 0
    given = {"bw": 275, "h": 412, "fck": 28, "phi": 10, "n": 2, "s": 133}
    expanded = fuzzylang.load(tmp_path / "rules.fz").run(given)
    assert expanded["Vr"] == pytest.approx(example(name).run(given)["Vr"], rel=1e-13) and not expanded.formula


def test_an_expanded_rule_can_be_edited(cli, write, tmp_path):
    write("m.fz", "input x\n    peaks 0, 2, 4  # kept\noutput y\n    generate x^2\n")
    assert cli("convert", "m.fz", "--expand", "--output", "m.fz").status == 0
    text = (tmp_path / "m.fz").read_text()
    assert "# kept" in text and fuzzylang.parse(text.replace("->  16", "->  20")).run(x=3)["y"] == 12


@pytest.mark.parametrize(
    ("text", "ending", "reason"),
    [
        (MODELS["formulas"], "fis", "not linear"),
        (INPUTS + TIP + "IF a IS high AND a IS low THEN y IS many", "fis", "each input at most once"),
        (INPUTS + TIP + "output z\nIF y IS few THEN z = 1", "fll", "reads the value of the output"),
        (INPUTS + "output y\nIF a IS low THEN y = if a > 1 then 2 else 3", "fcl", "`if`"),
        ("input k\n    classes a, b\noutput y\nIF k IS a THEN y = 1", "fll", "classes"),
        ("input x\nlet y = x", "fll", "without outputs"),
        (INPUTS + TIP, "txt", "name a .fz"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(cli, write, tmp_path, text, ending, reason):
    ran = cli("convert", write("m.fz", text), "--output", write(f"out.{ending}", "old"))
    assert ran.status == 2 and reason in ran.err and (tmp_path / f"out.{ending}").read_text() == "old"


def test_a_dropped_requirement_is_told(cli, write):
    ran = cli("convert", write("m.fz", INPUTS + TIP + "require a < 5"), "--output", "m.fll")
    assert ran.status == 0 and "no place for requirements" in ran.err and "`ısı` as `isi`" in ran.err
