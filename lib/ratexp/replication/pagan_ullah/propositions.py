"""Propositions 1 to 4 and section 3, each beside its analytic limit."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from ratexp.core.arrays import Array, stack
from ratexp.core.regression import ols
from ratexp.replication.cache import experiment
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.pagan_ullah import designs
from ratexp.replication.pagan_ullah.designs import GRID, draw_given, regress, smile
from ratexp.replication.pagan_ullah.summaries import CRITICAL, against_limit, rejection_rate
from ratexp.risk.estimators import t_ratio

Draws = dict[str, Array]


def attenuation() -> float:
    """Return the limit of OLS on the squared surprise, as a share of δ, in the smile design."""
    return float(smile(GRID).var() / (3 * np.mean(smile(GRID) ** 2) - 1))


def limiting_variances() -> dict[str, float]:
    """Return three formulas for the variance of √T(δ̃ − δ), in the smile design with δ = 1."""
    z = stack(smile(GRID), np.ones_like(GRID))
    error_variance = 1 + 2 * smile(GRID) ** 2
    q = z.T @ z / len(z)
    v = (error_variance * z.T) @ z / len(z)
    inverse = np.linalg.inv(q)
    return {
        "printed": (q.T @ v @ q)[0, 0],
        "corrected": (inverse @ v @ inverse.T)[0, 0],
        "classical": error_variance.mean() * inverse[0, 0],
    }


@experiment
def smile_estimates(nobs: int, replications: int = 2000) -> Draws:
    """Estimate δ = 1 by OLS, by IV, and by IV with the surprise in ψ = w + φ estimated."""

    def draw(rng: np.random.Generator, n: int) -> Draws:
        w = rng.uniform(-1, 1, (n, nobs))
        variance = smile(w)
        y, surprise = draw_given(rng, variance)
        fit = regress(y, surprise**2, variance)
        residual = ols(w + surprise, stack(w, np.ones_like(w))).resid
        return {
            "ols": regress(y, surprise**2).params[:, 0],
            "iv": fit.params[:, 0],
            "feasible": regress(y, residual**2, variance).params[:, 0],
            "classical_t": t_ratio(fit.classical(), 1),
            "robust_t": t_ratio(fit.robust(), 1),
        }

    return monte_carlo(f"risk smile {nobs}", draw, replications, chunk=50)


@experiment
def serial_coverage(replications: int = 2000) -> pd.DataFrame:
    """Proposition 2: coverage by Bartlett lags, with persistent risk, MA(1) errors and δ = 0."""
    all_lags = (0, 2, 6, 12)

    def draw(rng: np.random.Generator, n: int) -> Draws:
        variance = designs.markov_variance(rng, (n, 1600))
        _, surprise = draw_given(rng, variance)
        shocks = rng.standard_normal((n, 1601))
        fit = regress(1 + shocks[:, 1:] + shocks[:, :-1], surprise**2, variance)
        return {str(lags): t_ratio(fit.robust(lags)) for lags in all_lags}

    ratios = monte_carlo("risk serial", draw, replications, chunk=50)
    rows = {}
    for lags in all_lags:
        # The product of instrument and error has autocorrelation ρ/2 at lag one, and none beyond.
        share = (1 + designs.PERSISTENCE * lags / (lags + 1)) / (1 + designs.PERSISTENCE)
        limit = 2 * special.ndtr(CRITICAL * np.sqrt(share)) - 1
        rows[lags] = {"limit": limit, "simulated": 1 - rejection_rate(ratios[str(lags)])}
    return pd.DataFrame(rows).T


def _draw_missed(rng: np.random.Generator, n: int, slope: float) -> Draws:
    variance = smile(rng.uniform(-1, 1, (n, 10_000)))
    y, surprise = draw_given(rng, variance)
    missed = np.sqrt(1.25 + slope * variance) * rng.standard_normal(y.shape)
    delta, intercept = regress(y, (surprise + missed) ** 2, variance).params.T
    return {"delta": delta, "intercept": intercept}


@experiment
def missed_information(replications: int = 60) -> pd.DataFrame:
    """Proposition 4: IV when agents know a part of ψ whose variance is 1.25 + slope × σ²."""
    rows = {}
    for slope in (-0.5, -0.25, 0.0, 0.5, 1.0, 2.0):
        draw = partial(_draw_missed, slope=slope)
        found = monte_carlo(f"risk missed {slope}", draw, replications, chunk=10)
        rows[slope] = against_limit(found["delta"], 1 / (1 + slope))
        rows[slope]["intercept"] = np.median(found["intercept"])
    return pd.DataFrame(rows).T


def _draw_regressand(rng: np.random.Generator, n: int, alpha: float) -> Draws:
    variance = designs.markov_variance(rng, (n, 20_002), alpha)
    squared = variance * rng.standard_normal(variance.shape) ** 2
    now, last, earlier = squared[:, 2:], squared[:, 1:-1], squared[:, :-2]
    return {
        "OLS": regress(now, last).params[:, 0],
        "OLS, no intercept": ols(now, last[..., None]).params[:, 0],
        "IV": regress(now, last, earlier).params[:, 0],
    }


@experiment
def regressand(replications: int = 60) -> pd.DataFrame:
    """Section 3: estimates of the variance's persistence α from squared surprises."""
    spread = designs.MARKOV_SPREAD
    rows: dict[tuple[str, float], dict[str, float]] = {}
    for alpha in (0.3, 0.5, 0.7, 0.9):
        draw = partial(_draw_regressand, alpha=alpha)
        found = monte_carlo(f"risk regressand {alpha}", draw, replications, chunk=5)
        limits = {
            "OLS": alpha * spread / (3 * spread + 2),
            "OLS, no intercept": (alpha * spread + 1) / (3 * spread + 3),
            "IV": alpha,
        }
        rows |= {(name, alpha): against_limit(found[name], limits[name]) for name in limits}
    return pd.DataFrame(rows).T.sort_index()
