"""Runs each experiment once a build, and never serves a result of other code or data."""

import functools
import hashlib
import os
import pickle
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import ParamSpec, TypeVar

from filelock import FileLock

from ratexp.data.files import DATA, PACKAGE, external_folder
from ratexp.replication.montecarlo import settings

CACHE_VARIABLE = "RATEXP_CACHE"

P = ParamSpec("P")
R = TypeVar("R")


def fingerprint() -> str:
    """Hash all that a number depends on: the library, the data, the packages and the seed."""
    packages = sorted({f"{d.name} {d.version}" for d in metadata.distributions()})
    digest = hashlib.sha256(repr((settings(), packages)).encode())
    files = [*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.mplstyle"), *DATA.rglob("*")]
    for path in sorted({*files, *external_folder().glob("*")}):
        if path.is_file() and path.suffix != ".pyc":
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def experiment(function: Callable[P, R]) -> Callable[P, R]:
    """Remember a function's result for each set of arguments, which must have a stable ``repr``.

    During a build, pages share results through the folder that ``RATEXP_CACHE`` names. The build
    names that folder after the `fingerprint`. Otherwise results last as long as the process.
    """
    remembered: dict[str, bytes] = {}

    @functools.wraps(function)
    def run_once(*args: P.args, **kwargs: P.kwargs) -> R:
        key = repr((function.__module__, function.__name__, args, kwargs, settings()))
        key += str(external_folder())
        if key not in remembered:
            remembered[key] = _stored(key, lambda: pickle.dumps(function(*args, **kwargs)))
        return pickle.loads(remembered[key])  # a copy, so that no caller can spoil the next

    return run_once


def _stored(key: str, compute: Callable[[], bytes]) -> bytes:
    folder = os.environ.get(CACHE_VARIABLE)
    if not folder:
        return compute()
    path = Path(folder) / hashlib.sha256(key.encode()).hexdigest()
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            # Renaming is atomic, so an interrupted run leaves no half-written result.
            partial = path.with_suffix(".partial")
            partial.write_bytes(compute())
            partial.replace(path)
    return path.read_bytes()
