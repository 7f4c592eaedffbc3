"""Pagan and Ullah (1987), The Econometric Analysis of Models with Risk Terms."""

import pandas as pd

from ratexp.data.files import load_series
from ratexp.replication.pagan_ullah import canada, inflation
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry


def _frames() -> tuple[pd.DataFrame, pd.DataFrame]:
    us = load_series("us_inflation")
    return (
        canada.variables(load_series("canadian_dollar")),
        inflation.variables(us, inflation.inflation_model(us)),
    )


def entries() -> list[Entry]:
    """Recompute every figure that the paper prints."""
    dollar, us = _frames()
    return canada.table_entries(dollar) + inflation.table_entries(us) + canada.text_entries(dollar)


def tables() -> dict[str, Table]:
    """Return the paper's tables beside ours."""
    dollar, us = _frames()
    return {"1": canada.table(dollar), "2": inflation.table(us), "text": canada.text_table(dollar)}
