"""Puts a typed statement into a model's text, and leaves every other character as it was."""

from typing import NamedTuple

from fuzzylang.language import syntax
from fuzzylang.language.parser import parse_lines
from fuzzylang.model.diagnostics import Report, Source, Span, error
from fuzzylang.model.wording import suggestion

_INDENT = "    "


class Edit(NamedTuple):
    text: str
    # What was done, in words, and the variable that later indented lines belong to.
    summary: str
    variable: str = ""


def lines_of(text: str) -> list[syntax.Line]:
    return parse_lines(Source("", text), Report())


def _raw(span: Span) -> str:
    return span.source.text[span.start : span.end]


def _whole_lines(line: syntax.Line) -> tuple[int, int]:
    """From the start of a statement's first line to the end of its last, comments included."""
    text = line.span.source.text
    end = text.find("\n", (line.indented[-1] if line.indented else line).span.end)
    return text.rfind("\n", 0, line.span.start) + 1, len(text) if end < 0 else end


def _splice(text: str, start: int, end: int, new: str) -> str:
    return text[:start] + new + text[end:]


def _identity(node: syntax.Node) -> tuple[str, str] | None:
    """Statements with the same identity cannot both be in a model, so the new one takes the old one's place."""
    match node:
        case syntax.Declaration(name=name) | syntax.Let(name=name) | syntax.Function(name=name):
            return "name", name.text
        case syntax.Rule(name=syntax.Word(text=text)):
            return "rule", text
        case syntax.SetDefinition(name=name):
            return "set", name.text
        case (
            syntax.Title() | syntax.Peaks() | syntax.Classes() | syntax.Allowed() | syntax.Default() | syntax.Generate()
        ):
            return "line", type(node).__name__
    return None


def _find(lines: list[syntax.Line], node: syntax.Node) -> syntax.Line | None:
    return next((line for line in lines if _identity(node) and _identity(line.node) == _identity(node)), None)


def _replace(text: str, old: syntax.Line, new: syntax.Line) -> str:
    """The new statement's own comment takes the place of the old one's."""
    _, line_end = _whole_lines(new._replace(indented=[]))
    typed = new.span.source.text[new.span.start : line_end].rstrip()
    has_comment = len(typed) > len(_raw(new.span))
    return _splice(
        text, old.span.start, _whole_lines(old._replace(indented=[]))[1] if has_comment else old.span.end, typed
    )


def _set(text: str, lines: list[syntax.Line], new: syntax.Using) -> tuple[str, list[str]]:
    """Changes the settings that are there already, and gives back the others."""
    chosen = {key.text.lower(): (_raw(key.span), _raw(value.span)) for key, value in new.settings}
    existing = [pair for line in lines if isinstance(line.node, syntax.Using) for pair in line.node.settings]
    for key, value in reversed(existing):
        if key.text.lower() in chosen:
            text = _splice(text, value.span.start, value.span.end, chosen.pop(key.text.lower())[1])
    return text, [f"{key} = {value}" for key, value in chosen.values()]


def _add_member(text: str, variable: str, new: syntax.Line) -> str:
    owner = next(line for line in lines_of(text) if _identity(line.node) == ("name", variable))
    start, end = _whole_lines(new)
    typed = new.span.source.text[start:end].strip()
    if isinstance(new.node, syntax.Using):
        changed, rest = _set(text, owner.indented, new.node)
        if not rest:
            return changed
        typed, text = f"using {', '.join(rest)}", changed
        owner = next(line for line in lines_of(text) if _identity(line.node) == ("name", variable))
    if old := _find(owner.indented, new.node):
        return _replace(text, old, new)
    model = (owner.indented or [owner])[-1].span
    indent = text[model.start - model.column + 1 : model.start] + _INDENT * (not owner.indented)
    end = _whole_lines(owner)[1]
    return _splice(text, end, end, f"\n{indent}{typed}")


def add_members(text: str, variable: str, members: list[syntax.Line]) -> Edit:
    old = next((line.indented for line in lines_of(text) if _identity(line.node) == ("name", variable)), [])
    done = []
    for member in members:
        text = _add_member(text, variable, member)
        node, is_new = member.node, not _find(old, member.node)
        what = f"the set `{node.name.text}`" if isinstance(node, syntax.SetDefinition) else f"`{member.span.text}`"
        if isinstance(node, syntax.Using):
            done.append(f"`{variable}` is now {what}")
        elif is_new:
            done.append(f"added {what} to `{variable}`")
        else:
            done.append(f"changed `{variable}`: it has {what} in place of the old one")
    return Edit(text, "; ".join(done), variable)


def add_statements(text: str, typed: list[syntax.Line]) -> Edit:
    """Each comes with the comments above it. Queries are left out, with theirs."""
    edit, source, end, count = Edit(text, ""), typed[0].span.source.text, 0, 0
    variable = ""
    for line in typed:
        start, line_end = _whole_lines(line)
        if not isinstance(line.node, syntax.Query):
            edit, count = _add_statement(edit.text, line, _comments(source[end:start])), count + 1
            variable = edit.variable or variable
        end = line_end
    text = edit.text
    if (last := _comments(source[end:])) and last not in text:
        text = text.rstrip("\n") + f"\n{last}"
    return Edit(text, f"took {count} statements" if count > 1 else edit.summary, variable)


def _comments(between: str) -> str:
    return "".join(f"{line.strip()}\n" for line in between.split("\n") if line.lstrip().startswith("#"))


def _add_statement(text: str, new: syntax.Line, comments: str) -> Edit:
    """A declaration that is typed again keeps its sets, unless it comes with lines that define others."""
    lines, node = lines_of(text), new.node
    start, end = _whole_lines(new)
    typed = new.span.source.text[start:end].strip()
    variable = node.name.text if isinstance(node, syntax.Declaration) else ""
    if isinstance(node, syntax.Using):
        text, rest = _set(text, lines, node)
        lines = lines_of(text)
        if not rest:
            start = next(_whole_lines(line)[0] for line in lines if isinstance(line.node, syntax.Using))
            return Edit(_splice(text, start, start, comments * (comments not in text)), "changed the setting")
        typed = typed if len(rest) == len(node.settings) else f"using {', '.join(rest)}"
    if old := _find(lines, node):
        defines_sets = any(isinstance(each.node, syntax.Peaks | syntax.Classes) for each in new.indented)
        for member in reversed(old.indented):
            is_set = isinstance(member.node, syntax.SetDefinition | syntax.Peaks | syntax.Classes)
            if not variable or (defines_sets and is_set):
                text = _without(text, member)
        text = _replace(text, next(line for line in lines_of(text) if line.span.start == old.span.start), new)
        text = add_members(text, variable, new.indented).text
        start = _whole_lines(old)[0]
        comments *= not _comments(text[:start]).endswith(comments)
        number = old.span.line + comments.count("\n")
        return Edit(_splice(text, start, start, comments), f"changed line {number}", variable)

    # A new statement goes above the queries that end the file, and above their comments.
    kept = [line for line in lines if not isinstance(line.node, syntax.Query)]
    place = _whole_lines(kept[-1])[1] if kept and kept[-1] is not lines[-1] else len(text.rstrip("\n"))
    is_apart = bool(variable or new.indented or (kept and (kept[-1].indented or type(kept[-1].node) is not type(node))))
    before = text[:place] + ("\n" + "\n" * (is_apart or bool(comments))) * bool(place) + comments
    return Edit(before + typed + (text[place:] or "\n"), f"added at line {before.count(chr(10)) + 1}", variable)


def _without(text: str, line: syntax.Line) -> str:
    start, end = _whole_lines(line)
    return _splice(text, start, end + 1, "")


def delete(text: str, what: str) -> Edit:
    """`what` is a line's number, or the name of a variable, a let or a rule."""
    lines = lines_of(text)
    if what.isascii() and what.isdigit():
        every = [each for line in lines for each in (line, *line.indented)]
        found = [each for each in every if 0 <= int(what) - each.span.line <= _raw(each.span).count("\n")]
        if not found:
            raise error(f"there is no statement on line {what}", None, "`show model` lists the lines")
    else:
        named = {
            identity[1]: line
            for line in reversed(lines)
            if (identity := _identity(line.node)) and identity[0] != "line"
        }
        if what.strip("`") not in named:
            raise error(
                f"there is no `{what}` to delete", None, suggestion(what, named), "give a name, or a line's number"
            )
        found = [named[what.strip("`")]]
    return Edit(_without(text, found[0]), f"deleted: {found[0].span.text}")


def comment_out(text: str, places: list[Span]) -> tuple[str, list[str]]:
    """The text with the queries at these places made comments, and those queries."""
    stale = [
        line
        for line in lines_of(text)
        if isinstance(line.node, syntax.Query)
        and any(line.span.start <= each.start <= line.span.end for each in places)
    ]
    for line in reversed(stale):
        start, end = _whole_lines(line)
        text = _splice(text, start, end, "# " + text[start:end].replace("\n", "\n# "))
    return text, [line.span.text for line in stale]
