"""Telling whose each file is, from the export as a whole."""

import contextlib
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from macl._support.files import UsageError
from macl._tools.coursework.course import digest
from macl._tools.coursework.intake import platforms
from macl._tools.coursework.intake.entries import Entry, Unusable
from macl._tools.coursework.intake.names import given_id, is_a_batch, is_a_task
from macl._tools.coursework.intake.platforms import Claim
from macl._tools.coursework.intake.submissions import Identity, Submission, Trust, Upload
from macl._tools.coursework.marking.marks import LATE

PASSED_OVER = ", and not "
_COPY_AND_ENDING = re.compile(r"(\s*\(\d+\)|-Copy\d+)?(\.ipynb)?(\.\w{1,5})?$", re.IGNORECASE)


@dataclass(frozen=True)
class Context:
    """What is known of the course."""

    assignment: str
    assignments: Collection[str]
    is_answer: Callable[[Entry], bool]
    """Whether a file is a copy of this assignment."""
    is_student: Callable[[str], bool]
    canvas_names: Collection[str] = ()


def recognise(
    entries: list[Entry], context: Context, layout: str | None = None
) -> tuple[str, list[Submission]]:
    """The export's layout, unless one is given, and a submission for each student."""
    depth = _wrapper_depth(entries, context)
    inner = [entry for entry in entries if len(entry.parts) > depth or entry.refusal]
    if layout == "nbgrader" or (layout is None and _is_nbgrader(inner, depth, context)):
        layout, claims = "nbgrader", list(_nbgrader(inner, depth, context.assignment))
    else:
        guessing, tops = layout is None, {_top(entry, depth) for entry in inner}
        fitting = (p for p in platforms.READERS if _fits(p, entries, tops, context.canvas_names))
        layout = layout or next(fitting, "plain")
        claims = [] if layout == "plain" else list(platforms.READERS[layout](entries))
        if claims or layout == "plain":
            strays = _strays(inner, claims, platforms.OWN_FILES.get(layout))
            claims += _plain(strays, depth, context.assignment, guessing, len(tops) == 1)
    if not claims:
        raise UsageError(
            f"Nothing in the export is laid out as {layout} lays out {context.assignment}. "
            "Check that it is the right export, or give another --layout."
        )
    students: dict[str, list[Claim]] = defaultdict(list)
    for claim in claims:
        students[min(claim.who.handles)].append(claim)
    found = [_last_attempt(layout, own) for own in students.values()]
    return layout, sorted(found, key=lambda submission: submission.who.name.casefold())


def recall(records: dict[str, tuple[str, str]], assignment: str) -> dict[str, Identity]:
    """Who the students are whose records hold only a name and a file, as the first release's do."""
    entries = [Entry(path, refusal="is gone") for _, path in records.values()]
    owners = {
        claim.upload.entry.path: claim.who
        for platform, read in reversed(platforms.READERS.items())
        if platform != "gradescope" and _fits(platform, entries, set())
        for claim in read(entries)
    }
    found = {}
    for student, (name, path) in records.items():
        entry, who = Entry(path, refusal="is gone"), Identity(name, frozenset({f"name:{name}"}))
        if path in owners:
            who = replace(owners[path], name=name)
        elif platforms.canvas_upload(entry.parts[-1]).startswith(f"{name}_"):
            who = _plain_owner(entry.parts[-1], [entry], assignment, True, False)
            who = replace(who, name=name)
        elif is_a_task(name, assignment):
            who = replace(who, trust=Trust.NAMELESS)
        found[student] = who
    return found


def _fits(platform: str, entries: list[Entry], tops: set[str], known: Collection[str] = ()) -> bool:
    claims = list(platforms.READERS[platform](entries))
    if platform != "canvas":
        return bool(claims)
    touched = {part for claim in claims for part in claim.upload.entry.parts} & tops
    is_known = claims and all(claim.who.handles.intersection(known) for claim in claims)
    return (is_known or platforms.is_canvas(claims)) and 2 * len(touched) >= len(tops)


def _top(entry: Entry, depth: int) -> str:
    return entry.parts[min(depth, len(entry.parts) - 1)]


def _strays(entries: list[Entry], claims: list[Claim], own_file: str | None) -> list[Entry]:
    """What no platform claims: work that came by other ways and was put in beside the rest."""
    claimed = [claim.upload.entry.parts for claim in claims]
    covered = {tuple(parts[:end]) for parts in claimed for end in range(1, len(parts) + 1)}
    return [e for e in entries if tuple(e.parts) not in covered and e.parts[-1] != own_file]


def _wrapper_depth(entries: list[Entry], context: Context) -> int:
    """How many folders, each alone at its level, wrap the students' own files or folders."""
    entries, depth = [entry for entry in entries if not entry.refusal], 0
    while True:
        level = {entry.parts[depth] for entry in entries if len(entry.parts) > depth}
        below = [entry for entry in entries if len(entry.parts) > depth + 1]
        if len(level) != 1 or not below or not _holds_students(level.pop(), below, depth, context):
            return depth
        depth += 1


def _holds_students(folder: str, below: list[Entry], depth: int, context: Context) -> bool:
    """Whether a folder that stands alone holds a class, and not one student's files."""
    children = {entry.parts[depth + 1] for entry in below}
    if context.is_student(folder) or context.assignment in children:
        return False
    if any(len(entry.parts) == depth + 2 and entry.is_notebook for entry in below):
        answers = (entry for entry in below if entry.is_notebook and context.is_answer(entry))
        if next(answers, None) and next(answers, None):
            return True
        if f"{context.assignment}.ipynb" in children:
            return False
    works = [child for child in children if ".ipynb" in child.lower() or child.endswith(".zip")]
    folders = [entry for entry in below if len(entry.parts) > depth + 2]
    # One notebook beside a folder of data is one student's.
    return len(works) > 1 or any(entry.is_notebook or not works for entry in folders)


def _is_nbgrader(entries: list[Entry], depth: int, context: Context) -> bool:
    """STUDENT/ASSIGNMENT/FILE, with nothing else."""
    paths = [entry.parts[depth:] for entry in entries if entry.is_file]
    return bool(paths) and all(len(p) > 2 and p[1] in context.assignments for p in paths)


def _nbgrader(entries: list[Entry], depth: int, assignment: str) -> Iterator[Claim]:
    for entry in entries:
        student, *rest = entry.parts[depth:] or [""]
        if rest[:1] == [assignment]:
            handles = frozenset({f"id:{given_id(student)}", f"name:{student}"})
            yield Claim(Identity(student, handles), Upload(entry, "/".join(rest[1:])))


def _plain(
    entries: list[Entry], depth: int, assignment: str, guessing: bool, alone: bool
) -> Iterator[Claim]:
    """A file or a folder for each student, named after them."""
    groups: dict[tuple[str, ...], list[Entry]] = defaultdict(list)
    for entry in entries:
        # A folder such as late/ is no student, and may hold several.
        inside = len(entry.parts) > depth and is_a_batch(entry.parts[depth])
        if not inside or len(entry.parts) > depth + 1 or entry.is_file:
            groups[tuple(entry.parts[: depth + 1 + inside])].append(entry)
    copies: Counter[str] = Counter()
    for (*above, top), group in groups.items():
        is_file = all(entry.is_file and len(entry.parts) == len(above) + 1 for entry in group)
        who = _plain_owner(
            top, group, assignment, guessing, not is_file, alone and len(groups) == 1
        )
        if who.trust == Trust.NAMELESS:  # a shared drive numbers these anew in each download
            content = _fingerprint(next((e for e in group if e.is_notebook), group[0]))
            who = replace(who, handles=frozenset({f"nameless:{content}:{copies[content]}"}))
            copies[content] += 1
        for entry in group:
            yield Claim(who, Upload(entry, "/".join(entry.parts[len(above) + 1 :]) or top))


def _plain_owner(
    top: str,
    group: list[Entry],
    assignment: str,
    guessing: bool,
    is_folder: bool,
    alone: bool = False,
) -> Identity:
    name = (top.strip() if is_folder else _stem(top)) or "unnamed"
    if is_a_task(name, assignment):
        shown = top if is_folder else top.rpartition(".")[0] or top
        return Identity(shown, frozenset(), trust=Trust.NAMELESS)
    handle, hints, trust = f"name:{name}", {f"id:{name}"}, Trust.NAMED
    stems = {_stem(entry.parts[-1]) for entry in group if entry.is_notebook}
    if (
        guessing
        and is_folder
        and alone
        and len(stems) == 1
        and not is_a_task(stem := min(stems), assignment)
    ):
        # In late/marsh.ipynb or ana/work.ipynb, either part may be the student.
        hints = {handle, f"name:{stem}", f"id:{stem}"}
        handle, trust = f"path:{name}/{stem}", Trust.DOUBTFUL
    for guess in platforms.canvas(group if guessing and (alone or not is_folder) else []):
        hints |= {label for label in guess.who.handles if label.startswith("canvas-name:")}
        trust = Trust.DOUBTFUL
    return Identity(name, frozenset({handle}), frozenset(hints), trust)


def _stem(file: str) -> str:
    """ "Ana Lee (1).ipynb" is a second download of "Ana Lee.ipynb"."""
    return _COPY_AND_ENDING.sub("", file, count=1).strip()


def _fingerprint(entry: Entry) -> str:
    with contextlib.suppress(Unusable):
        return digest(entry.read())
    return digest(entry.path.encode())


def _last_attempt(layout: str, claims: list[Claim]) -> Submission:
    """The last attempt that has a notebook, or else the last of all."""
    attempts = sorted({claim.attempt for claim in claims})
    worked = [
        c.attempt
        for c in claims
        if c.upload.entry.is_notebook or c.upload.own_path.lower().endswith(".zip")
    ]
    chosen = max(worked, default=attempts[-1])
    counted = [claim for claim in claims if claim.attempt == chosen]
    remarks = [LATE] * any(claim.late for claim in counted)
    if chosen != attempts[-1]:
        remarks.append("a later attempt has no notebook")
    elif len(set(worked)) > 1:
        passed = (c.upload.entry for c in claims if c.attempt != chosen and c.attempt in worked)
        files = ", ".join(e.path for e in passed if e.is_notebook or e.path.endswith(".zip"))
        remarks.append(f"the last of {len(set(worked))} attempts counts{PASSED_OVER}{files}")
    handles = frozenset().union(*(claim.who.handles for claim in claims))
    hints = frozenset().union(*(claim.who.hints for claim in claims))
    order = max(claim.order for claim in counted)
    return Submission(
        replace(counted[0].who, handles=handles, hints=hints),
        [claim.upload for claim in counted],
        order and f"{layout}:{order}",
        remarks,
    )
