"""Multi-agent cooperative learning: the library behind the book."""

import importlib
import pkgutil
from types import ModuleType

from macl import _moved
from macl.bandits import UCB, Exp3, Exp3IX, ThompsonSampling, TsallisINF, Uniform
from macl.comparison import Comparison, compare
from macl.cooperative import CFTRL, DFTRL, CenterExp3, Exp3Coop
from macl.federated import BlockExp3, FedExp3, FedHedge, GossipUCB
from macl.network import Agent, Message, Network
from macl.policy import Feedback, Policy, Setting
from macl.results import Result, Trace
from macl.simulation import simulate
from macl.sweeps import sweep, tune

__version__ = "0.3.0"

__all__ = [
    "CFTRL",
    "DFTRL",
    "UCB",
    "Agent",
    "BlockExp3",
    "CenterExp3",
    "Comparison",
    "Exp3",
    "Exp3Coop",
    "Exp3IX",
    "FedExp3",
    "FedHedge",
    "Feedback",
    "GossipUCB",
    "Message",
    "Network",
    "Policy",
    "Result",
    "Setting",
    "ThompsonSampling",
    "Trace",
    "TsallisINF",
    "Uniform",
    "compare",
    "simulate",
    "sweep",
    "tune",
]

_moved.keep_old_paths()


def _submodules() -> set[str]:
    return {m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")}


def __getattr__(name: str) -> ModuleType:
    # Submodules load on first use, so that `import macl` needs no drawing library.
    if name in _submodules():
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module 'macl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_submodules()})
