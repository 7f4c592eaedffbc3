"""Our value for each printed figure, with the reason that it may differ."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from ratexp.growth.results import GrowthResults
from ratexp.replication.valles import printed as paper
from ratexp.replication.valles.fits import Fits, criterion
from ratexp.replication.valles.printed import COLUMNS, MATRIX_ORDER, NAMES, NOBS, printed
from ratexp.replication.valles.specification import per_head
from ratexp.replication.verdicts import Entry

PAGE = "book/growth/united_states.html"
ROW_OF = {name: row for row, name in NAMES.items()}

UNSTATED = (
    "Substitute data. The paper gives no units, initial capital, form of (3.6) or start, and the "
    "fit moves widely with each."
)
TREND = f"{UNSTATED} Nor does it give the equations of the detrended model."
NO_DIVISION = (
    "The printed covariance omits the factor 1/T, so ours is put on that scale (standard errors "
    "times 10.77). It is taken at our estimate, which differs on substitute data."
)
SLIP = "The printed estimate and its standard error seem to have changed places."
COPIED = "The printed .9999 seems to be copied from the next row."
GRADIENT = (
    "Off a bound, the gradient at a minimum is the optimiser's rounding error. On a bound it "
    "depends on the estimate and the weights, and ours differ."
)
WEAK = f"The data say little about A and B, and with set A our search does not settle. {UNSTATED}"

_substitute = partial(Entry, data="substitute", page=PAGE)
_arithmetic = partial(Entry, data="printed", page=PAGE)


def _estimate(table: str, column: str, fit: GrowthResults, name: str, why: str) -> Iterator[Entry]:
    """Yield an estimate and its standard error. The paper's error is corrected for the verdict."""
    key, error = (table, ROW_OF[name], column), fit.std_errors[name]
    swapped = key == ("3.3", "alpha", "B_detrended")
    yield _substitute(
        *key,
        "estimate",
        fit.params[name],
        reason=f"{SLIP} {why}" if swapped else why,
        std_error=error,
        paper_error=printed(*key, "se") / NOBS**0.5,
    )
    slip = SLIP if swapped else COPIED if key == ("3.3", "rho11", "B_detrended") else ""
    yield _substitute(*key, "se", error * NOBS**0.5, reason=f"{slip} {NO_DIVISION}".strip())


def _column(table: str, sigma_table: str, column: str, fit: GrowthResults) -> Iterator[Entry]:
    why = TREND if "omega" in fit.params else UNSTATED
    for name in fit.params.index:
        yield from _estimate(table, column, fit, name, why)
    yield _arithmetic(table, "k", column, "df", paper.degrees_of_freedom(column))
    yield _substitute(table, "chi2", column, "J", criterion(fit), reason=why)
    yield _arithmetic(table, "Prob", column, "cdf", paper.probability(table, column))
    for j, sigma in enumerate(fit.innovation_std, start=1):
        yield _substitute(sigma_table, f"sigma_eps{j}", column, "sd", sigma, reason=why)


def _covariance(fit: GrowthResults) -> Iterator[Entry]:
    for a in MATRIX_ORDER:
        for b in MATRIX_ORDER:
            value = NOBS * fit.cov.loc[NAMES[a], NAMES[b]]
            yield _substitute("3.5", a, b, "covariance", value, reason=NO_DIVISION)
        # The paper prints d'Wg, which is the slope of J over 2T.
        slope = fit.gradient[NAMES[a]] / (2 * fit.nobs)
        yield _substitute("3.5", "gradient", a, "gradient", slope, reason=GRADIENT)


def _eigensystem() -> Iterator[Entry]:
    for (i, j), value in np.ndenumerate(paper.eigensystem()):
        row, statistic = (MATRIX_ORDER[i - 1], "eigenvector") if i else ("eigenvalue",) * 2
        yield _arithmetic("3.6", row, str(j + 1), statistic, value)


def _text(data: pd.DataFrame, fits: Fits, free_scales: Fits) -> Iterator[Entry]:
    labour = per_head(data)["labour"].mean()
    yield _substitute("text", "labour_ratio", "section_3.2", "mean", labour, reason=UNSTATED)
    for letter, fit in free_scales.items():
        column = f"free_AB_set_{letter}"
        for name in ("scale_a", "scale_b"):
            if letter == "A":
                yield from _estimate("text", column, fit, name, WEAK)
            else:  # the paper gives no standard error
                key, error = ("text", ROW_OF[name], column), fit.std_errors[name]
                yield _substitute(*key, "estimate", fit.params[name], reason=WEAK, std_error=error)
        fall = criterion(fits[letter]) - criterion(fit)
        yield _substitute("text", "chi2_difference", column, "J_difference", fall, reason=WEAK)
    cov = paper.covariance()
    correlation = cov.loc["alpha", "mu"] / np.sqrt(cov.loc["alpha", "alpha"] * cov.loc["mu", "mu"])
    reason = "Table 3.5 implies -0.770, not the -.78 of the text."
    yield _arithmetic("text", "corr_alpha_eta", "B", "correlation", correlation, reason=reason)
    rate = 400 * (1 / printed("3.1", "beta", "B", "estimate") - 1)
    yield _arithmetic("text", "annual_interest_rate", "B", "percent", rate)


def all_entries(data: pd.DataFrame, fits: Fits, free_scales: Fits) -> list[Entry]:
    """Return an entry for every figure, from `table_fits` and the fits with A and B free."""
    found = [*_covariance(fits["B"]), *_eigensystem(), *_text(data, fits, free_scales)]
    for table, sigma_table in (("3.1", "3.2"), ("3.3", "3.4")):
        for column in COLUMNS[table]:
            found += _column(table, sigma_table, column, fits[column])
    return found
