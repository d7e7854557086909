"""The two games."""

import numpy as np
import pytest

import macl
from macl import matching
from macl.widgets import game
from tests.browser.tools import press, sideways_overflow

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect
pytestmark = pytest.mark.browser

POLICIES = [matching.LeastSizeMerge(), matching.OneChain()]


def opening_deal(policy):
    result = matching.simulate(policy, 12, 0.4, runs=8, seed=0, record=True)
    return result, int(np.argmax([regret[0] for regret in result.trace.regret]))


def rematch(board, u, v):
    for node in u, v:
        board.get_by_role("button", name=f"Node {node}", exact=True).press("Enter")


def marks(board):
    return dict(text.split() for text in board.locator(".macl-chip").all_inner_texts())


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_copying_the_algorithm_is_a_draw_and_its_replay_is_the_same_game(show, policy):
    result, run = opening_deal(policy)
    board, moves = show(game(result)), result.trace.moves[run]
    for u, v in moves:
        rematch(board, u, v)
        expect(board).not_to_contain_text("optimal")
    rounds = board.get_by_role("list", name="History").get_by_role("listitem")
    yours = rounds.all_inner_texts()
    assert len(yours) == len(moves) + 1
    press(board, "Stop here")
    regret = f"{result.regret[run]:.0f}"
    expect(board).to_contain_text(f"A draw. This matching is optimal, and your regret is {regret}.")
    press(board, "Replay the rival")
    expect(rounds).to_have_count(1)
    for _ in moves:
        press(board, "Its next move")
    expect(board).to_contain_text(f"Its regret so far is {regret}, and here it stops.")
    assert rounds.all_inner_texts() == yours and sideways_overflow(board.page) <= 0
    press(board, "Back")
    expect(rounds).to_have_count(len(moves))
    press(board, "New deal")
    expect(board).to_contain_text("Deal 2 of 8 · won 0, drawn 1, lost 0")


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_the_marks_are_just_what_the_exact_posterior_is_sure_of(show, policy):
    result, run = opening_deal(policy)
    board, rng = show(game(result)), np.random.default_rng(0)
    types, pairs = result.trace.types[run], result.trace.matchings[run][0].tolist()
    posterior = matching.Posterior(12, 0.4, policy.rule)
    for _ in range(12):
        for pair in pairs:
            posterior.observe([pair], {"and": min, "or": max}[policy.rule.lower()](types[pair]))
        sure = [{0: "low", 1: "high"}.get(round(chance, 9), "?") for chance in posterior.high()]
        assert marks(board) == {str(v): mark for v, mark in enumerate(sure)}
        i, j = rng.choice(6, 2, replace=False)
        (u, x), (y, v) = pairs[i], pairs[j]
        pairs[i], pairs[j] = [u, v], [x, y]
        rematch(board, u, v)
    assert {"low", "high"} <= set(sure)


def test_stopping_short_loses_and_a_double_click_leaves_the_verdict(show):
    board = show(game(opening_deal(POLICIES[0])[0]))
    board.get_by_role("button", name="Stop here").dblclick()
    expect(board).to_contain_text("You lose. You stop")
    assert "?" not in marks(board).values()


def test_pulling_arms_shows_only_the_losses_paid_until_the_end(show):
    result = macl.simulate(macl.Exp3(), macl.losses.Needle(3, 8), runs=2, seed=0, record=True)
    board, table = show(game(result)), result.trace.losses[0, :, 0]
    for t in range(8):
        shown = [text for text in board.locator(".macl-toss").all_inner_texts() if text]
        assert shown == [f"{loss:.0f}" for loss in table[:t, 1]]
        press(board, "Pull B")
    best, rival = table.sum(axis=0).min(), table[range(8), result.trace.actions[0, :, 0]].sum()
    verdict = f"regret is {table[:, 1].sum() - best:.0f}, and that of Exp3 is {rival - best:.0f}."
    expect(board).to_contain_text(verdict.replace("-", "−"))
    assert sideways_overflow(board.page) <= 0
