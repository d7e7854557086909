import itertools

import numpy as np
import pytest
from scipy.stats import binom

from macl import bounds, matching
from tests.helpers import expect_near
from tests.proofs.tools import equal, step

PRIORS = (1e-4, 0.01, 0.124, 0.3, 0.5, 0.99)


def pi(size, p):
    return p * size / (1 - p + p * size)


def survival(n, p):
    """The sizes 2^s and the Q_s."""
    sizes = 2.0 ** np.arange(1, n.bit_length())
    return sizes, np.cumprod(1 - pi(sizes / 2, p) ** 2)


@step("6.A1", 1, 0)
def test_a_rematch_gains_at_most_one(rng, c):
    for (a, b, x, y), value in itertools.product(itertools.product((0, 1), repeat=4), (min, max)):
        yield value(a, x) + value(b, y) - value(a, b) - value(x, y), c


@step("6.A4", 2, 2.1)
def test_the_shortfall_of_a_random_matching(rng, c):
    for p in (0.2, 0.5, 0.7):
        for rule, limit in {"and": p * (1 - p), "or": min(p, 1 - p) ** 2}.items():
            yield abs(bounds.random_matching_regret(rule, n=10**6, p=p) / 10**6 - limit / c), 1e-3


@step("6.B1 6.B2 6.B3 6.B4", 1, 0)
def test_the_exact_regret_of_the_one_chain(rng, c):
    for low, mixed, high in [(1, 2, 2), (3, 3, 2), (2, 0, 3)]:
        n = 2 * (low + mixed + high)
        trial = matching.simulate(matching.OneChain(), p=0.5, types=[0] * n, seed=0, record=True)
        pairs, regrets = trial.trace.matchings[0][0], []  # the same seed gives the same pairs
        for queue in set(itertools.permutations([1] * mixed + [2] * high)):
            types = np.zeros(n, int)
            for pair, count in zip(pairs, queue, strict=False):
                types[pair[:count]] = 1
            regrets.append(matching.simulate(matching.OneChain(), p=0.5, types=types, seed=0).mean)
        short = min(low, high)
        yield from equal(
            np.mean(regrets), (mixed + high + c) / (high + 1) * short * (short + 1) / 2
        )


@step("6.C1 6.C2 6.C3", 1, 2)
def test_the_posterior_between_searches(rng, c):
    for seed, p in enumerate((0.15, 0.3, 0.5)):
        trace = matching.simulate(matching.LeastSizeMerge(1), 12, p, seed=seed, record=True).trace
        for note in trace.notes[0]:
            posterior = matching.Posterior(n=12, p=p, rule="and")
            for pairs in trace.matchings[0][: note["round"]]:
                posterior.observe(pairs, trace.types[0][pairs].min(axis=1))
            one, other = (pi(len(each), p) / (c * len(each)) for each in note["examining"])
            yield from equal(posterior.pair_values()[np.ix_(*note["examining"])], one * other)


@pytest.mark.statistical
@step("6.D1 6.D2 6.D3", 1, 0)
def test_the_chain_of_sets(rng, c):
    runs = 1_500 if c else 400  # the printed chain is far off
    games = matching.simulate(matching.LeastSizeMerge(), 30, 0.15, runs, seed=0, record=True)
    chain = matching.set_chain(30, 0.15, 30_000, seed=0, as_printed=not c)
    for name, real, model in zip("XY", matching.set_counts(games), chain, strict=True):
        slack = 0.25 * model.std(axis=0) + 1e-9
        if c:
            expect_near(f"{name} has the chain's mean", real, model.mean(axis=0), atol=slack)
        yield np.abs(real.mean(axis=0) - model.mean(axis=0)), slack


@step("6.D4 6.D5", 1, 0.5)
def test_the_moments_of_the_number_of_sets(rng, c):
    for n, p in itertools.product((2, 30, 256), PRIORS):
        counts, law, spread = np.arange(n + 1), np.eye(n + 1)[n], 0
        for size, alive in zip(*survival(n, p), strict=True):
            q = 1 - pi(size / 2, p) ** 2  # without D3's −1, which only lowers X
            law, spread = (
                law @ binom.pmf(counts, counts[:, None] // 2, q),
                q**2 * spread + size * alive,
            )
            yield size * law @ counts, n * alive
            yield size**2 * law @ counts**2, (n * alive) ** 2 + c * n * spread


@step("6.D6", 14.2, 3)
def test_the_sets_die_out(rng, c):
    for p in np.geomspace(1e-6, 0.999, 200):
        sizes, alive = survival(2**40, p)
        yield sizes @ alive, c / p
    ratios = 2 * (1 - pi(2.0 ** np.arange(30), 0.5) ** 2)
    yield np.cumprod(ratios).sum(), 5.1


class Search:
    """One search between two sets that are made of the first matching's pairs."""

    rule = "and"

    def __init__(self, policy, size):
        self.policy, self.size = policy, size

    def run(self, game):
        nodes = [node for pair in game.pairs() for node in pair]
        game.note(sets=(nodes[: self.size], nodes[self.size :]))
        self.policy.is_merge(game, nodes[: self.size], nodes[self.size :])


def first_tested(policy, a, b):
    """The length of a failing search, and a table of the round in which each pair is tested."""
    failed = matching.simulate(Search(policy, a), p=0.3, types=[0] * (a + b), seed=0, record=True)
    first, second = failed.trace.notes[0][0]["sets"]
    when = {}
    for rematches, pairs in enumerate(failed.trace.matchings[0]):
        for pair in pairs:
            when.setdefault(frozenset(pair.tolist()), rematches)
    rounds = [[when[frozenset([u, v])] for v in second] for u in first]
    return failed.rounds[0] - 1, np.array(rounds)


SIZES = [*itertools.combinations_with_replacement((2, 4, 6, 8, 16), 2), (32, 32)]


@step("6.E1 6.F2", 0.5, 0.45)
def test_the_length_of_a_search(rng, c):
    for schedule, (a, b) in itertools.product((1, 2), SIZES):
        length, rounds = first_tested(matching.LeastSizeMerge(schedule), a, b)
        yield length, a * b
        yield rounds.mean(), c * a * b


@step("6.E2", 0.5, 0.49)
def test_the_length_of_a_search_that_retests(rng, c):
    for a, b in SIZES:
        length, rounds = first_tested(matching.LeastSizeMerge(1, retest=True), a, b)
        yield length, a * b
        yield from equal(rounds[1::2, 1], 1 + b * np.arange(0, a, 2))  # each odd row's by-product
        yield rounds.mean(), c * a * b


def test_a_search_that_retests_must_start_from_the_smaller_set():
    assert first_tested(matching.LeastSizeMerge(1, retest=True), 8, 2)[1].mean() > 8 * 2 / 2


@step("6.F3 6.F4", 0.25, 0.2)
def test_the_regular_searches_of_a_super_epoch(rng, c):
    for x, p in itertools.product((2, 5, 12), (0.05, 0.5, 0.95)):
        highs = np.array(list(itertools.product((0, 1), repeat=x)))
        chances = np.where(highs, p, 1 - p).prod(axis=1)
        waiting, cost = highs.sum(axis=1), 0
        for j in range(x // 2):  # lengths in units of 4^s, at the most that E1 allows
            found = highs[:, 2 * j] * highs[:, 2 * j + 1]
            term = chances @ ((1 - found / 2) * waiting)
            yield term, (1 - p**2 / 2) * (x * p - 2 * j * p**2)
            waiting, cost = waiting - 2 * found, cost + term / 2
        yield cost, c * (p * (1 - p / 2) * (1 - p**2 / 2) * x**2 + x)


@step("6.F6 6.F8", 1, 0.2)
def test_the_coefficients(rng, c):
    for n, p in itertools.product((2, 64, 2**20), PRIORS):
        terms, total = bounds.least_size_merge_terms(n=n, p=p), np.dot(*survival(n, p))
        yield min(2.5 * n * total, n**2 / 4 + n * total / 4), c * terms.c * n**2
        yield max(terms), 4
