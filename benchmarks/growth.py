"""The growth model's estimators, and `gmm` beside linearmodels."""

from functools import partial

import numpy as np
from linearmodels.iv import IVGMM

import ratexp as rx
from benchmarks.timing import Finding, Scaling, duration, seconds, tenfold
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


def _model(nobs: int) -> rx.GrowthModel:
    data, _ = sample("conventional", nobs + 1)
    return rx.GrowthModel(data.consumption, data.investment, data.labour, data.capital[0])


def _linear_gmm(nobs: int = 1000) -> Finding:
    rng = np.random.default_rng(0)
    z, e = rng.standard_normal((nobs, 6)), rng.standard_normal(nobs)
    x = z @ rng.standard_normal((6, 3)) + e[:, None]
    y = x.sum(axis=1) + e
    ours = seconds(lambda: rx.gmm(lambda b: z * (y - x @ b)[:, None], np.zeros(3), "two-step"))
    peer = seconds(lambda: IVGMM(y, None, x, z).fit())
    task = f"Two-step `gmm` on a linear model, T = {nobs:,}"
    return Finding(task, duration(ours), f"linearmodels: {duration(peer)}", f"{peer / ours:.1f}")


def measure() -> list[Finding | Scaling]:
    exact = solution("conventional")
    solving = seconds(lambda: solve_globally(exact.economy, exact.sigma))
    findings: list[Finding | Scaling] = [
        Finding("Growth model: global solution, degree 4", duration(solving))
    ]
    models = _model(116), _model(1160)
    with quietly():
        for name, options in FITS.items():
            usual, larger = (partial(model.fit, **options) for model in models)
            findings.append(tenfold(f"Growth model: {name}", 116, usual, larger))
    return [*findings, _linear_gmm()]
