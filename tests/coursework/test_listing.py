"""What a class list says: groups, lateness, drafts, code pages and awkward ids."""

import locale
import re
import zipfile

import pytest

from tests.coursework.classroom import CANVAS, MOODLE
from tests.coursework.tools import zipped

TEAMS = MOODLE.replace("Status,", "Status,Group,").replace("Submitted,", "Submitted,Team Blue,", 2)
TEAMS = TEAMS.replace("Submitted,,", "No submission,Team Red,,")
ROSTER = "id,name,Group\nana,Ana A,1\nbo,Bo B,1\ncy,Cy C,2\ndi,Di D,2\ned,Ed E,2\n"


def totals(room):
    return {id: row["total"] for id, row in room.rows(by="id").items()}


def returned(room):
    [path] = room.course.glob("export/*.zip")
    return zipfile.ZipFile(path).namelist()


@pytest.mark.parametrize("with_roster", [True, False])
def test_a_moodle_groups_mark_and_feedback_reach_every_member(room, with_roster):
    roster = ["--roster", room.file(TEAMS)] * with_roster
    said = room.grade({"Team Blue_703_assignsubmission_file/q.ipynb": 3}, *roster)
    assert "CHECK" not in said and ("also goes to: Odile Quill; Zoë Ash" in said) == with_roster
    room.type("Team Blue", essay="4", adjustment="-1", comment="Good")
    said, marks = room.export(TEAMS)
    assert [row["Grade"] for row in marks] == ["6.00", "6.00", "", ""]
    assert "Left out" not in said and "by hand" not in said
    # Moodle takes the number for the group's, although Li Na is also 703.
    assert returned(room) == ["Team Blue_703_assignsubmission_file/quiz-feedback.html"]
    room.type("Zoë Ash", total="4")
    assert [row["Grade"] for row in room.export(TEAMS)[1]] == ["6.00", "4.00", "", ""]
    for words in ("4 of 7", "Team Blue", "Good", "An essay"):
        assert words in room.page("zoe-ash-702")
    room.type("Odile Quill", essay="1")
    assert "is marked in the row team-blue-703" in room.grade(status=1)


def test_a_moodle_groups_feedback_goes_only_under_a_number_from_its_download(room):
    older = {"Team Blue-Odile Quill_701_assignsubmission_file_/q.ipynb": 3}
    room.grade(older | {"nli1@example.org.ipynb": 1})
    for id in room.rows(by="id"):
        room.type(id, essay="1")
    said, marks = room.export(TEAMS)
    assert [row["Grade"] for row in marks] == ["4.00", "4.00", "2.00", "2.00"]
    assert [name.split("_")[1] for name in returned(room)] == ["701"]
    assert re.search("by hand: .*Zoë Ash", said)


def test_a_lone_canvas_file_has_its_feedback_returned(room):
    room.grade({"marshtam_312_9500_q.ipynb": 3})
    assert "Layout: canvas" in room.grade(
        {"quillodile_311_9001_q.ipynb": 3}, "--roster", room.file(CANVAS)
    )
    for student in ("Marsh, Tam", "Quill, Odile"):
        room.type(student, essay="1")
    room.export(CANVAS)
    assert returned(room) == ["marshtam_312_9500_q.ipynb", "quillodile_311_9001_q.ipynb"]


def test_a_rosters_groups_hold_for_that_assignment_alone(room):
    roster = ROSTER + "fay,Fay F,3\n"
    room.grade({"ana.ipynb": 3, "di.ipynb": 1, "fay.ipynb": 0}, "--roster", room.file(roster))
    assert totals(room) == {"ana": "3", "bo": "3", "cy": "1", "di": "1", "ed": "1", "fay": "0"}
    room.grade({"ana.ipynb": 3}, name="second")
    assert room.rows("second", "id")["bo"]["status"] == "nothing handed in"
    assert "CHECK Ed E (ed): the group 2 handed in several" in room.grade({"cy.ipynb": 2})
    assert totals(room) == {"ana": "3", "bo": "3", "cy": "2", "di": "1", "ed": "", "fay": "0"}
    room.grade(None, "--roster", room.file(roster.replace("Group", "Year")))
    assert totals(room)["bo"] == "3"
    room.grade(None, "--roster", room.file(re.sub(r"\d", "", roster)))
    assert totals(room)["bo"] == "" and not list(room.course.glob("feedback/bo/quiz/*"))


def test_copies_of_a_groups_file_are_flagged_if_their_totals_differ(room):
    work = room.notebook(3)
    files = {"ana.ipynb": work, "bo.ipynb": work}
    assert "CHECK" not in room.grade(files, "--roster", room.file(ROSTER))
    room.type("ana", adjustment="-1")
    assert "CHECK Bo B (bo): the group 1 handed in copies" in room.grade()


def test_a_tutorial_group_shares_no_marks(room):
    files = {"ana.ipynb": 3, "cy.ipynb": 1, "di.ipynb": 2}
    assert "CHECK Bo B (bo): their group's work is not" in room.grade(
        files, "--roster", room.file(ROSTER)
    )
    assert totals(room)["bo"] == totals(room)["ed"] == ""


def test_a_groups_mark_reaches_canvas(room):
    roster = "id,name,team\noquill,Odile Quill,Team X\ntmarsh,Tam Marsh,Team X\n"
    room.grade({"teamx_311_9001_q.ipynb": 3}, "--layout", "canvas", "--roster", room.file(CANVAS))
    room.grade(None, "--roster", room.file(roster))
    [row] = [row for row in room.rows().values() if row["essay"] == "awaiting"]
    room.type(row["id"], essay="1")
    room.type("oquill", adjustment="1")
    said, marks = room.export(CANVAS)
    assert [row["Quiz (78)"] for row in marks[2:5]] == ["5.00", "4.00", ""] and "Left" not in said
    assert re.search("each student individually.*: Odile Quill .* has 5, and not 4", said)


def test_moodles_lateness_drafts_and_limits_are_told(room):
    sheet = MOODLE.replace("Submitted", "Submitted for grading - 2 days 3 hours late", 1)
    sheet = sheet.replace("zash@example.org,Submitted,,7.00,Yes,-,-", "z,Draft,,7.00,Yes,-,-")
    names = {"Odile Quill_701": 3, "Zoë Ash_702": 0, "Li Na_703": 3}
    room.grade({f"{who}_assignsubmission_file/q.ipynb": n for who, n in names.items()})
    room.type("Odile Quill", essay="4")
    room.type("Zoë Ash", essay="0")
    room.type("Li Na", essay="4", adjustment="2")
    said, marks = room.export(sheet)
    assert [row["Grade"] for row in marks] == ["7.00", "0.00", "7.00", ""]
    assert "late, by 2 days 3 hours" in room.rows()["Odile Quill"]["notes"]
    [returned] = room.course.glob("export/*.zip")
    pages = zipfile.ZipFile(returned)
    assert sum(b"recorded as 7 of 7" in pages.read(name) for name in pages.namelist()) == 1
    for line in (
        "Late, with no adjustment: Odile",
        "(zoe-ash-702): the platform shows it as a draft",
        "any it missed: Zoë",
        "above it: Li Na (li-na-703) from 9 to 7",
        "worksheet first",
    ):
        assert line in said


def test_gradescopes_lateness_is_noted(room):
    roster = "SID,Name,Lateness (H:M:S)\nana,Ana A,00:00:00\nbo,Bo B,26:10:00\n"
    room.grade({"ana.ipynb": 3, "bo.ipynb": 3}, "--roster", room.file(roster))
    notes = [row["notes"] for row in room.rows().values()]
    assert notes == ["", "the platform marked it late, by 26:10:00"]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Zoë Šmit", "François Müller"]),
        ("cp1251", ["Иван Петров", "Мария Соколова", "Алексей Кузнецов"]),
    ],
)
@pytest.mark.parametrize("is_the_systems", [False, True])
def test_a_roster_in_a_code_page_is_read_and_the_page_is_named(
    room, tmp_path, monkeypatch, page, names, is_the_systems
):
    # On Windows the system's own page comes first, whatever the text.
    monkeypatch.setattr(locale, "getencoding", lambda: page if is_the_systems else "utf-8")
    lines = ["id,name", *(f"s{i},{name}" for i, name in enumerate(names))]
    (tmp_path / "roster.csv").write_bytes("\r\n".join(lines).encode(page))
    assert f"{page} was assumed" in room.grade({"s0.ipynb": 3}, "--roster", tmp_path / "roster.csv")
    assert list(room.rows()) == names


def test_no_id_is_a_name_that_windows_reserves(room, tmp_path):
    room.grade(zipped(tmp_path / "batch.zip", {"nul.ipynb": room.notebook(2)}))
    room.grade({"Ana A.ipynb": 3}, "--roster", room.file("id,name\nCOM1.x,Ana A\n"))
    assert room.totals() == [("Ana A", "3"), ("nul", "2")]
    assert not [
        p for p in room.course.rglob("*") if p.name.split(".")[0].lower() in ("nul", "com1")
    ]


@pytest.mark.parametrize(
    ("title", "is_ours"),
    [("Quiz", True), ("Week 2: quiz", True), ("Midterm quiz", False), ("Quiz on ethics", False)],
)
def test_a_column_is_chosen_only_if_its_title_says_nothing_else(room, title, is_ours):
    room.grade({"quillodile_LATE_311_9001_q.ipynb": 3})
    sheet = room.file(CANVAS.replace("Quiz", title))
    said = room.run("export", room.course, "quiz", sheet, status=0 if is_ours else 1)
    assert ("--column" in said) != is_ours


def test_a_notebook_that_canvas_may_have_sent_alongside_is_named(room):
    files = {"quillodile_311_9001_q.ipynb": 3, "quillodile_311_9002_q-1.ipynb": 0}
    said = room.grade(files, "--layout", "canvas")
    assert "CHECK quillodile (quillodile-311): the last of 2" in said
    assert "not quillodile_311_9001_q.ipynb" in room.rows()["quillodile"]["notes"]
