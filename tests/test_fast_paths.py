"""The short cuts of a batch against plain references, and threads against one thread."""

import threading
import tracemalloc
from itertools import product

import numpy as np
import pytest
import reference
from random_models import random_model, text_of

import fuzzylang
from fuzzylang.graph import batch, threads


def level_model(shapes, using="aggregation = max"):
    """Input i is the level of set i."""
    lines = [
        f"input x{i} from 0 to 1\n  on = triangle(0, 1, 1)\nIF x{i} IS on THEN y IS s{i}" for i in range(len(shapes))
    ]
    lines.append(f"output y from 0 to 10\n  using {using}")
    lines += [f"  s{i} = {kind}({', '.join(map(str, numbers))})" for i, (kind, *numbers) in enumerate(shapes)]
    return fuzzylang.parse("\n".join(lines))


def strip_centroid(shapes, levels, imply=np.minimum, join=np.max):
    """Vertical edges stand on the strips' borders, so the midpoint rule is good to about 1e-9."""
    x = (np.arange(200_000) + 0.5) / 20_000
    heights = join([imply(reference.degree(shape, x), h) for shape, h in zip(shapes, levels, strict=True)], 0)
    return x @ heights / heights.sum()


OPERATORS = {
    "aggregation = max": (np.minimum, np.max),
    "aggregation = sum": (np.minimum, np.sum),
    "aggregation = sum, implication = product": (np.multiply, np.sum),
}


@pytest.mark.parametrize(
    ("using", "seed"), [*product([*OPERATORS][:1], range(30)), *product([*OPERATORS][1:], range(8))]
)
def test_the_centroid_of_overlapping_sets(using, seed):
    drawn = (random_model(7 * (seed + 30 * k))["sets"]["y"].values() for k in range(2))
    shapes, rng = list(dict.fromkeys(shape for sets in drawn for shape in sets)), np.random.default_rng(seed)
    model = level_model(shapes, using)
    assert model._graph.nodes["y"].defuzzifier.closed_form
    levels = rng.uniform(0.05, 1, (len(shapes), 3)) * (rng.random((len(shapes), 3)) < 0.7)
    levels[0], levels[:, 0] = 0.3, np.ceil(levels[:, 0] * 4) / 4
    found = model.run({f"x{i}": row for i, row in enumerate(levels)})["y"]
    assert found == pytest.approx(
        [strip_centroid(shapes, each, *OPERATORS[using]) for each in levels.T], abs=2e-8, rel=0
    )


@pytest.mark.parametrize("using", OPERATORS)
@pytest.mark.parametrize("level", [1e-3, 2e-6, 5e-7, 1e-12, 1e-40])
def test_faint_levels_of_curves_on_each_side_of_the_table_s_reach(level, using):
    shapes = [("gaussian", 1, 0.3), ("gaussian", 6, 0.2)]
    found = level_model(shapes, using).run(x0=[level, 0], x1=[level / 3, 0.5])["y"]
    assert found == pytest.approx([strip_centroid(shapes, [level, level / 3], *OPERATORS[using]), 6], abs=2e-8, rel=0)


def test_a_sliver_of_a_set_keeps_its_weight():
    # Areas 1e-9 at 1, and 3e-9 at 9. The corners are rounded to about 1e-15, a millionth of the width.
    shapes = [("triangle", 1 - 1e-9, 1, 1 + 1e-9), ("triangle", 9 - 3e-9, 9, 9 + 3e-9), ("triangle", 0, 5, 10)]
    assert level_model(shapes).run(x0=[1], x1=[1], x2=[0])["y"] == pytest.approx([7], abs=1e-6)


def wide_grid(norm, sets, concludes_formulas):
    rng, inputs = np.random.default_rng(3), list("abcde")
    rules = [
        (
            ("AND", *(("IS", name, [], label) for name, label in zip(inputs, cell, strict=True))),
            {"y": [*rng.integers(-4, 5, 5) * concludes_formulas, int(rng.integers(10))]},
            rng.choice([1, 0.5]),
        )
        for cell in product(sets, repeat=5)
        if cell[:2] != ("s0", "s0") or sets is NEEDLES
    ]
    using = {"and": norm, "or": "max", "defuzzify": "weighted_average"}
    sets = dict.fromkeys(inputs, sets) | {"y": {}}
    return {"using": using, "inputs": inputs, "outputs": ["y"], "sets": sets, "rules": rules, "chained": {}}


TRIANGLES = {"s0": ("trapezoid", 0, 0, 3, 5), "s1": ("triangle", 3, 5, 10), "s2": ("triangle", 5, 10, 10)}
# Near the middle each degree is about 1e-64, and a product of five is too faint for the plain sums.
NEEDLES = {"s0": ("gaussian", 0, 0.2913), "s1": ("gaussian", 10, 0.2913)}


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
@pytest.mark.parametrize(
    ("norm", "sets", "concludes_formulas"),
    [*((norm, TRIANGLES, False) for norm in reference.AND), ("min", TRIANGLES, True), ("product", NEEDLES, False)],
)
def test_a_wide_grid_is_averaged_in_parts(norm, sets, concludes_formulas):
    plain = wide_grid(norm, sets, concludes_formulas)
    model = fuzzylang.parse(text_of(plain))
    assert model._graph.nodes["y"].wide_grid
    rows = dict(zip("abcde", np.random.default_rng(4).uniform(0, 10, (5, 6000)), strict=True))
    assert model._graph.chunk_rows < 6000 < model._graph.batch_rows
    expected = [reference.infer(plain, "y", {name: rows[name][row] for name in rows}) for row in range(20)]
    found = model.run(rows)["y"]
    np.testing.assert_allclose(found[:20], expected, rtol=1e-12)
    in_small_batches = [model.run({name: rows[name][start::3] for name in rows})["y"] for start in range(3)]
    np.testing.assert_allclose(found, np.column_stack(in_small_batches).ravel(), rtol=1e-12, atol=1e-12)


def test_a_default_stands_in_for_a_wide_grid():
    text = text_of(wide_grid("min", TRIANGLES, False)).replace("output y from 0 to 10", "output y\n  default -1")
    x = np.linspace(0, 10, 6001)
    found = fuzzylang.parse(text).run(a=x, b=2, c=4, d=6, e=8)["y"]
    np.testing.assert_array_equal(found == -1, x <= 3)


def test_a_formula_with_many_arguments_takes_short_chunks():
    model = fuzzylang.parse(f"input x\nlet y = max({', '.join(f'x + {k}' for k in range(3000))})")
    x = np.arange(20_000.0)
    tracemalloc.start()
    found = model.run(x=x)["y"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(found, x + 2999)
    assert peak < 200e6


@pytest.fixture
def cores(monkeypatch):
    return lambda count: monkeypatch.setattr(threads, "thread_count", lambda: count)


GAPPY = "input x from 0 to 10\n  low = triangle(0, 0, 9)\noutput y from 0 to 1\n  sets a, b\nIF x IS low THEN y IS b"


@pytest.mark.filterwarnings("ignore::fuzzylang.FuzzyWarning")
def test_threads_change_no_digit_and_no_message(cores, monkeypatch):
    model, x = fuzzylang.parse(GAPPY), np.linspace(0, 10, 400_001)
    workers, run_chunk = set(), batch.run_chunk
    monkeypatch.setattr(batch, "run_chunk", lambda *given: workers.add(threading.get_ident()) or run_chunk(*given))
    cores(1)
    alone = model.run(x=x)
    assert workers == {threading.get_ident()}
    cores(3)
    shared = model.run(x=x)
    assert len(workers) > 1
    np.testing.assert_array_equal(shared["y"], alone["y"])
    assert shared.messages == alone.messages
    assert "at index 360000, the first of 40,001" in shared.messages[0]


def test_threads_report_the_first_bad_entry_and_then_stop(cores):
    cores(3)
    x, before = np.ones(400_000), threading.active_count()
    x[[123_456, 150_000, 399_999]] = 11
    with pytest.raises(fuzzylang.FuzzyError, match="at index 123456"):
        fuzzylang.parse(GAPPY).run(x=x)
    assert threading.active_count() == before


@pytest.mark.parametrize(("setting", "expected"), [("1", 1), ("2,1", 2), ("64", 4), ("0", 1), ("", 4), ("many", 4)])
def test_omp_num_threads_limits_the_threads(monkeypatch, setting, expected):
    monkeypatch.setattr(threads.os, "sched_getaffinity", lambda _: {0, 1, 2, 3}, raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert threads.thread_count() == expected
