"""The Monte Carlo runner: seeded, chunked, with a progress bar in a terminal only."""

import os
import zlib
from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np
from tqdm import tqdm

from ratexp.core.arrays import Array

DEFAULT_SEED = 0
SEED_VARIABLE = "RATEXP_SEED"
REPLICATIONS_VARIABLE = "RATEXP_REPLICATIONS"

Key = TypeVar("Key")


def settings() -> tuple[int, int | None]:
    """Return the master seed, and the number of replications if the reader has set one."""
    replications = os.environ.get(REPLICATIONS_VARIABLE)
    return int(os.environ.get(SEED_VARIABLE) or DEFAULT_SEED), (
        int(replications) if replications else None
    )


def generator(name: str) -> np.random.Generator:
    """Return the random stream called ``name``. It depends on nothing else but the master seed."""
    return np.random.default_rng([settings()[0], zlib.crc32(name.encode())])


def monte_carlo(
    name: str,
    draw: Callable[[np.random.Generator, int], Mapping[Key, Array]],
    replications: int,
    chunk: int = 500,
) -> dict[Key, Array]:
    """Run an experiment in chunks, so that memory holds only one chunk's samples.

    Parameters
    ----------
    name : str
        Names the random stream and the progress bar.
    draw : callable
        ``draw(rng, n)`` simulates n samples and returns named arrays with a row for each.
    replications : int
        The total, unless ``ratexp tables --replications`` overrides it.
    chunk : int
        The most samples to simulate at once.
    """
    total = settings()[1] or replications
    rng = generator(name)
    results: dict[Key, Array] = {}
    # disable=None shows the bar only when standard error is a terminal.
    with tqdm(total=total, desc=name, unit="rep", leave=False, disable=None) as bar:
        for start in range(0, total, chunk):
            n = min(chunk, total - start)
            for key, values in draw(rng, n).items():
                if key not in results:
                    results[key] = np.empty((total, *values.shape[1:]), values.dtype)
                results[key][start : start + n] = values
            bar.update(n)
    return results
