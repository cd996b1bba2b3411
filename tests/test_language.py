"""Tiny programs that state their own results, worked out by hand."""

import math

import pytest

import fuzzylang

RAMP = """
input x from 0 to 10
    low = triangle(0, 0, 10)
    high = triangle(0, 10, 10)
"""
TWO_RAMPS = RAMP + RAMP.replace("input x", "input w")


def degree(condition, using="", inputs=TWO_RAMPS):
    """A model whose output is the strength of one rule."""
    return f"{using}\n{inputs}output y\n    using defuzzify = weighted_sum\nIF {condition} THEN y = 1\n"


def member(shape, at, value):
    return degree("x IS s", "", f"input x from -20 to 20\n s = {shape}\n") + f"expect y = {value} where x = {at}"


PROGRAMS = {
    "declarations in any order": "expect y = 7 where x = 3\nlet y = z + 1\nlet z = 2 * x\ninput x",
    "keywords in any case": "INPUT x From 0 TO 1\n\tSETS a, b\nOutput y\nif x is b Then y = 2\nEXPECT y = 2 WHERE x = 1",
    "names keep their case": "input L\ninput l\nlet y = L - l\nexpect y = 1 where L = 3, l = 2",
    "any script": "input φ\ninput genişlik\ninput लंबाई\nlet 面积 = φ * genişlik * लंबाई\n"
    "expect 面积 = 24 where φ = 2, genişlik = 3, लंबाई = 4",
    "accents composed or not": "input genis\u0327lik\nlet y = geni\u015flik\nexpect y = 2 where geni\u015flik = 2",
    "backticks": "input `a b` from 0 to 1\n sets `very low`, `2`\noutput y\nIF `a b` IS `very low` THEN y = 4\n"
    "IF `a b` IS 2 THEN y = 8\nexpect y = 5 where `a b` = 0.25",
    "a set named as its variable": "input L from 0 to 1\n sets L, H\noutput y\nIF L IS L THEN y = 3\nexpect y = 3 where L = 0",
    "a hash in a description": 'model "no. #1"\ninput x [#] "a # b" # comment\nlet y = x\nexpect y = 1 where x = 1',
    "lines go on": TWO_RAMPS + "output y\nIF x IS low # why\n\n  AND w IS low\nor x IS high\nTHEN y = (1 +\n2)\n"
    "expect y = 3 where x = 1,\n w = 2",
    "else starts a line": "input x\nlet y = if x > 1\n  then 5\n  else if x > 0 then 6\n  else 7\nexpect y = 6 where x = 1",
    "an indented file": "    input x from 0 to 1\n      sets a, b\n    output y\n    IF x IS a THEN y = 2\n    expect y = 2 where x = 0",
    "windows line ends": "input x from 0 to 1\r\n sets a, b\r\nlet y = x\r\nexpect y = 1 where x = 1\r\n",
    "powers": "let a = -2^2\nlet b = 2^3^2\nlet c = 2**-1\nexpect a = -4\nexpect b = 512\nexpect c = 0.5",
    "precedence": "let y = 2 + 3 * 4 - 8 / 4 / 2 - 1 - 1\nexpect y = 11",
    "numbers": "let y = 1e3 + .5 + 2. + 1E-1\nexpect y = 1002.6",
    "functions": "let y = sqrt(16) + ln(exp(2)) + log10(1000) + abs(-1) + min(3, 1, 2) + MAX(1, 2) + floor(1.5) + ceil(1.5)\n"
    "expect y = 16",
    "trigonometry": "let y = sin(pi / 6) + cos(0) + tan(pi / 4) + atan2(1, 1) * 4 / PI\nexpect y = 3.5",
    "a name hides pi": "let pi = 3\nlet y = 2 * pi\nexpect y = 6",
    "logic": "input x\nlet y = if not x > 5 and x > 1 or x = 9 then 1 else 0\n"
    "expect y = 1 where x = 2\nexpect y = 0 where x = 6\nexpect y = 1 where x = 9",
    "chained comparison": "input x\nlet y = 1 < x <= 3\nexpect y = 1 where x = 3\nexpect y = 0 where x = 4",
    "the branch not taken may fail": "input x\nlet y = if x > 0 and ln(x) > 1 then sqrt(x) else 0\nexpect y = 0 where x = -1",
    "a value from another": "input b\ninput h\nlet y = b * h\nexpect y = 18 where h = 2 * b, b = 3",
    "constants in declarations": "let top = 4\ninput x from 0 to 2 * top\n s = triangle(0, top, 2 * top)\n"
    + degree("x IS s", inputs="")
    + "expect y = 0.5 where x = 6",
    "triangle": member("triangle(1, 3, 7)", 6, 0.25),
    "vertical edge": member("triangle(1, 1, 7)", 1, 1),
    "trapezoid": member("trapezoid(-4, -2, 3, 7)", -3.5, 0.25),
    "points": member("points((0, 0.2), (4, 1), (6, 0.5))", 1, 0.4),
    "points are flat beyond their ends": member("points((0, 0.2), (4, 1), (6, 0.5))", 19, 0.5),
    "points with a step": member("points((0, 0.2), (4, 0.2), (4, 0.9), (6, 0.5))", 4, 0.9),
    "gaussian": member("gaussian(3, 2)", 7, math.exp(-2)),
    "bell": member("bell(3, 2, 1.5)", 7, 1 / 9),
    "sigmoid": member("sigmoid(3, -2)", 3.5, 1 / (1 + math.e)),
    "singleton": member("singleton(3)", 3, 1),
    "evenly spaced sets": degree("x IS L3", inputs="input x from 0 to 8\n sets L1 to L5\n") + "expect y = 0.5 where x = 5",
    "end sets stay at one": degree("x IS a", inputs="input x from 0 to 9\n sets a, b at 3, 5\n") + "expect y = 1 where x = 1",
    "decimal peaks": degree("x IS 0.30", inputs="input x\n peaks 0 to 1 step 0.1\n") + "expect y = 1 where x = 0.3",
    "negative peaks": degree("x IS -5", inputs="input x\n peaks -10, -5 to 5 step 5\n") + "expect y = 0.8 where x = -4",
    "not binds before and, and before or": degree("NOT x IS low AND w IS low OR w IS high") + "expect y = 0.3 where x = 3, w = 1",
    "brackets": degree("NOT (x IS low AND (w IS low OR w IS high))") + "expect y = 0.4 where x = 3, w = 6",
    "not very": degree("x IS NOT very high") + "expect y = 0.91 where x = 3",
    "very not": degree("x IS very NOT high") + "expect y = 0.49 where x = 3",
    "somewhat": degree("x IS somewhat high") + "expect y = 0.3 where x = 0.9",
    "any": degree("x IS any AND w IS high") + "expect y = 0.2 where w = 2",
    "product": degree("x IS high AND w IS high", "using and = product") + "expect y = 0.06 where x = 3, w = 2",
    "an unbounded or": degree("x IS high OR w IS high", "using or = sum")
    + "IF x IS low AND w IS low THEN y = 1\nexpect y = 1.8 where x = 9, w = 8",
    "a variable's setting comes first": "using and = product\n" + TWO_RAMPS + "output y\n using and = min, defuzzify = weighted_sum\n"
    "IF x IS high AND w IS high THEN y = 1\nexpect y = 0.2 where x = 3, w = 2",
    "sugeno": RAMP + "output y\n line = 2 * x + 1\nIF x IS low THEN y IS line\nIF x IS high THEN y = x^2\n"
    "expect y = 0.8 * 5 + 0.2 * 4 where x = 2",
    "a formula that does not fire may fail": RAMP + "output y\nIF x IS low THEN y = 3\nIF x IS high THEN y = 1 / x\n"
    "expect y = 3 where x = 0",
    "if in a conclusion": RAMP + "output y\noutput z\nIF x IS low THEN y = if x > 1 and x < 3 then 1 else 2 AND z = 5\n"
    "expect y = 1 and z = 5 where x = 2",
    "weighted average of peaks": RAMP + "output y from 0 to 20\n sets a, b at 4, 14\n using defuzzify = weighted_average\n"
    "IF x IS low THEN y IS a\nIF x IS high THEN y IS b\nexpect y = 7 where x = 3",
    "centroid of constants": RAMP + "output y\n using defuzzify = centroid\n"
    "IF x IS low THEN y = 0\nIF x IS high THEN y = 10\nIF x IS high THEN y = 10\nexpect y = 3 where x = 3",
    "maximum of constants": RAMP + "output y\n using defuzzify = mean_of_max\nIF x IS low THEN y = 2\nIF x IS high THEN y = 10\n"
    "expect y = 2 where x = 3\nexpect y = 6 where x = 5",
    "chained outputs": RAMP + "output z\nIF y IS big THEN z = 100\nIF y IS small THEN z = y\noutput y from 0 to 4\n sets small, big\n"
    "IF x IS low THEN y = 0\nIF x IS high THEN y = 4\nlet q = z + 1\nexpect q = 25.75 + 1 where x = 2.5",
    "classes": RAMP + "input bar\n classes steel, cfrp\noutput mode\n classes safe, failed\n default safe\n"
    "IF bar IS steel AND x IS high THEN mode IS failed\nIF bar IS steel AND x IS low THEN mode IS safe\n"
    "let E = if bar = steel then 200 else 165\nexpect mode = failed and E = 200 where x = 6, bar = steel\n"
    "expect mode = safe and E = 165 where x = 6, bar = cfrp",
    "rules table": TWO_RAMPS + "output y\n a = 1\n b = 5\noutput z\nrules x, w -> y, z\n low, low -> a *\n high * -> b, -2\n"
    "expect y = (0.4 + 5 * 0.2) / 0.6 and z = -2 where x = 2, w = 6",
    "matrix": TWO_RAMPS + "output y\nmatrix x, w -> y\n\t\tlow high\n low 1 2\n high 3 *\n"
    "expect y = 2 where x = 0, w = 10\nexpect y = 3 where x = 10, w = 1",
    "generate interpolates": "input a\n peaks 1, 3\ninput b\n peaks 0, 2, 4\ninput c\nlet d = a^2\noutput y\n generate d * b\n"
    "expect y = 5 * 1.5 where a = 2, b = 1.5",
    "generate with min": "using and = min\ninput a\n peaks 0, 1\ninput b\n peaks 0, 1\noutput y\n generate a * b\n"
    "expect y = 0.25 / 1.5 where a = 0.25, b = 0.25",
    "generate by class": "input k\n classes p, q\ninput a\n peaks 0, 2\noutput y\n generate if k IS q then a^2 else 0\n"
    "expect y = 2 where k = q, a = 1",
    "clamp": "using outside = clamp\ninput x from 0 to 1\nlet y = x\nexpect y = 1 where x = 5",
    "extend": degree("x IS s", "using outside = extend", "input x from 0 to 1\n s = triangle(0, 1, 3)\n") + "expect y = 0.5 where x = 2",
    "expect within a percentage": "let y = 101\nexpect y = 100 within 1%\nexpect y > 100",
    "five thousand terms": "input x\nlet y = " + " + ".join(["x"] * 5000) + "\nexpect y = 10000 where x = 2",
    "five thousand ors": degree(" OR ".join(["x IS high"] * 5000)) + "expect y = 0.2 where x = 2",
    "a long chain of lets": "input x0\n" + "".join(f"let x{i + 1} = x{i} + 1\n" for i in range(3000)) + "expect x3000 = 3000 where x0 = 0",
    "a long chain of else": "input x\nlet y = " + "".join(f"if x = {i} then {2 * i} else " for i in range(500)) + "0\nexpect y = 998 where x = 499",
    "a hundred levels": "input x\nlet y = " + "(" * 100 + "x" + " * 1 + 1)" * 100 + "\nexpect y = 100 where x = 0",
    "a hundred levels in a rule": degree("(x IS low OR x IS high AND NOT " * 100 + "x IS low" + ")" * 100) + "expect y = 0.8 where x = 2",
}  # fmt: skip


@pytest.mark.parametrize("name", PROGRAMS)
def test_program(cli, write, name):
    ran = cli("check", write("model.fz", PROGRAMS[name]), "--format", "json")
    assert (ran.status, ran.err) == (0, "")
    assert ran.json[0]["expectations"] > 0


WORDS = """low step rule cost output mode very_low Input1 IS1 input let model sets peaks classes allowed default generate
using rules matrix run solve expect require from to at within where with very any min max pi e Is then else and or
explain minimize triangle sqrt"""


@pytest.mark.parametrize("word", WORDS.split())
def test_a_keyword_works_as_a_name(word):
    model = fuzzylang.parse(f"""
input {word} from 0 to 10
    {word} = triangle(0, 0, 10)
    other = triangle(0, 10, 10)
output y
    {word} = 2 * {word}
rule {word}: IF {word} IS {word} THEN y IS {word}
rules {word} -> y
    other -> 100
let z = {word} + 1
run {word} = 1
""")
    assert dict(model.run({word: 1})) == pytest.approx({"y": 0.9 * 2 + 0.1 * 100, "z": 2})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("let y = " + "(" * 101 + "1" + ")" * 101, "nested more than 100"),
        ("let y = " + "-" * 5000 + "1", "nested more than 100"),
        ("let y = " + "1^" * 5000 + "1", "nested more than 100"),
        (degree("NOT " * 5000 + "x IS low"), "nested more than 100"),
        ("input x from 0 to 1\n sets L1 to L999999999", "more than 100,000 sets"),
        ("input x\n peaks 0 to 1 step 1e-300", "more than 100,000 values"),
        ("input x\n allowed 0 to 1 step 1e-9", "more than 1,000,000 values"),
        (
            "".join(f"input {x}\n peaks 1 to 99 step 1\n" for x in "abcd") + "output y\n generate a*b*c*d",
            "10,000,000 rules",
        ),
        ("let y = 1e999", "overflow"),
        ("?\n" * 5000, "stopped after 200 mistakes"),
        ('let y = __import__("os")', "expected a value"),
    ],
    ids=range(11),
)
def test_limits(text, complaint):
    with pytest.raises(fuzzylang.FuzzyError, match=complaint):
        fuzzylang.parse(text)


def test_a_file_past_the_size_limit_is_refused(cli, write):
    ran = cli("check", write("big.fz", b"#" * 50_000_001))
    assert ran.status == 2
    assert "larger than 50 MB" in ran.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(cli, write, encoding):
    write("model.fz", "input genişlik\nlet y = 2 * genişlik".encode(encoding))
    assert cli("run", "model.fz", "genişlik=2").out == "y = 4\n"


def test_a_code_page_is_refused_at_the_first_letter_that_matters(cli, write):
    ran = cli("check", write("model.fz", "# kiriş\ninput genişlik\nlet y = 1".encode("cp1254")))
    assert ran.status == 2
    assert "not UTF-8 text\n --> model.fz:2:11" in ran.err


def test_a_model_wide_area_method_does_not_reach_formulas_in_silence():
    with pytest.warns(fuzzylang.FuzzyWarning, match="takes the weighted average instead"):
        model = fuzzylang.parse(
            "using defuzzify = bisector" + RAMP + "output y\nIF x IS low THEN y = x\nIF x IS high THEN y = 0"
        )
    assert model.run(x=2)["y"] == pytest.approx(1.6)
