"""Tells a text's encoding from its first bytes, and guesses a code page from its letters."""

import codecs
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fuzzylang.model.diagnostics import Diagnostic, error, warning

# UTF-32's mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SIGNS = "°µ²³¹±×÷½¼€£§«»–—‘’“”„…·©®™‰ºª¿¡№\xa0"
# A code page fits if all of a text's letters belong to one language that uses it. The earlier wins a tie.
_LANGUAGES = (
    ("cp1252", "äöüß"), ("cp1252", "àâçéèêëîïôùûüœ"), ("cp1252", "áéíñóúü"), ("cp1252", "ãõáàâçéêíóôú"),
    ("cp1252", "àèéìòù"), ("cp1252", "åäöæøé"), ("cp1254", "çğıİöşüâîû"), ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôřšťúůýž"), ("cp1250", "áéíóöőúüű"), ("cp1250", "ăâîşţ"), ("cp1250", "čćđšž"),
    ("cp1252", "áðéíóúýþæö"), ("cp1252", "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"),
)  # fmt: skip
_SCRIPTS = (
    ("cp932", r"[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]", r"[\u3041-\u30ff]"),
    ("cp1251", r"[а-яёіїєґўА-ЯЁІЇЄҐЎ]", r"[аеиоуыя]|^[А-Я]+$"),
    ("euc_kr", r"[\uac00-\ud7a3]", r"."),
    ("gb2312", r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]", r"."),
    ("cp1253", r"[\u0386-\u03ce]", r"."),
    ("cp932", r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]", r"."),
    ("big5", r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]", r"."),
    ("gb18030", r"[\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]", r"."),
)


class Encoding(NamedTuple):
    name: str
    mark: bytes = b""
    # What to tell the user, where it was guessed or the text is damaged.
    doubt: str = ""

    def warnings(self, file_name: str) -> list[Diagnostic]:
        return [warning(f"`{file_name}` {self.doubt}", None, "if letters look wrong, give --encoding")] * bool(
            self.doubt
        )


def declared_encoding(start: bytes, chosen: str | None = None) -> Encoding | None:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return Encoding(name, mark)
    if chosen:
        try:
            b"a".decode(chosen, "replace")
        except (LookupError, ValueError):
            raise error(f"there is no encoding `{chosen}`", None, "for example: utf-8, cp1252, cp1254, gbk") from None
        return Encoding(codecs.lookup(chosen).name)
    if len(start) >= 4 and 0 in start[:2] and start[:2] != b"\0\0":
        return Encoding("utf-16-be" if start[0] == 0 else "utf-16-le")
    return None


def guessed_encoding(sample: bytes, expected_words: Iterable[str] = ()) -> Encoding:
    """`sample` is whole lines that are not all UTF-8. A reading in which an expected word appears is trusted."""
    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall(r"[^\0-\x7f\ufffd]", as_utf8)) > 2 * as_utf8.count("\ufffd"):
        return Encoding("utf-8", doubt="has bytes that are not UTF-8, which were replaced by \ufffd")
    readings = {}
    for name, *_ in (*_LANGUAGES, *_SCRIPTS):
        try:
            readings[name] = sample.decode(name)
        except UnicodeDecodeError:
            continue
    foreign = [word.casefold() for word in expected_words if not word.isascii()]
    matches = {name: sum(word in text.casefold() for word in foreign) for name, text in readings.items()}
    readings = {name: text for name, text in readings.items() if matches[name] == max(matches.values())}
    name = next(_fitting(readings), next(iter(readings), "latin-1"))
    return Encoding(name, doubt=f"is not UTF-8, and was read as {name}")


def _fitting(readings: dict[str, str]) -> Iterator[str]:
    for name, alphabet in _LANGUAGES:
        letters = set(re.findall(r"[^\0-\x7f]", readings.get(name, "\ufffd"))) - set(_SIGNS)
        # Words in Latin letters are seldom all accents, or have signs inside them.
        is_odd = re.search(r"[^\0-\x7f]{4}|[^\W\d][¹³±½¼£§©®¿¡][^\W\d]", readings.get(name, ""))
        if letters <= {*alphabet, *alphabet.upper()} and not is_odd:
            yield name
    for name, script, typical in _SCRIPTS:
        text = re.sub(f"[\\0-\\x7f{_SIGNS}]", "", readings.get(name, ""))
        is_odd = re.search(r"[а-яα-ω][А-ЯΑ-Ω]|[^\W\d][¹³±½¼£§©®µ°»«·][^\W\d]", readings.get(name, ""))
        if re.fullmatch(f"{script}+", text) and re.search(typical, text) and not is_odd:
            yield name
