"""UCB, Thompson sampling and Exp3-IX."""

import math

import numpy as np
import pytest
from scipy import stats

import macl
from macl import bounds, losses
from tests.helpers import expect_bound, expect_near, random_losses

MEANS = np.array([0.3, 0.5, 0.6])


class Sure(macl.ThompsonSampling):
    """It acts on the mean of each belief, and draws no guess."""

    def distribution(self, t):
        mean = (1 + self.estimates) / (2 + self.plays)
        best = mean == mean.min(axis=-1, keepdims=True)
        self.guesses = mean
        return best / best.sum(axis=-1, keepdims=True)


def rivers_mistakes(name, runs, horizon):
    bandit, proba = (pytest.importorskip(f"river.{part}") for part in ("bandit", "proba"))
    for run in range(runs):
        policy = (
            bandit.UCB(delta=1, seed=run)
            if name == "UCB"
            else bandit.ThompsonSampling(proba.Beta(), seed=run)
        )
        mistakes = 0
        for rewards in (np.random.default_rng(run).random((horizon, 3)) >= MEANS).tolist():
            arm = policy.pull(range(3))
            policy.update(arm, rewards[arm])
            mistakes += arm != 0
        yield mistakes


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("policy", "control"), [(macl.UCB(), macl.UCB(0.8)), (macl.ThompsonSampling(), Sure())]
)
def test_it_plays_the_worse_arms_as_often_as_rivers_does(policy, control):
    theirs = list(rivers_mistakes(policy.name, 600, 150))
    ours, other = (
        macl.simulate(p, losses.Bernoulli(MEANS, 150), 4_000, 0, True).trace.actions[..., 0]
        for p in (policy, control)
    )
    # Whole distributions are compared. Equal ones fail on one seed in 100,000.
    assert stats.ks_2samp(theirs, (ours != 0).sum(axis=1), method="asymp").pvalue > 1e-5
    assert stats.ks_2samp(theirs, (other != 0).sum(axis=1), method="asymp").pvalue < 1e-10


def test_ucb_tries_each_arm_and_then_follows_its_formula():
    table = random_losses(60, 2, 4)
    trace = macl.simulate(macl.UCB(), table, seed=0, record=True).trace
    for v, actions in enumerate(trace.actions[0].T):
        assert sorted(actions[:4]) == [0, 1, 2, 3]
        for t in range(4, 60):
            seen = [table[:t, v, i][actions[:t] == i] for i in range(4)]
            hope = [x.mean() - math.sqrt(2 * math.log(t) / len(x)) for x in seen]
            assert actions[t] == np.argmin(hope)


def test_exp3_ix_follows_its_formula():
    table = random_losses(60, 1, 3)
    trace = macl.simulate(macl.Exp3IX(), table, seed=0, record=True).trace
    eta, w = math.sqrt(2 * math.log(3) / 180), np.ones(3)
    for t, arm in enumerate(trace.actions[0, :, 0]):
        p = w / w.sum()
        np.testing.assert_allclose(trace.probabilities[0, t, 0], p)
        w[arm] *= math.exp(-eta * table[t, 0, arm] / (p[arm] + eta / 2))


@pytest.mark.statistical
def test_thompson_sampling_counts_a_part_of_a_loss_with_that_chance():
    table = np.tile([0.2, 0.2], (400, 1))
    counted = macl.simulate(macl.ThompsonSampling(), table, 200, 0, True).trace.estimates[:, -1]
    assert (counted == counted.round()).all()
    expect_near("a loss of 0.2 counts that often", counted.sum(axis=(1, 2)) / 400, 0.2, atol=0.015)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("policy", "control"), [(macl.UCB(), macl.UCB(0)), (macl.ThompsonSampling(), Sure())]
)
def test_ucbs_bound_is_met_only_with_exploration(policy, control):
    game = losses.Bernoulli([0.1, 0.4], 6_000)
    bound = bounds.ucb(game.means, horizon=6_000)
    ours, greedy = (macl.simulate(p, game, 200, 0) for p in (policy, control))
    assert not bound.vacuous
    expect_bound(bound, ours)
    # Greed goes wrong in some runs only, and then for good.
    assert ours.final_regret.max() < bound.value < greedy.final_regret.max() / 4


@pytest.mark.statistical
def test_greed_breaks_ucbs_bound_on_average():
    game = losses.Bernoulli([0.4, 0.7], 10_000)
    bound = bounds.ucb(game.means, horizon=10_000)
    expect_bound(bound, macl.simulate(macl.UCB(), game, 20, 0))
    expect_bound(bound, macl.simulate(macl.UCB(0), game, 800, 0), holds=False)


@pytest.mark.statistical
def test_ucbs_bound_allows_for_luck_between_equal_arms():
    result = macl.simulate(macl.UCB(), losses.Bernoulli([0.5, 0.5], 1_000), 400, 0)
    macl.compare(result).expect("the luckier of two equal arms leaves a regret", above=4)
    expect_bound(bounds.ucb([0.5, 0.5], horizon=1_000), result)


@pytest.mark.statistical
def test_exp3_ixs_bound_holds_in_every_run_and_breaks_without_gamma():
    table = np.zeros((10_000, 2))
    table[:1_200, 1] = table[1_200:, 0] = 1
    bound = bounds.exp3_ix(arms=2, horizon=10_000, delta=0.01)
    ours, plain = (macl.simulate(macl.Exp3IX(None, g), table, 800, 0) for g in (None, 0))
    assert not bound.vacuous and ours.final_regret.max() < bound.value
    macl.compare(plain, bound.value).expect("without γ the mean is still within the bound")
    over = macl.compare(plain.final_regret > bound.value)
    over.expect("without γ too many runs exceed the bound", above=bound.delta)
    assert not bound.holds_for(plain)


@pytest.mark.parametrize(
    "call",
    [
        lambda: macl.UCB(-1),
        lambda: macl.Exp3IX(exploration=2),
        lambda: bounds.exp3_ix(arms=2, horizon=9, delta=0),
        lambda: bounds.ucb([[0.1, 0.2]], horizon=9),
        lambda: bounds.ucb([1, 5], horizon=9),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(ValueError):
        call()
