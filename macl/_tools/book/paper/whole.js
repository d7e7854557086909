window.MathJax = { options: { processHtmlClass: "math", enableMenu: false, enableAssistiveMml: false } };

// A still from a third of the way in, when the run has a history but is not yet settled, at the
// line that has most to say.
function chooseStill(player) {
  const [scrubber, sentence] = [".macl-scrubber", ".macl-say"].map((part) => player.querySelector(part));
  const show = (step) => {
    scrubber.value = step;
    scrubber.dispatchEvent(new Event("input"));
    return sentence.textContent.length;
  };
  const lines = player.querySelectorAll(".macl-line").length;
  const steps = Array.from({ length: lines }, (_, line) => Math.floor(scrubber.max / 3) + line);
  const lengths = steps.map(show);
  show(steps[lengths.indexOf(Math.max(...lengths))]);
}

function bookmarks() {
  return [...document.querySelectorAll("article :is(h1, h2)")].map((heading, number) =>
    [Number(heading.tagName[1]), heading.textContent.trim(), (heading.id ||= `heading-${number}`)]);
}

async function prepare() {
  await MathJax.startup.promise;
  const hosts = [...document.querySelectorAll("[data-macl-player]")];
  while (!hosts.every((host) => host.querySelector(".macl"))) await new Promise((go) => setTimeout(go, 100));
  if (document.querySelector(".macl-problem:not(:empty)")) throw new Error("A player did not load.");
  document.querySelectorAll(".macl:has(.macl-scrubber)").forEach(chooseStill);
  await document.fonts.ready;
  // Only what is linked to gets a place in the PDF, and each bookmark needs one.
  for (const [, , id] of bookmarks()) document.body.append(Object.assign(document.createElement("a"), { href: `#${id}` }));
  // Paper cannot scroll, and one wide formula would have Chromium shrink every page.
  for (const box of document.querySelectorAll("div.math, .pst-scrollable-table-container, .text_html:has(table)"))
    if (box.scrollWidth > box.clientWidth) box.style.zoom = (0.98 * box.clientWidth) / box.scrollWidth;
}

function numberPages(numbers) {
  for (const blank of document.querySelectorAll(".page"))
    blank.textContent = numbers[blank.closest("a").hash.slice(1)];
}
