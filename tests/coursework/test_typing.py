"""Whatever is typed into the sheet is taken, or is named with what to do instead."""

import csv
import html
import io
import re
import shutil
from pathlib import Path

import pytest

from tests.coursework.classroom import CANVAS, MOODLE, Classroom

ODILE = "quillodile_LATE_311_9001_q.ipynb"
OURS = '<p class="macl">From your instructor: “{}”</p>'


def cells(room, student, *titles):
    return [room.rows(by="id")[student][title] for title in titles]


@pytest.fixture
def ana(room):
    room.grade({"ana.ipynb": 3})
    room.type("ana", essay="4")
    room.grade()
    return room


def test_an_adjustment_and_comments_reach_the_total_the_feedback_and_moodle(room):
    room.grade({"Odile Quill_701_assignsubmission_file/q.ipynb": 3})
    typed = {"adjustment": "−1,5", "comment": "=late <i>", "essay comment": "Why?\nSay more."}
    room.type("Odile Quill", essay="4", **typed)
    _, marks = room.export(MOODLE)
    assert marks[0]["Grade"] == "5.50"
    assert marks[0]["Feedback comments"] == "- see me" + OURS.format("=late &lt;i&gt;")
    assert cells(room, "odile-quill-701", "adjustment", "comment") == ["-1.5", "'=late <i>"]
    for words in ("5.5 of 7", "adjustment of -1.5", "=late &lt;i&gt;", "Why?<br>Say more."):
        assert words in room.page("odile-quill-701")

    room.type("Odile Quill", adjustment="", comment="Excused")
    _, marks = room.export((room.course / "export/quiz-moodle.csv").read_text("utf-8-sig"))
    assert marks[0]["Grade"] == "7.00"
    assert marks[0]["Feedback comments"] == "- see me" + OURS.format("Excused")


@pytest.mark.parametrize("decode", [str, html.unescape])
def test_comments_do_not_pile_up_when_moodle_strips_their_tags(room, decode):
    room.grade({"Odile Quill_701_assignsubmission_file/q.ipynb": 3})
    in_moodle = "See me"
    for comment in ("“Why” is a < b?\nSay more.", "Better", "Better", ""):
        room.type("Odile Quill", essay="4", comment=comment)
        sent = room.export(MOODLE.replace("- see me", in_moodle))[1][0]["Feedback comments"]
        assert sent.startswith("See me") and sent.count("From your") == bool(comment)
        in_moodle = decode(re.sub("<.*?>", "", sent.replace("</p>", "   ")))
    assert in_moodle == "See me"


def test_a_comment_on_an_automatic_question_reaches_the_student_with_its_formulas(ana):
    ana.type("ana", **{"a comment": "Use $x^2$, and not 2*x*x. It costs $5 or $6."})
    ana.grade()
    assert "<msup>" in ana.page("ana") and "not 2*x*x. It costs $5 or $6." in ana.page("ana")


def test_a_deleted_row_is_named_and_comes_back(room):
    room.grade({"ana.ipynb": 3, "bo.ipynb": 1})
    room.sheet_file.write_bytes(b"".join(room.sheet_file.read_bytes().splitlines(True)[:2]))
    assert "no row for bo" in room.grade() and room.totals() == [("ana", "3"), ("bo", "1")]


def test_a_typed_total_becomes_an_adjustment_that_outlasts_a_regrade(ana):
    ana.type("ana", total="5", essay="3")
    assert "taken as an adjustment of -1" in ana.grade()
    assert cells(ana, "ana", "total", "adjustment") == ["5", "-1"]
    ana.grade({"ana.ipynb": 2})
    assert cells(ana, "ana", "total", "adjustment") == ["4", "-1"]


def test_a_total_that_was_kept_up_to_date_is_no_adjustment(ana):
    ana.type("ana", total="5", essay="3", adjustment="-1")
    ana.grade()
    ana.type("ana", total="4", essay="2")
    assert "taken as" not in ana.grade()
    assert cells(ana, "ana", "total", "adjustment") == ["4", "-1"]


def test_a_total_cannot_be_taken_while_a_mark_is_awaited(room):
    room.grade({"ana.ipynb": 3})
    room.type("ana", total="1")
    assert "type the difference under adjustment" in room.grade()
    total, notes = cells(room, "ana", "total", "notes")
    assert total == "3" and "the total of 1 is not taken" in notes


@pytest.mark.parametrize(
    ("title", "text", "remedy"),
    [
        ("student", "Anna", "--roster"),
        ("status", "excused", "in the platform"),
        ("out of", "10", "source notebook"),
        ("notes", "well done", "under comment"),
        ("file", "other.ipynb", "student's id"),
        ("total", "", "clear its own cell"),
        ("penalty", "2", "under adjustment"),
    ],
)
def test_any_other_cell_is_named(ana, title, text, remedy):
    ana.type("ana", **{title: text})
    said = ana.grade()
    assert title in said and remedy in said and ana.totals() == [("ana", "7")]
    assert remedy not in ana.grade()


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"adjustment": "-10%"}, "adjustment: a mark must be a number, not '-10%'"),
        ({"adjustment": "-70"}, "from -7 to 7"),
        ({"total": "70"}, "total: a mark must be"),
        ({"total": "2", "adjustment": "-1"}, "both typed, and disagree"),
        ({"comment": "#NAME?"}, "the spreadsheet made #NAME? of it"),
    ],
)
def test_a_doubtful_cell_stops_everything(ana, typed, cause):
    ana.type("ana", essay="1", **typed)
    saved = ana.sheet_file.read_bytes()
    assert cause in ana.grade(status=1)
    assert ana.sheet_file.read_bytes() == saved and ana.gradebook()["ana"]["quiz"] == 7


def test_saving_in_a_code_page_changes_no_comment(ana):
    ana.type("ana", comment="η → 0, très bien")
    ana.grade()
    text = ana.sheet_file.read_text("utf-8-sig").replace(",4,", ",3,")
    ana.sheet_file.write_bytes(text.encode("cp1252", "replace"))
    assert "cp1252 was assumed" in ana.grade()
    assert cells(ana, "ana", "total", "comment") == ["6", "η → 0, très bien"]


def test_a_markers_copy_is_taken_from_where_it_lies(room, tmp_path):
    room.grade({"ana.ipynb": 3, "bo.ipynb": 3})
    blank = room.sheet_file.read_bytes()
    for student in ("ana", "bo"):
        room.type(student, essay="2", comment=f"for {student}")
        shutil.copy(room.sheet_file, tmp_path / f"{student}.csv")
        room.sheet_file.write_bytes(blank)
    room.grade({"bo.ipynb": room.notebook(3, essay="Second thoughts")})
    assert "out of date" not in room.grade(tmp_path / "ana.csv")
    assert "CHECK bo (bo): resubmitted after" in room.grade(tmp_path / "bo.csv")
    assert "ana.csv: 0." in room.grade(tmp_path / "ana.csv")
    assert [cells(room, s, "total", "comment") for s in ("ana", "bo")] == [
        ["5", "for ana"],
        ["5", "for bo"],
    ]
    assert "resubmitted" not in room.page("bo")
    room.type("bo", **{"essay comment": "Still right"})
    assert "CHECK" not in room.grade()
    assert "does not exist" in room.grade(tmp_path / "cy.csv", status=1)


@pytest.mark.parametrize("typed", [{"total": "0"}, {"a": "0", "b": "0", "essay": "0"}])
def test_an_absentees_mark_goes_back_and_lapses_when_work_comes(room, typed):
    room.grade({ODILE: 3}, "--roster", room.file(CANVAS))
    room.type("Marsh, Tam", comment="Nothing came", **typed)
    assert [row["Quiz (78)"] for row in room.export(CANVAS)[1][2:5]] == ["", "0.00", ""]
    assert "0 of 7 points" in room.page("marsh-tam-312")
    assert "given by hand has lapsed" in room.grade({"marshtam_312_9002_q.ipynb": 3})
    assert cells(room, "marsh-tam-312", "total", "essay", "comment") == ["3", "awaiting", ""]
    assert len(room.rows(by="id")) == 4


@pytest.mark.parametrize(
    ("typed", "undone"), [({"total": "6"}, {"total": ""}), ({"a": "1"}, {"a": ""})]
)
def test_an_absentees_mark_can_be_withdrawn(room, typed, undone):
    room.grade({ODILE: 3}, "--roster", room.file(CANVAS))
    for each in (typed, undone):
        room.type("Marsh, Tam", **each)
        room.grade()
    assert cells(room, "marsh-tam-312", "status", "total", "b") == ["nothing handed in", "", ""]


def test_a_bonus_for_everyone_gives_an_absentee_no_mark(room):
    room.grade({ODILE: 3}, "--roster", room.file(CANVAS))
    room.type("Marsh, Tam", adjustment="1")
    said, marks = room.export(CANVAS)
    assert "they have no mark" in said and marks[3]["Quiz (78)"] == ""


def test_a_pdf_is_marked_by_hand_until_something_else_comes(room):
    room.grade({"ana/work.pdf": "%PDF", "bo/q.ipynb": 3})
    room.type("ana", a="1", b="2")
    room.grade()
    assert cells(room, "ana", "status") == ["awaiting a grade"]
    room.type("ana", essay="4")
    room.grade({"ana/work.pdf": "%PDF", "bo/q.ipynb": 3})
    assert "7 of 7 points" in room.page("ana") and "no notebook" not in room.page("ana")
    assert "lapsed" in room.grade({"ana/other.docx": "", "bo/q.ipynb": 3})
    assert cells(room, "ana", "status", "total") == ["not graded", ""]


def test_a_total_given_by_hand_is_the_mark_and_no_bonus(room):
    room.grade({"ana/work.pdf": "%PDF", "bo/q.ipynb": 3})
    steps = [
        ({"total": "6"}, "6", ""),
        ({"adjustment": "-2"}, "4", "LOWERED from 6 to 4"),
        ({"essay comment": "Neat"}, "4", "put the comment under comment"),
        ({"a": "1", "b": "2", "essay": "4"}, "5", "changed from 4 to 5"),
    ]
    for typed, total, told in steps:
        room.type("ana", **typed)
        assert told in room.grade() and cells(room, "ana", "total", "status") == [total, "graded"]


def test_a_mark_for_a_corrupt_file_lapses_when_the_old_one_comes_back(room):
    work = room.notebook(3)
    for files in ({"ana.ipynb": work}, {"ana.ipynb": "{"}):
        room.grade(files)
    room.type("ana", total="1")
    room.grade()
    assert cells(room, "ana", "total", "status") == ["1", "graded"]
    assert "lapsed" in room.grade({"ana.ipynb": work}) and room.totals() == [("ana", "3")]


def test_an_open_copy_is_told_what_it_cannot_undo_and_what_it_replaces(ana):
    original = ana.sheet_file.read_bytes()
    ana.type("ana", total="5", comment="First")
    ana.grade()
    ana.sheet_file.write_bytes(original)
    said = ana.grade()
    assert "its total did not count" in said and "has since been entered for ana" in said
    text = original.decode("utf-8-sig").replace(",4,,", ",4,,Хорошая работа")
    ana.sheet_file.write_bytes(text.encode("cp1251"))
    assert "the comment 'First' was replaced" in ana.grade() and "Хорошая" in ana.page("ana")


def test_feedback_never_contradicts_a_mark_set_by_hand(room):
    room.grade({"ana.ipynb": 0})
    record = room.record("ana")
    room.record("ana", {**record, "visible": {"a": "NotImplementedError", "b": "it is off by one"}})
    room.grade()
    assert "No answer was given" in room.page("ana") and "off by one" in room.page("ana")
    room.type("ana", a="0.5", b="1")
    room.grade()
    assert "No answer" not in room.page("ana") and "had said: it is off" in room.page("ana")
    room.type("ana", b="2")
    room.grade()
    assert "off by one" not in room.page("ana")


def test_each_questions_mean_and_commonest_failure_are_printed(room):
    room.grade({"ana.ipynb": 0, "bo.ipynb": 2, "cy.ipynb": 2, "di.ipynb": 3})
    for student, cause in {"ana": "it is too slow", "bo": "p is 0.5", "cy": "p is -1e-3"}.items():
        room.record(student, {**room.record(student), "visible": {"a": cause}})
    room.type("ana", essay="3")
    said = room.grade()
    assert "a      mean 0.2 of 1; most common failure (2): p is 0.5\n" in said
    assert "b      mean 1.5 of 2\nessay  mean 3.0 of 4, from 1 of 4\n" in said


@pytest.mark.parametrize("release", ["", "e3b17cc", "7ea43e0"])
def test_a_released_sheet_gains_the_new_columns_and_loses_nothing(tmp_path, no_kernel, release):
    shutil.unpack_archive(Path(__file__).parents[1] / "released" / release / "course.zip", tmp_path)
    old = Classroom(tmp_path / "course")
    before = list(csv.DictReader(io.StringIO(old.sheet_file.read_text("utf-8-sig"))))
    assert "not taken" not in old.grade()
    after = old.rows(by="id")
    for row in before:
        assert all(after[row["id"]][q] == row[q] for q in ("student", "a", "b", "essay"))
    marked = next(row for row in after.values() if row["status"] == "graded")
    old.type(marked["id"], adjustment=float(marked["adjustment"] or 0) - 1)
    old.grade()
    assert float(old.rows(by="id")[marked["id"]]["total"]) == float(marked["total"]) - 1
    assert marked["student"][:2] in (old.course / "grades/quiz-marking.html").read_text("utf-8")
