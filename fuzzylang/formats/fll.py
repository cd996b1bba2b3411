"""Reads fuzzylite's .fll files."""

import re
from typing import NamedTuple

from fuzzylang.formats import fuzzylite, vocabulary
from fuzzylang.formats.draft import Draft, DraftVariable, number_in
from fuzzylang.formats.fuzzylite import RuleReader, is_weighted, set_default, term_definition
from fuzzylang.formats.phrases import read_rule
from fuzzylang.formats.text import lines_of
from fuzzylang.model.diagnostics import Source, Span, error

_CODE = re.compile(r"[^#]*")
_VARIABLE_KEYS = ("description", "enabled", "range", "lock-range", "term")
_OUTPUT_KEYS = ("aggregation", "accumulation", "defuzzifier", "default", "lock-previous", "lock-valid")
_KEYS = {
    "Engine": dict.fromkeys(["description"]),
    "InputVariable": dict.fromkeys(_VARIABLE_KEYS),
    "OutputVariable": dict.fromkeys(_VARIABLE_KEYS + _OUTPUT_KEYS),
    "RuleBlock": dict.fromkeys(
        ["description", "enabled", "conjunction", "disjunction", "implication", "activation", "rule"]
    ),
}


class _Block(NamedTuple):
    kind: str
    name: str
    span: Span
    # Each key's values, with the places of the values.
    entries: dict[str, list[tuple[str, Span]]]

    def get(self, *keys: str) -> tuple[str, Span]:
        """`none` is the same as nothing."""
        value, span = next((self.entries[key][-1] for key in keys if key in self.entries), ("", self.span))
        return "" if value == "none" else value, span

    def is_set(self, *keys: str, default: bool = False) -> bool:
        value, span = self.get(*keys)
        return vocabulary.spelling(value, {"true": 1, "false": 0}, "truth value", span) == "true" if value else default


def _blocks(draft: Draft) -> list[_Block]:
    blocks: list[_Block] = []
    for line, span in lines_of(draft.source, _CODE):
        with draft.report.gathering():
            key, colon, value = (part.strip() for part in line.partition(":"))
            if not colon or (not blocks and key not in _KEYS):
                raise error("a line of a .fll file is `key: value`, under Engine, a variable or a RuleBlock", span)
            if key in _KEYS:
                blocks.append(_Block(key, value, span, {}))
            else:
                key = vocabulary.spelling(key, _KEYS[blocks[-1].kind], f"key under {blocks[-1].kind} called", span)
                blocks[-1].entries.setdefault(key, []).append((value, span._replace(start=span.end - len(value))))
    return blocks


def read_fll(source: Source) -> Draft:
    draft = Draft(source)
    blocks = _blocks(draft)
    draft.title = next((block.name for block in blocks if block.kind == "Engine"), "")
    roles = {"InputVariable": "input", "OutputVariable": "output"}
    declared = [
        (block, draft.add_variable(block.name, roles[block.kind], block.span))
        for block in blocks
        if block.kind in roles
    ]
    disabled = set()
    for block, variable in declared:
        with draft.report.gathering():
            _describe(draft, block, variable)
            if not block.is_set("enabled", default=True):
                disabled.add(fuzzylite.disable(draft, variable, block.span))
    for block, variable in declared:
        for text, span in block.entries.get("term", ()):
            name, definition = [*text.split(maxsplit=1), "", ""][:2]
            with draft.report.gathering():
                variable.add_set(name, term_definition(draft, variable, definition, span), span)
        if variable.settings.get("defuzzify") == "tsukamoto" and "TakagiSugeno" in block.get("defuzzifier")[0]:
            draft.report.add(
                error("a TakagiSugeno output takes Constant, Linear or Function terms", block.get("defuzzifier")[1])
            )
    draft.report.raise_errors()

    rules = RuleReader(draft, disabled)
    for block in (block for block in blocks if block.kind == "RuleBlock"):
        with draft.report.gathering():
            _read_rules(draft, block, rules)
    rules.finish()
    return draft


def _describe(draft: Draft, block: _Block, variable: DraftVariable) -> None:
    variable.description = block.get("description")[0]
    text, span = block.get("range")
    if text:
        if len(text.split()) != 2:
            raise error("a range is two numbers", span)
        variable.low, variable.high = (number_in(each, span) for each in text.split())
    if block.is_set("lock-range"):
        fuzzylite.lock_range(variable, "lock-range", span)
    if variable.role == "input":
        return

    method, place = block.get("defuzzifier")
    if not method:
        raise error(f"output `{variable.name}` names no defuzzifier", place)
    variable.settings["defuzzify"] = vocabulary.meaning(method.split()[0], vocabulary.FLL_METHODS, "defuzzifier", place)
    aggregation, place = block.get("aggregation", "accumulation")
    if aggregation:
        variable.settings["aggregation"] = vocabulary.meaning(aggregation, vocabulary.FLL_S_NORMS, "aggregation", place)
    if not is_weighted(variable) and not (aggregation and variable.has_range):
        raise error(f"output `{variable.name}` needs an aggregation and a finite range for {method.split()[0]}", place)
    if variable.settings["defuzzify"] == "mean_of_max":
        message = "MeanOfMaximum is the mean of all the highest points, as in pyfuzzylite 8"
        draft.warn(message, block.get("defuzzifier")[1], "fuzzylite 6.0 takes the middle of the first plateau")
    default, place = block.get("default")
    set_default(
        draft,
        variable,
        number_in(default or "nan", place),
        block.is_set("lock-previous", "lock-valid"),
        block.get("lock-previous", "lock-valid")[1],
    )


def _read_rules(draft: Draft, block: _Block, rules: RuleReader) -> None:
    if not block.is_set("enabled", default=True):
        fuzzylite.leave_out_block(draft, block.name, block.span)
        return
    activation, place = block.get("activation")
    # Before version 6, `activation` named the implication.
    is_old = activation in vocabulary.FLL_T_NORMS
    if activation not in ("", "General") and not is_old:
        raise error(
            f"the activation `{activation.split()[0]}` cannot be read",
            place,
            "",
            "only General, in which every rule fires, can",
        )
    operators = {}
    for key, (word, span), names in (
        ("and", block.get("conjunction"), vocabulary.FLL_T_NORMS),
        ("or", block.get("disjunction"), vocabulary.FLL_S_NORMS),
        ("implication", block.get("activation" if is_old else "implication"), vocabulary.FLL_T_NORMS),
    ):
        operators[key] = word and vocabulary.meaning(word, names, "operator", span)
    for text, span in block.entries.get("rule", ()):
        with draft.report.gathering():
            rules.add(read_rule(span, text), span, operators)
