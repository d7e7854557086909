"""A reader keeps her place, and a link or a search hit opens at the right one."""

import re

import pytest

from macl._tools.book.loopback import served
from tests.browser.tools import PAGES, typeset

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect
pytestmark = pytest.mark.browser

THEOREM = "#box-theorem-3-3-1-cftrl"


@pytest.fixture(scope="module")
def address(site):
    with served(site) as address:
        yield address


def settled_top(page, selector):
    typeset(page)
    page.wait_for_function("() => !document.querySelector('[data-macl-room]:not(:has(.macl))')")
    page.evaluate("new Promise(go => requestAnimationFrame(() => setTimeout(go, 300)))")
    return page.locator(selector).bounding_box()["y"]


@pytest.mark.parametrize(("width", "is_served"), [(1280, False), (390, True)])
def test_an_anchor_back_and_reload_all_land_on_the_theorem(
    visit, site, address, address_of, width, is_served
):
    name = "chapters/03_cooperative.html"
    page = visit((address + name if is_served else address_of(site / name)) + THEOREM, width)
    assert 0 <= settled_top(page, THEOREM) <= 150
    page.mouse.move(width / 2, 400)
    page.mouse.wheel(0, -200)
    top = settled_top(page, THEOREM)
    assert top > 200  # it is no longer held
    page.locator(THEOREM).get_by_text("The proof").click()
    page.wait_for_url(re.compile("proofs"))
    page.go_back()
    assert settled_top(page, THEOREM) == pytest.approx(top, abs=5)
    page.reload()
    assert settled_top(page, THEOREM) == pytest.approx(top, abs=5)


@pytest.mark.parametrize("width", [1280, 390])
def test_players_have_about_their_room_before_they_load(visit, site, address, width):
    page = visit(f"{address}chapters/03_cooperative.html", width, strict=False)
    rooms, heights = page.locator("[data-macl-room]"), "all => all.map(room => room.offsetHeight)"
    expect(rooms.locator(".macl")).to_have_count(4)
    loaded = rooms.evaluate_all(heights)
    page.route("**/player.js", lambda route: route.abort())
    page.reload()
    assert not rooms.locator(".macl").count()
    assert rooms.evaluate_all(heights) == pytest.approx(loaded, rel=0.15)


@pytest.mark.parametrize("name", [name for name in PAGES if "proofs" in name])
def test_each_part_of_a_proof_links_back(site, name):
    text = (site / f"{name}.html").read_text(encoding="utf-8")
    parts = re.findall(r'<h2>[A-Z]\. .*?</h2>(?:<p class="macl-back">(.*?)</p>)?', text)
    assert parts and all(re.search(r'href="\.\./0\d_\w+\.html#', part) for part in parts)
    if "cooperative" in name:
        assert [THEOREM in part for part in parts[:5]] == [False, True, True, True, False]


@pytest.mark.parametrize("query", ["spectral gap", "Spectral gaps"])
def test_a_definition_comes_first_and_a_hit_opens_at_its_words(visit, address, query):
    page = visit(f"{address}search.html?q={query}")
    hits = page.locator("#search-results li")
    expect(hits.first).to_contain_text(re.compile("Glossary > Spectral gap.*agree", re.DOTALL))
    expect(hits.nth(1)).to_contain_text("Agents who disagree")
    page.wait_for_load_state("networkidle")
    hits.nth(1).get_by_role("link").click()
    definition = "strong:has(.highlighted:text-is('spectral')) >> nth=0"
    assert 0 < settled_top(page, definition) < 800
    assert not page.locator("mjx-merror").count()
