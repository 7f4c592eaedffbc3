"""What estimators and tests return."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from ratexp.core.checks import check_distinct, check_range
from ratexp.core.regression import Estimate
from ratexp.core.summary import Summary


class _Summarised:
    """Shows its summary in a terminal and in a notebook."""

    def summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class Results(_Summarised):
    """Estimates, with inference from their asymptotic normal distribution.

    Attributes
    ----------
    params : Series
        The estimates.
    cov : DataFrame
        Their covariance.
    nobs : int
        The number of observations in the estimating equation.
    warnings : list of str
        The warnings that the fit raised.
    """

    def __init__(
        self,
        estimate: Estimate,
        names: Sequence[str],
        *,
        nobs: int,
        title: str,
        details: Mapping[str, str],
        warnings: Sequence[str] = (),
    ) -> None:
        check_distinct(names)
        self.params = pd.Series(estimate.params, index=list(names), name="parameter")
        self.cov = pd.DataFrame(estimate.cov, index=list(names), columns=list(names))
        self.nobs = nobs
        self.warnings = list(warnings)
        self._title = title
        self._details = {"Observations": str(nobs), **details}

    @property
    def std_errors(self) -> pd.Series:
        """Standard errors."""
        return pd.Series(np.sqrt(np.diag(self.cov)), index=self.params.index, name="stderr")

    @property
    def tstats(self) -> pd.Series:
        """Ratios of the estimates to their standard errors."""
        return (self.params / self.std_errors).rename("tstat")

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of the hypotheses that each parameter is zero."""
        return (2 * special.ndtr(-self.tstats.abs())).rename("pvalue")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return Wald intervals, in columns ``lower`` and ``upper``."""
        check_range("level", level, 0, 1)
        margin = special.ndtri((1 + level) / 2) * self.std_errors
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def summary(self) -> Summary:
        """Return the estimates with the sample, the conventions and any warnings.

        The summary prints in a terminal and a notebook. Export it with ``as_latex()``,
        ``as_csv()``, ``as_html()`` or ``as_text()``.
        """
        interval = self.conf_int()
        table = {
            "Parameter": self.params,
            "Std. Err.": self.std_errors,
            "T-stat": self.tstats,
            "P-value": self.pvalues,
            "Lower CI": interval["lower"],
            "Upper CI": interval["upper"],
        }
        return Summary(self._title, self._details, pd.DataFrame(table), self.warnings)


class ChiSquareTest(_Summarised):
    """A test whose statistic is χ² under the null hypothesis.

    Attributes
    ----------
    stat : float
        The statistic.
    df : int
        Its degrees of freedom.
    pvalue : float
        The probability of a larger statistic; NaN if ``df`` is 0.
    warnings : list of str
        The warnings that the test raised.
    """

    def __init__(
        self,
        stat: float,
        df: int,
        *,
        title: str,
        details: Mapping[str, str],
        warnings: Sequence[str] = (),
    ) -> None:
        self.stat = float(stat)
        self.df = df
        self.pvalue = float(special.chdtrc(df, max(stat, 0))) if df else np.nan
        self.warnings = list(warnings)
        self._title = title
        self._details = dict(details)

    def summary(self) -> Summary:
        """Return the statistic with the sample, the conventions and any warnings."""
        row = {"Statistic": self.stat, "P-value": self.pvalue}
        table = pd.DataFrame(row, index=[f"chi2({self.df})"])
        return Summary(self._title, self._details, table, self.warnings)
