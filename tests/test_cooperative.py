import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import macl
from macl import bounds, graphs, losses
from macl.claims._measuring import power
from macl.controls import Deaf
from macl.cooperative import NeighborhoodEstimator
from tests.helpers import (
    any_graphs,
    connected_graphs,
    expect_bound,
    expect_near,
    last_rows,
    random_losses,
    runs_by,
    seeds,
)
from tests.references import bandits as reference

ALGORITHMS = [macl.CFTRL, macl.DFTRL, macl.CenterExp3, macl.Exp3Coop]
GRAPHS = {
    "one agent": nx.empty_graph(1),
    "long relays": nx.lollipop_graph(5, 5),
    "odd labels": nx.Graph([("b", (0, 1)), ((0, 1), 7), (7, "a"), ("a", 2.5), (2.5, -1)]),
    "disconnected": nx.disjoint_union(nx.star_graph(3), nx.path_graph(2)),
}


@pytest.mark.parametrize("delay", [1, 3])
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_matches_reference(algorithm, graph, delay):
    table = random_losses(22, 5)
    trace = macl.simulate(algorithm(graph, delay), table, runs=2, seed=0, record=True).trace
    expected = reference.chapter_3(algorithm.__name__, graph, delay, table, trace.actions[1])
    np.testing.assert_allclose(trace.probabilities[1], expected, rtol=0, atol=1e-8)


def test_a_graph_large_enough_for_sparse_products_matches_reference():
    graph, table = nx.cycle_graph(70), random_losses(10, 3)
    policy = macl.Exp3Coop(graph, 2, learning_rate=0.3)
    trace = macl.simulate(policy, table, runs=2, seed=0, record=True).trace
    expected = reference.cooperate(
        graph, 2, table, trace.actions[1], lambda v, t, totals: reference.softmin(totals, 0.3)
    )
    np.testing.assert_allclose(trace.probabilities[1], expected, rtol=0, atol=1e-8)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("algorithm", "theorem"), [(macl.CFTRL, bounds.cftrl), (macl.DFTRL, bounds.dftrl)]
)
def test_upper_bound_tells_learning_from_guessing_and_no_more(algorithm, theorem):
    graph, instance = nx.path_graph(4), losses.Bernoulli([0.9, 0.1, 0.9], 5_000)
    bound = theorem(graph, arms=3, horizon=5_000)
    assert bound.preconditions_hold and not bound.vacuous
    policies = algorithm(graph), Deaf(algorithm(graph)), macl.Uniform(agents=4)
    for policy, holds in zip(policies, [True, True, False], strict=True):
        expect_bound(bound, macl.simulate(policy, instance, 5, 0), holds)


@pytest.mark.statistical
def test_lemma_3_3_2_needs_the_neighbours():
    policy, instance = macl.Exp3Coop(nx.complete_graph(30)), losses.LateLeader(100, 600, 300)
    bound = bounds.exp3_coop(policy.graph, arms=100, horizon=600)
    expect_bound(bound, macl.simulate(policy, instance, runs=20, seed=0))
    expect_bound(bound, macl.simulate(Deaf(policy), instance, runs=12, seed=0), holds=False)


@pytest.mark.statistical
@pytest.mark.parametrize(("delay", "within"), [(1, True), (16, False)])
def test_lemma_3_3_2_needs_its_delay_term(delay, within):
    policy = macl.Exp3Coop(nx.empty_graph(1), delay, learning_rate=0.05)
    regret = macl.compare(macl.simulate(policy, losses.Switching(2, 1_920, 48), runs=100, seed=0))
    penalty_and_noise = np.log(2) / 0.05 + 0.05 * 1_920
    regret.expect("the lemma holds", below=penalty_and_noise + delay * 0.05 * 1_920)
    if within:
        regret.expect("a short delay needs no term of its own", below=penalty_and_noise)
    else:
        regret.expect("a long delay needs its term", above=penalty_and_noise)


@pytest.mark.statistical
@pytest.mark.parametrize("algorithm", [macl.CFTRL, macl.DFTRL])
def test_neighbours_help_at_a_lone_agents_best_rate(algorithm):
    def regret(policy):
        return macl.simulate(policy, losses.Needle(20, 400, gap=0.4), runs=70, seed=0)

    teams = [algorithm(nx.complete_graph(8), learning_rate=eta) for eta in (0.2, 0.6, 2)]
    best, deaf = min(((team, regret(Deaf(team))) for team in teams), key=lambda pair: pair[1].mean)
    macl.compare(regret(best), deaf).expect("hearing saves two fifths of the regret", below=0.6)


@given(connected_graphs(6), st.integers(2, 5), st.integers(1, 3), st.floats(1.05, 3), seeds)
def test_lemma_3_3_3_the_distribution_moves_slowly(graph, arms, delay, delta, seed):
    eta = (1 - delta**-0.5) / (delta ** (1.5 * delay) * arms**0.5)
    instance = losses.Bernoulli(np.random.default_rng(seed).random(arms), 60)
    policy = macl.CFTRL(graph, delay, learning_rate=eta)
    trace = macl.simulate(policy, instance, seed=seed, record=True).trace
    centers = graphs.select_centers(graph, arms).centers
    p = trace.probabilities[0][:, centers]
    arrived = np.diff(trace.estimates[0][:, centers], axis=0, prepend=0)[:-1]
    assert (p[1:] <= delta * p[:-1]).all()
    assert (p[1:] >= (1 - (1 + delta) * eta * arrived) * p[:-1] - 1e-12).all()


@pytest.mark.statistical
def test_lemma_3_3_3_needs_its_small_rate():
    policy = macl.CFTRL(nx.cycle_graph(3), learning_rate=0.38)  # δ = 1.2 allows a tenth of that
    p = macl.simulate(policy, losses.linear_bernoulli(3, 60), 5, 0, True).trace.probabilities
    assert (p[:, 1:] > 1.2 * p[:, :-1]).any()


def test_lemma_3_3_5_needs_the_whole_independence_number():
    p = np.full((1, 12, 40), 1 / 40)
    p[0, 0] = np.eye(40)[0].clip(1e-30)  # the hub helps nobody
    noise = (p**1.5 / NeighborhoodEstimator(nx.star_graph(11)).chance_seen(p)).sum()
    half, whole = np.sqrt(12 * (40 * np.array([5, 11]) + 12) / (1 - 1 / np.e))
    assert half < noise < whole


@given(any_graphs(), st.integers(2, 8), st.sampled_from([0.05, 1, 50]), seeds)
def test_lemma_3_3_5_independence_limits_the_noise(graph, arms, evenness, seed):
    agents = len(graph)
    p = np.random.default_rng(seed).dirichlet([evenness] * arms, (1, agents)).clip(1e-30)
    noise = (p**1.5 / NeighborhoodEstimator(graph).chance_seen(p)).sum()
    share = graphs.independence_number(graph) / agents + 1 / arms
    assert noise <= agents * np.sqrt(share * arms / (1 - 1 / np.e))


@given(any_graphs(4), st.integers(2, 3), seeds)
def test_lemma_3_6_1_moments_of_the_estimator(graph, arms, seed):
    """Exact expectations: each possible draw of all the agents is one run."""
    rng = np.random.default_rng(seed)
    p, loss = rng.dirichlet([1] * arms, len(graph)), rng.random(arms)
    actions = np.array(list(itertools.product(range(arms), repeat=len(graph))))
    played = (*np.indices(actions.shape), actions)
    every_p = np.broadcast_to(p, (len(actions), *p.shape))
    estimates = NeighborhoodEstimator(graph).estimate(
        macl.Feedback(actions, loss[actions], every_p, played)
    )
    chance = every_p[played].prod(axis=1)
    q = np.array([1 - (1 - p[[v, *graph[v]]]).prod(axis=0) for v in graph])
    np.testing.assert_allclose(np.tensordot(chance, estimates, 1), np.broadcast_to(loss, q.shape))
    np.testing.assert_allclose(np.tensordot(chance, estimates**2, 1), loss**2 / q)


def test_the_chance_of_seeing_survives_extreme_probabilities():
    q = NeighborhoodEstimator(nx.path_graph(3)).chance_seen(np.tile([1.0, 1e-40], (1, 3, 1)))
    np.testing.assert_allclose(q[0], [[1, 2e-40], [1, 3e-40], [1, 2e-40]])


@pytest.mark.statistical
def test_held_coins_force_root_d_regret():
    def regret(d):
        held = losses.BlockConstant(4, 640, block=d + 1)
        return macl.simulate(macl.Exp3Coop(nx.path_graph(2), d), held, runs=1_000, seed=0)

    late = regret(31)
    growth = macl.compare(late, regret(1))
    growth.expect("coins held 16 times as long cost 4 times as much", above=3.2, below=4.8)
    prompt = macl.simulate(macl.TsallisINF(2), losses.BlockConstant(4, 640, 32), 300, 0)
    macl.compare(prompt, late).expect("without the delay they cost under half", below=0.5)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_weights_and_loops_are_ignored(algorithm):
    plain, decorated = nx.path_graph(5), nx.path_graph(5)
    nx.set_edge_attributes(decorated, 0.0, "weight")
    decorated.add_edge(2, 2)
    one, other = (
        macl.simulate(algorithm(g), random_losses(20, 3), 2, 0) for g in (plain, decorated)
    )
    np.testing.assert_array_equal(one.regret, other.regret)
    assert other.messages.tolist() == [2 * 4 * 20] * 2


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_delay_beyond_the_horizon_means_uniform_play(algorithm):
    policy = algorithm(nx.path_graph(3), delay=10**9)
    trace = macl.simulate(policy, random_losses(9, 4), record=True).trace
    np.testing.assert_allclose(trace.probabilities, 0.25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((nx.DiGraph([(0, 1)]),), "directed"),
        ((nx.MultiGraph([(0, 1)]),), "multigraph"),
        ((nx.Graph(),), "empty"),
        ((np.eye(2),), "networkx graph"),
        *(
            ((nx.path_graph(2), d), "delay must be a whole")
            for d in (0, -1, 1.5, "2", np.nan, None)
        ),
    ],
)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_bad_arguments(algorithm, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        algorithm(*arguments)


def test_losses_must_be_the_same_for_every_agent():
    policy, shared = macl.CFTRL(nx.path_graph(3)), random_losses(9, 2)
    tiled = np.repeat(shared[:, None], 3, axis=1)
    np.testing.assert_allclose(*(macl.simulate(policy, x, seed=0).regret for x in (shared, tiled)))
    with pytest.raises(ValueError, match="differ between agents"):
        macl.simulate(policy, random_losses(9, 3, 2))
    with pytest.raises(ValueError, match="for 4 agents, but CFTRL has 3"):
        macl.simulate(policy, random_losses(9, 4, 2))


def test_a_given_independence_number_sets_the_rate():
    graph, table = nx.cycle_graph(6), random_losses(20, 3)
    found, right, wrong = (
        macl.simulate(macl.DFTRL(graph, independence=a), table, seed=0).mean for a in (None, 3, 6)
    )
    assert found == right != wrong
    with pytest.raises(ValueError, match="only 6 nodes"):
        macl.DFTRL(graph, independence=7)


@pytest.mark.statistical
def test_experiments_rank_the_algorithms():
    run = macl.experiments.cooperative
    rows = last_rows(run.by_arms, [20], horizon=600, runs=20).query("rates == 'theorem'")
    arms = runs_by(rows, "algorithm")
    others = [("DFTRL", name) for name in arms if name != "DFTRL"]
    for better, worse in [("CFTRL", "Center-based Exp3"), *others]:
        macl.compare(arms[better], arms[worse]).expect(f"{better} beats {worse} on a triangle")
    sizes = runs_by(run.by_size([30], horizon=600, runs=10, keep_runs=True), "rates", "algorithm")
    theorem, fixed = (
        macl.compare(sizes[rates, "CFTRL"], sizes[rates, "Center-based Exp3"])
        for rates in ("theorem", "η = 0.1")
    )
    theorem.expect("CFTRL wins among 30 agents at the theorems' rates", below=1)
    fixed.expect("CFTRL loses among 30 agents at η = 0.1", above=1)


@pytest.mark.statistical
def test_the_gain_from_degree_at_a_fixed_rate():
    table = macl.experiments.cooperative.by_degree(horizon=2_000, runs=60, keep_runs=True)
    hearing = runs_by(table, "rates", "degree")

    def short(eta, runs, links=Deaf):
        policies = (links(macl.CFTRL(graphs.regular(6, r), learning_rate=eta)) for r in (2, 5))
        instance = losses.linear_bernoulli(10, 500)  # lone learners scatter in a longer game
        return macl.compare(*(macl.simulate(policy, instance, runs, 0) for policy in policies))

    for rates in "theorem", "η = 0.1":
        gain = macl.compare(hearing[rates, 2], hearing[rates, 5])
        gain.expect(f"more neighbours help, with the rates “{rates}”", above=1.05)
    short(None, 100).expect("at the theorem's rates the deaf gain from degree too", above=1.05)
    short(0.1, 600).expect("at a fixed rate the deaf gain nothing", below=1.04)
    short(0.1, 600, lambda policy: policy).expect("those who hear do gain", above=1.04)


@pytest.mark.statistical
@pytest.mark.parametrize(("delay", "limits"), [(4, (0.85, 1.2)), (8, (1, None)), (256, (2, None))])
def test_dftrl_falls_behind_on_the_star(delay, limits):
    teams = (algorithm(nx.star_graph(19), delay) for algorithm in (macl.DFTRL, macl.CFTRL))
    found = macl.compare(
        *(macl.simulate(t, losses.linear_bernoulli(3, 3_000), 20, 0) for t in teams)
    )
    found.expect("DFTRL is level at first, and then behind", *limits)


@pytest.mark.statistical
def test_the_growth_with_delay_follows_the_rates(monkeypatch):
    run = macl.experiments.cooperative
    monkeypatch.setattr(run, "_RATES", {"theorem": None})  # the other rows would double the time
    table = run.by_delay([16, 32, 64], horizon=1_500, runs=80, keep_runs=True)
    steady = runs_by(table, "algorithm", "delay")
    for name, exponent in [("CFTRL", 1), ("DFTRL", 0.5)]:
        first, second = np.diff([steady[name, d] for d in (16, 32, 64)], axis=0)
        said = f"on steady losses the delay costs {name} d^{exponent}"
        expect_near(said, power(second, first, 2), exponent, atol=0.15)

    hard = runs_by(
        run.hard_delay([2, 8], horizon=1_440, runs=8, keep_runs=True), "algorithm", "delay"
    )
    for d in 2, 8:
        slowed = macl.CFTRL(nx.star_graph(19), d, learning_rate=(2 / (3 * 1_440 * d)) ** 0.5)
        swapping = losses.Switching(2, 1_440, 3 * d)
        hard["slowed CFTRL", d] = macl.simulate(slowed, swapping, 8, 0).final_regret
    for name, exponent in [("CFTRL", 1), ("DFTRL", 0.5), ("slowed CFTRL", 0.5)]:
        said = f"on swapping losses the delay costs {name} d^{exponent}"
        expect_near(said, power(hard[name, 8], hard[name, 2], 4), exponent, atol=0.12)
