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


def in_mean_path(params: Array, y: Array) -> Path:
    """Run the model's recursion, and that of its derivatives, with time on the first axis."""
    delta, gamma, omega, alpha = params.T.copy()
    resid = np.subtract(y.T, gamma + delta * omega, order="C")
    previous = np.empty_like(resid)  # the last period's squared error
    square, feedback = y.var(axis=1), delta * alpha
    for t in range(len(resid)):
        previous[t] = square
        resid[t] -= feedback * square
        square = resid[t] ** 2
    variance = omega + alpha * previous

    # Each period's direct effect on the variance, to which the loop adds the effect of the past.
    slope = 2 * alpha * resid[:-1]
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


def fit_arch_in_mean(y: Array, tolerance: float = 1e-4) -> ArchInMean:
    """Fit each row of ``y``, of shape (n, T) and with a variance of the order of one.

    The search starts from δ = 0, and the likelihood may have other peaks. The default
    ``tolerance`` stops within a hundredth of a standard error of the one that it finds.
    """
    zeros = np.zeros(len(y))
    start = np.column_stack([zeros, y.mean(axis=1), 0.7 * y.var(axis=1), zeros + 0.3])
    lower = np.array([-np.inf, -np.inf, LEAST_OMEGA, 0])
    upper = np.array([np.inf, np.inf, np.inf, 1])
    params, converged = maximise(
        lambda trial, rows: in_mean_path(trial, y[rows]),
        start,
        lower,
        upper,
        tolerance,
        iterations=50,
    )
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
