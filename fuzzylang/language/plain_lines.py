"""A short cut past the parser for the three plainest lines, which are nearly all of a large model.

Each gives the tree that the grammar gives, or None for a line that is any less plain.
"""

from collections.abc import Container

from lark import Token

from fuzzylang.language import syntax
from fuzzylang.language.builder import number_of, word_of

_CELLS = {"NAME", "NUMBER", "STAR"}
_ENDINGS = {("is", "NAME"), ("=", "NUMBER")}


def plain_line(tokens: list[Token], start: str, keywords: Container[str]) -> syntax.Node | None:
    if start == "row":
        return _row(tokens)
    if start == "member":
        return _constant_set(tokens, keywords)
    return _rule(tokens, keywords) if start == "statement" else None


def _row(tokens: list[Token]) -> syntax.Row | None:
    """Cells, with an arrow between two of them or with none."""
    signs = [position for position, token in enumerate(tokens) if token.type not in _CELLS]
    if not signs:
        return syntax.Row(list(map(word_of, tokens)), None)
    arrow = signs[0]
    if len(signs) > 1 or tokens[arrow].value != "->" or not 0 < arrow < len(tokens) - 1:
        return None
    return syntax.Row(list(map(word_of, tokens[:arrow])), list(map(word_of, tokens[arrow + 1 :])))


def _constant_set(tokens: list[Token], keywords: Container[str]) -> syntax.SetDefinition | None:
    """`name = 12.5`"""
    if [token.type for token in tokens[:4]] != ["NAME", "EQUAL", "NUMBER"] or tokens[0].lower() in keywords:
        return None
    return syntax.SetDefinition(word_of(tokens[0]), number_of(tokens[2]))


def _rule(tokens: list[Token], keywords: Container[str]) -> syntax.Rule | None:
    """`IF a IS b AND c IS d THEN e IS f`, or with `e = 12.5` at its end."""
    count = len(tokens) // 4 - 1
    if count < 1 or len(tokens) % 4:
        return None
    *frame, verb = (token.lower() for token in tokens[::2])
    if frame != ["if", "is", *["and", "is"] * (count - 1), "then"] or (verb, tokens[-1].type) not in _ENDINGS:
        return None
    names = tokens[1::2] if verb == "is" else tokens[1:-1:2]
    if any(name.type != "NAME" or name.lower() in keywords for name in names):
        return None
    words = list(map(word_of, names))
    terms: list[syntax.Condition] = [syntax.Term(words[at], [words[at + 1]]) for at in range(0, 2 * count, 2)]
    conclusion = (
        syntax.Term(words[-2], [words[-1]]) if verb == "is" else syntax.Assignment(words[-1], number_of(tokens[-1]))
    )
    return syntax.Rule(None, syntax.Compound("and", terms) if count > 1 else terms[0], [conclusion], None)
