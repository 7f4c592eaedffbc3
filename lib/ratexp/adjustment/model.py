"""`AdjustmentCost`, the public face of the linear-quadratic model."""

import numpy as np
import pandas as pd

from ratexp.adjustment import identification
from ratexp.adjustment.euler import FIRST, LAST
from ratexp.adjustment.methods import METHODS, Problem
from ratexp.adjustment.results import AdjustmentCostResults
from ratexp.adjustment.roots import choose_order, lagged
from ratexp.core import checks
from ratexp.core.arrays import with_constant
from ratexp.core.diagnostics import announce
from ratexp.core.inputs import Data, align
from ratexp.core.longrun import default_lags
from ratexp.core.regression import Estimate

MOST_ORDER = 4
SHORT_RUN = ["delta", "root", "discount"]


class AdjustmentCost:
    r"""The linear-quadratic model of costly adjustment.

    An agent with discount factor :math:`\beta` minimises the expected discounted sum of
    :math:`\delta (y_t - y_t^*)^2 + (\Delta y_t)^2`. The target is
    :math:`y_t^* = c + \theta' x_t + e_t`, and :math:`e_t` is white noise that only the agent sees:
    equation (1) of Gregory, Pagan and Smith (1990).

    Parameters
    ----------
    y : Series or array_like
        The series that adjusts.
    x : Series, DataFrame or array_like
        The forcing variables, each with a unit root and not cointegrated among themselves. Only
        the ``"kennan"`` method allows stationary ones.
    trend : {"c", "n"}
        Whether the target has a constant.
    """

    def __init__(self, y: Data, x: Data, trend: str = "c") -> None:
        checks.check_choice("trend", trend, ("c", "n"))
        if y is None or x is None:
            raise ValueError("AdjustmentCost needs both y and at least one forcing variable x.")
        self._sample = sample = align(y=y, x=x)
        self._constant = trend == "c"
        self._names = sample.names("x") + ["const"] * self._constant
        k = len(sample.names("x"))
        sample.require(3 * k + 12, f"AdjustmentCost with {k} forcing variable{'s' * (k > 1)}")

        both = np.c_[sample.matrix("x"), sample.series("y")]
        labels = sample.names("x") + sample.names("y")
        checks.check_varies(both, labels)
        checks.check_distinct(self._names + SHORT_RUN)
        checks.check_varies(np.diff(both, axis=0), [f"Δ{label}" for label in labels])
        # Centring keeps the normal equations accurate for series far from zero.
        self._means = both.mean(axis=0) * self._constant
        self._data = both - self._means
        checks.check_independent(self._data, labels, "series")

    def fit(
        self,
        method: str = "ecm",
        discount: float | None = 0.97,
        lags: int | None = None,
        *,
        order: int | None = None,
        literal: bool = False,
    ) -> AdjustmentCostResults:
        """Estimate the model.

        Parameters
        ----------
        method : {"ecm", "euler", "dgb", "kennan", "ml", "ph", "ols"}
            ``"ecm"`` and ``"euler"`` are the fully modified estimators of Gregory, Pagan and
            Smith's (19) and (16). ``"dgb"`` is the two-step estimator of Dolado, Galbraith and
            Banerjee's (18), and ``"kennan"`` their (10) to (12). ``"ml"`` is full-information
            maximum likelihood, the one method that also allows two unit roots in ``x``. ``"ph"``
            (Phillips–Hansen) and ``"ols"`` estimate only the long-run response.
        discount : float or None
            The discount factor per period, in (0, 1]. None estimates it.
        lags : int, optional
            Bartlett lags m of long-run covariances, with weights 1 − k/(m + 1). The default is the
            cube root of the sample size, rounded.
        order : int, optional
            The order of the autoregression that Δx follows, for ``"ecm"``, ``"kennan"`` and
            ``"ml"``. The default is Schwarz's choice, from 1 to 4.
        literal : bool
            Follow the paper's recipe where ours differs. ``"ecm"`` then takes the root from a
            regression that is inconsistent for endogenous ``x``, ``"euler"`` does not use lagged
            Δx as instruments, and ``"dgb"`` reports classical errors.

        Returns
        -------
        AdjustmentCostResults

        Warns
        -----
        IdentificationWarning
            If the discount factor is asked for and the data cannot identify it, the instruments
            are weak, the series may not be cointegrated, a forcing variable looks stationary, or
            an estimate is out of range.
        """
        problem = self._problem(method, discount, lags, order, literal)
        title, estimator = METHODS[method]
        fit = estimator(problem)
        long_run_only = method in ("ols", "ph")
        names = self._names + ([] if long_run_only else SHORT_RUN[: 3 if discount is None else 2])
        estimate = self._uncentred(fit.estimate, len(names))

        details = {
            "Dependent variable": self._sample.names("y")[0],
            "Sample": self._sample.describe(*fit.lost),
        }
        problems = [*fit.problems, *identification.no_error_correction(problem)]
        if method != "kennan":
            problems += identification.no_unit_root(problem, self._sample.names("x"))
        if not long_run_only:
            details["Discount factor"] = (
                "Estimated" if discount is None else f"Fixed at {discount:g}"
            )
        if method in ("ecm", "kennan", "ml") and not literal:
            details["Lags of Δx"] = f"{problem.order}{' (Schwarz)' * (order is None)}"
        if method != "ml":
            details["Kernel"] = f"Bartlett, {problem.lags} lags, uncentred, no small-sample factor"
        if strengths := identification.strengths(problem, method in ("dgb", "euler")):
            problems += identification.weak_instruments(strengths)
            lagged_once = "the gap" if literal and method == "euler" else "the gap and Δx"
            if method != "ml":
                details["Instruments"] = f"Δy at lags 1 and 2; {lagged_once} at lag 1"
            details["First-stage F"] = ", ".join(f"{f:.1f} ({n})" for n, f in strengths.items())

        gap = problem.y - problem.x @ estimate.params[: problem.x.shape[1]]  # both are centred
        result = AdjustmentCostResults(
            estimate,
            names,
            nobs=len(problem.y) - sum(fit.lost),
            title=f"Adjustment costs: {title}{', as in the paper' * literal}",
            details=details | fit.details,
            problem=problem,
            gap=pd.Series(gap, self._sample.index, name="gap"),
        )
        if not long_run_only:
            problems += identification.out_of_range(result.params, result.conf_int())
        result.warnings = announce(problems)
        return result

    def _problem(
        self,
        method: str,
        discount: float | None,
        lags: int | None,
        order: int | None,
        literal: bool,
    ) -> Problem:
        """Check the options against each other and the sample, and fill in their defaults."""
        checks.check_choice("method", method, METHODS)
        checks.check_choice("literal", literal, (False, True))
        if literal and method not in ("ecm", "euler", "dgb"):
            raise ValueError(f"literal applies to 'ecm', 'euler' and 'dgb', not to '{method}'.")
        if discount is not None:
            checks.check_range("discount", discount, 0, 1, "(]")
        elif method in ("ols", "ph"):
            raise ValueError(
                f"'{method}' gives only the long-run response, not the discount factor."
            )

        x, y = self._data[:, :-1], self._data[:, -1]
        nobs, k = x.shape
        lags = default_lags(nobs) if lags is None else lags
        checks.check_count("lags", lags, 0, nobs - FIRST - LAST - 1)
        room = (nobs - 2 * k - 8) // (k + 1)  # the longest order that leaves some freedom
        if order is not None:
            checks.check_count("order", order, int(method == "ml"), room)
        most = max(min(MOST_ORDER, room // 2), 1) if order is None else order
        self._check_lags(most)
        order = choose_order(x, self._constant, most) if order is None else order
        return Problem(y, x, self._constant, discount, lags, order, literal)

    def _check_lags(self, order: int) -> None:
        """Refuse series that are exact combinations of the others' lags."""
        labels = self._sample.names("x") + self._sample.names("y")
        lags = range(order + 2)
        names = [f"{label}(t-{j})" if j else label for j in lags for label in labels]
        keep = [i for i in range(len(names)) if i < 2 * len(labels) or (i + 1) % len(labels)]
        block = with_constant(lagged(self._data, lags, lags[-1])[:, keep], self._constant)
        names = [names[i] for i in keep] + ["const"] * self._constant
        checks.check_independent(block, names, "series and their lags")

    def _uncentred(self, estimate: Estimate, count: int) -> Estimate:
        """Keep the first ``count`` parameters, and move the intercept back to the data's origin."""
        params, cov = estimate.params[:count].copy(), estimate.cov[:count, :count].copy()
        if self._constant:
            k = len(self._means) - 1
            params[k] += self._means[k] - self._means[:k] @ params[:k]
            cov[k] -= self._means[:k] @ cov[:k]
            cov[:, k] -= cov[:, :k] @ self._means[:k]
        return Estimate(params, cov)
