// The map and the list of items. Names reach the page only as text nodes, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const PAGE = 15;
const POINTING_RADIUS = 14;

const tiles = new Map(data.thumbnails.map((position, tile) => [position, tile]));
const outliers = new Set(data.outliers);
const items = data.positions.map((position, i) => ({
  position,
  name: data.names[i],
  cluster: data.labels[i],
  class: data.truth ? data.classes[data.truth[i]] : "",
  disagrees: Boolean(data.truth) && data.truth[i] !== data.mainClasses[data.labels[i]],
  silhouette: data.silhouettes[i] / 100,
  isOutlier: outliers.has(position),
  place: data.places[i],
  tile: tiles.get(position),
}));
const atPosition = new Map(items.map((item) => [item.position, item]));
const placed = items.filter((item) => item.place);
const state = { matches: items, shown: PAGE, key: null, way: 1, pinned: null, current: null };

function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function swatch(cluster) {
  const made = element("span", "swatch", cluster);
  made.style.background = data.colours[cluster];
  return made;
}

function thumbnail(item) {
  if (item.tile === undefined) return "";
  const columns = data.columns, rows = Math.ceil(tiles.size / columns);
  const share = (index, count) => `${(100 * index) / Math.max(1, count - 1)}%`;
  const made = element("span", "thumb");
  Object.assign(made.style, {
    aspectRatio: data.isWide ? 2 : 1,
    backgroundSize: `${100 * columns}% ${100 * rows}%`,
    backgroundPositionX: share(item.tile % columns, columns),
    backgroundPositionY: share(Math.floor(item.tile / columns), rows),
  });
  return made;
}

// The map

const map = byId("map");
const backdrop = document.createElement("canvas");

function layOut() {
  const axes = byId("axes").value.split(",").map(Number);
  const sides = [map.clientWidth, map.clientHeight];
  const ends = axes.map((axis) => placed.reduce(
    ([low, high], { place }) => [Math.min(low, place[axis]), Math.max(high, place[axis])],
    [Infinity, -Infinity],
  ));
  const zoom = Math.min(...ends.map(([low, high], k) => (sides[k] - 80) / (high - low || 1)));
  for (const item of placed) {
    const [x, y] = axes.map((axis, k) => zoom * (item.place[axis] - (ends[k][0] + ends[k][1]) / 2));
    Object.assign(item, { x: sides[0] / 2 + x, y: sides[1] / 2 - 8 - y });
  }
  for (const canvas of [map, backdrop]) {
    [canvas.width, canvas.height] = sides.map((side) => Math.round(side * devicePixelRatio) || 1);
    canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
  }
  drawBackdrop();
}

function drawItem(pen, item, radius) {
  const { x, y } = item;
  pen.fillStyle = pen.strokeStyle = data.colours[item.cluster];
  pen.beginPath();
  if (item.disagrees) {
    for (const slant of [radius, -radius]) {
      pen.moveTo(x - radius, y - slant);
      pen.lineTo(x + radius, y + slant);
    }
    pen.lineWidth = radius / 2;
    pen.stroke();
  } else {
    // Colours repeat after ten clusters, and the shape then tells them apart.
    const half = 0.9 * radius;
    if (Math.floor(item.cluster / 10) % 2) pen.rect(x - half, y - half, 2 * half, 2 * half);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
}

function drawBackdrop() {
  const pen = backdrop.getContext("2d"), matching = new Set(state.matches);
  const radiusFor = (count) => Math.max(1.8, Math.min(5, 70 / Math.sqrt(count)));
  pen.clearRect(0, 0, map.clientWidth, map.clientHeight);
  pen.globalAlpha = 0.1;
  for (const item of placed) if (!matching.has(item)) drawItem(pen, item, radiusFor(placed.length));
  pen.globalAlpha = 0.8;
  for (const item of placed) if (matching.has(item)) drawItem(pen, item, radiusFor(matching.size));
  Object.assign(pen, { globalAlpha: 1, lineWidth: 3, strokeStyle: "#fff", fillStyle: "#1d2533" });
  pen.font = "600 12px system-ui, sans-serif";
  const taken = [];
  data.representatives.forEach((position, cluster) => {
    const { x, y } = atPosition.get(position) ?? {};
    if (x === undefined || taken.some((spot) => Math.hypot(spot.x - x, spot.y - y) < 14)) return;
    taken.push({ x, y });
    pen.strokeText(cluster, x + 7, y - 7);
    pen.fillText(cluster, x + 7, y - 7);
  });
  drawMap();
}

function drawMap() {
  const pen = map.getContext("2d"), item = state.current;
  pen.clearRect(0, 0, map.clientWidth, map.clientHeight);
  pen.drawImage(backdrop, 0, 0, map.clientWidth, map.clientHeight);
  if (!item?.place) return;
  drawItem(pen, item, 5);
  Object.assign(pen, { lineWidth: 1.5, strokeStyle: "#1d2533" });
  pen.beginPath();
  pen.arc(item.x, item.y, 9, 0, 2 * Math.PI);
  pen.stroke();
}

function itemAt({ offsetX, offsetY }) {
  let nearest = null, least = POINTING_RADIUS;
  for (const item of state.matches) {
    // In a crowd, an item that has a picture is the more useful to find.
    const gap = Math.hypot(item.x - offsetX, item.y - offsetY) + (item.tile === undefined ? 5 : 0);
    if (gap < least) [nearest, least] = [item, gap];
  }
  return nearest;
}

// The chosen item

function show(item) {
  if (!item || item === state.current) return;
  state.current = item;
  const plate = document.querySelector(`figure[data-item="${item.position}"] img`);
  const lines = [element("p", "", swatch(item.cluster), ` silhouette ${item.silhouette.toFixed(2)}`)];
  if (item.class) lines.push(element("p", "", `True class: ${item.class}`));
  if (item.disagrees) {
    const main = data.classes[data.mainClasses[item.cluster]];
    lines.push(element("p", "flag", `Its cluster's main class is ${main}.`));
  }
  if (item.isOutlier) lines.push(element("p", "flag", "A likely outlier."));
  const picture = plate?.cloneNode() ?? thumbnail(item);
  if (!picture && tiles.size) lines.push(element("p", "", "No picture of it is kept."));
  byId("chosen").replaceChildren(picture, element("b", "", item.name), ...lines);
  drawMap();
}

function pin(item, reveal) {
  show((state.pinned = item ?? state.pinned));
  if (reveal) byId("chosen").scrollIntoView({ block: "nearest" });
}

// The list

const filters = new Map([
  ["All items", () => true],
  ...(items.some((item) => item.disagrees) ? [["Disagree with their class", (item) => item.disagrees]] : []),
  ...(outliers.size ? [["Likely outliers", (item) => item.isOutlier]] : []),
  ...data.colours.map((_, cluster) => [`Cluster ${cluster}`, (item) => item.cluster === cluster]),
]);

function row(item) {
  const outlier = item.isOutlier ? element("span", "flag", " outlier") : "";
  // A blank keeps the names in line where only some items have a picture.
  const picture = thumbnail(item) || (tiles.size ? element("span", "thumb blank") : "");
  if (picture) picture.style.aspectRatio = data.isWide ? 2 : 1;
  const name = element("div", "", picture, element("span", "", item.name, outlier));
  const cells = [element("td", "", name), element("td", "", swatch(item.cluster))];
  if (data.truth) cells.push(element("td", item.disagrees && "flag", item.disagrees ? "× " : "", item.class));
  const made = element("tr", "", ...cells, element("td", "", item.silhouette.toFixed(2)));
  made.tabIndex = 0;
  made.onpointerenter = made.onfocus = () => show(item);
  made.onclick = () => pin(item, true);
  return made;
}

function drawList() {
  const total = items.length.toLocaleString("en"), found = state.matches.length;
  byId("rows").replaceChildren(...state.matches.slice(0, state.shown).map(row));
  byId("more").hidden = found <= state.shown;
  byId("count").textContent = `${found < items.length ? `${found.toLocaleString("en")} of ` : ""}${total} items`;
}

function select() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const holdsWords = (text) => words.every((word) => text.includes(word));
  const passes = filters.get(byId("filter").value), { key, way } = state;
  state.matches = items.filter((item) => passes(item) && holdsWords(`${item.name} ${item.class}`.toLowerCase()));
  if (key) {
    const inWords = new Intl.Collator("en", { numeric: true }).compare;
    const compare = typeof items[0][key] === "string" ? inWords : (a, b) => a - b;
    state.matches.sort((a, b) => way * compare(a[key], b[key]));
  }
  state.shown = PAGE;
  if (!state.matches.includes(state.pinned)) pin(state.matches[0]);
  drawList();
  drawBackdrop();
}

function sortBy(button) {
  state.way = state.key === button.dataset.sort ? -state.way : 1;
  state.key = button.dataset.sort;
  for (const heading of byId("list").querySelectorAll("th")) heading.removeAttribute("aria-sort");
  button.parentNode.setAttribute("aria-sort", state.way > 0 ? "ascending" : "descending");
  select();
}

for (const axes of [[0, 1], [0, 2], [1, 2], [2, 3]]) {
  const share = Math.round(100 * (data.shares[axes[0]] + data.shares[axes[1]]));
  const text = `Axes ${axes[0] + 1} and ${axes[1] + 1}: ${share}% of the variance`;
  if (axes[1] === 1 || data.shares[axes[1]] > 0) byId("axes").add(new Option(text, axes));
}
for (const name of filters.keys()) byId("filter").add(new Option(name));
for (const button of document.querySelectorAll("[data-sort]")) button.onclick = () => sortBy(button);
for (const figure of document.querySelectorAll("figure[data-item]")) {
  figure.onclick = () => pin(atPosition.get(Number(figure.dataset.item)), true);
}
byId("chosen").classList.toggle("wide", data.isWide);
byId("search").oninput = byId("filter").onchange = select;
byId("more").onclick = () => { state.shown *= 3; drawList(); };
byId("axes").onchange = window.onresize = layOut;
map.onpointermove = (event) => show(itemAt(event));
map.onclick = (event) => pin(itemAt(event));
map.onpointerleave = byId("rows").onpointerleave = () => show(state.pinned);
layOut();
pin(atPosition.get(data.representatives[0]));
select();
