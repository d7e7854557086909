"""One assignment of a course, as it is now."""

import contextlib
import functools
import re

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution, is_task

from macl._support.files import UsageError, listed
from macl._tools.coursework.course import Course, digest
from macl._tools.coursework.execution import repair
from macl._tools.coursework.intake.entries import Entry, Unusable
from macl._tools.coursework.intake.submissions import Submission
from macl._tools.coursework.marking.marks import RESUBMITTED, Standing, comment_cells
from macl._tools.coursework.marking.sheet import Columns

STALE = "graded before the tests or the points changed; grade it again"


def title_of(course: Course, name: str) -> str:
    """The heading of an assignment's notebook, or "" if there is none."""
    with contextlib.suppress(OSError, ValueError):  # grading will say what is wrong
        for cell in nbformat.read(course.folder("source", name) / f"{name}.ipynb", 4).cells:
            if cell.cell_type == "markdown" and (heading := re.match(r"# (.*)", cell.source)):
                return heading[1]
    return ""


class Assignment:
    """Its source, its student version and its questions. Making one updates the gradebook."""

    def __init__(self, course: Course, name: str) -> None:
        self.course, self.name, self.file = course, name, f"{name}.ipynb"
        with course.generate(name) as folder:
            paths = [path for path in listed(folder, "**/*") if path.is_file()]
            self.files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
        tests = (course.folder("source", name) / self.file).read_bytes()
        self.fingerprint = digest(tests, *self.files.values())
        self.source = nbformat.reads(tests.decode(), as_version=4)
        self.release = nbformat.reads(self.files[self.file].decode(), as_version=4)
        if len(self.source.cells) != len(self.release.cells):
            raise UsageError(
                "The course adds a header or footer. Grade it with nbgrader autograde."
            )
        self.questions = {
            repair.grade_id(cell): float(cell.metadata.nbgrader.points)
            for cell in self.source.cells
            if is_grade(cell) or is_task(cell)
        }
        tested = {repair.grade_id(cell) for cell in self.source.cells if repair.is_test(cell)}
        answers = {repair.grade_id(cell) for cell in self.source.cells if is_solution(cell)}
        self.columns = Columns(
            self.questions,
            written=[q for q in self.questions if q not in tested],
            commented=[q for q in self.questions if answers.intersection(comment_cells(q))],
        )

    @functools.cached_property
    def tests(self) -> str:
        """A fingerprint of what decides the marks, which a change to the prose leaves alone."""
        code = [cell.source for cell in self.source.cells if repair.is_test(cell)]
        return digest(repr((code, self.questions)).encode())[:16]

    def doubts(self, student: Standing) -> list[str]:
        """Where a student's marks no longer fit the assignment."""
        over = [
            q for q, mark in student.marks.items() if (mark.points or 0) > self.questions.get(q, 0)
        ]
        is_stale = (student.group or student).record.get("tests", self.tests) != self.tests
        is_unchecked = RESUBMITTED in student.record.get("notes", [])
        return (
            [STALE] * is_stale
            + [RESUBMITTED] * is_unchecked
            + [f"{q} has more points than it is worth" for q in over]
        )

    def refuse_another(self, submissions: list[Submission]) -> None:
        """Stop at a download in which everyone handed in some other assignment."""
        if len(submissions) > 1 and all(map(self._is_another, submissions)):
            raise UsageError(
                f"None of the {len(submissions)} submissions has {self.name}'s questions. "
                "Check that it is this assignment's download."
            )

    def rebuild(self, content: bytes, path: str) -> tuple[NotebookNode, list[str]]:
        """A student's file with the instructor's tests in it, and what was amiss."""
        cells, oddities = repair.parse(content, path, self.release.metadata.kernelspec.name)
        notebook, notes = repair.rebuild(cells, self.source, self.release, path)
        return notebook, notes + oddities

    def _is_another(self, submission: Submission) -> bool:
        try:
            for notebook in submission.notebooks():
                with contextlib.suppress(repair.Foreign):
                    self.rebuild(notebook.entry.read(), notebook.entry.path)
                    return False
        except Unusable:
            return False
        return True

    def is_answer(self, entry: Entry) -> bool:
        """Whether a file is a copy of this assignment."""
        try:
            self.rebuild(entry.read(), entry.path)
        except Unusable:
            return False
        return True
