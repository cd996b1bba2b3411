import os
import subprocess
import sys
import zipfile

from conftest import EXAMPLES, ROOT
from hatchling.builders.wheel import WheelBuilder


def test_the_wheel_runs_apart_from_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        shipped = {f"fuzzylang/examples/{path.name}" for path in EXAMPLES.iterdir()}
        assert {"fuzzylang/py.typed", "fuzzylang/grammars/fz.lark", *shipped} <= set(archive.namelist())
        archive.extractall(tmp_path / "site")

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stdout

    assert python("-c", "import fuzzylang; print(fuzzylang.__file__)").startswith(str(tmp_path))
    python("-m", "fuzzylang", "examples", "tipping")
    assert python("-m", "fuzzylang", "run", "tipping.fz", "service=10", "food=10") == "tip = 21 %\n"
