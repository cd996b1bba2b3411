"""Calls in formulas. A call to one of the model's own functions is written out where it stands."""

from collections.abc import Mapping

from fuzzylang.model import limits
from fuzzylang.model.arithmetic import FUNCTIONS
from fuzzylang.model.definition import Function
from fuzzylang.model.diagnostics import already_reported, error
from fuzzylang.model.expressions import Expression, moved, rewritten
from fuzzylang.model.wording import counted


class Functions:
    def __init__(self, defined: Mapping[str, Function] | None = None) -> None:
        self.defined = dict(defined or {})
        # Also those that are not checked yet.
        self.declared = set(self.defined)
        self._calls: dict[tuple[object, ...], Expression] = {}
        self._steps = 0

    def usage(self, name: str) -> str:
        return f"{name}({', '.join(each.name for each in self.defined[name].parameters)})"

    def call(self, call: Expression, arguments: tuple[Expression, ...]) -> Expression:
        """The model's own function comes first, so that a new built-in one breaks no model."""
        if call.name in self.defined:
            return self._written_out(call, arguments)
        name = call.name.lower()
        if name not in FUNCTIONS:
            from fuzzylang.language.foreign_functions import unknown_function

            raise unknown_function(call, [*self.defined, *FUNCTIONS])
        function, given = FUNCTIONS[name], len(arguments)
        if given < function.arguments or (given > function.arguments and not function.or_more):
            from fuzzylang.language.foreign_functions import with_second_value

            wanted = counted(function.arguments, "value") + " or more" * function.or_more
            raise error(f"`{name}` takes {wanted}, not {given}", call.span, with_second_value(call))
        return Expression(name, arguments, call.span)

    def _written_out(self, call: Expression, arguments: tuple[Expression, ...]) -> Expression:
        parameters, body = self.defined[call.name]
        if len(arguments) != len(parameters):
            message = f"`{call.name}` takes {counted(len(parameters), 'value')}, not {len(arguments)}"
            raise error(message, call.span, f"it is {self.usage(call.name)}")
        # A function that makes the same call twice with its own parameters works it out once.
        key = (call.name, *arguments)
        if key not in self._calls:
            if self._steps > limits.FUNCTION_STEPS:
                raise already_reported()
            self._steps += sum(1 for _ in body.nodes())
            if self._steps > limits.FUNCTION_STEPS:
                raise error(f"written out, the functions pass the limit of {limits.FUNCTION_STEPS:,} steps", call.span)
            given = dict(zip(parameters, arguments, strict=True))
            result = rewritten(body, lambda node: given.get(node, node))
            # A parameter is known by its identity, so it must not be copied.
            self._calls[key] = result if result.operator == "parameter" else moved(result, call.span)
        return self._calls[key]
