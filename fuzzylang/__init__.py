"""A readable language for fuzzy rule bases that run forward and backward."""

from fuzzylang.api import Model, learn, load, parse
from fuzzylang.model.diagnostics import FuzzyError, FuzzyWarning
from fuzzylang.results import Design, Result

__version__ = "0.1.0"
__all__ = ["Design", "FuzzyError", "FuzzyWarning", "Model", "Result", "learn", "load", "parse"]
