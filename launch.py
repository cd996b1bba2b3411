"""Runs fuzzylang from a checkout. The first call installs all that it needs into .venv.

python launch.py run examples/nsm.fz F=55 L=1750     any fuzzylang command
python launch.py test [ARGUMENTS]                    the tests, on every core unless there are arguments
python launch.py lint                                Ruff on all code; mypy and the direction of imports on the source
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Installs again only when pyproject.toml has changed, or the checkout has moved."""
    stamp = ENVIRONMENT / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"installing into {ENVIRONMENT}", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True)
    for command in (["pip", "install", "--quiet", "--editable", f".{extras}"], ["compileall", "-q", "fuzzylang"]):
        subprocess.run([PYTHON, "-m", *command], cwd=ROOT, stdout=sys.stderr, check=True)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    checks = {
        "test": [["pytest", *(arguments[1:] or ["--numprocesses", "auto", "--dist", "loadfile"])]],
        "lint": [
            ["ruff", "check", "."],
            ["ruff", "format", "--check", "."],
            ["mypy", "--strict"],
            ["lint-imports", "--no-cache", "--no-logo"],
        ],
    }.get(arguments[0] if arguments else "")
    install("[dev]" if checks else "")
    if not checks:
        return subprocess.call([PYTHON, "-P", "-m", "fuzzylang", *arguments])
    return max(abs(subprocess.call([PYTHON.with_name(tool), *options], cwd=ROOT)) for tool, *options in checks)


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("fuzzylang needs Python 3.11 or later")
    try:
        sys.exit(main(sys.argv[1:]))
    except subprocess.CalledProcessError:
        sys.exit("the installation failed; the reason is above")
    except KeyboardInterrupt:
        sys.exit(130)
