"""The REPL's own commands, and the choice between one of them and a statement."""

import os
import re
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fuzzylang.graph.generate import count_rules
from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS
from fuzzylang.language.read import condition_warnings
from fuzzylang.model.diagnostics import Source, error
from fuzzylang.model.wording import counted, nearest, suggestion
from fuzzylang.shell.check import check_model
from fuzzylang.shell.console import tell
from fuzzylang.shell.destination import screen
from fuzzylang.shell.layout import aligned
from fuzzylang.shell.repl import editing
from fuzzylang.shell.repl.session import Session
from fuzzylang.shell.repl.showing import show
from fuzzylang.shell.repl.statements import Reply, edited, take_statements, without_comment
from fuzzylang.tables.sources import TableFile

_FILE_OPTION = re.compile(r"""--(input|output)[= ]\s*("[^"]+"|'[^']+'|\S+)""")
_STATEMENTS = """\
Queries
  run service = 3, food = 8       explain service = 3, food = 8
  solve tip = 15, food = 5        minimize cost where Vr >= 250
  A query may end with --method, --vary, --round, --all, --sort or --top.
Changes
  Type any line of the language. A name that is declared again is replaced.
  A line such as `sets a, b` belongs to the variable that was last declared.
  After input, output, rules or matrix, an empty line ends the block.
  Alt-Enter starts another line, and Tab completes.
Commands"""


class Command(NamedTuple):
    usage: str
    summary: str
    act: Callable[[Session, str], Reply]


def _path(argument: str) -> Path:
    return Path(os.path.expanduser(argument.strip("\"'")))


def loaded(session: Session, path: Path) -> Reply:
    messages, definition = session.load(path), session.definition
    sizes = [counted(len(definition.inputs), "input"), counted(len(definition.outputs), "output")]
    return Reply([f"loaded {path}: {', '.join(sizes)}, {counted(count_rules(definition), 'rule')}"], messages)


def _load(session: Session, argument: str) -> Reply:
    if not argument:
        raise error("`load` takes a file's name")
    return loaded(session, _path(argument))


def _reload(session: Session, argument: str) -> Reply:
    if not session.state.file:
        raise error("this model has no file to reload")
    return loaded(session, session.state.file.path)


def _saver(overwrites: bool) -> Callable[[Session, str], Reply]:
    return lambda session, argument: Reply([f"saved {session.save(_path(argument) if argument else None, overwrites)}"])


def _pins(session: Session) -> Reply:
    return Reply([f"pinned: {session.pins_text}" if session.pins else "nothing is pinned"])


def _pin(session: Session, argument: str) -> Reply:
    session.pin(argument)
    return _pins(session)._replace(messages=condition_warnings(Source("<input>", argument)))


def _unpin(session: Session, argument: str) -> Reply:
    names = [each.strip("`") for each in re.findall(r"`[^`]+`|[^\s,]+", argument)] or list(session.pins)
    for name in names:
        if name not in session.pins:
            raise error(f"`{name}` is not pinned", None, suggestion(name, session.pins))
    session.pins = {name: value for name, value in session.pins.items() if name not in names}
    return _pins(session)


def _plot(session: Session, argument: str) -> Reply:
    from fuzzylang.plots.request import plot_request
    from fuzzylang.shell.repl.sketch import sketch

    files = dict(_FILE_OPTION.findall(argument))
    words = re.findall(r"(?:`[^`]*`|\S)+", _FILE_OPTION.sub("", argument))
    table = TableFile(_path(files["input"])) if "input" in files else None
    request = plot_request(session.graph, words, table, session.standing_pins())
    if "output" not in files:
        return Reply(list(sketch(request, shutil.get_terminal_size().columns)))
    from fuzzylang.plots.figures import save_plot

    return Reply([f"wrote {_path(files['output'])}"], save_plot(request, _path(files["output"])))


def _quit(session: Session, argument: str) -> Reply:
    """The loop itself takes a plain `quit`."""
    raise error("`quit` takes nothing after it")


def _help(session: Session, argument: str) -> Reply:
    rows = ([f"  {each.usage}", each.summary] for each in COMMANDS.values() if each.summary)
    return Reply([*_STATEMENTS.split("\n"), *aligned(rows, left=range(2))])


COMMANDS = {
    "show": Command(
        "show [WHAT] [NAME]", "model, variable, rules or formula", lambda s, words: Reply(list(show(s.graph, words)))
    ),
    "check": Command("check", "find gaps and conflicts", lambda s, _: Reply(status=check_model(s.graph, screen()))),
    "plot": Command("plot [WHAT] [NAME]", "sets or a curve; with --output FILE, any plot", _plot),
    "pin": Command("pin NAME = VALUE", "use this value in later queries", _pin),
    "unpin": Command("unpin [NAME]", "release one pin, or all", _unpin),
    "delete": Command(
        "delete NAME|LINE", "remove a statement", lambda s, what: edited(s, editing.delete(s.state.text, what))
    ),
    "undo": Command("undo", "take back the last change, load or reload", lambda s, _: Reply(["undone"], s.undo())),
    "load": Command("load FILE", "work on another model", _load),
    "reload": Command("reload", "read the file again", _reload),
    "save": Command("save [FILE]", "write the model; save! overwrites another's work", _saver(False)),
    "save!": Command("save! [FILE]", "", _saver(True)),
    "help": Command("help", "this list", _help),
    "quit": Command("quit", "leave, as Ctrl-D does", _quit),
}


def show_meant(entry: str) -> str:
    """The `show` command for a word that is no statement by itself, such as `rules`."""
    match = re.fullmatch(
        r"(?i)(rules|matrix)(\s+\w+)?|(model)|(?:in|out)puts?|variables", without_comment(entry).strip()
    )
    if not match:
        return ""
    return f"show rules {match[2] or ''}" if match[1] else f"show {match[3] or ''}".lower()


def perform(session: Session, entry: str) -> int:
    """The entry's status. A mistake raises, and changes nothing."""
    word, argument = [*entry.split(maxsplit=1), "", ""][:2]
    if word.lower() in COMMANDS and not argument.startswith("="):
        reply = COMMANDS[word.lower()].act(session, without_comment(argument).strip())
    elif command := " ".join(show_meant(entry).split()):
        raise error(f"`{without_comment(entry).strip()}` is not a whole statement", None, f"did you mean `{command}`?")
    else:
        meant = nearest(word, [*STATEMENT_WORDS, *MEMBER_WORDS, *COMMANDS])
        if meant in COMMANDS and word.isalpha() and not argument.lower().startswith(("=", "is ")):
            raise error(f"there is no command `{word}`", None, f"did you mean `{meant}`?")
        reply = take_statements(session, entry)
    screen().write_lines(reply.lines, is_prose=True)
    tell(reply.messages)
    return reply.status
