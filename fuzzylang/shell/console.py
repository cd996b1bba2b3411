"""Standard error: messages and progress."""

import os
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

import click

from fuzzylang.model.diagnostics import Diagnostic, FuzzyError
from fuzzylang.model.wording import counted

DONE, INCOMPLETE, REFUSED, INTERRUPTED = 0, 1, 2, 130
FAILURES_SHOWN = 5

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_PATIENCE_SECONDS = 0.5


def folded(line: str) -> str:
    """Broken between words to fit the terminal, and indented under the start of its last column."""
    columns = shutil.get_terminal_size().columns - 1
    if len(line) <= columns:
        return line
    indent = max((gap.end() for gap in re.finditer(r"^ *= |^\w+: | {2,}", line[: columns // 3])), default=4)
    return textwrap.fill(line, columns, subsequent_indent=" " * indent, break_on_hyphens=False, break_long_words=False)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    sys.stdout.flush()
    for number, each in enumerate(diagnostics):
        text = str(each)
        if sys.stderr.isatty():
            # A source line and its underline must stay as they are.
            lines = text.split("\n")
            text = "\n".join(folded(line) if line is lines[0] or line.lstrip()[:1] == "=" else line for line in lines)
        if not os.environ.get("NO_COLOR"):
            text = click.style(each.severity, fg=_COLOURS[each.severity], bold=True) + text[len(each.severity) :]
        click.echo("\n" * bool(number and each.span) + text, err=True)


def failed_rows(count: int, total: int, what: str, reasons: list[str]) -> Diagnostic:
    message = f"{count:,} of {counted(total, 'row')} {'has' if count == 1 else 'have'} no {what}"
    return Diagnostic(message, notes=tuple(reasons[:FAILURES_SHOWN]))


def guarded(work: Callable[[], int]) -> int:
    """The work's exit status. A failure is told as a message, unless standard output itself has failed."""
    try:
        status = work()
        sys.stdout.flush()
    except FuzzyError as refusal:
        tell(refusal.diagnostics)
    except KeyboardInterrupt:
        click.echo("\ninterrupted", err=True)
        return INTERRUPTED
    except MemoryError:
        tell([Diagnostic("there is not enough memory for this")])
    except Exception as fault:
        if isinstance(fault, OSError) or os.environ.get("FUZZYLANG_TRACEBACK"):
            raise
        hint = "set FUZZYLANG_TRACEBACK=1 to see where"
        tell([Diagnostic(f"a fault in fuzzylang itself: {type(fault).__name__}: {fault}", notes=(hint,))])
    else:
        return status
    return REFUSED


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
