"""What the other formats call each shape and operator, for reading and for writing."""

import math
from collections.abc import Mapping

from fuzzylang.language import foreign_shapes
from fuzzylang.language.foreign_shapes import Form
from fuzzylang.language.printing import call_text
from fuzzylang.model import limits
from fuzzylang.model.diagnostics import Span, error
from fuzzylang.model.wording import counted, full, listed, spelled, suggestion


def _forms(**forms: str) -> dict[str, Form]:
    return {name: Form(text.split()[0], tuple(map(int, text.partition(" ")[2]))) for name, text in forms.items()}


FLL_SHAPES = _forms(
    Triangle="triangle 012", Trapezoid="trapezoid 0123", Rectangle="rectangle 01", Ramp="ramp 01", Discrete="points",
    SShape="s_curve 01", ZShape="z_curve 01", PiShape="pi_curve 0123", Gaussian="gaussian 01", Bell="bell 012",
    GaussianProduct="two_sided_gaussian 0123", Sigmoid="sigmoid 01", SigmoidDifference="sigmoid_difference 0132",
    SigmoidProduct="sigmoid_product 0132", Binary="step 01", Cosine="cosine 01", Spike="spike 01",
    Concave="concave 01", Arc="arc 01", SemiEllipse="semi_ellipse 01",
)  # fmt: skip
# The ramps are read apart, as their two numbers may be equal.
MATLAB_SHAPES = {name: form for name, form in foreign_shapes.MATLAB_SHAPES.items() if form.shape != "ramp"}
# Only fuzzylite reads and writes these in a .fis file.
FIS_EXTRA_SHAPES = _forms(
    rampmf="ramp 01", rectmf="rectangle 01", discretemf="points", concavemf="concave 01", cosinemf="cosine 01",
    spikemf="spike 01", binarymf="step 01",
)  # fmt: skip
FIS_SHAPES = MATLAB_SHAPES | FIS_EXTRA_SHAPES | _forms(linsmf="rise 01", linzmf="fall 01")
FCL_SHAPES = _forms(
    TRIAN="triangle 012", TRAPE="trapezoid 0123", GAUSS="gaussian 01", GAUSS2="two_sided_gaussian 0123",
    GBELL="bell 201", SIGM="sigmoid 10", DSIGM="sigmoid_difference 1032",
)  # fmt: skip

_SAME = ("einstein_product", "hamacher_product", "drastic_product", "bounded_difference")
FIS_T_NORMS = {"min": "min", "prod": "product", "algebraic_product": "product"} | {each: each for each in _SAME}
FIS_T_NORMS["nilpotent_minimum"] = "nilpotent_min"
FIS_S_NORMS = {"max": "max", "probor": "probabilistic_sum", "algebraic_sum": "probabilistic_sum"}
FIS_S_NORMS |= {each: each for each in ("sum", "bounded_sum", "einstein_sum", "hamacher_sum", "drastic_sum")}
FIS_S_NORMS |= {"normalized_sum": "bounded_sum", "nilpotent_maximum": "nilpotent_max"}
FIS_METHODS = {
    "centroid": "centroid", "bisector": "bisector", "mom": "mean_of_max", "som": "smallest_of_max",
    "lom": "largest_of_max", "wtaver": "weighted_average", "wtsum": "weighted_sum", "centroid_integral": "centroid",
}  # fmt: skip
FLL_T_NORMS = {
    "Minimum": "min", "AlgebraicProduct": "product", "BoundedDifference": "bounded_difference",
    "DrasticProduct": "drastic_product", "EinsteinProduct": "einstein_product", "HamacherProduct": "hamacher_product",
    "NilpotentMinimum": "nilpotent_min",
}  # fmt: skip
FLL_S_NORMS = {
    "Maximum": "max", "AlgebraicSum": "probabilistic_sum", "BoundedSum": "bounded_sum", "UnboundedSum": "sum",
    "DrasticSum": "drastic_sum", "EinsteinSum": "einstein_sum", "HamacherSum": "hamacher_sum",
    "NilpotentMaximum": "nilpotent_max", "NormalizedSum": "bounded_sum",
}  # fmt: skip
FLL_METHODS = {
    "Centroid": "centroid", "Bisector": "bisector", "MeanOfMaximum": "mean_of_max",
    "SmallestOfMaximum": "smallest_of_max", "LargestOfMaximum": "largest_of_max",
    "WeightedAverage": "weighted_average", "WeightedSum": "weighted_sum",
}  # fmt: skip
FCL_T_NORMS = {
    "MIN": "min", "PROD": "product", "BDIF": "bounded_difference", "DPROD": "drastic_product",
    "EPROD": "einstein_product", "HPROD": "hamacher_product", "NMIN": "nilpotent_min",
    "DMIN": "drastic_product", "NIPMIN": "nilpotent_min", "HAMACHER": "hamacher_product",
}  # fmt: skip
FCL_S_NORMS = {
    "MAX": "max", "ASUM": "probabilistic_sum", "BSUM": "bounded_sum", "DSUM": "drastic_sum", "ESUM": "einstein_sum",
    "HSUM": "hamacher_sum", "NMAX": "nilpotent_max", "UnboundedSum": "sum", "SUM": "sum", "NSUM": "bounded_sum",
    "PROBOR": "probabilistic_sum", "DMAX": "drastic_sum", "NIPMAX": "nilpotent_max", "EINSTEIN": "einstein_sum",
}  # fmt: skip
FCL_METHODS = {
    "COG": "centroid", "COA": "bisector", "MM": "mean_of_max", "LM": "smallest_of_max", "RM": "largest_of_max",
    "COGS": "weighted_average", "COGSS": "weighted_sum", "COGF": "weighted_average",
}  # fmt: skip


def spelling(word: str, names: Mapping[str, object], what: str, span: Span) -> str:
    """The name as the table spells it."""
    if word in names:
        return word
    for name in names:
        if name.lower() == word.lower():
            return name
    raise error(f"there is no {what} `{word}`", span, suggestion(word, names), f"there are {listed(names, most=30)}")


def meaning(word: str, names: Mapping[str, str], what: str, span: Span) -> str:
    return names[spelling(word, names, what, span)]


def word_for(meant: str, names: Mapping[str, str]) -> str:
    return next(word for word, each in names.items() if each == meant)


def shape_definition(name: str, form: Form, numbers: list[float], span: Span, takes_height: bool) -> str:
    """A set in the language. One number more than the shape needs is its height, or else is ignored."""
    needed = len(form.order) or max(len(numbers) // 2 * 2, 2)
    if len(numbers) < needed or (takes_height and len(numbers) > needed + 1):
        raise error(f"`{name}` takes {counted(needed, 'number')}, not {len(numbers)}", span)
    shape, values = _plain(form.shape, [numbers[position] for position in form.order] or numbers[:needed])
    height = numbers[needed] if takes_height and len(numbers) > needed else 1
    if not all(map(math.isfinite, [*values, height])):
        raise error(f"the numbers of `{name}` must be finite", span)
    return call_text(shape, values) if height == 1 else f"{full(height)} * {call_text(shape, values)}"


def _plain(shape: str, numbers: list[float]) -> tuple[str, list[float]]:
    """Forms that only other tools have, and their borderline cases, as the language's own."""
    first, last = numbers[0], numbers[-1]
    if shape == "step":
        return "above" if last > first else "below", [first]
    if shape in ("rise", "s_curve", "fall", "z_curve") and first >= last:
        return "above" if shape in ("rise", "s_curve") else "below", [(first + last) / 2]
    if shape in ("rise", "fall"):
        return "ramp", numbers if shape == "rise" else numbers[::-1]
    # A tool that has no infinity writes the largest number there is.
    opens_left, opens_right = first < -limits.MAGNITUDE, last > limits.MAGNITUDE
    if shape in ("triangle", "trapezoid") and opens_left != opens_right and numbers == sorted(numbers):
        edge = [numbers[-1], numbers[-2]] if opens_left else numbers[:2]
        return ("ramp", edge) if edge[0] != edge[1] else ("below" if opens_left else "above", edge[:1])
    if shape in ("rectangle", "semi_ellipse"):
        return shape, sorted(numbers)
    if shape == "points" and len(numbers) == 2:
        return shape, [*numbers, first + 1, last]
    # A width is squared, so its sign has no effect.
    widths = {"gaussian": (1,), "bell": (1,), "two_sided_gaussian": (1, 3)}.get(shape, ())
    return shape, [abs(number) if position in widths else number for position, number in enumerate(numbers)]


def linear_definition(numbers: list[float], inputs: list[str], span: Span) -> str:
    if len(numbers) not in (len(inputs), len(inputs) + 1) or not all(map(math.isfinite, numbers)):
        raise error(
            f"a linear term takes a factor for each of the {counted(len(inputs), 'input')}, and a constant", span
        )
    text = ""
    for factor, name in zip(numbers, [*map(spelled, inputs), ""], strict=False):
        if factor:
            size = f"{full(abs(factor))} * {name}".removesuffix(" * ").removeprefix("1 * ")
            text += (" - " if factor < 0 else " + ") + size if text else "-" * (factor < 0) + size
    return text or "0"
