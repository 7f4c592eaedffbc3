"""The investment equations (4.5) to (4.8), on any annual data with the four series they need."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array, columns, combine
from ratexp.core.checks import check_independent
from ratexp.core.dates import kind_of
from ratexp.core.inputs import align
from ratexp.core.regression import iv, project
from ratexp.data.bdmacro import find_bdmacro, read_bdmacro
from ratexp.expectations.statistic import auxiliary_regression
from ratexp.replication.cache import experiment
from ratexp.replication.mauleon.experiments import REPLICATIONS, Problem, rejections
from ratexp.replication.montecarlo import monte_carlo


class Equation(NamedTuple):
    last_year: int
    leads: int

    @property
    def nobs(self) -> int:
        return self.last_year - FIRST_YEAR + 1


FIRST_YEAR = 1966
EQUATIONS = {
    "4.5": Equation(1980, 1),
    "4.6": Equation(1982, 1),
    "4.7": Equation(1979, 2),
    "4.8": Equation(1981, 2),
}
TERMS = ("du", "d(E+E_-1)", "dy_+1", "dy_+2")

# The paper does not date its step dummies. D1 is one up to and including this year.
BREAK_YEAR = 1974
BREAK_YEARS = range(1972, 1978)

# The years that the four equations use, with their lags and leads.
_YEARS = {
    "investment": (1965, 1982),
    "utilisation": (1965, 1982),
    "profits": (1964, 1982),
    "output": (1966, 1983),
}


@experiment
def workbook() -> pd.DataFrame | None:
    """Return the BDMACRO series, or None if the reader has not supplied the workbook."""
    path = find_bdmacro()
    return read_bdmacro(path) if path else None


def _changes(data: pd.DataFrame, role: str, column: str | None = None) -> pd.Series:
    """Check a series over the years needed; return its growth, or utilisation's change."""
    column, (first, last) = column or role, _YEARS[role]
    if column not in data:
        raise ValueError(f"The data need a column '{column}'; they have {list(data.columns)}.")
    series = data[column]
    if kind_of(series.index) != "annual":
        raise ValueError(f"The data must be annual; their index is {kind_of(series.index)}.")
    series = series[(series.index.year >= first) & (series.index.year <= last)].dropna()
    if missing := sorted(set(range(first, last + 1)) - set(series.index.year)):
        raise ValueError(f"'{column}' must cover {first} to {last}; it lacks {missing[0]}.")
    values = pd.Series(align(series=series).series("series"), range(first, last + 1))
    if role != "utilisation" and (values <= 0).any():
        raise ValueError(f"'{column}' must be a positive level; see {(values <= 0).idxmax()}.")
    return (values if role == "utilisation" else np.log(values)).diff()


def _problem(changes: dict[str, pd.Series], equation: str, break_year: int) -> Problem:
    last_year, leads = EQUATIONS[equation]
    years = np.arange(FIRST_YEAR, last_year + 1)

    def at(role: str, date: int = 0) -> Array:
        return changes[role].to_numpy()[years + date - _YEARS[role][0]]

    steps = [years + date <= break_year for date in range(leads + 1)]
    return (
        at("investment"),
        np.column_stack([at("utilisation"), at("profits") + at("profits", -1)]),
        np.column_stack([at("output", date) for date in range(1, leads + 1)]),
        np.column_stack([at("utilisation"), at("profits", -1), years > break_year, *steps]),
    )


def _figures(problem: Problem) -> dict[tuple[str, str], float]:
    """Return what the paper prints for an equation, keyed by the ledger's row and statistic."""
    y, regressors, future, instruments = problem
    leads = future.shape[1]
    names = ["du", "dE_-1", "D2", "D1", "D1_+1", "D1_+2"]
    check_independent(instruments, names[: 4 + leads], "instruments")
    fit = iv(y, columns(regressors, future), instruments)
    estimate, squares = fit.classical(debiased=True), fit.resid @ fit.resid
    figures: dict[tuple[str, str], float] = {}
    for term, value, error in zip(TERMS, estimate.params, estimate.std_errors, strict=False):
        figures |= {(term, "coef"): value, (term, "se"): error, (term, "abs_t"): abs(value / error)}
    return figures | {
        ("equation", "R2"): 1 - squares / (len(y) * y.var()),
        ("equation", "sigma"): np.sqrt(squares / (len(y) - len(estimate.params))),
        ("equation", "DW"): np.sum(np.diff(fit.resid) ** 2) / squares,
        ("C test", "C"): float(auxiliary_regression(*problem, lags=leads).statistic()),
    }


def estimates(data: pd.DataFrame) -> pd.DataFrame:
    """Return the figures of each equation, one row each, under our main choices."""
    changes = {role: _changes(data, role) for role in _YEARS}
    rows = {name: _figures(_problem(changes, name, BREAK_YEAR)) for name in EQUATIONS}
    return pd.DataFrame(rows).T


def variants(data: pd.DataFrame) -> pd.DataFrame:
    """Return the figures under every combination of the choices that the paper leaves unstated.

    Columns named ``investment_...`` or ``profits_...`` are other definitions of those series.
    """
    changes = {role: _changes(data, role) for role in _YEARS}
    investments, profits = (
        {name: _changes(data, role, name) for name in data if str(name).split("_")[0] == role}
        for role in ("investment", "profits")
    )
    rows = {}
    for key in product(EQUATIONS, investments, profits, BREAK_YEARS):
        chosen = changes | {"investment": investments[key[1]], "profits": profits[key[2]]}
        rows[key] = _figures(_problem(chosen, key[0], key[3]))
    return pd.DataFrame(rows).T.rename_axis(["equation", "investment", "profits", "break"])


def detection_rates(data: pd.DataFrame, effects: Array) -> pd.DataFrame:
    """Simulate (4.5) with each of ``effects`` as the coefficient on expected growth.

    The instruments stay fixed. The first-stage fits are taken for the true expectations, and
    normal errors are drawn with the covariance of what the instruments leave unexplained.
    """
    changes = {role: _changes(data, role) for role in _YEARS}
    y, regressors, future, instruments = _problem(changes, "4.5", BREAK_YEAR)
    null = iv(y, regressors, instruments)
    observed = np.column_stack([null.resid, regressors[:, 1], future])
    fitted = project(observed, instruments)
    nobs, q = instruments.shape
    cov = (observed - fitted).T @ (observed - fitted) / (nobs - q)

    def draw(rng: np.random.Generator, n: int) -> dict:
        errors = rng.multivariate_normal(np.zeros(3), cov, (n, nobs))
        error, profits, lead = np.moveaxis(errors, -1, 0)
        x = np.stack(np.broadcast_arrays(regressors[:, 0], fitted[:, 1] + profits), axis=-1)
        rest = x, (fitted[:, 2] + lead)[..., None], np.broadcast_to(instruments, (n, nobs, q))
        base = combine(x, null.params) + error
        return {
            (effect, test): rejected
            for effect in effects
            for test, rejected in rejections((base + effect * fitted[:, 2], *rest)).items()
        }

    return pd.DataFrame(monte_carlo("mauleon detection", draw, REPLICATIONS)).mean().unstack()
