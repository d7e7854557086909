import matplotlib
import numpy as np
import pandas as pd
import pytest

from macl import bounds, matching
from macl._tools.cli import main
from tests.helpers import expect_near
from tests.test_movielens import RATINGS, write


@pytest.fixture(autouse=True)
def _own_style():
    with matplotlib.rc_context():
        yield


def reproduce(out, *words):
    return main(["reproduce", str(out), "--jobs", "1", *map(str, words)])


def one_chain(p, runs, n=4_096):
    """Each run's regret over n², and the theorem's."""
    regret = matching.simulate(matching.OneChain(), n, p, runs, seed=0).regret
    return regret / n**2, bounds.one_chain(n=n, p=p).value / n**2


def test_a_figure_and_its_numbers_at_full_size(tmp_path):
    assert reproduce(tmp_path, "--only", "6-or-regret") == 0
    table = pd.read_csv(tmp_path / "6-or-regret.csv")
    assert len(table) == 9
    for row in table.itertuples():
        regret, theorem = one_chain(row.p, 40)
        assert (row.regret, row.theorem) == pytest.approx((regret.mean(), theorem))
    assert (tmp_path / "6-or-regret.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.statistical
@pytest.mark.parametrize("p", np.arange(1, 9) / 10)
def test_that_figure_follows_the_theorem(p):
    runs = round(10 / (p * (1 - p)) ** 2)  # a run says less, the further p is from a half
    expect_near("the regret is the theorem's", *one_chain(p, runs), rel=0.15)


@pytest.mark.statistical
def test_at_its_last_point_the_theorem_needs_more_nodes():
    # The theorem gives the n² term. At p = 0.9 and the figure's n, the rest still adds a tenth.
    expect_near("the regret is the theorem's", *one_chain(0.9, 250, n=16_384), rel=0.15)


def test_other_ratings_are_not_served_from_the_cache(tmp_path):
    tables = []
    for ratings in (RATINGS, RATINGS[:1] + RATINGS[2:]):
        write(tmp_path, ratings=ratings)
        assert reproduce(tmp_path / "out", "--only", "4-movielens", "--movielens", tmp_path) == 0
        tables.append(pd.read_csv(tmp_path / "out" / "4-movielens.csv"))
    assert [table["round"].max() for table in tables] == [5, 4]


def test_bad_requests(tmp_path, capsys):
    assert reproduce(tmp_path / "out", "--only", "arms") == 1
    assert "Choose from: 3-arms" in capsys.readouterr().err
    write(tmp_path, ratings=[*RATINGS, ["8", "1", "7", "5"]])
    assert reproduce(tmp_path / "out", "--movielens", tmp_path) == 1
    assert "ratings.csv, row 11" in capsys.readouterr().err
