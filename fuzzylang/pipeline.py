"""The stages from a file or a text to an inference graph."""

import gc
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzzylang.formats.text import decoded, read_model_bytes
from fuzzylang.graph.compile import compile_graph
from fuzzylang.graph.graph import Graph
from fuzzylang.language.read import read_definition, source_of
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Diagnostic, Source, error

_OPENINGS = {
    "fis": r"(?im)^[ \t]*\[System\]",
    "fcl": r"(?im)^[ \t]*FUNCTION_BLOCK\b",
    "fll": r"(?m)^[ \t]*(Engine|InputVariable):",
}


class Recipe(NamedTuple):
    """All that it takes to make a model."""

    text: str
    # Its ending tells the format.
    name: str
    resolution: int | None = None
    warnings: tuple[Diagnostic, ...] = ()


def recipe_of_file(path: Path, encoding: str | None = None, resolution: int | None = None) -> Recipe:
    data = read_model_bytes(path)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx", ".parquet"):
        raise error(f"`{path}` is a table, not a model", None, "give the model first, and the table with --input")
    text, found = decoded(data, encoding)
    # Letters that stand only in comments cannot matter.
    matters = found.doubt and not re.sub(r"(?m)(#|%|//).*$", "", text).isascii()
    return Recipe(text, str(path), resolution, tuple(found.warnings(str(path)) if matters else ()))


def format_of(source: Source) -> str:
    """By the file's ending, or where that says nothing, by how the text starts."""
    ending = source.name.rpartition(".")[2].lower()
    if ending in ("fz", *_OPENINGS):
        return ending
    return next((name for name, opening in _OPENINGS.items() if re.search(opening, source.text[:20_000])), "fz")


def translated(source: Source) -> tuple[Source, list[Diagnostic]]:
    """The model as .fz text, whatever its format."""
    kind = format_of(source)
    if kind == "fz":
        return source, []
    from fuzzylang.formats.fcl import read_fcl
    from fuzzylang.formats.fis import read_fis
    from fuzzylang.formats.fll import read_fll

    try:
        draft = {"fis": read_fis, "fcl": read_fcl, "fll": read_fll}[kind](source)
        return draft.finish(), draft.report.warnings
    except RecursionError:
        raise error(f"a rule in `{source.name}` is nested more than {limits.NESTING} levels deep") from None


def graph_of(recipe: Recipe, may_be_empty: bool = False) -> Graph:
    if recipe.resolution is not None and not (
        isinstance(recipe.resolution, int) and 2 <= recipe.resolution <= limits.RESOLUTION
    ):
        raise error(f"a resolution is a whole number from 2 to {limits.RESOLUTION:,}, not `{recipe.resolution}`")
    # Far out in the tail of a steep or a wide curve, an overflow only means a degree of 0 or 1.
    with _without_sweeps(), _within_means(recipe.name), np.errstate(all="ignore"):
        source, warnings = translated(source_of(recipe.text, recipe.name))
        definition = read_definition(source, (*recipe.warnings, *warnings), recipe.resolution)
        if not definition.dependencies and not may_be_empty:
            raise error(f"`{recipe.name}` has no output and no `let`, so there is nothing to compute")
        return compile_graph(definition)


@contextmanager
def _within_means(name: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise error(f"there is not enough memory to load `{name}`") from None
    except RecursionError:
        raise error(f"a rule in `{name}` is nested too deeply to be compiled") from None


@contextmanager
def _without_sweeps() -> Iterator[None]:
    """A large model makes millions of objects and no cycles. Looking for cycles would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
