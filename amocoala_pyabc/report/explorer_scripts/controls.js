// The state of the explorer, and the controls that change it.

// A tree of more rows than the first number opens with the second, which fills a screen.
const [MOST_ROWS, ROWS_OF_A_SCREEN, ROWS_OF_A_CLICK] = [110, 28, 16];
const [MOST_HITS, NARROWEST] = [10, 560];
const [viewport, panel, search, hits] = ["view", "panel", "search", "hits"].map((name) =>
  byId(`explorer-${name}`),
);
const introduction = [...panel.children];
const isOpen = host.parent.map(() => true);
const view = { root: 0, clade: 0, isOpen, minSupport: 0, timeUnit: "", trait: traits[0] };
let [selected, zoom, shown] = [null, 1, null];

const figureWidth = () => Math.max(viewport.clientWidth, NARROWEST);

function notes({ layout, hidden }) {
  const only = [];
  if (view.clade) only.push(described("symbiont", view.clade));
  if (view.root && !view.clade) only.push(described("host", view.root));
  const lines = only.map((clade) => `Only the clade ${clade}.`);
  if (layout.rows.some((node) => !layout.isOpen(node))) {
    lines.push("Triangles are collapsed hosts. Switches within one triangle are not drawn.");
  }
  if (view.minSupport) {
    lines.push(`Switches with a support under ${view.minSupport} have no arrow (${hidden} here).`);
  }
  return lines;
}

function redraw() {
  shown = drawHistory(view, figureWidth(), selected);
  const { scrollLeft, scrollTop } = viewport;
  viewport.replaceChildren(shown.figure);
  applyZoom();
  viewport.scrollTo(scrollLeft, scrollTop);
  byId("explorer-key").replaceChildren(drawKey(notes(shown), figureWidth(), view.trait));
  const hadFocus = panel.contains(document.activeElement);
  panel.replaceChildren(...(selected ? panelOf(selected, shown.layout) : introduction));
  if (hadFocus) panel.focus({ preventScroll: true });
}

function applyZoom() {
  shown.figure.style.width = `${zoom * shown.figure.viewBox.baseVal.width}px`;
}

// The point (x, y) of the viewport stays in its place.
function zoomBy(factor, x = viewport.clientWidth / 2, y = viewport.clientHeight / 2) {
  const [before, left, top] = [zoom, viewport.scrollLeft + x, viewport.scrollTop + y];
  zoom = Math.min(Math.max(zoom * factor, 0.1), 12);
  applyZoom();
  viewport.scrollTo((left * zoom) / before - x, (top * zoom) / before - y);
}

function show(root, clade) {
  Object.assign(view, { root, clade });
  openClade(view, root, Infinity);
  if (layOut(view).height > MOST_ROWS * (1 + BETWEEN_BANDS))
    openClade(view, root, ROWS_OF_A_SCREEN);
  zoom = 1;
  viewport.scrollTo(0, 0);
}

// Select a node, and open or leave the view as far as it takes to show it.
function select(side, node) {
  selected = { side, node };
  let branches = [node];
  if (side === "symbiont") {
    const own = isTip(symbiont, node) ? linksOf("node", node) : [splitOf(node)];
    branches = own.map((step) => step.host);
    if (!holds(symbiont, view.clade, node)) show(0, 0);
  }
  if (!branches.every((branch) => holds(host, view.root, branch))) show(0, 0);
  for (const branch of branches) {
    const first = side === "host" && !isTip(host, node) ? host.parent[branch] : branch;
    for (let above = first; above !== NONE; above = host.parent[above]) view.isOpen[above] = true;
  }
  redraw();
  const y = zoom * (HEADER + LANE * shown.layout.middle(branches[0]));
  const { scrollTop, clientHeight } = viewport;
  if (y < scrollTop || y > scrollTop + clientHeight) viewport.scrollTop = y - clientHeight / 2;
}

function save() {
  const drawn = drawHistory(view, figureWidth(), null);
  const [figure, key] = [drawn.figure, drawKey(notes(drawn), figureWidth(), view.trait)];
  const [top, rest] = [figure, key].map((part) => Number(part.getAttribute("height")));
  const below = svg("g", { transform: `translate(0 ${top})` }, [...key.children]);
  const file = sheet(figureWidth(), top + rest, [...figure.children], below);
  const blob = new Blob([new XMLSerializer().serializeToString(file)], { type: "image/svg+xml" });
  const link = html("a", { href: URL.createObjectURL(blob), download: "history.svg" });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// Each of these changes the view, which is then drawn again.
const CHANGES = {
  all: () => show(0, 0),
  open: () => view.isOpen.fill(true),
  only() {
    const { side, node } = selected;
    if (side === "host") return show(node, 0);
    const root = commonAncestor(
      host,
      stepsOf(node).map((step) => step.host),
    );
    show(isTip(host, root) ? host.parent[root] : root, node);
  },
  toggle() {
    if (shown.layout.isOpen(selected.node)) view.isOpen[selected.node] = false;
    else openClade(view, selected.node, ROWS_OF_A_CLICK);
  },
};
const ACTIONS = { save, in: () => zoomBy(1.4), out: () => zoomBy(1 / 1.4) };

function onClick({ target }) {
  const { action: name, side, node } = target.closest("[data-action], [data-node]")?.dataset ?? {};
  if (name in ACTIONS) return ACTIONS[name]();
  if (name) {
    CHANGES[name]();
    return redraw();
  }
  if (!side) return;
  if (target.matches(".collapsed")) openClade(view, Number(node), ROWS_OF_A_CLICK);
  const isHit = hits.contains(target);
  select(side, Number(node));
  hits.replaceChildren();
  if (isHit) panel.focus({ preventScroll: true });
}

function listHits() {
  const plain = (words) => words.toLowerCase().replaceAll("_", " ").trim();
  const [wanted, found] = [plain(search.value), []];
  for (const [side, tree] of Object.entries(wanted ? trees : {})) {
    tree.name.forEach((name, node) => {
      const names = [name, tree.given[node]].map(plain);
      const exactness = names.includes(wanted) + (name === search.value);
      if (names.some((one) => one.includes(wanted))) found.push([side, node, exactness]);
    });
  }
  found.sort((a, b) => b[2] - a[2]);
  const items = found
    .slice(0, MOST_HITS)
    .map(([side, node]) => goTo(side, node, described(side, node)));
  if (found.length > MOST_HITS) items.push(`and ${whole(found.length - MOST_HITS)} more`);
  if (wanted && !found.length) items.push("No tip or clade has that name.");
  hits.replaceChildren(...items.map((item) => html("li", {}, item)));
}

function listenForDrags() {
  let [last, moved] = [null, 0];
  viewport.addEventListener("pointerdown", (event) => {
    [last, moved] = [
      event.pointerType === "mouse" && shown.figure.contains(event.target) && event,
      0,
    ];
  });
  addEventListener("pointermove", (event) => {
    if (!last || event.buttons !== 1) return (last = null);
    const [dx, dy] = [last.clientX - event.clientX, last.clientY - event.clientY];
    viewport.scrollBy(dx, dy);
    [last, moved] = [event, moved + Math.hypot(dx, dy)];
  });
  // The end of a drag is no click.
  viewport.addEventListener("click", (event) => moved > 5 && event.stopPropagation());
}

byId("explorer").hidden = false;
byId("explorer").addEventListener("click", onClick);
listenForDrags();
viewport.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  const { left, top } = viewport.getBoundingClientRect();
  zoomBy(Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
});
viewport.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  if (!ctrlKey && !metaKey) ACTIONS[{ "+": "in", "=": "in", "-": "out" }[key]]?.();
});
search.addEventListener("input", listHits);
search.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  listHits();
  hits.querySelector("button")?.click();
});
byId("explorer-support").addEventListener("input", ({ target }) => {
  target.nextElementSibling.value = view.minSupport = Number(target.value);
  redraw();
});
byId("explorer-unit")?.addEventListener("input", ({ target }) => {
  view.timeUnit = target.value;
  redraw();
});
byId("explorer-trait")?.addEventListener("change", ({ target }) => {
  view.trait = traits[target.selectedIndex];
  redraw();
});
addEventListener("resize", () => viewport.clientWidth && redraw());
show(0, 0);
redraw();
