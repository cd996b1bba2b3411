"""Text files: reading them, and writing one without ever leaving it half written."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import BinaryIO, TextIO

from fuzzylang.formats.encodings import Encoding, declared_encoding, guessed_encoding
from fuzzylang.language.sizes import check_words, too_large
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import FuzzyError, Source, Span, error
from fuzzylang.model.wording import suggestion

_SAMPLE_BYTES = 100_000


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
        raise too_large(str(path))
    return data


def decoded(data: bytes, chosen: str | None = None, errors: str = "replace") -> tuple[str, Encoding]:
    """The chosen encoding is for a text that has no byte-order mark and is not UTF-8."""
    encoding = declared_encoding(data[:4])
    if encoding is None:
        try:
            return data.decode("utf-8"), Encoding("utf-8")
        except UnicodeDecodeError:
            encoding = declared_encoding(b"", chosen) or guessed_encoding(_foreign_words(data))
    return data[len(encoding.mark) :].decode(encoding.name, errors if encoding.name == "utf-8" else "replace"), encoding


def _foreign_words(data: bytes) -> bytes:
    """The first stretches that are not ASCII, each with the letter before it and the rest of its line."""
    sample = bytearray()
    for match in islice(re.finditer(rb"[\x80-\xff][^\r\n]*", data), 2000):
        sample += data[max(match.start() - 1, 0) : min(match.end(), match.start() + _SAMPLE_BYTES)] + b"\n"
        if len(sample) > _SAMPLE_BYTES:
            # No code page has these bytes inside a letter, so none is cut in two.
            whole = re.match(rb"(?s).*[\0-/]", sample[:-1])
            return whole[0] if whole and not whole[0].isascii() else bytes(sample)
    return bytes(sample)


def lines_of(source: Source, code: re.Pattern[str]) -> Iterator[tuple[str, Span]]:
    """What `code` matches at the start of each line, where that is not blank."""
    for line in re.finditer(r"[^\n]+", source.text):
        match = code.match(line[0])
        if match and (text := match[0].strip()):
            start = line.start() + match[0].index(text)
            check_words(text, span := Span(source, start, start + len(text)))
            yield text, span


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
