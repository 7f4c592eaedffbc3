"""``read_series``: from a downloaded file to a frame that the estimators accept."""

import os
import re
from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from ratexp.core.checks import check_choice
from ratexp.data.cells import Grid, read_grids
from ratexp.data.layout import find_layout, has_dates
from ratexp.data.periods import to_periods
from ratexp.data.values import to_numbers


def read_series(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    columns: str | Iterable[str] | None = None,
    start: str | int | pd.Period | None = None,
    decimal: str | None = None,
    missing: str | float | Iterable[str | float] | None = None,
) -> pd.DataFrame:
    """Read annual, quarterly or monthly series from a CSV, TSV, Excel or Stata file.

    The series stand in named columns, beside a column of dates, or of years and of quarters or
    months. The encoding, the separator, titles, footers and the spelling of dates and numbers are
    worked out from the file. Where it is ambiguous, the error names the argument to pass.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 50 MB (unpacked, for a workbook) and ten million cells.
    sheet : str, optional
        The name of the sheet to read. Needed if several hold dates.
    columns : list of str, optional
        The series to read; by default, all but further columns of dates or row numbers. Needed
        if a column holds text, or if two rows could be the names.
    start : str, optional
        The oldest period in the file, written like ``"1975"``, ``"1975Q1"`` or ``"1975-01"``.
        Needed if years have two digits, or if a short file does not show what ``1975:1`` or
        ``01/02/1975`` means. It does not select a sample.
    decimal : {".", ","}, optional
        The decimal mark. Needed if every number reads both ways, as ``1,234`` does.
    missing : list of str or float, optional
        Marks for a missing value, besides the usual ones such as an empty cell, ``NA``, ``.`` and
        ``#N/A``. Needed if the file holds a likely code such as -999; pass ``[]`` to keep it.

    Returns
    -------
    DataFrame
        Floats on a PeriodIndex named ``year``, ``quarter`` or ``month``, oldest first. A period
        that the file skips is a row of NaN, so that lags and differences stay true.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file is ambiguous or faulty. The message names the line and the value.
    """
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file; got a {type(path).__name__}.")
    if re.match(r"\w{2,}://", str(path)):
        raise ValueError(f"{path} is a URL. Download the file, then pass its path.")
    check_choice("decimal", decimal, (None, ".", ","))
    wanted = _as_list("columns", columns, (str,), "names")
    codes = _as_list("missing", missing, (str, Real), "texts or numbers")
    if wanted == []:
        raise ValueError("columns must name at least one series.")

    source = str(path)
    try:
        name, grid = _choose_sheet(read_grids(Path(path).expanduser()), sheet)
        source += f", sheet '{name}'" if name else ""
        layout = find_layout(grid, wanted)
        places = [grid.place(row) for row in layout.rows]
        periods = to_periods(layout.labels, places, start)
        cells = {name: grid.cells[layout.rows, j] for name, j in layout.columns.items()}
        numbers = to_numbers(cells, places.__getitem__, grid.separator, decimal, codes)
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from error.__cause__
    span = pd.period_range(periods.min(), periods.max(), name=periods.name)
    return pd.DataFrame(numbers, index=periods).reindex(span)


def _as_list(name: str, value: object, kinds: tuple[type, ...], what: str) -> list[Any] | None:
    if value is None:
        return None
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, kinds) for item in items):
        raise ValueError(f"{name} must be a list of {what}; got {value!r}.")
    return items


def _choose_sheet(grids: dict[str, Grid], sheet: str | None) -> tuple[str, Grid]:
    if sheet is not None:
        if "" in grids:
            raise ValueError("only an Excel workbook has sheets; leave out sheet=.")
        check_choice("sheet", sheet, list(grids))
        return sheet, grids[sheet]
    names = [name for name in grids if name.upper() != "README"] or list(grids)
    dated = [name for name in names if has_dates(grids[name])] if len(names) > 1 else []
    if len(dated) > 1:
        raise ValueError(
            f"several sheets hold dates: {', '.join(map(repr, dated))}. "
            f"Choose one, as in sheet={dated[0]!r}."
        )
    name = (dated or names)[0]
    return name, grids[name]
