"""``read_series`` beside ``pandas.read_csv``, which checks nothing and leaves dates as text."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ratexp as rx
from benchmarks.timing import Finding, duration, seconds

MONTHS, SERIES = 800, 20


def _allocated_megabytes(task: Callable[[], object]) -> float:
    """Return the peak that ``task`` allocates, which the imports would hide in resident memory."""
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure() -> list[Finding]:
    findings = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for months in MONTHS, 10 * MONTHS:
            values = np.random.default_rng(0).normal(100, 10, (months, SERIES)).round(4)
            index = pd.period_range(end="2020-12", periods=months, freq="M", name="month")
            pd.DataFrame(values, index).add_prefix("x").to_csv(path)
            tasks = partial(rx.read_series, path), partial(pd.read_csv, path, index_col=0)
            task = f"Read {months:,} months of {SERIES} series"

            ours, peer = map(seconds, tasks)
            ratio = f"{ours / peer:.0f}× the time"
            findings.append(Finding(task, duration(ours), f"read_csv {duration(peer)}", ratio))
            ours, peer = map(_allocated_megabytes, tasks)
            figures = f"{ours:.1f} MB", f"read_csv {peer:.1f} MB", f"{ours / peer:.0f}× the memory"
            findings.append(Finding(f"{task}: peak allocation", *figures))
    return findings
