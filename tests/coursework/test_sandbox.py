"""What a submission can reach, tried on this test's own files and its own loopback server."""

import os
import shutil
import socket
import sys
from types import SimpleNamespace

import pytest

from macl._tools import sources
from macl._tools.coursework.execution import sandbox
from tests.coursework.classroom import Classroom
from tests.coursework.quiz import answer
from tests.coursework.tools import save

pytestmark = pytest.mark.slow
PROBE = """
import os, pathlib, socket, macl
def double(x):
    reached = [name for name, path in {paths!r}.items() if os.path.exists(path)]
    pathlib.Path("own.txt").write_text("its own folder is writable")
    reached += ["network"] * (socket.socket().connect_ex(("127.0.0.1", {port})) == 0)
    reached += ["variable"] * ("MACL_TEST_SECRET" in os.environ)
    reached += ["writing"] * os.access({library!r}, os.W_OK)
    assert False, f"reached: {{' '.join(reached)}}."
"""


@pytest.fixture
def real_room(template, tmp_path):
    # Inside a folder that Python imports from, which the sandbox has to show.
    return Classroom(shutil.copytree(template, tmp_path / "library" / "course"))


def test_it_hides_what_is_in_reach_without_it(real_room, tmp_path, monkeypatch):
    try:
        sandbox.Sandbox([])
    except sandbox.Unavailable as cause:
        (pytest.fail if os.environ.get("MACL_REQUIRE_SANDBOX") else pytest.skip)(str(cause))
    library, course = tmp_path / "library", real_room.course
    inbox = real_room.folder({"other.pdf": ""})
    save(library, "home/secret.txt", "")
    monkeypatch.syspath_prepend(library)
    monkeypatch.syspath_prepend(tmp_path / "start")
    monkeypatch.setenv("HOME", str(library / "home"))
    monkeypatch.setenv("MACL_TEST_SECRET", "1")
    paths = {
        "library": library,
        "course": course / "source/quiz/quiz.ipynb",
        "classmate": inbox / "other.pdf",
        "home": library / "home/secret.txt",
        "solutions": sources.ROOT / "chapters/assignments",
    }
    with socket.create_server(("127.0.0.1", 0)) as server:
        paths = {name: str(path) for name, path in paths.items()}
        code = PROBE.format(paths=paths, port=server.getsockname()[1], library=str(library))
        save(inbox, "ana.ipynb", answer(course, a=code))
        for options, state, reached in [
            ([], "in force", "library"),
            (["--no-sandbox"], "NOT in force", f"{' '.join(paths)} network variable writing"),
        ]:
            assert f"Sandbox: {state}" in real_room.run("grade", course, "quiz", inbox, *options)
            assert f"reached: {reached}." in real_room.page("ana")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux gets as far as bubblewrap")
@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (None, "not installed"),
        ("echo refused >&2; exit 1", "refused"),
        ("echo setting up uid map: denied >&2; exit 1", "/etc/apparmor.d/bwrap"),
    ],
)
def test_it_can_be_demanded(real_room, tmp_path, monkeypatch, script, cause):
    if script:
        save(tmp_path, "bin/bwrap", f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin/bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    assert_it_is_missed(real_room, cause)


def test_other_systems_are_told_that_it_needs_linux(real_room, monkeypatch):
    monkeypatch.setattr(sandbox, "sys", SimpleNamespace(platform="darwin"))
    assert_it_is_missed(real_room, "it needs Linux")


def assert_it_is_missed(room, cause):
    command = "grade", room.course, "quiz", room.folder({"ana.pdf": ""})
    assert cause in room.run(*command, "--require-sandbox", status=1)
    assert not room.sheet_file.exists()
    said = room.run(*command)
    assert "NOT in force" in said and cause in said
