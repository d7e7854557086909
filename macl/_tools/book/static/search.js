// Searching: the list of hits, and the marked words on the page of a hit.

if (typeof Search !== "undefined") {
  // Excerpts are made from a page's source, where formulas are TeX and players are a notice.
  const toText = Search.htmlToText;
  Search.htmlToText = (source, anchor) => {
    const page = new DOMParser().parseFromString(source, "text/html");
    const furniture = "[data-macl-waiting], details.hide, summary, .macl-number, .macl-question, .macl-edit, .onlyprint, .bd-header-article, .bd-sidebar-secondary, .prev-next-footer";
    // A glossary's anchor is on the term, and the definition follows it.
    const term = page.getElementById(anchor?.slice(1));
    if (term?.matches(".glossary dt")) term.append(": ", ...term.nextElementSibling.querySelector("p").childNodes);
    for (const node of page.querySelectorAll(furniture)) node.replaceWith(" ");
    for (const node of page.querySelectorAll(".math")) {
      const tex = node.textContent.trim().slice(2, -2).replaceAll("{,}", ",");
      node.textContent = /[\\^_{]/.test(tex) ? "…" : tex;
    }
    return toText(page.documentElement.outerHTML, anchor).replace(/\s+/g, " ");
  };

  // A definition comes first: the glossary's, and then the chapter that it says introduces the term.
  const search = Search._performSearch;
  Search._performSearch = (query, ...terms) => {
    const stemmer = new Stemmer();
    const stems = (text) => splitQuery(text.toLowerCase()).map((word) => stemmer.stemWord(word));
    const words = splitQuery(query.toLowerCase()).filter((word) => !stopwords.includes(word));
    const hits = search(query, ...terms); // the best is last
    const wanted = stems(words.join(" ")).join();
    const defined = MACL_TERMS.find(([name]) => stems(name).filter((word) => !stopwords.includes(word)).join() === wanted);
    if (defined) {
      const [name, anchor, chapter] = defined;
      const isChapter = ([page, , place]) => page.startsWith(`chapters/0${chapter}`) && !place;
      const rest = hits.filter((hit) => !isChapter(hit) && hit[2] !== `#${anchor}`);
      hits.splice(0, Infinity, ...rest, ...hits.filter(isChapter), ["reference/glossary", `Glossary > ${name}`, `#${anchor}`, null, 100]);
    }
    // Each link says what to mark. A stem such as "studi" is cut back to letters that the word has.
    const roots = words.map((word) => word.slice(0, [...stemmer.stemWord(word), ""].findIndex((letter, i) => letter !== word[i])));
    const marks = new URLSearchParams({ highlight: roots.join(" ") });
    const list = Search.output;
    new MutationObserver(() => {
      for (const link of list.querySelectorAll("a:not([href*='?'])")) link.search = marks;
    }).observe(list, { childList: true });
    return hits;
  };
}

// Sphinx would mark the words only in the first hit that is opened, and inside formulas too.
SphinxHighlight.highlightSearchWords = () => {};

/** Mark each word that starts as the address says. Returns the best passage that has them, if any does. */
function markSearchWords(query, within) {
  const article = document.querySelector("article");
  const starts = query.get("highlight").split(/[^\p{L}\p{N}_]+/u).filter(Boolean);
  const sources = starts.map((start) => `(?<!\\p{L})${start}\\p{L}*`);
  const terms = sources.map((source) => new RegExp(source, "iu"));
  const phrase = new RegExp(sources.join("\\W+"), "iu");
  const walker = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) if (!walker.currentNode.parentElement.closest("script, style, .math, [data-macl-room], .onlyprint")) texts.push(walker.currentNode);
  const has = (node, pattern) => pattern.test(node.textContent);
  const passages = new Set(texts.map((node) => node.parentElement.closest("p, dt, li, td, th, pre, h1, h2, h3, summary")).filter(Boolean));
  const merit = (passage) =>
    terms.filter((term) => has(passage, term)).length * (
      8 * has(passage, phrase) + 4 * [...passage.querySelectorAll("strong")].some((bold) => has(bold, phrase)) +
      2 * !passage.closest(".cell, details, .dropdown") + 1);
  const best = [...passages].filter((passage) => !within || within.contains(passage))
    .reduce((found, passage) => (merit(passage) > (found ? merit(found) : 0) ? passage : found), null);
  const pattern = new RegExp(sources.join("|"), "giu");
  for (const node of terms.length ? texts : [])
    for (const found of [...node.data.matchAll(pattern)].reverse()) {
      const range = new Range();
      range.setStart(node, found.index);
      range.setEnd(node, found.index + found[0].length);
      range.surroundContents(Object.assign(document.createElement("span"), { className: "highlighted" }));
    }
  return best && (best.matches("pre") ? best.querySelector(".highlighted") ?? best : best);
}
