"""Run the benchmarks on one core: python -m benchmarks [NAME ...]"""

import os
import sys
from importlib import import_module

from benchmarks.timing import Finding, Scaling

NAMES = ["expectations", "adjustment", "growth", "risk", "reading"]
HEADINGS: dict[type[tuple], str] = {
    Finding: "| Task | ratexp | Other program | Times as fast |\n|---|--:|--:|--:|",
    Scaling: "| Task | Usual T | At T | At 10 T | Time ratio | Memory ratio |\n"
    "|---|--:|--:|--:|--:|--:|",
}

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    names = sys.argv[1:] or NAMES
    rows = [row for name in names for row in import_module(f"benchmarks.{name}").measure()]
    for kind, heading in HEADINGS.items():
        lines = (f"| {' | '.join(row)} |" for row in rows if isinstance(row, kind))
        print(heading, *lines, "", sep="\n")
