"""Times one engine on one model, in a process of its own. peers.py gives it a job, and reads its report, as JSON."""

import json
import sys
import warnings

import numpy as np
from engines import ENGINES, Unsupported, peak_memory
from plain_model import random_rows, read_model
from timing import best

_LONG_ENOUGH = 0.15
_MOST_ROWS = 1_048_576
_MOST_POINTS = 3_300_000


def batch_rate(engine, model):
    """The best rate over batches of growing size, as some engines are quickest on small ones."""
    count, rate, peak = 4, 0.0, 0
    while True:
        rows = random_rows(model, count)
        if engine.timed:
            taken, peak = min(engine.timed(rows) for _ in range(3))
        else:
            taken = best(lambda rows=rows: engine.batch(rows), patience=0.8)
        rate = max(rate, count / taken)
        if taken > _LONG_ENOUGH or count >= _MOST_ROWS:
            return rate, peak or peak_memory(), count
        count *= 4


def one_row_seconds(engine, model):
    columns = {name: column.tolist() for name, column in random_rows(model, 500).items()}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    rows = rows[: max(3, int(0.1 / best(lambda: engine.one_row(rows[0]), 2)))]
    return best(lambda: [engine.one_row(row) for row in rows], 9, 2) / len(rows)


def error_of(engine, model, expected):
    """The largest, as a share of the output's range."""
    results = np.array(engine.batch(random_rows(model, len(expected[0]))), dtype=float)
    return float((np.abs(results - expected).T / [high - low for low, high, _ in model.outputs.values()]).max())


def measure(engine, path, fll, expected, accuracy=None):
    model, make = read_model(fll), ENGINES[engine]
    built, resolution = make(model, path, None), None
    error = error_of(built, model, expected)
    while accuracy and error > accuracy:
        resolution = 2 * resolution if resolution else 200
        if resolution > _MOST_POINTS:
            raise Unsupported(f"its error is still {error:.0e} at {resolution // 2:,} points")
        built = make(model, path, resolution)
        error = error_of(built, model, expected)
    rate, peak, rows = batch_rate(built, model)
    report = {"error": error, "resolution": resolution, "rate": rate, "peak": peak, "rows": rows}
    if not accuracy:
        report["one_row"] = one_row_seconds(built, model) if built.one_row else 1 / rate
        report["load"] = None if built.timed else best(lambda: make(model, path, None), 5, 4)
    return report


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    try:
        print(json.dumps(measure(**json.load(sys.stdin))))
    except Unsupported as reason:
        print(json.dumps({"failure": str(reason)}))
