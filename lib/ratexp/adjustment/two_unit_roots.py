"""Estimating the Euler equation when one forcing variable has two unit roots."""

import numpy as np

from ratexp.adjustment.euler import EulerEquation, growth, now
from ratexp.core.arrays import Array, columns, stack
from ratexp.core.regression import Regression, iv, ols


def differenced_response(y: Array, x: Array) -> Array:
    """Regress Δy on Δx: DGB's first step for I(2) series."""
    return ols(np.diff(y), np.diff(x, axis=-2)).params


def later_steps(y: Array, z: Array, x: Array) -> tuple[Array, Array]:
    """Return DGB's estimates of π = δ/(1 − β) from (19) and of 1/β − 1 from (20), given the gap."""
    pi = -ols(np.diff(y), z[..., 1:, None]).params
    acceleration, regressors, instruments = EulerEquation.of(y, z, x).forward_form()
    combined = regressors[..., :1] + pi[..., None] * regressors[..., 1:]
    return pi[..., 0], iv(acceleration, combined, instruments).params[..., 0]


def one_step(y: Array, x: Array) -> Regression:
    """Estimate DGB's (18) and θ together, so that no error in θ is carried between steps.

    The regressors are Δy_t, the residual of y on x, and x_t, which absorbs that residual's error.
    The first two slopes estimate 1/β − 1 and δ/β.
    """
    z = ols(y, x).resid
    equation = EulerEquation.of(y, z, x)
    regressors = columns(stack(growth(y), now(z)), now(x.mT).mT)
    instruments = columns(equation.instruments, now(x.mT, 1).mT)
    return iv(equation.next_change - equation.change, regressors, instruments)
