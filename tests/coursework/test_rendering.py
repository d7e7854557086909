"""A written answer keeps its maths and pictures, and can neither run nor fetch anything."""

import base64
from html.parser import HTMLParser

import nbformat
import pytest
from nbformat import v4

from macl._tools.coursework.reading.rendering import markdown, outputs, with_tex
from tests.coursework.quiz import answer

ATTRIBUTES = {"class", "title", "alt", "src", "style", "width", "display", "displaystyle"}
ATTRIBUTES |= {"mathvariant", "stretchy", "fence", "accent", "linethickness"}


def tags(html):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(html)
    return found


@pytest.mark.parametrize(
    "source",
    [
        "<script>alert(1)</script> <img src=x onerror=alert(1)>",
        "[a](javascript:alert(1)) <https://example.org> ![b](https://example.org/b.png)",
        r"$\text{<img src=x onerror=alert(1)>}$ and $\href{javascript:alert(1)}{x}$",
        r'$\color{" onclick="x}{y}$ $\style{position:fixed}{z}$ $\hspace{1"><script>}$',
        '![" onerror="x](attachment:evil.png) ![c](attachment:page.html)',
        '$$x$$ (<script>)\n```"><script>\nx\n```',
    ],
)
def test_nothing_in_an_answer_is_live(source):
    attached = {"evil.png": {"image/png": 'AA" onerror="x'}, "page.html": {"text/html": "<script>"}}
    for tag, attributes in tags(markdown(source, attached)):
        assert tag not in ("script", "a", "img", "iframe") and attributes.keys() <= ATTRIBUTES
        assert "style" not in attributes


@pytest.mark.parametrize(
    ("source", "tag"),
    [
        (r"so $\sqrt{K/T} < a_1 * b_2$ and *this*", "msqrt"),
        (r"then $$\frac{K}{\Delta^2}$$ rounds", "mfrac"),
        ("\\begin{align}\na &= b \\\\\n&\\le c\n\\end{align}", "mtable"),
        ("$$\n\\begin{aligned}\na &= b \\\\ &> c\n\\end{aligned}\n$$", "mtable"),
        (r"also \(x^2\)", "msup"),
        (r"and \[y_1\]", "msub"),
        ("| a | b |\n|---|---|\n| $|x|$ | $\\sqrt 2$ |", "msqrt"),
        ('<img width=9 src="data:image/png;base64,AAAA">', "img"),
        (r"a formula that is cut short, $\frac{1}{$", "code"),
        (r"and one that is unknown, $\madeup{x}$", "code"),
    ],
)
def test_maths_is_set_or_else_shown_as_typed(source, tag):
    assert tag in dict(tags(markdown(source)))


def test_jupyter_gets_a_formula_back_between_dollars():
    assert with_tex(markdown("if $a < b$")) == "<p>if $a &lt; b$</p>\n"


def test_only_text_and_pictures_come_from_an_output():
    shown = {"text/html": "<script>x</script>", "text/plain": "<b>table"}
    drawn = {"image/svg+xml": "<svg onload='x'/>"}
    cell = {"outputs": [v4.new_output("display_data", data) for data in (shown, drawn)]}
    assert [tag for tag, _ in tags(outputs(cell, with_text=True))] == ["pre", "img"]


def test_every_image_of_an_answer_reaches_the_page(room):
    notebook = answer(room.course, essay="![](attachment:image.png) ![](mine.png) ![](../x.png)")
    notebook.cells[-1].attachments = {"image.png": {"image/png": "Rmlyc3Q="}, "bad": 7}
    more = v4.new_markdown_cell("![](attachment:image.png)")
    more.attachments = {"image.png": {"image/png": ["U2Vj\n", "b25k"]}}
    notebook.cells.append(more)
    text = nbformat.v4.writes(nbformat.from_dict(notebook), split_lines=False)
    room.grade({"ana/q.ipynb": text, "ana/mine.png": "Third", "bo/q.ipynb": 3})
    pictures = [found["src"] for tag, found in tags(room.page("ana")) if tag == "img"]
    contents = [base64.b64decode(address.partition(",")[2]) for address in pictures]
    assert contents == [b"First", b"Third", b"Second"]
    assert "not in the notebook: ../x.png" in room.page("ana")


def test_a_typed_br_breaks_the_line_except_in_code():
    assert markdown("a<br>b `<br>`") == "<p>a<br>b <code>&lt;br&gt;</code></p>\n"
