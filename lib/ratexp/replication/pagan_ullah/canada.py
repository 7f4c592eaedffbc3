"""Section 5.1: a risk premium on the Canadian dollar. ``data`` has columns spot and forward."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array, with_constant
from ratexp.core.diagnostics import IdentificationWarning
from ratexp.core.regression import Regression, ols
from ratexp.replication.comparison import comparison
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.pagan_ullah.designs import constant
from ratexp.replication.pagan_ullah.printed import PAPER, regression_entries, regression_table
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry, judge
from ratexp.risk.estimators import risk_regression, t_ratio
from ratexp.risk.kernel import Moments, both_kernels, kernel_moments
from ratexp.risk.model import RiskRegression
from ratexp.risk.results import RiskResults

PAGE = "book/risk/canada.html"
START, END = "1970-07", "1978-12"
LAGS = ["error_1", "error_2"]
RECIPES = {
    "OLS, own in": ("ols", False),
    "IV, own in": ("iv", False),
    "OLS, left out": ("ols", True),
    "IV, left out": ("iv", True),
}
TEXT_ROWS = {
    "squared residual on its lag": "$t$-ratio of the squared residual on its lag",
    "kernel residual third over fourth moment": "Third over fourth moment of the surprise",
}


def variables(data: pd.DataFrame, start: str | None = START, end: str | None = END) -> pd.DataFrame:
    """Return S_t, F_{t−1}, the forecast error S_t − F_{t−1} and its lags within the sample."""
    logs = {"spot": np.log(data["spot"]), "forward": np.log(data["forward"]).shift(1)}
    frame = pd.DataFrame(logs).loc[start:end]
    if frame.empty:
        raise ValueError(f"The data have no months from {start} to {end}; set your own dates.")
    error = frame["spot"] - frame["forward"]
    return frame.assign(error=error, error_1=error.shift(1), error_2=error.shift(2))


def fit(frame: pd.DataFrame, method: str = "iv", **options: Any) -> RiskResults:
    """Estimate (14). A weak instrument raises no warning here, as the tables report its F."""
    model = RiskRegression(
        frame["spot"], frame["forward"], source=frame["error"], conditioning=frame[LAGS]
    )
    with warnings.catch_warnings(action="ignore", category=IdentificationWarning):
        return model.fit(method, **options)


def every_recipe(frame: pd.DataFrame) -> pd.DataFrame:
    """Return δ, its two t-ratios and the two first-stage F statistics, for each of `RECIPES`."""
    rows = {}
    for name, (method, leave_one_out) in RECIPES.items():
        classical, robust = (
            fit(frame, method, leave_one_out=leave_one_out, cov_type=kind)
            for kind in ("classical", "robust")
        )
        rows[name] = {
            "delta": robust.params["risk"],
            "classical t": classical.tstats["risk"],
            "robust t": robust.tstats["risk"],
            "classical F": classical.first_stage_f if method == "iv" else np.nan,
            "robust F": robust.first_stage_f if method == "iv" else np.nan,
        }
    return pd.DataFrame(rows).T


def without_month(frame: pd.DataFrame, month: pd.Period, how: str = "series") -> pd.DataFrame:
    """Return δ and its classical t by the paper's OLS and IV, with one month removed.

    ``how`` removes it from the ``"regression"`` alone, from the ``"kernel"`` as well, or from the
    ``"series"``, so that it is no longer a lag either and its neighbours are joined.
    """
    if how == "series":
        frame = frame.drop(month)
        frame = frame.assign(error_1=frame["error"].shift(1), error_2=frame["error"].shift(2))
    frame = frame.dropna()
    if how == "kernel":
        frame = frame.drop(month)
    y, x, psi, w = (frame[c].to_numpy() for c in ("spot", ["forward"], "error", LAGS))
    kept = frame.index != month
    moments = Moments(*(s[kept] for s in kernel_moments(psi, w, leave_one_out=False)))
    rows = {}
    for method in ("ols", "iv"):
        found = risk_regression(y[kept], with_constant(x[kept]), moments, method)
        estimate = found.classical(debiased=True)
        rows[method.upper()] = {"delta": estimate.params[0], "t": float(t_ratio(estimate))}
    return pd.DataFrame(rows).T


def _statistics(errors: Array) -> dict[str, Array]:
    y, w = errors[:, 2:], np.stack([errors[:, 1:-1], errors[:, :-2]], axis=-1)
    kernels = dict(zip((False, True), both_kernels(y, w), strict=True))
    found = {}
    for name, (method, out) in RECIPES.items():
        estimate = risk_regression(y, constant(y), kernels[out], method).classical(debiased=True)
        found[name] = np.column_stack([estimate.params[:, 0], t_ratio(estimate)])
    return found


def shuffled(frame: pd.DataFrame, replications: int = 2000) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Estimate (14) with b = 1 on the forecast errors in their true order, and in random orders.

    Both frames have δ and its classical t under each recipe.
    """
    errors = frame["error"].dropna().to_numpy()

    def draw(rng: np.random.Generator, n: int) -> dict[str, Array]:
        return _statistics(rng.permuted(np.tile(errors, (n, 1)), axis=1))

    def label(found: dict[str, Array]) -> pd.DataFrame:
        parts = {name: pd.DataFrame(v, columns=["delta", "t"]) for name, v in found.items()}
        return pd.concat(parts, axis=1)

    return label(_statistics(errors[None])), label(monte_carlo("risk shuffle", draw, replications))


def columns(frame: pd.DataFrame, cov_type: str = "classical") -> dict[str, pd.DataFrame]:
    """Return the three columns of Table 1."""
    first = _no_premium(frame)
    estimate = first.classical(debiased=True) if cov_type == "classical" else first.robust()
    found = {"1": pd.DataFrame({"coef": estimate.params, "se": estimate.std_errors}, ["b", "a"])}
    for column, method in {"2": "ols", "3": "iv"}.items():
        result = fit(frame, method, leave_one_out=False, cov_type=cov_type)
        table = pd.DataFrame({"coef": result.params, "se": result.std_errors})
        found[column] = table.rename({"risk": "delta", "forward": "b", "const": "a"})
    return found


def _no_premium(frame: pd.DataFrame) -> Regression:
    frame = frame[["spot", "forward"]].dropna()
    return ols(frame["spot"].to_numpy(), with_constant(frame[["forward"]].to_numpy()))


def _reason(row: str, statistic: str) -> str:
    if row == "a" and statistic == "abs_t":
        return (
            "Substitute data: the forward rate is built from quarterly bill rates. The intercept "
            "is near zero, so a gap of a fraction of a standard error exceeds 25% of its t-ratio."
        )
    return "Substitute data: the forward rate is built from quarterly bill rates."


def table_entries(frame: pd.DataFrame) -> list[Entry]:
    return regression_entries("1", columns(frame), PAGE, _reason)


def text_entries(frame: pd.DataFrame) -> list[Entry]:
    squared = _no_premium(frame).resid ** 2
    arch = ols(squared[1:], with_constant(squared[:-1, None])).classical(debiased=True)
    surprise = fit(frame, leave_one_out=False).surprise
    ratio = (surprise**3).mean() / (surprise**4).mean()
    rough = (
        "The paper's figure is a rough one. On substitute data November 1976 supplies most of "
        "both moments, so the ratio is near the reciprocal of that month's surprise."
    )
    first, second = TEXT_ROWS
    return [
        Entry("text", first, "5.1", "t", float(t_ratio(arch)), "substitute", PAGE, _reason("", "")),
        Entry("text", second, "5.1", "approx_ratio", ratio, "substitute", PAGE, rough),
    ]


def table(frame: pd.DataFrame) -> Table:
    """Return Table 1 beside ours."""
    return regression_table(
        table_entries(frame),
        {"1": "(1) No premium", "2": "(2) OLS", "3": "(3) IV"},
        "Pagan and Ullah's Table 1: the Canadian dollar",
        "Our $t$-ratios are classical, and each observation is in its own kernel estimates.",
    )


def text_table(frame: pd.DataFrame) -> Table:
    """Return the two figures that section 5.1 gives in its text, beside ours."""
    rows = judge(PAPER, text_entries(frame))
    rows["Statistic"] = rows["row"].map(TEXT_ROWS)
    return comparison(rows, ["Statistic"], [], "Figures in the text of section 5.1")
