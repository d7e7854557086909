"""Who each row of an assignment is, as its record says."""

from dataclasses import dataclass, replace
from typing import Any

from macl._tools.coursework.course import Course
from macl._tools.coursework.intake import layouts, platforms
from macl._tools.coursework.intake.submissions import Identity, Trust
from macl._tools.coursework.marking.marks import Standing, standings


@dataclass(frozen=True, eq=False)
class Row:
    """A student's standing, with what identifies them."""

    standing: Standing
    who: Identity

    @property
    def id(self) -> str:
        return self.standing.id

    @property
    def record(self) -> dict[str, Any]:
        return self.standing.record

    @property
    def ids(self) -> list[str]:
        return self.standing.ids

    @property
    def counts(self) -> bool:
        return "superseded" not in self.record


def load_rows(course: Course, name: str) -> list[Row]:
    """Every row. Records from the first release are given an identity, once."""
    students = standings(course, name)
    # The file of a submission that could not be graded is a list of all its files.
    old = {
        s.id: (
            s.name,
            s.record["file"].split(", ")[0] if s.record.get("problem") else s.record["file"],
        )
        for s in students
        if s.record.get("file") and "who" not in s.record
    }
    recalled = layouts.recall(old, name)
    rows = []
    for student in students:
        if student.id in recalled:
            student.record["who"] = stored(who := recalled[student.id])
            if who.values("canvas:") | who.values("anon:") and not student.record["problem"]:
                student.record["upload"] = platforms.canvas_upload(student.record["file"])
            course.remember(student.record, name, "students", student.id)
        labels = student.record.get("who", {})
        who = Identity(
            student.name,
            frozenset(labels.get("handles", [f"name:{student.id}"])),  # as nbgrader knows them
            frozenset(labels.get("hints", [])),
            Trust(labels.get("trust", Trust.NAMED)),
            labels.get("number", ""),
        )
        rows.append(Row(student, replace(who, handles=who.handles | {f"id:{student.id}"})))
    return rows


def stored(who: Identity) -> dict[str, Any]:
    """An identity, less its name and ids, as a record holds it."""
    handles = {handle for handle in who.handles if not handle.startswith("id:")}
    # Once a platform has numbered a student, their name may turn out to be shared.
    names = {handle for handle in handles if who.is_numbered and handle.startswith("name:")}
    labels = {"handles": sorted(handles - names), "hints": sorted(who.hints | names)}
    return {**labels, "trust": int(who.trust), "number": who.number}
