import itertools
import math

import networkx as nx
import numpy as np

import macl
from macl import bounds, graphs, regularizers
from tests.proofs.tools import distributions, equal, step

THETA = math.exp(-1 / 6)


def networks(rng, count):
    """Random graphs, and hubs of many sizes on a tree, which make centers compete."""
    for seed in range(count):
        yield nx.gnp_random_graph(9, rng.random(), seed=seed)
        tree = nx.Graph((v, rng.integers(max(0, v - 2), v)) for v in range(1, 12))
        hubs = rng.choice(12, 4)
        tree.add_edges_from(
            (int(hub), (j, leaf)) for j, hub in enumerate(hubs) for leaf in range(rng.integers(14))
        )
        yield tree


@step("3.A3", 1, 1.01)
def test_the_moments_of_the_pooled_estimate(rng, c):
    loss, p = rng.random(3), distributions(rng, 3, 4)[1:]
    draws = list(itertools.product(range(3), repeat=3))
    chances = [p[range(3), arms].prod() for arms in draws]
    estimates = np.array(
        [
            macl.agents.pooled_estimate([(a, loss[a], own) for a, own in zip(arms, p, strict=True)])
            for arms in draws
        ]
    )
    yield from equal(chances @ estimates, loss)
    yield from equal(chances @ estimates**2, c * loss**2 / (1 - (1 - p).prod(axis=0)))


@step("3.A5", 1, 0.99)
def test_the_least_chance_of_being_seen(rng, c):
    for observers in (1, 3, 50):
        p = 10 ** rng.uniform(-4, 0, (300, 1)) * rng.random((300, observers))
        yield -1 / np.expm1(np.log1p(-p).sum(axis=1)), 1 + c / p.sum(axis=1)


@step("3.B1 3.B6 3.B7", 4, 1.9)
def test_the_centers(rng, c):
    for graph, arms in zip(networks(rng, 120), itertools.cycle([2, 7, 30])):
        found, nodes = graphs.select_centers(graph, arms), list(graph)
        yield THETA**c * np.minimum([1 + degree for _, degree in graph.degree], arms), found.mass
        yield found.hops, 6 * math.log(arms)
        for one, other in itertools.combinations(found.centers, 2):
            yield int(nodes[other] in nx.ego_graph(graph, nodes[one], 2)), 0


def updates(rng, d, strength=1):
    """States of a center, with the largest estimates that C5 allows on its m lesser arms."""
    for arms in (2, 3, 4, 6, 16, 200):
        p = -np.sort(-distributions(rng, arms, 60))
        eta = strength / ((d + 1) * math.sqrt(108 * arms))
        for m in {1, 2, arms // 2 or 1, arms}:
            most = np.minimum(math.e / p, 1 + math.e**2 / (m * p))
            for start in {1, max(arms - m, 1)}:
                estimate = most * (np.arange(arms) >= start) * (np.arange(arms) < start + m)
                yield arms, eta, p, estimate, regularizers.tsallis(p**-0.5 / eta + estimate, eta)


@step("3.C1 3.C2", 1, 8)
def test_a_center_moves_slowly(rng, c):
    for d in (1, 5):
        for _, eta, p, estimate, after in updates(rng, d, c):
            yield p - 2 * eta * p**1.5 * estimate, after
            yield after, (1 + 1 / d) * p


@step("3.C3 3.C4", 1, 0.95)
def test_how_far_the_normalizer_falls(rng, c):
    for arms, eta, p, estimate, after in updates(rng, 1):
        fall, total = p[:, 0] ** -0.5 - after[:, 0] ** -0.5, (p**1.5).sum(axis=1)
        yield fall, c * eta * (p**1.5 * estimate).sum(axis=1) / total
        yield arms**-0.5, total


@step("3.C6 3.C7", 27, 26)
def test_the_two_cases_cover_every_number_of_arms(rng, c):
    arms = np.arange(2, 10**4)
    yield math.e * arms[arms <= 6] ** (1 / 3), c**0.5
    yield 1 + math.e**2 * arms[arms >= 4] ** (1 / 6), (c * arms[arms >= 4]) ** 0.5


@step("3.D2 3.D3", math.e, 0.5)
def test_a_centers_noise(rng, c):
    for arms, m in [(2, 2), (30, 5), (400, 2)]:
        p = distributions(rng, arms)
        q = 1 - (1 - p) * (1 - p / math.e) ** (m - 1)
        yield (p**1.5 / q).sum(axis=1), 1 + c * arms**0.5 / m


@step("3.D5", 5.04, 5.03)
def test_the_tuning_of_cftrl(rng, c):
    for graph, d in zip(networks(rng, 4), itertools.cycle([1, 4])):
        arms, horizon, found = 100, 10**9, graphs.select_centers(graph, 100)
        m = found.mass[found.center_of]
        eta, lag = np.sqrt(m / (3 * horizon)), 2 * d + 1 + 2 * found.hops * d
        stated = c * np.sqrt(arms * horizon / m) + lag * np.sqrt(m * horizon / 3)
        yield 2 * arms**0.5 / eta + eta * horizon * (math.e * arms**0.5 / m + lag), stated
        yield stated, bounds.cftrl(graph, arms=arms, horizon=horizon, delay=d).per_agent


def neighborhoods(rng):
    for graph in [nx.complete_graph(5), nx.empty_graph(4), nx.star_graph(6), *networks(rng, 6)]:
        members, alpha = graphs.neighborhoods(graph).toarray(), graphs.independence_number(graph)
        for arms in (2, 40):
            for p in (distributions(rng, arms, len(graph)), np.full((len(graph), arms), 1 / arms)):
                yield p, members, alpha


@step("3.E1", 1, 0.99)
def test_shares_add_up_to_the_independence_number(rng, c):
    for p, members, alpha in neighborhoods(rng):
        yield (p / (members @ p)).sum(axis=0), c * alpha


@step("3.E2 3.E3 3.H1", 1, 0.95)
def test_lemma_3_3_5(rng, c):
    for p, members, alpha in neighborhoods(rng):
        q, (agents, arms) = -np.expm1(members @ np.log1p(-p)), p.shape
        yield (p / q).sum(), alpha * arms + agents
        yield (p**1.5 / q).sum() / agents, math.sqrt(c * (alpha * arms / agents + 1))


@step("3.F2 3.F3", 3.14, 3.12)
def test_the_tuning_of_dftrl(rng, c):
    for beta, arms, d, horizon in itertools.product((0.1, 1.2), (2, 10**4), (1, 9), (1, 10**4)):
        eta = beta**-0.25 * math.sqrt(2 / horizon) / (1 - 1 / math.e)
        zeta = np.sqrt(math.log(arms) / (d * np.arange(1, horizon + 1)))
        noise = 2 * arms**0.5 / eta + eta * horizon * (beta * arms) ** 0.5
        yield noise, c * beta**0.25 * math.sqrt(arms * horizon)
        yield (
            math.log(arms) / zeta[-1] + d * zeta.sum(),
            3 * math.sqrt(d * horizon * math.log(arms)),
        )
