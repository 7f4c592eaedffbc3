"""Mauleón's C statistic, for one sample or a stack of them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ratexp.core.arrays import Array, columns, cross
from ratexp.core.regression import iv, ols, project


class AuxiliaryRegression(NamedTuple):
    """The regression of the null model's residuals on the projected columns of w⁺.

    Attributes
    ----------
    resid : ndarray
        The residuals of the model without expectations.
    tested : ndarray
        The matrix w⁺ of Mauleón's (3.8): the regressors, the leads and the lagged residuals.
    projected : ndarray
        Its projection on the instruments, (3.10).
    """

    resid: Array
    tested: Array
    projected: Array

    def statistic(self, debiased: bool = False) -> Array:
        """Return T times the uncentred R², (3.9); T − m times it if ``debiased``."""
        nobs, m = self.tested.shape[-2:]
        fitted = self.resid - ols(self.resid, self.projected).resid
        return (nobs - m * debiased) * np.vecdot(fitted, fitted) / np.vecdot(self.resid, self.resid)

    def rank_pvalue(self, instruments: int) -> Array:
        """Test that the instruments fail to predict some combination of the columns of w⁺.

        This is Anderson's test: T times the smallest squared canonical correlation.
        """
        nobs, m = self.tested.shape[-2:]
        whiten = np.linalg.inv(np.linalg.cholesky(cross(self.tested, self.tested)))
        squares = np.linalg.eigvalsh(whiten @ cross(self.projected, self.projected) @ whiten.mT)
        return special.chdtrc(instruments - m + 1, nobs * squares[..., 0].clip(0))


def lagged_residuals(resid: Array, lags: int) -> Array:
    """Return lags 1 to ``lags`` as columns, with zeros before the sample."""
    lagged = np.zeros((*resid.shape, lags))
    for lag in range(1, lags + 1):
        lagged[..., lag:, lag - 1] = resid[..., :-lag]
    return lagged


def auxiliary_regression(
    y: Array, regressors: Array, future: Array, instruments: Array, lags: int
) -> AuxiliaryRegression:
    """Estimate the null model by IV, and set up the test of ``future`` and ``lags`` residuals."""
    resid = iv(y, regressors, instruments).resid
    tested = columns(regressors, future, lagged_residuals(resid, lags))
    return AuxiliaryRegression(resid, tested, project(tested, instruments))
