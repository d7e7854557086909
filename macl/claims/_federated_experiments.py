"""The experiments of Chapter 4, judged as the author ran them. The printed rates never learn."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from macl import gossip, graphs, losses, movielens
from macl.bandits import Uniform
from macl.claims._federated import NO_GOSSIP
from macl.claims._measuring import THEOREM_RATES, play, power, ratio
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.controls import Deaf
from macl.experiments.federated import practical
from macl.federated import FedExp3, GossipUCB, PureExplorationWarning
from macl.losses import LossSource

claims = ChapterClaims("04_federated", "test_federated")
_SPARSE_TEST = "experiments_on_sparse_feedback"
_SPARSE = losses.Activated(36, 20, 3_000)


def _curves(policy: Any, source: LossSource, seed: int, runs: int = 6) -> np.ndarray:
    with warnings.catch_warnings(action="ignore", category=PureExplorationWarning):
        return play(policy, source, runs, seed).regret.mean(axis=2)


def _deaf(graph: nx.Graph) -> Deaf:
    return Deaf(practical(graph))


def _wary(graph: nx.Graph) -> FedExp3:
    eta = 0.1 * (2 * gossip.Mixer(graph).gap) ** (1 / 3)
    return FedExp3(graph, None, eta, practical(graph).exploration)


@claims(
    "Experiment 4.5.1, growth", "Sparse feedback", "experiments.federated.synthetic", _SPARSE_TEST
)
def _sublinear(seed: int) -> Evidence:
    """FedExp3’s regret grows more slowly than T.

    The thesis’s grid; N = 36, K = 20, at rounds 750, 1,500 and 3,000, 6 runs. The agents share
    their tastes, so this tests learning, and not gossip. The target is Theorem 4.4.1’s power.
    """
    grid = graphs.grid(36)

    def growth(policy: Any) -> np.ndarray:
        # Increments, so that the cost of the first rounds cannot hide a straight line.
        first, second = np.diff(_curves(policy, _SPARSE, seed)[:, [49, 99, 199]]).T
        return power(second, first, 2)

    control = Reading("no learning", growth(Uniform()))
    beside = (
        Reading(NO_GOSSIP, growth(_deaf(grid))),
        Reading(THEOREM_RATES, growth(FedExp3(grid))),
    )
    return Evidence(
        "k, if regret is a + b Tᵏ",
        growth(practical(grid)),
        "≤",
        2 / 3,
        control=control,
        beside=beside,
    )


@claims(
    "Experiment 4.5.1, graphs",
    "Does the graph matter?",
    "experiments.federated.by_gap",
    _SPARSE_TEST,
)
def _proportional(seed: int) -> Evidence:
    """The results suggest that FedExp3’s regret is proportional to ρ^(−1/3).

    The same instance, on the grid and the complete graph; 24 runs, and 6 for the other readings.
    The author’s regrets on nine graphs lie between 33.1 and 33.7, and so do ours, nearly. They rise
    with ρ^(−1/3), but not in proportion.
    """
    slow, fast = graphs.grid(36), graphs.complete(36)

    @cache
    def regrets(build: Callable[[nx.Graph], Any]) -> list[np.ndarray]:
        runs = 24 if build is practical else 6
        return [_curves(build(graph), _SPARSE, seed, runs)[:, -1] for graph in (slow, fast)]

    def compare(build: Callable[[nx.Graph], Any]) -> np.ndarray:
        return ratio(*regrets(build))

    return Evidence(
        "Grid’s regret over the complete graph’s",
        compare(practical),
        "≈",
        (gossip.Mixer(fast).gap / gossip.Mixer(slow).gap) ** (1 / 3),
        tolerance=0.25,
        control=Reading(NO_GOSSIP, compare(_deaf)),
        data=Evidence("Regret on those graphs", np.mean(regrets(practical), 0), "≈", 33.4, 0.05),
        beside=(
            Reading(THEOREM_RATES, compare(FedExp3)),
            Reading("an η in proportion to ρ^(1/3), as the theorem’s is", compare(_wary)),
        ),
    )


@claims(
    "Experiment 4.5.2",
    "Real ratings",
    "experiments.federated.movie_genres",
    "experiments_on_real_ratings",
)
def _movies(seed: int) -> Evidence:
    """On MovieLens, FedExp3 beats Gossip_UCB by a wide margin.

    The bundled sample on a grid, 6 runs. Gossip_UCB is still exploring when the game ends.
    """
    data = movielens.load()
    graph = graphs.grid(data.shape[1])
    rival = _curves(GossipUCB(graph), data, seed)[:, -1]
    hearing, deaf, theorem = (
        ratio(_curves(build(graph), data, seed)[:, -1], rival)
        for build in (practical, _deaf, FedExp3)
    )
    control, beside = Reading(NO_GOSSIP, deaf), (Reading(THEOREM_RATES, theorem),)
    return Evidence("Regret over Gossip_UCB’s", hearing, "≤", 0.5, control=control, beside=beside)
