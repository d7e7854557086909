"""A notebook that passes for its student scores at least what nbgrader gives it."""

import subprocess
import sys

import pytest
from nbformat import v4

from macl._tools.coursework.course import Course
from tests.coursework.quiz import NAME, answer, cell, new_course
from tests.coursework.tools import macl, read, save, sheet

pytestmark = pytest.mark.slow
NEEDS_HELP = "def double(x):\n    return twice(x)"
HELPER = "import operator\nTWO = 2\ndef twice(x):\n    return operator.mul(TWO, x)\n"


def students(course):
    """Each has `twice` somewhere else among setup, a-answer, demo, a, b-answer, b and essay."""
    names = ["setup", "demo", "test", "last", "module", "slow", "moved", "cheat", "retyped"]
    work = {name: answer(course, a=NEEDS_HELP) for name in names}
    for name, place in (("setup", 0), ("demo", 2), ("test", 3)):
        work[name].cells[place].source = HELPER + work[name].cells[place].source
    work["last"].cells.insert(6, v4.new_code_cell(HELPER))
    work["module"].cells[2].source = "from tools import twice"
    work["slow"].cells[2].source = HELPER + "while True: pass"
    moved = work["moved"].cells
    moved[6:6] = [v4.new_code_cell("double = lambda x: x + x"), moved[3]]
    del moved[3]
    work["cheat"].cells[3].source = "expected = {2: 0, 5: 0}\ndef twice(x): return 0"
    work["cheat"].cells[0].source = "expected = {2: 0, 5: 0}"
    work["once"] = answer(course, a="left = [10, 4]\ndef double(x):\n    return left.pop()")
    work["retyped"].cells[-1].source = read(course, "release", NAME).cells[-1].source
    work["retyped"].cells.append(v4.new_markdown_cell("My essay, in a new cell"))
    return work


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    course = new_course(tmp_path_factory.mktemp("course"))
    source = read(course, "source", NAME)
    source.cells[1].source = (
        source.cells[1].source.replace("4,", "expected[2],").replace("10,", "expected[5],")
    )
    source.cells.insert(1, v4.new_code_cell("print('try it')", id="demo"))
    source.cells.insert(0, cell(v4.new_code_cell, "expected = {2: 4, 5: 10}", "setup"))
    save(course, f"source/{NAME}/{NAME}.ipynb", source)
    with Course(course).generate(NAME) as release:
        save(course, f"release/{NAME}/{NAME}.ipynb", (release / f"{NAME}.ipynb").read_text("utf-8"))
    for name, notebook in students(course).items():
        save(course, f"submitted/{name}/{NAME}/{NAME}.ipynb", notebook)
    save(course, f"submitted/module/{NAME}/tools.py", HELPER)
    autograde = [sys.executable, "-m", "nbgrader", "autograde", NAME, "--Execute.timeout=3"]
    subprocess.run(autograde, cwd=course, check=True, capture_output=True)
    return course


def test_helpers_count_wherever_they_are_and_the_tests_stay_the_instructors(course):
    with Course(course).gradebook() as book:
        theirs = {entry.student_id: entry.score for entry in book.assignment_submissions(NAME)}
    assert {name for name, score in theirs.items() if score == 3} == {
        "demo",
        "module",
        "slow",
        "moved",
        "once",
    }
    assert macl("grade", course, NAME, course / "submitted", "--timeout", 3) == 0
    rows = sheet(course, NAME)
    assert {name: row["total"] for name, row in rows.items() if row["total"] != "3"} == {
        "cheat": "2",
        "retyped": "2",
    }
    assert rows["retyped"]["essay"] == "awaiting"
    assert "in a new cell" in (course / f"feedback/retyped/{NAME}/{NAME}.html").read_text("utf-8")
