"""What every export starts from: plain names, a list of terms for each variable, and rules that name them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from fuzzylang.analysis.fired import origin_of, rule_count
from fuzzylang.formats.draft import free_name
from fuzzylang.formats.vocabulary import Form
from fuzzylang.graph.defuzzify import Mamdani, Singletons
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.language.printing import form_of
from fuzzylang.model.arithmetic import FUNCTIONS, evaluate
from fuzzylang.model.curves import Adjusted, FormulaCurve
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Span, error, warning
from fuzzylang.model.expressions import Expression
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Condition, Rule, terms_of
from fuzzylang.model.shapes import Shape
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import full, listed

_KEYWORDS = {
    *HEDGES, *FUNCTIONS, "if", "then", "is", "and", "or", "with", "any", "none", "rule", "term", "range", "default",
    "method", "accu", "act", "var", "log", "pow", "fabs", "gt", "ge", "lt", "le", "eq", "neq", "fuzzify", "defuzzify",
}  # fmt: skip
_RELATIONS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le", "=": "eq", "!=": "neq"}
_LONGEST_FORMULA = 100_000

Value = Shape | float | Expression


class ExportedRule(NamedTuple):
    condition: Condition
    # Each output's name in the model, with the name of its term in the export.
    conclusions: dict[str, str]
    weight: float
    span: Span


@dataclass
class Exported:
    variable: Variable
    name: str
    terms: dict[str, Value] = field(default_factory=dict)
    # The export's name for each of the variable's sets.
    labels: dict[str, str] = field(default_factory=dict)
    method: str = ""

    @property
    def is_mamdani(self) -> bool:
        return not self.method.startswith(("weighted", "tsukamoto"))

    def add(self, wanted: str, value: Value) -> str:
        self.labels[wanted] = plain_name(wanted, "term", self.terms)
        self.terms[self.labels[wanted]] = value
        return self.labels[wanted]


def plain_name(name: str, fallback: str, taken: Iterable[str]) -> str:
    """fuzzylite drops every sign and foreign letter from a name, which can make two names one."""
    letters = unicodedata.normalize("NFKD", name.replace("ı", "i")).encode("ascii", "ignore").decode()
    letters = re.sub(r"\W+", "_", re.sub(r"^-", "minus_", letters)).strip("_")
    letters = f"at_{letters}" if letters[:1].isdigit() else letters + "_" * (letters.lower() in _KEYWORDS)
    return free_name(letters, fallback, taken if isinstance(taken, dict) else set(taken))


class Outline:
    def __init__(self, graph: Graph, format_name: str) -> None:
        self.definition, self.format_name = graph.definition, format_name
        self.warnings: list[Diagnostic] = []
        self.variables: dict[str, Exported] = {}
        definition = graph.definition
        if not definition.outputs:
            raise self.refusal("a model without outputs")
        for name, variable in definition.variables.items():
            if variable.classes:
                raise self.refusal(f"classes, which `{name}` has", variable.span)
            plain = plain_name(name, variable.role, (each.name for each in self.variables.values()))
            self.variables[name] = Exported(variable, plain)
        self.inputs = [self.variables[name] for name in definition.inputs]
        self.outputs = [self.variables[name] for name in definition.outputs]
        for each in self.inputs:
            for label, fuzzy_set in each.variable.sets.items():
                each.add(label, fuzzy_set.shape or 0.0)

        # A rule keeps its conclusions together, so that it is still one rule.
        rules: dict[object, ExportedRule] = {}
        for each in self.outputs:
            node = graph.nodes[each.variable.name]
            assert isinstance(node, Inference)
            for key, rule, label in self._conclusions(graph, node, each):
                while (
                    each.variable.name
                    in rules.setdefault(key, ExportedRule(rule.condition, {}, rule.weight, rule.span)).conclusions
                ):
                    key = key, "again"
                rules[key].conclusions[each.variable.name] = label
        self.rules = sorted(rules.values(), key=lambda rule: rule.span.start)
        self._warn_of_losses()

    def refusal(self, what: str, span: Span | None = None, *notes: str) -> FuzzyError:
        return error(f"a .{self.format_name} file cannot hold {what}", span, "", *notes)

    def warn(self, message: str, *notes: str) -> None:
        if all(each.message != message for each in self.warnings):
            self.warnings.append(warning(message, None, "", *notes))

    def _conclusions(self, graph: Graph, node: Inference, output: Exported) -> Iterable[tuple[object, Rule, str]]:
        variable, defuzzifier = output.variable, node.defuzzifier
        output.method = variable.settings["defuzzify"]
        if isinstance(defuzzifier, Singletons):
            is_merged = defuzzifier.places.size < defuzzifier.conclusions.size and defuzzifier.aggregation != "sum"
            if output.method != "centroid" or is_merged:
                what = f"constants that are joined by `{defuzzifier.aggregation}` before the {output.method} is taken"
                raise self.refusal(what, variable.span, "it counts each rule on its own, as `weighted_average` does")
            output.method = "weighted_average"
        if isinstance(defuzzifier, Mamdani) and defuzzifier.resolution:
            self.warn("the resolution is left out: the other tool samples in its own way")
        for label, fuzzy_set in variable.sets.items() if output.is_mamdani else ():
            if fuzzy_set.shape and not fuzzy_set.is_singleton:
                output.add(label, fuzzy_set.shape)
        for number in range(rule_count(node)):
            rule, concluded = origin_of(graph, node, number)
            if chained := [term for term in terms_of(rule.condition) if term.variable in graph.definition.outputs]:
                raise self.refusal(f"a rule that reads the value of the output `{chained[0].variable}`", rule.span)
            if output.is_mamdani and concluded.is_singleton:
                raise self.refusal("a singleton among sets with shapes", concluded.span)
            label = f"r{number + 1}" if variable.formula else concluded.name
            if label not in output.labels:
                keeps_shape = output.method == "tsukamoto" and not concluded.is_singleton
                is_named = variable.formula or label in variable.sets
                value = concluded.formula or (concluded.shape if keeps_shape else None) or concluded.peak
                output.labels[label] = output.add(label if is_named else f"value{len(output.terms) + 1}", value)
            yield (rule.span, number * bool(variable.formula)), rule, output.labels[label]

    def _warn_of_losses(self) -> None:
        definition = self.definition
        if renamed := [f"`{name}` as `{each.name}`" for name, each in self.variables.items() if name != each.name]:
            self.warn(f"some variables are written under plainer names: {listed(renamed)}")
        losses = {
            "requirements": definition.requirements,
            "lets": definition.lets,
            "allowed values": any(each.allowed for each in definition.inputs.values()),
            "units": any(each.unit for each in definition.variables.values()),
            "queries": definition.queries,
            "the refusal of inputs outside their ranges": any(
                each.settings["outside"] == "error" for each in definition.inputs.values()
            ),
        }
        if lost := [what for what, is_there in losses.items() if is_there]:
            self.warn(f"a .{self.format_name} file has no place for {listed(lost, 'or')}")
        if any(each.method == "mean_of_max" for each in self.outputs):
            self.warn("where the highest points lie apart, fuzzylite 6.0 takes the middle of the first plateau only")

    def linear(self, formula: Expression) -> list[float] | None:
        """A factor for each input and a constant, if the formula is no more than that."""
        names, known = (
            [*self.definition.inputs, ""],
            {name: {"": value} for name, value in self.definition.constants.items()},
        )

        def visit(node: Expression, parts: list[dict[str, float] | None]) -> dict[str, float] | None:
            if node.operator == "name":
                return {node.name: 1.0} if node.name in self.definition.inputs else known.get(node.name)
            sums = [part for part in parts if part is not None]
            if len(sums) < len(parts):
                return None
            if all(part.keys() == {""} for part in sums):
                return {"": float(evaluate(node, self.definition.constants))}
            if node.operator in ("+", "-", "negate"):
                first, sign = ({} if node.operator == "negate" else sums[0]), 1 if node.operator == "+" else -1
                return {name: first.get(name, 0) + sign * sums[-1].get(name, 0) for name in {*first, *sums[-1]}}
            varying, fixed = sums[::-1] if node.operator == "*" and sums[0].keys() == {""} else (sums[0], sums[-1])
            if node.operator in ("*", "/") and fixed.keys() == {""} and (node.operator == "*" or fixed[""]):
                return {
                    name: each * fixed[""] if node.operator == "*" else each / fixed[""]
                    for name, each in varying.items()
                }
            return None

        for name in self._lets_of(formula):
            if (folded := self.definition.lets[name].formula.fold(visit)) is not None:
                known[name] = folded
        factors = formula.fold(visit)
        return [factors.get(name, 0.0) for name in names] if factors else None

    def _lets_of(self, formula: Expression) -> list[str]:
        needed = self.definition.upstream(formula.names) - self.definition.constants.keys()
        return [name for name in self.definition.dependencies if name in needed and name in self.definition.lets]

    def formula_text(self, formula: Expression, own: str = "", outputs_before: Iterable[str] = ()) -> str:
        """In fuzzylite's words, with each let written out. In a set's formula, `own` is its variable."""
        texts = {name: _numeral(value) for name, value in self.definition.constants.items()}
        texts |= {name: self.variables[name].name for name in (*self.definition.inputs, *outputs_before)}
        texts |= {own: "x"}

        def visit(node: Expression, parts: list[str]) -> str:
            operator = node.operator
            if sum(map(len, parts)) > _LONGEST_FORMULA:
                raise self.refusal("a formula as long as this one, once its lets are written out", formula.span)
            if operator == "name" and node.name not in texts:
                raise self.refusal(f"a formula that reads `{node.name}` before it is computed", node.span)
            if operator in ("number", "name"):
                return texts[node.name] if operator == "name" else _numeral(node.number)
            if operator in ("+", "-", "*", "/", "^", "negate", "not", "and"):
                left = {"negate": "0", "not": "1"}.get(operator, parts[0])
                return f"({left} {({'negate': '-', 'not': '-', 'and': '*'}).get(operator, operator)} {parts[-1]})"
            if operator in ("min", "max", "or"):
                text = parts[0]
                for part in parts[1:]:
                    text = f"{operator.replace('or', 'max')}({text}, {part})"
                return text
            if operator == "if":
                raise self.refusal("an `if` in a formula", node.span)
            return f"{(_RELATIONS | {'ln': 'log', 'abs': 'fabs'}).get(operator, operator)}({', '.join(parts)})"

        for name in () if own else self._lets_of(formula):
            texts[name] = self.definition.lets[name].formula.fold(visit)
        if (
            own
            or "x" not in {each.name for each in self.variables.values()}
            or not re.search(r"\bx\b", formula.fold(visit))
        ):
            return formula.fold(visit)
        raise self.refusal(
            "a formula in a variable named `x`",
            formula.span,
            "fuzzylite takes `x` there for the rule's strength; rename it",
        )

    def shape_words(self, variable: Variable, label: str, shape: Shape, forms: dict[str, Form]) -> tuple[str, str]:
        """The format's name for a shape, and its numbers."""
        if isinstance(shape, FormulaCurve):
            return "Function", f"min(1, max(0, {self.formula_text(shape.formula, variable.name)}))"
        height: list[float] = []
        if (
            isinstance(shape, Adjusted)
            and not shape.offset
            and shape.power == 1
            and not isinstance(shape.shape, Adjusted | FormulaCurve)
        ):
            height, shape = [shape.factor], shape.shape
        name, numbers = form_of(shape)
        if name in ("above", "below"):
            name, numbers = "step", [numbers[0], float("inf" if name == "above" else "-inf")]
        for word, form in forms.items():
            if form.shape == name and not (height and self.format_name == "fis"):
                ordered = [numbers[form.order.index(position)] for position in range(len(form.order))] or numbers
                return word, " ".join(map(full, ordered + height))
        raise self.refusal(f"the shape of `{label}` in `{variable.name}`", variable.span)


def _numeral(number: float) -> str:
    """fuzzylite's formulas have no exponents and no minus sign in front."""
    digits = format(Decimal(full(abs(number))), "f")
    return f"(0 - {digits})" if number < 0 else digits
