"""Checks rules, and writes out the tables that stand for them."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TypeVar

from fuzzylang.language import sizes, syntax
from fuzzylang.language.decimal_commas import BETWEEN_DIGITS
from fuzzylang.language.scope import Scope, few
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import FuzzyError, Report, Span, already_reported, error, repeated, warning
from fuzzylang.model.expressions import Expression, literal
from fuzzylang.model.operators import HEDGES, S_NORMS, T_NORMS
from fuzzylang.model.rules import ALWAYS, Compound, Conclusion, Condition, Rule, Term
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import counted, full, listed, nearest, rounded, spelled, suggestion

Checked = TypeVar("Checked")


class RuleChecker:
    def __init__(self, variables: Mapping[str, Variable], scope: Scope, report: Report) -> None:
        self.variables = variables
        self.scope = scope
        self.report = report
        self._plain_terms: dict[tuple[str, str], Condition] = {}
        self._folded_names: dict[str, set[str]] = {}

    @cached_property
    def _named_by_peaks(self) -> set[str]:
        return {
            name
            for name, variable in self.variables.items()
            if variable.role == "output" and any(each.name == full(each.peak) for each in variable.sets.values())
        }

    def check(self, lines: list[syntax.Line]) -> list[Rule]:
        rules: list[Rule] = []
        names: dict[str, Span] = {}
        for line in lines:
            with self.report.gathering():
                match line.node:
                    case syntax.Rule(name) as rule:
                        if name and names.setdefault(name.text, name.span) != name.span:
                            raise repeated(f"there are two rules named `{name.text}`", name.span, names[name.text])
                        rules.append(self._rule(rule, line.span))
                    case syntax.Table() as table:
                        rules += self._table(table, line)
            if len(rules) > limits.RULES:
                raise sizes.too_many_rules(line.span)
        return rules

    def _attempt(self, step: Callable[..., Checked], *arguments: object) -> Checked | None:
        """Goes on after a mistake, so that a rule with two shows both."""
        try:
            return step(*arguments)
        except FuzzyError as mistake:
            self.report.add(mistake)
            return None

    def _rule(self, rule: syntax.Rule, span: Span) -> Rule:
        condition = self._condition(rule.condition)
        conclusions = [self._attempt(self._conclusion, each) for each in rule.conclusions]
        weight = self.scope.constant(rule.weight) if rule.weight else 1.0
        if rule.weight and not 0 <= weight <= 1:
            raise error(f"a weight is from 0 to 1, not {rounded(weight)}", rule.weight.span)
        return Rule(condition, tuple(filter(None, conclusions)), weight, span, rule.name.text if rule.name else "")

    def _condition(self, node: syntax.Condition | Expression) -> Condition:
        if isinstance(node, Expression):
            if not 0 <= node.number <= 1:
                self.report.add(error(f"a degree is from 0 to 1, not {rounded(node.number)}", node.span))
            return Compound("degree", (), node.number)
        if isinstance(node, syntax.NamedOperator):
            name = self._attempt(_operator_name, node) or "and"
            return Compound(name, tuple(map(self._condition, node.parts)))
        if isinstance(node, syntax.Term):
            if len(node.words) > 1:
                return self._attempt(self._term, node) or ALWAYS
            key = node.variable.text, node.words[0].text
            if key not in self._plain_terms and (term := self._attempt(self._term, node)):
                self._plain_terms[key] = term
            return self._plain_terms.get(key, ALWAYS)
        return Compound(node.connective, tuple(map(self._condition, node.parts)))

    def _variable(self, word: syntax.Word) -> Variable:
        name = word.text
        if name in self.variables:
            return self.variables[name]
        if self.scope.roles.get(name) == "let":
            hint = f"to give it sets, make it an output with `generate`, or with rules that conclude `{name} = …`"
            raise error(f"`{name}` is a `let`, and a rule needs an input or an output", word.span, "", hint)
        known = [each for each, role in self.scope.roles.items() if role != "let"]
        raise self.scope.unknown(name, word.span, "input or output", known)

    def _output(self, word: syntax.Word) -> Variable:
        output = self._variable(word)
        if output.role == "input":
            raise error(f"`{output.name}` is an input, so a rule cannot conclude it", word.span)
        if output.formula:
            raise error(f"output `{output.name}` is generated from its formula, so it takes no other rules", word.span)
        return output

    def _term(self, node: syntax.Term) -> Condition:
        variable = self._variable(node.variable)
        *hedges, last = node.words
        if last.text.lower() == "any" and last.text not in variable.sets and not hedges:
            return ALWAYS
        name = _set_name(variable, node.words)
        for hedge in hedges:
            if hedge.text.lower() not in HEDGES:
                hint = _whole_name(variable, node.words) or suggestion(hedge.text, HEDGES)
                raise error(f"`{hedge.text}` is not a hedge", hedge.span, hint, f"the hedges are {listed(HEDGES)}")
        if hedges and _run_together(node.words) in self._whole_names(variable):
            other = _whole_name(variable, node.words)
            message = (
                f"this is read as the set `{name}` with a hedge, though `{variable.name}` has a set of the whole name"
            )
            self.report.warnings.append(warning(message, hedges[0].span.through(last.span), other))
        if variable.sets[name].shape is None:
            raise error(f"`{name}` is a formula, so `{variable.name}` has no degree in it", last.span)
        return Term(variable.name, name, tuple(hedge.text.lower() for hedge in hedges))

    def _whole_names(self, variable: Variable) -> set[str]:
        if variable.name not in self._folded_names:
            self._folded_names[variable.name] = set(map(_folded, variable.sets))
        return self._folded_names[variable.name]

    def _conclusion(self, node: syntax.Term | syntax.Assignment) -> Conclusion:
        output = self._output(node.variable)
        if isinstance(node, syntax.Term):
            span = node.words[0].span.through(node.words[-1].span)
            if len(node.words) > 1:
                is_hedged = node.words[0].text.lower() in HEDGES
                hint = _whole_name(output, node.words) or "is AND or WITH missing?" * (not is_hedged)
                raise error("a conclusion names one set, with no NOT or hedge", span, hint)
            return Conclusion(output.name, _set_name(output, node.words), span)
        value = node.value
        if output.classes:
            return Conclusion(output.name, self.scope.class_named(output.name, value).name, value.span)
        if value.operator == "name" and value.name in output.sets and value.name not in self.scope.roles:
            hint = f"write `{spelled(output.name)} IS {spelled(value.name)}`"
            raise error(f"`{value.name}` is a set, and `=` takes a formula", value.span, hint)
        formula = self.scope.checked(value)
        if self.scope.constants.keys() >= set(formula.names):
            formula = literal(self.scope.value_of(formula, self.scope.constants), value.span)
        return Conclusion(output.name, formula, value.span)

    def _table(self, table: syntax.Table, line: syntax.Line) -> Iterator[Rule]:
        found = [self._attempt(self._variable, word) for word in table.conditions]
        found += [self._attempt(self._output, word) for word in table.conclusions]
        if not all(found) or any(isinstance(row.node, syntax.Broken) for row in line.indented[:1]):
            raise already_reported()
        rows = [(row.node, row.span) for row in line.indented if isinstance(row.node, syntax.Row)]
        if len(line.indented) < (2 if table.layout == "matrix" else 1):
            raise error(
                "this table has no rows", line.span, "indent its rows under this line, and end none with a comma"
            )
        if table.layout == "matrix":
            yield from self._matrix(table, rows, line.span)
            return
        for row, span in rows:
            with self.report.gathering():
                if row.after_arrow is None:
                    raise error("this row has no `->` between its conditions and its conclusions", span)
                _check_cells(row.cells, [word.text for word in table.conditions], "before `->`")
                _check_cells(row.after_arrow, [word.text for word in table.conclusions], "after `->`")
                yield from self._row(table, row.cells, row.after_arrow, span)

    def _matrix(self, table: syntax.Table, rows: list[tuple[syntax.Row, Span]], span: Span) -> Iterator[Rule]:
        if (len(table.conditions), len(table.conclusions)) != (2, 1):
            raise error("a matrix has two variables before `->` and one after", span, "for others, use `rules`")
        headings = rows[0][0].cells
        for labels in (headings, [row.cells[0] for row, _ in rows[1:]]):
            seen: dict[str, Span] = {}
            for label in labels:
                if seen.setdefault(label.text, label.span) != label.span:
                    raise repeated(f"this matrix has `{label.text}` twice", label.span, seen[label.text])
        for row, row_span in rows:
            with self.report.gathering():
                if row.after_arrow:
                    raise error("the rows of a matrix have no `->`", row_span)
                if row.cells is not headings:
                    _check_cells(row.cells, [table.conditions[0].text, *(word.text for word in headings)], "")
                    for heading, cell in zip(headings, row.cells[1:], strict=True):
                        yield from self._row(table, [row.cells[0], heading], [cell], cell.span)

    def _row(
        self, table: syntax.Table, left: list[syntax.Word], right: list[syntax.Word], span: Span
    ) -> Iterator[Rule]:
        terms: list[syntax.Condition] = [
            syntax.Term(variable, [cell])
            for variable, cell in zip(table.conditions, left, strict=True)
            if cell.kind != "any"
        ]
        conclusions = [
            self._cell(output, cell)
            for output, cell in zip(table.conclusions, right, strict=True)
            if cell.kind != "any"
        ]
        rule = self._rule(syntax.Rule(None, syntax.Compound("and", terms), conclusions, None), span)
        if conclusions:
            yield rule

    def _cell(self, word: syntax.Word, cell: syntax.Word) -> syntax.Term | syntax.Assignment:
        """A number is a constant conclusion, unless the output's sets are named by numbers."""
        if cell.kind == "number" and word.text not in self._named_by_peaks:
            if abs(float(cell.text)) == float("inf"):
                raise error("overflow: this is too large for a number", cell.span)
            if cell.text not in self.variables[word.text].sets:
                return syntax.Assignment(word, literal(float(cell.text), cell.span))
        return syntax.Term(word, [cell])


def _operator_name(node: syntax.NamedOperator) -> str:
    name, names = node.name.text.lower(), [*HEDGES, *T_NORMS, *S_NORMS]
    if name not in names:
        raise error(
            f"`{node.name.text}` is not a hedge or a norm", node.name.span, suggestion(name, names) or "is IS missing?"
        )
    if (name in HEDGES) != (len(node.parts) == 1):
        raise error(f"`{name}` takes {'one condition' if name in HEDGES else 'two conditions or more'}", node.name.span)
    return name


def _check_cells(cells: list[syntax.Word], columns: list[str], where: str) -> None:
    if len(cells) != len(columns):
        message = f"this row has {counted(len(cells), 'cell')} {where}".rstrip() + f", and needs {len(columns)}"
        hint = f"one each for {listed(columns, 'and')}; `*` fills a cell that does not matter"
        span = cells[0].span.through(cells[-1].span)
        has_comma = len(cells) > len(columns) and BETWEEN_DIGITS.search(span.text)
        raise error(message, span, "a number takes a decimal point, not a comma" * bool(has_comma), hint)


def _run_together(words: list[syntax.Word]) -> str:
    return "".join(word.text for word in words).casefold()


def _folded(name: str) -> str:
    return name.casefold().replace(" ", "").replace("_", "")


def _whole_name(variable: Variable, words: list[syntax.Word]) -> str:
    """A hint for several words that were meant as the name of one set."""
    joined = _run_together(words)
    for name in variable.sets if len(words) > 1 else ():
        if _folded(name) == joined:
            return f"did you mean `{name}`{'' if name.isidentifier() else ', in backticks'}?"
    return ""


def _set_name(variable: Variable, words: list[syntax.Word]) -> str:
    word = words[-1]
    for name in (word.text, full(float(word.text)) if word.kind == "number" else word.text):
        if name in variable.sets:
            return name
    subject = f"{variable.role} `{variable.name}`"
    if not variable.sets:
        hint = "indent its sets under its declaration, as in `sets low, medium, high`"
        raise error(f"{subject} has no sets", word.span, "", hint)
    kind, kinds = ("class", "classes") if variable.classes else ("set", "sets")
    meant = nearest(word.text, few(variable.sets)) if word.kind == "name" else None
    hint = _whole_name(variable, words) or (f"did you mean `{meant}`?" if meant else "")
    raise error(f"{subject} has no {kind} `{word.text}`", word.span, hint, f"its {kinds} are {listed(variable.sets)}")
