"""A course folder: nbgrader's files, and the few records that macl keeps beside them."""

import copy
import glob
import hashlib
import json
import logging
import os
import stat
import sysconfig
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment, NbGraderException
from nbgrader.coursedir import CourseDirectory
from sqlalchemy.engine import URL
from sqlalchemy.exc import OperationalError
from traitlets.config.loader import PyFileConfigLoader

from macl._support.files import LITTER_PATTERNS, UsageError, listed, write_atomically

CONFIG = "nbgrader_config.py"
_FORMAT = 1


def digest(*parts: bytes) -> str:
    """A fingerprint of some contents."""
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


class Course:
    """An nbgrader course, laid out as its own configuration says."""

    def __init__(self, root: Path) -> None:
        if not (root / CONFIG).is_file():
            raise UsageError(f"{root} is not a course: it has no {CONFIG}. Run: macl assign {root}")
        self.root = root.resolve()
        if glob.has_magic(str(self.root)):
            raise UsageError(
                f"nbgrader cannot work in {self.root}: remove [, ? and * from the path."
            )
        _put_scripts_on_path()
        try:
            self._config = PyFileConfigLoader(CONFIG, str(self.root)).load_config()
        except Exception as error:
            raise UsageError(f"{root / CONFIG} does not load: {error!r}. Mend it.") from None
        self._config.CourseDirectory.root = str(self.root)
        # nbgrader would paste the path into a URL, where %20 means a space.
        address = URL.create("sqlite", database=str(self.root / "gradebook.db")).render_as_string()
        self._config.CourseDirectory.setdefault("db_url", address)
        # nbgrader would copy these into a release, and read "._NAME.ipynb" as a notebook.
        ignored = CourseDirectory(config=self._config).ignore
        self._config.CourseDirectory.ignore = [*ignored, *LITTER_PATTERNS]
        self._layout = CourseDirectory(config=self._config)
        self.db_url: str = self._layout.db_url

    @contextmanager
    def locked(self, say: Callable[[str], None]) -> Iterator[None]:
        """Wait until no other command is changing the course, and keep them out meanwhile.

        The lock is the operating system's, so it ends with its process, however that ends.
        """
        (self.root / ".macl").mkdir(exist_ok=True)
        lock = FileLock(self.root / ".macl" / "lock", is_singleton=True)  # export calls grade
        try:
            lock.acquire(blocking=False)
        except Timeout:
            say(f"Another macl command is changing {self.root}. Waiting for it to finish.")
            lock.acquire()
        try:
            yield
        except OperationalError as error:
            raise UsageError(
                f"The course's gradebook.db cannot be used: {error.orig}. Check that the disk has "
                "room, close any other program that has it open, and run the command again."
            ) from None
        except OSError as error:
            raise UsageError(f"{error}. Mend that, and run the same command again.") from None
        finally:
            lock.release()

    def folder(self, step: str, name: str, student: str = ".") -> Path:
        """Where a step (source, release, submitted, autograded or feedback) keeps an assignment."""
        directory = getattr(self._layout, f"{step}_directory")
        return Path(self._layout.format_path(directory, student, name))

    def assignments(self) -> list[str]:
        """The names of the assignments that have a source."""
        return [path.name for path in listed(self.folder("source", "_").parent) if path.is_dir()]

    def write(self, path: Path, content: str | bytes) -> None:
        """Write over a file that nbgrader may have left read-only, which Windows would refuse."""
        if path.exists():
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
        write_atomically(path, content)

    def gradebook(self) -> Gradebook:
        """The database, for a `with` block."""
        return Gradebook(self.db_url, self._layout.course_id or "default_course")

    @contextmanager
    def generate(self, name: str) -> Iterator[Path]:
        """Bring the gradebook up to date with the source, and yield a fresh student version."""
        with tempfile.TemporaryDirectory() as scratch:
            config = copy.deepcopy(self._config)
            config.CourseDirectory.update(assignment_id=name, release_directory=scratch)
            layout, problems = CourseDirectory(config=config), _Problems()
            log = logging.Logger("nbgrader", logging.ERROR)
            log.addHandler(problems)
            try:
                GenerateAssignment(layout, config=config, log=log).start()
            except NbGraderException as error:
                raise UsageError(
                    f"nbgrader cannot use {self.folder('source', name)}: {problems.cause or error} "
                    "Mend the notebook, or undo your last change to it."
                ) from None
            yield Path(layout.format_path(scratch, ".", name))

    def recall(self, *key: str) -> dict[str, Any]:
        """One of macl's records, or an empty one."""
        path = self._record(key)
        try:
            record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        except FileNotFoundError:
            return {}
        except ValueError:
            raise UsageError(f"{path} is damaged. Delete it, and run the command again.") from None
        if record.pop("format", None) != _FORMAT:
            raise UsageError(f"{path} was written by a later version of macl. Upgrade macl.")
        return record

    def remember(self, record: dict[str, Any], *key: str) -> None:
        """Store one of macl's records."""
        write_atomically(self._record(key), json.dumps({"format": _FORMAT, **record}, indent=1))

    def forget(self, *key: str) -> None:
        """Delete one of macl's records."""
        self._record(key).unlink(missing_ok=True)

    def remembered(self, *key: str) -> list[str]:
        """The last parts of the keys that start with `key`."""
        return [path.stem for path in listed(self.root.joinpath(".macl", *key), "*.json")]

    def _record(self, key: tuple[str, ...]) -> Path:
        return self.root.joinpath(".macl", *key[:-1], f"{key[-1]}.json")


def _put_scripts_on_path() -> None:
    """nbgrader runs `alembic` by name, which fails in an environment that is not activated."""
    scripts, path = sysconfig.get_path("scripts"), os.environ.get("PATH", "")
    if scripts not in path.split(os.pathsep):
        os.environ["PATH"] = os.pathsep.join([scripts, path])


class _Problems(logging.Handler):
    """nbgrader logs the cause of a failure as a traceback, and raises only a summary."""

    cause = ""

    def emit(self, record: logging.LogRecord) -> None:
        if "Traceback" in (text := record.getMessage()):
            self.cause = text.strip().splitlines()[-1].rstrip(".") + "."
