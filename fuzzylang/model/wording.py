"""How names, numbers and lists are put in messages."""

import math
import unicodedata
from collections.abc import Iterable, Mapping

# Right-to-left text holds these marks as a matter of course, so they go without a trace.
_DIRECTION_MARKS = "\u200e\u200f\u061c"
_UNSAFE = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff"


def full(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number) + 0.0).removesuffix(".0")


def rounded(number: float, digits: int = 6) -> str:
    if not math.isfinite(number):
        return "no value" if math.isnan(number) else full(number)
    if 10**digits <= abs(number) < 1e15:
        return f"{number:.0f}"
    return f"{number + 0.0:.{digits}g}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[str], last: str = "", most: int = 12) -> str:
    words = list(items)
    if len(words) > most:
        return ", ".join(words[:most]) + f" and {len(words) - most:,} more"
    if last and len(words) > 1:
        return f"{', '.join(words[:-1])} {last} {words[-1]}"
    return ", ".join(words)


def quoted(names: Iterable[str], last: str = "and") -> str:
    return listed((f"`{name}`" for name in names), last)


def spelled(name: str) -> str:
    """The name as it is written in a model."""
    is_word = name.isidentifier() and name.replace("_", "a").isalnum()
    return (
        name
        if is_word and name.lower() not in ("if", "then", "else", "and", "or", "not", "is", "with")
        else f"`{name}`"
    )


def nearest(word: str, names: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str | None:
    import difflib

    folded = {name.casefold(): name for name in reversed(list(names))}
    key = word.casefold()[:100]
    if key in folded:
        return folded[key]
    if synonyms and synonyms.get(key, "").casefold() in folded:
        return synonyms[key]
    close = difflib.get_close_matches(key, folded, n=1, cutoff=0.65)
    return folded[close[0]] if close else None


def suggestion(word: str, names: Iterable[str], synonyms: Mapping[str, str] | None = None) -> str:
    name = nearest(word, names, synonyms)
    return "" if name is None else f"did you mean `{name}`?"


def printable(text: str) -> str:
    """The text without the characters that could drive a terminal, turn a line round, or spoil an XML file."""
    return text if text.isprintable() else "".join(map(_printable_letter, text))


def _printable_letter(letter: str) -> str:
    if letter in _DIRECTION_MARKS:
        return ""
    if letter.isspace():
        return " "
    return "?" if letter in _UNSAFE or unicodedata.category(letter) in ("Cc", "Cs") else letter


def width(text: str) -> int:
    """The columns that the text takes on a terminal, once it is printable."""
    if text.isascii():
        return len(text)
    visible = (letter for letter in printable(text) if unicodedata.category(letter) not in ("Mn", "Cf"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in visible)
