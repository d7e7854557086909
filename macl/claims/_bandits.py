"""The claims of Chapter 2."""

from macl import bounds, losses
from macl.bandits import Exp3, TsallisINF, Uniform
from macl.claims._measuring import play, power, ratio
from macl.claims._model import ChapterClaims, Evidence, Reading
from macl.policy import Feedback, Policy

claims = ChapterClaims("02_background", "test_bandits")
_BITES = "upper_bound_holds_where_a_wrong_rate_breaks_it"
_SIZE = {"arms": 5, "horizon": 3_000}
_STEADY = losses.linear_bernoulli(**_SIZE)


class _Exp3OnLosses(Exp3):
    def update(self, t: int, feedback: Feedback) -> None:
        chance = feedback.probabilities[feedback.played]
        self.estimates[feedback.played] += feedback.losses / chance


class _UnweightedTsallis(TsallisINF):
    def update(self, t: int, feedback: Feedback) -> None:
        self.estimates[feedback.played] += feedback.losses


def _learns(policy: Policy, fault: str, faulty: Policy, seed: int) -> Evidence:
    guessing = play(Uniform(), _STEADY, 30, seed).final_regret
    sound, broken = (
        ratio(play(p, _STEADY, 30, seed).final_regret, guessing) for p in (policy, faulty)
    )
    quantity = "Regret as a share of uniform play’s"
    return Evidence(quantity, sound, "≤", 0.25, corrected=True, control=Reading(fault, broken))


def _within(bound: bounds.Bound, policy: Policy, fault: str, faulty: Policy, seed: int) -> Evidence:
    sound, broken = (play(p, _STEADY, 30, seed).final_regret for p in (policy, faulty))
    return Evidence("Regret", sound, "≤", bound.value, control=Reading(fault, broken))


@claims(
    "Theorem 2.1.1",
    "What no policy can do",
    "bounds.minimax_lower",
    "hard_instances_force_root_t_regret",
)
def _minimax(seed: int) -> Evidence:
    """Some losses force a regret of order √(KT).

    Tsallis-INF on the needle, whose gap shrinks like 1/√T; K = 4, T = 250 and 4,000, 800 runs.
    """

    def growth(gap: float | None) -> object:
        short, long = (
            play(TsallisINF(), losses.Needle(4, t, gap=gap), 800, seed).final_regret
            for t in (250, 4_000)
        )
        return power(long, short, 16)

    control = Reading("a gap that stays at 1/2", growth(0.5))
    return Evidence("Power of T", growth(None), "≈", 0.5, 0.15, illustrates=True, control=control)


@claims("Algorithm 1", "Exp3", "Exp3", "matches_reference")
def _exp3(seed: int) -> Evidence:
    """Exp3 learns the best arm.

    With gains in place of losses; Bernoulli arms, K = 5, T = 3,000, 30 runs.
    """
    return _learns(Exp3(), "weights that grow with the loss", _Exp3OnLosses(), seed)


@claims("Theorem 2.1.2", "Exp3", "bounds.exp3", _BITES)
def _exp3_bound(seed: int) -> Evidence:
    """With the stated γ, Exp3’s regret is at most 2.63 √(KT ln K).

    Bernoulli arms, K = 5, T = 3,000, 30 runs. The theorem’s γ is 0.04.
    """
    return _within(bounds.exp3(**_SIZE), Exp3(), "a quarter of that γ", Exp3(None, 0.01), seed)


@claims("Algorithm 2", "Follow the regularized leader", "TsallisINF", "matches_reference")
def _tsallis(seed: int) -> Evidence:
    """Tsallis-INF learns the best arm.

    Without the line that mixes in γ; Bernoulli arms, K = 5, T = 3,000, 30 runs.
    """
    return _learns(TsallisINF(), "no importance weights", _UnweightedTsallis(), seed)


@claims("Theorem 2.1.3", "Follow the regularized leader", "bounds.tsallis_inf", _BITES)
def _tsallis_bound(seed: int) -> Evidence:
    """With η = 2/√t, Tsallis-INF’s regret is at most 4 √(KT) + 1.

    Bernoulli arms, K = 5, T = 3,000, 30 runs.
    """
    timid = TsallisINF(lambda t: 2 / t)
    return _within(bounds.tsallis_inf(**_SIZE), TsallisINF(), "η = 2/t", timid, seed)
