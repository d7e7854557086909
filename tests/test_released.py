"""What the releases stored still opens, their seeds give their results, and their names remain."""

import json
import pickle
import shutil
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import macl
from macl.widgets import play
from tests.released import write, write_second, write_third

FOLDER = Path(write.__file__).parent
SECOND = FOLDER / "e3b17cc"
THIRD = FOLDER / "7ea43e0"
needs_numpy_2 = pytest.mark.skipif(np.__version__ < "2", reason="NumPy 2 wrote the file")


@needs_numpy_2
def test_saved_results_play_and_their_policies_run_as_before():
    saved = pickle.loads((FOLDER / "results.pickle").read_bytes())
    for result, policy in zip(saved, write.POLICIES, strict=True):
        assert result.name in repr(play(result))
        for again in (write.run(policy), write.run(result.policy)):
            np.testing.assert_allclose(again.regret, result.regret, rtol=0, atol=1e-12)


@needs_numpy_2
@pytest.mark.parametrize("name", ["results", "results-with-code"])
def test_the_second_releases_results_play_and_run_again(name):
    if name != "results" and sys.version_info[:2] != (3, 11):
        pytest.skip("the file holds the bytecode of Python 3.11")
    saved = pickle.loads((SECOND / f"{name}.pickle").read_bytes())
    fresh = write_second.policies() if name == "results" else write_second.policies_with_code()
    for result, policy in zip(saved, fresh, strict=True):
        assert result.name in repr(play(result)) and type(result.policy) is type(policy)
        for again in (write_second.run(policy), write_second.run(result.policy)):
            np.testing.assert_allclose(again.regret, result.regret, rtol=0, atol=1e-12)
            assert np.array_equal(again.rounds, result.rounds) and repr(again) == repr(result)
            assert set(vars(result.trace)) <= set(vars(again.trace))


@needs_numpy_2
def test_what_else_the_second_release_pickled_is_whole():
    saved, fresh = (
        pickle.loads((SECOND / "others.pickle").read_bytes()),
        write_second.other_things(),
    )
    z = np.arange(12.0).reshape(1, 4, 3) / 12
    readings = {
        "unrecorded": lambda result: result.regret,
        "bound": lambda bound: bound.per_agent,
        "chain": lambda chain: chain.means,
        "evidence": lambda evidence: evidence.measured,
        "losses": lambda source: macl.losses.sample(source, 0),
        "convex loss": lambda loss: loss.features,
        "centers": lambda centers: centers.mass,
        "mixer": lambda mix: mix(z),
        "estimator": lambda estimator: estimator.chance_seen(z),
        "posterior": lambda posterior: posterior.pair_values(),
    }
    assert set(readings) == set(saved)
    for name, read in readings.items():
        np.testing.assert_allclose(read(saved[name]), read(fresh[name]), err_msg=name)


@needs_numpy_2
def test_the_third_releases_results_keep_their_labels_and_run_again():
    saved = pickle.loads((THIRD / "results.pickle").read_bytes())
    for result, again in zip(saved, write_third.results(), strict=True):
        np.testing.assert_allclose(again.regret, result.regret, rtol=0, atol=1e-12)
        assert result.name == again.name and result.name in repr(play(result))
        assert set(result.labels["arms"]) == set(write_third.ARMS) and result.labels == again.labels


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda path: path.name)
def test_every_released_name_and_signature_remains(release):
    pytest.importorskip("griffe", reason="needs the dev extra")
    from tests.released import interface

    old, new = interface.read(release / "interface.txt"), interface.listing()
    assert list(interface.breaks(old, new)) == []
    del new["macl.Exp3"]
    new["macl.simulate"] = new["macl.simulate"][::-1]
    new["macl.sweep"].append(["budget", "keyword_only", None])
    new["macl.plots.summary"][-1][-1] = "9"
    broken = {text.split()[0].strip(":") for text in interface.breaks(old, new)}
    assert broken == {"macl.Exp3", "macl.simulate", "macl.sweep", "macl.plots.summary"}


def test_an_old_sweep_cache_is_recomputed_and_left_whole(tmp_path):
    cache = shutil.copytree(FOLDER / "sweep-cache", tmp_path / "cache")
    old = {path: path.read_bytes() for path in cache.iterdir()}
    regrets = sorted(json.loads(text)["rows"][0]["regret"] for text in old.values())
    assert sorted(write.sweep(cache)["regret"]) == pytest.approx(regrets)
    assert all(path.read_bytes() == text for path, text in old.items())
    assert len(list(cache.iterdir())) == 2 * len(old)


@pytest.mark.parametrize(("arms", "horizon", "delay"), [(6, 120, 1), (6, 120, 11), (29, 100, 24)])
def test_the_order_that_released_assignments_divide_by(arms, horizon, delay):
    bound = macl.bounds.cooperative_lower(nx.path_graph(2), arms=arms, horizon=horizon, delay=delay)
    assert bound.value**2 == pytest.approx(horizon * max(arms / 2, delay * np.log(arms)))


def test_a_subclass_may_set_its_wait_after_the_library_has_started_it():
    class Patient(macl.agents.DFTRLAgent):  # as the second release's Chapter 7 wrote it
        def __init__(self):
            self.eta = 0.1

        def start(self):
            super().start()
            self.d = max(self.delay_to.values())

    ring, arms = nx.cycle_graph(4), macl.losses.linear_bernoulli(3, 30)
    own, batched = (
        macl.simulate(policy, arms, seed=0).regret
        for policy in (
            macl.Network(ring, Patient(), delay=2),
            macl.DFTRL(ring, 2, learning_rate=0.1),
        )
    )
    np.testing.assert_allclose(own, batched)
