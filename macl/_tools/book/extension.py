"""The Sphinx extension that _config.yml loads."""

import os
import re
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.nodes import split_explicit_title

from macl._support.fingerprints import PACKAGE
from macl._tools import sources
from macl._tools.book import assignments, backlinks, lectures, notebooks, pages
from macl._tools.book.captions import Caption, FillFigures
from macl._tools.book.editing.invitations import add_invitations
from macl._tools.book.front import FrontPicture
from macl._tools.book.questions import Hint, Question
from macl._tools.book.steps import Step, raw_html
from macl._tools.coursework.catalog import instructor_notebooks
from macl._tools.kernels import KERNEL_ENVIRONMENT

NOTEBOOK_BRANCH = "notebooks"  # where the Pages workflow puts the notebooks for Colab and Binder
_REPOSITORY = "the project's repository"


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the book's directives, stylesheet and hooks."""
    os.environ.update(KERNEL_ENVIRONMENT)  # for a plain `jupyter-book build .`
    app.add_directive("caption", Caption)
    app.add_directive("proof-step", Step)
    app.add_directive("question", Question)
    app.add_directive("hint", Hint, override=True)
    app.add_directive("front-picture", FrontPicture)
    app.add_role("run", _link_to_a_run)
    app.add_transform(FillFigures)
    app.add_css_file("book.css")
    app.add_css_file("player.css")
    app.add_css_file("editing.css")
    app.add_js_file("player.js")
    for script in ("book.js", "search.js", "place.js"):  # each uses those before it
        app.add_js_file(script, loading_method="defer")
    app.connect("config-inited", _configure, priority=100)
    app.connect("source-read", _fill_assignment_page)
    app.connect("source-read", _list_the_library)
    app.connect("source-read", _link_the_repository)
    app.connect("doctree-read", _keep_punctuation_with_maths)
    app.connect("doctree-read", add_invitations)
    app.connect("doctree-read", _label_theorems)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _finish_body)
    app.connect("build-finished", _write_downloads)
    return {"parallel_read_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    static = Path(__file__).parent / "static"
    config.html_static_path.append(str(static))
    config.html_favicon = str(static / "favicon.svg")
    options = config.html_theme_options
    options["launch_buttons"] = {}
    if url := sources.repository_url(Path(app.srcdir)):
        options.update(
            repository_url=url, repository_branch=NOTEBOOK_BRANCH, use_repository_button=True
        )
        options["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        }


def _fill_assignment_page(app: Sphinx, page: str, text: list[str]) -> None:
    if text[0].strip() == assignments.MARKER:
        text[0] = assignments.page(Path(app.srcdir), Path(page).name)


def _list_the_library(app: Sphinx, page: str, text: list[str]) -> None:
    def listing(match: re.Match[str]) -> str:
        code = (PACKAGE / match[1]).read_text(encoding="utf-8")
        return f"`macl/{match[1]}`\n\n```python\n{code}```"

    text[0] = re.sub(r"<!-- source: macl/(\S+) -->", listing, text[0])


def _link_the_repository(app: Sphinx, page: str, text: list[str]) -> None:
    if url := sources.repository_url(Path(app.srcdir)):
        text[0] = text[0].replace(_REPOSITORY, f"[{_REPOSITORY}]({url})")


def _link_to_a_run(name: str, raw: str, text: str, *_: Any) -> tuple[list[nodes.Node], list[Any]]:
    """{run}`WORDS <round=3&line=4>` opens the next player there. book.js finds which that is."""
    words, place = split_explicit_title(text)[1:]
    return [
        raw_html(f'<a class="macl-run-link" data-place="{escape(place)}">{escape(words)}</a>')
    ], []


def _keep_punctuation_with_maths(app: Sphinx, tree: nodes.document) -> None:
    """Otherwise a narrow screen starts lines with the comma that followed a formula."""
    for formula in list(tree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and after.startswith(tuple(".,;:?)")):
            parent, index = formula.parent, formula.parent.index(formula)
            pair = nodes.inline("", "", formula, nodes.Text(after[0]), classes=["macl-unbroken"])
            parent[index : index + 2] = [pair, nodes.Text(after[1:])]


def _label_theorems(app: Sphinx, tree: nodes.document) -> None:
    """Give each box an address, and say whose its number is, as it may not match the chapter's."""
    for box in tree.findall(nodes.admonition):
        if {"theorem", "algorithm"} & set(box["classes"]):
            title = next(box.findall(nodes.title))
            box["ids"].append(nodes.make_id(f"box {title.astext()}"))
            if re.match(r"\w+ \d", title.astext()):
                title += raw_html('<span class="macl-thesis-number"></span>')


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's scripts even when it is off, and they throw in the console."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename} {script.attributes.get('body', '')}".lower()
    ]


def _finish_body(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if "body" in context:
        body = pages.move_data_out(pages.reserve_heights(context["body"]), Path(app.outdir), page)
        body = pages.share_player_code(body)
        if (source := Path(app.srcdir, f"{page}.ipynb")).exists() and lectures.outline(source):
            slides = f'<a href="../{lectures.FOLDER}/{source.stem}.html">Slides for a lecture</a>'
            body = body.replace("</h1>", f'</h1><p class="macl-slides">{slides}</p>', 1)
        files = {name: Path(app.srcdir, source) for source, name in app.builder.images.items()}
        context["body"] = pages.mark_code_lines(pages.lighten_figures(body, files))


def _write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Write the players' code, the slides, the chapters for JupyterLab, and the assignments."""
    if error is None and app.builder.format == "html":
        root, out = Path(app.srcdir), Path(app.outdir)
        (out / sources.SITE_MARKER).touch()
        for name, text in pages.player_files().items():
            (out / "_static" / name).write_text(text, encoding="utf-8")
        pages.drop_search_scripts(out)
        pages.list_terms(out)
        backlinks.add_to_proofs(out)
        lectures.write_decks(root, out)
        for name, text in notebooks.standalone_chapters(root).items():
            (out / "_sources" / "chapters" / name).write_text(text, encoding="utf-8")
        for name in instructor_notebooks(root):
            notebook = assignments.student_notebook(root, name)
            nbformat.write(notebook, out / "coursework" / f"{name}.ipynb")
            text = assignments.page(root, name)
            (out / "_sources" / "coursework" / f"{name}.md").write_text(text, encoding="utf-8")
