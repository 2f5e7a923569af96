// A view as SVG, in pixels, with the marks and colours of figures/history_drawing.py.
// Whatever has data-node and data-side can be clicked. Looks are attributes, so they are saved too.

const [LANE, HEADER, MARGIN, FONT, DOT] = [13, 26, 10, 11, 9];
const FAMILY = "Helvetica, Arial, sans-serif";
const MOST_KEYS = 20; // more categories are named only beside their hosts
const SELECTED = "#F0E442";
const DASHES = { switch: "none", shift: "1.5 2", horizontal_spread: "5 2.5" };
// By matplotlib's name of the marker, at a radius of 1.
const OUTLINES = {
  o: "M0-1A1 1 0 0 0 0 1A1 1 0 0 0 0-1Z",
  s: "M-.8-.8V.8H.8V-.8Z",
  D: "M0-1.15L-1.15 0 0 1.15 1.15 0Z",
  X: "M-1-.5L-.5-1 0-.5.5-1 1-.5.5 0 1 .5.5 1 0 .5-.5 1-1 .5-.5 0Z",
  ">": "M-1-1V1L1 0Z",
  P: "M-.35-1H.35V-.35H1V.35H.35V1H-.35V.35H-1V-.35H-.35Z",
  h: "M0-1L.87-.5V.5L0 1-.87.5V-.5Z",
};
const LEFT_HALVES = {
  o: "M0-1A1 1 0 0 0 0 1Z",
  s: "M-.8-.8V.8H0V-.8Z",
  D: "M0-1.15L-1.15 0 0 1.15Z",
};

const pen = document.createElement("canvas").getContext("2d");
pen.font = `${FONT}px ${FAMILY}`;
const widthOf = (text) => pen.measureText(text).width;
const tenth = (number) => Math.round(10 * number) / 10;
const through = (...points) => `M${points.map((point) => point.map(tenth)).join("L")}`;
const box = (left, top, right, bottom) =>
  `${through([left, top], [right, top], [right, bottom], [left, bottom])}Z`;
const clickable = (side, node) => ({ "data-side": side, "data-node": node });
const strengthOf = (support) => data.strengths.find(([least]) => support >= least)[1];

function paled(colour, strength) {
  const channel = (at) => 255 - strength * (255 - parseInt(colour.slice(at, at + 2), 16));
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(at)))})`;
}

function sheet(width, height, ...children) {
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  const paper = svg("rect", { width, height, fill: "white" });
  return svg("svg", { ...size, "font-family": FAMILY, "font-size": FONT }, paper, ...children);
}

function text(x, y, words, attributes = {}) {
  return svg("text", { x: tenth(x), y: tenth(y + 0.35 * FONT), ...attributes }, words);
}

function mark(kind, [x, y], colour, support = 1) {
  const { marker } = looks[kind];
  const radius = (DOT / 2) * (SPLITS.includes(kind) ? 1 : 0.75);
  const fill = support >= data.levels.sure ? colour : "white";
  const stroke = SPLITS.includes(kind) ? colour : "none";
  const transform = `translate(${tenth(x)} ${tenth(y)}) scale(${radius})`;
  const outline = svg("path", { d: OUTLINES[marker], fill, stroke, "stroke-width": 0.28 });
  const isHalf = data.levels.likely <= support && support < data.levels.sure;
  const half = isHalf ? [svg("path", { d: LEFT_HALVES[marker], fill: colour })] : [];
  return svg("g", { transform, class: kind }, outline, half);
}

// Lines that look alike share one path, which keeps a tree of thousands of tips quick.
class Paths extends Map {
  add(look, outline) {
    const key = JSON.stringify(look);
    this.set(key, (this.get(key) ?? "") + outline);
  }

  elements() {
    return [...this].map(([look, d]) => svg("path", { fill: "none", ...JSON.parse(look), d }));
  }
}

// The figure, and how many switches it hides. `selected` is highlighted, unless it is null.
function drawHistory(view, width, selected) {
  const layout = layOut(view);
  const bottom = HEADER + LANE * layout.height;
  const [labels, right] = tipLabels(layout, view.trait, width, selected);
  const column = Math.min((right - MARGIN) / layout.columns, 0.7 * LANE);
  const across = (share) => MARGIN + (right - MARGIN) * layout.across(share);
  const down = (node) => HEADER + LANE * layout.middle(node);
  const places = { right, column, across, down, of: new Map() };
  for (const step of layout.steps) {
    const aside = layout.fromMiddle(step);
    let x = Math.min(across(step.x) + column * aside * data.atASplit.includes(step.event), right);
    if (data.ageScale) x = Math.max(x, places.of.get(steps[step.mother])?.[0] ?? 0);
    places.of.set(step, [x, down(step.host) + LANE * aside]);
  }
  const { lines, marks, hidden } = lineages(view, layout, places, selected);
  const figure = sheet(
    width,
    bottom + (data.ageScale ? 40 : 6),
    data.ageScale ? ruler(layout, places, bottom, view.timeUnit) : [],
    hostBands(view, layout, places, selected),
    svg("g", { "pointer-events": "none" }, lines),
    marks,
    labels,
  );
  return { figure, layout, hidden };
}

function tipLabels(layout, trait, width, selected) {
  const hosts = layout.rows.map((node) => {
    const [given, tips] = [host.given[node], host.tips[node]];
    const clade = given ? `${given}, ${counted(tips, "host")}` : `${host.tipA[node]} +${tips - 1}`;
    const words = tips > 1 ? `${clade} (${host.name[node]})` : host.name[node];
    return { y: layout.middle(node), words, side: "host", node };
  });
  if (layout.hasOutside)
    hosts.push({ y: OUTSIDE / 2, words: "Other hosts", side: "host", node: 0 });
  const [symbionts, inside] = [[], new Map()];
  for (const step of layout.steps.filter((one) => one.event === "link")) {
    const [band, y] = [layout.band[step.host], layout.middle(step.host) + layout.fromMiddle(step)];
    if (layout.isOpen(step.host)) {
      symbionts.push({ y, words: symbiont.name[step.node], side: "symbiont", node: step.node });
    } else if (band !== NONE) inside.set(band, (inside.get(band) ?? new Set()).add(step.node));
  }
  for (const [node, { size }] of inside) {
    symbionts.push({
      y: layout.middle(node),
      words: counted(size, "symbiont"),
      side: "host",
      node,
    });
  }
  const [elements, room] = [[], (trait ? 0.18 : 0.24) * width];
  let right = width - MARGIN;
  const columns = [
    ["Host", hosts, "#555555"],
    ["Symbiont", symbionts, colours.ink],
  ];
  if (trait) {
    const rows = layout.rows.map((node) => {
      const words = trait.below[node].length < 3 ? trait.below[node].join("; ") : "several";
      return { y: layout.middle(node), words, side: "host", node };
    });
    columns.unshift([shortened(trait.name, room), rows, colours.ink]);
  }
  for (const [title, rows, fill] of columns) {
    const texts = rows.map(({ words }) => shortened(words, room));
    const wide = texts.reduce((most, one) => Math.max(most, widthOf(one)), 1.1 * widthOf(title));
    right -= wide;
    elements.push(text(right, HEADER / 2, title, { fill, "font-weight": "bold" }));
    rows.forEach(({ y, words, side, node }, row) => {
      const at = HEADER + LANE * y;
      if (side === selected?.side && node === selected.node) {
        elements.push(
          svg("path", { d: box(right - 2, at - 7, right + wide, at + 7), fill: SELECTED }),
        );
      }
      const label = text(right, at, texts[row], { fill, ...clickable(side, node) });
      if (texts[row] !== words) label.append(svg("title", {}, words));
      elements.push(label);
    });
    right -= 8;
  }
  return [elements, right];
}

function shortened(words, room) {
  const letters = [...words];
  let kept = words;
  for (let half = Math.min(letters.length >> 1, 60); half > 1 && widthOf(kept) > room; half--) {
    kept = `${letters.slice(0, half).join("")}\u2026${letters.slice(1 - half).join("")}`;
  }
  return kept;
}

// Where the triangle of a collapsed clade starts.
function apex(node, { across, right }) {
  const parent = node ? across(host.x[host.parent[node]]) : MARGIN;
  return Math.max(Math.min(across(host.x[node]), right - 18), parent);
}

function hostBands(view, layout, places, selected) {
  const { right, column, across, down } = places;
  const tall = (node) => (LANE * Math.max(layout.thickness(node), 0.6)) / 2;
  const wide = (node) => (column * Math.max(layout.thickness(node), 0.6)) / 2 + 1.3;
  const elements = layout.bands.flatMap((node) => {
    const [parent, y] = [host.parent[node], down(node)];
    const isSplitting = layout.isOpen(node) && !isTip(host, node);
    const start = node === view.root ? MARGIN : across(host.x[parent]) - wide(parent);
    const end = isSplitting ? across(host.x[node]) + wide(node) : right;
    let d = box(start, y - tall(node), end, y + tall(node));
    if (isSplitting) {
      const [upper, lower] = host.sides[node];
      d += box(end - 2 * wide(node), down(upper) - tall(upper), end, down(lower) + tall(lower));
    }
    const isChosen = selected?.side === "host" && holds(host, selected.node, node);
    const [category, other] = view.trait?.below[node] ?? [];
    const grey = host.isResolved[node] ? colours.resolved : colours.band;
    const plain = category === undefined || other ? grey : view.trait.colourOf.get(category);
    const title = () => svg("title", {}, described("host", node));
    const fill = isChosen ? paled(SELECTED, 0.6) : plain;
    const band = svg("path", { d, fill, ...clickable("host", node) }, title());
    if (layout.isOpen(node)) return [band];
    const triangle = through([apex(node, places), y], [right, y - 9], [right, y + 9]);
    const look = { d: triangle, fill: colours.collapsed, class: "collapsed" };
    return [band, svg("path", { ...look, ...clickable("host", node) }, title())];
  });
  if (layout.hasOutside) {
    const d = box(MARGIN, down(0) - LANE / 2, right, down(0) + LANE / 2);
    elements.push(svg("path", { d, fill: colours.collapsed }));
  }
  const named = layout.splits.filter((node) => host.given[node]);
  for (const node of named) {
    const end = across(host.x[node]) - wide(node) - 2;
    const start = node === view.root ? 0 : across(host.x[host.parent[node]]);
    if (widthOf(host.given[node]) < end - start) {
      const look = { "text-anchor": "end", fill: "#555555", "font-size": FONT - 1 };
      const y = down(node) - tall(node) - 5;
      elements.push(text(end, y, host.given[node], { ...look, ...clickable("host", node) }));
    }
  }
  return elements;
}

function lineages(view, layout, places, selected) {
  const [halo, lines, arrows, marks] = [new Paths(), new Paths(), new Paths(), []];
  const [isSpread, arrivals] = [new Set(), new Map()];
  const isShown = (step) => layout.isOpen(step.host);
  const isChosen = (step) =>
    selected?.side === "symbiont" && holds(symbiont, selected.node, step.node);
  const highlight = (d) => halo.add({ stroke: SELECTED, "stroke-width": 6 }, d);
  let hidden = 0;
  for (const step of layout.steps) {
    const [mother, end] = [steps[step.mother], places.of.get(step)];
    const start = places.of.get(mother);
    let [corner, points] = [start && [start[0], end[1]], null];
    if (isSpread.has(mother) || mother?.event === "vertical_spread") isSpread.add(step);
    if (!start) {
      if (isShown(step)) points = [[Math.max(end[0] - 2 * DOT, MARGIN), end[1]], end];
    } else if (mother.recipient !== step.host) {
      const stop = isShown(step) ? end : [Math.max(apex(step.host, places), start[0]), end[1]];
      if (isShown(mother)) points = [start, corner, stop];
      else if (isShown(step)) points = [[MARGIN, end[1]], end];
    } else {
      const top = places.across(host.x[host.parent[step.host]] ?? 0);
      const hasArrow = layout.jumps.has(mother);
      if (isShown(step)) {
        const isTimed = data.ageScale || (hasArrow && top < start[0] && start[0] < end[0]);
        if (!isTimed) corner = [Math.max((top + end[0]) / 2, end[0] - 3 * DOT), end[1]];
        points = [corner, end];
      }
      const isGain = mother.event === "horizontal_spread";
      if (isGain) arrivals.set(mother, corner);
      if (isGain) isSpread.delete(step);
      if (hasArrow && !isGain && mother.support < view.minSupport) hidden++;
      else if (hasArrow) {
        arrow(arrows, mother, start, corner);
        if (isChosen(mother)) highlight(through(start, corner));
      }
    }
    if (points) {
      const spreads = isSpread.has(step);
      const strength = Math.max(strengthOf(step.branchSupport), spreads ? 0.7 : 0.4);
      const stroke = paled(spreads ? looks.vertical_spread.colour : colours.ink, strength);
      const dashes = symbiont.isResolved[step.node] ? "1.5 2" : "none";
      lines.add({ stroke, "stroke-width": 1.4, "stroke-dasharray": dashes }, through(...points));
      if (isChosen(step)) highlight(through(...points));
    }
  }
  for (const step of layout.steps.filter((one) => one.event !== "link")) {
    if (!layout.isOpen(arrivals.has(step) ? step.recipient : step.host)) continue;
    const colour = paled(looks[step.event].colour, strengthOf(step.support));
    let at = arrivals.get(step) ?? places.of.get(step);
    if (step.event === "loss") {
      const side = step.daughters[0].host === host.sides[step.host][0] ? 1 : -1;
      lines.add({ stroke: colour }, through(at, (at = [at[0], at[1] + (side * LANE) / 2])));
    }
    if (isSplit(step)) marks.push(splitMark(step, at, colour, selected));
    else marks.unshift(filled(mark(step.event, at, colour), { "pointer-events": "none" }, []));
  }
  return { lines: [halo, lines, arrows].flatMap((paths) => paths.elements()), marks, hidden };
}

function splitMark(step, at, colour, selected) {
  const support = symbiont.support[step.node][SPLITS.indexOf(step.event)];
  const isSelected = selected?.side === "symbiont" && selected.node === step.node;
  const ring = { r: 1.7, fill: "white", "fill-opacity": 0, "stroke-width": 0.35 };
  return filled(mark(step.event, at, colour, support), clickable("symbiont", step.node), [
    svg("circle", { ...ring, stroke: isSelected ? colours.ink : "none" }),
    svg("title", {}, described("symbiont", step.node)),
  ]);
}

function arrow(paths, step, [x0, y0], [x1, y1]) {
  const length = Math.hypot(x1 - x0, y1 - y0) || 1;
  const [dx, dy] = [(DOT * (x1 - x0)) / length, (DOT * (y1 - y0)) / length];
  const [x, y] = [x1 - dx, y1 - dy];
  const [{ colour }, opacity] = [looks[step.event], strengthOf(step.support)];
  const shaft = { stroke: colour, opacity, "stroke-dasharray": DASHES[step.event] };
  paths.add({ ...shaft, class: `${step.event}-arrows` }, through([x0, y0], [x, y]));
  const wings = [0.36, -0.36].map((side) => [x + side * dy, y - side * dx]);
  paths.add({ fill: colour, opacity }, `${through([x1, y1], ...wings)}Z`);
}

function ruler(layout, { across, right }, bottom, unit) {
  const { ages, shares } = data.ageScale;
  const oldest = interpolate(1 - layout.span, [...shares].reverse(), [...ages].reverse());
  const [paths, labels] = [new Paths(), []];
  const middle = { "text-anchor": "middle" };
  let free = Infinity;
  // Beyond a break in the scale, time is compressed and has ticks of its own.
  for (let part = 1; part < ages.length && ages[part - 1] < oldest; part++) {
    const last = Math.min(ages[part], oldest);
    const power = 10 ** Math.floor(Math.log10(last / 8));
    const stride = power * [1, 2, 5, 10].find((factor) => last / (power * factor) <= 8);
    for (let tick = Math.ceil(ages[part - 1] / stride); tick * stride <= last; tick++) {
      const [x, label] = [across(interpolate(tick * stride, ages, shares)), rounded(tick * stride)];
      const half = widthOf(label) / 2;
      if (x < half || x + half > free) continue;
      free = x - half - 4;
      paths.add({ stroke: "#EFEFEF" }, through([x, HEADER], [x, bottom]));
      paths.add({ stroke: colours.ink }, through([x, bottom + 2], [x, bottom + 6]));
      labels.push(text(x, bottom + 14, label, middle));
      labels.push(text(x, HEADER / 2, label, { ...middle, fill: colours.grey }));
    }
    if (part > 1) {
      const x = across(shares[part - 1]);
      paths.add(
        { stroke: colours.grey, "stroke-dasharray": "4 3" },
        through([x, HEADER], [x, bottom + 6]),
      );
    }
  }
  paths.add({ stroke: colours.ink }, through([MARGIN, bottom + 2], [right, bottom + 2]));
  const title = text(right / 2, bottom + 30, `Age, in ${unit || "the host tree's unit"}`, middle);
  return [...paths.elements(), ...labels, title];
}

// The key, under the notes that say what the view leaves out.
function drawKey(notes, width, trait) {
  const { sure, likely } = data.levels;
  const symbol = (kind, colour, support) => (at) => mark(kind, at, colour, support);
  const stroke =
    (look) =>
    ([x, y]) =>
      svg("path", { d: through([x - 6, y], [x + 6, y]), ...look });
  const groups = [
    data.kinds.map((kind) => [looks[kind].title, symbol(kind, looks[kind].colour)]),
    [sure, likely, 0].map((least) => [
      `Event's support ${least ? `\u2265 ${least}` : `< ${likely}`}`,
      symbol("cospeciation", colours.grey, least),
    ]),
    data.strengths.map(([least, strength], rank) => [
      `Event and place ${least ? `\u2265 ${least}` : `< ${data.strengths[rank - 1][0]}`}`,
      symbol("switch", paled(looks.switch.colour, strength)),
    ]),
    [],
  ];
  if (host.isResolved.includes(1)) {
    groups[3].push([
      "Host split not in the input",
      stroke({ stroke: colours.resolved, "stroke-width": 9 }),
    ]);
  }
  if (symbiont.isResolved.includes(1)) {
    groups[3].push([
      "Symbiont split not in the input",
      stroke({ stroke: colours.ink, "stroke-dasharray": "1.5 2" }),
    ]);
  }
  if (trait && trait.colourOf.size <= MOST_KEYS) {
    const keyOf = ([words, colour]) => [
      shortened(words, 200),
      stroke({ stroke: colour, "stroke-width": 9 }),
    ];
    groups.push([...trait.colourOf].map(keyOf));
  }
  const elements = notes.map((note, row) =>
    text(MARGIN, 10 + 15 * row, shortened(note, width - 20)),
  );
  let [x, y] = [MARGIN, 12 + 15 * notes.length];
  for (const group of groups) {
    const needs = ([words]) => widthOf(words) + 28;
    if (x > MARGIN && x + group.reduce((sum, key) => sum + needs(key), 0) > width)
      [x, y] = [MARGIN, y + 16];
    for (const key of group) {
      if (x + needs(key) > width) [x, y] = [MARGIN, y + 16];
      elements.push(key[1]([x + 6, y]), text(x + 16, y, key[0]));
      x += needs(key);
    }
  }
  return sheet(width, y + 12, elements);
}
