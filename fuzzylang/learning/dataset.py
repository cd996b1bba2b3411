"""A table's columns, sorted into numbers, classes and what cannot be learned from."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.formats.draft import free_name
from fuzzylang.model.arrays import Floats, Indices, Mask
from fuzzylang.model.diagnostics import Diagnostic, error, note, warning
from fuzzylang.model.wording import counted, full, quoted
from fuzzylang.tables.cells import cell_text
from fuzzylang.tables.numerals import Numerals

FEWEST_ROWS = 8
_LARGEST = 1e100
LONGEST_NAME = 200
_MOST_INPUT_CLASSES, _MOST_TARGET_CLASSES = 12, 30
_MISSING = re.compile(r"|-+|\?|n/?a|nan|<na>|nat|null|#[a-z/0]+[!?]?", re.IGNORECASE)
_IDENTIFIER = re.compile(
    r"(.*[\W_])?(id|no|nr|number|#)\.?|.*(?-i:[a-z]I[Dd])|index|idx|row|serial|specimen|sample|test|case|run|unnamed.*",
    re.IGNORECASE,
)


class Cells(NamedTuple):
    """One column as it came."""

    name: str
    unit: str
    cells: Sequence[Any]


class Sheet(NamedTuple):
    name: str
    target: Cells
    offered: list[Cells]
    # Whether the user named the inputs, so that none may be left out as an identifier.
    is_chosen: bool
    # How a message names each row.
    places: Sequence[str]
    numerals: Numerals
    messages: Sequence[Diagnostic] = ()


class Column(NamedTuple):
    name: str
    unit: str
    # A class is its number, and NaN is a cell that cannot be used.
    values: Floats
    classes: tuple[str, ...] = ()


class Dataset(NamedTuple):
    name: str
    target: Column
    inputs: list[Column]
    # Numeric columns that were offered and left out. The model still takes them.
    idle: list[Column]
    messages: list[Diagnostic]

    @property
    def size(self) -> int:
        return self.target.values.size

    def rows(self, which: Indices | Mask) -> "Dataset":
        target, *inputs = (each._replace(values=each.values[which]) for each in (self.target, *self.inputs))
        return self._replace(target=target, inputs=inputs)


def _column(sheet: Sheet, column: Cells) -> Column:
    """It holds numbers if most of its filled cells do. Classes that differ only in letter case are one."""
    numbers = sheet.numerals.read(column.cells, column.unit)
    texts = {row: cell_text(column.cells[row]).strip() for row in np.flatnonzero(np.isnan(numbers)).tolist()}
    words = [row for row, text in texts.items() if not _MISSING.fullmatch(text)]
    for row in words:
        if doubt := sheet.numerals.doubt_about(column.cells[row], column.unit):
            raise error(f"`{column.name}` in {sheet.places[row]} {doubt}")
    if len(words) <= numbers.size - len(texts):
        return Column(column.name, column.unit, numbers)
    typed = (unicodedata.normalize("NFC", cell_text(cell).strip()) for cell in column.cells)
    labels = ["" if _MISSING.fullmatch(text) or len(text) > LONGEST_NAME else text for text in typed]
    spellings = {label.casefold(): label for label in reversed(labels) if label}
    order = {key: number for number, key in enumerate(sorted(spellings))}
    values = np.array([order.get(label.casefold(), np.nan) for label in labels], dtype=float)
    classes: dict[str, None] = {}
    for key in order:
        classes[free_name(spellings[key], "class", classes)] = None
    return Column(column.name, "", values, tuple(classes))


def _why_unfit(sheet: Sheet, column: Column) -> str:
    filled = column.values[~np.isnan(column.values)]
    count = np.unique(filled).size
    if 2 * filled.size < column.values.size:
        return "is empty in most rows"
    if count == 1:
        return "is the same in every row"
    if column.classes and (count > _MOST_INPUT_CLASSES or 2 * count > filled.size):
        return f"has {count:,} different texts, like an identifier"
    if sheet.is_chosen or column.classes or count < filled.size or (filled % 1).any() or len(sheet.offered) == 1:
        return ""
    return "looks like an identifier; name it among the inputs to use it" if _IDENTIFIER.fullmatch(column.name) else ""


def _with_present_classes(column: Column) -> Column:
    if not column.classes:
        return column
    present, values = np.unique(column.values.astype(int), return_inverse=True)
    return column._replace(values=values.astype(float), classes=tuple(column.classes[each] for each in present))


def dataset_of(sheet: Sheet) -> Dataset:
    if len(sheet.places) < FEWEST_ROWS:
        raise error(f"`{sheet.name}` has {counted(len(sheet.places), 'row')}, and learning needs {FEWEST_ROWS} or more")
    for each in (sheet.target, *sheet.offered):
        sheet.numerals.study(each.cells, each.unit)
    target, messages, inputs, idle = _column(sheet, sheet.target), list(sheet.messages), [], []
    used = [(sheet.target, target)]
    for cells in sheet.offered:
        column = _column(sheet, cells)
        if reason := _why_unfit(sheet, column):
            messages.append(note(f"`{column.name}` is left out: it {reason}"))
            idle += [column] * (len(column.classes) <= _MOST_INPUT_CLASSES)
        else:
            inputs.append(column)
            used.append((cells, column))
    if not inputs:
        raise error(f"`{sheet.name}` has no column to learn from", None, "", *(each.message for each in messages))

    lacks: Mask = np.isnan([column.values for _, column in used])
    causes = [
        f"`{cells.name}` has no value in {counted(int(lack.sum()), 'row')}, first in {sheet.places[lack.argmax()]}"
        + f" (`{cell_text(cells.cells[lack.argmax()])[:60]}`)".replace(" (``)", ", where it is empty")
        for (cells, _), lack in zip(used, lacks, strict=True)
        if lack.any()
    ]
    data = Dataset(sheet.name, target, inputs, idle, messages).rows(np.flatnonzero(~lacks.any(axis=0)))
    if data.size < FEWEST_ROWS:
        raise error(f"only {data.size} of the rows are complete, and learning needs {FEWEST_ROWS}", None, "", *causes)
    if causes:
        lost = len(sheet.places) - data.size
        left_out = f"{lost:,} of {len(sheet.places):,} rows {'is' if lost == 1 else 'are'} left out"
        messages.append(warning(left_out, None, "", *causes))
    data = data._replace(target=_with_present_classes(data.target), inputs=[*map(_with_present_classes, data.inputs)])
    _check_sizes(data)
    _check_target(data)
    for name, _, values, classes in (data.target, *data.inputs):
        if lone := [label for number, label in enumerate(classes) if (values == number).sum() == 1]:
            messages.append(warning(f"`{name}` is {quoted(lone, 'or')} in one row only", None, "is it misspelt?"))
    return data


def _check_sizes(data: Dataset) -> None:
    """Their squares must fit a floating-point number."""
    for name, _, values, _ in (data.target, *data.inputs):
        if (largest := float(abs(values).max())) > _LARGEST or 0 < np.ptp(values) < 1 / _LARGEST:
            size = "large" if largest > _LARGEST else "small"
            message = f"`{name}` has numbers too {size} to learn from, such as {full(values[abs(values).argmax()])}"
            raise error(message, None, "correct the cell, or use another unit")


def _check_target(data: Dataset) -> None:
    name, _, values, classes = data.target
    if values.min() == values.max():
        what = f"the single class {quoted(classes)}" if classes else "the same value in every row"
        raise error(f"`{name}` has {what}, so there is nothing to learn")
    if len(classes) > min(_MOST_TARGET_CLASSES, data.size / 2):
        message = f"`{name}` has {len(classes):,} different texts in {data.size:,} rows, too many for classes"
        raise error(message, None, "", f"they begin {quoted(classes[:3])}; numbers must stand alone in their cells")
