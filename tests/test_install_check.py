"""What the checking scripts do first. Each runs in a repository that holds only itself."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.skipif(
    sys.platform == "win32" or not shutil.which("git"), reason="needs a Unix shell and git"
)


@pytest.fixture
def run(tmp_path):
    """Runs a script in a shallow clone. With no .venv and a sham make, it can install nothing."""
    origin, clone, shams = tmp_path / "origin", tmp_path / "clone", tmp_path / "bin"
    shams.mkdir()
    for name in "make", "sudo", "apt-get":
        (shams / name).write_text("#!/bin/sh\necho went on; exit 9\n")
        (shams / name).chmod(0o755)
    # Under a git hook, GIT_DIR would point these commands at the real repository.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("GIT_")}
    environment |= {"PATH": f"{shams}:{os.environ['PATH']}", "GIT_CONFIG_GLOBAL": os.devnull}

    def git(*words):
        author = ["-c", "user.name=A", "-c", "user.email=a@example.org"]
        subprocess.run(["git", "-C", origin, *author, *words], env=environment, check=True)

    def run(script, keep_origin=True):
        (origin / script).parent.mkdir(parents=True)
        shutil.copy(ROOT / script, origin / script)
        git("init", "-q")
        git("commit", "--allow-empty", "-qm", "First")
        git("add", ".")
        git("commit", "-qm", "Second")
        git("clone", "-q", "--depth=1", origin.as_uri(), clone)
        if not keep_origin:
            shutil.rmtree(origin)
        command = ["bash", clone / script]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)

    return run


def test_the_install_check_refuses_a_shallow_clone_before_anything_else(run):
    ended = run("tools/check_install.sh")
    assert (ended.returncode, ended.stdout) == (1, "")
    assert "is shallow" in ended.stderr and "git fetch --unshallow" in ended.stderr


def test_ci_fetches_the_history_first(run, tmp_path):
    assert "went on" in run(".ci/run").stdout
    assert not (tmp_path / "clone/.git/shallow").exists()


def test_ci_stops_at_once_if_it_cannot(run):
    ended = run(".ci/run", keep_origin=False)
    assert (ended.returncode, ended.stdout) == (1, "") and "Use a full clone" in ended.stderr
