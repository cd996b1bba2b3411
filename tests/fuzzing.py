"""Damages models at random, then loads and runs them. Nothing but a FuzzyError or a FuzzyWarning may come out.

    python tests/fuzzing.py fz --minutes 10 [--seeds FOLDER]

The long run needs `pip install atheris`, which keeps the texts that reach new code. It saves each distinct fault in
`--finds`, and goes on. test_fuzz_models.py makes a short run without atheris.

Under atheris, memory creeps up with each text, most of all for .fis. If a run ends at 8 GB, take short ones.
"""

import argparse
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent.parent
FORMATS = ("fz", "fis", "fcl", "fll")
LONGEST = 6000
PATIENCE_SECONDS = 20
LARGEST_MB = 500

PIECE = re.compile(r"[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?|\w+|[^\S\n]+|:=|->|[<>]=|\.\.|.|\n")
NUMBERS = """0 1 2 3 -1 -2 0.5 0.99 1.2 1.05 7 100 101 1e-9 1e9 1e-17 1e17 1e154 1e-160 1e300 1e-300 1e308 -1e308
1.7976931348623157e308 5e-324 1e999 -0 00 1. .5 99999999999999999999 1.0000000000000002 nan inf -inf ٣ ²"""
SIGNS = [*"()[],;:=*+-/^%!~'\"`#|<>.\n\t\0\x0c\x85\u2028\ufeffİßφ²", ":=", "->", "(*", "*)", "//", "..", "**", "\u0301"]
SNIPPETS = {
    "fz": [
        "\n    generate @ * @ within #%", "\n    generate @ + @", "\n    peaks # to # step #", "\n    allowed #, #",
        "\n    sets @, @, @", "\n    sets L1 to L4 at #, #, #, #", "\n    classes @, @", "\n    default #", " WITH #",
        "\n    using @ = ?", "\nusing defuzzify = ?", "\nusing aggregation = ?", "\nusing implication = ?",
        "\nusing resolution = #", "\n    @ = ?(#, #)", "\n    @ = ?(#, #, #)", "\n    @ = ?(#, #, #, #)",
        "\n    @ = curve(@ / #)", "\n    @ = points((#, 0), (#, 1))", "\nlet @(@) = @ ^ #", "\nlet @ = ?(@)",
        "\nrequire @ < #", "\nsolve @ = #, @ <= #", "\nminimize @ where @ >= #", "\nexpect @ = # within # where @ = #",
        "\nrun @ = #", "\nIF ?(@ IS @, #) THEN @ = @", " OR @ IS NOT ? @", " from # to #", " * #", " ^ #",
        " if @ > # then @ else #", "\nmatrix @, @ -> @\n  @ @\n  @ @ #", "\nrules @ -> @\n  @ -> #",
    ],
    "fis": [
        "\nMF1='@':'?',[# #]", "\nMF2='@':'?',[# # # #]", "\nMF3='@':'function',[@ * #]", "\n# #, # (#) : 2",
        "\n#, # (1) : 1", "\n[Input2]\nName='@'\nRange=[# #]", "\nDefuzzMethod='?'", "% fuzzylite\n", " #",
    ],
    "fcl": [
        "\nTERM @ := ? # #;", "\nTERM @ := ? # # #;", "\nTERM @ := #;", "\nTERM @ := FUNCTION @ * ?(#);", " (#, #)",
        "\nTERM @ := SINGLETONS (#, #);", "\nRULE 9 : IF NOT (@ IS @) THEN @ IS @ WITH #;", " OR @ IS NOT @",
        "\nACCU : ?;", "\nMETHOD : ?;", "\nDEFAULT := # | NC;", "\nRANGE := (# .. #);", "// fuzzylite\n", ", @ IS @",
    ],
    "fll": [
        "\nterm: @ ? # #", "\nterm: @ ? # # # #", "\nterm: @ Function ?(@, #) % !@", "\nenabled: false", " with #",
        "\nrule: if @ is ? @ then @ is ? @", " or @ is any", " and @ is not @", "\ndefuzzifier: ?", "\nrange: # #",
        "\nlock-range: true", "\naggregation: ?", "\nOutputVariable: @", " #",
    ],
}  # fmt: skip


@cache
def families(ending):
    """The format's words, in groups whose members can stand for each other."""
    from fuzzylang.formats import fuzzylite, vocabulary
    from fuzzylang.language.check_shapes import SHAPES
    from fuzzylang.language.parser import MEMBER_WORDS, STATEMENT_WORDS
    from fuzzylang.model.arithmetic import FUNCTIONS
    from fuzzylang.model.operators import HEDGES
    from fuzzylang.model.variables import SETTINGS

    tables = [each for name, each in vars(vocabulary).items() if name.startswith(f"{ending.upper()}_")]
    own = {
        "fz": [SHAPES, STATEMENT_WORDS, MEMBER_WORDS, SETTINGS, *SETTINGS.values(), "from to at step within where"],
        "fis": ["mamdani sugeno", "constant linear function", "System Rules Input1 Output1 Output2 NumMFs Range"],
        "fcl": [fuzzylite.TERMS, "FUNCTION SINGLETONS COSINE NC", "VAR VAR_INPUT FUZZIFY DEFUZZIFY FUNCTION_BLOCK"],
        "fll": [fuzzylite.TERMS, "true false none", "Automatic TakagiSugeno Tsukamoto", "gt eq pow log1p log fabs"],
    }
    groups = [*tables, *own[ending], FUNCTIONS, HEDGES, "and or", "if then else not is with any pi"]
    return [each.split() if isinstance(each, str) else list(each) for each in groups]


def seeds(ending, *folders):
    from fuzzylang.formats.text import decoded

    paths = [path for each in (ROOT / "examples", ROOT / "tests", *folders) for path in each.rglob(f"*.{ending}")]
    texts = [decoded(path.read_bytes())[0] for path in sorted(paths)]
    if ending == "fz":
        texts += re.split(r"(?m)^=== .*\n", (ROOT / "tests" / "programs.txt").read_text("utf-8"))
    return [text for text in texts if 0 < len(text) <= LONGEST]


def mutated(text, ending, others, chance):
    """Most changes keep the text well formed, so that they reach the later stages."""
    for _ in range(chance.choice((1, 1, 1, 2, 2, 4))):
        change = _changed_line if chance.random() < 0.3 else _changed_piece
        text = change(text or "x", ending, others, chance)
    return text[:LONGEST]


def _changed_line(text, ending, others, chance):
    lines = text.split("\n")
    at, kind = chance.randrange(len(lines)), chance.randrange(6)
    if kind == 0:
        del lines[at : at + chance.choice((1, 1, 3, 9))]
    elif kind == 1:
        lines.insert(at, chance.choice(lines))
    elif kind == 2:
        lines[at : at + chance.randrange(2)] = [chance.choice(chance.choice(others).split("\n"))]
    else:
        words = [word for family in families(ending) for word in family]
        choices = {"@": re.findall(r"[^\W\d]\w*", text) or ["x"], "#": NUMBERS.split(), "?": words}
        lines[at] += re.sub("[@#?]", lambda mark: chance.choice(choices[mark[0]]), chance.choice(SNIPPETS[ending]))
    return "\n".join(lines)


def _changed_piece(text, ending, _, chance):
    pieces, kind = PIECE.findall(text), chance.randrange(10)
    numbers = [at for at, piece in enumerate(pieces) if piece[0].isdigit()]
    words = [at for at, piece in enumerate(pieces) if piece[0].isalpha()]
    family = chance.choice(families(ending))
    folded = {word.lower() for word in family}
    members = [at for at in words if pieces[at].lower() in folded]
    at = chance.randrange(len(pieces))
    if kind < 3 and numbers:
        pieces[chance.choice(numbers)] = chance.choice([*NUMBERS.split(), *(pieces[each] for each in numbers[:20])])
    elif kind < 6 and members:
        pieces[chance.choice(members)] = chance.choice(family)
    elif kind == 6 and words:
        old, new = pieces[chance.choice(words)], chance.choice([*family, *SIGNS, pieces[chance.choice(words)]])
        pieces = [new if piece == old else piece for piece in pieces]
    elif kind == 7 and words:
        pieces[chance.choice(words)] = pieces[chance.choice(words)]
    elif kind == 8:
        pieces[at : at + chance.randrange(1, 6)] *= chance.choice((0, 0, 2, 3, 120))
    else:
        pieces[at : at + chance.randrange(2)] = [chance.choice([*SIGNS, *family])]
    return "".join(pieces)


def attempt(data, path):
    """Whether the model loaded. Any exception that escapes is a fault."""
    import fuzzylang

    path.write_bytes(data)
    model = None
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", fuzzylang.FuzzyWarning)
        try:
            model = fuzzylang.load(path)
            model.run({name: _value_of(each, len(data)) for name, each in model._graph.definition.inputs.items()})
        except fuzzylang.FuzzyError as refusal:
            assert str(refusal), "a refusal without a message"
    return model is not None


def _value_of(variable, pick):
    if variable.classes:
        return variable.classes[pick % len(variable.classes)]
    share = (0, 0.3, 0.5, 0.8, 1)[pick % 5]
    return variable.low * (1 - share) + variable.high * share if variable.has_range else share


class _Campaign:
    def __init__(self, ending, texts, finds, folder):
        self.ending, self.texts, self.finds, self.path = ending, texts, finds, folder / f"model.{ending}"
        self.tried = self.loaded = self.peak = 0
        self.told = time.monotonic()

    def mutate(self, data, most, seed):
        import atheris

        chance = random.Random(seed)
        if chance.random() < 0.05:
            return atheris.Mutate(data, most)
        # The texts that atheris keeps are mostly broken ones, so a sound one is often the better start.
        text = chance.choice(self.texts) if chance.random() < 0.7 else data.decode("utf-8", "replace")
        if chance.random() < 0.9:
            # Choosing peaks takes as long as a hundred other models.
            text = re.sub(r"(generate.*) within.*", r"\1", text)
        return mutated(text, self.ending, self.texts, chance).encode()[:most]

    def _check_memory(self):
        import resource

        before, self.peak = self.peak, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
        if self.peak > before + LARGEST_MB:
            raise MemoryError(f"the most memory in use rose to {self.peak} MB")

    def run(self, data):
        self.tried += 1
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE_SECONDS)
        try:
            is_sound = attempt(data, self.path)
            self.loaded += is_sound
            self._check_memory()
            if is_sound and len(self.texts) < 3000 and self.loaded % 10 == 0:
                self.texts.append(data.decode("utf-8", "replace"))
        except Exception as fault:
            frames = [each for each in traceback.extract_tb(fault.__traceback__) if "fuzzylang" in each.filename]
            place = f"{Path(frames[-1].filename).stem}-{frames[-1].lineno}" if frames else "message"
            saved = self.finds / f"{type(fault).__name__}-{place}.{self.ending}"
            if not saved.exists():
                saved.write_bytes(data)
                print(f"FOUND {saved}: {fault}", flush=True)
        if time.monotonic() > self.told + 30:
            self.told = time.monotonic()
            print(f"{self.tried} tried, {self.loaded} loaded, {time.process_time():.0f} s, {self.peak} MB", flush=True)


def _hang(*_):
    raise TimeoutError(f"no answer in {PATIENCE_SECONDS} s")


def main():
    import atheris

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("format", choices=FORMATS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--seeds", type=Path, action="append", default=[], help="a folder of further models")
    parser.add_argument("--finds", type=Path, default=Path(tempfile.gettempdir()) / "fuzzylang-finds")
    options = parser.parse_args()
    options.finds.mkdir(exist_ok=True)
    with atheris.instrument_imports(include=["fuzzylang"]):
        import fuzzylang.formats.fcl
        import fuzzylang.formats.fis
        import fuzzylang.formats.fll
        import fuzzylang.graph.batch
        import fuzzylang.language.syntax_errors  # noqa: F401

    folder = Path(tempfile.mkdtemp())
    campaign = _Campaign(options.format, seeds(options.format, *options.seeds), options.finds, folder)
    (folder / "kept").mkdir()
    for number, text in enumerate(campaign.texts):
        (folder / "kept" / str(number)).write_text(text, "utf-8")
    signal.signal(signal.SIGVTALRM, _hang)
    flags = [f"-max_total_time={options.minutes * 60:.0f}", f"-max_len={LONGEST}", "-len_control=0", "-verbosity=0"]
    flags += ["-print_final_stats=1", "-mutate_depth=2", "-rss_limit_mb=8000"]
    flags += [f"-artifact_prefix={options.finds}/"]
    atheris.Setup([sys.argv[0], *flags, str(folder / "kept")], campaign.run, custom_mutator=campaign.mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
