"""GPS's six estimators: batched in ratexp, and one sample at a time in arch and linearmodels."""

from functools import partial

import numpy as np

import ratexp as rx
from benchmarks.timing import Finding, Scaling, duration, peak_megabytes, seconds, tenfold
from ratexp.adjustment.solution import Economy
from ratexp.replication.gps.peers import six_with_peers
from ratexp.replication.gps.sizes import BASIC, BURN_IN, six_estimators

MILLION = """
from ratexp.replication.gps.sizes import BASIC, Reading, t_ratios
t_ratios(BASIC, 100, Reading(replications=1_000_000))
"""


def _against_peers() -> list[Finding]:
    y, x = BASIC.simulate(np.random.default_rng(0), 100, 250, BURN_IN)
    ours = six_estimators(y, x, BASIC.discount, 5)
    looped = 20
    gap = max(
        np.abs(np.divide(theirs, (ours[name].params[i, 0], ours[name].std_errors[i, 0])) - 1).max()
        for i in range(looped)
        for name, theirs in six_with_peers(y[i], x[i], BASIC.discount, 5).items()
    )
    fast = seconds(lambda: six_estimators(y, x, BASIC.discount, 5), repeats=100) / len(y)
    slow = seconds(lambda: [six_with_peers(y[i], x[i], BASIC.discount, 5) for i in range(looped)])
    slow /= looped
    peer = f"arch and linearmodels: {duration(slow)}"
    return [
        Finding(
            "GPS's six estimators, T = 100, per sample", duration(fast), peer, f"{slow / fast:.0f}"
        ),
        Finding("Largest relative gap from those programs' numbers", f"{gap:.0e}"),
        Finding("A million replications: peak memory", f"{peak_megabytes(MILLION):.0f} MB"),
    ]


def _scaling(method: str) -> Scaling:
    economy = Economy(0.5, persistence=0.5)
    models = [
        rx.AdjustmentCost(*economy.simulate(np.random.default_rng(0), n)) for n in (200, 2000)
    ]
    return tenfold(
        f'`AdjustmentCost`, `"{method}"`', 200, *(partial(m.fit, method) for m in models)
    )


def measure() -> list[Finding | Scaling]:
    return [*_against_peers(), _scaling("ecm"), _scaling("ml")]
