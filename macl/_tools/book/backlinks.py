"""From each part of a page of proofs, a link back to what it proves.

A part serves a chapter's box if the box links to it, or if both have a theorem with one number.
It also serves any section whose prose links to it. A part with none of these prepares the next.
"""

import re
from collections import defaultdict
from html import escape
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from bs4.filter import SoupStrainer

_NUMBER = re.compile(r"\d\.\d\.\d")


def add_to_proofs(site: Path) -> None:
    """Add the links to the finished pages."""
    linked, numbered = defaultdict[str, dict[str, str]](dict), dict[str, dict[str, str]]()
    for chapter in sorted(site.glob("chapters/0[2-9]*.html")):
        article = _article(chapter)
        for box in article.select(".theorem"):
            numbered |= dict.fromkeys(_numbers(box), _entry(chapter, box))
        for link in article.select('a[href^="proofs/"]'):
            source = link.find_parent(class_="theorem") or link.find_parents("section")[0]
            linked[str(link["href"])] |= _entry(chapter, source)
    for page in site.glob("chapters/proofs/*.html"):
        text, served = page.read_text(encoding="utf-8"), dict[str, str]()
        for part in reversed(_article(page).select("section section:has(> .macl-step)")):
            own = linked[f"proofs/{page.name}#{part['id']}"]
            for number in (n for box in part.select(".theorem") for n in _numbers(box)):
                own = numbered.get(number, {}) | own
            served = own or served
            links = ", or ".join(f'<a href="{to}">{title}</a>' for to, title in served.items())
            heading = re.compile(f'<section id="{part["id"]}">.*?</h[23]>', re.DOTALL)
            if served and (found := heading.search(text)):
                back = f'<p class="macl-back">Back to {links}</p>'
                text = text[: found.end()] + back + text[found.end() :]
        page.write_text(text, encoding="utf-8")


def _article(page: Path) -> Tag:
    text = page.read_text(encoding="utf-8")
    return BeautifulSoup(text, "html.parser", parse_only=SoupStrainer("article"))


def _title(place: Tag) -> str:
    return place.select(".admonition-title, h1, h2, h3")[0].text.rstrip("#")


def _numbers(box: Tag) -> list[str]:
    return _NUMBER.findall(_title(box))


def _entry(chapter: Path, place: Tag) -> dict[str, str]:
    title = escape(_title(place))
    words = title if place.name != "section" else f"“{title.lstrip('0123456789. ')}”"
    return {f"../{chapter.name}#{place['id']}": f"{words} in Chapter {int(chapter.name[:2])}"}
