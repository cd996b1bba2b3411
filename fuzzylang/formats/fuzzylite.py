"""Terms and rules as fuzzylite means them, in whichever format it wrote them."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from functools import partial

from fuzzylang.formats import vocabulary
from fuzzylang.formats.draft import Draft, DraftRule, DraftVariable, joined, number_in
from fuzzylang.formats.phrases import ForeignRule, Phrase, condition_of, read_formula
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Span, error
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Compound, Condition, Term
from fuzzylang.model.wording import full, listed, spelled, suggestion

TERMS = {**vocabulary.FLL_SHAPES, "Constant": None, "Linear": None, "Function": None}
_NEVER = Compound("min", (Compound("degree", (), 0.0),) * 2)


def is_weighted(variable: DraftVariable) -> bool:
    return variable.settings.get("defuzzify", "").startswith(("weighted", "tsukamoto"))


def variable_named(draft: Draft, name: str, span: Span) -> DraftVariable:
    if name not in draft.variables:
        raise error(
            f"there is no variable `{name}`",
            span,
            suggestion(name, draft.variables),
            f"there are {listed(draft.variables)}",
        )
    return draft.variables[name]


def function_definition(draft: Draft, variable: DraftVariable, text: str, span: Span, is_value: bool) -> str:
    """A Sugeno value, or else a membership function, in which `x` is the variable itself."""

    def name_of(name: str) -> str:
        if name == "pi" and name not in draft.variables:
            return name
        if not is_value and name not in ("x", variable.name):
            raise error(f"a set whose shape changes with `{name}` cannot be read", span)
        if is_value and name == "x" and name not in draft.variables:
            raise error("`x` stands here for the rule's own strength, which a conclusion cannot use", span)
        return spelled(variable_named(draft, name, span).name if is_value else variable.name)

    start = span.source.text.find(text, span.start, span.end)
    formula = read_formula(Span(span.source, start, start + len(text)) if start >= 0 else span, text, name_of)
    return formula if is_value else f"curve({formula})"


def term_definition(draft: Draft, variable: DraftVariable, text: str, span: Span) -> str:
    """From `Type numbers`. The variable's defuzzifier must be known."""
    word, rest = [*text.split(maxsplit=1), "", ""][:2]
    kind, is_value = vocabulary.spelling(word, TERMS, "term type", span), is_weighted(variable)
    if kind == "Function":
        return function_definition(draft, variable, rest, span, is_value)
    numbers = [number_in(each, span) for each in rest.split()]
    if kind == "Constant" and (len(numbers) != 1 or not math.isfinite(numbers[0])):
        raise error("`Constant` takes one finite number", span)
    if kind == "Constant":
        return full(numbers[0]) if is_value else f"points((0, {full(numbers[0])}), (1, {full(numbers[0])}))"
    if kind == "Linear" and not is_value:
        raise error("a `Linear` term needs an output with a weighted defuzzifier", span)
    if kind == "Linear":
        return vocabulary.linear_definition(numbers, [each.name for each in draft.of_role("input")], span)
    if is_value:
        _take_tsukamoto(draft, variable, kind, span)
    return vocabulary.shape_definition(kind, vocabulary.FLL_SHAPES[kind], numbers, span, takes_height=True)


def _take_tsukamoto(draft: Draft, variable: DraftVariable, kind: str, span: Span) -> None:
    if variable.settings["defuzzify"] == "weighted_sum":
        raise error(
            "a weighted sum of terms with shapes cannot be read", span, "", "Tsukamoto's method needs WeightedAverage"
        )
    variable.settings["defuzzify"] = "tsukamoto"
    if kind in ("SShape", "ZShape", "Concave"):
        message = "a Tsukamoto term gives the place where it reaches the rule's strength, as in pyfuzzylite 8"
        draft.warn(message, span, "fuzzylite 6.0 gives other places for SShape, ZShape and Concave")


class RuleReader:
    def __init__(self, draft: Draft, disabled: set[str]) -> None:
        self._draft, self._disabled = draft, disabled
        self._gathered_terms = 0

    def add(self, rule: ForeignRule, span: Span, operators: Mapping[str, str]) -> None:
        """`operators` holds the block's `and`, `or` and `implication`, where it has them."""

        def norm(key: str) -> str:
            if not operators.get(key):
                raise error(f"this rule needs an operator for `{key}`, and its block names none", span)
            return operators[key]

        strength = DraftRule(condition_of(rule.condition, partial(self._term, span), norm, True), (), rule.weight, span)
        rules = [strength]
        for name, (*hedges, label) in rule.conclusions:
            output = variable_named(self._draft, name, span)
            if output.role != "output":
                raise error(f"`{name}` is an input, so a rule cannot conclude it", span)
            if name in self._disabled:
                continue
            self._check_implication(output, norm, span)
            # A hedge changes the strength, for this conclusion and those after it.
            for hedge in reversed(self._hedges(hedges, span)):
                degree = rules[-1].degree
                # A rule that does not fire at all concludes nothing, negated or not.
                fires = Compound("drastic_sum", (strength.degree, strength.degree))
                changed = (
                    Compound("min", (Compound("not", (degree,)), fires))
                    if hedge == "not"
                    else Compound(hedge, (degree,))
                )
                rules.append(DraftRule(changed, (), 1.0, span))
            rules[-1] = rules[-1]._replace(conclusions=(*rules[-1].conclusions, (name, output.set_named(label, span))))
        self._draft.rules += [each for each in rules if each.conclusions]

    def _check_implication(self, output: DraftVariable, norm: Callable[[str], str], span: Span) -> None:
        if not is_weighted(output) and output.settings.setdefault("implication", norm("implication")) != norm(
            "implication"
        ):
            raise error(f"the rules for `{output.name}` use two implications, and an output can have only one", span)

    def _hedges(self, words: list[str], span: Span) -> tuple[str, ...]:
        if len(words) > 8:
            raise error("this term has more than 8 hedges", span)
        return tuple(vocabulary.spelling(word, HEDGES, "hedge", span) for word in words)

    def _term(self, span: Span, phrase: Phrase) -> Condition:
        variable = variable_named(self._draft, phrase.variable, span)
        *words, label = phrase.words
        hedges = self._hedges(words, span)
        if variable.name in self._disabled:
            return _NEVER
        if label.lower() == "any" and label not in variable.sets:
            return _NEVER if hedges.count("not") % 2 else Term(variable.name, "any")
        term = Term(variable.name, variable.set_named(label, span), hedges)
        return term if variable.role == "input" else self._gathered(variable, term, span)

    def _gathered(self, output: DraftVariable, term: Term, span: Span) -> Condition:
        """An output in a condition means the strength that the rules so far have given that term."""
        earlier = [rule for rule in self._draft.rules for each in rule.conclusions if each == (output.name, term.set)]
        sizes = [_size(rule.condition) for rule in earlier]
        self._gathered_terms += sum(count for count, _ in sizes)
        if self._gathered_terms > limits.FUNCTION_STEPS or any(depth > limits.NESTING // 3 for _, depth in sizes):
            raise error("the rules that read outputs build on each other too far to be written out", span)
        condition = joined(output.settings.get("aggregation", "sum"), [rule.degree for rule in earlier] or [_NEVER])
        for hedge in reversed(term.hedges):
            condition = Compound(hedge, (condition,))
        return condition

    def finish(self) -> None:
        counts = Counter(each for rule in self._draft.rules for each in rule.conclusions)
        for output in filter(is_weighted, self._draft.of_role("output")):
            is_shared = any(count > 1 for (name, _), count in counts.items() if name == output.name)
            aggregation = output.settings.pop("aggregation", "sum")
            if is_shared and (aggregation != "sum" or output.settings["defuzzify"] == "tsukamoto"):
                message = f"each rule counts on its own in the average for `{output.name}`, as in fuzzylite 6.0"
                self._draft.warn(
                    message, output.span, "pyfuzzylite 8 first merges the rules that conclude the same term"
                )


def _size(condition: Condition) -> tuple[int, int]:
    """Its number of parts, and its depth."""
    sizes = [] if isinstance(condition, Term) else [_size(part) for part in condition.parts]
    return 1 + sum(count for count, _ in sizes), 1 + max((depth for _, depth in sizes), default=0)


def set_default(draft: Draft, output: DraftVariable, value: float, keeps_previous: bool, span: Span) -> None:
    if math.isfinite(value):
        output.default = f'{full(value)} "it is the default that the model declares"'
    if keeps_previous:
        instead = "its default" if output.default else "no value"
        draft.warn(
            f"`{output.name}` does not keep its previous value: where no rule fires, it has {instead}",
            span,
            "each row is run on its own",
        )
