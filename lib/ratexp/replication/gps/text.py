"""The figures in GPS's text: eigenvalues, correlations, variance ratios and determinants."""

from dataclasses import replace

import numpy as np

from ratexp.adjustment.euler import growth, now
from ratexp.adjustment.solution import Economy
from ratexp.core.arrays import Array, stack
from ratexp.data.files import load_published
from ratexp.replication.cache import experiment
from ratexp.replication.comparison import comparison
from ratexp.replication.gps import moments, sizes
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry, judge, settings_in

PAGE = "book/adjustment/identification.html"
PAPER_NOBS = 2500  # the length of the one sample behind the paper's eigenvalues

EIGENVALUE = ("instruments_regressors", "smallest_eigenvalue")
AUTOCORRELATION = ("z_lag_z", "correlation")
CORRELATION = ("ecm_derivatives", "correlation")
VARIANCE_RATIO = ("ecm_derivatives", "variance_ratio")
LABELS = {
    EIGENVALUE: "Smallest eigenvalue",
    AUTOCORRELATION: "Correlation of $z_t$ and $z_{t-1}$",
    CORRELATION: "Correlation of the derivatives",
    VARIANCE_RATIO: "Variance ratio of the derivatives",
    ("theta_PH", "long_run_determinant"): r"Determinant for $\hat\theta_{\mathrm{PH}}$",
    ("theta_E", "long_run_determinant"): r"Determinant for $\hat\theta_{\mathrm{E}}$",
}
_TRIED = "unexplained: tried exogenous x and the derivatives as printed"
REASONS = {
    EIGENVALUE: "unexplained: exogenous x gives smaller values, nearer to the printed ones",
    AUTOCORRELATION: "the printed value is near the stable root, which is right only if rho is 0",
    CORRELATION: _TRIED,
    VARIANCE_RATIO: f"{_TRIED}; the ratio is also stated upside down",
}


def exact_figures(economy: Economy, as_printed: bool = False) -> dict[tuple[str, str], float]:
    """Return the four figures of section 3. The variance ratio has λ's derivative on top."""
    relevance = moments.relevance(economy)
    found = {
        EIGENVALUE: float(moments.smallest_eigenvalue(relevance)),
        AUTOCORRELATION: relevance[1, 1],
    }
    if economy.persistence:
        by_root, by_discount = both = moments.derivatives(economy, as_printed)
        found[CORRELATION] = moments.correlations(both, both)[0, 1]
        found[VARIANCE_RATIO] = (by_root @ by_root) / (by_discount @ by_discount)
    return found


@experiment
def sampling_errors(economy: Economy) -> dict[tuple[str, str], float]:
    """Return the spread of the two figures that the paper estimated from one long sample."""

    def draw(rng: np.random.Generator, n: int) -> dict[tuple[str, str], Array]:
        y, x = economy.simulate(rng, PAPER_NOBS, n, sizes.BURN_IN)
        z = y - economy.response * x[..., 0]
        matrix = moments.correlations(
            stack(growth(y, 1), now(z, 1)).mT, stack(growth(y, -1), now(z)).mT
        )
        return {EIGENVALUE: moments.smallest_eigenvalue(matrix), AUTOCORRELATION: matrix[:, 1, 1]}

    draws = monte_carlo(f"GPS eigenvalues ρ={economy.persistence}", draw, 1000, chunk=25)
    return {key: float(values.std()) for key, values in draws.items()}


def identification_entries() -> list[Entry]:
    """Recompute the figures of section 3, for the basic experiment."""
    found = []
    for cell in load_published("gps").query("row.str.startswith('rho2')").itertuples():
        economy = replace(sizes.BASIC, persistence=settings_in(cell.row)["rho2"])
        key = cell.column, cell.statistic
        error = sampling_errors(economy)[key] if key in (EIGENVALUE, AUTOCORRELATION) else np.nan
        value = exact_figures(economy)[key]
        found.append(
            Entry("text", cell.row, *key, value, "exact", PAGE, REASONS[key], paper_error=error)
        )
    return found


def determinant_entries() -> list[Entry]:
    """Recompute the determinants of section 5, with the Euler error as the paper writes it."""
    found = []
    for cell in load_published("gps").query("statistic == 'long_run_determinant'").itertuples():
        determinants = moments.long_run_determinants(sizes.design(**settings_in(cell.row)))
        value = determinants["PH" if cell.column == "theta_PH" else "printed"]
        found.append(
            Entry("text", cell.row, cell.column, cell.statistic, value, "exact", sizes.PAGE)
        )
    return found


def table(entries: list[Entry], caption: str = "Figures in GPS's text") -> Table:
    rows = judge("gps", entries)
    keys = list(zip(rows["column"], rows["statistic"], strict=True))
    cases = rows["row"].str.replace("rho2", "rho").str.replace("=.", "=0.")
    rows = rows.assign(Figure=[LABELS[key] for key in keys], Case="$\\" + cases + "$")
    order = [(list(LABELS).index(key), case) for key, case in zip(keys, cases, strict=True)]
    rows = rows.iloc[sorted(range(len(rows)), key=order.__getitem__)]
    return comparison(rows, ["Figure", "Case"], [], caption, extra_digits=1)
