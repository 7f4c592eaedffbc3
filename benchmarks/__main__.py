"""Run the benchmarks on one core: python -m benchmarks [NAME ...]"""

import os
import sys
from importlib import import_module

NAMES = ["expectations", "adjustment", "growth", "risk", "reading"]

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    print("| Task | ratexp | Compared with | Ratio |\n|---|--:|--:|--:|")
    for name in sys.argv[1:] or NAMES:
        for finding in import_module(f"benchmarks.{name}").measure():
            print(f"| {' | '.join(finding)} |", flush=True)
