// The reader rematches pairs, and like the rival is never told whether a matching is the best.
// The types, the rule's table of values and the rival's moves come from Python.

// One player's game so far.
class Match {
  constructor(values, { types, first, best }) {
    Object.assign(this, { values, types, best, seats: first.flat(), rounds: [], regret: 0 });
    this.record(this.pairs());
  }

  pair(u, v) { return [u, v, this.values[this.types[u]][this.types[v]]]; }
  pairs() { return this.seats.flatMap((u, i) => (i % 2 ? [] : [this.pair(u, this.seats[i + 1])])); }
  partner(u) { return this.seats[this.seats.indexOf(u) ^ 1]; }
  worth() { return this.pairs().reduce((total, pair) => total + pair[2], 0); }
  tried(u) { return this.rounds.flat().flatMap(([a, b]) => (a === u ? [b] : b === u ? [a] : [])); }

  record(fresh) {
    this.rounds.push(fresh);
    this.regret += this.best - this.worth();
  }

  rematch(u, v) {
    const [x, y] = [this.partner(u), this.partner(v)];
    const [i, j] = [this.seats.indexOf(x), this.seats.indexOf(v)];
    [this.seats[i], this.seats[j]] = [v, x];
    this.record([this.pair(u, v), this.pair(x, y)]);
  }

  // Each node's type if the values seen leave it no choice. Two passes settle a rule of AND or OR.
  known() {
    const options = this.types.map(() => [0, 1]);
    for (const [u, v, value] of [...this.rounds, ...this.rounds].flat()) {
      for (const [a, b] of [[u, v], [v, u]]) options[a] = options[a].filter((s) => options[b].some((t) => this.values[s][t] === value));
    }
    return options.map((left) => (left.length === 1 ? left[0] : null));
  }
}

function playDeal(root, { rule, values, rival }, deal, table) {
  let [match, picked, finished] = [new Match(values, deal), null, false];
  const board = el("div", { class: "macl-board" });
  const title = el("div", { class: "macl-title" });
  const history = el("ol", { class: "macl-history", tabindex: 0, "aria-label": "History", reversed: "" });
  // The second half of a double click must not wipe out the verdict that the first half gave.
  const main = button("Stop here", ({ detail }) => {
    if (!finished) stop();
    else if (match.rounds.length || detail < 2) replay(match.rounds.length % (deal.moves.length + 1));
  });
  const actions = el("div", { class: "macl-actions" }, main);
  root.replaceChildren(el("div", { class: "macl-table macl-matching" }, el("div", {}, board, actions), el("div", {}, title, history)));
  const draw = pairBoard(board, deal.types, pick);
  const told = ([u, v, value]) => `${u}–${v}: ${value}`;
  const outcome = () => match.rounds.at(-1).map(([u, v, value]) => `${u}–${v} has value ${value}`).join(", and ");

  function show(text, { owner = "Your", revealed = false, marked = [] } = {}) {
    const faded = picked === null ? [] : match.tried(picked);
    draw({ groups: [{ pairs: match.pairs() }], marked: picked === null ? marked : [picked], faded, known: match.known() }, revealed);
    title.textContent = `${owner} rounds; the value is now ${match.worth()}`;
    history.replaceChildren(...match.rounds.map((fresh) => el("li", {}, ...fresh.map((pair) => el("span", { "data-value": pair[2] }, told(pair))))).reverse());
    table.say(text);
  }

  function pick(node) {
    if (finished) return;
    if (picked === null || picked === node || match.partner(picked) === node) {
      picked = picked === node ? null : node;
      return show(picked === null ? "Pick a node." : `Now pick a new partner for node ${node}.`);
    }
    match.rematch(picked, node);
    picked = null;
    show(`Pair ${outcome()}. Go on, or stop if you think that nothing is left to gain.`);
  }

  function stop() {
    const short = deal.best - match.worth();
    const yours = short ? `You stop ${short} short of the best, so your regret would grow for ever.` : `This matching is optimal, and your regret is ${match.regret}.`;
    const theirs = deal.regret === null ? "stopped short" : `had a regret of ${deal.regret}`;
    [finished, picked] = [true, null];
    show(`${table.finish(short ? Infinity : match.regret, deal.regret ?? Infinity)} ${yours} On the same types, ${rival} ${theirs}.`, { revealed: true });
    match = { rounds: [] };
    main.textContent = "Replay the rival";
  }

  // The rival's board after that many moves.
  function replay(moves) {
    match = new Match(values, deal);
    for (const [u, v] of deal.moves.slice(0, moves)) match.rematch(u, v);
    const last = moves === deal.moves.length;
    const [u, v] = deal.moves[moves - 1] ?? [];
    const text = moves ? `${rival} pairs ${u} with ${v}. Pair ${outcome()}.` : `${rival} starts from the same matching.`;
    show(`${text} Its regret so far is ${match.regret}${last ? ", and here it stops" : ""}.`, { owner: "Its", marked: moves ? [u, v] : [] });
    main.textContent = last ? "Replay the rival" : "Its next move";
    if (actions.children.length === 1) main.before(button("Back", () => replay(Math.max(0, match.rounds.length - 2))));
  }

  show(`${rule} Pick two nodes to pair them; their old partners pair up too. Stop when you think that the matching is the best.`);
}
