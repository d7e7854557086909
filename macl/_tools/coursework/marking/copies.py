"""Reading a saved copy of the sheet, and telling what was typed from what is merely out of date."""

import math
import re
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from macl._support.tables import DataError, column_key
from macl._tools.coursework.marking.marks import AWAITING, Standing, total_of
from macl._tools.coursework.marking.sheet import TIMES, Columns, typing_times
from macl._tools.coursework.marking.spreadsheets import code_page, read_saved, unguarded

_OURS = "version", "typed at"
"""The marking page adds the second, with the time at which each cell of the row was typed."""
_ON_A_PAGE = " on a page"
"""Values from the marking page are listed apart, so that a spreadsheet may still type the same."""


@dataclass
class SavedRow:
    """A student's row in a copy. Its values are numbers, None for a blank number, or text."""

    where: str
    student: Standing
    values: dict[str, Any] = field(default_factory=dict)
    typed: dict[str, Any] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)
    """When each of those cells was typed, in milliseconds."""
    beaten: dict[str, tuple[str, str]] = field(default_factory=dict)
    """Cells that were typed, but before the typing that stands: what they say, and what stands."""
    altered: list[str] = field(default_factory=list)
    """Cells of a page's file that have a time which was read before, but another value."""
    total_typed_at: int = 0
    """When a total was last taken as an adjustment, which rests on the marks of that time."""
    outdated: list[str] = field(default_factory=list)
    """Cells that were not typed, and no longer say what the gradebook does."""
    lacks: bool = False
    """Whether a cell is blank that no longer is in the gradebook."""
    overruled: dict[str, str] = field(default_factory=dict)
    """Comments that the copy never showed, and that it replaces."""
    work: str | None = None
    """The submission that the row was written for, if that is on record."""
    is_on_record: bool = False
    """Whether the row names a version that this course wrote."""
    taken: list[dict[str, list[Any]]] = field(default_factory=list)
    """What has been taken for this student from each version that the row may come from."""

    def note(self, key: str, item: Any) -> None:
        """Add to what has been taken."""
        for each in self.taken:
            each.setdefault(key, []).append(item)


def saved_rows(
    path: Path,
    versions: dict[str, Any],
    columns: Columns,
    students: list[Standing],
    say: Callable[[str], None],
) -> Iterator[SavedRow]:
    """The rows of a copy. What was typed is noted in `versions`, so that it counts only once."""
    needed = ["id", *columns.questions]
    if (table := read_saved(path, [needed], say)) is None:
        raise DataError(
            f"{path}, row 1: no header with the columns {', '.join(needed)} was found. "
            "Restore the header, or check that it is this assignment's sheet."
        )
    titles = _titles(path, table, columns, say)
    owners = {id: s for s in students for id in s.ids}
    known = {id for version in versions.values() for id in version["cells"]}
    seen, fold = set[str](), partial(_as_saved, code_page(path) or "utf-8")
    # A spreadsheet does not say when a cell was typed, so it counts from when the file was saved.
    saved_at = min(path.stat().st_mtime_ns, time.time_ns()) // 10**6
    for number, texts in table[1].items():
        row = {t: unguarded(text.strip()) for t, text in zip(titles, texts, strict=False) if t}
        where = f"{path}, row {number}"
        if not set(needed) <= row.keys():
            raise DataError(f"{where}: some fields are missing. Restore them, or delete the row.")
        id = _student(row.pop("id"), known, seen, where)
        origins = _origins(row, named := row.pop("version", "").lower(), id, versions, where)
        saved = SavedRow(where, owners.get(id, Standing(id, {"superseded": ""})))
        saved.work = origins[-1].get("work", {}).get(id) if origins else None
        saved.is_on_record = named in versions
        saved.taken = [origin["taken"].setdefault(id, {}) for origin in origins]
        read_before = typing_times(versions, saved.student)
        _compare(saved, row, id, origins, columns, fold, read_before)
        shown = origins[-1].get("times", {}).get(id, {}) if origins else {}
        _keep_the_later(saved, row, columns, saved_at, shown, read_before)
        yield saved


def _titles(
    path: Path, table: tuple[list[str], dict[int, list[str]]], columns: Columns, say: Any
) -> list[str]:
    """Our title for each column, or "" for one that was added."""
    ours = {column_key(title): title for title in (*columns.row(Standing("", {})), *_OURS)}
    titles = [ours.get(column_key(title), "") for title in table[0]]
    for place, title in enumerate(titles):
        if title and titles.count(title) > 1:
            raise DataError(f"{path}: two columns are named {title}. Remove one.")
        if not title and any("".join(row[place : place + 1]).strip() for row in table[1].values()):
            say(
                f"The column {table[0][place] or place + 1!r} of {path} is not read. Put points "
                f"under {columns.adjustment}, and words for the student under {columns.comment}."
            )
    return titles


def _compare(
    saved: SavedRow,
    row: dict[str, str],
    id: str,
    origins: list[dict[str, Any]],
    columns: Columns,
    fold: Callable[[str], str],
    read_before: dict[str, set[int]],
) -> None:
    """Find the cells that were typed, and that have not been read before."""
    current, is_a_pages = columns.row(saved.student), "typed at" in row
    stamps = {title: int(at) for at, title in re.findall(r"(\d+) ([^;]+)", row.pop(_OURS[1], ""))}
    for title, text in row.items():
        place, is_number = f"{saved.where}, {title}", title in columns.numbers
        value = saved.values[title] = read_number(text, place) if is_number else text
        form: Callable[[Any], Any] = _as_number if is_number else fold
        keys = [title, *[title + _ON_A_PAGE] * is_a_pages]
        earlier = [
            _as_written(each, id, title, saved.student, current, columns) for each in origins
        ]
        # A copy that stays open, and is saved again, repeats what was taken from it.
        earlier += [each for taken in saved.taken for key in keys for each in taken.get(key, [])]
        is_current = form(value) == form(current[title])
        if title in stamps and stamps[title] not in read_before[title]:
            is_typed, saved.times[title] = True, stamps[title]  # even if it repeats an old value
        elif title in stamps:
            is_typed = False
            is_here = any(stamps[title] in each.get(title + TIMES, []) for each in saved.taken)
            if is_here and not is_current and form(value) not in map(form, earlier):
                saved.altered.append(title)
        elif origins:
            is_typed = form(value) not in map(form, earlier)
        else:  # from a copy that is not on record, only what nothing else could give
            is_typed = not is_current and title != "total" and form(current[title]) in (None, "")
        if is_typed:
            saved.typed[title] = value
            saved.note(keys[-1], value)
            is_unseen = earlier and current[title] not in ("", value, earlier[0])
            if is_unseen and title in (columns.comment, *columns.question_comments.values()):
                saved.overruled[title] = current[title]
        elif is_current or is_a_pages:  # the page lists all that was typed, so nothing is in doubt
            continue
        elif value in (None, ""):
            saved.lacks |= any({title, title + _ON_A_PAGE} & each.keys() for each in saved.taken)
        elif title != "total" or all(title in each for each in saved.taken):
            saved.outdated.append(title)


def _keep_the_later(
    saved: SavedRow,
    row: dict[str, str],
    columns: Columns,
    saved_at: int,
    shown: dict[str, int],
    read_before: dict[str, set[int]],
) -> None:
    """Set aside each cell that was typed before what now stands in it.

    `shown` has the times of the typings that the copy already showed when it was written.
    """
    current = columns.row(saved.student)
    saved.total_typed_at = max(read_before["total"] & read_before[columns.adjustment], default=0)
    for title in list(saved.typed):
        rivals = (title, columns.adjustment) if title == "total" else (title,)
        # What was typed over a mark is later than that mark, whatever the two clocks say.
        after = max(saved_at, *(shown.get(rival, 0) + 1 for rival in rivals))
        at = saved.times.setdefault(title, after)
        saved.note(title + TIMES, at)
        if any(at < other for rival in rivals for other in read_before[rival]):
            del saved.typed[title]
            saved.overruled.pop(title, None)
            if row[title] != current[title]:
                saved.beaten[title] = row[title], current[title]


def _as_written(
    origin: dict[str, Any],
    id: str,
    title: str,
    student: Standing,
    current: dict[str, str],
    columns: Columns,
) -> str:
    cells = origin["cells"][id]
    if title in columns.questions or "rest" in origin:
        return str({**origin.get("rest", {}).get(id, {}), **cells}.get(title, ""))
    # The first two releases kept only the marks.
    if title == "total":
        return f"{max(0, total_of(cells) - student.penalty):g}" if any(cells.values()) else ""
    is_ours = title in (columns.adjustment, columns.comment, *columns.question_comments.values())
    return "" if is_ours else current[title]


def _origins(
    row: dict[str, str], named: str, id: str, versions: dict[str, Any], where: str
) -> list[dict[str, Any]]:
    """The version that a row names, or failing that, those in which it had the same total."""
    possible = {name: version for name, version in versions.items() if id in version["cells"]}
    if named and named in possible:
        return [possible[named]]
    if (total := read_number(row.get("total", ""), f"{where}, total")) is None:
        return list(possible.values())

    def total_in(version: dict[str, Any]) -> float:
        written = version.get("rest", {}).get(id, {}).get("total")
        return float(written) if written else total_of(version["cells"][id])

    return [v for v in possible.values() if math.isclose(total_in(v), total, abs_tol=0.01)]


def _student(given: str, known: set[str], seen: set[str], where: str) -> str:
    # A spreadsheet drops the leading zeros of an id that is all digits.
    matches = (
        [given] if given in known else [s for s in known if s.lstrip("0") == given.lstrip("0")]
    )
    if len(matches) != 1:
        raise DataError(f"{where}: no student has the id {given!r}. Restore it, or delete the row.")
    if matches[0] in seen:
        raise DataError(f"{where}: {given} has another row above. Keep one of them.")
    seen.add(matches[0])
    return matches[0]


def read_number(text: str, where: str) -> float | None:
    """A mark, or None if there is none."""
    if text.lower() in ("", AWAITING):
        return None
    try:
        points = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        points = math.nan
    if not math.isfinite(points) or "_" in text:
        raise DataError(f"{where}: a mark must be a number, not {text!r}.")
    return points


def _as_number(cell: Any) -> Any:
    return read_number(cell, "") if isinstance(cell, str) else cell


def _as_saved(encoding: str, text: str) -> str:
    """Text less what saving may change: spaces, leading zeros, and letters that a page lacks."""
    words = " ".join(text.encode(encoding, "replace").decode(encoding).split())
    return words.lstrip("0") or "0" if words.isdigit() else words
