"""The options that several commands share, gathered into one object."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from fuzzylang.graph.graph import Graph
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import error
from fuzzylang.pipeline import graph_of, recipe_of_file
from fuzzylang.shell.console import tell
from fuzzylang.shell.destination import FORMATS, Destination, destination

if TYPE_CHECKING:
    from fuzzylang.tables.sources import TableFile

Command = Callable[..., int]

PATH = click.Path(path_type=Path, readable=False)
encoding_option = click.option("--encoding", metavar="NAME", help="For a file that is not UTF-8, such as cp1254.")
decimal_option = click.option("--decimal", type=click.Choice(["point", "comma"]), help="The table's decimal mark.")
sheet_option = click.option("--sheet", metavar="NAME", help="The workbook's sheet.")
_MODEL = [
    click.option(
        "--resolution",
        type=click.IntRange(2, limits.RESOLUTION),
        metavar="N",
        help="Sample each output at N points. 101 gives MATLAB's numbers.",
    ),
    encoding_option,
]
_TABLE = [
    decimal_option,
    sheet_option,
    click.option(
        "--column",
        multiple=True,
        metavar="NAME=HEADING",
        help="The column for a variable, by its heading or its number.",
    ),
]
_RESULTS = [
    click.option("--output", "-o", type=PATH, help="Write the results to a .csv, .tsv, .xlsx, .parquet or .json file."),
    click.option("--format", type=click.Choice(FORMATS, case_sensitive=False), help="Only table, the default, rounds."),
]


class Files(NamedTuple):
    """What a command reads and writes."""

    model: Path
    resolution: int | None = None
    encoding: str | None = None
    input: Path | None = None
    decimal: str | None = None
    sheet: str | None = None
    column: tuple[str, ...] = ()
    output: Path | None = None
    format: str | None = None

    def graph(self, tells_warnings: bool = True) -> Graph:
        graph = graph_of(recipe_of_file(self.model, self.encoding, self.resolution))
        tell(graph.definition.warnings if tells_warnings else ())
        return graph

    @property
    def table(self) -> "TableFile | None":
        if self.input is None:
            if self.decimal or self.sheet or self.column:
                raise error("--decimal, --sheet and --column are for a table, and there is no --input")
            return None
        from fuzzylang.tables.sources import TableFile

        if unclear := [each for each in self.column if "=" not in each]:
            raise error(f"--column takes NAME=HEADING, not `{unclear[0]}`")
        columns = {name.strip(): heading for name, _, heading in (each.partition("=") for each in self.column)}
        return TableFile(self.input, self.encoding, self.decimal, self.sheet, columns)

    def destination(self) -> AbstractContextManager[Destination]:
        return destination(self.output, self.format, self.input)


def takes_files(table: str = "", results: bool = True, needs_model: bool = True) -> Callable[[Command], Command]:
    """Adds MODEL and the shared options, and hands them over as `files`. `table` says what --input is for."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**given: Any) -> int:
            return command(Files(**{name: given.pop(name) for name in Files._fields if name in given}), **given)

        shared = [
            *[click.option("--input", type=PATH, help=table)] * bool(table),
            *_RESULTS * results,
            *_TABLE * bool(table),
            *_MODEL,
        ]
        own = list(getattr(command, "__click_params__", []))
        decorated: Any = gathered
        decorated.__click_params__ = []
        for option in reversed(shared):
            decorated = option(decorated)
        decorated.__click_params__ += own
        with_model: Command = click.argument("model", type=PATH, required=needs_model)(decorated)
        return with_model

    return decorate
