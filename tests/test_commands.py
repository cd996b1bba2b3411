import csv
import io
import os
import pty
import re
import select
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pytest
from conftest import EXAMPLES

import fuzzylang
from fuzzylang.shell.commands import commands

MODEL = """
input x [m] from 0 to 10 "span"
    near = triangle(0, 0, 8)
input k
    classes plain, `high bond`
let twice = 2 * x
output y [kN]
IF x IS near THEN y = twice + (if k = plain then 0 else 100)
"""
SQUARE = "input x\n peaks 1, 3\noutput y\n generate x^2\n"


def rows(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.fixture
def model(write):
    return write("m.fz", MODEL)


@pytest.mark.parametrize(
    "words",
    [["x=1.5", "k=plain"], ["x", "=", "3", "/", "2", "k", "=plain"], ["x = 1.5, k = plain"], ["x=1.5,", "k=plain"]],
)
def test_run_reads_values_however_they_are_spaced(cli, model, words):
    assert cli("run", model, *words) == (0, "y = 3 kN\n\ntwice = 3\n", "")


def test_only_the_table_rounds(cli, model):
    words = ("run", model, "x=1/3", "k=high bond")
    assert cli(*words).out.startswith("y = 100.667 kN\n")
    (result,) = cli(*words, "--format", "json").json
    assert result == {
        "inputs": {"x": 1 / 3, "k": "high bond"},
        "outputs": {"y": pytest.approx(302 / 3, rel=1e-15)},
        "lets": {"twice": 2 / 3},
    }
    header, row = rows(cli(*words, "--format", "csv").out)
    assert (header, float(row[0])) == (["x", "k", "y", "twice"], 1 / 3)


def test_solve_shows_what_was_varied_the_formula_and_the_error(cli, write):
    write("m.fz", SQUARE)
    (design,) = cli("solve", "m.fz", "y=5", "--format", "json").json
    assert design == {
        "inputs": {"x": 2}, "outputs": {"y": 5}, "lets": {}, "formula": {"y": 4}, "error_percent": {"y": -20},
        "varied": ["x"], "upto": None, "broken": [], "missed": False,
    }  # fmt: skip
    assert cli("solve", "m.fz", "y=5").out.split("\n")[2].split() == ["2", "5", "4", "-20.00%", "x"]
    assert rows(cli("solve", "m.fz", "y>=5", "--format", "csv").out) == [
        ["x", "y", "y_formula", "y_error_percent", "varied", "upto", "broken", "missed"],
        ["2", "5", "4", "-20", "x", "3", "", "false"],
    ]


def test_a_file_s_own_queries(cli, write):
    write("m.fz", SQUARE + "run x = 2  # one\nexpect y = 1 where x = 1\nsolve y = 9\nsolve y = 10")
    ran = cli("run", "m.fz", "--format", "json")
    assert [(each["query"], each["outputs"]["y"]) for each in ran.json] == [("run x = 2", 5), ("solve y = 9", 9)]
    assert ran.status == 1 and "no design gives y = 10" in ran.err
    assert [row[-1] for row in rows(cli("run", "m.fz", "--format", "csv").out)] == ["query", "run x = 2", "solve y = 9"]
    assert "query" not in cli("run", write("m.fz", SQUARE + "run x = 2"), "--format", "json").json[0]


def test_with_no_queries_it_says_what_the_model_needs(cli, model):
    ran = cli("run", model)
    assert ran.status == 0
    assert "x  0 to 10 m" in ran.out and "plain or high bond" in ran.out
    assert cli(*ran.out.split("Try: fuzzylang ")[1].split()).out.startswith("y = 8 kN")


def test_a_table_keeps_every_row_and_column(cli, model, write):
    write(
        "t.csv",
        'id,y,k,x\n007,"a,b",plain,1\n2,,plain,abc\n3,,plain,\n4,,wood,11\n5,,plain,9\n'
        "6,,plain,nan\n7,,plain,1,5\n8,, plain , 2 \n",
    )
    ran = cli("run", model, "--input", "t.csv", "--format", "csv")
    assert ran.status == 1 and "6 of 8 rows have no result" in ran.err
    header, *body = rows(ran.out)
    assert header == ["id", "y", "k", "x", "y_model", "status"]
    assert (body[0], body[7]) == (["007", "a,b", "plain", "1", "2", ""], ["8", "", " plain ", " 2 ", "4", ""])
    assert [row[4:] for row in body[1:7]] == [
        ["", "input `x` takes a number, not `abc`"],
        ["", "input `x` is empty"],
        ["", "input `x` is 11, outside its range of 0 to 10 m; input `k` is plain or high bond, not `wood`"],
        ["", "no rule fires for `y` at x = 9, k = plain, so it has no value"],
        ["", "input `x` takes a number, not `nan`"],
        ["", "the header has 4 cells, and this row has 5; past the last column is `5`"],
    ]
    first, second, *_ = cli("run", model, "--input", "t.csv", "--format", "json").json
    assert (first["outputs"], first["columns"]["id"], second["outputs"]) == ({"y": 2}, "007", {"y": None})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_may_replace_itself(cli, model, write, tmp_path, encoding):
    write("t.csv", ("x,ad\r\n" + "1,kiriş\r\n" * 20_000 + "\r\n").encode(encoding))
    assert cli("run", model, "k=plain", "--input", "t.csv", "--output", "t.csv") == (0, "", "")
    assert rows((tmp_path / "t.csv").read_text("utf-8")) == [
        ["x", "ad", "y", "status"],
        *[["1", "kiriş", "2", ""]] * 20_000,
    ]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "is empty"),
        (b"xx,k\n1,plain", "no column for `x`"),
        (b"x,x,k\n1,2,plain", "more than one column"),
        (b'x,k\n1,"plain\n2,plain', "quotation mark"),
        (b"PK\x03\x04", "cannot be read as a workbook"),
    ],
)
def test_a_table_that_cannot_be_read_leaves_the_old_results(cli, model, write, tmp_path, content, complaint):
    ran = cli("run", model, "--input", write("t.csv", content), "--output", write("out.csv", "old"))
    assert ran.status == 2 and complaint in ran.err
    assert (tmp_path / "out.csv").read_text() == "old"
    assert sorted(each.name for each in tmp_path.iterdir()) == ["m.fz", "out.csv", "t.csv"]


def test_validate_against_measurements(cli, write):
    write("m.fz", "input x\nlet y = 2 * x")
    ran = cli("validate", "m.fz", "--input", write("t.csv", "x,y\n1,2.5\n2,4\n3,5\n4,n/a\n"), "--format", "json")
    (figures,) = ran.json
    assert ran.status == 1 and "line 5: `y` is `n/a`" in ran.err
    assert [each["line"] for each in figures.pop("worst")] == [4, 2, 3]
    assert figures == pytest.approx({
        "output": "y", "against": "measured", "rows": 3, "skipped": 1,
        "largest_error_percent": 20, "smallest_error_percent": 0, "mean_error_percent": 40 / 3,
        "largest_error": 1, "smallest_error": 0, "mean_error": 0.5,
        "lowest_signed_percent": -20, "highest_signed_percent": 20, "mean_signed_percent": 0,
        "r2": 1 - 1.25 / (19 / 6), "squared_correlation": 5**2 / (8 * 19 / 6),
    })  # fmt: skip


def test_validate_against_the_formula(cli, write):
    # The chord 4x - 3 is at most a third above x², at x = 1.5.
    ran = cli("validate", write("m.fz", SQUARE), "--samples", "100000")
    assert ran.status == 0 and "33.333%" in ran.out and "100,000 random points" in ran.out
    assert cli("validate", write("m.fz", MODEL)).status == 2


def test_examples_are_listed_and_copied_but_never_over_a_file(cli, tmp_path):
    assert "nsm.fz" in cli("examples").out
    assert cli("examples", "tipping").status == 0
    assert (tmp_path / "tipping.fz").read_bytes() == (EXAMPLES / "tipping.fz").read_bytes()
    (tmp_path / "tipping.fz").write_text("mine")
    assert cli("examples", "tipping.fz").status == 2
    assert (tmp_path / "tipping.fz").read_text() == "mine"
    assert "did you mean `tipping`" in cli("examples", "tiping").err


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.fz")), ids=lambda path: path.stem)
def test_every_example_answers_its_queries(cli, path):
    ran = cli("run", path)
    asked = re.findall(r"^(?:run|solve|minimize|maximize|explain) ", path.read_text("utf-8"), re.MULTILINE)
    assert ran.status == 0 and f"\n{ran.out}".count("\n> ") == len(asked) > 0


def test_version_and_misuse(cli):
    assert cli("--version") == (0, f"fuzzylang {fuzzylang.__version__}\n", "")
    assert cli("run").status == cli("fly").status == cli("run", "m.fz", "--fromat", "csv").status == 2


def test_control_characters_do_not_reach_the_terminal(cli, write):
    assert "\x1b" not in "".join(cli("run", write("m.fz", 'let y [\x1b[2J] = 1 "\x1b[31m"\nlet z = \x1b'))[1:])
    assert cli("run", write("m.fz", 'let y = 1 "\x1b[31m"')).out == "y = 1  ?[31m\n"


def test_a_plain_run_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "fuzzylang", "run", EXAMPLES / "ts500.fz"]
    values = ["bw=250", "h=450", "fck=28", "phi=8", "n=2", "s=125"]
    imported = subprocess.run(command + values, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported
    assert not any(name in imported for name in ("sympy", "scipy", " rich", "matplotlib", "prompt_toolkit"))


def test_a_closed_pipe_is_no_error(write, tmp_path):
    write("t.csv", "F,L\n" + "55,1750\n" * 50_000)
    command = [sys.executable, "-m", "fuzzylang", "run", EXAMPLES / "nsm.fz", "--input", tmp_path / "t.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def on_a_terminal(arguments, interrupt_at=None):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "fuzzylang", *map(str, arguments)]
    environment = os.environ | {"TERM": "xterm"}
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment, preexec_fn=restore) as process:
        screen, deadline = b"", time.monotonic() + 120
        while time.monotonic() < deadline:
            if select.select([ours], [], [], 0.1)[0]:
                screen += os.read(ours, 65536)
            elif process.poll() is not None:
                break
            if interrupt_at and interrupt_at in screen:
                process.send_signal(signal.SIGINT)
                interrupt_at = None
        process.kill()
    os.close(ours)
    os.close(theirs)
    return process.returncode, screen.decode()


def test_long_results_are_summarised_only_on_a_terminal(cli):
    arguments = ("solve", EXAMPLES / "ts500.fz", "Vr=999.9")
    status, screen = on_a_terminal(arguments)
    assert status == 0 and "122 designs" in screen and "and 97 more" in screen
    assert len(cli(*arguments).out.splitlines()) == 3 + 122


def test_a_long_search_shows_progress_and_stops_on_ctrl_c(write, tmp_path):
    write("m.fz", "".join(f"input {x}\n peaks 1 to 35 step 1\n" for x in "abcde") + "let y = sin(a * b) + c * d / e")
    status, screen = on_a_terminal(["solve", tmp_path / "m.fz", "y=1000"], interrupt_at=b"searching")
    assert status == 130 and "interrupted" in screen and "Traceback" not in screen


@pytest.mark.parametrize("name", ["", *commands.commands])
def test_the_examples_in_help_run(cli, tmp_path, monkeypatch, name):
    """In a folder with the shipped models, or an empty one for those that copy them."""
    examples = re.findall(r'(?m)^ +(?:echo "(.*)" \| )?fuzzylang (.*)', cli(*name.split(), "--help").out)
    assert examples and all(command.startswith(name) for _, command in examples)
    if name not in ("", "examples"):
        shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    for piped, command in examples:
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
        ran = cli(*shlex.split(command))
        assert ran.status == 0, (command, ran.err)


def test_a_decimal_comma_in_a_condition_is_warned_of(cli, write):
    model = write("m.fz", "input x from 0 to 9\nlet y = x")
    assert "0.5" in cli("run", model, "x=max(0,5, 2)").err
    with pytest.warns(fuzzylang.FuzzyWarning, match="0.5"):
        fuzzylang.load(model).solve("y = max(0,5, 2)")
