import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import macl
from macl import bounds, matching
from macl.matching import GreedyBayes, LeastSizeMerge, OneChain, Posterior, RandomRematching
from tests.helpers import expect_bound, expect_near, seeds

MERGERS = [LeastSizeMerge(), LeastSizeMerge(1), LeastSizeMerge(1, retest=True)]
POLICIES = [
    *MERGERS,
    OneChain(),
    *(c(r) for c in (RandomRematching, GreedyBayes) for r in ("and", "or")),
]
type_lists = st.integers(1, 6).flatmap(
    lambda m: st.lists(st.integers(0, 1), min_size=2 * m, max_size=2 * m)
)


class Scripted:
    rule = "and"

    def __init__(self, script):
        self.run = script


def value_of(rule, types, pairs):
    return sum((min if rule == "and" else max)(types[u], types[v]) for u, v in pairs)


def optimum(rule, types):
    graph = nx.complete_graph(len(types))
    nx.set_edge_attributes(graph, {e: value_of(rule, types, [e]) for e in graph.edges}, "weight")
    return value_of(rule, types, nx.max_weight_matching(graph))


def pair_sets(matchings):
    return [set(map(frozenset, pairs.tolist())) for pairs in matchings]


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@given(types=type_lists, seed=seeds)
def test_every_run_is_legal_ends_optimal_and_recounts(policy, types, seed):
    result = matching.simulate(policy, types=types, seed=seed, record=True)
    played, best = result.trace.matchings[0], optimum(policy.rule, types)
    assert all(sorted(pairs.ravel()) == list(range(len(types))) for pairs in played)
    assert all(len(one ^ other) <= 4 for one, other in itertools.pairwise(pair_sets(played)))
    shortfalls = [best - value_of(policy.rule, types, pairs) for pairs in played]
    assert shortfalls[-1] == 0
    assert (result.regret[0], result.rounds[0]) == (sum(shortfalls), len(played))


@pytest.mark.parametrize("policy", MERGERS[:2], ids=repr)
@given(half=st.integers(2, 20), p=st.sampled_from([0, 0.05, 0.3]), seed=seeds)
def test_is_merge_tests_a_new_cross_pair_every_round(policy, half, p, seed):
    trace = matching.simulate(policy, 2 * half, p, seed=seed, record=True).trace
    played, seen = pair_sets(trace.matchings[0]), set()
    for t, (before, after) in enumerate(itertools.pairwise(played), start=1):
        seen |= before
        first, second = [n for n in trace.notes[0] if n["round"] <= t][-1]["examining"]
        assert {frozenset(pair) for pair in itertools.product(first, second)} & after - seen
    assert p > 0 or len(seen | played[-1]) == math.comb(2 * half, 2)


@pytest.mark.parametrize("policy", MERGERS, ids=repr)
def test_the_two_smallest_sets_go_first(policy):
    notes = matching.simulate(policy, 22, 0, seed=0, record=True).trace.notes[0]
    sizes = [tuple(map(len, note["examining"])) for note in notes]
    assert sizes == [*[(2, 2)] * 5, (2, 4), (4, 4), (4, 4), (6, 8), (8, 14)]


@pytest.mark.parametrize(
    ("policy", "rounds"),
    list(zip(MERGERS, (112, 8 * 2 + 4 * 12 + 2 * 56, 8 * 4 + 4 * 16 + 2 * 64), strict=True)),
)
def test_rounds_of_each_schedule(policy, rounds):
    notes = matching.simulate(policy, 32, 0, seed=0, record=True).trace.notes[0]
    assert notes[-1]["round"] - 1 == rounds


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize(("n", "p"), [(8, 0), (8, 1), (2, 0.5)])
def test_trivial_populations_have_no_regret(policy, n, p):
    assert matching.simulate(policy, n, p, runs=4, seed=0).regret.tolist() == [0] * 4


def test_one_seed_gives_two_policies_the_same_start():
    one, other = (matching.simulate(P, 10, 0.4, 3, 1, True).trace for P in POLICIES[3:5])
    np.testing.assert_array_equal(one.types, other.types)
    np.testing.assert_array_equal(one.matchings[2][0], other.matchings[2][0])


@given(st.integers(1, 5), st.floats(0.01, 0.99))
def test_lemma_6_3_3_the_posterior_of_a_set(half, p):
    size = 2 * half
    posterior = Posterior(size + 2, p, "and")
    posterior.observe(list(itertools.combinations(range(size), 2)), 0)
    np.testing.assert_allclose(posterior.high(), [*[p / (1 - p + p * size)] * size, p, p])


@pytest.mark.parametrize("policy", [OneChain(), GreedyBayes("and"), GreedyBayes("or")], ids=repr)
def test_greedy_policies_take_the_best_gain(policy):
    result = matching.simulate(policy, 10, 0.4, runs=15, seed=0, record=True)
    made, best = np.vstack([matching.expected_gains(result, run) for run in range(15)]).T
    assert len(made) > 10
    np.testing.assert_allclose(made, best)


@pytest.mark.parametrize("policy", MERGERS[:2], ids=repr)
def test_least_size_merge_is_not_always_greedy(policy):
    result = matching.simulate(policy, p=0.3, types=[0] * 10, seed=0, record=True)
    assert [0.043, 0.058] in matching.expected_gains(result).round(3).tolist()


@pytest.mark.statistical
@pytest.mark.parametrize("rule", ["and", "or"])
def test_lemma_6_3_1_binds_every_policy(rule):
    cases = np.array(list(itertools.product((0, 1), repeat=4)))
    chance = np.where(cases, 0.3, 0.7).prod(axis=1)
    first = [optimum(rule, types) - value_of(rule, types, [(0, 1), (2, 3)]) for types in cases]
    assert bounds.random_matching_regret(rule, n=4, p=0.3) == pytest.approx(chance @ first)
    large = {"n": 10**5, "p": 0.7}
    order = bounds.matching_lower_order(rule, **large).value
    assert bounds.matching_lower(rule, **large).value == pytest.approx(order / 8, rel=0.01)
    policy = OneChain() if rule == "or" else LeastSizeMerge()
    result = matching.simulate(policy, 1_000, 0.7, runs=100, seed=0)
    found = macl.compare(result, bounds.matching_lower(rule, n=1_000, p=0.7).value)
    found.expect("the regret is above the lemma's, by less than four times", above=1, below=4)


@pytest.mark.statistical
@pytest.mark.parametrize(("p", "runs"), [(0.3, 120), (0.45, 50), (0.7, 300)])
def test_theorem_6_3_2_predicts_the_one_chain_and_not_the_baseline(p, runs):
    chain = matching.simulate(OneChain(), 8_192, p, runs, 0)
    assert np.isfinite(chain.regret).all()
    expect_near("the 1-chain is at its limit", chain, bounds.one_chain(n=8_192, p=p).value, 0.07)
    if p < 0.5:
        baseline = matching.simulate(RandomRematching("or"), 2_048, p, 20, 0)
        found = macl.compare(baseline, bounds.one_chain(n=2_048, p=p).value)
        found.expect("random rematching is well above that limit", above=1.5)


@pytest.mark.statistical
@pytest.mark.parametrize(("n", "runs", "near"), [(100_000, 2, True), (200, 10, False)])
def test_the_high_pairs_follow_wormalds_line(n, runs, near):
    runs = matching.simulate(OneChain(), n, 0.4, runs, seed=0, record=True).trace.regret
    line = 0.4**2 / 2 * (1 - np.arange(n) / n / (0.4 * 1.6 / 2))
    assert (max(np.abs(short / n - line[: len(short)]).max() for short in runs) < 0.005) == near


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("n", "p", "runs"), [(64, 0.002, 100), (64, 0.1, 200), (512, 0.1, 90), (512, 0.02, 35)]
)
def test_proposition_6_3_4_rounds_grow_like_n_over_p(n, p, runs):
    rounds = matching.simulate(LeastSizeMerge(), n, p, runs, 0).rounds
    found = macl.compare(rounds, bounds.least_size_merge_rounds(n=n, p=p).value)
    found.expect("the rounds are of the proposition's order", above=0.2, below=1.2)


@pytest.mark.statistical
def test_theorem_6_3_5_is_tight_only_with_retesting_and_broken_by_the_baseline():
    n, p = 2_048, 0.3
    bound, a = bounds.least_size_merge(n=n, p=p), bounds.least_size_merge_terms(n=n, p=p).a
    two, one, charged = (
        matching.simulate(policy, n, p, runs, seed=0)
        for policy, runs in zip(MERGERS, (45, 50, 110), strict=True)
    )
    expect_bound(bound, charged)
    expect_bound(bound, one)
    macl.compare(two, one).expect("two pairs a round beat one")
    macl.compare(one, charged).expect("retesting costs more")
    expect_near("retesting pays a n²", charged, a * n**2, rel=0.06)
    macl.compare(one, a * n**2).expect("one pair a round pays well under a n²", below=0.7)
    expect_near("two pairs a round pay half of a n²", two, a * n**2 / 2, rel=0.1)
    baseline = matching.simulate(RandomRematching(), n, 0.5, 10, 0, horizon=30_000)
    expect_bound(bounds.least_size_merge(n=n, p=0.5), baseline, holds=False)


def test_the_terms_of_theorem_6_3_5_equal_the_printed_sums():
    n, p = 64, 0.2
    ps = [p * 2**s / (1 - p + p * 2**s) for s in range(7)]
    q = [1 - x**2 for x in ps]
    a = b = 0
    for s in range(1, 7):
        inner = sum(
            2 ** (i + 1) * math.prod(q[: i + 1]) * math.prod(q[i + 1 : s]) ** 2 for i in range(s)
        )
        a += (
            (1 - ps[s] / 2) * (1 - ps[s] ** 2 / 2) * ps[s] * (math.prod(q[:s]) ** 2 + inner / n) / 4
        )
        b += 2 ** (s + 1) * ps[s] * math.prod(q[:s]) / n
    assert bounds.least_size_merge_terms(n=n, p=p) == pytest.approx((a, b, 4 / 3))


@pytest.mark.statistical
def test_lemma_6_4_1_moments_of_the_first_count():
    first, q = matching.set_chain(20, 0.3, 400_000, 0)[0][:, 0], 0.91
    expect_near("the second moment", first**2, 90 * q**2 + 10 * q, rel=0.003)
    expect_near("the third moment", first**3, 720 * q**3 + 270 * q**2 + 10 * q, rel=0.005)


@pytest.mark.statistical
def test_the_set_chain_matches_the_simulation_only_as_corrected():
    played = matching.set_counts(matching.simulate(LeastSizeMerge(), 60, 0.15, 1_400, 0, True))
    chain, printed = (matching.set_chain(60, 0.15, 40_000, 0, as_printed=k) for k in (False, True))
    for name, real, model in zip("XY", played, chain, strict=True):
        slack = 0.33 * model.std(axis=0) + 0.01
        expect_near(f"{name} has the chain's mean", real, model.mean(axis=0), atol=slack)
    x, model = played[0][:, 3], printed[0][:, 3]
    macl.compare(x).expect(
        "the printed chain's X₄ is too large", below=model.mean() - 0.33 * x.std()
    )


@pytest.mark.statistical
def test_a_students_policy_may_play_whole_matchings():
    def script(game):
        (a, b), (c, d) = game.pairs()
        if not game.pairs(value=1) and not any(game.play([(a, c), (b, d)])):
            game.play([(a, d), (b, c)])

    result = matching.simulate(Scripted(script), types=[1, 1, 0, 0], runs=60, seed=0)
    assert set(result.regret) == {0, 1, 2}


def test_stopping_short_costs_regret_for_ever_or_until_the_horizon():
    idle, setting = Scripted(lambda game: None), {"n": 40, "p": 0.5, "seed": 0}
    assert "1 runs stop short" in repr(matching.simulate(idle, **setting))
    one, ten = (matching.simulate(idle, **setting, horizon=t).regret[0] for t in (1, 10))
    assert ten == 10 * one > 0


def forever(game):
    while True:
        game.rematch(0, 1)


def shifted(game):
    game.play(np.roll(game.pairs(), 1))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (shifted, r"3 new pairs.* = 6"),
        (lambda game: game.play([(0, 1), (2, 3), (4, 4)]), "not perfect: node 5"),
        (lambda game: game.play([(0, 1)]), "3 pairs of whole numbers"),
        (lambda game: game.rematch(2, 2), "itself"),
        (lambda game: game.rematch(0, -1), "numbered 0 to 5"),
        (forever, "still rematching"),
    ],
)
def test_illegal_play_is_refused(script, message):
    with pytest.raises((ValueError, RuntimeError), match=message):
        matching.simulate(Scripted(script), 6, 0.5, seed=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 7, "p": 0.5}, "even n, such as 8"),
        ({"types": [0, 1, 1]}, "even n"),
        ({"n": 4, "p": 1.5}, "p must be"),
        ({"n": 4}, "both n and p"),
        ({"types": [0, 2]}, "0s and 1s"),
        ({"n": 4, "types": [0, 1]}, "there are 2 types"),
    ],
)
def test_bad_populations(arguments, message):
    with pytest.raises(ValueError, match=message):
        matching.simulate(OneChain(), **arguments)
