"""Places in a text, what is wrong there, and the one way that is shown."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from fuzzylang.model import limits
from fuzzylang.model.wording import printable, width

_WIDEST_EXCERPT = 120
_LONGEST_LINE = 2_000
_STRETCH = 16_384


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str
    # For the .fz translation of another format: the place in the original that each line came from.
    origins: tuple["Span | None", ...] = ()

    @cached_property
    def _lines_before(self) -> list[int]:
        """Counted once for each stretch of the text, as a large one may have many places to show."""
        starts = range(0, len(self.text), _STRETCH)
        return [0, *accumulate(self.text.count("\n", start, start + _STRETCH) for start in starts)]

    def line_at(self, place: int) -> int:
        stretch = min(place, len(self.text)) // _STRETCH
        return self._lines_before[stretch] + self.text.count("\n", stretch * _STRETCH, place) + 1


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        """The words at this place, on one line."""
        lines = self.source.text[self.start : self.end].split("\n")
        return " ".join(" ".join([*(line.partition("#")[0] for line in lines[:-1]), lines[-1]]).split())

    @property
    def line(self) -> int:
        return self.source.line_at(self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def located(self) -> "Span":
        """The place to show to the user."""
        origins = self.source.origins
        return (origins[self.line - 1] if origins and self.line <= len(origins) else None) or self

    def through(self, last: "Span") -> "Span":
        return Span(self.source, self.start, last.end)


class Diagnostic(NamedTuple):
    message: str
    span: Span | None = None
    label: str = ""
    notes: tuple[str, ...] = ()
    related: tuple[tuple[Span, str], ...] = ()
    severity: Literal["error", "warning", "note"] = "error"

    def __str__(self) -> str:
        main = self.span and self.span.located
        places = [(main, self.label, "^")] if main else []
        places += [(span.located, label, "-") for span, label in self.related]
        margin = " " * max((len(str(span.line)) for span, _, _ in places), default=1)
        lines = [f"{self.severity}: {self.message}"]
        if main:
            lines.append(f"{margin}--> {main.source.name}:{main.line}:{main.column}")
        for span, label, mark in places:
            excerpt, indent, length = _excerpt(span)
            lines.append(f"{margin} |")
            lines.append(f"{span.line:>{len(margin)}} | {excerpt}")
            lines.append(f"{margin} | {' ' * indent}{mark * length} {label}")
        notes = self.notes if self.span else (self.label, *self.notes)
        lines += [f"{margin} = {note}" for note in notes if note]
        return "\n".join(printable(_shortened(line)).rstrip() for line in lines)


def _shortened(line: str) -> str:
    """A message quotes the user's words, which may be of any length."""
    return line if len(line) <= _LONGEST_LINE else f"{line[:_WIDEST_EXCERPT]}...{line[-_WIDEST_EXCERPT:]}"


def _excerpt(span: Span) -> tuple[str, int, int]:
    """The line of a span, cut to a readable length, with the indent and length of its underline."""
    text = span.source.text
    line_end = text.find("\n", span.start, span.start + _WIDEST_EXCERPT + 1)
    line_end = len(text) if line_end < 0 else line_end
    before = text[max(span.start - _WIDEST_EXCERPT, 0) : span.start].rpartition("\n")[2].replace("\t", "    ")
    if len(before) > _WIDEST_EXCERPT - 20:
        before = "..." + before[-60:]
    room = _WIDEST_EXCERPT - len(before)
    rest = text[span.start : min(line_end, span.start + room)]
    cut = "..." if span.start + room < line_end else ""
    return before + rest + cut, width(before), max(width(rest[: span.end - span.start]), 1)


class FuzzyError(Exception):
    """Something is wrong with a model, a file or a question. The text says what, and where."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class FuzzyWarning(UserWarning):
    """A result that needs a second look, such as an output with no value."""


def error(message: str, span: Span | None = None, label: str = "", *notes: str) -> FuzzyError:
    return FuzzyError(Diagnostic(message, span, label, notes))


def warning(message: str, span: Span | None = None, label: str = "", *notes: str) -> Diagnostic:
    return Diagnostic(message, span, label, notes, severity="warning")


def note(message: str, *notes: str) -> Diagnostic:
    return Diagnostic(message, notes=notes, severity="note")


def repeated(message: str, span: Span, first: Span) -> FuzzyError:
    return FuzzyError(Diagnostic(message, span, related=((first, "the first is here"),)))


def already_reported() -> FuzzyError:
    """Abandons a statement that fails only because of a mistake elsewhere."""
    return FuzzyError()


class Report:
    """Gathers the mistakes of a text, so that they are all told in one go."""

    def __init__(self) -> None:
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []

    @property
    def is_full(self) -> bool:
        return len(self.errors) >= limits.MISTAKES

    def add(self, mistake: FuzzyError) -> None:
        self.errors += mistake.diagnostics
        if self.is_full:
            self.raise_errors()

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except FuzzyError as mistake:
            if self.is_full:
                raise
            self.add(mistake)

    def raise_errors(self) -> None:
        if self.errors:
            found = sorted(dict.fromkeys(self.errors), key=lambda each: each.span.start if each.span else 0)
            if self.is_full:
                found.append(note(f"stopped after {limits.MISTAKES} mistakes"))
            raise FuzzyError(*found) from None
