"""Reads the rules and formulas of .fll and .fcl files."""

import re
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from fuzzylang.formats.draft import joined, number_in
from fuzzylang.language.sizes import too_deep
from fuzzylang.model import limits
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.diagnostics import Span, error
from fuzzylang.model.rules import Compound, Condition
from fuzzylang.resources import shipped

_SPELLED_OUT = {
    "gt": "({} > {})", "ge": "({} >= {})", "lt": "({} < {})", "le": "({} <= {})", "eq": "({} = {})",
    "neq": "({} != {})", "pow": "(({}) ^ ({}))", "fabs": "abs({})", "log1p": "ln(1 + ({}))",
    "pi": "pi",
}  # fmt: skip
# No level of nesting leaves twenty things waiting in the parser.
_DEEPEST_STACK = 20 * limits.NESTING
# A rule with no brackets, hedge or weight. Large models are made of these, and they need no parser.
_NAME = r"(?!(?:if|then|with|is|and|or|not)\b)\w++"
_TERM = rf"\s++{_NAME}\s++is\s++{_NAME}"
_PLAIN_RULE = re.compile(rf"(?i)\s*+if{_TERM}(?:\s++(?:and|or){_TERM})*+\s++then{_TERM}(?:\s++and{_TERM})*+\s*+")


class Phrase(NamedTuple):
    """`variable is hedges term`"""

    variable: str
    words: list[str]


class Chain(NamedTuple):
    """Operands with `and` and `or` between them, or one under `not`."""

    operands: list["Chain | Phrase"]
    connectives: list[str]


class ForeignRule(NamedTuple):
    condition: Chain
    conclusions: list[Phrase]
    weight: float


class _Builder(Transformer[Token, Any]):
    """Rules become the tuples above. Formulas stay trees."""

    def rule(self, children: list[Any]) -> list[Any]:
        return children

    def condition(self, children: list[Any]) -> Chain:
        return Chain(children[::2], [each.lower() for each in children[1::2]])

    def negated(self, children: list[Any]) -> Chain:
        return Chain(children[1:], ["not"])

    def term(self, children: list[Token]) -> Phrase:
        return Phrase(str(children[0]), [str(each) for each in children[1:]])

    def conclusions(self, children: list[Any]) -> list[Phrase]:
        groups = (each if isinstance(each, list) else [each] for each in children if not isinstance(each, Token))
        return [phrase for group in groups for phrase in group]


@cache
def _parser() -> Lark:
    text = (shipped("grammars") / "foreign.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", start=["rule", "formula"], transformer=_Builder())


def _parse(span: Span, start: str, text: str) -> Any:
    depth = 0
    for bracket in re.findall(r"[()]", text) if text.count("(") > limits.NESTING else ():
        if (depth := depth + (1 if bracket == "(" else -1)) > limits.NESTING:
            raise too_deep(span)
    try:
        if len(text) < _DEEPEST_STACK:
            return _parser().parse(text, start=start)
        parser: Any = _parser().parse_interactive(text, start=start)
        for _ in parser.iter_parse():
            if len(parser.parser_state.state_stack) > _DEEPEST_STACK:
                raise too_deep(span)
        return parser.feed_eof()
    except UnexpectedInput as failure:
        offset = len(text) if getattr(failure, "token", None) == "" else max(failure.pos_in_stream or 0, 0)
    # Raised out here, as an error that kept Lark's as its context could not be sent back from a worker process.
    found = next(iter(text[offset:].split()), "")
    place = Span(span.source, span.start + offset, span.start + offset + len(found))
    raise error(
        f"this {start} cannot be read: " + (f"`{found}` is out of place" if found else "it ends too soon"), place
    )


def read_rule(span: Span, text: str) -> ForeignRule:
    """`text` is what stands at the span, with any comments blanked out."""
    if _PLAIN_RULE.fullmatch(text):
        return _plain_rule(text.split())
    condition, conclusions, weight = _parse(span, "rule", text)
    return ForeignRule(condition, conclusions, 1.0 if weight is None else number_in(weight, span))


def _plain_rule(words: list[str]) -> ForeignRule:
    phrases = [Phrase(variable, [label]) for variable, label in zip(words[1::4], words[3::4], strict=True)]
    connectives = [word.lower() for word in words[4::4]]
    then = connectives.index("then")
    return ForeignRule(Chain([*phrases[: then + 1]], connectives[:then]), phrases[then + 1 :], 1.0)


def condition_of(
    node: Chain | Phrase,
    term: Callable[[Phrase], Condition],
    norm: Callable[[str], str],
    and_binds_first: bool,
    span: Span,
) -> Condition:
    if isinstance(node, Phrase):
        return term(node)
    negations = 0
    while isinstance(node, Chain) and node.connectives == ["not"]:
        node, negations = node.operands[0], negations + 1
    if negations > limits.NESTING:
        raise too_deep(span)
    if negations:
        inner = condition_of(node, term, norm, and_binds_first, span)
        return Compound("not", (inner,)) if negations % 2 else inner
    assert isinstance(node, Chain)
    if not and_binds_first and sum(a != b for a, b in pairwise(node.connectives)) > limits.NESTING:
        hint = "AND and OR group from the left here, so each change between them is a level; add brackets"
        raise too_deep(span, hint)
    first, *rest = (condition_of(each, term, norm, and_binds_first, span) for each in node.operands)
    groups, previous = [[first]], ""
    for connective, operand in zip(node.connectives, rest, strict=True):
        if and_binds_first and connective == "or":
            groups.append([operand])
        elif and_binds_first or previous in ("", connective):
            groups[-1].append(operand)
        else:
            groups[-1] = [joined(norm(previous), groups[-1]), operand]
        previous = connective
    inner_connective = "and" if and_binds_first else previous
    parts = [joined(norm(inner_connective), group) if len(group) > 1 else group[0] for group in groups]
    return joined(norm("or"), parts) if len(parts) > 1 else parts[0]


def depends_on_rank(node: Chain | Phrase) -> bool:
    """Whether an AND follows an OR without brackets. Only then do the two readings differ."""
    pending = [node]
    while pending:
        if isinstance(chain := pending.pop(), Chain):
            if "or" in chain.connectives and "and" in chain.connectives[chain.connectives.index("or") :]:
                return True
            pending += chain.operands
    return False


class _Written(NamedTuple):
    """Part of a formula. A flat chain grows in place, and is joined once."""

    pieces: list[str]
    depth: int = 0
    # The `and` or `or` of a chain, which stands in one pair of brackets.
    connective: str = ""

    def __str__(self) -> str:
        return f"({''.join(self.pieces)})" if self.connective else "".join(self.pieces)


def read_formula(span: Span, text: str, name_of: Callable[[str], str], log: str = "ln") -> str:
    """The formula in the language. `name_of` spells each variable, and `log` is what this format means by log."""
    written: dict[int, _Written] = {}
    tree = _parse(span, "formula", text)
    for node in tree.iter_subtrees():
        parts = [
            written.pop(id(each)) if hasattr(each, "data") else _Written([str(each)])
            for each in node.children
            if each is not None
        ]
        depth = max(part.depth for part in parts)
        if node.data == "logic":
            left, word, right = parts[0], str(parts[1]).lower(), parts[2]
            pieces = left.pieces if left.connective == word else [f"{left} != 0"]
            pieces.append(f" {word} {right} != 0")
            written[id(node)] = _Written(pieces, depth, word)
        elif node.data == "arithmetic" and str(parts[1]) in ("+", "-", "*", "/"):
            parts[0].pieces.append(f" {parts[1]} {parts[2]}")
            written[id(node)] = _Written(parts[0].pieces, depth)
        elif depth > limits.NESTING:
            raise too_deep(span)
        else:
            written[id(node)] = _Written([_spelled(node.data, list(map(str, parts)), span, name_of, log)], depth + 1)
    whole = str(written[id(tree)])
    return whole[1:-1] if tree.data == "brackets" else whole


def _spelled(kind: str, parts: list[str], span: Span, name_of: Callable[[str], str], log: str) -> str:
    match kind, parts:
        case "name", [name]:
            return name_of(name)
        case "brackets", [inside]:
            return f"({inside})"
        case "arithmetic", [left, "%", right]:
            return f"fmod({left}, {right})"
        case "arithmetic", [left, operator, right]:
            return f"{left} {operator.replace('**', '^')} {right}"
        case "prefixed", [sign, operand]:
            return f"({operand} = 0)" if sign == "!" else f"(-{operand})"
        case "call", [name, *arguments]:
            name = log if name.lower() == "log" else name.lower()
            if name in FUNCTIONS:
                return f"{name}({', '.join(arguments)})"
            if name not in _SPELLED_OUT or _SPELLED_OUT[name].count("{}") != len(arguments):
                raise error(f"there is no function `{name}` of {len(arguments)} values", span)
            return _SPELLED_OUT[name].format(*arguments)
    return "".join(parts)
