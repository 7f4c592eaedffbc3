"""``read_series`` beside ``pandas.read_csv``, which checks nothing and leaves dates as text."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ratexp as rx
from benchmarks.timing import Finding, Scaling, duration, seconds, tenfold

MONTHS, SERIES = 800, 20


def _write(folder: str, months: int) -> Path:
    path = Path(folder) / f"{months}.csv"
    values = np.random.default_rng(0).normal(100, 10, (months, SERIES)).round(4)
    index = pd.period_range(end="2020-12", periods=months, freq="M", name="month")
    pd.DataFrame(values, index).add_prefix("x").to_csv(path)
    return path


def measure() -> list[Finding | Scaling]:
    with tempfile.TemporaryDirectory() as folder:
        paths = _write(folder, MONTHS), _write(folder, 10 * MONTHS)
        reads = [partial(rx.read_series, path) for path in paths]
        ours, peer = seconds(reads[0]), seconds(partial(pd.read_csv, paths[0], index_col=0))
        task = f"`read_series`, {SERIES} series"
        beside = duration(ours), f"pandas' read_csv: {duration(peer)}", f"{peer / ours:.2f}"
        return [Finding(f"{task}, T = {MONTHS}", *beside), tenfold(task, MONTHS, *reads)]
