import numpy as np
import pytest

import macl
from macl import losses
from tests.helpers import expect_near


@pytest.mark.statistical
def test_the_thesis_means_rise_from_a_tenth_to_nine_tenths():
    drawn = losses.sample(losses.linear_bernoulli(5, 100_000), seed=0)
    expect_near("each arm has its mean loss", drawn, [0.1, 0.3, 0.5, 0.7, 0.9], atol=0.015)


def test_sample_gives_what_simulate_faces():
    source = losses.Bernoulli([[0.2, 0.5], [0.7, 0.1]], 600)
    trace = macl.simulate(macl.Exp3(), source, seed=3, record=True).trace
    np.testing.assert_array_equal(losses.sample(source, seed=3), trace.losses[0])


def test_switching():
    drawn = losses.sample(losses.Switching(3, 8, period=2, low=0.25))
    assert drawn.argmin(axis=1).tolist() == [0, 0, 1, 1, 2, 2, 0, 0]
    assert set(drawn.ravel()) == {0.25, 1}


@pytest.mark.parametrize("block", [1, 7, 512, 700])
def test_held_coins_change_only_between_blocks(block):
    drawn = losses.sample(losses.BlockConstant(40, 2_100, block), seed=0)
    changes = 1 + np.flatnonzero((drawn[1:] != drawn[:-1]).any(axis=1))
    assert changes.tolist() == list(range(block, 2_100, block))


@pytest.mark.statistical
def test_needle_hides_one_arm_in_each_run():
    blocks = losses.Needle(4, 10_000, gap=0.2).blocks(60, np.random.default_rng(0))
    means = np.concatenate(list(blocks)).mean(axis=0)[:, 0]
    # In every run, and with eight standard errors to spare.
    np.testing.assert_allclose(np.sort(means), np.tile([0.3, 0.5, 0.5, 0.5], (60, 1)), atol=0.04)
    assert set(means.argmin(axis=1)) == {0, 1, 2, 3}
    assert losses.Needle(16, 100, observers=4).gap == pytest.approx(0.1)


def test_clipped_gaussian_arms_share_their_noise():
    source = losses.ClippedGaussian(5, 200, delta=1 / (8 * np.e))
    drawn = losses.sample(source, seed=1)
    drawn = drawn[((drawn > 0) & (drawn < 1)).all(axis=1)]  # the rounds that were not clipped
    discounts = drawn.max(axis=1, keepdims=True) - drawn
    assert source.gap == pytest.approx(0.01)
    assert np.ptp(discounts, axis=0).max() < 1e-12 and discounts[0, 0] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[0, 0], [0, np.nan]], r"round 2 has NaN \(arm 1\)"),
        ([[[0, 0], [1.5, 0]]], r"round 1 has 1.5 \(agent 1, arm 0\).*Rescale"),
        ([[0, -0.001]], "-0.001"),
        ([0.1, 0.2], r"must be \(T, K\)"),
        (np.zeros((0, 2)), "at least one of each"),
        (np.zeros((5, 1)), "one arm"),
        ([[0, 1], [0]], "differ in length"),
        ([["a", "b"]], "real numbers"),
        (np.ma.masked_equal([[0, 1]], 1), "masked"),
    ],
)
def test_bad_losses(table, message):
    with pytest.raises((TypeError, ValueError), match=message):
        macl.simulate(macl.Exp3(), table)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([np.zeros((3, 1, 1, 2))], "fewer than the 4 rounds"),
        ([np.zeros((5, 1, 1, 2))], "more than the 4 rounds"),
        ([np.zeros((4, 2))], r"block of shape \(4, 2\)"),
        ([np.zeros((2, 1, 1, 2)), np.full((2, 1, 1, 2), 2.0)], "round 3 has 2.0"),
    ],
)
def test_a_source_that_breaks_its_contract(blocks, message):
    class Own:
        shape = (4, 2)

        def blocks(self, runs, rng):
            yield from blocks

    with pytest.raises(ValueError, match=message):
        macl.simulate(macl.Exp3(), Own())


def test_bad_means():
    with pytest.raises(ValueError, match=r"lie in \[0, 1\], not nan"):
        losses.Bernoulli([0.5, np.nan], 10)
