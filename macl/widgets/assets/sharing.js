// Showing a run to others: on the whole screen, or by a link to one of its steps.

// Gives a component the largest text at which it fits `box`, and keeps it so.
function fitTo(box, root, least = 0.5) {
  let size = "";
  const isOver = () => root.getBoundingClientRect().height > box.getBoundingClientRect().height + 0.5;
  function fit() {
    const now = `${box.clientWidth} ${box.clientHeight}`;
    // A run's panels grow as it goes. It never zooms back in, or it would pulse.
    if (!box.clientHeight || (now === size && !isOver())) return;
    let zoom = now === size ? Number(root.style.zoom) : Math.max(1, box.clientWidth / 700);
    size = now;
    for (root.style.zoom = zoom; isOver() && zoom > least; ) root.style.zoom = zoom = Math.max(least, zoom * 0.97);
  }
  const watcher = new ResizeObserver(() => requestAnimationFrame(() => root.closest(".macl-filled") && fit()));
  box.classList.add("macl-filled");
  [box, root].forEach((node) => watcher.observe(node));
  fit();
  return () => { watcher.disconnect(); box.classList.remove("macl-filled"); root.style.zoom = ""; };
}

function screenButton(host, root) {
  let leave = null;
  const control = button("Full screen", () => (leave ? leave() : enter()));
  const onKey = (event) => event.key === "Escape" && leave();
  const onChange = () => document.fullscreenElement !== host && leave();
  function enter() {
    // The class covers the window, which must do where a browser has no full screen, as on an iPhone.
    host.classList.add("macl-screen");
    const unfit = fitTo(host, root, 1);
    leave = () => {
      leave = null;
      host.removeEventListener("keydown", onKey);
      host.removeEventListener("fullscreenchange", onChange);
      if (document.fullscreenElement === host) document.exitFullscreen();
      host.classList.remove("macl-screen");
      unfit();
      control.textContent = "Full screen";
      root.scrollIntoView({ block: "nearest" });
    };
    control.textContent = "Leave full screen";
    host.addEventListener("keydown", onKey);
    host.addEventListener("fullscreenchange", onChange);
    root.focus({ preventScroll: true }); // so that Space plays, and does not press this again
    host.requestFullscreen?.().catch(() => {});
  }
  return setAttributes(control, { class: "macl-enlarge" });
}

// A notebook's address is not ours to change.
const isOurPage = () => "maclMount" in globalThis || document.body.hasAttribute("data-macl-page");

// A name that outlasts a rebuild of the page, but not a change to the settings on offer.
function playerName({ scenarios, controls }) {
  const text = JSON.stringify([scenarios.map(({ title }) => title), controls.map(({ name, labels }) => [name, labels])]);
  const hash = [...text].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 36 ** 5, 0).toString(36);
  return `${hash}-${document.querySelectorAll(`[data-macl-player^="${hash}-"]`).length + 1}`;
}

const PLACE = ["player", "setting", "agent", "round", "line"];

function addressOf(place) {
  const address = new URL(location.href);
  for (const key of PLACE) place[key] === undefined ? address.searchParams.delete(key) : address.searchParams.set(key, place[key]);
  return address.href;
}

function linkButton(place) {
  const control = button("Link", async () => {
    const address = addressOf(place());
    const copied = await navigator.clipboard?.writeText(address).then(() => true, () => false);
    if (!copied) return void prompt("Copy this link to the step:", address);
    control.textContent = "Copied";
    setTimeout(() => (control.textContent = "Link"), 2000);
  });
  return setAttributes(control, { title: "Copy a link to just this step", "aria-live": "polite" });
}

// The stop of each control, or null if the link names one that is not there.
function settingIn(link, controls) {
  if (!link.get("setting")) return controls.map(({ start }) => start);
  const stops = link.get("setting").split("-").map((stop) => (/^\d+$/.test(stop) ? Number(stop) : NaN));
  return stops.length === controls.length && stops.every((stop, i) => stop in controls[i].labels) ? stops : null;
}

// What a stage must remember to open at the linked step, or null if the scenario has no such step.
function stepIn(link, { agents, steps }) {
  const [agent, round, line] = [link.get("agent"), Number(link.get("round")), Number(link.get("line") ?? NaN) - 1];
  if (agent !== null && !agents.includes(agent)) return null;
  if (!link.has("round")) return { agent };
  const step = steps.find((each) => each.round === round && (!link.has("line") || each.line === line));
  return step ? { agent, round, line: step.line } : null;
}
