"""Each student's standing in an assignment, as the gradebook and their record have it."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Any

from nbgrader.api import Gradebook

from macl._tools.coursework.course import Course, digest

AWAITING = "awaiting"
LATE = "the platform marked it late"
STAND_IN = "stand-in"
"""In a record: its marks were typed while there was no work to grade, and lapse when there is."""
BY_HAND = "by hand"
"""In a record: the trouble in spite of which the instructor gave a mark."""
GIVEN = "given"
"""In a record: that mark, if it was typed as a total."""
FAULT = "fault"
"""In a record: how the grading computer failed. It holds the row back, and changes nothing else."""
RESUBMITTED = "resubmitted after it was marked by hand; check those marks"


@dataclass(frozen=True)
class Mark:
    """One question. `points` is None while a written answer awaits its grade."""

    points: float | None
    manual: bool
    comment: str
    automatic: float | None = None


@dataclass(frozen=True)
class Standing:
    """One row of the sheet. `marks` is empty if nothing of the student's could be graded."""

    id: str
    record: dict[str, Any]
    marks: dict[str, Mark] = field(default_factory=dict)
    penalty: float = 0
    doubts: list[str] = field(default_factory=list)
    """What the instructor should check."""
    listed: list[str] = field(default_factory=list)
    """What the platform's sheet says of the work."""
    group: "Standing | None" = None
    """The row whose work this student shares."""
    group_name: str = ""
    members: list[str] = field(default_factory=list)
    """The ids of those who share this row's work."""
    is_a_person: bool = True
    """False for a row that is named after a group."""

    @property
    def name(self) -> str:
        return str(self.record.get("name", self.id))

    @property
    def ids(self) -> list[str]:
        """Its id, and those that it had before."""
        return [self.id, *self.record.get("formerly", [])]

    @property
    def adjustment(self) -> float | None:
        return self.record.get("adjustment")

    @property
    def comment(self) -> str:
        return str(self.record.get("comment", ""))

    @property
    def comments(self) -> list[str]:
        """Those on the whole assignment: the group's, and their own."""
        return [each.comment for each in (self.group, self) if each and each.comment]

    @property
    def earned(self) -> float:
        """The total before the row's own adjustment."""
        if self.group:
            return self.group.total
        if self.is_by_hand and GIVEN in self.record:
            return float(self.record[GIVEN])
        return max(0, sum(mark.points or 0 for mark in self.marks.values()) - self.penalty)

    @property
    def total(self) -> float:
        return max(0, round(self.earned + (self.adjustment or 0), 6))

    @property
    def has_total(self) -> bool:
        return self.group.has_total if self.group else bool(self.marks or self.is_by_hand)

    @property
    def cells(self) -> dict[str, str]:
        """Each mark as the sheet shows it."""
        return {q: AWAITING if m.points is None else f"{m.points:g}" for q, m in self.marks.items()}

    @property
    def has_graded_work(self) -> bool:
        return bool(self.marks) and STAND_IN not in self.record

    @property
    def work(self) -> str:
        """A fingerprint of what was handed in, or "" if nothing was."""
        handed_in = self.record.get("file") or self.id * self.has_graded_work
        return str(self.record.get("content") or (handed_in and digest(handed_in.encode())))[:16]

    @property
    def trouble(self) -> list[str] | None:
        """The files that could not be graded, which may be none at all. None if some could be."""
        if not self.record.get("problem"):
            return None if self.has_graded_work else []
        return [path.rpartition("/")[2] for path in self.record["file"].split(", ")]

    @property
    def is_by_hand(self) -> bool:
        """Whether the instructor has given a mark, although no work could be graded."""
        return BY_HAND in self.record and self.record[BY_HAND] == self.trouble

    @property
    def is_marked_by_hand(self) -> bool:
        return any(mark.manual for mark in self.marks.values())

    @property
    def status(self) -> str:
        if "superseded" in self.record:
            return "superseded"
        if self.group:
            return self.group.status
        if FAULT in self.record:
            return "not graded"
        if not (self.marks or self.is_by_hand or "file" in self.record):
            return "nothing handed in"
        if not self.is_by_hand and (self.record.get("problem") or not self.marks):
            return "not graded"
        is_awaited = AWAITING in self.cells.values() and GIVEN not in self.record
        return "awaiting a grade" if is_awaited else "graded"

    @property
    def notes(self) -> list[str]:
        """What the student is told."""
        notes = [*self.record.get("notes", []), *self.record.get("remarks", [])]
        problem = self.record.get("problem")
        if self.group:
            theirs = (note.replace("the total", "its total") for note in self.group.notes)
            notes = [f"this is the mark of {self.group.group_name}", *theirs]
        elif self.is_by_hand:
            notes = ["the instructor gave this mark by hand"]
        elif problem:
            notes = [problem, *["the points are those of an earlier submission"] * bool(self.marks)]
        if self.penalty:
            notes.append(f"a late penalty of {self.penalty:g} is taken off the total")
        notes = [note for note in dict.fromkeys([*notes, *self.listed]) if note != RESUBMITTED]
        if self.adjustment and self.has_total:
            notes.append(f"the total includes an adjustment of {self.adjustment:+g}")
        return notes

    @property
    def all_notes(self) -> list[str]:
        """What the instructor is told."""
        shared = f"all that is typed here also goes to {', '.join(self.members)}"
        own = {
            f"{self.record.get(FAULT)}; grade the work again": FAULT in self.record,
            shared: self.members,
            f"its work is in the row {self.group and self.group.id}": self.group,
            self.record.get("problem", ""): self.is_by_hand and self.record.get("problem"),
        }
        extra = (note for note, applies in own.items() if applies)
        return [
            *dict.fromkeys([*self.notes, *extra, *self.doubts]),
            *self.record.get("changes", []),
        ]


def standings(course: Course, name: str, only: str | None = None) -> list[Standing]:
    """Everyone who has handed in, in this batch or an earlier one, or through nbgrader."""
    graded: dict[str, tuple[dict[str, Mark], float]] = {}
    with course.gradebook() as gradebook:
        entries = gradebook.assignment_submissions(name)
        wanted = (entry for entry in entries if only in (None, entry.student_id))
        for notebook in (n for entry in wanted for n in entry.notebooks if n.name == name):
            comments = {comment.name: comment.manual_comment for comment in notebook.comments}
            marks = {
                grade.name: Mark(
                    None if grade.auto_score is grade.manual_score is None else grade.score,
                    grade.manual_score is not None,
                    next(filter(None, map(comments.get, comment_cells(grade.name))), ""),
                    grade.auto_score,
                )
                for grade in notebook.grades
            }
            graded[notebook.student.id] = marks, notebook.late_submission_penalty or 0
    students = [only] if only else sorted({*graded, *course.remembered(name, "students")})
    rows = [
        Standing(s, course.recall(name, "students", s), *graded.get(s, ({}, 0))) for s in students
    ]
    # nbgrader keeps empty grades once the last stand-in has been withdrawn.
    return [s if s.has_graded_work or s.is_marked_by_hand else replace(s, marks={}) for s in rows]


def comment_cells(question: str) -> tuple[str, str]:
    """Where nbgrader may keep a question's comment: on an answer's cell, and never on a test's."""
    return question, f"{question}-answer"


def open_submission(gradebook: Gradebook, name: str, student: str) -> None:
    """Give a student a place for marks in the gradebook, unless they have one."""
    with warnings.catch_warnings():
        # nbgrader links a new submission a moment before it adds it, and SQLAlchemy remarks.
        warnings.filterwarnings("ignore", "Object of type <Submitted.*> not in session")
        gradebook.update_or_create_student(student)
        gradebook.update_or_create_submission(name, student)


def enter_by_hand(
    course: Course, name: str, entries: dict[str, tuple[dict[str, float | None], dict[str, str]]]
) -> None:
    """Enter each student's marks and comments, as nbgrader's formgrader does. None withdraws."""
    with course.gradebook() as gradebook:
        present = {entry.student_id for entry in gradebook.assignment_submissions(name)}
        for student, (marks, comments) in entries.items():
            if (marks or comments) and student not in present:
                open_submission(gradebook, name, student)
            for question, points in marks.items():
                grade = gradebook.find_grade(question, name, name, student)
                grade.manual_score, grade.extra_credit = points, None  # the cell shows their sum
                grade.needs_manual_grade = points is None and grade.auto_score is None
            for question, text in comments.items():
                places = gradebook.find_submission_notebook(name, name, student).comments
                for place in (p for p in places if p.name in comment_cells(question)):
                    place.manual_comment = text or None
        gradebook.db.commit()


def total_of(cells: dict[str, str]) -> float:
    """The sum of some cells that macl wrote."""
    return sum(float(text) for text in cells.values() if text not in ("", AWAITING))
