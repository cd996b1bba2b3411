"""What can be said of any line: a stray character, a wrong first word, a bracket, or what was expected."""

import unicodedata

from fuzzylang.language.builder import span_of
from fuzzylang.language.decimal_commas import DECIMALS
from fuzzylang.language.lexer import unclosed_bracket
from fuzzylang.language.syntax_errors.mistake import BACKTICKS, CONTINUATION, Mistake
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.wording import listed, nearest, suggestion

_OPERATORS = {"PLUS", "MINUS", "STAR", "SLASH", "POWER", "COMPARE", "EQUAL", "IS", "AND", "OR", "LPAR"}
_DESCRIPTIONS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "UNIT": "a [unit]",
    "TEXT": 'a "description" in quotes',
    "$END": "the end of the line",
}
_SYNONYMS = {
    "var": "input", "variable": "input", "in": "input", "out": "output", "set": "sets", "terms": "sets",
    "const": "let", "constant": "let", "define": "let", "when": "if", "assert": "expect", "title": "model",
    "constraint": "require", "use": "using", "find": "solve", "table": "rules", "formula": "generate",
}  # fmt: skip
_REPLACEMENTS = {
    "−": "-", "–": "-", "—": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!=",
    "→": "->", "√": "sqrt(…)", "&": "AND", "|": "OR", "!": "NOT", "~": "NOT", "{": "(", "}": ")", "，": ",",
}  # fmt: skip
_FORMS = {
    "model": 'model "Restaurant tip"',
    "input": 'input load [kN] from 0 to 100 "description"',
    "output": 'output tip [%] from 0 to 25 "description"',
    "let": 'let d [mm] = h - 40 "description"',
    "require": 'require s <= d / 2 "description"',
    "if": "IF service IS good AND food IS fine THEN tip IS average",
    "rule": "rule splendid: IF service IS excellent THEN tip IS generous",
    "rules": "rules load, length -> deflection, crack",
    "matrix": "matrix service, food -> tip",
    "using": "using and = product, defuzzify = centroid",
    "run": "run service = 3, food = 8",
    "solve": "solve tip = 15, food = 5",
    "expect": "expect tip = 15 within 0.1 where service = 5, food = 5",
    "sets": "sets low, average, high at 0, 13, 25",
    "peaks": "peaks 50 to 300 step 25",
    "allowed": "allowed 8, 10, 12",
    "classes": "classes steel, cfrp",
    "default": "default 0",
}


def stray_character(mistake: Mistake) -> FuzzyError | None:
    token, span = mistake.token(), mistake.span
    if token in ("/", "%") and (mistake.position == 0 or mistake.token(-1) == "/"):
        return error("a comment starts with `#`", span)
    if token.type != "STRAY":
        return None
    if token in '"`[':
        thing, closer = {'"': ("description", '"'), "`": ("name", "`"), "[": ("unit", "]")}[token[0]]
        return error(f"this {thing} is never closed", span, f"it needs a {closer} on the same line")
    if token in "“”„‘’'":
        return error("a description goes in straight double quotes", span, 'use "')
    if token in "\ufffd\0":
        return error("this is not UTF-8 text", span, "", "save the file as plain text, with the encoding UTF-8")
    if token == ";":
        return error("a statement ends with its line, and a list is parted by commas", span, "no `;` here")
    if token == "." and "TO" in mistake.expected:
        return error("a range is written with `to`", span, "as in `from 0 to 10`")
    shown = f"`{token}`" if token.isprintable() else f"the character {unicodedata.name(token, hex(ord(token)))}"
    replacement = _REPLACEMENTS.get(token)
    if replacement:
        return error(f"{shown} is not part of the language", span, f"write `{replacement}`")
    is_in_name = token.isprintable() and ("NAME" in mistake.expected or mistake.token(-1).type == "NAME")
    is_in_name &= mistake.touches_previous or mistake.token(1).type == "NAME"
    return error(f"{shown} is not part of the language", span, "", BACKTICKS * is_in_name)


def wrong_opening(mistake: Mistake) -> FuzzyError | None:
    first, word = mistake.tokens[0], mistake.opening
    second = mistake.tokens[1] if len(mistake.tokens) > 1 else ""
    span = span_of(first)
    if mistake.start == "member" and mistake.position <= 1 and word not in mistake.opening_words:
        if "=" in mistake.tokens[2:] or first.type == "NUMBER":
            return error("a set's name is one word that starts with a letter", span, "", BACKTICKS)
        hint = suggestion(word, mistake.opening_words, _SYNONYMS) or "a set is written `low = triangle(0, 0, 5)`"
        known = f"such a line defines a set, or starts with {listed(mistake.opening_words, 'or')}"
        return error(f"`{first}` does not start a line under a variable", span, hint, known)
    if mistake.start != "statement" or mistake.position > 0:
        return None
    if word in ("sets", "peaks", "classes", "allowed", "default", "generate"):
        return error(f"`{first}` belongs under a variable", span, "indent this line under its input or output")
    if "->" in mistake.tokens and not nearest(word, ("rules", "matrix")):
        return error("this row is not in a table", span, "indent it under a `rules` line")
    if second == ":":
        return error("a named rule starts with `rule`", span, f"write `rule {first}:`")
    if second.lower() == "is":
        return error("a rule starts with IF", span, "", CONTINUATION)
    if first.type != "NAME" or word == "with":
        return error(f"a line cannot start with `{first}`", span, "", CONTINUATION)
    known = f"a statement starts with {listed(mistake.opening_words, 'or', most=20)}"
    hint = suggestion(word, mistake.opening_words, _SYNONYMS)
    return error(f"`{first}` does not start a statement", span, hint, "" if hint else known)


def bracket(mistake: Mistake) -> FuzzyError | None:
    token = mistake.token()
    opener = unclosed_bracket(mistake.tokens)
    if opener and "RPAR" in mistake.expected and token.type in ("$END", "THEN", "TEXT"):
        return error("this bracket is never closed", span_of(opener))
    if token == ")" and not unclosed_bracket(mistake.tokens[: mistake.position]):
        return error("this bracket was never opened", mistake.span)
    holds_numbers = token.type == "UNIT" and sum(letter.isdigit() for letter in token) > 1
    if holds_numbers and "LPAR" in mistake.expected:
        return error("a shape takes round brackets and commas", mistake.span, "as in `triangle(0, 5, 10)`")
    return None


def other_habit(mistake: Mistake) -> FuzzyError | None:
    token, previous, span = mistake.token(), mistake.token(-1), mistake.span
    if token == "(" and "UNIT" in mistake.expected:
        return error("a unit goes in square brackets", span, "as in [kN]")
    if token == "," and previous.type == mistake.token(1).type == "NUMBER" and mistake.touches_previous:
        return error("a number cannot hold a comma", span, "", DECIMALS)
    if previous.lower() == "if" and previous.type == "NAME":
        return error("an `if` inside a longer formula needs brackets", span_of(previous))
    if token.type == "NUMBER" and mistake.expected == {"NAME"} and mistake.opening in ("sets", "classes"):
        return error(f"`{token}` is not a name", span, "", "for sets named by their peaks, use `peaks`", BACKTICKS)
    if token.type == "UNIT" and "TEXT" in mistake.expected:
        return error("a unit comes straight after the name", span, "", f"for example: {_FORMS[mistake.opening]}")
    return None


def expected_instead(mistake: Mistake) -> FuzzyError:
    token, previous = mistake.token(), mistake.token(-1)
    expected = set(mistake.expected)
    wanted = []
    if expected == {"IS", "LPAR"}:
        expected = {"IS"}
    if {"NAME", "NUMBER", "MINUS"} <= expected:
        wanted.append("a value" if "LPAR" in expected else "a name" if mistake.opening == "using" else "a set's name")
        expected -= {"NAME", "NUMBER", "MINUS", "PLUS", "LPAR", "NOT", "IF"}
    elif "POWER" in expected or "SLASH" in expected:
        wanted.append("an operator")
        expected -= _OPERATORS
    keywords = [mistake.spellings[name] for name in sorted(expected) if name in mistake.spellings]
    keywords = [word.upper() if mistake.is_in_rule else word for word in keywords]
    wanted += [text for name, text in _DESCRIPTIONS.items() if name in expected and name != "$END"]
    wanted += [f"`{word}`" for word in keywords]
    wanted += [_DESCRIPTIONS["$END"]] * ("$END" in expected)

    label = suggestion(token, keywords) if token.type == "NAME" else ""
    notes = []
    if token.type == "$END" and previous.lower() in ("+", "-", "*", "/", "and", "or", "then", "="):
        notes.append(CONTINUATION)
    elif not label and token.type in ("NAME", "NUMBER", "LPAR") and previous.type in ("NAME", "NUMBER", "RPAR"):
        label = _missing_between(mistake)
    if mistake.start in ("statement", "member") and mistake.opening in _FORMS and not notes:
        notes.append(f"for example: {_FORMS[mistake.opening]}")
    if mistake.position == 2 and mistake.opening in ("input", "output", "let") and token.type in ("NAME", "MINUS"):
        notes += [BACKTICKS] * (not label)
    found = f"`{token}`" if token else "the end of the line"
    return error(f"expected {listed(wanted, 'or')}, found {found}", mistake.span, label, *notes)


def _missing_between(mistake: Mistake) -> str:
    token, previous = mistake.token(), mistake.token(-1)
    has_operator = "SLASH" in mistake.expected
    if has_operator and previous.type == "NUMBER" and token.type == "NAME":
        return "a number takes no unit; to multiply, write `*`"
    if has_operator and token == "(":
        return "to multiply, write `*`"
    return "is a comma missing?" if "COMMA" in mistake.expected else ""
