"""DGB's Tables 1 and 2: mean estimates of (18) and mean standard errors."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ratexp.adjustment.euler import EulerEquation
from ratexp.adjustment.long_run import gap
from ratexp.adjustment.solution import Economy, delta_from_root
from ratexp.adjustment.two_unit_roots import differenced_response
from ratexp.core.arrays import Array, with_constant
from ratexp.core.regression import efficient_iv, iv, ols
from ratexp.data.files import load_published
from ratexp.replication.cache import experiment
from ratexp.replication.comparison import comparison
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry, judge, settings_in, simulated_mean

PAGE = "book/adjustment/sequential.html"
NOBS, PAPER_REPLICATIONS = 100, 1000
TRIED = "an intercept, a burn-in, a known response and OLS do not recover the printed value"
MEAN_REASONS = {
    "1": f"the design does not identify the discount factor; the rest is unexplained: {TRIED}",
    "2": f"the first step's error does not vanish from the gap; the rest is unexplained: {TRIED}",
}
ERROR_REASON = f"unexplained: most printed errors are far below the estimates' spread, and {TRIED}"
COLUMNS = {
    "theta1": r"$\hat b_1$",
    "theta2": r"$\hat b_2$",
    "theta1_unconstrained": r"$\hat b_1$",
    "theta2_unconstrained": r"$\hat b_2$",
    "theta2_constrained": r"$\hat b_2$ if $\beta=1$",
}
STATISTICS = {
    "true": "true value",
    "mean": "mean",
    "se_giv": "s.e., GIV",
    "se_2s2sls": "s.e., 2S2SLS",
}


class Reading(NamedTuple):
    """Ways to read the experiment. The defaults are the paper's description."""

    constant: bool = False
    burn_in: int = 0
    known_response: bool = False
    least_squares: bool = False


LITERAL = Reading()


def design(root: float, discount: float, unit_roots: int) -> Economy:
    """Return an experiment of Table 1 (one unit root) or Table 2 (two)."""
    return Economy(delta_from_root(root, discount), discount, unit_roots=unit_roots)


def true_slopes(economy: Economy) -> dict[str, float]:
    """Return the slopes of (18), under the paper's names."""
    return {"theta1": 1 / economy.discount - 1, "theta2": economy.delta / economy.discount}


def _first_step_gap(y: Array, x: Array, economy: Economy, reading: Reading) -> Array:
    if reading.known_response:
        return y - economy.response * x[..., 0]
    if economy.unit_roots == 2:
        return gap(y, x, differenced_response(y, x))
    return ols(y, with_constant(x, reading.constant)).resid


@experiment
def estimates(
    economy: Economy, reading: Reading, nobs: int, replications: int
) -> dict[tuple[str, str], Array]:
    """Simulate the estimates of (18) and both standard errors, keyed by (column, statistic)."""

    def draw(rng: np.random.Generator, n: int) -> dict[tuple[str, str], Array]:
        y, x = economy.simulate(rng, nobs, n, reading.burn_in)
        z = _first_step_gap(y, x, economy, reading)
        left, right, instruments = EulerEquation.of(y, z, x, reading.constant).forward_form()
        found = {}
        for kind, regressors in (("unconstrained", right), ("constrained", right[..., 1:])):
            used = regressors if reading.least_squares else instruments
            fit = iv(left, regressors, used).classical()
            errors = efficient_iv(left, regressors, used, lags=1).std_errors
            for j in range(-regressors.shape[-1], 0):
                column = f"theta{3 + j}_{kind}"
                found[column, "mean"] = fit.params[:, j]
                found[column, "se_giv"] = fit.std_errors[:, j]
                found[column, "se_2s2sls"] = errors[:, j]
        return found

    name = f"DGB I({economy.unit_roots}) λ={economy.root:.2f} β={economy.discount} T={nobs}"
    return monte_carlo(name, draw, replications, chunk=max(50_000 // nobs, 1))


def table_estimates(economy: Economy, reading: Reading = LITERAL) -> dict[tuple[str, str], Array]:
    """Return `estimates` at the paper's sample size."""
    return estimates(economy, reading, NOBS, 5000 if reading == LITERAL else 2000)


def entries(reading: Reading = LITERAL) -> list[Entry]:
    """Recompute Tables 1 and 2."""
    found = []
    published = load_published("dgb")
    for cell in published[published["table"] != "text"].itertuples():
        row = settings_in(cell.row)
        economy = design(row["mu"], row["phi"], unit_roots=int(cell.table))
        key = cell.table, cell.row, cell.column, cell.statistic
        if cell.statistic == "true":
            found.append(Entry(*key, true_slopes(economy)[cell.column], "exact", PAGE))
            continue
        draws = table_estimates(economy, reading)[cell.column, cell.statistic]
        mean, ours, theirs = simulated_mean(draws, PAPER_REPLICATIONS)
        reason = MEAN_REASONS[cell.table] if cell.statistic == "mean" else ERROR_REASON
        found.append(Entry(*key, mean, "simulated", PAGE, reason, ours, theirs))
    return found


def ledger_rows(reading: Reading = LITERAL) -> pd.DataFrame:
    """Return the judged cells, with readable labels."""
    rows = judge("dgb", entries(reading))
    template = r"$\lambda={mu:.2f},\ \beta={phi:.2f}$"
    return rows.assign(
        Design=[template.format(**settings_in(row)) for row in rows["row"]],
        Slope=rows["column"].map(COLUMNS),
        Statistic=rows["statistic"].map(STATISTICS),
    )


def table(number: str) -> Table:
    """Lay out one table, with each slope's true value above its estimates."""
    rows = ledger_rows()
    rows = rows[rows["table"] == number]
    caption = (
        f"DGB Table {number}: estimates of the Euler equation when $x$ is I({number}), $T={NOBS}$"
    )
    note = r"The paper calls the slopes $\theta_1$ and $\theta_2$."
    return comparison(rows, ["Design", "Statistic"], ["Slope"], caption, note)
