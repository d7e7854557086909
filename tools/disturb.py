"""Ways to shake a run without editing it: other seeds, other rounding, and a record of its room.

The tests and `make robust` use these in their own process, and in a notebook's kernel.
"""

import json
import platform
from pathlib import Path
from typing import Any

import numpy as np

from macl import comparison, regularizers

_default_rng = np.random.default_rng

OLDEST_ARITHMETIC = (
    {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    if platform.machine().lower() in ("x86_64", "amd64")
    else {}
)
"""Settings under which a new process adds and multiplies as a processor of 2008 would."""


def reseed(draw: int) -> None:
    """Give every seed other random numbers. Equal seeds stay equal, and 0 undoes it."""

    def shifted(seed: Any = None) -> np.random.Generator:
        if seed is None or isinstance(seed, np.random.Generator | np.random.BitGenerator):
            return _default_rng(seed)
        root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
        key = (*root.spawn_key, 2**31, draw)  # no child that the library spawns has this
        return _default_rng(np.random.SeedSequence(root.entropy, spawn_key=key))

    np.random.default_rng = shifted if draw else _default_rng


def nudge() -> None:
    """Move the totals from which every bandit policy chooses, by a few units in the last place."""
    gaps = regularizers._gaps  # noqa: SLF001
    regularizers._gaps = lambda losses: gaps(losses) * (1 + 2**-50)  # noqa: SLF001


def record(file: str | Path, place: str) -> None:
    """Add a line to `file` for each statement, whether or not it comes out, and stop at none."""

    def settle(sentence: str, numbers: str, room: float) -> None:
        with open(file, "a", encoding="utf-8") as lines:
            lines.write(json.dumps([place, sentence, numbers, room]) + "\n")

    comparison._settle = settle  # noqa: SLF001


if __name__ == "__main__":  # as a kernel's PYTHONSTARTUP
    nudge()
