"""What every figure shares."""

import io
from contextlib import AbstractContextManager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fuzzylang.model.wording import printable

RESULT_COLOUR = "#c0392b"
INPUT_COLOUR = "#1f77b4"


class Plot(Figure):
    """A figure that needs no display and no pyplot, and still shows in a notebook."""

    def __init__(self, width: float, height: float, title: str = "") -> None:
        super().__init__(figsize=(width, height), dpi=120, layout="constrained")
        if title:
            self.suptitle("\n".join(map(plain, title.split("\n"))), fontsize=11, wrap=True)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def own_text_settings() -> AbstractContextManager[None]:
    """Those that `plain` counts on, whatever the user's matplotlibrc says. TeX would run what a name holds."""
    return matplotlib.rc_context({"text.usetex": False, "text.parse_math": True})


def plain(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics, and leaves a label with `_` first out of a legend."""
    return " " * text.startswith("_") + printable(text).replace("$", r"\$")


def tidy(axes: Axes, across: str = "", up: str = "") -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel(plain(across))
    axes.set_ylabel(plain(up))
    return axes
