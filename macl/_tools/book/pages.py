"""Changes to a page's finished HTML, which make it lighter and fit it to a phone."""

import base64
import gzip
import hashlib
import html
import json
import re
from collections.abc import Mapping
from pathlib import Path

from PIL import Image

from macl.widgets.assets import asset, code_for, view_kinds

DATA_FOLDER = "_data"
_COLORS = 255
_PACKED = re.compile(r'(?<="data": ")H4sI[A-Za-z0-9+/=]+(?=")')  # gzip's first bytes, in base64
_CODE = re.compile(r'(<div class="highlight"><pre>(?:<span></span>)?)(.*?)(\n?</pre>)', re.DOTALL)


def reserve_heights(body: str) -> str:
    """Keep about as much room as each player will need, so that its arrival moves little."""

    def reserve(match: re.Match[str]) -> str:
        kind = "game"
        if packed := _PACKED.search(match["script"]):
            first = json.loads(gzip.decompress(base64.b64decode(packed[0])).partition(b"\n")[0])
            has_network = any(view["kind"] == "network" for view in first["views"])
            kind = "sketch" if not first["pseudocode"] else "network" if has_network else "player"
        return f'<div data-macl-room="{kind}" {match["host"]}{match["script"]}'

    host = r"<div (?P<host>data-macl-waiting=.*?</div>)(?P<script><script.*?</script>)"
    return re.sub(host, reserve, body, flags=re.DOTALL)


def move_data_out(body: str, site: Path, page: str) -> str:
    """Put each scenario of the players into a script of its own, which loads when it is chosen."""

    def write(match: re.Match[str]) -> str:
        name = f"{DATA_FOLDER}/{hashlib.sha256(match[0].encode()).hexdigest()[:20]}.js"
        (site / DATA_FOLDER).mkdir(exist_ok=True)
        (site / name).write_text(f'document.currentScript.maclData="{match[0]}"', encoding="ascii")
        return "../" * page.count("/") + name

    return _PACKED.sub(write, body)


def drop_search_scripts(site: Path) -> None:
    """The theme loads them on every page, for searching as one types, which the book leaves off."""
    scripts = rb'<script src="[./]*(searchindex|_static/(searchtools|language_data)).js"></script>'
    for page in set(site.rglob("*.html")) - {site / "search.html"}:
        page.write_bytes(re.sub(scripts, b"", page.read_bytes()))


def list_terms(site: Path) -> None:
    """Tell the search page each term of the glossary, its anchor, and its chapter."""
    glossary, search = site / "reference" / "glossary.html", site / "search.html"
    text = glossary.read_text(encoding="utf-8") if glossary.exists() else ""
    entries = re.findall(r'<dt id="(term-[^"]+)">([^<]+).*?\((\d)\)</p>', text, re.DOTALL)
    terms = json.dumps([[html.unescape(name), id, chapter] for id, name, chapter in entries])
    script = f"<script>const MACL_TERMS = {terms}</script></head>"
    search.write_text(search.read_text("utf-8").replace("</head>", script, 1), encoding="utf-8")


def player_files() -> dict[str, str]:
    """The code of every player and sketch, for all the pages to share."""
    script, style = code_for(view_kinds())
    # Its names stay inside a function, as a module's would. A module will not load from file://.
    wrapped = (
        'var [maclMount, maclFit] = (() => { "use strict";\n'
        f"{asset('dom.js')}{script}return [mount, fitTo]; }})();"
    )
    return {"player.js": wrapped, "player.css": asset("base.css") + style}


def share_player_code(body: str) -> str:
    """Drop each player's own copy of what :func:`player_files` has."""
    script, style = (re.escape(text) for text in code_for([]))
    body = re.sub(f"<style>{re.escape(asset('base.css'))}{style}.*?</style>", "", body, flags=re.S)
    own = rf"{re.escape(asset('dom.js'))}{script}.*?(?=\nfor \(const host)"
    return re.sub(own, "const mount = maclMount;", body, flags=re.S)


def lighten_figures(body: str, drawn: Mapping[str, Path]) -> str:
    """Give each figure a palette, which saves most of its size, and load it as the reader nears it.

    `drawn` has the pictures that the chapters drew, by their names on the site.
    """

    def lighten(match: re.Match[str]) -> str:
        with Image.open(file := drawn[match[1]]) as image:
            # This method keeps a thin line's colour, however few pixels it has.
            small = image.convert("RGB").quantize(_COLORS, Image.Quantize.MAXCOVERAGE)
        palette = small.getpalette() or []
        small.putpalette([255 if level > 251 else level for level in palette])  # paper stays white
        small.save(file)
        size = f'width="{small.width}" height="{small.height}"'
        # Figures are drawn at two pixels for each of the page's.
        return f'{match[0]} loading="lazy" {size} style="--drawn:{small.width // 2}px"'

    return re.sub(r'src="[./]*_images/([0-9a-f]{64}\.png)"', lighten, body)


def mark_code_lines(body: str) -> str:
    """Tell the stylesheet each line's indentation, so that a wrapped line can keep to it."""

    def mark(line: str) -> str:
        text = html.unescape(re.sub(r"<[^>]+>", "", line))
        indent = len(text) - len(text.lstrip(" "))
        line = re.sub(r'<span class="[op]">[.(\[]', r"<wbr>\g<0>", line)  # where it may wrap
        return line and f'<span class="macl-loc" style="--indent:{indent}">{line}</span>'

    # Pygments closes its spans at the end of every line.
    return _CODE.sub(lambda m: m[1] + "\n".join(map(mark, m[2].split("\n"))) + m[3], body)
