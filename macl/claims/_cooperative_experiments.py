"""The experiments of Chapter 3, judged at the rates that the thesis prints.

The author's code has other rates *and* another estimator, so neither is used without the other.
"""

import math
from dataclasses import replace
from functools import cache
from typing import Any

import networkx as nx
import numpy as np

from macl import graphs, losses
from macl.bandits import Uniform
from macl.claims._cooperative import DEAF
from macl.claims._measuring import play, power, ratio
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.controls import Deaf
from macl.cooperative import CFTRL, DFTRL, CenterExp3, Exp3Coop, cftrl_rate
from macl.policy import Feedback, Setting

claims = ChapterClaims("03_cooperative", "test_cooperative")
_RANKS, _DEGREE = "experiments_rank_the_algorithms", "the_gain_from_degree_at_a_fixed_rate"
_DELAY = "the_growth_with_delay_follows_the_rates"
_AS_CODED = "with the rates and estimator of the author’s code"
_OVER_BASELINE = "Regret over the baseline’s"
_STAR, _TRIANGLE = nx.star_graph(19), nx.cycle_graph(3)


class AsCoded:
    """One of the four algorithms with the rates and the estimator of the author's code.

    It has η = 0.1 and ζ_t = √(ln K/t), and takes q over only those who played the arm.
    """

    shared_losses = True

    def __init__(self, algorithm: Any, graph: nx.Graph, delay: int = 1) -> None:
        self.graph, self.policy = graph, algorithm(graph, delay, learning_rate=0.1)

    def start(self, setting: Setting) -> None:
        if isinstance(self.policy, DFTRL):
            self.policy.entropy_rate = lambda t: math.sqrt(math.log(setting.arms) / t)
        self.policy.start(setting)

    def distribution(self, t: int) -> np.ndarray:
        return self.policy.distribution(t)

    def update(self, t: int, feedback: Feedback) -> None:
        chosen = np.zeros(feedback.probabilities.shape)
        chosen[feedback.played] = feedback.probabilities[feedback.played]
        self.policy.update(t, replace(feedback, probabilities=chosen))


def _regret(policy: Any, arms: int, horizon: int, runs: int, seed: int) -> np.ndarray:
    return play(policy, losses.linear_bernoulli(arms, horizon), runs, seed).final_regret


@claims("Experiment 3.5.1", "More arms", "experiments.cooperative.by_arms", _RANKS)
def _arms(seed: int) -> Evidence:
    """With many arms, CFTRL and DFTRL beat both Exp3 baselines.

    The triangle; K = 40, T = 10,000, 8 runs, and the worst of the four ratios. The text gives no
    rates for the baselines, so they have the library’s.
    """

    def regret(policy: Any) -> np.ndarray:
        return _regret(policy, 40, 10_000, 8, seed)

    def worst(new: list[np.ndarray], old: list[np.ndarray]) -> np.ndarray:
        return max((ratio(top, bottom) for top in new for bottom in old), key=np.mean)

    *new, centers, everybody = (regret(a(_TRIANGLE)) for a in (CFTRL, DFTRL, CenterExp3, Exp3Coop))
    slower = regret(Exp3Coop(_TRIANGLE, learning_rate=math.sqrt(3 * math.log(40) / 400_000) / 2))
    paired = max(ratio(new[0], centers), ratio(new[1], everybody), key=np.mean)
    return Evidence(
        _OVER_BASELINE,
        worst(new, [centers, everybody]),
        "≤",
        1,
        control=Reading(f"CFTRL {DEAF}", ratio(regret(Deaf(CFTRL(_TRIANGLE))), everybody)),
        other_setting=Reading("Exp3-Coop with the other baseline’s", worst(new, [centers, slower])),
        beside=(Reading("each against the baseline with its own protocol", paired),),
    )


@cache
def _at_degree(degree: int, seed: int, deaf: bool = False, eta: float | None = None) -> np.ndarray:
    policy = CFTRL(graphs.regular(6, degree), learning_rate=eta)
    return _regret(Deaf(policy) if deaf else policy, 10, 5_000, 100, seed)


def _by_degree(relation: Any, target: float, tolerance: float, seed: int) -> Evidence:
    sparse, deaf = _at_degree(2, seed), _at_degree(2, seed, True)
    unmoved = _at_degree(5, seed, True, float(cftrl_rate(np.array(3), 5_000)))
    return Evidence(
        "Regret at degree 2 over degree 5",
        ratio(sparse, _at_degree(5, seed)),
        relation,
        target,
        tolerance,
        control=Reading("deaf, and at one rate", ratio(deaf, unmoved)),
        beside=(Reading("deaf, at each degree’s rate", ratio(deaf, _at_degree(5, seed, True))),),
    )


@claims("Experiment 3.5.2", "More neighbours", "experiments.cooperative.by_degree", _DEGREE)
def _degree(seed: int) -> Evidence:
    """CFTRL’s regret falls as the degree rises.

    Six agents, with neighbourhoods of 3 and of 6; K = 10, T = 5,000, 100 runs. More neighbours
    bring more reports and a higher rate. On these easy losses, the rate does nearly all the work.
    """
    return _by_degree("≥", 1.05, 0, seed)


@claims("Experiment 3.5.2, rate", "More neighbours", "experiments.cooperative.by_degree", _DEGREE)
def _root_of_degree(seed: int) -> Evidence:
    """It falls like one over the square root of the neighbourhood’s size.

    The same runs. The thesis says about 1/√r for the degree r, and takes that from the first term
    of Theorem 3.3.1, which has 1/√(r + 1).
    """
    return _by_degree("≈", 2**0.5, 0.1, seed)


@cache
def _power_of_delay(algorithm: Any, horizon: int, runs: int, seed: int) -> np.ndarray:
    """The thesis plots R/√d. Its power of d is 0 if R grows like √d, and 1/2 if R grows like d."""
    as_coded = horizon == 100
    delays = (20, 40) if as_coded else (256, 1_024)
    policies = (AsCoded(algorithm, _STAR, d) if as_coded else algorithm(_STAR, d) for d in delays)
    quick, slow = (_regret(policy, 3, horizon, runs, seed) for policy in policies)
    return power(slow, quick, delays[1] / delays[0]) - 0.5


def _by_delay(algorithm: Any, other: Any, relation: Any, seed: int) -> Evidence:
    coded = f"{_AS_CODED}, T = 100 and d = 20 to 40"
    return Evidence(
        "Power of d in R/√d",
        _power_of_delay(algorithm, 4_000, 10, seed),
        relation,
        0.25,
        control=Reading(f"{other.name} in its place", _power_of_delay(other, 4_000, 10, seed)),
        other_setting=Reading("T = 64,000", _power_of_delay(algorithm, 64_000, 4, seed)),
        beside=(Reading(coded, _power_of_delay(algorithm, 100, 10, seed)),),
    )


@claims("Experiment 3.5.3", "Longer delays", "experiments.cooperative.by_delay", _DELAY)
def _linear_in_delay(seed: int) -> Evidence:
    """For long delays, CFTRL’s regret grows like d, so that R/√d rises.

    A star of 20; K = 3, d = 256 and 1,024, 10 runs. The target is midway between the powers for d
    and for √d. The text gives no T, and the answer depends on it. At the 100 of the author’s code,
    uniform play’s regret of 40 is a ceiling. We take 4,000, and then 64,000 with 4 runs.
    """
    return _by_delay(CFTRL, DFTRL, "≥", seed)


@claims("Experiment 3.5.3, DFTRL", "Longer delays", "experiments.cooperative.by_delay", _DELAY)
def _root_of_delay(seed: int) -> Evidence:
    """DFTRL’s regret grows no faster than √d, so that R/√d does not rise.

    The same runs. At T = 4,000, the longer delay leaves DFTRL near uniform play’s regret, which
    flattens its curve. Theorem 3.3.4 is about the worst losses, and is not at stake here.
    """
    return _by_delay(DFTRL, CFTRL, "≤", seed)


@claims("Experiment 3.5.4", "Larger networks", "experiments.cooperative.by_size", _RANKS)
def _size(seed: int) -> Evidence:
    """On random graphs, CFTRL does at least as well as center-based Exp3.

    An Erdős–Rényi graph of 50; K = 20, T = 1,000, 10 runs. The text gives neither K nor the
    baseline’s rate, so each side has that of its own analysis. Their best rates, out of 0.1, 0.3,
    1 and 3, are 1 for CFTRL and 0.3 for the baseline. The author’s code has K = 200, and one run.
    """
    graph = graphs.erdos_renyi(50, seed=seed)

    def regret(policy: Any) -> np.ndarray:
        return _regret(policy, 20, 1_000, 10, seed)

    new, old = regret(CFTRL(graph)), regret(CenterExp3(graph))
    tuned = regret(CFTRL(graph, learning_rate=1)), regret(CenterExp3(graph, learning_rate=0.3))
    return Evidence(
        _OVER_BASELINE,
        ratio(new, old),
        "≤",
        1,
        control=Reading("no learning", ratio(regret(Uniform()), old)),
        beside=(Reading("each at its best rate", ratio(*tuned)),),
    )
