// The data from explorer.py, and small helpers. Nodes are numbered in preorder.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("explorer-data").textContent);
const { host, symbiont, looks, colours } = data;
const SPLITS = ["cospeciation", "duplication", "switch"];
const NONE = -1;
const trees = { host, symbiont };

const steps = data.steps.mother.map((_, number) => ({ number, daughters: [], hasArrow: true }));
for (const [field, values] of Object.entries(data.steps)) {
  values.forEach((value, number) => (steps[number][field] = value));
}
for (const step of steps.slice(1)) steps[step.mother].daughters.push(step);
for (const number of data.withoutArrow) steps[number].hasArrow = false;

const isTip = (tree, node) => tree.tips[node] === 1;
const lastBelow = (tree, node) => node + 2 * tree.tips[node] - 2;
const holds = (tree, clade, node) => clade <= node && node <= lastBelow(tree, clade);
const daughtersOf = (tree, node) => [node + 1, lastBelow(tree, node + 1) + 1];
const isSplit = (step) => SPLITS.includes(step.event);
const splitOf = (node) => steps.find((step) => step.node === node && isSplit(step));
const linksOf = (field, node) => steps.filter((s) => s.event === "link" && s[field] === node);

// For each trait: the categories of all tips below each host node, and the colour of each category.
const traits = data.traits.map(([name, ofTips]) => {
  const [tips, below] = [[...ofTips], []];
  for (let node = host.parent.length - 1; node >= 0; node--) {
    const own = isTip(host, node)
      ? tips.pop()
      : daughtersOf(host, node).flatMap((one) => below[one]);
    below[node] = [...new Set(own)].sort();
  }
  // Steps of the golden angle keep any number of hues apart. They are pale, as lines lie on them.
  const colourOf = new Map(
    below[0].map((one, at) => [one, `hsl(${(200 + 137.5 * at) % 360}, 65%, 82%)`]),
  );
  return { name, below, colourOf };
});

function commonAncestor(tree, nodes) {
  let clade = nodes[0];
  for (const node of nodes) while (!holds(tree, clade, node)) clade = tree.parent[clade];
  return clade;
}

const whole = (number) => number.toLocaleString("en");
const rounded = (number) => number.toLocaleString("en", { maximumSignificantDigits: 3 });
const percent = (share) => `${Math.round(100 * share)}%`;
const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

function fullName(tree, node) {
  return tree.given[node] ? `${tree.given[node]} (${tree.name[node]})` : tree.name[node];
}

function described(side, node) {
  const tree = trees[side];
  return `${fullName(tree, node)}: ${isTip(tree, node) ? side : counted(tree.tips[node], side)}`;
}

// Strings become text nodes, so that no label is ever read as markup.
function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  // A saved SVG file could not hold control characters.
  for (const one of children.flat()) element.append(one.replace?.(/\p{Cc}/gu, " ") ?? one);
  return element;
}

function html(tag, attributes, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}
