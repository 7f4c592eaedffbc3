"""Kernel estimates of a conditional mean and variance: Pagan and Ullah's (9)."""

from typing import NamedTuple

import numpy as np

from ratexp.core.arrays import Array, columns, stack, with_constant

_BLOCK = 2**16  # weights held at once; this many stay in the processor's cache
_FLOOR = -300.0  # the least log weight, so that no product of two weights underflows to zero


class Moments(NamedTuple):
    """A series' surprise φ and its conditional variance σ², each of shape ``(..., T)``."""

    surprise: Array
    variance: Array


def default_bandwidth(nobs: int, dimension: int) -> float:
    """Return the paper's bandwidth T^(−1/(4+q)), in standard deviations."""
    return nobs ** (-1 / (4 + dimension))


def _sums_over_others(points: Array, values: Array) -> tuple[Array, Array]:
    """Return Σ_j K(points_t − points_j) values_j over j ≠ t, and the largest of those weights.

    The sums are in units of that weight, and the weight in units of K(0).
    """
    nobs = len(points)
    # −|a − b|²/2 is a'b − |b|²/2 − |a|²/2, and the last term cancels from a weighted mean.
    half_square = 0.5 * np.vecdot(points, points)
    left, right = with_constant(points), columns(points, -half_square[:, None]).T
    sums, nearest = np.empty_like(values), np.empty(nobs)
    step = max(_BLOCK // nobs, values.shape[1] // 8, 1)
    for start in range(0, nobs, step):
        rows = slice(start, start + step)
        weights = left[rows] @ right
        own = weights.ravel()[start :: nobs + 1]
        own[:] = -np.inf
        # The nearest neighbour gets weight one, however isolated the observation is.
        weights -= weights.max(axis=1, out=nearest[rows])[:, None]
        np.exp(np.maximum(weights, _FLOOR, out=weights), out=weights)
        own[:] = 0
        sums[rows] = weights @ values
    return sums, np.exp(np.maximum(nearest - half_square, _FLOOR))


def _estimates(
    source: Array,
    conditioning: Array,
    bandwidth: float | None,
    leave_one_out: tuple[bool, ...],
    counts: Array | None = None,
) -> list[Moments]:
    """Return the estimates for each choice in ``leave_one_out``, from one set of weights."""
    if bandwidth is None:
        bandwidth = default_bandwidth(*conditioning.shape[-2:])
    points = conditioning - conditioning.mean(axis=-2, keepdims=True)
    points = points / (bandwidth * points.std(axis=-2, ddof=1, keepdims=True))
    centred = source - source.mean(axis=-1, keepdims=True)
    powers = stack(np.ones_like(centred), centred, centred**2)
    if counts is not None:
        powers = (counts.T[:, None, :] * powers[:, :, None]).reshape(len(source), -1)
    others, nearest = np.empty_like(powers), np.empty_like(centred)
    for sample in np.ndindex(source.shape[:-1]):
        others[sample], nearest[sample] = _sums_over_others(points[sample], powers[sample])

    found = []
    for left_out in leave_one_out:
        sums = others if left_out else powers + nearest[..., None] * others
        total, first, second = np.split(sums.mT, 3, axis=-2)
        mean, square = first / total, second / total
        if counts is None:
            mean, square = mean[..., 0, :], square[..., 0, :]
        found.append(Moments(centred - mean, np.maximum(square - mean**2, 0)))
    return found


def both_kernels(source: Array, conditioning: Array) -> list[Moments]:
    """Return `kernel_moments` with the own observation in, and left out, for the cost of one."""
    return _estimates(source, conditioning, None, (False, True))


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
    return _estimates(source, conditioning, bandwidth, (leave_one_out,), counts)[0]
