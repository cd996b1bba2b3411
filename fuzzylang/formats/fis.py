"""Reads MATLAB's and Octave's .fis files."""

import re
from typing import NamedTuple

from fuzzylang.formats import vocabulary
from fuzzylang.formats.draft import Draft, DraftRule, DraftVariable, joined, number_in
from fuzzylang.formats.fuzzylite import function_definition, hedged, take_tsukamoto
from fuzzylang.formats.text import lines_of
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Source, Span, already_reported, error
from fuzzylang.model.rules import Compound, Condition, Term
from fuzzylang.model.wording import counted, full, suggestion

_CODE = re.compile(rf"(?:'[^']*+'|[^%#']++|'){{0,{2 * limits.WORDS}}}")
_SET = re.compile(r"'(.*)'\s*:\s*'(\w*)'\s*+,?\s*+\[(.*)\]")
_RULE = re.compile(r"([-+0-9.,\s]+)\(\s*([^()\s]+)\s*\)\s*:\s*([12])(?:\.0*)?")
_HEDGES = {0: (), 1: ("seldom",), 5: ("somewhat",), 20: ("very",), 40: ("very", "very")}
# Octave takes the root of a Sugeno rule's strength, where it takes the power of a degree.
_ROOTS = {0: (), 5: ("very",), 10: (), 20: ("somewhat",), 40: ("somewhat", "somewhat")}
_SLOPES = ("rampmf", "sigmf", "smf", "zmf", "concavemf")
_TYPES = {"mamdani": "mamdani", "sugeno": "sugeno", "takagi-sugeno": "sugeno", "tsukamoto": "sugeno"}
_STAND_IN = '"MATLAB gives the middle of the range"'


class _Section(NamedTuple):
    span: Span
    entries: dict[str, tuple[str, Span]]
    rules: list[tuple[str, Span]]


def _sections(draft: Draft) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current, broken_rules = None, 0
    # A large file of some other kind is not worth reading line by line.
    is_model = re.search(r"(?i)\[\s*+system", draft.source.text)
    for line, span in lines_of(draft.source, _CODE) if is_model else ():
        line = line.rstrip("; \t")
        if header := re.fullmatch(r"\[\s*(system|rules|(?:in|out)put\s*[0-9]{1,6})\s*\]", line, re.IGNORECASE):
            current = header[1].lower().replace(" ", "")
            if sections.setdefault(current, _Section(span, {}, [])).span != span:
                draft.report.add(error(f"there are two sections {line}", span))
        elif current == "rules":
            sections[current].rules.append((line, span))
            if (broken_rules := broken_rules + (":" not in line)) > limits.MISTAKES:
                break
        elif current and (entry := re.fullmatch(r"(\w+)\s*=\s*(.*)", line)):
            if sections[current].entries.setdefault(entry[1].lower(), (entry[2], span))[1] != span:
                draft.report.add(error(f"`{entry[1]}` is given twice", span))
        elif current:
            draft.report.add(error("this line is neither a section's name nor `Key=value`", span))
    if "system" not in sections:
        raise error(f"`{draft.source.name}` has no [System] section, so it is not a .fis model")
    return sections


def _unquoted(text: str) -> str:
    return text[1:-1].replace("''", "'") if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _numbers(text: str, span: Span) -> list[float]:
    return [number_in(each, span) for each in re.findall(r"[^\s,;\[\]]+", text)]


def read_fis(source: Source) -> Draft:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.draft = Draft(source)
        self.sections = _sections(self.draft)
        self.system = self.sections["system"].entries
        # Before it signed its files, fuzzylite showed itself by its version, and by fixed decimals or empty methods.
        self.by_fuzzylite = "fuzzylite" in source.text[:300].lower() or bool(
            re.fullmatch(r"[4-7]\.[0-9]", self.system.get("version", ("", None))[0])
            and re.search(r"\([01]\.[0-9]{3}|Method=''", source.text)
        )
        # Each variable's sets by their numbers, with None for one that has a mistake.
        self.sets: dict[str, dict[int, str | None]] = {}
        self.derived: dict[tuple[str, str], str] = {}

    def _setting(self, key: str, names: dict[str, str], default: str) -> str:
        value, span = self.system.get(key.lower(), ("", self.sections["system"].span))
        with self.draft.report.gathering():
            return vocabulary.meaning(_unquoted(value), names, key, span) if _unquoted(value) else default
        return default

    def read(self) -> Draft:
        draft = self.draft
        self._refuse_type_2()
        if _unquoted((written := self.system.get("type", ("", None)))[0]).lower() == "hybrid":
            message = "a hybrid system needs a method for each output, and a .fis file has kept only one"
            raise error(message, written[1], "", "export it from fuzzylite as .fll")
        draft.title = _unquoted(self.system.get("name", ("", None))[0])
        kind = self._setting("Type", _TYPES, "")
        self.method = self._setting(
            "DefuzzMethod", vocabulary.FIS_METHODS, "weighted_average" if kind == "sugeno" else "centroid"
        )
        self.is_sugeno = self.method.startswith("weighted")
        if kind and (kind == "sugeno") != self.is_sugeno:
            draft.report.add(error(f"a {kind} system cannot use this method", self.system["defuzzmethod"][1]))
        self.norms = {"1": self._setting("AndMethod", vocabulary.FIS_T_NORMS, "min")}
        self.norms["2"] = self._setting("OrMethod", vocabulary.FIS_S_NORMS, "max")

        declared = [
            (section, self._declare(role, section)) for role in ("input", "output") for section in self._numbered(role)
        ]
        for section, variable in declared:
            self.sets[variable.name] = {}
            for key, (text, span) in section.entries.items():
                if number := re.fullmatch(r"mf([0-9]{1,9})", key):
                    self.sets[variable.name][int(number[1])] = None
                    with draft.report.gathering():
                        self.sets[variable.name][int(number[1])] = self._set(variable, text, span)
        self._rules()
        return draft

    def _refuse_type_2(self) -> None:
        for section in self.sections.values():
            for key, (value, span) in section.entries.items():
                is_bound = re.fullmatch(r"mf[0-9]+[ul]|(lower|upper)\w*mf\w*|typered\w*", key)
                if is_bound or (key == "type" and value.strip("'").endswith("2")):
                    hint = "its sets have an upper and a lower function, and only type-1 systems can be run"
                    raise error("this is an interval type-2 system", span, "", hint)

    def _numbered(self, role: str) -> list[_Section]:
        found = {int(name.removeprefix(role)): each for name, each in self.sections.items() if name.startswith(role)}
        text, span = self.system.get(f"num{role}s", (str(len(found)), self.sections["system"].span))
        if sorted(found) != list(range(1, len(found) + 1)) or number_in(text, span) != len(found) or not found:
            raise error(
                f"the file should have {text} {role}s, numbered from 1, and has {counted(len(found), 'such section')}",
                span,
            )
        return [found[number] for number in sorted(found)]

    def _declare(self, role: str, section: _Section) -> DraftVariable:
        name, span = section.entries.get("name", ("", section.span))
        variable = self.draft.add_variable(_unquoted(name), role, span)
        with self.draft.report.gathering():
            ends = _numbers(*section.entries.get("range", ("", span)))
            if len(ends) != 2 or not (ends[0] < ends[1] or (role == "output" and self.is_sugeno)):
                place = section.entries.get("range", ("", span))[1]
                raise error(f"{role} `{variable.name}` needs `Range=[low high]`, with low below high", place)
            variable.low, variable.high = ends
        if role == "output":
            variable.settings["defuzzify"] = self.method
            if abs(middle := variable.low / 2 + variable.high / 2) < float("inf"):
                variable.default = f"{full(middle)} {_STAND_IN}"
        if role == "output" and not self.is_sugeno:
            variable.settings["implication"] = self._setting("ImpMethod", vocabulary.FIS_T_NORMS, "min")
            variable.settings["aggregation"] = self._setting("AggMethod", vocabulary.FIS_S_NORMS, "max")
            if self.method in ("smallest_of_max", "largest_of_max") and variable.low < 0:
                reading = "leftmost" if self.method == "smallest_of_max" else "rightmost"
                message = f"the {reading} maximum is taken, as in Octave and fuzzylite"
                self.draft.warn(
                    message,
                    self.system["defuzzmethod"][1],
                    "MATLAB goes by the distance from zero, which differs for negative outputs",
                )
        return variable

    def _set(self, variable: DraftVariable, text: str, span: Span) -> str:
        if not text.endswith("]") or not (match := _SET.fullmatch(text)):
            raise error("a term is written `MF1='name':'type',[numbers]`", span)
        name, kind, inside = match[1].replace("''", "'"), match[2].lower(), match[3]
        is_value = variable.role == "output" and self.is_sugeno
        if kind == "function":
            return variable.add_set(name, function_definition(self.draft, variable, inside, span, is_value), span)
        numbers = _numbers(inside, span)
        if is_value and self.by_fuzzylite and kind in _SLOPES:
            take_tsukamoto(self.draft, variable, kind, span)
        elif is_value != (kind in ("constant", "linear")) and kind in (*vocabulary.FIS_SHAPES, "constant", "linear"):
            raise error(
                f"`{kind}` is not for {'a Sugeno output' if is_value else 'an input or a Mamdani output'}", span
            )
        if kind in ("constant", "linear"):
            inputs = [each.name for each in self.draft.of_role("input")] * (kind == "linear")
            return variable.add_set(
                name, vocabulary.linear_definition(numbers if inputs else numbers[:1], inputs, span), span
            )
        if kind not in vocabulary.FIS_SHAPES:
            hint = "if it is the author's own custom function, its code is not in the file"
            raise error(
                f"`{match[2]}` is not a known membership function", span, suggestion(kind, vocabulary.FIS_SHAPES), hint
            )
        form = vocabulary.FIS_SHAPES[kind]
        if form.order and len(numbers) > len(form.order) and not self.by_fuzzylite:
            self.draft.warn(
                "surplus numbers in a term are ignored, as in MATLAB",
                span,
                "fuzzylite would take the first as a height",
            )
        return variable.add_set(name, vocabulary.shape_definition(kind, form, numbers, span, self.by_fuzzylite), span)

    def _rules(self) -> None:
        draft, section = self.draft, self.sections.get("rules")
        if section is None:
            draft.report.add(error(f"`{draft.source.name}` is unfinished: it has no [Rules] section"))
            return
        for text, span in section.rules:
            with draft.report.gathering():
                self._rule(text, span)
        count, span = self.system.get("numrules", (str(len(section.rules)), section.span))
        if section.rules and count.partition(".")[0] != str(len(section.rules)):
            draft.warn(f"the file announces {count} rules and holds {len(section.rules):,}, which are used", span)

    def _rule(self, text: str, span: Span) -> None:
        inputs, outputs = self.draft.of_role("input"), self.draft.of_role("output")
        match = _RULE.fullmatch(text)
        indices = _numbers(match[1], span) if match else []
        if (
            not match
            or len(indices) != len(inputs) + len(outputs)
            or len(match[1].partition(",")[0].split()) not in (len(inputs), len(indices))
        ):
            shape = f"{counted(len(inputs), 'input')}, a comma, {counted(len(outputs), 'output')}"
            raise error(f"a rule here is a term's number for each of {shape}, then `(weight) : 1` or `: 2`", span)
        terms = [self._term(each, index, span) for each, index in zip(inputs, indices, strict=False) if index]
        concluded = zip(outputs, indices[len(inputs) :], strict=True)
        conclusions = [(each.name, *self._conclusion(each, index, span)) for each, index in concluded if index]
        if self.by_fuzzylite and not terms:
            message = "a rule with no condition is left out, as in fuzzylite"
            self.draft.warn(message, span, "a condition on an output is lost in a .fis file; export as .fll to keep it")
            return
        if self.is_sugeno and len(conclusions) < len(outputs):
            message = "a rule that leaves an output out has no part in its average, as in Octave"
            self.draft.warn(message, span, "old versions of MATLAB add its strength to the divisor")
        always = Compound("min", (Compound("degree", (), float(match[3] == "1")),) * 2)
        condition = joined(self.norms[match[3]], terms) if terms else always
        self._add(DraftRule(condition, (), number_in(match[2], span), span), conclusions)

    def _add(self, rule: DraftRule, conclusions: list[tuple[str, str, tuple[str, ...]]]) -> None:
        """Each conclusion comes with its hedges on the strength."""
        groups: dict[tuple[str, ...], list[tuple[str, str]]] = {}
        for output, label, hedges in conclusions:
            groups.setdefault(hedges, []).append((output, label))
        for hedges, concluded in groups.items():
            degree = rule.degree
            for hedge in reversed(hedges):
                degree = hedged(degree, hedge, rule)
            changed = DraftRule(degree, (), 1.0, rule.span) if hedges else rule
            self.draft.rules.append(changed._replace(conclusions=tuple(concluded)))

    def _indexed(self, variable: DraftVariable, index: float, span: Span) -> tuple[str, int]:
        """The set that an index names, and the hundredths that stand for a hedge."""
        number, hundredths = divmod(round(min(abs(index), 1e12) * 100), 100)
        if hundredths:
            message = (
                "a fraction in a term's number is read as in Octave: the degree to the power of ten times the fraction"
            )
            self.draft.warn(message, span, "MATLAB drops the fraction, and fuzzylite reads .3 as `extremely`")
        if number not in self.sets[variable.name]:
            raise error(f"{variable.role} `{variable.name}` has no term number {number}", span)
        if (name := self.sets[variable.name][number]) is None:
            raise already_reported()
        return name, hundredths

    def _derive(self, variable: DraftVariable, name: str, label: str, pattern: str) -> str:
        if (variable.name, label) not in self.derived:
            definition, span = variable.sets[name]
            inner = (
                f"({definition})" if " * " in definition.partition("(")[0] + " " or " ^ " in definition else definition
            )
            self.derived[variable.name, label] = variable.add_set(label, pattern.format(inner), span)
        return self.derived[variable.name, label]

    def _raised(self, variable: DraftVariable, name: str, hundredths: int) -> str:
        power = full(hundredths / 10)
        return (
            self._derive(variable, name, f"{name}_power_{power.replace('.', '_')}", f"{{}} ^ {power}")
            if hundredths
            else name
        )

    def _term(self, variable: DraftVariable, index: float, span: Span) -> Condition:
        if round(min(abs(index), 1) * 100) == 99 and self.by_fuzzylite:
            return Term(variable.name, "any")
        name, hundredths = self._indexed(variable, index, span)
        hedges = _HEDGES.get(hundredths) if hundredths != 1 or self.by_fuzzylite else None
        name = self._raised(variable, name, hundredths) if hedges is None else name
        return Term(variable.name, name, ("not",) * (index < 0) + (hedges or ()))

    def _conclusion(self, variable: DraftVariable, index: float, span: Span) -> tuple[str, tuple[str, ...]]:
        """The set, and the hedges that change the rule's strength."""
        name, hundredths = self._indexed(variable, index, span)
        if self.is_sugeno:
            if (hedges := _ROOTS.get(hundredths)) is None:
                hint = "export the model as .fll" if self.by_fuzzylite else "on a Sugeno output, .05, .2 and .4 can"
                raise error(f"the hedge in the conclusion {full(index)} cannot be read", span, "", hint)
            if hedges or index < 0:
                message = "a hedge on a Sugeno conclusion is a root of the rule's strength, and a NOT takes it from 1"
                self.draft.warn(message, span, "that is as in Octave; fuzzylite takes the power, not the root")
            return name, ("not",) * (index < 0) + hedges
        name = self._raised(variable, name, hundredths)
        if index > 0:
            return name, ()
        message = "a negated conclusion is the complement of its set, as in MATLAB and Octave"
        self.draft.warn(message, span, "fuzzylite complements the rule's strength instead")
        return self._derive(variable, name, f"not_{name}", "1 - {}"), ()
