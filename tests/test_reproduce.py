import matplotlib
import numpy as np
import pandas as pd
import pytest

from macl._tools.cli import main
from tests.helpers import expect_near
from tests.test_movielens import RATINGS, write


@pytest.fixture(autouse=True)
def _own_style():
    with matplotlib.rc_context():
        yield


def reproduce(out, *words):
    return main(["reproduce", str(out), "--jobs", "1", *map(str, words)])


@pytest.mark.statistical
def test_a_figure_and_its_numbers_at_full_size(tmp_path):
    assert reproduce(tmp_path, "--only", "6-or-regret") == 0
    table = pd.read_csv(tmp_path / "6-or-regret.csv")
    # Two values have a row's mean and error. Its 40 runs say less, the further p is from a half.
    runs = (table["regret"].to_numpy() + np.outer([-1, 1], table["error"])) / table[
        "theorem"
    ].to_numpy()
    slack = [0.5, 0.25, 0.15, 0.15, 0.15, 0.25, 0.3, 0.5, 0.8]
    for p, ratios, rel in zip(table["p"], runs.T, slack, strict=True):
        expect_near(f"the regret is the theorem's at p = {p}", ratios, 1, rel)
    assert (tmp_path / "6-or-regret.png").read_bytes().startswith(b"\x89PNG")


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
