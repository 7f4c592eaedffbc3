"""Estimators of the long-run response θ. An intercept, if any, is the last parameter."""

import numpy as np

from ratexp.core.arrays import Array, combine, with_constant
from ratexp.core.fmols import fully_modified_ols
from ratexp.core.longrun import long_run_covariance
from ratexp.core.regression import Estimate, ols


def gap(y: Array, x: Array, params: Array) -> Array:
    """Return z = y − θ'x, less the intercept if ``params`` has one."""
    return y - combine(with_constant(x, params.shape[-1] > x.shape[-1]), params)


def static_response(y: Array, x: Array, lags: int, constant: bool = False) -> Estimate:
    """Regress y on x, GPS's (11a). The variance uses the residual's long-run variance."""
    fit = ols(y, with_constant(x, constant))
    return Estimate(fit.params, long_run_covariance(fit.resid[..., None], lags) * fit.bread)


def euler_target(y: Array, delta: Array, discount: Array | float) -> Array:
    """Return y_t + (Δy_t − βΔy_{t+1})/δ, GPS's (14), without the first and last periods."""
    dy = np.diff(y)
    return y[..., 1:-1] + (dy[..., :-1] - discount * dy[..., 1:]) / np.expand_dims(delta, -1)


def euler_response(
    y: Array, x: Array, delta: Array, discount: Array | float, lags: int, constant: bool = False
) -> Estimate:
    """Apply fully modified OLS to the inverted Euler equation, GPS's (16)."""
    return fully_modified_ols(euler_target(y, delta, discount), x[..., 1:-1, :], lags, constant)


def bewley_response(y: Array, x: Array, root: Array, lags: int, constant: bool = False) -> Estimate:
    """Apply fully modified OLS to y_t + Δy_t λ/(1 − λ), GPS's (19)."""
    target = y[..., 1:] + np.expand_dims(root / (1 - root), -1) * np.diff(y)
    return fully_modified_ols(target, x[..., 1:, :], lags, constant)
