"""Turns an executed page into a notebook that reads well, and runs, in plain JupyterLab."""

import re
from collections.abc import Callable
from copy import deepcopy

from nbformat import NotebookNode

Resolver = Callable[[str, str], str]
"""Given a role's name and its target, returns the text that the site shows for it."""

_ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
_LABELLED_MATHS = re.compile(r"^\$\$ \(([\w-]+)\)$", re.MULTILINE)
_DIRECTIVE = re.compile(r"^(?:`{3,}|:{3,})\{([a-z:-]+)\} *(.*)\n?((?::.*\n)*)", re.MULTILINE)
_CLOSING_FENCE = re.compile(r"^(```[a-z]+\n.*?\n```)$|^(?:`{3,}|:{3,})$", re.MULTILINE | re.DOTALL)


def plain_markdown(source: str, resolve: Resolver) -> str:
    """Replace MyST's roles, labels and directives with ordinary Markdown."""

    def role(match: re.Match) -> str:
        name, target = match.groups()
        titled = re.fullmatch(r"(.+?)\s+<.+>", target, re.DOTALL)
        return titled[1] if titled else resolve(name, target)

    def directive(match: re.Match) -> str:
        name, title, options = match.groups()
        if name.startswith("solution"):
            return "**Solution.**\n" if name == "solution-start" else ""
        if name == "admonition":
            return f"**{title}**\n\n"
        label = re.search(r":label: *(\S+)", options)
        numbered = label and name != "exercise"
        heading = (
            resolve("prf:ref", label[1]) if label and numbered else name.split(":")[-1].title()
        )
        return f"**{heading}{f' ({title})' if title else ''}.**\n"

    source = re.sub(r"^\([\w-]+\)=\n", "", source, flags=re.MULTILINE)
    source = _LABELLED_MATHS.sub(
        lambda m: rf"\tag{{{resolve('eq', m[1]).strip('()')}}}" + "\n$$", source
    )
    source = _CLOSING_FENCE.sub(lambda m: m[1] or "", _DIRECTIVE.sub(directive, source))
    return _ROLE.sub(role, source).strip()


def standalone(executed: NotebookNode, resolve: Resolver) -> NotebookNode:
    """Return a copy without the hidden cells, which only feed and check the book's own prose."""
    notebook = deepcopy(executed)
    notebook.metadata.pop("source_map", None)
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if "remove-cell" in cell.metadata.get("tags", []):
            continue
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(cell.source, resolve)
        if cell.source:
            cell.id = f"cell-{len(cells)}"
            cells.append(cell)
    notebook.cells = cells
    return notebook
