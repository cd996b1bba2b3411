import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pytest

import fuzzylang
from fuzzylang.shell.cli import run_command

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@dataclass
class Piped:
    """Standard input that takes its lines from a generator, one at a time."""

    lines: object

    def __iter__(self):
        return iter(self.lines)

    def isatty(self):
        return False


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder. A fault in the product fails the test with its traceback."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FUZZYLANG_TRACEBACK", "1")

    def run(*arguments):
        status = run_command([str(each) for each in arguments])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write


@pytest.fixture(scope="session")
def example():
    loaded = {}

    def load(name):
        if name not in loaded:
            loaded[name] = fuzzylang.load(EXAMPLES / f"{name}.fz")
        return loaded[name]

    return load
