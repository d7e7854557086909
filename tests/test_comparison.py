import math

import numpy as np
import pytest
from scipy import stats

import macl
from macl import compare, losses, matching

GAME = losses.Bernoulli([0.3, 0.7], 60)
LOW, HIGH = np.array([1.0, 2, 3, 6]), np.array([3.0, 5, 5, 9])


@pytest.mark.parametrize("runs", [4, 3])
def test_the_room_is_students_t(runs):
    found = compare(LOW, HIGH[:runs])
    if found.paired:
        reference = stats.ttest_rel(HIGH, LOW)
    else:
        reference = stats.ttest_ind(HIGH[:runs], LOW, equal_var=False)
    assert found.paired == (runs == 4)
    assert found.difference == pytest.approx(3 - HIGH[:runs].mean())
    assert found.room() == pytest.approx(reference.statistic)
    assert found.room() == pytest.approx(-found.difference / found.error)


def test_limits_are_multiples_of_the_second_or_else_plain_numbers():
    def t(values):
        return stats.ttest_1samp(values, 0).statistic

    assert compare(LOW, HIGH).room(below=0.5) == pytest.approx(t(HIGH / 2 - LOW))
    assert compare(LOW, HIGH).room(0.1, 9) == pytest.approx(t(LOW - HIGH / 10))
    assert compare(LOW).room(above=1) == compare(1, LOW).room() == pytest.approx(t(LOW - 1))


@pytest.mark.statistical
@pytest.mark.parametrize("offset", [0, 10_000], ids=["one seed", "two seeds"])
def test_the_error_is_how_far_the_difference_moves_with_the_seed(offset):
    one, other = (
        macl.simulate(policy, GAME, 40_000, seed).final_regret.reshape(2_000, 20)
        for policy, seed in [(macl.Uniform(), 0), (macl.Exp3(exploration=0.9), offset)]
    )
    found = [compare(*batch) for batch in zip(one, other, strict=True)]
    moved = (np.array([each.difference for each in found]) - (one - other).mean()) ** 2
    errors = np.array([each.error for each in found]) ** 2
    compare(errors, moved).expect("the squared error is the variance", 0.75, 1.4)
    if not offset:
        unpaired = (one.var(axis=1, ddof=1) + other.var(axis=1, ddof=1)) / 20
        compare(errors, unpaired).expect("pairing cancels shared luck", below=0.5)


def test_a_few_wins_in_a_row_are_no_certainty():
    assert compare(LOW < HIGH).room(above=0.5) == pytest.approx(2)
    assert compare(LOW > HIGH, LOW < HIGH).room() == pytest.approx(2 * 2**0.5)
    assert compare(np.ones(4)).room(above=0.5) == compare(True).room(above=0.5) == math.inf


def test_it_reads_as_a_sentence():
    assert str(compare(LOW, HIGH)) == (
        "The first has 3.00 and the second has 5.50, a difference of -2.50 ± 0.29 (4 runs, paired)."
    )
    assert str(compare(LOW / 1_000)) == "The first has 0.0030 ± 0.0011 (4 runs)."
    short, long = (macl.simulate(macl.Exp3(), np.eye(2)[[0] * T], 3, 0) for T in (10, 20))
    assert "Exp3 at T = 10 has" in str(compare(short, long))


def test_a_statement_warns_with_its_numbers_and_stops_only_when_strict(monkeypatch, capsys):
    monkeypatch.setattr(macl.comparison, "_settle", SETTLE)
    monkeypatch.delenv("MACL_STRICT")
    compare([1, 3], [1.1, 4]).expect("thin, but not contradicted")
    assert capsys.readouterr().err == ""
    compare(HIGH, LOW).expect("high is low")
    said = capsys.readouterr().err
    assert "“high is low”" in said and "2.50 ± 0.29" in said and "5.5 to be below 1 times 3" in said
    monkeypatch.setenv("MACL_STRICT", "1")
    for first in HIGH, LOW, LOW - 1e-15:  # with the cause taken away, the sides are the same
        with pytest.raises(AssertionError, match="did not come out"):
            compare(first, LOW).expect("the first is lower")


SETTLE = macl.comparison._settle


def test_one_run_has_no_error_and_shows_nothing():
    found = compare(*(macl.simulate(p, GAME, seed=0) for p in (macl.Exp3(), macl.Uniform())))
    assert math.isnan(found.error) and "One run cannot" in str(found)
    with pytest.raises(ValueError, match="runs="):
        found.expect("Exp3 learns")


def test_tables_keep_their_runs_if_asked(tmp_path):
    def experiment(policy, seed):
        return macl.simulate(policy, GAME, 5, seed)

    policies = {"Exp3": macl.Exp3(), "UCB": macl.UCB()}
    direct = compare(*(experiment(policy, 0) for policy in policies.values()))
    plain = macl.sweep(experiment, {"policy": policies}, cache=tmp_path)
    kept = macl.sweep(experiment, {"policy": policies}, cache=tmp_path, keep_runs=True)
    assert kept.drop(columns="final_regret").equals(plain)
    assert repr(compare(kept.iloc[0], kept.iloc[1])) == repr(direct)
    for without in plain.iloc[0], plain, plain[["regret", "error"]].iloc[0]:
        with pytest.raises(TypeError, match="keep_runs=True"):
            compare(without, 1)
    with pytest.raises(TypeError, match=r"iloc\[0\]"):
        compare(kept[kept["policy"] == "UCB"], 1)
    for row in macl.tune(policies, GAME, 5, at=[30, 60], keep_runs=True).itertuples():
        assert (compare(row).difference, compare(row).error) == pytest.approx(row[4:6])
    assert "final_regret" not in macl.tune(policies, GAME, 5)


@pytest.mark.parametrize(
    ("side", "message"),
    [
        (macl.Exp3(), "is a Exp3. It must be a result"),
        (np.ones((3, 2)), r"shape \(3, 2\)"),
        ([], "must be a result"),
        ("12", "must be a result"),
        ([[1], [1, 2]], "must be a result"),
        ([1, np.nan], "missing in 1 run"),
        (np.ma.array([1, 2], mask=[0, 1]), "missing in 1 run"),
    ],
)
def test_what_is_not_runs_is_refused(side, message):
    with pytest.raises((TypeError, ValueError), match=message):
        compare(side, 1)


def test_a_policy_that_stops_short_has_no_mean():
    class Idle:
        rule = "and"

        def run(self, board):
            pass

    with pytest.raises(ValueError, match="horizon="):
        compare(matching.simulate(Idle(), 40, 0.5, runs=5, seed=0), 1)


def test_limits_must_make_sense():
    with pytest.raises(TypeError, match="above= or below="):
        compare(LOW).room()
    with pytest.raises(ValueError, match="Swap"):
        compare(LOW, HIGH).room(2, 1)
    for limit in math.nan, math.inf, "1":
        with pytest.raises(ValueError, match="below must be a finite number"):
            compare(LOW, HIGH).room(below=limit)
    with pytest.raises(TypeError, match="sentence first"):
        compare(LOW, HIGH).expect(0.5)


def test_a_share_of_a_negative_mean_is_refused():
    worse = compare([-6.1, -5.9, -6], [-10.2, -10, -9.8])  # and yet below half of the second
    assert worse.room() < 0
    with pytest.raises(ValueError, match="limit on the difference"):
        worse.room(below=0.5)
    assert compare([-6.1, -5.9, -6], [-3, 2, 0]).room(below=0.5) > 0  # negative only by luck
