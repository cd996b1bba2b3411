"""Lines that are legal, and look like something else that was probably meant."""

import re
from collections.abc import Iterator

from fuzzylang.language import syntax
from fuzzylang.model.diagnostics import Diagnostic, warning
from fuzzylang.model.rules import Conclusion
from fuzzylang.model.shapes import Gaussian
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import full, rounded

GENERATE = "for an output made from a formula, indent `generate …` under its `output` line"
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
_RANGE = rf"\s*({_NUMBER})(?:\s*(?:[,;:]|\.\.|to)\s*|\s+)({_NUMBER})\s*"
_NOT_SETS = {
    "default": "for the value when no rule fires, leave out the `=`",
    "generate": "to make rules from this formula, leave out the `=`",
    "resolution": "for the setting, start the line with `using`",
}


def range_in(text: str) -> str:
    """`10 40` as a range."""
    match = re.fullmatch(_RANGE, text)
    return f"from {match[1]} to {match[2]}" if match else ""


def range_as_unit(head: syntax.Declaration) -> Iterator[Diagnostic]:
    if not head.range and head.unit[-1:].isdigit() and (meant := range_in(head.unit)):
        message = f"`[{head.unit}]` is read as the unit of `{head.name.text}`, not as its range"
        yield warning(message, head.name.span, "", f"for a range, write `{meant}`")


def swapped_gaussians(variable: Variable) -> Iterator[Diagnostic]:
    """In MATLAB's order, sets of one width come out on one centre, with widths that are places in the range."""
    sets = [(each.shape, each.span) for each in variable.sets.values() if isinstance(each.shape, Gaussian)]
    centres, sigmas = {shape.centre for shape, _ in sets}, {shape.sigma for shape, _ in sets}
    # A translation has put the numbers in order already.
    if len(centres) != 1 or len(sigmas) < 2 or variable.span.source.origins:
        return
    if variable.low <= min(sigmas) and max(sigmas) <= variable.high and max(sigmas) > variable.high / 2:
        shape, span = sets[0]
        message = f"every Gaussian of `{variable.name}` has its centre at {rounded(shape.centre)}"
        hint = f"did you mean `gaussian({full(shape.sigma)}, {full(shape.centre)})`?"
        yield warning(message, span, hint, "it is written gaussian(centre, sigma), the reverse of MATLAB's order")


def idle_parts(output: Variable, conclusions: list[Conclusion]) -> Iterator[Diagnostic]:
    for name, hint in _NOT_SETS.items():
        is_suspect = name in output.sets and (name != "default" or output.default is None)
        if is_suspect and all(each.value != name for each in conclusions):
            yield warning(f"this makes a set named `{name}`, which no rule uses", output.sets[name].span, hint)
    if not conclusions and not output.formula:
        notes = [
            f"`{each.name} = …` makes a set for rules to conclude; to make the rules, write `generate …` in its place"
            for each in output.sets.values()
            if each.formula and each.name not in _NOT_SETS
        ]
        yield warning(f"no rule concludes output `{output.name}`", output.span, "", *notes[:1])
