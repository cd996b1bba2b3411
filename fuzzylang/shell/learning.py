"""The `learn` command."""

from collections.abc import Sequence
from pathlib import Path

from fuzzylang.formats.text import replacing
from fuzzylang.learning.learn import learn
from fuzzylang.learning.sheets import sheet_of_file
from fuzzylang.model.diagnostics import error
from fuzzylang.shell.console import DONE, progress_bar, tell
from fuzzylang.shell.destination import screen
from fuzzylang.tables.sources import TableFile


def _names(options: Sequence[str]) -> list[str]:
    return [name.strip() for each in options for name in each.split(",") if name.strip()]


def learn_model(
    table: TableFile,
    output: Path,
    target: str,
    inputs: Sequence[str],
    ignore: Sequence[str],
    max_rules: int | None,
    cv: str | None,
) -> int:
    if output.suffix.lower() != ".fz":
        raise error(f"the model is written as a .fz file, not as `{output.name}`", None, "`convert` can then export it")
    sheet = sheet_of_file(table, target, _names(inputs), _names(ignore))
    with replacing(output) as file, progress_bar("cross-validating", cv is not None) as progress:
        lesson = learn(sheet, max_rules, cv, progress)
        file.write(lesson.text)
    tell(lesson.messages)
    screen().write_lines([*lesson.summary, f"wrote {output}"])
    return DONE
