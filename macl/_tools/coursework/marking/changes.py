"""No mark changes in silence: each change is printed, and noted in its row."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from macl._tools.coursework.course import Course
from macl._tools.coursework.marking.marks import (
    AWAITING,
    BY_HAND,
    GIVEN,
    STAND_IN,
    Standing,
    enter_by_hand,
    standings,
    total_of,
)

_TYPED = {"adjustment": "adjustment", GIVEN: "the total given by hand"}


def lapse(course: Course, name: str, before: Standing, record: dict[str, Any]) -> str:
    """Clear what was typed for want of work, if `record` tells of other work. Returns a note."""
    is_same = bool(record.get("problem")) and replace(before, record=record).is_by_hand
    if is_same or not {BY_HAND, STAND_IN} & record.keys():
        return ""
    was = {"its comment": record.pop("comment", "") if before.is_by_hand else ""}
    if STAND_IN in record:
        was |= {f"its comment on {question}": m.comment for question, m in before.marks.items()}
        was["its marks"] = ", ".join(before.cells.values())
        comments = {question: "" for question, mark in before.marks.items() if mark.comment}
        enter_by_hand(course, name, {before.id: (dict.fromkeys(before.marks), comments)})
    for key in (BY_HAND, GIVEN, *[STAND_IN] * (not record.get("problem"))):
        record.pop(key, None)
    if not before.is_by_hand:
        return ""
    note = f"the mark of {before.total:g} given by hand has lapsed, as other work has come"
    note += "".join(f", with {what} ({text})" for what, text in was.items() if text)
    record["changes"] = [*record.get("changes", []), note]
    record["seen"] = {"cells": {}, "penalty": 0}
    return note


def note_changes(
    course: Course,
    name: str,
    cause: str,
    say: Callable[[str], None],
    names: dict[str, str],
    only: str | None = None,
) -> None:
    """Report each mark that is not what it was at the last call, and note it in its row.

    Comparing with what was last seen catches every cause, nbgrader's own tools included.
    `names` are the roster's, by id.
    """
    for student in standings(course, name, only):
        now: dict[str, Any] = {"cells": student.cells, "penalty": student.penalty}
        now |= {key: student.record[key] for key in _TYPED if key in student.record}
        if (before := student.record.get("seen")) == now:
            continue
        before = before or {
            "cells": course.recall(name, "sheet").get("cells", {}).get(student.id, {}),
            "penalty": 0,
        }
        record = {**student.record, "seen": now}
        if changes := _changes(before, now):
            earned = before.get(GIVEN, max(0, total_of(before["cells"]) - before["penalty"]))
            old = max(0, earned + before.get("adjustment", 0))
            verb = "LOWERED" if student.total < old - 1e-4 else "changed"
            note = (
                f"total {verb} from {old:g} to {student.total:g} by {cause} ({', '.join(changes)})"
            )
            say(f"{names.get(student.id, student.name)}: {note}")
            record["changes"] = [*record.get("changes", []), note]
        course.remember(record, name, "students", student.id)


def _changes(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """All that differs, or nothing if no mark was there to be changed."""
    pairs = {q: (old, now["cells"].get(q, "nothing")) for q, old in sorted(before["cells"].items())}
    if before["cells"] or GIVEN in before:
        for key, title in {"penalty": "late penalty", **_TYPED}.items():
            pairs[title] = f"{before.get(key, 0):g}", f"{now.get(key, 0):g}"
    moved = {title: pair for title, pair in pairs.items() if pair[0] != pair[1]}
    if all(old in ("", AWAITING) for old, _ in moved.values()):
        return []
    return [f"{title} from {old or 'nothing'} to {new}" for title, (old, new) in moved.items()]
