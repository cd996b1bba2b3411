"""A readable language for fuzzy rule bases that run forward and backward."""

from importlib import import_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fuzzylang.api import Model, learn, load, parse
    from fuzzylang.model.diagnostics import FuzzyError, FuzzyWarning
    from fuzzylang.results import Design, Result
else:
    # These are imported at their first use, so that the command can take Ctrl-C before NumPy starts to load.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'fuzzylang' has no attribute '{name}'")
        home = "model.diagnostics" if name.startswith("Fuzzy") else "results" if name in ("Design", "Result") else "api"
        globals()[name] = getattr(import_module(f"fuzzylang.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.1.0"
__all__ = ["Design", "FuzzyError", "FuzzyWarning", "Model", "Result", "learn", "load", "parse"]
