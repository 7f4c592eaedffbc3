"""The test for expectations beside the paper's three regressions run in linearmodels."""

from functools import partial

import numpy as np
import pandas as pd
from linearmodels import IV2SLS

from benchmarks.timing import Finding, Scaling, duration, seconds, tenfold
from ratexp import future_expectations_test
from ratexp.expectations.simulate import simulate

USUAL = 200


def _sample(nobs: int) -> tuple[pd.Series, pd.DataFrame, pd.Series, pd.DataFrame]:
    y, x, news, _ = (pd.Series(v[0]) for v in simulate(np.random.default_rng(0), 1, nobs + 4))
    lags = {f"{name}{j}": v.shift(j) for name, v in (("y", y), ("x", x)) for j in (1, 2)}
    z = pd.DataFrame(lags | {f"news{j}": news.shift(-j) for j in (-1, 0, 1, 2)}).dropna()
    return y[z.index], pd.DataFrame({"x": x, "y1": y.shift()}).loc[z.index], y, z


def _three_regressions(
    y: pd.Series, x: pd.DataFrame, expected: pd.Series, z: pd.DataFrame
) -> float:
    resid = IV2SLS(y, None, x, z).fit(cov_type="unadjusted").resids
    tested = x.assign(lead=expected.shift(-1), lagged=resid.shift(fill_value=0))
    fitted = resid - IV2SLS(resid, None, tested, z).fit(cov_type="unadjusted").resids
    rsquared = IV2SLS(fitted, z, None, None).fit(cov_type="unadjusted").rsquared
    return len(y) * rsquared * (fitted @ fitted) / (resid @ resid)


def measure() -> list[Finding | Scaling]:
    sample = _sample(USUAL)
    ours, peer = partial(future_expectations_test, *sample), partial(_three_regressions, *sample)
    np.testing.assert_allclose(ours().stat, peer())
    fast, slow = seconds(ours), seconds(peer)
    task, larger = "`future_expectations_test`", partial(ours.func, *_sample(10 * USUAL))
    return [
        Finding(
            f"{task}, T = {USUAL}",
            duration(fast),
            f"linearmodels: {duration(slow)}",
            f"{slow / fast:.1f}",
        ),
        tenfold(task, USUAL, ours, larger),
    ]
