"""Cuts a text into logical lines of tokens, by the terminals of the grammar."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from lark import Token
from lark.lexer import TerminalDef

from fuzzylang.model import limits

# A logical line goes on where the next line starts with one of these.
_JOINING_WORDS = ("and", "or", "then")
_LINE_ENDS = r"\n(?:\s*\n|[^\S\n]*+#.*+\n){0,1000}"
_BRACKETS = re.compile(rf'[()]|#.*(?:{_LINE_ENDS})?|"[^"\n]*"|`[^`\n]*`|\[[^\[\]\n]*+\]')


class LogicalLine(NamedTuple):
    tokens: list[Token]
    indent: int


def start_of(token: Token) -> int:
    return token.start_pos or 0


def end_of(token: Token) -> int:
    return start_of(token) + len(token)


class Lexer:
    """Every word comes out as a NAME, and a character that the language does not use as a STRAY."""

    def __init__(self, terminals: Iterable[TerminalDef]) -> None:
        self.keywords: dict[str, str] = {}
        self.spellings: dict[str, str] = {}
        signs = []
        for terminal in terminals:
            if terminal.pattern.type == "str":
                self.spellings[terminal.name] = terminal.pattern.value
            if terminal.pattern.value.isalpha():
                self.keywords[terminal.pattern.value] = terminal.name
            else:
                signs.append(terminal)
        signs.sort(key=lambda terminal: -terminal.pattern.max_width)
        choices = "|".join(f"(?P<{each.name}>{each.pattern.to_regexp()})" for each in signs)
        self._pattern = re.compile(rf"[^\S\n]*+(?:#.*)?+(?:(?P<NEWLINE>{_LINE_ENDS}|\Z)|{choices}|(?P<STRAY>.))")

    def _physical_lines(self, text: str) -> Iterator[LogicalLine]:
        tokens: list[Token] = []
        indent = 0
        for match in self._pattern.finditer(text):
            kind = match.lastgroup or ""
            if kind != "NEWLINE":
                start = match.start(kind)
                if not tokens:
                    indent = len(text[match.start() : start].expandtabs(4))
                elif len(tokens) > limits.WORDS:
                    break
                tokens.append(Token(kind, match[kind], start))
            elif tokens:
                yield LogicalLine(tokens, indent)
                tokens = []
        if tokens:
            yield LogicalLine(tokens, indent)

    def lines(self, text: str) -> Iterator[LogicalLine]:
        """A line that passes the limit on words is cut short, and is the last."""
        current = None
        closes_at = -1
        never_closed: set[int] = set()
        for line in self._physical_lines(text):
            first = start_of(line.tokens[0])
            if current and (first <= closes_at or _goes_on(current.tokens, line.tokens)):
                current.tokens.extend(line.tokens)
            else:
                if current:
                    yield current
                current = line
            if len(current.tokens) > limits.WORDS:
                break
            if end_of(line.tokens[-1]) > closes_at and (opener := unclosed_bracket(line.tokens)):
                closes_at = _closing_place(text, start_of(opener), never_closed)
        if current:
            yield current


def _goes_on(tokens: list[Token], following: list[Token]) -> bool:
    if tokens[-1].type == "COMMA":
        return True
    word = following[0].lower()
    if (word not in _JOINING_WORDS and word != "else") or following[1:2] == ["="]:
        return False
    if word == "else":
        # An `else` that was joined earlier had its `then` too.
        return any(token.lower() in ("then", "else") for token in islice(reversed(tokens), len(tokens) - 1))
    return True


def unclosed_bracket(tokens: list[Token]) -> Token | None:
    opened = []
    for token in tokens:
        if token.type == "LPAR":
            opened.append(token)
        elif token.type == "RPAR" and opened:
            opened.pop()
    return opened[0] if opened else None


def _closing_place(text: str, opener: int, never_closed: set[int]) -> int:
    """A bracket that never closes joins no lines, so that the rest of the file is still read."""
    if opener in never_closed:
        return -1
    opened = []
    for match in islice(_BRACKETS.finditer(text, opener), 2 * limits.WORDS):
        if match[0] == "(":
            opened.append(match.start())
        elif match[0] == ")":
            opened.pop()
        if not opened:
            return match.start()
    never_closed.update(opened)
    return -1
