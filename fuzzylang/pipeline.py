"""The stages from a file or a text to an inference graph."""

from pathlib import Path

from fuzzylang.formats.text import read_model_text
from fuzzylang.graph.compile import compile_graph
from fuzzylang.graph.graph import Graph
from fuzzylang.language.read import read_definition
from fuzzylang.model.diagnostics import error


def graph_of_text(text: str, name: str) -> Graph:
    return compile_graph(read_definition(text, name))


def graph_of_file(path: Path) -> Graph:
    text = read_model_text(path)
    if path.suffix.lower() in (".fis", ".fcl", ".fll", ".csv", ".xlsx"):
        raise error(f"`{path}` is not a .fz model, and this version reads no other kind")
    return graph_of_text(text, str(path))
