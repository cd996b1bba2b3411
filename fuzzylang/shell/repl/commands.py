"""What the REPL does with one entry: a command, a query, or a change to the model."""

import os
import re
import shutil
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from fuzzylang.analysis.expectations import unmet_expectations
from fuzzylang.graph.generate import count_rules
from fuzzylang.language import syntax
from fuzzylang.language.check_queries import check_query
from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS, parse_lines
from fuzzylang.language.scope import Scope
from fuzzylang.model.diagnostics import Diagnostic, Report, Source, Span, error, note
from fuzzylang.model.queries import Options
from fuzzylang.model.wording import counted, nearest, spelled, suggestion
from fuzzylang.shell.check import check_model
from fuzzylang.shell.console import DONE, INCOMPLETE, tell
from fuzzylang.shell.execute import execute
from fuzzylang.shell.render import write_answers
from fuzzylang.shell.repl import editing
from fuzzylang.shell.repl.cautions import cautions, mistyped_inputs
from fuzzylang.shell.repl.session import Session
from fuzzylang.shell.repl.showing import show
from fuzzylang.shell.writers import Destination, aligned
from fuzzylang.tables.sources import TableFile

_OPTION = re.compile(r"\s--(method|vary|round|sort|top|all)(?:[= ]\s*(?!--)(\S+))?(?=\s+--|\s*$)")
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


class Reply(NamedTuple):
    lines: Iterable[str] = ()
    messages: Iterable[Diagnostic] = ()
    status: int = DONE


class Command(NamedTuple):
    usage: str
    summary: str
    act: Callable[[Session, str], Reply]


def _screen() -> Destination:
    return Destination(sys.stdout, "table")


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
    return _pins(session)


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

    files = dict(re.findall(r"""--(input|output)[= ]\s*("[^"]+"|'[^']+'|\S+)""", argument))
    words = re.findall(r"(?:`[^`]*`|\S)+", re.sub(r"""--(input|output)[= ]\s*("[^"]+"|'[^']+'|\S+)""", "", argument))
    table = TableFile(_path(files["input"])) if "input" in files else None
    request = plot_request(session.graph, words, table, session.standing_pins())
    if "output" not in files:
        return Reply(list(sketch(request, shutil.get_terminal_size().columns)))
    from fuzzylang.plots.figures import save_plot

    return Reply([f"wrote {_path(files['output'])}"], save_plot(request, _path(files["output"])))


def _edited(session: Session, edit: editing.Edit, doubts: Iterable[Diagnostic] = ()) -> Reply:
    return Reply([edit.summary], [*session.apply(edit), *doubts])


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
    "check": Command("check", "find gaps and conflicts", lambda s, _: Reply(status=check_model(s.graph, _screen()))),
    "plot": Command("plot [WHAT] [NAME]", "sets or a curve; with --output FILE, any plot", _plot),
    "pin": Command("pin NAME = VALUE", "use this value in later queries", _pin),
    "unpin": Command("unpin [NAME]", "release one pin, or all", _unpin),
    "delete": Command(
        "delete NAME|LINE", "remove a statement", lambda s, what: _edited(s, editing.delete(s.state.text, what))
    ),
    "undo": Command("undo", "take back the last change, load or reload", lambda s, _: Reply(["undone"], s.undo())),
    "load": Command("load FILE", "work on another model", _load),
    "reload": Command("reload", "read the file again", _reload),
    "save": Command("save [FILE]", "write the model; save! overwrites another's work", _saver(False)),
    "save!": Command("save! [FILE]", "", _saver(True)),
    "help": Command("help", "this list", _help),
    "quit": Command("quit", "leave, as Ctrl-D does", _quit),
}


def perform(session: Session, entry: str) -> int:
    """The entry's status. A mistake raises, and changes nothing."""
    word, argument = [*entry.split(maxsplit=1), "", ""][:2]
    if word.lower() in COMMANDS and not argument.startswith("="):
        reply = COMMANDS[word.lower()].act(session, argument.partition("#")[0].strip())
    else:
        meant = nearest(word, [*STATEMENT_WORDS, *MEMBER_WORDS, *COMMANDS])
        if meant in COMMANDS and word.isalpha() and not argument.lower().startswith(("=", "is ")):
            raise error(f"there is no command `{word}`", None, f"did you mean `{meant}`?")
        reply = _statements(session, entry)
    _screen().write_lines(reply.lines, is_prose=True)
    tell(reply.messages)
    return reply.status


def _parsed(text: str) -> list[syntax.Line]:
    report = Report()
    lines = parse_lines(Source("<input>", text), report)
    report.raise_errors()
    return lines


def _statements(session: Session, entry: str) -> Reply:
    first = re.match(r"\s*(`[^`]*`|\w*)\s*(=?)", entry)
    assert first
    name, is_assignment, variable = first[1].strip("`"), bool(first[2]), session.state.variable
    if is_assignment and name in session.definition.inputs and not entry[0].isspace():
        entry = f"run {entry}"
    elif is_assignment or name.lower() in MEMBER_WORDS[:-1] or (name.lower() == "using" and entry[0].isspace()):
        if variable not in session.definition.variables:
            hint = f"for a crisp value, write `let {name} = …`" * is_assignment
            raise error(
                "this line belongs under a variable",
                None,
                "first type its `input` or `output` line, again if need be",
                hint,
            )
        block = _parsed(f"input {spelled(variable)}\n" + re.sub(r"(?m)^[^\S\n]*", "    ", entry))
        edit = editing.add_members(session.state.text, variable, block[0].indented)
        return _edited(session, edit, mistyped_inputs(block[0].indented, session.definition, variable))

    options, entry = _options(entry) if name.lower() in ("solve", "minimize", "maximize") else (Options(), entry)
    lines = _parsed(entry)
    if len(lines) == 1 and isinstance(lines[0].node, syntax.Query):
        return _query(session, lines[0].node, lines[0].span, options)
    # Lines that were pasted together are taken together, so that they may name each other in any order.
    reply = Reply()
    if not all(isinstance(line.node, syntax.Query) for line in lines):
        edit = editing.add_statements(session.state.text, lines)
        reply = _edited(session, edit, cautions(lines, session.definition, edit.text))
    queries = [(line.node, line.span) for line in lines if isinstance(line.node, syntax.Query)]
    return reply._replace(
        status=max([_query(session, node, span, options).status for node, span in queries], default=DONE)
    )


def _options(entry: str) -> tuple[Options, str]:
    entry = entry if "\n" in entry.strip() else entry.partition("#")[0]
    found = _OPTION.findall(entry)
    given = dict(found)
    top = given.get("top")
    options = Options(
        given.get("method"),
        tuple(name for key, names in found if key == "vary" for name in names.split(",")),
        given.get("round"),
        "all" in given,
        given.get("sort"),
        None if top is None else int(top) if top.isascii() and top.isdigit() else 0,
    )
    entry = _OPTION.sub("", entry)
    if unknown := re.search(r"\s(--[a-z]+)", entry):
        raise error(
            f"`{unknown[1]}` is not an option here",
            None,
            "--method, --vary, --round, --all, --sort and --top come last",
        )
    return options, entry


def _query(session: Session, node: syntax.Query, span: Span, options: Options) -> Reply:
    definition, standing = session.definition, session.standing_pins()
    if not definition.dependencies:
        raise error("the model has no output and no `let` yet")
    query = check_query(node, span, definition, Scope.of(definition), standing)
    used = [f"{name} = {session.pins[name]}" for name, pin in standing.items() if query.pins.get(name) == pin]
    _screen().write_lines([f"pinned: {', '.join(used)}"] * bool(used))
    if query.verb == "expect":
        unmet = unmet_expectations(session.graph, query)
        tell(unmet or [note("as expected")])
        return Reply(status=INCOMPLETE if unmet else DONE)
    answer = execute(session.graph, query, options)
    write_answers(_screen(), definition, [answer])
    tell(answer.messages)
    return Reply(status=answer.status)
