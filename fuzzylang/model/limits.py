"""Sizes past which a model or a question is refused before the memory is spent."""

FILE_BYTES = 50_000_000
# Words and signs in one statement.
WORDS = 250_000
NAME_LENGTH = 1_000
NESTING = 100
RULES = 10_000_000
LINES = 10_000_000
ENUMERATED = 10_000_000
# In one variable, and from all the series of a model.
SETS = 100_000
ALL_SETS = 250_000
ALLOWED_VALUES = 1_000_000
# Of a formula with a tolerance. Each input doubles the rules that fire at every point that is measured.
MEASURED_INPUTS = 12
FUNCTION_STEPS = 100_000
# Of a set's numbers, which leaves room to compute beside them.
MAGNITUDE = 1e300
# Of an output's `curve`, whose area is refined around each.
TURNS = 100
RESOLUTION = 1_000_000
MISTAKES = 200
