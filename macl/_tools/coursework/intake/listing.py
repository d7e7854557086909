"""What a class list says of one assignment: who worked together, and whose work was late."""

import re
from collections import defaultdict
from dataclasses import replace

from macl._tools.coursework.course import Course
from macl._tools.coursework.intake.enrolment import absent, on_list
from macl._tools.coursework.intake.names import made_id, squashed, unused_id
from macl._tools.coursework.intake.roster import ClassList, Person
from macl._tools.coursework.intake.rows import Row
from macl._tools.coursework.marking.marks import LATE

_GROUP = ("group", "group name", "team", "team name")
_DRAFT = "the platform shows it as a draft, which was never submitted"


def groups_in(listed: ClassList) -> dict[Person, str]:
    """Each member's group."""
    groups = {person: listed.cell(row, *_GROUP) for row, person in listed.people.items()}
    return {person: group for person, group in groups.items() if squashed(group)}


def note(course: Course, name: str, listed: ClassList) -> None:
    """Keep what the list says. An empty column of groups ends them, but no column does not."""
    statuses = {
        person: listed.cell(row, *["Status"] * (listed.platform == "moodle"), "Lateness (H:M:S)")
        for row, person in listed.people.items()
    }
    record = course.recall(name, "listing")
    for key, texts in ("groups", groups_in(listed)), ("statuses", statuses):
        if any(texts.values()) or (key == "groups" and listed.column(*_GROUP) is not None):
            record[key] = [[p.name, sorted(p.labels), text] for p, text in texts.items()]
    course.remember(record, name, "listing")


def apply(course: Course, name: str, rows: list[Row]) -> list[Row]:
    """The rows, with each member tied to their group's work, and with lateness noted."""
    record = course.recall(name, "listing")
    groups, statuses = (
        {Person(name, frozenset(labels)): text for name, labels, text in record.get(key, [])}
        for key in ("groups", "statuses")
    )
    by_id = {row.id: row for row in rows}
    if groups:
        _share(by_id, groups, _people(course, groups, rows))
    for id, person in _people(course, statuses, list(by_id.values())).items():
        status, row = statuses[person], by_id[id]
        if late := re.search(r"(\d[^-]*?) late\b|^(\d+:\d\d:\d\d)$(?<!00:00:00)", status):
            _add(by_id, row, told=f"{LATE}, by {late[1] or late[2]}")
        if status.startswith("Draft") and row.standing.has_total:
            _add(by_id, row, doubt=_DRAFT)
    return sorted(by_id.values(), key=lambda row: row.id)


def _people(course: Course, listed: dict[Person, str], rows: list[Row]) -> dict[str, Person]:
    found = on_list(course, list(listed), [row for row in rows if row.counts]) if listed else {}
    return {id: match.person for id, match in found.items() if match.person}


def _share(rows: dict[str, Row], groups: dict[Person, str], people: dict[str, Person]) -> None:
    names = {squashed(group): group for group in groups.values()}
    works, members = defaultdict[str, list[Row]](list), defaultdict[str, list[Row]](list)
    for row in [row for row in rows.values() if row.counts]:
        group = squashed(groups[people[row.id]] if row.id in people else row.who.name)
        if group in names and row.standing.work:
            works[group].append(row)
        elif row.id in people:
            members[group].append(row)
    versions = {group: {row.standing.work for row in own} for group, own in works.items()}
    # The column may name tutorial groups, in which each student hands in their own.
    if 2 * sum(len(own) == 1 for own in versions.values()) <= len(versions):
        doubt = "their group's work is not shared, as half or more of the groups handed in several"
        for group in (group for group, own in versions.items() if len(own) == 1):
            for row in members[group]:
                _add(rows, row, doubt=doubt)
        return
    for person in [person for person in groups if person not in people.values()]:
        if (group := squashed(groups[person])) in works:
            id = unused_id(made_id(person.name, person.identity.number), set(rows))
            rows[id] = absent(id, person.name, person.labels)
            members[group].append(rows[id])
    for group, (first, *others) in works.items():
        title = f"the group {names[group]}"
        if len(versions[group]) > 1:
            for row in (first, *others, *members[group]):
                _add(
                    rows, row, doubt=f"{title} handed in several pieces of work, so none is shared"
                )
            continue
        if len({row.standing.total for row in (first, *others)}) > 1:
            for row in (first, *others):
                _add(rows, row, doubt=f"{title} handed in copies of one file, whose totals differ")
            first = rows[first.id]
        if first.id not in people:  # it is named after the group, and so is on no roster
            first = replace(first, standing=replace(first.standing, doubts=[], is_a_person=False))
        sharers = [row for row in members[group] if not row.standing.has_total]
        shared = replace(first.standing, members=[row.id for row in sharers], group_name=title)
        rows[first.id] = replace(first, standing=shared)
        for row in members[group]:
            if row in sharers:
                rows[row.id] = replace(row, standing=replace(row.standing, group=shared))
            else:
                _add(rows, row, doubt=f"their own mark counts, and not that of {title}")


def _add(rows: dict[str, Row], row: Row, told: str = "", doubt: str = "") -> None:
    old = rows[row.id].standing
    listed, doubts = [*old.listed, *filter(None, [told])], [*old.doubts, *filter(None, [doubt])]
    rows[row.id] = replace(row, standing=replace(old, listed=listed, doubts=doubts))
