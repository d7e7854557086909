"""Executing the chapters, several at a time."""

import os
import re
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from joblib import cpu_count
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from macl._support.console import progress_bar
from macl._support.files import UsageError
from macl._tools import sources
from macl._tools.book import outputs
from macl._tools.kernels import KERNEL_ENVIRONMENT, use_this_python, without_color


def execute(path: Path, cache: outputs.OutputCache | None = None) -> None:
    """Run a notebook as the book does, and store its outputs in it, and in `cache`."""
    notebook, started = nbformat.read(path, as_version=4), time.time()
    notebook.cells.append(nbformat.v4.new_code_cell(outputs.LAST_CELL))
    client = NotebookClient(
        notebook, timeout=1200, record_timing=False, store_widget_state=False, coalesce_streams=True
    )
    client.extra_arguments = [f"--InteractiveShellApp.code_to_run={outputs.FIRST_LINE}"]
    begun = []
    client.on_cell_execute = lambda cell, cell_index: begun.append(cell)
    use_this_python(client.create_kernel_manager())
    try:
        client.execute(cwd=path.parent, env={**os.environ, **KERNEL_ENVIRONMENT})
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        where = f" in code cell {len(begun)}" * bool(begun)
        problem = f"{sources.chapter_name(path)} failed{where}.\n{error}"
        raise UsageError(without_color(problem)) from None
    report = next(o.text for o in notebook.cells.pop().outputs if o.get("name") == "stdout")
    if cache is not None:
        cache.keep(path.stem, notebook, report, started)
    nbformat.write(notebook, path)


def execute_all(paths: Iterable[Path], *, force: bool = False) -> list[Path]:
    """Give outputs to each notebook of one book. Returns those that had to be run."""
    # The longest notebooks take about the longest, so they go first.
    queue = sorted(paths, key=lambda path: -path.stat().st_size)
    cache = outputs.OutputCache(sources.chapters_folder(queue[0]))
    queue = [path for path in queue if force or not _restore(path, cache)]
    # A new machine lists its fonts once, and says so if it is slow. That is no chapter's complaint.
    import matplotlib.font_manager  # noqa: F401

    with (
        progress_bar(len(queue), "Executing", "notebook") as bar,
        ThreadPoolExecutor(cpu_count()) as pool,
    ):
        for _ in pool.map(lambda path: execute(path, cache), queue):
            bar.update()
    return queue


def complaints(path: Path) -> list[str]:
    """What an executed notebook wrote to stderr, such as a statement that did not come out."""
    code = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    return [
        f"{sources.chapter_name(path)}, code cell {number}: {without_color(line)}"
        for number, cell in enumerate(code, start=1)
        for output in cell.outputs
        if output.get("name") == "stderr"
        for line in dict.fromkeys(re.split(r"\n(?=\S)", output.text.strip()))
    ]


def _restore(path: Path, cache: outputs.OutputCache) -> bool:
    notebook = nbformat.read(path, as_version=4)
    if found := cache.restore(path.stem, notebook):
        nbformat.write(notebook, path)
    return found
