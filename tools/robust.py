"""Show that the book's statements do not hold by luck.

    python -m tools.robust [--first-seed 1] [--seeds 5] [chapters/03_cooperative.ipynb ...]

Each notebook, and each test marked `statistical`, runs again on fresh seeds, and every statement
must have four standard errors of room on each. Then nbval runs with the rounding disturbed.
Given notebooks, it tries only those.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import nbformat
from joblib import cpu_count

from macl._support.files import UsageError
from macl._tools import sources
from macl._tools.book.execution import execute
from tools import disturb

ROOM = 4
ONE_SEED = "one-seed"
"""The tag of a cell that walks through one run, and so keeps its own seed."""

_SETUP = """
import os as _os, runpy as _runpy
_os.environ["MACL_STATIC"] = "0"  # a slider's other settings make no statements
_disturb = _runpy.run_path({script!r})
_disturb["record"]({rooms!r}, {page!r})
_disturb["reseed"]({seed})
"""


class Margin(NamedTuple):
    """One statement on one seed."""

    room: float
    seed: int
    place: str
    sentence: str
    numbers: str


def rerun_notebook(path: Path, seed: int, rooms: Path) -> str | None:
    """Run a copy of a notebook on another seed. Returns what went wrong, if anything."""
    notebook, page = nbformat.read(path, as_version=4), sources.chapter_name(path)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell in code:
        own = 0 if ONE_SEED in cell.metadata.get("tags", []) else seed
        cell.source = f'_disturb["reseed"]({own})\n{cell.source}'
    setup = _SETUP.format(script=disturb.__file__, rooms=str(rooms), page=page, seed=seed)
    code[0].source = setup + code[0].source
    nbformat.write(notebook, copy := rooms.with_name(path.name))
    try:
        execute(copy)
    except UsageError as error:
        return f"On seed {seed}, {error}"
    return None


def run_pytest(*arguments: object) -> str | None:
    """Returns pytest's output if a test fails."""
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", *map(str, arguments)]
    done = subprocess.run(command, cwd=sources.ROOT, capture_output=True, encoding="utf-8")
    return (
        f"pytest {' '.join(command[5:])}\n{done.stdout}{done.stderr}" if done.returncode else None
    )


def run_all(jobs: list[tuple[str, Callable[[], str | None]]]) -> list[str]:
    """Run named jobs side by side, saying when each ends. Returns what went wrong."""
    with ThreadPoolExecutor(cpu_count()) as pool:
        names = {pool.submit(job): name for name, job in jobs}
        for count, ended in enumerate(as_completed(names), 1):
            state = "FAILED" if ended.result() else "ran"
            print(f"{count} of {len(jobs)} {state}: {names[ended]}", file=sys.stderr)
    return [failure for job in names if (failure := job.result())]


def thinnest(files: dict[Path, int]) -> list[Margin]:
    """Each statement on its worst seed, the thinnest first."""
    margins = defaultdict(list)
    for file, seed in files.items():
        seen: Counter[tuple[str, str]] = Counter()  # a sentence may stand for several comparisons
        for line in file.read_text(encoding="utf-8").splitlines():
            place, sentence, numbers, room = json.loads(line)
            seen[place, sentence] += 1
            margin = Margin(room, seed, place, sentence, numbers)
            margins[place, sentence, seen[place, sentence]].append(margin)
    return sorted(map(min, margins.values()))


def check(notebooks: list[Path], seeds: range, tests: bool, rounding: bool, most: int) -> bool:
    """Print the thinnest margins and any failures, and say whether all is well."""
    notebooks = sorted(notebooks, key=lambda path: path.name != "claims.ipynb")  # the longest
    files: dict[Path, int] = {}
    with tempfile.TemporaryDirectory() as folder:

        def rooms(seed: int) -> Path:
            (file := Path(folder, str(len(files)), "rooms")).parent.mkdir()
            file.touch()
            files[file] = seed
            return file

        jobs: list[tuple[str, Callable[[], str | None]]] = []
        if rounding:
            nbval = "--nbval", "--nbval-current-env", "--other-rounding", *notebooks
            jobs.append(("nbval, with other rounding", partial(run_pytest, *nbval)))
        for seed in seeds if tests else ():
            options = "tests", "-m", "statistical", f"--reseed={seed}", f"--rooms={rooms(seed)}"
            jobs.append((f"the tests, seed {seed}", partial(run_pytest, *options)))
        for path, seed in product(notebooks, seeds):
            name = f"{sources.chapter_name(path)}, seed {seed}"
            jobs.append((name, partial(rerun_notebook, path, seed, rooms(seed))))
        failures = run_all(jobs)
        margins = thinnest(files)

    thin = sum(margin.room < ROOM for margin in margins)
    print("Standard errors of room, on the worst seed:")
    for room, seed, place, sentence, numbers in margins[: max(most, thin)]:
        print(f"{room:6.1f}  {place}, seed {seed}: “{sentence}”\n        {numbers}")
    print(*failures, sep="\n\n")
    print(
        f"{len(margins)} statements on seeds {seeds[0]} to {seeds[-1]}: {thin} with under {ROOM} "
        f"errors of room, and {len(failures)} other failures."
    )
    if thin:
        print("Add runs, choose a clearer game, or weaken the sentence.")
    return not (thin or failures)


def main(argv: list[str] | None = None) -> int:
    """Returns the exit status."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("notebooks", nargs="*", type=Path)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    parser.add_argument("--show", type=int, default=15, help="how many margins to list")
    parser.add_argument("--no-rounding", action="store_true", help="leave out nbval's pass")
    given = parser.parse_args(argv)
    if min(given.first_seed, given.seeds) < 1:
        parser.error("--first-seed and --seeds must be at least 1, as 0 is the book's own seed")
    if absent := [path for path in given.notebooks if not path.is_file()]:
        parser.error(f"there is no notebook {absent[0]}")
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    notebooks = [path.resolve() for path in given.notebooks] or sources.chapters()
    return int(not check(notebooks, seeds, not given.notebooks, not given.no_rounding, given.show))


if __name__ == "__main__":
    sys.exit(main())
