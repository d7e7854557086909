"""The commands that write the book's files. The built site is tested in tests/browser."""

import importlib.util
import json
import re
import shutil
from pathlib import Path

import pytest

from macl._support import extras
from macl._support.files import UsageError
from macl._tools import sources
from macl._tools.book import notebooks
from macl._tools.cli import main

ROOT = Path(__file__).parents[1]
URL = "https://github.com/owner/name"


def test_the_readme_example_runs(capsys):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL
    )
    namespace = {}
    exec(example, namespace)
    assert capsys.readouterr().out.endswith("True\n") and not namespace["bound"].vacuous
    assert len(example.splitlines()) <= 10


def test_notebooks_are_plain_and_an_edit_is_never_overwritten(tmp_path, capsys):
    assert main(["notebooks", str(tmp_path)]) == 0
    written = sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert written == sorted(tmp_path / sources.chapter_name(p) for p in sources.chapters())
    for path in written:
        text = path.read_text("utf-8")
        assert not re.search(r":::|\{cite|\{numref|%pip", text), path
        for target in re.findall(r"\]\(([\w./]+\.(?:ipynb|md))", text):
            assert (path.parent / target).exists(), (path, target)
    assert "Zimmert and Seldin (2020)" in (tmp_path / "02_background.ipynb").read_text("utf-8")
    (tmp_path / "02_background.ipynb").write_text("my work")
    assert main(["notebooks", str(tmp_path)]) == 0
    assert (tmp_path / "02_background.ipynb").read_text() == "my work"
    assert "kept your edited" in capsys.readouterr().out


def with_repository(folder, url):
    config = (ROOT / "_config.yml").read_text("utf-8")
    (folder / "_config.yml").write_text(re.sub(r"(?m)^  url: .*$", f"  url: {url}", config))
    (folder / "chapters").mkdir()
    shutil.copy(ROOT / "references.bib", folder)
    shutil.copy(ROOT / "chapters" / "01_introduction.ipynb", folder / "chapters")
    return folder


def test_the_repository_setting_adds_an_install_cell(tmp_path):
    (text,) = notebooks.standalone_chapters(with_repository(tmp_path, URL + ".git")).values()
    assert f'%pip install -q "macl[data] @ git+{URL}"' in json.loads(text)["cells"][1]["source"]


@pytest.mark.parametrize("url", ["''", URL])
def test_an_assignment_says_how_to_install(url, tmp_path):
    pytest.importorskip("nbgrader", reason="needs the course extra")
    from macl._tools.coursework import catalog

    folder = with_repository(tmp_path, url) / "chapters" / "assignments"
    shutil.copytree(ROOT / "chapters" / "assignments", folder)
    for name in catalog.instructor_notebooks():
        text = catalog.student_version(catalog.read(name, tmp_path)).cells[0].source
        assert f'pip install "macl @ git+{URL if url == URL else "https://ADDRESS"}"' in text
        assert "Do not run `pip install macl`" in text


def test_a_bad_repository_setting(tmp_path):
    with pytest.raises(UsageError, match="OWNER/NAME"):
        sources.repository_url(with_repository(tmp_path, "example"))


@pytest.mark.slow
def test_the_repository_setting_adds_links_and_bad_markup_fails_the_build(
    tmp_path,
):
    pytest.importorskip("jupyter_book", reason="needs the book extra")
    import nbformat

    from macl._tools.book import execution, site

    with_repository(tmp_path, URL)
    (tmp_path / "_toc.yml").write_text("root: chapters/01_introduction\n")
    path = tmp_path / "chapters" / "01_introduction.ipynb"
    notebook = nbformat.read(path, 4)
    plot = nbformat.v4.new_code_cell("import matplotlib.pyplot as plt; plt.plot([1]); plt.show()")
    question = ":::{question}\nWhy?\n[ ] A\nNo.\n[ ] B\nNo.\n:::"
    question += "\n\n" + question.replace("[ ] A", "[x] A").replace("[ ] B", "[] B")
    text = f"# Title\n\nIn the project's repository.\n\n{question}"
    notebook.cells = [nbformat.v4.new_markdown_cell(text), plot]
    nbformat.write(notebook, path)
    execution.execute(path)
    with pytest.raises(UsageError, match=r"(?s)needs one \[x\].*option .\[\] B.*needs a caption"):
        site.render(tmp_path)
    page = (tmp_path / "_build/html/chapters/01_introduction.html").read_text("utf-8")
    assert "colab.research.google.com/github/owner/name/blob/notebooks/chapters/01_intro" in page
    assert f'href="{URL}">the project' in page
    assert "mybinder.org/v2/gh/owner/name/notebooks" in page


@pytest.mark.slow
def test_a_statement_that_does_not_come_out_stops_only_a_strict_build(
    tmp_path, monkeypatch, capsys
):
    pytest.importorskip("jupyter_book", reason="needs the book extra")
    from nbformat import v4, write

    (root := tmp_path / "root").mkdir()
    with_repository(root, "''")
    (root / "_toc.yml").write_text("root: chapters/01_introduction\n")
    code = "import macl; macl.compare([5, 7], [1, 2]).expect('gossip wins'); print('went' + ' on')"
    cells = [v4.new_markdown_cell("# Title"), v4.new_code_cell("1"), v4.new_code_cell(code)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    write(notebook, root / "chapters" / "01_introduction.ipynb")
    monkeypatch.setattr(sources, "ROOT", root)
    monkeypatch.setenv("MACL_CACHE", str(tmp_path / "cache"))
    page = tmp_path / "site" / "chapters" / "01_introduction.html"
    for options, status in (["--strict"], 1), ([], 0):  # the second has the cached outputs
        assert main(["book", str(tmp_path / "site"), *options]) == status
        said = capsys.readouterr().err
        assert "01_introduction.ipynb, code cell 2: “gossip wins”" in said and "4.50 ± 0.50" in said
        assert page.exists() == (status == 0)
    assert "went on" in page.read_text("utf-8")


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    for command, extra in [("book", "book"), ("assign", "course")]:
        assert main([command, str(tmp_path / "out")]) == 1
        assert re.search(rf"pip install .*\[{extra}\]", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("origin", "printed"), [(URL, URL), ("file:///srv/macl", "file://localhost/srv/macl")]
)
def test_the_install_command_names_the_git_commit_and_never_pypi(origin, printed, monkeypatch):
    class Installed:
        def read_text(self, name):
            return json.dumps({"url": origin, "vcs_info": {"vcs": "git", "commit_id": "abc"}})

    monkeypatch.setattr("importlib.metadata.distribution", lambda name: Installed())
    assert extras.install_command("sdp") == f'pip install "macl[sdp] @ git+{printed}@abc"'


@pytest.mark.parametrize("command", ["book", "reproduce"])
def test_a_folder_of_other_files_is_left_alone(command, tmp_path, capsys):
    if command == "book":
        pytest.importorskip("jupyter_book", reason="needs the book extra")
    (tmp_path / "index.html").write_text("mine")
    assert main([command, str(tmp_path)]) == 1
    assert "new or empty folder" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["index.html"]


def test_a_lecture_that_names_a_part_which_is_gone_says_so():
    pytest.importorskip("jupyter_book", reason="needs the book extra")
    from macl._tools.book import lectures

    page = """<article class="bd-article"><section><h1><span class="section-number">9. </span>T</h1>
    <p>Some words.</p><div class="math">\\[x = 1.\\]</div></section></article>"""
    opening, steps = "> Hello.\n## One\n", "[[steps: agent=Bo round=2 line=3; round=4]]"
    deck = lectures.deck("09.html", page, f"{opening}[[formula: Some words]]\n{steps}\n> Say it.")
    assert "\\[x = 1\\]" in deck and deck.count("Say it.") == 1 and "Some words" not in deck
    assert '"stop fragment" data-place="agent=Bo&amp;round=4"' in deck
    for slide, cause in (
        ("[[figure: Some words]]\n> Say it.", "no figure at or just after"),
        ("[[chart: x]]\n> Say it.", "Use box"),
        ("A line.", "'One' of 09.html has no notes"),
    ):
        with pytest.raises(UsageError, match=cause):
            lectures.deck("09.html", page, opening + slide)
