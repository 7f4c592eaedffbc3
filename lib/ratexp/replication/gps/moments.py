"""Exact moments of GPS's Case II, in which Δx_t = ρΔx_{t−1} + ε_t.

Every stationary variable is a moving average of the shocks. With the shocks made orthogonal, it is
a vector of weights, and a covariance is a dot product.
"""

import numpy as np

from ratexp.adjustment.solution import Economy
from ratexp.core.arrays import Array

HORIZON = 600  # weights beyond this lag are below rounding error for ρ and λ up to 0.95


def moving_averages(economy: Economy) -> dict[str, Array]:
    """Return the weights of Δy_t, z_t and Δx_t on two orthogonal shocks, from date t + 1 back."""
    e, epsilon = np.zeros((2, 2, HORIZON))
    epsilon[0, 1] = 1
    e[:, 1] = economy.correlation, np.sqrt(1 - economy.correlation**2)
    y, x = economy.respond(e, epsilon)
    return {"dy": np.diff(y, prepend=0), "z": y - economy.response * x, "dx": np.diff(x, prepend=0)}


def shifted(weights: Array, lag: int) -> Array:
    """Return the flat weights of the same variable at date t − ``lag``; ``lag`` may be −1."""
    return np.roll(weights, lag, axis=-1).ravel()


def correlations(a: Array, b: Array) -> Array:
    """Return the correlations between the rows of ``a`` and of ``b``, as weights or as samples."""
    a, b = (m / np.linalg.norm(m, axis=-1, keepdims=True) for m in (a, b))
    return a @ b.mT


def relevance(economy: Economy) -> Array:
    """Return GPS's (9) as correlations: (Δy_{t−1}, z_{t−1}) against (Δy_{t+1}, z_t)."""
    w = moving_averages(economy)
    instruments = np.array([shifted(w["dy"], 1), shifted(w["z"], 1)])
    return correlations(instruments, np.array([shifted(w["dy"], -1), shifted(w["z"], 0)]))


def smallest_eigenvalue(matrix: Array) -> Array:
    return np.abs(np.linalg.eigvals(matrix)).min(axis=-1)


def derivatives(economy: Economy, as_printed: bool = False) -> Array:
    """Return the weights of the derivatives of GPS's (6) with respect to λ and β.

    ``as_printed`` uses the formulas of their section 3 in place of the correct ones.
    """
    w = moving_averages(economy)
    rho, root, discount = economy.persistence, economy.root, economy.discount
    growth, scale = economy.response * shifted(w["dx"], 0), 1 - rho * discount * root
    on_root = (rho * discount - 1) * (-1 / scale if as_printed else 1 / scale**2)
    on_discount = (-1 if as_printed else 1) * rho * root * (1 - root) / scale**2
    return np.array([shifted(w["z"], 1) + on_root * growth, on_discount * growth])


def long_run_determinants(economy: Economy) -> dict[str, float]:
    """Return the determinant of the long-run covariance of each equation's error with ε_t.

    An error a(L)e_t + b(L)ε_t gives a(1)² det Σ, whatever b is. "printed" takes the Euler error
    from GPS's (21), and "E" is the error v_t/δ that the estimator's regression has.
    """
    root, discount, delta = economy.root, economy.discount, economy.delta
    on_e = {
        "PH": economy.impact / (1 - root),
        "E": 1 - discount * root,
        "printed": delta * (1 - root),
    }
    return {name: total**2 * (1 - economy.correlation**2) for name, total in on_e.items()}
