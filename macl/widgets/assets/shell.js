// Controls that choose among scenarios computed in Python, and a pin to compare two of them.
// A view registers as views[kind] = (root, data, player) => (frame, state) => {…}.

const views = {};

// On the site, `data` names a file beside the page. A script tag loads it even from file://.
function fetchData(data) {
  if (!data.endsWith(".js")) return data;
  return new Promise((resolve, reject) => {
    const script = el("script", {
      src: data,
      onload: () => { resolve(script.maclData); script.remove(); },
      onerror: () => { reject(new Error("This setting could not be loaded. Check your connection, and choose it again.")); script.remove(); },
    });
    document.head.append(script);
  });
}

async function unpack({ data, error }) {
  if (error) throw new Error(error);
  const bytes = Uint8Array.from(atob(await fetchData(data)), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const text = await new Response(stream).text();
  const [scenario, ...rounds] = text.trimEnd().split("\n").map((line) => JSON.parse(line));
  const steps = rounds.flat();
  // A step stores only the frames that changed.
  steps.reduce((shown, step) => (step.frames = { ...shown, ...step.frames }), {});
  return { ...scenario, steps };
}

function panel(title, place, ...children) {
  return el("div", { class: "macl-view", "data-place": place, "data-title": title }, el("div", { class: "macl-title" }, title), ...children);
}

// A view with axes gets its `limits`, and as `pinned` its namesake in the pinned scenario.
function buildView({ key, kind, title, data, place }, player, memory, pinned) {
  const root = el("div", { class: `macl-${kind}` });
  const twin = pinned?.views.find((view) => view.title === title && view.kind === kind);
  const extras = { key, title, limits: memory.limits.get(title), pinned: twin && { ...pinned, ...twin } };
  return { draw: views[kind](root, data, { ...player, ...extras }), node: panel(title, place, root) };
}

// A sketch: panels and a sentence, with nothing to step through.
class Still {
  constructor(scenario, memory, pinned, tools) {
    const panels = scenario.views.map((view) => buildView(view, {}, memory, pinned).node);
    this.menus = [tools];
    this.body = [el("div", { class: "macl-sheet" }, ...panels), el("div", { class: "macl-say" }, scenario.steps[0].text)];
  }

  place() {}
  pause() {}
  press() {}
}

function buildControl({ name, kind, labels, start }, choose) {
  if (labels.length === 1) return el("span", { class: "macl-menu" }, `${name}: ${labels[0]}`);
  if (kind === "menu") return menu(name, labels, start, choose);
  if (kind === "switch") {
    const box = el("input", { type: "checkbox", onchange: () => choose(Number(box.checked)) });
    box.checked = start === 1;
    return el("label", { class: "macl-switch" }, box, name);
  }
  const reading = el("b", { style: `min-width: ${Math.max(...labels.map((label) => label.length))}ch` });
  const slider = el("input", { type: "range", min: 0, max: labels.length - 1, value: start, "aria-label": name });
  const tell = () => slider.setAttribute("aria-valuetext", (reading.textContent = minus(labels[slider.value])));
  slider.addEventListener("input", () => { tell(); choose(Number(slider.value)); });
  tell();
  return el("label", { class: "macl-menu macl-slider" }, el("span", {}, name), slider, reading);
}

// `memory` outlives a rerun in the kernel, and so do the reader's round, pin and axes.
function mount(host, { scenarios, controls, limits, comparable }, memory) {
  memory.limits ??= new Map();
  for (const [title, now] of limits) {
    const before = memory.limits.get(title) ?? now;
    memory.limits.set(title, now.map((end, i) => (i % 2 ? Math.max : Math.min)(end, before[i])));
  }
  const chosen = controls.map(({ start }) => start);
  const numberOf = (setting) => setting.reduce((number, stop, i) => number * controls[i].labels.length + stop, 0);
  const loaded = new Map();
  let [stage, shown, latest, latestLink] = [null, null, 0, 0];

  const pin = button("Pin", () => { memory.pinned = memory.pinned ? null : shown; show(shown); });
  const pinNote = el("div", { class: "macl-note macl-pinned" });
  const problem = el("div", { class: "macl-problem", role: "alert" });
  const own = el("span", { class: "macl-own" });
  const settings = el("span", { class: "macl-own" });
  const body = el("div", { class: "macl-body" });
  const bar = el("div", { class: "macl-bar", onpointerenter: loadAhead, onfocusin: loadAhead },
    settings, own, comparable && limits.length ? pin : "");
  // After a click on a button, Space should play, and not press that button again.
  const onclick = (event) => event.detail && event.target.closest("button") && root.focus({ preventScroll: true });
  const root = el("div", { role: "group", "data-lm-suppress-shortcuts": true, onkeydown: (event) => stage?.press(event), onclick },
    bar, problem, pinNote, body);
  const player = isOurPage() && !memory.isUnlinked && (host.dataset.maclPlayer = playerName({ scenarios, controls }));
  const place = () => ({ player, ...(chosen.length && { setting: chosen.join("-") }), ...stage.place() });
  const tools = el("span", { class: "macl-tools" }, player ? linkButton(place) : "", screenButton(host, root));

  function showControls() {
    settings.replaceChildren(...controls.map((control, i) =>
      buildControl({ ...control, start: chosen[i] }, (stop) => { chosen[i] = stop; open(); loadAhead(); })));
  }

  async function follow(query) {
    const link = new URLSearchParams(query);
    if (link.get("player") !== player) return;
    const request = ++latestLink;
    // Left in the address, it would bring the reader back here at each reload.
    if (query === location.search) history.replaceState(history.state, "", addressOf({}));
    const setting = settingIn(link, controls);
    const scenario = setting && (await load(numberOf(setting)).catch(() => null));
    if (request !== latestLink) return;
    const step = scenario && stepIn(link, scenario);
    if (step) {
      Object.assign(chosen, setting);
      Object.assign(memory, step);
      showControls();
      await open();
    } else problem.textContent = "The link that you followed names a setting or a step that is not here.";
    // The book and its slides have their own ways to bring a player into view.
    if (!root.dispatchEvent(new CustomEvent("macl-arrive", { bubbles: true, cancelable: true }))) return;
    root.scrollIntoView({ block: "center", behavior: "instant" });
    root.focus({ preventScroll: true });
  }

  function load(number) {
    if (!loaded.has(number)) {
      const job = unpack(scenarios[number]).then((scenario) => ({ ...scenario, name: scenarios[number].title }));
      job.catch(() => loaded.delete(number));
      loaded.set(number, job);
    }
    return loaded.get(number);
  }

  // Once the reader reaches for a control, fetch the settings that are one move away.
  function loadAhead() {
    controls.forEach(({ labels }, i) => {
      for (const stop of [chosen[i] - 1, chosen[i] + 1]) if (stop in labels) load(numberOf(chosen.with(i, stop)));
    });
  }

  function show(scenario) {
    const { pinned } = memory;
    const still = scenario.pseudocode.length === 0;
    stage?.pause();
    shown = scenario;
    stage = new (still ? Still : Stage)(scenario, memory, pinned?.name === scenario.name ? null : pinned, tools);
    setAttributes(root, still
      ? { class: frameClass("macl-sketch"), "aria-label": "Interactive figure", tabindex: -1 }
      : { class: frameClass("macl-player"), "aria-label": "Step-through player", tabindex: 0 });
    body.setAttribute("aria-live", still ? "polite" : "off");
    own.replaceChildren(...stage.menus);
    body.replaceChildren(...stage.body);
    pin.textContent = pinned ? "Unpin" : "Pin";
    pin.title = "Keep this setting, in dashes, to compare with others";
    pinNote.textContent = pinned ? `Pinned, in dashes: ${pinned.name}` : "";
  }

  async function open() {
    const request = ++latest;
    const outcome = await load(numberOf(chosen)).catch((error) => error);
    if (request !== latest) return;
    const failed = outcome instanceof Error;
    problem.textContent = failed ? outcome.message : "";
    body.inert = failed; // it still shows the setting before
    if (!failed) show(outcome);
    root.className ||= frameClass("macl-player");
    root.dataset.setting = chosen.join();
    if (root.parentNode !== host) host.replaceChildren(root);
  }

  showControls();
  open().then(() => player && follow(location.search));
  host.addEventListener("macl-link", ({ detail }) => follow(detail));
  return () => { latest++; stage?.pause(); };
}
