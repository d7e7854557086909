"""The `macl` command. Each subcommand imports what it needs only when it runs."""

import argparse
import contextlib
import functools
import io
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from macl import __version__
from macl._support.extras import MissingExtra, require_extra
from macl._support.files import UsageError, listed
from macl._support.tables import DataError

_LAYOUTS = ("canvas", "moodle", "blackboard", "brightspace", "gradescope", "nbgrader", "plain")
_GRADING = ("nbgrader", "charset_normalizer", "filelock", "latex2mathml", "mdit_py_plugins", "nh3")
_OUTCOMES = {"written": "wrote", "unchanged": "already there:", "kept": "kept your edited"}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and return the exit status."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a file's odd name must not stop a batch
    try:
        arguments.run(arguments)
    except (UsageError, DataError, MissingExtra, OSError) as error:
        print(f"macl: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("macl: interrupted. Run the same command to go on.", file=sys.stderr)
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="macl", description="Multi-agent cooperative learning.")
    parser.add_argument("--version", action="version", version=f"macl {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    book = commands.add_parser("book", help="execute the chapters and build the site")
    book.add_argument("out", type=Path, metavar="OUT", help="a new folder, or an earlier site")
    book.add_argument("--force", action="store_true", help="rerun unchanged chapters too")
    book.add_argument("--pdf", action="store_true", help="also print the book, with Chromium")
    strict = "fail, and not just warn, if a statement about a run does not come out"
    book.add_argument("--strict", action="store_true", help=strict)
    book.set_defaults(run=_book)

    serve = commands.add_parser("serve", help="serve a built site to this computer, so Edit works")
    serve.add_argument("site", type=Path, metavar="SITE", help="the folder that `macl book` wrote")
    port = "a browser keeps your edits apart for each port (default: 8000)"
    serve.add_argument("--port", type=_positive, default=8000, help=port)
    serve.set_defaults(run=_serve)

    notebooks = commands.add_parser("notebooks", help="write the chapters for JupyterLab")
    notebooks.add_argument("folder", type=Path, metavar="DIR", help="edited files are kept")
    notebooks.set_defaults(run=_notebooks)

    assign = commands.add_parser("assign", help="write an nbgrader course with the assignments")
    assign.add_argument("course", type=Path, metavar="COURSE_DIR", help="edited files are kept")
    names = "an assignment, such as bandits (default: all)"
    assign.add_argument("names", nargs="*", metavar="NAME", help=names)
    assign.add_argument("--seed", type=int, help="changes the hidden instances for a cohort")
    assign.set_defaults(run=_assign)

    _add_grading(commands)

    redo = commands.add_parser("reproduce", help="redraw every experiment, with its numbers as CSV")
    redo.add_argument("out", type=Path, metavar="OUT", help="a new folder, or one to resume")
    redo.add_argument("--movielens", type=Path, metavar="PATH", help="a GroupLens folder or zip")
    redo.add_argument("--only", nargs="+", metavar="NAME", help="just these experiments")
    redo.add_argument("--jobs", type=_positive, help="processes to use (default: one a core)")
    redo.set_defaults(run=_reproduce)
    return parser


def _add_grading(commands: Any) -> None:
    warning = (
        "Without the sandbox, students' code has your permissions. See the instructor's guide."
    )
    grade = commands.add_parser("grade", help="grade a class", epilog=warning)
    export = commands.add_parser("export", help="write marks and feedback for Canvas or Moodle")
    for command in (grade, export):
        command.add_argument("course", type=Path, metavar="COURSE_DIR")
        command.add_argument("name", metavar="NAME", help="the assignment")
        reveal = "show hidden tests in feedback"
        command.add_argument("--reveal-hidden", action="store_true", help=reveal)

    work = "a folder or zip of submissions, or any number of CSV files that the marking page saved"
    grade.add_argument("given", type=Path, nargs="*", metavar="FILE", help=work)
    roster = "the platform's gradebook, or ids and names; it is kept for later runs"
    grade.add_argument("--roster", type=Path, metavar="CSV", help=roster)
    grade.add_argument("--layout", choices=_LAYOUTS, help="overrule the layout that is found")
    grade.add_argument("--timeout", type=_positive, default=60, help="seconds a cell (default: 60)")
    grade.add_argument("--memory", type=_positive, default=2_000, help="MB (default: 2000)")
    grade.add_argument("--force", action="store_true", help="rerun unchanged submissions too")
    add = functools.partial(
        grade.add_mutually_exclusive_group().add_argument, dest="sandbox", action="store_const"
    )
    add("--require-sandbox", const=True, help="stop if bubblewrap cannot be used")
    add("--no-sandbox", const=False, help="let students' code reach your files and the network")
    grade.set_defaults(run=_grade)

    sheet = "Canvas's gradebook, or Moodle's grading worksheet"
    export.add_argument("sheet", type=Path, metavar="GRADEBOOK", help=sheet)
    export.add_argument("--column", metavar="TITLE", help="the assignment's title or id in Canvas")
    export.add_argument("--scale", action="store_true", help="convert to the platform's maximum")
    export.add_argument("--out", type=Path, metavar="DIR", help="default: COURSE_DIR/export")
    export.set_defaults(run=_export)


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text!r}")
    return int(text)


def _book(arguments: argparse.Namespace) -> None:
    from macl._tools.book.editing import runtime
    from macl._tools.book.site import build_site

    options = {key: getattr(arguments, key) for key in ("force", "pdf", "strict")}
    front = build_site(arguments.out, **options)
    serving = f'run "make serve", or: macl serve "{arguments.out}"'
    can_edit = (arguments.out / runtime.FOLDER).exists()
    print(f"Open {front} in a browser." + f" To edit its code there, {serving}" * can_edit)


def _serve(arguments: argparse.Namespace) -> None:
    from macl._tools.book.loopback import served
    from macl._tools.sources import SITE_MARKER

    site, port = arguments.site, arguments.port
    if not all((site / name).exists() for name in (SITE_MARKER, "index.html")):
        raise UsageError(f'There is no book in {site}. Build it first: macl book "{site}"')
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        try:
            address = stack.enter_context(served(site.resolve(), port))
        except (OSError, OverflowError) as error:
            raise UsageError(f"Port {port} cannot be used ({error}). Try --port 8001.") from None
        print(f"Open {address} in a browser on this computer. Ctrl+C stops serving.", flush=True)
        while True:
            time.sleep(3600)


def _notebooks(arguments: argparse.Namespace) -> None:
    from macl._tools.book.notebooks import write_notebooks

    _report(write_notebooks(arguments.folder))


def _assign(arguments: argparse.Namespace) -> None:
    require_extra("course", "Setting assignments", "nbgrader", "filelock")
    from macl._tools.coursework.assign import assign
    from macl._tools.coursework.catalog import NO_ADDRESS
    from macl._tools.sources import repository_url

    _report(assign(arguments.course, arguments.names, arguments.seed))
    print(f"Hand out the notebooks in {arguments.course / 'release'}, and keep the rest private.")
    if repository_url() is None:
        print(f"They say to install macl from {NO_ADDRESS}. Tell your students the real address.")


def _grade(arguments: argparse.Namespace) -> None:
    require_extra("course", "Grading", *_GRADING)
    from macl._tools.coursework.execution.grader import Batch
    from macl._tools.coursework.execution.kernel import Limits
    from macl._tools.coursework.grade import grade

    course, name, batch = arguments.course, arguments.name, None
    given = [path for pattern in arguments.given for path in _matching(pattern)]
    marks = [path for path in given if path.suffix.lower() == ".csv" and not path.is_dir()]
    if exports := [path for path in given if path not in marks]:
        if len(exports) > 1:
            raise UsageError(
                f"{exports[0]} and {exports[1]} were both given as submissions. Grade one folder "
                "or zip at a time, and put quotes around a name that has a space."
            )
        limits = Limits(arguments.timeout, arguments.memory)
        batch = Batch(exports[0], limits, arguments.layout, arguments.force, arguments.sandbox)
    roster, reveal = arguments.roster, arguments.reveal_hidden
    report = grade(course, name, batch, roster=roster, marks=marks, reveal=reveal, say=_say)
    for line in report.lines():
        _say(line)
    print(f"Grades are in {course / 'grades' / name}.csv, and feedback in {course / 'feedback'}.")
    print(f"To mark and comment, open {course / 'grades' / name}-marking.html in a browser.")


def _matching(pattern: Path) -> list[Path]:
    """Windows' shells leave a * for the program to fill in."""
    is_pattern = "*" in pattern.name and not pattern.exists()
    return (is_pattern and listed(pattern.parent, pattern.name)) or [pattern]


def _export(arguments: argparse.Namespace) -> None:
    require_extra("course", "Exporting marks", *_GRADING)
    from macl._tools.coursework.export import export

    options = {key: getattr(arguments, key) for key in ("out", "column", "scale")}
    course, name, reveal = arguments.course, arguments.name, arguments.reveal_hidden
    export(course, name, arguments.sheet, reveal=reveal, say=_say, **options)


def _reproduce(arguments: argparse.Namespace) -> None:
    from macl._tools.reproduce import reproduce

    reproduce(arguments.out, arguments.movielens, arguments.only, arguments.jobs or -1, _say)


def _say(line: str) -> None:
    # File names come from students, and must not be able to steer the terminal.
    print("".join(c if c.isprintable() else " " for c in line), flush=True)


def _report(outcomes: dict[Path, str]) -> None:
    for path, outcome in outcomes.items():
        print(_OUTCOMES[outcome], path)
