"""Of two typings in one cell, the later wins, in whatever order their files are taken in."""

import itertools
import os
import random
import shutil
import time

import pytest

from tests.coursework.classroom import MOODLE, Classroom, Marker
from tests.coursework.tools import type_into

NUMBERS = {"odile-quill-701": "Odile Quill_701", "zoe-ash-702": "Zoë Ash_702"}
CHOICES = {"essay": ["1", "2", "3", ""], "adjustment": ["-1", ""], "comment": ["Good", "Poor", ""]}


def now():
    return time.time_ns() // 10**6


def cell(room, title="essay"):
    return room.rows()["ana"][title]


@pytest.fixture
def ana(room):
    room.grade({"ana.ipynb": 3, "bo.ipynb": 3})
    return room


def saves(room, *texts):
    """One marker types each of these in turn for Ana, and saves after each."""
    marker, files = Marker(room), []
    for at, text in enumerate(texts, start=now() - 1000):
        marker.type("ana", "essay", text, at)
        marker.type("ana", "essay comment", f"Worth {text}", at)
        files.append(marker.save()[0])
    return files


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0, 1)])
def test_the_order_of_taking_in_does_not_matter(ana, order):
    files = saves(ana, "1", "2", "1")
    said = [ana.grade(files[i]) for i in order]
    assert (cell(ana), cell(ana, "essay comment")) == ("1", "Worth 1")
    assert ("'2' under essay is ignored, as '1' was typed later" in said[1]) == (order[0] == 2)


def test_several_files_are_taken_at_once_even_if_the_shell_leaves_the_star(ana, tmp_path):
    for file, name in zip(
        saves(ana, "1", "2"), ["quiz-marks.csv", "quiz-marks (1).csv"], strict=True
    ):
        shutil.copy(file, tmp_path / name)
    assert ana.grade(tmp_path / "quiz-marks*.csv").count("Marks taken") == 2 and cell(ana) == "2"
    assert "does not exist" in ana.grade(tmp_path / "other*.csv", status=1)
    assert "one folder or zip at a time" in ana.run("grade", ana.course, "quiz", "a", "b", status=1)


def test_a_star_does_not_bring_in_another_courses_marks(ana, template, tmp_path):
    other = Classroom(shutil.copytree(template, tmp_path / "last year" / "course"))
    other.grade({"ana.ipynb": 0})
    files = [*saves(ana, "1"), *saves(other, "4")]
    assert "another course's" in ana.run("grade", ana.course, "quiz", *files, status=1)
    assert cell(ana) == "1"


def test_a_pages_file_that_was_corrected_by_hand_is_not_undone_by_its_next_save(ana):
    marker = Marker(ana)
    marker.type("ana", "essay", "2", now())
    type_into(corrected := marker.save()[0], "ana", essay="3")
    ana.grade(corrected)
    assert "not what the marking page first saved" in ana.grade(marker.save()[0])
    assert cell(ana) == "3"


def test_a_row_whose_id_is_gone_is_named_and_the_rest_are_taken(room):
    room.grade({"ana.ipynb": 3}, "--roster", room.file("id,name,group\nana,Ana A,1\nb1,Bo B,1\n"))
    marker = Marker(room)
    marker.type("ana", "essay", "2", now())
    marker.type("b1", "adjustment", "-1", now())
    room.grade(None, "--roster", room.file("id,name,group\nana,Ana A,1\nb2,Bo B,1\n"))
    assert "-1.0 under adjustment in the student's new one" in room.grade(marker.save()[0])
    assert room.totals() == [("Ana A", "5"), ("Bo B", "5")]


def test_a_spreadsheets_typing_counts_from_when_it_was_saved(ana, tmp_path):
    blank, [from_the_page] = ana.sheet_file.read_bytes(), saves(ana, "2")
    ana.grade(from_the_page)
    for hours_ago, typed, stands in (1, "3", "2"), (0, "1", "1"), (0, "2", "2"):
        ana.sheet_file.write_bytes(blank)
        ana.type("ana", essay=typed)
        os.utime(ana.sheet_file, (time.time() - 3600 * hours_ago,) * 2)
        ana.grade()
        assert cell(ana) == stands


def test_a_marker_whose_clock_is_fast_can_be_overruled(ana):
    marker = Marker(ana)
    marker.type("ana", "essay", "1", now() + 86_400_000)
    ana.grade(marker.save()[0])
    ana.type("ana", essay="3")
    ana.grade()
    assert cell(ana) == "3"


def test_a_typed_total_outlasts_an_earlier_adjustment(ana):
    marker = Marker(ana)
    marker.type("ana", "adjustment", "-1", now() - 1000)
    ana.type("ana", essay="4", total="4")
    ana.grade(marker.save()[0])
    assert cell(ana, "total") == "4"
    marker.type("ana", "a", "0", now() - 60_000)
    assert "CHECK the total" in ana.grade(marker.save()[0])


def test_a_second_markers_file_is_not_called_out_of_date(ana):
    marker = Marker(ana)
    ana.grade({"ana.ipynb": 1})
    marker.type("bo", "essay", "2", now())
    assert "out of date" not in ana.grade(marker.save()[0])


@pytest.mark.parametrize("seed", range(3))
def test_any_interleaving_exports_what_a_simple_model_does(room, seed):
    """The model: a cell has the last of the typings that were in any file that was taken in."""
    rng, clock = random.Random(seed), itertools.count(now() - 10**6)
    automatic, latest, files = {}, {}, []

    def hand_in(*ids, options=()):
        automatic.update({id: rng.randrange(4) for id in ids})
        folders = (f"{NUMBERS[id]}_assignsubmission_file/q.ipynb" for id in ids)
        room.grade(dict(zip(folders, map(automatic.get, ids), strict=True)), *options)

    def take_in(chosen):
        room.run("grade", room.course, "quiz", *(file for file, _ in chosen))
        for key, (text, at) in (draft for _, drafts in chosen for draft in drafts.items()):
            latest[key] = max(latest.get(key, (0, "")), (at, text))

    def check_export():
        _, lines = room.export(MOODLE)
        for id, line in zip(NUMBERS, lines, strict=False):
            essay, adjustment, comment = (latest.get((id, title), (0, ""))[1] for title in CHOICES)
            total = essay and f"{automatic[id] + int(essay) + int(adjustment or 0):.2f}"
            assert line["Grade"] == total
            shown = [word for word in ("Good", "Poor") if word in line["Feedback comments"]]
            assert shown == [comment] * bool(essay and comment)

    hand_in(*NUMBERS)
    markers = Marker(room), Marker(room)
    for _ in range(14):
        marker = rng.choice(markers)
        for id, title in rng.sample(list(itertools.product(NUMBERS, CHOICES)), 3):
            marker.type(id, title, rng.choice(CHOICES[title]), next(clock))
        files.append(marker.save())
        event = rng.choice(["take in"] * 3 + ["reload"] * 2 + ["regrade", "late work"])
        if event == "take in":
            take_in(rng.choices(files, k=rng.randint(1, 2)))
        elif event == "reload":
            marker.reload()
        elif event == "regrade":
            room.grade(room.course / "submitted", "--force")
        else:
            hand_in(rng.choice(list(NUMBERS)))
    check_export()
    for file in rng.sample(files, 3):
        take_in([file])
    take_in(files)
    check_export()
