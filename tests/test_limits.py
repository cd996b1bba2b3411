"""Every limit is met with a message, in a process that cannot take more than 500 MB. The cases are in oversized.py."""

import json
import subprocess
import sys

import oversized
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")


@pytest.fixture(scope="module")
def outcome():
    ran = subprocess.run([sys.executable, oversized.__file__], capture_output=True, text=True, check=True)
    outcomes = {each["name"]: each["outcome"] for each in map(json.loads, ran.stdout.splitlines())}

    def outcome(name):
        assert name in outcomes, f"its process failed or was stopped:\n{ran.stderr[-3000:]}"
        return outcomes[name]

    return outcome


@pytest.mark.parametrize("name", oversized.REFUSED)
def test_past_a_limit(outcome, name):
    assert oversized.REFUSED[name][1] in outcome(name)
    assert max(map(len, outcome(name).split("\n"))) <= 2000


@pytest.mark.parametrize("name", oversized.ACCEPTED)
def test_within_the_limits(outcome, name):
    assert outcome(name) == pytest.approx(oversized.ACCEPTED[name][1])
