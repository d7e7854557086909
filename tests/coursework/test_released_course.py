"""Courses that the releases wrote and graded: see the scripts in tests/released."""

import shutil
from pathlib import Path

import pytest

from tests.coursework.classroom import CANVAS, Classroom


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "released" / "course.zip", tmp_path)
    return Classroom(tmp_path / "course")


def regraded(old, name, *options):
    old.run("grade", old.course, name, old.course.parent / "exports" / name, *options)
    return summary(old, name)


def summary(old, name):
    rows = old.rows(name, "id")
    return {id: (row["student"], row["total"], row["status"]) for id, row in rows.items()}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["federated", "quiz", "second"])
def test_it_regrades_with_the_same_students_and_totals(old, name):
    expected, students = summary(old, name), set(old.gradebook())
    for id, (student, _, _) in expected.items():
        if student == "Zoë Ash":  # her essay's mark was typed, but not yet taken in
            expected[id] = (student, "7", "graded")
    assert regraded(old, name, "--force") == expected and set(old.gradebook()) == students
    assert not any("total" in row["notes"] for row in old.rows(name).values())


def test_rows_that_were_one_student_become_one(old, no_kernel):
    rows = sorted(regraded(old, "third").values())
    assert [row[1:] for row in rows] == [("1", "superseded"), ("3", "awaiting a grade")]
    assert rows[1][0] == "Odile Quill"


def test_a_resubmission_finds_its_row_and_its_typed_marks(old, no_kernel):
    old.grade({"Odile Quill_701_assignsubmission_file/new.ipynb": 1})
    assert summary(old, "quiz")["odile-quill-701"][1] == "3.5" and len(old.totals()) == 3


def test_a_copy_older_than_its_last_sheet_gives_only_awaited_marks(old, no_kernel):
    old.type("li-na-702", a="0", total="0", essay="2")
    old.grade()
    assert summary(old, "quiz")["li-na-702"][1] == "3"


def test_it_can_be_exported(old, no_kernel):
    gradebook = old.file(CANVAS.replace("Quiz", "Federated").replace("7.00", "20"))
    said = old.run("export", old.course, "federated", gradebook)
    assert "has 1 of 5 marks" in said and "feedback for 1" in said


def test_the_second_releases_roster_and_sheet_versions_still_count(tmp_path, no_kernel):
    shutil.unpack_archive(Path(__file__).parents[1] / "released/e3b17cc/course.zip", tmp_path)
    old = Classroom(tmp_path / "course")
    before = summary(old, "quiz")
    old.run("grade", old.course, "quiz", tmp_path / "batch1", "--force", "--no-sandbox")
    assert summary(old, "quiz") == before and before["li-na-314"][2] == "nothing handed in"
    # The first version still awaits Odile's essay, which must not undo the mark given since.
    shutil.copy(tmp_path / "first-sheet.csv", old.sheet_file)
    old.type("li-na-313", essay="2")
    old.grade()
    assert summary(old, "quiz") == {**before, "li-na-313": ("Li, Na", "3", "graded")}


def test_the_third_releases_comments_adjustments_and_saved_pages_still_count(tmp_path, no_kernel):
    shutil.unpack_archive(Path(__file__).parents[1] / "released/7ea43e0/course.zip", tmp_path)
    old = Classroom(tmp_path / "course")
    before = old.rows(by="id")
    old.run("grade", old.course, "quiz", tmp_path / "batch1", "--force", "--no-sandbox")
    # That release took in the second file. The first is older, and the third is newer.
    old.grade(tmp_path / "saved-1.csv")
    for id, row in old.rows(by="id").items():
        assert all(row[title] == text for title, text in before[id].items() if title != "version")
    odile = before["quill-odile-311"]
    assert (odile["total"], odile["adjustment"], odile["comment"]) == ("5", "-1", "A day late")
    old.grade(tmp_path / "saved-3.csv")
    assert old.rows(by="id")["quill-odile-311"]["total"] == "6"
