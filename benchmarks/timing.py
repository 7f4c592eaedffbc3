"""What the benchmarks share."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple


class Finding(NamedTuple):
    """One line of the report. ``peer`` names the other program and gives its figure."""

    task: str
    ours: str
    peer: str = ""
    ratio: str = ""


class Scaling(NamedTuple):
    """One line of the report on how costs grow with the sample."""

    task: str
    nobs: str
    usual: str
    larger: str
    time_ratio: str
    memory_ratio: str


def seconds(task: Callable[[], object], repeats: int = 7) -> float:
    """Return the least CPU time that ``task`` takes in ``repeats`` runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        task()
        times.append(time.process_time() - start)
    return min(times)


def duration(value: float) -> str:
    """Write seconds in a readable unit."""
    scale, unit = (1e6, "µs") if value < 1e-3 else (1e3, "ms") if value < 1 else (1, "s")
    return f"{value * scale:.3g} {unit}"


def peak_megabytes(code: str) -> float:
    """Run ``code`` in a new interpreter and return its peak resident memory (Linux only)."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    run = subprocess.run([sys.executable, "-c", code + report], capture_output=True, check=True)
    return int(run.stdout.split()[-1]) / 1024


def tenfold(
    task: str, nobs: int, usual: Callable[[], object], larger: Callable[[], object]
) -> Scaling:
    """Report the time and the memory allocated at ten times the usual sample, and at the usual."""
    figures = []
    for run in (larger, usual):
        elapsed = seconds(run, repeats=7)
        tracemalloc.start()
        run()
        figures.append((elapsed, tracemalloc.get_traced_memory()[1] / 2**20))
        tracemalloc.stop()
    large, small = (f"{duration(elapsed)}, {memory:.2g} MB" for elapsed, memory in figures)
    ratios = (f"{a / b:.1f}" for a, b in zip(*figures, strict=True))
    return Scaling(task, f"{nobs:,}", small, large, *ratios)
