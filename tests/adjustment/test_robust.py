import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import ratexp as rx
from ratexp.adjustment.robust import RobustTest
from ratexp.adjustment.solution import Economy, delta_from_root


def fitted(economy, nobs, discount=None):
    with warnings.catch_warnings(action="ignore", category=rx.IdentificationWarning):
        model = rx.AdjustmentCost(*economy.simulate(np.random.default_rng(0), nobs))
        return model.fit(discount=discount)


@pytest.mark.parametrize("constant", [False, True])
@pytest.mark.parametrize(
    "economy", [Economy(0.5, correlation=0.5), Economy(10.0), Economy(0.07, 0.7, persistence=0.8)]
)
def test_size_is_right_with_or_without_identification(economy, constant):
    y, x = economy.simulate(np.random.default_rng(1), 300, samples=2000)
    test = RobustTest.of(y + 5 * constant, x, constant)
    statistic = test.statistic(np.ones(1), economy.delta, economy.discount)
    assert 0.03 < np.mean(statistic > stats.chi2.ppf(0.95, 4)) < 0.07


@pytest.mark.parametrize("k", [1, 2])
def test_projection_reaches_scipys_minimum(k):
    rng = np.random.default_rng(2)
    y, x = Economy(0.3, persistence=0.5).simulate(rng, 200, samples=k)
    test = RobustTest.of(y.sum(axis=0), x[..., 0].T, constant=True)
    deltas, discounts = delta_from_root(np.array([0.5, 0.6, 0.7]), 0.9), np.full(3, 0.9)
    for delta, ours in zip(deltas, test.projected(deltas, discounts), strict=True):
        peer = optimize.minimize(test.statistic, test.centre, (delta, 0.9), "Nelder-Mead")
        assert ours < peer.fun * 1.002


def test_a_random_walk_leaves_every_discount_factor_in_the_set():
    economy = Economy(0.5, correlation=0.5)
    robust = fitted(economy, 500).robust_set(0.99)
    assert list(robust.bounds.loc["discount"]) == [0, 1]
    assert "edge of the grid" in repr(robust)


def test_a_sharp_set_is_not_lost_between_grid_points():
    economy = Economy(0.5, 0.8, persistence=0.95)
    robust = fitted(economy, 20_000).robust_set(0.99)
    lower, upper = robust.bounds.loc["discount"]
    assert 0.7 < lower < 0.8 < upper < 0.9
    assert robust.plot(Figure().subplots()).collections


def test_a_fixed_discount_factor_gives_an_interval_for_delta():
    robust = fitted(Economy(0.5), 1000, discount=0.97).robust_set(0.99)
    assert list(robust.pvalues.columns) == [0.97]
    assert 0.1 < robust.bounds.loc["delta", "lower"] < 0.5 < robust.bounds.loc["delta", "upper"] < 1
    assert robust.plot(Figure().subplots()).get_ylabel() == "p-value"


def test_a_grid_without_the_truth_is_empty():
    robust = fitted(Economy(0.5), 2000).robust_set(roots=[0.05, 0.1], discounts=[0.9, 1])
    assert robust.empty and robust.bounds.isna().all(axis=None) and "empty" in repr(robust)


def test_the_level_is_not_rounded():
    assert repr(fitted(Economy(0.5), 100, 0.97).robust_set(0.975)).startswith("97.5%")


@pytest.mark.parametrize(
    "options", [{"level": 95}, {"roots": [0.5, 1]}, {"roots": [0.5, None]}, {"discounts": [2]}]
)
def test_a_bad_grid_is_refused(options):
    with pytest.raises(ValueError, match="must be a number in"):
        fitted(Economy(0.5), 100).robust_set(**options)
