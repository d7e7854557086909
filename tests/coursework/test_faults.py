"""Two commands at once, a kill, or a full disk: none costs a student a mark."""

import errno
import shutil
import subprocess
import sys
import threading

import nbformat
import pytest
from sqlalchemy.exc import OperationalError

from macl._tools.coursework import assign, course, grade
from macl._tools.coursework.execution import grader, running
from macl._tools.coursework.execution.kernel import Outcome
from macl._tools.coursework.intake import entries
from tests.coursework.classroom import CANVAS, Classroom
from tests.coursework.tools import filled_in

HOLD_THE_LOCK = """
import pathlib, sys
from macl._tools.coursework.course import Course
with Course(pathlib.Path(sys.argv[1])).locked(print):
    print("holding", flush=True)
    input()
"""
FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.slow
def test_a_second_command_waits_and_goes_on_when_the_first_is_killed(room):
    room.grade({"ana.ipynb": 3})
    room.type("ana", essay="4")
    command = [sys.executable, "-c", HOLD_THE_LOCK, room.course]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first:
        assert first.stdout.readline().startswith(b"holding")
        said, has_spoken = [], threading.Event()
        options = {"say": lambda line: (said.append(line), has_spoken.set())}
        second = threading.Thread(target=grade.grade, args=(room.course, "quiz"), kwargs=options)
        second.start()
        assert has_spoken.wait(60) and "Waiting for it" in said[0]
        second.join(1)
        assert second.is_alive() and room.gradebook()["ana"]["quiz"] == 3
        first.kill()
    second.join()
    assert room.totals() == [("ana", "7")]


def failing(monkeypatch, owner, name, error, word):
    """Make a function fail whenever `word` is in its arguments."""
    real = getattr(owner, name)

    def perhaps(*given):
        if word in repr(given):
            raise error
        return real(*given)

    monkeypatch.setattr(owner, name, perhaps)


@pytest.mark.parametrize(
    "fault",
    [
        (course, "write_atomically", FULL, "quiz/runs.csv"),
        (entries, "_open_binary", OSError(errno.EIO, "Input/output error"), "runs.csv"),
        (grader, "open_submission", OperationalError("", "", Exception("disk is full")), "oquill"),
    ],
    ids=["writing", "reading", "the gradebook"],
)
def test_a_fault_of_the_computer_gives_no_mark_and_is_tried_again(room, fault):
    files = room.folder({"oquill/q.ipynb": 3, "oquill/runs.csv": "1", "tmarsh/q.ipynb": 1})
    with pytest.MonkeyPatch.context() as patch:
        failing(patch, *fault)
        assert "kept the work of oquill from being graded" in room.grade(files, status=1)
    assert room.totals() == [("oquill", ""), ("tmarsh", "1")]
    assert "could not be graded: oquill" in room.export(CANVAS)[0]
    room.grade(files)
    assert room.totals() == [("oquill", "3"), ("tmarsh", "1")]


@pytest.mark.slow
def test_a_name_that_no_file_can_have_is_noted_but_a_full_scratch_folder_stops(template, tmp_path):
    room = Classroom(shutil.copytree(template, tmp_path / "course"))
    files = room.folder({"ana/q.ipynb": 3, f"ana/{'x' * 250}.csv": "1"})
    with pytest.MonkeyPatch.context() as patch:
        failing(patch, running, "write_atomically", FULL, "xxx")
        assert "No space left" in room.grade(files, status=1)
    assert "no file can have that name" in room.grade(files) and room.totals() == [("ana", "3")]


def test_a_fault_leaves_lateness_and_a_mark_for_missing_work_to_the_next_run(room):
    room.grade({"quillodile_LATE_311_9001_q.ipynb": 3}, "--roster", room.file(CANVAS))
    room.type("Marsh, Tam", total="0", comment="Nothing came")
    batches = room.folder({"marshtam_312_9002_q.ipynb": 1}), room.course / "submitted"
    with pytest.MonkeyPatch.context() as patch:
        failing(patch, running, "run", FULL, "")
        for batch in batches:
            room.grade(batch, "--force", status=1)
    assert "has lapsed" in room.grade(batches[0]) and not room.rows()["Marsh, Tam"]["comment"]
    room.grade(batches[1])
    assert "marked it late" in room.rows()["Quill, Odile"]["notes"]


@pytest.mark.slow
@pytest.mark.parametrize("module", ["numpy", "ipykernel_launcher"])
def test_a_broken_python_is_not_the_students_fault(template, tmp_path, monkeypatch, module):
    room = Classroom(shutil.copytree(template, tmp_path / "course"))
    broken = room.folder({f"{module}.py": "raise ImportError('It is broken.')"})
    monkeypatch.setenv("PYTHONPATH", str(broken))
    work = nbformat.writes(filled_in(room.course, "federated"))
    assert "own imports" in room.grade({"ana.ipynb": work}, name="federated", status=1)
    assert room.totals("federated") == [("ana", "")]


def test_a_students_cell_that_finds_the_disk_full_is_not_scored():
    session = running._Session(None)
    assert session._run("a", lambda: Outcome([], "OSError: [Errno 2] No such file")).error
    with pytest.raises(OSError, match="No space left on device, in cell a"):
        session._run("a", lambda: Outcome([], f"OSError: {FULL}"))


@pytest.mark.parametrize("step", ["remember", "generate"])
def test_an_interrupted_change_of_seed_can_be_resumed(room, step):
    with pytest.MonkeyPatch.context() as patch:
        failing(patch, course.Course, step, KeyboardInterrupt(), "federated")
        room.run("assign", room.course, "federated", "--seed", 7, status=130)
    assert "kept" not in assign.assign(room.course, ["federated"], 7).values()
    assert course.Course(room.course).recall("federated", "assignment")["seed"] == 7
