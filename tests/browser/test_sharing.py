"""Links into a run, the full screen, and the front page's picture."""

import networkx as nx
import pytest

import macl
from macl.widgets import explore
from tests.browser.tools import press, typeset

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect
pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def run(delay=1):
        policy = macl.DFTRL(nx.path_graph(["Ana", "Bo & Cy", "Di"]), delay)
        return macl.simulate(policy, macl.losses.linear_bernoulli(3, 12), seed=0, record=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MACL_STATIC", "1")
        return explore(run, delay=[1, 2, 4]).save(tmp_path_factory.mktemp("run") / "run.html")


@pytest.fixture
def linked(visit, saved):
    player = visit(saved).locator(".macl-player")
    player.get_by_label("delay").fill("2")
    expect(player).to_have_attribute("data-setting", "2")
    player.get_by_label("Follow agent").select_option("Bo & Cy")
    player.get_by_label("Step", exact=True).fill("33")
    player.page.evaluate(
        "navigator.clipboard.writeText = async text => { window.copied = text }; 0"
    )
    press(player, "Link")
    expect(player).to_contain_text("Copied")
    return player


def test_a_link_restores_the_setting_agent_round_and_line(visit, linked, saved, address_of):
    address = linked.page.url
    assert linked.page.evaluate("copied") == address and address.startswith(f"{address_of(saved)}?")
    player = visit(address).locator(".macl-player")
    expect(player).to_contain_text("Round 7 of 12")
    assert player.inner_text() == linked.inner_text().replace("Copied", "Link")
    assert player.get_by_label("delay").input_value() == "2"
    assert player.get_by_label("Follow agent").input_value() == "Bo & Cy"


def test_a_stale_or_mangled_link_opens_the_page_as_usual(visit, linked):
    address = linked.page.url
    for old, new in [
        ("player=", "player=x"),
        ("setting=2", "setting=3"),
        ("setting=2", "setting=length"),
        ("agent=Bo", "agent=%3Cb%3E%"),
        ("round=7", "round=13"),
        ("line=4", "line=-1"),
    ]:
        assert old in address
        player = visit(address.replace(old, new)).locator(".macl-player")
        expect(player).to_be_visible()
        player.page.wait_for_timeout(200)
        assert "Round 1 of" in player.inner_text() and player.get_attribute("data-setting") == "0"


def test_a_player_fills_the_screen_with_larger_text(visit, saved):
    player = visit(saved, width=1920, height=1080).locator(".macl-player")
    before = player.locator(".macl-position").bounding_box()["height"]
    press(player, "Full screen")
    player.press("End")
    box = player.bounding_box()
    assert box["width"] > 1900 and 800 < box["height"] <= 1081
    assert player.locator(".macl-position").bounding_box()["height"] > 1.6 * before
    player.press("Escape")
    assert player.locator(".macl-position").bounding_box()["height"] == before


@pytest.mark.parametrize("name", ["02_background", "03_cooperative"])
def test_each_link_in_the_prose_leads_to_its_step(visit, site, name):
    page = visit(site / f"chapters/{name}.html")
    typeset(page)
    links = page.locator(".macl-run-link").all()
    assert links
    for link in links:
        place = dict(pair.split("=") for pair in link.get_attribute("data-place").split("&"))
        link.click()
        expect(page.locator(".macl:focus")).to_contain_text(f"Round {place['round']} of")
    player = visit(link.evaluate("link => link.href")).locator(".macl:focus")
    expect(player).to_contain_text(f"Round {place['round']} of", timeout=30_000)
    expect(player).to_be_in_viewport(ratio=0.9)
    assert not player.evaluate("player => player.closest('.macl-veiled')")


def test_the_front_page_moves_unless_asked_not_to(visit, site):
    page = visit(site / "index.html", width=390, height=700)
    picture = page.locator(".macl-sides")
    expect(picture).to_be_in_viewport(ratio=1)
    expect(picture).to_contain_text("Round 4", timeout=30_000)
    page.emulate_media(reduced_motion="reduce")
    page.reload()
    page.wait_for_timeout(600)
    assert "Round 200" in picture.inner_text()
    assert picture.evaluate("picture => picture.getAnimations({subtree: true}).length") == 0
    alone, talking = map(int, picture.locator("div > span b").all_inner_texts())
    assert alone > 1.5 * talking
    press(picture, "Play")
    expect(picture).not_to_contain_text("Round 200")
