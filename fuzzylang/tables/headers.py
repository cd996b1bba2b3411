"""Finds the column for each of a model's names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fuzzylang.model.diagnostics import error
from fuzzylang.model.wording import listed, printable, quoted, suggestion
from fuzzylang.tables.cells import cell_text

_WITH_UNIT = re.compile(r"(.*?\S)\s*(?:[(（](.*)[)）]|\[(.*)\])", re.DOTALL)
_BRACKETED = re.compile(r"\[.*\]|\(.*\)")
# A number, a condition or a sentence.
_NO_SINGLE_UNIT = re.compile(r"(?s)[-+−.,<>=\s]*\d(?!\s*/\s*[^\d\s])|.{21}")
_NO_UNIT = ("", "-", "1")
_LONGEST_HEADING = 1000


class Wanted(NamedTuple):
    unit: str = ""
    description: str = ""
    has_classes: bool = False


def _folded(text: str) -> str:
    """Without case, spaces, underscores and what no name can hold. Turkish dotted and dotless i count as one."""
    text = unicodedata.normalize("NFKC", printable(text).replace("`", "'"))
    return re.sub(r"[\s_\u200b\ufeff]", "", text.replace("İ", "i").replace("ı", "i").casefold())


def name_and_unit(heading: str) -> tuple[str, str]:
    match = len(heading) <= _LONGEST_HEADING and _WITH_UNIT.fullmatch(heading.strip())
    return (match[1], match[2] or match[3] or "") if match else (heading.strip(), "")


def _same_unit(first: str, second: str) -> bool:
    """Letter case is let pass, as in KN, except where it tells milli from mega."""
    a, b = (re.sub(r"[\s^*.·]", "", unicodedata.normalize("NFKC", each)) for each in (first, second))
    is_milli_and_mega = (
        {a[:1], b[:1]} == {"m", "M"} and len(a) > 1 and a[1:] == b[1:] and a[1:].lower() not in ("m", "pa")
    )
    return a in _NO_UNIT or b in _NO_UNIT or (a.casefold() == b.casefold() and not is_milli_and_mega)


def candidates(headings: Sequence[str], wanted: Mapping[str, Wanted]) -> dict[str, list[int]]:
    """A heading that spells a name as the model does belongs to that name alone. A description is the last resort."""
    by_name: dict[str, list[str]] = {}
    by_description: dict[str, list[str]] = {}
    for name, each in wanted.items():
        by_name.setdefault(_folded(name), []).append(name)
        by_description.setdefault(_folded(each.description), []).append(name)
    found: dict[str, list[int]] = {}
    described: dict[str, list[int]] = {}
    for column, heading in enumerate(headings):
        if len(heading) > _LONGEST_HEADING:
            continue
        forms = [unicodedata.normalize("NFC", each) for each in (heading.strip(), name_and_unit(heading)[0]) if each]
        names = [form for form in forms if form in wanted][:1] or next(
            filter(None, (by_name.get(_folded(form)) for form in forms)), []
        )
        for name in names:
            found.setdefault(name, []).append(column)
        for name in by_description.get(_folded(forms[-1]) or "\0", ()) if forms and not names else ():
            described.setdefault(name, []).append(column)
    return described | found


def with_units(headings: Sequence[str], row: Sequence[Any], wanted: Mapping[str, Wanted]) -> list[str] | None:
    """The headings with the row's cells as their units, if that is what the row holds."""
    texts = [cell_text(cell).strip() for cell in row]
    if len(texts) != len(headings) or any(_NO_SINGLE_UNIT.match(text) for text in texts):
        return None
    units = [text[1:-1].strip() if _BRACKETED.fullmatch(text) else text for text in texts]
    found = candidates(headings, wanted)
    if any(units[column] not in _NO_UNIT for name in found for column in found[name] if wanted[name].has_classes):
        return None
    is_bracketed = any(units) and all(_BRACKETED.fullmatch(text) for text in texts if text not in _NO_UNIT)
    pairs = [(units[column], wanted[name].unit) for name in found for column in found[name]]
    fits = any(a not in _NO_UNIT and b not in _NO_UNIT and _same_unit(a, b) for a, b in pairs)
    if not fits and not (is_bracketed and any(map(_BRACKETED.fullmatch, texts))):
        return None
    return [f"{name} [{unit}]" if unit not in _NO_UNIT else name for name, unit in zip(headings, units, strict=True)]


class Columns:
    def __init__(
        self, table: str, headings: Sequence[str], wanted: Mapping[str, Wanted], chosen: Mapping[str, str]
    ) -> None:
        self._table, self._headings, self._wanted = table, [each.strip() for each in headings], wanted
        self._chosen = {name: self._chosen_column(name, heading) for name, heading in chosen.items()}
        found = candidates(headings, wanted).items()
        self._found = {name: [each for each in columns if each not in self._chosen.values()] for name, columns in found}

    def _chosen_column(self, name: str, heading: str) -> int:
        if name not in self._wanted:
            raise error(f"--column names `{name}`, which the model does not have", None, suggestion(name, self._wanted))
        if self._headings.count(heading.strip()) == 1:
            return self._headings.index(heading.strip())
        if heading.isascii() and heading.isdigit() and 1 <= int(heading[:9]) <= len(self._headings):
            return int(heading) - 1
        if (names := [name_and_unit(each)[0] for each in self._headings]).count(heading.strip()) == 1:
            return names.index(heading.strip())
        known = f"it has {listed(self._headings)}; a column's number, from 1, will do too"
        raise error(
            f"`{self._table}` has no single column `{heading}`", None, suggestion(heading, self._headings), known
        )

    def holds(self, name: str) -> bool:
        return name in self._chosen or bool(self._found.get(name))

    def of(self, name: str) -> int | None:
        if name in self._chosen or not self.holds(name):
            return self._chosen.get(name)
        column, *others = self._found[name]
        heading, option = self._headings[column], f"--column '{name}={column + 1}'"
        if others:
            rivals = listed((f"`{self._headings[each]}` (column {each + 1})" for each in (column, *others)), "and")
            raise error(
                f"more than one column of `{self._table}` fits `{name}`: {rivals}", None, f"choose one, as in {option}"
            )
        sharers = [other for other, columns in self._found.items() if column in columns and other not in self._chosen]
        if len(sharers) > 1:
            raise error(
                f"the column `{heading}` of `{self._table}` fits {quoted(sharers)}", None, f"say which, as in {option}"
            )
        unit, own = name_and_unit(heading)[1] if heading != name else "", self._wanted[name].unit
        if not _same_unit(unit, own):
            message = f"the column `{heading}` of `{self._table}` is in {unit}, and the model takes `{name}` in {own}"
            raise error(
                message, None, "units are never converted", f"convert the column, or give {option} to take it as it is"
            )
        return column

    def by_description(self, names: Sequence[str]) -> list[str]:
        found = (
            (name, self._headings[self._found[name][0]])
            for name in names
            if name not in self._chosen and self.holds(name)
        )
        return [
            f"`{heading}` as `{name}`"
            for name, heading in found
            if _folded(name) not in map(_folded, (heading, name_and_unit(heading)[0]))
        ]
