"""Learned rules as .fz text."""

from collections.abc import Iterator
from decimal import Decimal

from fuzzylang.learning.cuts import Premise, Side
from fuzzylang.learning.dataset import Column, Dataset
from fuzzylang.learning.fit import Feature, Learned, LearnedRule
from fuzzylang.model.wording import full, spelled

_LOWS, _HIGHS = ("extremely_low", "very_low", "low"), ("high", "very_high", "extremely_high")
_LINE = 110


def _wrapped(parts: list[str]) -> str:
    """For parts that a statement may be broken between."""
    lines = [parts[0]]
    for part in parts[1:]:
        lines[-1:] = [lines[-1], f"    {part}"] if len(lines[-1]) + len(part) >= _LINE else [f"{lines[-1]} {part}"]
    return "\n".join(lines)


def _head(role: str, column: Column) -> str:
    return f"{role} {spelled(column.name)}" + f" [{column.unit}]" * bool(column.unit and not column.classes)


def _classes(column: Column) -> list[str]:
    return [f"    classes {', '.join(map(spelled, column.classes))}"] * bool(column.classes)


class _Writer:
    def __init__(self, data: Dataset, learned: Learned) -> None:
        self.data, self.learned = data, learned
        # What follows IS for each side, and the set that this needs.
        self.words: dict[Side, tuple[str, Side]] = {}
        for position, feature in enumerate(learned.features):
            own = sorted((cut.start + cut.end, at) for at, cut in enumerate(learned.cuts) if cut.column == position)
            names = [*_LOWS[len(_LOWS) - len(own) // 2 :], *_HIGHS]
            for (_, cut), name in zip(own, names, strict=False):
                named = Side(cut, name in _HIGHS)
                other, name = Side(cut, not named.is_high), name if feature.label is None else spelled(feature.label)
                self.words[named] = name, named
                self.words[other] = f"NOT {name}", named
                if len(own) == 1 and len(feature.input.classes) in (0, 2):
                    self.words[other] = spelled((*feature.input.classes, "low")[0]), other

    def _feature(self, side: Side) -> Feature:
        return self.learned.features[self.learned.cuts[side.cut].column]

    def _needed(self, premise: Premise) -> list[Side]:
        """Without a side that holds fully wherever another one holds at all."""

        def implies(first: Side, second: Side) -> bool:
            a, b = self.learned.cuts[first.cut], self.learned.cuts[second.cut]
            is_inside = a.start >= b.end if first.is_high else a.end <= b.start
            return a.column == b.column and first.is_high == second.is_high and is_inside

        return [side for side in premise if not any(implies(other, side) for other in premise)]

    def _input(self, column: Column) -> Iterator[str]:
        low, high = column.values.min(), column.values.max()
        yield _head("input", column) + f" from {full(low)} to {full(high)}" * bool(low < high and not column.classes)
        yield from _classes(column)
        used = {self.words[side][1] for rule in self.learned.rules for side in self._needed(rule.premise)}
        own = [side for side in used if self._feature(side).input is column and not column.classes]
        for side in sorted(own, key=lambda side: (side.is_high, sum(self.learned.cuts[side.cut][1:]))):
            ends = self.learned.cuts[side.cut][1:][:: 1 if side.is_high else -1]
            yield f"    {self.words[side][0]} = ramp({full(ends[0])}, {full(ends[1])})"

    def _formula(self, numbers: list[float], premise: Premise) -> list[str]:
        """A class that the premise settles is folded into the constant."""
        constant, *factors = numbers
        for side in (side for side in premise if self._feature(side).label):
            for position, feature in enumerate(self.learned.features):
                is_own = feature is self._feature(side)
                if is_own or (side.is_high and feature.input is self._feature(side).input):
                    constant = float(Decimal(full(constant)) + Decimal(full(factors[position] * is_own * side.is_high)))
                    factors[position] = 0
        terms = [full(constant)]
        for factor, (column, label, _) in zip(factors, self.learned.features, strict=True):
            name = spelled(column.name) if label is None else f"({spelled(column.name)} IS {spelled(label)})"
            terms += [f"{'-' if factor < 0 else '+'} {full(abs(factor))} * {name}"] * bool(factor)
        is_long = sum(map(len, terms)) + len(terms) > _LINE - 20
        return [f"({terms[0]}", *terms[1:-1], f"{terms[-1]})"] if is_long and len(terms) > 1 else [" ".join(terms)]

    def _rule(self, rule: LearnedRule) -> str:
        terms = [
            f"{spelled(self._feature(side).input.name)} IS {self.words[side][0]}" for side in self._needed(rule.premise)
        ]
        # A class that is called `any` would take the word for itself.
        always = "ANY" if "any" in self.data.inputs[0].classes else "any"
        first, *others = terms or [f"{spelled(self.data.inputs[0].name)} IS {always}"]
        conditions, target = [f"IF {first}", *(f"AND {each}" for each in others)], spelled(self.data.target.name)
        if isinstance(rule.conclusion, str):
            weight = f" WITH {full(rule.weight)}" * (rule.weight != 1)
            return _wrapped([*conditions, f"THEN {target} IS {spelled(rule.conclusion)}{weight}"])
        start, *rest = self._formula(rule.conclusion, rule.premise)
        conclusion = _wrapped([f"    THEN {target} = {start}", *rest])
        return f"{_wrapped(conditions)}  # about {rule.support:,.0f} of the rows\n{conclusion}"

    def lines(self) -> Iterator[str]:
        target, rules = self.data.target, self.learned.rules
        yield from ("using and = product, outside = clamp", "")
        for column in self.data.inputs:
            yield from self._input(column)
        for column in self.data.idle:
            yield from (f"{_head('input', column)}  # left out of the learning", *_classes(column))
        yield from ("", _head("output", target), *_classes(target))
        if target.classes:
            yield from ("    using aggregation = sum", "", "# Each rule votes with its strength. The most votes win.")
            rules = sorted(rules, key=lambda rule: (not rule.premise, rule.conclusion, -rule.weight))
        else:
            yield ""
        yield from map(self._rule, rules)
        if target.values.min() > 0 and any(map(self._can_be_negative, rules)):
            yield from ("", f'require {spelled(target.name)} > 0 "every value in the table is positive"')

    def _can_be_negative(self, rule: LearnedRule) -> bool:
        if isinstance(rule.conclusion, str):
            return False
        terms = zip(rule.conclusion[1:], self.learned.features, strict=True)
        return rule.conclusion[0] + sum(float((factor * each.values).min()) for factor, each in terms) < 0


def model_text(data: Dataset, learned: Learned) -> str:
    return "".join(f"{line}\n" for line in _Writer(data, learned).lines())


def first_row_query(data: Dataset) -> str:
    def shown(column: Column) -> str:
        value = column.values[0]
        return f"{spelled(column.name)} = {spelled(column.classes[int(value)]) if column.classes else full(value)}"

    first, *others = (f"{shown(column)}," for column in data.inputs)
    return f"# The first row, where {shown(data.target)}.\n{_wrapped([f'run {first}', *others]).removesuffix(',')}\n"
