// Where a page opens: at the reader's last place, a linked player, a search hit or an anchor.
// Players and formulas arrive after the text and move what is below them, so a place is a part of
// the page and not a number of pixels, and it is held until the reader moves.
if (document.querySelector("article")) {
  const article = document.querySelector("article");
  const parts = [...article.querySelectorAll("section > :not(section, span, script), .solution > section > *, dt")];
  let [holding, heldAt] = [null, 0];

  function uncover(node) {
    for (let outer = node.parentElement; outer; outer = outer.parentElement) {
      if (outer.matches("details")) outer.open = true;
      if (outer.matches(".toggle-hidden") && !node.closest(".admonition-title")) outer.querySelector(".admonition-title").click();
    }
    node.dispatchEvent(new Event("macl-uncover", { bubbles: true }));
  }

  /** `top` gives the distance from the top of the window at which `node` should be. */
  function hold(node, top, mustShow = () => true) {
    holding = () => {
      heldAt = performance.now();
      if (mustShow()) uncover(node);
      scrollBy({ top: node.getBoundingClientRect().top - top(), behavior: "instant" });
    };
    holding();
  }
  const belowTheHeader = () => 72;
  const centred = (node) => () => Math.max(56, (innerHeight - node.offsetHeight) / 2);
  const release = () => (holding = null);
  new ResizeObserver(() => holding?.()).observe(article);
  addEventListener("load", () => holding?.());
  for (const kind of ["wheel", "touchstart", "pointerdown", "keydown", "focusin"]) addEventListener(kind, release, { capture: true, passive: true });
  // A scrollbar or a screen reader may move the page with none of those.
  addEventListener("scroll", () => document.readyState === "complete" && performance.now() - heldAt > 3000 && release());

  function remember() {
    const isInSight = (part) => part.offsetHeight && part.getBoundingClientRect().bottom > belowTheHeader() && !part.closest(".toggle-hidden section");
    const first = parts.findIndex(isInSight);
    // Of a long solution, take the paragraph.
    const index = Math.max(first, parts.findIndex((part, i) => i > first && parts[first]?.contains(part) && isInSight(part)));
    if (index < 0) return;
    const read = [...article.querySelectorAll(".macl-skip")].map((skip) => skip.disabled);
    history.replaceState({ place: { index, top: parts[index].getBoundingClientRect().top, read } }, "");
  }
  let timer = null;
  addEventListener("scroll", () => { clearTimeout(timer); timer = setTimeout(remember, 150); }, { passive: true });
  addEventListener("click", remember, true);
  addEventListener("beforeunload", remember);

  function anchor() {
    try {
      return document.getElementById(decodeURIComponent(location.hash.slice(1)));
    } catch {
      return null;
    }
  }
  function goBack({ index, top, read }) {
    article.querySelectorAll(".macl-skip").forEach((skip, i) => read[i] && skip.dispatchEvent(new Event("click")));
    const part = parts[index];
    // A fold is opened again, but coming back to a question's veil must not lift it.
    if (part) hold(part, () => top, () => part.closest(".toggle-hidden section"));
  }

  addEventListener("macl-arrive", (event) => {
    event.preventDefault();
    uncover(event.target);
    event.target.focus({ preventScroll: true });
    hold(event.target, centred(event.target));
  });
  addEventListener("popstate", ({ state }) => (state?.place ? goBack(state.place) : anchor() && hold(anchor(), belowTheHeader)));

  history.scrollRestoration = "manual";
  const query = new URLSearchParams(location.search);
  const target = anchor();
  const hit = query.has("highlight") && markSearchWords(query, target);
  if (history.state?.place) goBack(history.state.place);
  else if (hit && !target) hold(hit, () => innerHeight / 3);
  else if (target) hold(target, belowTheHeader);

  addEventListener("DOMContentLoaded", () => {
    const names = [...article.querySelectorAll("[data-macl-player]")].map((host) => host.dataset.maclPlayer);
    if (!query.has("player") || names.includes(query.get("player"))) return;
    const text = "The link that you followed is to a player that this page no longer has.";
    article.querySelector("h1").after(Object.assign(document.createElement("p"), { className: "macl-notice", role: "alert", textContent: text }));
  });
}
