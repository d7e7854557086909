import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

from macl import gossip, graphs
from tests.helpers import connected_graphs, expect_near, peak_memory, random_losses
from tests.references import federated as reference


def dense_gap(matrix):
    return 1 - np.linalg.svd(matrix, compute_uv=False)[1]


@given(connected_graphs())
def test_matrices_follow_their_formulas(graph):
    laplacian = nx.laplacian_matrix(graph).toarray()
    degrees = laplacian.diagonal()
    expected = np.eye(len(graph)) - laplacian / (2 * (1 + degrees.max()))
    np.testing.assert_allclose(gossip.max_degree(graph).toarray(), expected)
    weights = gossip.check(gossip.metropolis(graph), graph).toarray()
    on_edges = 1 / (1 + np.maximum.outer(degrees, degrees))
    np.testing.assert_allclose(weights[laplacian < 0], on_edges[laplacian < 0])
    assert gossip.spectral_gap(weights) == pytest.approx(dense_gap(weights))
    connectivity = reference.algebraic_connectivity(graph)
    assert gossip.algebraic_connectivity(graph) == pytest.approx(connectivity)


@pytest.mark.parametrize(
    ("graph", "sigma"),
    [
        (nx.path_graph(7), math.cos(math.pi / 7)),
        (nx.lollipop_graph(3, 1), 7 / 11),
        (nx.complete_bipartite_graph(2, 3), 3 / 7),
        (nx.wheel_graph(5), 1 / 4),
        (nx.complete_graph(4), 0),
    ],
)
def test_fastest_mixing_finds_known_optima(graph, sigma):
    pytest.importorskip("cvxpy", reason="needs the sdp extra")
    weights = gossip.check(gossip.fastest_mixing(graph), graph)
    assert 1 - gossip.spectral_gap(weights) == pytest.approx(sigma, abs=1e-5)


@pytest.mark.parametrize(
    "matrix",
    [
        gossip.max_degree(graphs.grid(150)),
        gossip.metropolis(graphs.erdos_renyi(150, seed=0)),
        np.full((120, 120), 1 / 120),
        0.3 * np.eye(130) + 0.7 * np.roll(np.eye(130), 1, axis=1),
        nx.to_numpy_array(nx.cycle_graph(121)) / 2,
    ],
)
def test_the_sparse_spectral_gap_agrees_with_a_dense_one(matrix):
    expected = dense_gap(sparse.csr_array(matrix).toarray())
    assert gossip.spectral_gap(matrix) == pytest.approx(expected, rel=1e-6)


def test_the_gap_of_a_long_path_needs_no_dense_matrix():
    weights, found = gossip.max_degree(nx.path_graph(5_000)), []
    assert peak_memory(lambda: found.append(gossip.spectral_gap(weights))) < 2e7
    assert found[0] == pytest.approx((1 - math.cos(math.pi / 5_000)) / 3, rel=1e-6)


def test_matrices_that_never_mix_have_no_gap():
    assert gossip.spectral_gap(np.eye(3)) == gossip.spectral_gap([[0, 1], [1, 0]]) == 0
    assert gossip.spectral_gap([[1]]) == 1


@pytest.mark.parametrize("build", [None, gossip.metropolis])
@pytest.mark.parametrize("graph", [nx.complete_graph(5), graphs.complete(5), graphs.grid(90)])
def test_every_shortcut_equals_the_matrix_product(graph, build):
    weights = (build or gossip.max_degree)(graph).toarray()
    mixer, values = gossip.Mixer(graph, build), random_losses(2, len(graph), 3)
    np.testing.assert_allclose(mixer(values), weights @ values)
    assert mixer.gap == pytest.approx(dense_gap(weights))
    assert mixer.messages == 2 * graph.number_of_edges()


def test_a_large_complete_graph_needs_no_matrix():
    assert peak_memory(lambda: gossip.Mixer(graphs.complete(3_364))(np.ones((1, 3_364, 20)))) < 1e7


@pytest.mark.statistical
@pytest.mark.parametrize("graph", [nx.complete_graph(4), nx.lollipop_graph(3, 2)])
def test_random_edges_are_uniform(graph):
    edges = gossip.RandomEdge(graph, np.random.default_rng(0)).draw(300_000, chance=0.5)
    every = sorted(map(list, graph.edges))
    drawn = (edges[:, None] == every).all(axis=-1)
    assert (edges[~drawn.any(axis=1)] == -1).all()
    expect_near("an edge has its share of the rounds", drawn, 0.5 / len(every), rel=0.07)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.full((3, 3), 1 / 3), r"W\[0, 2\].*no edge between 'a' and 'c'"),
        ([[0.5, 0.5, 0], [0.5, 0.25, 0.25], [0, 0.5, 0.5]], "column . sums to"),
        (np.eye(3) / 2, "row 0 sums to 0.5"),
        ([[2, -1, 0], [-1, 2, 0], [0, 0, 1]], "negative"),
        (np.full((3, 3), np.nan), "NaN"),
        (np.eye(2), "graph has 3 agents"),
        ("metropolis", "square array of numbers"),
    ],
)
def test_a_users_matrix_is_checked(matrix, message):
    with pytest.raises(ValueError, match=message):
        gossip.Mixer(nx.path_graph("abc"), matrix)


def test_graph_families():
    assert nx.utils.graphs_equal(nx.Graph(graphs.complete(5)), nx.complete_graph(5))
    assert nx.is_isomorphic(graphs.grid(36), nx.grid_2d_graph(6, 6))
    assert len(graphs.grid(129)) == 129 and nx.is_connected(graphs.grid(129))
    with pytest.raises(ValueError, match="larger radius"):
        graphs.geometric(10, 0.01, seed=0)
