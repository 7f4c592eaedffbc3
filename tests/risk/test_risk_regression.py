import warnings

import numpy as np
import pandas as pd
import pytest
from linearmodels.iv import IV2SLS
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import ratexp as rx
from ratexp.replication.pagan_ullah.designs import in_mean
from ratexp.risk import intervals
from ratexp.risk.estimators import covariance, risk_regression, t_ratio
from ratexp.risk.kernel import Moments

COVARIANCES = [
    ({}, {"cov_type": "robust"}),
    ({"cov_type": "classical"}, {"cov_type": "unadjusted", "debiased": True}),
    ({"lags": 3}, {"cov_type": "kernel", "bandwidth": 3}),
    ({"cov_type": "hac"}, {"cov_type": "kernel", "bandwidth": 8}),
]


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(5)
    index = pd.period_range("1960-01", periods=500, freq="M")
    frame = pd.DataFrame(rng.uniform(-1, 1, (500, 4)), index, ["w", "v", "x1", "x2"])
    variance = 0.25 + 2.25 * frame.w**2
    frame["psi"] = frame.w + np.sqrt(variance) * rng.standard_normal(500)
    frame["y"] = 1 + frame.x1 + variance + rng.standard_normal(500)
    frame["clustered"] = in_mean(rng, 1, 500, lambda e, _: 0.5 + 0.5 * e**2)[0]
    return frame


def model(d, **changes):
    given = {"y": d.y, "x": d[["x1", "x2"]], "source": d.psi, "conditioning": d[["w", "v"]]}
    return rx.RiskRegression(**given | changes)


def quietly(fit, *args, **options):
    with warnings.catch_warnings(action="ignore", category=rx.IdentificationWarning):
        return fit(*args, **options)


@pytest.mark.parametrize("method", ["iv", "ols", "two-step"])
@pytest.mark.parametrize(("ours", "theirs"), COVARIANCES)
def test_second_step_equals_linearmodels(data, method, ours, theirs):
    fit = model(data).fit(method, **ours)
    x = data[["x1", "x2"]].assign(const=1)
    proxy = (fit.variance if method == "two-step" else fit.surprise**2).rename("risk")
    parts = (x, proxy, fit.variance) if method == "iv" else (x.join(proxy), None, None)
    peer = IV2SLS(data.y, *parts).fit(**theirs)
    assert_allclose(fit.params, peer.params[fit.params.index])
    assert_allclose(fit.std_errors, peer.std_errors[fit.params.index])
    first = IV2SLS(fit.surprise**2, x.join(fit.variance), None, None).fit(**theirs)
    assert fit.first_stage_f == pytest.approx(first.tstats["variance"] ** 2)


@pytest.mark.parametrize(("ours", "theirs"), COVARIANCES)
def test_anderson_rubin_ends_where_its_test_just_rejects(data, ours, theirs):
    fit = model(data).fit(**ours)
    ((low, high),) = fit.anderson_rubin(0.9)
    assert low < fit.params["risk"] < high
    z = data[["x1", "x2"]].assign(const=1, z=fit.variance)
    for delta in (low, high):
        test = IV2SLS(data.y - delta * fit.surprise**2, z, None, None).fit(**theirs)
        assert abs(test.tstats["z"]) == pytest.approx(stats.norm.ppf(0.95))


def test_every_shape_of_the_anderson_rubin_set():
    assert intervals.solve_inequality(1, 2, 3) == [(1, 3)]
    assert intervals.solve_inequality(-1, -2, -3) == [(-np.inf, 1), (3, np.inf)]
    assert intervals.solve_inequality(-1, 0, -1) == [(-np.inf, np.inf)]


@pytest.mark.parametrize("lags", [None, 0, 2])
def test_bootstrap_ratios_equal_regressions_on_the_resampled_rows(data, lags):
    y, x = data.y.to_numpy(), data[["x1"]].assign(const=1).to_numpy()
    moments = Moments((data.psi - data.w).to_numpy(), (data.w**2).to_numpy())
    rng = np.random.default_rng
    ours = intervals.bootstrap_t_ratios(y, x, lambda _: moments, 1.0, 5, rng(0), "iv", lags)
    rows = intervals._resample(rng(0), 5, 500, 1 + (lags or 0))
    direct = risk_regression(y[rows], x[rows], Moments(*(s[rows] for s in moments)))
    assert_allclose(ours, t_ratio(covariance(direct, lags), 1.0))


def test_bootstrap_is_seeded_and_survives_a_dummy_for_one_month(data):
    fit = model(data, x=pd.Series(np.arange(500) == 7, data.index)).fit()
    low, high = fit.bootstrap(draws=99)
    assert 1.5 < (high - low) / 2 / fit.std_errors["risk"] < 5
    assert (low, high) == fit.bootstrap(draws=99) != fit.bootstrap(draws=99, seed=1)


@pytest.mark.parametrize(("variance", "source"), [("kernel", "psi"), ("arch", "clustered")])
@pytest.mark.parametrize("seed", range(3))
def test_units_order_and_arrays_do_not_matter(data, variance, source, seed):
    base = quietly(model(data, source=data[source]).fit, variance=variance)
    units = pd.Series(10 ** np.random.default_rng(seed).uniform(-6, 6, 7), data.columns)
    d = data * units
    other = rx.RiskRegression(
        d.y.to_numpy(),
        d[["x2", "x1"]].to_numpy(),
        source=(d[source] + 100 * units[source]).to_numpy(),
        conditioning=(d[["v", "w"]] + 100 * units[["v", "w"]]).to_numpy(),
    )
    other = quietly(other.fit, variance=variance)
    scale = units[source] ** 2 / units.y
    assert_allclose(other.tstats[["risk", "x2", "x1", "const"]], base.tstats, rtol=1e-5)
    assert other.params["risk"] * scale == pytest.approx(base.params["risk"], rel=1e-5)
    assert_allclose(scale * np.array(other.anderson_rubin()), base.anderson_rubin(), rtol=1e-4)
    assert_allclose(scale * np.array(other.bootstrap(0.9, 19)), base.bootstrap(0.9, 19), rtol=1e-4)


def test_regressors_far_from_zero_lose_no_accuracy(data):
    base = model(data).fit()
    moved = model(data, y=data.y + 1e6, x=data[["x1", "x2"]] + 1e6).fit()
    assert_allclose(moved.params[:3], base.params[:3], rtol=1e-6)
    assert_allclose(moved.std_errors[:3], base.std_errors[:3], rtol=1e-6)
    assert_allclose(moved.anderson_rubin(), base.anderson_rubin(), rtol=1e-6)
    assert_allclose(moved.bootstrap(0.9, 19), base.bootstrap(0.9, 19), rtol=1e-6)


def test_no_other_regressor_and_no_constant(data):
    fit = model(data, x=None, trend="n").fit()
    assert list(fit.params.index) == ["risk"]
    assert fit.params["risk"] == pytest.approx(
        fit.variance @ data.y / (fit.variance @ fit.surprise**2)
    )
    assert np.isfinite([*fit.bootstrap(draws=19), *fit.anderson_rubin()[0]]).all()


def test_an_isolated_observation_gives_no_nan(data):
    fit = quietly(model(data, conditioning=data.w.mask(data.index == "1970-01", 1e6)).fit)
    assert np.isfinite([*fit.variance, *fit.std_errors, *fit.bootstrap(draws=19)]).all()


def test_a_weak_instrument_warns_and_leaves_the_set_unbounded(data):
    with pytest.warns(rx.IdentificationWarning, match="first-stage F"):
        fit = model(data, conditioning=data.v).fit()
    assert fit.first_stage_f < 3.84
    assert fit.anderson_rubin()[0][0] == -np.inf
    assert "barely predicts" in str(fit.summary())


def test_a_huge_bandwidth_warns_of_its_spurious_first_stage(data):
    # Each estimate is then the variance of all the other rows, which falls as the own square rises.
    with pytest.warns(rx.IdentificationWarning, match="does not measure risk"):
        model(data).fit(bandwidth=100)


def test_arch_bounds_are_not_silent(data):
    alternating = np.tile([2.0, 0.1, -2, -0.1], 125)
    with pytest.raises(ValueError, match="ARCH coefficient is estimated at zero"):
        model(data, source=alternating).fit(variance="arch")
    growing = np.tile([1.0, -1], 250) * 1.01 ** np.arange(500)
    with pytest.warns(rx.IdentificationWarning, match="on its bound"):
        model(data, source=growing).fit(variance="arch")


def test_summary_and_plot_name_the_sample(data):
    fit = model(data, x=data.x1.shift(2)).fit()
    assert fit.nobs == 498
    for text in ("1960-03 to 2001-08", "left out", "robust (White)", "First-stage F"):
        assert text in str(fit.summary())
    ax = Figure().subplots()
    assert fit.plot(ax) is ax
    assert_allclose(ax.lines[1].get_ydata() ** 2, fit.variance)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: {"source": None}, "source is required"),
        (lambda d: {"source": d[["psi", "x1"]]}, "source must be one series"),
        (lambda d: {"source": d.psi.mask(d.index == "1970-01")}, "'psi' is missing at 1970-01"),
        (lambda d: {"conditioning": d.psi}, "must be lagged"),
        (lambda d: {"conditioning": d.w * 0 + 1}, "'w' is constant"),
        (lambda d: {"x": d[["x1"]].assign(twice=2 * d.x1)}, "collinear: 'twice'"),
        (lambda d: {"x": d.y.rename("copy")}, "'y' is a combination of 'copy'"),
        (lambda d: {"x": d.x1.rename("risk")}, "'risk' is used twice"),
        (lambda d: {"y": d.y[:8]}, "Too few observations"),
        (lambda d: {"trend": "ct"}, "trend must be one of"),
    ],
)
def test_bad_data_are_refused(data, change, message):
    with pytest.raises(ValueError, match=message):
        model(data, **change(data))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fit("gmm"), "method must be"),
        (lambda m: m.fit(variance="garch"), "variance must be"),
        (lambda m: m.fit(leave_one_out="no"), "leave_one_out must be"),
        (lambda m: m.fit(bandwidth=0), "bandwidth must be"),
        (lambda m: m.fit(bandwidth=1e-5, leave_one_out=False), "fitted variance is constant"),
        (lambda m: m.fit(lags=-1), "lags must be"),
        (lambda m: m.fit(cov_type="white"), "cov_type must be"),
        (lambda m: m.fit(cov_type="classical", lags=2), "does not apply"),
        (lambda m: m.fit(arch_lags=2), "applies only to variance='arch'"),
        (lambda m: m.fit(variance="arch", bandwidth=1), "only to variance='kernel'"),
        (lambda m: m.fit(variance="arch", arch_lags=0), "arch_lags must be"),
        (lambda m: m.fit().anderson_rubin(95), "level must be"),
        (lambda m: m.fit().bootstrap(draws=18), "draws must be a whole number, at least 19"),
        (lambda m: m.fit().bootstrap(seed="a"), "seed must be"),
    ],
)
def test_bad_options_are_refused(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(model(data))
