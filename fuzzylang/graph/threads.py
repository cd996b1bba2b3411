"""Spreads work over the cores. NumPy lets other threads run while it computes."""

import os
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def thread_count() -> int:
    """Dask and joblib set OMP_NUM_THREADS in their workers, which already have a core each."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return max(min(int(wanted), cores), 1) if wanted.isdecimal() else cores


def in_threads(work: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[Value]:
    """The results in order. An error, or Ctrl-C, drops the items that have not been started."""
    threads = min(thread_count(), len(items) // 2)
    if threads < 2:
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads, "fuzzylang") as pool:
        yield from pool.map(work, items)
