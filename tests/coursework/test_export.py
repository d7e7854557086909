"""What goes back to the platforms, read by the rules of their importers."""

import csv
import io
import re
import zipfile

import nbformat
import pytest

from tests.coursework.classroom import CANVAS, MOODLE


def export(room, text, *options, status=0):
    return room.run("export", room.course, "quiz", room.file(text), *options, status=status)


def written(room, stem):
    text = (room.course / "export" / f"{stem}.csv").read_text(encoding="utf-8-sig")
    with zipfile.ZipFile(room.course / "export" / f"{stem}-feedback.zip") as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    return list(csv.reader(io.StringIO(text))), files


def marked(room, files, **essays):
    room.grade(files)
    for id, essay in essays.items():
        room.type(id.replace("_", "-"), essay=essay)
    return room


def test_canvas(room):
    files = {
        "quillodile_311_9000_notes.pdf": "",
        "quillodile_311_9001_work_2.ipynb": 3,
        "marshtam_312_9002_q.ipynb": 3,
        "lina_LATE_314_9003_q.ipynb": 1,
        "guest_500_9004_q.ipynb": 0,
    }
    said = export(marked(room, files, quillodile_311="4", lina_314="0.5", guest_500="0"), CANVAS)
    rows, pages = written(room, "quiz-canvas")
    expected = list(csv.reader(io.StringIO(CANVAS), skipinitialspace=True))
    expected[3][6], expected[6][6] = "7.00", "1.50"
    assert rows == expected
    assert "await a mark: marshtam" in said and re.search(r"no single row.*: guest", said)
    # Canvas takes the first two numbers as the student and their upload, and keeps its name.
    by_ids = {tuple(filter(str.isdigit, name.split("_")))[:2]: page for name, page in pages.items()}
    assert set(by_ids) == {("311", "9001"), ("314", "9003"), ("500", "9004")}
    notebook = nbformat.reads(by_ids["314", "9003"], 4)
    nbformat.validate(notebook)
    assert "1.5 of 7 points" in notebook.cells[0].source


def test_moodle(room):
    names = {701: "Odile Quill", 702: "Zoë Ash", 704: "Li Na"}
    files = {f"{name}_{n}_assignsubmission_file/q.ipynb": n % 4 for n, name in names.items()}
    marked(room, files, odile_quill_701="4", zoe_ash_702="1", li_na_704="2")
    sheet = MOODLE.replace("Zoë Ash", "=Zoë_Ash").replace("org,Submitted,,", "org,Submitted,6,", 1)
    said = export(room, sheet)
    rows, pages = written(room, "quiz-moodle")
    assert [row[4] for row in rows] == ["Grade", "5.00", "3.00", "", "2.00"]
    assert rows[2][1] == "'=Zoë_Ash" and rows[1][7:] == ["-", "-", "- see me"]
    assert (
        "Odile Quill (odile-quill-701) from 6 to 5" in said and "nothing graded here: Li Na" in said
    )
    # Moodle splits a folder's name at underscores, into a name, a number and a plugin.
    by_ids = {tuple(name.split("/")[0].split("_")[1:4]): page for name, page in pages.items()}
    assert set(by_ids) == {(str(number), "assignsubmission", "file") for number in names}
    assert "3 of 7 points" in by_ids["702", "assignsubmission", "file"]


def test_a_name_is_matched_only_if_it_is_one_students(room):
    marked(room, {"Tam Marsh.ipynb": 3, "Li Na.ipynb": 3, "oquill.ipynb": 1})
    for student in room.rows():
        room.type(student, essay="0")
    said = export(room, CANVAS.replace("tmarsh,A,,,", "tmarsh,A,,2,").replace("9.50,,", "9.50,EX,"))
    text = (room.course / "export/quiz-canvas.csv").read_text("utf-8")
    assert [row[6] for row in csv.reader(io.StringIO(text))][3:7] == ["EX", "3.00", "", ""]
    for line in (
        "check them: Tam Marsh as Marsh, Tam",
        "theirs: Li Na",
        "mark: oquill",
        "hand: Tam",
    ):
        assert line in said


def test_a_groups_number_does_not_pass_for_a_students(room):
    marked(room, {"Team Blue_701_assignsubmission_file/q.ipynb": 3}, team_blue_701="4")
    assert "has 0 of 4 marks" in export(room, MOODLE)


def test_a_namesake_with_another_number_gets_nothing(room):
    files = {
        f"{name}_assignsubmission_file/q.ipynb": 3 for name in ("Odile Quill_699", "Li Na_703")
    }
    said = export(marked(room, files, odile_quill_699="4", li_na_703="4"), MOODLE)
    assert "theirs: Odile Quill" in said and "has 1 of 4 marks" in said


def test_marks_from_before_a_change_of_points_are_held_back(room):
    marked(room, {"oquill.ipynb": 3}, oquill="4").grade()
    source = room.course / "source/quiz/quiz.ipynb"
    source.write_text(source.read_text("utf-8").replace('"points": 4', '"points": 1'), "utf-8")
    assert "the tests have changed since" in export(room, CANVAS, "--scale")
    assert "essay has more points than it is worth" in room.grade(room.course / "submitted")
    assert "Check: oquill: essay has more" in export(room, CANVAS, "--scale")


def test_nothing_is_overwritten(room):
    marked(room, {"quillodile_LATE_311_9001_q.ipynb": 3}, quillodile_311="4")
    export(room, CANVAS)
    export(room, CANVAS)
    first = written(room, "quiz-canvas")
    assert len(list(room.course.glob("export/*"))) == 2
    export(room, CANVAS.replace(",7.00,", ",100,"), "--scale")
    export(room, CANVAS, "--scale", "--column", "essay")
    assert written(room, "quiz-canvas") == first
    assert written(room, "quiz-canvas-2")[0][3][6] == "100.00"
    assert written(room, "quiz-canvas-3")[0][3][5:7] == ["10.00", ""]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,name\n1,A\n", "neither Canvas's gradebook nor Moodle's"),
        (
            CANVAS.replace("Quiz", "Week 2"),
            "Name one with --column. Its assignments are: Essay (77)",
        ),
        (CANVAS.replace(",7.00,", ",100,"), "out of 100 points, but the assignment has 7"),
        (CANVAS.replace(",9.50,,95", ""), "row 4: some fields are missing"),
        (CANVAS.replace(",311,", ",3.11E+02,"), "row 4: ID is '3.11E+02'"),
        (MOODLE.replace("Participant 7", "Participant 9"), "another assignment's"),
        (MOODLE.replace("Maximum Grade", "Scale"), "out of a scale"),
    ],
)
def test_a_sheet_that_would_go_wrong_is_refused(room, text, cause):
    room.grade({"Odile Quill_701_assignsubmission_file/q.ipynb": 3})
    assert cause in export(room, text, status=1) and not (room.course / "export").exists()
