"""Every numbered statement, algorithm and experiment of the thesis, with a computed verdict."""

from macl._support.arguments import Seed, whole_seed
from macl.claims import (
    _bandits,
    _convex,
    _cooperative,
    _cooperative_experiments,
    _federated,
    _federated_experiments,
    _later,
    _matching,
)
from macl.claims._model import Claim, Evidence, Reading
from macl.claims._report import Report

__all__ = ["CLAIMS", "LATER_CLAIMS", "Claim", "Evidence", "Reading", "Report", "check"]

CLAIMS: tuple[Claim, ...] = tuple(
    claim
    for module in (
        _bandits,
        _cooperative,
        _cooperative_experiments,
        _federated,
        _federated_experiments,
        _convex,
        _matching,
    )
    for claim in module.claims.found
)
LATER_CLAIMS: tuple[Claim, ...] = tuple(_later.claims.found)
"""Those of Chapter 8, which come from other work."""


def check(chapter: int | None = None, seed: Seed = 0) -> Report:
    """Measure the claims of one chapter, or all of the thesis's. That takes a few minutes."""
    seed = whole_seed(seed)
    chosen = [c for c in CLAIMS + LATER_CLAIMS if c.chapter == chapter]
    chosen = list(CLAIMS) if chapter is None else chosen
    if not chosen:
        raise ValueError(f"chapter must be 2 to 6, 8, or None for the thesis, not {chapter!r}.")
    return Report([(claim, claim.measure(seed)) for claim in chosen])
