import numpy as np
import pytest
from arch.univariate import ARCH, LS, ARCHInMean
from numpy.testing import assert_allclose

from ratexp.core.arrays import with_constant
from ratexp.core.regression import ols
from ratexp.replication.pagan_ullah.designs import in_mean
from ratexp.replication.pagan_ullah.proxies import ARCH_TRUTH, LAWS
from ratexp.risk.arch import declining_weights, fit_arch
from ratexp.risk.arch_in_mean import fit_arch_in_mean, in_mean_path
from ratexp.risk.scoring import Path, maximise


@pytest.fixture(scope="module")
def regression():
    rng = np.random.default_rng(3)
    error = in_mean(rng, 1, 600, lambda e, _: 0.5 + 0.5 * e**2)[0]
    x = with_constant(rng.standard_normal((600, 1)))
    y = x @ [2, 1] + error
    return y, x, np.mean(ols(y, x).resid ** 2)


def test_arch_one_equals_the_arch_package(regression):
    y, x, backcast = regression
    model = LS(y, x, constant=False, volatility=ARCH(1))
    theirs = model.fit(disp="off", backcast=backcast, tol=1e-12)
    ours = fit_arch(y, x)
    assert ours.converged and not ours.on_bound
    assert_allclose(ours.estimate.params, theirs.params, atol=1e-5)
    assert ours.loglik == pytest.approx(theirs.loglikelihood, abs=1e-7)
    assert_allclose(ours.moments.variance, theirs.conditional_volatility**2, rtol=1e-4)
    # Their sandwich uses the Hessian, and ours its expectation.
    assert_allclose(ours.estimate.std_errors, theirs.std_err, rtol=0.2)


def test_declining_weights_maximise_the_arch_packages_likelihood(regression):
    y, x, backcast = regression
    ours = fit_arch(y, x, lags=8)

    def loglik(params):
        resid, variance = y - x @ params[:2], np.empty(len(y))
        weights = np.r_[params[2], params[3] * np.arange(8, 0, -1) / 36]
        ARCH(8).compute_variance(weights, resid, variance, backcast, np.tile([0, 1e9], (len(y), 1)))
        return -0.5 * np.sum(np.log(2 * np.pi * variance) + resid**2 / variance)

    assert declining_weights(8).sum() == pytest.approx(1)
    assert ours.loglik == pytest.approx(loglik(ours.estimate.params))
    for step in np.r_[np.eye(4), -np.eye(4)]:
        assert loglik(ours.estimate.params + 1e-3 * step) < ours.loglik


def test_arch_in_mean_equals_the_arch_package():
    y = in_mean(np.random.default_rng(4), 3, 500, LAWS["ARCH"])
    ours = fit_arch_in_mean(y, tolerance=1e-10)
    assert ours.converged.all()
    for series, params in zip(y, ours.params, strict=True):
        model = ARCHInMean(series, volatility=ARCH(1), form="var")
        theirs = model.fit(disp="off", backcast=series.var(), tol=1e-12).params
        assert_allclose(params, theirs[["kappa", "Const", "omega", "alpha[1]"]], atol=1e-4)


def test_scoring_stops_on_a_bound_and_reports_a_shortage_of_steps():
    resid = np.array([[1.0, -1, 1, -1], [3.0, -3, 3, -3]])

    def path(params, rows):
        ones = np.ones((len(rows), 4, 1))
        return Path(resid[rows], params * ones[..., 0], 0 * ones, ones)

    problem = (path, np.full((2, 1), 2.0), np.array([0.1]), np.array([4.0]))
    params, converged = maximise(*problem)
    assert converged.all()
    assert_allclose(params[:, 0], [1, 4], atol=1e-4)
    assert not maximise(*problem, iterations=1)[1].any()


def test_arch_in_mean_is_not_trapped_by_a_run_of_large_errors():
    # A plain climb from δ = 0 stops far below the truth's likelihood in about 1% of such samples.
    y = in_mean(np.random.default_rng(0), 250, 2000, LAWS["ARCH"])
    fit = fit_arch_in_mean(y)
    with np.errstate(all="ignore"):
        truth = in_mean_path(np.tile(ARCH_TRUTH, (250, 1)), y).loglik()
    assert fit.converged.all()
    assert not (fit.path.loglik() < truth - 1).any()
