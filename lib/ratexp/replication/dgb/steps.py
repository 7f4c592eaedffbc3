"""DGB's three steps for I(2) series, the figures that their text gives, and some alternatives."""

import numpy as np

from ratexp.adjustment.likelihood import closed_form
from ratexp.adjustment.long_run import gap
from ratexp.adjustment.two_unit_roots import differenced_response, later_steps, one_step
from ratexp.core.arrays import Array
from ratexp.core.regression import ols
from ratexp.data.files import load_published
from ratexp.replication.cache import experiment
from ratexp.replication.comparison import comparison
from ratexp.replication.dgb.means import NOBS, PAGE, PAPER_REPLICATIONS, design, true_slopes
from ratexp.replication.montecarlo import monte_carlo
from ratexp.replication.table import Table
from ratexp.replication.verdicts import Entry, judge, simulated_mean

ECONOMY = design(root=0.85, discount=0.7, unit_roots=2)
ROW = "I(2);mu=0.85;phi=0.70"
LABELS = {
    "theta2/theta1": r"Ratio of the printed means of $\hat b_2$ and $\hat b_1$",
    "pi": r"True $\pi$",
    "pi_step2": r"Mean of $\hat\pi$, step 2",
    "theta1_step3": r"Mean of $\hat b_1$, step 3",
    "theta1": r"True $b_1$",
}


@experiment
def estimates(nobs: int) -> dict[tuple[str, str], Array]:
    """Simulate estimates of π and b1 = 1/β − 1, keyed by (method, parameter).

    The first three methods are the three steps, with θ from differences, from levels, or known.
    """

    def draw(rng: np.random.Generator, n: int) -> dict[tuple[str, str], Array]:
        y, x = ECONOMY.simulate(rng, nobs, n)
        gaps = {
            "differences": gap(y, x, differenced_response(y, x)),
            "levels": ols(y, x).resid,
            "known": y - ECONOMY.response * x[..., 0],
        }
        found = {}
        for method, z in gaps.items():
            found[method, "pi"], found[method, "b1"] = later_steps(y, z, x)
        slopes = one_step(y, x).params
        found["one step", "pi"], found["one step", "b1"] = slopes[:, 1] / slopes[:, 0], slopes[:, 0]
        root, discount = closed_form(y, x)
        found["ml", "pi"] = (1 - root) * (1 / root - discount) / (1 - discount)
        found["ml", "b1"] = 1 / discount - 1
        return found

    replications = 5000 if nobs == NOBS else 500
    return monte_carlo(f"DGB steps T={nobs}", draw, replications, chunk=max(50_000 // nobs, 1))


def entries() -> list[Entry]:
    """Recompute the five figures in the text of section 5."""
    printed = load_published("dgb").query("table == '2' and statistic == 'mean'")
    means = printed[printed["row"].str.endswith("0.70")].set_index("column")["value"].astype(float)
    ratio = means["theta2_unconstrained"] / means["theta1_unconstrained"]
    pi = ECONOMY.delta / (1 - ECONOMY.discount)
    found = [
        Entry("text", ROW, "theta2/theta1", "ratio_of_means", ratio, "printed", PAGE),
        Entry("text", ROW, "pi", "true", pi, "exact", PAGE),
        Entry("text", ROW, "theta1", "true", true_slopes(ECONOMY)["theta1"], "exact", PAGE),
    ]
    for column, parameter, nearer in (
        ("pi_step2", "pi", "taken from a regression in levels"),
        ("theta1_step3", "b1", "known"),
    ):
        draws = estimates(NOBS)["differences", parameter]
        mean, ours, theirs = simulated_mean(draws, PAPER_REPLICATIONS)
        reason = (
            "the step is inconsistent as described; the printed value is nearer to ours with the "
            f"response {nearer}"
        )
        found.append(
            Entry("text", ROW, column, "mean", mean, "simulated", PAGE, reason, ours, theirs)
        )
    return found


def table() -> Table:
    rows = judge("dgb", entries())
    caption = r"DGB's text: the three steps when $x$ is I(2), $\lambda=0.85$ and $\beta=0.7$"
    return comparison(
        rows.assign(Figure=rows["column"].map(LABELS)), ["Figure"], [], caption, extra_digits=1
    )
