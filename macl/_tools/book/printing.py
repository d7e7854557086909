"""The whole book as one PDF, which Chromium prints from the site's own pages."""

import io
import os
import re
import shutil
from collections.abc import Iterator
from html import escape
from pathlib import Path
from posixpath import dirname, normpath
from typing import Any

import yaml
from bs4 import BeautifulSoup, Tag

from macl._support.extras import require_extra
from macl._support.files import UsageError
from macl._tools.book.loopback import served

NAME = "book.pdf"
# Ubuntu's chromium-browser is last, as it may only be a script that asks for the snap.
_COMMANDS = (
    *("chromium", "google-chrome", "google-chrome-stable", "chrome"),
    *("microsoft-edge", "microsoft-edge-stable", "msedge", "chromium-browser"),
)
_MAC_APPS = ("Chromium", "Google Chrome", "Microsoft Edge")
_WINDOWS_APPS = (("Chromium", "chrome"), ("Google/Chrome", "chrome"), ("Microsoft/Edge", "msedge"))
_OFFLINE = ["--disable-background-networking", "--disable-component-update"]
_ASSETS = Path(__file__).parent / "paper"
_FURNITURE = (
    ".headerlink, .macl-slides, .macl-front, .macl-download, .macl-edit, .cell > details.hide"
)
_MINUTES = 60_000


def find_browser() -> str:
    """The path of Chromium, Chrome or Edge. An error says what to install."""
    require_extra("pdf", "The PDF", "playwright", "pypdf")
    named = os.environ.get("MACL_CHROMIUM")
    if path := next(filter(None, map(shutil.which, [named] if named else _browsers())), None):
        return path
    raise UsageError(
        f"The PDF needs a browser, and {named or 'Chromium, Chrome or Edge'} was not found. "
        "Install one (apt install chromium), or set MACL_CHROMIUM to its path."
    )


def _browsers() -> Iterator[str]:
    yield from _COMMANDS
    for folder in ("/Applications", os.path.expanduser("~/Applications")):
        yield from (f"{folder}/{app}.app/Contents/MacOS/{app}" for app in _MAC_APPS)
    for variable in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        if folder := os.environ.get(variable, ""):
            yield from (f"{folder}/{app}/Application/{name}.exe" for app, name in _WINDOWS_APPS)


def write_pdf(root: Path, site: Path, browser: str) -> None:
    """Print the pages that `root`'s contents list, and offer the result on the front page."""
    from playwright.sync_api import sync_playwright
    from pypdf import PdfReader

    (whole := site / "whole.html").write_text(one_page(root, site), encoding="utf-8")
    with served(site) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=_OFFLINE).new_page()
        page.route(re.compile(f"^(?!{re.escape(address)})https?:"), lambda route: route.abort())
        page.emulate_media(media="print")
        page.goto(address + whole.name, timeout=10 * _MINUTES)
        page.evaluate("prepare()")
        options: dict[str, Any] = {"prefer_css_page_size": True, "print_background": True}
        # Only a first printing can tell on which page each entry of the contents falls.
        draft = PdfReader(io.BytesIO(page.pdf(**options)))
        numbers = {
            id: (draft.get_destination_page_number(place) or 0) + 1
            for id, place in _places(draft).items()
        }
        page.evaluate("numberPages", numbers)
        printed = page.pdf(tagged=True, **options)
        _add_bookmarks(printed, page.evaluate("bookmarks()"), site / NAME)
    whole.unlink()
    front = site / "index.html"
    offer = f'<p>The whole book is also <a href="{NAME}">one PDF</a>.</p>'
    front.write_text(front.read_text("utf-8").replace("<!-- pdf -->", offer), encoding="utf-8")


def _places(reader: Any) -> dict[str, Any]:
    """Where each id that is linked to falls in a PDF."""
    return {name.lstrip("/"): place for name, place in reader.named_destinations.items()}


def _add_bookmarks(printed: bytes, headings: list[tuple[int, str, str]], path: Path) -> None:
    """Chromium's own would repeat the words of each heading that starts a page."""
    from pypdf import PdfReader, PdfWriter
    from pypdf.generic import Fit

    reader = PdfReader(io.BytesIO(printed))
    writer, chapter = PdfWriter(reader, incremental=True), None
    places = _places(reader)
    for level, title, id in headings:
        number = reader.get_destination_page_number(places[id])
        parent, view = chapter if level > 1 else None, Fit.xyz(top=places[id].top)
        item = writer.add_outline_item(
            title=title, page_number=number, parent=parent, fit=view, is_open=False
        )
        chapter = item if level == 1 else chapter
    writer.write(path)


def one_page(root: Path, site: Path) -> str:
    """Every page in order, after the contents, and with the hints and solutions at the back."""
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    parts = {part["caption"]: [c["file"] for c in part["chapters"]] for part in toc["parts"]}
    names = [toc["root"], *(name for part in parts.values() for name in part)]
    soups = {
        name: BeautifulSoup((site / f"{name}.html").read_text(encoding="utf-8"), "html.parser")
        for name in names
    }
    articles = {name: _article(soup, name, names) for name, soup in soups.items()}
    solutions = "".join(_take_solutions(article) for article in articles.values())
    contents = "".join(
        f"<h3>{escape(caption)}</h3>" + "".join(_entries(articles[name]) for name in part)
        for caption, part in parts.items()
    )
    front, *rest = articles.values()
    sheets = soups[toc["root"]].select("head link[rel=stylesheet]")
    return (
        (_ASSETS / "whole.html")
        .read_text(encoding="utf-8")
        .format(
            title=escape(front.select("h1")[0].text),
            sheets="".join(map(str, sheets)),
            style=(_ASSETS / "whole.css").read_text(encoding="utf-8"),
            script=(_ASSETS / "whole.js").read_text(encoding="utf-8"),
            front=front,
            contents=contents + _entry("solutions", "Hints and solutions", "h1"),
            pages="".join(map(str, rest)),
            solutions=solutions,
        )
    )


def _anchor(page: str, id: str = "") -> str:
    return re.sub(r"[^A-Za-z0-9]", "-", f"{page}--{id}")


def _article(soup: BeautifulSoup, name: str, names: list[str]) -> Tag:
    """A page's text, with its ids and addresses made to work among the others'."""
    article = soup.select("article.bd-article")[0]
    for furniture in article.select(_FURNITURE):
        furniture.decompose()
    for tag in article.select("[id]"):
        tag["id"] = _anchor(name, str(tag["id"]))
    article["id"] = _anchor(name)
    for link in article.select("a[href]"):
        path, _, id = str(link["href"]).partition("#")
        page = normpath(f"{dirname(name) or '.'}/{path}").removesuffix(".html") if path else name
        if page in names:
            link["href"] = f"#{_anchor(page, id)}"
        elif not re.match(r"https?:", path):  # a file of the site, which the PDF travels without
            link.unwrap()
    for link in article.select(".macl-run-link"):  # paper has no steps to go to
        link.unwrap()
    for image in article.select("img"):
        image["src"] = re.sub(r"^(\.\./)+", "", str(image["src"]))
        del image["loading"]
    for script in article.select("script"):
        script.string = re.sub(r'"(\.\./)+_data/', '"_data/', script.string or "")
    for details in article.select("details"):
        details["open"] = ""
        del details["name"]  # of those with one name, only one could be open
    return article


def _take_solutions(article: Tag) -> str:
    """Remove a page's hints, solutions and answers, leave links to them, and return them."""
    taken = []
    for number, question in enumerate(article.select(".macl-question"), start=1):
        id, options = f"{article['id']}predict-{number}", question.select("details")
        question["id"] = f"{id}-asked"
        question.select("strong")[0].string = f"Predict {number}."
        reasons = "".join(f"<li>{''.join(map(str, o.select(':scope > p')))}</li>" for o in options)
        choices = "".join(f"<li>{o.select('summary')[0].decode_contents()}</li>" for o in options)
        for option in options:
            option.extract()
        question.append(_html(f"<ol>{choices}</ol>{_pointer(id, 'The answer')}"))
        back = f'<a href="#{id}-asked">Predict {number}</a>'
        taken.append(f'<div class="answer" id="{id}"><b>{back}</b><ol>{reasons}</ol></div>')
    for solution in article.select(".admonition.solution"):
        exercise = solution.find_previous("div", class_="exercise")
        hint = exercise and exercise.find_next_sibling("details", class_="macl-hint")
        if hint and hint.find_next_sibling("div", class_="solution") is solution:
            solution.select(".admonition-title")[0].insert_after(hint.extract())
        if exercise:
            exercise.append(_html(_pointer(str(solution["id"]), "The hint and the solution")))
        taken.append(str(solution.extract()))
    heading = f"<h2>{escape(article.select('h1')[0].text)}</h2>"
    return heading + "".join(taken) if taken else ""


def _html(text: str) -> BeautifulSoup:
    return BeautifulSoup(text, "html.parser")


def _pointer(id: str, what: str) -> str:
    return f'<p class="pointer"><a href="#{id}">{what}: page <span class="page"></span></a></p>'


def _entries(article: Tag) -> str:
    headings = article.select(":scope > section > h1, :scope > section > section > h2")
    return "".join(
        _entry(str(heading.find_parents()[0]["id"]), heading.decode_contents(), heading.name)
        for heading in headings
        if heading.name == "h1" or heading.select(".section-number")
    )


def _entry(id: str, title: str, level: str) -> str:
    return f'<a class="of-{level}" href="#{id}"><span>{title}</span><span class="page"></span></a>'
