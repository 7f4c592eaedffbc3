"""GPS's six estimators written with arch and linearmodels alone, as a check on ours."""

import numpy as np
from arch.covariance.kernel import Bartlett
from arch.unitroot.cointegration import FullyModifiedOLS
from linearmodels.iv import IV2SLS

from ratexp.core.arrays import Array


def six_with_peers(
    y: Array, x: Array, discount: float, lags: int
) -> dict[str, tuple[float, float]]:
    """Return each estimate and its standard error, for one sample with one forcing variable."""

    def fully_modified(left: Array, right: Array) -> tuple[float, float]:
        fit = FullyModifiedOLS(left, right, trend="n").fit(kernel="bartlett", bandwidth=lags)
        return fit.params.iloc[0], fit.std_errors.iloc[0]

    static = IV2SLS(y, x, None, None).fit(cov_type="unadjusted")
    z, dy = static.resids.to_numpy(), np.diff(y)
    variance = np.asarray(Bartlett(z, bandwidth=lags, center=False).cov.long_run).item()
    psi = dy[:-1] - discount * dy[1:]
    instruments = np.column_stack([dy[1:-2], dy[:-3], z[2:-2]])

    def euler_delta(gap: Array) -> tuple[float, float]:
        fit = IV2SLS(psi[2:], None, -gap[3:-1], instruments).fit(cov_type="kernel", bandwidth=lags)
        return fit.params.iloc[0], fit.std_errors.iloc[0]

    euler = fully_modified(y[1:-1] + psi / euler_delta(z)[0], x[1:-1])
    ecm = IV2SLS(z[1:], np.column_stack([z[:-1], np.diff(x[:, 0])]), None, None).fit(
        cov_type="unadjusted", debiased=True
    )
    root, root_error = ecm.params.iloc[0], ecm.std_errors.iloc[0]
    return {
        "theta_OLS": (static.params.iloc[0], np.sqrt(variance / (x**2).sum())),
        "theta_PH": fully_modified(y, x),
        "theta_E": euler,
        "theta_ECM": fully_modified(y[1:] + root / (1 - root) * dy, x[1:]),
        "delta_E": euler_delta(y - euler[0] * x[:, 0]),
        "delta_ECM": ((1 - root) * (1 / root - discount), abs(discount - root**-2) * root_error),
    }
