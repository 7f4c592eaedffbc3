"""The growth model's estimators, and `gmm` beside linearmodels."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from linearmodels.iv import IVGMM

import ratexp as rx
from benchmarks.timing import Finding, duration, seconds
from ratexp.growth.projection import solve_globally
from ratexp.replication.valles.designs import sample, solution
from ratexp.replication.valles.specification import INSTRUMENT_SETS, quietly

START = {"beta": 0.97, "alpha": 0.25, "eta": 2.0, "rho1": 0.9, "rho2": 0.9, "rho3": 0.8}
FITS: dict[str, dict] = {
    "GMM as in the paper, one start": {
        "instruments": INSTRUMENT_SETS["B"],
        "expectation_error": True,
        "weighting": "two-step",
        "start": START,
    },
    "default GMM, one start": {"start": START},
    "default GMM, four starts": {},
    "maximum likelihood, one start": {"method": "ml", "start": START},
}


def _megabytes(task: Callable[[], object]) -> float:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _linear_gmm(nobs: int = 1000) -> Finding:
    rng = np.random.default_rng(0)
    z, e = rng.standard_normal((nobs, 6)), rng.standard_normal(nobs)
    x = z @ rng.standard_normal((6, 3)) + e[:, None]
    y = x.sum(axis=1) + e
    ours = seconds(lambda: rx.gmm(lambda b: z * (y - x @ b)[:, None], np.zeros(3), "two-step"))
    peer = seconds(lambda: IVGMM(y, None, x, z).fit())
    task = f"Two-step `gmm` on a linear model, T = {nobs:,}"
    return Finding(
        task, duration(ours), f"linearmodels' closed form, {duration(peer)}", f"{peer / ours:.1f}×"
    )


def measure() -> list[Finding]:
    exact = solution("conventional")
    solving = seconds(lambda: solve_globally(exact.economy, exact.sigma))
    findings = [Finding("Growth model: global solution, degree 4", duration(solving))]
    for nobs in (116, 1160):
        data, _ = sample("conventional", nobs + 1)
        model = rx.GrowthModel(data.consumption, data.investment, data.labour, data.capital[0])
        for name, options in FITS.items():
            fit = partial(model.fit, **options)
            with quietly():
                cost = f"{duration(seconds(fit, repeats=3))}, {_megabytes(fit):.1f} MB"
            findings.append(Finding(f"Growth model: {name}, T = {nobs:,}", cost))
    return [*findings, _linear_gmm()]
