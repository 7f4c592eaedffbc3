import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS

from ratexp.core.regression import Estimate
from ratexp.core.results import ChiSquareTest, Results


def results(params, cov, names=("a", "b")):
    details = {"Sample": "1975Q1 to 1984Q4"}
    estimate = Estimate(params, cov)
    return Results(estimate, names, nobs=40, title="Fit", details=details, warnings=["Weak."])


@pytest.mark.parametrize("seed", range(5))
def test_inference_matches_statsmodels_in_any_units(seed):
    rng = np.random.default_rng(seed)
    peer = OLS(rng.normal(size=40), rng.normal(size=(40, 2))).fit(use_t=False)
    units = 10.0 ** rng.integers(-50, 50, 2)
    ours = results(peer.params * units, peer.cov_params() * np.outer(units, units))
    assert_allclose(ours.std_errors / units, peer.bse)
    assert_allclose(ours.tstats, peer.tvalues)
    assert_allclose(ours.pvalues, peer.pvalues)
    assert_allclose(ours.conf_int(0.9) / units[:, None], peer.conf_int(0.1))


def test_every_view_has_the_sample_and_the_warnings():
    fit = results(np.ones(2), np.diag([4, np.nan]))
    for view in repr(fit), fit._repr_html_(), fit.summary().as_latex():
        assert all(text in view for text in ["1975Q1 to 1984Q4", "Weak.", "2.0000", "nan"])


def test_refusals():
    with pytest.raises(ValueError, match="'const' is used twice"):
        results(np.ones(2), np.eye(2), ["const", "const"])
    with pytest.raises(ValueError, match=r"level must be a number in \(0, 1\); got 95"):
        results(np.ones(2), np.eye(2)).conf_int(95)


@pytest.mark.parametrize(("stat", "df"), [(3.84, 1), (200, 3), (-1e-12, 2), (np.nan, 2), (0, 0)])
def test_chi_square_matches_scipy(stat, df):
    test = ChiSquareTest(stat, df, title="Test", details={})
    assert_allclose(test.pvalue, stats.chi2.sf(stat, df))
    assert f"chi2({df})" in repr(test)
