"""What `AdjustmentCost.fit` returns."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ratexp.adjustment.methods import Problem
from ratexp.adjustment.robust import RobustTest
from ratexp.adjustment.robust_set import RobustSet
from ratexp.core import checks
from ratexp.core.arrays import Array
from ratexp.core.results import Results


class AdjustmentCostResults(Results):
    """The result of `AdjustmentCost.fit`.

    ``params`` holds one long-run response for each forcing variable, ``const``, ``delta``,
    ``root`` and, if it was estimated, ``discount``. ``const`` is the intercept of the method's
    long-run regression; it is the target's own intercept if the forcing variables do not drift.

    Attributes
    ----------
    gap : Series
        The distance of ``y`` from its estimated long-run value. With a constant, its mean is zero.
    """

    def __init__(self, *args: Any, problem: Problem, gap: pd.Series, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.gap = gap
        self._problem = problem

    def robust_set(
        self,
        level: float = 0.95,
        roots: ArrayLike | None = None,
        discounts: ArrayLike | None = None,
    ) -> RobustSet:
        """Return a confidence set that is valid even if the parameters are not identified.

        It inverts the Anderson–Rubin test of the Euler equation, with homoskedastic MA(1) errors.
        The long-run response is tested jointly, so the fit's method affects only the default grid.
        It assumes that ``x`` has one unit root at most; with two and a constant it is too small.

        Parameters
        ----------
        level : float
            The confidence level.
        roots : array_like, optional
            Stable roots to try, in (0, 1). The default covers that range, most finely near the
            estimate.
        discounts : array_like, optional
            Discount factors to try, in [0, 1]. The default is the fit's own if that was fixed, and
            otherwise a grid like that of the roots.
        """
        checks.check_range("level", level, 0, 1)
        problem = self._problem
        if discounts is None:
            discounts = problem.discount or self._grid("discount", 0, 1)
        if roots is None:
            roots = self._grid("root", 0.005, 0.995)
        for root in np.ravel(roots).tolist():
            checks.check_range("Each root", root, 0, 1)
        for discount in np.ravel(discounts).tolist():
            checks.check_range("Each discount", discount, 0, 1, "[]")
        roots, discounts = np.unique(roots), np.unique(discounts)
        if len(roots) < 2 or len(discounts) == 0:
            raise ValueError("The grid needs at least two roots and one discount factor.")
        return RobustSet(
            RobustTest.of(problem.y, problem.x, problem.constant), roots, discounts, level
        )

    def _grid(self, name: str, low: float, high: float) -> Array:
        grid = np.linspace(low, high, 34)
        if name not in self.params or not 8 * self.std_errors[name] < high - low:
            return grid
        near = self.params[name] + self.std_errors[name] * np.linspace(-7, 7, 21)
        return np.r_[grid, near[(low < near) & (near < high)]]
