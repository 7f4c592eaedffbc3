"""Summaries of simulated estimates. Just-identified IV has no mean, so they use the median."""

import numpy as np
from scipy import special

from ratexp.core.arrays import Array

CRITICAL = float(special.ndtri(0.975))


def against_limit(draws: Array, limit: float) -> dict[str, float]:
    """Return an analytic limit, the median of ``draws`` and that median's standard error."""
    error = np.sqrt(np.pi / 2) * np.std(draws, ddof=1) / np.sqrt(len(draws))
    return {"limit": limit, "simulated": float(np.median(draws)), "s.e.": float(error)}


def rejection_rate(t_ratios: Array) -> float:
    """Return the share of two-sided 5% tests that reject."""
    return float(np.mean(np.abs(t_ratios) > CRITICAL))
