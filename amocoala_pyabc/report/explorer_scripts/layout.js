// Where the steps of a view lie. y counts lanes, as in figures/history_layout.py, and x runs
// from 0 to 1. A view has a host clade `root`, a symbiont `clade`, and `isOpen` by host node.

const BETWEEN_BANDS = 0.7;
const OUTSIDE = 2;

const endsALane = (step) => data.atASplit.includes(step.event) || /link|shift/.test(step.event);

const stepsOf = (clade) => (clade === 0 ? steps : stepsFrom(splitOf(clade)));

function stepsFrom(first) {
  const chosen = new Set([first]);
  for (const step of chosen) step.daughters.forEach((daughter) => chosen.add(daughter));
  return steps.filter((step) => chosen.has(step));
}

// The lanes keep their order, and close up where other clades had theirs.
function fillLanes(chosen) {
  const [lane, lanes] = [[], host.parent.map(() => 0)];
  for (const step of chosen.filter(endsALane).sort((a, b) => a.lane - b.lane)) {
    lane[step.number] = lanes[step.host]++;
  }
  for (const step of chosen.filter((one) => !endsALane(one)).reverse()) {
    const stay = step.daughters.filter((daughter) => daughter.host === step.host);
    lane[step.number] = stay.reduce((sum, one) => sum + lane[one.number], 0) / stay.length;
  }
  return { lane, lanes };
}

// Open the clade `top`, and within it the busiest clades, until `most` rows are taken.
function openClade(view, top, most) {
  const chosen = stepsOf(view.clade);
  const { lanes } = fillLanes(chosen);
  const below = host.parent.map(() => 0);
  for (const step of chosen) below[step.host]++;
  for (let node = below.length - 1; node > 0; node--) below[host.parent[node]] += below[node];
  view.isOpen.fill(false, top, lastBelow(host, top) + 1);
  const order = [...below.keys()].slice(top, lastBelow(host, top) + 1);
  order.sort((a, b) => isTip(host, a) - isTip(host, b) || below[b] - below[a] || a - b);
  let used = 1;
  for (const node of order) {
    const added = isTip(host, node) ? Math.max(lanes[node] - 1, 0) : 1;
    const isIdle = view.clade !== 0 && below[node] === 0 && added > 0;
    if (node === top || (view.isOpen[host.parent[node]] && used + added <= most && !isIdle)) {
      view.isOpen[node] = true;
      used += added;
    }
  }
}

function layOut(view) {
  const { root } = view;
  const chosen = stepsOf(view.clade);
  const { lane, lanes } = fillLanes(chosen);
  // For each host branch: itself, the collapsed clade that holds it, or NONE outside the root.
  const band = host.parent.map(() => NONE);
  const isOpen = (node) => band[node] === node && (view.isOpen[node] || isSingle(node));
  const isSingle = (node) => isTip(host, node) && lanes[node] < 2;
  const bands = [];
  for (let node = root; node <= lastBelow(host, root); node++) {
    band[node] = node === root || isOpen(host.parent[node]) ? node : band[host.parent[node]];
    if (band[node] === node) bands.push(node);
  }
  const splits = bands.filter((node) => isOpen(node) && !isTip(host, node));
  const rows = bands.filter((node) => !isOpen(node) || isTip(host, node));
  const thickness = (node) => (isOpen(node) ? lanes[node] : 1);
  const jumps = chosen.filter(
    (step) => step.recipient !== NONE && step.hasArrow && band[step.host] !== band[step.recipient],
  );
  const hasOutside = jumps.some((s) => band[s.host] === NONE || band[s.recipient] === NONE);
  const { bandY, height } = stackBands(root, bands, splits, thickness, OUTSIDE * hasOutside);
  const middle = (node) => (band[node] === NONE ? OUTSIDE / 2 : bandY[band[node]]);
  const fromMiddle = (step) =>
    isOpen(step.host) ? lane[step.number] - (lanes[step.host] - 1) / 2 : 0;
  const layout = {
    steps: chosen,
    band,
    isOpen,
    bands,
    splits,
    rows,
    thickness,
    hasOutside,
    height,
  };
  const drawn = [...jumps, ...chosen.filter((step) => isOpen(step.host))];
  const widest = splits.reduce((most, node) => Math.max(most, lanes[node]), 1);
  const shares = [...drawn.map((step) => step.x), ...splits.map((node) => host.x[node])];
  const axis = data.ageScale ? ageAxis(shares, widest) : orderAxis(shares, widest, splits);
  return { ...layout, ...axis, jumps: new Set(jumps), middle, fromMiddle };
}

function stackBands(root, bands, splits, thickness, top) {
  const own = (node) => Math.max(thickness(node), 1) + BETWEEN_BANDS;
  const [above, below, offset, bandY] = [[], [], [], []];
  for (const node of bands) above[node] = below[node] = own(node) / 2;
  for (const node of [...splits].reverse()) {
    const [upper, lower] = host.sides[node];
    const gap = below[upper] + above[lower];
    offset[lower] = Math.min(Math.max(gap / 2, own(lower) / 2), gap - own(upper) / 2);
    offset[upper] = offset[lower] - gap;
    above[node] = Math.max(above[node], above[upper] - offset[upper]);
    below[node] = Math.max(below[node], below[lower] + offset[lower]);
  }
  bandY[root] = top + above[root];
  for (const node of bands.slice(1)) bandY[node] = bandY[host.parent[node]] + offset[node];
  return { bandY, height: bandY[root] + below[root] };
}

// Ages keep their proportions, and the oldest thing in view comes to the left edge.
function ageAxis(shares, widest) {
  const oldest = shares.reduce((least, share) => Math.min(least, share), 1);
  const span = Math.min(1.04 * (1 - oldest), 1) || 1;
  return {
    across: (share) => Math.max(1 - (1 - share) / span, 0),
    columns: 110 + 18 * widest,
    span,
  };
}

// Events keep their order, and the stretches in which nothing is in view shrink. Host splits get
// room of their own, or among many arrows their tree could not be made out.
function orderAxis(shares, widest, splits) {
  const ofSplits = new Set(splits.map((node) => host.x[node]));
  const forASplit = Math.max(shares.length / splits.length - 3, 0) / 2;
  const known = [...new Set([0, ...shares, 1])].sort((a, b) => a - b);
  const at = [0];
  for (let i = 1; i < known.length; i++) {
    const gap = Math.min((known[i] - known[i - 1]) * data.columns, widest + 2);
    at.push(at[i - 1] + gap + (ofSplits.has(known[i]) ? forASplit : 0));
  }
  const columns = at.at(-1);
  return { across: (share) => interpolate(share, known, at) / columns, columns };
}

function interpolate(x, xs, ys) {
  let [low, high] = [0, xs.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return ys[low] + ((ys[high] - ys[low]) * (x - xs[low])) / (xs[high] - xs[low]);
}
