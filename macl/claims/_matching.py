"""The claims of Chapter 6, and Wormald's theorem, which is used there."""

import itertools
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from macl import bounds, matching
from macl.claims._measuring import power, ratio
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.matching import GreedyBayes, LeastSizeMerge, MatchingResult, OneChain, RandomRematching
from macl.matching.rules import holds_a_high_node

claims = ChapterClaims("06_matching", "test_matching")
_OR, _AND, _PROOF = "OR: the 1-chain", "AND: Least-Size-Merge", "The guarantee"
_TIGHT = "theorem_6_3_5_is_tight_only_with_retesting_and_broken_by_the_baseline"
_PREDICTS = "theorem_6_3_2_predicts_the_one_chain_and_not_the_baseline"
_ROUNDS = "proposition_6_3_4_rounds_grow_like_n_over_p"
_FORGETFUL = "rematching at random"
_N, _P = 4_096, 0.3
_ALGORITHM_8 = LeastSizeMerge(1)


class _ReturnsEarly(LeastSizeMerge):
    def is_merge(self, game: Any, first: Sequence[int], second: Sequence[int]) -> bool:
        return not any(any(game.rematch(first[0], v)) for v in second)


@cache
def _shortfalls(seed: int, p: float = _P, n: int = _N) -> list[np.ndarray]:
    """The regret of each round, in 300 runs of the 1-chain."""
    trace = matching.simulate(OneChain(), n, p, 300, seed, record=True).trace
    assert trace is not None
    return trace.regret


def _totals(shortfalls: list[np.ndarray], rematches_a_round: int = 1) -> np.ndarray:
    return np.array([run[::rematches_a_round].sum() for run in shortfalls])


def _missed_gain(policy: Any, p: float, seed: int) -> float:
    games = [
        matching.simulate(policy, 10, p, 30, seed, record=True),
        matching.simulate(policy, p=p, types=[0] * 10, seed=seed, record=True),
    ]
    gains = [
        matching.expected_gains(game, run) for game in games for run in range(len(game.regret))
    ]
    return np.diff(np.vstack(gains)).max()


def _regret_in_searches(result: MatchingResult, wanted: Callable[[int, int], bool]) -> np.ndarray:
    """For each run, the regret during the searches whose two sets have wanted sizes."""
    trace, totals = result.trace, []
    assert trace is not None
    for notes, regret in zip(trace.notes, trace.regret, strict=True):
        costs = np.add.reduceat(regret[:-1], [note["round"] - 1 for note in notes])
        totals.append(costs[[wanted(*map(len, note["examining"])) for note in notes]].sum())
    return np.array(totals)


@claims("Theorem 2.3.2", _OR, "matching.OneChain", "the_high_pairs_follow_wormalds_line")
def _wormald(seed: int) -> Evidence:
    """Every run of a process of small steps stays near its differential equation.

    The 1-chain’s pairs of two high nodes, over the first three quarters of their line; n = 4,096,
    p = 0.3, 100 runs. In the control, 64 nodes stand for 64 each, which leaves the drift as it is.
    """

    def furthest(n: int) -> float:
        steps = np.arange(round(0.75 * n * _P * (2 - _P) / 2))
        line = _P**2 / 2 - steps / n * _P / (2 - _P)
        paths = (np.pad(run, (0, n), mode="edge")[steps] for run in _shortfalls(seed, _P, n)[:100])
        return max(np.abs(path / n - line).max() for path in paths)

    quantity = "Furthest that U¹¹/n strays in any run"
    control = Reading("steps that move 64 pairs at once", furthest(64))
    return Evidence(quantity, furthest(_N), "≤", 1 / _N**0.5, control=control)


@claims("Lemma 6.3.1", "The model", "bounds.matching_lower", "lemma_6_3_1_binds_every_policy")
def _lower(seed: int) -> Evidence:
    """With one rematch a round, every policy’s regret is at least of order n².

    The 1-chain; n = 4,096, p = 0.3, 300 runs.
    """
    bound, runs = bounds.matching_lower("or", n=_N, p=_P).value, _shortfalls(seed)
    control = Reading("ten rematches a round", _totals(runs, 10))
    return Evidence("Regret", _totals(runs), "≥", bound, illustrates=True, control=control)


@claims("The 1-chain algorithm", _OR, "matching.OneChain", "greedy_policies_take_the_best_gain")
def _chain_is_greedy(seed: int) -> Evidence:
    """The 1-chain is greedy Bayes for OR.

    Every move of 30 runs against the exact posterior; n = 10, p = 0.4.
    """
    control = Reading(_FORGETFUL, _missed_gain(RandomRematching("or"), 0.4, seed))
    missed = _missed_gain(OneChain(), 0.4, seed)
    return Evidence("Largest expected gain passed over", missed, "≤", 0, control=control)


@claims("Theorem 6.3.2", _OR, "bounds.one_chain", _PREDICTS)
def _chain_limit(seed: int) -> Evidence:
    """The 1-chain’s regret approaches a known multiple of n².

    n = 4,096, p = 0.3, 300 runs.
    """
    control = Reading(
        _FORGETFUL, matching.simulate(RandomRematching("or"), _N, _P, 10, seed).regret
    )
    limit = bounds.one_chain(n=_N, p=_P).value
    return Evidence("Regret", _totals(_shortfalls(seed)), "≈", limit, 0.05, control=control)


@claims("Lemma 6.3.3", _AND, "matching.Posterior", "lemma_6_3_3_the_posterior_of_a_set")
def _posterior(seed: int) -> Evidence:
    """A set of a nodes holds a high one with probability pa/(1 − p + pa).

    By enumeration, with a counting nodes; a = 8, p = 0.3.
    """
    posterior = matching.Posterior(8, _P, "and")
    posterior.observe(list(itertools.combinations(range(8), 2)), 0)
    exact, formula = posterior.high().sum(), holds_a_high_node(8, _P)
    control = Reading("a counting pairs, as printed", exact, holds_a_high_node(4, _P))
    return Evidence("Exact probability", exact, "≈", formula, corrected=True, control=control)


@claims(
    "Algorithm 7, being greedy",
    "Is it greedy?",
    "matching.LeastSizeMerge",
    "least_size_merge_is_not_always_greedy",
)
def _merge_is_greedy(seed: int) -> Evidence:
    """Least-Size-Merge is greedy Bayes for AND.

    With Algorithm 8’s schedule. Every move of 30 runs, and of one in which every node is low,
    against the exact posterior; n = 10, p = 0.3.
    """
    return Evidence(
        "Largest expected gain passed over",
        _missed_gain(_ALGORITHM_8, _P, seed),
        "≤",
        0,
        control=Reading(_FORGETFUL, _missed_gain(RandomRematching(), _P, seed)),
        beside=(
            Reading("two pairs a round", _missed_gain(LeastSizeMerge(), _P, seed)),
            Reading("exact greedy Bayes", _missed_gain(GreedyBayes(), _P, seed)),
        ),
    )


@claims(
    "Algorithm 8",
    _AND,
    "matching.LeastSizeMerge.is_merge",
    "every_run_is_legal_ends_optimal_and_recounts",
)
def _is_merge(seed: int) -> Evidence:
    """Is-Merge merges only sets with at most one high node, so every run ends optimal.

    With its return moved out of the loop; n = 64, p = 0.2, 200 runs.
    """
    sound, broken = (
        np.isinf(matching.simulate(policy, 64, 0.2, 200, seed).regret).sum()
        for policy in (_ALGORITHM_8, _ReturnsEarly())
    )
    control = Reading("the return inside the loop", broken)
    return Evidence("Runs that stop short", sound, "≤", 0, corrected=True, control=control)


@claims("Proposition 6.3.4", _PROOF, "bounds.least_size_merge_rounds", _ROUNDS)
def _rounds(seed: int) -> Evidence:
    """Least-Size-Merge stops within the order of n/p rounds.

    n = 1,024, p = 0.1, 10 runs. The constant, 2/(√2 − 1), is borrowed from the proof. The control
    is stopped at 1.5 times the limit.
    """

    def share(policy: Any, p: float, runs: int) -> np.ndarray:
        limit = 2 / (2**0.5 - 1) * bounds.least_size_merge_rounds(n=1_024, p=p).value
        stop = round(1.5 * limit)
        return matching.simulate(policy, 1_024, p, runs, seed, horizon=stop).rounds / limit

    return Evidence(
        "Rounds over that limit",
        share(_ALGORITHM_8, 0.1, 10),
        "≤",
        1,
        control=Reading(_FORGETFUL, share(RandomRematching(), 0.1, 2)),
        beside=(Reading("p = 0.02", share(_ALGORITHM_8, 0.02, 4)),),
    )


@claims("Theorem 6.3.5", _PROOF, "bounds.least_size_merge", _TIGHT)
def _merge_bound(seed: int) -> Evidence:
    """Least-Size-Merge’s regret is at most (a + b + c) n².

    n = 4,096, p = 0.3, 10 runs. The control is stopped after 40,000 rounds.
    """
    forgetful = matching.simulate(RandomRematching(), _N, _P, 6, seed, horizon=40_000).regret
    regret = matching.simulate(_ALGORITHM_8, _N, _P, 10, seed).regret
    bound = bounds.least_size_merge(n=_N, p=_P).value
    return Evidence("Regret", regret, "≤", bound, control=Reading(_FORGETFUL, forgetful))


@claims("Lemma 6.4.1", _PROOF, "matching.set_chain", "lemma_6_4_1_moments_of_the_first_count")
def _binomial(seed: int) -> Evidence:
    """The second and third moments of a binomial are as stated.

    X₁ for n = 20 and p = 0.3; 100,000 draws.
    """
    first, q = matching.set_chain(20, _P, 100_000, seed)[0][:, 0], 1 - _P**2

    def error(two: int, three: int) -> float:
        moments = [two * q**2 + 10 * q, three * q**3 + 3 * two * q**2 + 10 * q]
        return np.abs(np.mean([first**2, first**3], axis=1) / moments - 1).max()

    control = Reading("powers of n in place of n(n − 1) and n(n − 1)(n − 2)", error(100, 1_000))
    return Evidence("Larger relative error", error(90, 720), "≤", 0.01, control=control)


@claims("Lemma 6.4.2", _PROOF, "bounds.least_size_merge_terms", _TIGHT)
def _regular_searches(seed: int) -> Evidence:
    """The searches between regular sets cost at most the lemma’s leading term.

    With 4^s rounds for a failed search. Super-epoch 1, where Algorithm 8 takes 2; n = 4,096,
    p = 0.7, 40 runs.
    """

    def share(s: int, p: float, runs: int) -> np.ndarray:
        result = matching.simulate(_ALGORITHM_8, _N, p, runs, seed, record=True)
        sets, chance = matching.set_counts(result)[0][:, s - 1], holds_a_high_node(2**s, p)
        term = (1 - chance / 2) * (1 - chance**2 / 2) * chance * 4**s * sets**2 / 4
        return ratio(_regret_in_searches(result, lambda a, b: a == b == 2**s), term)

    found = share(1, 0.7, 40)
    return Evidence(
        "Regret over that term",
        found,
        "≤",
        1,
        corrected=True,
        control=Reading("2 rounds, as printed", 2 * found),
        beside=(Reading("super-epoch 3, and p = 0.3", share(3, _P, 10)),),
    )


@claims("Lemma 6.4.3", _PROOF, "bounds.least_size_merge_terms", _TIGHT)
def _special_searches(seed: int) -> Evidence:
    """The search with the special set costs at most 4^(s+1) rounds of the shortfall.

    Super-epoch 3; n = 512, p = 0.03, 100 runs.
    """
    result = matching.simulate(_ALGORITHM_8, 512, 0.03, 100, seed, record=True)
    chances = holds_a_high_node(2 ** np.arange(4), 0.03)
    shortfall = 512 * chances[3] / 2**4 * (1 - chances[:3] ** 2).prod() + 1
    regret = _regret_in_searches(result, lambda a, b: 8 <= a < 16 and a != b)
    control = Reading("2^(s+1) rounds", regret, 2**4 * shortfall)
    return Evidence("Regret", regret, "≤", 4**4 * shortfall, control=control)


@claims("Figure: OR regret", _OR, "experiments.matching.or_regret", _PREDICTS)
def _lopsided(seed: int) -> Evidence:
    """The search makes scarce high types cost more than scarce low ones.

    p = 0.3 against p = 0.7; n = 4,096, 300 runs.
    """
    predicted = bounds.one_chain(n=_N, p=_P).value / bounds.one_chain(n=_N, p=0.7).value
    runs = [_shortfalls(seed, p) for p in (_P, 0.7)]
    staircases = (np.array([run[0] * (run[0] + 1) / 2 for run in each]) for each in runs)
    control = Reading("knowing every type", ratio(*staircases))
    found = ratio(*map(_totals, runs))
    return Evidence("Ratio of regrets", found, "≈", predicted, 0.1, control=control)


@claims("Figure: AND rounds", "The evidence", "experiments.matching.and_rounds", _ROUNDS)
def _linear_rounds(seed: int) -> Evidence:
    """For a fixed p, the number of rounds is proportional to n.

    Our reading of the thesis’s four panels; n = 512 against n = 4,096, p = 0.3, 200 runs. The
    control has 64 against 512.
    """

    def growth(p: float, runs: int, n: int) -> np.ndarray:
        many, few = (matching.simulate(_ALGORITHM_8, m, p, runs, seed).rounds for m in (8 * n, n))
        return power(many, few, 8)

    control = Reading("no high nodes to end a search", growth(0, 1, 64))
    return Evidence("Power of n", growth(_P, 200, 512), "≈", 1, tolerance=0.1, control=control)


@claims("Figure: AND regret", "The evidence", "experiments.matching.and_regret", _TIGHT)
def _tight(seed: int) -> Evidence:
    """For large n, the bound is tight.

    Algorithm 8’s schedule, against the leading term a; n = 4,096, p = 0.3, 10 runs, or 80 with
    retesting. The bound charges for pairs that Algorithm 8 skips, having seen them as by-products.
    """
    schedules = (_ALGORITHM_8, 10), (LeastSizeMerge(1, retest=True), 80), (LeastSizeMerge(), 10)
    own, retesting, two_pairs = (
        matching.simulate(policy, _N, _P, runs, seed).regret / _N**2 for policy, runs in schedules
    )
    control = Reading("two pairs a round", two_pairs)
    beside = (Reading("testing those pairs again", retesting),)
    a = bounds.least_size_merge_terms(n=_N, p=_P).a
    return Evidence("Regret over n²", own, "≈", a, 0.05, control=control, beside=beside)
