"""Text files: their encodings, and writing one without ever leaving it half written."""

import codecs
import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from fuzzylang.model import limits
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.wording import suggestion

# UTF-32's mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first bytes declare, or else UTF-8."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and 0 in start[:2] and start[:2] != b"\0\0":
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def file_error(action: str, path: Path, cause: OSError | ValueError) -> FuzzyError:
    if isinstance(cause, FileNotFoundError):
        if not path.parent.is_dir():
            return error(f"cannot {action} `{path}`: there is no folder `{path.parent}`")
        try:
            neighbours = [each.name for each in path.parent.iterdir()]
        except OSError:
            neighbours = []
        return error(f"cannot {action} `{path}`: there is no such file", None, suggestion(path.name, neighbours))
    reason = "it is a folder" if os.path.isdir(path) else getattr(cause, "strerror", None) or str(cause)
    return error(f"cannot {action} `{path}`: {reason[:1].lower()}{reason[1:]}")


def read_model_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as cause:
        raise file_error("read", path, cause) from None
    if len(data) > limits.FILE_BYTES:
        raise error(f"`{path}` is larger than {limits.FILE_BYTES // 10**6} MB, the limit for a model")
    if path.suffix.lower() in (".fis", ".fcl", ".fll", ".csv", ".xlsx"):
        raise error(f"`{path}` is not a .fz model, and this version reads no other kind")
    return data


def read_model_text(path: Path) -> str:
    data = read_model_bytes(path)
    # The parser names the place of a byte that does not decode, unless it is in a comment.
    return data.decode(encoding_of(data[:4]), errors="replace")


@contextmanager
def replacing_bytes(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    try:
        if path.exists() and not path.is_file():
            with path.open("wb") as device:
                yield device
            return
        target = path.resolve()
        draft = target.with_name(f".{os.urandom(6).hex()}.part")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as cause:
        raise file_error("write", path, cause) from None


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    with replacing_bytes(path) as raw:
        file = io.TextIOWrapper(raw, encoding="utf-8", newline="")
        try:
            yield file
        finally:
            file.detach()
