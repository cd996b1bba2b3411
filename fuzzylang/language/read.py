"""The stages from text to a definition, or to a query on one."""

from fuzzylang.language import syntax
from fuzzylang.language.check import check
from fuzzylang.language.check_queries import check_query
from fuzzylang.language.parser import parse_conditions, parse_lines
from fuzzylang.language.scope import Scope
from fuzzylang.model import limits
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Report, Source, Span, error
from fuzzylang.model.queries import Query


def read_definition(text: str, name: str) -> Definition:
    if len(text) > limits.FILE_BYTES:
        raise error(f"`{name}` is larger than {limits.FILE_BYTES // 10**6} MB, the limit for a model")
    source = Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    report = Report()
    return check(source, parse_lines(source, report), report)


def read_query(verb: str, conditions: Source, definition: Definition) -> Query:
    node = syntax.Query(verb, parse_conditions(conditions))
    return check_query(node, Span(conditions, 0, len(conditions.text)), definition, Scope.of(definition))
