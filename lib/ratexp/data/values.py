"""Turn cells into numbers, settling the decimal mark and the marks for a missing value."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import product

import numpy as np

from ratexp.core.arrays import Array

_MISSING = frozenset(
    {"", ".", "..", "...", "…", "-", "--", "---", "–", "—", ":", "na", "n/a", "n.a.", "n.a"}
    | {"(na)", "<na>", "nan", "nd", "n.d.", "n/d", "null", "none", "#n/a", "#na", "#n/d", "#nv"}
    | {"#div/0!", "#value!", "#num!", "#ref!"}
)
_PLAIN = str.maketrans("−–\xa0\u202f\u2009’", "--   '")


def _grammar(decimal: str, group: str) -> re.Pattern:
    whole = rf"\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*"
    number = rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(number, re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_NINES = [
    float(f"{sign}{'9' * whole}.{'9' * decimals}")
    for sign, whole, decimals in product("+-", range(2, 10), range(5))
]

Columns = Mapping[str, Array]
Place = Callable[[int], str]


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def _marks(text: str) -> list[str]:
    """Return the decimal marks under which ``text`` is a number."""
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(_plain(text))]


def is_number(text: str) -> bool:
    return bool(_GRAMMARS["."].fullmatch(text) or _marks(text))


def to_numbers(
    columns: Columns,
    place: Place,
    separator: str,
    decimal: str | None,
    missing: Collection[str | float] | None,
) -> dict[str, Array]:
    """Convert columns of cells. ``place`` locates a position in messages."""
    marks = _MISSING | {code.strip().lower() for code in missing or [] if isinstance(code, str)}
    codes = [code for code in missing or [] if not isinstance(code, str)]
    codes += [float(mark) for mark in marks if re.fullmatch(r"-?\d+(\.\d+)?", mark)]
    decimal = decimal or _decimal_mark(columns, place, separator)
    is_valid, to_python = _GRAMMARS[decimal].fullmatch, _TO_PYTHON[decimal]

    numbers = {}
    for name, cells in columns.items():
        values = np.full(len(cells), np.nan)
        for i, cell in enumerate(cells):
            if isinstance(cell, float):
                values[i] = cell
            elif cell and cell.lower() not in marks:
                if not is_valid(text := _plain(cell)):
                    raise ValueError(_not_a_number(f"'{name}' has {cell!r} in {place(i)}", cell))
                values[i] = float(text.translate(to_python))
        if np.isinf(values).any():
            raise ValueError(f"'{name}' is infinite in {place(int(np.isinf(values).argmax()))}.")
        values[np.isin(values, codes)] = np.nan
        if missing is None or missing:
            _check_no_code(name, values, place, outliers=missing is None)
        numbers[name] = values
    return numbers


def _not_a_number(found: str, cell: str) -> str:
    if marks := _marks(cell):
        return (
            f"{found}, which needs decimal='{marks[0]}', but the other mark is in use. "
            "Write every number with the same decimal mark."
        )
    return (
        f"{found}, which is not a finite number. Correct it, pass missing=[{cell!r}] if it marks "
        "a missing value, or choose the other series with columns=[...]."
    )


def _punctuated(columns: Columns) -> Iterator[tuple[str, int, str]]:
    for name, cells in columns.items():
        for i, cell in enumerate(cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                yield name, i, cell


def _decimal_mark(columns: Columns, place: Place, separator: str) -> str:
    """Find a number that can be read in only one way, such as 1.5 or 1.234,5."""
    doubtful = []
    for name, i, cell in _punctuated(columns):
        marks = _marks(cell)
        if len(marks) == 1:
            return marks[0]
        if marks:
            doubtful.append((name, i, cell))
    # Commas between fields imply a decimal point, unless 1.012 follows 987 in one series.
    pointed = {name for name, _, cell in doubtful if "." in cell}
    if not doubtful or (
        separator == ","
        and all("." in cell for _, _, cell in doubtful)
        and not any(re.fullmatch(r"-?\d{3}", c or "") for name in pointed for c in columns[name])
    ):
        return "."
    name, i, cell = doubtful[0]
    readings = (
        f"decimal='{mark}' if it is {float(_plain(cell).translate(table)):g}"
        for mark, table in _TO_PYTHON.items()
    )
    raise ValueError(
        f"'{name}' has {cell!r} in {place(i)}, which is ambiguous. Pass {', or '.join(readings)}."
    )


def _check_no_code(name: str, values: Array, place: Place, outliers: bool) -> None:
    """Refuse −999 and its like; if ``outliers``, also other nines that lie far from the rest."""
    suspect = np.isin(values, _NINES)
    rest = values[~suspect & ~np.isnan(values)]
    low, high = (rest.min(), rest.max()) if len(rest) else (0, 0)
    far = (values <= -999) | outliers & ((values < min(low, 0)) | (values > 2 * max(high, 0)))
    if (suspect & far).any():
        i = int(np.argmax(suspect & far))
        raise ValueError(
            f"'{name}' has {values[i]:.15g} in {place(i)}, a common code for a missing value. "
            f"Pass missing=[{values[i]:.15g}] if it is one, or missing=[] if it is a true value."
        )
