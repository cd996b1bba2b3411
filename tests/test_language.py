"""Tiny programs that state their own results, worked out by hand."""

import re
from pathlib import Path

import pytest

import fuzzylang
from fuzzylang.language.read import read_definition
from fuzzylang.model.diagnostics import Source

RAMP = """
input x from 0 to 10
    low = triangle(0, 0, 10)
    high = triangle(0, 10, 10)
"""
TWO_RAMPS = RAMP + RAMP.replace("input x", "input w")


def degree(condition):
    """A model whose output is the strength of one rule."""
    return f"{TWO_RAMPS}output y\n    using defuzzify = weighted_sum\nIF {condition} THEN y = 1\n"


PROGRAMS = dict(
    re.findall(
        r"^=== (.*?)\n(.*?)(?=^===|\Z)", Path(__file__).with_name("programs.txt").read_text("utf-8"), re.S | re.M
    )
)
PROGRAMS |= {
    "accents composed or not": "input genis\u0327lik\nlet y = geni\u015flik\nexpect y = 2 where geni\u015flik = 2",
    "windows line ends": "input x from 0 to 1\r\n sets a, b\r\nlet y = x\r\nexpect y = 1 where x = 1\r\n",
    "five thousand terms": "input x\nlet y = " + " + ".join(["x"] * 5000) + "\nexpect y = 10000 where x = 2",
    "five thousand ors": degree(" OR ".join(["x IS high"] * 5000)) + "expect y = 0.2 where x = 2",
    "a long chain of lets": "input x0\n"
    + "".join(f"let x{i + 1} = x{i} + 1\n" for i in range(3000))
    + "expect x3000 = 3000 where x0 = 0",
    "a long chain of else": "input x\nlet y = "
    + "".join(f"if x = {i} then {2 * i} else " for i in range(500))
    + "0\nexpect y = 998 where x = 499",
    "a hundred levels": "input x\nlet y = " + "(" * 100 + "x" + " * 1 + 1)" * 100 + "\nexpect y = 100 where x = 0",
    "a hundred levels in a rule": degree("(x IS low OR x IS high AND NOT " * 100 + "x IS low" + ")" * 100)
    + "expect y = 0.8 where x = 2",
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_program(cli, write, name):
    ran = cli("check", write("model.fz", PROGRAMS[name]), "--format", "json")
    assert ran.status == 0, ran.err
    assert ran.json[0]["expectations"] > 0


WORDS = """low step rule cost output mode very_low Input1 IS1 input let model sets peaks classes allowed default
generate using rules matrix run solve expect require from to at within where with very any min max pi e Is then
else and or explain minimize triangle sqrt"""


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
        ("let f0(x) = x + x\n" + "".join(f"let f{i + 1}(x) = f{i}(f{i}(x))\n" for i in range(60)), "100,000 steps"),
        ("?\n" * 5000, "stopped after 200 mistakes"),
        ('let y = __import__("os")', "expected a value"),
    ],
    ids=range(12),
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


def test_a_code_page_is_read_and_named(cli, write):
    ran = cli("check", write("model.fz", "# kiriş\ninput genişlik\nlet y = 1".encode("cp1254")))
    assert ran.status == 0 and "`genişlik`" in ran.out
    assert "was read as cp1254" in ran.err


def test_a_model_wide_area_method_does_not_reach_formulas_in_silence():
    with pytest.warns(fuzzylang.FuzzyWarning, match="takes the weighted average instead"):
        model = fuzzylang.parse(
            "using defuzzify = bisector" + RAMP + "output y\nIF x IS low THEN y = x\nIF x IS high THEN y = 0"
        )
    assert model.run(x=2)["y"] == pytest.approx(1.6)


def warnings_of(lines):
    head = "input x from 0 to 2000\n"
    tail = "\ninput w\n    peaks 1, 5\nlet z = x + w\n"
    return [each.message for each in read_definition(Source("m.fz", head + lines + tail)).warnings]


@pytest.mark.parametrize(
    ("lines", "number"),
    [
        ("    allowed 1,5, 4", "1,5"),
        ("    allowed 4, 1,5", "1,5"),
        ("    allowed 1,5,\n        2,25", "1,5"),
        ("    allowed 1,5 to 9 step 1", "1,5"),
        ("    allowed 0 to 10 step 2,5", "2,5"),
        ("    allowed 500, 1,000", "1,000"),
        ("    peaks 0, 1,5, 8", "1,5"),
        ("    sets a, b, c at 1,5, 8", "1,5"),
        ("    a = triangle(0,5, 10)", "0,5"),
        ("let y = max(x, -1,5e3)", "1,5e3"),
        ("let y = max(0,05*x,2)", "0,05"),
        ("let y = 1 + abs(min(2, 0,5 * (x + 1)))", "0,5"),
        ("solve x > 1,5 < z, w = 1", "1,5"),
        ("output p\noutput q\noutput r\nrules w -> p, q, r\n    1 -> 2,5, 3", "2,5"),
        ("output p\noutput q\noutput r\nrules w -> p, q, r\n    1 -> 2,5  3", "2,5"),
    ],
)
def test_a_comma_that_may_be_part_of_a_number_gets_a_warning(lines, number):
    (message,) = warnings_of(lines)
    assert message.startswith(f"`{number}` is read as two numbers")


@pytest.mark.parametrize(
    "lines",
    [
        "    allowed 8,10,12",
        "    allowed 8,10,12,  # thin\n        14,16",
        "    allowed 8,10,12 to 20 step 2",
        "    allowed 1.5,2.5, 4",
        "    allowed 50 to 100 step 10, 100 to 300 step 50",
        "    sets a, b, c at 0,13,25",
        "    sets a, b at 0,13",
        "    a = triangle(0,5,10)  # 1,5, 2",
        "    a = points((0,0), (5,1))",
        'let y [1,5, m] = max(0,x) "1,5, 2"',
        "let x1 = 1\nlet y = max(x1,2, 3)",
        "let y = max(min(1,2), x)",
        "output p\noutput q\nrules w -> p, q\n    1 -> 2,5",
    ],
)
def test_ordinary_lists_get_no_warning(lines):
    assert warnings_of(lines) == []
