"""Appendix B's estimators, against general-purpose optimisers and linearmodels."""

import numpy as np
import pytest
from linearmodels import IV2SLS
from numpy.testing import assert_allclose
from scipy import optimize

from ratexp import ConvergenceWarning
from ratexp.expectations import estimators


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    history = rng.normal(size=(3, 150, 2))
    z = history[..., ::-1] + rng.normal(size=(3, 150, 2))
    forecast = history @ [0.5, 0.3]
    x = 1.5 * forecast + z @ [1, -1] + 2 * rng.normal(size=(3, 150))
    return x, z, forecast + rng.normal(size=(3, 150)), history


@pytest.mark.parametrize("weighted", [True, False])
def test_joint_minimises_its_criterion(data, weighted):
    x, z, outcome, history = (v[1] for v in data)

    def errors(p):
        return np.array([x - p[0] * history @ p[3:] - z @ p[1:3], outcome - history @ p[3:]])

    def criterion(p):
        squares = (errors(p) ** 2).sum(axis=1)
        return np.log(squares).sum() if weighted else np.log(squares.sum())

    best = optimize.minimize(criterion, np.ones(5), tol=1e-9).x
    fit = estimators.joint(*data, weighted=weighted)
    assert_allclose(fit.params[1], best, atol=1e-4)

    scale = np.sqrt((errors(best) ** 2).mean(axis=1 if weighted else None, keepdims=True))
    jacobian = optimize.approx_fprime(best, lambda p: (errors(p) / scale).ravel())
    assert_allclose(fit.cov[1], np.linalg.inv(jacobian.T @ jacobian), atol=1e-4)


def test_joint_warns_if_it_stops_early(data):
    with pytest.warns(ConvergenceWarning):
        estimators.joint(*data, steps=1)


def test_instrumental_and_two_step_agree_with_linearmodels(data):
    x, z, outcome, history = (v[0] for v in data)
    forecast = outcome - IV2SLS(outcome, history, None, None).fit().resids
    for estimator, model in (
        (estimators.instrumental, IV2SLS(x, z, outcome, history)),
        (estimators.two_step, IV2SLS(x, np.column_stack([z, forecast]), None, None)),
    ):
        ours, theirs = estimator(*data), model.fit(cov_type="unadjusted")
        assert_allclose(ours.params[0], np.roll(theirs.params, 1))
        assert_allclose(ours.std_errors[0], np.roll(theirs.std_errors, 1))
