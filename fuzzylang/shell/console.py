"""Standard error: messages and progress."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

import click

from fuzzylang.model.diagnostics import Diagnostic

DONE, INCOMPLETE, REFUSED = 0, 1, 2

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_PATIENCE_SECONDS = 0.5


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    sys.stdout.flush()
    for number, each in enumerate(diagnostics):
        text = str(each)
        if not os.environ.get("NO_COLOR"):
            text = click.style(each.severity, fg=_COLOURS[each.severity], bold=True) + text[len(each.severity) :]
        click.echo("\n" * bool(number and each.span) + text, err=True)


@contextmanager
def progress_bar(label: str, is_wanted: bool = True) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears only on a terminal, and only once the work has taken a noticeable time."""
    started = time.monotonic()
    with ExitStack() as stack:
        show: Callable[[int, int], None] | None = None

        def report(done: int, total: int) -> None:
            nonlocal show
            if not show and is_wanted and sys.stderr.isatty() and time.monotonic() - started > _PATIENCE_SECONDS:
                show = stack.enter_context(_rich_bar(label))
            if show:
                show(done, total)

        yield report


@contextmanager
def _rich_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
