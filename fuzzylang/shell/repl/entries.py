"""Tells where one entry ends and the next begins."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS
from fuzzylang.shell.repl.commands import COMMANDS, show_meant

_QUOTED = re.compile(r'"[^"\n]*"|`[^`\n]*`|\[[^\]\n]*\]|#.*')
_BLOCKS = ("input", "output", "rules", "matrix")
_MAY_GO_ON = (*_BLOCKS, "if", "rule", "let", "require")
_CHANGES = (*_MAY_GO_ON, "model", "using")
_COMMANDS = (*COMMANDS, "exit")


def opening_of(text: str) -> str:
    """The first word, unless it is a name that is being given a value or compared, as `load` may be."""
    match = re.match(r"(?i)\s*(\w+!?)(?![\w!]|\s*[=<>]|\s+is\s)", text)
    return match[1].lower() if match else ""


def is_unfinished(entry: str) -> bool:
    code = _QUOTED.sub("_", re.sub(r"(?m)#[^\"`\n]*$", "", entry)).rstrip()
    if opening_of(entry) in COMMANDS:
        return False
    lacks_then = opening_of(entry) in ("if", "rule") and not re.search(r"(?i)\bthen\b", code)
    return code.endswith(",") or code.count("(") > code.count(")") or lacks_then


def opens_block(entry: str) -> bool:
    return opening_of(entry) in _BLOCKS and not show_meant(entry)


def goes_on(entry: str) -> bool:
    """An empty line always ends a typed entry. In a block, or an unfinished statement, any other goes on."""
    return bool(entry.rpartition("\n")[2].strip()) and (opens_block(entry) or is_unfinished(entry))


def without_wrong_indent(entry: str) -> str:
    """The prompt indents each line of a block, though a paste that arrives key by key may go on to a new statement."""
    above, _, line = entry.rpartition("\n")
    word = opening_of(line)
    is_in_table = any(opening_of(each) in _BLOCKS[2:] for each in re.findall(r"(?m)^\S.*", above)[-1:])
    if word not in STATEMENT_WORDS or word in MEMBER_WORDS or not above or is_in_table or is_unfinished(above):
        return entry
    return f"{above}\n{line.lstrip()}"


def piped_entries(lines: Iterable[str]) -> Iterator[str]:
    """A declaration or a rule waits for the next line, which may go on with it. A query is answered at once."""
    entry, above, comments = "", "", ""
    for line in (each.rstrip("\r\n").removeprefix("\ufeff") for each in lines):
        if not line.strip() or line.lstrip().startswith("#"):
            comments += f"{line}\n" * bool(line.strip())
            continue
        word = opening_of(line)
        is_statement = word in (*STATEMENT_WORDS, *COMMANDS) and word not in MEMBER_WORDS
        is_member = opens_block(entry) and line[0].isspace() and (not is_statement or opening_of(entry) in _BLOCKS[2:])
        if entry and (
            is_member or word in ("and", "or", "then", "else") or (is_unfinished(entry) and not is_statement)
        ):
            entry += f"\n{comments}{line}"
        else:
            yield from [above + entry] * bool(entry)
            entry, above = line, comments * (word in _CHANGES and not line[0].isspace())
        comments = ""
        if (opening_of(entry) not in _MAY_GO_ON and not is_unfinished(entry)) or show_meant(entry):
            yield above + entry
            entry = ""
    yield from [above + entry] * bool(entry)


def pasted_entries(text: str) -> list[str]:
    """A piece of a model stays whole, so that its lines may name each other in any order. A script is split."""
    entries = list(piped_entries(text.split("\n")))
    code = [re.sub(r"(?m)^[^\S\n]*#.*\n", "", each) for each in entries]
    starts_apart = any(opening_of(each) not in STATEMENT_WORDS or re.match(r"(?i)\s+using", each) for each in code[:1])
    has_command = any(
        (opening_of(each) in _COMMANDS or show_meant(each)) and not each[0].isspace() and not is_unfinished(previous)
        for previous, each in pairwise(code)
    )
    has_option = any(re.match(r'[^#"]*\s--[a-z]', each) for each in code)
    return entries if starts_apart or show_meant(text.partition("\n")[0]) or has_command or has_option else [text]
