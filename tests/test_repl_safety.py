"""The REPL loses no work, and says what a change did."""

import sys
from pathlib import Path

import pytest
from conftest import Piped

from fuzzylang.shell.repl import terminal

# y = x, and with THEIRS y = 2x.
MODEL = """\
input food [kg] from 0 to 10 "how much"
    sets low, high
output y
    using and = product
IF food IS low THEN y = 0
IF food IS high THEN y = 10
"""
THEIRS = MODEL.replace("y = 10", "y = 20")


@pytest.fixture
def typed(cli, write, monkeypatch):
    """Each text is one entry at the prompt. A function among them is called when its turn comes."""
    write("m.fz", MODEL)

    def run(*entries):
        def feed(session):
            for entry in entries:
                if callable(entry):
                    entry()
                else:
                    yield entry

        monkeypatch.setattr(terminal, "typed_entries", feed)
        monkeypatch.setattr(sys, "stdin", Piped(iter(())))
        for stream in (sys.stdin, sys.stdout):
            monkeypatch.setattr(stream, "isatty", lambda: True)
        monkeypatch.setenv("COLUMNS", "200")
        return cli("repl", "m.fz")

    return run


def edit_elsewhere():
    Path("m.fz").write_text(THEIRS)


def results(ran):
    return [line for line in ran.out.split("\n") if line.startswith(("y = ", "z = "))]


def test_undo_takes_back_the_typed_change_and_not_a_reload(typed):
    ran = typed("let z = 1", "save", edit_elsewhere, "undo", "food = 3", "save")
    assert results(ran) == ["y = 3"] and "was reloaded" not in ran.err
    assert "has changed since it was read" in ran.err and Path("m.fz").read_text() == THEIRS


def test_an_undone_reload_is_told_each_time_and_is_not_saved(typed):
    ran = typed(edit_elsewhere, "food = 3", "undo", "food = 3", "save", "reload", "food = 3")
    assert results(ran) == ["y = 6", "y = 3", "y = 6"] and Path("m.fz").read_text() == THEIRS
    assert ran.err.count("has changed since the model here was read") == 3


def test_a_save_after_the_reload_does_not_clear_the_older_text(typed):
    typed(edit_elsewhere, "let z = 1", "save", "undo", "undo", "save")
    assert Path("m.fz").read_text() == THEIRS + "\nlet z = 1\n"


def test_one_s_own_save_can_be_undone_and_saved(typed):
    assert typed("let z = 1", "save", "undo", "save").err == "" and Path("m.fz").read_text() == MODEL


@pytest.mark.parametrize(
    ("paste", "expected"),
    [
        ("pin food = 4\nrun\nfood = 5", ["y = 4", "y = 5"]),
        ("# Why.\nshow\nlet z = 2 * y\nfood = 1", ["y = 1", "z = 2"]),
        ("let z = 2 * y\nsave\nfood = 1", ["y = 1", "z = 2"]),
        ("food = 1\nfood = 2", ["y = 1", "y = 2"]),
        ("let z = w\nlet w = 7\nrun food = 1", ["y = 1", "z = 7"]),
        ("input load\nlet z = (y +\nload)\nrun food = 2, load = 1", ["y = 2", "z = 3"]),
    ],
    ids=range(6),
)
def test_every_line_of_a_paste_is_taken(typed, paste, expected):
    ran = typed(paste)
    assert (results(ran), ran.err) == (expected, "")


@pytest.mark.parametrize("first", ["", "show\n"])
def test_pasted_comments_are_kept_once(typed, first):
    paste = first + "# Twice.\nlet z = 2 * y\n\n# One\n# more.\nlet w = z + 1\n# A query's.\nrun food = 1"
    typed(paste, paste, "save")
    assert Path("m.fz").read_text() == MODEL + "\n# Twice.\nlet z = 2 * y\n\n# One\n# more.\nlet w = z + 1\n"


def test_quit_asks_about_work_that_a_load_set_aside(typed, write):
    write("other.fz", THEIRS)
    ran = typed("let z = 1", "load other.fz", "quit", "undo", "save", "quit # done", "food = 3")
    assert ran.err.count("were set aside by a load") == 1 and results(ran) == []
    assert Path("m.fz").read_text() == MODEL + "\nlet z = 1\n"


def test_a_mistyped_input_is_not_a_silent_set(typed):
    ran = typed("output y", "fod = 5")
    assert "added the set `fod` to `y`" in ran.out and "if you meant `run food = 5`" in ran.err


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        (["input food from 0 to 20"], '`food` has lost its unit [kg] and its description "how much"'),
        (['input food [g] from 0 to 20 "more"'], ""),
        (["using and = min"], "`and = min` does not hold for `y`"),
        (["using and = product, or = max"], ""),
        (["rules food -> y\n  low -> 1"], ""),
        (["rules food -> y\n  low -> 1", "rules food -> y\n  low -> 2"], "`delete 8` removes it"),
        (["load ~no_such_user_here/x.fz"], "~no_such_user_here/x.fz"),
    ],
    ids=range(7),
)
def test_what_a_change_may_not_mean_is_told(typed, entries, expected):
    told = typed(*entries).err
    assert expected in told and bool(told) == bool(expected) and "a fault in" not in told


@pytest.mark.parametrize("ending", ["fis", "fcl", "fll"])
def test_other_formats_load_and_save_as_fz(typed, cli, ending):
    assert cli("convert", "m.fz", "--output", f"m.{ending}").status == 0
    original = Path(f"m.{ending}").read_bytes()
    ran = typed(f"load m.{ending}", "food = 3", "save", "save new.fz", "load new.fz", "food = 4")
    assert results(ran) == ["y = 3", "y = 4"] and "has no .fz file yet" in ran.err
    assert Path(f"m.{ending}").read_bytes() == original
