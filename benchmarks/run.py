"""Measures speed and memory on one core: python benchmarks/run.py

Each figure is the best of several runs, set beside its target or beside a yardstick timed in the same run.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import csv
import platform
import subprocess
import sys
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np

import fuzzylang

ROOT = Path(__file__).resolve().parent.parent
ROWS = 1_000_000
RANGES = {
    "ts500": {"bw": (200, 400), "h": (300, 600), "fck": (20, 50), "phi": (8, 10), "n": (2, 4), "s": (50, 300)},
    "nsm": {"F": (0, 100), "L": (1600, 1900)},
    "tipping": {"service": (0, 10), "food": (0, 10)},
}


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best(work, runs=5):
    return min(seconds(work) for _ in range(runs))


def show(what, figure, comparison):
    print(f"{what:<46}{figure:>16}   {comparison}")


def forward(name):
    model = fuzzylang.load(ROOT / "examples" / f"{name}.fz")
    random = np.random.default_rng(0)
    inputs = {key: random.uniform(low, high, ROWS) for key, (low, high) in RANGES[name].items()}
    rate = ROWS / best(lambda: model.run(inputs))
    show(f"{name}.fz, a batch of {ROWS:,} rows", f"{rate / 1e6:.2f} M rows/s", f"{rate / 1e6:.1f} times 1 M rows/s")

    def overhead(rows):
        part = {key: column[:rows] for key, column in inputs.items()}
        tracemalloc.start()
        result = model.run(part)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        del result
        return peak - kept

    small, large = overhead(ROWS // 10), overhead(ROWS)
    show("  memory beyond inputs and results", f"{large / 1e6:.1f} MB", f"{large / small:.2f} times that for a tenth")


def start_up():
    command = [sys.executable, "-m", "fuzzylang", "run", ROOT / "examples" / "nsm.fz", "F=55", "L=1750"]
    yardstick = [sys.executable, "-c", "import numpy"]
    pairs = [
        [
            seconds(lambda each=each: subprocess.run(each, check=True, capture_output=True))
            for each in (command, yardstick)
        ]
        for _ in range(15)
    ]
    ours, numpy = np.min(pairs, axis=0)
    show("fuzzylang run nsm.fz F=55 L=1750", f"{ours * 1000:.0f} ms", f"{ours / numpy:.2f} times `import numpy`")


def backward():
    model = fuzzylang.load(ROOT / "examples" / "ts500.fz")
    with (ROOT / "tests" / "data" / "fil_problems.csv").open() as file:
        problems = [{key: float(row[key]) for key in (*model.inputs, "Vr") if row[key]} for row in csv.DictReader(file)]
    for method, target in (("fil", 0.1), ("exact", 1), ("formula", 1)):
        taken = best(lambda method=method: [list(model.solve(each, method=method)) for each in problems])
        show(f"the 15 published problems by {method}", f"{taken * 1000:.0f} ms", f"{taken / target:.2f} of {target} s")


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore", fuzzylang.FuzzyWarning)
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    for name in RANGES:
        forward(name)
    start_up()
    backward()
