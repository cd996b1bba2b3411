"""The process: its signals, and the way from its arguments to an exit status.

Nothing slow is imported before the signals are taken, or an early Ctrl-C would end in a traceback.
"""

import gc
import os
import signal
import sys
from collections.abc import Sequence


def run_command(arguments: Sequence[str]) -> int:
    """The exit status. Whatever goes wrong is a message, never a traceback."""
    from fuzzylang.shell.commands import invoke
    from fuzzylang.shell.console import guarded, results_failed

    try:
        return guarded(lambda: invoke(arguments))
    except OSError as cause:
        return results_failed(cause)


def _leave_now(number: int, frame: object) -> None:
    os._exit(128 + number)


def _unwind(number: int, frame: object) -> None:
    """An unfinished file is removed on the way out. The same signal again does not wait for that."""
    signal.signal(number, signal.SIG_DFL)
    raise SystemExit(128 + number)


def main() -> None:
    # A signal that the parent ignores, as nohup does, stays ignored.
    numbers = (getattr(signal, name, None) for name in ("SIGINT", "SIGTERM", "SIGHUP"))
    stops = [number for number in numbers if number and signal.getsignal(number) != signal.SIG_IGN]
    for number in stops:
        signal.signal(number, _leave_now)

    from fuzzylang.shell.streams import flush_or_abandon, prepare_streams

    prepare_streams()
    import fuzzylang.shell.commands  # noqa: F401

    # Sweeping all that was imported, again and again and at exit, would add a tenth to a short run.
    gc.freeze()
    if not os.environ.get("FUZZYLANG_TRACEBACK"):
        # A library's half-built objects complain as they go, after the cause has been told.
        sys.unraisablehook = lambda complaint: None
    try:
        try:
            for number in stops:
                signal.signal(number, signal.default_int_handler if number == signal.SIGINT else _unwind)
            status = run_command(sys.argv[1:])
        finally:
            for number in stops:
                signal.signal(number, _leave_now)
            flush_or_abandon(sys.stdout)
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    sys.exit(status)
