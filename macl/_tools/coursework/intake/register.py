"""One row for each student: across batches, across assignments, and against a roster."""

import contextlib
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from macl._tools.coursework.course import Course, digest
from macl._tools.coursework.intake.enrolment import enrolled
from macl._tools.coursework.intake.entries import Unusable
from macl._tools.coursework.intake.moving import move
from macl._tools.coursework.intake.names import given_id, made_id, unused_id
from macl._tools.coursework.intake.roster import Person, match_all
from macl._tools.coursework.intake.rows import Row, load_rows
from macl._tools.coursework.intake.submissions import Identity, Submission, Trust

_COURSE_WIDE = ("canvas:", "brightspace:", "gradescope:")
"""Moodle's and Blackboard's labels, and anonymous ones, hold for one assignment only."""
_RENAMED = "renamed:"
"""The mark of a row whose owner the instructor has named, and so may name again."""


class Register:
    """The rows of one assignment, as a batch of submissions finds them."""

    def __init__(self, course: Course, name: str, say: Callable[[str], None]) -> None:
        self._course, self._name, self._say = course, name, say
        self._people, self._rows = enrolled(course), load_rows(course, name)
        others = (other for other in course.assignments() if other != name)
        self._elsewhere = [[r for r in load_rows(course, o) if r.counts] for o in others]
        with course.gradebook() as gradebook:
            self._in_gradebook = {student.id for student in gradebook.students}
        self._taken = {id for row in self._rows if "who" in row.record for id in row.ids}

    def is_student(self, name: str) -> bool:
        """Whether a folder is named after someone whom the course knows."""
        who = Identity(name, frozenset({f"name:{name}"}))
        rows = (row for rows in (self._rows, *self._elsewhere) for row in rows)
        known = (row.who for row in rows if row.standing.marks and row.who.trust == Trust.NAMED)
        is_enrolled = bool(match_all(self._people, [who])[0].candidates)
        return is_enrolled or any(who.handles & (each.handles | each.hints) for each in known)

    def canvas_names(self) -> set[str]:
        """Each name and number that the course knows to go together in Canvas, as a handle."""
        rows = (row.who.handles for rows in (self._rows, *self._elsewhere) for row in rows)
        labels = (*rows, *(person.labels for person in self._people))
        return {label for own in labels for label in own if label.startswith("canvas-name:")}

    def place(
        self, submissions: list[Submission], export: Path, paths: set[str]
    ) -> dict[str, Submission]:
        """The submissions by the ids of their rows, each with all that is known of its author."""
        retired = {row.id for row in self._rows if not row.counts}
        submissions = [each for each in submissions if not each.who.values("id:") & retired]
        rows = [row for row in self._rows if row.counts]
        people, found = self._rows_of(submissions, rows, export)
        unmatched = [row for row in rows if not any(row in own for own in found)]
        names = Counter([each.who.name for each in submissions] + [r.who.name for r in unmatched])
        placed: dict[str, Submission] = {}
        owners: dict[str | Person, str] = {}
        for submission, own, person in zip(submissions, found, people, strict=True):
            who, is_unique = submission.who, names[submission.who.name] == 1
            keys: list[str | Person] = [*(row.id for row in own), *filter(None, [person])]
            twins = (placed[owners[key]] for key in keys if key in owners)
            if twin := next((twin for twin in twins if not who.clashes(twin.who)), None):
                twin.uploads += submission.uploads
                twin.who = replace(twin.who, handles=twin.who.handles | who.handles)
                continue
            own = [row for row in own if row.id not in owners]
            if own:
                id, who = self._keep(submission, own, person, is_unique)
            else:
                id = self._new_id(who, person, is_unique)
            self._taken.add(id)
            owners |= dict.fromkeys(keys, id)
            placed[id] = replace(submission, who=who)
        self._drop_empty_rows(unmatched, paths)
        return placed

    def _rows_of(
        self, submissions: list[Submission], rows: list[Row], export: Path
    ) -> tuple[list[Person | None], list[list[Row]]]:
        """For each submission, who it is on the roster, and the rows that they already have."""
        everyone = [each.who for each in submissions] + [row.who for row in rows]
        matches = match_all(self._people, everyone)
        claims = {
            id(each): match for each, match in zip((*submissions, *rows), matches, strict=True)
        }

        def is_same(submission: Submission, row: Row) -> bool:
            who, person = submission.who, claims[id(submission)].person
            shared = who.handles & row.who.handles or (person and person == claims[id(row)].person)
            return bool(shared) and not who.clashes(row.who)

        def resembles(submission: Submission, row: Row) -> bool:
            who, ours, theirs = submission.who, claims[id(submission)], claims[id(row)].person
            is_another = theirs and ours.candidates and ours.person != theirs
            return who.resembles(row.who) and not (who.clashes(row.who) or is_another)

        def has_file(submission: Submission, row: Row) -> bool:
            # Renaming a file where it lies is how the instructor says whose it is.
            is_unknown = not row.who.trust or bool(self._people and not claims[id(row)].person)
            is_open = is_unknown or _RENAMED in row.who.handles
            return _has_file(
                submission, row, is_open and row.record.get("export") == location(export)
            )

        people, found = [], []
        for submission in submissions:
            # The course's own folder of a row is that row's, whatever the roster says of its id.
            own = [row for row in rows if submission.who.values("id:") == {row.id}]
            people.append(claims[id(own[0] if own else submission)].person)
            found.append(own or [row for row in rows if is_same(submission, row)])
        for is_likely in (resembles, has_file):
            _match_the_rest(submissions, rows, found, is_likely)
        return people, found

    def _keep(
        self, submission: Submission, own: list[Row], person: Person | None, is_unique: bool
    ) -> tuple[str, Identity]:
        """Choose among the rows that a student already has, and bring it up to date."""
        paths = {upload.entry.path for upload in submission.uploads}

        def merit(row: Row) -> tuple[bool, ...]:
            marks = row.standing.is_marked_by_hand, bool(row.standing.marks)
            return *marks, row.record.get("file") in paths

        row, new = max(own, key=merit), submission.who
        is_just_an_id = bool(new.values("id:")) or row.who.name != new.name in row.ids
        is_better = not is_just_an_id and new.trust > row.who.trust
        is_current = is_better or (not is_just_an_id and new.trust == Trust.NAMED)
        handles = new.handles | row.who.handles
        if new.values("id:") == {row.id}:  # the course's own folder, which says nothing new
            handles = row.who.handles
        elif not (new.handles & row.who.handles or new.resembles(row.who)):
            if row.record.get("file") in paths:  # it was read in a layout that is now overruled
                handles = new.handles
            elif _has_file(submission, row, True):
                kept = {h for h in row.who.handles if not h.startswith(("name:", "path:"))}
                handles, is_better = new.handles | kept | {_RENAMED}, not is_just_an_id
        who, id = replace(new if is_current else row.who, handles=handles), row.id
        if is_better:
            self._taken -= set(row.ids)
            id = self._new_id(new, person, is_unique)
            self._taken |= set(row.ids)
        if id != row.id:
            self._say(f"{who.name} had the row {row.id}, whose id is now {id}.")
            move(self._course, self._name, row.id, id)
        for other in own:
            if other is not row:
                self._supersede(other, id)
        return id, who

    def _new_id(self, who: Identity, person: Person | None, is_unique: bool) -> str:
        if person:
            return self._fresh(who) if person.id in self._taken else person.id
        given = who.values("id:") & {given_id(who.name)} or who.values("name:") & self._in_gradebook
        id = min(given, default=None) or self._known_elsewhere(who, is_unique)
        is_free = id and id == unused_id(id, self._taken | {each.id for each in self._people})
        return id if id and is_free else self._fresh(who)

    def _fresh(self, who: Identity) -> str:
        others = {row.id for rows in self._elsewhere for row in rows} | {p.id for p in self._people}
        name = who.name if who.trust else who.name.lower().replace(" ", "-")
        return unused_id(made_id(name, who.number), self._taken | others)

    def _known_elsewhere(self, who: Identity, is_unique: bool) -> str | None:
        """The id that this student has in another assignment, if there is no doubt of it."""
        labels = {label for label in who.handles if label.startswith((*_COURSE_WIDE, "name:"))}
        logins = {label for label in who.hints if label.startswith("login:")}
        for row in (row for rows in self._elsewhere for row in rows):
            if labels & row.who.handles or logins & row.who.hints:
                return row.id
        namesakes = [
            [row for row in rows if row.who.trust and row.who.name == who.name]
            for rows in self._elsewhere
        ]
        if not (who.trust and is_unique) or any(len(rows) > 1 for rows in namesakes):
            return None
        same = (r.id for rows in namesakes for r in rows if not who.clashes(r.who, _COURSE_WIDE))
        return next(same, None)

    def _supersede(self, row: Row, by: str) -> None:
        self._course.remember({**row.record, "superseded": by}, self._name, "students", row.id)
        if row.standing.marks:
            self._say(
                f"The row {row.id} is the same student as {by}, which is the one that counts."
            )

    def _drop_empty_rows(self, unmatched: list[Row], paths: set[str]) -> None:
        """Drop each row that holds no mark, and whose file has turned out not to be a student."""
        for row in unmatched:
            if not row.standing.has_total and row.record.get("file", "").split(", ")[0] in paths:
                self._course.forget(self._name, "students", row.id)


def location(export: Path) -> str:
    """A fingerprint of where an export is."""
    return digest(bytes(export.resolve()))[:16]


def _has_file(submission: Submission, row: Row, under_any_name: bool) -> bool:
    """Whether this submission holds the very file that the row was graded on."""
    with contextlib.suppress(Unusable):
        for entry in (notebook.entry for notebook in submission.notebooks()):
            is_named = under_any_name or entry.path == row.record.get("file")
            if is_named and digest(entry.read()) == row.record.get("content"):
                return True
    return False


def _match_the_rest(
    submissions: list[Submission],
    rows: list[Row],
    found: list[list[Row]],
    is_likely: Callable[[Submission, Row], bool],
) -> None:
    """Pair a submission that has no row with a row that has none, if neither has a rival."""
    claimed = {row.id for own in found for row in own}
    free = [row for row in rows if row.id not in claimed]
    likely = [
        [] if own else [row for row in free if is_likely(submission, row)]
        for submission, own in zip(submissions, found, strict=True)
    ]
    rivals = Counter(row.id for candidates in likely for row in candidates)
    for submission, own, candidates in zip(submissions, found, likely, strict=True):
        # Several guesses at one number are all the same student's.
        one_number = submission.who.values("canvas:") and not any(
            r.who.is_numbered for r in candidates
        )
        if (len(candidates) == 1 or one_number) and all(rivals[row.id] == 1 for row in candidates):
            own += candidates
