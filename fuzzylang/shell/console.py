"""Standard error: messages, failures and progress."""

import errno
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click

from fuzzylang.formats.text import file_error
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError
from fuzzylang.model.wording import counted
from fuzzylang.shell.layout import folded
from fuzzylang.shell.streams import abandon, is_dumb_terminal

DONE, INCOMPLETE, REFUSED, INTERRUPTED = 0, 1, 2, 130
FAILURES_SHOWN = 5

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_PATIENCE_SECONDS = 0.5


def say(text: str) -> None:
    """The work goes on though nobody reads its messages. The exit status still tells."""
    try:
        click.echo(text, file=sys.stderr)
    except OSError:
        abandon(sys.stderr)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    sys.stdout.flush()
    for number, each in enumerate(diagnostics):
        text = str(each)
        if sys.stderr.isatty():
            # A source line and its underline must stay as they are.
            lines = text.split("\n")
            text = "\n".join(folded(line) if line is lines[0] or line.lstrip()[:1] == "=" else line for line in lines)
        if not (os.environ.get("NO_COLOR") or is_dumb_terminal()):
            text = click.style(each.severity, fg=_COLOURS[each.severity], bold=True) + text[len(each.severity) :]
        say("\n" * bool(number and each.span) + text)


def failed_rows(count: int, total: int, what: str, reasons: list[str]) -> Diagnostic:
    message = f"{count:,} of {counted(total, 'row')} {'has' if count == 1 else 'have'} no {what}"
    return Diagnostic(message, notes=tuple(reasons[:FAILURES_SHOWN]))


def guarded(work: Callable[[], int]) -> int:
    """The work's exit status. A failure is told as a message, unless standard output itself has failed."""
    try:
        status = work()
        sys.stdout.flush()
    except (Exception, KeyboardInterrupt) as failure:
        match _stop_behind(failure):
            case KeyboardInterrupt():
                say("\ninterrupted")
                return INTERRUPTED
            case SystemExit() as stop:
                raise stop from None
        tell(_diagnostics_of(failure))
        return REFUSED
    return status


def _stop_behind(failure: BaseException | None) -> BaseException | None:
    """A library may turn a signal into an error of its own, as most do while they are imported."""
    while failure and not isinstance(failure, KeyboardInterrupt | SystemExit):
        failure = failure.__context__
    return failure


def _diagnostics_of(failure: BaseException) -> Sequence[Diagnostic]:
    if isinstance(failure, FuzzyError):
        return failure.diagnostics
    if isinstance(failure, MemoryError):
        return [Diagnostic("there is not enough memory for this")]
    if isinstance(failure, OSError) and failure.filename:
        return file_error("use", Path(str(failure.filename)), failure).diagnostics
    if isinstance(failure, OSError) or os.environ.get("FUZZYLANG_TRACEBACK"):
        raise failure
    hint = "set FUZZYLANG_TRACEBACK=1 to see where"
    return [Diagnostic(f"a fault in fuzzylang itself: {type(failure).__name__}: {failure}", notes=(hint,))]


def results_failed(cause: OSError) -> int:
    """The exit status, once standard output has failed. A reader that has seen enough needs no message."""
    abandon(sys.stdout)
    if isinstance(cause, BrokenPipeError):
        return INCOMPLETE
    reason = "standard output is closed" if cause.errno == errno.EBADF else str(cause.strerror or cause).lower()
    tell([Diagnostic(f"cannot write the results: {reason}")])
    return REFUSED


@contextmanager
def progress_bar(label: str, is_wanted: bool = True) -> Iterator[Callable[[int, int], None]]:
    """A bar that appears only on a terminal, and only once the work has taken a noticeable time."""
    started, is_wanted = time.monotonic(), is_wanted and sys.stderr.isatty() and not is_dumb_terminal()
    with ExitStack() as stack:
        show: Callable[[int, int], None] | None = None

        def report(done: int, total: int) -> None:
            nonlocal show
            if not show and is_wanted and time.monotonic() - started > _PATIENCE_SECONDS:
                show = stack.enter_context(_rich_bar(label))
            if show:
                show(done, total)

        yield report


@contextmanager
def _rich_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, redirect_stderr=False) as bar:
        task = bar.add_task(label)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=True)
