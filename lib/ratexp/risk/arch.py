"""A regression whose error has an ARCH variance with linearly declining weights."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ratexp.core.arrays import Array, columns, stack
from ratexp.core.regression import Estimate, ols
from ratexp.risk.kernel import Moments
from ratexp.risk.scoring import Path, maximise

LEAST_OMEGA = 1e-6  # as a share of the OLS residual variance
_STARTING_ALPHAS = np.array([0.1, 0.5, 0.9])


class Arch(NamedTuple):
    """A fitted ARCH regression. Its parameters are the mean's coefficients, then ω and α.

    ``influence`` holds each observation's share of the estimation error, and ``moments_at`` gives
    the surprises and variances that other parameters would imply.
    """

    estimate: Estimate
    moments: Moments
    influence: Array
    moments_at: Callable[[Array], Moments]
    loglik: float
    converged: bool
    on_bound: bool

    def require_clustering(self, advice: str) -> None:
        """Refuse a fit whose variance is constant, and so cannot serve in a risk regression."""
        if self.estimate.params[-1] == 0:
            raise ValueError(
                "The ARCH coefficient is estimated at zero: large surprises do not follow one "
                "another in this sample. So the fitted variance is constant, and the effect of "
                f"risk cannot be estimated. {advice}"
            )


def declining_weights(lags: int) -> Array:
    """Return weights on lags 1, 2, ... that fall in equal steps and sum to one."""
    return np.arange(lags, 0, -1) / (lags * (lags + 1) / 2)


def _past_average(values: Array, lags: int, before: float) -> Array:
    """Average the lags of ``values`` along axis 1, taking ``before`` for those before the start."""
    nobs = values.shape[1]
    padded = np.concatenate([np.full_like(values[:, :lags], before), values], axis=1)
    weights = enumerate(declining_weights(lags), start=1)
    return np.sum([weight * padded[:, lags - j : lags - j + nobs] for j, weight in weights], axis=0)


def fit_arch(source: Array, regressors: Array, lags: int = 1) -> Arch:
    """Fit ψ_t = w_t'θ + φ_t and σ²_t = ω + α Σ_j weight_j φ²_{t−j} by normal maximum likelihood.

    ``source`` has shape (T,), and ``regressors`` (T, k), with any constant included. Squared
    surprises before the sample equal the mean squared OLS residual. α lies in [0, 1], and the best
    of three starts is kept. The covariance is Bollerslev and Wooldridge's sandwich.
    """
    # Work on the standardised OLS residual and orthonormal regressors, where units cannot matter.
    nobs, k = regressors.shape
    basis, triangle = np.linalg.qr(regressors / np.sqrt(nobs))
    basis = basis * np.sqrt(nobs)
    first = ols(source, basis)
    scale = np.sqrt(np.mean(first.resid**2))

    def path(params: Array, _: Array | None = None) -> Path:
        omega, alpha = params[:, -2:-1], params[:, -1:]
        resid = first.resid / scale - params[:, :k] @ basis.T
        past = _past_average(resid**2, lags, before=1.0)
        d_past = _past_average(-2 * resid[..., None] * basis, lags, before=0.0)
        d_variance = columns(alpha[..., None] * d_past, stack(np.ones_like(past), past))
        d_resid = np.broadcast_to(columns(-basis, np.zeros((nobs, 2))), d_variance.shape)
        return Path(resid, omega + alpha * past, d_resid, d_variance)

    start = np.array([[*np.zeros(k), 1 - alpha, alpha] for alpha in _STARTING_ALPHAS])
    lower = np.array([*np.full(k, -np.inf), LEAST_OMEGA, 0])
    upper = np.array([*np.full(k + 1, np.inf), 1])
    candidates, converged = maximise(path, start, lower, upper)
    winner = np.argmax(path(candidates).loglik())
    params = candidates[winner]
    best = Path(*(part[0] for part in path(params[None])))

    to_units = np.diag([*np.ones(k), scale**2, 1])
    to_units[:k, :k] = scale * np.linalg.inv(triangle)
    origin = np.r_[first.params / scale, 0, 0]
    estimates = to_units @ (origin + params)
    influence = best.scores() @ np.linalg.pinv(best.information()) @ to_units.T

    def moments_at(values: Array) -> Moments:
        found = path((np.linalg.solve(to_units, values) - origin)[None])
        return Moments(scale * found.resid[0], scale**2 * found.variance[0])

    return Arch(
        Estimate(estimates, influence.T @ influence),
        moments_at(estimates),
        influence,
        moments_at,
        loglik=float(best.loglik() - nobs * np.log(scale)),
        converged=bool(converged[winner]),
        on_bound=bool(np.any((params <= lower) | (params >= upper))),
    )
