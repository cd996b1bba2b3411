"""Models and questions at and past the limits. Run as a script, it tries each in a process with capped memory.

It prints a line of JSON for each: what came of it, and the processor time and memory that it took.
"""

import io
import json
import os
import sys
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

MEMORY_BYTES = 500_000_000
# Only a guard against a hang.
PROCESSOR_SECONDS = 60
MILLION = 10**6

SMALL = "input x from 0 to 10\n sets a, b\noutput y from 0 to 1\n sets a, b\n"
RULED = SMALL + "IF x IS a THEN y IS a\nIF x IS b THEN y IS b\n"
DEEP = "nested more than 100 levels"
LONG = "more than 250,000 words and signs"
LARGE = "larger than 50 MB"
RULES = "10,000,000 rules"
OVERFLOW = "overflow"


def each(pattern, count, between=""):
    """`@` counts from 0, and `@+` from 1."""
    return between.join(pattern.replace("@+", str(number + 1)).replace("@", str(number)) for number in range(count))


def loaded(text, ending="fz"):
    import fuzzylang

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{ending}")
        path.write_text(text)
        return fuzzylang.load(path)


def valve(ending, *edits):
    text = (Path(__file__).parent / "data" / f"valve.{ending}").read_text()
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return loaded(text, ending)


def parsed(text):
    import fuzzylang

    return fuzzylang.parse(text)


def piped(text):
    from fuzzylang.shell.cli import run_command

    sys.stdin = io.TextIOWrapper(io.BytesIO(text.encode()))
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as told:
        status = run_command(["repl"])
    return f"exit {status}, {told.getvalue()[-1000:]}"


def formula(text):
    return parsed(f"input x\nlet y = {text}")


def rule(condition):
    return parsed(f"{SMALL}IF {condition} THEN y IS a")


def within(text, tolerance, inputs=1):
    return parsed(each("input x@ from 1 to 2\n", inputs) + f"output y\n generate {text} within {tolerance}")


def fll_rule(condition):
    return valve("fll", "if level is low then", f"if {condition} then")


def fcl_rule(condition):
    return valve("fcl", "IF level IS low THEN", f"IF {condition} THEN")


def fll_formula(text):
    edits = "Centroid 100", "WeightedAverage", "Triangle 6 9 12", "Constant 1"
    return valve("fll", *edits, "Ramp 6 0", f"Function {text}")


def fis_formula(text):
    edits = "mamdani", "sugeno", "centroid", "wtaver", "'trimf',[6 9 12]", "'constant',[1]"
    return valve("fis", *edits, "'trimf',[0 0 6]", f"'function',[{text}]")


def fcl_formula(text):
    return valve("fcl", "COG", "COGS", "trian 6 9 12", "1", "(0, 1) (6, 0)", f"FUNCTION {text}")


def wide_fis(inputs):
    """One rule that joins all the inputs by OR. Its output is the greatest of them."""
    text = "[System]\nType='sugeno'\nDefuzzMethod='wtsum'\n"
    text += each("[Input@+]\nName='x@'\nRange=[0 1]\nMF1='a':'trimf',[0 1 1]\n", inputs)
    text += "[Output1]\nName='y'\nRange=[0 1]\nMF1='a':'constant',[1]\n[Rules]\n" + "1 " * inputs + ", 1 (1) : 2"
    return loaded(text, "fis").run({f"x{number}": 0.75 if number == 7 else 0.5 for number in range(inputs)})["y"]


def matrix(size):
    text = each(f"input x@ from 0 to 1\n sets L1 to L{size}\n", 2) + "output y\nmatrix x0, x1 -> y\n"
    return parsed(text + each(" L@+", size) + "\n" + "".join(f" L{row + 1}{' 1' * size}\n" for row in range(size)))


def flow(model):
    return model.run(level=0.5)["flow"]


DOUBLING_LETS = "let a0 = x0\n" + each("let a@+ = (a@ + a@) / 2\n", 60)
DOUBLING_CALLS = "let f0(a) = a + a\n" + each("let f@+(a) = f@(f@(a))\n", 60)
EIGHT_INPUTS = each("input x@\n peaks 1 to 100 step 1\n", 8) + "let y = " + each("x@", 8, " + ")
MANY_SETS = each("input x@ from 0 to 1\n sets L1 to L99999\n", 100)
LEVELS = " + ".join(["level"] * 5000)

# Each with words that its message must hold.
REFUSED = {
    "a file past the limit": (lambda: loaded("#" * (50 * MILLION + 1)), LARGE),
    "a .fis file past the limit": (lambda: loaded("%" * (50 * MILLION + 1), "fis"), LARGE),
    "a text past the limit": (lambda: parsed("#" * (50 * MILLION + 1)), LARGE),
    "conditions past the limit": (lambda: parsed(RULED).solve("y = 0.5 #" + "." * 50 * MILLION), "longer than 50 MB"),
    "a series of names": (lambda: parsed("input x from 0 to 1\n sets L1 to L999999999"), "100,000 sets"),
    "a tiny step": (lambda: parsed("input x\n peaks 0 to 1 step 1e-300"), "100,000 values"),
    "a tiny allowed step": (lambda: parsed("input x\n allowed 0 to 1 step 1e-9"), "1,000,000 values"),
    "sets in many variables": (lambda: parsed(MANY_SETS), "250,000 sets"),
    "peaks in many variables": (lambda: parsed(each("input x@\n peaks 1 to 99999 step 1\n", 99)), "250,000 sets"),
    "allowed in many variables": (
        lambda: parsed(each("input x@\n allowed 1 to 999999 step 1\n", 99)),
        "allowed values",
    ),
    "a series of long names": (lambda: parsed("input x\n sets {0}1 to {0}99999".format("L" * 20000)), "1,000 char"),
    "doubling functions": (lambda: parsed(DOUBLING_CALLS), "100,000 steps"),
    "generated rules": (lambda: parsed(EIGHT_INPUTS + "\noutput z\n generate y"), RULES),
    "rules of many outputs": (
        lambda: parsed(each("input x@\n peaks 1 to 999 step 1\n", 2) + each("output y@\n generate x0 * x1\n", 99)),
        RULES,
    ),
    "a matrix": (lambda: matrix(3200), RULES),
    "within, on declared peaks": (lambda: parsed(EIGHT_INPUTS + "\noutput z\n generate y within 1%"), RULES),
    "within, on 30 inputs": (lambda: within(each("x@", 30, " + "), "1%", 30), RULES),
    "within, on 20 inputs": (lambda: within(each("x@", 20, " + "), "1%", 20), "the limit for `within` is 12"),
    "a tiny tolerance": (lambda: within("x0^2", "5e-324%"), RULES),
    "a tiny tolerance in three inputs": (lambda: within("(x0 * x1 * x2)^2", "1e-7", 3), RULES),
    "a tiny tolerance at a kink": (lambda: within("max(x0, x1)^2", "1e-12", 2), RULES),
    "a tiny tolerance on nested calls": (lambda: within("atan(x0 * " * 25 + "x0" + ")" * 25, "1e-20"), RULES),
    "a tiny tolerance on doubling lets": (lambda: within("a60^2", "1e-14\n" + DOUBLING_LETS), RULES),
    "a fast wave": (lambda: parsed(SMALL + " wave = curve(sin(1e9 * y))"), "turns more than 100 times"),
    "a resolution": (lambda: parsed(RULED + "using resolution = 99999999999"), "from 2 to 1,000,000"),
    "lines": (lambda: parsed(EIGHT_INPUTS).solve(y=50), "the limit is 10,000,000\n  = pin `x0`, `x1`, `x2` and `x3`"),
    "a tower of powers": (lambda: formula("9^9^9^9"), OVERFLOW),
    "a long numeral": (lambda: formula("9" * 5 * MILLION), OVERFLOW),
    "a long name": (lambda: formula("a" * 5 * MILLION), "1,000 characters"),
    "a long numeral for a set": (lambda: rule("x IS 0." + "9" * MILLION), "has no set `0.999"),
    "a long sum": (lambda: formula("x" + "+x" * 20 * MILLION), LONG),
    "many square brackets": (lambda: formula("[" * 100_000), "never closed"),
    "brackets": (lambda: formula("(" * 101 + "x" + ")" * 101), DEEP),
    "brackets on many lines": (lambda: formula("(\n" * 5000 + "x" + ")" * 5000), DEEP),
    "many lines of brackets": (lambda: parsed(("let y = " + "(" * 60_000 + "\n") * 800), DEEP),
    "calls": (lambda: formula("abs(" * 5000 + "x" + ")" * 5000), DEEP),
    "minus signs": (lambda: formula("-" * 101 + "x"), DEEP),
    "many minus signs": (lambda: formula("-" * 20_000 + "x"), DEEP),
    "powers": (lambda: formula("x^" * 101 + "x"), DEEP),
    "ifs": (lambda: formula("if x < 1 then " * 101 + "1" + " else 2" * 101), DEEP),
    "nots": (lambda: rule("NOT " * 101 + "x IS a"), DEEP),
    "hedges": (lambda: rule("x IS " + "very " * 101 + "a"), DEEP),
    "hedges and nots": (lambda: rule("very(x IS a OR x IS b AND NOT " * 100 + "x IS a" + ")" * 100), DEEP),
    "solve: brackets": (lambda: parsed(RULED).solve("y = " + "(" * 5000), DEEP),
    "solve: a tower of powers": (lambda: parsed(RULED).solve("y = 9^9^9^9"), OVERFLOW),
    "minimize: minus signs": (lambda: parsed(RULED).minimize("-" * 101 + "y"), DEEP),
    "repl: brackets": (lambda: piped("let y = " + "(" * 5000), f"exit 2, error: this is {DEEP}"),
    "repl: a series": (lambda: piped("input x from 0 to 1\n sets L1 to L999999999"), "100,000 sets"),
    "repl: a tower of powers": (lambda: piped(RULED + "run x = 9^9^9^9"), OVERFLOW),
    "fis: inputs announced": (lambda: valve("fis", "NumInputs=1", "NumInputs=999999999999"), "should have 9999"),
    "fis: a long term": (lambda: valve("fis", "[-4 0 4]", f"[{'1 ' * 10 * MILLION}]"), LONG),
    "fis: many quotes": (lambda: valve("fis", "'valve'", "'" * 10 * MILLION), LONG),
    "fis: a term that never ends": (lambda: valve("fis", "'low':", "'':'a',[" * 20_000, "[-4 0 4]", ""), "is written"),
    "fis: broken rules": (lambda: valve("fis", "[Rules]", "[Rules]" + "\n1" * 10 * MILLION), "a rule here is"),
    "fis: a long name in many rules": (
        lambda: valve("fis", "'low'", f"'{'a' * 1000}'", "1, 1 (1) : 1\n", "1,1(1):1\n" * 51_000),
        "passes the limit of 50 MB",
    ),
    "fis: a tower of powers": (lambda: fis_formula("9^9^9^9"), OVERFLOW),
    "fll: brackets": (lambda: fll_rule("(" * 101 + "level is low" + ")" * 101), DEEP),
    "fll: hedges": (lambda: fll_rule("level is " + "very " * 101 + "low"), DEEP),
    "fll: a long rule": (lambda: fll_rule("level is low or " * MILLION), LONG),
    "fll: signs": (lambda: fll_formula("!" * 100_000 + "1"), DEEP),
    "fll: powers": (lambda: fll_formula("1^" * 102 + "1"), DEEP),
    "fll: hedged conclusions": (lambda: valve("fll", "is slow", "is slow" + " and flow is not slow" * 500), DEEP),
    "fll: doubling rules": (
        lambda: valve("fll", "is fast", "is fast" + "\nrule: if flow is slow or flow is slow then flow is slow" * 60),
        "build on each other",
    ),
    "fcl: brackets": (lambda: fcl_rule("(" * 101 + "level IS low" + ")" * 101), DEEP),
    "fcl: nots": (lambda: fcl_rule("NOT " * 101 + "level IS low"), DEEP),
    "fcl: and and or in turn": (lambda: fcl_rule("level IS low AND level IS low OR " * 60 + "level IS low"), DEEP),
    "fcl: a long rule": (lambda: fcl_rule("level IS low OR " * 200_000), LONG),
    "fcl: a long gap": (lambda: valve("fcl", "RULE 1", "RULE" + " " * 200_000 + "? RULE 1"), "there is no ACCU"),
    "fcl: a long declaration": (lambda: valve("fcl", "level : REAL", "a," * 50_000 + ";"), "is declared as"),
}

# Each with its result. At level 0.5, `slow` is clipped at 7/8: a 0.75-wide block, and a triangle 5.25 wide.
CLIPPED = (0.75 * 0.375 + 5.25 / 2 * 2.5) / (0.75 + 5.25 / 2)
ACCEPTED = {
    "doubling lets": (lambda: parsed("input x0\n" + DOUBLING_LETS).run(x0=3)["a60"], 3),
    "within, on doubling lets": (lambda: within("a60", "1%\n" + DOUBLING_LETS).run(x0=1.5)["y"], 1.5),
    "a doubling test": (
        lambda: formula(f"if {'f(' * 60}x > 1{')' * 60} then 1 else 2\nlet f(a) = if a then a else a").run(x=0)["y"],
        2,
    ),
    "doubling comparisons": (lambda: formula("-1 < (" * 60 + "x" + ") < 2" * 60).run(x=0)["y"], 1),
    "fis: terms and rules announced": (
        lambda: flow(valve("fis", "NumMFs=2", "NumMFs=99999999999", "NumRules=2", "NumRules=" + "9" * 5000)),
        CLIPPED,
    ),
    "fis: 1,000 ors": (lambda: wide_fis(1000), 0.75),
    "fis: 5,000 terms": (lambda: flow(fis_formula(LEVELS)), 2500),
    "fll: a resolution": (lambda: flow(valve("fll", "Centroid 100", "Centroid 99999999999999")), CLIPPED),
    "fll: 5,000 ors": (lambda: flow(fll_rule(" or ".join(["level is low"] * 5000))), CLIPPED),
    "fll: 5,000 ors in a formula": (lambda: flow(fll_formula(LEVELS.replace("+", "or"))), 1),
    "fll: 100 levels": (lambda: flow(fll_rule("(level is low or " * 100 + "level is low" + ")" * 100)), CLIPPED),
    "fll: 100 calls": (lambda: flow(fll_formula("abs(" * 100 + "level" + ")" * 100)), 0.5),
    "fcl: 5,000 ors": (lambda: flow(fcl_rule(" OR ".join(["level IS low"] * 5000))), CLIPPED),
    "fcl: 5,000 terms": (lambda: flow(fcl_formula(LEVELS)), 2500),
    "fcl: 100 levels": (lambda: flow(fcl_rule("(level IS low OR " * 100 + "level IS low" + ")" * 100)), CLIPPED),
}


def _try(name, case):
    import resource

    import fuzzylang

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))
    try:
        outcome = case()
    except fuzzylang.FuzzyError as refusal:
        outcome = str(refusal)
    used = resource.getrusage(resource.RUSAGE_SELF)
    line = {"name": name, "seconds": round(used.ru_utime + used.ru_stime, 2), "MB": used.ru_maxrss // 1000}
    print(json.dumps(line | {"outcome": outcome}, default=repr), flush=True)


def main():
    # Each thread of the linear algebra library would reserve memory that counts against the cap.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    import fuzzylang

    warnings.simplefilter("error")
    warnings.simplefilter("ignore", fuzzylang.FuzzyWarning)
    # Libraries and grammars are loaded once, before the processes part.
    within("x0^2", "1%"), flow(valve("fll")), piped("")
    for name, (case, _) in (REFUSED | ACCEPTED).items():
        if not os.fork():
            _try(name, case)
            os._exit(0)
        os.wait()


if __name__ == "__main__":
    main()
