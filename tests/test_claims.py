"""The rule that gives the verdicts. The claims page itself measures each row, and states them."""

import functools
import json
from contextlib import nullcontext
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import macl
from macl import losses
from macl.bounds import Bound
from macl.claims import CLAIMS, LATER_CLAIMS, Evidence, Reading, Report, check
from macl.claims._cooperative_experiments import AsCoded
from macl.claims._measuring import every_draw, luck, play, power, ratio
from macl.results import mean_and_error

ROOT = Path(__file__).parents[1]
NUMBERED = {
    "Theorem": "2.1.1 2.1.2 2.1.3 2.3.2 3.3.1 3.3.4 3.4.1 4.3.1 4.3.2 4.4.1 5.4.1 6.3.2 6.3.5",
    "Lemma": "3.3.2 3.3.3 3.3.5 3.6.1 4.6.2 4.6.3 4.6.4 4.6.5 4.6.6 4.6.7 4.6.8 "
    "6.3.1 6.3.3 6.4.1 6.4.2 6.4.3",
    "Proposition": "6.3.4",
    "Algorithm": "1 2 3 4 5 6 7 8",
    "Experiment": "3.5.1 3.5.2 3.5.3 3.5.4 4.5.1 4.5.2",
}

PASSES, FAILS = Evidence("y", 1, "≤", 2), Evidence("y", 3, "≤", 2)


def test_the_authors_estimator_counts_only_those_who_played_the_arm():
    policy = AsCoded(macl.Exp3Coop, nx.path_graph(2))
    feedback, chance = every_draw(np.full((2, 2), 0.5), np.ones(2))
    policy.start(macl.policy.Setting(4, 2, 2, 2, np.random.default_rng(0)))
    for t in (1, 2):
        policy.update(t, feedback)
    assert chance @ policy.policy.estimates[:, 0, 0] == pytest.approx(4 / 3)  # Exercise 3.2


@pytest.mark.statistical
def test_no_arm_gains_by_coming_first():
    trace = play(macl.Uniform(), losses.Bernoulli([0, 1, 1], 5), 10_000, 0, record=True).trace
    for loss in trace.losses[:, 0, 0].T:
        macl.compare(loss).expect("each arm is the best in a third of the runs", 0.61, 0.72)
    assert (trace.losses == trace.losses[:, :1]).all()


@pytest.mark.statistical
def test_ratios_and_powers_carry_the_error_of_both_sides():
    tops, bottoms = np.random.default_rng(0).normal([[[8]], [[2]]], 0.5, (2, 20_000, 50))
    for statistic, truth in [(ratio, 4), (lambda a, b: power(a, b, 16), 0.5)]:
        means, errors = mean_and_error(np.transpose(list(map(statistic, tops, bottoms))))
        macl.compare(means, truth).expect("the mean is right", 0.99, 1.01)
        macl.compare(errors**2, (means - truth) ** 2).expect("so is the error", 0.9, 1.1)
    assert luck(2, 1) == pytest.approx(0.25)


def test_every_numbered_statement_has_a_row():
    wanted = {f"{kind} {n}" for kind, numbers in NUMBERED.items() for n in numbers.split()}
    assert wanted <= {claim.name.split(",")[0] for claim in CLAIMS}


@pytest.mark.parametrize("claim", CLAIMS + LATER_CLAIMS, ids=lambda claim: claim.name)
def test_a_row_points_at_things_that_exist(claim):
    assert callable(functools.reduce(getattr, claim.function.split(".")[1:], macl))
    file, test = claim.test.split("::")
    assert f"def {test}(" in (ROOT / file).read_text(encoding="utf-8")
    notebook = json.loads((ROOT / "chapters" / f"{claim.notebook}.ipynb").read_text("utf-8"))
    lines = [line.strip() for cell in notebook["cells"] for line in cell["source"]]
    assert f"## {claim.section}" in lines or f"### {claim.section}" in lines
    assert claim.says and claim.instance


@pytest.mark.parametrize(
    ("evidence", "verdict"),
    [
        (Evidence("x", [1, 1.1], "≤", 2), "holds"),
        (Evidence("x", [0, 3], "≤", 2), "not reproduced"),
        (Evidence("x", 1, "≥", 2, corrected=True), "not reproduced"),
        (Evidence("x", float("nan"), "≤", 2), "not reproduced"),
        (Evidence("x", 1.05, "≈", 1, 0.1, corrected=True), "holds as corrected"),
        (Evidence("x", [-100, 102], "≈", 1, 0.01), "not reproduced"),
        (Evidence("x", [0.99, 1.01], "≈", 1, 0.1), "holds"),
        (Evidence("x", 1.2, "≈", 1, 0.1), "not reproduced"),
        (Evidence("x", 1, "≤", 2, at_thesis_size=Bound("b", 9, 5)), "vacuous at the thesis’s size"),
        (Evidence("x", 1, "≤", 2, control=Reading("c", 3)), "holds"),
        (Evidence("x", 1, "≤", 2, control=Reading("c", 1, target=0.5)), "holds"),
        (Evidence("x", 1, "≤", 2, control=Reading("c", 1.5)), "too loose to test"),
        (Evidence("x", 1, "≤", 2, control=Reading("noisy", [0, 3])), "too loose to test"),
        (Evidence("x", 3, "≤", 2, control=Reading("c", 1)), "not reproduced"),
        (Evidence("x", 3, "≥", 2, illustrates=True), "not checkable by simulation"),
        (Evidence("x", 3, "≥", 2, illustrates=True, counterexample=FAILS), "false as stated"),
        (Evidence("x", 3, "≥", 2, counterexample=PASSES), "holds"),
        (Evidence("x", 1, "≥", 2, data=PASSES), "data reproduce, inference does not"),
        (Evidence("x", 1, "≥", 2, data=FAILS), "not reproduced"),
        (Evidence("x", 1, "≥", 2, other_setting=Reading("r", 3)), "depends on unstated settings"),
        (Evidence("x", 3, "≥", 2, other_setting=Reading("r", 1)), "depends on unstated settings"),
        (Evidence("x", 1, "≥", 2, other_setting=Reading("r", 1)), "not reproduced"),
        (Evidence("x", 3, "≥", 2, other_setting=Reading("noisy", [0, 5])), "holds"),
    ],
)
def test_verdicts_follow_from_the_evidence(evidence, verdict):
    assert evidence.verdict == verdict


@pytest.mark.parametrize(
    ("evidence", "verdict", "complaint"),
    [
        (Evidence("x", [1, 1.1], "≤", 2, control=Reading("c", 3)), "holds", None),
        (Evidence("x", [1, 1.1], "≈", 2, 0.1, beside=(Reading("b", 2),)), "not reproduced", None),
        (Evidence("x", [3, 3.1], "≈", 2, 0.1, beside=(Reading("b", 2),)), "not reproduced", None),
        (Evidence("x", 3, "≤", 2), "holds", "holds, but the page has 'not reproduced'"),
        (Evidence("x", 1, "≤", 2, control=Reading("c", 1)), "holds", "has 'too loose"),
        (Evidence("x", 3, "≤", 2, beside=(Reading("b", 4),)), "not reproduced", "another reading"),
        (Evidence("x", 1, "≥", 2, illustrates=True), "not checkable by simulation", "measurement"),
    ],
)
def test_a_report_states_all_that_a_verdict_rests_on(evidence, verdict, complaint):
    with pytest.raises(AssertionError, match=complaint) if complaint else nullcontext():
        Report([(CLAIMS[0], evidence)]).expect({CLAIMS[0].name: verdict})


def test_a_report_is_a_table_too():
    report = check(5)
    table = report.table()
    assert table["verdict"].str.startswith("holds").all() and table["control_fails"].all()
    assert report._repr_html_().count("Control, ") == len(table)
    assert "Control, silence: 1 ± 0, which fails." in repr(report)
    with pytest.raises(ValueError, match="2 to 6"):
        check(7)
