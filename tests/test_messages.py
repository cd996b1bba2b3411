"""Mistakes that people make, each with the whole message that it gets.

After changing a message, run the tests with UPDATE_SNAPSHOTS=1 and read the difference in mistakes.txt.
"""

import os
import re
from pathlib import Path

import numpy as np
import pytest

import fuzzylang
from fuzzylang.formats.vocabulary import FIS_SHAPES, MATLAB_SHAPES, shape_definition

SNAPSHOTS = Path(__file__).with_name("mistakes.txt")
# A case that starts with `...` comes after these lines. One that starts with `$` is a command on them.
BASE = """\
input service from 0 to 10
    sets poor, good, excellent
input food from 0 to 10
    sets rancid, fine, delicious
output tip from 0 to 25
    sets low, average, generous
IF service IS poor THEN tip IS low
"""
CASES = re.findall(r"^=== (.*?)\n(.*?)^---\n(.*?)\n?(?=^===|\Z)", SNAPSHOTS.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize(("name", "text", "expected"), CASES, ids=[name for name, _, _ in CASES])
def test_message(cli, write, name, text, expected):
    if text.startswith("$"):
        write("tip.fz", BASE)
        ran = cli(*text.split()[1:])
    else:
        ran = cli("check", write("tip.fz", text.replace("...\n", BASE)))
    found = f"{ran.err}exit {ran.status}\n"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        head = f"=== {name}\n{text}---\n"
        SNAPSHOTS.write_text(SNAPSHOTS.read_text("utf-8").replace(head + expected, head + found), "utf-8")
    else:
        assert found.strip() == expected.strip()
    assert ran.err
    assert not re.search(r"\b(NAME(?! =)|NUMBER|LPAR|RPAR|NEWLINE|ANON|Token|Traceback)\b|\$END", ran.err)


def test_there_are_enough_cases():
    assert len({name for name, _, _ in CASES}) == len(CASES) >= 40


def advice(text):
    """What the message says to write."""
    with pytest.raises(fuzzylang.FuzzyError) as refusal:
        fuzzylang.parse(text)
    return re.search(r"write `(.*)`", str(refusal.value))[1]


@pytest.mark.parametrize(
    "form", ["{name}({commas})", "{name}([{spaces}])", "{name}(x, [{commas}])", "{name} [{spaces}]"]
)
@pytest.mark.parametrize("name", [*MATLAB_SHAPES, "linsmf", "linzmf"])
def test_a_matlab_shape_is_rewritten_as_a_fis_file_is_read(name, form):
    numbers = [2, 3, 5, 7][: len(FIS_SHAPES[name].order)]
    call = form.format(name=name, commas=", ".join(map(str, numbers)), spaces=" ".join(map(str, numbers)))
    expected = shape_definition(name, FIS_SHAPES[name], numbers, None, takes_height=False)
    assert advice(f"input x from 0 to 9\n    a = {call}\nlet y = x") == expected


@pytest.mark.parametrize(
    ("call", "expected"),
    {
        "sind(x + 31)": 0.5, "cosd(61 + x)": 0.5, "tand(45 * x)": -1, "asind(x / 2)": -30, "acosd(x)": 180,
        "atand(x)": -45, "atan2d(1, x)": 135, "cotd(46 + x)": 1, "secd(60 * x)": 2, "acscd(2 * x)": -30,
        "coth(x)": -1 / np.tanh(1), "mod(x, 1 + 2)": 2, "mod(7, x - 2)": -2, "rem(x, 3)": -1, "fix(x - 0.5)": -1,
        "INT(x - 0.5)": -2, "sign(x - 4)": -1, "log2(7 - x)": 3, "LOG(8 - x, 3)": 2, "POWER(x - 1, 1 + 1)": 4,
        "hypot(-3, 4 * x)": 5, "ROUND(1.26 * x, 1)": -1.3, "ROUNDUP(1.21 * x, 1)": -1.3, "ROUNDDOWN(1.29 * x, 1)": -1.2,
        "ceil(12 + x, 5)": 15, "MROUND(12 + x, 5)": 10, "RADIANS(181 + x)": np.pi, "nthroot(9 + x, 3)": 2,
        "IF(x > 0, 1, 2)": 2,
    }.items(),
)  # fmt: skip
def test_the_formula_for_a_foreign_function_can_take_its_place(call, expected):
    formula = advice(f"input x\nlet y = 1 / {call}")
    assert fuzzylang.parse(f"input x\nlet y = 1 / {formula}").run(x=-1)["y"] == pytest.approx(1 / expected)
