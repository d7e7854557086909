"""A notebook's text and outputs as HTML that runs nothing and fetches nothing."""

import base64
import re
from collections.abc import Callable
from html import escape, unescape
from typing import Any
from urllib.parse import unquote

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

IMAGE_TYPES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml")
_MOST_OUTPUT, _MOST_TEX = 3_000, 5_000
_MATHML = {
    *("math", "mrow", "mi", "mn", "mo", "mtext", "mspace", "mstyle", "mpadded", "mphantom"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover", "mfrac", "msqrt", "mroot"),
    *("mtable", "mtr", "mtd", "menclose"),
}
_LOOKS = {"display", "displaystyle", "mathvariant", "stretchy", "fence", "accent", "linethickness"}
_FORMULA = re.compile(r'<span class="tex" title="([^"]*)"><math.*?</math></span>', re.DOTALL)


def markdown(
    source: str,
    attachments: dict[str, dict[str, Any]] | None = None,
    beside: Callable[[str], dict[str, Any]] = lambda _: {},
) -> str:
    """A Markdown cell. `beside` gives an image that was handed in as a file, by its path."""
    unused = dict(attachments or {})

    def picture(_: Any, tokens: Any, index: int, *__: Any) -> str:
        address, alt = str(tokens[index].attrs.get("src", "")), tokens[index].content
        name = unquote(address.removeprefix("attachment:"))
        unused.pop(name, None)
        if inline := re.fullmatch(r"data:([\w/+]+);base64,(.*)", address):
            return image({inline[1]: unquote(inline[2])}, alt) or _absent(alt)
        return image((attachments or {}).get(name) or beside(name), alt) or _absent(name)

    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    parser.disable(["link", "autolink"])  # an address stays in sight, as text
    parser.use(dollarmath_plugin, double_inline=True, allow_labels=False).use(amsmath_plugin)
    parser.add_render_rule("image", picture)
    parser.add_render_rule("text", _text_with_breaks)
    for kind in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        parser.add_render_rule(kind, _formula)
    html = parser.render(_usual_spellings(source))
    return html + "".join(image(forms, name) for name, forms in unused.items())


def comment(text: str) -> str:
    """A marker's words, as typed, but with their formulas set. "$5 and $6" is no formula."""
    parser = MarkdownIt("zero", {"breaks": True}).enable("newline")
    parser.use(dollarmath_plugin, double_inline=True, allow_space=False, allow_digits=False)
    parser.add_render_rule("text", _text_with_breaks)
    for kind in ("math_inline", "math_inline_double"):
        parser.add_render_rule(kind, _formula)
    return str(parser.renderInline(_usual_spellings(text))).replace("<br>\n", "<br>")


def _text_with_breaks(_: Any, tokens: Any, index: int, *__: Any) -> str:
    return re.sub(r"&lt;br ?/?&gt;", "<br>", escape(tokens[index].content), flags=re.IGNORECASE)


def _usual_spellings(source: str) -> str:
    """Formulas between dollars and pictures in Markdown, however they were written."""
    source = re.sub(r"\\{1,2}\((.{1,500}?)\\{1,2}\)", r"$\1$", source)
    source = re.sub(r"(?<!\\)\\\[(.{1,2000}?)\\\]", r"$$\1$$", source, flags=re.DOTALL)
    source = re.sub(
        r"""<img\s[^<>]*?src=["']((?:attachment|data):[^"'\s]+)[^<>]*>""", r"![](\1)", source
    )

    def without_bars(row: re.Match[str]) -> str:  # a table would take them for its own
        return re.sub(
            r"\$\S[^$]*(?<=\S)\$", lambda tex: re.sub(r"(?<!\\)\|", r"\\vert{}", tex[0]), row[0]
        )

    return re.sub(r"^\|.*", without_bars, source, flags=re.MULTILINE)


def _formula(_: Any, tokens: Any, index: int, *__: Any) -> str:
    token = tokens[index]
    tex, display = token.content.strip(), "inline" if token.type == "math_inline" else "block"
    plain = re.sub(r"\\(begin|end)\{equation\*?\}", "", tex).replace("{aligned}", "{align*}")
    try:
        mathml = convert(plain, display=display) if len(tex) <= _MOST_TEX else "\\"
    except Exception:  # it has an error of its own for each kind of bad formula
        mathml = "\\"
    # The converter copies what it does not know, and what is in \text, without escaping it.
    clean = nh3.clean(mathml, tags=_MATHML, attributes={"*": _LOOKS, "mspace": {"width"}})
    if "\\" in clean or re.search(r"\\\w+\s*\{[^}]*<\S", tex):
        return f"<code>{escape(tex)}</code>"
    return f'<span class="tex" title="{escape(tex)}">{clean}</span>'


def with_tex(html: str) -> str:
    """The same, with each formula between dollars again, for Jupyter to set."""
    return _FORMULA.sub(lambda found: f"${escape(unescape(found[1]))}$", html)


def image(forms: dict[str, Any], alt: str) -> str:
    """The first of these forms that is a picture, or "". Inside <img>, even an SVG is inert."""
    for kind in (kind for kind in IMAGE_TYPES if kind in forms):
        data = "".join(forms[kind])
        if data.lstrip().startswith("<"):
            data = base64.b64encode(data.encode(errors="replace")).decode()
        if re.fullmatch(r"[A-Za-z0-9+/=\s]+", data):
            address = f"data:{kind};base64,{''.join(data.split())}"
            return f'<img src="{address}" alt="{escape(alt or "a picture")}">'
    return ""


def _absent(name: str) -> str:
    return f"<em>[An image that is not in the notebook: {escape(name[:200])}]</em>"


def outputs(cell: dict[str, Any], *, with_text: bool) -> str:
    """A code cell's figures, and perhaps what it printed."""
    parts, printed = [], ""
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if figure := image(data, "a figure from the notebook"):
            parts.append(figure)
        elif output["output_type"] == "error":
            printed += f"{output['ename']}: {output['evalue']}\n"
        elif not (text := "".join(data.get("text/plain", ""))).startswith("[<matplotlib"):
            printed += "".join(output.get("text", text + "\n"))
    if with_text and printed.strip():
        cut = printed[:_MOST_OUTPUT] + "\n…" * (len(printed) > _MOST_OUTPUT)
        parts.insert(0, code(cut))
    return "".join(parts)


def code(text: str) -> str:
    """Text as it was typed."""
    return f"<pre>{escape(text)}</pre>"
