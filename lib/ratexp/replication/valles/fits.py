"""The fits to US data: the paper's columns, its experiments, and the alternatives to ours."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ratexp.growth.results import GrowthResults
from ratexp.growth.settings import ESTIMATED
from ratexp.replication.valles.printed import COLUMNS, printed_params
from ratexp.replication.valles.specification import INSTRUMENT_SETS, Specification, paper_fit

Fits = dict[str, GrowthResults]

# An eighth of the perpetual-inventory stock is about one year's investment.
ALTERNATIVES = [
    Specification(*choices)
    for choices in product((1.0, 4.0), (1.0, 0.125), ("level", "log"), ("capital", "investment"))
]
STARTS = ("neutral start", "printed start")
NEUTRAL = dict(zip(ESTIMATED, (0.99, 0.33, 1.5, 0.99, 0.99, 0.99), strict=True))

EXPERIMENTS: dict[str, dict[str, Any]] = {
    "free scales": {"free": ["scale_a", "scale_b"]},
    "free phi": {"free": ["phi"]},
    "free gamma": {"free": ["gamma"]},
    "log utility": {"fixed": {"gamma": 1.0}},
    "no adjustment cost": {"fixed": {"eta": 1.0}},
}


def table_fits(data: pd.DataFrame) -> Fits:
    """Fit every column of Tables 3.1 and 3.3."""
    fits = {column: paper_fit(data, column) for column in COLUMNS["3.1"]}
    for column in COLUMNS["3.3"]:
        free = ["omega"] if column.endswith("detrended") else []
        fits[column] = paper_fit(data, column[0], utility="exponent", free=free)
    return fits


def experiment_fits(data: pd.DataFrame, name: str, sets: str = "ABCDE") -> Fits:
    """Repeat columns of Table 3.1 with one of the changes in `EXPERIMENTS`."""
    return {letter: paper_fit(data, letter, **EXPERIMENTS[name]) for letter in sets}


def sensitivity(data: pd.DataFrame) -> pd.DataFrame:
    """Fit every instrument set under each of `ALTERNATIVES`, from both kinds of start.

    ``pvalue`` is the J test's. ``pvalue_linear`` is that test with η = 1, from the free estimate.
    A fit that cannot begin, because the shocks cannot be recovered at its start, leaves NaN.
    """
    rows = []
    for spec, letter, kind in product(ALTERNATIVES, INSTRUMENT_SETS, STARTS):
        row = spec._asdict() | {"set": letter, "start": kind}
        rows.append(row)
        try:
            start = printed_params(letter) if kind == "printed start" else NEUTRAL
            fit = paper_fit(data, letter, spec, start)
            row |= {**fit.params, **fit.innovation_std, "J": criterion(fit)}
            row["pvalue"] = j_pvalue(fit)
            linear = paper_fit(data, letter, spec, fit.params.drop("eta"), fixed={"eta": 1.0})
            row["pvalue_linear"] = j_pvalue(linear)
        except ValueError as error:
            if "cannot be recovered" not in str(error):
                raise
    return pd.DataFrame(rows)


def nearest(results: pd.DataFrame) -> pd.DataFrame:
    """Return the five rows of `sensitivity` that share a recipe and lie nearest to Table 3.1.

    The distance is the mean absolute gap, in printed standard errors. No verdict uses this search.
    """
    distance = [
        ((row[list(ESTIMATED)] - printed_params(row["set"])) / printed_params(row["set"], "se"))
        .abs()
        .mean()
        for _, row in results.iterrows()
    ]
    recipes = results.assign(distance=distance).groupby([*Specification._fields, "start"])
    return recipes.get_group(recipes["distance"].mean().idxmin())


def j_pvalue(fit: GrowthResults) -> float:
    """Return the p-value of the J test; NaN for maximum likelihood."""
    return fit.j_stat.pvalue if fit.j_stat else np.nan


def criterion(fit: GrowthResults) -> float:
    """Return J, or −2 times the log-likelihood."""
    return float(fit.starts["criterion"].iloc[0])
