// What the panel says about the selected node. Its buttons name a node, or an action on this one.

const goTo = (side, node, words = fullName(trees[side], node)) =>
  html("button", { type: "button", class: "link", ...clickable(side, node) }, words);
const action = (name, words) => html("button", { type: "button", "data-action": name }, words);
const paragraph = (...children) => html("p", {}, ...children);

function table(caption, headings, rows) {
  const head = headings.map((heading) => html("th", { scope: "col" }, heading));
  const body = rows.map(([first, ...cells]) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, first),
      cells.map((cell) => html("td", {}, cell)),
    ),
  );
  const parts = [html("caption", {}, caption), html("thead", {}, html("tr", {}, head))];
  return html("table", {}, parts, html("tbody", {}, body));
}

function nodeList(title, side, nodes) {
  const shown = nodes.slice(0, 20).flatMap((node) => [", ", goTo(side, node)]);
  const more = nodes.length > 20 ? ` and ${whole(nodes.length - 20)} more` : "";
  return paragraph(`${title}: `, nodes.length ? shown.slice(1) : "none", more);
}

function panelOf({ side, node }, layout) {
  const tree = trees[side];
  const parts = [html("h4", {}, described(side, node))];
  const actions = isTip(tree, node) ? [] : [action("only", "Show only this clade")];
  if (side === "host" && (!isTip(tree, node) || linksOf("host", node).length > 1)) {
    actions.push(action("toggle", layout.isOpen(node) ? "Collapse" : "Open"));
  }
  parts.push(html("p", { class: "actions" }, actions));
  if (node) {
    const parent = tree.parent[node];
    parts.push(paragraph("Part of the clade ", goTo(side, parent, described(side, parent))));
  }
  if (!isTip(tree, node)) {
    const [a, b] = daughtersOf(tree, node).map((one) => goTo(side, one));
    const tips = ` (${tree.tipA[node]} parts from ${tree.tipB[node]})`;
    parts.push(paragraph("Splits into ", a, " and ", b, tree.tips[node] > 2 ? tips : ""));
  }
  if (tree.isResolved[node]) parts.push(paragraph("This split was not in the input."));
  return [...parts, ...(side === "host" ? aboutHost(node) : aboutSymbiont(node))];
}

function aboutHost(node) {
  const parts = traits.map(({ name, below }) =>
    paragraph(`${name}: ${below[node].join("; ") || "unknown"}`),
  );
  if (isTip(host, node)) {
    parts.push(
      nodeList(
        "Symbionts",
        "symbiont",
        linksOf("host", node).map((step) => step.node),
      ),
    );
  } else if (host.age) parts.push(paragraph(`Age ${rounded(host.age[node])}`));
  const within = (branch) => holds(host, node, branch);
  const here = steps.filter((step) => isSplit(step) && step.host === node);
  if (here.length) {
    parts.push(
      nodeList(
        "Splits drawn on this branch",
        "symbiont",
        here.map((step) => step.node),
      ),
    );
  }
  const switches = steps.filter((step) => step.event === "switch");
  const drawn = {
    ...countsOf(
      steps.filter((step) => within(step.host)),
      SPLITS,
    ),
    "Switches in": switches.filter((s) => !within(s.host) && within(s.recipient)).length,
    "Switches out": switches.filter((s) => within(s.host) && !within(s.recipient)).length,
  };
  const where = isTip(host, node) ? "on this host" : "in this clade and on its stem";
  return [...parts, countTable(`Events ${where}`, drawn, data.sampled?.host[node])];
}

function aboutSymbiont(node) {
  if (isTip(symbiont, node)) {
    return [
      nodeList(
        "Hosts",
        "host",
        linksOf("node", node).map((step) => step.host),
      ),
    ];
  }
  const step = splitOf(node);
  const supports = SPLITS.map((kind, at) => [
    looks[kind].title,
    percent(symbiont.support[node][at]),
  ]);
  const parts = [
    table("This split", ["Event", "Support"], supports),
    paragraph("As drawn: ", placeOf(step), `, ${percent(step.support)}`),
  ];
  if (data.sampled) {
    const places = data.sampled.places[node].map(([event, branch, support]) => [
      [
        `${looks[SPLITS[event]].title} ${SPLITS[event] === "switch" ? "from" : "on"} `,
        goTo("host", branch),
      ],
      percent(support),
    ]);
    parts.push(table("Its likeliest places", ["Place", "Support"], places));
  }
  if (symbiont.ages) {
    const { mean, low, high, given } = symbiont.ages;
    const stated = given[node] === null ? "" : `; given as ${rounded(given[node])}`;
    const interval = `${rounded(low[node])} to ${rounded(high[node])}`;
    parts.push(paragraph(`Age ${rounded(mean[node])} (90%: ${interval})${stated}`));
  }
  if (symbiont.frequency[node] < 1) {
    parts.push(paragraph(`This clade is in ${percent(symbiont.frequency[node])} of the trees.`));
  }
  const drawn = countsOf(stepsFrom(splitOf(node)), data.kinds);
  return [...parts, countTable("Events in this clade", drawn, data.sampled?.symbiont[node])];
}

function placeOf({ event, host: branch, recipient }) {
  const name = looks[event].title.toLowerCase();
  if (recipient === NONE) return [`${name} on `, goTo("host", branch)];
  return [`${name} from `, goTo("host", branch), " to ", goTo("host", recipient)];
}

function countsOf(chosen, kinds) {
  const count = (kind) => chosen.filter((step) => step.event === kind).length;
  return Object.fromEntries(kinds.map((kind) => [looks[kind].title, count(kind)]));
}

// `sampled` has the mean and the 90% interval of each count, in the order of `drawn`.
function countTable(caption, drawn, sampled) {
  const rows = Object.entries(drawn).map(([title, count], row) => {
    if (!sampled) return [title, whole(count)];
    const [mean, low, high] = sampled[row];
    return [title, mean.toFixed(1), `${whole(low)} to ${whole(high)}`, whole(count)];
  });
  return table(caption, ["Event", ...(sampled ? ["Mean", "90%"] : []), "Drawn"], rows);
}
