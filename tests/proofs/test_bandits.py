import itertools
import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import rel_entr, xlogy
from scipy.stats import binom

from macl import bounds, regularizers
from tests.proofs.tools import distributions, equal, step

ETA, ZETA = 0.4, 0.7
# For each regularizer: its solver, f, f′ and f″.
RULES = [
    (
        lambda L: regularizers.entropy(L, ZETA),
        lambda p: xlogy(p, p) / ZETA,
        lambda p: np.log(p) / ZETA,
        lambda p: 1 / (ZETA * p),
    ),
    (
        lambda L: regularizers.tsallis(L, ETA),
        lambda p: -2 * p**0.5 / ETA,
        lambda p: -(p**-0.5) / ETA,
        lambda p: p**-1.5 / (2 * ETA),
    ),
]
RULES.append(
    (
        lambda L: regularizers.hybrid(L, ETA, ZETA),
        *(lambda p, i=i: RULES[0][i](p) + RULES[1][i](p) for i in (1, 2, 3)),
    )
)


def losses(rng, count=300, arms=4):
    """From tiny to huge, on one arm or on many."""
    sizes = 10 ** rng.uniform(-2, 1.3, (count, 1))
    return sizes * rng.random((count, arms)) * (rng.random((count, arms)) < 0.5)


def potential(rule, totals):
    p = rule[0](totals)
    return (p * totals + rule[1](p)).sum(axis=-1)


def kl(a, b):
    return rel_entr(a, b) + rel_entr(1 - a, 1 - b)


@step("2.A4", math.e - 2, 0.71)
def test_a_parabola_for_exp(rng, c):
    y = np.linspace(-5, 1, 601)
    yield np.exp(y), 1 + y + c * y**2


@step("2.A5 2.A6", math.e - 2, 0.3)
def test_a_round_of_exp3(rng, c):
    for gamma in (0.01, 0.3, 0.9):
        x, eta = distributions(rng, 3), gamma / 3
        p = (1 - gamma) * x + eta  # each arm is drawn in turn, with a gain of 1
        yield np.log1p(x * np.expm1(eta / p)), eta * x / p + c * eta**2 * x / p**2
        yield (x / p).sum(axis=1), 3 / (1 - gamma)


@step("2.A8", 2.63, 2.62)
def test_the_tuning_of_exp3(rng, c):
    for arms, horizon in itertools.product((2, 10, 100), (1, 10, 10**3, 10**6)):
        scale = arms * math.log(arms)
        gamma = math.sqrt(scale / ((math.e - 1) * horizon))
        bound = scale / gamma + (math.e - 1) * gamma * horizon if gamma < 1 else horizon
        yield bound, c * math.sqrt(scale * horizon)


@step("2.B1 2.B5 2.C1", 1, 1.01)
def test_the_lagrange_step(rng, c):
    for solve, _, slope, _ in RULES:
        totals = losses(rng)
        before, after = (c * L + slope(solve(L)) for L in (totals, totals + losses(rng)))
        yield np.ptp(before, axis=1), 1e-7
        yield before[:, 0], after[:, 0] + 1e-7


@step("2.B2 2.B3", 1, 0.99)
def test_be_the_leader(rng, c):
    for rule, pieces in itertools.product(RULES, (1, 40)):
        totals, loss = losses(rng), losses(rng)
        paid = sum(
            (rule[0](totals + (j + 1) * loss / pieces) * loss).sum(axis=1) for j in range(pieces)
        )
        yield paid / pieces, c * (potential(rule, totals + loss) - potential(rule, totals))


@step("2.B4 2.C2", 2, 1.95)
def test_penalty_and_stability_with_a_falling_rate(rng, c):
    eta = np.arange(1, 401.0)[:, None] ** -0.5
    sudden = np.outer(np.arange(400) == 399, [0, 1e5, 1e5, 1e5])
    for table in (losses(rng, 400), sudden):
        totals = table.cumsum(axis=0)
        solved = [(regularizers.tsallis(L, eta), L) for L in (totals, totals - table)]
        after, before = ((p * L - 2 * p**0.5 / eta).sum(axis=1) for p, L in solved)
        yield (after - before).sum() - totals[-1].min(), c * (4**0.5 - 1) / eta[-1, 0]


@step("2.B6", 1, 0.9)
def test_how_far_a_loss_moves_a_probability(rng, c):
    for solve, _, _, curvature in RULES:
        totals, added = losses(rng), losses(rng)
        p = solve(totals)
        yield p - c * added / curvature(p), solve(totals + added)


@step("2.B7 3.A2", 0.5, 0.45)
def test_stability_with_and_without_losses_in_flight(rng, c):
    for rule, delayed in itertools.product(RULES, (0, 1)):
        totals, in_flight, loss = losses(rng), delayed * losses(rng), losses(rng)
        p, ahead = rule[0](totals), totals + in_flight
        wedge = (p * loss).sum(axis=1) - potential(rule, ahead + loss) + potential(rule, ahead)
        yield wedge, (loss * (c * loss + in_flight) / rule[3](p)).sum(axis=1)


@step("2.C3 2.C4", 1, 0.99)
def test_the_mean_stability_of_tsallis(rng, c):
    p = distributions(rng, 9)
    yield (p * p**-2 / (2 * RULES[1][3](p))).sum(axis=1), c * ETA * 3


@step("2.C5 5.D2", 2, 1.95)
def test_the_sum_of_the_rates(rng, c):
    t = np.arange(1, 10**4)
    yield 1 + (t**-0.5).cumsum() - t**-0.5, c * t**0.5


@step("2.D1 2.D2 2.D3", 0.5, 0.48)
def test_pinsker(rng, c):
    for arms in (2, 5):
        p, q = distributions(rng, arms), rng.permutation(distributions(rng, arms))
        q[0] = np.linspace(0.9, 1.1, arms) / arms
        a, b = ((each * (q > p)).sum(axis=1) for each in (p, q))
        yield kl(a, b), rel_entr(p, q).sum(axis=1)
        yield b - a, np.sqrt(c * kl(a, b).clip(0))  # rounding can make it negative


@step("2.D4", 4, 2.2)
def test_the_divergence_of_a_biased_coin(rng, c):
    gap = np.linspace(0, 0.25, 50)
    yield kl(0.5, 0.5 - gap), c * gap**2


@step("2.D5", 1, 1.01)
def test_the_chain_rule(rng, c):
    for _ in range(20):  # a policy is a table from the results so far to a coin
        choice = {
            past: rng.integers(2) for n in range(5) for past in itertools.product((0, 1), repeat=n)
        }
        chances, divergence, tosses = rng.uniform(0.1, 0.9, 3), 0, 0
        for results in itertools.product((0, 1), repeat=5):
            coins = np.array([choice[results[:n]] for n in range(5)])
            p, q = (
                np.prod(np.where(results, chances[k * coins], 1 - chances[k * coins]))
                for k in (1, 2)
            )
            divergence, tosses = divergence + rel_entr(p, q), tosses + p * coins.sum()
        yield from equal(divergence, c * tosses * kl(*chances[1:]))


@step("2.E3 2.E4", 28, 27)
def test_the_constant_of_the_needle(rng, c):
    for arms, looks in itertools.product((2, 3, 50), (1, 10, 10**4)):
        gap = min(1, math.sqrt(arms / looks)) / 4
        for n in looks * distributions(rng, arms, 10):
            yield 4 * gap / c, gap * (1 - 1 / arms - gap * np.sqrt(2 * n).mean())


@step("2.F2 2.F3 2.F4", 5, 2)
def test_held_coins(rng, c):
    for b, k, horizon in itertools.product((1, 3, 16), (1, 2, 7), range(1, 260, 3)):
        r = max(horizon // (b * k), 1)
        walk = binom.pmf(np.arange(r + 1), r, 0.5) @ np.abs(2 * np.arange(r + 1) - r)
        length = min(b, horizon)
        yield math.sqrt(r / 3), walk
        yield (
            min(horizon, math.sqrt(b * k * horizon)) / c,
            length * min(k, horizon // length) * walk / 2,
        )


@step("2.B4", 1, 0.9)
def test_the_lemma_against_any_comparator_with_the_log_barrier(rng, c):
    def barrier(totals):
        gaps = ETA * (totals - totals.min())
        return 1 / (gaps + brentq(lambda level: (1 / (gaps + level)).sum() - 1, 0.5, 5))

    for table in (losses(rng, 60), np.tile([0, 0.02, 0.02, 0.02], (600, 1))):
        p = np.array([barrier(totals) for totals in table.cumsum(axis=0) - table])
        stability = ETA / 2 * (p**2 * table**2).sum()
        u = np.vstack([distributions(rng, 4), barrier(table.sum(axis=0))])
        penalty = -np.log(4 * u).sum(axis=1) / ETA
        yield (p * table).sum() - u @ table.sum(axis=0), c * penalty + stability


@step("2.G1 2.G2", 1, 0.99)
def test_what_exp3_ix_pays_is_its_estimate_and_a_little_more(rng, c):
    p, loss, gamma = rng.random((3, 500))
    estimate = loss / (p + gamma)
    yield p * estimate**2, estimate
    yield from equal(loss, p * estimate + c * gamma * estimate)


@step("2.G3 2.G4", 2, 2.1)
def test_implicit_exploration_tames_the_exponential_moment(rng, c):
    for gamma in (0.001, 0.03, 0.5):
        p = distributions(rng, 4)
        for loss in (rng.random(p.shape), np.ones(p.shape)):
            lifted = np.exp(c * gamma * loss / (p + gamma))
            yield lifted, 1 + c * gamma * loss / p
            yield (p * lifted).sum(axis=1), np.exp(c * gamma * loss.sum(axis=1))


@step("2.G5", 1.5, 1.49)
def test_the_tuning_of_exp3_ix(rng, c):
    for arms, horizon, delta in itertools.product((2, 50), (1, 10**5), (0.5, 1e-6)):
        eta, luck = math.sqrt(2 * math.log(arms) / (arms * horizon)), math.log(2 / delta)
        ours = c * math.sqrt(2 * arms * horizon * math.log(arms))
        ours += (math.sqrt(arms * horizon / (2 * math.log(arms))) + 1) * luck
        yield math.log(arms) / eta + eta * arms * horizon + (1 / eta + 1) * luck, ours
        azuma = math.sqrt(horizon / 2 * math.log(1 / delta))
        yield ours + azuma, bounds.exp3_ix(arms=arms, horizon=horizon, delta=1.999 * delta).value
