"""The model that a REPL works on: its text, its file, its earlier states and the pins in force."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from fuzzylang.formats.text import encoding_of, read_model_bytes, replacing_bytes
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import check_pins
from fuzzylang.language.read import read_query
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Source, error, note, warning
from fuzzylang.model.queries import Pin
from fuzzylang.model.wording import full, spelled
from fuzzylang.pipeline import graph_of_text
from fuzzylang.shell.repl.editing import Edit, comment_out

_UNSAVED = "<model>"


class File(NamedTuple):
    """A file as it was last read or written, with what it takes to write it the same way again."""

    path: Path
    data: bytes

    @property
    def _encoding(self) -> tuple[bytes, str]:
        marks = {codecs.BOM_UTF32_LE: "utf-32-le", codecs.BOM_UTF32_BE: "utf-32-be", codecs.BOM_UTF8: "utf-8"}
        marks |= {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        unmarked = b"", encoding_of(self.data[:4]).removesuffix("-sig")
        return next((each for each in marks.items() if self.data.startswith(each[0])), unmarked)

    def _decoded(self) -> str:
        """Bytes that are not UTF-8, as in an old comment, are carried through."""
        mark, encoding = self._encoding
        return self.data[len(mark) :].decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")

    @property
    def text(self) -> str:
        return re.sub(r"\r\n?", "\n", self._decoded())

    def encoded(self, text: str) -> bytes:
        (mark, encoding), line_end = self._encoding, re.search(r"\r\n?|\n", self._decoded())
        return mark + text.replace("\n", line_end[0] if line_end else "\n").encode(encoding, "surrogateescape")


class State(NamedTuple):
    text: str
    graph: Graph
    file: File | None
    # The variable that an indented line belongs to.
    variable: str = ""


def _compiled(text: str, file: File | None) -> Graph:
    readable = re.sub("[\udc80-\udcff]", "\ufffd", text)
    return graph_of_text(readable, str(file.path) if file else _UNSAVED, may_be_empty=True)


class Session:
    """Every change is compiled before it is taken, so one that fails leaves all as it was."""

    def __init__(self) -> None:
        self.state = State("", _compiled("", None), None)
        # Each pinned input's value as text, which outlives a change to the model.
        self.pins: dict[str, str] = {}
        self._earlier: list[State] = []
        # The file's content when a change to it was last dealt with, and whether it failed to load.
        self._noticed: bytes | None = None
        self._is_stale = False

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
        known = {each.message for each in self.definition.warnings}
        self.state = state
        messages = [each for each in self.definition.warnings if each.message not in known]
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
            graph = _compiled(text, self.state.file)
        except FuzzyError as refusal:
            text, stale = comment_out(text, [each.span for each in refusal.diagnostics if each.span])
            if not stale:
                raise
            graph = _compiled(text, self.state.file)
            messages = [warning(f"this query no longer fits the model, and is now a comment: {each}") for each in stale]
        state = State(text, graph, self.state.file, edit.variable or self.state.variable)
        # An output has no rules until they are typed.
        return messages + [each for each in self._advance(state) if not each.message.startswith("no rule concludes")]

    def undo(self) -> list[Diagnostic]:
        if not self._earlier:
            raise error("there is nothing to undo")
        state, file = self._earlier.pop(), self.state.file
        # What is on the disk is not undone.
        return self._enter(state._replace(file=file) if file and state.file and file.path == state.file.path else state)

    def load(self, path: Path) -> list[Diagnostic]:
        file = File(path, read_model_bytes(path))
        state = State(file.text, _compiled(file.text, file), file)
        messages = [warning("your unsaved changes are set aside; `undo` brings them back")] * self.is_unsaved
        self._noticed, self._is_stale = None, False
        return messages + (self._advance(state) if self.state.text or self.state.file else self._enter(state))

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
            self._is_stale = False
            return []
        stale = warning(f"`{file.path}` has mistakes, so its last good version is still in use")
        if data == self._noticed:
            return [stale] * self._is_stale
        self._noticed = data
        if self.is_unsaved:
            return [
                warning(
                    f"`{file.path}` has changed, and so has the model here",
                    None,
                    "`reload` takes the file, and `save!` overwrites it",
                )
            ]
        try:
            return [note(f"`{file.path}` has changed, and was reloaded"), *self.load(file.path)]
        except FuzzyError as refusal:
            self._is_stale = True
            return [*refusal.diagnostics, stale]

    def save(self, path: Path | None, overwrites: bool) -> Path:
        own = self.state.file
        if path is None:
            if not own:
                raise error("this model has no file yet", None, "name one, as in `save model.fz`")
            path = own.path
        if path.suffix.lower() != ".fz" and not (own and path == own.path):
            raise error(f"a model is saved in a .fz file, not as `{path.name}`")
        is_own = own is not None and path.resolve() == own.path.resolve()
        if not overwrites and (self.changed_on_disk() is not None if is_own else path.exists()):
            reason = "has changed since it was read" if is_own else "is there already"
            raise error(
                f"`{path}` {reason}, and was left as it is", None, "`save!` overwrites it, or give another name"
            )
        file = File(path, (own or File(path, b"")).encoded(self.state.text))
        graph = self.graph if is_own else _compiled(self.state.text, file)
        with replacing_bytes(path) as target:
            target.write(file.data)
        self.state = self.state._replace(file=file, graph=graph)
        self._earlier = [
            each._replace(file=file) if (each.file and each.file.path) == (own and own.path) else each
            for each in self._earlier
        ]
        return path
