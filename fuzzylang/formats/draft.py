"""A model from another format, on its way to .fz text. Every reader ends here, and so in the same model."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain, count, groupby
from typing import NamedTuple

from fuzzylang.language.printing import call_text, condition_text, set_text
from fuzzylang.language.scope import few
from fuzzylang.language.sizes import check_name
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Report, Source, Span, already_reported, error, warning
from fuzzylang.model.operators import S_NORMS, T_NORMS
from fuzzylang.model.rules import Compound, Condition, Term, connectives_of, terms_of
from fuzzylang.model.variables import SETTINGS
from fuzzylang.model.wording import full, listed, printable, spelled, suggestion, width

Line = tuple[str, Span | None]

_ROWS_FOR_A_TABLE = 6
_WIDTH = 110


def number_in(text: str, span: Span) -> float:
    try:
        return float(text.replace("_", "?"))
    except ValueError:
        raise error(f"`{text}` is not a number", span) from None


def free_name(wanted: str, fallback: str, taken: Collection[str], suffix: str = "") -> str:
    """Other tools allow names that are empty or that repeat."""
    name = unicodedata.normalize("NFC", printable(wanted).replace("`", "'").strip()) or fallback
    # After a hundred tries it skips ahead, or a name that repeats thousands of times would take minutes.
    numbers = chain(range(2 - bool(suffix), 100), count(len(taken) + 1))
    choices = (f"{name}_{number}" if number > 1 else name + suffix for number in numbers)
    return name if name not in taken else next(each for each in choices if each not in taken)


class Tally:
    """Counts .fz text as it is made. It spells out names where the file had numbers, and can be far longer."""

    def __init__(self) -> None:
        self._characters = 0

    def add(self, characters: int, span: Span | None) -> None:
        was_within = self._characters <= limits.FILE_BYTES
        self._characters += characters
        if self._characters > limits.FILE_BYTES:
            message = f"written out as .fz text, the model passes the limit of {limits.FILE_BYTES // 10**6} MB here"
            raise error(message, span) if was_within else already_reported()


@dataclass
class DraftVariable:
    name: str
    role: str
    span: Span
    tally: Tally
    low: float = -math.inf
    high: float = math.inf
    description: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    default: str = ""
    # Each set's definition in the language, by its name.
    sets: dict[str, tuple[str, Span]] = field(default_factory=dict)

    @property
    def has_range(self) -> bool:
        return math.isfinite(self.high - self.low) and self.low < self.high

    def add_set(self, wanted: str, definition: str, span: Span) -> str:
        check_name(wanted, span)
        self.tally.add(len(definition), span)
        name = free_name(wanted, f"set{len(self.sets) + 1}", self.sets)
        self.sets[name] = definition, span
        return name

    def set_named(self, name: str, span: Span) -> str:
        if name not in self.sets:
            message = f"{self.role} `{self.name}` has no term `{name}`"
            raise error(message, span, suggestion(name, few(self.sets)), f"its terms are {listed(self.sets)}")
        return name

    def _partition(self) -> str:
        """The `sets` line, where the sets are just what one would make."""
        triangles = [re.fullmatch(r"triangle\(\S+, (\S+), \S+\)", text) for text, _ in self.sets.values()]
        peaks = [float(match[1]) for match in triangles if match]
        feet = [self.low, *peaks, self.high]
        expected = [call_text("triangle", feet[index : index + 3]) for index in range(len(peaks))]
        if len(set(peaks)) < max(len(triangles), 2) or [text for text, _ in self.sets.values()] != expected:
            return ""
        if (peaks[0], peaks[-1]) != (self.low, self.high):
            return ""
        return f"sets {', '.join(map(spelled, self.sets))} at {', '.join(map(full, peaks))}"

    def _must_say(self, key: str) -> bool:
        """The centroid is the default only for sets with shapes."""
        return key == "defuzzify" and not all("(" in text for text, _ in self.sets.values())

    def lines(self, shared: dict[str, str]) -> Iterator[Line]:
        extent = f" from {full(self.low)} to {full(self.high)}" if self.has_range else ""
        yield (
            f"{self.role} {spelled(self.name)}{extent}" + f" {quoted_text(self.description)}" * bool(self.description),
            self.span,
        )
        if partition := self._partition():
            yield f"    {partition}", self.span
        widest = max((width(spelled(name)) for name in self.sets), default=0)
        for name, (definition, span) in () if partition else self.sets.items():
            yield f"    {spelled(name)}{' ' * (widest - width(spelled(name)))} = {definition}", span
        usual = {key: values[0] for key, values in SETTINGS.items()} | (shared if self.role == "input" else {})
        if own := [
            f"{key} = {value}" for key, value in self.settings.items() if value != usual[key] or self._must_say(key)
        ]:
            yield f"    using {', '.join(own)}", self.span
        if self.default:
            yield f"    default {self.default}", self.span


def quoted_text(text: str) -> str:
    return '"' + printable(text).replace('"', "'") + '"'


class DraftRule(NamedTuple):
    # Its connectives are named norms, as each block of rules may have its own.
    condition: Condition
    conclusions: tuple[tuple[str, str], ...]
    weight: float
    span: Span

    @property
    def degree(self) -> Condition:
        """Its strength, weight included, as a condition."""
        weight = Compound("degree", (), self.weight)
        return self.condition if self.weight == 1 else Compound("product", (self.condition, weight))


class Draft:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.title = ""
        self.variables: dict[str, DraftVariable] = {}
        self.rules: list[DraftRule] = []
        self.report = Report()
        self._roles: dict[str, list[DraftVariable]] = {"input": [], "output": []}
        self._said: set[str] = set()
        self._tally = Tally()

    def of_role(self, role: str) -> list[DraftVariable]:
        return self._roles[role]

    def add_variable(self, wanted: str, role: str, span: Span) -> DraftVariable:
        check_name(wanted, span)
        is_other_role = wanted in self.variables and self.variables[wanted].role != role
        name = free_name(wanted, f"{role}{len(self.of_role(role)) + 1}", self.variables, f"_{role}" * is_other_role)
        if wanted in self.variables:
            self.warn(f"two variables are named `{wanted}`, so this {role} is called `{name}`", span)
        self.variables[name] = DraftVariable(
            name, role, span, self._tally, settings={"outside": "extend"} if role == "input" else {}
        )
        self._roles[role].append(self.variables[name])
        return self.variables[name]

    def warn(self, message: str, span: Span | None = None, *notes: str) -> None:
        """Each thing is said once, at its first place."""
        if message not in self._said:
            self._said.add(message)
            self.report.warnings.append(warning(message, span, "", *notes))

    def finish(self) -> Source:
        if not self.rules and not self.report.errors:
            self.report.add(error(f"`{self.source.name}` has no rules, so no output can be computed"))
        self.report.raise_errors()
        for condition, conclusions, _, span in self.rules:
            names = [term.set for term in terms_of(condition)] + [label for _, label in conclusions]
            self._tally.add(sum(map(len, names)), span)
        lines, tally = [], Tally()
        for line, place in self._lines():
            tally.add(len(line) + 1, place)
            lines.append((line, place))
        text = "".join(f"{line}\n" for line, _ in lines)
        return Source(self.source.name, text, tuple(span for _, span in lines))

    def _lines(self) -> Iterator[Line]:
        used = Counter(each for rule in self.rules for each in connectives_of(rule.condition))
        shared = {key: max(norms, key=used.__getitem__) for key, norms in (("and", T_NORMS), ("or", S_NORMS))}
        if all(each.settings["outside"] == "extend" for each in self.of_role("input")):
            shared["outside"] = "extend"
        name = printable(self.source.name.replace("\\", "/").rpartition("/")[2])
        yield f"# Converted from {name}.", None
        yield from ((f"# Note: {printable(each.message)}.", None) for each in self.report.warnings)
        yield from [(f"model {quoted_text(self.title)}", None)] * bool(self.title)
        if chosen := [f"{key} = {value}" for key, value in shared.items() if value != SETTINGS[key][0]]:
            yield from (("", None), (f"using {', '.join(chosen)}", None))
        for variable in (*self.of_role("input"), *self.of_role("output")):
            yield from (("", None), *variable.lines(shared))

        rules = [rule._replace(condition=_in_plain_words(rule.condition, shared)) for rule in self.rules]
        for fits, run in groupby(rules, _fits_a_table):
            group = list(run)
            is_table = fits and len(group) >= _ROWS_FOR_A_TABLE and self._is_dense(group)
            yield "", None
            yield from self._table(group) if is_table else (line for rule in group for line in _rule_lines(rule))

    def _columns(self, rules: list[DraftRule]) -> tuple[list[str], list[str]]:
        read = {term.variable for rule in rules for term in _terms(rule.condition)}
        concluded = {name for rule in rules for name, _ in rule.conclusions}
        return [name for name in self.variables if name in read], [name for name in self.variables if name in concluded]

    def _is_dense(self, rules: list[DraftRule]) -> bool:
        filled = sum(len(_terms(rule.condition)) + len(rule.conclusions) for rule in rules)
        return 2 * filled >= len(rules) * sum(map(len, self._columns(rules)))

    def _table(self, rules: list[DraftRule]) -> Iterator[Line]:
        left, right = self._columns(rules)
        yield f"rules {', '.join(map(spelled, left))} -> {', '.join(map(spelled, right))}", rules[0].span
        rows = []
        for rule in rules:
            sides = {term.variable: term.set for term in _terms(rule.condition)}, dict(rule.conclusions)
            before, after = (
                [spelled(side[name]) if name in side else "*" for name in names]
                for side, names in zip(sides, (left, right), strict=True)
            )
            rows.append([*before, "->", *after])
        widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
        for row, rule in zip(rows, rules, strict=True):
            cells = (cell + " " * (size - width(cell)) for cell, size in zip(row, widths, strict=True))
            yield f"    {'  '.join(cells)}".rstrip(), rule.span


def _in_plain_words(condition: Condition, shared: dict[str, str]) -> Condition:
    if isinstance(condition, Term):
        return condition
    connective = next((key for key, norm in shared.items() if norm == condition.connective), condition.connective)
    if any(isinstance(part, Compound) and part.connective == "degree" for part in condition.parts):
        connective = condition.connective
    return condition._replace(
        connective=connective, parts=tuple(_in_plain_words(part, shared) for part in condition.parts)
    )


def _terms(condition: Condition) -> list[Term]:
    return [condition] if isinstance(condition, Term) else [part for part in condition.parts if isinstance(part, Term)]


def _fits_a_table(rule: DraftRule) -> bool:
    terms = _terms(rule.condition)
    is_plain = isinstance(rule.condition, Term) or (
        rule.condition.connective == "and" and len(rule.condition.parts) == len(terms)
    )
    is_single = len({term.variable for term in terms}) == len(terms) and len(dict(rule.conclusions)) == len(
        rule.conclusions
    )
    return is_plain and is_single and rule.weight == 1 and not any(term.hedges for term in terms)


def _rule_lines(rule: DraftRule) -> Iterator[Line]:
    condition = f"IF {condition_text(rule.condition)}"
    conclusions = " AND ".join(f"{spelled(name)} IS {set_text(label)}" for name, label in rule.conclusions)
    conclusion = f"THEN {conclusions}" + f" WITH {full(rule.weight)}" * (rule.weight != 1)
    if len(condition) + len(conclusion) < _WIDTH:
        yield f"{condition} {conclusion}", rule.span
    else:
        yield from ((condition, rule.span), (f"    {conclusion}", rule.span))


def joined(norm: str, parts: list[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else Compound(norm, tuple(parts))
