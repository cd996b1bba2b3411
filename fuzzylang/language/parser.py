"""Parses a text one logical line at a time, so that a mistake in one line hides none in the others."""

from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedToken

from fuzzylang.language import sizes, syntax
from fuzzylang.language.builder import Builder, name_of, reading, span_of
from fuzzylang.language.decimal_commas import BETWEEN_DIGITS, comma_warnings
from fuzzylang.language.lexer import Lexer, end_of
from fuzzylang.language.plain_lines import plain_line
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import FuzzyError, Report, Source, Span, error
from fuzzylang.model.expressions import Expression
from fuzzylang.resources import shipped

STATEMENT_WORDS = (
    "model", "input", "output", "let", "require", "if", "rule", "rules", "matrix", "using",
    "run", "solve", "explain", "minimize", "maximize", "expect",
)  # fmt: skip
MEMBER_WORDS = ("sets", "peaks", "classes", "allowed", "default", "generate", "using")
_CONNECTIVES = ("and", "or", "then")
_WORDS_BETWEEN_CHECKS = 8192


class _PlainTerm(NamedTuple):
    variable: Token
    label: Token
    type: str = "PLAIN_TERM"


class _Mismatch(NamedTuple):
    """The grammar cannot take the token at `position`. Past the last token is the end of the line.

    It is returned, not raised: an error that kept Lark's as its context could not be sent back from a worker process.
    """

    position: int
    expected: set[str]


@cache
def _grammar() -> tuple[Lark, Lexer]:
    text = (shipped("grammars") / "fz.lark").read_text(encoding="utf-8")
    starts = ["statement", "member", "row", "conditions"]
    lark = Lark(text, parser="lalr", lexer="basic", start=starts, transformer=Builder())
    return lark, Lexer(lark.terminals)


def _is_plain_term(tokens: list[Token], position: int) -> bool:
    variable, word, label, following = tokens[position : position + 4]
    is_term = word.lower() == "is" and variable.type == label.type == "NAME"
    return is_term and following.lower() in _CONNECTIVES and label.lower() not in _CONNECTIVES


def _feed(tokens: list[Token], start: str, reserved: tuple[str, ...] = ()) -> Any:
    lark, lexer = _grammar()
    parser: Any = lark.parse_interactive(start=start)
    feed, last = parser.parser_state.feed_token, len(tokens) - 1
    keywords = {} if start == "row" else lexer.keywords
    position, next_check = 0, _WORDS_BETWEEN_CHECKS
    try:
        while position <= last:
            token = tokens[position]
            if position > next_check:
                sizes.check_open_operators(parser.parser_state.value_stack, token)
                next_check += _WORDS_BETWEEN_CHECKS
            if keyword := keywords.get(token.lower()):
                choices = parser.choices()
                # A second IS in one term shows a missing AND or THEN. It is not taken for a hedge.
                fits = keyword in choices or keyword in reserved or (keyword == "IS" and "AND" in choices)
                is_named = position < last and tokens[position + 1].type == "EQUAL" and "NAME" in choices
                token.type = keyword if fits and not is_named else "NAME"
            elif position + 3 <= last and _is_plain_term(tokens, position) and "PLAIN_TERM" in parser.choices():
                tokens[position + 1].type = "IS"
                feed(_PlainTerm(token, tokens[position + 2]))
                position += 3
                continue
            feed(token)
            position += 1
        return parser.feed_token(Token("$END", ""))
    except UnexpectedToken:
        return _Mismatch(position, parser.accepts() - {"PLAIN_TERM"})


def _parse_tokens(tokens: list[Token], start: str) -> Any:
    sizes.check_tokens(tokens)
    if len(tokens) > limits.WORDS:
        raise sizes.too_long(span_of(tokens[0]))
    node = plain_line(tokens, start, _grammar()[1].keywords) or _feed(tokens, start)
    if isinstance(node, _Mismatch):
        from fuzzylang.language.syntax_errors import Mistake, describe

        # In `IF x IS THEN …` the missing set shows only if THEN is not taken for its name.
        earlier = _feed(tokens, start, reserved=("AND", "OR", "THEN", "ELSE"))
        first = earlier if isinstance(earlier, _Mismatch) else node
        words = MEMBER_WORDS if start == "member" else STATEMENT_WORDS
        spellings = _grammar()[1].spellings
        raise describe(Mistake(tokens, first.position, first.expected, start, words, spellings))
    if len(tokens) > limits.NESTING:
        sizes.check_nesting(node, span_of(tokens[0]))
    return node


def _check_commas(tokens: list[Token], span: Span, report: Report) -> None:
    text = span.source.text
    if len(report.warnings) < limits.MISTAKES and BETWEEN_DIGITS.search(text, span.start, span.end):
        report.warnings += islice(comma_warnings(tokens, text), limits.MISTAKES)


def _start_rule(header: syntax.Line | None, tokens: list[Token]) -> str:
    """How to read a line that is indented under `header`."""
    if header is None:
        return "statement"
    node = header.node
    opening = node.words[0].lower() if isinstance(node, syntax.Broken) else ""
    if isinstance(node, syntax.Table) or opening in ("rules", "matrix"):
        return "row"
    word = tokens[0].lower()
    is_member = word in MEMBER_WORDS or tokens[1:2] == ["="]
    if word in STATEMENT_WORDS and not is_member:
        return "statement"
    if isinstance(node, syntax.Declaration) or (opening and is_member):
        return "member"
    if word == "using":
        raise error(
            "this `using` is indented, but not under a variable",
            span_of(tokens[0]),
            "",
            "move it under an input or an output, or remove the indent to set it for the whole model",
        )
    return "row" if opening and word not in STATEMENT_WORDS and "->" in tokens else "statement"


def parse_lines(source: Source, report: Report) -> list[syntax.Line]:
    if len(source.text) > limits.FILE_BYTES:
        raise sizes.too_large(source.name)
    sizes.check_matrices(source)
    lines: list[syntax.Line] = []
    margin = refused_words = 0
    has_tight_commas = bool(BETWEEN_DIGITS.search(source.text))
    previous = reading.set(source)
    try:
        for tokens, indent in _grammar()[1].lines(source.text):
            span = Span(source, span_of(tokens[0]).start, end_of(tokens[-1]))
            header = lines[-1] if lines and indent > margin else None
            start = "statement"
            try:
                start = _start_rule(header, tokens)
                node = _parse_tokens(tokens, start)
                if has_tight_commas:
                    _check_commas(tokens, span, report)
            except FuzzyError as mistake:
                report.add(mistake)
                if (refused_words := refused_words + len(tokens)) > limits.WORDS // 5:
                    # The rest of the text stays unread, so its names would seem to be missing.
                    report.raise_errors()
                node = syntax.Broken([name_of(token) for token in tokens[:2]])
                # A member that lost its indent still leaves its variable incomplete.
                if lines and (tokens[0].lower() in MEMBER_WORDS[:-1] or tokens[1:2] == ["="]):
                    header, start = lines[-1], "member"
            if header and start != "statement":
                header.indented.append(syntax.Line(node, span, []))
            else:
                lines.append(syntax.Line(node, span, []))
                margin = margin if header else indent
    finally:
        reading.reset(previous)
    return lines


def parse_conditions(source: Source, report: Report | None = None) -> list[Expression]:
    """The conditions of a query, as they come from the command line or from Python."""
    if len(source.text) > limits.FILE_BYTES:
        raise error(f"the conditions are longer than {limits.FILE_BYTES // 10**6} MB, which is the limit")
    previous = reading.set(source)
    try:
        every_token = (token for line in _grammar()[1].lines(source.text) for token in line.tokens)
        tokens = list(islice(every_token, limits.WORDS + 1))
        conditions: list[Expression] = _parse_tokens(tokens, "conditions") if tokens else []
        if report:
            _check_commas(tokens, Span(source, 0, len(source.text)), report)
        return conditions
    finally:
        reading.reset(previous)
