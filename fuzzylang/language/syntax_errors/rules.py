"""Mistakes in rules."""

import re

from fuzzylang.language.builder import span_of
from fuzzylang.language.syntax_errors.mistake import LONGEST_REWRITE, Mistake
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.wording import nearest

_MATLAB_RULE = re.compile(
    r"(?i)(?P<number>[0-9]+ ?[.):]? ?)?(?:if\b(?P<condition>.+?)\bthen\b|(?P<signs>.+?)=>)(?P<conclusion>.+)"
)
_WEIGHTED = re.compile(r"(.*?) ?\( ?([0-9.]+) ?\)")
_BRACKETED_TERM = re.compile(r"(?i)\(((?:(?!\b(?:and|or)\b)[^()&|])*?(?:\bis\b|=)(?:(?!\b(?:and|or)\b)[^()&|])*)\)")
_SIGNS = {"==": "IS", "=": "IS", "~=": "IS NOT", "&": "AND", "|": "OR"}


def matlab_rule(mistake: Mistake) -> FuzzyError | None:
    """As `showrule` and the rule editor print them, in words or in signs."""
    span = mistake.stretch()
    if mistake.start == "row" or mistake.is_in_query or len(text := span.text) > LONGEST_REWRITE:
        return None
    if re.fullmatch(r"[-0-9. ]+,[-0-9. ]+\([0-9.]+\) ?: ?[12]", text):
        hint = "as in `IF service IS good THEN tip IS average`"
        return error("a rule names its variables and sets", span, hint, "a .fis file can be run or converted as it is")
    match = _MATLAB_RULE.fullmatch(text)
    if not match or (re.search(r"(?i)\bwith\b", match["conclusion"]) and not match["number"]):
        return None
    if match["signs"] and (mistake.opening in mistake.opening_words or not re.search("==|~=", match["signs"])):
        return None
    conclusion, weight = match["conclusion"].strip(), "1"
    is_formula = re.search(r"(?i)=|\bwith\b", conclusion) and not (match["signs"] or conclusion.startswith("("))
    if not is_formula and (weighted := _WEIGHTED.fullmatch(conclusion)):
        conclusion, weight = weighted.groups()
    is_bracketed = bool(_BRACKETED_TERM.match(conclusion))
    has_weight = conclusion != match["conclusion"].strip()
    if not (match["number"] or match["signs"] or is_bracketed or has_weight):
        return None
    if not is_formula:
        conclusion = re.sub(r"(?<=\)) ?,? ?(?=\()|,", " AND ", conclusion)
    condition = _in_words(match["condition"] or match["signs"], True)
    rule = f"IF {condition} THEN {_in_words(conclusion, bool(match['signs']))}" + f" WITH {weight}" * (weight != "1")
    faults = ["number"] * bool(match["number"]) + ["brackets around its conclusion"] * is_bracketed
    message = f"a rule takes no {', and no '.join(faults)}" if faults else "a rule's weight comes after WITH"
    return error("a rule is written with IF and THEN" if match["signs"] else message, span, "", f"write: {rule}")


def _in_words(part: str, replaces_signs: bool) -> str:
    def respelt(word: re.Match[str]) -> str:
        if word["sign"]:
            return f" {_SIGNS[word[0]]} " if replaces_signs else word[0]
        return word[0].upper() if word["keyword"] else word[0]

    def unwrapped(term: re.Match[str]) -> str:
        is_hedged = re.search(r"(?i)\b(?!(and|or|not)$)\w+$", part[: term.start()])
        return term[0] if is_hedged else f" {term[1]} "

    words = r"(?i)`[^`]*`|[<>!]=|(?P<sign>[=~]?=|[&|])|\b(?P<keyword>is|not|and|or)\b"
    return " ".join(re.sub(words, respelt, _BRACKETED_TERM.sub(unwrapped, part)).split())


def rule_habit(mistake: Mistake) -> FuzzyError | None:
    if not mistake.is_in_rule:
        return None
    token, expected = mistake.token(), mistake.expected
    if "IS" in expected and "SLASH" not in expected and token.type in ("EQUAL", "COMPARE"):
        hint = f"as in `{mistake.token(-1)} IS high`"
        return error(f"a rule's condition names a set with IS, not with `{token}`", mistake.span, hint)
    if (
        "IS" in expected
        and "SLASH" not in expected
        and mistake.token(-2).type in ("OR", "AND")
        and token.type in ("THEN", "AND", "OR")
    ):
        hint = "as in `x IS low OR x IS high`"
        return error("each part of a condition names its variable", span_of(mistake.token(-1)), hint)
    if {"AND", "NAME"} <= expected and token.lower() in ("is", "=", "") and (found := _missing_connective(mistake)):
        return found
    if token.type == "$END" and "THEN" in expected:
        return error("this rule has no THEN", mistake.span, "add THEN and a conclusion")
    if token.lower() == "else":
        return error("a rule has no ELSE", mistake.span, "", "write a second rule, with IS NOT in its condition")
    if token == "," and "AND" in expected:
        return error("the parts of a rule are joined by AND", mistake.span, "write AND")
    if token.lower() == "or" and "WITH" in expected:
        return error("conclusions are joined by AND, never by OR", mistake.span)
    return None


def _missing_connective(mistake: Mistake) -> FuzzyError | None:
    """A condition swallows a misspelt or missing THEN as hedges, and fails only at the line's end."""
    words = mistake.tokens[: mistake.position]
    opened = max(index for index, token in enumerate(words) if token.type == "IS")
    swallowed = words[opened + 2 :]
    wanted = "AND, OR or THEN" if "THEN" in mistake.expected else "AND"
    for token in swallowed:
        if meant := nearest(token, ("THEN", "AND", "OR"), {"adn": "AND", "ro": "OR"}):
            return error(f"expected {wanted}, found `{token}`", span_of(token), f"did you mean `{meant}`?")
    for before, token in zip(swallowed, [*swallowed[1:], mistake.token()], strict=False):
        if token.lower() in ("is", "="):
            return error(f"expected {wanted} before `{before}`", span_of(before))
    return None
