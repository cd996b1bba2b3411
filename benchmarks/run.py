"""Times start-up, large tables and backward questions, on one core: python benchmarks/run.py

Each figure is the best of several runs, set beside its target or beside a yardstick timed in the same run.
"""

import csv
import os
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from timing import best, best_in_turn, keep_to_one_core, show

import fuzzylang

ROOT = Path(__file__).resolve().parent.parent
ROWS = 1_000_000
SETTINGS = (
    "aggregation = sum", "implication = product", "aggregation = probabilistic_sum", "defuzzify = bisector",
    "defuzzify = mean_of_max",
)  # fmt: skip
RANGES = {
    "ts500": {"bw": (200, 400), "h": (300, 600), "fck": (20, 50), "phi": (8, 10), "n": (2, 4), "s": (50, 300)},
    "nsm": {"F": (0, 100), "L": (1600, 1900)},
}


def forward(name):
    model = fuzzylang.load(ROOT / "examples" / f"{name}.fz")
    random = np.random.default_rng(0)
    inputs = {key: random.uniform(low, high, ROWS) for key, (low, high) in RANGES[name].items()}
    rate = ROWS / best(lambda: model.run(inputs))
    show(f"{name}.fz, a batch of {ROWS:,} rows", f"{rate / 1e6:.2f} M rows/s", f"{rate / 1e6:.1f} times 1 M rows/s")


def methods():
    """Other settings, beside the centroid under min and max."""
    columns = np.random.default_rng(0).uniform(-2, 2, (2, 4000))
    for name in ("trapezoids", "gaussian"):
        text = (ROOT / "benchmarks" / "models" / f"{name}.fz").read_text()
        usual = fuzzylang.parse(text)
        rows = dict(zip(usual.inputs, columns, strict=True))
        quickest = best(partial(usual.run, rows))
        for setting in SETTINGS:
            taken = best(partial(fuzzylang.parse(f"using {setting}\n{text}").run, rows), patience=2)
            show(
                f"{name}, {setting}", f"{4 / taken:,.0f} k rows/s", f"{taken / quickest:,.0f} times the centroid's time"
            )


def large_table():
    random, ranges = np.random.default_rng(0), RANGES["ts500"]
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "beams.csv"
        with table.open("w") as file:
            print(*ranges, sep=",", file=file)
            for _ in range(100):
                np.savetxt(file, random.uniform(*np.transpose([*ranges.values()]), (ROWS // 10, 6)), "%.2f", ",")
        arguments = ["run", ROOT / "examples" / "ts500.fz", "--input", table, "--output", table]
        started = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen([sys.executable, "-m", "fuzzylang", *arguments]).pid, 0)
        taken, peak = time.perf_counter() - started, usage.ru_maxrss / 1000
    assert status == 0
    show(
        f"ts500.fz, a CSV file of {10 * ROWS:,} rows", f"{peak:.0f} MB", f"{peak / 500:.2f} of 500 MB, in {taken:.0f} s"
    )


def start_up():
    command = [sys.executable, "-m", "fuzzylang", "run", ROOT / "examples" / "nsm.fz", "F=55", "L=1750"]
    yardstick = [sys.executable, "-c", "import numpy"]
    works = [partial(subprocess.run, each, check=True, capture_output=True) for each in (command, yardstick)]
    ours, numpy = best_in_turn(works, 15)
    show("fuzzylang run nsm.fz F=55 L=1750", f"{ours * 1000:.0f} ms", f"{ours / numpy:.2f} times `import numpy`")


def backward():
    model = fuzzylang.load(ROOT / "examples" / "ts500.fz")
    with (ROOT / "tests" / "data" / "fil_problems.csv").open() as file:
        problems = [{key: float(row[key]) for key in (*model.inputs, "Vr") if row[key]} for row in csv.DictReader(file)]
    for method, target in (("fil", 0.1), ("exact", 1), ("formula", 1)):
        taken = best(lambda method=method: [list(model.solve(each, method=method)) for each in problems])
        show(f"the 15 published problems by {method}", f"{taken * 1000:.0f} ms", f"{taken / target:.2f} of {target} s")


def optimisation():
    model = fuzzylang.load(ROOT / "examples" / "continuous_beam.fz")
    model.minimize("cost", Pd=100, L=5000, fck=30)
    with (ROOT / "tests" / "data" / "beam_optima.csv").open() as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    times, excesses, depths, penalties = [], [], [], []
    for row in rows:
        given, started = {key: row[key] for key in ("Pd", "L", "fck")}, time.perf_counter()
        (design,) = model.minimize("cost", given)
        times.append(time.perf_counter() - started)
        excesses.append(100 * (design.objective / row["best_cost"] - 1))
        depths.append(design.inputs["h"] - row["h"])
        penalties.append(100 * (model.minimize("cost", given, h=row["h"])[0].objective / design.objective - 1))
    depths, penalties = np.array(depths), np.array(penalties)
    show(f"minimize, the mean of {len(rows)} beams", f"{np.mean(times) * 1000:.0f} ms", f"{np.mean(times):.2f} of 1 s")
    show("  the slowest", f"{max(times) * 1000:.0f} ms", f"{max(times):.2f} of 1 s")
    worst = np.abs(excesses).max()
    show("  the furthest from the best known cost", f"{worst:.4f}%", f"{worst / 0.1:.2f} of 0.1%")
    print(
        f"  published depths: {(abs(depths) <= 1).sum()} within 1 mm of ours, {(depths < -1).sum()} deeper, "
        f"{(depths > 1).sum()} shallower; {(penalties > 0.1).sum()} cost over 0.1% more, at most {penalties.max():.1f}%"
    )


def checking():
    sizes = (6, 6, 6, 6, 6, 2)
    head = "".join(f"input x{i} from 0 to 10\n    sets s1 to s{size}\n" for i, size in enumerate(sizes))
    rules = "".join(
        f"IF {' AND '.join(f'x{i} IS s{k + 1}' for i, k in enumerate(cell))} THEN y IS s{sum(cell) // 3 + 1}\n"
        for cell in np.ndindex(sizes)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.fz"
        path.write_text(f"{head}output y from 0 to 10\n    sets s1 to s9\n{rules}")
        command = [sys.executable, "-m", "fuzzylang", "check", path]
        taken = best(lambda: subprocess.run(command, check=True, capture_output=True))
    show("fuzzylang check, 15,552 IF-THEN lines", f"{taken:.2f} s", f"{taken / 5:.2f} of 5 s")


if __name__ == "__main__":
    keep_to_one_core()
    warnings.simplefilter("ignore", fuzzylang.FuzzyWarning)
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    # First, as a child's peak memory counts what its parent held. Only Linux gives it in kilobytes.
    if sys.platform == "linux":
        large_table()
    for name in RANGES:
        forward(name)
    methods()
    start_up()
    backward()
    checking()
    optimisation()
