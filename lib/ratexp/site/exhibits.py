"""Lists every table and figure of the book with the code cell that makes it."""

from collections.abc import Iterator
from typing import NamedTuple

from nbformat import NotebookNode


class Exhibit(NamedTuple):
    page: str
    kind: str
    caption: str
    source: str
    line: int


def exhibits(page: str, notebook: NotebookNode) -> Iterator[Exhibit]:
    """Yield the tables and figures of an executed page, in order."""
    for cell, line in zip(notebook.cells, notebook.metadata["source_map"], strict=True):
        where = f"{page}.md", line
        if figure := cell.metadata.get("mystnb", {}).get("figure"):
            yield Exhibit(f"{page}.html", "figure", " ".join(figure["caption"].split()), *where)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if 'class="ratexp-' in data.get("text/html", ""):
                yield Exhibit(f"{page}.html", "table", data["text/plain"].split("\n")[0], *where)
