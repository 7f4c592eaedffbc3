"""ARCH-in-mean by maximum likelihood, and the specification test of Pagan and Ullah's section 4(d).

The model is y_t = δσ²_t + γ + e_t with σ²_t = ω + αe²_{t−1}. Parameters come in the order
(δ, γ, ω, α). The squared error before the sample is the variance of y.
"""

from typing import NamedTuple

import numpy as np

from ratexp.core.arrays import Array, combine
from ratexp.risk.arch import LEAST_OMEGA
from ratexp.risk.estimators import risk_regression
from ratexp.risk.kernel import Moments
from ratexp.risk.scoring import Path, maximise

_LOWER = np.array([-np.inf, -np.inf, LEAST_OMEGA, 0])
_UPPER = np.array([np.inf, np.inf, np.inf, 1])
_WILD = 2.5  # standard deviations of y
_RETRIES = np.array([0, 0.5, 0.7, 0.85, 1.15, 1.3])  # multiples of the first start's δ


class ArchInMean(NamedTuple):
    """Estimates of shape (n, 4), the fitted series, and whether each sample converged."""

    params: Array
    path: Path
    converged: Array


class Hausman(NamedTuple):
    """The IV estimate of δ, and two χ²(1) statistics for its distance from the ML estimate.

    ``classic`` divides by the difference of the two variances, and is negative when that is.
    ``influence`` divides by the variance of the difference, from each observation's influence.
    """

    iv: Array
    classic: Array
    influence: Array


def in_mean_path(params: Array, y: Array, cap: Array | float = np.inf) -> Path:
    """Run the recursion and that of its derivatives. No square above ``cap`` is fed back."""
    delta, gamma, omega, alpha = params.T.copy()
    resid = np.subtract(y.T, gamma + delta * omega, order="C")
    previous = np.empty_like(resid)  # the last period's squared error
    square, feedback = y.var(axis=1), delta * alpha
    for t in range(len(resid)):
        previous[t] = square
        resid[t] -= feedback * square
        square = np.minimum(resid[t] ** 2, cap)
    variance = omega + alpha * previous

    # Each period's direct effect on the variance, to which the loop adds the effect of the past.
    slope = 2 * alpha * resid[:-1] * (previous[1:] < cap)
    d_variance = np.zeros((len(resid), 4, len(y)))
    d_variance[1:, 0], d_variance[1:, 1] = -slope * variance[:-1], -slope
    d_variance[:, 2], d_variance[:, 3] = 1, previous
    for t, carried in enumerate(delta * slope):
        d_variance[t + 1] -= carried * d_variance[t]
    d_variance = np.ascontiguousarray(d_variance.T).mT
    resid, variance = resid.T.copy(), variance.T.copy()
    d_resid = -delta[:, None, None] * d_variance
    d_resid[..., 0] -= variance
    d_resid[..., 1] -= 1
    return Path(resid, variance, d_resid, d_variance)


def _calm_estimates(y: Array) -> Array:
    """Fit roughly, from δ = 0, without the three periods after each wild value of y.

    That selects on the past alone, so it leaves the estimates nearly consistent.
    """
    mean, variance = y.mean(axis=1), y.var(axis=1)
    cap = _WILD**2 * variance
    wild = (y - mean[:, None]) ** 2 > cap[:, None]
    skipped = np.zeros_like(wild)
    for lag in (1, 2, 3):
        skipped[:, lag:] |= wild[:, :-lag]

    def path(params: Array, rows: Array) -> Path:
        found = in_mean_path(params, y[rows], cap[rows])
        where = np.nonzero(skipped[rows])
        for part, neutral in zip(found, (0, 1, 0, 0), strict=True):
            part[where] = neutral
        return found

    start = np.column_stack([0 * mean, mean, 0.7 * variance, 0 * mean + 0.3])
    return maximise(path, start, _LOWER, _UPPER, tolerance=0.5, iterations=10)[0]


def _other_start(start: Array, y: Array) -> Array:
    """Rescale δ by each of `_RETRIES`, keeping the mean of y, and return the likeliest result."""
    along = start[:, :1] * np.column_stack([np.ones(len(y)), -y.var(axis=1), np.zeros((len(y), 2))])
    trials = start + (_RETRIES[:, None, None] - 1) * along
    with np.errstate(all="ignore"):  # the recursion may explode, though never at δ = 0
        heights = np.nan_to_num([in_mean_path(trial, y).loglik() for trial in trials], nan=-np.inf)
    return trials[heights.argmax(axis=0), np.arange(len(y))]


def fit_arch_in_mean(y: Array, tolerance: float = 1e-4) -> ArchInMean:
    """Fit each row of ``y``, of shape (n, T) and with a variance of the order of one.

    After a run of large errors the recursion is unstable, which gives the likelihood false peaks.
    So the search starts from a fit to the calm periods. If it fails from there, it starts again
    from another δ. The default ``tolerance`` stops within a hundredth of a standard error of a
    peak, which is nearly always the highest.
    """

    def climb(start: Array, data: Array) -> tuple[Array, Array]:
        def path(trial: Array, rows: Array) -> Path:
            return in_mean_path(trial, data[rows])

        return maximise(path, start, _LOWER, _UPPER, tolerance, iterations=50)

    start = _calm_estimates(y)
    params, converged = climb(start, y)
    failed = np.flatnonzero(~converged)
    if len(failed):
        again = y[failed]
        params[failed], converged[failed] = climb(_other_start(start[failed], again), again)
    return ArchInMean(params, in_mean_path(params, y), converged)


def hausman_test(y: Array, fit: ArchInMean) -> Hausman:
    """Compare the ML estimate of δ with IV on the ML residuals. Each α must be positive."""
    resid, variance = fit.path.resid, fit.path.variance
    robust = risk_regression(y, np.ones((*y.shape, 1)), Moments(resid, variance))
    delta = fit.params[:, :1]
    gap = robust.params[:, 0] - delta[:, 0]
    inverse_information = np.linalg.pinv(fit.path.information(), hermitian=True)
    classic = gap**2 / (robust.robust().cov[:, 0, 0] - inverse_information[:, 0, 0])

    # Under the null hypothesis the ML estimates are the better ones, so they form the IV error.
    error = resid + delta * (variance - resid**2)
    iv_influence = error * combine(robust.projected, robust.bread[:, 0])
    difference = iv_influence - combine(fit.path.scores(), inverse_information[:, 0])
    return Hausman(robust.params[:, 0], classic, gap**2 / np.vecdot(difference, difference))
