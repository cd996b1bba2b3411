"""The Python interface."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzylang.graph.batch import run_batch
from fuzzylang.graph.inputs import number_of, refusal
from fuzzylang.graph.scalar.row import scalar_graph
from fuzzylang.language.check_queries import missing_inputs
from fuzzylang.language.read import condition_warnings, read_query
from fuzzylang.model.diagnostics import Diagnostic, FuzzyWarning, Source, error
from fuzzylang.model.queries import Options, Query
from fuzzylang.model.wording import full, listed, printable, spelled, suggestion
from fuzzylang.pipeline import Recipe, graph_of, recipe_of_file
from fuzzylang.results import Designs, Result, fields_at

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fuzzylang.backward.solve import Solution
    from fuzzylang.optimisation.optimise import Optimum


def load(path: str | os.PathLike[str], *, resolution: int | None = None, encoding: str | None = None) -> "Model":
    """Read a model from a .fz, .fis, .fcl or .fll file. `resolution=101` gives MATLAB's sampled numbers."""
    if not isinstance(path, str | os.PathLike):
        raise error(f"`load` takes a file's path, not {type(path).__name__}")
    if "\n" in str(path):
        raise error("`load` takes a file's path", None, "for a model's text, use `fuzzylang.parse`")
    return _opened(recipe_of_file(Path(os.path.expanduser(path)), encoding, resolution))


def parse(text: str) -> "Model":
    """Read a model from its text."""
    if not isinstance(text, str):
        raise error(
            f"`parse` takes a model's text, not {type(text).__name__}", None, "for a file, use `fuzzylang.load`"
        )
    return _opened(Recipe(text, "<text>"))


def learn(
    table: Any,
    target: str,
    *,
    inputs: Iterable[str] = (),
    ignore: Iterable[str] = (),
    max_rules: int | None = None,
    cv: int | str | None = None,
) -> "Model":
    """Learn rules from a table's path, a mapping of columns or a data frame. The model's `text` holds the scores."""
    from fuzzylang.learning import learn, sheets
    from fuzzylang.tables.sources import TableFile

    chosen, ignored = ([each] if isinstance(each, str) else list(map(str, each)) for each in (inputs, ignore))
    if isinstance(table, str | os.PathLike):
        sheet = sheets.sheet_of_file(TableFile(Path(os.path.expanduser(table))), target, chosen, ignored)
    else:
        columns = {str(name): table[name] for name in _column_names(table)}
        sheet = sheets.sheet_of_columns(columns, str(target), chosen, ignored)
    lesson = learn.learn(sheet, max_rules, cv, lambda done, total: None)
    _warn(each._replace(severity="warning") for each in lesson.messages)
    return _opened(Recipe(lesson.text, "<learned>"))


def _opened(recipe: Recipe) -> "Model":
    model = Model(recipe)
    _warn(model._graph.definition.warnings, depth=4)
    return model


@lru_cache(maxsize=4)
def _unpickled(recipe: Recipe) -> "Model":
    """A worker process may be sent the same model with every task."""
    return Model(recipe)


def _warn(diagnostics: Iterable[Diagnostic], depth: int = 3) -> None:
    for each in diagnostics:
        if each.severity != "note":
            warnings.warn(str(each).removeprefix(f"{each.severity}: "), FuzzyWarning, stacklevel=depth)


class Model:
    """A compiled model, from `load` or `parse`. It never changes, so threads may share it."""

    __slots__ = ("_graph", "_recipe", "_scalar_graph")

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self._graph = graph_of(recipe)
        self._scalar_graph = cache(partial(scalar_graph, self._graph))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._recipe,)

    def __repr__(self) -> str:
        definition = self._graph.definition
        results = listed(definition.results)
        return printable(f"<Model {definition.title or definition.source.name!r}: {listed(self.inputs)} -> {results}>")

    def _repr_html_(self) -> str:
        from fuzzylang.notebook import model_html

        return model_html(self._graph.definition)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self._graph.definition.inputs)

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self._graph.definition.outputs)

    @property
    def text(self) -> str:
        """The model in the .fz language."""
        return self._graph.definition.source.text

    def run(self, inputs: Any = None, /, **named: Any) -> Result:
        """Run forward. Values come by name, or in a mapping or a data frame, and arrays broadcast together.

        An input that cannot be used raises a `FuzzyError`. An output with no value is NaN, with a `FuzzyWarning`.
        """
        given = self._given(inputs, named)
        if (scalar := self._scalar_graph()) and (fields := scalar.run(given)):
            return Result(*fields, ())
        return self._run_arrays(given)

    def _run_arrays(self, given: dict[str, Any]) -> Result:
        definition = self._graph.definition
        try:
            shape, outcome, diagnostics = run_batch(self._graph, given)
        except MemoryError:
            raise error("there is not enough memory for the results of this many rows") from None
        _warn(diagnostics, depth=4)
        messages = tuple(map(str, diagnostics))
        if not shape:
            return Result(*fields_at(definition, outcome, 0), messages)

        def shaped(columns: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
            return {name: _labelled(columns[name], definition.classes_of(name)).reshape(shape) for name in names}

        return Result(
            given,
            shaped(outcome.values, definition.outputs),
            shaped(outcome.values, definition.lets),
            shaped(outcome.by_formula, definition.generated),
            {
                name: {label: row.reshape(shape) for label, row in zip(definition.classes_of(name), rows, strict=True)}
                for name, rows in outcome.degrees.items()
            },
            messages,
        )

    def _given(self, inputs: Any, named: dict[str, Any]) -> dict[str, Any]:
        definition = self._graph.definition
        given = named
        if isinstance(inputs, dict | Mapping):
            given = {**inputs, **named}
        elif inputs is not None:
            # A data frame, a row of one or a structured array may hold other columns too.
            names = [name for name in _column_names(inputs) if name in definition.inputs]
            if twice := [name for name in definition.inputs if names.count(name) > 1]:
                raise error(f"the table has more than one column named `{twice[0]}`")
            given = {name: inputs[name] for name in names} | named
        if given.keys() == definition.inputs.keys():
            return {name: given[name] for name in definition.inputs}
        for name in given:
            if name in definition.dependencies:
                raise error(f"`{name}` is a result, not an input", None, "to find the inputs that give it, use `solve`")
            if name not in definition.inputs:
                known = f"the model has {listed(definition.inputs)}"
                raise error(f"there is no input `{name}`", None, suggestion(str(name), definition.inputs), known)
        if missing := [name for name in definition.used_inputs if name not in given]:
            raise missing_inputs(missing, definition)
        return {name: given[name] for name in definition.inputs if name in given}

    def solve(self, /, *conditions: str | Mapping[str, Any], **named: Any) -> Designs:
        """Run backward. A condition is a text such as `"Vr >= 200"`, a mapping, or `name=value`.

        The options `method`, `vary`, `round`, `all`, `sort` and `top` are those of the command. A variable
        with one of those names takes the keyword for itself.
        """
        from fuzzylang.backward.solve import solve

        method, vary, rounding, keep_broken, sort, top = self._options(
            named, "method", "vary", "round", "all", "sort", "top"
        )
        vary = tuple(map(str, vary if isinstance(vary, list | tuple | set) else () if vary is None else [vary]))
        options = Options(method, vary, rounding, bool(keep_broken), sort, top)
        return self._designs(solve(self._graph, self._query("solve", (*conditions, named)), options))

    def minimize(self, objective: str, /, *conditions: str | Mapping[str, Any], **named: Any) -> Designs:
        """The design with the least value of an output or a let, under conditions as in `solve`.

        The sequence is empty if there is none. With `top=N` it also holds the runners-up.
        """
        return self._designs(self._optimum("minimize", objective, conditions, named))

    def maximize(self, objective: str, /, *conditions: str | Mapping[str, Any], **named: Any) -> Designs:
        """The mirror of `minimize`."""
        return self._designs(self._optimum("maximize", objective, conditions, named))

    def plot(self, /, *what: str, **values: Any) -> "Figure":
        """A Matplotlib figure. The words and values are those of the command, as in `plot("tip", food=5)`."""
        from fuzzylang.plots.figures import draw
        from fuzzylang.plots.request import plot_request

        words = [str(word) for word in what]
        return draw(plot_request(self._graph, [*words, *self._condition_texts(values)]))

    def _optimum(self, verb: str, objective: str, conditions: Iterable[Any], named: dict[str, Any]) -> "Optimum":
        from fuzzylang.optimisation.optimise import optimise

        (top,) = self._options(named, "top")
        return optimise(self._graph, self._query(verb, (*conditions, named), str(objective)), Options(top=top))

    def _options(self, named: dict[str, Any], *options: str) -> list[Any]:
        definition = self._graph.definition
        taken = {*definition.inputs, *definition.dependencies}
        return [None if name in taken else named.pop(name, None) for name in options]

    def _query(self, verb: str, conditions: Iterable[Any], objective: str | None = None) -> Query:
        text = ", ".join(part for condition in conditions for part in self._condition_texts(condition))
        source = Source("<conditions>", text)
        query = read_query(verb, source, self._graph.definition, objective)
        _warn(condition_warnings(source), depth=4)
        return query

    def _designs(self, found: "Solution | Optimum") -> Designs:
        # An empty sequence says for itself that there is no design.
        _warn((each for each in found.messages if each.severity == "warning"), depth=4)
        return Designs(self._graph.definition, found)

    def _condition_texts(self, condition: str | Mapping[str, Any]) -> list[str]:
        if isinstance(condition, str):
            return [condition + "\n" * ("#" in condition)]
        if not isinstance(condition, Mapping):
            raise error(f"a condition is a text or a mapping, not {type(condition).__name__}")
        return [f"{spelled(str(name))} = {self._value_text(name, value)}" for name, value in condition.items()]

    def _value_text(self, name: str, value: Any) -> str:
        definition = self._graph.definition
        if isinstance(value, np.ndarray) and not value.ndim:
            value = value.item()
        if definition.classes_of(name) and "`" not in str(value):
            return spelled(str(value))
        if math.isfinite(number_of(value)):
            return full(number_of(value))
        if name in definition.inputs and isinstance(value, str | float):
            raise error(refusal(definition.inputs[name], value))
        raise error(f"in `solve`, `{name}` takes one finite number, not `{str(value)[:60]}`")


def _column_names(table: Any) -> list[Any]:
    if hasattr(table, "column_names"):
        return list(table.column_names)
    if hasattr(table, "columns"):
        return list(table.columns)
    if hasattr(table, "keys"):
        return list(table.keys())
    if names := getattr(getattr(table, "dtype", None), "names", None):
        return list(names)
    raise error(f"values are given by name, in a mapping or in a data frame, not as {type(table).__name__}")


def _labelled(column: np.ndarray, classes: tuple[str, ...]) -> np.ndarray:
    if not classes:
        return column
    labels = np.array([*classes, None], dtype=object)
    return np.asarray(labels[np.nan_to_num(column, nan=len(classes)).astype(np.intp)])
