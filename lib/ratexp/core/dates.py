"""Put a series in time order, and find the periods that its index skips."""

import numpy as np
import pandas as pd

_MONTHS_PER_PERIOD = {"Y": 12, "Q": 3, "M": 1}
_FREQUENCY_NAMES = {"Y": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}


def as_periods(dates: pd.DatetimeIndex) -> pd.Index:
    """Turn annual, quarterly, monthly or weekly dates into periods; leave finer ones alone."""
    dates = dates.tz_localize(None)
    days = np.diff(dates.unique().sort_values()) / np.timedelta64(1, "D")
    if len(days) == 0:
        return dates
    if np.median(days) < 27:
        return dates.to_period("W") if 6 <= np.median(days) <= 8 else dates
    months = np.diff(np.unique(dates.year * 12 + dates.month))
    frequency = next(code for code, n in _MONTHS_PER_PERIOD.items() if not (months % n).any())
    return dates.to_period(frequency)


def kind_of(index: pd.Index) -> str:
    """Describe an index in words. Two indexes can be aligned only if these agree."""
    if isinstance(index, pd.PeriodIndex):
        base, _, anchor = index.freqstr.partition("-")
        name = _FREQUENCY_NAMES.get(base, index.freqstr)
        return name if anchor in ("", "DEC", "SUN") else f"{name} ({index.freqstr})"
    if isinstance(index, pd.DatetimeIndex):
        return "daily"
    return "numbered" if pd.api.types.is_integer_dtype(index) else "labelled"


def in_time_order(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return ``frame`` oldest row first, with dates as periods. Text labels keep their order."""
    index = frame.index
    if isinstance(index, pd.MultiIndex):
        raise ValueError(f"'{name}' has an index with several levels; pass one time series.")
    if index.hasnans:
        raise ValueError(f"'{name}' has no date in row {int(np.argmax(index.isna())) + 1}.")
    if index.inferred_type == "period":
        frequencies = sorted({period.freqstr for period in index}) if index.dtype == object else []
        if len(frequencies) > 1:
            raise ValueError(f"'{name}' has mixed frequencies: {' and '.join(frequencies)}.")
        index = pd.PeriodIndex(index)
    elif index.inferred_type in ("date", "datetime", "datetime64"):
        index = as_periods(pd.DatetimeIndex(index))
    if index.has_duplicates:
        raise ValueError(f"'{name}' has a duplicate date: {index[index.duplicated()][0]}.")
    frame = frame.set_axis(index)
    return frame if kind_of(index) == "labelled" else frame.sort_index()


def first_skipped(index: pd.Index) -> object | None:
    """Return the first period that a sorted index skips, or None.

    Daily data may skip weekends and holidays, and text labels have no calendar.
    """
    if kind_of(index) in ("daily", "labelled") or index.empty:
        return None
    steps = np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())
    jumps = np.flatnonzero(steps > 1)
    return index[jumps[0]] + 1 if len(jumps) else None
