"""Each agent's program plays just as its batched class does."""

import re
import warnings
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import macl
from macl import agents, convex, gossip, graphs
from tests.helpers import connected_graphs, expect_near, random_losses, seeds

pytestmark = pytest.mark.filterwarnings("error")  # the book's agents give no cause for one

GRAPHS = {
    "ring": nx.cycle_graph(5),
    "long tail": nx.relabel_nodes(nx.lollipop_graph(7, 5), dict(enumerate("lkjihgfedcba"))),
    "two centers": nx.path_graph(7),
    "a loner": nx.disjoint_union(nx.path_graph(2), nx.empty_graph(1)),
}
ARMS = 8


def gap(ours, batched, table):
    plays = (
        macl.simulate(p, table, 2, 0, record=True).trace.probabilities for p in (ours, batched)
    )
    return np.abs(np.subtract(*plays)).max()


def roles(graph, delay, eta=0.2):
    nodes, follows = list(graph), graphs.select_centers(graph, ARMS).follows
    leader = {node: nodes[u] for node, u in zip(nodes, follows, strict=True)}
    return lambda v: (
        agents.CenterAgent(eta, delay) if leader[v] == v else agents.FollowerAgent(leader[v])
    )


@pytest.mark.parametrize(
    ("agent", "batched"),
    [(agents.Exp3Agent(0.2), macl.Exp3(None, 0.2)), (agents.TsallisAgent(), macl.TsallisINF())],
)
def test_alone(agent, batched):
    assert gap(macl.Network(nx.empty_graph(1), agent), batched, random_losses(200, ARMS)) < 1e-8


@pytest.mark.parametrize("delay", [1, 3])
@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize(
    ("agent", "batched"),
    [
        (lambda graph, d: agents.Exp3CoopAgent(0.2, d), macl.Exp3Coop),
        (lambda graph, d: agents.DFTRLAgent(0.2, d), macl.DFTRL),
        (roles, macl.CFTRL),
    ],
)
def test_with_delay(agent, batched, graph, delay):
    network, table = macl.Network(graph, agent(graph, delay), delay), random_losses(40, ARMS)
    assert gap(network, batched(graph, delay, learning_rate=0.2), table) < 1e-8
    assert gap(network, batched(graph, delay + 1, learning_rate=0.2), table) > 1e-3


def test_gossip_with_a_matrix_that_is_not_symmetric():
    graph, table = nx.cycle_graph(4), np.random.default_rng(0).random((60, 4, 3))
    matrix = 0.5 * np.eye(4) + 0.4 * np.roll(np.eye(4), 1, 0) + 0.1 * np.roll(np.eye(4), -1, 0)

    def gamma(t):
        return 0.5 * t ** (-1 / 3)

    network = macl.Network(graph, lambda v: agents.FedExp3Agent(matrix[:, v], 0.1, gamma))
    assert gap(network, macl.FedExp3(graph, matrix, 0.1, gamma), table) < 1e-8
    assert gap(network, macl.FedExp3(graph, gossip.max_degree, 0.1, gamma), table) > 1e-3


@pytest.mark.statistical
def test_pooling_stays_unbiased_when_reports_are_lost():
    class Reporting(agents.Exp3CoopAgent):
        def distribution(self, t):
            self.p = np.roll([0.5, 0.3, 0.2], self.node)
            return self.p

        def receive(self, t, messages):
            super().receive(t, messages)
            totals[t - 1, self.node] = self.L

    totals = np.zeros((10_000, 3, 3))
    network = macl.Network(nx.complete_graph(3), Reporting(0.1, 1), delay=1, drop=0.5)
    macl.simulate(network, np.tile([0.2, 0.5, 0.9], (len(totals), 1)), seed=0)
    # The distributions never change, so the rounds are independent trials.
    expect_near("an estimate is unbiased", np.diff(totals, axis=0), [0.2, 0.5, 0.9], rel=0.12)


def falling(t):
    return 0.5 / np.sqrt(t)


def decisions(policy, gradients, runs=1):
    return convex.simulate(policy, convex.Linear(gradients), runs, 0, record=True)


def convex_pairs(graph, eta, domain):
    W, kappa = gossip.by_label(graph), gossip.momentum(gossip.max_degree(graph))
    number = {node: v for v, node in enumerate(graph)}
    edges = sorted(graph.edges, key=lambda edge: sorted(map(number.get, edge)))
    rest = {"domain": domain, "learning_rate": eta}
    return [
        (lambda v: agents.DualAveragingAgent(W[v], eta), convex.DualAveraging(graph, **rest)),
        (agents.FedOCOAgent(edges, 0.2, eta), convex.FedOCO(graph, 0.2, **rest)),
        (lambda v: agents.ADFTGLAgent(W[v], kappa, 3, eta), convex.ADFTGL(graph, 3, **rest)),
    ]


@pytest.mark.parametrize("domain", [convex.Ball(2), convex.Box(), convex.Simplex()], ids=str)
@pytest.mark.parametrize("eta", [0.1, falling])
@pytest.mark.parametrize("name", ["ring", "long tail"])
def test_convex_agents(name, eta, domain):
    graph = GRAPHS[name]
    gradients = random_losses(40, len(graph), 3) - 0.5
    for agent, batched in convex_pairs(graph, eta, domain):
        ours = decisions(macl.Network(graph, agent, domain=domain), gradients)
        theirs = decisions(batched, gradients)
        np.testing.assert_allclose(ours.trace.decisions, theirs.trace.decisions, atol=1e-10)
        np.testing.assert_allclose(ours.regret, theirs.regret, atol=1e-9)
        assert ours.messages == theirs.messages > 0
        deaf = macl.Network(graph, agent, drop=1, domain=domain)
        with warnings.catch_warnings(action="ignore"):
            assert np.abs(decisions(deaf, gradients).regret - theirs.regret).max() > 1e-3


def test_every_rate_may_be_a_number_or_a_function():
    graph, table = GRAPHS["ring"], random_losses(30, ARMS)
    W = gossip.by_label(graph)
    for eta, gamma in (falling, 0.1), (0.1, falling):
        pairs = [
            (agents.Exp3Agent(eta), macl.Exp3(None, eta, agents=5), 0),
            (agents.DFTRLAgent(eta, 1), macl.DFTRL(graph, learning_rate=eta), 1),
            (agents.Exp3CoopAgent(eta, 1), macl.Exp3Coop(graph, learning_rate=eta), 1),
            (roles(graph, 1, eta), macl.CFTRL(graph, learning_rate=eta), 1),
            (partial(fed_exp3, W, eta, gamma), macl.FedExp3(graph, None, eta, gamma), 0),
        ]
        for agent, batched, delay in pairs:
            assert gap(macl.Network(graph, agent, delay), batched, table) < 1e-8


def fed_exp3(W, eta, gamma, v):
    return agents.FedExp3Agent(W[v], eta, gamma)


@pytest.mark.parametrize("kind", [agents.Exp3CoopAgent, agents.DFTRLAgent])
def test_an_agent_waits_for_its_slowest_edge(kind):
    graph, table = nx.path_graph(2), random_losses(30, ARMS)
    nx.set_edge_attributes(graph, 4, "lag")
    hasty, patient = (macl.Network(graph, kind(0.2, d), "lag") for d in (0, 4))
    assert gap(hasty, patient, table) < 1e-12  # ζ differs in round 1, while all totals are 0
    assert gap(hasty, macl.Network(graph, kind(0.2, 0)), table) > 1e-3


def test_gossip_warns_of_what_it_cannot_bear():
    graph, gradients = GRAPHS["ring"], np.ones((300, 5, 1))
    dual, oco, blocks = (agent for agent, _ in convex_pairs(graph, 0.1, convex.Ball()))
    for agent in dual, oco, blocks:
        with pytest.warns(UserWarning, match="leaks away.*delay=0"):
            late = decisions(macl.Network(graph, agent, delay=2), gradients)
        assert abs(total(late) - 300) > 10
    for agent in dual, oco:
        assert total(decisions(macl.Network(graph, agent, drop=0.3), gradients)) == 300
    with pytest.warns(UserWarning, match="momentum.*drop=0"):
        decisions(macl.Network(graph, blocks, drop=0.3), gradients)


def total(result):
    return float(
        re.sub(r"[][(),]", "", result.trace.variables[0, -1]["receive"][0]["z"]).replace("−", "-")
    )


def test_a_column_of_a_matrix_is_not_misread_on_a_reordered_graph():
    graph = nx.Graph([(2, 0), (0, 3), (3, 1)])
    W, table = gossip.max_degree(graph).toarray(), random_losses(20, 4, 3)
    with pytest.warns(UserWarning, match="by_label"):
        macl.simulate(macl.Network(graph, lambda v: agents.FedExp3Agent(W[:, v], 0.1, 0.1)), table)
    network = macl.Network(graph, partial(fed_exp3, gossip.by_label(graph, W), 0.1, 0.1))
    assert gap(network, macl.FedExp3(graph, W, 0.1, 0.1), table) < 1e-8


class DrawsByItsName:
    """The simulator deals its luck by position, so this agent brings its own."""

    def distribution(self, t):
        luck = np.random.default_rng([self.name_drawn_by, t])
        return np.eye(self.arms)[luck.choice(self.arms, p=super().distribution(t))]


def drawing(kind, name, *given):
    agent = type(kind.__name__, (DrawsByItsName, kind), {})(*given)
    agent.name_drawn_by = name
    return agent


@settings(max_examples=12)
@given(connected_graphs(7), seeds)
def test_names_and_order_of_nodes_change_no_agents_result(graph, seed):
    rng, size = np.random.default_rng(seed), len(graph)
    losses, shared = rng.random((12, size, 3)), rng.random((12, 3))
    nodes, follows = list(graph), graphs.select_centers(graph, 3).follows
    leader = {node: nodes[u] for node, u in zip(nodes, follows, strict=True)}

    def results(label, order):
        new, old = nx.empty_graph([label[v] for v in order]), {label[v]: v for v in graph}
        new.add_edges_from((label[u], label[v]) for u, v in graph.edges)
        W, edges = gossip.by_label(new), [(label[u], label[v]) for u, v in graph.edges]

        def role(v):
            if leader[old[v]] == old[v]:
                return drawing(agents.CenterAgent, old[v], 0.3, 1)
            return drawing(agents.FollowerAgent, old[v], label[leader[old[v]]])

        cooperative = [role, lambda v: drawing(agents.DFTRLAgent, old[v], 0.3, 1)]
        federated = [
            lambda v: drawing(agents.FedExp3Agent, old[v], W[v], 0.3, 0.1),
            lambda v: drawing(agents.BlockExp3Agent, old[v], W[v], 0.5, 2, 0.3),
        ]
        descending = [
            lambda v: agents.DualAveragingAgent(W[v], 0.3),
            lambda v: agents.ADFTGLAgent(W[v], 0.5, 2, 0.3),
            agents.FedOCOAgent(edges, 0.1, 0.3),
        ]
        own = losses[:, order]
        found = [macl.simulate(macl.Network(new, a, 1), shared, seed=0) for a in cooperative]
        found += [macl.simulate(macl.Network(new, a), own, seed=0) for a in federated]
        found += [decisions(macl.Network(new, a), own - 0.5) for a in descending]
        return np.array([each.regret[0, -1][np.argsort(order)] for each in found])

    expected = results(range(size), list(range(size)))
    for label in rng.permutation(size).tolist(), [("room", str(v)) for v in range(size)]:
        np.testing.assert_allclose(results(label, rng.permutation(size)), expected, atol=1e-9)
