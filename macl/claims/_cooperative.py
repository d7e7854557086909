"""The algorithms, theorems and lemmas of Chapter 3."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np

from macl import bounds, graphs, losses
from macl.bandits import Uniform
from macl.claims._measuring import every_draw, luck, play, ratio, worst_share
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.controls import Deaf
from macl.cooperative import CFTRL, DFTRL, Exp3Coop, NeighborhoodEstimator
from macl.policy import Feedback, Setting

claims = ChapterClaims("03_cooperative", "test_cooperative")
DEAF = "deaf to the neighbours"
_CENTERS, _EVERYBODY = "CFTRL: let the best-placed agents learn", "DFTRL: let everybody learn"
_POOLING, _LOOSE = "Pooling observations", "upper_bound_tells_learning_from_guessing_and_no_more"
_GAINS = "neighbours_help_at_a_lone_agents_best_rate"
_TRIANGLE = nx.cycle_graph(3)


class _StayAfterZero:
    """Uses its own result at once: keeps an arm that cost 0, and otherwise tries the next."""

    def start(self, setting: Setting) -> None:
        self._arm, self._arms = np.zeros(setting.shape[:2], dtype=int), setting.arms

    def distribution(self, t: int) -> np.ndarray:
        return np.eye(self._arms)[self._arm]

    def update(self, t: int, feedback: Feedback) -> None:
        self._arm = (self._arm + (feedback.losses > 0)) % self._arms


def _gains_from_neighbors(algorithm: type[CFTRL | DFTRL], seed: int) -> Evidence:
    def regret(policy: Any) -> np.ndarray:
        return play(policy, losses.Needle(20, 600, gap=0.4), 60, seed).final_regret

    alone = {eta: regret(algorithm(nx.empty_graph(10), learning_rate=eta)) for eta in (0.2, 0.6, 2)}
    best = min(alone, key=lambda eta: alone[eta].mean())
    team = algorithm(nx.complete_graph(10), learning_rate=best)
    hearing, deaf = (ratio(regret(policy), alone[best]) for policy in (team, Deaf(team)))
    quantity = "Regret as a share of lone agents’"
    return Evidence(quantity, hearing, "≤", 0.5, control=Reading(DEAF, deaf))


@claims("Algorithm 3", _CENTERS, "CFTRL", _GAINS)
def _cftrl(seed: int) -> Evidence:
    """CFTRL gains from what its neighbours see.

    A complete graph of 10 against 10 lone agents, all at the lone agents’ best η out of 0.2, 0.6
    and 2; a needle with a gap of 0.4, K = 20, T = 600, 60 runs.
    """
    return _gains_from_neighbors(CFTRL, seed)


@claims("Theorem 3.3.1", _CENTERS, "bounds.cftrl", _LOOSE)
def _cftrl_bound(seed: int) -> Evidence:
    """CFTRL’s individual regret stays below the stated bound.

    A complete graph of 8; a leader that emerges in round 6,001, K = 8, T = 9,216 (the least that
    the theorem allows), d = 1, 10 runs. The control has 100, as a few of its runs go far astray.
    """
    graph, instance = nx.complete_graph(8), losses.LateLeader(8, 9_216, lull=6_000)
    bound = bounds.cftrl(graph, arms=8, horizon=9_216)
    hearing, deaf, guessing = (
        worst_share(play(policy, instance, runs, seed), bound)
        for policy, runs in ((CFTRL(graph), 10), (Deaf(CFTRL(graph)), 100), (Uniform(agents=8), 10))
    )
    readings: dict[str, Any] = {
        "control": Reading(DEAF, deaf),
        "beside": (Reading("uniform play", guessing),),
    }
    return Evidence("Worst agent’s regret over its bound", hearing, "≤", 1, **readings)


@claims("Lemma 3.3.2", _POOLING, "bounds.exp3_coop", "lemma_3_3_2_needs_the_neighbours")
def _three_costs(seed: int) -> Evidence:
    """FTRL’s regret is at most a penalty, plus noise that pooling shrinks, plus delay.

    For a regularizer whose f″ never rises: Exp3-Coop on a complete graph of 64; a leader that
    emerges in round 901, K = 64, T = 1,500, d = 1, 8 runs.
    """
    policy, instance = Exp3Coop(nx.complete_graph(64)), losses.LateLeader(64, 1_500, lull=900)
    hearing, deaf = (play(p, instance, 8, seed).final_regret for p in (policy, Deaf(policy)))
    bound = bounds.exp3_coop(policy.graph, arms=64, horizon=1_500).value
    return Evidence("Regret", hearing, "≤", bound, corrected=True, control=Reading(DEAF, deaf))


@claims("Lemma 3.3.2, delay", _POOLING, "Exp3Coop", "lemma_3_3_2_needs_its_delay_term")
def _delay_cost(seed: int) -> Evidence:
    """The third of those costs pays for stale news.

    Exp3-Coop on a triangle, with the terms summed from the trace; two arms that swap every 48
    rounds, d = 16, η = 0.05, T = 1,920, 10 runs.
    """
    policy = Exp3Coop(_TRIANGLE, 16, learning_rate=0.05)
    result = play(policy, losses.Switching(2, 1_920, 48), 10, seed, record=True)
    assert result.trace is not None
    p = result.trace.probabilities.reshape(-1, 3, 2)
    noise = 0.05 / 2 * (p / NeighborhoodEstimator(_TRIANGLE).chance_seen(p)).sum() / (10 * 3)
    undelayed, regret = np.log(2) / 0.05 + noise, result.final_regret
    control = Reading("the bound without that term", regret, undelayed)
    bound = undelayed + 16 * 0.05 * 1_920
    return Evidence("Regret", regret, "≤", bound, corrected=True, control=control)


@claims(
    "Lemma 3.3.3", _CENTERS, "regularizers.tsallis", "lemma_3_3_3_the_distribution_moves_slowly"
)
def _slow_moves(seed: int) -> Evidence:
    """With a small rate, no probability rises or falls by much in one round.

    We prove it only for a center, with δ = 1 + 1/d, at Theorem 3.3.1’s rate. Here it is tried on
    the center of a triangle; K = 3, T = 500, 10 runs, and η = 0.038, for which the lemma
    allows δ = 1.2. Each step is divided by its allowance.
    """

    def used(eta: float) -> float:
        policy = CFTRL(_TRIANGLE, learning_rate=eta)
        trace = play(policy, losses.linear_bernoulli(3, 500), 10, seed, record=True).trace
        assert trace is not None
        p = trace.probabilities[:, :, 0]
        change = p[:, 1:] / p[:, :-1] - 1
        arrived = np.diff(trace.estimates[:, :, 0], axis=1, prepend=0)[:, :-1]
        return (np.abs(change) / np.where(change > 0, 0.2, 2.2 * eta * arrived + 1e-12)).max()

    quantity, control = "Largest share of the allowance used", Reading("10 η", used(0.38))
    return Evidence(quantity, used(0.038), "≤", 1, corrected=True, control=control)


@claims("Algorithm 4", _EVERYBODY, "DFTRL", _GAINS)
def _dftrl(seed: int) -> Evidence:
    """DFTRL gains from what its neighbours see.

    As for Algorithm 3. Every agent has the theorem’s ζ, which does not depend on the graph.
    """
    return _gains_from_neighbors(DFTRL, seed)


@claims("Theorem 3.3.4", _EVERYBODY, "bounds.dftrl", _LOOSE)
def _dftrl_bound(seed: int) -> Evidence:
    """DFTRL’s average regret stays below the stated bound.

    A complete graph of 16; a leader that emerges in round 1,501, K = 16, T = 2,500, d = 1, 4 runs.
    """
    policy, instance = DFTRL(nx.complete_graph(16)), losses.LateLeader(16, 2_500, lull=1_500)
    hearing, deaf, guessing = (
        play(p, instance, 4, seed).final_regret for p in (policy, Deaf(policy), Uniform())
    )
    bound = bounds.dftrl(policy.graph, arms=16, horizon=2_500).value
    beside = (Reading("uniform play", guessing),)
    return Evidence("Regret", hearing, "≤", bound, control=Reading(DEAF, deaf), beside=beside)


@claims(
    "Lemma 3.3.5",
    _EVERYBODY,
    "graphs.independence_number",
    "lemma_3_3_5_independence_limits_the_noise",
)
def _noise(seed: int) -> Evidence:
    """The independence number limits the total noise.

    A star, a cycle and a complete graph of 12, with K = 40. Each agent’s distribution is spread
    out or concentrated, by the toss of a coin; 500 such choices.
    """
    rng = np.random.default_rng(seed)
    p = rng.gamma(rng.choice([0.02, 50], (500, 12, 1)), size=(500, 12, 40)).clip(1e-30)
    p /= p.sum(axis=-1, keepdims=True)

    def largest(independence: Callable[[nx.Graph], int]) -> float:
        return max(
            (p**1.5 / NeighborhoodEstimator(graph).chance_seen(p)).sum(axis=(1, 2)).max()
            / np.sqrt(12 * (40 * independence(graph) + 12) / (1 - np.exp(-1)))
            for graph in (nx.star_graph(11), nx.cycle_graph(12), nx.complete_graph(12))
        )

    control = Reading("1 in place of α(G)", largest(lambda graph: 1))
    quantity = "Largest sum over its bound"
    return Evidence(quantity, largest(graphs.independence_number), "≤", 1, control=control)


@claims(
    "Theorem 3.4.1", "The lower bound", "bounds.cooperative_lower", "held_coins_force_root_d_regret"
)
def _lower(seed: int) -> Evidence:
    """Every algorithm can be forced to a regret of order √(dT ln K).

    It is true of agents who hold back their own result, which the first line illustrates: CFTRL on
    a triangle against held coins; K = 4, T = 800, d = 15, 200 runs, and the exact lead of the
    luckiest coin. But an agent may ignore its messages, and keep Theorem 2.1.3’s guarantee on all
    losses. We compare that with the claimed order at T = 10⁸, for d = 100 and 10,000.
    """
    holding, prompt = (
        play(policy, losses.BlockConstant(4, 800, 16), 200, seed).final_regret
        for policy in (CFTRL(_TRIANGLE, 15), _StayAfterZero())
    )
    control = Reading("an agent who uses its own result at once", prompt)
    lead = 16 * luck(4, 50)
    alone = bounds.tsallis_inf(arms=4, horizon=10**8).value
    near, far = (
        alone / bounds.cooperative_lower(_TRIANGLE, arms=4, horizon=10**8, delay=d).value
        for d in (100, 10_000)
    )
    quantity = "Power of d in a lone agent’s guarantee over the claimed order"
    return Evidence(
        "Regret of agents who hold back their own result",
        holding,
        "≈",
        lead,
        0.15,
        illustrates=True,
        control=control,
        counterexample=Evidence(quantity, np.log(far / near) / np.log(100), "≥", 0),
    )


@claims(
    "Lemma 3.6.1",
    _POOLING,
    "cooperative.NeighborhoodEstimator",
    "lemma_3_6_1_moments_of_the_estimator",
)
def _moments(seed: int) -> Evidence:
    """The pooled estimator has the mean ℓ, and the second moment ℓ²/q.

    Exactly, over every draw of three agents on a path; K = 3, random distributions and losses.
    """
    rng = np.random.default_rng(seed)
    p, loss = rng.dirichlet([1] * 3, 3), rng.random(3)
    feedback, chance = every_draw(p, loss)
    q = 1 - np.array([(1 - p[heard]).prod(axis=0) for heard in ([0, 1], [0, 1, 2], [1, 2])])

    def error(graph: nx.Graph) -> float:
        estimates = NeighborhoodEstimator(graph).estimate(feedback)
        mean, square = (np.tensordot(chance, estimates**k, 1) for k in (1, 2))
        return np.abs([mean / loss - 1, square * q / loss**2 - 1]).max()

    control = Reading(DEAF, error(nx.empty_graph(3)))
    return Evidence("Largest relative error", error(nx.path_graph(3)), "≤", 0, control=control)
