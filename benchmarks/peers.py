"""Runs fuzzylang and its peers on the same models, on one core: python benchmarks/peers.py [--install] [MODEL ...]

--install puts the peers from PyPI into environments under benchmarks/.peers. fuzzylite is Debian's package.
It exits 1 if an engine disagrees with the plain reference.
"""

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from engines import ENGINES
from plain_model import random_rows, read_model, reference
from timing import keep_to_one_core

HERE = Path(__file__).resolve().parent
# For each model: the least ratios that are aimed at, for a batch and for one row.
TARGETS = {"tipping": (3, 2), "nsm": (15, 10), "ts500": (15, 1)}
GENERAL = ("gaussian", "trapezoids", "incomplete")
# pyfuzzylite needs NumPy 1. scikit-fuzzy does not declare what it needs.
ENVIRONMENTS = {
    "common": ("ferrifuzz", "fuzzytool", "scikit-fuzzy", "simpful", "networkx", "scipy", "packaging"),
    "pyfuzzylite": ("pyfuzzylite",),
}
PURE_PYTHON = ("fuzzytool", "scikit-fuzzy", "simpful", "pyfuzzylite")
# The other two are a hundred times slower before their resolution is raised.
REFINED = ("ferrifuzz", "fuzzytool", "pyfuzzylite", "fuzzylite")
CHECKED_ROWS = 40
# As shares of the output's range: what the language promises for curved sets, and what sampling may cost a peer.
ACCURACY = 1e-6
AGREEMENT = 1e-2


def python_of(environment):
    return HERE / ".peers" / environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install():
    for name, packages in ENVIRONMENTS.items():
        venv.create(HERE / ".peers" / name, with_pip=True)
        subprocess.run([python_of(name), "-m", "pip", "install", "--quiet", *packages], check=True)


def printed(*command, given=None):
    run = subprocess.run(command, input=given, capture_output=True, text=True)
    return run.stdout if run.returncode == 0 else None, run.stderr


def find(engine):
    """The Python that runs an engine, and the engine's version, or None where it is missing."""
    if engine == "fuzzylite":
        found = re.search(r"version: (\S+)", printed(engine, "help")[0] or "") if shutil.which(engine) else None
        return found and (sys.executable, found[1])
    own = [python_of(name) for name, packages in ENVIRONMENTS.items() if engine in packages]
    for python in (*filter(Path.exists, own), sys.executable):
        if version := printed(python, "-c", f"import importlib.metadata as m; print(m.version('{engine}'))")[0]:
            return python, version.strip()
    return None


def measure(python, **job):
    report, complaint = printed(python, HERE / "measure.py", given=json.dumps(job, default=str))
    last_words = (complaint.strip() or "it was stopped").splitlines()[-1]
    return json.loads(report.splitlines()[-1]) if report else {"failure": f"failed: {last_words}"}


def show(name, report, ours):
    if "failure" in report:
        print(f"  {name:<28}{report['failure']}")
        return
    one_row, load = report.get("one_row"), report.get("load")
    cells = [
        f"{report['rate']:,.0f}",
        f"{ours['rate'] / report['rate']:,.1f}",
        f"{one_row * 1e6:,.1f}" if one_row else "",
        f"{one_row / ours['one_row']:,.2f}" if one_row else "",
        f"{load * 1000:,.0f}" if load else "",
        f"{report['error']:.0e}",
        f"{report['peak'] / 1e6:,.0f}" if report["peak"] else "",
        f"{report['rows']:,}",
    ]
    print(f"  {name:<28}" + "".join(f"{cell:>12}" for cell in cells), flush=True)


def verdict(what, ratios, target):
    if not ratios:
        print(f"  {what}: no peer to compare with")
        return
    peer = min(ratios, key=ratios.get)
    outcome = "met" if ratios[peer] >= target else "MISSED"
    print(f"  {what}: {ratios[peer]:,.1f} times {peer}; the target of {target} is {outcome}")


def source_of(name):
    return (HERE / "models" if name in GENERAL else HERE.parent / "examples") / f"{name}.fz"


def exported(name, folder):
    command = [sys.executable, "-m", "fuzzylang", "convert", source_of(name), "--output", folder / f"{name}.fll"]
    subprocess.run(command, check=True, capture_output=True)
    return command[-1]


def compare(name, found, folder):
    """Prints one model's table, and returns the engines that disagree."""
    source, fll = source_of(name), exported(name, folder)
    model = read_model(fll)
    job = {"fll": fll, "expected": reference(model, random_rows(model, CHECKED_ROWS)).tolist()}
    heads = ("rows/s", "ours is", "1 row, µs", "ours is", "load, ms", "error", "peak, MB", "at rows")
    print(f"\n{f'{name}, {len(model.rules):,} rules':<30}" + "".join(f"{head:>12}" for head in heads))

    ours = measure(sys.executable, engine="fuzzylang", path=source, **job)
    if "failure" in ours:
        sys.exit(f"fuzzylang {ours['failure']}")
    show("fuzzylang", ours, ours)
    imported = measure(sys.executable, engine="fuzzylang", path=fll, **job)
    show("fuzzylang, from the .fll", imported, ours)
    peers = {}
    for engine, (python, _) in found.items():
        peers[engine] = measure(python, engine=engine, path=fll, **job)
        show(engine, peers[engine], ours)
    peers = {engine: report for engine, report in peers.items() if "failure" not in report}

    if name in GENERAL:
        refined = {}
        for engine in (each for each in REFINED if each in peers):
            report = measure(found[engine][0], engine=engine, path=fll, accuracy=ACCURACY, **job)
            points = f"{report['resolution']:,} points" if report.get("resolution") else "its default"
            show(f"{engine}, {points}", report, ours)
            refined |= {engine: ours["rate"] / report["rate"]} if "rate" in report else {}
        verdict(f"a batch, at an error of {ACCURACY:.0e}", refined, 1)
    else:
        verdict("a batch", {engine: ours["rate"] / each["rate"] for engine, each in peers.items()}, TARGETS[name][0])
        rivals = [engine for engine in peers if model.is_sugeno or engine in PURE_PYTHON]
        verdict("one row", {each: peers[each]["one_row"] / ours["one_row"] for each in rivals}, TARGETS[name][1])
    if model.is_sugeno and "pyfuzzylite" in peers and "load" in imported:
        verdict("loading the .fll", {"pyfuzzylite": peers["pyfuzzylite"]["load"] / imported["load"]}, 1)

    wrong = [engine for engine, report in peers.items() if not report["error"] <= AGREEMENT]
    wrong += ["fuzzylang"] * any(not each.get("error", 1) <= ACCURACY for each in (ours, imported))
    print(f"  DISAGREE with the reference: {', '.join(wrong)}" if wrong else "  all agree with the reference")
    return wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=", ".join([*TARGETS, *GENERAL]))
    parser.add_argument("--install", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - {*TARGETS, *GENERAL}:
        parser.error(f"there is no model {min(unknown)}")
    if arguments.install:
        install()
    keep_to_one_core()

    found = {engine: find(engine) for engine in ENGINES if engine != "fuzzylang"}
    print(f"Python {platform.python_version()}, {platform.machine()}")
    print(", ".join(f"{engine} {place[1] if place else 'is missing'}" for engine, place in found.items()))
    found = {engine: place for engine, place in found.items() if place}
    with tempfile.TemporaryDirectory() as folder:
        wrong = [compare(name, found, Path(folder)) for name in arguments.models or [*TARGETS, *GENERAL]]
    return int(any(wrong))


if __name__ == "__main__":
    sys.exit(main())
