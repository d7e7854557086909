"""The claims of Chapter 5."""

from functools import cache

import networkx as nx
import numpy as np

from macl import bounds, convex
from macl.claims._measuring import power, ratio
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.controls import OracleOCO, SilentOCO
from macl.experiments.convex import median
from macl.results import Result

claims = ChapterClaims("05_convex", "test_convex")
_HORIZON = 2_000
_PAIR, _TRIANGLE = nx.path_graph(2), nx.cycle_graph(3)


@cache
def _tug_of_war(seed: int, algorithm: type = convex.FedOCO, alpha: float = 0.25) -> Result:
    return convex.simulate(algorithm(_PAIR, alpha), convex.opposed(2, _HORIZON), 200, seed)


@claims("Algorithm 6", "FedOCO", "convex.FedOCO", "fed_oco_finds_what_silence_cannot")
def _fed_oco(seed: int) -> Evidence:
    """FedOCO finds the decision that is best on average.

    Starting from the minimizer of ψ; two opposed agents, α = 0.25, T = 2,000, 200 runs. Agents who
    follow their own tastes lose 0.24 a round.
    """
    talking, silent, oracle = (
        ratio(_tug_of_war(seed, algorithm).final_regret, 0.24 * _HORIZON)
        for algorithm in (convex.FedOCO, SilentOCO, OracleOCO)
    )
    return Evidence(
        "Regret as a share of that",
        talking,
        "≤",
        0.1,
        corrected=True,
        control=Reading("silence", silent),
        beside=(Reading("an oracle who knows the mean", oracle),),
    )


@claims(
    "Theorem 5.4.1, messages",
    "The trade-off",
    "bounds.fed_oco_messages",
    "messages_fall_in_their_interval",
)
def _messages(seed: int) -> Evidence:
    """About 2 T^(1−α) messages are sent.

    The same runs, with δ = 0.2.
    """
    low, high, chance = bounds.fed_oco_messages(horizon=_HORIZON, alpha=0.25, delta=0.2)
    right, wrong = (
        (low <= sent) & (sent <= high)
        for sent in (_tug_of_war(seed, convex.FedOCO, alpha).messages for alpha in (0.25, 0.3))
    )
    control = Reading("talking as if α were 0.3", wrong)
    return Evidence("Share of runs in the interval", right, "≥", chance, control=control)


@claims(
    "Theorem 5.4.1, regret",
    "Where the exponent is real",
    "bounds.fed_oco",
    "the_median_shows_the_theorems_exponent",
)
def _exponent(seed: int) -> Evidence:
    """Regret grows no faster than T^((1+α)/2), times a logarithm.

    Three agents agree on a median, which costs an oracle nothing; α = 0.25, T = 2,000 and 8,000,
    120 runs. The target is the bound’s own growth between them: 0.625, and 0.11 for the logarithm.
    """
    horizons = (_HORIZON, 4 * _HORIZON)

    def growth(policy: convex.FedOCO) -> np.ndarray:
        short, long = (convex.simulate(policy, median(3, t), 120, seed) for t in horizons)
        return power(long.final_regret, short.final_regret, 4)

    short, long = (bounds.fed_oco(_TRIANGLE, horizon=t, alpha=0.25).value for t in horizons)
    daring = convex.FedOCO(_TRIANGLE, 0.25, learning_rate=lambda t: (2 * t) ** -0.5)
    return Evidence(
        "Power of T",
        growth(convex.FedOCO(_TRIANGLE, 0.25)),
        "≤",
        float(power(long, short, 4)),
        corrected=True,
        control=Reading("silence", growth(SilentOCO(_TRIANGLE, 0.25))),
        beside=(Reading("a lone agent’s rate", growth(daring)),),
    )


@claims(
    "Theorem 5.4.1, before tuning",
    "The evidence",
    "bounds.fed_oco_before_tuning",
    "the_inequality_before_tuning_needs_its_disagreement_terms",
)
def _before_tuning(seed: int) -> Evidence:
    """On every run, regret is at most an oracle’s bound plus the cost of disagreement.

    The same three agents; T = 2,000, 40 runs. The oracle’s part has ψ(x*) = 0 and L = 1.
    """
    loss = median(3, _HORIZON)
    result = convex.simulate(convex.FedOCO(_TRIANGLE, 0.25), loss, 40, seed, record=True)
    assert result.trace is not None
    regret, rates = result.regret[:, -1], result.trace.learning_rates[0]
    oracles = (rates[0] + rates[:-1].sum()) / 2
    control = Reading("the oracle’s part alone", regret.max() / oracles)
    worst = (regret / bounds.fed_oco_before_tuning(result, loss)).max()
    return Evidence("Largest regret over its bound", worst, "≤", 1, corrected=True, control=control)
