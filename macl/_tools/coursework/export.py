"""`macl export`: marks and feedback in the forms that Canvas and Moodle import."""

import io
import itertools
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

import nbformat

from macl._support.files import UsageError, make_folder, write_atomically
from macl._tools.coursework.course import Course
from macl._tools.coursework.execution.assignment import STALE, title_of
from macl._tools.coursework.grade import Report, check_assignment, grade
from macl._tools.coursework.intake import enrolment, listing, platforms
from macl._tools.coursework.intake.roster import ClassList, Person
from macl._tools.coursework.intake.rows import Row, load_rows
from macl._tools.coursework.marking.marks import LATE, Standing
from macl._tools.coursework.reading import rendering
from macl._tools.coursework.returning import feedback
from macl._tools.coursework.returning.gradebooks import Gradebook

_HEADINGS = {
    "replaced": "Marks that replace one in the platform",
    "capped": "Cut to the maximum, as Moodle skips a mark above it",
    "over": "Above the maximum",
    "zero": "Moodle may skip a mark of 0, so check these after the import, and type any it missed",
    "late": "Late, with no adjustment",
    "group": "Given a group's mark",
    "uneven": (
        "Their marks differ from their group's. In a group assignment, first tick Canvas's "
        '"Assign grades to each student individually", or it gives every member one mark'
    ),
    "by name": "Matched by name alone, so check them",
    "doubts": "Check",
    "stale": "Left out, as the tests have changed since; grade COURSE_DIR/submitted",
    "awaiting a grade": "Left out, as they await a mark",
    "not graded": "Left out, as they could not be graded",
    "unmatched": "Left out, as no single row of the platform's sheet is theirs",
    "closed": "Left out, as the platform has excused them or locked their mark",
    "absent": "In the platform's sheet, with nothing graded here",
    "group's page": (
        "Canvas gives these their group's feedback if it is a group assignment. "
        "If it is not, return their pages by hand"
    ),
    "no page": "Their feedback must be returned by hand",
}


def export(
    root: Path,
    name: str,
    sheet: Path,
    *,
    out: Path | None = None,
    column: str | None = None,
    scale: bool = False,
    reveal: bool = False,
    say: Callable[[str], None] = print,
) -> None:
    """Fill in a copy of a platform's sheet, and zip the feedback. No file is overwritten."""
    listed, course = ClassList(sheet, say), Course(root)
    book = Gradebook(listed, name, column, title_of(course, name))
    check_assignment(course, name)
    with course.locked(say):
        book.check_is_for([row for row in load_rows(course, name) if row.counts])
        listing.note(course, name, listed)
        report = grade(root, name, reveal=reveal, say=say)
        _write(report, listed, book, out or root / "export", scale, say)


def _write(
    report: Report,
    listed: ClassList,
    book: Gradebook,
    out: Path,
    scale: bool,
    say: Callable[[str], None],
) -> None:
    course, name = report.assignment.course, report.assignment.name
    rows = [row for row in report.rows if row.counts and row.standing.status != "nothing handed in"]
    if not rows:
        raise UsageError("Nothing has been graded yet. Run macl grade first.")
    factor = book.factor(report.assignment.columns.most, scale)
    lists: dict[str, list[str]] = defaultdict(list)
    pages: dict[str, bytes] = {}
    without: list[Standing] = []
    lines, filled = _lines(course, listed, rows, lists), 0
    places = {row.id: _place(name, row, listed, lines.get(row.id)) for row in rows}
    for student in (row.standing for row in rows):
        line, label = lines.get(student.id), _label(student)
        if line is None and student.is_a_person:
            lists["unmatched"].append(label)
        if student.status != "graded" or STALE in student.doubts:
            lists["stale" if student.status == "graded" else student.status].append(label)
            continue
        lists["doubts"] += [f"{label}: {doubt}" for doubt in student.doubts]
        if line is not None and book.is_closed(line):
            lists["closed"].append(label)
            continue
        if line is not None:
            filled += 1
            for kind, detail in _fill(book, line, student, factor):
                lists[kind].append(f"{label} {detail}".strip())
        recorded = min(student.total * factor, book.ceiling)
        aside = f"It is recorded as {round(recorded, 2):g} of {book.possible:g}."
        aside *= abs(recorded - student.total) > 0.005 or factor != 1
        path, place = feedback.page_path(course, name, student), places[student.id]
        if path and place:
            pages[place] = _returned(path, place, aside)
        elif line is not None:
            without.append(student)
    for student in without:
        is_shared = bool(student.group and places[student.group.id] in pages)
        for kind in _without_a_page(student, listed, is_shared):
            lists[kind].append(_label(student))
    lists["absent"] = [p.name for line, p in listed.people.items() if line not in lines.values()]
    make_folder(out)
    stem = f"{name}-{listed.platform}"
    files = {".csv": book.content(), **({"-feedback.zip": _zipped(pages)} if pages else {})}
    paths = _write_together(out, stem, files)
    for kind, heading in _HEADINGS.items():
        if lists[kind]:
            say(f"{heading}: {'; '.join(lists[kind])}.")
    say(f'{paths[0]} has {filled} of {len(listed.people)} marks under "{book.title}".')
    if pages:
        say(f"{paths[1]} has feedback for {len(pages)}.")
    if pages and listed.platform == "moodle":
        say("Upload the worksheet first, and then the zip, or Moodle will skip the marks as stale.")


def _fill(
    book: Gradebook, line: int, student: Standing, factor: float
) -> Iterator[tuple[str, str]]:
    """Enter a student's mark and comments, and yield what there is to say of them."""
    points = student.total * factor
    if points > book.ceiling + 0.005:
        yield "capped", f"from {points:g} to {book.ceiling:g}"
    elif points > book.possible + 0.005:
        yield "over", f"with {points:g}"
    if book.may_skip(points):
        yield "zero", ""
    if change := book.fill(line, min(points, book.ceiling)):
        yield "replaced", change
    book.comment(line, student.comments)
    work = student.group or student
    if student.group:
        yield "group", f"of {work.group_name}"
    if book.is_canvas and student.total != work.total:
        yield "uneven", f"has {student.total:g}, and not {work.total:g}"
    is_adjusted = work.penalty or (work.adjustment, student.adjustment) != (None, None)
    if any(note.startswith(LATE) for note in student.notes) and not is_adjusted:
        yield "late", ""


def _label(student: Standing) -> str:
    return student.name if student.name == student.id else f"{student.name} ({student.id})"


def _lines(
    course: Course, listed: ClassList, rows: list[Row], lists: dict[str, list[str]]
) -> dict[str, int]:
    """For each row that is beyond doubt one student's, that student's line in the sheet."""
    lines: dict[Person | None, int] = {person: line for line, person in listed.people.items()}
    rows = [row for row in rows if row.standing.is_a_person]
    matches = enrolment.on_list(course, list(listed.people.values()), rows)
    for row in rows:
        if (match := matches.get(row.id)) and match.by_name and match.person:
            found = f"{row.who.name} as {match.person.name}, row {lines[match.person]}"
            lists["by name"].append(found)
    return {id: lines[match.person] for id, match in matches.items()}


def _place(name: str, row: Row, listed: ClassList, line: int | None) -> str:
    """The path in the zip that tells the platform whose a page is, or "" if none is sure."""
    record, person = row.record, None if line is None else listed.people[line]
    if listed.platform == "canvas":
        # A file that came alone may have been read as plain, but the sheet confirms its number.
        upload = platforms.canvas_upload(record.get("file", ""))
        is_theirs = person and f"_{person.identity.number}_" in upload
        return str(record.get("upload") or (upload if is_theirs else ""))
    owner, number = (person.name, person.identity.number) if person else ("", "")
    if listed.column("Group") is not None:
        # Moodle has groups' numbers or members' here, by its version. Only its download tells.
        is_placed = row.standing.work and (person or not row.standing.is_a_person)
        owner, number = row.who.name, min(row.who.values("moodle:"), default="") * bool(is_placed)
    # Moodle splits the folder's name at underscores, and before 4.1 needs one at the end.
    owner = re.sub(r'[_/\\:*?"<>|.~]', " ", owner).strip()
    source = (row.standing.group or row.standing).record.get("file", "")
    end = "" if "_assignsubmission_file/" in source else "_"
    return f"{owner}_{number}_assignsubmission_file{end}/{name}-feedback.html" if number else ""


def _without_a_page(student: Standing, listed: ClassList, is_shared: bool) -> list[str]:
    """What to say of a student whose own page is not in the zip, though their group's may be."""
    if listed.platform == "canvas":
        has_more = student.comment or student.adjustment
        return ["group's page" if is_shared and not has_more else "no page"]
    has_folder = is_shared and student.group and not student.group.is_a_person
    has_comment = not student.comment or listed.column("Feedback comments") is not None
    return [] if has_folder and has_comment else ["no page"]


def _returned(path: Path, place: str, aside: str) -> bytes:
    """A page of feedback, in the form that its place in the zip calls for."""
    page = path.read_bytes()
    page = page.replace(b"</b></p>", f"</b> {aside}</p>".encode(), 1) if aside else page
    return page if place.endswith("-feedback.html") else _in_the_form_of(place, path.name, page)


def _in_the_form_of(upload: str, name: str, page: bytes) -> bytes:
    """Canvas shows a returned file under the name of the student's own, so it must open as one."""
    if upload.lower().endswith(".zip"):
        return _zipped({name: page})
    # On one line, all of it is HTML to Markdown.
    body = (
        rendering.with_tex(page.decode()).partition("</style>")[2].removesuffix("</html>\n").strip()
    )
    cell = nbformat.v4.new_markdown_cell(
        f"<div>{body.replace(chr(10), '&#10;')}</div>", id="feedback"
    )
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=[cell]))).encode()


def _zipped(files: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, file in sorted(files.items()):
            member = zipfile.ZipInfo(name)  # with no date, so that the same files give the same zip
            member.external_attr = 0o644 << 16
            archive.writestr(member, file, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _write_together(folder: Path, stem: str, files: dict[str, bytes]) -> list[Path]:
    """Write under the first number at which nothing different would be overwritten."""
    stems = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
    choices = (
        {folder / f"{stem}{end}": content for end, content in files.items()} for stem in stems
    )
    chosen = next(
        choice
        for choice in choices
        if all(
            not path.exists() or path.read_bytes() == content for path, content in choice.items()
        )
    )
    for path, content in chosen.items():
        write_atomically(path, content)
    return list(chosen)
