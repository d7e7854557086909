"""`macl assign`: write a course, and never overwrite an edit."""

from pathlib import Path

from macl._support.files import UsageError, listed, make_folder, write_atomically, write_new
from macl._tools.coursework import catalog
from macl._tools.coursework.course import CONFIG, Course, digest

_CONFIG_TEXT = """import os

c = get_config()  # noqa: F821
c.CourseDirectory.root = os.path.dirname(os.path.abspath(__file__))
c.Execute.timeout = 60

# nbgrader's own autograder fails a test that writes to stderr, as a progress bar or warning does.
os.environ["MACL_PROGRESS"] = "0"
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = ".*"
"""


def assign(root: Path, names: list[str], seed: int | None) -> dict[Path, str]:
    """Write the source and the student version of each assignment. Returns each file's fate."""
    names = catalog.check_names(names)
    if seed is not None and seed < 0:
        raise UsageError(f"--seed must be a whole number of at least 0, but it is {seed}.")
    make_folder(root)
    outcomes = {root / CONFIG: write_new(root / CONFIG, _CONFIG_TEXT)}
    course = Course(root)
    with course.locked(print):
        # All checked before any is written, so that a refusal leaves the course as it was.
        seeds = {name: _seed_for(course, name, seed) for name in names}
        for name in names:
            written = _write_assignment(course, name, seeds[name])
            outcomes |= {_as_typed(root, course, path): fate for path, fate in written.items()}
    return outcomes


def _as_typed(root: Path, course: Course, path: Path) -> Path:
    return root / path.relative_to(course.root) if path.is_relative_to(course.root) else path


def _source(course: Course, name: str) -> Path:
    return course.folder("source", name) / f"{name}.ipynb"


def _seed_for(course: Course, name: str, wanted: int | None) -> int:
    record, source = course.recall(name, "assignment"), _source(course, name)
    current: int = record.get("seed", 0)
    if wanted is None or wanted == current or not source.exists():
        return current if wanted is None else wanted
    # An interrupted run may have written the new source, and not yet its record.
    unedited = record.get("source"), digest(catalog.for_cohort(name, wanted).encode())
    if digest(source.read_bytes()) not in unedited:
        raise UsageError(
            f"{source} has been edited, so --seed would overwrite your work. "
            f"Change its lines `cohort = {current}` yourself, or use a new course folder."
        )
    if course.remembered(name, "students"):
        raise UsageError(f"{name} has been graded with seed {current}. Use a new course folder.")
    return wanted


def _write_assignment(course: Course, name: str, seed: int) -> dict[Path, str]:
    record, source = course.recall(name, "assignment"), _source(course, name)
    text = catalog.for_cohort(name, seed)
    if seed != record.get("seed", 0):
        source.unlink(missing_ok=True)
    outcomes = {source: write_new(source, text)}
    if outcomes[source] != "kept":
        record.update(seed=seed, source=digest(text.encode()))
        course.remember(record, name, "assignment")
    released = record.setdefault("released", {})
    with course.generate(name) as fresh:
        for file in filter(Path.is_file, listed(fresh, "**/*")):
            key, content = file.relative_to(fresh).as_posix(), file.read_bytes()
            target = course.folder("release", name) / key
            present = digest(target.read_bytes()) if target.exists() else None
            if present not in (None, released.get(key), digest(content)):
                outcomes[target] = "kept"
                continue
            outcomes[target] = "unchanged" if present == digest(content) else "written"
            write_atomically(target, content)
            released[key] = digest(content)
    course.remember(record, name, "assignment")
    return outcomes
