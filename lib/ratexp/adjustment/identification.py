"""Finds what a sample cannot pin down, and says so."""

import pandas as pd

from ratexp.adjustment.methods import Problem
from ratexp.core.diagnostics import IdentificationWarning

WEAK = 10  # the usual rule of thumb for a first-stage F


def weak_instruments(strength: float, with_discount: bool) -> list[Warning]:
    """Warn if the Euler equation's instruments are weak."""
    if strength >= WEAK:
        return []
    if with_discount:
        text = (
            "The data cannot identify the discount factor: the growth of the target is hard to "
            f"forecast (Cragg–Donald F = {strength:.1f}, below {WEAK}). Fix it, or use robust_set()."
        )
    else:
        text = (
            f"The instruments for the gap are weak (first-stage F = {strength:.1f}, below {WEAK}), "
            "so the errors of delta and the root mislead. Use method='ecm' or robust_set()."
        )
    return [IdentificationWarning(text)]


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


def out_of_range(params: pd.Series, interval: pd.DataFrame) -> list[Warning]:
    """Warn of estimates that no agent of the model could have."""
    texts = []
    if not (params["delta"] > 0 and 0 < params["root"] < 1):
        texts.append(
            "The model needs delta > 0 and a root in (0, 1), but the estimates are "
            f"{params['delta']:.3g} and {params['root']:.3g}."
        )
    if "discount" in params:
        lower, upper = interval.loc["discount"]
        if lower > 1 or upper < 0:
            texts.append("The whole interval for the discount factor lies outside (0, 1].")
    return [IdentificationWarning(text) for text in texts]
