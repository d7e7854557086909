"""Grading one student's submission, whatever they handed in."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import SaveAutoGrades
from nbgrader.utils import compute_checksum, is_grade, is_solution
from sqlalchemy.exc import OperationalError

from macl import __version__
from macl._tools.coursework.course import digest
from macl._tools.coursework.execution import running
from macl._tools.coursework.execution.assignment import Assignment
from macl._tools.coursework.execution.kernel import Limits
from macl._tools.coursework.execution.repair import grade_id
from macl._tools.coursework.execution.sandbox import Sandbox
from macl._tools.coursework.intake import platforms
from macl._tools.coursework.intake.entries import Unusable
from macl._tools.coursework.intake.register import location
from macl._tools.coursework.intake.rows import stored
from macl._tools.coursework.intake.submissions import Submission, Upload
from macl._tools.coursework.marking.changes import lapse
from macl._tools.coursework.marking.marks import (
    FAULT,
    RESUBMITTED,
    Standing,
    open_submission,
    standings,
)

_RULES = 2
"""Raised when a notebook could score differently, so that a regrade runs it again."""
_EARLIER = "earlier than the work that was graded, so it is left (--force grades it)"


@dataclass(frozen=True)
class Batch:
    """An export, and how to grade it."""

    export: Path
    limits: Limits
    layout: str | None = None
    force: bool = False
    sandbox: bool | None = None
    """True demands one, False does without, and None uses one if it can."""


@dataclass(frozen=True)
class _Work:
    upload: Upload
    content: bytes
    notebook: NotebookNode
    notes: list[str]


class Grader:
    """Runs the submissions of one batch, and enters their scores."""

    def __init__(self, assignment: Assignment, batch: Batch, sandbox: Sandbox | None) -> None:
        self._assignment, self._batch, self._sandbox = assignment, batch, sandbox
        self._course, self._name = assignment.course, assignment.name
        conditions = assignment.fingerprint, __version__, _RULES, batch.limits, bool(sandbox)
        self._conditions = repr(conditions).encode()
        self.let_down: list[str] = []
        """The ids of those whose work a fault of this computer kept from being graded."""

    def handle(self, id: str, submission: Submission) -> tuple[str, str]:
        """Grade one student. Returns what happened, and the cause of any change to a mark."""
        [before] = standings(self._course, self._name, only=id)
        record = {**before.record, "name": submission.who.name, "who": stored(submission.who)}
        files = ", ".join(each.entry.path for each in submission.uploads[:5])
        try:
            outcome = self._grade(before, submission, record)
        except (OSError, MemoryError, OperationalError) as error:
            # No score is entered and nothing lapses. With no fingerprint, the next run tries again.
            cause = (
                f"the grading computer failed: {str(getattr(error, 'orig', error)) or 'no memory'}"
            )
            self.let_down.append(id)
            record |= {FAULT: cause, "fingerprint": ""}
            self._course.remember(record, self._name, "students", id)
            return f"NOT GRADED: {cause}", "a regrade"
        except Exception as error:  # nothing in one submission may stop the batch
            cause = str(error) if isinstance(error, Unusable) else f"grading failed: {error!r}"
            is_replaced = before.has_graded_work and not record.get("problem")
            if (
                isinstance(error, Unusable)
                and is_replaced
                and record.get("refused") == [files, cause]
            ):
                outcome = _EARLIER
            else:
                record |= {"problem": cause, "file": files, "refused": [files, cause]}
                outcome = f"NOT GRADED: {cause}"
        if outcome != _EARLIER:
            record.pop(FAULT, None)
            if note := lapse(self._course, self._name, before, record):
                outcome += f"; {note}"
        self._course.remember(record, self._name, "students", id)
        is_new = record.get("content") != before.record.get("content")
        return outcome, "a new submission" if is_new else "a regrade"

    def _grade(self, before: Standing, submission: Submission, record: dict[str, Any]) -> str:
        """Bring `record` and the gradebook up to date."""
        may_skip = before.has_graded_work and not self._batch.force
        if may_skip and _is_earlier(submission.order, record.get("order", "")):
            return _EARLIER
        work = self._choose(submission)
        content, companions = digest(work.content), submission.companions(work.upload)
        is_same = record.get("content") == content
        if may_skip and not is_same and record.get("attempt") == [submission.order, content]:
            return _EARLIER  # since replaced by one that came some other way
        beside = (path.encode() + b"/" + data for path, data in sorted(companions.items()))
        fingerprint = digest(work.content, *beside, self._conditions)
        outcome = "unchanged since it was graded"
        if not may_skip or record.get("fingerprint") != fingerprint:
            self._keep_original(before.id, work.content, companions)
            files = companions | self._assignment.files
            findings = running.run(
                work.notebook, self._assignment, files, self._batch.limits, self._sandbox
            )
            self._save(before.id, work.notebook)
            was_marked = before.is_marked_by_hand and "content" in record and not is_same
            stale = [RESUBMITTED] * (was_marked or (is_same and RESUBMITTED in record["notes"]))
            record |= {**vars(findings), "notes": work.notes + stale + findings.notes}
            record |= {"answers": _written_answers(work.notebook), "fingerprint": fingerprint}
            outcome = "; ".join(["run", *record["notes"], *submission.remarks])
        # The copy in submitted/ says less of where the work came from than the record does.
        is_a_copy = is_same and self._is_our_copy(before.id)
        if not is_a_copy or record.get("problem"):
            record |= {"file": work.upload.entry.path, "remarks": submission.remarks}
            record["export"] = location(self._batch.export)
        if submission.order:
            record |= {"order": submission.order, "attempt": [submission.order, content]}
        if submission.order.startswith("canvas:"):
            record["upload"] = platforms.canvas_upload(work.upload.entry.path)
        record |= {"content": content, "problem": "", "tests": self._assignment.tests}
        return outcome

    def _choose(self, submission: Submission) -> _Work:
        """The one file that is this assignment."""
        chosen, problems = None, []
        for upload in submission.notebooks():
            path = upload.entry.path
            try:
                content = upload.entry.read()
                work = _Work(upload, content, *self._assignment.rebuild(content, path))
            except Unusable as problem:
                problems.append(str(problem))
                continue
            if chosen and chosen.content != content:
                raise Unusable(
                    f"two different notebooks, {chosen.upload.entry.path} and {path}; remove one, "
                    "or name it after its student, and grade again"
                )
            if chosen:
                problems.append(f"{path} is an identical copy")
            chosen = chosen or work
        if chosen is None:
            raise Unusable("; ".join(problems))
        chosen.notes.extend(f"ignored: {problem}" for problem in problems)
        return chosen

    def _save(self, id: str, notebook: NotebookNode) -> None:
        """Enter the scores as nbgrader's autograder does."""
        folder = self._course.folder("autograded", self._name, id)
        self._course.write(folder / self._assignment.file, nbformat.writes(notebook))
        with self._course.gradebook() as gradebook:
            open_submission(gradebook, self._name, id)
        where = {"notebook": self._name, "assignment": self._name, "student": id}
        SaveAutoGrades().preprocess(
            notebook, {"nbgrader": {**where, "db_url": self._course.db_url}}
        )

    def _is_our_copy(self, id: str) -> bool:
        folder = self._course.folder("submitted", self._name, id)
        return folder.resolve().is_relative_to(self._batch.export.resolve())

    def _keep_original(self, id: str, content: bytes, companions: dict[str, bytes]) -> None:
        """Copy the files to where nbgrader looks for them, keeping any that they replace."""
        if self._is_our_copy(id):
            return
        folder = self._course.folder("submitted", self._name, id)
        self._replace(id, folder / self._assignment.file, content)
        for path, companion in companions.items():
            with running.unless_misnamed(path, []):  # the run will note it
                self._replace(id, folder / path, companion)

    def _replace(self, id: str, path: Path, content: bytes) -> None:
        if path.exists() and (old := path.read_bytes()) != content:
            kept = f"{path.stem}-{digest(old)[:8]}{path.suffix}"
            self._course.write(self._course.root / "replaced" / id / kept, old)
        self._course.write(path, content)


def _is_earlier(order: str, other: str) -> bool:
    return order.partition(":")[0] == other.partition(":")[0] and order < other


def _written_answers(notebook: NotebookNode) -> dict[str, str]:
    return {
        grade_id(cell): cell.source
        for cell in notebook.cells
        if is_grade(cell) and is_solution(cell)
        if cell.metadata.nbgrader.checksum != compute_checksum(cell)
    }
