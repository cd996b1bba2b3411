"""What every format shares: a cell as text, and rows in blocks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

from fuzzylang.model.wording import full


class Percentage(float):
    """A workbook's number that is shown as a percentage. Its value is the stored one: 0.15 for 15%."""

    @property
    def shown(self) -> float:
        return float(Decimal(repr(float(self))).scaleb(2))


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        if isinstance(value, Percentage):
            return f"{full(value.shown)}%"
        return "" if math.isnan(value) else full(value)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def storable_text(value: Any) -> str:
    """A file's name, which a result may quote, can hold bytes that are no letters."""
    text = cell_text(value)
    return text if text.isascii() else text.encode(errors="replace").decode()


def blocks_of(rows: Iterable[Sequence[Any]], size: int) -> Iterator[list[Sequence[Any]]]:
    rows = iter(rows)
    while block := list(islice(rows, size)):
        yield block
