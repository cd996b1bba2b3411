"""The short cuts past Lark give what its grammars give, on plain lines and on lines that are nearly plain."""

import random
import re

import pytest

import fuzzylang
from fuzzylang.formats import phrases
from fuzzylang.language import parser
from fuzzylang.language.plain_lines import plain_line
from fuzzylang.model.diagnostics import Report, Source, Span
from fuzzylang.model.expressions import Expression

WORDS = """x y low φ r1 a_b 3 2.5 1e999 -4 * -> = , ( ) if IF is IS and AND or then THEN not with very any sets default
using input `if` `a` is.a if-x İF"""
FZ_LINES = {
    "": ["IF x IS low THEN y IS r1", "if x is low and φ is a_b and y is r1 then y = 2.5"],
    "output y\n  ": ["r1 = 2.5"],
    "rules x, φ -> y\n  ": ["low * -> 2.5", "low 3 r1"],
}
FOREIGN_LINES = ["if x is low then y is r1", "IF x IS low or φ is 3 and y is a_b THEN y is r1 and x is low"]


def nearly(line, chance):
    words = line.split()
    for _ in range(chance.randrange(3)):
        at = chance.randrange(len(words))
        words[at : at + chance.choice((0, 1, 1, 1))] = chance.choices(WORDS.split(), k=chance.choice((0, 1, 1, 1)))
        words = words or ["x"]
    return " ".join(words)


def outline(node):
    if isinstance(node, Expression):
        return node.operator, node.number, node.name, node.span, outline(node.operands)
    return (type(node), *map(outline, node)) if isinstance(node, list | tuple) else node


def lines_and_errors(source):
    report = Report()
    return outline(parser.parse_lines(source, report)), report.errors


@pytest.mark.parametrize("header", FZ_LINES)
def test_a_line_of_the_language(monkeypatch, header):
    chance, taken = random.Random(1), []
    sources = [Source("m.fz", header + nearly(chance.choice(FZ_LINES[header]), chance)) for _ in range(1000)]
    monkeypatch.setattr(parser, "plain_line", lambda *line: taken.append(plain_line(*line)) or taken[-1])
    by_short_cut = list(map(lines_and_errors, sources))
    monkeypatch.setattr(parser, "plain_line", lambda *line: None)
    assert by_short_cut == list(map(lines_and_errors, sources))
    assert 300 < sum(map(bool, taken)) < 900


def foreign_rule(text):
    try:
        return outline(phrases.read_rule(Span(Source("m.fll", text), 0, len(text)), text))
    except fuzzylang.FuzzyError as refusal:
        return str(refusal)


def test_a_rule_of_another_format(monkeypatch):
    chance = random.Random(2)
    texts = [nearly(chance.choice(FOREIGN_LINES), chance) for _ in range(2000)]
    assert 600 < sum(bool(phrases._PLAIN_RULE.fullmatch(text)) for text in texts) < 1800
    by_short_cut = list(map(foreign_rule, texts))
    monkeypatch.setattr(phrases, "_PLAIN_RULE", re.compile("(?!)"))
    assert by_short_cut == list(map(foreign_rule, texts))
