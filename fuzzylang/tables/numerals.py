"""Numbers in a table's cells, with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from fuzzylang.model.arrays import Floats
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.tables.cells import Percentage

_PLAIN = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_EITHER_LINE = re.compile(r"\n *[-+]?[1-9][0-9]{0,2}\.[0-9]{3} *\n")
_MARK_NAMES = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}


def _plain(text: str) -> str:
    """Wide digits and signs become the usual ones. A raised digit or a fraction is marked, or 10² would be 102."""
    if text.isascii():
        return text
    marked = "".join("^" * (unicodedata.category(letter) == "No") + letter for letter in text)
    return re.sub("[\u200e\u200f\u061c]", "", unicodedata.normalize("NFKC", marked).replace("−", "-"))


def _tidy(cell: str, unit: str) -> str:
    text = _plain(cell).strip()
    for ending in (_plain(unit), _plain(unit).replace("^", "")) if unit else ():
        if text.endswith(ending) and not ending[:1].isdigit():
            return text.removesuffix(ending).rstrip()
    return text


def _reading(text: str, mark: str) -> float:
    """With this decimal mark. Thousands may be parted by the other one, a space or an apostrophe."""
    grouped = re.fullmatch(
        rf"[-+]?[1-9][0-9]{{0,2}}([{_OTHER_MARK[mark]} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{mark}][0-9]*)?", text
    )
    text = text.replace(grouped[1], "") if grouped else text
    if _OTHER_MARK[mark] in text or not _PLAIN.fullmatch(text := text.replace(mark, ".")):
        return math.nan
    return float(text) if math.isfinite(float(text)) else math.nan


def numeral(text: str) -> float:
    """The number that a spreadsheet would show as this very text. `007` and `1.10` give NaN."""
    is_exact = len(text) <= 15 and re.fullmatch(r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?", text) and text != "-0"
    return float(text) if is_exact else math.nan


class Numerals:
    """`1,234` and `1.234` are read as the table's other numbers show. With nothing to go by, they are not read."""

    def __init__(self, chosen: str | None, usually_points: bool) -> None:
        self._chosen = chosen
        self._usually_points = usually_points
        self._seen: set[str] = set()
        # The first number that could have either mark, with the one that it was given.
        self._guess: tuple[str, str] | None = None

    @property
    def messages(self) -> list[Diagnostic]:
        """A long table is read in blocks, so the evidence against a reading may come after it."""
        if not self._guess or self._mark_for(self._guess[0]) == self._guess[1]:
            return []
        text, mark = self._guess
        message = (
            f"numbers such as `{text}` were read with a decimal {_MARK_NAMES[mark]}, "
            f"but later ones have a decimal {_MARK_NAMES[_OTHER_MARK[mark]]}"
        )
        return [warning(message, None, "give --decimal point or --decimal comma")]

    def study(self, cells: Sequence[Any], unit: str = "") -> None:
        try:
            joined = "\n".join(cells)
        except TypeError:
            joined = "\n".join(cells := [cell for cell in cells if isinstance(cell, str)])
        if self._chosen or ("," not in joined and ("." in self._seen or "." not in joined)):
            return
        for text in (_tidy(cell, unit) for cell in set(cells) if "," in cell or "." in cell):
            marks = [mark for mark in ".," if not math.isnan(_reading(text, mark))]
            self._seen.update(marks if len(marks) == 1 else ())

    def _mark_for(self, text: str) -> str | None:
        """The decimal mark, for a number that could have either."""
        if self._chosen or len(self._seen) == 1:
            return self._chosen or next(iter(self._seen))
        return "." if self._usually_points and not self._seen and "." in text else None

    def read(self, cells: Sequence[Any], unit: str = "") -> Floats:
        """NaN for a cell that holds no number."""
        try:
            # Python alone would also take `1_000`.
            joined = "\n".join(["", *cells, ""])
            if joined.isascii() and "_" not in joined and ("." not in joined or self._mark_for(".") == "."):
                numbers = np.fromiter(map(float, cells), float, len(cells))
                if not (self._chosen or self._guess) and (either := _EITHER_LINE.search(joined)):
                    self._guess = either[0].strip(), "."
                return np.where(np.isinf(numbers), np.nan, numbers)
        except (TypeError, ValueError):
            pass
        return np.array([self.number_in(cell, unit) for cell in cells], dtype=float)

    def number_in(self, cell: Any, unit: str = "") -> float:
        if isinstance(cell, Percentage) and unit == "%":
            return cell.shown
        if not isinstance(cell, str):
            is_number = isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
            return float(cell) if is_number and math.isfinite(cell) else math.nan
        text = _tidy(cell, unit)
        if self._chosen or _EITHER.fullmatch(text):
            if (mark := self._mark_for(text)) and not self._guess:
                self._guess = text, mark
            return _reading(text, mark) if mark else math.nan
        number = _reading(text, ".")
        return _reading(text, ",") if math.isnan(number) else number

    def meaning_of(self, text: str) -> float:
        """For a cell that is only passed on, and so makes no guess that a result rests on."""
        mark = self._mark_for(text) if _EITHER.fullmatch(text) or "," in text else "."
        return numeral(text.replace(mark, ".")) if mark and _OTHER_MARK[mark] not in text else math.nan

    @property
    def has_commas(self) -> bool:
        return self._mark_for(",") == ","

    def doubt_about(self, cell: Any, unit: str = "") -> str:
        text = _tidy(cell, unit) if isinstance(cell, str) else ""
        if not _EITHER.fullmatch(text):
            return ""
        readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
        return f"is `{text}`, which could be {readings}: give --decimal point or --decimal comma"
