"""The four proxies of section 4, each beside its analytic limit, and the specification test."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ratexp.core.arrays import Array, combine, stack
from ratexp.replication.cache import experiment
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.pagan_ullah import designs
from ratexp.replication.pagan_ullah.designs import (
    GRID,
    MARKOV_SPREAD,
    PERSISTENCE,
    draw_given,
    markov_variance,
    regress,
    smile,
)
from ratexp.replication.pagan_ullah.summaries import CRITICAL, against_limit
from ratexp.risk.arch_in_mean import fit_arch_in_mean, hausman_test, in_mean_path
from ratexp.risk.scoring import Path, maximise

Draws = dict[str, Array]

MARKETS = 100
LOADING_VARIANCE = 0.5
SIGNAL_WEIGHT = 0.5
HAUSMAN_REPLICATIONS = 500
ARCH_TRUTH = np.array([0.5, 0, 0.7, 0.3])  # δ, γ, ω and α under the first law
LAWS: dict[str, Callable[[Array, Array], Array]] = {
    "ARCH": lambda error, _: 0.7 + 0.3 * error**2,
    "GARCH": lambda error, variance: 0.1 + 0.15 * error**2 + 0.75 * variance,
    "bounded": lambda error, _: designs.bounded_variance(error),
}


def moving_limits(window: int) -> dict[str, float]:
    """Return the limits, as shares of δ, with a moving average of squared surprises as proxy."""
    lags = np.arange(window)
    signal = MARKOV_SPREAD * np.mean(PERSISTENCE ** np.abs(lags[:, None] - lags))
    noise = 2 * (1 + MARKOV_SPREAD) / window
    return {
        "OLS": MARKOV_SPREAD * np.mean(PERSISTENCE**lags) / (signal + noise),
        "IV": 1 / np.mean(PERSISTENCE**-lags),
    }


@experiment
def moving_variance(replications: int = 40) -> pd.DataFrame:
    """Section 4(a). The instrument is the last squared surprise before the window."""
    windows = (1, 2, 4, 8, 12, 18)

    def draw(rng: np.random.Generator, n: int) -> Draws:
        y, surprise = draw_given(rng, markov_variance(rng, (n, 40_000)))
        squared, found = surprise**2, {}
        for m in windows:
            proxy = sliding_window_view(squared[:, 1:], m, axis=1).mean(axis=-1)
            found[f"OLS {m}"] = regress(y[:, m:], proxy).params[:, 0]
            found[f"IV {m}"] = regress(y[:, m:], proxy, squared[:, :-m]).params[:, 0]
        return found

    found = monte_carlo("risk moving", draw, replications, chunk=2)
    rows = {
        (name, m): against_limit(found[f"{name} {m}"], limit)
        for m in windows
        for name, limit in moving_limits(m).items()
    }
    return pd.DataFrame(rows).T.sort_index()


def dispersion_limits(loading: float, together: bool) -> dict[str, float]:
    """Return the limits with price dispersion as proxy, given the loadings' variance.

    The common shock has unit variance or, if ``together``, the variance of the local shocks.
    """
    fourth, df = 1 + MARKOV_SPREAD, MARKETS - 1
    slope = 1 + loading * together
    noise = 2 * fourth / df + (2 * loading**2 + 4 * loading / df) * (fourth if together else 1)
    return {"OLS": slope * MARKOV_SPREAD / (slope**2 * MARKOV_SPREAD + noise), "IV": 1 / slope}


@experiment
def dispersion(replications: int = 40) -> pd.DataFrame:
    """Sections 4(b) and 4(c). The instrument is last period's dispersion."""
    pattern = np.linspace(-1, 1, MARKETS)
    pattern /= pattern.std(ddof=1)
    cases = {
        "identical": (0.0, False),
        "unlike": (LOADING_VARIANCE, False),
        "together": (LOADING_VARIANCE, True),
    }
    weights = {"prices": 1.0, "survey": SIGNAL_WEIGHT}

    def draw(rng: np.random.Generator, n: int) -> Draws:
        variance = markov_variance(rng, (n, 4000))
        y, scaled = draw_given(rng, variance)
        local = np.sqrt(variance)[..., None] * rng.standard_normal((*y.shape, MARKETS))
        found = {}
        for case, (loading, together) in cases.items():
            common = scaled if together else rng.standard_normal(y.shape)
            prices = local + common[..., None] * np.sqrt(loading) * pattern
            spread = prices.var(axis=-1, ddof=1)
            for kind, weight in weights.items():
                proxy = weight**2 * spread
                found[f"{kind} {case} OLS"] = regress(y, proxy).params[:, 0]
                lagged = regress(y[:, 1:], proxy[:, 1:], proxy[:, :-1])
                found[f"{kind} {case} IV"] = lagged.params[:, 0]
        return found

    found = monte_carlo("risk dispersion", draw, replications, chunk=1)
    rows = {
        (kind, case, name): against_limit(found[f"{kind} {case} {name}"], limit / weight**2)
        for kind, weight in weights.items()
        for case, settings in cases.items()
        for name, limit in dispersion_limits(*settings).items()
    }
    return pd.DataFrame(rows).T


def wrong_variance(surprise: Array, w: Array) -> Array:
    """Fit σ² = a + bw⁶ to each row of surprises by normal maximum likelihood."""
    terms = stack(np.ones_like(w), w**6)

    def path(params: Array, rows: Array) -> Path:
        z = terms[rows]
        return Path(surprise[rows], combine(z, params), np.zeros_like(z), z)

    params, converged = maximise(
        path, np.ones((len(w), 2)), np.array([1e-6, 0]), np.full(2, np.inf), tolerance=1e-6
    )
    if not converged.all():
        raise RuntimeError("The variance model did not converge.")
    return combine(terms, params)


@experiment
def parametric(replications: int = 100) -> pd.DataFrame:
    """Section 4(d): a wrong model of the smile, as a regressor and as an instrument."""

    def draw(rng: np.random.Generator, n: int) -> Draws:
        w = rng.uniform(-1, 1, (n, 4000))
        y, surprise = draw_given(rng, smile(w))
        fitted = wrong_variance(surprise, w)
        return {
            "regressor": regress(y, fitted).params[:, 0],
            "instrument": regress(y, surprise**2, fitted).params[:, 0],
        }

    found = monte_carlo("risk parametric", draw, replications, chunk=20)
    # The expected likelihood is the likelihood of surprises whose squares equal the variance.
    fitted = wrong_variance(np.sqrt(smile(GRID))[None], GRID[None])[0]
    limits = {"regressor": regress(smile(GRID), fitted).params[0], "instrument": 1.0}
    return pd.DataFrame({name: against_limit(found[name], limits[name]) for name in limits}).T


def _draw_hausman(rng: np.random.Generator, n: int, nobs: int, law: str) -> Draws:
    y = designs.in_mean(rng, n, nobs, LAWS[law])
    fit = fit_arch_in_mean(y)
    usable = fit.converged & (fit.params[:, 3] > 0)
    kept = fit._replace(params=fit.params[usable], path=Path(*(part[usable] for part in fit.path)))
    found = {"ml": np.where(usable, fit.params[:, 0], np.nan)}
    if law == "ARCH":  # a fit that the truth beats has stopped on a low peak
        with np.errstate(all="ignore"):  # even the true recursion can explode from a wrong start
            truth = in_mean_path(np.tile(ARCH_TRUTH, (n, 1)), y).loglik()
        found["stuck"] = fit.path.loglik() < truth
    for name, values in hausman_test(y[usable], kept)._asdict().items():
        found[name] = np.full(n, np.nan)
        found[name][usable] = values
    return found


@experiment
def hausman(nobs: int, law: str, replications: int = HAUSMAN_REPLICATIONS) -> pd.Series:
    """Fit ARCH(1)-in-mean to data from one of `LAWS`. A failed fit counts as no rejection."""
    draw = partial(_draw_hausman, nobs=nobs, law=law)
    found = monte_carlo(f"risk hausman {nobs} {law}", draw, replications, chunk=250)
    summary = {
        "ML": np.nanmedian(found["ml"]),
        "IV": np.nanmedian(found["iv"]),
        "classic": np.mean(found["classic"] > CRITICAL**2),
        "influence": np.mean(found["influence"] > CRITICAL**2),
        "negative": np.mean(found["classic"] < 0),
        "failed": np.mean(np.isnan(found["ml"])),
        "stuck": np.mean(found.get("stuck", np.nan)),
    }
    return pd.Series(summary)
