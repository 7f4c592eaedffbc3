"""Two artificial economies, and the experiments that test the estimators on them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from ratexp.core.arrays import Array, with_constant
from ratexp.core.regression import ols
from ratexp.growth.economy import Allocation, Economy
from ratexp.growth.estimators import Problem, fit_gmm, fit_ml, instrument_matrix
from ratexp.growth.inversion import Observed, invert
from ratexp.growth.linear import capital_rule, transition
from ratexp.growth.projection import GlobalSolution, solve_globally
from ratexp.growth.settings import ESTIMATED, INSTRUMENTS
from ratexp.replication.cache import experiment
from ratexp.replication.montecarlo import generator, monte_carlo
from ratexp.replication.valles.printed import NOBS, printed_economy
from ratexp.replication.valles.specification import INSTRUMENT_SETS

DESIGNS = ("conventional", "column B")
ESTIMATORS = ("GMM as in the paper", "GMM, our default", "Maximum likelihood")
REPLICATIONS = 100


@cache
def solution(design: str) -> GlobalSolution:
    """Solve a conventional calibration, or the estimates in column B of Tables 3.1 and 3.2."""
    if design == "column B":
        return solve_globally(*printed_economy("B"))
    return solve_globally(Economy(0.99, 0.33, 1.6, 0.95, 0.95, 0.9), np.array([0.002, 0.008, 0.02]))


def true_params(design: str) -> pd.Series:
    """Return the six parameters that are estimated."""
    return pd.Series({name: getattr(solution(design).economy, name) for name in ESTIMATED})


def sample(design: str, nobs: int) -> tuple[Observed, Array]:
    """Return one sample from the global solution, and its log shocks."""
    allocation, z = solution(design).simulate(generator(f"valles {design} {nobs}"), nobs)
    return _observed(allocation, 0), z[:, 0]


def _observed(allocation: Allocation, row: int | slice) -> Observed:
    return Observed(*(series[row] for series in allocation[:4]))


def rule_errors(design: str, points: int = 2000) -> pd.DataFrame:
    """Compare investment under each stability condition with the optimum, at random states.

    The errors are proportions of optimal investment. ``distance`` is log K/K*.
    """
    exact = solution(design)
    economy, rule = exact.economy, capital_rule(exact.economy)
    state = generator(f"valles states {design}").standard_normal((points, 4)) @ exact.spread.T
    optimum, steady = exact.allocation(state), economy.steady_state.capital
    push, k = state[:, :3] @ rule.loadings, state[:, 3]
    stocks = {"log": np.exp(rule.root * k + push), "level": 1 + rule.root * np.expm1(k) + push}
    best = economy.next_capital(optimum)
    errors = {name: (steady * new - best) / optimum.investment for name, new in stocks.items()}
    return pd.DataFrame({"distance": k, **errors, "euler": exact.euler_errors(state)})


def recovered_sizes(productivity: float, n: int = 100) -> dict[str, Array]:
    """Return, for each stability condition, the median recovered σ over the true one.

    The column B economy starts with log productivity at the given value, and capital adjusted.
    """
    exact = solution("column B")
    rule = transition(exact.economy)[3]
    first = np.tile([0, productivity, 0, rule[1] * productivity / (1 - rule[3])], (n, 1))
    allocation, _ = exact.path(first, generator("valles sizes").standard_normal((NOBS + 1, n, 3)))
    data = _observed(allocation, slice(None))
    return {
        form: np.median(invert(exact.economy, data, form).innovations().std(axis=1), axis=0)
        / exact.sigma
        for form in ("log", "level")
    }


def unexplained_error(scale: float, nobs: int = 500, n: int = 8) -> float:
    """Return the share of u's variance that the innovations miss, with σ times ``scale``."""
    base = solution("conventional")
    exact = solve_globally(base.economy, scale * base.sigma)
    allocation, _ = exact.simulate(generator("valles redundancy"), nobs, n)
    inversion = invert(exact.economy, _observed(allocation, slice(None)))
    u = inversion.expectation_error()
    resid = ols(u, with_constant(inversion.innovations() / exact.sigma)).resid
    return float(np.median(resid.var(axis=1) / u.var(axis=1)))


@experiment
def short_samples(design: str) -> dict[str, dict[str, Array]]:
    """Fit each of `ESTIMATORS` to samples of the paper's length, starting from the truth.

    A sample whose shocks cannot be recovered at the truth gives NaN.
    """
    exact, truth = solution(design), true_params(design).to_numpy()

    def one(data: Observed) -> Array:
        problem = Problem(data, exact.economy, ESTIMATED)
        if np.isnan(problem.invert(truth).z).any():
            return np.full((len(ESTIMATORS), 3, len(truth)), np.nan)
        paper, ours = (instrument_matrix(data, z)[0] for z in (INSTRUMENT_SETS["B"], INSTRUMENTS))
        fits = (
            fit_gmm(problem, truth, paper, expectation_error=True),
            fit_gmm(problem, truth, ours, weighting="cue", direct=True),
            fit_ml(problem, truth),
        )
        return np.array(
            [[f.params, np.sqrt(np.diag(f.cov)), np.full(len(truth), f.criterion)] for f in fits]
        )

    def draw(rng: np.random.Generator, n: int) -> dict[str, Array]:
        allocation, _ = exact.simulate(rng, NOBS + 1, n)
        return {"fits": np.array([one(_observed(allocation, row)) for row in range(n)])}

    fits = monte_carlo(f"valles {design}", draw, REPLICATIONS)["fits"]
    return {
        name: {"params": fit[:, 0], "std_errors": fit[:, 1], "criterion": fit[:, 2, 0]}
        for name, fit in zip(ESTIMATORS, fits.swapaxes(0, 1), strict=True)
    }


def profile(data: Observed, instruments: dict[str, int], grid: Array) -> pd.DataFrame:
    """Hold ρ₃ at each value in turn and minimise J, each search starting where the last ended."""
    economy, names = solution("conventional").economy, ESTIMATED[:-1]
    matrix = instrument_matrix(data, instruments)[0]
    start, rows = true_params("conventional").to_numpy()[:-1], []
    for rho in grid:
        fit = fit_gmm(Problem(data, replace(economy, rho3=rho), names), start, matrix)
        start = fit.params
        rows.append([*fit.params, fit.criterion])
    return pd.DataFrame(rows, index=grid, columns=[*names, "J"])
