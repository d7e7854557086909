import shutil
import subprocess
import sys

import nbformat
import pytest

from macl._tools.coursework import catalog
from tests.coursework.tools import cells_by_id, filled_in, macl, read, save

NAME = "federated"


@pytest.fixture(scope="module")
def assigned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assigned") / "my course"
    assert macl("assign", folder, NAME) == 0
    return folder


@pytest.fixture
def course(assigned, tmp_path):
    return shutil.copytree(assigned, tmp_path / "my course")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.ipynb")}


def test_the_release_is_the_books_student_version(course):
    expected = catalog.student_version(read(course, "source", NAME))
    assert read(course, "release", NAME).cells == expected.cells


def test_running_again_keeps_every_edit(course, capsys):
    source = read(course, "source", NAME)
    source.cells[0].source += "\nDue on Friday."
    save(course, f"source/{NAME}/{NAME}.ipynb", source)
    (course / "nbgrader_config.py").write_text("c = get_config()\n")
    assert macl("assign", course, NAME) == 0
    assert read(course, "release", NAME).cells[0].source.endswith("Due on Friday.")
    save(course, f"release/{NAME}/{NAME}.ipynb", "edited by hand")
    before = contents(course)
    assert macl("assign", course, NAME) == 0 and contents(course) == before
    assert (course / "nbgrader_config.py").read_text() == "c = get_config()\n"
    assert macl("assign", course, "convex", NAME, "--seed", 4) == 1 and contents(course) == before
    assert "would overwrite your work" in capsys.readouterr().err


def test_a_seed_changes_only_the_hidden_tests_and_is_remembered(course):
    release = read(course, "release", NAME)
    assert macl("assign", course, NAME, "--seed", 7) == macl("assign", course, NAME) == 0
    assert "cohort = 7" in nbformat.writes(read(course, "source", NAME))
    assert read(course, "release", NAME) == release


@pytest.mark.slow
def test_nbgraders_own_tools_work_on_the_course(course):
    noisy = filled_in(course, NAME)
    cell = cells_by_id(noisy)["q3-speed-answer"]
    cell.source = cell.source.replace("return", "import warnings; warnings.warn('x'); return")
    save(course, f"submitted/ana/{NAME}/{NAME}.ipynb", noisy)
    for words in (["autograde", NAME], ["export"]):
        subprocess.run([sys.executable, "-m", "nbgrader", *words], cwd=course, check=True)
    assert ",17.0,20.0" in (course / "grades.csv").read_text()
    assert macl("grade", course, NAME) == 0
    assert "ana,ana,awaiting a grade,17,20" in (course / "grades" / f"{NAME}.csv").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["assign", "new", "bandit"], "Choose from: bandits, cooperative"),
        (["assign", "new", "--seed", "-1"], "at least 0"),
        (["assign", "my course/gradebook.db"], "is a file"),
        (["grade", "new", NAME, "."], "is not a course"),
        (["grade", "my course", "convex", "."], "It has: federated"),
        (["grade", "my course", NAME, "absent"], "does not exist"),
        (["grade", "my course", NAME, "."], "contains the course itself"),
        (["grade", "my course", NAME, "my course/gradebook.db"], "not a folder or a whole zip"),
    ],
)
def test_bad_requests(course, words, message, monkeypatch, capsys):
    monkeypatch.chdir(course.parent)
    assert macl(*words) == 1 and message in capsys.readouterr().err
    assert not (course.parent / "new").exists()
