"""A deck of slides for each chapter, made of parts of its page.

A notebook's last cell, tagged `lecture`, is the outline. Each heading starts a slide.

    ## The title
    A short line, in Markdown.
    [[box: Algorithm 1]]

    > The speaker's notes, which every slide must have.

`[[KIND: WORDS]]` takes the first part of that kind at or just after the first place where the page
has those words. All of a player's panels would be too small, so
`[[player: WORDS | Network | Distribution]]` names some, by their titles' first words.

`[[steps: round=1; line=2; setting=1 round=40]]` lists where a clicker takes the slide's player. It
opens at the first stop. A stop has the keys of a link to a run, and keeps those of the stop before,
except that a new round starts at its first line.
"""

import copy
import json
import re
import shutil
from collections.abc import Iterator
from functools import cache
from html import escape
from importlib.resources import files
from pathlib import Path
from urllib.parse import parse_qsl, urlencode

from bs4 import BeautifulSoup, Tag
from bs4.filter import SoupStrainer
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from macl._support.files import UsageError
from macl._tools import sources

FOLDER = "slides"
_KINDS = {
    "box": ".admonition:is(.theorem, .algorithm)",
    "formula": "div.math",
    "table": ".pst-scrollable-table-container",
    "figure": "figure",
    "predict": ".macl-question",
    "player": ".cell:has([data-macl-waiting])",
    "output": ".cell:has(> .cell_output)",
    "code": ".cell:has(pre)",
}
_REACH = 5
_PART = re.compile(r"^\[\[(\w+): (.+)\]\]$", re.MULTILINE)
_STEPS = re.compile(r"^\[\[steps: (.+)\]\]$", re.MULTILINE)
_NOTES = re.compile(r"^>(.*)$", re.MULTILINE)
_REVEAL = ("dist/reveal.js", "dist/reveal.css", "LICENSE")
_ASSETS = Path(__file__).parent / "lecture"


def outline(notebook: Path) -> str:
    """A chapter's outline, or "" if it has no lecture."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return "".join(
        "".join(c["source"]) for c in cells if sources.LECTURE_TAG in c["metadata"].get("tags", [])
    )


def write_decks(root: Path, site: Path) -> None:
    """Write the decks beside the finished pages."""
    shared = site / FOLDER / "_static"
    shared.mkdir(parents=True, exist_ok=True)
    for name in _REVEAL:
        content = (files("sphinx_revealjs") / "_static" / "revealjs" / name).read_bytes()
        (shared / Path(name).name).write_bytes(content)
    for name in ("deck.js", "deck.css", "speaker.html", "speaker.js"):
        shutil.copyfile(_ASSETS / name, shared / name)
    for notebook in sources.chapters(root):
        if text := outline(notebook):
            name = f"{notebook.stem}.html"
            html = (site / "chapters" / name).read_text(encoding="utf-8")
            (site / FOLDER / name).write_text(deck(name, html, text), encoding="utf-8")


def deck(name: str, html: str, text: str) -> str:
    """The slides that an outline makes of the chapter's page."""
    page = _Page(name, html)
    opening, *slides = re.split(r"^## ", text, flags=re.MULTILINE)
    return (
        (_ASSETS / "deck.html")
        .read_text(encoding="utf-8")
        .format(
            title=escape(page.title),
            chapter=int(name[:2]),
            name=name,
            opening=_notes(page, "The title", opening),
            slides="\n".join(_slide(page, *slide.split("\n", 1)) for slide in slides),
        )
    )


def _slide(page: "_Page", title: str, text: str) -> str:
    body, kinds, notes = [], set(), _notes(page, title, text)
    stops = "".join(stop for steps in _STEPS.findall(text) for stop in _stops(steps))
    pieces = _PART.split(_NOTES.sub("", _STEPS.sub("", text)))
    for lines, kind, words in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=False):
        words, *panels = words.split(" | ")
        kinds.add(kind)
        part = copy.copy(page.find(kind, words))
        if panels:
            part["data-panels"] = "|".join(panels)
        body += [_lines(lines), _part(part, kind, words)]
    body.append(_lines(pieces[-1]))
    return (
        f'<section class="{" ".join(f"has-{kind}" for kind in sorted(kinds))}">'
        f"<h2>{_markdown().renderInline(title)}</h2>"
        f'<div class="room"><div class="body">{"".join(body)}</div></div>'
        f'{stops}<aside class="notes">{notes}</aside></section>'
    )


def _notes(page: "_Page", title: str, text: str) -> str:
    if not (notes := "\n".join(line.strip() for line in _NOTES.findall(text))):
        raise UsageError(
            f"The slide {title!r} of {page.name} has no notes. Add a line that starts with >."
        )
    return str(_markdown().render(notes))


def _stops(steps: str) -> Iterator[str]:
    """Each stop but the first is a fragment, so reveal.js gives it a press of its own."""
    place: dict[str, str] = {}
    for number, stop in enumerate(steps.split(";")):
        given = dict(parse_qsl("&".join(stop.split())))
        place = {k: v for k, v in place.items() if k != "line" or "round" not in given} | given
        kind = "stop fragment" if number else "stop"
        yield f'<i class="{kind}" data-place="{escape(urlencode(place))}"></i>'


@cache
def _markdown() -> MarkdownIt:
    def tex(content: str, options: dict[str, bool]) -> str:
        return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(escape(content))

    return MarkdownIt("commonmark").enable("table").use(dollarmath_plugin, renderer=tex)


def _lines(text: str) -> str:
    formula = r"\\\((?:(?!\\\)).)*\\\)[.,;:']"  # what follows it must not start the next line
    html = re.sub(formula, r'<span class="macl-unbroken">\g<0></span>', _markdown().render(text))
    return f'<div class="lines">{html}</div>' if text.strip() else ""


def _part(block: Tag, kind: str, words: str) -> str:
    if kind == "formula":  # it is no longer part of a sentence
        return re.sub(r"[.,](?=\s*(\\end\{\w+\}\s*)?\\\])", "", str(block))
    if kind == "code":
        return f'<div class="highlight"><pre>{_definition(block, words)}</pre></div>'
    for furniture in block.select("details.hide, .cell_input, figcaption, .theorem > p"):
        if furniture.name != "p" or furniture.text.strip().startswith("The proof"):
            furniture.decompose()
    for image in block.select("img"):
        del image["loading"]
    for option in block.select("details[data-right]"):
        for child in option.select(":scope > *"):
            reason = {"class": "why fragment", "data-fragment-index": "0"}
            child.attrs.update(reason if child.name == "p" else {})
            child.name = "div"
        option.name = "div"
        option["class"] = "option right" if option["data-right"] == "1" else "option"
        del option["name"]
    return str(block)


def _definition(cell: Tag, words: str) -> str:
    """The lines of a listing from the one that has `words`, to the end of its block."""
    listing = next(pre for pre in cell.select("pre") if words in pre.text)
    lines = [line for line in listing.select(".macl-loc") if line.text.strip()]
    start = next(i for i, line in enumerate(lines) if words in line.text)
    depths = [len(line.text) - len(line.text.lstrip()) for line in lines]
    end = next((i for i in range(start + 1, len(lines)) if depths[i] <= depths[start]), None)
    return "\n".join(line.decode_contents() for line in lines[start:end]).replace("<wbr/>", "")


def _blocks(section: Tag) -> Iterator[Tag]:
    for child in section.find_all(recursive=False):
        if child.name == "section":
            yield from _blocks(child)
        elif not child.css.match("h1, h2, h3, .macl-slides, .macl-edit"):
            yield child


class _Page:
    """A chapter's paragraphs, boxes, cells and so on, in order."""

    def __init__(self, name: str, html: str) -> None:
        self.name = name
        article = BeautifulSoup(html, "html.parser", parse_only=SoupStrainer("article")).select(
            "article"
        )[0]
        for link in article.select("a"):  # a stray click must not end the lecture
            link.unwrap()
        self.title = str(article.select("h1 .section-number")[0].next_sibling)
        self.blocks = list(_blocks(article))
        self._texts = [" ".join(block.get_text().split()) for block in self.blocks]

    def find(self, kind: str, words: str) -> Tag:
        if kind not in _KINDS:
            raise UsageError(f"{self.name}'s lecture has [[{kind}: …]]. Use {', '.join(_KINDS)}.")
        start = next((i for i, text in enumerate(self._texts) if words in text), len(self.blocks))
        near = self.blocks[start : start + (1 if kind == "code" else _REACH)]
        if found := next((block for block in near if block.css.match(_KINDS[kind])), None):
            return found
        raise UsageError(
            f"{self.name} has no {kind} at or just after the first {words!r}. "
            "Mend the lecture in the notebook's last cell."
        )
