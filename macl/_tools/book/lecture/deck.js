"use strict";
// Formulas are drawn as SVG that stands alone, since slides are copied to the speaker's window.
window.MathJax = { svg: { fontCache: "none" }, options: { enableMenu: false } };

// Whatever is on a slide is shrunk until it fits, and a player is also enlarged.
function fit(slide) {
  const [room, body, player] = [".room", ".body", ".macl"].map((part) => slide.querySelector(part));
  if (!room?.clientHeight) return;
  if (slide.matches(".has-player")) {
    const box = player?.closest(".cell");
    if (box && !box.matches(".macl-filled")) box.unfit = maclFit(box, player);
    return;
  }
  const isOver = () => room.scrollHeight > room.clientHeight || room.scrollWidth > room.clientWidth;
  let size = 100;
  do body.style.fontSize = `${size}%`;
  while (isOver() && (size -= 2) > 40);
}
const refit = () => Reveal.isReady() && fit(Reveal.getCurrentSlide());

// A player that is clicked takes the keys that step it, and a figure takes none. Whatever has the
// focus, the keys that a clicker sends are the deck's.
const DECK_KEYS = /^(PageUp|PageDown|Escape|[bfs.])$/i;
const isForTheDeck = () => !document.activeElement.closest(".macl");
addEventListener("keydown", ({ key }) => DECK_KEYS.test(key) && document.activeElement.blur(), true);
let isPointing = false;
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, () => (isPointing = kind === "pointerdown"), true);
for (const kind of ["click", "change"])
  addEventListener(kind, ({ target }) => {
    const isChoosing = kind === "click" && target.closest("select"); // its menu is still open
    if (isPointing && !isChoosing && document.activeElement.closest(".macl-bar, .macl-sketch, .macl-game, select")) document.activeElement.blur();
  });

// Each press takes a slide's player to its next stop. A link to a step comes before the stops.
let isLinked = new URLSearchParams(location.search).has("player");
function goToStop() {
  const slide = Reveal.getCurrentSlide();
  const stop = [...slide.querySelectorAll(".stop:is(.visible, :not(.fragment))")].at(-1);
  const host = slide.querySelector("[data-macl-player]");
  if (stop && host && !isLinked) host.dispatchEvent(new CustomEvent("macl-link", { detail: `player=${host.dataset.maclPlayer}&${stop.dataset.place}` }));
}
addEventListener("macl-arrive", (event) => event.preventDefault());
for (const kind of ["fragmentshown", "fragmenthidden", "slidechanged"]) Reveal.on(kind, () => Reveal.isReady() && goToStop());

// The speaker's window shows a copy of the slide that the room sees. The one that comes with
// reveal.js runs a second deck, whose players would go their own way.
let speaker = null;
let isTelling = false;
function copyOf(slide) {
  const copy = slide.cloneNode(true);
  const twins = copy.querySelectorAll("input, option");
  slide.querySelectorAll("input, option").forEach((control, i) => {
    twins[i].setAttribute("value", control.value);
    for (const state of ["checked", "selected"]) twins[i].toggleAttribute(state, Boolean(control[state]));
  });
  copy.querySelectorAll("img").forEach((image) => image.setAttribute("src", image.src));
  copy.querySelectorAll("script").forEach((script) => script.remove());
  return copy.outerHTML;
}
function tellSpeaker() {
  if (!speaker || isTelling || !Reveal.isReady()) return;
  isTelling = true;
  setTimeout(() => {
    isTelling = false;
    const slide = Reveal.getCurrentSlide();
    speaker.postMessage({
      title: document.title,
      styles: [...document.head.querySelectorAll("style")].map((style) => style.textContent).join("\n"),
      slide: copyOf(slide),
      next: slide.nextElementSibling?.querySelector("h2").innerHTML ?? "The end",
      presses: slide.querySelectorAll(".stop.fragment:not(.visible)").length || Number(Reveal.availableFragments().next),
      position: `${Reveal.getIndices().h + 1} of ${Reveal.getTotalSlides()}`,
      isBlank: Reveal.isPaused(),
    }, "*");
  }, 50);
}
addEventListener("message", ({ source, origin, data }) => {
  if (origin !== self.origin || !data?.speaker) return;
  const isNew = source !== speaker || data.speaker === "opened";
  speaker = source;
  if (isNew) tellSpeaker();
  if (data.press) document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { ...data.press, bubbles: true, cancelable: true }));
});
const openSpeaker = () => (speaker && !speaker.closed ? speaker.focus() : open("_static/speaker.html", "macl-speaker", "width=1200,height=700"));
new MutationObserver(tellSpeaker).observe(document.querySelector(".reveal"), { childList: true, subtree: true, attributes: true });

// A player opens with the few panels that the lecture names, so that they can be large.
document.querySelectorAll("[data-panels]").forEach((box, number) => {
  box.id = `few-${number}`;
  const named = box.dataset.panels.split("|").map((title) => `[data-title^="${CSS.escape(title)}"]`);
  const rule = `#${box.id}.few .macl-view:not(${named}, :has(> .macl-line)) { display: none; }`;
  document.head.append(Object.assign(document.createElement("style"), { textContent: rule }));
  const control = Object.assign(document.createElement("button"), { className: "panels" });
  const toggle = () => (control.textContent = box.classList.toggle("few") ? "All panels" : "Fewer panels");
  control.onclick = () => { toggle(); control.blur(); box.unfit?.(); refit(); };
  toggle();
  box.closest("section").append(control);
});

document.querySelectorAll(".has-player .cell").forEach((cell) => cell.setAttribute("data-prevent-swipe", ""));
Reveal.on("slidechanged", ({ previousSlide }) => {
  previousSlide?.querySelector("[aria-label=Pause]")?.click();
  if (previousSlide?.contains(document.activeElement)) document.activeElement.blur();
  refit();
});
const loaded = new Promise((resolve) => addEventListener("load", resolve));
Reveal.initialize({
  width: 1280,
  height: 720,
  margin: 0,
  center: false,
  display: "flex",
  hash: true,
  controls: false,
  slideNumber: "c/t",
  transition: "none",
  scrollActivationWidth: null,
  maxScale: 4,
  keyboard: { 83: openSpeaker }, // S
  keyboardCondition: isForTheDeck,
}).then(async () => {
  refit();
  await loaded; // by which time each player has its name
  goToStop();
  isLinked = false;
});
// Players and formulas arrive after the slide does.
new MutationObserver(() => document.querySelector(".present .macl-filled") || refit())
  .observe(document.querySelector(".slides"), { childList: true, subtree: true });
