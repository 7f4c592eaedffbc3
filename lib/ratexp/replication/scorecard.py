"""The ledger as a picture and as tables, for the scorecard page."""

import re
import textwrap
from typing import TYPE_CHECKING

import pandas as pd

from ratexp.data.files import ROOT
from ratexp.replication.ledger import PAPERS
from ratexp.replication.table import MARKS, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each verdict has a hatch as well as a colour.
_BARS = {"reproduced": ("#8fd3bd", ""), "close": ("#b9def3", "..."), "differs": ("#f3c3a0", "///")}


def chapter_link(page: str) -> str:
    """Return a link to a chapter from a reference page, with the chapter's title as its text."""
    source = (ROOT / page).with_suffix(".md").read_text(encoding="utf-8")
    title = re.findall(r"^# (.+)$", source, flags=re.MULTILINE)[0]
    return _link(title, page)


def _link(text: str, page: str) -> str:
    return f"[{text}](../{page.removeprefix('book/')})"


def counts(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Count each verdict within groups of ledger rows."""
    verdicts = pd.DataFrame({name: rows["verdict"] == name for name in MARKS})
    return verdicts.groupby([rows[column] for column in by], sort=False).sum()


def plot(rows: pd.DataFrame, ax: "Axes") -> None:
    """Draw one bar for each paper, split by verdict."""
    tally = counts(rows, ["paper"])
    labels = [textwrap.fill(PAPERS[paper].authors, 24) for paper in tally.index]
    start = tally.cumsum(axis=1) - tally
    for name, (colour, hatch) in _BARS.items():
        label = f"{name} ({tally[name].sum()})"
        ax.barh(
            labels,
            tally[name],
            0.65,
            start[name],
            color=colour,
            hatch=hatch,
            ec="white",
            label=label,
        )
    for position, (_, line) in enumerate(tally.iterrows()):
        text = "  " + "  ".join(f"{MARKS[name]} {n}" for name, n in line.items() if n)
        ax.text(line.sum(), position, text, va="center", fontsize=9)
    ax.invert_yaxis()
    ax.grid(False, axis="y")
    ax.set(xlabel="printed figures", xlim=(0, 1.36 * tally.sum(axis=1).max()))
    ax.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3)


def by_table(rows: pd.DataFrame) -> Table:
    """Count the verdicts of each table, and link to its chapter."""
    named = rows.assign(
        Paper=[PAPERS[paper].short for paper in rows["paper"]],
        Table=rows["table"],
        Chapter=rows["page"].map(_links(rows)),
    )
    tally = counts(named, ["Paper", "Table", "Chapter"])
    return Table(tally.rename(columns=lambda name: f"{MARKS[name]} {name}"), "Verdicts by table")


def _links(rows: pd.DataFrame) -> dict[str, str]:
    return {page: chapter_link(page) for page in rows["page"].unique()}


def _reason_numbers(rows: pd.DataFrame) -> dict[str, int]:
    return {reason: i + 1 for i, reason in enumerate(rows["reason"][rows["reason"] != ""].unique())}


def reasons(rows: pd.DataFrame) -> Table:
    """List why one paper's figures differ."""
    numbers = _reason_numbers(rows)
    frame = pd.DataFrame(
        {
            "Reason": [reason[0].upper() + reason[1:].rstrip(".") + "." for reason in numbers],
            "Figures": [(rows["reason"] == reason).sum() for reason in numbers],
        },
        index=pd.Index(numbers.values(), name="No."),
    )
    return Table(frame, "Why figures differ")


def figures(rows: pd.DataFrame) -> Table:
    """List one paper's figures. Each verdict links to the chapter that computes it."""
    numbers = _reason_numbers(rows)
    keys = rows["row"] + ", " + rows["column"] + ", " + rows["statistic"]
    verdicts = [
        f"{MARKS[row.verdict]}\N{NO-BREAK SPACE}{_link(row.verdict, row.page)}"
        + (f"\N{NO-BREAK SPACE}({numbers[row.reason]})" if row.reason else "")
        for row in rows.itertuples()
    ]
    frame = pd.DataFrame(
        {
            "Table": rows["table"],
            "Figure": keys.str.replace(";", ", "),
            "Paper": rows["published"],
            "Ours": rows["recomputed"],
            "Data": rows["data"],
            "Verdict": verdicts,
        }
    )
    note = "A number in brackets points to a reason above."
    return Table(frame.reset_index(drop=True), f"All {len(rows)} figures", ".4g", note)
