import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.nonparametric.kernel_regression import KernelReg

from ratexp.risk.kernel import both_kernels, default_bandwidth, kernel_moments


def sample(nobs=60, q=2):
    rng = np.random.default_rng(1)
    w = rng.standard_normal((nobs, q)) * np.arange(1, q + 1)
    return np.sin(w[:, 0]) + rng.standard_normal(nobs), w


def peer(psi, w, widths, at):
    def smooth(values):
        return KernelReg(values, w, "c" * w.shape[1], "lc", bw=widths, rng=0).fit(at)[0]

    return smooth(psi), smooth(psi**2) - smooth(psi) ** 2


@pytest.mark.parametrize(("nobs", "q"), [(60, 1), (60, 3), (400, 2)])
def test_own_observation_in_equals_statsmodels(nobs, q):
    psi, w = sample(nobs, q)
    mean, variance = peer(psi, w, default_bandwidth(nobs, q) * w.std(axis=0, ddof=1), w)
    ours = kernel_moments(psi, w, leave_one_out=False)
    assert_allclose(ours, (psi - mean, variance), atol=1e-11)


def test_leaving_one_out_equals_statsmodels_without_that_row():
    psi, w = sample(400)  # more than one block of rows
    ours = kernel_moments(psi, w, 0.5)
    for t in (0, 163, 250, 399):
        rest = np.arange(400) != t
        mean, variance = peer(psi[rest], w[rest], 0.5 * w.std(axis=0, ddof=1), w[[t]])
        assert_allclose([ours.surprise[t], ours.variance[t]], [psi[t] - mean[0], variance[0]])


def test_counts_equal_a_resample_without_any_copy_of_the_row():
    psi, w = sample()
    rows = np.random.default_rng(2).integers(60, size=60)
    ours = kernel_moments(psi, w, 0.5, counts=np.bincount(rows, minlength=60)[None])
    for t in rows[:5]:
        rest = rows[rows != t]
        mean, variance = peer(psi[rest], w[rest], 0.5 * w.std(axis=0, ddof=1), w[[t]])
        assert_allclose([ours.surprise[0, t], ours.variance[0, t]], [psi[t] - mean[0], variance[0]])


def test_an_isolated_observation_takes_its_nearest_neighbour():
    psi, w = sample(q=1)
    nearest = np.argmax(w[1:, 0]) + 1
    w[0] = 1e3
    ours = kernel_moments(psi, w, 1e-4)
    assert np.isfinite(ours).all()
    assert ours.surprise[0] == pytest.approx(psi[0] - psi[nearest])


def test_a_stack_equals_its_samples():
    psi, w = sample()
    both = kernel_moments(psi.reshape(2, 30), w.reshape(2, 30, 2))
    assert_allclose(both.variance[1], kernel_moments(psi[30:], w[30:]).variance)


def test_both_kernels_equal_the_separate_fits():
    psi, w = sample()
    separate = [kernel_moments(psi, w, leave_one_out=flag) for flag in (False, True)]
    assert_allclose(both_kernels(psi, w), separate)


def test_counts_with_the_own_observation_in_equal_the_resample():
    psi, w = sample()
    rows = np.random.default_rng(2).integers(60, size=60)
    ours = kernel_moments(psi, w, 0.5, False, np.bincount(rows, minlength=60)[None])
    mean, variance = peer(psi[rows], w[rows], 0.5 * w.std(axis=0, ddof=1), w[rows])
    assert_allclose(np.array(ours)[:, 0, rows], (psi[rows] - mean, variance), atol=1e-11)
