"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (selector) => document.querySelector(selector);
const byId = new Map(data.students.map((student) => [student.ids[0], student]));
const overall = data.overall;
const tabs = [...data.questions, overall];

/** Strings among the children stay text. */
function el(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}
/** Only for HTML that macl has made inert. */
const rendered = (html, kind = "") => el("div", { className: `text ${kind}`, innerHTML: html });

// Drafts: what was typed here and has not been taken in. Each has a key of its own in the
// browser's storage, so that two tabs cannot overwrite each other's.

const unstored = new Map();
const keyOf = (...parts) => JSON.stringify([data.store, ...parts]);
function load(key) {
  if (unstored.has(key)) return unstored.get(key);
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}
function store(key, value) {
  try {
    if (value === null) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
    unstored.delete(key);
  } catch {
    unstored.set(key, value);
  }
}

const inSheet = (student, title) => student.row[title].replace(/^awaiting$/, "");
function number(text) {
  const plain = text.trim().replace(",", ".").replace("−", "-");
  return plain === "" ? null : /^[+-]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}
const draftOf = (student, title) => load(keyOf(student.ids[0], title));
/** When the typing that stands in the sheet was done, or 0. */
const typedAt = (student, title) => student.times[title]?.at(-1) ?? 0;
/** A draft is held back for new work, for later typing, or for a change that has no time. */
function applies(draft, student, title) {
  const isExplained = draft.base === inSheet(student, title) || typedAt(student, title) > (draft.over ?? Infinity);
  return draft.work === student.work && draft.at > typedAt(student, title) && isExplained;
}
function valueOf(student, title) {
  const draft = draftOf(student, title);
  return draft && applies(draft, student, title) ? draft.text : inSheet(student, title);
}
// The later typing wins. What is typed over a mark is later than it, whatever the clocks say.
function type(student, title, text) {
  const [old, over, base] = [draftOf(student, title), typedAt(student, title), inSheet(student, title)];
  const at = Math.max(Date.now(), over + 1, (old?.at ?? 0) + 1);
  const hasLeft = Boolean(old?.hasLeft || old?.saved.length); // a file has an earlier text of it
  // A slip that was undone is no typing, and must not beat another marker's.
  const confirms = student.isResubmitted && data.points.includes(title);
  const draft = { text, base, work: student.work, at, over, hasLeft, saved: [] };
  store(keyOf(student.ids[0], title), text === base && !hasLeft && !confirms ? null : draft);
}
function* drafts() {
  for (const student of data.students)
    for (const title of tabs.flatMap((tab) => [tab.mark, tab.comment])) {
      const draft = draftOf(student, title);
      if (draft) yield { student, title, draft };
    }
}
function forgetWhatWasTaken() {
  for (const student of data.students)
    for (const title of tabs.flatMap((tab) => [tab.mark, tab.comment])) {
      const keys = student.ids.map((id) => keyOf(id, title));
      const draft = keys.map(load).find(Boolean);
      if (!draft) continue;
      const isOver = student.times[title]?.includes(draft.at);
      keys.forEach((key, i) => store(key, i || isOver ? null : draft));
    }
}

function fault(tab, text) {
  const [points, least] = [number(text), tab === overall ? -tab.most : 0];
  const isFine = points === null || (points >= least && points <= tab.most);
  return isFine ? "" : `Give a number from ${least} to ${tab.most}.`;
}
function totalOf(student) {
  const group = byId.get(student.group);
  const sum = data.points.reduce((all, q) => all + (number(valueOf(student, q)) || 0), 0);
  const earned = group ? totalOf(group) : student.given ?? Math.max(0, sum - student.penalty);
  return Math.max(0, Number((earned + (number(valueOf(student, overall.mark)) || 0)).toFixed(6)));
}
function isMarked(student, tab) {
  const group = byId.get(student.group);
  const text = valueOf(student, tab.mark);
  if (tab !== overall) return text.trim() !== "" && !fault(tab, text);
  if (group) return isMarked(group, tab);
  if (!student.hasWork) return student.row.status === "graded";
  return data.questions.every((question) => isMarked(student, question));
}

// The page.

const view = { tab: 0, hide: false, at: null, ...load(keyOf("view")) };
const remember = (change) => store(keyOf("view"), Object.assign(view, change));
const shuffled = data.students.toSorted((a, b) => a.shuffled.localeCompare(b.shuffled));
function nameOf(student) {
  if (view.hide) return `Student ${shuffled.indexOf(student) + 1}`;
  const name = student.row.student;
  const hasNamesake = data.students.some((other) => other !== student && other.row.student === name);
  return hasNamesake ? `${name} (${student.ids[0]})` : name;
}
let cards = [];

/** Those who handed in the very same file, as a group does, are marked together. */
function parties(tab) {
  const found = new Map();
  for (const student of view.hide ? shuffled : data.students) {
    const cells = [student.work, valueOf(student, tab.mark), valueOf(student, tab.comment)];
    const isShared = tab !== overall && student.answers[tab.mark]?.text;
    const key = isShared ? JSON.stringify(cells) : student;
    if (tab === overall || student.hasWork) found.set(key, [...(found.get(key) ?? []), student]);
  }
  return [...found.values()];
}

function answerOf(student, tab) {
  const answer = student.answers[tab.mark] ?? {};
  const fold = (title, open, child) => el("details", { open }, el("summary", {}, title), child);
  return [
    answer.text ? rendered(answer.text) : el("p", { className: "note" }, "No answer was found."),
    answer.experiment && fold("Their experiment", true, rendered(answer.experiment)),
    answer.source && fold("As typed", false, el("pre", {}, answer.source)),
  ];
}

function makeCard(party, tab) {
  const [student] = party;
  const mark = el("input", { className: "mark", autocomplete: "off" });
  mark.inputMode = tab === overall ? "text" : "decimal"; // a phone's number pad has no minus
  const comment = el("textarea", { rows: 1 });
  const [problem, total] = [el("p", { className: "problem" }), el("p")];
  const label = (text, box) => el("label", {}, el("span", {}, text), box);
  const twins = party.length > 1 && "They handed in the same file, and are marked together.";
  const notes = tab === overall || student.row.status === "not graded" ? student.row.notes : "";
  const root = el(
    "article",
    {},
    el("h2", {}, party.map(nameOf).join(" · ")),
    twins && el("p", { className: "note" }, twins),
    notes && !view.hide && el("p", { className: "note" }, notes),
    ...(tab === overall ? [total] : answerOf(student, tab)),
    el(
      "div",
      { className: "boxes" },
      label(tab === overall ? "Adjustment" : `Mark, of ${tab.most}`, mark),
      label("Comment", comment),
    ),
    problem,
  );
  const card = { root, mark, comment, student, tab, refresh };
  function refresh() {
    problem.textContent = fault(tab, mark.value);
    mark.ariaInvalid = Boolean(problem.textContent);
    root.classList.toggle("done", isMarked(student, tab) && !problem.textContent);
    if (tab !== overall) return;
    const state = isMarked(student, tab) ? "" : " so far";
    total.textContent = student.row.total
      ? `${totalOf(student)} of ${tab.most}${state}`
      : `No mark: ${student.row.status}. To give one, type it under total in the sheet.`;
  }
  for (const [box, title] of [[mark, tab.mark], [comment, tab.comment]]) {
    box.value = valueOf(student, title);
    box.oninput = () => {
      party.forEach((each) => type(each, title, box.value));
      (tab === overall ? cards : [card]).forEach((each) => each.refresh());
      if (box === comment) offerComments(card);
      showProgress();
    };
    box.onkeydown = (event) => moveOn(event, card);
    const draft = draftOf(student, title);
    if (draft && !applies(draft, student, title)) root.append(heldBack(draft, student, title, box));
  }
  if (student.isResubmitted && tab !== overall && !draftOf(student, tab.mark)) {
    const line = el("p", { className: "problem" }, "They resubmitted after this was marked. ");
    const onclick = () => (line.remove(), mark.oninput(), mark.focus());
    root.append(line);
    line.append(el("button", { onclick }, "The mark stands"));
  }
  mark.disabled = comment.disabled = tab === overall && !student.row.total;
  comment.onfocus = () => offerComments(card);
  mark.onfocus = () => (mark.select(), earlier.remove());
  root.addEventListener("focusin", () => remember({ at: student.ids[0] }));
  refresh();
  return card;
}

function heldBack(draft, student, title, box) {
  const what = draft.work === student.work ? "sheet" : "submission";
  const text = `You typed “${draft.text}”, but the ${what} has changed since. `;
  const line = el("p", { className: "problem" }, text);
  const use = () => ((box.value = draft.text), line.remove(), box.oninput(), box.focus());
  line.append(el("button", { onclick: use }, "Use mine"), " ");
  const discard = () => (store(keyOf(student.ids[0], title), null), line.remove(), showProgress());
  line.append(el("button", { onclick: discard }, "Discard mine"));
  return line;
}

const earlier = el("div", { className: "earlier", role: "group", ariaLabel: "Earlier comments" });

/** The commonest lines of the other comments that have the words of the line being typed. */
function offerComments(card) {
  const lines = card.comment.value.split("\n");
  const words = lines.at(-1).toLowerCase().split(/\s+/);
  const counts = new Map();
  for (const other of cards.filter((each) => each !== card))
    for (const line of other.comment.value.split("\n").map((each) => each.trim()))
      if (line && !lines.includes(line) && words.every((w) => line.toLowerCase().includes(w)))
        counts.set(line, (counts.get(line) ?? 0) + 1);
  const offers = [...counts].sort((a, b) => b[1] - a[1]).slice(0, 5);
  const buttons = offers.map(([line]) => {
    const button = el("button", { tabIndex: -1 }, line);
    button.onclick = () => {
      card.comment.value = [...lines.slice(0, -1), line].join("\n");
      card.comment.focus();
      card.comment.oninput();
    };
    button.onkeydown = (event) => {
      const to = {
        ArrowDown: button.nextSibling ?? button,
        ArrowUp: button.previousSibling ?? card.comment,
        Escape: card.comment,
      }[event.key];
      if (to) event.preventDefault();
      to?.focus();
    };
    return button;
  });
  earlier.replaceChildren(...buttons);
  card.root.append(earlier);
  earlier.scrollIntoView({ block: "nearest" });
}

function moveOn(event, card) {
  const { target, key, shiftKey } = event;
  if (event.isComposing || event.ctrlKey || event.metaKey) return;
  const open = cards.filter((each) => !each.mark.disabled);
  const isAtEnd = target === card.comment && target.selectionStart === target.value.length;
  if (key === "ArrowDown" && isAtEnd && earlier.firstChild) earlier.firstChild.focus();
  else if (key !== "Enter" || (shiftKey && target === card.comment)) return;
  else if (fault(card.tab, card.mark.value)) card.mark.focus();
  else if (shiftKey) goTo(open[open.indexOf(card) - 1] ?? card);
  else if (card === open.at(-1)) nextUnmarked();
  else goTo(open[open.indexOf(card) + 1]);
  event.preventDefault();
}

function goTo(card) {
  card.mark.focus({ preventScroll: true });
  card.root.scrollIntoView();
}

function nextUnmarked() {
  const isOpen = (tab) => parties(tab).some(([student]) => !isMarked(student, tab));
  const tab = [tabs[view.tab], ...data.questions].find((each) => each !== overall && isOpen(each));
  if (!tab) return $("#save").focus();
  if (tab !== tabs[view.tab]) show({ tab: tabs.indexOf(tab), at: null });
  const here = cards.findIndex((card) => card.student.ids[0] === view.at) + 1;
  goTo([...cards.slice(here), ...cards].find((card) => !isMarked(card.student, tab)));
}

function show(change) {
  remember(change);
  const tab = tabs[view.tab];
  [...$("nav").children].forEach((button, i) => (button.ariaCurrent = i === view.tab));
  const advice = "An adjustment is added to the total, so a late penalty is negative. Students " +
    "see it, and the comment, on their feedback page.";
  $("#rubric").replaceChildren(
    ...(tab === overall ? [el("h2", {}, "Totals"), el("p", {}, advice)] : [rendered(tab.rubric)]),
    ...(tab.model ? [el("h2", {}, "Model answer"), rendered(tab.model, "model")] : []),
  );
  cards = parties(tab).map((party) => makeCard(party, tab));
  $("#cards").replaceChildren(...cards.map((card) => card.root));
  showProgress();
}

function showProgress(message = "") {
  const tab = tabs[view.tab];
  const all = data.students.filter((student) => tab === overall || student.hasWork);
  const done = all.filter((student) => isMarked(student, tab)).length;
  Object.assign($("progress"), { max: all.length || 1, value: done });
  $("#count").textContent = `${done} of ${all.length} marked`;
  const [live, held] = [[], []];
  for (const { student, title, draft } of drafts())
    if (applies(draft, student, title)) live.push(draft);
    else held.push(`${nameOf(student)} (${title})`);
  const unsaved = live.filter((draft) => !draft.saved.length).length;
  const isLost = unsaved && unstored.size;
  const kept = isLost ? "This browser cannot keep them, so save before you leave" : "Kept here";
  let state = "Nothing here is waiting to be taken in.";
  if (unsaved) state = `Changes not yet saved to a file: ${unsaved}. ${kept}.`;
  else if (live.length)
    state = "Saved among your downloads. In that folder, run the line below, and then reload.";
  $("#command").textContent = `macl grade "${data.course}" ${data.name} ${data.name}-marks*.csv`;
  $("#command").hidden = unsaved || !live.length || message;
  if (held.length) state += ` Held back: ${held.slice(0, 3).join("; ")}${held[3] ? "; …" : "."}`;
  $("#state").textContent = message || state;
  window.onbeforeunload = isLost ? (event) => event.preventDefault() : null;
}

function save() {
  const live = [...drafts()].filter((each) => applies(each.draft, each.student, each.title));
  for (const { student, title, draft } of live) {
    const tab = tabs.find((each) => each.mark === title);
    if (!tab || !fault(tab, draft.text)) continue;
    show({ tab: tabs.indexOf(tab) });
    goTo(cards.find((card) => card.mark.value === draft.text));
    return showProgress(`Not saved, because of the mark for ${nameOf(student)}.`);
  }
  // The apostrophe keeps a spreadsheet from running a cell as a formula.
  const guard = (text) => (/^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text);
  const cell = (student, title) => {
    const text = draftOf(student, title) ? valueOf(student, title) : student.row[title];
    return data.numbers.includes(title) ? text : guard(text);
  };
  const times = (student) =>
    live.filter((each) => each.student === student).map((each) => `${each.draft.at} ${each.title}`);
  const rows = data.students.map((student) => [
    ...data.titles.map((title) => cell(student, title)),
    data.version,
    times(student).join(";"),
  ]);
  const line = (cells) => cells.map((text) => `"${text.replaceAll('"', '""')}"`).join(",");
  const csv = [[...data.titles, "version", "typed at"], ...rows].map(line).join("\r\n");
  const href = URL.createObjectURL(new Blob(["\ufeff", csv, "\r\n"], { type: "text/csv" }));
  el("a", { href, download: `${data.name}-marks.csv` }).click();
  for (const { student, title, draft } of live)
    store(keyOf(student.ids[0], title), {
      ...draft,
      saved: [...new Set([...draft.saved, data.version])],
    });
  showProgress();
}

tabs.forEach((tab, i) => {
  const onclick = () => (show({ tab: i, at: null }), scrollTo(0, 0));
  $("nav").append(el("button", { onclick }, tab === overall ? "Totals" : tab.mark));
});
$("#hide").checked = view.hide;
$("#hide").onchange = (event) => show({ hide: event.target.checked });
$("#next").onclick = nextUnmarked;
$("#save").onclick = save;
addEventListener("keydown", (event) => {
  const action = (event.ctrlKey || event.metaKey) && { s: save, Enter: nextUnmarked }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
});
addEventListener("storage", (event) => {
  if (event.key === keyOf("view")) return;
  for (const { student, tab, mark, comment, refresh } of cards) {
    [mark.value, comment.value] = [valueOf(student, tab.mark), valueOf(student, tab.comment)];
    refresh();
  }
  showProgress();
});
const fitHeader = () =>
  document.documentElement.style.setProperty("--top", `${$("header").offsetHeight + 12}px`);
new ResizeObserver(fitHeader).observe($("header"));

history.scrollRestoration = "manual";
forgetWhatWasTaken();
show({ tab: Math.min(view.tab, tabs.length - 1) });
fitHeader();
const place = cards.find((card) => card.student.ids[0] === view.at);
if (place) goTo(place);
else cards[0]?.mark.focus({ preventScroll: true });
