"""Confidence sets for the risk coefficient that do not rest on a normal t-ratio."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ratexp.core.arrays import Array, combine, cross, stack
from ratexp.core.longrun import long_run_covariance
from ratexp.core.regression import iv
from ratexp.risk.estimators import covariance, proxy_and_instrument, risk_regression, t_ratio
from ratexp.risk.kernel import Moments

_RESAMPLES_AT_ONCE = 200


def anderson_rubin_inequality(
    y: Array, x: Array, moments: Moments, lags: int | None = 0, level: float = 0.95
) -> tuple[Array, Array, Array]:
    """Return (a, b, c) such that the Anderson–Rubin test accepts δ where aδ² − 2bδ + c ≤ 0.

    The test regresses y − δφ² on the instrument and ``x``, and asks whether the instrument's
    coefficient is zero. ``lags`` is as in `covariance`.
    """
    fits = [risk_regression(one, x, moments, "two-step") for one in (moments.surprise**2, y)]
    slopes = np.stack([fit.params[..., 0] for fit in fits], axis=-1)
    nobs = y.shape[-1]
    if lags is None:
        resid = stack(*(fit.resid for fit in fits))
        cov = fits[0].bread[..., :1, :1] * cross(resid, resid) / (nobs - x.shape[-1] - 1)
    else:
        cov = nobs * long_run_covariance(stack(*(fit.influence[..., 0] for fit in fits)), lags)
    form = slopes[..., :, None] * slopes[..., None, :] - special.chdtri(1, 1 - level) * cov
    return form[..., 0, 0], form[..., 0, 1], form[..., 1, 1]


def solve_inequality(a: float, b: float, c: float) -> list[tuple[float, float]]:
    """Return the solutions of aδ² − 2bδ + c ≤ 0, known to exist: an interval, two rays or all."""
    if b * b < a * c:
        return [(-np.inf, np.inf)]
    low, high = sorted(float((b + sign * np.sqrt(b * b - a * c)) / a) for sign in (-1, 1))
    return [(low, high)] if a > 0 else [(-np.inf, low), (high, np.inf)]


def _resample(rng: np.random.Generator, draws: int, nobs: int, block: int) -> Array:
    """Draw row numbers with replacement, in blocks that wrap around the end of the sample."""
    starts = rng.integers(nobs, size=(draws, -(-nobs // block), 1))
    return (starts + np.arange(block)).reshape(draws, -1)[:, :nobs] % nobs


def _without(x: Array, *series: Array) -> list[Array]:
    """Remove the part of each series that ``x`` explains. A resample may make ``x`` singular."""
    bread = np.linalg.pinv(cross(x, x), rtol=1e-10, hermitian=True)
    return [s - combine(x, combine(bread, cross(x, s[..., None])[..., 0])) for s in series]


def bootstrap_t_ratios(
    y: Array,
    x: Array,
    refit: Callable[[Array], Moments],
    delta: float,
    draws: int,
    rng: np.random.Generator,
    method: str = "iv",
    lags: int | None = 0,
) -> Array:
    """Return the t-ratios for the hypothesis δ = ``delta`` in resamples of one sample's rows.

    ``refit(counts)`` estimates the moments in each resample, given how often each row occurs in
    it. With Bartlett lags, rows are drawn in blocks of ``lags + 1``. The columns of ``x`` must
    be of like size, as orthonormal ones are.
    """
    nobs = len(y)
    ratios = []
    for done in range(0, draws, _RESAMPLES_AT_ONCE):
        rows = _resample(rng, min(_RESAMPLES_AT_ONCE, draws - done), nobs, 1 + (lags or 0))
        cells = rows + nobs * np.arange(len(rows))[:, None]
        counts = np.bincount(cells.ravel(), minlength=rows.size).reshape(rows.shape)
        pair = proxy_and_instrument(refit(counts), method)
        drawn = (np.broadcast_to(series, rows.shape).ravel()[cells] for series in pair)
        left, proxy, instrument = _without(x[rows], y[rows], *drawn)
        # A resample in which δ has no estimate counts as the most extreme.
        with np.errstate(all="ignore"):
            slope = np.vecdot(instrument, proxy) / np.vecdot(instrument, instrument)
            usable = np.isfinite(slope) & (slope != 0)
            fit = iv(left[usable], proxy[usable, :, None], instrument[usable, :, None])
            ratio = np.full(len(rows), np.inf)
            ratio[usable] = t_ratio(covariance(fit, lags), delta)
        ratios.append(np.where(np.isnan(ratio), np.inf, ratio))
    # Removing x first hides its columns from the classical degrees of freedom.
    scale = np.sqrt((nobs - x.shape[1] - 1) / (nobs - 1)) if lags is None else 1
    return scale * np.concatenate(ratios)


def critical_value(ratios: Array, level: float = 0.95) -> float:
    """Return the symmetric bootstrap's critical value: of B ratios, number ⌈level (B + 1)⌉."""
    return float(np.sort(np.abs(ratios))[int(np.ceil(level * (len(ratios) + 1) - 1e-9)) - 1])
