from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratexp.growth.economy import Economy
from ratexp.growth.inversion import Observed, capital_stock, invert
from ratexp.growth.linear import capital_rule, decision_rules, impulse_responses
from ratexp.growth.projection import solve_globally

BASE = Economy(0.99, 0.33, 1.6, 0.95, 0.95, 0.9)
GENERAL = replace(BASE, gamma=2.0, phi=0.6, scale_a=1.5, scale_b=2.5, delta=0.04)
ECONOMIES = [BASE, GENERAL, replace(GENERAL, utility="exponent", omega=0.005)]
SIGMA = np.array([0.002, 0.008, 0.02])


def simulate(economy, scale, nobs=60):
    """Return observed series, with their trend, and the true shocks."""
    allocation, z = solve_globally(economy, scale * SIGMA, 3).simulate(
        np.random.default_rng(0), nobs
    )
    c, i, labour, k = (series[0] for series in allocation[:4])
    trend = np.exp(economy.omega * np.arange(nobs))
    return Observed(c * trend, i * trend, labour, k * trend), z[:, 0]


def test_full_depreciation_and_log_utility_give_the_known_policy():
    # Brock and Mirman: investment is the fraction αβ of output, whatever the productivity.
    economy = replace(BASE, eta=1.0, delta=1.0, gamma=1.0)
    rule = capital_rule(economy)
    assert_allclose([rule.root, rule.loadings[1]], [economy.alpha, 1])
    state = np.array([[0, 0.05, 0, -0.04], [0, -0.03, 0, 0.06]])
    now = solve_globally(economy, SIGMA * [1e-3, 1, 1e-3]).allocation(state)
    assert_allclose(now.investment / (now.consumption + now.investment), 0.33 * 0.99, rtol=1e-6)


@pytest.mark.parametrize("e", ECONOMIES)
def test_a_simulated_path_is_feasible_and_no_nearby_one_is_better(e):
    # This uses the utility function and the constraints, and none of the first-order conditions.
    exact = solve_globally(e, 1e-3 * SIGMA, 2)
    path, z = exact.path(np.array([[1e-5, 2e-5, -4e-5, 0]]), np.zeros((3, 1, 3)))
    trend, theta = np.exp(e.omega * np.arange(3)), np.exp(z[:, 0])
    labour, capital = path.labour[0], path.capital[0] * trend

    def welfare(labour, capital):
        investment = capital[1:] - (1 - e.delta) * capital[:2]
        output = theta[1, :2] * capital[:2] ** e.alpha * (trend * labour)[:2] ** (1 - e.alpha)
        left = output**e.eta - e.scale_b * theta[2, :2] * investment**e.eta
        c, p = (left / e.scale_a) ** (1 / e.eta), e.phi * theta[0, :2]
        a = 1 - p if e.utility == "share" else 1 - e.phi
        utility = (c**a * (1 - labour[:2]) ** p) ** (1 - e.gamma) / (1 - e.gamma)
        return utility @ [1, e.beta], c

    best, consumption = welfare(labour, capital)
    assert_allclose(consumption, (path.consumption[0] * trend)[:2])
    for step in (1e-6, -1e-6):
        assert welfare(labour + np.array([step, 0, 0]), capital)[0] < best
        assert welfare(labour, capital * [1, 1 + step, 1])[0] < best


@pytest.mark.parametrize("economy", ECONOMIES[:2])
def test_the_roots_multiply_to_the_inverse_of_beta(economy):
    rule = capital_rule(economy)
    assert 0 < rule.root < 1
    assert_allclose(rule.root * rule.unstable_root, 1 / economy.beta)


def test_the_global_solution_is_accurate_off_its_grid():
    exact = solve_globally(BASE, SIGMA)
    states = np.random.default_rng(1).standard_normal((200, 4)) @ exact.spread.T
    assert np.abs(exact.euler_errors(states)).max() < 1e-7


def test_impulse_responses_follow_the_global_solution():
    sigma = 0.01 * SIGMA
    path, _ = solve_globally(BASE, sigma, 2).path(
        np.eye(3, 4) * sigma[:, None], np.zeros((9, 3, 3))
    )
    responses = impulse_responses(BASE, sigma, 9)
    assert set(responses) == set(decision_rules(BASE))
    for name in ("consumption", "investment", "labour", "price"):
        change = np.log(getattr(path, name) / getattr(BASE.steady_state, name))
        assert_allclose(responses[name], change.T, atol=2e-7)


@pytest.mark.parametrize("stability", ["log", "level"])
@pytest.mark.parametrize("economy", ECONOMIES)
def test_the_shocks_are_recovered_up_to_second_order(economy, stability):
    data, z = simulate(economy, 0.01)
    assert_allclose(capital_stock(data.investment, data.capital[0], economy.delta), data.capital)
    error = invert(economy, data, stability).z - z
    assert (np.abs(error).max(axis=1) < 0.02 * z.std(axis=1)).all()


@pytest.mark.parametrize("stability", ["log", "level"])
@pytest.mark.parametrize("economy", ECONOMIES)
def test_the_jacobian_equals_finite_differences(economy, stability):
    data, _ = simulate(economy, 0.5)
    exact, h = invert(economy, data, stability), 1e-7
    slopes = [
        invert(economy, data._replace(**{name: getattr(data, name) * np.exp(h)}), stability).z
        - exact.z
        for name in ("consumption", "labour", "investment")
    ]
    numerical = np.linalg.slogdet(np.transpose(slopes) / h).logabsdet
    assert_allclose(exact.log_jacobian, numerical, atol=1e-3)
