"""How time and memory grow with cores, rows and rules: python benchmarks/scaling.py"""

import os
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from peers import GENERAL, TARGETS, exported, source_of
from plain_model import random_rows, read_model
from timing import best_in_turn, keep_to_one_core

import fuzzylang

ROWS = 2_000_000


def on_threads(count, model, rows):
    with patch.dict(os.environ, OMP_NUM_THREADS=str(count)):
        model.run(rows)


def overhead(model, rows):
    tracemalloc.start()
    result = model.run(rows)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del result
    return peak - kept


def batches(name, folder):
    model, rows = fuzzylang.load(source_of(name)), random_rows(read_model(exported(name, folder)), ROWS)
    tenth = {key: column[: ROWS // 10] for key, column in rows.items()}
    works = [partial(on_threads, 1, model, tenth), *(partial(on_threads, count, model, rows) for count in (1, 2))]
    small, one, two = best_in_turn(works, 9)
    with patch.dict(os.environ, OMP_NUM_THREADS="1"):
        memory = overhead(model, rows)
    cells = f"{ROWS / one / 1e6:.1f} M", f"{one / two:.2f}", f"{one / small:.1f}", f"{memory / 1e6:.0f} MB"
    print(f"{name:<12}" + "".join(f"{cell:>18}" for cell in cells), flush=True)


def grid_text(sizes):
    """A full grid of written Sugeno rules, a line each."""
    head = "".join(f"input x{i} from 0 to 10\n    sets s1 to s{size}\n" for i, size in enumerate(sizes))
    conditions = (" AND ".join(f"x{i} IS s{k + 1}" for i, k in enumerate(cell)) for cell in np.ndindex(sizes))
    return f"{head}output y\n" + "".join(f"IF {each} THEN y = {k / 7:.6f}\n" for k, each in enumerate(conditions))


def rules():
    texts = [grid_text((3, 4, 5, 2, 2, 11)), grid_text((6, 4, 5, 10, 2, 11))]
    rows = {f"x{i}": column for i, column in enumerate(np.random.default_rng(0).uniform(0, 10, (6, ROWS // 4)))}
    few, many = best_in_turn([partial(fuzzylang.parse, text) for text in texts])
    print(f"loading 2,640 written rules takes {few * 1000:.0f} ms, and ten times as many {many / few:.1f} times that")
    few, many = best_in_turn([partial(fuzzylang.parse(text).run, rows) for text in texts])
    print(f"a batch through ten times as many rules takes {many / few:.1f} times as long")


if __name__ == "__main__":
    heads = "rows/s, one core", "two cores", "ten times the rows", "extra memory"
    print(" " * 12 + "".join(f"{head:>18}" for head in heads))
    print(f"{'target':<12}" + "".join(f"{cell:>18}" for cell in ("", "1.60 or more", "12 or less", "under 50 MB")))
    with tempfile.TemporaryDirectory() as folder:
        for name in (*TARGETS, *GENERAL):
            batches(name, Path(folder))
    keep_to_one_core()
    rules()
