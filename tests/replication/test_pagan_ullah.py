import numpy as np
import pytest
from numpy.testing import assert_allclose

import ratexp as rx
from ratexp.data.files import load_series
from ratexp.replication import pagan_ullah
from ratexp.replication.pagan_ullah import canada, inflation, propositions, proxies, smoothing
from ratexp.replication.pagan_ullah.summaries import rejection_rate
from ratexp.replication.verdicts import judge


def test_the_ledger_and_the_tables_are_complete():
    rows = judge("pagan_ullah", pagan_ullah.entries())
    assert len(rows) == 42
    assert set(rows["table"]) == set(pagan_ullah.tables())
    assert (rows.query("table == '1' and statistic == 'coef'")["verdict"] == "close").all()


def test_proposition_1_needs_the_corrected_covariance():
    draws, limits = propositions.smile_estimates(1600), propositions.limiting_variances()
    assert propositions.attenuation() == pytest.approx(9 / 67, rel=1e-5)
    assert np.median(draws["ols"]) == pytest.approx(9 / 67, abs=0.005)
    assert 1600 * draws["iv"].var() == pytest.approx(limits["corrected"], rel=0.2)
    assert limits["printed"] > 3 * limits["corrected"]
    assert rejection_rate(draws["robust_t"]) == pytest.approx(0.05, abs=0.02)


def test_proposition_2_coverage():
    found = propositions.serial_coverage()
    assert_allclose(found["simulated"], found["limit"], atol=0.035)


def test_proposition_3_gap_shrinks_as_one_over_the_sample_size():
    draws = [propositions.smile_estimates(nobs) for nobs in (400, 1600)]
    small, large = (np.median(np.abs(d["iv"] - d["feasible"])) for d in draws)
    assert small / large == pytest.approx(4, rel=0.25)


@pytest.mark.parametrize(
    "experiment",
    [
        propositions.missed_information,
        propositions.regressand,
        smoothing.fixed_bandwidth,
        proxies.moving_variance,
        proxies.dispersion,
        proxies.parametric,
    ],
)
def test_estimates_reach_their_analytic_limits(experiment):
    found = experiment(replications=30)
    assert ((found["simulated"] - found["limit"]).abs() < 5 * found["s.e."]).all()


def test_proposition_6_size():
    assert smoothing.size_with_outside_risk(300)["IV, own in"] == pytest.approx(0.045, abs=0.03)


@pytest.mark.parametrize("varying", [False, True])
def test_leaving_one_out_restores_the_size_under_skewness(varying):
    rates = smoothing.size_with_own_risk(300, varying, skewed=True)
    assert rates["OLS"] > 0.95
    assert rates["IV, own in"] > 0.3
    assert rates["IV, left out"] == pytest.approx(0.05, abs=0.04)


def test_the_bootstrap_covers_where_the_papers_interval_does_not():
    found = smoothing.coverage(100, 2, replications=200)
    assert found["own Wald"] < 0.7 < 0.87 < found["bootstrap"]


def test_the_specification_test_has_size_and_power():
    null, wrong = (proxies.hausman(500, law) for law in ("ARCH", "bounded"))
    assert null["ML"] == pytest.approx(0.5, abs=0.05)
    assert 0.02 < null["influence"] < 0.12 < wrong["influence"]


def test_dropping_a_month_from_the_regression_equals_a_dummy_for_it():
    frame = canada.variables(load_series("canadian_dollar"))
    month = frame.index[50]
    model = rx.RiskRegression(
        frame["spot"],
        frame[["forward"]].assign(dummy=frame.index == month),
        source=frame["error"],
        conditioning=frame[canada.LAGS],
    )
    fit = model.fit(leave_one_out=False, cov_type="classical")
    dropped = canada.without_month(frame, month, "regression").loc["IV"]
    assert_allclose(dropped, [fit.params["risk"], fit.tstats["risk"]])


def test_two_step_errors_reduce_to_robust_ones_if_the_first_step_is_known():
    data = load_series("us_inflation")
    model = inflation.inflation_model(data)
    frame = inflation.variables(data, model)
    known = model._replace(arch=model.arch._replace(influence=0 * model.arch.influence))
    robust = [inflation.fit(frame, column, "robust").std_errors["risk"] for column in "123"]
    assert_allclose(inflation.two_step_errors(data, known), robust)


def test_inflation_without_arch_is_refused_by_name():
    data = load_series("us_inflation").loc["1962":]
    with pytest.raises(ValueError, match="ARCH coefficient is estimated at zero"):
        inflation.variables(data, inflation.inflation_model(data))
