import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import macl
from macl import losses
from tests.helpers import StudentPolicy, expect_near, peak_memory, random_losses


class Answering(macl.Uniform):
    def __init__(self, answer):
        self.answer = answer

    def distribution(self, t):
        return self.answer


def test_regret_equals_a_recount_from_the_trace():
    table = random_losses(450, 3, 4)
    result = macl.simulate(StudentPolicy(), table, runs=2, seed=0, record=True)
    mean = table.mean(axis=1)
    paid = np.einsum("rtnk,tk->rtn", result.trace.probabilities, mean).cumsum(axis=1)
    recount = paid - mean.cumsum(axis=0).min(axis=1)[:, None]
    assert len(result.rounds) == 200 and result.rounds[-1] == 450
    np.testing.assert_allclose(result.regret, recount[:, result.rounds - 1], atol=1e-9)
    np.testing.assert_allclose(result.trace.regret, recount, atol=1e-9)
    assert result.trace.actions.shape == (2, 450, 3) and result.messages.tolist() == [0, 0]


@pytest.mark.statistical
def test_arms_are_drawn_from_the_distribution():
    p = np.array([0.0, 0.2, 0.0, 0.8, 0.0])
    policy = Answering(np.tile(p, (2_000, 1, 1)))
    actions = macl.simulate(policy, np.zeros((100, 5)), 2_000, 0, record=True).trace.actions
    assert set(np.unique(actions)) == {1, 3}
    expect_near("an arm is drawn with its chance", actions.reshape(-1, 1) == [1, 3], p[p > 0], 0.05)


def test_a_seed_fixes_the_result_and_the_policy_is_left_alone():
    policy, source = macl.CFTRL(nx.path_graph(4)), losses.linear_bernoulli(3, 40)
    before = dict(vars(policy))
    first, again, other = (macl.simulate(policy, source, 2, s, record=s == 1) for s in (0, 0, 1))
    np.testing.assert_array_equal(first.regret, again.regret)
    np.testing.assert_array_equal(other.regret, macl.simulate(policy, source, 2, 1).regret)
    assert first.mean != other.mean and first.trace is None and vars(policy) == before


def test_one_seed_shows_two_policies_the_same_losses():
    source = losses.linear_bernoulli(3, 700)
    one, other = (
        macl.simulate(policy, source, runs=2, seed=5, record=True).trace.losses[:, :, 0]
        for policy in (macl.Exp3(), macl.Exp3Coop(nx.path_graph(4)))
    )
    np.testing.assert_array_equal(one, other)
    assert (one[0] != one[1]).any()


def test_a_policy_sees_only_what_its_model_allows():
    seen = []

    class Spy(macl.Uniform):
        def update(self, t, feedback):
            seen.append(feedback)

    table = random_losses(1, 2, 3)
    macl.simulate(Spy(), table)
    Spy.full_information = True
    macl.simulate(Spy(), table)
    assert seen[0].all_losses is None
    np.testing.assert_array_equal(seen[0].losses[0], table[0, [0, 1], seen[0].actions[0]])
    np.testing.assert_array_equal(seen[1].all_losses, table)


def test_memory_does_not_grow_with_the_horizon():
    def work(horizon):
        policy = macl.CenterExp3(nx.path_graph(4), delay=3)
        return lambda: macl.simulate(policy, losses.linear_bernoulli(40, horizon), runs=8, seed=0)

    assert peak_memory(work(5_000)) < 1.1 * peak_memory(work(500))


def test_a_request_that_cannot_fit_is_refused_with_its_size():
    source = losses.Bernoulli(np.full((3_364, 20), 0.5), 12_800)
    with pytest.raises(MemoryError, match=r"needs about 2,1\d\d\.\d GB.*record=False"):
        macl.simulate(macl.Exp3(), source, runs=100, record=True)
    with pytest.raises(MemoryError, match="fewer runs"):
        macl.simulate(macl.Exp3(), source, runs=10**9)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned None"),
        ([0.5, 0.5], r"shape \(2,\).*\(1, 1, 2\)"),
        ([[[np.nan, 1]]], "NaN"),
        ([[[-0.5, 1.5]]], "negative probability -0.5"),
        ([[[1, 2]]], "sum to 3"),
    ],
)
def test_a_bad_distribution_is_explained(answer, message):
    with pytest.raises(ValueError, match=message):
        macl.simulate(Answering(answer), np.zeros((3, 2)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": macl.Exp3}, r"instance of it: Exp3\("),
        ({"policy": object()}, "lacks start, distribution, update"),
        ({"runs": 0}, "runs must be"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        macl.simulate(**{"policy": macl.Exp3(), "losses": np.zeros((3, 2)), **arguments})


def test_result_describes_itself():
    result = macl.simulate(macl.CFTRL(nx.path_graph(2), 9), [[0, 1]] * 4, runs=2, record=True)
    assert repr(result) == (
        "<Result of CFTRL: regret 2.0 ± 0.0, T=4, N=2, runs=2, 8 messages, recorded>"
    )
    assert result.curve()["regret"].tolist() == pytest.approx([0.5, 1, 1.5, 2])
    with pytest.raises(AttributeError, match=r"no 'edges'.*probabilities"):
        _ = result.trace.edges


@pytest.mark.parametrize(("setting", "shown"), [("1", True), ("0", False)])
def test_progress_bar(setting, shown, monkeypatch, capsys):
    monkeypatch.setenv("MACL_PROGRESS", setting)
    macl.simulate(macl.Exp3(), np.zeros((5, 2)))
    assert ("Exp3" in capsys.readouterr().err) == shown


def test_simulating_loads_no_heavy_library():
    program = (
        "import sys, macl; macl.simulate(macl.Exp3(), macl.losses.Needle(2, 5)); macl.bounds;"
        "print([m for m in ('matplotlib', 'ipywidgets', 'pandas') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
