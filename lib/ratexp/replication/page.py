"""What a chapter needs to present its results."""

from pathlib import Path

import matplotlib.style

from ratexp.replication.table import Table, true_minus

__all__ = ["Table", "quote", "use_style"]

_GLUE = "application/papermill.record/"


def use_style() -> None:
    """Apply the book's one plot style."""
    matplotlib.style.use(Path(__file__).with_name("book.mplstyle"))


def quote(**values: object) -> None:
    """Glue each value, as text, to its name. The prose shows it with ``{glue:text}`name```.

    This writes the record of ``myst_nb.glue`` itself, so that notebooks run without Sphinx.
    """
    from IPython.display import display

    for name, value in values.items():
        record = {_GLUE + "text/plain": f"'{true_minus(str(value))}'"}
        display(record, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": _GLUE}})
