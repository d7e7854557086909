"""A chapter runs again exactly when something that its outputs depend on has changed."""

import os
import subprocess
import sys

import pytest

pytest.importorskip("jupyter_book", reason="needs the book extra")
import nbformat

from macl._support import fingerprints
from macl._support.files import UsageError
from macl._tools.book import execution

pytestmark = pytest.mark.slow
CODE = """
import dependency
try:
    import optional
except ImportError:
    optional = None
print(dependency.VALUE, open({data!r}).read(), bool(optional))
"""


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Builds in a new folder each time, as the book does. Gives what ran, and the first output."""
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "dependency.py").write_text("VALUE = 1")
    (tmp_path / "data").write_text("a")
    monkeypatch.setenv("MACL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "lib"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.syspath_prepend(tmp_path / "lib")

    def run(prose="Text", more="", other=None, force=False):
        folder = tmp_path / f"stage{len(list(tmp_path.iterdir()))}" / "chapters"
        folder.mkdir(parents=True)
        chapters = {"one": CODE.format(data=str(tmp_path / "data")) + more, "two": other}
        for name, code in chapters.items():
            cells = [nbformat.v4.new_markdown_cell(prose), nbformat.v4.new_code_cell(code or "")]
            if code:
                nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / f"{name}.ipynb")
        ran = execution.execute_all(folder.iterdir(), force=force)
        text, cell = nbformat.read(folder / "one.ipynb", 4).cells
        assert text.source == prose and cell.execution_count == 1
        return [path.stem for path in ran], cell.outputs[0].text.strip()

    return run


def test_prose_is_free_and_everything_else_reruns(build, tmp_path, monkeypatch):
    assert build() == (["one"], "1 a False")
    assert build(prose="Other text") == ([], "1 a False")
    assert build(force=True)[0] == build(more="# edited")[0] == ["one"]
    (tmp_path / "lib" / "dependency.py").write_text("VALUE = 2")
    assert build() == (["one"], "2 a False")
    (tmp_path / "data").write_text("b")
    assert build() == (["one"], "2 b False")
    (tmp_path / "lib" / "optional.py").touch()
    assert build() == (["one"], "2 b True")
    assert build() == ([], "2 b True")
    for entry in (tmp_path / "cache" / "book").iterdir():
        entry.write_text("{damaged")
    assert build()[0] == ["one"]
    monkeypatch.setattr(fingerprints, "library_fingerprint", lambda: "another commit")
    assert build()[0] == ["one"]


def test_a_finished_chapter_is_kept_when_another_fails(build):
    with pytest.raises(UsageError, match=r"two.ipynb failed in code cell 1") as failure:
        build(other="1 / 0")
    assert "ZeroDivisionError" in str(failure.value) and "\x1b" not in str(failure.value)
    assert build(other="1")[0] == ["two"]


def test_the_librarys_fingerprint_covers_its_scripts_and_not_the_commands(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "PACKAGE", tmp_path)
    seen = {fingerprints.library_fingerprint()}
    for name, text in [("a.py", "1"), ("a.py", "2"), ("a.js", ""), ("a.css", "")]:
        (tmp_path / name).write_text(text)
        seen.add(fingerprints.library_fingerprint())
    assert len(seen) == 5
    for folder, counts in ("_tools", False), ("plots", True):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.py").touch()
        assert (fingerprints.library_fingerprint() not in seen) == counts


def test_no_chapter_is_left_to_list_the_fonts(tmp_path):
    (tmp_path / "chapters").mkdir()
    code = "import os; assert any('fontlist' in n for n in os.listdir(os.environ['MPLCONFIGDIR']))"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, tmp_path / "chapters" / "one.ipynb")
    program = (
        "from pathlib import Path; from macl._tools.book.execution import execute_all; "
        "print(len(execute_all([Path('chapters/one.ipynb').resolve()])))"
    )
    new_machine = {**os.environ, "MPLCONFIGDIR": str(tmp_path), "MACL_CACHE": str(tmp_path / "c")}
    command = [sys.executable, "-c", program]
    assert subprocess.check_output(command, cwd=tmp_path, env=new_machine).strip() == b"1"
