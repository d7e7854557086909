"""The book's page and download for each assignment, both made from the instructor's notebook."""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from macl._tools import sources
from macl._tools.book import notebooks
from macl._tools.coursework import catalog

MARKER = "<!-- assignment -->"


def student_notebook(root: Path, name: str) -> NotebookNode:
    """What a student downloads."""
    notebook = catalog.student_version(catalog.read(name, root))
    if url := sources.repository_url(root):
        notebook.cells.insert(1, nbformat.from_dict(notebooks.install_cell(url)))
    return notebook


def page(root: Path, name: str) -> str:
    """The assignment's text as MyST, with its code cells left to the download."""
    cells = student_notebook(root, name).cells
    shown = [
        cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```"
        for cell in cells
        if "on-page" in cell.metadata.get("tags", [])
        or (cell.cell_type == "markdown" and not cell.metadata.get("nbgrader", {}).get("solution"))
    ]
    title, rest = "\n\n".join(shown).split("\n", 1)
    # With no address to print, the page leaves the command to the notebook.
    rest = re.sub(rf": `[^`]*{catalog.NO_ADDRESS}[^`]*`", "", rest)
    link = f'<a class="macl-download" href="{name}.ipynb" download>Download the notebook</a>'
    return f"{title}\n\n<p>{link}</p>\n{rest}\n"
