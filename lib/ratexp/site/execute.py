"""Executes the book's notebooks side by side, into the cache that Sphinx then reads."""

import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

MOST_KERNELS = 4
# Our matrices are small, so cores serve better running pages than running BLAS threads.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _execute(page: Path, notebook: NotebookNode, environment: dict[str, str]) -> float:
    """Run a notebook in an empty folder, and return the seconds it took."""
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        # With no kernel folders to search, "python3" is this interpreter and no other.
        kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        client = NotebookClient(
            notebook,
            km=kernel,
            record_timing=False,
            shutdown_kernel="immediate",
            extra_arguments=["--IPKernelApp.log_level=ERROR"],
        )
        try:
            client.execute(cwd=folder, env=os.environ | _ONE_THREAD | environment, cleanup_kc=True)
        except CellExecutionError as error:
            raise RuntimeError(f"A cell of {page} failed.\n{error}") from None
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":
            raise RuntimeError(f"A cell of {page} printed a warning.\n{output.text}")
    return time.perf_counter() - start


def execute_pages(pages: list[Path], cache_folder: Path, environment: dict[str, str]) -> None:
    """Execute those of ``pages`` that are notebooks and whose code is not in the cache."""
    cache = get_cache(cache_folder)
    waiting = {}
    for page in pages:
        text = page.read_text(encoding="utf-8")
        if not is_myst_markdown_notebook(text):
            continue
        notebook = read_myst_markdown_notebook(text, path=page)
        try:
            cache.match_cache_notebook(notebook)
        except KeyError:
            waiting[page] = notebook

    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_KERNELS))
    try:
        running = {pool.submit(_execute, *item, environment): item for item in waiting.items()}
        for future in as_completed(running):
            page, notebook = running[future]
            seconds = future.result()
            bundle = CacheBundleIn(notebook, str(page))
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            print(f"{seconds:6.1f} s  {page.parent.name}/{page.name}", flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
