import os
import pty
import re
import select
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import EXAMPLES, Piped
from pygments.lexers import get_lexer_for_filename
from pygments.token import Error, Keyword

import fuzzylang
from fuzzylang.language.read import read_definition
from fuzzylang.model.diagnostics import Source
from fuzzylang.shell.repl.completion import completions
from fuzzylang.shell.repl.entries import goes_on, pasted_entries

MODEL = """\
# A heading.
input x [m] from 0 to 10 "span"   # why ten
\tlow  = triangle(0, 0, 10)   # first
\t# between
\thigh = triangle(0, 10, 10)
input k
  classes plain, `high bond`

output y
rule one: IF x IS low THEN y = 0
IF x IS high THEN y = 10

# The usual case.
run x = 1
"""


@pytest.fixture
def repl(cli, write, monkeypatch):
    """Pipes lines in. A function among them is called when its turn comes."""
    write("m.fz", MODEL)

    def run(*lines, model="m.fz"):
        def feed():
            for line in lines:
                if callable(line):
                    line()
                else:
                    yield from line.splitlines(keepends=True)

        monkeypatch.setattr(sys, "stdin", Piped(feed()))
        return cli("repl", *[model] * bool(model))

    return run


def test_a_model_is_built_from_nothing_and_saved(repl):
    ran = repl(
        "input a from 0 to 4\n    sets lo, hi\noutput b\nrules a -> b\n    lo -> 1\nIF a IS hi\n  THEN b = (2 +\n 3)",
        "run a = 1", "solve b = 3 --format", "solve b = 3 --method fil", "expect b = 1 where a = 0", "save new.fz",
        model=None,
    )  # fmt: skip
    assert "b = 2\n1 design by fil\na  b  varied\n2  3  a\n" in ran.out and "as expected" in ran.err
    assert ran.status == 2 and "`--format` is not an option here" in ran.err
    assert fuzzylang.load("new.fz").run(a=1)["b"] == 2


def test_a_failed_line_changes_nothing(repl):
    ran = repl("IF x IS hihg THEN y = 5", "delete x", "pin x = 99", "load nothing.fz", "run x = 3", "save")
    assert (ran.status, ran.out) == (2, "y = 3\nsaved m.fz\n")
    assert ran.err.count("error:") >= 4 and Path("m.fz").read_text() == MODEL


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1254", "\n")]
)
def test_save_keeps_comments_layout_and_encoding(repl, write, encoding, newline):
    def saved(text):
        return text.replace("heading", "başlık").replace("\n", newline).encode(encoding)

    write("m.fz", saved(MODEL))
    repl(
        "input x [m] from 0 to 20", "low = triangle(0, 0, 20)", "mid = triangle(0, 5, 9)  # new",
        "rule one: IF x IS low THEN y = 2", "let z = y", "save",
    )  # fmt: skip
    expected = (
        MODEL.replace('10 "span"', "20")
        .replace("low  = triangle(0, 0, 10)", "low = triangle(0, 0, 20)")
        .replace("10, 10)\n", "10, 10)\n\tmid = triangle(0, 5, 9)  # new\n")
        .replace("y = 0", "y = 2")
        .replace("y = 10\n", "y = 10\n\nlet z = y\n")
    )
    assert Path("m.fz").read_bytes() == saved(expected)


def test_settings_are_changed_in_place_and_undone(repl):
    ran = repl(
        "using and = min, defuzzify = weighted_sum",
        "using defuzzify = largest_of_max",
        "x = 6",
        "undo",
        "x = 6",
        "show model",
    )
    assert re.findall(r"^y = .*", ran.out, re.M) == ["y = 10", "y = 6"] and ran.out.count("using") == 1


def test_delete_and_undo(repl):
    ran = repl("delete one", "run x = 3", "undo", "delete 11", "run x = 3", "undo", "undo")
    assert re.findall(r"^y = .*", ran.out, re.M) == ["y = 10", "y = 0"] and "nothing to undo" in ran.err


def test_a_query_that_a_change_spoils_becomes_a_comment(repl):
    ran = repl("IF k IS plain THEN y = 1", "save")
    assert "is now a comment: run x = 1" in ran.err
    assert Path("m.fz").read_text().endswith("# run x = 1\n") and fuzzylang.load("m.fz").inputs == ("x", "k")


def test_pins_are_used_shown_and_overridden(repl):
    ran = repl("pin x = 4", "run", "run x = 7", "solve y = 2, x <= 5", "unpin", "run")
    assert ran.out.startswith("pinned: x = 4\npinned: x = 4\ny = 4\ny = 7\n1 design") and "nothing is pinned" in ran.out
    assert "no value is given for input `x`" in ran.err


def test_a_changed_file_is_reloaded(repl, write):
    ran = repl(
        "x = 3",
        lambda: write("m.fz", MODEL.replace("y = 10", "y = 20")),
        "x = 3",
        lambda: write("m.fz", "let"),
        "x = 3",
        "x = 3",
    )
    assert ran.out == "y = 3\n" + "y = 6\n" * 3
    assert "was reloaded" in ran.err and ran.err.count("last good version") == 2


def test_unsaved_work_and_another_s_changes_are_both_safe(repl, write):
    theirs = MODEL.replace("y = 10", "y = 20")
    ran = repl("let z = 1", "x = 3", lambda: write("m.fz", theirs), "x = 3", "save", "reload", "x = 3", "undo", "x = 3")
    assert re.findall(r"^[yz] = .*", ran.out, re.M) == ["y = 3", "z = 1"] * 2 + ["y = 6", "y = 3", "z = 1"]
    assert "has changed since it was read" in ran.err and Path("m.fz").read_text() == theirs


def test_a_save_that_fails_leaves_the_file_whole(repl, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    assert "no space left" in repl("let z = 1", "save").err
    assert Path("m.fz").read_text() == MODEL and os.listdir() == ["m.fz"]


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("show", "input   x  0 to 10 m  low, high"),
        ("show model", "10  rule one: IF x IS low THEN y = 0"),
        ("show x", "    high = triangle(0, 10, 10)"),
        ("show rules", "11  IF x IS high THEN y = 10"),
        ("let d = 2 * x\nlet e = d + 1\nshow formula e", "d = 2 * x\ne = d + 1"),
        ("check", "`y` reaches 0 to 10"),
        ("explain x = 2", "80.0%"),
        ("maximize y", "the greatest y is 10"),
        ("plot", "⠉"),
        ("plot y", "       10┤"),
        ("plot contour --output c.png\nplot y --output c.png", "wrote c.png"),
        ("help", "unpin [NAME]"),
    ],
)
def test_commands(repl, line, shown):
    assert shown in repl(line).out


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("rel", ["reload"]),
        ("IF ", ["x", "k"]),
        ("IF x ", ["IS"]),
        ("IF x IS h", ["high"]),
        ("IF x IS very l", ["low"]),
        ("IF x IS low AND k IS `h", ["`high bond`"]),
        ("IF x IS low ", ["AND", "OR", "THEN"]),
        ("IF x IS low\n    THEN ", ["y"]),
        ("run x = 1, ", ["k"]),
        ("run k = ", ["plain", "`high bond`"]),
        ("minimize ", ["y"]),
        ("using defuzzify = w", ["weighted_average", "weighted_sum"]),
        ("input z\n    s = tr", ["triangle", "trapezoid"]),
        ("rules k, x -> y\n    plain ", ["low", "high"]),
        ("let a = sq", ["sqrt"]),
        ("run # x", []),
    ],
)
def test_completion_knows_the_place(text, expected):
    assert list(completions(text, read_definition(Source("m.fz", MODEL)))[1]) == expected


def test_the_lexer_is_a_pygments_plug_in():
    tokens = list(get_lexer_for_filename("a.fz").get_tokens((EXAMPLES / "tipping.fz").read_text()))
    assert (Keyword, "IF") in tokens and not any(kind is Error for kind, _ in tokens)


def test_the_real_repl_on_a_terminal(tmp_path):
    slow = "".join(f"input {x}\n peaks 1 to 35 step 1\n" for x in "abcde") + "let slow = sin(a * b) + c * d / e\n"
    (tmp_path / "slow.fz").write_text(slow)
    (tmp_path / "m.fz").write_text(MODEL)
    ours, theirs = pty.openpty()
    # The child takes the terminal as its own, so that Ctrl-C reaches it as a signal.
    start = (
        "import fcntl, signal, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0);"
        "signal.signal(signal.SIGINT, signal.default_int_handler); from fuzzylang.shell.cli import main; main()"
    )
    environment = os.environ | {"TERM": "xterm", "XDG_STATE_HOME": str(tmp_path)}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    process = subprocess.Popen(
        [sys.executable, "-c", start], cwd=tmp_path, env=environment, start_new_session=True, **streams
    )

    def typed(keys, *awaited):
        os.write(ours, keys.encode())
        screen, deadline = b"", time.monotonic() + 60
        while not re.search(
            ".*".join(awaited), re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", screen.decode(errors="ignore")), re.S
        ):
            assert time.monotonic() < deadline, screen
            chunk = os.read(ours, 65536) if select.select([ours], [], [], 0.1)[0] else b""
            if b"\x1b[6n" in chunk:
                os.write(ours, b"\x1b[2;1R")
            screen += chunk

    try:
        typed("", "fz>")
        typed("load m.fz\r", "loaded m.fz", "fz>")
        typed("run ", "0 to 10 m, span")
        typed("\x03", "fz>")
        typed("IF x IS hi\t AND x IS low\r", r"\.\.\.")
        typed("THEN y = 100\r", "added at line 12", "fz>")
        typed("show rules\r", "12  IF x IS high AND x IS low THEN y = 100", "fz>")
        typed("run z = 1\r", "there is no input `z`", "fz>")
        typed("pin x = 0\r", r"pinned: x = 0 \| m.fz \(unsaved\)")
        typed("load slow.fz\r", "loaded slow.fz", "fz>")
        typed("solve slow = 1000\r", "searching")
        typed("\x03", "interrupted", "fz>")
        typed("undo\r", "undone", "fz>")
        typed("\x04", "unsaved changes", "fz>")
        os.write(ours, b"\x04")
        assert process.wait(60) == 0
        assert "solve slow = 1000" in (tmp_path / "fuzzylang" / "history").read_text()
    finally:
        process.kill()
        process.wait()
        os.close(ours)
        os.close(theirs)


def test_a_decimal_comma_is_pointed_out_once_on_each_line_that_has_one(repl):
    ran = repl("let a = max(0,5*x, 2)", "let b = min(0,5*x, 2)", "run x = max(0,5, 2)", "pin x = max(0,5, 2)")
    assert ran.status == 0
    assert ran.err.count("`0,5` is read as two numbers") == 4


@pytest.mark.parametrize(
    ("entry", "meant"),
    [("rules", "show rules"), ("rules y", "show rules y"), ("model", "show model"), ("input", "show")],
)
def test_a_bare_word_opens_no_block(repl, entry, meant):
    assert not goes_on(entry)
    assert pasted_entries(f"{entry}\nrun x = 5") == [entry, "run x = 5"]
    ran = repl(entry, "  run x = 5")
    assert f"did you mean `{meant}`?" in ran.err
    assert "y = 5" in ran.out


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        (["run x=2 k=plain"], "a comma is missing"),
        (["solve 'y<=5' x=5"], "takes no quotes here"),
        (["minimize y x<=5, k=plain"], "`where` is missing"),
        (["defuzz = mom"], "using defuzzify = mean_of_max"),
        (["P = 9.81*x"], "`generate …`"),
        (["output P", "P = 9.81*x"], "`generate 9.81*x`"),
    ],
)
def test_a_habit_from_elsewhere_gets_the_form_to_type(repl, lines, advice):
    assert advice in repl(*lines).err
