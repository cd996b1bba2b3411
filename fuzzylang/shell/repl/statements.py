"""Statements of the language at the prompt: a query is answered, and any other changes the model."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from fuzzylang.analysis.expectations import unmet_expectations
from fuzzylang.language import syntax
from fuzzylang.language.check_queries import check_query
from fuzzylang.language.check_settings import missing_using
from fuzzylang.language.lookalikes import GENERATE
from fuzzylang.language.parser import MEMBER_WORDS, parse_lines
from fuzzylang.language.scope import Scope
from fuzzylang.model.diagnostics import Diagnostic, Report, Source, Span, error, note
from fuzzylang.model.queries import Options
from fuzzylang.model.wording import spelled
from fuzzylang.shell.console import DONE, INCOMPLETE, tell
from fuzzylang.shell.destination import screen
from fuzzylang.shell.execute import execute
from fuzzylang.shell.render import write_answers
from fuzzylang.shell.repl import editing
from fuzzylang.shell.repl.cautions import cautions, unmeant_sets
from fuzzylang.shell.repl.session import Session

_OPTION = re.compile(r"\s--(method|vary|round|sort|top|all)(?:[= ]\s*(?!--)(\S+))?(?=\s+--|\s*$)")
_CODE = re.compile(r"""(?:`[^`]*`|"[^"]*"|(?<!\w)'[^']*'|[^#])*""")


class Reply(NamedTuple):
    lines: Iterable[str] = ()
    messages: Iterable[Diagnostic] = ()
    status: int = DONE


def without_comment(line: str) -> str:
    """A `#` in a quoted name starts none."""
    code = _CODE.match(line)
    return code[0] if code else line


def edited(session: Session, edit: editing.Edit, doubts: Iterable[Diagnostic] = ()) -> Reply:
    return Reply([edit.summary], [*session.apply(edit), *doubts])


def _parsed(text: str, report: Report) -> list[syntax.Line]:
    lines = parse_lines(Source("<input>", text), report)
    report.raise_errors()
    return lines


def take_statements(session: Session, entry: str) -> Reply:
    first = re.match(r"\s*(`[^`]*`|\w*)\s*(=?)", entry)
    assert first
    name, is_assignment, variable = first[1].strip("`"), bool(first[2]), session.state.variable
    if is_assignment and name in session.definition.inputs and not entry[0].isspace():
        entry = f"run {entry}"
    elif is_assignment or name.lower() in MEMBER_WORDS[:-1] or (name.lower() == "using" and entry[0].isspace()):
        if (
            is_assignment
            and not entry[0].isspace()
            and (refusal := missing_using(name, without_comment(entry[first.end() :]), None))
        ):
            raise refusal
        if variable not in session.definition.variables:
            hints = [f"for a crisp value, write `let {name} = …`", GENERATE] * is_assignment
            raise error(
                "this line belongs under a variable",
                None,
                "first type its `input` or `output` line, again if need be",
                *hints,
            )
        block = _parsed(f"input {spelled(variable)}\n" + re.sub(r"(?m)^[^\S\n]*", "    ", entry), Report())
        edit = editing.add_members(session.state.text, variable, block[0].indented)
        return edited(session, edit, unmeant_sets(block[0].indented, session.definition, variable))

    options, entry = _options(entry) if name.lower() in ("solve", "minimize", "maximize") else (Options(), entry)
    report = Report()
    lines = _parsed(entry, report)
    if len(lines) == 1 and isinstance(lines[0].node, syntax.Query):
        tell(report.warnings)
        return _query(session, lines[0].node, lines[0].span, options)
    # Lines that were pasted together are taken together, so that they may name each other in any order.
    reply = Reply()
    if not all(isinstance(line.node, syntax.Query) for line in lines):
        edit = editing.add_statements(session.state.text, lines)
        reply = edited(session, edit, cautions(lines, session.definition, edit.text))
    queries = [(line.node, line.span) for line in lines if isinstance(line.node, syntax.Query)]
    return reply._replace(
        status=max([_query(session, node, span, options).status for node, span in queries], default=DONE)
    )


def _options(entry: str) -> tuple[Options, str]:
    entry = entry if "\n" in entry.strip() else without_comment(entry)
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
    screen().write_lines([f"pinned: {', '.join(used)}"] * bool(used))
    if query.verb == "expect":
        unmet = unmet_expectations(session.graph, query)
        tell(unmet or [note("as expected")])
        return Reply(status=INCOMPLETE if unmet else DONE)
    answer = execute(session.graph, query, options)
    write_answers(screen(), definition, [answer])
    tell(answer.messages)
    return Reply(status=answer.status)
