"""The CSV of grades, which is also where an instructor can type.

Each row carries the version of the sheet that it was written in, and every version is kept. So a
cell counts as typed only if it differs from its own copy, however old that is. A version also
keeps what was taken from its copies, and when that was typed, so that the later typing can win.
"""

import csv
import io
import itertools
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from macl._support.files import UsageError, write_atomically
from macl._support.tables import column_key
from macl._tools.coursework.course import Course, digest
from macl._tools.coursework.marking.marks import Standing
from macl._tools.coursework.marking.spreadsheets import as_text

TIMES = " at"
"""Among what was taken from a version, "essay" lists values, and "essay at" lists their times."""


@dataclass(frozen=True)
class Columns:
    """The sheet of an assignment with these questions, of which some are `written`."""

    questions: dict[str, float]
    written: list[str]
    commented: list[str]
    """The questions that nbgrader has a place for a comment on."""

    @property
    def most(self) -> float:
        return sum(self.questions.values())

    @property
    def adjustment(self) -> str:
        return self._title("adjustment")

    @property
    def comment(self) -> str:
        return self._title("comment")

    @property
    def question_comments(self) -> dict[str, str]:
        """The column of comments for each question, with the written ones first."""
        return {question: f"{question} comment" for question in (*self.written, *self.commented)}

    @property
    def numbers(self) -> list[str]:
        return ["total", "out of", *self.questions, self.adjustment]

    def row(self, student: Standing) -> dict[str, str]:
        """A student's cells, by title, but for the version."""
        marks, adjustment = student.marks, student.adjustment
        return {
            "id": student.id,
            "student": student.name,
            "status": student.status,
            "total": f"{student.total:g}" if student.has_total else "",
            "out of": f"{self.most:g}",
            **{question: student.cells.get(question, "") for question in self.questions},
            self.adjustment: "" if adjustment is None else f"{adjustment:g}",
            self.comment: student.comment,
            **{
                title: marks[question].comment if question in marks else ""
                for question, title in self.question_comments.items()
            },
            "notes": "; ".join(student.all_notes),
            "file": student.record.get("file", ""),
        }

    def _title(self, word: str) -> str:
        return f"overall {word}" if word in map(column_key, self.questions) else word


def sheet_path(course: Course, name: str) -> Path:
    """Where an assignment's grades are."""
    return course.root / "grades" / f"{name}.csv"


def write_sheet(course: Course, name: str, columns: Columns, students: list[Standing]) -> str:
    """Write a row for each student, and return the version. An edited sheet is first set aside."""
    record, path = recall(course, name), sheet_path(course, name)
    rows, questions = {s.id: columns.row(s) for s in students}, columns.questions
    versions = record["versions"]
    fresh = {
        "cells": {id: {q: row[q] for q in questions} for id, row in rows.items()},
        "rest": {
            id: {title: text for title, text in row.items() if title not in (*questions, "id")}
            for id, row in rows.items()
        },
        "work": {s.id: s.work for s in students},
        "times": {s.id: times for s in students if (times := last_typed(versions, s))},
        "taken": {},
    }
    version: str = next(reversed(versions), "")
    if not version or versions[version] != fresh:
        version = f"v{len(versions) + 1}-{digest(repr(fresh).encode())[:4]}"
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*columns.row(Standing("", {})), "version"])
    for row in rows.values():
        cells = (cell if title in columns.numbers else as_text(cell) for title, cell in row.items())
        writer.writerow([*cells, version])
    content = text.getvalue().encode("utf-8-sig")  # the mark makes Excel show accents
    if is_edited(course, name):
        copies = (path.with_name(f"{name}.edited-{i}.csv") for i in itertools.count(1))
        write_atomically(next(copy for copy in copies if not copy.exists()), path.read_bytes())
    versions[version] = fresh
    course.remember(record, name, "sheet")  # first, so that no sheet has an unknown version
    try:
        write_atomically(path, content)
    except PermissionError:
        raise UsageError(
            f"{path} cannot be written. Close it, and run the command again."
        ) from None
    course.remember({**record, "digest": digest(content)}, name, "sheet")
    return version


def typing_times(versions: dict[str, Any], student: Standing) -> dict[str, set[int]]:
    """By column, the time in milliseconds of each typing that has been read for a student."""
    times = defaultdict[str, set[int]](set)
    for version, id in itertools.product(versions.values(), student.ids):
        for key, each in version["taken"].get(id, {}).items():
            if key.endswith(TIMES):
                times[key.removesuffix(TIMES)].update(each)
    return times


def last_typed(versions: dict[str, Any], student: Standing) -> dict[str, int]:
    """By column, the latest of those times."""
    return {title: max(times) for title, times in typing_times(versions, student).items()}


def fingerprint(course: Course, name: str) -> str | None:
    """Of the sheet as it is now, if there is one."""
    path = sheet_path(course, name)
    return digest(path.read_bytes()) if path.exists() else None


def is_edited(course: Course, name: str) -> bool:
    """Whether the sheet has been saved since macl wrote it."""
    return fingerprint(course, name) not in (None, course.recall(name, "sheet").get("digest"))


def recall(course: Course, name: str) -> dict[str, Any]:
    """The record of the sheet's versions."""
    record = course.recall(name, "sheet")
    # The first release kept only the last sheet, which had no version.
    first = {"": {"cells": record["cells"], "taken": {}}} if "cells" in record else {}
    return {"versions": first, **record}
