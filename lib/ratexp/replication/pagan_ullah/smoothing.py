"""Experiments with kernel estimates: Propositions 5 and 6, skewed errors, and coverage."""

from functools import partial

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array
from ratexp.replication.cache import experiment
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.pagan_ullah.designs import (
    GRID,
    constant,
    draw_given,
    own_risk,
    regress,
    smile,
)
from ratexp.replication.pagan_ullah.summaries import CRITICAL, against_limit, rejection_rate
from ratexp.risk import intervals
from ratexp.risk.estimators import first_stage, risk_regression, t_ratio
from ratexp.risk.kernel import Moments, both_kernels, kernel_moments

Draws = dict[str, Array]

SIZE_REPLICATIONS = {100: 1000, 300: 600, 900: 300}
COVERAGE_REPLICATIONS = 400
BOOTSTRAP_DRAWS = 99


def cosine_sample(
    rng: np.random.Generator, shape: tuple[int, ...], q: int = 1, delta: float = 1
) -> tuple[Array, Array, Array]:
    """Draw y, ψ = cos(πw) + φ and q conditioning variables, of which only the first matters."""
    w = rng.uniform(-1, 1, (*shape, q))
    y, surprise = draw_given(rng, smile(w[..., 0]), delta)
    return y, np.cos(np.pi * w[..., 0]) + surprise, w


def fixed_bandwidth_limit(bandwidth: float) -> float:
    """Return the limit of IV, as a share of δ, if the bandwidth never shrinks."""
    w = GRID[2::5]
    bias = kernel_moments(np.cos(np.pi * w), w[:, None], bandwidth, leave_one_out=False).surprise
    return float(1 / (1 + np.cov(smile(w), bias**2)[0, 1] / smile(w).var(ddof=1)))


@experiment
def fixed_bandwidth(replications: int = 200) -> pd.DataFrame:
    """Proposition 5: IV with kernel surprises and the true variance as instrument, T = 800."""
    bandwidths = (0.2, 0.5, 1.0, 2.0)

    def draw(rng: np.random.Generator, n: int) -> Draws:
        y, psi, w = cosine_sample(rng, (n, 800))
        squares = {str(h): kernel_moments(psi, w, h).surprise ** 2 for h in bandwidths}
        return {h: regress(y, s, smile(w[..., 0])).params[:, 0] for h, s in squares.items()}

    found = monte_carlo("risk bandwidth", draw, replications, chunk=50)
    rows = {h: against_limit(found[str(h)], fixed_bandwidth_limit(h)) for h in bandwidths}
    return pd.DataFrame(rows).T


def _tests_of_no_premium(y: Array, source: Array, w: Array) -> Draws:
    own, left_out = both_kernels(source, w)
    x = constant(y)
    recipes = {
        "OLS": (own, "ols"),
        "IV, own in": (own, "iv"),
        "IV, mixed": (Moments(own.surprise, left_out.variance), "iv"),
        "IV, left out": (left_out, "iv"),
    }
    found = {name: t_ratio(risk_regression(y, x, *how).robust()) for name, how in recipes.items()}
    for name, moments in {"F, own in": own, "F, left out": left_out}.items():
        found[name] = t_ratio(first_stage(x, moments).classical(debiased=True)) ** 2
    return found


def _rates_and_medians(found: Draws) -> pd.Series:
    summary = {
        k: np.median(v) if k.startswith("F") else rejection_rate(v) for k, v in found.items()
    }
    return pd.Series(summary)


@experiment
def size_with_outside_risk(nobs: int) -> pd.Series:
    """Proposition 6: rejections of a true δ = 0 when ψ is independent of the equation's error."""

    def draw(rng: np.random.Generator, n: int) -> Draws:
        return _tests_of_no_premium(*cosine_sample(rng, (n, nobs), q=2, delta=0))

    return _rates_and_medians(monte_carlo(f"risk outside {nobs}", draw, 1000, chunk=100))


@experiment
def size_with_own_risk(nobs: int, varying: bool, skewed: bool) -> pd.Series:
    """Return rejection rates of a true δ = 0 when ψ = y, and the median first-stage F."""

    def draw(rng: np.random.Generator, n: int) -> Draws:
        y, lags = own_risk(rng, n, nobs, 0, varying, skewed)
        return _tests_of_no_premium(y, y, lags)

    name = f"risk own {nobs} {varying} {skewed}"
    return _rates_and_medians(monte_carlo(name, draw, SIZE_REPLICATIONS[nobs], 200))


def _bootstrap_critical(
    rng: np.random.Generator, y: Array, psi: Array, w: Array, estimate: float
) -> float:
    refit = partial(kernel_moments, psi, w, None, True)
    ratios = intervals.bootstrap_t_ratios(y, constant(y), refit, estimate, BOOTSTRAP_DRAWS, rng)
    return intervals.critical_value(ratios)


@experiment
def coverage(nobs: int, q: int, replications: int = COVERAGE_REPLICATIONS) -> pd.Series:
    """Return the coverage of 95% sets for δ ≠ 0, in the cosine design or, if q is 0, with ψ = y."""
    delta = 1 if q else 0.5

    def draw(rng: np.random.Generator, n: int) -> Draws:
        if q:
            y, psi, w = cosine_sample(rng, (n, nobs), q)
        else:
            y, w = own_risk(rng, n, nobs, delta, skewed=True)
            psi = y
        x, (own_in, moments) = constant(y), both_kernels(psi, w)
        own = risk_regression(y, x, own_in).robust()
        fit = risk_regression(y, x, moments).robust()
        a, b, c = intervals.anderson_rubin_inequality(y, x, moments)
        samples = zip(y, psi, w, fit.params[:, 0], strict=True)
        critical = np.array([_bootstrap_critical(rng, *sample) for sample in samples])
        return {
            "own median": own.params[:, 0] / delta,
            "own Wald": np.abs(t_ratio(own, delta)) <= CRITICAL,
            "median": fit.params[:, 0] / delta,
            "Wald": np.abs(t_ratio(fit, delta)) <= CRITICAL,
            "AR": a * delta**2 - 2 * b * delta + c <= 0,
            "bootstrap": np.abs(t_ratio(fit, delta)) <= critical,
            "unbounded": a <= 0,
            "critical": critical,
        }

    found = monte_carlo(f"risk coverage {nobs} {q}", draw, replications, chunk=100)
    return pd.Series({k: v.mean() if v.dtype == bool else np.median(v) for k, v in found.items()})
