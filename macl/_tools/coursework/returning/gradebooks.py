"""Filling in one column of Canvas's gradebook or Moodle's grading worksheet."""

import csv
import io
import math
import re
from html import escape, unescape

from macl._support.files import UsageError
from macl._support.tables import DataError, column_key
from macl._tools.coursework.intake.listing import groups_in
from macl._tools.coursework.intake.names import is_a_task, squashed, words
from macl._tools.coursework.intake.roster import ClassList
from macl._tools.coursework.intake.rows import Row
from macl._tools.coursework.marking.spreadsheets import as_text

_CANVAS_ASSIGNMENT = re.compile(r"(?P<title>.*) \((?P<number>\d+)\)")
_SUBJECTS = {"bandits", "learning", "losses", "optimization", "optimisation"}
"""What may follow a name that is an adjective, as in "Federated bandits"."""
_LEAD = "From your instructor: "
# Moodle's worksheet comes without tags, so only words can show where a comment starts and ends.
_OUR_COMMENT = re.compile(rf'<p class="macl">.*?</p>|{_LEAD}(“.*?”|&ldquo;.*?&rdquo;)', re.DOTALL)
_STRAIGHT_QUOTES = str.maketrans("“”", '""')
_NUMBER_OR_DASH = re.compile(r"[-+]?[\d.,]*%?")


class Gradebook:
    """A platform's sheet. Every other cell goes back as it came."""

    def __init__(self, listed: ClassList, name: str, wanted: str | None, heading: str) -> None:
        if not listed.platform:
            raise UsageError(
                f"{listed.path} is neither Canvas's gradebook nor Moodle's grading worksheet. "
                "In Canvas, export from Grades. In Moodle, download it from the assignment."
            )
        self._listed, self.is_canvas = listed, listed.platform == "canvas"
        for line in listed.people:
            if len(listed.rows[line]) < len(listed.header):
                raise DataError(
                    f"{listed.path}, row {line}: some fields are missing, and importing it would "
                    "clear them. Download the file again."
                )
        if wanted and not self.is_canvas:
            raise UsageError("Moodle's worksheet has one column of marks. Leave out --column.")
        grade = listed.column("Grade") or 0
        self._column = self._canvas_column(name, wanted, heading) if self.is_canvas else grade
        self.possible = math.inf
        """The platform's maximum, once it has been read."""
        self.title = listed.header[self._column]

    def _canvas_column(self, name: str, wanted: str | None, heading: str) -> int:
        header = self._listed.header
        columns = {
            i: m for i, t in enumerate(header) if (m := _CANVAS_ASSIGNMENT.fullmatch(t.strip()))
        }
        if wanted:
            found = [
                i
                for i, m in columns.items()
                if squashed(wanted) in map(squashed, (m[0], *m.groups()))
            ]
        else:
            found = [i for i, match in columns.items() if _names(match["title"], name, heading)]
            if len(columns) == 1 and is_a_task(columns[min(columns)]["title"]):
                found = list(columns)
        if len(found) != 1:
            titles = "; ".join(header[i] for i in columns) or "none, so create it in Canvas first"
            raise UsageError(
                f"{len(found)} columns of {self._listed.path} are for {wanted or name!r}. "
                f"Name one with --column. Its assignments are: {titles}."
            )
        return found[0]

    def check_is_for(self, rows: list[Row]) -> None:
        """Refuse another course's gradebook, or another assignment's worksheet."""
        kind = f"{self._listed.platform}:"
        # A group has a number of its own.
        groups = set(map(squashed, groups_in(self._listed).values()))
        rows = [row for row in rows if squashed(row.who.name) not in groups]
        ours = {number for row in rows for number in row.who.values(kind)}
        theirs = {person.identity.number for person in self._listed.people.values()}
        if ours and not ours & theirs:
            whose = "course" if self.is_canvas else "assignment"
            raise UsageError(
                f"{self._listed.path} has none of the numbers that the submissions had, so it is "
                f"another {whose}'s. Download this one's."
            )

    def factor(self, most: float, scale: bool) -> float:
        """What a point here is worth in the platform."""
        listed = self._listed
        if self.is_canvas:
            headings = (
                c for c in listed.rows.values() if "pointspossible" in map(column_key, c[:2])
            )
            text = "".join(next(headings, [])[self._column : self._column + 1]) or f"{most}"
        else:
            text = listed.cell(min(listed.people), "Maximum Grade")
            text = text or ("a scale" if listed.column("Scale") is not None else f"{most}")
        if not (possible := _number(text)):
            raise UsageError(
                f'"{self.title}" is out of {text}. Set it to {most:g} points, and download again.'
            )
        if possible != most and not scale:
            raise UsageError(
                f'"{self.title}" is out of {possible:g} points, but the assignment has {most:g}. '
                "Change it in the platform and download it again, or convert the marks by --scale."
            )
        self.possible = possible
        return possible / most

    @property
    def ceiling(self) -> float:
        """The most that the platform imports."""
        return math.inf if self.is_canvas else self.possible

    def is_closed(self, line: int) -> bool:
        """Whether the student is excused, or the mark is locked."""
        mark = self._listed.rows[line][self._column].strip().upper()
        return mark in ("EX", "N/A") or self._listed.cell(line, "Grade can be changed") == "No"

    def fill(self, line: int, points: float) -> str:
        """Enter a mark. Returns how it differs from one that was there, if it does."""
        cells, points = self._listed.rows[line], round(points, 2)
        old, cells[self._column] = cells[self._column].strip(), f"{points:.2f}"
        return (
            f"from {old} to {points:g}" if old not in ("", "-") and _number(old) != points else ""
        )

    def may_skip(self, points: float) -> bool:
        """Some versions of Moodle take a 0 for an empty cell."""
        return not self.is_canvas and round(points, 2) == 0

    def comment(self, line: int, texts: list[str]) -> None:
        """Enter comments, if the sheet takes any, below those that were typed in the platform."""
        if not self.is_canvas and (place := self._listed.column("Feedback comments")) is not None:
            cells = self._listed.rows[line]
            plain = (escape(text, quote=False).translate(_STRAIGHT_QUOTES) for text in texts)
            ours = [f'<p class="macl">{_LEAD}“{"<br>".join(x.splitlines())}”</p>' for x in plain]
            kept = _OUR_COMMENT.sub("", cells[place]).strip()
            is_bare = "".join(unescape(kept).split()) == "".join("".join(texts).split())
            cells[place] = kept * (not is_bare) + "".join(ours)  # 0.2 sent it with no lead

    def content(self) -> bytes:
        """The file to import."""
        listed, text = self._listed, io.StringIO()
        # The importers read these back, so a guarding apostrophe would end up in the platform.
        after_names = range((listed.column("Section") or 0) + 1, len(listed.header))
        imported = after_names if self.is_canvas else [listed.column("Feedback comments")]
        writer = csv.writer(text)
        writer.writerow(listed.header)
        for cells in listed.rows.values():
            writer.writerow(
                cell if place in imported or _NUMBER_OR_DASH.fullmatch(cell) else as_text(cell)
                for place, cell in enumerate(cells)
            )
        return text.getvalue().encode("utf-8" if self.is_canvas else "utf-8-sig")


def _names(title: str, name: str, heading: str) -> bool:
    """Whether a title says no more than the assignment's name, or its notebook's heading."""
    said, own, headed = (
        [word for word in words(text) if not (word.isdigit() or is_a_task(word))]
        for text in (title, name, heading)
    )
    is_named = said[: len(own)] == own and set(said[len(own) :]) <= _SUBJECTS
    return (is_named and set(words(name)) <= set(words(title))) or bool(headed and said == headed)


def _number(text: str) -> float | None:
    is_number = re.fullmatch(r"\d+([.,]\d+)?", text.strip())
    return float(text.replace(",", ".")) if is_number else None
