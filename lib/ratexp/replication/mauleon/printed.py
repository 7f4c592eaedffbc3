"""The 56 figures of equations (4.5) to (4.8), beside ours."""

import numpy as np
import pandas as pd
from scipy import special

from ratexp.data.files import load_published, load_series
from ratexp.replication.comparison import comparison
from ratexp.replication.mauleon.investment import (
    EQUATIONS,
    FIRST_YEAR,
    estimates,
    variants,
    workbook,
)
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry, judge

PAGE = "book/expectations/spain.html"

_TERMS = {
    "du": r"$\Delta u_t$",
    "d(E+E_-1)": r"$\Delta e_t + \Delta e_{t-1}$",
    "dy_+1": r"$\Delta y_{t+1}$",
    "dy_+2": r"$\Delta y_{t+2}$",
    "equation": "Fit",
    "C test": "Test",
}
_STATISTICS = {
    "coef": "coefficient",
    "abs_t": "$|t|$",
    "R2": "$R^2$",
    "sigma": r"$\hat\sigma$",
    "T": "$T$",
    "DW": "DW",
    "C": "$C$",
    "df": "d.f.",
    "critical_95": "5% point",
}
_STAND_IN = (
    "The Penn World Table is a weak stand-in: its profits grow exactly as output does until 1980, "
    "an output gap replaces capacity utilisation, and its investment is not confined to equipment."
)


def printed_figures() -> pd.DataFrame:
    """Return the paper's figures as numbers, laid out as `estimates` lays out ours."""
    published = load_published("mauleon").astype({"value": float})
    return published.pivot(index="table", columns=["row", "statistic"], values="value")


def _range_reason(alternatives: pd.Series, printed: float) -> str:
    low, high = alternatives.min(), alternatives.max()
    tried = (
        f"{len(alternatives)} combinations of investment series, profit series and break year, "
        f"which the paper does not state, give {low:.3g} to {high:.3g} on BDMACRO"
    )
    if low <= printed <= high:
        return f"Within the range of unstated choices: {tried}."
    return f"unexplained: {tried}. The data have been revised since the paper."


def entries_for(data: pd.DataFrame, reason: str | None = _STAND_IN) -> list[Entry]:
    """Recompute every figure on ``data``. With no ``reason``, gaps are set against `variants`."""
    paper, ours = printed_figures(), estimates(data)
    grid = variants(data) if reason is None else pd.DataFrame()
    found = []
    for name, equation in EQUATIONS.items():
        (last_year, leads), years = equation, equation.nobs
        span = f"The printed sample, {FIRST_YEAR} to {last_year}, has {years} years."
        found += [
            Entry(name, "equation", "IV", "T", years, "printed", PAGE, span),
            Entry(name, "C test", "IV", "df", 2 * leads, "exact", PAGE),
            Entry(
                name, "C test", "IV", "critical_95", special.chdtri(2 * leads, 0.05), "exact", PAGE
            ),
        ]
        for (row, statistic), value in ours.loc[name].dropna().items():
            if statistic == "se":
                continue
            printed = paper.loc[name, (row, statistic)]
            cause = reason or _range_reason(grid.loc[name][row, statistic], printed)
            errors = np.nan, np.nan
            if statistic == "coef":
                errors = ours.loc[name, (row, "se")], abs(printed) / paper.loc[name, (row, "abs_t")]
            found.append(
                Entry(name, row, "IV", statistic, value, "substitute", PAGE, cause, *errors)
            )
    return found


def conclusions(data: pd.DataFrame) -> str:
    """Say in which equations ``data`` give a significant lead, and in which C rejects."""
    ours = estimates(data)
    t_ratios = ours[[("dy_+1", "abs_t"), ("dy_+2", "abs_t")]].max(axis=1)
    critical = special.chdtri([2 * equation.leads for equation in EQUATIONS.values()], 0.05)
    tests = {"a lead is significant": t_ratios > 1.96, "C rejects": ours["C test", "C"] > critical}
    lines = []
    for text, rejects in tests.items():
        names = ", ".join(f"({name})" for name in ours.index[rejects])
        lines.append(f"Equations in which {text} at 5%: {names or 'none'}.")
    return "\n".join(lines)


def _ledger_source() -> tuple[pd.DataFrame, str | None, str]:
    supplied = workbook()
    if supplied is None:
        return load_series("spain"), _STAND_IN, "the Penn World Table"
    return supplied, None, "BDMACRO"


def entries() -> list[Entry]:
    """Recompute every figure: on BDMACRO if it is supplied, else on the Penn World Table."""
    return entries_for(*_ledger_source()[:2])


def comparison_table(found: list[Entry], caption: str) -> Table:
    """Lay out the equations side by side."""
    rows = judge("mauleon", found)
    rows = rows.sort_values("row", key=lambda row: row.map(list(_TERMS).index), kind="stable")
    rows = rows.assign(
        Term=rows["row"].map(_TERMS),
        Figure=rows["statistic"].map(_STATISTICS),
        equation="(" + rows["table"] + ")",
    )
    note = (
        r"The $t$-ratios are classical, and $\hat\sigma^2$ divides by $T$ less the number of "
        "coefficients."
    )
    return comparison(rows, ["Term", "Figure"], ["equation"], caption, note, extra_digits=1)


def tables() -> dict[str, Table]:
    """Return each equation's printed and recomputed figures."""
    data, reason, source = _ledger_source()
    found = entries_for(data, reason)
    return {
        name: comparison_table(
            [entry for entry in found if entry.table == name],
            f"Mauleón's equation ({name}), and ours on {source}",
        )
        for name in EQUATIONS
    }
