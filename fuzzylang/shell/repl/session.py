"""The model that a REPL works on: its text, its file, its earlier states and the pins in force."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from fuzzylang.formats.encodings import Encoding
from fuzzylang.formats.text import decoded, read_model_bytes, replacing_bytes
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.language.read import read_query, source_of
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Source, error, note, warning
from fuzzylang.model.queries import Pin
from fuzzylang.model.wording import full, spelled
from fuzzylang.pipeline import Recipe, format_of, graph_of, translated
from fuzzylang.shell.repl.editing import Edit, comment_out

_UNSAVED = "<model>"
_WAYS_OUT = "`reload` takes the file, and `save!` overwrites it"


@dataclass(frozen=True)
class File:
    """A file as it was last read or written, with what it takes to write it the same way again."""

    path: Path
    data: bytes
    encoding: str | None = None

    @property
    def _decoded(self) -> tuple[str, Encoding]:
        """Stray bytes in a UTF-8 file are carried through."""
        return decoded(self.data, self.encoding, "surrogateescape")

    @property
    def is_foreign(self) -> bool:
        return format_of(Source(str(self.path), self._decoded[0])) != "fz"

    @cached_property
    def translation(self) -> tuple[Source, list[Diagnostic]]:
        """A model in another format is worked on as .fz text."""
        return translated(source_of(self._decoded[0], str(self.path)))

    @property
    def text(self) -> str:
        return self.translation[0].text

    def encoded(self, text: str) -> bytes:
        """In the file's own encoding, or in UTF-8 if that lacks a letter."""
        old, encoding = self._decoded
        line_end = re.search(r"\r\n?|\n", old)
        text = text.replace("\n", line_end[0] if line_end else "\n")
        try:
            return encoding.mark + text.encode(encoding.name, "surrogateescape")
        except UnicodeEncodeError:
            return text.encode("utf-8", "surrogateescape")


class State(NamedTuple):
    text: str
    graph: Graph
    file: File | None
    # The variable that an indented line belongs to.
    variable: str = ""


def _identity(message: Diagnostic) -> tuple[str, str]:
    """What is said and the line that it is said of, which stay the same when other lines are added."""
    if not (span := message.span):
        return message.message, ""
    start, end = span.start - span.column + 1, span.source.text.find("\n", span.start)
    return message.message, span.source.text[start : end if end >= 0 else None]


class Session:
    """Every change is compiled before it is taken, so one that fails leaves all as it was."""

    def __init__(self, encoding: str | None = None, resolution: int | None = None) -> None:
        self._encoding, self._resolution = encoding, resolution
        self.state = State("", self._compiled("", None), None)
        # Each pinned input's value as text, which outlives a change to the model.
        self.pins: dict[str, str] = {}
        self._earlier: list[State] = []
        # The places in `_earlier` of the unsaved states that a load has set aside.
        self._set_aside: set[int] = set()
        # The file's content when a change to it was last dealt with, and what each entry is told meanwhile.
        self._noticed: bytes | None = None
        self._reminders: list[Diagnostic] = []

    def _compiled(self, text: str, file: File | None) -> Graph:
        name = _UNSAVED if not file else f"{file.path} as .fz" if file.is_foreign else str(file.path)
        readable = re.sub("[\udc80-\udcff]", "\ufffd", text)
        return graph_of(Recipe(readable, name, self._resolution), may_be_empty=True)

    @property
    def graph(self) -> Graph:
        return self.state.graph

    @property
    def definition(self) -> Definition:
        return self.state.graph.definition

    @property
    def is_unsaved(self) -> bool:
        return self.state.text != (self.state.file.text if self.state.file else "")

    @property
    def has_work_set_aside(self) -> bool:
        return any(self._earlier[place].text != self.state.text for place in self._set_aside)

    @property
    def pins_text(self) -> str:
        return ", ".join(f"{spelled(name)} = {value}" for name, value in self.pins.items())

    def _read_pins(self, text: str, source_name: str = "<pins>") -> dict[str, Pin]:
        pins = read_query("pin", Source(source_name, text), self.definition).pins
        check_pins(self.definition, pins)
        return dict(pins)

    def standing_pins(self) -> dict[str, Pin]:
        return self._read_pins(self.pins_text)

    def pin(self, text: str) -> None:
        for name, (value, _) in self._read_pins(text, "<input>").items():
            classes = self.definition.classes_of(name)
            self.pins[name] = spelled(classes[int(value)]) if classes else full(value)

    def _enter(self, state: State) -> list[Diagnostic]:
        known = set(map(_identity, self.definition.warnings))
        self.state = state
        messages = [each for each in self.definition.warnings if _identity(each) not in known]
        for name, value in list(self.pins.items()):
            try:
                self._read_pins(f"{spelled(name)} = {value}")
            except FuzzyError:
                del self.pins[name]
                messages.append(warning(f"the pin {name} = {value} no longer fits the model, and is gone"))
        return messages

    def _advance(self, state: State) -> list[Diagnostic]:
        self._earlier.append(self.state)
        return self._enter(state)

    def apply(self, edit: Edit) -> list[Diagnostic]:
        """A query that the change spoils would keep the saved file from loading, so it becomes a comment."""
        text, messages = edit.text, []
        try:
            graph = self._compiled(text, self.state.file)
        except FuzzyError as refusal:
            text, stale = comment_out(text, [each.span for each in refusal.diagnostics if each.span])
            if not stale:
                raise
            graph = self._compiled(text, self.state.file)
            messages = [warning(f"this query no longer fits the model, and is now a comment: {each}") for each in stale]
        state = State(text, graph, self.state.file, edit.variable or self.state.variable)
        # An output has no rules until they are typed.
        return messages + [each for each in self._advance(state) if not each.message.startswith("no rule concludes")]

    def undo(self) -> list[Diagnostic]:
        if not self._earlier:
            raise error("there is nothing to undo")
        # A state keeps the file as it was read for that text, so `save` still sees what has changed on disk since.
        messages, file = self._enter(self._earlier.pop()), self.state.file
        self._set_aside.discard(len(self._earlier))
        self._noticed, self._reminders = self.changed_on_disk(), []
        if file and self._noticed is not None:
            self._reminders = [warning(f"`{file.path}` has changed since the model here was read", None, _WAYS_OUT)]
        return messages + self._reminders

    def load(self, path: Path) -> list[Diagnostic]:
        file = File(path, read_model_bytes(path), self._encoding)
        state = State(file.text, self._compiled(file.text, file), file)
        messages = [warning("your unsaved changes are set aside; `undo` brings them back")] * self.is_unsaved
        if self.is_unsaved:
            self._set_aside.add(len(self._earlier))
        self._noticed, self._reminders = None, []
        return (
            messages
            + file.translation[1]
            + (self._advance(state) if self.state.text or self.state.file else self._enter(state))
        )

    def changed_on_disk(self) -> bytes | None:
        file = self.state.file
        try:
            return data if file and file.path.is_file() and (data := read_model_bytes(file.path)) != file.data else None
        except FuzzyError:
            return None

    def follow_file(self) -> list[Diagnostic]:
        """Reloads a file that has changed, unless that would set unsaved work aside."""
        data, file = self.changed_on_disk(), self.state.file
        if data is None or not file:
            self._noticed, self._reminders = None, []
            return []
        if data == self._noticed:
            return self._reminders
        self._noticed = data
        if self.is_unsaved:
            return [warning(f"`{file.path}` has changed, and so has the model here", None, _WAYS_OUT)]
        try:
            return [note(f"`{file.path}` has changed, and was reloaded"), *self.load(file.path)]
        except FuzzyError as refusal:
            self._reminders = [warning(f"`{file.path}` has mistakes, so its last good version is still in use")]
            return [*refusal.diagnostics, *self._reminders]

    def save(self, path: Path | None, overwrites: bool) -> Path:
        own = self.state.file
        if path is None:
            if not own or own.is_foreign:
                raise error("this model has no .fz file yet", None, "name one, as in `save model.fz`")
            path = own.path
        if path.suffix.lower() != ".fz" and not (own and path == own.path and not own.is_foreign):
            raise error(f"a model is saved in a .fz file, not as `{path.name}`")
        is_own = own is not None and path.resolve() == own.path.resolve()
        if not overwrites and (self.changed_on_disk() is not None if is_own else path.exists()):
            reason = "has changed since it was read" if is_own else "is there already"
            raise error(
                f"`{path}` {reason}, and was left as it is", None, "`save!` overwrites it, or give another name"
            )
        file = File(path, (own if own and not own.is_foreign else File(path, b"")).encoded(self.state.text))
        graph = self.graph if is_own else self._compiled(self.state.text, file)
        with replacing_bytes(path) as target:
            target.write(file.data)
        self.state = self.state._replace(file=file, graph=graph)
        # The states from before a reload never had what it brought in, so they keep the older file.
        self._earlier = [each._replace(file=file) if each.file == own else each for each in self._earlier]
        return path
