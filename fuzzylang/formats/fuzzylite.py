"""Terms and rules as fuzzylite means them, in whichever format it wrote them."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from fuzzylang.formats import vocabulary
from fuzzylang.formats.draft import Draft, DraftRule, DraftVariable, joined, number_in
from fuzzylang.formats.phrases import ForeignRule, Phrase, condition_of, read_formula
from fuzzylang.language.scope import few
from fuzzylang.language.sizes import too_deep
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Span, already_reported, error
from fuzzylang.model.operators import HEDGES
from fuzzylang.model.rules import Compound, Condition, Term
from fuzzylang.model.wording import full, listed, spelled, suggestion

TERMS = {**vocabulary.FLL_SHAPES, "Constant": None, "Linear": None, "Function": None}
_NEVER = Compound("min", (Compound("degree", (), 0.0),) * 2)
_FEW_HEDGES = 4
_MOST_HEDGED_TERMS = 5 * limits.FUNCTION_STEPS


def is_weighted(variable: DraftVariable) -> bool:
    return variable.settings.get("defuzzify", "").startswith(("weighted", "tsukamoto"))


def variable_named(draft: Draft, name: str, span: Span) -> DraftVariable:
    if name not in draft.variables:
        raise error(
            f"there is no variable `{name}`",
            span,
            suggestion(name, few(draft.variables)),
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
        take_tsukamoto(draft, variable, kind, span)
    return vocabulary.shape_definition(kind, vocabulary.FLL_SHAPES[kind], numbers, span, takes_height=True)


def take_tsukamoto(draft: Draft, variable: DraftVariable, kind: str, span: Span) -> None:
    if variable.settings["defuzzify"] == "weighted_sum":
        raise error(
            "a weighted sum of terms with shapes cannot be read", span, "", "Tsukamoto's method needs WeightedAverage"
        )
    variable.settings["defuzzify"] = "tsukamoto"
    if kind in ("SShape", "ZShape", "Concave", "smf", "zmf", "concavemf"):
        message = "a Tsukamoto term gives the place where it reaches the rule's strength, as in pyfuzzylite 8"
        draft.warn(message, span, "fuzzylite 6.0 gives other places for SShape, ZShape and Concave")


def hedged(degree: Condition, hedge: str, rule: DraftRule) -> Condition:
    """A rule's strength under a hedge in its conclusion. One that does not fire concludes nothing, negated or not."""
    if hedge != "not":
        return Compound(hedge, (degree,))
    return Compound("min", (Compound("not", (degree,)), Compound("drastic_sum", (rule.degree, rule.degree))))


class RuleReader:
    def __init__(self, draft: Draft, disabled: set[str]) -> None:
        self._draft, self._disabled = draft, disabled
        self._gathered_terms = self._hedged_terms = 0
        self._concluding: dict[tuple[str, str], list[DraftRule]] = {}

    def add(self, rule: ForeignRule, span: Span, operators: Mapping[str, str]) -> None:
        """`operators` holds the block's `and`, `or` and `implication`, where it has them."""

        def norm(key: str) -> str:
            if not operators.get(key):
                raise error(f"this rule needs an operator for `{key}`, and its block names none", span)
            return operators[key]

        condition = condition_of(rule.condition, partial(self._term, span), norm, True, span)
        strength = DraftRule(condition, (), rule.weight, span)
        rules: list[DraftRule] = [strength]
        conclusions: list[list[tuple[str, str]]] = [[]]
        for name, (*hedges, label) in rule.conclusions:
            output = variable_named(self._draft, name, span)
            if output.role != "output":
                raise error(f"`{name}` is an input, so a rule cannot conclude it", span)
            if name in self._disabled:
                continue
            self._check_implication(output, norm, span)
            # A hedge changes the strength, for this conclusion and those after it.
            for hedge in reversed(self._hedges(hedges, span)):
                changed = hedged(rules[-1].degree, hedge, strength)
                rules.append(DraftRule(changed, (), 1.0, span))
                conclusions.append([])
                if len(rules) > _FEW_HEDGES:
                    self._check_hedged(changed, span)
            conclusions[-1].append((name, output.set_named(label, span)))
        for each, concluded in zip(rules, conclusions, strict=True):
            if concluded:
                self._draft.rules.append(each._replace(conclusions=tuple(concluded)))
            for conclusion in concluded:
                self._concluding.setdefault(conclusion, []).append(self._draft.rules[-1])

    def _check_hedged(self, condition: Condition, span: Span) -> None:
        """Each hedge in a conclusion has the rule's condition written out again."""
        count, depth = _size(condition) if self._hedged_terms <= _MOST_HEDGED_TERMS else (0, 0)
        self._hedged_terms += count
        if depth > limits.NESTING:
            raise too_deep(span, "each hedge in a conclusion is a level, for the later conclusions too")
        if self._hedged_terms > _MOST_HEDGED_TERMS:
            self._give_up("the hedges in the conclusions build on each other too far to be written out", span)

    def _give_up(self, message: str, span: Span) -> None:
        is_told = any(each.message == message for each in self._draft.report.errors)
        raise already_reported() if is_told else error(message, span)

    def _check_implication(self, output: DraftVariable, norm: Callable[[str], str], span: Span) -> None:
        if not is_weighted(output) and output.settings.setdefault("implication", norm("implication")) != norm(
            "implication"
        ):
            raise error(f"the rules for `{output.name}` use two implications, and an output can have only one", span)

    def _hedges(self, words: list[str], span: Span) -> tuple[str, ...]:
        if len(words) > limits.NESTING:
            raise too_deep(span)
        return tuple(vocabulary.spelling(word, HEDGES, "hedge", span) for word in words)

    def _term(self, span: Span, phrase: Phrase) -> Condition:
        variable = variable_named(self._draft, phrase.variable, span)
        *words, label = phrase.words
        hedges = self._hedges(words, span) if words else ()
        if variable.name in self._disabled:
            return _NEVER
        if label.lower() == "any" and label not in variable.sets:
            return _NEVER if hedges.count("not") % 2 else Term(variable.name, "any")
        term = Term(variable.name, variable.set_named(label, span), hedges)
        return term if variable.role == "input" else self._gathered(variable, term, span)

    def _gathered(self, output: DraftVariable, term: Term, span: Span) -> Condition:
        """An output in a condition means the strength that the rules so far have given that term."""
        earlier = self._concluding.get((output.name, term.set), [])
        sizes = [_size(rule.condition) for rule in earlier if self._gathered_terms <= limits.FUNCTION_STEPS]
        self._gathered_terms += sum(count for count, _ in sizes)
        if self._gathered_terms > limits.FUNCTION_STEPS or any(depth > limits.NESTING // 3 for _, depth in sizes):
            self._give_up("the rules that read outputs build on each other too far to be written out", span)
        condition = joined(output.settings.get("aggregation", "sum"), [rule.degree for rule in earlier] or [_NEVER])
        for hedge in reversed(term.hedges):
            condition = Compound(hedge, (condition,))
        return condition

    def finish(self) -> None:
        shared = {name for (name, _), rules in self._concluding.items() if len(rules) > 1}
        for output in filter(is_weighted, self._draft.of_role("output")):
            aggregation = output.settings.pop("aggregation", "sum")
            if output.name in shared and (aggregation != "sum" or output.settings["defuzzify"] == "tsukamoto"):
                message = f"each rule counts on its own in the average for `{output.name}`, as in fuzzylite 6.0"
                self._draft.warn(
                    message, output.span, "pyfuzzylite 8 first merges the rules that conclude the same term"
                )


def _size(condition: Condition) -> tuple[int, int]:
    """Its number of parts, and its depth."""
    sizes = [] if isinstance(condition, Term) else [_size(part) for part in condition.parts]
    return 1 + sum(count for count, _ in sizes), 1 + max((depth for _, depth in sizes), default=0)


def disable(draft: Draft, variable: DraftVariable, span: Span) -> str:
    effect = "every condition on it is 0" if variable.role == "input" else "no rule concludes it"
    draft.warn(f"`{variable.name}` is disabled, so {effect}", span)
    return variable.name


def leave_out_block(draft: Draft, name: str, span: Span) -> None:
    draft.warn(f"the rule block {f'`{name}` ' * bool(name)}is disabled, so its rules are left out", span)


def lock_range(variable: DraftVariable, key: str, span: Span) -> None:
    if not (variable.low == -math.inf and variable.high == math.inf):
        if not variable.has_range:
            raise error(f"`{key}` needs a range with two finite ends, the lower first", span)
        variable.settings["outside"] = "clamp"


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
