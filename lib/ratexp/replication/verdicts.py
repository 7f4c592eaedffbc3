"""The rules that compare a recomputed figure with the printed one."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from functools import cache
from typing import Literal

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array
from ratexp.data.files import load_published

KEY = ["table", "row", "column", "statistic"]
COLUMNS = [
    "paper",
    *KEY,
    "published",
    "recomputed",
    "std_error",
    "data",
    "verdict",
    "reason",
    "page",
]


@dataclass(frozen=True)
class Entry:
    """Our value for one printed figure.

    Attributes
    ----------
    table, row, column, statistic : str
        The figure's key in ``data/published/``.
    recomputed : float
    data : {"printed", "exact", "simulated", "substitute"}
    page : str
        The chapter's path in the site, such as ``book/adjustment/sequential.html``.
    reason : str
        The cause of a gap, in plain text. The ledger shows it only if the figure differs.
    std_error : float
        Our Monte Carlo standard error, or our estimate's standard error on substitute data.
    paper_error : float
        The paper's Monte Carlo standard error, or the standard error of the paper's estimate.
        Give it also where we compute exactly what the paper simulated.
    """

    table: str
    row: str
    column: str
    statistic: str
    recomputed: float
    data: Literal["printed", "exact", "simulated", "substitute"]
    page: str
    reason: str = ""
    std_error: float = np.nan
    paper_error: float = np.nan


def simulated_mean(draws: Array, paper_replications: int) -> tuple[float, float, float]:
    """Return the mean of ``draws``, its standard error, and that error at the paper's count."""
    spread = float(np.std(draws))
    return float(np.mean(draws)), spread / len(draws) ** 0.5, spread / paper_replications**0.5


def settings_in(label: str) -> dict[str, float]:
    """Read the numbers in a key such as ``"T=100;level=.05"``."""
    return {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)", label)}


def last_digit(printed: str) -> float:
    """Return one unit of the last printed digit: 0.01 for ``".24"``."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def verdict(printed: str, entry: Entry) -> str:
    """Return ``reproduced``, ``close`` or ``differs``, by the rules on the scorecard page."""
    gap = abs(entry.recomputed - float(printed))
    unit = last_digit(printed)
    if entry.data == "substitute":
        is_estimate = np.isfinite(entry.paper_error)
        allowed = entry.paper_error if is_estimate else 0.25 * abs(float(printed))
    elif entry.data == "simulated" or (entry.data == "exact" and entry.paper_error > 0):
        allowed = unit / 2 + 1.96 * np.hypot(np.nan_to_num(entry.std_error), entry.paper_error)
    else:
        allowed = unit
    if not gap <= allowed * (1 + 1e-9):  # a NaN differs; the margin absorbs binary rounding
        return "differs"
    return "close" if entry.data == "substitute" else "reproduced"


@cache
def printed_text(paper: str) -> Mapping[tuple[str, ...], str]:
    """Return each of a paper's figures as printed, under its `KEY`, in the printed order."""
    return load_published(paper).set_index(KEY)["value"].to_dict()


def judge(paper: str, entries: Iterable[Entry]) -> pd.DataFrame:
    """Return the ledger's rows for some of a paper's figures, in the printed order."""
    published = printed_text(paper)
    position = {key: i for i, key in enumerate(published)}
    rows = {}
    for entry in entries:
        key = (entry.table, entry.row, entry.column, entry.statistic)
        if key not in position or position[key] in rows:
            raise ValueError(f"{paper} {key} is not a printed figure, or is recomputed twice.")
        printed = published[key]
        outcome = verdict(printed, entry)
        if outcome == "differs" and not entry.reason:
            raise ValueError(f"{paper} {key} differs ({entry.recomputed}) and gives no reason.")
        reason = entry.reason if outcome == "differs" else ""
        judged = {"paper": paper, "published": printed, "verdict": outcome, "reason": reason}
        rows[position[key]] = asdict(entry) | judged
    return pd.DataFrame([rows[i] for i in sorted(rows)], columns=COLUMNS)
