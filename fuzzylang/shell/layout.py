"""Text in columns, and text that fits the terminal."""

import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from fuzzylang.model.wording import width

_ROWS_THAT_SET_WIDTHS = 2000


def aligned(rows: Iterable[Sequence[str]], left: Sequence[int] = (), first_gap: str = "  ") -> Iterator[str]:
    """Columns are set to the right, as numbers are, unless `left` names them."""
    rows = iter(rows)
    first = list(islice(rows, _ROWS_THAT_SET_WIDTHS))
    widths = [max(map(width, column)) for column in zip(*first, strict=True)]
    for row in chain(first, rows):
        gaps = (" " * (size - width(cell)) for cell, size in zip(row, widths, strict=True))
        cells = enumerate(zip(row, gaps, strict=True))
        head, *rest = (cell + gap if column in left else gap + cell for column, (cell, gap) in cells)
        yield head + first_gap + "  ".join(rest)


def folded(line: str) -> str:
    """Broken between words to fit the terminal, and indented under the start of its last column."""
    columns = shutil.get_terminal_size().columns - 1
    if len(line) <= columns:
        return line
    indent = max((gap.end() for gap in re.finditer(r"^ *= |^\w+: | {2,}", line[: columns // 3])), default=4)
    return textwrap.fill(line, columns, subsequent_indent=" " * indent, break_on_hyphens=False, break_long_words=False)
