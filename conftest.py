"""Settings shared by the tests and by the notebooks that nbval runs."""

import asyncio
import contextlib
import os
import sys
from unittest import mock

import pytest
from hypothesis import HealthCheck, Phase, settings

# Kernels inherit these. Under nbval `explore` is live, as the book's build has tried its grids.
os.environ.update(MACL_PROGRESS="0", MACL_STATIC="0", MACL_STRICT="1", OPENBLAS_NUM_THREADS="1")
if sys.platform == "win32":  # for nbval's kernels, as zmq warns of the default loop
    asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy())

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("first-failure", settings.get_profile("quick"), phases=[Phase.generate])
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--reseed", type=int, default=0, help="give the tests other random numbers")
    parser.addoption("--rooms", help="a file in which to record each statement's room")
    parser.addoption("--other-rounding", action="store_true", help="in the notebooks' kernels")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    from tools import disturb  # late, as NumPy must load after the settings above

    option, kernel = item.config.option, {}
    disturb.reseed(option.reseed)
    if option.rooms:
        disturb.record(option.rooms, item.nodeid)
    if option.other_rounding and item.path.suffix == ".ipynb":
        # A kernel of BLAS that the user has chosen may be the only one that works here.
        kernel = {**disturb.OLDEST_ARITHMETIC, **os.environ, "PYTHONSTARTUP": disturb.__file__}
    with mock.patch.dict(os.environ, kernel) if kernel else contextlib.nullcontext():
        return (yield)


@pytest.fixture(autouse=True)
def not_in_a_notebook(monkeypatch):
    """A test is a script, even after another has imported ipykernel."""
    monkeypatch.setenv("MACL_STATIC", "1")
