"""What `GrowthModel.fit` returns."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ratexp.core.checks import check_choice, check_count
from ratexp.core.regression import Estimate
from ratexp.core.results import ChiSquareTest, Results
from ratexp.core.search import Optimum
from ratexp.growth.economy import SHOCKS
from ratexp.growth.inversion import Inversion
from ratexp.growth.linear import impulse_responses, variance_shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes

VARIABLES = ("consumption", "investment", "labour", "capital", "price")


def shock_frame(inversion: Inversion, index: pd.Index) -> pd.DataFrame:
    """Label the recovered log shocks."""
    return pd.DataFrame(inversion.z.T, index=index, columns=list(SHOCKS))


class GrowthResults(Results):
    """Estimates of the growth model, and the shocks that they imply.

    Attributes
    ----------
    shocks : DataFrame
        log θ in every period, in columns ``preference``, ``productivity`` and ``adjustment``.
    innovations : DataFrame
        Their innovations ε, over the estimation sample.
    innovation_std : Series
        The innovations' sample standard deviations.
    expectation_error : Series
        The error u in the Euler equation, over the estimation sample.
    j_stat : ChiSquareTest or None
        Hansen's J test, for GMM.
    loglik : float or None
        For maximum likelihood, the log density of log consumption, log labour and log investment,
        given the first period.
    starts : DataFrame
        Where each search ended, best first. Its column ``criterion`` is J, or −2 times the
        log-likelihood.
    gradient : Series
        The slope of that criterion at the estimate. It is far from zero only on a bound.
    """

    def __init__(
        self,
        optima: Sequence[Optimum],
        names: Sequence[str],
        inversion: Inversion,
        index: pd.Index,
        j_stat: ChiSquareTest | None,
        *,
        nobs: int,
        title: str,
        details: Mapping[str, str],
        warnings: Sequence[str],
    ) -> None:
        self.shocks = shock_frame(inversion, index)
        index = index[-nobs:]
        self.innovations = pd.DataFrame(inversion.innovations()[-nobs:], index, list(SHOCKS))
        self.innovation_std = self.innovations.std().rename("std")
        errors = inversion.expectation_error()[-nobs:]
        self.expectation_error = pd.Series(errors, index, name="expectation_error")
        self.j_stat = j_stat
        best = optima[0]
        self.loglik = -float(best.criterion) / 2 if j_stat is None else None
        ends = [[*optimum.params, optimum.criterion] for optimum in optima]
        self.starts = pd.DataFrame(ends, columns=[*names, "criterion"])
        self.gradient = pd.Series(best.gradient, list(names), name="gradient")
        self._economy = inversion.economy
        sizes = ", ".join(f"{name} {value:.4f}" for name, value in self.innovation_std.items())
        details = {**details, "Innovation s.d.": sizes}
        estimate = Estimate(best.params, best.cov)
        super().__init__(
            estimate, names, nobs=nobs, title=title, details=details, warnings=warnings
        )

    def variance_decomposition(
        self, variable: str = "investment", horizon: int = 40
    ) -> pd.DataFrame:
        """Return each shock's share of the variance of forecast errors, in the linearised model.

        The innovations are taken to be uncorrelated; ``innovations.corr()`` shows whether they are.

        Parameters
        ----------
        variable : {"investment", "consumption", "labour", "capital", "price"}
            The series whose logarithm is forecast. ``price`` is the price of capital.
        horizon : int
            The result has a row for each horizon from one period to this many.
        """
        check_choice("variable", variable, VARIABLES)
        check_count("horizon", horizon, 1, 100_000)
        responses = impulse_responses(self._economy, self.innovation_std.to_numpy(), horizon)
        index = pd.RangeIndex(1, horizon + 1, name="horizon")
        return pd.DataFrame(variance_shares(responses[variable]), index, list(SHOCKS))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the three log shocks, each as a deviation from its sample mean.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; by default, a new figure.
        """
        import matplotlib.pyplot as plt

        ax = plt.subplots()[1] if ax is None else ax
        index = self.shocks.index
        dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        for (name, values), style in zip(self.shocks.items(), ("-", "--", ":"), strict=True):
            ax.plot(np.asarray(dates), (values - values.mean()).to_numpy(), style, label=name)
        ax.set(xlabel="Period", ylabel="Log shock, less its mean")
        ax.legend()
        return ax
