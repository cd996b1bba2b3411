"""What every export starts from: plain names, a list of terms for each variable, and rules that name them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from fuzzylang.analysis.fired import origin_of, rule_count
from fuzzylang.formats.draft import free_name
from fuzzylang.graph.defuzzify import Mamdani, Singletons
from fuzzylang.graph.graph import Graph, Inference
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.diagnostics import Diagnostic, FuzzyError, Span, error, warning
from fuzzylang.model.expressions import Expression
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Condition, Rule, terms_of
from fuzzylang.model.shapes import Shape
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed

_KEYWORDS = {
    *HEDGES, *FUNCTIONS, "if", "then", "is", "and", "or", "with", "any", "none", "rule", "term", "range", "default",
    "method", "accu", "act", "var", "log", "pow", "fabs", "gt", "ge", "lt", "le", "eq", "neq", "fuzzify", "defuzzify",
    "function_block", "ruleblock", "var_input", "var_output", "option", "end_function_block", "end_ruleblock",
    "end_var", "end_fuzzify", "end_defuzzify", "end_option", "options", "end_options",
}  # fmt: skip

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
