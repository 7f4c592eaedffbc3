"""Kernel estimates of a conditional mean and variance: Pagan and Ullah's (9)."""

from typing import NamedTuple

import numpy as np

from ratexp.core.arrays import Array, columns, stack

_BLOCK = 2**16  # weights held at once; this many stay in the processor's cache
_FLOOR = -600.0  # the least log weight, so that no weight underflows to zero


class Moments(NamedTuple):
    """A series' surprise φ and its conditional variance σ², each of shape ``(..., T)``."""

    surprise: Array
    variance: Array


def default_bandwidth(nobs: int, dimension: int) -> float:
    """Return the paper's bandwidth T^(−1/(4+q)), in standard deviations."""
    return nobs ** (-1 / (4 + dimension))


def _kernel_sums(points: Array, values: Array, leave_one_out: bool) -> Array:
    """Return Σ_j K(points_t − points_j) values_j for each t, up to a factor in each row."""
    nobs = len(points)
    # −|a − b|²/2 is a'b − |b|²/2 plus a term in a alone, which cancels from a weighted mean.
    left = columns(points, np.ones((nobs, 1)))
    right = columns(points, -0.5 * np.vecdot(points, points)[:, None]).T
    sums = np.empty_like(values)
    step = max(_BLOCK // nobs, values.shape[1] // 8, 1)
    for start in range(0, nobs, step):
        weights = left[start : start + step] @ right
        own = weights[:, start:]
        if leave_one_out:
            np.fill_diagonal(own, -np.inf)
        # The nearest neighbour gets weight one, however isolated the observation is.
        weights -= weights.max(axis=1, keepdims=True)
        np.exp(np.maximum(weights, _FLOOR, out=weights), out=weights)
        if leave_one_out:
            np.fill_diagonal(own, 0)
        sums[start : start + step] = weights @ values
    return sums


def kernel_moments(
    source: Array,
    conditioning: Array,
    bandwidth: float | None = None,
    leave_one_out: bool = True,
    counts: Array | None = None,
) -> Moments:
    """Estimate the mean and variance of ``source`` given ``conditioning``, with a normal kernel.

    Time grows with T², and memory with T.

    Parameters
    ----------
    source : ndarray of shape (..., T)
    conditioning : ndarray of shape (..., T, q)
    bandwidth : float, optional
        In standard deviations of each conditioning variable. See `default_bandwidth`.
    leave_one_out : bool
        Give observation t no weight in the estimates for t.
    counts : ndarray of shape (B, T), optional
        For one sample, how often each observation occurs in each of B resamples. The result then
        has a row for each resample. Leaving an observation out removes all its copies.
    """
    if source.ndim > 1:
        samples = zip(source, conditioning, strict=True)
        fits = [kernel_moments(psi, w, bandwidth, leave_one_out) for psi, w in samples]
        return Moments(*map(np.array, zip(*fits, strict=True)))

    if bandwidth is None:
        bandwidth = default_bandwidth(*conditioning.shape)
    points = conditioning - conditioning.mean(axis=0)
    points = points / (bandwidth * points.std(axis=0, ddof=1))
    centred = source - source.mean()
    powers = stack(np.ones_like(centred), centred, centred**2)
    if counts is not None:
        powers = counts.T[:, :, None] * powers[:, None, :]
    sums = _kernel_sums(points, powers.reshape(len(source), -1), leave_one_out)
    total, first, second = sums.reshape(powers.shape).T
    mean = first / total
    return Moments(centred - mean, np.maximum(second / total - mean**2, 0))
