"""Taking in what was typed into a copy of the sheet. Each cell is taken, or else is named."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from macl._support.files import UsageError
from macl._support.tables import DataError
from macl._tools.coursework.course import Course
from macl._tools.coursework.marking import sheet
from macl._tools.coursework.marking.copies import SavedRow, saved_rows
from macl._tools.coursework.marking.marks import (
    BY_HAND,
    FAULT,
    GIVEN,
    RESUBMITTED,
    STAND_IN,
    Mark,
    Standing,
    enter_by_hand,
)
from macl._tools.coursework.marking.sheet import Columns

_INSTEAD = {
    "student": "Names come from the download, or from --roster.",
    "status": "It follows from the marks. To excuse a student, do so in the platform.",
    "out of": "Change the points in the source notebook.",
    "notes": "Put words for the student under comment.",
    "file": "To grade another file, name it after the student's id, and grade it.",
}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z]+[?!]|Err:\d+")


@dataclass
class _Edit:
    """What is to change for one student. A value of None in `record` removes its key."""

    row: SavedRow
    marks: dict[str, float | None] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)
    told: list[str] = field(default_factory=list)
    noted: list[str] = field(default_factory=list)
    """Told, and also kept in the row."""


def take(
    course: Course,
    name: str,
    columns: Columns,
    students: list[Standing],
    path: Path,
    say: Callable[[str], None],
    is_alone: bool = True,
) -> None:
    """Move what was typed into a copy of the sheet to the gradebook, all or none."""
    record = sheet.recall(course, name)
    written: Any = next((each["cells"] for each in reversed(record["versions"].values())), {})
    try:
        rows = saved_rows(path, record["versions"], columns, students, say)
        edits = {row.student.id: _edit(row, columns) for row in rows}
        # A pattern such as NAME-marks*.csv may catch the files of another course.
        if not (is_alone or all(edit.row.is_on_record for edit in edits.values())):
            raise DataError(
                f"{path} is not a copy of any sheet that this course wrote. If it is another "
                "course's, move it away. If it does belong here, give it on its own."
            )
        for edit in sorted(edits.values(), key=lambda edit: bool(edit.row.student.group)):
            if "total" in edit.row.typed:
                _take_total(edit, edits, columns)
    except DataError as error:
        raise UsageError(f"{error} No mark has been taken from it.") from None
    changed = [e for e in edits.values() if e.marks or e.comments or e.record or e.noted]
    for edit in changed:  # first, as a mark with no record would belong to nobody
        _remember(course, name, edit)
    enter_by_hand(course, name, {e.row.student.id: (e.marks, e.comments) for e in changed})
    course.remember(record, name, "sheet")
    marks = sum(
        len(edit.marks) + len({"adjustment", "total"} & edit.row.typed.keys()) for edit in changed
    )
    comments = sum(len(edit.comments) + ("comment" in edit.record) for edit in changed)
    if marks or comments or path != sheet.sheet_path(course, name):
        say(f"Marks taken from {path}: {marks}." + f" Comments: {comments}." * bool(comments))
    if kept := [edit.row.student.name for edit in edits.values() if edit.row.lacks]:
        say(
            f"This copy lacks what has since been entered for {'; '.join(kept)}, which stays. "
            "To withdraw it, clear it in the new sheet."
        )
    gone = [each.name for each in students if each.id not in edits and each.id in written]
    if gone and path == sheet.sheet_path(course, name):
        say(f"The saved sheet has no row for {'; '.join(gone)}. Their rows and marks are restored.")
    for edit in edits.values():
        for line in (*edit.noted, *edit.told):
            say(f"{edit.row.student.name}: {line}")


def _edit(row: SavedRow, columns: Columns) -> _Edit:
    edit, student, typed = _Edit(row), row.student, row.typed
    for title in [title for title in typed if title in _INSTEAD]:
        edit.told.append(f"{typed.pop(title)!r} under {title} is not taken. {_INSTEAD[title]}")
    if outdated := [title for title in row.outdated if title not in _INSTEAD]:
        edit.told.append(
            f"the saved sheet is out of date, so its {', '.join(outdated)} did not count. "
            "To overrule a mark, type into the new sheet."
        )
    for title, (old, standing) in row.beaten.items():
        edit.told.append(f"{old!r} under {title} is ignored, as {standing!r} was typed later.")
    for title in row.altered:
        edit.told.append(
            f"its {title} in {row.where} is not what the marking page first saved, so it is "
            "ignored. If it is right, type it on the page, or in the sheet."
        )
    if typed and "superseded" in student.record:
        cells = ", ".join(f"{value!r} under {title}" for title, value in typed.items())
        edit.told.append(f"this row no longer counts, so type {cells} in the student's new one.")
        typed.clear()
    if any(row.times[q] < row.total_typed_at for q in columns.questions if q in typed):
        edit.noted.append("CHECK the total: it was typed after a mark that has only now come in")
    if typed and row.work == "" != student.work:
        edit.noted.append(f"work has come since {', '.join(typed)} was typed, so it is left")
        typed.clear()
    for title, value in typed.items():
        _check(row, title, value, columns)
    edit.noted += [f"the {title} {old!r} was replaced" for title, old in row.overruled.items()]
    edit.marks = {q: typed[q] for q in columns.questions if q in typed}
    edit.comments = {q: typed[t] for q, t in columns.question_comments.items() if t in typed}
    for key, title in ("adjustment", columns.adjustment), ("comment", columns.comment):
        if title in typed:
            edit.record[key] = None if typed[title] == "" else typed[title]
    if edit.comments and not (student.marks or edit.marks):
        edit.told.append(f"no question is marked, so put the comment under {columns.comment}.")
        edit.comments = {}
    if edit.marks and not student.has_graded_work:
        is_marked = any(m.manual for m in _after(edit, {}, columns).marks.values())
        edit.record |= {
            STAND_IN: True,
            BY_HAND: student.trouble if is_marked else None,
            GIVEN: None,
        }
    elif edit.marks or edit.comments:  # so they have been checked, unless against older work
        notes = [note for note in student.record.get("notes", []) if note != RESUBMITTED]
        edit.record["notes"] = notes + [RESUBMITTED] * (row.work not in (None, student.work))
    if "total" not in typed and edit.record and not _after(edit, {}, columns).has_total:
        edit.told.append("they have no mark, so nothing goes back. Type one under total.")
    return edit


def _check(row: SavedRow, title: str, value: Any, columns: Columns) -> None:
    where, student = f"{row.where}, {title}", row.student
    if student.group and title in (*columns.questions, *columns.question_comments.values()):
        raise DataError(
            f"{where}: their group's work is marked in the row {student.group.id}. Type it there, "
            f"or use {columns.adjustment} for this member alone."
        )
    if isinstance(value, str) and _SPREADSHEET_ERROR.fullmatch(value):
        raise DataError(f"{where}: the spreadsheet made {value} of it. Start it with a letter.")
    most = columns.questions.get(title, 2 * columns.most if title == "total" else columns.most)
    least = -most if title == columns.adjustment else 0
    if isinstance(value, float) and not least <= value <= most:
        raise DataError(
            f"{where}: a mark must be a number from {least:g} to {most:g}, not '{value:g}'."
        )


def _take_total(edit: _Edit, edits: dict[str, _Edit], columns: Columns) -> None:
    """It is the mark of a row with no work to grade. Elsewhere, it sets the adjustment."""
    row, after = edit.row, _after(edit, edits, columns)
    total, adjustment = row.typed["total"], after.adjustment or 0
    if FAULT in row.student.record and total is not None:  # the instructor has settled it
        edit.record[FAULT] = None
    if not after.group and after.trouble is not None and (after.has_graded_work or not after.marks):
        given = None if total is None else total - adjustment
        edit.record |= {GIVEN: given, BY_HAND: None if total is None else after.trouble}
        return
    if total is None:
        edit.told.append("an empty total is not taken. To withdraw a mark, clear its own cell.")
        return
    in_row = sum(row.values[question] or 0 for question in columns.questions) - after.penalty
    in_row = max(0, max(0, in_row) + (row.values.get(columns.adjustment) or 0))
    # Someone kept the sum up to date, by hand or with a formula.
    is_a_sum = math.isclose(total, after.total if after.group else in_row, abs_tol=0.005)
    if is_a_sum and after.status in ("graded", "awaiting a grade"):
        return
    if None in (mark.points for mark in (after.group or after).marks.values()) or (
        after.group and after.status != "graded"
    ):
        edit.noted.append(
            f"the total of {total:g} is not taken, as a mark is still awaited; "
            f"type the difference under {columns.adjustment}"
        )
        return
    if row.typed.get(columns.adjustment) is not None and not is_a_sum:
        raise DataError(
            f"{row.where}: the total and the {columns.adjustment} were both typed, and disagree. "
            "Restore one of them."
        )
    edit.record["adjustment"] = adjustment = round(total - after.earned, 6)
    row.note(columns.adjustment + sheet.TIMES, row.times["total"])
    edit.told.append(f"the total of {total:g} is taken as an adjustment of {adjustment:+g}.")


def _after(edit: _Edit, edits: dict[str, _Edit], columns: Columns) -> Standing:
    """The student as they will stand."""
    student, marks = edit.row.student, dict(edit.row.student.marks)
    for question in columns.questions if edit.marks else ():
        mark = marks.setdefault(question, Mark(None, False, ""))
        if question in edit.marks:
            points = edit.marks[question]
            shown = mark.automatic if points is None else points
            marks[question] = replace(mark, points=shown, manual=points is not None)
    group = student.group
    if group and group.id in edits:
        group = _after(edits[group.id], edits, columns)
    return replace(student, marks=marks, record=_merged(student.record, edit), group=group)


def _merged(record: dict[str, Any], edit: _Edit) -> dict[str, Any]:
    return {key: value for key, value in (record | edit.record).items() if value is not None}


def _remember(course: Course, name: str, edit: _Edit) -> None:
    student = edit.row.student
    record = _merged(course.recall(name, "students", student.id) or student.record, edit)
    if edit.noted:
        record["changes"] = [*record.get("changes", []), *edit.noted]
    course.remember(record, name, "students", student.id)
