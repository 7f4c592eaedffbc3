"""``ratexp book``: executes the chapters, then has Jupyter Book build the site."""

import os
import shutil
import subprocess
from pathlib import Path

from filelock import FileLock
from jupyter_book.sphinx import build_sphinx
from sphinx_external_toc.parsing import parse_toc_yaml

from ratexp.data.files import ROOT, external_folder
from ratexp.replication.cache import CACHE_VARIABLE, fingerprint
from ratexp.replication.ledger import as_csv, ledger
from ratexp.site.execute import execute_pages

CACHE = ".ratexp-cache"
SPHINX_FOLDERS = ("html", ".doctrees", "jupyter_execute", "latex")


def prepare_cache(out: Path) -> Path:
    """Return the cache of today's library and data, and delete those of any other."""
    caches = out / CACHE
    if not caches.exists():  # then no earlier build owns these folders
        for folder in (out / name for name in SPHINX_FOLDERS):
            if folder.exists() and any(folder.iterdir()):
                raise FileExistsError(
                    f"{folder} was not written by ratexp. Move it, or choose another --out."
                )
    current = caches / fingerprint()
    for stale in set(caches.glob("*/")) - {current}:
        shutil.rmtree(stale)
    (current / "experiments").mkdir(parents=True, exist_ok=True)
    return current


def _run_sphinx(source: Path, out: Path, cache: Path, builder: str = "html") -> None:
    overrides = {
        "external_toc_path": str(source / "_toc.yml"),
        "latex_individualpages": False,
        "nb_execution_mode": "cache",
        "nb_execution_cache_path": str(cache / "notebooks"),
    }
    failure = build_sphinx(
        source,
        out / builder,
        builder=builder,
        doctreedir=out / ".doctrees" / builder,
        path_config=source / "_config.yml",
        noconfig=True,
        confoverrides=overrides,
        quiet=True,
        warningiserror=True,
        keep_going=True,
    )
    if failure:
        raise RuntimeError("The book did not build; the messages above name the cause.")


def _typeset(folder: Path) -> None:
    command = ["latexmk", "-pdfxe", "-interaction=nonstopmode", "-halt-on-error", "-norc", "ratexp"]
    if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode:
        raise RuntimeError(f"LaTeX failed; {folder / 'ratexp.log'} names the cause.")
    print(f"The PDF is at {folder / 'ratexp.pdf'}")


def build_book(out: Path, source: Path = ROOT, pdf: bool = False) -> None:
    """Build the site in ``out/html`` and, if ``pdf``, the PDF in ``out/latex``.

    A warning or a failed cell raises ``RuntimeError``.
    """
    if pdf and not (shutil.which("latexmk") and shutil.which("xelatex")):
        raise RuntimeError("--pdf needs LaTeX: latexmk and xelatex must be on the PATH.")
    cache = prepare_cache(out)
    with FileLock(out / CACHE / "build.lock"):
        # Sphinx may reuse its files only if they come from a finished build of the same code.
        finished = cache / "finished"
        if not finished.exists():
            for name in SPHINX_FOLDERS:
                shutil.rmtree(out / name, ignore_errors=True)
        finished.unlink(missing_ok=True)

        environment = {
            CACHE_VARIABLE: str(cache / "experiments"),
            "RATEXP_EXTERNAL": str(external_folder()),
        }
        os.environ.update(environment)
        front, *others = (source / f"{name}.md" for name in parse_toc_yaml(source / "_toc.yml"))
        # The front page sums up the chapters' experiments, so it runs last.
        execute_pages([*others, front], cache / "notebooks", environment)
        _run_sphinx(source, out, cache)
        (out / "html" / "ledger.csv").write_bytes(as_csv(ledger()).encode())
        finished.touch()
        print(f"The book is at {out / 'html' / 'index.html'}")
        if pdf:
            for folder in (out / "latex", out / ".doctrees" / "latex"):
                shutil.rmtree(folder, ignore_errors=True)
            _run_sphinx(source, out, cache, "latex")
            _typeset(out / "latex")
