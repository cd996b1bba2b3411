"""Forward inference on Python's numbers, labels and arrays, which broadcast together."""

import math
from collections.abc import Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from fuzzylang.graph.forward import Outcome, Remarks, run_chunk
from fuzzylang.graph.graph import Graph
from fuzzylang.graph.inputs import OUTSIDE_HINT, class_numbers, is_refused, number_of, refusal
from fuzzylang.graph.threads import in_threads
from fuzzylang.model.arrays import Columns, Floats, slices
from fuzzylang.model.diagnostics import Diagnostic, error
from fuzzylang.model.variables import Variable
from fuzzylang.model.wording import listed


class Batch(NamedTuple):
    """An outcome whose rows stand for an array of this shape. It holds the inputs only of a single row."""

    shape: tuple[int, ...]
    outcome: Outcome
    messages: list[Diagnostic]


def run_batch(graph: Graph, given: Mapping[str, Any]) -> Batch:
    definition = graph.definition
    arrays = {name: _array(definition.inputs[name], value) for name, value in given.items()}
    try:
        shape = np.broadcast_shapes(*{array.shape for array in arrays.values()})
    except ValueError:
        shapes = listed(f"`{name}` is {array.shape}" for name, array in arrays.items() if array.ndim)
        raise error(f"the inputs' shapes do not broadcast together: {shapes}") from None
    remarks = Remarks(graph)
    if not shape:
        outcome = run_chunk(graph, _columns(graph, arrays, shape, slice(0, 1)), 1)
        remarks.add(outcome, 1)
        return Batch(shape, outcome, remarks.diagnostics())

    rows = math.prod(shape)
    whole = Outcome(
        {},
        {name: np.empty(rows) for name in graph.nodes if name not in definition.constants},
        {name: np.empty(rows) for name in definition.generated},
        {name: np.empty((len(each.classes), rows)) for name, each in definition.outputs.items() if each.classes},
        {},
    )

    def run_part(chunk: slice) -> Remarks:
        found, count = Remarks(graph), chunk.stop - chunk.start
        outcome = run_chunk(graph, _columns(graph, arrays, shape, chunk), count)
        found.add(outcome, count, partial(_place, shape, chunk.start))
        for columns, computed in zip(whole[1:4], outcome[1:4], strict=True):
            for name, column in columns.items():
                column[..., chunk] = computed[name]
        return found

    for found in in_threads(run_part, list(slices(rows, graph.batch_rows))):
        remarks.extend(found)
    whole.values.update({name: np.broadcast_to(value, rows) for name, value in definition.constants.items()})
    return Batch(shape, whole, remarks.diagnostics())


def _array(variable: Variable, value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        value = np.where(value.mask, np.nan if value.dtype.kind in "fiu" else None, value)  # type: ignore[arg-type]
    try:
        array = np.asarray(value)
    except (ValueError, TypeError):
        raise error(f"input `{variable.name}` is neither one value nor an array with rows of one length") from None
    # In a list, one word would turn every number into text, and hide which entry is wrong.
    return np.asarray(value, dtype=object) if array.dtype.kind in "US" and not variable.classes else array


def _place(shape: tuple[int, ...], start: int, row: int) -> str:
    return f"at index {', '.join(map(str, np.unravel_index(start + row, shape)))}"


def _columns(graph: Graph, arrays: Mapping[str, np.ndarray], shape: tuple[int, ...], chunk: slice) -> Columns:
    columns = {}
    for name, array in arrays.items():
        variable = graph.definition.inputs[name]
        if array.size == 1:
            part = array.reshape(1)
        elif array.shape == shape and (array.ndim == 1 or array.flags.c_contiguous):
            part = array.reshape(-1)[chunk]
        else:
            part = np.broadcast_to(array, shape).flat[chunk]
        numbers = _numbers(variable, part)
        if is_refused(variable, np.array([numbers.min(), numbers.max()])).any():
            row = int(is_refused(variable, numbers).argmax())
            is_number = (isinstance(part[row], Real) or not np.isnan(numbers[row])) and not variable.classes
            reason = refusal(variable, float(numbers[row]) if is_number else part[row])
            place = f"this is {_place(shape, chunk.start, row)}" if array.size > 1 else ""
            raise error(reason, None, place, OUTSIDE_HINT if math.isfinite(numbers[row]) else "")
        columns[name] = np.full(chunk.stop - chunk.start, numbers[0]) if array.size == 1 else numbers
    return columns


def _numbers(variable: Variable, part: np.ndarray) -> Floats:
    if variable.classes:
        return class_numbers(variable, part.tolist())
    if part.dtype.kind in "fiub":
        with np.errstate(over="ignore"):
            return np.ascontiguousarray(part, dtype=float)
    return np.array([number_of(each) if part.dtype.kind == "O" else np.nan for each in part.tolist()], dtype=float)
