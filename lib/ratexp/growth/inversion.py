"""Recovers the shocks from the data, period by period (Vallés's equations 3.5 and 3.6)."""

from typing import NamedTuple

import numpy as np

from ratexp.core.arrays import Array
from ratexp.growth.economy import Allocation, Economy
from ratexp.growth.linear import capital_rule

MAX_ITERATIONS = 30


class Observed(NamedTuple):
    """Per-head series. ``capital`` is the stock used in each period's production."""

    consumption: Array
    investment: Array
    labour: Array
    capital: Array


def capital_stock(investment: Array, initial: float, delta: float) -> Array:
    """Return the stock in use in each period, by perpetual inventory (2.3)."""
    stock = [initial]
    for amount in investment[:-1]:
        stock.append(amount + (1 - delta) * stock[-1])
    return np.array(stock)


class Inversion(NamedTuple):
    """The log shocks ``z``, on the first axis, and the detrended allocation that they explain.

    ``log_jacobian`` is log |det ∂z/∂(log C, log L, log I)|. All are NaN in a period that no shocks
    can explain.
    """

    economy: Economy
    allocation: Allocation
    z: Array
    log_jacobian: Array

    def innovations(self) -> Array:
        """Return ε of (2.4), of shape ``(..., T − 1, 3)``."""
        pairs = zip(self.z, self.economy.rho, strict=True)
        return np.stack([z[..., 1:] - rho * z[..., :-1] for z, rho in pairs], axis=-1)

    def expectation_error(self) -> Array:
        """Return u of (3.5), H₂(t) − H₁(t − 1), of shape ``(..., T − 1)``."""
        cost, payoff = self.economy.euler_terms(self.allocation, self.z[0])
        return payoff[..., 1:] - cost[..., :-1]


@np.errstate(all="ignore")
def invert(economy: Economy, data: Observed, stability: str = "log") -> Inversion:
    """Solve the static conditions and the stability condition for the three shocks.

    Given s, the static conditions yield every shock, so one Newton iteration in log s remains.
    ``stability`` says whether the capital rule is linear in the ``"log"`` or the ``"level"``.
    """
    e, labour = economy, data.labour
    trend = np.exp(e.omega * np.arange(labour.shape[-1]))
    c, i, k = data.consumption / trend, data.investment / trend, data.capital / trend
    steady, rule = e.steady_state, capital_rule(e)
    new = e.next_capital(Allocation(c, i, labour, k, steady.ratio))
    if stability == "log":
        target = np.log(new / steady.capital) - rule.root * np.log(k / steady.capital)
    else:
        target = new / steady.capital - 1 - rule.root * (k / steady.capital - 1)

    # The parts of the three log shocks that do not depend on s.
    wage = (1 - e.alpha) * (1 - labour) / labour
    base2 = np.log(c * e.scale_a ** (1 / e.eta) / labour) - e.alpha * np.log(k / labour)
    base3 = np.log(e.scale_a / e.scale_b) - e.eta * np.log(i / c)
    psi1, psi2, psi3 = rule.loadings

    def shocks(log_ratio: Array) -> tuple[tuple[Array, Array, Array], Array, Array]:
        """Return z, investment's share s/(1 + s), and the elasticity of θ₁ to 1 + s."""
        total = 1 + np.exp(log_ratio)
        odds = wage * total  # leisure's exponent over consumption's
        a = 1 / (1 + odds) if e.utility == "share" else 1 - e.phi
        z = np.log(odds * a / e.phi), base2 + np.log(total) / e.eta, base3 + log_ratio
        return z, 1 - 1 / total, np.asarray(a if e.utility == "share" else 1.0)

    def slope(share: Array, elasticity: Array) -> Array:
        return psi3 + share * (psi1 * elasticity + psi2 / e.eta)

    log_ratio = np.log(steady.ratio) + np.zeros_like(target)
    for _ in range(MAX_ITERATIONS):
        z, share, elasticity = shocks(log_ratio)
        derivative = slope(share, elasticity)
        step = (target - psi1 * z[0] - psi2 * z[1] - psi3 * z[2]) / derivative
        if not (np.abs(step) > 1e-12).any():
            break
        log_ratio = log_ratio + np.clip(step, -1, 1)

    # A root past a fold of the equation is not the one that continues the steady state.
    at_rest = slope(steady.ratio / (1 + steady.ratio), 1 - e.phi * np.array(e.utility == "share"))
    failed = np.where((np.abs(step) < 1e-9) & (derivative * at_rest > 0), 0, np.nan)
    static = elasticity * ((1 - share) / (1 - labour) + share * e.eta * (1 - e.alpha))
    stock = np.exp(-e.omega) * i / (new if stability == "log" else steady.capital)
    log_jacobian = np.log(np.abs(static * stock / derivative)) + failed
    allocation = Allocation(c, i, labour, k, np.exp(log_ratio) + failed)
    return Inversion(e, allocation, np.array(z) + failed, log_jacobian)
