"""The warnings that estimators raise."""

import warnings
from collections.abc import Iterable

WEAK_F = 10  # Staiger and Stock's (1997) rule of thumb for a first-stage F


class IdentificationWarning(UserWarning):
    """The data cannot pin down what was asked for, or an estimate sits on a bound."""


class ConvergenceWarning(UserWarning):
    """An iteration stopped before it converged."""


def announce(problems: Iterable[Warning]) -> list[str]:
    """Raise each warning at the line that called the estimator; return the texts for a summary."""
    texts = []
    for problem in problems:
        warnings.warn(problem, stacklevel=3)
        texts.append(str(problem))
    return texts
