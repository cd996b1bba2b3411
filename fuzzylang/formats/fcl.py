"""Reads IEC 61131-7 .fcl files, as jFuzzyLogic means them or in fuzzylite's dialect."""

import math
import re
from functools import partial
from itertools import pairwise

from fuzzylang.formats import fuzzylite, vocabulary
from fuzzylang.formats.draft import Draft, DraftRule, DraftVariable, joined, number_in
from fuzzylang.formats.fcl_blocks import Block, blocks_of
from fuzzylang.formats.phrases import ForeignRule, Phrase, condition_of, depends_on_rank, read_formula, read_rule
from fuzzylang.language.check_shapes import SHAPES
from fuzzylang.language.foreign_shapes import Form
from fuzzylang.language.printing import call_text
from fuzzylang.language.sizes import too_deep
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Source, Span, error
from fuzzylang.model.rules import Condition, Term
from fuzzylang.model.wording import full, spelled

_NUMBER = r"[-+]?(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[-+]?inf|nan"
_POINT = rf"\(\s*({_NUMBER})\s*,\s*({_NUMBER})\s*\)"
_DECLARATION = re.compile(r"([^\s:;,]++(?:\s*+,\s*+[^\s:;,]++)*)\s*+:\s*+\w++(?:\s*+:=[^;\n]*)?[\s;]*")
_PAIRS = (
    ("min", "max"), ("product", "probabilistic_sum"), ("bounded_difference", "bounded_sum"),
    ("drastic_product", "drastic_sum"), ("nilpotent_min", "nilpotent_max"), ("hamacher_product", "einstein_sum"),
)  # fmt: skip


def _range(text: str, span: Span) -> tuple[float, float]:
    ends = re.fullmatch(rf"\(\s*({_NUMBER})\s*\.\.\s*({_NUMBER})\s*\)", text)
    if not ends or not float(ends[1]) < float(ends[2]):
        raise error("a range is written `(low .. high)`", span)
    return float(ends[1]), float(ends[2])


def _is_true(text: str, span: Span) -> bool:
    return vocabulary.spelling(text, dict.fromkeys(("TRUE", "FALSE")), "truth value", span) == "TRUE"


def read_fcl(source: Source) -> Draft:
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.draft = Draft(source)
        self.blocks = blocks_of(source)
        statements = [each for block in self.blocks for each in block.statements]
        kinds = {word for key, text, _ in statements if key == "TERM" for word in text.partition(":=")[2].split()[:1]}
        self.is_dialect = (
            "fuzzylite" in source.text[:300].lower()
            or not kinds.isdisjoint(fuzzylite.TERMS)
            or any(each.key in ("ENABLED", "LOCK") for each in statements)
        )
        self.disabled: set[str] = set()
        self.shaped: set[str] = set()
        self.names: dict[tuple[int, str], DraftVariable] = {}
        self.dialect_rules = fuzzylite.RuleReader(self.draft, self.disabled)

    def read(self) -> Draft:
        draft = self.draft
        steps = (
            (("VAR_INPUT", "VAR_OUTPUT"), self._declare),
            (("VAR", "OPTION", "OPTIONS"), self._pass_over),
            (("FUZZIFY", "DEFUZZIFY"), self._describe),
            (("RULEBLOCK",), self._rules),
        )
        draft.title = ", ".join(
            filter(None, (block.head.text for block in self.blocks if block.head.key == "FUNCTION_BLOCK"))
        )
        for keys, step in steps:
            for block in (block for block in self.blocks if block.head.key in keys):
                with draft.report.gathering():
                    step(block)
            draft.report.raise_errors()
        if self.is_dialect:
            self.dialect_rules.finish()
            return draft
        concluded = {name for rule in draft.rules for name, _ in rule.conclusions}
        settled = {output.name: self._settle(output, output.name in concluded) for output in draft.of_role("output")}
        if aggregations := {name: each for name, each in settled.items() if each != "sum"}:
            self._merge(aggregations)
        return draft

    def _pass_over(self, block: Block) -> None:
        if block.head.text:
            self.draft.warn(f"the {block.head.key} block is ignored", block.head.span)

    def _declare(self, block: Block) -> None:
        """A declaration may be followed by its RANGE, and that by more declarations."""
        last = self._declarations(block, block.head.text, block.head.span)
        for key, text, span in block.statements:
            if key != "RANGE" or not last:
                raise error(f"{key} does not belong here in {block.head.key}", span)
            ends, bracket, rest = text.partition(")")
            for variable in last:
                variable.low, variable.high = _range(ends + bracket, span)
            rest = rest.lstrip("; \t\n")
            last = self._declarations(block, rest, span._replace(start=span.end - len(rest)))

    def _declarations(self, block: Block, text: str, span: Span) -> list[DraftVariable]:
        """Gives the variables of the last one."""
        role, start = block.head.key.removeprefix("VAR_").lower(), 0
        variables: list[DraftVariable] = []
        while start < len(text):
            if not (match := _DECLARATION.match(text, start)):
                raise error("a variable is declared as `name : REAL;`", span._replace(start=span.start + start))
            place, variables = Span(span.source, span.start + start, span.start + match.end(1)), []
            for name in map(str.strip, match[1].split(",")):
                if (block.unit, name) in self.names:
                    raise error(f"`{name}` is declared twice", place)
                self.names[block.unit, name] = self.draft.add_variable(name, role, place)
                variables.append(self.names[block.unit, name])
            start = match.end()
        return variables

    def _variable(self, unit: int, name: str, span: Span) -> DraftVariable:
        if (unit, name) not in self.names:
            fuzzylite.variable_named(self.draft, name, span)
            raise error(f"`{name}` belongs to another FUNCTION_BLOCK, and blocks are not wired together", span)
        return self.names[unit, name]

    def _describe(self, block: Block) -> None:
        variable = self._variable(block.unit, block.head.text, block.head.span)
        if (variable.role == "input") != (block.head.key == "FUZZIFY"):
            raise error(f"`{variable.name}` is an {variable.role}, so it takes no {block.head.key}", block.head.span)
        for key, text, span in block.statements:
            if key == "RANGE":
                variable.low, variable.high = _range(text, span)
            elif key == "ENABLED":
                if not _is_true(text, span):
                    self.disabled.add(fuzzylite.disable(self.draft, variable, span))
            elif key == "LOCK":
                continue
            elif key != "TERM" and (variable.role == "input" or key not in ("METHOD", "ACCU", "DEFAULT")):
                raise error(f"{key} does not belong in {block.head.key}", span)
            elif key == "METHOD":
                variable.settings["defuzzify"] = vocabulary.meaning(text, vocabulary.FCL_METHODS, "METHOD", span)
            elif key == "ACCU":
                variable.settings["aggregation"] = self._accumulation(text, span)
            elif key == "DEFAULT":
                values = [each.strip() for each in text.upper().split("|")]
                number = math.nan if values[0] == "NC" else number_in(values[0], span)
                fuzzylite.set_default(self.draft, variable, number, "NC" in values, span)
        for _, text, span in block.all("LOCK"):
            locks = dict.fromkeys(("RANGE", "PREVIOUS", "VALID"))
            for lock in (vocabulary.spelling(each.strip(), locks, "LOCK", span) for each in text.split("|")):
                if lock == "RANGE":
                    fuzzylite.lock_range(variable, "LOCK", span)
                elif variable.role == "output":
                    fuzzylite.set_default(self.draft, variable, math.nan, True, span)
        for _, text, span in block.all("TERM"):
            name, _, definition = (part.strip() for part in text.partition(":="))
            with self.draft.report.gathering():
                variable.add_set(name, self._term(block.unit, variable, definition, span), span)
        if any(text.partition("(")[0] in SHAPES for text, _ in variable.sets.values()):
            self.shaped.add(variable.name)

    def _accumulation(self, text: str, span: Span) -> str:
        if text.upper() == "NSUM":
            self.draft.warn(
                "NSUM is a sum that is capped at 1, as in jFuzzyLogic and fuzzylite",
                span,
                "the standard is said to divide by the peak",
            )
        return vocabulary.meaning(text, vocabulary.FCL_S_NORMS, "ACCU", span)

    def _term(self, unit: int, variable: DraftVariable, text: str, span: Span) -> str:
        word, rest = [*re.split(r"\s+|(?=\()", text, maxsplit=1), "", ""][:2]
        if re.fullmatch(_NUMBER, text):
            return f"singleton({full(float(text))})" if variable.role == "input" else full(float(text))
        if re.fullmatch(rf"(?:{_POINT}[\s,]*)+", text):
            return self._points(variable, [(float(x), float(y)) for x, y in re.findall(_POINT, text)], span)
        if (
            text.startswith("(")
            and (name := re.search(r"(?<![\w.])[^\W\d]\w*", text))
            and (unit, name[0]) in self.names
        ):
            raise error(f"a set whose shape changes with `{name[0]}` cannot be read", span)
        if text.startswith("("):
            raise error("a list of points is written `(0, 0) (5, 1) (10, 0)`", span)
        if self.is_dialect and word.upper() not in vocabulary.FCL_SHAPES:
            return fuzzylite.term_definition(self.draft, variable, f"{word} {rest}", span)
        if word.upper() == "FUNCTION" and variable.role == "output":
            place = span._replace(start=span.end - len(rest))
            return read_formula(place, rest, lambda name: spelled(self._variable(unit, name, span).name), log="log10")
        if word.upper() == "SINGLETONS":
            if not re.fullmatch(rf"(?:{_POINT}[\s,]*)+", rest):
                raise error("SINGLETONS takes points, as in `(2, 0.5) (3, 1)`", span)
            spikes = sorted((float(x), float(y)) for x, y in re.findall(_POINT, rest))
            if variable.role == "output" and not (len(spikes) == 1 and spikes[0][1] == 1):
                raise error("an output's term can be one singleton of height 1, not SINGLETONS like these", span)
            numbers = [each for x, y in spikes for each in (x, 0, x, y, x, 0)]
            return call_text("points", numbers) if variable.role == "input" else full(spikes[0][0])
        numbers = (
            [number_in(each, span) for each in re.findall(r"[^\s,()]+", rest)]
            if word.upper() in (*vocabulary.FCL_SHAPES, "COSINE")
            else []
        )
        if word.upper() == "COSINE" and len(numbers) == 2:
            return call_text("cosine", [numbers[1], 2 * numbers[0]])
        kind = vocabulary.spelling(word, vocabulary.FCL_SHAPES, "kind of term", span)
        if len(numbers) != len(vocabulary.FCL_SHAPES[kind].order):
            raise error(f"{kind} takes {len(vocabulary.FCL_SHAPES[kind].order)} numbers, not {len(numbers)}", span)
        if kind == "DSIGM" and (numbers[0] != numbers[2] or numbers[0] * (numbers[3] - numbers[1]) < 0):
            self.draft.warn(
                "DSIGM is taken as the size of the difference",
                span,
                "jFuzzyLogic gives 0 where the difference is negative",
            )
        return vocabulary.shape_definition(kind, vocabulary.FCL_SHAPES[kind], numbers, span, takes_height=False)

    def _points(self, variable: DraftVariable, points: list[tuple[float, float]], span: Span) -> str:
        """On a vertical edge the earlier point counts, so an input's rising edge is moved a hair to the right."""
        hair = 1e-12 * max(abs(points[0][0]), abs(points[-1][0]))
        for index, (before, after) in enumerate(
            pairwise(points) if variable.role == "input" and not self.is_dialect else ()
        ):
            if before[0] == after[0] and before[1] < after[1]:
                later = [x for x, _ in points[index + 2 : index + 3] if x == after[0]]
                points[index + 1] = after if later else (after[0] + hair, after[1])
        match points:
            case [(a, 0), (b, 1), (c, 0)]:
                return call_text("triangle", [a, b, c])
            case [(a, 0), (b, 1), (c, 1), (d, 0)]:
                return call_text("trapezoid", [a, b, c, d])
        return vocabulary.shape_definition(
            "points", Form("points", ()), [each for point in points for each in point], span, False
        )

    def _operators(self, block: Block) -> dict[str, str]:
        operators = {"and": "min", "or": "max", "implication": "min"}
        norms = block.all("AND", "OR")
        last_of_both = norms[-1].key if len({each.key for each in norms}) == 2 else ""
        for key, text, span in block.statements:
            if key in ("AND", "ACT"):
                operators["and" if key == "AND" else "implication"] = vocabulary.meaning(
                    text, vocabulary.FCL_T_NORMS, key, span
                )
            elif key == "OR":
                operators["or"] = vocabulary.meaning(text, vocabulary.FCL_S_NORMS, key, span)
            elif key == "ACCU":
                operators["aggregation"] = self._accumulation(text, span)
            elif key not in ("RULE", "ENABLED"):
                raise error(f"{key} does not belong in a RULEBLOCK", span)
            pair = next((each for each in _PAIRS if operators.get(key.lower()) in each), None)
            if pair and not self.is_dialect:
                if key == last_of_both and (operators["and"], operators["or"]) != pair:
                    message = f"the later of AND and OR sets both, as in jFuzzyLogic: {pair[0]} and {pair[1]}"
                    self.draft.warn(message, span, "fuzzylite would take each as it is written")
                operators["and"], operators["or"] = pair
        return operators

    def _rules(self, block: Block) -> None:
        if len(block.head.text.split()) > 1:
            raise error("a RULEBLOCK has one name, and then operators and rules", block.head.span)
        if not all(_is_true(text, span) for _, text, span in block.all("ENABLED")):
            fuzzylite.leave_out_block(self.draft, block.head.text, block.head.span)
            return
        operators = self._operators(block)
        for _, text, span in block.all("RULE"):
            with self.draft.report.gathering():
                rule = read_rule(span, text)
                if depends_on_rank(rule.condition):
                    readings = (
                        "AND binds before OR, as in fuzzylite",
                        "AND and OR group from the left, as in jFuzzyLogic",
                    )
                    taken, other = readings if self.is_dialect else readings[::-1]
                    self.draft.warn(f"with no brackets, {taken}", span, f"the other reading: {other}")
                for name, _ in rule.conclusions:
                    self._join(self._variable(block.unit, name, span), operators, span)
                if self.is_dialect:
                    self.dialect_rules.add(rule, span, operators)
                else:
                    self.draft.rules.append(self._rule(block.unit, rule, operators, span))

    def _join(self, output: DraftVariable, operators: dict[str, str], span: Span) -> None:
        """An output takes its accumulation and activation from the blocks whose rules conclude it."""
        if output.role != "output":
            raise error(f"`{output.name}` is an input, so a rule cannot conclude it", span)
        for key in ("aggregation", *["implication"] * (output.name in self.shaped and not self.is_dialect)):
            if key in operators and output.settings.setdefault(key, operators[key]) != operators[key]:
                raise error(
                    f"the rules for `{output.name}` use two kinds of {key}, and an output can have only one", span
                )

    def _rule(self, unit: int, rule: ForeignRule, operators: dict[str, str], span: Span) -> DraftRule:
        condition = condition_of(rule.condition, partial(self._phrase, unit, span), operators.__getitem__, False, span)
        conclusions = []
        for name, words in rule.conclusions:
            if len(words) > 1:
                raise error("a conclusion names one term, with no NOT", span)
            output = self.names[unit, name]
            conclusions.append((output.name, output.set_named(words[0], span)))
        return DraftRule(condition, tuple(conclusions), rule.weight, span)

    def _phrase(self, unit: int, span: Span, phrase: Phrase) -> Condition:
        variable, (*words, label) = self._variable(unit, phrase.variable, span), phrase.words
        if len(words) > limits.NESTING:
            raise too_deep(span)
        if any(word.lower() != "not" for word in words):
            raise error(f"only NOT may stand between IS and a term, not `{' '.join(words)}`", span)
        if variable.role == "output":
            message = f"`{variable.name}` is computed first, and this rule reads that value"
            self.draft.warn(message, span, "jFuzzyLogic reads the value from its previous run")
        return Term(variable.name, variable.set_named(label, span), ("not",) * (len(words) % 2))

    def _settle(self, output: DraftVariable, has_rules: bool) -> str:
        """jFuzzyLogic merges the rules of one singleton with ACCU before it averages. Gives the merge that is left."""
        settings = output.settings
        if has_rules and "aggregation" not in settings:
            self.draft.warn(
                f"`{output.name}` has no ACCU, so its rules are summed, as in jFuzzyLogic",
                output.span,
                "other tools take MAX",
            )
        aggregation = settings.setdefault("aggregation", "sum")
        is_weighted = settings.setdefault("defuzzify", "centroid").startswith("weighted")
        if output.name in self.shaped:
            if is_weighted:
                raise error(f"the METHOD of `{output.name}` is for singletons, and its terms have shapes", output.span)
        elif all(re.fullmatch(_NUMBER, text) for text, _ in output.sets.values()):
            settings["defuzzify"] = "centroid" if settings["defuzzify"] == "weighted_average" else settings["defuzzify"]
        else:
            del settings["aggregation"]
            settings["defuzzify"] = settings["defuzzify"] if is_weighted else "weighted_average"
            return aggregation
        return "sum"

    def _merge(self, aggregations: dict[str, str]) -> None:
        """Of the outputs that are named, the rules for each term become one."""
        shared: dict[tuple[str, str], list[DraftRule]] = {}
        for rule in self.draft.rules:
            for conclusion in dict.fromkeys(each for each in rule.conclusions if each[0] in aggregations):
                shared.setdefault(conclusion, []).append(rule)
        merged = {
            each: DraftRule(joined(aggregations[each[0]], [rule.degree for rule in rules]), (each,), 1.0, rules[0].span)
            for each, rules in shared.items()
            if len(rules) > 1
        }
        rest = (
            rule._replace(conclusions=tuple(each for each in rule.conclusions if each not in merged))
            for rule in self.draft.rules
        )
        self.draft.rules = [*(rule for rule in rest if rule.conclusions), *merged.values()]
