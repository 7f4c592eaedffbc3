from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratexp.replication.gps import moments, sizes
from ratexp.replication.gps.peers import six_with_peers


def test_the_six_estimators_equal_arch_and_linearmodels():
    y, x = sizes.BASIC.simulate(np.random.default_rng(0), 100, samples=3, burn_in=200)
    ours = sizes.six_estimators(y, x, 0.97, lags=5)
    for i in range(3):
        for name, theirs in six_with_peers(y[i], x[i], 0.97, lags=5).items():
            assert_allclose([ours[name].params[i, 0], ours[name].std_errors[i, 0]], theirs, 1e-8)


def test_exact_moments_match_a_long_sample():
    economy = replace(sizes.BASIC, persistence=0.8, response=2.0)
    y, x = economy.simulate(np.random.default_rng(1), 300_000)
    dy, z = np.diff(y), (y - 2 * x[:, 0])[1:]
    sample = np.corrcoef([dy[:-2], z[:-2], dy[2:], z[1:-1]])[:2, 2:]
    assert_allclose(moments.relevance(economy), sample, atol=0.005)


def test_a_random_walk_makes_the_matrix_singular():
    assert np.linalg.det(moments.relevance(sizes.BASIC)) == pytest.approx(0, abs=1e-12)
