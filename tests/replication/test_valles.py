import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratexp.data.files import load_published, load_series
from ratexp.replication import valles
from ratexp.replication.montecarlo import SEED_VARIABLE
from ratexp.replication.valles.figures import all_entries
from ratexp.replication.valles.fits import experiment_fits, table_fits
from ratexp.replication.valles.specification import (
    LEDGER,
    PREFERRED,
    growth_model,
    paper_fit,
    per_head,
    quietly,
)
from ratexp.replication.verdicts import judge

DATA = load_series("us_growth")


@pytest.fixture(scope="module")
def rows():
    return judge("valles", valles.entries())


def test_every_figure_is_recomputed_and_has_a_table(rows):
    published = load_published("valles")
    assert len(rows) == len(published) == 299
    assert np.isfinite(rows["recomputed"]).all()
    assert set(valles.tables()) == set(published["table"])


def test_the_papers_arithmetic_reproduces_but_for_one_correlation(rows):
    arithmetic = rows[rows["data"] == "printed"]
    assert len(arithmetic) == 11 + 11 + 42 + 2
    assert list(arithmetic.loc[arithmetic["verdict"] != "reproduced", "row"]) == ["corr_alpha_eta"]


def test_fits_have_the_papers_sample_and_ignore_the_seed(rows, monkeypatch):
    monkeypatch.setenv(SEED_VARIABLE, "77")
    fit = paper_fit(DATA, "A")
    ledger = rows.query("table == '3.1' and column == 'A' and statistic == 'estimate'")
    assert fit.nobs == 116
    assert list(fit.params) == list(ledger["recomputed"])


def test_no_verdict_turns_on_rounding_error(rows):
    noisy = DATA * (1 + 1e-12 * np.random.default_rng(0).standard_normal(DATA.shape))
    entries = all_entries(noisy, table_fits(noisy), experiment_fits(noisy, "free scales", "AE"))
    assert list(judge("valles", entries)["verdict"]) == list(rows["verdict"])


def test_the_default_search_finds_the_valley_that_a_first_step_leaves():
    model = growth_model(per_head(DATA, PREFERRED))
    with quietly():
        default, informed = model.fit(), model.fit(start=model.fit("ml").params)
    assert default.j_stat.stat < informed.j_stat.stat + 1e-3
    assert default.j_stat.stat < default.starts["criterion"].max() - 1
    assert any("Another search fits almost as well" in text for text in default.warnings)


def test_either_series_can_be_put_per_head_first():
    stock = (DATA["capital"] / DATA["population"]).shift().dropna()
    assert_allclose(per_head(DATA, LEDGER)["capital"], stock, rtol=1e-6)
    flow = (DATA["investment"] / DATA["population"]).iloc[1:]
    assert_allclose(per_head(DATA, PREFERRED)["investment"], flow)
