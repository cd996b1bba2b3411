"""Makes the standard streams safe to use, though they be closed or lack letters."""

import codecs
import io
import os
import sys
from typing import TextIO

_STAND_INS = {"²": "^2", "³": "^3", "…": "...", "·": "*", "×": "x", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "’": "'"}


def _stand_in(failure: UnicodeError) -> tuple[str, int]:
    """A letter of a name gets its code, so that two names never look the same."""
    if not isinstance(failure, UnicodeEncodeError):
        raise failure
    letters = failure.object[failure.start : failure.end]
    return "".join(_STAND_INS.get(each) or ascii(each)[1:-1] for each in letters), failure.end


def _for_closed(flags: int, mode: str) -> io.TextIOWrapper:
    """It takes the lowest free number, which the next file to be opened would otherwise get."""
    return io.TextIOWrapper(io.FileIO(os.open(os.devnull, flags), mode), "utf-8")


def prepare_streams() -> None:
    codecs.register_error("fuzzylang", _stand_in)
    sys.stdin = sys.stdin or _for_closed(os.O_RDONLY, "r")
    # Opened the wrong way, so that results are refused and not lost.
    sys.stdout = sys.stdout or _for_closed(os.O_RDONLY, "w")
    sys.stderr = sys.stderr or _for_closed(os.O_WRONLY, "w")
    for stream, errors in ((sys.stdin, "surrogateescape"), (sys.stdout, "fuzzylang"), (sys.stderr, "fuzzylang")):
        if isinstance(stream, io.TextIOWrapper):
            # What is piped in or out is data, and must not depend on the terminal's code page.
            is_data = stream is not sys.stderr and not stream.isatty()
            stream.reconfigure(encoding="utf-8" if is_data else None, errors=errors)


def abandon(stream: TextIO) -> None:
    """Python would try a broken stream again as it exits."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, stream.fileno())
    os.close(nowhere)


def flush_or_abandon(stream: TextIO) -> None:
    """Ctrl-C also stops the reader of a pipe, and may leave results waiting for it."""
    try:
        stream.flush()
    except OSError:
        abandon(stream)


def can_show(text: str) -> bool:
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding) == text


def is_dumb_terminal() -> bool:
    return os.environ.get("TERM", "").lower() in ("dumb", "unknown")
