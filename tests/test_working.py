"""The player's tables of arithmetic, checked as a reader with a calculator would check them."""

import re

import networkx as nx
import numpy as np
import pytest

import macl
from macl import convex
from macl.widgets import play
from tests.helpers import random_losses, unpacked

LOLLIPOP = nx.lollipop_graph(6, 2)  # its first agents have more neighbours than a table has rows
RATES = "(?:^|, )(.) = ([^,]+)"


def tables(result, t, line):
    """For each agent, the rates in its heading, and its rows."""
    step = next(s for s in unpacked(play(result))[1] if (s["round"], s["line"]) == (t, line))
    return [
        (
            {name: float(x.replace("−", "-")) for name, x in re.findall(RATES, heading)},
            np.array([values for _, values in rows]),
        )
        for heading, rows in step["frames"]["working"]
    ]


def recorded(policy):
    one_good_arm = 0.2 * random_losses(12, 3) + [0, 0.8, 0.8]
    return macl.simulate(policy, one_good_arm, seed=0, record=True)


def softmax(x):
    return np.exp(x) / np.exp(x).sum()


def mixed(x, γ):
    return (1 - γ) * softmax(x) + γ / 3


@pytest.mark.parametrize(
    ("policy", "formula"),
    [
        (macl.Exp3(), lambda G, η, γ: mixed(η * G, γ)),
        (macl.TsallisINF(), lambda L, η, λ: 4 / (η * (L + λ)) ** 2),
        (macl.CFTRL(nx.star_graph(3)), lambda L, η, λ: (η * L + λ) ** -2),
        (macl.CenterExp3(nx.star_graph(3)), lambda L, η: softmax(-η * L)),
        (macl.Exp3Coop(LOLLIPOP, 2), lambda L, η: softmax(-η * L)),
        (macl.FedHedge(LOLLIPOP, learning_rate=0.5), lambda z, η: softmax(-η * z)),
        (macl.FedExp3(LOLLIPOP, None, lambda t: 1 / t, 0.2), lambda z, η, γ: mixed(-η * z, γ)),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_rates_and_totals_shown_give_the_distribution_played(policy, formula):
    result = recorded(policy)
    center_based = isinstance(policy, macl.cooperative.CenterBased)  # it chooses a round ahead
    rates, rows = tables(result, *((9, 3) if center_based else (10, 0)))[0]
    played = result.trace.probabilities[0, 9, 0]
    assert np.ptp(played) > 0.02
    np.testing.assert_allclose(formula(rows[0], **rates), played, atol=0.004)
    np.testing.assert_allclose(rows[-1], played, atol=0.005)


def test_the_hybrid_parts_add_up():
    result = recorded(macl.DFTRL(LOLLIPOP, 2))
    for v, (rates, (total, tsallis, entropy, _)) in enumerate(tables(result, 10, 0)):
        p, known = result.trace.probabilities[0, 9, v], result.trace.estimates[0, 8, v]
        np.testing.assert_allclose(total, known + rates["λ"], atol=0.06)
        np.testing.assert_allclose(tsallis + entropy, total, atol=0.016)
        np.testing.assert_allclose(entropy, -np.log(p) / rates["ζ"], rtol=0.01, atol=0.005)


def test_q_is_one_less_the_product_of_the_rows_above():
    for _, (*misses, q, _) in tables(recorded(macl.DFTRL(LOLLIPOP, 2)), 10, 4):
        np.testing.assert_allclose(1 - np.prod(misses, axis=0), q, atol=0.015)


def test_the_gossip_sum_follows_a_lopsided_matrix():
    ring = nx.cycle_graph(3)
    W = 0.5 * np.eye(3) + 0.4 * np.roll(np.eye(3), 1, 0) + 0.1 * np.roll(np.eye(3), 1, 1)
    losses = random_losses(12, 3, 3)
    result = macl.simulate(macl.FedHedge(ring, W), losses, seed=0, record=True)
    for v, (_, (*terms, total)) in enumerate(tables(result, 10, 2)):
        np.testing.assert_allclose(np.sum(terms, axis=0), total, atol=0.021)
        np.testing.assert_allclose(
            total + losses[9, v], result.trace.estimates[0, 9, v], atol=0.006
        )


def test_a_convex_step_shows_the_rate_that_it_used():
    policy = convex.FedOCO(nx.path_graph(2), 0, learning_rate=lambda t: 0.3 / t)
    result = convex.simulate(policy, convex.opposed(2, 9), seed=0, record=True)
    _, (_, step, x) = tables(result, 3, 0)[0]
    assert (step == x).all() and x.any()  # inside the ball, nothing is cut off
    _, (one, other, mean) = tables(result, 3, 2)[0]
    np.testing.assert_allclose((one + other) / 2, mean, atol=0.011)


def test_a_subclass_with_its_own_rule_is_not_given_its_parents_arithmetic():
    class Hedged(macl.TsallisINF):
        def distribution(self, t):
            return (super().distribution(t) + 1 / 3) / 2

    rates, rows = tables(recorded(Hedged()), 10, 0)[0]
    assert not rates and not rows.size


def test_a_subclass_with_no_rates_or_with_rates_that_run_out_still_plays():
    class Rateless(macl.Exp3):
        def start(self, setting):
            self.estimates = np.zeros(setting.shape)

        def distribution(self, t):
            return self.estimates + 1 / 3

        def update(self, t, feedback):
            pass

    rates = [0.5]
    result = recorded(macl.TsallisINF(learning_rate=lambda t: rates[0]))
    rates.clear()
    assert not tables(result, 10, 0)[0][1].size
    assert "working" not in unpacked(play(recorded(Rateless())))[1][0]["frames"]


def test_a_step_in_a_box_starts_from_its_middle():
    policy = convex.FedOCO(nx.path_graph(2), domain=convex.Box(0, 1), learning_rate=0.1)
    result = convex.simulate(policy, convex.opposed(2, 9), seed=0, record=True)
    _, (z, step, x) = tables(result, 3, 0)[0]
    np.testing.assert_allclose([step, x], [0.5 - 0.1 * z] * 2, atol=0.006)


def test_a_convex_subclass_is_not_given_its_parents_arithmetic():
    class Timid(convex.DualAveraging):
        def decide(self, t):
            return super().decide(t) / 2

    class Mute(convex.DualAveraging):
        def communicate(self, t):
            pass

    class Terse(convex.FedOCO):
        def snapshot(self, t):
            return {k: v for k, v in super().snapshot(t).items() if k != "learning_rates"}

    timid, mute, terse = (
        convex.simulate(kind(nx.path_graph(2)), convex.opposed(2, 9), seed=0, record=True)
        for kind in (Timid, Mute, Terse)
    )
    assert not tables(timid, 3, 0)[0][0] and "η" in tables(terse, 3, 0)[0][0]
    before, after = tables(mute, 3, 2)[0][1]
    assert (before == after).all()


def test_the_rounds_come_before_the_arithmetic():
    policy = macl.FedExp3(nx.cycle_graph(64), None, 0.05, 0.1)
    result = macl.simulate(policy, random_losses(30, 64, 5), seed=0, record=True)
    whole, part = (unpacked(play(result, rounds=(1, last)))[1] for last in (30, 5))
    assert whole[-1]["round"] == 30 and "no room" in whole[0]["frames"]["working"][0][0]
    assert part[0]["frames"]["working"][0][1]
