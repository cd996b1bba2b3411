"""Builds the syntax tree as Lark reduces the grammar's rules. Each method is named after its rule."""

import math
import unicodedata
from contextvars import ContextVar
from functools import reduce
from typing import Any

from lark import Token, Transformer

from fuzzylang.language import syntax
from fuzzylang.language.lexer import start_of
from fuzzylang.model.diagnostics import Source, Span, error
from fuzzylang.model.expressions import Expression, literal, moved, reference

# One parser serves every text and thread, so the text being read cannot be kept on the builder.
reading: ContextVar[Source] = ContextVar("reading")

_SPELLINGS = {"**": "^", "==": "="}
_KINDS = {"NUMBER": "number", "STAR": "any"}

Children = list[Any]


def span_of(token: Token) -> Span:
    start = start_of(token)
    return Span(reading.get(), start, start + len(token))


def name_of(token: Token) -> str:
    return unicodedata.normalize("NFC", token.strip("`"))


def word_of(token: Token | syntax.Word) -> syntax.Word:
    if not isinstance(token, Token):
        return token
    start, text = token.start_pos or 0, token.value
    name = text if text.isascii() and text[0] != "`" else name_of(token)
    return syntax.Word(name, Span(reading.get(), start, start + len(text)), _KINDS.get(token.type, "name"))


def number_of(token: Token) -> Expression:
    value, span = float(token), span_of(token)
    if math.isinf(value):
        raise error("overflow: this is too large for a number", span)
    return literal(value, span)


def _inner(token: Token | None) -> str:
    return token[1:-1].strip() if token else ""


def _operation(operator: str, *operands: Expression) -> Expression:
    operator = _SPELLINGS.get(operator, operator)
    return Expression(operator, operands, operands[0].span.through(operands[-1].span))


class Builder(Transformer[Token, Any]):
    def title(self, children: Children) -> syntax.Title:
        return syntax.Title(_inner(children[0]))

    def role(self, children: Children) -> str:
        return str(children[0]).lower()

    layout = verb = goal = role

    def range(self, children: Children) -> tuple[Any, ...]:
        return tuple(children)

    def numbers(self, children: Children) -> Children:
        return children

    conclusions = conditions = numbers

    def names(self, children: Children) -> list[syntax.Word]:
        return [word_of(child) for child in children]

    cells = parameters = names

    def declaration(self, children: Children) -> syntax.Declaration:
        role, name, unit, extent, description = children
        return syntax.Declaration(role, word_of(name), _inner(unit), extent, _inner(description))

    def let(self, children: Children) -> syntax.Let | syntax.Function:
        name, parameters, unit, formula, description = children
        if parameters:
            return syntax.Function(word_of(name), parameters, formula)
        return syntax.Let(word_of(name), _inner(unit), formula, _inner(description))

    def require(self, children: Children) -> syntax.Require:
        return syntax.Require(children[0], _inner(children[1]))

    def using(self, children: Children) -> syntax.Using:
        return syntax.Using(children)

    def setting(self, children: Children) -> tuple[syntax.Word, syntax.Word | None]:
        return word_of(children[0]), None if children[1] is None else word_of(children[1])

    name_series = setting

    def set_definition(self, children: Children) -> syntax.SetDefinition:
        return syntax.SetDefinition(word_of(children[0]), children[1])

    def named_peaks(self, children: Children) -> syntax.Peaks:
        return syntax.Peaks(children[:-1], children[-1] or [])

    def peaks(self, children: Children) -> syntax.Peaks:
        return syntax.Peaks([], children[0])

    def classes(self, children: Children) -> syntax.Classes:
        return syntax.Classes(self.names(children))

    def allowed(self, children: Children) -> syntax.Allowed:
        return syntax.Allowed(children[0])

    def default(self, children: Children) -> syntax.Default:
        return syntax.Default(children[0], _inner(children[1]))

    def generate(self, children: Children) -> syntax.Generate:
        return syntax.Generate(*children)

    def series(self, children: Children) -> syntax.Series:
        return syntax.Series(*children)

    def tolerance(self, children: Children) -> syntax.Within:
        return syntax.Within(children[0], children[1] is not None)

    def table(self, children: Children) -> syntax.Table:
        return syntax.Table(*children)

    def row(self, children: Children) -> syntax.Row:
        return syntax.Row(*children)

    def rule(self, children: Children) -> syntax.Rule:
        name, condition, conclusions, weight = children
        return syntax.Rule(None if name is None else word_of(name), condition, conclusions, weight)

    def condition(self, children: Children) -> syntax.Compound:
        return syntax.Compound("or", children)

    def all_of(self, children: Children) -> syntax.Compound:
        return syntax.Compound("and", children)

    def negated(self, children: Children) -> syntax.Compound:
        return syntax.Compound("not", children)

    def term(self, children: Children) -> syntax.Term:
        variable, *words = map(word_of, children[0][:2] if len(children) == 1 else children)
        return syntax.Term(variable, words)

    def named_operator(self, children: Children) -> syntax.NamedOperator:
        return syntax.NamedOperator(word_of(children[0]), children[1:])

    def assignment(self, children: Children) -> syntax.Assignment:
        return syntax.Assignment(word_of(children[0]), children[1])

    def negative_label(self, children: Children) -> syntax.Word:
        minus, number = children
        return syntax.Word(f"-{number}", span_of(minus).through(span_of(number)), "number")

    def question(self, children: Children) -> syntax.Query:
        return syntax.Query(children[0], children[1] or [])

    def optimum(self, children: Children) -> syntax.Query:
        goal, objective, conditions = children
        return syntax.Query(goal, conditions or [], objective)

    def expectation(self, children: Children) -> syntax.Query:
        expected, within, conditions = children
        return syntax.Query("expect", conditions or [], expected, within)

    def choice(self, children: Children) -> Expression:
        keyword, test, _, chosen, _, otherwise = children
        return Expression("if", (test, chosen, otherwise), span_of(keyword).through(otherwise.span))

    def binary(self, children: Children) -> Expression:
        left, operator, right = children
        return _operation(operator.lower(), left, right)

    def unary(self, children: Children) -> Expression:
        sign, operand = children
        span = span_of(sign).through(operand.span)
        if sign == "+":
            return moved(operand, span)
        return Expression("negate" if sign == "-" else "not", (operand,), span)

    def comparison(self, children: Children) -> Expression:
        """`a < b < c` is `a < b and b < c`."""
        links = zip(children[1::2], children[::2], children[2::2], strict=False)
        comparisons = (_operation(relation.lower(), left, right) for relation, left, right in links)
        return reduce(lambda left, right: _operation("and", left, right), comparisons)

    def is_not(self, children: Children) -> str:
        return "is not"

    def number(self, children: Children) -> Expression:
        return number_of(children[0])

    def reference(self, children: Children) -> Expression:
        return reference(name_of(children[0]), span_of(children[0]))

    def call(self, children: Children) -> Expression:
        name, _, arguments, closer = children
        span = span_of(name).through(span_of(closer))
        return Expression("call", tuple(arguments or ()), span, name=name_of(name))

    def brackets(self, children: Children) -> Expression:
        opener, inside, closer = children
        span = span_of(opener).through(span_of(closer))
        return moved(inside[0], span) if len(inside) == 1 else Expression("pair", tuple(inside), span)
