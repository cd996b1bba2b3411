"""A Pygments lexer for .fz text. It is registered as a plug-in, under the names `fuzzylang` and `fz`."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text, Whitespace

from fuzzylang.language.check_shapes import SHAPES
from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS
from fuzzylang.model.arithmetic import FUNCTIONS

_OPENINGS = "|".join((*STATEMENT_WORDS, *MEMBER_WORDS))
_INNER_WORDS = ("if", "then", "else", "and", "or", "not", "is", "with", "from", "to", "step", "at", "within", "where")


class FuzzyLexer(RegexLexer):
    name = "fuzzylang"
    aliases: ClassVar[list[str]] = ["fuzzylang", "fz"]
    filenames: ClassVar[list[str]] = ["*.fz"]
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (rf"(?i)^([^\S\n]*)({_OPENINGS})\b(?!\s*=)", bygroups(Whitespace, Keyword)),  # type: ignore[no-untyped-call]
            (r"\n|[^\S\n]+", Whitespace),
            (r"#.*", Comment.Single),
            (r'"[^"\n]*"?', String),
            (r"\[[^\]\n]*\]?", Name.Decorator),
            (r"`[^`\n]*`?", Name),
            (words(_INNER_WORDS, prefix="(?i)", suffix=r"\b"), Keyword),
            (words((*SHAPES, *FUNCTIONS), prefix="(?i)", suffix=r"(?=\s*\()"), Name.Builtin),
            (r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", Number),
            (r"\w+", Name),
            (r"[-+*/^<>=!%]+", Operator),
            (r"[(),:]", Punctuation),
            (r".", Text),
        ]
    }
