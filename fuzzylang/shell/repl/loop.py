"""Reads entries, from a terminal or a pipe, and performs each."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.shell.console import DONE, INTERRUPTED, guarded, tell
from fuzzylang.shell.repl.commands import loaded, perform
from fuzzylang.shell.repl.entries import opening_of, pasted_entries, piped_entries
from fuzzylang.shell.repl.session import Session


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
        from fuzzylang.shell.repl.terminal import typed_entries

        print(*(greeting.lines if greeting else ["fuzzylang"]), "Type help for what you can do here.", sep="\n")
        entries: Iterator[str] = (each for text in typed_entries(session) for each in pasted_entries(text))
    else:
        entries = piped_entries(sys.stdin)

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
