"""The prompt: highlighting, completion, history, entries of several lines, and the toolbar."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion, PathCompleter
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.styles import Style

from fuzzylang.highlighting import FuzzyLexer
from fuzzylang.model.wording import printable
from fuzzylang.shell.repl.completion import completions
from fuzzylang.shell.repl.entries import goes_on, without_wrong_indent
from fuzzylang.shell.repl.session import Session

# The terminal's own colours suit both light and dark backgrounds.
_STYLE = Style.from_dict(
    {
        "pygments.keyword": "ansiblue bold",
        "pygments.literal.number": "ansicyan",
        "pygments.literal.string": "ansigreen",
        "pygments.comment": "ansibrightblack",
        "pygments.name.builtin": "ansimagenta",
        "pygments.name.decorator": "ansiyellow",
    }
)


class ModelCompleter(Completer):
    def __init__(self, session: Session) -> None:
        self._session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        text = document.text_before_cursor
        if file := re.fullmatch(r"(?i)\s*(?:load|save!?)\s+(.*)", text):
            paths = PathCompleter(
                file_filter=lambda name: name.endswith((".fz", ".fis", ".fcl", ".fll")) or os.path.isdir(name),
                expanduser=True,
            )
            for each in paths.get_completions(Document(file[1]), complete_event):
                yield Completion(each.text, each.start_position, printable(each.display_text))
        elif text.strip() or complete_event.completion_requested:
            typed, choices = completions(text, self._session.definition)
            for word, about in choices.items():
                yield Completion(word, -len(typed), printable(word), printable(about))


class _History(FileHistory):
    """A history that cannot be read or written is no reason to lose a model's unsaved changes."""

    def load_history_strings(self) -> Iterable[str]:
        with suppress(OSError):
            return super().load_history_strings()
        return ()

    def store_string(self, string: str) -> None:
        with suppress(OSError):
            size = os.path.getsize(self.filename)
            try:
                super().store_string(string)
            except OSError:
                # Half of `x = 125` would be recalled as another number.
                os.truncate(self.filename, size)


def open_history() -> History:
    try:
        folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "fuzzylang"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "history").touch(mode=0o600)
        return _History(folder / "history")
    except (OSError, RuntimeError):
        return InMemoryHistory()


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter")
    def enter(event: KeyPressEvent) -> None:
        buffer = event.current_buffer
        if buffer.complete_state and buffer.complete_state.current_completion:
            buffer.complete_state = None
        if (text := without_wrong_indent(buffer.text)) != buffer.text:
            buffer.document = Document(text)
        if goes_on(buffer.text):
            buffer.cursor_position += buffer.document.get_end_of_line_position()
            buffer.insert_text("\n    ")
        else:
            buffer.text = buffer.text.rstrip()
            buffer.validate_and_handle()

    @keys.add("tab")
    def tab(event: KeyPressEvent) -> None:
        """Does not wait for the menu, which a quick typist outruns."""
        buffer = event.current_buffer
        if buffer.complete_state:
            buffer.complete_next()
            return
        choices = list(buffer.completer.get_completions(buffer.document, CompleteEvent(completion_requested=True)))
        if len(choices) == 1:
            buffer.apply_completion(choices[0])
        else:
            buffer.start_completion(insert_common_part=True)

    @keys.add("escape", "enter")
    def another_line(event: KeyPressEvent) -> None:
        event.current_buffer.insert_text("\n    ")

    return keys


def toolbar(session: Session) -> str:
    """The pins come first, as a narrow terminal cuts the end off."""
    file = session.state.file
    state = " (unsaved)" * session.is_unsaved + " (changed on disk)" * (session.changed_on_disk() is not None)
    parts = [
        f"pinned: {session.pins_text}" * bool(session.pins),
        (file.path.name if file else "no file") + state,
        "help",
    ]
    return printable(" " + " | ".join(filter(None, parts)))


def typed_entries(session: Session) -> Iterator[str]:
    prompt: PromptSession[str] = PromptSession(
        "fz> ",
        multiline=True,
        prompt_continuation="... ",
        lexer=PygmentsLexer(FuzzyLexer),
        style=_STYLE,
        include_default_pygments_style=False,
        completer=ModelCompleter(session),
        history=open_history(),
        key_bindings=_keys(),
        bottom_toolbar=lambda: toolbar(session),
        refresh_interval=1,
        reserve_space_for_menu=6,
    )
    while True:
        try:
            entry = prompt.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            entry = "quit"
        if entry.strip():
            yield entry
