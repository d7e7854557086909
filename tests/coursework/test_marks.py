"""Only typing makes a manual mark, and no mark changes in silence."""

import os
import shutil
import stat
from pathlib import Path

import pytest

from macl._tools.coursework.course import Course
from macl._tools.coursework.execution import running
from tests.coursework.classroom import Classroom


def marks(room, student="ana"):
    return "/".join(room.rows()[student][question] for question in ("a", "b", "essay"))


def without_versions(content):
    return b"".join(line.rpartition(b",")[0] + b"\r\n" for line in content.splitlines())


@pytest.mark.parametrize("save", [bytes, without_versions])
def test_only_what_was_typed_into_an_old_copy_counts(room, save):
    room.grade({"ana.ipynb": 0})
    old = save(room.sheet_file.read_bytes())
    for points in (1, 3):
        room.grade({"ana.ipynb": points})
    room.sheet_file.write_bytes(old)
    room.type("ana", essay="2")
    assert "out of date, so its a, b did not count" in room.grade()
    assert marks(room) == "1/2/2"


def test_two_markers_share_a_version_and_a_copy_is_saved_twice(room):
    room.grade({"ana.ipynb": 3, "bo.ipynb": 3})
    blank = room.sheet_file.read_bytes()
    copies = {}
    for student in ("ana", "bo"):
        room.sheet_file.write_bytes(blank)
        room.type(student, essay="1")
        copies[student] = room.sheet_file.read_bytes()
        room.grade()
    assert marks(room, "ana") == marks(room, "bo") == "1/2/1"
    room.sheet_file.write_bytes(copies["bo"])
    room.type("ana", essay="4")  # into the second marker's copy, which is still open
    room.grade()
    room.sheet_file.write_bytes(copies["ana"])
    assert "its essay did not count" in room.grade()
    assert marks(room) == "1/2/4"


def test_a_mark_can_be_withdrawn_and_given_again(room):
    room.grade({"ana.ipynb": 3})
    for typed, shown in [("2", "2"), ("", "awaiting"), ("2", "2")]:
        room.type("ana", essay=typed)
        room.grade()
        assert marks(room) == f"1/2/{shown}"


def test_marks_saved_while_a_batch_runs_are_taken(room, monkeypatch):
    room.grade({"ana.ipynb": 3})
    run = running.run
    monkeypatch.setattr(running, "run", lambda *given: room.type("ana", essay="4") or run(*given))
    room.grade({"bo.ipynb": 1})
    assert marks(room) == "1/2/4"


def test_every_change_has_a_line_and_a_note(room):
    def set_in_nbgrader():
        with Course(room.course).gradebook() as book:
            book.find_grade("a", "quiz", "quiz", "ana").manual_score = 0.5
            book.db.commit()

    def change_a_test():
        source = room.course / "source/quiz/quiz.ipynb"
        source.write_text(source.read_text("utf-8").replace("negate(0) == 0", "False"), "utf-8")

    assert "total" not in room.grade({"ana.ipynb": 3}) and not room.rows()["ana"]["notes"]
    steps = [
        (lambda: None, {"ana.ipynb": 2}, "LOWERED from 3 to 2 by a new submission (a from 1 to 0)"),
        (set_in_nbgrader, None, "changed from 2 to 2.5 by nbgrader (a from 0 to 0.5)"),
        (lambda: room.type("ana", a="0"), None, "LOWERED from 2.5 to 2 by typing in the sheet"),
        (change_a_test, {"ana.ipynb": 2}, "LOWERED from 2 to 0 by a regrade (b from 2 to 0)"),
    ]
    for prepare, files, note in steps:
        prepare()
        assert f"ana: total {note}" in room.grade(files)
    assert "total" not in room.grade()
    assert all(note in room.rows()["ana"]["notes"] for *_, note in steps)


def test_a_typed_mark_replaces_nbgraders_extra_credit(room):
    room.grade({"ana.ipynb": 3})
    with Course(room.course).gradebook() as book:
        grade = book.find_grade("essay", "quiz", "quiz", "ana")
        grade.manual_score, grade.extra_credit = 4, 2
        book.db.commit()
    room.grade()
    assert marks(room) == "1/2/6"
    room.type("ana", essay="2")
    room.grade()
    assert marks(room) == "1/2/2"


def test_the_command_calls_a_student_what_the_roster_does(room):
    roster = room.file("id,name\nchenwei,Wei Chen\n")
    room.grade({"chenwei.ipynb": 3}, "--roster", roster)
    said = room.grade({"chenwei.ipynb": 1})
    assert "] Wei Chen: run" in said and "Wei Chen: total LOWERED" in said


def test_a_late_penalty_agrees_with_nbgrader(room):
    room.grade({"ana.ipynb": 3})
    with Course(room.course).gradebook() as book:
        book.find_submission_notebook("quiz", "quiz", "ana").late_submission_penalty = 2
        book.db.commit()
    assert "LOWERED from 3 to 1" in room.grade() and room.totals() == [("ana", "1")]
    page = (room.course / "feedback/ana/quiz/quiz.html").read_text("utf-8")
    assert "1 of 7 points" in page and "a late penalty of 2" in page


@pytest.mark.parametrize("folder", ["a%20b", "100% & more#1"])
def test_a_course_may_have_any_path(template, tmp_path, no_kernel, folder):
    room = Classroom(shutil.copytree(template, tmp_path / folder / "course"))
    room.grade({"ana.ipynb": 3})
    assert room.totals() == [("ana", "3")] and list(tmp_path.rglob("*.db")) == [
        room.course / "gradebook.db"
    ]


def test_files_that_nbgrader_left_read_only_are_replaced(room, monkeypatch):
    def replace_as_on_windows(source, target):
        if Path(target).exists() and not os.stat(target).st_mode & stat.S_IWUSR:
            raise PermissionError(target)
        os.replace(source, target)

    room.grade({"ana.ipynb": 1})
    for path in room.course.glob("*/ana/quiz/*"):
        path.chmod(0o444)
    monkeypatch.setattr(Path, "replace", replace_as_on_windows)
    room.grade({"ana.ipynb": 3})
    assert room.totals() == [("ana", "3")]


def test_finders_litter_in_a_course_changes_nothing(room):
    room.grade({"ana.ipynb": 3})
    before = room.sheet_file.read_bytes()
    for path in [path for path in room.course.rglob("*") if path.is_file()]:
        for name in (f"._{path.name}", ".DS_Store"):
            path.with_name(name).write_bytes(b"\0\5\26\7\xff")
    room.grade({"ana.ipynb": 3})
    room.run("assign", room.course, "federated")
    assert room.sheet_file.read_bytes() == before
