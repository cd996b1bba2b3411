"""Mistakes that people make, each with the whole message that it gets.

After changing a message, run the tests with UPDATE_SNAPSHOTS=1 and read the difference in mistakes.txt.
"""

import os
import re
from pathlib import Path

import pytest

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
