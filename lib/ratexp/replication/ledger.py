"""The ledger: one row for each figure that the papers print."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import pandas as pd

from ratexp.data.files import load_published
from ratexp.replication.cache import experiment
from ratexp.replication.verdicts import judge


class Paper(NamedTuple):
    authors: str
    short: str


# In the order of the book. Each key names a file in data/published/ and a module beside this one,
# which offers entries() -> list[Entry] and tables() -> dict[str, Table], keyed by ledger table.
PAPERS = {
    "mauleon": Paper("Mauleón", "Mauleón"),
    "dgb": Paper("Dolado, Galbraith and Banerjee", "DGB"),
    "gps": Paper("Gregory, Pagan and Smith", "GPS"),
    "valles": Paper("Vallés", "Vallés"),
    "pagan_ullah": Paper("Pagan and Ullah", "Pagan and Ullah"),
}


def paper_module(paper: str) -> ModuleType:
    """Return the module that replicates ``paper``."""
    return import_module(f"ratexp.replication.{paper}")


@experiment
def paper_ledger(paper: str) -> pd.DataFrame:
    """Recompute and judge every figure of one paper."""
    rows = judge(paper, paper_module(paper).entries())
    if missing := len(load_published(paper)) - len(rows):
        raise ValueError(f"{missing} of the figures that {paper} prints are not recomputed.")
    return rows


def ledger() -> pd.DataFrame:
    """Recompute and judge every figure of every paper."""
    return pd.concat(map(paper_ledger, PAPERS), ignore_index=True)


def as_csv(rows: pd.DataFrame) -> str:
    """Write ledger rows with six significant digits."""
    return rows.to_csv(index=False, float_format="%.6g", lineterminator="\n")
