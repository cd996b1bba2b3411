"""The stages from a file or a text to an inference graph."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fuzzylang.formats.text import read_model_text
from fuzzylang.graph.compile import compile_graph
from fuzzylang.graph.graph import Graph
from fuzzylang.language.read import read_definition
from fuzzylang.model.diagnostics import error


def graph_of_text(text: str, name: str, may_be_empty: bool = False) -> Graph:
    with _without_sweeps():
        definition = read_definition(text, name)
        if not definition.dependencies and not may_be_empty:
            raise error(f"`{name}` has no output and no `let`, so there is nothing to compute")
        return compile_graph(definition)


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


def graph_of_file(path: Path) -> Graph:
    return graph_of_text(read_model_text(path), str(path))
