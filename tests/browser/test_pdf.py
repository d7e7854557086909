"""The PDF, of a part of the book."""

import os
import re
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from unicodedata import normalize

import pytest
import yaml

from macl._tools.book import printing
from macl._tools.cli import main
from tests.browser.tools import chromium

pypdf = pytest.importorskip("pypdf", reason="needs the pdf extra")
pytestmark = [pytest.mark.browser, pytest.mark.slow]


@pytest.fixture
def confined(tmp_path):
    """A browser that, like a snap, sees nothing of the temporary folder."""
    hidden = ["--tmpfs", "/tmp", "--tmpfs", str(tmp_path)]
    bwrap = ["bwrap", "--die-with-parent", "--dev-bind", "/", "/", *hidden]
    if not shutil.which("bwrap") or subprocess.run([*bwrap, chromium(), "--version"]).returncode:
        assert not os.environ.get("MACL_REQUIRE_SANDBOX") or shutil.which("snap")
        return chromium()  # there is no bubblewrap, or this is a snap already
    script = tmp_path / "confined"
    script.write_text(f'#!/bin/sh\nexec {shlex.join([*bwrap, chromium()])} "$@"\n')
    script.chmod(0o755)
    return str(script)


def test_it_has_contents_links_proofs_stills_and_solutions_at_the_back(site, tmp_path, confined):
    names = ["chapters/05_convex", "chapters/proofs/convex", "coursework/convex"]
    files = [{"file": name} for name in names]
    toc = {"root": "index", "parts": [{"caption": "A part", "chapters": files}]}
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump(toc))
    copy = shutil.copytree(site, tmp_path / "site")
    with ThreadPoolExecutor() as pool:  # the other tests' Playwright has this thread
        pool.submit(printing.write_pdf, tmp_path, copy, confined).result()
    book = pypdf.PdfReader(copy / printing.NAME)
    pages = [" ".join(page.extract_text().split()) for page in book.pages]

    def listed(title):
        return int(re.search(rf"{title} ?(\d+)", pages[1])[1])

    back = listed("Hints and solutions")
    assert "Six clinics want" in pages[listed("The price of communication") - 1]
    assert "Proofs for Chapter 5" in pages[listed("Proofs for Chapter 5") - 1]
    assert {n for n, text in enumerate(pages, 1) if "Solution to" in text} <= {*range(back, 99)}
    pointers = [int(n) for text in pages for n in re.findall(r"the solution: page (\d+)", text)]
    assert pointers and all("Solution to" in pages[number - 1] for number in pointers)
    assert re.search(r"Round [1-9]\d of 100", " ".join(pages)) and "\\frac" not in " ".join(pages)
    links = [note.get_object() for page in book.pages for note in page.get("/Annots", [])]
    assert sum("/Dest" in link for link in links) > 30
    assert all(link["/Dest"] in book.named_destinations for link in links if "/Dest" in link)
    addresses = [link["/A"]["/URI"] for link in links if "/A" in link]
    assert not any(address.startswith(("file:", "http://127.0.0.1")) for address in addresses)
    assert "ADDRESS" not in " ".join(pages)

    marks = [mark for mark in book.outline if not isinstance(mark, list)]
    titles = [mark.title for mark in marks]
    assert titles[:4] == [
        "Multi-Agent Cooperative Learning",
        "Contents",
        "5. The price of communication",
        "Proofs for Chapter 5",
    ]
    sections = book.outline[book.outline.index(marks[2]) + 1]
    assert sections[0].title == "5.1. A tug of war"
    for mark in (*marks, *sections):
        on_its_page = normalize("NFKC", pages[book.get_destination_page_number(mark)])
        assert mark.title.replace(" ", "") in on_its_page.replace(" ", "")
    assert f'href="{printing.NAME}"' in (copy / "index.html").read_text(encoding="utf-8")


def test_a_link_to_a_step_is_plain_text_on_paper(site, tmp_path):
    part = {"caption": "A part", "chapters": [{"file": "chapters/03_cooperative"}]}
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump({"root": "index", "parts": [part]}))
    page = printing.one_page(tmp_path, site)
    assert "One line later" in page and not re.search(r"<a (?![^>]*href=)", page)


def test_without_a_browser_it_says_what_to_install_at_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MACL_CHROMIUM", "no-such-browser")
    assert main(["book", str(tmp_path / "site"), "--pdf"]) == 1
    assert "apt install chromium" in capsys.readouterr().err and not (tmp_path / "site").exists()
