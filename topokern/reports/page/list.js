// The list of items, with its search, filters and order.

const PAGE = 15;
const listing = { shown: PAGE, key: null, way: 1 };
const groups = [
  ["All items", () => true],
  ["Borderline", (item) => item.isBorderline],
  ...(items.some((item) => item.disagrees) ? [["Not of the main class", (item) => item.disagrees]] : []),
  ...(outliers.size ? [["Likely outliers", (item) => item.isOutlier]] : []),
];
// For each facet that has a control, a test of an item's value.
const tests = new Map();

function addFilter(facet, id) {
  const title = element("span", "", capitalised(facet.title));
  let control;
  if (facet.names) {
    control = element("select", "");
    control.add(new Option("All", ""));
    facet.names.forEach((name, k) => control.add(new Option(name, k)));
    if (facet.values.includes(null)) control.add(new Option("(not known)", "null"));
    tests.set(facet, (value) => control.value === "" || control.value === `${value}`);
  } else {
    const bounds = endsOf(facet.values).map((end, k) => Object.assign(element("input", ""), {
      type: "number", step: "any", placeholder: Number(end.toPrecision(4)),
      ariaLabel: `${facet.title}, ${k ? "at most" : "at least"}`,
    }));
    control = element("span", "range", bounds[0], " to ", bounds[1]);
    tests.set(facet, (value) => bounds.every((bound, k) => (
      bound.value === "" || (value !== null && (k ? value <= bound.valueAsNumber : value >= bound.valueAsNumber))
    )));
  }
  control.id = id;
  control.oninput = control.onchange = () => select();
  byId("facets").append(element("label", "", title, control));
}

function clearFilters() {
  for (const control of document.querySelectorAll("#search, #facets :is(select, input)")) control.value = "";
  byId("filter").value = 0;
}

// Lower is better: the name itself, its file's name, a whole word of it, and any part.
function rankOf(item, query) {
  if (item.name === query) return 0;
  const name = item.name.toLowerCase(), wanted = query.toLowerCase(), file = name.split("/").pop();
  if (name === wanted) return 1;
  if ([file, ...[name, file].map((text) => text.replace(/\.\w+$/, ""))].includes(wanted)) return 2;
  const words = wanted.split(/\s+/), own = name.split(/[^\p{L}\p{N}]+/u);
  if (words.every((word) => own.includes(word))) return 3;
  const text = `${name} ${item.class.toLowerCase()}`;
  return words.every((word) => text.includes(word)) ? 4 : Infinity;
}

function select(isNewSearch) {
  const query = byId("search").value.trim(), inGroup = groups[byId("filter").value][1], { key, way } = listing;
  const checks = [...tests];
  for (const item of items) item.rank = query ? rankOf(item, query) : 0;
  state.matches = items.filter((item) => (
    item.rank < Infinity && inGroup(item) && checks.every(([facet, test]) => test(facet.values[item.index]))
  ));
  const inWords = new Intl.Collator("en", { numeric: true }).compare;
  const compare = typeof items[0][key] === "string" ? inWords : (a, b) => a - b;
  state.matches.sort((a, b) => (
    key ? (a.rank > 2) - (b.rank > 2) || way * compare(a[key], b[key]) : a.rank - b.rank
  ));
  listing.shown = PAGE;
  drawList();
  const stays = state.matches.includes(state.pinned) && !(isNewSearch && query);
  pin(stays ? state.pinned : state.matches.reduce((a, b) => (b.rank < a.rank ? b : a), state.matches[0]));
  drawBackdrop();
}

function row(item) {
  const flags = [item.isBorderline && "borderline", item.isOutlier && "outlier"].filter(Boolean);
  // A blank keeps the names in line where only some items have a picture.
  const picture = thumbnail(item) || (tiles.size ? element("span", "thumb blank") : "");
  if (picture) picture.style.aspectRatio = data.isWide ? 2 : 1;
  const button = element("button", "", item.name);
  const name = element("span", "", button, flags.length ? element("small", "flag", flags.join(", ")) : "");
  const cells = [element("td", "", element("div", "", picture, name)), element("td", "", swatch(item.cluster))];
  if (data.classes) cells.push(element("td", item.disagrees && "flag", item.disagrees ? "× " : "", item.class));
  const made = element("tr", "", ...cells, element("td", "", item.silhouette.toFixed(2).replace("-", "−")));
  made.item = item;
  made.setAttribute("aria-current", item === state.pinned);
  made.onpointermove = button.onfocus = () => show(item);
  made.onclick = () => pin(item);
  button.onblur = () => show(state.pinned);
  button.onkeydown = (event) => {
    const next = { ArrowDown: made.nextSibling, ArrowUp: made.previousSibling }[event.key];
    if (next) event.preventDefault();
    next?.querySelector("button").focus();
  };
  return made;
}

function drawList() {
  const found = state.matches.length;
  byId("rows").replaceChildren();
  for (const item of state.matches.slice(0, listing.shown)) byId("rows").append(row(item));
  byId("more").hidden = found <= listing.shown;
  byId("count").textContent = `${found < items.length ? `${figure(found)} of ` : ""}${figure(items.length)} items`;
}

function showMore() {
  const first = listing.shown;
  listing.shown *= 3;
  drawList();
  byId("rows").children[first].querySelector("button").focus();
}

function sortBy(button) {
  listing.way = listing.key === button.dataset.sort ? -listing.way : 1;
  listing.key = button.dataset.sort;
  for (const heading of byId("list").querySelectorAll("th")) heading.removeAttribute("aria-sort");
  button.parentNode.setAttribute("aria-sort", listing.way > 0 ? "ascending" : "descending");
  select();
}

// A table may hold dozens of facts, so each gets its control when it is asked for.
const FEW_FACTS = 3;
groups.forEach(([name], k) => byId("filter").add(new Option(name, k)));
addFilter(clusters, "cluster");
if (data.classes) addFilter(data.classes, "class");
byId("fact").add(new Option("Choose…", ""));
data.facts.forEach((fact, k) => {
  if (data.facts.length <= FEW_FACTS) addFilter(fact, `fact-${k}`);
  else byId("fact").add(new Option(fact.title, k));
});
byId("fact").parentNode.hidden = data.facts.length <= FEW_FACTS;
byId("fact").onchange = ({ target: { value } }) => {
  // Arrow keys pass over the facts between, whose controls go again unless they are in use.
  for (const [k, fact] of data.facts.entries()) {
    const label = byId(`fact-${k}`)?.parentNode;
    if (label && `${k}` !== value && ![...label.querySelectorAll("select, input")].some((x) => x.value)) {
      label.remove();
      tests.delete(fact);
    }
    if (!label && `${k}` === value) addFilter(fact, `fact-${k}`);
  }
};
for (const button of document.querySelectorAll("[data-sort]")) button.onclick = () => sortBy(button);
byId("search").oninput = () => select(true);
byId("filter").onchange = () => select();
byId("clear").onclick = () => { clearFilters(); select(); };
byId("more").onclick = showMore;
byId("rows").onpointerleave = () => show(state.pinned);
