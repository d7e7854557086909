"""`macl grade`: from a platform's export to the gradebook, a CSV, a marking page and feedback."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from macl._support.files import UsageError
from macl._tools.coursework.course import Course
from macl._tools.coursework.execution.assignment import Assignment
from macl._tools.coursework.execution.grader import Batch, Grader
from macl._tools.coursework.execution.sandbox import Sandbox, Unavailable
from macl._tools.coursework.intake import enrolment, layouts, listing
from macl._tools.coursework.intake.entries import Entry, open_export
from macl._tools.coursework.intake.moving import finish_moves
from macl._tools.coursework.intake.register import Register
from macl._tools.coursework.intake.roster import ClassList, match_all
from macl._tools.coursework.intake.rows import Row
from macl._tools.coursework.intake.submissions import Submission
from macl._tools.coursework.marking import sheet, summary, typed
from macl._tools.coursework.marking.changes import note_changes
from macl._tools.coursework.marking.marks import Standing
from macl._tools.coursework.reading import page
from macl._tools.coursework.reading.answers import answers_of
from macl._tools.coursework.returning import feedback

_Say = Callable[[str], None]


@dataclass(frozen=True)
class Report:
    """How the class stands after a run."""

    assignment: Assignment
    rows: list[Row]

    @property
    def students(self) -> list[Standing]:
        return [row.standing for row in self.rows]

    def lines(self) -> Iterator[str]:
        """What the instructor is told at the end."""
        students = self.students
        yield from summary.by_question(self.assignment.questions, students)
        for each in (each for each in students if each.members):
            names = "; ".join(s.name for s in students if s.id in each.members)
            yield f"The mark of {each.group_name}, in the row {each.id}, also goes to: {names}"
        for each in (each for each in students if each.doubts):
            yield f"CHECK {each.name} ({each.id}): {'; '.join(each.doubts)}"
        if absent := [each.name for each in students if each.status == "nothing handed in"]:
            yield f"Nothing handed in by: {'; '.join(absent)}"
        counts = Counter(each.status for each in students)
        yield ", ".join(f"{n} {status}" for status, n in counts.items()) or "No submissions yet"


def grade(
    root: Path,
    name: str,
    batch: Batch | None = None,
    *,
    roster: Path | None = None,
    marks: Sequence[Path] = (),
    reveal: bool = False,
    say: _Say = print,
) -> Report:
    """Take in what was typed, grade what is new or changed in `batch`, and rewrite the reports.

    `marks` are copies of the sheet, such as the marking page saves.
    """
    course = Course(root)
    check_assignment(course, name)
    if batch and course.root.is_relative_to(batch.export.resolve()):
        raise UsageError(
            f"{batch.export} contains the course itself. Give the submissions' own folder."
        )
    for copy in (copy for copy in marks if not copy.is_file()):
        raise UsageError(f"{copy} does not exist. Give the file that the marking page saved.")
    listed = ClassList(roster, say) if roster else None
    errors: list[str] = []
    with course.locked(say):
        sandbox = _sandbox(course, batch, say) if batch else None
        assignment = Assignment(course, name)
        finish_moves(course)
        note_changes(course, name, "nbgrader", say, _names(assignment))
        read = _take_sheet(assignment, say)
        # Oldest first only so that the notes read in order: the marks do not depend on it.
        for copy in sorted(marks, key=lambda copy: copy.stat().st_mtime):
            if copy.resolve() != sheet.sheet_path(course, name):
                try:
                    _take(assignment, copy, say, is_alone=len(marks) == 1)
                except UsageError as error:  # one bad file must not hold up the others
                    errors.append(str(error))
        if listed:
            enrolment.enrol(course, listed)
            listing.note(course, name, listed)
        enrolment.settle_ids(course, say)
        let_down: list[str] = []
        with ExitStack() as stack:
            if batch:
                entries = stack.enter_context(open_export(batch.export))
                placed = _place(assignment, entries, batch, say)
            try:
                if batch:
                    let_down = _run(Grader(assignment, batch, sandbox), assignment, placed, say)
            finally:  # an interrupted run still reports what it finished
                _take_sheet(assignment, say, read)  # it may have been saved again meanwhile
                report = _report(assignment, reveal)
    if let_down:
        errors.append(
            f"A fault of this computer kept the work of {'; '.join(let_down)} from being graded. "
            "Mend the fault, which is named above, and run the same command again."
        )
    if errors:
        raise UsageError("\n".join(errors))
    return report


def _run(
    grader: Grader, assignment: Assignment, placed: dict[str, Submission], say: _Say
) -> list[str]:
    """Grade each submission. Returns the names of those whom the computer let down."""
    course, name = assignment.course, assignment.name
    matches = match_all(enrolment.enrolled(course), [each.who for each in placed.values()])
    names = {id: (m.person or placed[id].who).name for id, m in zip(placed, matches, strict=True)}
    try:
        for number, (id, submission) in enumerate(placed.items(), start=1):
            outcome, cause = grader.handle(id, submission)
            say(f"[{number}/{len(placed)}] {names[id]}: {outcome}")
            note_changes(course, name, cause, say, names, only=id)
    finally:
        note_changes(course, name, "a regrade", say, names)
    return [names[id] for id in grader.let_down]


def check_assignment(course: Course, name: str) -> None:
    """Refuse a name that is not one of the course's assignments."""
    if not (course.folder("source", name) / f"{name}.ipynb").is_file():
        raise UsageError(
            f"The course has no source/{name}/{name}.ipynb. "
            f"It has: {', '.join(course.assignments())}. "
            "Name one of those, or add this one with macl assign."
        )


def _sandbox(course: Course, batch: Batch, say: _Say) -> Sandbox | None:
    cause = "--no-sandbox was given"
    if batch.sandbox is not False:
        try:
            sandbox = Sandbox([course.root, batch.export])
        except Unavailable as error:
            if batch.sandbox:
                raise UsageError(
                    f"--require-sandbox cannot be met, as {error}. Nothing was run."
                ) from None
            cause = str(error)
        else:
            say("Sandbox: in force. Students' code has no network, and cannot see your files.")
            return sandbox
    say(f"Sandbox: NOT in force, as {cause}. Students' code runs with your permissions.")
    return None


def _place(
    assignment: Assignment, entries: list[Entry], batch: Batch, say: _Say
) -> dict[str, Submission]:
    course, name = assignment.course, assignment.name
    register = Register(course, name, say)
    known = register.is_student, register.canvas_names()
    context = layouts.Context(name, course.assignments(), assignment.is_answer, *known)
    layout, submissions = layouts.recognise(entries, context, batch.layout)
    assignment.refuse_another(submissions)
    placed = register.place(submissions, batch.export, {entry.path for entry in entries})
    how = "as given" if batch.layout else "--layout overrules this"
    say(f"Layout: {layout}, with {len(placed)} student{'s' * (len(placed) != 1)} ({how}).")
    return placed


def _take_sheet(assignment: Assignment, say: _Say, read: str | None = None) -> str | None:
    """Take in the sheet if it is edited, and its fingerprint is not `read`. Returns that."""
    course, name = assignment.course, assignment.name
    saved = sheet.fingerprint(course, name)
    if saved != read and sheet.recall(course, name)["versions"] and sheet.is_edited(course, name):
        _take(assignment, sheet.sheet_path(course, name), say)
    return saved


def _take(assignment: Assignment, copy: Path, say: _Say, is_alone: bool = True) -> None:
    course, name = assignment.course, assignment.name
    students = [row.standing for row in _rows(assignment)]
    typed.take(course, name, assignment.columns, students, copy, say, is_alone)
    note_changes(course, name, "typing in the sheet", say, {s.id: s.name for s in students})


def _names(assignment: Assignment) -> dict[str, str]:
    rows = enrolment.roll_call(assignment.course, assignment.name)
    return {row.id: row.standing.name for row in rows}


def _rows(assignment: Assignment) -> list[Row]:
    course, name = assignment.course, assignment.name
    rows = listing.apply(course, name, enrolment.roll_call(course, name))
    doubts = (row.standing.doubts + assignment.doubts(row.standing) for row in rows)
    return [Row(replace(r.standing, doubts=d), r.who) for r, d in zip(rows, doubts, strict=True)]


def _report(assignment: Assignment, reveal: bool) -> Report:
    report = Report(assignment, _rows(assignment))
    students = report.students
    version = sheet.write_sheet(assignment.course, assignment.name, assignment.columns, students)
    written = {s.id: answers_of(assignment, s) for s in students if s.has_graded_work}
    feedback.write_pages(assignment, students, written, reveal)
    page.write_page(assignment, students, written, version)
    return report
