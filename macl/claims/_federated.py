"""The algorithm, theorems and lemmas of Chapter 4."""

from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from macl import bounds, gossip, graphs, losses, regularizers
from macl.claims._measuring import every_draw, luck, play, power, ratio, worst_share
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.controls import Deaf
from macl.experiments.federated import practical
from macl.federated import FedExp3, FedHedge, consensus_cost
from macl.policy import Setting
from macl.results import Trace

claims = ChapterClaims("04_federated", "test_federated")
NO_GOSSIP = "no gossip"
_LOWER, _UPPER = "The lower bounds", "The upper bound"
_FAR = "lemma_4_6_4_the_far_cluster_does_no_better_than_chance"
_NEAR_THE_MEAN = "lemmas_4_6_5_and_4_6_8_gossip_keeps_the_mean_and_stays_near_it"
_MOMENTS = "lemma_4_6_6_moments_of_the_estimator"
_NO_DISTANCE = "the same losses on a complete graph"
_RING = nx.cycle_graph(4)


@cache
def _far_regret(agents: int, complete: bool, seed: int) -> np.ndarray:
    """The far cluster's regret, under a rate so bold that timely news would be used."""
    instance = losses.TwoClusters(agents, 4, 510)
    policy = FedHedge(graphs.complete(agents) if complete else instance.graph, learning_rate=10)
    runs = 200 if complete else 1_000
    return play(policy, instance, runs, seed).regret[:, -1, instance.far].mean(axis=1)


@cache
def _two_camps(deaf: bool, seed: int) -> Trace:
    policy = FedExp3(_RING, None, 0.1, 0.5)
    trace = play(Deaf(policy) if deaf else policy, losses.two_camps(4, 2_000), 20, seed, True).trace
    assert trace is not None
    return trace


def _one_round(seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Over every draw of two agents: the estimates, their chances, the losses, and p."""
    rng = np.random.default_rng(seed)
    policy, loss = FedExp3(nx.path_graph(2), None, 1, 0.1), rng.uniform(0.95, 1, (2, 5))
    policy.start(Setting(25, 2, 5, 2, rng))
    policy.estimates[:] = before = 50.0 * (rng.permutation(5) > 0)
    feedback, chance = every_draw(policy.distribution(2)[0], loss)
    policy.update(2, feedback)
    return policy.estimates - before, chance, loss, feedback.probabilities


@claims("Theorem 4.3.1", _LOWER, "bounds.full_information_lower", _FAR)
def _full_lower(seed: int) -> Evidence:
    """Even with full information, a slow graph forces regret.

    FedHedge’s far cluster on a path of 16; K = 4, T = 510, η = 10, 1,000 runs, and 200 for the
    control. The target is the exact lead of the luckiest coin.
    """
    control, lead = Reading(_NO_DISTANCE, _far_regret(16, True, seed)), 10 / 4 * luck(4, 51)
    regret = _far_regret(16, False, seed)
    return Evidence("Regret", regret, "≈", lead, 0.15, illustrates=True, control=control)


@claims("Theorem 4.3.2", _LOWER, "bounds.federated_lower", "a_needle_hides_from_all_the_agents")
def _bandit_lower(seed: int) -> Evidence:
    """With bandit feedback, some graph also forces a regret of order √(KT/(1 + d_v)).

    FedExp3 on a complete graph of 4, against a needle with a gap of √(K/(NT))/2; K = 16,
    T = 1,000, 50 runs.
    """
    policy, hidden = practical(graphs.complete(4)), losses.Needle(16, 1_000, observers=4)
    hard, easy = (
        play(policy, needle, 50, seed).final_regret / (needle.gap * 1_000)
        for needle in (hidden, losses.Needle(16, 1_000, gap=8 * hidden.gap))
    )
    control = Reading("eight times the gap", easy)
    return Evidence("Regret over gap × T", hard, "≥", 0.5, illustrates=True, control=control)


@claims("Algorithm 5", "FedExp3", "FedExp3", "gossip_finds_the_arm_that_is_nobodys_favourite")
def _fed_exp3(seed: int) -> Evidence:
    """FedExp3 finds the arm that is best on average.

    With the agent’s own weight in the gossip sum; two camps on a ring of 4, K = 3, T = 2,000,
    η = 0.1, γ = 0.5, 20 runs.
    """

    def found(trace: Trace) -> np.ndarray:
        best = trace.losses.sum(axis=(1, 2)).argmin(axis=-1)
        return (trace.estimates[:, -1].argmin(axis=-1) == best[:, None]).mean(axis=1)

    control = Reading(NO_GOSSIP, found(_two_camps(True, seed)))
    quantity, share = "Share of agents who rank it first", found(_two_camps(False, seed))
    return Evidence(quantity, share, "≥", 0.8, corrected=True, control=control)


@claims("Theorem 4.4.1", _UPPER, "bounds.fed_exp3", "upper_bound_holds_only_with_gossip")
def _fed_exp3_bound(seed: int) -> Evidence:
    """Every agent of FedExp3 has a regret of order (KT)^(2/3).

    A complete graph of 9, in which one agent’s tastes are the opposite of the rest’s; K = 2,
    T = 20,000, 4 runs.
    """
    policy = FedExp3(graphs.complete(9))
    dissent = losses.Bernoulli([[0, 1], *[[1, 0]] * 8], 20_000)
    bound = bounds.fed_exp3(policy.graph, arms=2, horizon=20_000)
    hearing, deaf = (worst_share(play(p, dissent, 4, seed), bound) for p in (policy, Deaf(policy)))
    return Evidence(
        "Worst agent’s regret over its bound",
        hearing,
        "≤",
        1,
        at_thesis_size=bounds.fed_exp3(graphs.complete(36), arms=20, horizon=3_000),
        control=Reading(NO_GOSSIP, deaf),
    )


@claims("Lemma 4.6.2", _LOWER, "FedHedge", "definition_4_2_1_news_travels_one_hop_a_round")
def _monotone(seed: int) -> Evidence:
    """Faster communication cannot raise the best achievable regret.

    The losses of Theorem 4.3.1, on a complete graph and on their path.
    """
    quick, slow = (_far_regret(16, complete, seed) for complete in (True, False))
    slow = slow[: len(quick)]
    control = Reading("slower in place of faster", ratio(slow, quick))
    quantity = "Regret after the change, over that before"
    return Evidence(quantity, ratio(quick, slow), "≤", 1, illustrates=True, control=control)


@claims("Lemma 4.6.3", _LOWER, "losses.TwoClusters", "lemma_4_6_3_the_clusters_are_far_apart")
def _far_apart(seed: int) -> Evidence:
    """Some graph has two quarters that are far apart, given its connectivity.

    The first and last quarters of a path of 64.
    """

    def measure(graph: nx.Graph) -> tuple[int, float]:
        hops = nx.multi_source_dijkstra_path_length(graph, set(range(16)))
        slowness = (1 + max(dict(graph.degree).values())) / gossip.algebraic_connectivity(graph)
        return min(hops[v] for v in range(48, 64)), (2 * slowness) ** 0.5 / 3

    distance, needed = measure(losses.TwoClusters(64, 2, 1).graph)
    control = Reading("a star", *measure(nx.star_graph([32, *range(32), *range(33, 64)])))
    return Evidence("Distance", distance, "≥", needed, control=control)


@claims("Lemma 4.6.4", _LOWER, "losses.TwoClusters", _FAR)
def _delayed(seed: int) -> Evidence:
    """An agent Δ hops away has a regret of order √((Δ + 1) T ln K).

    As for Theorem 4.3.1, on paths of 4 and 64. For the lemma’s constant, see the errata.
    """

    def growth(complete: bool) -> np.ndarray:
        return power(_far_regret(64, complete, seed), _far_regret(4, complete, seed), 34 / 4)

    control = Reading(_NO_DISTANCE, growth(True))
    return Evidence(
        "Power of Δ + 1", growth(False), "≈", 0.5, 0.25, illustrates=True, control=control
    )


@claims("Lemma 4.6.5", _UPPER, "gossip.Mixer", _NEAR_THE_MEAN)
def _conserved(seed: int) -> Evidence:
    """The mean of the scores is the sum of the mean estimates.

    The runs of Algorithm 5, with the agent’s own weight included.
    """
    trace = _two_camps(False, seed)
    estimates = np.eye(3)[trace.actions] * trace.losses / trace.probabilities
    weights = gossip.max_degree(_RING).toarray()
    np.fill_diagonal(weights, 0)
    leaked: Any = np.zeros((20, 4, 3))
    for added in estimates.swapaxes(0, 1):
        leaked = weights @ leaked + added
    sound, broken = (
        np.abs((z - estimates.sum(axis=1)).mean(axis=1)).max()
        for z in (trace.estimates[:, -1], leaked)
    )
    control = Reading("without it, as printed", broken)
    return Evidence("Largest difference", sound, "≤", 0, corrected=True, control=control)


@claims("Lemma 4.6.6", _UPPER, "FedExp3", _MOMENTS)
def _second_moment(seed: int) -> Evidence:
    """The largest entry of the mean estimate has a second moment of at most K²/γ.

    Exactly, over every draw of two agents who have all but settled on one arm; K = 5, γ = 0.1, and
    losses near 1.
    """
    estimates, chance, *_ = _one_round(seed)
    moment = chance @ estimates.mean(axis=1).max(axis=1) ** 2
    return Evidence("Second moment", moment, "≤", 25 / 0.1, control=Reading("K/γ", moment, 5 / 0.1))


@claims("Lemma 4.6.6, mean", _UPPER, "FedExp3", _MOMENTS)
def _unbiased(seed: int) -> Evidence:
    """Each agent’s estimate is unbiased.

    The same round.
    """
    estimates, chance, loss, p = _one_round(seed)
    sound, broken = (
        np.abs(np.tensordot(chance, g, 1) - loss).max() for g in (estimates, estimates * p)
    )
    control = Reading("no importance weights", broken)
    return Evidence("Largest bias", sound, "≤", 0, control=control)


@claims("Lemma 4.6.7", _UPPER, "regularizers.entropy", "lemma_4_6_7_softmax_is_lipschitz")
def _lipschitz(seed: int) -> Evidence:
    """If no score moves by more than ε, the distribution moves by at most ηε.

    10,000 random pairs of scores, with K = 3 and η = 0.5.
    """
    z, step = np.random.default_rng(seed).normal(size=(2, 10_000, 3))
    moved = np.abs(regularizers.entropy(z, 0.5) - regularizers.entropy(z + step, 0.5)).sum(axis=1)
    largest = (moved / np.abs(step).max(axis=1)).max()
    control = Reading("0.9 η", largest, 0.45)
    return Evidence("Largest ratio of distances", largest, "≤", 0.5, control=control)


@claims("Lemma 4.6.8", _UPPER, "gossip.spectral_gap", _NEAR_THE_MEAN)
def _near_the_mean(seed: int) -> Evidence:
    """No agent’s scores stray far from the mean.

    The runs of Algorithm 5.
    """
    hearing, deaf = (
        np.abs(z - z.mean(axis=2, keepdims=True)).max()
        for z in (_two_camps(deaf, seed).estimates for deaf in (False, True))
    )
    bound = 3 / 0.5 * consensus_cost(gossip.Mixer(_RING), 4, 2_000)
    return Evidence("Largest distance", hearing, "≤", bound, control=Reading(NO_GOSSIP, deaf))
