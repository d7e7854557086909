import numpy as np
import pytest

import macl
from macl import bounds, losses
from tests.helpers import expect_bound, random_losses
from tests.references import bandits as reference


@pytest.mark.parametrize(
    ("policy", "replay"),
    [(macl.Exp3(), reference.exp3), (macl.TsallisINF(), reference.tsallis_inf)],
)
def test_matches_reference(policy, replay):
    table = random_losses(120, 3, 4)
    trace = macl.simulate(policy, table, runs=2, seed=0, record=True).trace
    for run, agent in np.ndindex(2, 3):
        expected = replay(table[:, agent], trace.actions[run, :, agent])
        np.testing.assert_allclose(trace.probabilities[run, :, agent], expected, rtol=0, atol=1e-8)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("policy", "mistuned", "theorem"),
    [
        (macl.Exp3(), macl.Exp3(exploration=0.003), bounds.exp3),
        (macl.TsallisINF(), macl.TsallisINF(lambda t: 2 / t), bounds.tsallis_inf),
    ],
)
@pytest.mark.parametrize(
    "instance",
    [
        losses.linear_bernoulli(4, 4_000),
        losses.Switching(4, 4_000, period=3_000),
        losses.LateLeader(4, 4_000, lull=2_000),
    ],
)
def test_upper_bound_holds_where_a_wrong_rate_breaks_it(policy, mistuned, theorem, instance):
    bound = theorem(arms=4, horizon=4_000)
    assert bound.preconditions_hold and not bound.vacuous
    expect_bound(bound, macl.simulate(policy, instance, runs=40, seed=0))
    expect_bound(bound, macl.simulate(mistuned, instance, runs=40, seed=0), holds=False)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("instance", "hard"),
    [
        (losses.Needle, True),
        (losses.ClippedGaussian, True),
        (lambda arms, horizon: losses.Needle(arms, horizon, gap=0.5), False),
    ],
)
def test_hard_instances_force_root_t_regret(instance, hard):
    short, long = (macl.simulate(macl.TsallisINF(), instance(8, t), 400, 0) for t in (200, 1_800))
    growth = macl.compare(long, short)
    if hard:
        growth.expect("nine times the rounds cost three times the regret", above=2.4, below=3.6)
    else:
        growth.expect("with a fixed gap the regret grows more slowly than √T", below=2.4)


def test_a_rate_may_be_a_function_of_the_round():
    table = random_losses(30, 3)
    default = macl.simulate(macl.TsallisINF(), table, seed=1)
    spelt_out = macl.simulate(macl.TsallisINF(lambda t: 2 / t**0.5), table, seed=1)
    np.testing.assert_allclose(default.regret, spelt_out.regret)


@pytest.mark.parametrize("rate", [0, -1, np.nan, np.inf, "0.1", True, lambda t: None])
def test_bad_rates_are_refused_at_once(rate):
    with pytest.raises((ValueError, TypeError), match="learning_rate must be a positive"):
        macl.TsallisINF(rate)


def test_a_schedule_that_turns_bad_names_the_round():
    with pytest.raises(ValueError, match=r"exploration must be a number from 0 to 1.*round 11"):
        macl.simulate(macl.Exp3(exploration=lambda t: t / 10), random_losses(20, 2))


def test_exp3_without_exploration_needs_a_learning_rate():
    with pytest.raises(ValueError, match="Give a learning_rate"):
        macl.Exp3(exploration=0)
