"""The stages from text to a definition, or to a query on one."""

from collections.abc import Iterable, Mapping

from fuzzylang.language import sizes, syntax
from fuzzylang.language.check import check
from fuzzylang.language.check_queries import check_query
from fuzzylang.language.decimal_commas import BETWEEN_DIGITS, blamed_on_commas
from fuzzylang.language.parser import parse_conditions, parse_lines
from fuzzylang.language.scope import Scope
from fuzzylang.model import limits
from fuzzylang.model.definition import Definition
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Report, Source, Span, error
from fuzzylang.model.expressions import literal
from fuzzylang.model.queries import Pin, Query
from fuzzylang.model.wording import spelled


def source_of(text: str, name: str) -> Source:
    if len(text) > limits.FILE_BYTES:
        raise sizes.too_large(name)
    return Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def read_definition(source: Source, warnings: Iterable[Diagnostic] = (), resolution: int | None = None) -> Definition:
    """`warnings` are those from the stages before."""
    report = Report()
    report.warnings += warnings
    try:
        return check(source, parse_lines(source, report), report, resolution)
    except FuzzyError as refusal:
        raise blamed_on_commas(refusal, report.warnings) from None


def condition_warnings(conditions: Source) -> list[Diagnostic]:
    report = Report()
    if BETWEEN_DIGITS.search(conditions.text):
        parse_conditions(conditions, report)
    return report.warnings


def read_query(
    verb: str,
    conditions: Source,
    definition: Definition,
    objective: str | None = None,
    columns: Mapping[str, float] | None = None,
    standing: Mapping[str, Pin] | None = None,
) -> Query:
    """`columns` are further names that the conditions may use, as a row of a table gives them."""
    span = Span(conditions, 0, len(conditions.text))
    subjects = []
    if objective is not None:
        is_name = objective in definition.dependencies or objective in definition.inputs
        subjects = parse_conditions(Source(conditions.name, spelled(objective) if is_name else objective))
        if len(subjects) != 1:
            raise error(f"`{verb}` takes one output, `let` or formula, not `{objective}`")
    scope = Scope.of(definition)
    scope.bindings = {name: literal(value, span) for name, value in (columns or {}).items()}
    return check_query(
        syntax.Query(verb, parse_conditions(conditions), next(iter(subjects), None)), span, definition, scope, standing
    )
