"""Section 5.2: inflation risk and unemployment.

``data`` has the columns unemployment, import_prices, wages, money and a price index.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array
from ratexp.core.inputs import align
from ratexp.core.regression import Regression
from ratexp.replication.pagan_ullah.printed import regression_entries, regression_table
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry
from ratexp.risk.arch import Arch, fit_arch
from ratexp.risk.estimators import risk_regression
from ratexp.risk.kernel import Moments

if TYPE_CHECKING:
    from linearmodels.iv.results import OLSResults

PAGE = "book/risk/inflation.html"
START, END = "1951Q1", "1979Q4"
DRIVERS = ("import_prices", "wages", "money")
OWN_LAGS = {f"unemployment_{j}": j for j in (1, 2, 3, 4, 8)}
SURPRISES = {f"surprise_{j}": j for j in range(7)}
CONTROLS = ["const", *OWN_LAGS, *SURPRISES]
METHODS = {"1": "two-step", "2": "ols", "3": "iv"}
HEADINGS = {"1": "(1) OLS on variance", "2": "(2) OLS on square", "3": "(3) IV"}


class Inflation(NamedTuple):
    """Inflation, and the fit of its ARCH model."""

    rate: pd.Series
    arch: Arch


def inflation_model(
    data: pd.DataFrame,
    price: str = "deflator",
    end: str = END,
    lags: int = 8,
    drivers: tuple[str, ...] = DRIVERS,
) -> Inflation:
    """Fit the ARCH model of inflation, in per cent a quarter, to all the data up to ``end``."""
    growth = 100 * np.log(data.loc[:end, [price, *drivers]]).diff()
    rate = growth[price]
    regressors = growth.shift(1).rename(columns={price: "inflation_1"})
    regressors.insert(1, "inflation_2", rate.shift(2))
    sample = align(rate=rate, w=regressors.assign(trend=np.arange(len(rate)), const=1))
    arch = fit_arch(sample.series("rate"), sample.matrix("w"), lags)
    if not arch.converged:
        raise RuntimeError("The ARCH model of inflation did not converge.")
    return Inflation(rate[sample.index], arch)


def variables(
    data: pd.DataFrame, model: Inflation, start: str = START, moments: Moments | None = None
) -> pd.DataFrame:
    """Return the series of (15), from the fitted surprises and variances or from ``moments``."""
    model.arch.require_clustering("Try other lags, or a longer sample.")
    surprise, variance = (pd.Series(s, model.rate.index) for s in moments or model.arch.moments)
    unemployment = data["unemployment"]
    frame = pd.DataFrame(
        {"unemployment": unemployment, "variance": variance, "square": surprise**2, "const": 1.0}
        | {name: unemployment.shift(j) for name, j in OWN_LAGS.items()}
        | {name: surprise.shift(j) for name, j in SURPRISES.items()}
    )
    return align(series=frame.loc[start:]).frames["series"]


def fit(frame: pd.DataFrame, column: str, cov_type: str = "unadjusted") -> "OLSResults":
    """Estimate a column of Table 2. Only the classical covariance has the divisor T − k."""
    from linearmodels.iv import IV2SLS  # slow to import, and only this application needs it

    y, controls = frame["unemployment"], frame[CONTROLS]
    proxy = frame["variance" if column == "1" else "square"].rename("risk")
    if column == "3":
        model = IV2SLS(y, controls, proxy, frame["variance"])
    else:
        model = IV2SLS(y, controls.join(proxy), None, None)
    return model.fit(cov_type=cov_type, debiased=cov_type == "unadjusted")


def columns(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return the three columns of Table 2. γ0 and γ1 are sums of coefficients."""
    sums = {"a": ["const"], "delta": ["risk"], "gamma0": [*OWN_LAGS], "gamma1": [*SURPRISES]}
    found = {}
    for column in METHODS:
        result = fit(frame, column)
        rows = {
            name: (result.params[terms].sum(), np.sqrt(result.cov.loc[terms, terms].sum(axis=None)))
            for name, terms in sums.items()
        }
        found[column] = pd.DataFrame(rows, index=["coef", "se"]).T
    return found


def quick_fit(frame: pd.DataFrame, column: str) -> Regression:
    """Estimate what `fit` does on bare arrays, for loops over many samples."""
    moments = Moments(frame["surprise_0"].to_numpy(), frame["variance"].to_numpy())
    y, x = frame["unemployment"].to_numpy(), frame[CONTROLS].to_numpy()
    return risk_regression(y, x, moments, METHODS[column])


def two_step_errors(data: pd.DataFrame, model: Inflation, start: str = START) -> pd.Series:
    """Return robust standard errors of δ that allow for the estimation of the ARCH model.

    A quarter moves δ directly, and through the ARCH estimates. Its influence is the sum of both.
    """

    def deltas(params: Array) -> Array:
        frame = variables(data, model, start, model.arch.moments_at(params))
        return np.array([quick_fit(frame, column).params[0] for column in METHODS])

    params, sizes = model.arch.estimate.params, 1e-4 * model.arch.estimate.std_errors
    changes = np.array([deltas(params + step) - deltas(params - step) for step in np.diag(sizes)])
    indirect = model.arch.influence @ (changes / (2 * sizes[:, None]))
    frame = variables(data, model, start)
    direct = pd.DataFrame({c: quick_fit(frame, c).influence[:, 0] for c in METHODS}, frame.index)
    total = direct.add(pd.DataFrame(indirect, model.rate.index, list(METHODS)), fill_value=0)
    return np.sqrt((total**2).sum())


def _reason(row: str, statistic: str) -> str:
    return (
        "unexplained: the paper took its surprises and variances from Engle (1983), and ours are "
        "re-estimated on revised data. Tried both price indices, two models of the mean and three "
        "ARCH lengths; the estimates rest heavily on the surprises of 1950-51."
    )


def table_entries(frame: pd.DataFrame) -> list[Entry]:
    return regression_entries("2", columns(frame), PAGE, _reason)


def table(frame: pd.DataFrame, index: str = "the GNP deflator") -> Table:
    """Return Table 2 beside ours. ``index`` names the price index."""
    return regression_table(
        table_entries(frame),
        HEADINGS,
        f"Pagan and Ullah's Table 2, and ours with {index}",
        "Our $t$-ratios are classical.",
    )
