"""What may come next, as a pure function of the text so far and the model."""

import re
from collections.abc import Iterable

from fuzzylang.language.check_shapes import SHAPES
from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS
from fuzzylang.language.printing import set_text
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.definition import Definition
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.variables import SETTINGS, Variable
from fuzzylang.model.wording import rounded, spelled
from fuzzylang.plots.request import KINDS
from fuzzylang.shell.repl.commands import COMMANDS
from fuzzylang.shell.repl.showing import TOPICS

# Each word, with what to say about it.
Choices = dict[str, str]

_WORD = re.compile(r'"[^"]*"|\[[^\]]*\]|`[^`]*`|[\w.]+|->|\S')


def completions(text: str, definition: Definition) -> tuple[str, Choices]:
    """The part of a word that is typed already, and the words that it may become."""
    line = text.rpartition("\n")[2]
    if "#" in line or line.count('"') % 2:
        return "", {}
    start = line.rindex("`") if line.count("`") % 2 else re.search(r"[\w.]*$", line).start()  # type: ignore[union-attr]
    typed, before = line[start:], text[: len(text) - len(line) + start]
    choices = _choices(before, definition)
    return typed, {
        word: about
        for word, about in choices.items()
        if word.strip("`").casefold().startswith(typed.strip("`").casefold())
    }


def _about(definition: Definition, name: str) -> str:
    if name in definition.lets:
        return " ".join(
            filter(
                None,
                [
                    f"[{definition.unit_of(name)}]" * bool(definition.unit_of(name)),
                    definition.lets[name].description or "let",
                ],
            )
        )
    variable = definition.variables[name]
    extent = variable.range_text() if variable.has_range and not variable.classes else variable.unit
    return ", ".join(filter(None, [extent, variable.description])) or variable.role


def _names(definition: Definition, names: Iterable[str]) -> Choices:
    return {spelled(name): _about(definition, name) for name in names}


def _sets(variable: Variable | None) -> Choices:
    if variable is None:
        return {}
    return {
        set_text(name): ""
        if variable.classes or not each.shape
        else f"peak at {rounded(variable.peak_of(each))} {variable.unit}".rstrip()
        for name, each in variable.sets.items()
    }


def _words(*words: str) -> Choices:
    return dict.fromkeys(words, "")


def _choices(before: str, definition: Definition) -> Choices:
    words = _WORD.findall(before)
    lowered = [word.lower() for word in words]
    if not words:
        statements = ("IF" if word == "if" else word for word in (*STATEMENT_WORDS, *MEMBER_WORDS))
        return _words(*statements) | {name: each.summary for name, each in COMMANDS.items() if each.summary}
    opening = lowered[0]
    if opening in ("if", "rule"):
        return _in_rule(words, lowered, definition)
    if opening in ("rules", "matrix"):
        return _in_table(before, definition)
    if opening in ("input", "output"):
        if "\n" not in before:
            return (
                _words("from", "to")
                if len(words) > 1
                else _names(definition, definition.inputs if opening == "input" else definition.outputs)
            )
        words = _WORD.findall(before.rpartition("\n")[2])
        lowered = [word.lower() for word in words]
        if not words:
            return _words(*MEMBER_WORDS)
        opening = lowered[0]
    if opening == "using":
        return (
            _words(*SETTINGS.get(lowered[-2], ()))
            if words[-1] == "="
            else _words(*SETTINGS)
            if lowered[-1] in ("using", ",")
            else {}
        )
    everything = _names(definition, [*definition.inputs, *definition.dependencies])
    if opening in ("show", "plot", "delete"):
        return (_words(*{"show": TOPICS, "plot": KINDS, "delete": ()}[opening]) if len(words) == 1 else {}) | everything
    if opening in ("run", "explain", "pin", "unpin", "solve", "minimize", "maximize", "expect"):
        return _in_query(words, lowered, definition)
    functions = dict.fromkeys([*definition.functions, *FUNCTIONS], "function")
    if opening in ("require", "generate") or (opening == "let" and "=" in words):
        return everything | functions
    return dict.fromkeys(SHAPES, "shape") | everything if words[1:] == ["="] else {}


def _in_rule(words: list[str], lowered: list[str], definition: Definition) -> Choices:
    concludes = "then" in lowered
    if "if" not in lowered:
        return _words("IF") if words[-1] == ":" else {}
    last = max(index for index, word in enumerate(lowered) if word in ("if", "and", "or", "then", "("))
    part = lowered[last + 1 :]
    if "=" in part:
        return _names(definition, [*definition.inputs, *definition.dependencies])
    if "is" not in part:
        if part and part[-1] != "not":
            return _words("IS")
        written = [name for name, each in definition.outputs.items() if not each.formula]
        return _names(
            definition, written if concludes else [name for name, each in definition.variables.items() if each.sets]
        )
    position = last + 1 + part.index("is")
    if all(word in HEDGES for word in lowered[position + 1 :]):
        hedges = {} if concludes else dict.fromkeys(("NOT", *list(HEDGES)[1:]), "hedge")
        return _sets(definition.variables.get(words[position - 1].strip("`"))) | hedges
    return _words("AND", "WITH") if concludes else _words("AND", "OR", "THEN")


def _in_table(before: str, definition: Definition) -> Choices:
    header, *rows = (
        [word.strip("`") for word in re.findall(r"`[^`]*`|->|[^\s,]+", line)] for line in before.split("\n")
    )
    if not rows:
        return _names(definition, definition.outputs if "->" in header else definition.variables)
    names, cells = ([word for word in each if word != "->"] for each in (header[1:], rows[-1]))
    column = len(cells) if header[0].lower() == "rules" else 1 if len(rows) == 1 else 2 if cells else 0
    return _sets(definition.variables.get(names[column])) if column < len(names) else {}


def _in_query(words: list[str], lowered: list[str], definition: Definition) -> Choices:
    verb = lowered[0]
    if lowered[-1] in ("=", "is") and len(words) > 2:
        variable = definition.variables.get(words[-2].strip("`"))
        return _sets(variable) if variable and variable.classes else {}
    if len(words) == 1 and verb in ("minimize", "maximize", "expect"):
        return _names(definition, definition.dependencies)
    if len(words) > 1 and lowered[-1] not in (",", "where", "and"):
        return _words("where") if verb in ("minimize", "maximize", "expect") and "where" not in lowered else {}
    names = (
        [*definition.outputs, *definition.inputs, *definition.lets]
        if verb in ("solve", "minimize", "maximize")
        else definition.inputs
    )
    return _names(definition, (name for name in names if spelled(name) not in words))
