"""Wrote the folder 7ea43e0, with that commit's macl: python -m tests.released.write_third DIR."""

import pickle
import shutil
import sys
import tempfile
from pathlib import Path

import networkx as nx
import pandas as pd

import macl

AGENTS, ARMS = ["Ana", "Bo"], ["tea", "coffee"]


def results():
    """Games whose agents and arms have names."""
    rows = [
        {"day": day, "shop": shop, "drink": drink, "loss": (day + 2 * i + 3 * j) % 5 / 4}
        for day in range(12)
        for i, shop in enumerate(AGENTS)
        for j, drink in enumerate(ARMS)
    ]
    columns = {"round": "day", "agent": "shop", "arm": "drink", "loss": "loss"}
    table, pair = macl.losses.from_table(pd.DataFrame(rows), **columns), nx.path_graph(AGENTS)
    policies = [
        *(policy() for policy in (macl.UCB, macl.ThompsonSampling, macl.Exp3IX)),
        macl.FedExp3(pair, None, 0.1, 0.1),
        macl.Network(pair, macl.agents.Exp3Agent(0.2)),
    ]
    return [macl.simulate(policy, table, 2, 0, True) for policy in policies]


def write_course(folder):
    """Three files that the marking page saved, of which only the second has been taken in."""
    from playwright.sync_api import sync_playwright

    from macl._tools.book.printing import find_browser
    from tests.coursework.classroom import CANVAS, Classroom
    from tests.coursework.quiz import new_course

    room = Classroom(new_course(folder / "course"))
    work = {"quillodile_311_9001_quiz.ipynb": 3, "marshtam_312_9002_quiz.ipynb": 1}
    room.grade(work, "--roster", room.file(CANVAS))
    room.type("quill-odile-311", adjustment="-1", comment="A day late")
    room.grade()
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_browser()).new_page()
        page.goto((room.course / "grades/quiz-marking.html").as_uri())
        for number, mark in enumerate("234", start=1):
            page.locator(".mark").last.fill(mark)
            page.locator("textarea").last.fill(f"Worth {mark}")
            with page.expect_download() as download:
                page.keyboard.press("Control+s")
            download.value.save_as(folder / f"saved-{number}.csv")
    room.grade(folder / "saved-2.csv")
    for step in ("source", "release"):
        shutil.rmtree(room.course / step / "federated")


if __name__ == "__main__":
    out = Path(sys.argv[1])
    (out / "results.pickle").write_bytes(pickle.dumps(results()))
    with tempfile.TemporaryDirectory() as scratch:
        write_course(Path(scratch))
        shutil.make_archive(str(out / "course"), "zip", scratch)
