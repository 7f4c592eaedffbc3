"""What `RiskRegression.fit` returns."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array
from ratexp.core.checks import check_count, check_range
from ratexp.core.regression import Estimate
from ratexp.core.results import Results
from ratexp.risk import intervals
from ratexp.risk.kernel import Moments

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Problem(NamedTuple):
    """The arrays and options of a fit, which the confidence sets need again."""

    y: Array
    x: Array
    moments: Moments
    refit: Callable[[Array], Moments]
    method: str
    lags: int | None


class RiskResults(Results):
    """The estimates of a `RiskRegression`, with the fitted variance.

    Attributes
    ----------
    variance : Series
        The fitted conditional variance of the source.
    surprise : Series
        The source less its fitted conditional mean.
    first_stage_f : float
        The squared t-ratio of the fitted variance in a regression of the squared surprise on it
        and the other regressors. It uses the covariance that the fit used.
    """

    def __init__(
        self,
        estimate: Estimate,
        names: Sequence[str],
        problem: Problem,
        *,
        index: pd.Index,
        first_stage_f: float,
        details: Mapping[str, str],
        warnings: Sequence[str],
    ) -> None:
        title = "Regression with a risk term"
        super().__init__(
            estimate, names, nobs=len(index), title=title, details=details, warnings=warnings
        )
        self.variance = pd.Series(problem.moments.variance, index, name="variance", copy=True)
        self.surprise = pd.Series(problem.moments.surprise, index, name="surprise", copy=True)
        self.first_stage_f = first_stage_f
        self._problem = problem

    def anderson_rubin(self, level: float = 0.95) -> list[tuple[float, float]]:
        """Return the values of ``risk`` that the Anderson–Rubin test accepts.

        The set allows for a weak instrument, but not for the kernel's smoothing bias. It rests on
        the IV moment condition, whichever ``method`` was fitted.

        Parameters
        ----------
        level : float
            The confidence level.

        Returns
        -------
        list of (float, float)
            One interval, or two unbounded ones. The whole line is ``[(-inf, inf)]``.
        """
        check_range("level", level, 0, 1)
        y, x, moments, _, _, lags = self._problem
        inequality = intervals.anderson_rubin_inequality(y, x, moments, lags, level)
        return intervals.solve_inequality(*map(float, inequality))

    def bootstrap(
        self, level: float = 0.95, draws: int = 999, seed: int | np.random.Generator | None = 0
    ) -> tuple[float, float]:
        """Return a symmetric bootstrap-t interval for ``risk``.

        Rows are resampled, in blocks of ``lags + 1`` if the covariance has lags. The kernel is
        refitted in every resample, at the same bandwidth; an ARCH model is not. The interval's
        support is simulation evidence, and it does not allow for a weak instrument.

        Parameters
        ----------
        level : float
            The confidence level.
        draws : int
            The number of resamples.
        seed : int, Generator or None
            Seeds the resampling. None gives a different answer each time.

        Returns
        -------
        (float, float)
            The lower and the upper end.
        """
        check_range("level", level, 0, 1)
        check_count("draws", draws, int(np.ceil(level / (1 - level) - 1e-9)))
        if seed is not None and not isinstance(seed, np.random.Generator):
            check_count("seed", seed, 0)
        y, x, _, refit, method, lags = self._problem
        delta, rng = float(self.params["risk"]), np.random.default_rng(seed)
        ratios = intervals.bootstrap_t_ratios(y, x, refit, delta, draws, rng, method, lags)
        margin = intervals.critical_value(ratios, level) * float(self.std_errors["risk"])
        return delta - margin, delta + margin

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot the fitted standard deviation, with the size of each surprise.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        Axes
        """
        import matplotlib.pyplot as plt

        if ax is None:
            _, ax = plt.subplots()
        index = self.variance.index
        dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        ax.plot(dates, self.surprise.abs(), ".", color="0.55", label="Absolute surprise")
        ax.plot(dates, np.sqrt(self.variance), label="Fitted standard deviation")
        ax.set(xlabel="Period", ylabel="Units of the source")
        ax.legend()
        return ax
