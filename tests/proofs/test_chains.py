"""Whole proofs, on recorded runs."""

from functools import partial

import networkx as nx
import numpy as np
import pytest

import macl
from macl import convex, losses, matching, proofs
from macl.proofs import Chain, Link, _ftrl

INSTANCES = {
    "steady": losses.linear_bernoulli,
    "random": lambda k, t: np.random.default_rng(0).random((t, k)),
    "late leader": lambda k, t: losses.LateLeader(k, t, lull=t // 2),
    "swapping": lambda k, t: losses.Switching(k, t, period=3),
    "all ones": lambda k, t: np.ones((t, k)),
}
BANDITS = {
    "exp3": (macl.Exp3(), 4, 300),
    "exp3_ix": (macl.Exp3IX(), 4, 300),
    "tsallis_inf": (macl.TsallisINF(), 4, 300),
    "cftrl": (macl.CFTRL(nx.path_graph(4)), 3, 1_300),
    "dftrl": (macl.DFTRL(nx.star_graph(3), 3), 4, 300),
    "fed_exp3": (macl.FedExp3(nx.path_graph(3)), 2, 600),
}


def chain(name, instance, runs=30):
    policy, *sizes = BANDITS[name]
    return getattr(proofs, name)(macl.simulate(policy, INSTANCES[instance](*sizes), runs, 0, True))


def broken_links(chain_of, runs):
    """A link that is tight on average now and then misses by luck. Then many more runs decide."""
    first = chain_of(runs)
    sure = [link.label for link in first.links if link.holds == "always"]
    broken = first.broken()
    return chain_of(10 * runs).broken() if broken and set(sure).isdisjoint(broken) else broken


@pytest.mark.statistical
@pytest.mark.parametrize("instance", INSTANCES)
@pytest.mark.parametrize("name", BANDITS)
def test_the_bandit_proofs(name, instance):
    assert broken_links(partial(chain, name, instance), 30) == []


@pytest.mark.statistical
@pytest.mark.parametrize("domain", [convex.Ball(2), convex.Box(0, 1), convex.Simplex()], ids=repr)
@pytest.mark.parametrize("alpha", [0, 0.9])
def test_fed_oco(domain, alpha):
    policy = convex.FedOCO(nx.path_graph(4), alpha, domain)

    def chain_of(loss, runs):
        return proofs.fed_oco(convex.simulate(policy, loss, runs, 0, True), loss)

    for loss in (
        convex.opposed(4, 200),
        convex.Linear(np.random.default_rng(0).normal(size=(200, 4, 2))),
    ):
        assert broken_links(partial(chain_of, loss), 5) == []


@pytest.mark.statistical
@pytest.mark.parametrize(("n", "p"), [(6, 0.5), (50, 0.03), (100, 0.3), (100, 0.9)])
def test_the_matching_proofs(n, p):
    def chain_of(proof, policy, runs):
        return proof(matching.simulate(policy, n, p, runs, 0, True))

    for proof, policy in [
        (proofs.one_chain, matching.OneChain()),
        (proofs.least_size_merge, matching.LeastSizeMerge(1)),
        (proofs.least_size_merge, matching.LeastSizeMerge(2)),
        (proofs.least_size_merge, matching.LeastSizeMerge(1, retest=True)),
    ]:
        assert broken_links(partial(chain_of, proof, policy), 100) == []


@pytest.mark.statistical
@pytest.mark.parametrize("name", ["tsallis_inf", "cftrl", "dftrl"])
@pytest.mark.parametrize(
    ("method", "label"), [("give", "the curvature"), ("penalty", "be the leader")]
)
def test_a_wrong_constant_breaks_its_own_link(monkeypatch, name, method, label):
    right = getattr(_ftrl.Regularizer, method)
    factor = {"give": 0.3, "penalty": 0.02}[method]
    monkeypatch.setattr(_ftrl.Regularizer, method, lambda *given: factor * right(*given))
    assert chain(name, "steady").broken()[0].startswith(label)


def test_what_each_kind_of_link_demands():
    base, noise = Link("first", np.zeros(100)), np.tile([-1.0, 1.0], 50)
    for holds, shift, broken in [
        ("always", 0.5, True),
        ("on average", -0.1, False),
        ("on average", -0.5, True),
        ("equal on average", 0.5, True),
        ("always", np.nan, True),
    ]:
        assert Chain(base, Link("second", noise + shift, holds)).broken() == ["second"] * broken


@pytest.mark.parametrize(
    ("proof", "policy", "record", "cause"),
    [
        (proofs.exp3, macl.TsallisINF(), True, "is about Exp3"),
        (proofs.exp3, macl.Exp3(), False, "record=True"),
        (proofs.exp3, macl.Exp3(0.1), True, "Leave out learning_rate"),
        (proofs.cftrl, macl.CFTRL(nx.path_graph(2)), True, "needs T ≥"),
    ],
)
def test_a_run_that_the_theorem_does_not_cover(proof, policy, record, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        proof(macl.simulate(policy, np.ones((5, 2)), record=record))


@pytest.mark.statistical
@pytest.mark.parametrize("horizon", [1, 3, 10, 14])
def test_exp3s_chain_holds_when_it_only_explores(horizon):
    def chain_of(runs):
        instance = losses.linear_bernoulli(arms=10, horizon=horizon)
        return proofs.exp3(macl.simulate(macl.Exp3(), instance, runs, 0, record=True))

    assert broken_links(chain_of, 50) == []
