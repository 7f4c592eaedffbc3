"""The economy: its parameters, first-order conditions and steady state.

Everything is written in terms of s = (B/A) θ₃ (I/C)^η, the value of investment relative to that of
consumption. Given s, capital and the shocks, the static conditions have a closed form.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratexp.core.arrays import Array

Number = float | Array
SHOCKS = ("preference", "productivity", "adjustment")


class Allocation(NamedTuple):
    """One period's quantities. ``capital`` is the stock used in production, and ``ratio`` is s."""

    consumption: Array
    investment: Array
    labour: Array
    capital: Array
    ratio: Array

    @property
    def price(self) -> Array:
        """The price of capital in units of consumption."""
        return self.ratio * self.consumption / self.investment


@dataclass(frozen=True)
class Economy:
    """Parameters, each a number or an array with one row for each of several economies.

    ``scale_a`` and ``scale_b`` are A and B. With ``utility="share"`` the preference shock moves
    the exponents of both consumption and leisure; with ``"exponent"`` it moves only leisure's.
    Quantities are measured relative to a trend that grows at the rate ``omega``. Throughout, ``z``
    holds the logarithms of the three shocks on its first axis.
    """

    beta: Number
    alpha: Number
    eta: Number
    rho1: Number
    rho2: Number
    rho3: Number
    delta: Number = 0.025
    phi: Number = 0.67
    gamma: Number = 0.0
    scale_a: Number = 1.0
    scale_b: Number = 1.0
    omega: Number = 0.0
    utility: str = "share"

    @property
    def rho(self) -> tuple[Number, Number, Number]:
        return self.rho1, self.rho2, self.rho3

    @cached_property
    def discount(self) -> Number:
        """β times the fall in marginal utility that the trend causes."""
        return self.beta * np.exp(self.omega * ((1 - self.phi) * (1 - self.gamma) - 1))

    def exponents(self, z1: Number) -> tuple[Number, Number]:
        """Return the exponents of consumption and of leisure in utility."""
        leisure = self.phi * np.exp(z1)
        return 1 - (leisure if self.utility == "share" else self.phi), leisure

    def allocate(self, ratio: Array, capital: Number, z: Array) -> Allocation:
        """Solve the labour condition and the resource constraint of (2.6), given s."""
        a, p = self.exponents(z[0])
        odds = (1 - self.alpha) * (1 + ratio) * a / p
        labour = odds / (1 + odds)
        output = np.exp(z[1]) * labour * (capital / labour) ** self.alpha
        consumption = output / (self.scale_a * (1 + ratio)) ** (1 / self.eta)
        mix = ratio * self.scale_a / (self.scale_b * np.exp(z[2]))
        investment = consumption * mix ** (1 / self.eta)
        return Allocation(consumption, investment, labour, np.asarray(capital), ratio)

    def next_capital(self, now: Allocation) -> Array:
        """Return the stock that the next period will use, by (2.3)."""
        return (now.investment + (1 - self.delta) * now.capital) * np.exp(-self.omega)

    def euler_terms(self, now: Allocation, z1: Number) -> tuple[Array, Array]:
        """Return H₁ and H₂, the cost of a unit of capital and its discounted pay-off.

        The Euler equation of (2.6) is H₁(t) = E_t H₂(t + 1).
        """
        a, p = self.exponents(z1)
        bundle = a * np.log(now.consumption) + p * np.log(1 - now.labour)
        marginal_utility = a * np.exp((1 - self.gamma) * bundle) / now.consumption
        rent = self.alpha * now.consumption * (1 + now.ratio) / now.capital
        price = now.price
        payoff = self.discount * ((1 - self.delta) * price + rent)
        return marginal_utility * price, marginal_utility * payoff

    @cached_property
    def steady_state(self) -> Allocation:
        """The allocation that repeats itself when every shock equals one."""
        replacement = np.exp(self.omega) - 1 + self.delta
        share = self.alpha * replacement / (1 / self.discount - 1 + self.delta)
        ratio = share / (1 - share)
        # Investment is proportional to capital to the power α, so one trial fixes the stock.
        trial = self.allocate(ratio, 1.0, np.zeros(3))
        capital = (trial.investment / replacement) ** (1 / (1 - self.alpha))
        size = capital**self.alpha
        return Allocation(
            trial.consumption * size, trial.investment * size, trial.labour, capital, ratio
        )
