"""Draws what was asked for, and saves it."""

import warnings
from pathlib import Path

from fuzzylang.formats.text import replacing_bytes
from fuzzylang.model.diagnostics import Diagnostic, error, warning
from fuzzylang.plots.canvas import Plot, own_text_settings
from fuzzylang.plots.memberships import draw_rules, draw_sets
from fuzzylang.plots.request import Request
from fuzzylang.plots.responses import draw_curves, draw_map, draw_validation

_PAINTERS = {
    "sets": draw_sets,
    "rules": draw_rules,
    "curve": draw_curves,
    "contour": draw_map,
    "surface": draw_map,
    "validate": draw_validation,
}


def draw(request: Request) -> Plot:
    with own_text_settings():
        return _PAINTERS[request.kind](request)


def save_plot(request: Request, path: Path) -> list[Diagnostic]:
    """Warnings, about a table or a letter that the font lacks, come back as messages."""
    image_format = path.suffix.lower().removeprefix(".")
    if image_format not in ("png", "svg", "pdf"):
        raise error(f"a plot cannot be saved as `{path.name}`", None, "name a .png, .svg or .pdf file")
    with warnings.catch_warnings(record=True) as caught, own_text_settings(), replacing_bytes(path) as file:
        warnings.simplefilter("always", UserWarning)
        draw(request).savefig(file, format=image_format)
    return [warning(text) for text in dict.fromkeys(str(each.message) for each in caught)][:3]
