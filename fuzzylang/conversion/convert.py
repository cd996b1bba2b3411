"""`convert`: a model, in the format that a file's ending names."""

from pathlib import Path

from fuzzylang.conversion.expand import expanded_text
from fuzzylang.conversion.outline import Outline
from fuzzylang.conversion.to_fis import fis_lines
from fuzzylang.conversion.to_fuzzylite import fcl_lines, fll_lines
from fuzzylang.formats.text import replacing
from fuzzylang.graph.graph import Graph
from fuzzylang.model.diagnostics import Diagnostic, error

_WRITERS = {"fis": fis_lines, "fcl": fcl_lines, "fll": fll_lines}


def convert(graph: Graph, path: Path, expands: bool = False) -> list[Diagnostic]:
    """Writes the file, and gives back what the user should know of it."""
    ending, warnings = path.suffix.lower().removeprefix("."), []
    if ending == "fz":
        text = expanded_text(graph) if expands else graph.definition.source.text
    elif ending in _WRITERS:
        outline = Outline(graph, ending)
        text, warnings = "".join(f"{line}\n" for line in _WRITERS[ending](outline)), outline.warnings
    else:
        raise error(f"a model cannot be written as `{path.name}`", None, "name a .fz, .fis, .fcl or .fll file")
    with replacing(path) as file:
        file.write(text)
    return warnings
