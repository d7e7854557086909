"""The marking page: one file, which saves a copy of the sheet."""

import base64
import hashlib
import json
from html import escape
from pathlib import Path
from typing import Any

from macl._tools.coursework.course import Course, digest
from macl._tools.coursework.execution.assignment import Assignment
from macl._tools.coursework.marking import sheet
from macl._tools.coursework.marking.marks import GIVEN, RESUBMITTED, Standing
from macl._tools.coursework.reading import answers
from macl._tools.coursework.reading.answers import Answer

_HERE = Path(__file__).parent


def page_path(course: Course, name: str) -> Path:
    """Where an assignment's marking page is."""
    return sheet.sheet_path(course, name).with_name(f"{name}-marking.html")


def write_page(
    assignment: Assignment,
    students: list[Standing],
    written: dict[str, dict[str, Answer]],
    version: str,
) -> None:
    """`written` has each student's answers, and `version` is that of the sheet."""
    course, name, columns = assignment.course, assignment.name, assignment.columns
    versions = sheet.recall(course, name)["versions"]
    # Drafts are kept under this, which stays the same if the course is moved.
    first = next(iter(versions.values()))
    mark_of_course = digest(repr((first["cells"], first.get("work"))).encode())[:16]
    data = {
        "name": name,
        "store": f"macl {mark_of_course} {name}",
        "course": str(course.root),
        "version": version,
        "titles": list(columns.row(Standing("", {}))),
        "numbers": columns.numbers,
        "points": list(columns.questions),
        "overall": {"mark": columns.adjustment, "comment": columns.comment, "most": columns.most},
        "questions": [
            {
                "mark": question,
                "comment": columns.question_comments[question],
                "most": columns.questions[question],
                "rubric": answers.rubric(assignment, question),
                "model": answers.model(assignment, question),
            }
            for question in columns.written
        ],
        "students": [
            _student(assignment, student, written.get(student.id, {}))
            | {"times": {t: sorted(x) for t, x in sheet.typing_times(versions, student).items()}}
            for student in students
            if student.status != "superseded"
        ],
    }
    script, style, page = (
        (_HERE / f"page.{ending}").read_text(encoding="utf-8") for ending in ("js", "css", "html")
    )
    allowed = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = json.dumps(data).replace("<", "\\u003c")
    page = page.format(name=escape(name), allowed=allowed, style=style, data=text, script=script)
    course.write(page_path(course, name), page.encode())  # as bytes, since the script is hashed


def _student(assignment: Assignment, student: Standing, own: dict[str, Answer]) -> dict[str, Any]:
    return {
        "ids": student.ids,
        "shuffled": digest(assignment.name.encode(), student.id.encode())[:8],
        "work": student.work,
        "group": student.group and student.group.id,
        "penalty": student.penalty,
        "given": student.earned if GIVEN in student.record else None,
        "isResubmitted": RESUBMITTED in student.doubts,
        "hasWork": student.has_graded_work,
        "row": assignment.columns.row(student),
        "answers": {question: vars(answer) for question, answer in own.items()},
    }
