"""Turns estimates on substitute data into ledger entries, and lays them beside the print."""

from collections.abc import Callable, Mapping

import pandas as pd

from ratexp.replication.comparison import comparison
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry, judge, printed_text

PAPER = "pagan_ullah"
SYMBOLS = {
    "a": "$a$",
    "b": "$b$",
    "delta": r"$\delta$",
    "gamma0": r"$\gamma_0$",
    "gamma1": r"$\gamma_1$",
}


def printed(table: str, row: str, column: str, statistic: str = "coef") -> float:
    """Return one of the paper's figures."""
    return float(printed_text(PAPER)[table, row, column, statistic])


def regression_entries(
    table: str, fits: Mapping[str, pd.DataFrame], page: str, reason: Callable[[str, str], str]
) -> list[Entry]:
    """Return the entries of a table whose columns are frames with ``coef`` and ``se``.

    ``reason(row, statistic)`` explains a gap.
    """
    entries = []
    for column, fit in fits.items():
        for row, coef, error in fit[["coef", "se"]].itertuples():
            key = (table, row, column)
            theirs = abs(printed(*key) / printed(*key, "abs_t"))
            entries += [
                Entry(*key, "coef", coef, "substitute", page, reason(row, "coef"), error, theirs),
                Entry(*key, "abs_t", abs(coef / error), "substitute", page, reason(row, "abs_t")),
            ]
    return entries


def regression_table(
    entries: list[Entry], headings: Mapping[str, str], caption: str, note: str
) -> Table:
    """Lay out Table 1 or Table 2, with each t-ratio under its estimate."""
    rows = judge(PAPER, entries)
    rows["Parameter"] = rows["row"].map(SYMBOLS)
    rows[""] = rows["statistic"].map({"coef": "estimate", "abs_t": "absolute $t$"})
    rows["heading"] = rows["column"].map(headings)
    return comparison(rows, ["Parameter", ""], ["heading"], caption, note)
