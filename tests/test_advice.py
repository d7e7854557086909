"""Each "use this when" of the book, at the ends of its range, and with the settings it names."""

import networkx as nx
import numpy as np
import pytest

import macl
from macl import compare, convex, gossip, graphs, losses, matching
from macl.controls import SilentOCO
from macl.experiments.convex import median

pytestmark = [pytest.mark.statistical, pytest.mark.slow]
GRAPHS = {"ring": nx.cycle_graph(8), "star": nx.star_graph(7)}
CLOSE = losses.Bernoulli([0.45, 0.55, 0.55, 0.55, 0.55], 2_000)


def race(game, runs, *policies):
    simulate = convex.simulate if isinstance(game, convex.Loss) else macl.simulate
    return [simulate(policy, game, runs, seed=0) for policy in policies]


def lone_rate(t):
    return (2 * t) ** -0.5


@pytest.mark.parametrize(
    "game",
    [
        losses.Bernoulli([0.3, 0.7], 200),
        losses.linear_bernoulli(50, 1_000),
        losses.Bernoulli([0.9, 0.97, 0.97], 1_000),
        losses.Bernoulli([0.02, 0.09, 0.09], 1_000),
    ],
    ids=["short", "many arms", "rare clicks", "rare losses"],
)
def test_thompson_sampling_on_steady_losses(game):
    thompson, *others = race(game, 60, macl.ThompsonSampling(), macl.TsallisINF(), macl.UCB())
    for other in others:
        compare(thompson, other).expect("Thompson sampling is the one to use")


@pytest.mark.parametrize(
    "game",
    [np.repeat([[0, 0.5], [1, 0]], [400, 1_200], axis=0), losses.LateLeader(5, 1_500, lull=800)],
    ids=["turning", "late leader"],
)
def test_exp3_ix_if_one_bad_run_is_a_disaster(game):
    careful, bold = (r.final_regret for r in race(game, 6_000, macl.Exp3IX(), macl.TsallisINF()))
    compare(careful > 280, bold > 280).expect("Exp3-IX has fewer terrible runs")


def test_exp3_ixs_caution_has_a_price_on_easy_losses():
    careful, bold = race(losses.linear_bernoulli(5, 2_000), 400, macl.Exp3IX(), macl.TsallisINF())
    better = bold.final_regret < np.median(careful.final_regret)
    compare(better).expect("nearly every run of Tsallis-INF is better", above=0.9)


def teams_at(eta, graph):
    dftrl = macl.DFTRL(graph, learning_rate=eta, entropy_rate=10 * eta)
    return macl.CFTRL(graph, learning_rate=eta), dftrl


@pytest.mark.parametrize(
    ("game", "eta"),
    [(losses.linear_bernoulli(3, 500), 1), (losses.linear_bernoulli(40, 500), 1), (CLOSE, 0.1)],
    ids=["few arms", "many arms", "close arms"],
)
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_chapter_3s_starting_rates_beat_learning_alone(graph, game, eta):
    *teams, alone = race(game, 100, *teams_at(eta, graph), macl.TsallisINF())
    for team in teams:
        compare(team, alone).expect("at these rates, cooperating pays")


def test_the_boldest_rate_loses_to_learning_alone_when_arms_are_close():
    *teams, alone = race(CLOSE, 200, *teams_at(1, GRAPHS["ring"]), macl.TsallisINF())
    for team in teams:
        compare(alone, team).expect("it can do worse than learning alone")


@pytest.mark.parametrize(("delay", "share"), [(1, 1), (50, 0.6)])
def test_a_lone_agent_can_beat_the_theorems_rates(delay, share):
    teams = (algorithm(GRAPHS["star"], delay) for algorithm in (macl.CFTRL, macl.DFTRL))
    alone, *teams = race(losses.linear_bernoulli(3, 1_000), 100, macl.TsallisINF(), *teams)
    for team in teams:
        compare(alone, team).expect("a lone agent can beat both", below=share)


def test_dftrls_default_zeta_if_the_losses_change():
    policies = (macl.DFTRL(GRAPHS["ring"], 16, learning_rate=1, entropy_rate=z) for z in (None, 10))
    compare(*race(losses.Switching(2, 960, 48), 30, *policies)).expect("keep the default ζ")


@pytest.mark.parametrize("horizon", [300, 2_000])
@pytest.mark.parametrize("graph", [nx.cycle_graph(4), graphs.grid(36)], ids=["4", "36"])
def test_fed_exp3s_starting_rates(graph, horizon):
    policies = macl.FedExp3(graph, None, 0.1, 0.03), macl.Uniform()
    found = compare(*race(losses.two_camps(len(graph), horizon), 60, *policies))
    found.expect("it learns", below=0.9 if horizon == 300 else 0.4)


def in_blocks(path, horizon, waits=6, rate=None):
    block = round(waits * gossip.Mixer(path).gap ** -0.5)
    rate = rate or (block / horizon) ** 0.5
    return macl.BlockExp3(path, None, block, rate, momentum="critical")


@pytest.mark.parametrize(
    ("agents", "horizon", "runs"), [(16, 300, 20), (16, 8_000, 50), (100, 2_000, 6)]
)
def test_block_exp3_on_a_long_thin_network(agents, horizon, runs):
    path = nx.path_graph(agents)
    policies = in_blocks(path, horizon), macl.FedExp3(path, None, 0.1, 0.03)
    found = compare(*race(losses.two_camps(agents, horizon), runs, *policies))
    found.expect("BlockExp3 beats plain gossip")


def test_block_exp3_where_the_advice_warns_against_it():
    short, long = nx.path_graph(4), nx.path_graph(16)
    policies = macl.FedExp3(short, None, 0.1, 0.03), in_blocks(short, 2_000)
    compare(*race(losses.two_camps(4, 2_000), 60, *policies)).expect("on a short path, plain wins")
    policies = in_blocks(long, 8_000), in_blocks(long, 8_000, rate=0.3)
    found = compare(*race(losses.two_camps(16, 8_000), 20, *policies))
    found.expect("a long game needs the lower rate", below=0.5)


@pytest.mark.parametrize("agents", [16, 36])
def test_a_short_block_leaves_gossip_unfinished(agents):
    policy = in_blocks(nx.path_graph(agents), 2_000, waits=1)
    [hasty] = race(losses.two_camps(agents, 2_000), 40, policy)
    compare(hasty, 2_000 / 15).expect("a short block is no better than guessing", above=0.95)


@pytest.mark.parametrize(("agents", "runs"), [(20, 120), (36, 66)])
def test_metropolis_weights_on_a_long_thin_network(agents, runs):
    path = nx.path_graph(agents)
    policies = (macl.FedExp3(path, W, 0.1, 0.03) for W in (gossip.metropolis, None))
    found = compare(*race(losses.two_camps(agents, 2_000), runs, *policies))
    found.expect("Metropolis weights help")


@pytest.mark.parametrize("horizon", [200, 5_000])
@pytest.mark.parametrize("agents", [5, 49])
def test_ad_ftgl_with_a_block_of_one_round(agents, horizon):
    for loss in convex.opposed(agents + 1, horizon), median(agents, horizon):
        path = nx.path_graph(loss.features.shape[1])
        pushed = convex.ADFTGL(path, 1, learning_rate=lone_rate)
        pushed, plain = race(loss, 1, pushed, convex.DualAveraging(path, learning_rate=lone_rate))
        assert pushed.mean < plain.mean  # neither is random


def test_fed_oco_has_no_best_rate_and_needs_some_messages():
    def spending(budget, loss):
        ring, alpha = nx.cycle_graph(loss.features.shape[1]), 1 - np.log(budget / 2) / np.log(2_000)
        rates = (convex.FedOCO(ring, alpha, learning_rate=rate) for rate in (lone_rate, None))
        return race(loss, 100, *rates, SilentOCO(ring, learning_rate=lone_rate))

    tug = convex.opposed(6, 2_000)
    daring, cautious, _ = spending(300, tug)
    compare(daring.messages, 300).expect("the dial spends the budget", 0.9, 1.1)
    compare(daring, cautious).expect("under half in the tug of war", below=0.5)
    daring, cautious, _ = spending(300, median(3, 2_000))
    compare(daring, cautious).expect("over twice as much on the median", above=2)
    daring, _, silent = spending(12, tug)
    compare(daring, silent).expect("a few messages each buy little", above=0.75)


@pytest.mark.parametrize(("p", "most"), [(0.05, 0.8), (0.5, 1), (0.95, 1.1)])
def test_two_pairs_a_round_under_and(p, most):
    two, one = (matching.simulate(matching.LeastSizeMerge(k), 100, p, 400, 0) for k in (2, 1))
    compare(two, one).expect("the default schedule is no worse", below=most)


@pytest.mark.parametrize(("p", "most"), [(0.1, 1), (0.5, 1), (0.9, 1.15)])
def test_the_one_chain_under_or(p, most):
    policies = matching.OneChain(), matching.RandomRematching("or")
    found = compare(
        *(matching.simulate(policy, 400, p, 200 if p < 0.9 else 1_000, 0) for policy in policies)
    )
    found.expect("the 1-chain is no worse than rematching at random", below=most)
