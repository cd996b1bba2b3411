"""What the benchmarks share."""

import os
import time


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best(work, runs=5, patience=float("inf")):
    """The least time of several runs. No run is started once they have taken `patience` seconds."""
    times = [seconds(work)]
    while len(times) < runs and sum(times) < patience:
        times.append(seconds(work))
    return min(times)


def best_in_turn(works, runs=5):
    """The least time of each. They take turns, so that a busy spell of the machine falls on all."""
    return [min(times) for times in zip(*([seconds(work) for work in works] for _ in range(runs)), strict=True)]


def show(what, figure, comparison):
    print(f"{what:<46}{figure:>16}   {comparison}", flush=True)


def keep_to_one_core():
    """For this process and those that it starts."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    os.environ |= dict.fromkeys(["OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS", "OMP_NUM_THREADS"], "1")
