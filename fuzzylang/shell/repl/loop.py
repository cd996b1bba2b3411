"""Reads entries, from a terminal or a pipe, and performs each."""

import sys
from functools import partial
from pathlib import Path

from fuzzylang.model.diagnostics import warning
from fuzzylang.shell.console import DONE, INTERRUPTED, guarded, tell
from fuzzylang.shell.repl.commands import loaded, perform
from fuzzylang.shell.repl.entries import opening_of, piped_entries
from fuzzylang.shell.repl.session import Session


def _step(session: Session, entry: str) -> int:
    if opening_of(entry) not in ("load", "reload"):
        tell(session.follow_file())
    return perform(session, entry)


def run_repl(path: Path | None, encoding: str | None = None, resolution: int | None = None) -> int:
    """From a pipe, the status is the worst of its entries'."""
    session, is_interactive = Session(encoding, resolution), sys.stdin.isatty() and sys.stdout.isatty()
    greeting = loaded(session, path) if path else None
    tell(greeting.messages if greeting else ())
    if is_interactive:
        from fuzzylang.shell.repl.terminal import typed_entries

        print(*(greeting.lines if greeting else ["fuzzylang"]), "Type help for what you can do here.", sep="\n")
        entries = typed_entries(session)
    else:
        entries = piped_entries(sys.stdin)

    worst, is_warned = DONE, False
    for entry in entries:
        if entry.strip().lower() not in ("quit", "exit"):
            status, is_warned = guarded(partial(_step, session, entry)), False
            if status == INTERRUPTED and not is_interactive:
                return status
            worst = max(worst, status)
        elif is_interactive and session.is_unsaved and not is_warned:
            tell([warning("the model has unsaved changes", None, "`save` them, or quit again to leave without")])
            is_warned = True
        else:
            break
    return DONE if is_interactive else worst
