"""``ratexp tables``: writes the ledger, and each table as CSV and LaTeX."""

import hashlib
import json
from pathlib import Path

from ratexp.replication.ledger import PAPERS, as_csv, ledger, paper_module

MANIFEST = ".ratexp-tables.json"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _check_ours(path: Path, written: dict[str, str]) -> None:
    if path.exists() and not (
        path.is_file() and _digest(path.read_bytes()) == written.get(path.name)
    ):
        raise FileExistsError(
            f"{path} is not unedited output of ratexp. Move it, or choose another --out."
        )


def write_tables(out: Path) -> None:
    """Recompute every table into ``out``. Only unedited output of an earlier run is replaced."""
    out.mkdir(parents=True, exist_ok=True)
    manifest = out / MANIFEST
    written = json.loads(manifest.read_text()) if manifest.exists() else {}
    _check_ours(out / "ledger.csv", written)  # fail before the long computation, where possible

    rows = ledger()
    files = {"ledger.csv": as_csv(rows)}
    for paper in PAPERS:
        tables = paper_module(paper).tables()
        for name, part in rows[rows["paper"] == paper].groupby("table"):
            files[f"{paper}_{name}.csv"] = as_csv(part)
            files[f"{paper}_{name}.tex"] = tables[name].as_latex() + "\n"

    for name in files:
        _check_ours(out / name, written)
    for name, text in files.items():
        (out / name).write_bytes(text.encode())
        written[name] = _digest(text.encode())
        manifest.write_text(json.dumps(written, indent=1))
    print(rows.groupby(["paper", "verdict"], sort=False).size().unstack(fill_value=0))
    print(f"Wrote {len(files)} files to {out}")
