"""Mistakes in declarations, in the lines under them, and in names."""

import re

from fuzzylang.language.builder import span_of
from fuzzylang.language.check_settings import missing_using
from fuzzylang.language.check_shapes import SHAPES
from fuzzylang.language.foreign_shapes import MATLAB_SHAPES, numbers_in
from fuzzylang.language.lookalikes import GENERATE, range_in
from fuzzylang.language.syntax_errors.mistake import BACKTICKS, Mistake
from fuzzylang.model.diagnostics import FuzzyError, error
from fuzzylang.model.wording import spelled

_QUOTED = re.compile("[\"'‘“„]([^\"'‘’“”„`\n]{1,80})[\"'’“”]")


def declaration_habit(mistake: Mistake) -> FuzzyError | None:
    for explain in (_assignment, _quoted_name, _head, _word_before_set, _vector, _name_with_space):
        if found := explain(mistake):
            return found
    return None


def _assignment(mistake: Mistake) -> FuzzyError | None:
    first, *rest = mistake.tokens
    if mistake.start not in ("statement", "member") or rest[:1] != ["="]:
        return None
    value = mistake.stretch(2).text if rest[1:] else ""
    if refusal := missing_using(first, value, span_of(first)):
        return refusal
    if mistake.start == "member" or mistake.position > 0:
        return None
    notes = ["for a set, indent the line under its input or output"]
    if not rest[1:] or rest[1].lower() not in (*SHAPES, *MATLAB_SHAPES):
        notes += [f"for a crisp value, write `let {first} = …`", GENERATE]
    return error(f"`{first} = …` cannot stand alone", span_of(first), "", *notes)


def _quoted_name(mistake: Mistake) -> FuzzyError | None:
    span = mistake.span
    match = _QUOTED.match(span.source.text, span.start)
    # After a set's name a hedge could follow, but a remark in quotes is more likely.
    if not match or "NAME" not in mistake.expected or (mistake.is_in_rule and "AND" in mistake.expected):
        return None
    name, is_set = match[1].strip(), mistake.token(-1).lower() == "is" or mistake.opening == "sets"
    if mistake.wants_value and mistake.token(-1).lower() not in ("=", "==", "!=", "is", "default"):
        return None
    hint = "leave them out" if spelled(name) == name else f"put it in backticks: `{name}`"
    if re.fullmatch(r"-?[0-9.]+", name):
        return error("a number takes no quotes", span._replace(end=match.end()), "leave them out")
    subject = "a set's name" if is_set or mistake.start == "row" else "a name"
    return error(f"{subject} takes no quotes", span._replace(end=match.end()), hint)


def _head(mistake: Mistake) -> FuzzyError | None:
    token = mistake.token()
    if not mistake.is_in_declaration or not token or mistake.position < 2:
        return None
    rest = mistake.stretch(mistake.position)
    bracketed = re.match(r"(?i)(?:range|in)? ?[=:]? ?([\[(][^\])]*[\])])", rest.text)
    if bracketed and (meant := range_in(bracketed[1][1:-1])):
        return error("a range is written with `from` and `to`", mistake.span, f"write `{meant}`")
    if token == "=" and mistake.opening == "output":
        value = f"let {mistake.tokens[1]} = …"
        return error(
            "an output's formula has a line of its own", rest, "", GENERATE, f"for a crisp value, write `{value}`"
        )
    return None


def _word_before_set(mistake: Mistake) -> FuzzyError | None:
    tokens = mistake.tokens
    is_labelled = mistake.opening in ("set", "sets", "term", "mf") and tokens[2:3] == ["="]
    if mistake.start != "member" or not is_labelled or tokens[1].type != "NAME":
        return None
    return error("a set's line starts with its name", span_of(tokens[0]), f"leave out `{tokens[0]}`")


def _vector(mistake: Mistake) -> FuzzyError | None:
    token = mistake.token()
    is_list = mistake.start == "member" and mistake.token(-1).lower() in ("peaks", "allowed", "at")
    if not is_list or token.type != "UNIT":
        return None
    numbers = ", ".join(numbers_in(token))
    hint = f"write `{numbers}`" if numbers else "as in `8, 10, 12` or `50 to 300 step 25`"
    return error("a list takes commas, and no brackets", mistake.span, hint)


def _name_with_space(mistake: Mistake) -> FuzzyError | None:
    token, previous = mistake.token(), mistake.token(-1)
    if mistake.start != "member" or mistake.opening not in ("sets", "classes") or previous.type != "NAME":
        return None
    is_hyphen = token == "-" and mistake.touches_previous and bool(mistake.token(1))
    # Before a number, a word is more likely to be a misspelt `at`.
    is_word = token.type == "NAME" and mistake.token(1).type not in ("NUMBER", "MINUS")
    if "SLASH" in mistake.expected or not (is_word or is_hyphen):
        return None
    span = mistake.stretch(mistake.position - 1, mistake.position + is_hyphen)
    if not is_hyphen and "," not in mistake.tokens:
        return error("the names are parted by commas", span, "is a comma missing?", BACKTICKS)
    notes = ["if these are two names, put a comma between them"] * is_word
    return error("a name with a space or a sign goes in backticks", span, f"as in `{span.text}`", *notes)
