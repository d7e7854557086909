"""A step is a generator of (left, right) for left ≤ right, which takes the step's constant."""

import inspect

import numpy as np
import pytest

from macl._tools import sources

PAGES = {"2": "bandits", "3": "cooperative", "4": "federated", "5": "convex", "6": "matching"}


def step(names, right, wrong):
    """Make a test that the step holds with the right constant, and fails with the wrong one."""

    def make_test(cases):
        def holds(constant):
            pairs = list(cases(np.random.default_rng(0), constant))
            assert pairs
            return all(np.all(a <= b + 1e-9 * (1 + np.abs(b))) for a, b in pairs)

        @pytest.mark.parametrize("names", [names])
        def test(names):
            for chapter, number in (name.split(".") for name in names.split()):
                page = sources.ROOT / "chapters" / "proofs" / f"{PAGES[chapter]}.ipynb"
                assert f":::{{proof-step}} {number}\\n" in page.read_text(encoding="utf-8")
            assert holds(right)
            assert not holds(wrong), "a wrong constant went unnoticed"

        # Where the cases are drawn at random, it takes some luck to expose the wrong constant.
        draws = inspect.getsource(cases).count("rng") > 1
        return pytest.mark.statistical(test) if draws else test

    return make_test


def equal(a, b):
    return [(a, b), (b, a)]


def distributions(rng, arms, count=200):
    """Uniform, lopsided and nearly certain ones, with no zero."""
    spreads = rng.choice([0.05, 0.3, 1, 30], count)
    p = np.array([rng.dirichlet([spread] * arms) for spread in spreads]) + 1e-7
    p[0] = 1
    return p / p.sum(axis=1, keepdims=True)
