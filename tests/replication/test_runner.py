"""The Monte Carlo runner and the cache of experiments."""

import numpy as np
import pytest

from ratexp.replication import cache
from ratexp.replication.montecarlo import monte_carlo


def normals(rng, n):
    return {"draw": rng.normal(size=(n, 2)), "chunk": np.full(n, n)}


def test_runs_in_chunks_and_prints_nothing_off_a_terminal(capsys):
    run = monte_carlo("trial", normals, 250, chunk=100)
    assert run["draw"].shape == (250, 2) and len(np.unique(run["draw"])) == 500
    assert set(run["chunk"]) == {100, 50}
    assert capsys.readouterr() == ("", "")


def test_shows_progress_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monte_carlo("trial", normals, 250)
    assert "trial" in capsys.readouterr().err


def test_draws_depend_on_the_name_and_the_seed_alone(monkeypatch):
    first = monte_carlo("trial", normals, 20)["draw"]
    assert (monte_carlo("trial", normals, 20)["draw"] == first).all()
    assert (monte_carlo("other", normals, 20)["draw"] != first).all()
    monkeypatch.setenv("RATEXP_SEED", "1")
    monkeypatch.setenv("RATEXP_REPLICATIONS", "10")
    assert (monte_carlo("trial", normals, 20)["draw"] != first[:10]).all()


def test_pages_share_an_experiment_until_the_seed_changes(tmp_path, monkeypatch):
    monkeypatch.setenv("RATEXP_CACHE", str(tmp_path))
    calls = []

    def square(n):
        calls.append(n)
        return [n * n]

    one_page, another = cache.experiment(square), cache.experiment(square)
    one_page(3).clear()
    assert one_page(3) == another(3) == [9] and calls == [3]
    monkeypatch.setenv("RATEXP_SEED", "1")
    assert another(3) == [9] and calls == [3, 3]


def test_an_interrupted_experiment_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("RATEXP_CACHE", str(tmp_path))
    outcomes = iter([KeyboardInterrupt, None])

    @cache.experiment
    def fragile():
        if error := next(outcomes):
            raise error
        return 1

    with pytest.raises(KeyboardInterrupt):
        fragile()
    assert fragile() == 1


@pytest.mark.parametrize("changed", ["lib/deep/code.py", "data/series/one.csv", "own/book.xlsx"])
def test_any_change_to_code_or_data_changes_the_fingerprint(tmp_path, monkeypatch, changed):
    monkeypatch.setattr(cache, "PACKAGE", tmp_path / "lib")
    monkeypatch.setattr(cache, "DATA", tmp_path / "data")
    monkeypatch.setenv("RATEXP_EXTERNAL", str(tmp_path / "own"))
    path = tmp_path / changed
    path.parent.mkdir(parents=True)
    path.write_text("1")
    before = cache.fingerprint()
    assert cache.fingerprint() == before
    path.write_text("2")
    assert cache.fingerprint() != before
