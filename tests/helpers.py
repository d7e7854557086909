"""Instances, strategies and probes that several test files use."""

import base64
import gzip
import json
import sys
import tracemalloc
from unittest import mock

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import macl
from macl.claims._measuring import worst_share

seeds = st.integers(0, 2**32 - 1)


@st.composite
def any_graphs(draw, max_nodes=12):
    nodes = draw(st.integers(1, max_nodes))
    density = draw(st.sampled_from([0.1, 0.25, 0.5, 0.9]))
    return nx.gnp_random_graph(nodes, density, seed=draw(seeds))


@st.composite
def connected_graphs(draw, max_nodes=12):
    """A random tree, often a stringy one, with a few more edges."""
    nodes = draw(st.integers(2, max_nodes))
    rng = np.random.default_rng(draw(seeds))
    reach = draw(st.sampled_from([1, 3, nodes]))
    graph = nx.empty_graph(rng.permutation(nodes).tolist())
    graph.add_edges_from((v, int(rng.integers(max(0, v - reach), v))) for v in range(1, nodes))
    extra = rng.integers(nodes, size=(draw(st.integers(0, nodes)), 2)).tolist()
    graph.add_edges_from((u, v) for u, v in extra if u != v)
    return graph


def random_losses(*shape, seed=0):
    return np.random.default_rng(seed).random(shape)


def expect_near(sentence, runs, value, rel=0, atol=0):
    """State that the mean of `runs` is near `value`, for each column if there are several."""
    runs = np.asarray(getattr(runs, "final_regret", runs))
    slack = atol + rel * np.abs(value)
    low, high = (np.broadcast_to(value + side, runs.shape[1:]) for side in (-slack, slack))
    for index in np.ndindex(low.shape):
        said = sentence + f" {list(index)}" * bool(index)
        macl.compare(runs[:, *index]).expect(said, above=low[index], below=high[index])


def expect_bound(bound, result, holds=True):
    """State that a bound on the mean regret holds, or is broken, and that `holds_for` agrees."""
    each = bound.per_agent is not None
    found = macl.compare(worst_share(result, bound)) if each else macl.compare(result, bound.value)
    if holds:
        found.expect(f"{result.name} is within {bound.name}", below=1)
    else:
        found.expect(f"{result.name} breaks {bound.name}", above=1)
    assert bound.holds_for(result) == holds


def last_rows(experiment, *arguments, **options):
    """An experiment's last round, with each run's `final_regret` and the messages that it `sent`.

    This is for what ``keep_runs=True`` does not keep: the runs behind a curve or a dict of means.
    """
    module, results = sys.modules[experiment.__module__], []
    owner = module if hasattr(module, "simulate") else module.convex

    def simulate(*given, real=owner.simulate):
        results.append(real(*given))
        return results[-1]

    with mock.patch.object(owner, "simulate", simulate):
        table = experiment(*arguments, **options)
    if "round" in table:
        table = table[table["round"] == table["round"].max()]
    np.testing.assert_allclose(table["regret"], [result.mean for result in results])
    return table.assign(
        final_regret=[result.final_regret for result in results],
        sent=[result.messages for result in results],
    )


def runs_by(table, *settings, column="final_regret"):
    """A table's runs, by the values of its settings."""
    return table.set_index(list(settings))[column].to_dict()


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def unpacked(player, scenario=0):
    """What the browser receives: a scenario's header, and its steps with their frames filled in."""
    data = player._payload["scenarios"][scenario]["data"]
    header, *rounds = map(json.loads, gzip.decompress(base64.b64decode(data)).splitlines())
    steps, shown = [step for each in rounds for step in each], {}
    for step in steps:
        shown = step["frames"] = {**shown, **step["frames"]}
    return header, steps


class StudentPolicy:
    """Exponential weights on losses, as a student would write it."""

    def start(self, setting):
        self.estimates = np.zeros(setting.shape)

    def distribution(self, t):
        return macl.regularizers.entropy(self.estimates, 0.1)

    def update(self, t, feedback):
        played = feedback.played
        self.estimates[played] += feedback.losses / feedback.probabilities[played]
