"""Finds what a reader must be told about a fit of the growth model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratexp.core.diagnostics import ConvergenceWarning, IdentificationWarning
from ratexp.core.search import Optimum, optimum_problems
from ratexp.growth.estimators import Problem
from ratexp.growth.inversion import Inversion

CHI2_95 = 3.84  # the 5% critical value of χ² with one degree of freedom


def failure_date(inversion: Inversion, index: pd.Index) -> str:
    """Name the first period that no shocks explain; return "" if there is none."""
    failed = np.isnan(inversion.z).reshape(-1, len(index)).any(axis=0)
    if not failed.any():
        return ""
    total = f" ({failed.sum()} periods fail in all)" if failed.sum() > 1 else ""
    return f"the shocks cannot be recovered at {index[failed.argmax()]}{total}"


def fit_problems(problem: Problem, optima: Sequence[Optimum], index: pd.Index) -> list[Warning]:
    """Return the warnings for the first of ``optima``, which are sorted by their criterion."""
    best, names, box = optima[0], np.array(problem.names), problem.box
    found = optimum_problems(best, problem.names, box)

    steps = 1e-4 * np.vstack([np.diag(box.size), -np.diag(box.size)])
    beside = problem.invert(np.clip(best.params + steps, box.low, box.high))
    if failure := failure_date(beside, index):
        found.append(ConvergenceWarning(f"Just beside the estimate {failure}."))

    # An interval says little if it is wider than the bounds, or if a scale's interval reaches zero.
    margin = np.sqrt(CHI2_95 * np.diag(best.cov))
    is_scale = np.isin(names, ("scale_a", "scale_b"))
    vague = margin > np.where(is_scale, best.params, (box.high - box.low) / 2)
    if vague.any():
        found.append(IdentificationWarning(f"The data say little about {', '.join(names[vague])}."))

    for other in optima[1:]:
        distant = np.abs(other.params - best.params) > margin
        if other.criterion - best.criterion < CHI2_95 and distant.any():
            values = ", ".join(f"{names[j]}={other.params[j]:.4f}" for j in np.flatnonzero(distant))
            text = f"Another search fits almost as well, outside the 95% intervals: {values}."
            return [*found, IdentificationWarning(text)]
    return found
