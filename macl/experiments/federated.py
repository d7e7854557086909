"""The experiments of Chapter 4."""

from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from macl import bounds, gossip, graphs, losses
from macl._support.arguments import whole_seed
from macl.bandits import Exp3
from macl.federated import FedExp3, FedHedge, GossipUCB
from macl.movielens import MovieLens
from macl.results import mean_and_error
from macl.simulation import simulate
from macl.sweeps import sweep

__all__ = ["by_gap", "disagreement", "movie_genres", "practical", "synthetic", "two_clusters"]

_AGENTS, _ARMS = 36, 20


def practical(graph: nx.Graph, gossip: Any = None) -> FedExp3:
    """FedExp3 with the rates of the thesis's experiments: η = 0.1 and γ_t = 0.01 t^(−1/3)."""
    return FedExp3(graph, gossip, 0.1, lambda t: 0.01 * t ** (-1 / 3))


def synthetic(*, horizon: int = 3_000, runs: int = 10, **options: Any) -> pd.DataFrame:
    """Section 4.5.1: regret curves on the 6 × 6 grid, with gossip and without."""

    def curve(algorithm: Any, seed: int) -> pd.DataFrame:
        return simulate(algorithm, losses.Activated(_AGENTS, _ARMS, horizon), runs, seed).curve()

    grid = graphs.grid(_AGENTS)
    policies = {"FedExp3": practical(grid), "No gossip": practical(grid, np.eye(_AGENTS))}
    return sweep(curve, {"algorithm": {**policies, "Exp3": Exp3()}}, **options)


def by_gap(*, horizon: int = 3_000, runs: int = 10, **options: Any) -> pd.DataFrame:
    """Section 4.5.1: final regret on the complete graph, the grid, and RGG(0.3) to RGG(0.9)."""
    seed = options["seed"] = whole_seed(options.get("seed", 0))
    networks = {"complete": graphs.complete(_AGENTS), "grid": graphs.grid(_AGENTS)}
    for tenths in range(3, 10):
        radius = tenths / 10
        networks[f"RGG({radius})"] = graphs.geometric(_AGENTS, radius, seed=seed)
    return _across_graphs(networks, losses.Activated(_AGENTS, _ARMS, horizon), runs, options)


def disagreement(*, horizon: int = 3_000, runs: int = 10, **options: Any) -> pd.DataFrame:
    """Not in the thesis: two camps of 18 agents, for whom the graph matters."""
    networks = {
        "complete": graphs.complete(_AGENTS),
        "grid": graphs.grid(_AGENTS),
        "cycle": nx.cycle_graph(_AGENTS),
        "path": nx.path_graph(_AGENTS),
    }
    return _across_graphs(networks, losses.two_camps(_AGENTS, horizon), runs, options)


def _across_graphs(
    networks: dict[str, nx.Graph], instance: losses.LossSource, runs: int, options: dict[str, Any]
) -> pd.DataFrame:
    def final(graph: nx.Graph, seed: int) -> dict[str, Any]:
        result, gap = simulate(practical(graph), instance, runs, seed), gossip.Mixer(graph).gap
        return {
            "gap": gap,
            "slowness": gap ** (-1 / 3),
            "regret": result.mean,
            "error": result.error,
            "final_regret": result.final_regret,
        }

    return sweep(final, {"graph": networks}, **options)


def two_clusters(
    agents: Sequence[int] = (4, 16, 64), *, horizon: int = 500, runs: int = 100, **options: Any
) -> pd.DataFrame:
    """Theorem 4.3.1's instance with K = 4: the far cluster's regret beside the theorem's order."""

    def final(agents: int, seed: int) -> dict[str, Any]:
        instance = losses.TwoClusters(agents, 4, horizon)
        result = simulate(FedHedge(instance.graph), instance, runs, seed)
        regret, error = mean_and_error(far := result.regret[:, -1, instance.far].mean(axis=1))
        order = bounds.full_information_lower(instance.graph, arms=4, horizon=horizon).value
        row = {"distance": instance.distance, "regret": regret, "error": error, "order": order}
        return {**row, "final_regret": far}

    return sweep(final, {"agents": agents}, **options)


def movie_genres(data: MovieLens, *, runs: int = 10, **options: Any) -> pd.DataFrame:
    """Section 4.5.2: regret curves of FedExp3 and both forms of Gossip_UCB, on three graphs."""
    agents = data.shape[1]

    def curve(graph: str, algorithm: str, seed: int) -> pd.DataFrame:
        if graph == "RGG(0.5)":
            network = graphs.geometric(agents, 0.5, seed=seed)
        else:
            network = graphs.grid(agents) if graph == "grid" else graphs.complete(agents)
        variant = "published" if algorithm == "Gossip_UCB" else "thesis"
        policy = (
            practical(network) if algorithm == "FedExp3" else GossipUCB(network, variant=variant)
        )
        return simulate(policy, data, runs, seed).curve()

    algorithms = ["FedExp3", "Gossip_UCB", "Gossip_UCB (variant)"]
    grid = {"graph": ["complete", "grid", "RGG(0.5)"], "algorithm": algorithms}
    return sweep(curve, grid, **options)
