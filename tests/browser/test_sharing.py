"""Links into a run, the full screen, and the front page's picture."""

import re

import networkx as nx
import pytest

import macl
from macl.widgets import explore
from tests.browser.tools import PAGES, press, typeset

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect
pytestmark = pytest.mark.browser

KEEP_WHAT_IS_COPIED = "navigator.clipboard.writeText = async text => { window.copied = text }; 0"
WITH_PLAYERS = [name for name in PAGES if re.match(r"chapters/(\d|own)", name)]
# For each link in the prose, by its words: what the player must then show.
SHOWN = {
    "the second scenario": r"^Scenario\sThe good arm changes.*Round 40 of",
    "Just before it does": r"reports\s\{1: \[\(\d, \d, \[0.333.*Nothing has arrived.*Round 3 of",
    "One line later": r"Bo, round 1.*Cy, round 1.*Ana receives 2 messages, and updates L",
    "until the first messages land": r"Center Ana adds each loss over its chance q.*Round 2 of",
    "click on Di": r"Agent Di draws.*Round 8 of",
    "rises to 4/3": r"\bw\s1.33.*Cy receives 2 messages",
    "step to day 101": r"Eve receives 1 message, and updates [^.]*\bz\b.*Round 101 of",
}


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
    player.page.evaluate(KEEP_WHAT_IS_COPIED)
    press(player, "Link")
    expect(player).to_contain_text("Copied")
    return player


def test_a_link_restores_the_setting_agent_round_and_line(visit, linked, saved, address_of):
    address = linked.page.evaluate("copied")
    assert address.startswith(f"{address_of(saved)}?") and linked.page.url == address_of(saved)
    player = visit(address).locator(".macl-player")
    expect(player).to_contain_text("Round 7 of 12")
    assert player.inner_text() == linked.inner_text().replace("Copied", "Link")
    assert player.get_by_label("delay").input_value() == "2"
    assert player.get_by_label("Follow agent").input_value() == "Bo & Cy"
    assert player.page.url == address_of(saved)  # or a reload would come back to this step


def test_a_stale_or_mangled_link_says_so_and_opens_at_the_start(visit, linked):
    address = linked.page.evaluate("copied")
    for old, new in [
        ("setting=2", "setting=3"),
        ("setting=2", "setting=length"),
        ("agent=Bo", "agent=%3Cb%3E%"),
        ("round=7", "round=13"),
        ("line=4", "line=-1"),
    ]:
        assert old in address
        player = visit(address.replace(old, new)).locator(".macl-player")
        expect(player.get_by_role("alert")).to_contain_text("not here")
        assert "Round 1 of" in player.inner_text() and player.get_attribute("data-setting") == "0"


def test_a_player_fills_the_screen_with_larger_text(visit, saved):
    player = visit(saved, width=1920, height=1080).locator(".macl-player")
    before = player.locator(".macl-position").bounding_box()["height"]
    press(player, "Full screen")
    player.page.keyboard.press("Space")
    expect(player.get_by_label("Pause")).to_be_visible()
    player.press("End")
    box = player.bounding_box()
    assert box["width"] > 1900 and 800 < box["height"] <= 1081
    assert player.locator(".macl-position").bounding_box()["height"] > 1.6 * before
    player.press("Escape")
    assert player.locator(".macl-position").bounding_box()["height"] == before


def state(player):
    controls = "all => all.map(c => c.selectedOptions?.[0].text ?? c.value + c.checked)"
    text = player.locator(".macl-views, .macl-sheet").inner_text()
    return player.locator("select, input").evaluate_all(controls), text


@pytest.mark.parametrize("name", WITH_PLAYERS)
def test_every_players_link_comes_back_to_what_it_showed(visit, site, name):
    page = visit(site / f"{name}.html")
    typeset(page)
    page.evaluate(KEEP_WHAT_IS_COPIED)
    hosts, links = page.locator("[data-macl-player]"), {}
    expect(hosts.locator(".macl")).to_have_count(hosts.count())
    for host in hosts.all():
        host.dispatch_event("macl-arrive")  # it may be in a folded solution
        player = host.locator(".macl")
        before = player.get_attribute("data-setting")
        for slider in player.locator(".macl-slider input").all()[:1]:
            slider.press("Home" if slider.input_value() != "0" else "End")
            expect(player).not_to_have_attribute("data-setting", before)
        for menu in player.get_by_label("Follow agent").all():
            menu.select_option(index=1)
        for steps in player.get_by_label("Step", exact=True).all():
            steps.fill(str(int(steps.get_attribute("max")) // 2))
        press(player, "Link")
        expect(player).to_contain_text("Copied")
        links[page.evaluate("copied")] = state(player)
    assert len(links) == hosts.count() > 0
    for address, shown in links.items():
        page.goto(address)
        player = page.locator(".macl:focus")
        expect(player).to_be_in_viewport(ratio=0.9, timeout=30_000)
        assert state(player) == shown and not player.evaluate("p => p.closest('.macl-veiled')")


def test_each_link_in_the_prose_shows_what_its_sentence_says(visit, site):
    found = []
    for name in PAGES:
        if 'class="macl-run-link"' not in (site / f"{name}.html").read_text(encoding="utf-8"):
            continue
        page = visit(site / f"{name}.html")
        typeset(page)
        for link in page.locator(".macl-run-link").all():
            found.append(words := link.inner_text())
            link.click()
            page.wait_for_function(
                """pattern => {
                    const player = document.querySelector(".macl:focus");
                    if (!player) return false;
                    const chosen = player.querySelector("select").selectedOptions[0].text;
                    const text = player.querySelector(".macl-body").innerText;
                    return new RegExp(pattern, "s").test(`Scenario ${chosen} ${text}`);
                }""",
                arg=SHOWN[words],
                timeout=20_000,
            )
    assert sorted(found) == sorted(SHOWN)


def test_a_link_to_a_player_that_is_gone_says_so(visit, site, address_of):
    page = visit(address_of(site / "chapters/07_conclusions.html") + "?player=gone-1&round=2")
    expect(page.locator(".macl-notice")).to_contain_text("no longer has")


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
