// On a page of proofs: a switch that opens every reason. Printing opens them too.
{
  const reasons = document.querySelectorAll(".macl-step details");
  const setAll = (open) => reasons.forEach((reason) => (reason.open = open));
  if (reasons.length) {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", onchange: () => setAll(box.checked) });
    const label = Object.assign(document.createElement("label"), { className: "macl-all-reasons" });
    label.append(box, "Show every reason");
    document.querySelector("article section section").before(label);
    addEventListener("beforeprint", () => setAll(true));
    addEventListener("afterprint", () => setAll(box.checked));
  }
}

// What follows a question gives its answer away, so it is blurred until the reader chooses or asks.
for (const question of document.querySelectorAll(".macl-question")) {
  const veiled = [];
  for (let next = question.nextElementSibling; next && next.tagName !== "SECTION"; next = next.nextElementSibling) {
    veiled.push(next);
    if (next.matches(".macl-question")) break;
  }
  if (!veiled.length) continue;
  const skip = Object.assign(document.createElement("button"), { className: "macl-skip", textContent: "Skip the question, and read on" });
  const lift = () => {
    veiled.forEach((part) => part.classList.remove("macl-veiled"));
    skip.disabled = true;
  };
  question.append(skip);
  skip.addEventListener("click", lift);
  question.addEventListener("toggle", lift, true);
  for (const part of veiled) {
    part.classList.add("macl-veiled");
    for (const kind of ["click", "focusin", "macl-uncover"]) part.addEventListener(kind, lift);
  }
}

// Paper is white, so a page prints in the light theme.
{
  const { dataset } = document.documentElement;
  let onScreen = null;
  addEventListener("beforeprint", () => { onScreen ??= dataset.theme; dataset.theme = "light"; });
  addEventListener("afterprint", () => { dataset.theme = onScreen ?? dataset.theme; onScreen = null; });
}

// Links in the prose to a step of the next player.
addEventListener("DOMContentLoaded", () => {
  const players = [...document.querySelectorAll("[data-macl-player]")];
  for (const link of document.querySelectorAll(".macl-run-link")) {
    const host = players.find((each) => link.compareDocumentPosition(each) & Node.DOCUMENT_POSITION_FOLLOWING);
    link.href = `?player=${host.dataset.maclPlayer}&${link.dataset.place}`;
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      host.dispatchEvent(new CustomEvent("macl-link", { detail: link.search }));
    });
  }
});

// The front page replays two runs. A reader who wants no motion sees how they end, until they ask.
for (const picture of document.querySelectorAll(".macl-front")) {
  const sides = [...picture.querySelectorAll("[data-run]")].map((side) => [side, JSON.parse(side.dataset.run)]);
  const rounds = sides[0][1].lost.length;
  const control = document.createElement("button");
  const position = document.createElement("span");
  let [tick, timer] = [0, null];
  function draw(round) {
    position.textContent = `Round ${round + 1}`;
    for (const [side, { best, lost }] of sides) {
      side.querySelectorAll("g").forEach((server, i) => (server.dataset.best = best[round][i]));
      side.querySelector("meter").value = lost[round];
      side.querySelector("span b").textContent = Math.round(lost[round]);
    }
  }
  // Slowly at first, while the learning happens, and with a rest at the end.
  function advance() {
    draw(tick);
    const isLast = tick === rounds - 1;
    timer = setTimeout(advance, isLast ? 4000 : Math.max(50, 400 - 12 * tick));
    tick = isLast ? 0 : tick + 1;
  }
  function run(isOn) {
    clearTimeout(timer);
    control.textContent = picture.classList.toggle("macl-running", isOn) ? "Pause" : "Play";
    if (isOn) advance();
  }
  control.addEventListener("click", () => run(!picture.matches(".macl-running")));
  picture.firstChild.append(Object.assign(document.createElement("p"), { className: "macl-clock" }));
  picture.querySelector(".macl-clock").append(position, control);
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  calm.addEventListener("change", () => calm.matches && run(false));
  draw(rounds - 1);
  run(!calm.matches);
}

// Edit. The editor, and Python behind it, are loaded only when a reader asks.
for (const bar of document.querySelectorAll(".macl-edit")) {
  const script = JSON.parse(bar.querySelector("script").textContent);
  const problem = bar.querySelector("[role=alert]");
  let editor = null;
  async function withEditor(action) {
    problem.textContent = "";
    if (location.protocol === "file:") {
      problem.textContent = "A browser will not run Python for a page that is opened from disk. Run “make serve” (or “macl serve” and this site's folder), and open the address that it prints.";
      return;
    }
    bar.ariaBusy = true;
    const module = await import(new URL(`../_runtime/editor.js?${script.runtime.version}`, location.href)).catch(() => null);
    bar.ariaBusy = false;
    if (module) action((editor ??= new module.Editor(bar, script)));
    else problem.textContent = "The editor could not be loaded. Check your connection, and reload the page.";
  }
  function followLink() {
    const link = new URLSearchParams(location.hash.slice(1));
    if (link.get("edit") !== script.name) return;
    bar.dispatchEvent(new Event("macl-arrive", { bubbles: true }));
    withEditor((opened) => opened.follow(link.get("code") ?? ""));
  }
  bar.querySelector("button").addEventListener("click", () => withEditor((opened) => opened.edit()));
  addEventListener("hashchange", followLink);
  addEventListener("DOMContentLoaded", followLink);
}
