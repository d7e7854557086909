"""The decks, at the size of a projector."""

import re

import pytest

from macl._tools.book.loopback import served
from tests.browser.tools import PAGES

expect = pytest.importorskip("playwright.sync_api", reason="needs the dev extra").expect
pytestmark = pytest.mark.browser

DECKS = [name.removeprefix("chapters/") for name in PAGES if "/0" in name and "/07" not in name]
MEASURE = """async () => {
    const slide = Reveal.getCurrentSlide();
    const pause = () => new Promise(go => setTimeout(go, 40));
    while (slide.querySelector(".has-player .cell:not(.macl-filled)")) await pause();
    const stop = [...slide.querySelectorAll(".stop:is(.visible, :not(.fragment))")].at(-1);
    while (stop && window.arrivals < window.asked) await pause();
    await Promise.all([...slide.querySelectorAll("img")].map(image => image.decode()));
    await pause();
    const room = slide.querySelector(".room");
    const hasText = node => [...node.childNodes].some(c => c.nodeType === 3 && c.data.trim());
    const words = [...room.querySelectorAll("*:not(mjx-container *, sub, sup, .macl-hat *)")]
        .filter(node => hasText(node) && node.checkVisibility());
    const size = node => parseFloat(getComputedStyle(node).fontSize)
        * (node.getScreenCTM?.().a ?? node.currentCSSZoom);
    const smallest = words.reduce((a, b) => (size(b) < size(a) ? b : a), slide.querySelector("h2"));
    return {
        number: Reveal.getIndices().h,
        isLast: Reveal.isLastSlide(),
        overflow: Math.max(room.scrollHeight - room.clientHeight,
            room.scrollWidth - room.clientWidth),
        smallest: [size(smallest), smallest.textContent],
        unknownPanels: (slide.querySelector("[data-panels]")?.dataset.panels.split("|") ?? [])
            .filter(title => !slide.querySelector(`[data-title^="${title}"]`)),
        problem: slide.querySelector(".macl-problem")?.textContent,
        player: stop && slide.querySelector(".macl-body").innerHTML,
        notes: slide.querySelector(".notes").textContent.trim(),
        words: slide.querySelector(".lines")?.innerText.split(/\\s+/).length ?? 0,
    };
}"""
COUNT_ARRIVALS = """
    window.asked = window.arrivals = 0;
    addEventListener("macl-link", () => window.asked++, true);
    addEventListener("macl-arrive", () => window.arrivals++);
"""


def opened(visit, site, name):
    page = visit(site / f"slides/{name}.html", width=1280, height=720)
    page.wait_for_function("window.Reveal?.isReady() && MathJax.startup.promise.then(() => true)")
    return page


def go_to(page, title):
    return page.evaluate(
        """title => {
            const isIt = slide => slide.querySelector("h2")?.textContent.startsWith(title);
            const number = Reveal.getSlides().findIndex(isIt);
            Reveal.slide(number, 0, -1);
            return number;
        }""",
        title,
    )


@pytest.mark.parametrize("name", DECKS)
def test_a_clicker_goes_through_the_deck_and_every_slide_can_be_read(visit, site, name):
    page = opened(visit, site, name)
    page.evaluate(COUNT_ARRIVALS)
    count = page.evaluate("Reveal.getTotalSlides()")
    assert 15 <= count <= 30
    assert not page.locator("[data-mml-node=merror], .body a, .notes a").count()
    seen = []
    while not (seen and seen[-1]["isLast"]):
        page.keyboard.press("PageDown")
        seen.append(slide := page.evaluate(MEASURE))
        where = slide["number"] + 1, slide["smallest"]
        assert slide["overflow"] <= 1 and slide["smallest"][0] >= 17, where
        assert slide["words"] <= 45 and not slide["unknownPanels"] and not slide["problem"], where
        assert re.fullmatch(r"[A-Z].{40,}[.?]", slide["notes"], re.DOTALL), where
    assert {slide["number"] for slide in seen} == set(range(1, count))
    stops = [(slide["number"], slide["player"]) for slide in seen if slide["player"]]
    assert len(set(stops)) == len(stops) > 3, "a press changed nothing"
    for linking in (f"chapters/{name}", "coursework/instructors"):
        assert f'href="../slides/{name}.html"' in (site / f"{linking}.html").read_text("utf-8")


def test_an_answer_comes_on_the_next_key_and_a_player_keeps_its_own(visit, site):
    page = opened(visit, site, "02_background")
    number = go_to(page, "Exp3 has a long memory") - 1
    page.evaluate("number => Reveal.slide(number, 0, -1)", number)
    answer = page.locator(".present .right .why")
    expect(answer).to_be_hidden()
    page.keyboard.press("Space")
    expect(answer).to_be_visible()
    page.keyboard.press("ArrowRight")
    player = page.locator(".present .macl-player")
    expect(player).to_contain_text("Round 40 of")
    player.locator(".macl-say").click()
    page.keyboard.press("Shift+ArrowRight")
    expect(player).to_contain_text("Round 41 of")
    page.get_by_role("button", name="All panels").click()
    expect(player.get_by_text("This round’s arithmetic")).to_be_visible()
    player.get_by_label("Step", exact=True).press("Space")
    assert page.evaluate("Reveal.getIndices().h") == number + 1
    page.keyboard.press("PageDown")
    expect(player).to_contain_text("Round 60 of")
    assert not page.get_by_label("Pause").count()
    page.wait_for_url(f"**#/{number + 1}/0/0")  # reveal.js writes the address a little later
    page.reload()
    expect(player).to_contain_text("Round 60 of", timeout=30_000)
    page.keyboard.press("PageUp")
    expect(player).to_contain_text("Round 40 of")


@pytest.mark.parametrize("part", [".macl-say", ".macl-slider input"])
def test_a_click_on_a_figure_leaves_the_keys_to_the_deck(visit, site, part):
    page = opened(visit, site, "01_introduction")
    number = go_to(page, "Each group at its own")
    page.locator(f".present {part}").click()
    page.keyboard.press("b")
    assert page.evaluate("Reveal.isPaused()")
    page.keyboard.press("b")
    page.locator(f".present {part}").click()
    page.keyboard.press("ArrowRight")
    assert page.evaluate("Reveal.getIndices().h") == number + 1


@pytest.mark.parametrize("is_served", [False, True])
def test_the_speakers_window_follows_the_room_and_takes_the_clicker(visit, site, is_served):
    with served(site) as address:
        first = f"{address}slides/02_background.html"
        page = visit(first if is_served else site / "slides/02_background.html")
        page.wait_for_function("window.Reveal?.isReady()")
        go_to(page, "The lower bound")
        with page.expect_popup() as popup:
            page.keyboard.press("s")
        speaker, errors = popup.value, []
        speaker.on("pageerror", lambda error: errors.append(error))
        notes, screen = speaker.locator("#notes"), speaker.locator("#screen")
        expect(notes.locator("svg").first).to_be_visible(timeout=30_000)
        hidden = "all => all.every(m => getComputedStyle(m).clip !== 'auto')"
        assert notes.locator("mjx-assistive-mml").evaluate_all(hidden)  # or formulas show twice

        go_to(page, "Exp3 has a long memory")
        expect(screen).to_contain_text("Round 40 of")
        speaker.keyboard.press("PageDown")
        for window in (page.locator("section.present"), screen):
            expect(window).to_contain_text("Round 60 of")
        page.locator(".present").get_by_label("Next round").click()
        expect(screen).to_contain_text("Round 61 of")
        speaker.keyboard.press("b")
        expect(speaker.locator("#position")).to_contain_text("blank")

        page.goto(page.url.partition("02_")[0] + "06_matching.html")
        expect(screen).to_contain_text("Finding the best pairs", timeout=30_000)
        speaker.keyboard.press("PageDown")
        expect(notes).to_contain_text("Under AND you want")
        assert errors == []
