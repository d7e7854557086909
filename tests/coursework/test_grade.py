"""Grading a class in which everything goes wrong, on a small assignment of the instructor's own."""

import copy
import json
from pathlib import Path

import nbformat
import pytest
from nbformat import v4
from nbgrader.api import Gradebook

from macl._tools.coursework.execution import running
from tests.coursework.quiz import NAME, answer, new_course
from tests.coursework.tools import cells_by_id, filled_in, macl, save, sheet

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("course"))
    inbox = tmp_path_factory.mktemp("inbox")
    bodies = {
        "hidden": "return x * x",
        "loop": "while True: pass",
        "memory": "return [x * 10**6 * b'leak' for _ in range(10**3)]",
        "output": "while True: print('x' * 10**5)",
        "exit": "import os; os._exit(1)",
        "input": "return input()",
        "warning": "import warnings; warnings.warn('harmless'); return 2 * x",
        "random": "import numpy; assert False, numpy.random.default_rng().random()",
    }
    work = {name: answer(course, a=f"def double(x):\n    {body}") for name, body in bodies.items()}
    work["random2"] = work["random"]
    for name in ("=1+1", "deleted", "duplicated", "edited", "kernel", "stripped", "moved", "twice"):
        work[name] = answer(course)
    del work["deleted"].cells[:2]
    work["duplicated"].cells.insert(3, copy.deepcopy(work["duplicated"].cells[2]))
    work["duplicated"].cells[2].source, work["duplicated"].cells[3].id = "negate = abs", "copy"
    work["edited"].cells[0].source, work["edited"].cells[1].source = "double = None", "pass"
    cells_by_id(work["edited"])["b"].metadata.nbgrader.points = 100
    work["kernel"].metadata.kernelspec.name = "conda-env-ml"
    for number, stripped in enumerate(work["stripped"].cells):
        stripped.metadata, stripped.id = {}, f"new-{number}"
    work["moved"].cells[0] = v4.new_code_cell(work["moved"].cells[0].source)
    work["twice (1)"] = work["hidden"]
    work |= {"empty": "", "corrupt": nbformat.writes(work["hidden"])[:200], "list": "[1]"}
    work["other"] = filled_in(course, "federated")
    for name, content in work.items():
        save(inbox, f"{name}.ipynb", content)
    before = {path: path.read_bytes() for path in inbox.iterdir()}
    assert macl("grade", course, NAME, inbox, "--timeout", 8, "--memory", 500) == 0
    assert {path: path.read_bytes() for path in inbox.iterdir()} == before
    return course


@pytest.mark.parametrize(
    ("student", "points", "cause"),
    [
        ("'=1+1", "12", ""),
        ("warning", "12", ""),
        ("hidden", "02", ""),
        ("input", "02", ""),
        ("loop", "02", "cell a timed out after 8 seconds"),
        ("memory", "02", "cell a used more than 500 MB"),
        ("output", "02", "cell a printed far too much output"),
        ("exit", "02", "cell a crashed or exited"),
        ("deleted", "02", "cell a-answer was deleted; cell a was deleted, and has been restored"),
        ("duplicated", "12", "cell b-answer is duplicated"),
        ("edited", "02", "cell a was edited"),
        ("kernel", "12", "it names the kernel 'conda-env-ml'"),
        ("stripped", "12", "cell a-answer was deleted"),
        ("moved", "12", "cell a-answer was deleted"),
        ("twice", "", "two different notebooks"),
        ("empty", "", "empty.ipynb is empty"),
        ("corrupt", "", "corrupt.ipynb is corrupt"),
        ("list", "", "list.ipynb is corrupt, or is not a notebook"),
        ("other", "", "other.ipynb has none of this assignment's questions"),
    ],
)
def test_each_submission_has_a_row_with_its_cause(graded, student, points, cause):
    row = sheet(graded, NAME)[student]
    assert row["a"] + row["b"] == points
    assert row["notes"].startswith(cause) and bool(row["notes"]) == bool(cause)
    assert (row["status"], row["essay"]) == (
        ("awaiting a grade", "awaiting") if points else ("not graded", "")
    )


def feedback(course, student):
    return (course / "feedback" / student / NAME / f"{NAME}.html").read_text(encoding="utf-8")


def test_feedback_hides_the_hidden_tests_unless_asked(graded):
    pages = "".join(path.read_text("utf-8") for path in graded.glob("feedback/*/*/*.html"))
    assert not any(secret in pages for secret in ("SECRET", "double(5)", "MODEL ESSAY", "<b>essay"))
    assert "a hidden test" in feedback(graded, "hidden") and "is empty" in feedback(graded, "empty")
    assert macl("grade", graded, NAME, "--reveal-hidden") == 0
    assert "double(5)" in feedback(graded, "hidden")


def test_unseeded_random_numbers_are_the_same_every_time(graded):
    assert "<p>0." in feedback(graded, "random")
    assert feedback(graded, "random2").replace("random2", "random") == feedback(graded, "random")


@pytest.fixture
def small(tmp_path):
    course = new_course(tmp_path / "course")
    for student in ("007", "bo"):
        save(tmp_path / "inbox", f"{student}.ipynb", answer(course))
    return course, tmp_path / "inbox"


def test_an_interrupted_run_resumes(small, monkeypatch):
    course, inbox = small
    calls, run = [], running.run

    def interrupt_the_second(*arguments):
        calls.append(arguments)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return run(*arguments)

    monkeypatch.setattr(running, "run", interrupt_the_second)
    assert macl("grade", course, NAME, inbox) == 130 and list(sheet(course, NAME)) == ["007"]
    assert macl("grade", course, NAME, inbox) == 0 and list(sheet(course, NAME)) == ["007", "bo"]
    assert len(calls) == 3


def test_manual_marks_survive_a_regrade(small, capsys):
    course, inbox = small
    macl("grade", course, NAME, inbox)
    with Gradebook(f"sqlite:///{course}/gradebook.db") as gradebook:
        gradebook.find_grade("essay", NAME, NAME, "bo").manual_score = 1
        gradebook.db.commit()
    path = course / "grades" / f"{NAME}.csv"
    as_excel = path.read_text("utf-8-sig").replace(",", ";").replace("007;", "7;", 1)

    path.write_text(as_excel.replace(";awaiting;", ";9;", 1), "utf-8")
    assert macl("grade", course, NAME) == 1
    assert "row 2, essay: a mark must be a number from 0 to 4, not '9'" in capsys.readouterr().err

    path.write_text(typed := as_excel.replace(";awaiting;", ";2,5;", 1), "utf-8")
    save(inbox, "bo.ipynb", answer(course, b="negate = abs"))
    assert macl("grade", course, NAME, inbox, "--force") == macl("grade", course, NAME) == 0
    bond, bo = sheet(course, NAME).values()
    assert (bond["essay"], bond["total"], bond["status"]) == ("2.5", "5.5", "graded")
    assert (bo["essay"], bo["total"]) == ("1", "2") and "resubmitted after" in bo["notes"]
    assert path.with_name(f"{NAME}.edited-1.csv").read_text("utf-8") == typed
    assert len(list((course / "replaced" / "bo").iterdir())) == 1


def test_records_of_format_1_still_open(tmp_path):
    course = new_course(tmp_path)
    record = {"format": 1, "name": "Zoë", "problem": "it is empty", "file": "Zoë.ipynb"}
    save(course, Path(".macl", NAME, "students", "zoe.json"), json.dumps(record))
    assert macl("grade", course, NAME) == 0
    assert sheet(course, NAME)["Zoë"]["notes"] == "it is empty"
