"""Runs the examples in the README and docs/, a page at a time, in a folder that holds the shipped models.

An `fz` block is a model, saved under the name in its first comment, and must pass `check`. A `console`
block's commands must print what it shows, where `...` stands for anything. A `repl` block's entries must too.
A `pycon` block is a doctest.
"""

import doctest
import os
import re
import shlex
import shutil
import sys
from contextlib import redirect_stderr
from pathlib import Path

import pytest
from conftest import EXAMPLES, ROOT, Piped

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(fz|console|pycon|repl)\n(.*?)^```", re.S | re.M)


def compare(page, head, shown, printed):
    if os.environ.get("UPDATE_SNAPSHOTS") and "..." not in shown:
        page.write_text(page.read_text("utf-8").replace(head + shown, head + printed, 1), "utf-8")
    else:
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(cli, tmp_path, monkeypatch, page):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    text, names = page.read_text("utf-8"), {}
    for kind, body in BLOCK.findall(text):
        if kind == "fz":
            name = re.match(r"# (\S+\.fz)\n|", body)[1] or "model.fz"
            Path(name).write_text(body, "utf-8")
            assert cli("check", name).status == 0, body
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed
            names = test.globs
        elif kind == "repl":
            command, *exchanges = body.split("fz> ")
            entries = (f"{each.splitlines()[0]}\n" for each in exchanges)
            # Each entry is printed as it is read, as a terminal would show it.
            typed = (print("fz>", entry, end="") or entry for entry in entries)
            monkeypatch.setattr(sys, "stdin", Piped(typed))
            with redirect_stderr(sys.stdout):
                compare(page, command, body.removeprefix(command), cli(*command.split()[2:]).out)
        else:
            for command, shown in re.findall(r"^\$ fuzzylang (.*)\n((?:(?!\$ ).*\n)*)", body, re.M):
                with redirect_stderr(sys.stdout):
                    printed = cli(*shlex.split(command)).out
                compare(page, f"$ fuzzylang {command}\n", shown, printed)
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / link).exists()
