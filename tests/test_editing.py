"""The page's scripts and their runner, on this Python. tests/browser runs them in the page."""

import re
import sys
import textwrap
from dataclasses import replace

import numpy as np
import pytest

import macl
from macl._support.files import UsageError
from macl._tools.book.editing import suggestions
from macl._tools.book.editing.runner import run
from tests.exercises import EXERCISES, LISTINGS, MISTAKES, OTHER_ANSWERS, SCRIPTS, solved

GREEDY = SCRIPTS["greedy"].code


def edited(name, *edits):
    """The reply to a listing with these edits."""
    code = SCRIPTS[name].code
    for old, new in zip(edits[::2], edits[1::2], strict=True):
        assert old in code, old
        code = code.replace(old, new)
    return run(code, SCRIPTS[name].code)


def test_each_chapter_has_listings_and_an_exercise():
    listed, exercised = ({SCRIPTS[n].chapter.name[:2] for n in ns} for ns in (LISTINGS, EXERCISES))
    assert exercised >= {"02", "03", "04", "05", "06", "08"} and listed >= exercised | {"09", "ow"}
    shown = "".join(SCRIPTS[name].code for name in LISTINGS)
    agents = [name for name in macl.agents.__all__ if name.endswith("Agent")]
    assert [name for name in agents if f"class {name}(" not in shown] == [], "each needs a listing"


@pytest.mark.parametrize("name", LISTINGS)
def test_a_listing_equals_itself_and_its_suggestion_shows_in_the_readers_own_run(name, capsys):
    script, reply = SCRIPTS[name], edited(name)
    assert "just as the unchanged" in reply["summary"] and reply["notes"] == []
    assert len(reply["figures"]) == 2 and "Warning" not in capsys.readouterr().out
    hers, unchanged = map(float, run(script.as_suggested(), script.code)["regrets"])
    assert unchanged == float(reply["regrets"][0])
    limits = script.suggestion
    assert limits.get("above", 0) < hers / unchanged < limits.get("below", np.inf)


@pytest.mark.slow
@pytest.mark.statistical
@pytest.mark.parametrize("name", LISTINGS)
def test_a_suggestion_has_its_outcome(name):
    suggestions.try_suggestion(SCRIPTS[name])


def test_a_suggestion_that_does_nothing_or_no_longer_fits_is_reported(monkeypatch):
    monkeypatch.setenv("MACL_STRICT", "0")
    script = SCRIPTS["descent"]
    idle = replace(script, suggestion=script.suggestion | {"change": ["np.sqrt(t)", "t**0.5"]})
    assert suggestions.complaints([script]) == []
    [complaint] = suggestions.complaints([idle])
    assert "descent: “The regret is over five times as large.” did not come out" in complaint
    with pytest.raises(UsageError, match="has 0 times"):
        replace(script, code="").as_suggested()


@pytest.mark.parametrize("name", EXERCISES)
def test_an_exercise_accepts_right_answers_and_teaches_on_wrong_ones(name):
    script = SCRIPTS[name]
    assert len(run(script.code)["figures"]) == 2 and "hint" in run(script.code, check=script.check)
    for code in solved(name), solved(name, *OTHER_ANSWERS[name]):
        assert list(run(code, check=script.check)) == ["passed"]
    for words, *edits in MISTAKES[name]:
        assert words in run(solved(name, *edits), check=script.check)["hint"]
    assert "Keep that name" in run("", check=script.check)["hint"]


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("greedy", ("seed=0", "seed=None")),
        ("greedy", ("seed=0", "seed=np.random.default_rng(4)")),
        ("greedy", ("delay=2, drop=0.2", "delay=5, drop=0.6")),
        ("greedy", ("policy, game, runs=2", "policy, np.random.random((30, 4)), runs=3")),
        ("greedy", ("print(result)", "macl.simulate(macl.Exp3(), game)")),
        (
            "greedy",
            ("result = ", "other = ", "print(result)", "macl.checks.local(policy, horizon=4)"),
        ),
        ("greedy", ("print(result)", "raise SystemExit")),
        ("greedy", ("record=True)", "record=True).between(60, 90)")),
        ("greedy", ("drop=0.2", "drop=0.2, links=lambda t: list(graph.edges)[: t % 3]")),
        ("fedexp3", ("record=True", "record=True, yardstick='own'")),
        ("exp3", ("print(result)", "game[:] = 0")),
        ("fedexp3", ("cycle_graph", "star_graph")),
        ("cftrl", ("delay = 1", "delay = 3", '"Di", "Ed"', '"Di", "Bo"', "0.8]", "0.8, 0.1]")),
        ("descent", ("Descent())", "Descent(), domain=convex.Box(0, 1))")),
        ("merge", ("n=16", "n=10")),
    ],
)
def test_the_unchanged_algorithm_follows_her_to_another_game(name, edits):
    reply = edited(name, *edits)
    assert "just as the unchanged" in reply["summary"]
    assert reply["regrets"] != edited(name)["regrets"] or "print(result)" in edits


@pytest.mark.parametrize(
    "edits",
    [
        ("gamma=0.2", "gamma=0.5"),
        ("Exp3Agent", "Mine", "(1 - loss)", "loss"),
        ("macl.Network(graph, Exp3Agent(gamma=0.2))", "macl.UCB()"),
        ("graph = ", "at = macl.agents.at = lambda rate, t: 0.01\ngraph = "),
    ],
)
def test_the_unchanged_algorithm_stays_unchanged(edits):
    hers, unchanged = edited("exp3", *edits)["regrets"]
    assert hers != unchanged == edited("exp3")["regrets"][0]


def test_the_game_shown_is_the_one_called_result():
    several = "all = [macl.simulate(policy, game[:T], seed=0, record=True) for T in (90, 30, 20)]"
    reply = edited("exp3", "print(result)", f"{several}\nresult = all[0]")
    first = edited("exp3", "policy, game, runs=2", "policy, game[:90]")
    assert reply["figures"] == first["figures"] and "played 4 games" in reply["notes"][0]


def test_what_cannot_be_shown_is_explained():
    assert run("x = 1", GREEDY) == run("raise SystemExit", GREEDY) == {}
    assert "record=True" in edited("greedy", ", record=True", "")["notes"][0]
    assert "20 nodes" in edited("merge", "n=16", "n=30")["notes"][0]
    other = run(SCRIPTS["descent"].code, GREEDY)
    assert "cannot play this game" in other["notes"][0] and len(other["regrets"]) == 1
    assert 'rule is "or"' in edited("one-chain", '"or"', '"and"')["notes"][0]
    assert "for ever" in edited("merge", "len(sets) > 1", "False")["summary"]


def test_an_error_shows_her_lines_and_none_of_ours():
    reply = edited("greedy", "self.plays[arm] += 1", "self.play[arm] += 1")
    assert GREEDY.splitlines()[reply["line"] - 1].strip() == "self.plays[arm] += 1"
    assert re.findall(r"Line \d+(.*):", reply["error"]) == ["", ", in observe", ", in count"]
    assert "at node 'Ana' in round 1" in reply["error"] and ".py" not in reply["error"]
    broken = run("x = 1\nif x\n    pass")
    assert broken["line"] == 2 and broken["error"].endswith("SyntaxError: expected ':'")
    assert run("def f():\n    f()\nf()")["error"].count("Line") == 2
    assert run("bytearray(2**62)")["error"].endswith("out of memory. Try a smaller game.")
    own = solved("search", "return 1 in", "assert False, 'mine'; return 1 in")
    assert "mine" in run(own, check=SCRIPTS["search"].check)["error"]


def test_what_needs_another_package_points_to_the_notebook(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    reply = edited("greedy", "print(result)", "result.curve()")
    assert reply["notebook"] and "This needs pandas" in reply["error"]
    assert not run("import macl.nothing")["notebook"]


def test_warnings_are_printed_on_every_run(capsys):
    for _ in range(2):
        run("import numpy as np\nnp.ones(1) / 0")
        assert capsys.readouterr().out.startswith("Warning, at line 2: divide by zero")


def test_a_script_leaves_nothing_behind_for_the_next():
    before, main = edited("fedexp3"), sys.modules["__main__"]
    vandal = """
        import builtins, sys, macl, numpy as np
        np.seterr(all="raise")
        sys.setrecursionlimit(500)
        np.exp = macl.simulate = macl.Agent.send = macl.regularizers.entropy = sys.stdout = None
        macl.Agent.shared_losses = True
        builtins.sum = builtins.setattr = None
    """
    assert run(textwrap.dedent(vandal)) == {}
    assert edited("fedexp3") == before and sys.modules["__main__"] is main
    assert np.geterr()["divide"] == "warn" and sys.getrecursionlimit() > 500
