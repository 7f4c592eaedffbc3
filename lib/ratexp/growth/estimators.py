"""GMM and maximum likelihood on the recovered shocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ratexp.core.arrays import Array
from ratexp.core.moments import solve_gmm
from ratexp.core.search import Box, Optimum, central_slopes, left_inverse, value_and_slopes
from ratexp.growth.economy import Economy
from ratexp.growth.inversion import Inversion, Observed, invert

BOUNDS = {
    "beta": (0.3, 0.9999),
    "alpha": (0.01, 0.95),
    "eta": (1.0, 10.0),
    "rho1": (-0.9999, 0.9999),
    "rho2": (-0.9999, 0.9999),
    "rho3": (-0.9999, 0.9999),
    "phi": (0.05, 0.95),
    "gamma": (0.0, 10.0),
    "scale_a": (0.001, 1000.0),
    "scale_b": (0.001, 1000.0),
    "omega": (0.0, 0.05),
}
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Problem:
    """A sample, the parameters to estimate, and an economy that holds the values of the rest."""

    data: Observed
    economy: Economy
    names: Sequence[str]
    stability: str = "log"

    @property
    def box(self) -> Box:
        low, high = np.array([BOUNDS[name] for name in self.names]).T
        return Box(low, high, np.minimum(high, 1))

    def invert(self, points: Array) -> Inversion:
        """Recover the shocks at one parameter vector, or at each row of several."""
        values = points if points.ndim == 1 else points.T[..., None]
        changes = dict(zip(self.names, values, strict=True))
        # Broadcasting β gives the steady state a row for each point, whichever parameters vary.
        changes["beta"] = changes.get("beta", self.economy.beta) + 0 * values[0]
        return invert(replace(self.economy, **changes), self.data, self.stability)


def instrument_matrix(data: Observed, lags: Mapping[str, int]) -> tuple[Array, list[str]]:
    """Return a constant and the lagged series, and their names. Row t belongs to period t."""
    nobs, first = len(data.labour), max(lags.values(), default=1)
    block = {"const": np.ones(nobs - first)}
    for name, count in lags.items():
        for lag in range(1, count + 1):
            # The stock at the end of t − 1 is the one in use in t.
            shift = lag - (name == "capital")
            block[f"{name}(-{lag})"] = getattr(data, name)[first - shift : nobs - shift]
    return np.column_stack(list(block.values())), list(block)


def fit_gmm(
    problem: Problem,
    start: Array,
    instruments: Array,
    expectation_error: bool = False,
    weighting: str = "two-step",
    lags: int = 0,
    direct: bool = False,
) -> Optimum:
    """Minimise (3.9). The first step weights each error by its mean square at ``start``.

    With ``direct``, there is no first step: the weights are updated continuously from ``start``.
    """
    nobs, count = instruments.shape
    orthonormal = np.linalg.qr(instruments).Q.T * np.sqrt(nobs)

    @np.errstate(all="ignore")
    def moments(points: Array) -> Array:
        inversion = problem.invert(points)
        errors = inversion.innovations().mT
        if expectation_error:
            errors = np.concatenate([errors, inversion.expectation_error()[:, None]], axis=1)
        return (errors[:, :, None, -nobs:] * orthonormal).reshape(len(points), -1, nobs).mT

    # The first instrument is ±1, so its products are the errors themselves.
    sizes = np.sqrt(np.mean(moments(start[None])[0, :, ::count] ** 2, axis=0))
    root = None if direct else np.diag(np.repeat(1 / sizes, count))
    return solve_gmm(moments, start, problem.box, weighting, lags, root, TOLERANCE)


@np.errstate(all="ignore")
def log_densities(inversion: Inversion, variances: Array | None = None) -> Array:
    """Return the log density of (log C, log L, log I) in each period after the first.

    The innovations are independent and normal. Their ``variances`` default to the best-fitting.
    """
    squares = inversion.innovations() ** 2
    if variances is None:
        variances = squares.mean(axis=-2, keepdims=True)
    normal = -0.5 * (np.log(2 * np.pi * variances) + squares / variances).sum(axis=-1)
    return normal + inversion.log_jacobian[..., 1:]


def fit_ml(problem: Problem, start: Array) -> Optimum:
    """Maximise the likelihood, with the variances concentrated out; report a sandwich."""
    from scipy.optimize import minimize

    box = problem.box

    def densities(points: Array) -> Array:
        return log_densities(problem.invert(points))

    def objective(scaled: Array, units: Array) -> tuple[float, Array]:
        value, slopes = value_and_slopes(lambda x: -densities(x).sum(axis=-1), scaled * units, box)
        return (float(value) if np.isfinite(value) else 1e100), slopes * units

    # Each search measures the parameters in rough standard errors. A restart renews those units.
    params, best, converged = start, np.inf, False
    for _ in range(10):
        scores = value_and_slopes(densities, params, box)[1]
        units = np.minimum(1 / np.maximum(np.linalg.norm(scores, axis=1), 1e-8), box.size)
        search = minimize(
            objective,
            params / units,
            (units,),
            method="SLSQP",
            jac=True,
            bounds=list(zip(box.low / units, box.high / units, strict=True)),
            options={"ftol": TOLERANCE, "maxiter": 100},
        )
        gain = best - search.fun
        if gain > 0:
            params, best = np.clip(search.x * units, box.low, box.high), search.fun
        if gain < 1e-4:
            converged = True
            break

    def gradients(points: Array) -> Array:
        return np.array([central_slopes(densities, x, box).sum(axis=1) for x in points])

    # Differentiating through the best-fitting variances gives the profile likelihood's scores.
    scores = central_slopes(densities, params, box)
    hessian = central_slopes(gradients, params, box, step=1e-4)
    sizes = np.maximum(np.linalg.norm(scores, axis=1), 1e-8)
    influence = left_inverse((hessian + hessian.T) / 2 / sizes[:, None]) / sizes @ scores
    return Optimum(params, influence @ influence.T, 2 * best, -2 * scores.sum(axis=1), converged)
