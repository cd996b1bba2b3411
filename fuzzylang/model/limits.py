"""Sizes past which a model or a question is refused before the memory is spent."""

FILE_BYTES = 50_000_000
NESTING = 100
RULES = 10_000_000
LINES = 10_000_000
ENUMERATED = 10_000_000
SETS = 100_000
ALLOWED_VALUES = 1_000_000
FUNCTION_STEPS = 100_000
MISTAKES = 200
