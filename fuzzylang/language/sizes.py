"""The limits that show in a text or its tokens, before anything is built from them."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from lark import Token

from fuzzylang.language import syntax
from fuzzylang.language.builder import span_of
from fuzzylang.language.lexer import end_of, start_of
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import FuzzyError, Source, Span, error
from fuzzylang.model.expressions import Expression

_MATRIX = re.compile(r"^([ \t]*+)(matrix)[ \t][^\n]*->.*", re.IGNORECASE | re.MULTILINE)
_PIECE_OF_ROWS = re.compile(r"(?s:.{1,100000})[^\n]*\n?")
_WORD = re.compile(r"[\w.]+|\S")
_OPEN_OPERATORS = {"MINUS": 1, "PLUS": 1, "POWER": 1, "NOT": 1, "IF": 1, "ELSE": -1}


def too_large(name: str) -> FuzzyError:
    return error(f"`{name}` is larger than {limits.FILE_BYTES // 10**6} MB, the limit for a model")


def too_deep(span: Span, *notes: str) -> FuzzyError:
    return error(f"this is nested more than {limits.NESTING} levels deep", span, "", *notes)


def too_long(span: Span) -> FuzzyError:
    return error(f"this statement has more than {limits.WORDS:,} words and signs, which is the limit", span)


def too_many_rules(span: Span) -> FuzzyError:
    return error(f"the model has more than {limits.RULES:,} rules, which is the limit", span)


def check_name(name: str, span: Span) -> None:
    if len(name) > limits.NAME_LENGTH:
        raise error(f"this name has more than {limits.NAME_LENGTH:,} characters, which is the limit", span)


def end_of_allowed_words(text: str, start: int = 0) -> int | None:
    """Where the first word past the limit ends, if there is one."""
    word = next(islice(_WORD.finditer(text, start), limits.WORDS, None), None)
    return word.end() if word else None


def check_words(text: str, span: Span) -> None:
    """For a statement of another format."""
    if len(text) > limits.WORDS and end_of_allowed_words(text):
        raise too_long(span)


def check_matrices(source: Source) -> None:
    """Only a matrix, at two characters a rule, can pass the limit on rules within that on a file's size."""
    if len(source.text) < 2 * limits.RULES or "matrix" not in source.text.lower():
        return
    rules = counted_to = 0
    for matrix in _MATRIX.finditer(source.text):
        if matrix.start() < counted_to:
            continue
        after = re.compile(rf"\n(?![ \t]{{{len(matrix[1]) + 1}}})[ \t]*+[^\s#]").search(source.text, matrix.end())
        counted_to, is_heading = after.start() if after else len(source.text), True
        for piece in _PIECE_OF_ROWS.finditer(source.text, matrix.end(), counted_to):
            rows = re.sub(r"(`)[^`\n]*`|#.*", r"\1", piece[0]).replace(",", " ")
            if is_heading and rows.strip():
                rows, is_heading = rows.lstrip().partition("\n")[2], False
            labels = sum(1 for row in rows.split("\n") if row.strip())
            rules += len(rows.split()) - rows.count("*") - labels
            if rules > limits.RULES:
                raise too_many_rules(Span(source, *matrix.span(2)))


def check_tokens(tokens: list[Token]) -> None:
    depth = 0
    for token in tokens if len(tokens) > limits.NESTING else ():
        depth += (token.type == "LPAR") - (token.type == "RPAR")
        if depth > limits.NESTING:
            raise too_deep(span_of(token))
    for token in tokens if end_of(tokens[-1]) - start_of(tokens[0]) > limits.NAME_LENGTH else ():
        if token.type == "NAME":
            check_name(token.strip("`"), span_of(token))


def check_open_operators(waiting: Iterable[Any], token: Token) -> None:
    """Stops a parse that is far too deep already. `check_nesting` gives the exact verdict on a finished one."""
    if sum(_OPEN_OPERATORS.get(each.type, 0) for each in waiting if isinstance(each, Token)) > 5 * limits.NESTING:
        raise too_deep(span_of(token))


def check_nesting(node: Any, span: Span) -> None:
    """Of the operators that nest, with brackets or without. A chain of `else if` is flat."""
    pending = [(node, 0)]
    # The middle of `a < b < c` is shared by two comparisons.
    seen: set[Expression] = set()
    while pending:
        item, depth = pending.pop()
        if depth > limits.NESTING:
            raise too_deep(span)
        if isinstance(item, Expression) and item not in seen:
            seen.add(item)
            nests = item.operator in ("negate", "not", "^", "if")
            pending += [
                (operand, depth + (nests and (item.operator, position) != ("if", 2)))
                for position, operand in enumerate(item.operands)
            ]
        elif isinstance(item, syntax.Term):
            pending.append((None, depth + len(item.words) - 1))
        elif isinstance(item, list | tuple) and not isinstance(item, syntax.Word):
            nests = isinstance(item, syntax.NamedOperator) or getattr(item, "connective", "") == "not"
            pending += [(part, depth + nests) for part in item]
