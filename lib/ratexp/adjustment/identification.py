"""Finds what a sample cannot pin down, and says so."""

import numpy as np
import pandas as pd

from ratexp.adjustment.methods import Problem
from ratexp.adjustment.roots import lagged
from ratexp.core.arrays import columns, with_constant
from ratexp.core.diagnostics import WEAK_F, IdentificationWarning
from ratexp.core.regression import ols

_WEAK_TEXTS = {
    "gap": "The instruments for the gap are weak ({}), so the standard errors of delta and the "
    "root mislead. Use method='ecm' or robust_set().",
    "discount factor": "The data cannot identify the discount factor, because the target's growth "
    "is hard to forecast ({}). Fix the discount factor, or use robust_set().",
}


def strengths(problem: Problem, instruments_the_gap: bool) -> dict[str, float]:
    """Return the first-stage F statistics that matter to a fit."""
    found = {}
    if instruments_the_gap:
        found["gap"] = float(problem.equation.first_stage_f(problem.equation.gap))
    if problem.discount is None:
        equation = problem.solved_equation
        regressor = equation.anticipation(problem.first_step.params[0])
        found["discount factor"] = float(equation.first_stage_f(regressor))
    return found


def weak_instruments(statistics: dict[str, float]) -> list[Warning]:
    """Warn of each statistic from `strengths` that is too low."""
    return [
        IdentificationWarning(
            _WEAK_TEXTS[name].format(f"first-stage F = {value:.1f}, below {WEAK_F}")
        )
        for name, value in statistics.items()
        if not value >= WEAK_F
    ]


def no_error_correction(problem: Problem) -> list[Warning]:
    """Warn if y cannot be shown to move towards its target.

    The t-ratio for λ = 1 meets Engle and Granger's 5% value, which is a little too strict for it.
    """
    from statsmodels.tsa.adfvalues import mackinnoncrit

    estimate = problem.first_step.classical(debiased=True)
    ratio = (estimate.params[0] - 1) / estimate.std_errors[0]
    critical = mackinnoncrit(min(problem.x.shape[1] + 1, 12), "c", len(problem.y))[1]
    if ratio < critical:
        return []
    text = (
        f"The series may not be cointegrated: the t-ratio for a root of one is {ratio:.2f}, above "
        f"the 5% value of {critical:.2f}. The long-run response may be spurious."
    )
    return [IdentificationWarning(text)]


def no_unit_root(problem: Problem, names: list[str]) -> list[Warning]:
    """Warn of each forcing variable whose unit root an augmented Dickey–Fuller test rejects.

    The level is 0.1%, so that a true unit root is very seldom questioned.
    """
    from statsmodels.tsa.adfvalues import mackinnonp

    found: list[Warning] = []
    order = problem.order
    for name, x in zip(names, (problem.x - problem.x.mean(axis=0)).T, strict=True):
        dx = np.diff(x)[:, None]
        regressors = columns(x[order:-1, None], lagged(dx, range(1, order + 1), order))
        estimate = ols(dx[order:, 0], with_constant(regressors)).classical(debiased=True)
        ratio = estimate.params[0] / estimate.std_errors[0]
        if mackinnonp(ratio) < 0.001:
            text = (
                f"'{name}' looks stationary (Dickey–Fuller t-ratio {ratio:.2f}), but this method "
                "needs a unit root to estimate the long-run response. Use method='kennan'."
            )
            found.append(IdentificationWarning(text))
    return found


def out_of_range(params: pd.Series, interval: pd.DataFrame) -> list[Warning]:
    """Warn of estimates that no agent of the model could have."""
    texts = []
    if not 0 < params["root"] < 1 or params["delta"] <= 0:
        root = "no real root" if pd.isna(params["root"]) else f"a root of {params['root']:.3g}"
        texts.append(
            "The model needs delta > 0 and a root in (0, 1), but the estimates give "
            f"delta = {params['delta']:.3g} and {root}."
        )
    if "discount" in params:
        lower, upper = interval.loc["discount"]
        if lower > 1 or upper < 0:
            texts.append("The whole interval for the discount factor lies outside (0, 1].")
    return [IdentificationWarning(text) for text in texts]
