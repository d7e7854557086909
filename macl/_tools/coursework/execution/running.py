"""Running one rebuilt submission, so that a runaway cell costs only its own points."""

import contextlib
import errno
import re
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.utils import is_solution

from macl._support.files import write_atomically
from macl._tools.coursework.execution import helpers
from macl._tools.coursework.execution.assignment import Assignment
from macl._tools.coursework.execution.kernel import Kernel, Limits, Outcome, Stopped, error_output
from macl._tools.coursework.execution.repair import grade_id, is_fixed, is_test
from macl._tools.coursework.execution.sandbox import Sandbox

_MOST_STOPS = 6
_ALWAYS_NOTED = ("SyntaxError", "IndentationError", "ModuleNotFound", "MemoryError")
_BAD_NAME = {
    errno.ENAMETOOLONG,
    errno.EINVAL,
    errno.EILSEQ,
    errno.EISDIR,
    errno.ENOTDIR,
    errno.EEXIST,
}
_DISK_FAULT = re.compile(
    rf"OSError: \[Errno ({errno.ENOSPC}|{errno.EDQUOT}|{errno.EFBIG}|{errno.EIO})\] (.*)"
)
_Step = Callable[[], Outcome]


@dataclass
class Findings:
    """What went wrong in a run."""

    notes: list[str] = field(default_factory=list)
    visible: dict[str, str] = field(default_factory=dict)
    """For each test that failed in the part that the student can see, its message."""
    hidden: dict[str, str] = field(default_factory=dict)
    """The same for tests that failed only in their hidden part."""


def run(
    notebook: NotebookNode,
    assignment: Assignment,
    files: dict[str, bytes],
    limits: Limits,
    sandbox: Sandbox | None,
) -> Findings:
    """Fill in the notebook's outputs, in a scratch folder that holds `files`."""
    imports, answers = _names(assignment.source)
    notes: list[str] = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for path, content in files.items():
            with unless_misnamed(path, notes):
                write_atomically(Path(scratch, path), content)
        with contextlib.closing(Kernel(Path(scratch), limits, sandbox, imports, answers)) as kernel:
            session = _Session(kernel)
            try:
                _run_cells(session, notebook, assignment, answers)
            except RuntimeError:  # the kernel did not start
                _check_the_computer(assignment, limits, sandbox)
                raise
    if session.has_failed_to_set_up:
        _check_the_computer(assignment, limits, sandbox)
    session.findings.notes += notes
    return session.findings


def _run_cells(
    session: "_Session", notebook: NotebookNode, assignment: Assignment, answers: set[str]
) -> None:
    visible_code = {grade_id(cell): cell.source for cell in assignment.release.cells}
    handed_out = {cell.source for cell in assignment.release.cells}
    for number, cell in enumerate(notebook.cells, start=1):
        name, code = grade_id(cell), cell.source
        if is_test(cell):
            cell.outputs = session.test(name, visible_code[name], code)
        elif cell.cell_type == "code":
            is_own = not (name or code in handed_out)
            is_answer = is_solution(cell) or (is_own and helpers.defines(code, answers))
            label = name or f"number {number}"
            cell.outputs = session.define(label, code, is_fixed(cell), is_answer)


def _check_the_computer(assignment: Assignment, limits: Limits, sandbox: Sandbox | None) -> None:
    """If the instructor's imports fail with nothing of the student's there, the fault is ours."""
    locked = (c.source for c in assignment.source.cells if c.cell_type == "code" and is_fixed(c))
    code = "\n".join(line for source in locked for line in helpers.import_lines(source))
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        contextlib.closing(Kernel(Path(scratch), limits, sandbox)) as kernel,
    ):
        for path, content in assignment.files.items():
            write_atomically(Path(scratch, path), content)
        try:
            error = kernel.run(code).error
        except (RuntimeError, Stopped) as cause:
            error = str(cause)
    if error:
        raise OSError(f"Python cannot run the assignment's own imports ({error})")


@contextlib.contextmanager
def unless_misnamed(path: str, notes: list[str]) -> Iterator[None]:
    """Pass over a student's file whose name this system cannot hold, and over no other fault."""
    try:
        yield
    except OSError as error:
        if error.errno not in _BAD_NAME:
            raise
        notes.append(f"{path[:100]} was left out, as no file can have that name here")


def _names(source: NotebookNode) -> tuple[set[str], set[str]]:
    """The modules that the locked cells import, and the names that other cells are to bind."""
    imports, imported, answers = set[str](), set[str](), set[str]()
    for cell in (cell for cell in source.cells if cell.cell_type == "code"):
        if is_fixed(cell):
            modules, names = helpers.imports(cell.source)
            imports, imported = imports | modules, imported | names
        else:
            answers |= helpers.bound(cell.source)
    return imports, answers - imported


class _Session:
    """A kernel that is rebuilt, from the cells that finished, after one has to be stopped."""

    def __init__(self, kernel: Kernel) -> None:
        self._kernel, self._stops = kernel, 0
        self._finished: list[_Step] = []
        self._replay: list[_Step] = []
        self.findings, self.has_failed_to_set_up = Findings(), False

    def define(self, name: str, code: str, is_ours: bool, is_answer: bool) -> list[NotebookNode]:
        stops, kernel = self._stops, self._kernel
        execute: Any = partial(kernel.examine, share=True) if is_ours else kernel.run
        outcome = self._run(name, partial(execute, code))
        self.has_failed_to_set_up |= is_ours and bool(outcome.error)
        if self._stops == stops:
            self._finished.append(partial(execute, code))
        elif kept := helpers.definitions(code, instant=True):  # as an interrupt would leave them
            self._finished.append(partial(execute, kept))
            self._replay.append(partial(execute, kept))
        is_a_fault = is_answer and not outcome.error.startswith(("NotImplemented", "Stopped"))
        if outcome.error and (is_a_fault or outcome.error.startswith(_ALWAYS_NOTED)):
            cause = re.sub(r"\(\d+\.py, ", "(", outcome.error)  # the kernel's name for the cell
            where = f", at the line: {outcome.culprit[:100]}" if outcome.culprit else ""
            self.findings.notes.append(f"cell {name} raised {cause[:200]}{where}")
        return outcome.outputs

    def test(self, name: str, visible: str, whole: str) -> list[NotebookNode]:
        """The visible part runs alone first, so that its message is safe to pass on."""
        rest = whole.removeprefix(visible)
        # Where the hidden part can stand alone, nothing runs twice, just as under nbgrader.
        hidden = rest if re.match(r"\s*\n### BEGIN HIDDEN TESTS\s*\n[^\s#]", rest) else whole
        parts = [(visible, self.findings.visible, True), (hidden, self.findings.hidden, False)]
        for code, failures, share in parts if rest.strip() else parts[:1]:
            outcome = self._run(name, partial(self._kernel.examine, code, share))
            if outcome.error:
                failures[name] = outcome.error
                break
        return outcome.outputs

    def _run(self, name: str, step: _Step) -> Outcome:
        if self._stops >= _MOST_STOPS:
            return _stopped("not run, as too many earlier cells had to be stopped")
        try:
            while self._replay:
                self._replay.pop(0)()
            outcome = step()
        except Stopped as cause:
            self._stops, self._replay = self._stops + 1, list(self._finished)
            last = "; the rest were not run" if self._stops == _MOST_STOPS else ""
            self.findings.notes.append(f"cell {name} {cause}{last}")
            return _stopped(f"the cell {cause}")
        if fault := _DISK_FAULT.match(outcome.error):  # it must not cost the student a mark
            raise OSError(int(fault[1]), f"{fault[2]}, in cell {name}")
        return outcome


def _stopped(cause: str) -> Outcome:
    return Outcome([error_output("Stopped", cause)], f"Stopped: {cause}")
