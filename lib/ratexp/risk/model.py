"""The public class: a regression with a conditional variance among its regressors."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ratexp.core import checks
from ratexp.core.arrays import Array, columns, stack, with_constant
from ratexp.core.diagnostics import WEAK_F, ConvergenceWarning, IdentificationWarning, announce
from ratexp.core.inputs import Data, align
from ratexp.core.longrun import default_lags
from ratexp.risk.arch import fit_arch
from ratexp.risk.estimators import METHODS, covariance, first_stage, risk_regression, t_ratio
from ratexp.risk.kernel import Moments, default_bandwidth, kernel_moments
from ratexp.risk.results import Problem, RiskResults


class _FirstStep(NamedTuple):
    moments: Moments
    refit: Callable[[Array], Moments]
    details: dict[str, str]
    problems: list[Warning]


def _unchanged(moments: Moments, counts: Array) -> Moments:
    return moments


class RiskRegression:
    """A regression on the conditional variance of a series (Pagan and Ullah, 1987).

    The model is their (2), ``y = x'γ + δσ² + e``, where σ² is the variance of ``source`` given
    ``conditioning``. The coefficient δ is named ``risk``.

    Parameters
    ----------
    y : Series or array
        The dependent variable.
    x : Series, DataFrame, array or None
        Other regressors, which must be uncorrelated with the error.
    source : Series or array
        The variable whose unpredictability is the risk. It may be ``y`` itself.
    conditioning : Series, DataFrame or array
        What agents know when they forecast ``source``. Lag it yourself: its row t is used to
        forecast row t of ``source``.
    trend : {"c", "n"}
        Include a constant, named ``const``, or not.

    Examples
    --------
    >>> model = RiskRegression(returns, source=returns, conditioning=returns.shift(1))
    >>> model.fit().anderson_rubin()
    """

    def __init__(
        self, y: Data, x: Data | None = None, *, source: Data, conditioning: Data, trend: str = "c"
    ) -> None:
        checks.check_choice("trend", trend, ("c", "n"))
        for role, data in {"y": y, "source": source, "conditioning": conditioning}.items():
            if data is None:
                raise ValueError(f"{role} is required; only x may be None.")
        self._sample = sample = align(y=y, x=x, source=source, conditioning=conditioning)
        self._y, self._source = sample.series("y"), sample.series("source")
        self._conditioning = sample.matrix("conditioning")
        self._x = with_constant(sample.matrix("x"), trend == "c")
        self._x_names = sample.names("x") + ["const"] * (trend == "c")

        checks.check_distinct([*self._x_names, "risk"])
        sample.require(10 + self._x.shape[1] + self._conditioning.shape[1], "a risk regression")
        for role in ("y", "source", "conditioning", *["x"] * (trend == "c")):
            checks.check_varies(sample.matrix(role), sample.names(role))
        checks.check_independent(self._x, self._x_names)
        checks.check_independent(
            columns(self._x, self._y[:, None]), self._x_names + sample.names("y"), "series"
        )
        checks.check_independent(
            columns(with_constant(self._conditioning), self._source[:, None]),
            [*sample.names("conditioning"), "const", *sample.names("source")],
            "source and the conditioning variables (which must be lagged)",
        )
        # Orthonormal regressors keep the normal equations accurate for series far from zero.
        self._basis, triangle = np.linalg.qr(self._x)
        self._to_units = np.eye(len(triangle) + 1)
        self._to_units[1:, 1:] = np.linalg.inv(triangle)

    def fit(
        self,
        method: str = "iv",
        *,
        variance: str = "kernel",
        leave_one_out: bool = True,
        bandwidth: float | None = None,
        arch_lags: int | None = None,
        cov_type: str = "robust",
        lags: int | None = None,
    ) -> RiskResults:
        """Estimate the source's surprise and variance, and then the regression.

        Parameters
        ----------
        method : {"iv", "ols", "two-step"}
            ``"iv"`` regresses on the squared surprise, with the fitted variance as its instrument
            (the paper's Proposition 5). ``"ols"`` uses no instrument, and is biased. ``"two-step"``
            regresses on the fitted variance, and needs that variance to be right.
        variance : {"kernel", "arch"}
            ``"kernel"`` is the paper's (9) with a normal kernel. ``"arch"`` fits a mean that is
            linear in ``conditioning`` and an ARCH variance, by normal maximum likelihood.
        leave_one_out : bool
            Keep each observation out of its own kernel estimates. False is the paper's recipe. It
            overstates the instrument's strength, and finds a false risk premium when ``source``
            shares a skewed error with ``y``.
        bandwidth : float, optional
            The kernel's bandwidth, in standard deviations of each of the q conditioning variables.
            The default is the paper's, ``T ** (-1 / (4 + q))``.
        arch_lags : int, optional
            The lags of the ARCH variance, whose weights decline linearly. The default is 1.
        cov_type : {"robust", "hac", "classical"}
            White's covariance, Newey and West's, or the classical one with divisor T − k. None of
            them allows for error in the first step, and all can be too small when the surprises
            have very heavy tails, as under strong ARCH.
        lags : int, optional
            Bartlett lags, which make a robust covariance HAC. The default for ``"hac"`` is the
            cube root of T.

        Returns
        -------
        RiskResults
            Its parameters are ``risk``, one under each name in ``x``, and ``const``.

        Raises
        ------
        ValueError
            If the fitted variance is constant, as it is when the ARCH coefficient is estimated at
            zero. A risk that never changes has no effect that could be measured.

        Warns
        -----
        IdentificationWarning
            If the instrument is weak or has the wrong sign, or an ARCH estimate is on a bound.
        ConvergenceWarning
            If the ARCH likelihood was not maximised.
        """
        checks.check_choice("method", method, METHODS)
        checks.check_choice("variance", variance, ("kernel", "arch"))
        checks.check_choice("leave_one_out", leave_one_out, (True, False))
        lags, cov_text = self._covariance_lags(cov_type, lags)
        if variance == "kernel":
            if arch_lags is not None:
                raise ValueError("arch_lags applies only to variance='arch'.")
            step = self._kernel(bandwidth, leave_one_out)
        else:
            if bandwidth is not None or not leave_one_out:
                raise ValueError("bandwidth and leave_one_out apply only to variance='kernel'.")
            step = self._arch(1 if arch_lags is None else arch_lags)
        moments = step.moments
        self._check_moments(moments)

        stage = first_stage(self._basis, moments)
        f = float(t_ratio(covariance(stage, lags)) ** 2)
        classical_f = float(t_ratio(covariance(stage, None)) ** 2)
        f_text = f"{f:.2f}" if lags is None else f"{f:.2f} (classical {classical_f:.2f})"
        problems = step.problems
        if method != "ols":
            problems += _instrument_problems(min(f, classical_f), f_text, stage.params[0])

        estimate = covariance(risk_regression(self._y, self._basis, moments, method), lags)
        details = {
            "Dependent variable": self._sample.names("y")[0],
            "Sample": self._sample.describe(),
            "Method": METHODS[method],
            "Source of risk": self._sample.names("source")[0],
            "Conditioning on": ", ".join(self._sample.names("conditioning")),
            **step.details,
            "Covariance": cov_text,
            "First-stage F": f_text,
        }
        return RiskResults(
            estimate.mapped(self._to_units @ estimate.params, self._to_units),
            ["risk", *self._x_names],
            Problem(self._y, self._basis, moments, step.refit, method, lags),
            index=self._sample.index,
            first_stage_f=f,
            details=details,
            warnings=announce(problems),
        )

    def _covariance_lags(self, cov_type: str, lags: int | None) -> tuple[int | None, str]:
        checks.check_choice("cov_type", cov_type, ("robust", "hac", "classical"))
        if cov_type == "classical":
            if lags is not None:
                raise ValueError("lags does not apply to cov_type='classical'.")
            return None, "classical, divisor T − k"
        if lags is None:
            lags = default_lags(len(self._y)) if cov_type == "hac" else 0
        checks.check_count("lags", lags, 0, len(self._y) // 2)
        return lags, f"HAC, Bartlett lags: {lags}" if lags else "robust (White)"

    def _kernel(self, bandwidth: float | None, leave_one_out: bool) -> _FirstStep:
        if bandwidth is None:
            bandwidth = default_bandwidth(*self._conditioning.shape)
        checks.check_range("bandwidth", bandwidth, 1e-6, 1e6)
        refit = partial(kernel_moments, self._source, self._conditioning, bandwidth, leave_one_out)
        own = "own observation " + ("left out" if leave_one_out else "included")
        text = f"normal kernel, bandwidth {bandwidth:.3g} s.d., {own}"
        return _FirstStep(refit(None), refit, {"Variance": text}, [])

    def _arch(self, lags: int) -> _FirstStep:
        checks.check_count("arch_lags", lags, 1, len(self._y) // 2)
        fit = fit_arch(self._source, with_constant(self._conditioning), lags)
        fit.require_clustering("Try other arch_lags, or variance='kernel'.")
        omega, alpha = fit.estimate.params[-2:]
        text = f"omega {omega:.4g}, alpha {alpha:.4g}"
        problems: list[Warning] = []
        if fit.on_bound:
            problems.append(IdentificationWarning(f"An ARCH estimate is on its bound: {text}."))
        if not fit.converged:
            problems.append(ConvergenceWarning("The ARCH likelihood did not converge."))
        details = {
            "Variance": f"ARCH({lags}) with linearly declining weights, {text}",
            "Variance start-up": "mean squared OLS residual",
        }
        return _FirstStep(fit.moments, partial(_unchanged, fit.moments), details, problems)

    def _check_moments(self, moments: Moments) -> None:
        series = {"fitted variance": moments.variance, "squared surprise": moments.surprise**2}
        for name, values in series.items():
            if np.ptp(values) <= 1e-9 * self._source.var():
                raise ValueError(
                    f"The {name} is constant, so the effect of risk cannot be estimated. "
                    "The bandwidth may be far too small or too large."
                )
            checks.check_independent(columns(self._x, stack(values)), [*self._x_names, name])


def _instrument_problems(least_f: float, f_text: str, slope: float) -> list[Warning]:
    if least_f < WEAK_F:
        text = (
            f"The fitted variance barely predicts the squared surprise: the first-stage F is "
            f"{f_text}, and {WEAK_F} is the usual minimum. The interval for 'risk' is unreliable; "
            "use anderson_rubin()."
        )
    elif slope < 0:
        text = (
            "The fitted variance is low when the squared surprise is high, so it does not "
            "measure risk. The estimate of 'risk' is unreliable."
        )
    else:
        return []
    return [IdentificationWarning(text)]
