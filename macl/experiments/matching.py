"""The figures of Chapter 6."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from macl import bounds, matching
from macl.results import mean_and_error
from macl.sweeps import sweep

__all__ = ["and_regret", "and_rounds", "or_regret"]

_SHARES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_SCHEDULES = {
    "retesting": matching.LeastSizeMerge(1, retest=True),
    "one pair": matching.LeastSizeMerge(1),
    "two pairs": matching.LeastSizeMerge(2),
}


def or_regret(*, n: int = 4_096, runs: int = 40, **options: Any) -> pd.DataFrame:
    """The 1-chain's regret over n², against p, beside Theorem 6.3.2 and Lemma 6.3.1."""

    def point(p: float, seed: int) -> dict[str, Any]:
        result = matching.simulate(matching.OneChain(), n, p, runs, seed)
        theory = bounds.one_chain(n=n, p=p), bounds.matching_lower("or", n=n, p=p)
        values: dict[str, Any] = {"theorem": theory[0].value, "lower": theory[1].value}
        values |= {"regret": result.mean, "error": result.error, "final_regret": result.regret}
        return {name: value / n**2 for name, value in values.items()}

    return sweep(point, {"p": _SHARES}, **options)


def and_rounds(
    nodes: Sequence[int] = (128, 256, 512, 1_024), *, runs: int = 20, **options: Any
) -> pd.DataFrame:
    """The rounds until Least-Size-Merge stops, against p, beside Proposition 6.3.4's order."""

    def point(algorithm: Any, n: int, p: float, seed: int) -> dict[str, float]:
        rounds, error = mean_and_error(matching.simulate(algorithm, n, p, runs, seed).rounds)
        order = bounds.least_size_merge_rounds(n=n, p=p).value
        return {"rounds": rounds, "error": error, "order": order}

    return sweep(point, {"algorithm": _SCHEDULES, "n": nodes, "p": _SHARES}, **options)


def and_regret(
    nodes: Sequence[int] = (1_024, 2_048, 4_096, 8_192), *, runs: int = 5, **options: Any
) -> pd.DataFrame:
    """Least-Size-Merge's regret over n², against p, beside Theorem 6.3.5's a and a + b + c."""

    def point(algorithm: Any, n: int, p: float, seed: int) -> dict[str, Any]:
        result = matching.simulate(algorithm, n, p, runs, seed)
        terms = bounds.least_size_merge_terms(n=n, p=p)
        measured = {"regret": result.mean / n**2, "error": result.error / n**2}
        return {**measured, "a": terms.a, "bound": sum(terms), "final_regret": result.regret / n**2}

    return sweep(point, {"algorithm": _SCHEDULES, "n": nodes, "p": _SHARES}, **options)
