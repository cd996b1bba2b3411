"""Reads entries, from a terminal or a pipe, and performs each."""

import re
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from fuzzylang.formats.text import decoded
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.shell.console import DONE, INTERRUPTED, guarded, tell
from fuzzylang.shell.destination import screen
from fuzzylang.shell.repl.commands import loaded, perform
from fuzzylang.shell.repl.entries import goes_on, opening_of, pasted_entries, piped_entries, without_wrong_indent
from fuzzylang.shell.repl.session import Session
from fuzzylang.shell.streams import is_dumb_terminal


def _mended(text: str, encoding: str | None) -> str:
    """Bytes that were not in the stream's encoding are read as a file's would be."""
    if not re.search("[\udc80-\udcff]", text):
        return text
    return decoded(text.encode("utf-8", "surrogateescape"), encoding)[0]


def _typed(session: Session) -> Iterator[str]:
    if is_dumb_terminal():
        return _plainly_typed()
    from fuzzylang.shell.repl.terminal import typed_entries

    return typed_entries(session)


def _plainly_typed() -> Iterator[str]:
    """For a terminal that cannot move its cursor, and does its own editing."""
    while True:
        try:
            entry = input("fz> ")
            while goes_on(entry):
                entry = without_wrong_indent(f"{entry}\n    {input('... ')}")
        except (KeyboardInterrupt, EOFError) as key:
            print()
            entry = "quit" if isinstance(key, EOFError) else ""
        if entry.strip():
            yield entry.rstrip()


def _step(session: Session, entry: str) -> int:
    # A reload just before `undo` would be the very thing that it takes back.
    if opening_of(entry) not in ("load", "reload", "undo"):
        tell(session.follow_file())
    return perform(session, entry)


def _at_stake(session: Session) -> list[Diagnostic]:
    unsaved = warning("the model has unsaved changes", None, "`save` them, or quit again to leave without")
    set_aside = warning(
        "unsaved changes were set aside by a load", None, "`undo` goes back to them, or quit again to leave without"
    )
    return [unsaved] * session.is_unsaved + [set_aside] * session.has_work_set_aside


def run_repl(path: Path | None, encoding: str | None = None, resolution: int | None = None) -> int:
    """From a pipe, the status is the worst of its entries'."""
    session, is_interactive = Session(encoding, resolution), sys.stdin.isatty() and sys.stdout.isatty()
    greeting = loaded(session, path) if path else None
    tell(greeting.messages if greeting else ())
    if is_interactive:
        screen().write_lines([*(greeting.lines if greeting else ["fuzzylang"]), "Type help for what you can do here."])
        entries: Iterator[str] = (each for text in _typed(session) for each in pasted_entries(_mended(text, encoding)))
    else:
        entries = piped_entries(_mended(line, encoding) for line in sys.stdin)

    worst, is_warned = DONE, False
    for entry in entries:
        if entry.partition("#")[0].strip().lower() not in ("quit", "exit"):
            status, is_warned = guarded(partial(_step, session, entry)), False
            if status == INTERRUPTED and not is_interactive:
                return status
            worst = max(worst, status)
        elif is_interactive and not is_warned and (at_stake := _at_stake(session)):
            tell(at_stake)
            is_warned = True
        else:
            break
    return DONE if is_interactive else worst
