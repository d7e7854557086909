import pickle

import networkx as nx
import numpy as np
import pytest

import macl
from macl import agents, bounds, losses
from macl.widgets import play
from tests.helpers import expect_bound, expect_near, random_losses, unpacked

PAIR, PATH = nx.Graph([("a", "b")]), nx.path_graph(3)


class Idle(macl.Agent):
    def distribution(self, t):
        return [0.5, 0.5]


def agent_with(**methods):
    return type("Mine", (Idle,), methods)()


def run(graph, agent, horizon=6, runs=1, seed=0, record=False, **options):
    network = macl.Network(graph, agent, **options)
    return macl.simulate(network, random_losses(horizon, 2), runs, seed, record)


@pytest.mark.parametrize(
    ("method", "delay", "sent", "received"),
    [
        ("distribution", 0, 2, 2),
        ("observe", 0, 2, 2),
        ("observe", 3, 2, 5),
        ("receive", 0, 2, 3),
        ("receive", 1, 2, 3),
        ("receive", 3, 2, 5),
        ("start", 0, 0, 1),
        ("start", 3, 0, 3),
    ],
)
def test_when_a_message_arrives(method, delay, sent, received):
    heard, rounds = [], []

    def listen(self, t, messages):
        rounds.append(t)
        heard.extend((t, *message) for message in messages)

    def speak(self, t=0, *_):
        if t == sent:
            self.send("hello")
        return [0.5, 0.5]

    team = {"a": agent_with(**{method: speak}), "b": agent_with(receive=listen)}
    assert run(PAIR, team.get, delay=delay).messages.tolist() == [1]
    assert heard == [(received, "a", sent, "hello")] and rounds == [1, 2, 3, 4, 5, 6]


def test_the_order_of_a_round_and_what_each_agent_is_given():
    calls = []

    def note(name):
        return lambda self, *given: calls.append((name, self.node, *given)) or [0, 1]

    agent = agent_with(**{name: note(name) for name in ("distribution", "observe", "receive")})
    macl.simulate(macl.Network(PAIR, agent), [[[0, 0.25], [0, 0.75]]])
    assert calls == [
        ("distribution", "a", 1),
        ("distribution", "b", 1),
        ("observe", "a", 1, 1, 0.25),
        ("observe", "b", 1, 1, 0.75),
        ("receive", "a", 1, []),
        ("receive", "b", 1, []),
    ]


def test_each_edge_has_its_own_delay():
    graph, heard = nx.Graph([(0, 1, {"ms": 4}), (1, 2, {"ms": 0}), (1, 1)]), set()
    agent = agent_with(
        observe=lambda self, t, arm, loss: self.send(self.delay_to),
        receive=lambda self, t, inbox: heard.update(
            (m.sender, t - m.sent, m.body[self.node]) for m in inbox
        ),
    )
    assert run(graph, agent, delay="ms").messages.tolist() == [24]
    assert heard == {(0, 4, 4), (1, 4, 4), (1, 0, 0), (2, 0, 0)}


@pytest.mark.parametrize(
    "wrap", [lambda x: x, lambda x: (1, {"k": [x]}), lambda x: macl.Message(0, 0, x)]
)
def test_nothing_is_shared_between_agents_or_runs(wrap):
    def unwrap(body):
        return (
            body
            if isinstance(body, np.ndarray)
            else getattr(body, "body", None)
            if len(body) == 3
            else body[1]["k"][0]
        )

    class Meddler(Idle):
        def __init__(self):
            self.mine = np.zeros(1)

        def observe(self, t, arm, loss):
            assert self.mine == t - 1
            self.send(wrap(self.mine))
            self.mine += 1

        def receive(self, t, messages):
            for message in messages:
                assert unwrap(message.body) == t - 1
                unwrap(message.body)[:] = 99

    shared = Meddler()
    trace = run(PATH, lambda node: shared, runs=2, record=True).trace
    assert shared.mine == 0 and unwrap(trace.packets[1, 2][0].body) == 2


@pytest.mark.statistical
def test_messages_are_lost_at_the_given_rate_and_still_counted():
    heard = []
    agent = agent_with(
        observe=lambda self, *_: self.send(0), receive=lambda self, t, inbox: heard.extend(inbox)
    )
    result = run(nx.complete_graph(8), agent, horizon=400, drop=0.3, record=True)
    lost = [packet.lost for packets in result.trace.packets[0] for packet in packets]
    assert result.messages.tolist() == [56 * 400] == [sum(lost) + len(heard)]
    expect_near("three messages in ten are lost", lost, 0.3, rel=0.1)


def test_one_seed_gives_one_result_whether_or_not_it_is_recorded():
    class Random(agents.Exp3CoopAgent):
        def distribution(self, t):
            self.p = (super().distribution(t) + self.rng.dirichlet([1, 1])) / 2
            return self.p

    first, again, other = (
        run(PATH, Random(0.5, 1), 20, 2, seed, record, delay=1, drop=0.5)
        for seed, record in [(1, True), (1, False), (2, False)]
    )
    assert (first.regret == again.regret).all() and (first.regret != other.regret).all()
    assert len(np.unique(first.trace.probabilities[:, 0, :, 0])) == 6
    assert (pickle.loads(pickle.dumps(first)).regret == first.regret).all()


@pytest.mark.statistical
def test_it_is_an_ordinary_policy():
    def lossy(drop, seed):
        network = macl.Network(PATH, agents.Exp3CoopAgent(0.1, 1), 1, drop)
        return macl.simulate(network, losses.linear_bernoulli(3, 50), 8, seed)

    assert macl.sweep(lossy, {"drop": [0, 1]})["regret"].nunique() == 2
    expect_bound(bounds.exp3_coop(PATH, arms=3, horizon=50), lossy(0, 0))
    assert lossy(0, 0).plot().get_legend_handles_labels()[1] == ["Exp3CoopAgent"]


def fail(error):
    raise error


@pytest.mark.parametrize(
    ("method", "action", "kind", "cause"),
    [
        ("observe", lambda self: 1 / 0, ZeroDivisionError, "division by zero"),
        ("receive", lambda self: {}["x"], KeyError, "'x'"),
        ("receive", lambda self: self.nothing, AttributeError, "nothing"),
        ("observe", lambda self: fail(AssertionError()), AssertionError, "AssertionError"),
        ("observe", lambda self: self.send(1, to=0), ValueError, "cannot send to 0"),
        ("observe", lambda self: self.send(1, to=[1]), ValueError, r"cannot send to \[1\]"),
        ("distribution", lambda self: None, ValueError, "None, and not 2 probabilities"),
        ("distribution", lambda self: 0.5, ValueError, "0.5, and not 2"),
        ("distribution", lambda self: [[0.5, 0.5]], ValueError, r"shape \(1, 2\)"),
        ("distribution", lambda self: [1, 1], ValueError, "sum to 2"),
        ("distribution", lambda self: [np.nan, 1], ValueError, "NaN"),
    ],
)
def test_an_error_names_the_node_the_round_and_the_method(method, action, kind, cause):
    def sometimes(self, t, *_):
        return action(self) if (self.node, t) == (2, 3) else [0.5, 0.5]

    with pytest.raises(kind, match=cause) as caught:
        run(PATH, agent_with(**{method: sometimes}))
    assert f"In Mine.{method}, at node 2 in round 3" in str(caught.value)


def forward_each(self, t, messages):
    for body in [message.body for message in messages] or ["news"]:
        self.send(body)


def send_forever(self, t, messages):
    while True:
        self.send(t)


@pytest.mark.parametrize(
    "receive",
    [forward_each, send_forever, lambda self, t, inbox: self.send([m.body for m in inbox])],
)
def test_flooding_is_refused(receive):
    with pytest.raises(RuntimeError, match=r"in round \d\d?:.*flooding.*capacity"):
        run(nx.complete_graph(4), agent_with(receive=receive), horizon=1_000)


def test_a_burst_can_be_allowed():
    agent = agent_with(start=lambda self: [self.send(i) for i in range(500)])
    assert run(PAIR, agent, capacity=500).messages.tolist() == [1_000]


@pytest.mark.parametrize(
    ("agent", "options", "cause"),
    [
        (Idle, {}, r"Give an instance of it: Idle\(...\)"),
        (macl.Exp3(), {}, "A whole policy needs no Network"),
        (lambda node: None, {}, r"agent\(0\) is a NoneType"),
        (macl.Agent(), {}, "needs a method distribution"),
        (agent_with(recieve=print), {}, "recieve would never be called. Name it receive"),
        (agent_with(update=print), {}, "update would never be called"),
        (Idle(), {"delay": -1}, "delay must be a whole number"),
        (Idle(), {"delay": "ms"}, r"The edge \(0, 1\) has no attribute 'ms'"),
        (Idle(), {"drop": 30}, "drop must be a number from 0 to 1"),
    ],
)
def test_a_bad_argument_is_refused_at_once(agent, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        macl.Network(PATH, agent, **options)


def test_an_agent_is_not_a_policy():
    with pytest.raises(TypeError, match=r"macl.Network\(graph, agent\)"):
        macl.simulate(Idle(), [[0, 1]])


def test_the_player_shows_every_packet_the_inboxes_the_variables_and_the_source():
    result = run(PATH, agents.Exp3CoopAgent(0.5, 2), 12, record=True, delay=2, drop=0.4)
    header, steps = unpacked(play(result))
    packets = [packet for each in result.trace.packets[0] for packet in each]
    for step in steps:
        now, frames = (step["round"], step["line"]), step["frames"]
        flying = [p for p in packets if (p.sent, 2) <= now <= (p.due, 3)]
        shown = [(u, v, lost) for _, u, v, _, lost in frames["network"]["packets"]]
        assert sorted(shown) == sorted((p.sender, p.recipient, p.lost) for p in flying)
        due = [p for p in packets if (p.due, 3) == now and p.recipient == 1]
        assert [text for _, text, _ in frames["inbox"][1]] == [
            "lost on the way"
            if p.lost
            else f"({p.body[0]}, {p.body[1]:.3g}, [{p.body[2][0]:.3g}, {p.body[2][1]:.3g}])"
            for p in due
        ]
    changed = [[name for name, _, new in step["frames"]["variables"][0] if new] for step in steps]
    assert changed[12:16] == [["p"], [], ["reports"], ["L", "reports"]]
    [code] = [view["data"]["listings"][0] for view in header["views"] if view["key"] == "code"]
    assert "self.send((arm, loss, self.p))" in code[2]


def test_the_player_shows_any_policys_snapshot():
    class Counting(macl.Uniform):
        def update(self, t, feedback):
            self.t = t

        def snapshot(self):
            return {"round": np.array([self.t]), "each": np.array([[10, 20]]) * self.t}

    _, steps = unpacked(play(macl.simulate(Counting(agents=2), np.zeros((3, 2)), record=True)))
    assert steps[5]["frames"]["snapshot"][1] == [["round", "2", 1], ["each", "40", 1]]
