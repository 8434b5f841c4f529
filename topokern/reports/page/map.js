// The map of the items, and its key.

const POINTING_RADIUS = 14;
const INK = "#1d2533", GAP_INK = "#7b8594";
// Colours repeat after ten, and the shape then tells them apart.
const SHAPES = ["circle", "square", "triangle", "diamond"];
const CORNERS = {
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
  triangle: [[0, -1.3], [1.2, 0.9], [-1.2, 0.9]],
  diamond: [[0, -1.3], [1.1, 0], [0, 1.3], [-1.1, 0]],
};
const GAP = { colour: GAP_INK, shape: "hollow" }, REST = { colour: GAP_INK, shape: "circle" };

const map = byId("map"), backdrop = document.createElement("canvas");
const placed = items.filter((item) => item.place);
const colourings = [clusters, ...(data.classes ? [data.classes] : []), ...data.facts, silhouettes];

function alongRamp(share) {
  const at = share * (data.ramp.length - 1), step = Math.min(Math.floor(at), data.ramp.length - 2);
  const [from, to] = [step, step + 1].map((k) => data.ramp[k].match(/\w\w/g).map((x) => parseInt(x, 16)));
  return `rgb(${from.map((x, k) => Math.round(x + (at - step) * (to[k] - x)))})`;
}

function sign({ colour, shape }, ...words) {
  const made = element("i", `dot ${shape}`);
  made.style.color = colour;
  return element("span", "", made, ...words);
}

// Each returns a function from a value to its look, and the entries of the key.
function looksOfNames({ names, values }) {
  const count = data.colours.length, sizes = names.map(() => 0);
  for (const value of values) if (value !== null) sizes[value] += 1;
  // Every cluster keeps the colour that it has elsewhere on the page.
  const most = names === clusters.names ? Infinity : count * SHAPES.length;
  const commonest = [...names.keys()].sort((a, b) => sizes[b] - sizes[a]).slice(0, most);
  const looks = new Map(commonest.sort((a, b) => a - b).map((value, k) => [
    value, { colour: data.colours[k % count][0], shape: SHAPES[Math.floor(k / count) % SHAPES.length] },
  ]));
  const entries = [...looks].map(([value, look]) => sign(look, names[value]));
  if (looks.size < names.length) entries.push(sign(REST, "all others"));
  return [(value) => looks.get(value) ?? REST, entries];
}

function looksOfNumbers({ values }) {
  const [low, high] = endsOf(values), bar = element("i", "ramp");
  bar.style.background = `linear-gradient(90deg,${data.ramp})`;
  const [first, last] = [low, high].map((end) => figure(Number(end.toPrecision(5))));
  return [
    (value) => ({ colour: alongRamp((value - low) / (high - low || 1)), shape: "circle" }),
    [element("span", "", `lowest, ${first}`, bar, `${last}, highest`)],
  ];
}

function recolour() {
  const facet = colourings[byId("colour").value], byCluster = facet === clusters;
  const [lookOf, entries] = (facet.names ? looksOfNames : looksOfNumbers)(facet);
  for (const item of placed) {
    const value = facet.values[item.index];
    item.look = value === null ? GAP : lookOf(value);
    if (byCluster && item.disagrees) item.look = { ...item.look, shape: "cross" };
  }
  if (facet.values.includes(null)) entries.push(sign(GAP, "not known"));
  if (byCluster && placed.some((item) => item.disagrees)) {
    entries.push(sign({ colour: INK, shape: "cross" }, "not of its cluster's main class"));
  }
  entries.push(sign({ colour: INK, shape: "hollow large" }, "the chosen item"));
  const remark = element("span", "", "Numbers on the map are clusters. Faint items are filtered out.");
  byId("legend").replaceChildren(element("b", "", `${capitalised(facet.title)}:`), ...entries, remark);
}

function layOut() {
  const axes = byId("axes").value.split(",").map(Number);
  const sides = [map.clientWidth, map.clientHeight];
  const ends = axes.map((axis) => endsOf(placed.map((item) => item.place[axis])));
  const zoom = Math.min(...ends.map(([low, high], k) => (sides[k] - 56) / (high - low || 1)));
  for (const item of placed) {
    const [x, y] = axes.map((axis, k) => zoom * (item.place[axis] - (ends[k][0] + ends[k][1]) / 2));
    Object.assign(item, { x: sides[0] / 2 + x, y: sides[1] / 2 - y });
  }
  for (const canvas of [map, backdrop]) {
    [canvas.width, canvas.height] = sides.map((side) => Math.round(side * devicePixelRatio) || 1);
    canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
  }
  drawBackdrop();
}

function drawItem(pen, { x, y, look: { colour, shape } }, radius) {
  pen.fillStyle = pen.strokeStyle = colour;
  pen.lineWidth = radius / (shape === "cross" ? 2 : 4);
  pen.beginPath();
  if (shape === "cross") {
    for (const slant of [radius, -radius]) {
      pen.moveTo(x - radius, y - slant);
      pen.lineTo(x + radius, y + slant);
    }
  } else if (shape in CORNERS) {
    for (const [across, down] of CORNERS[shape]) pen.lineTo(x + across * radius, y + down * radius);
  } else {
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  if (shape === "cross" || shape === "hollow") pen.stroke();
  else pen.fill();
}

function drawBackdrop() {
  const pen = backdrop.getContext("2d"), matching = new Set(state.matches);
  const radiusFor = (count) => Math.max(1.8, Math.min(5, 70 / Math.sqrt(count)));
  pen.clearRect(0, 0, map.clientWidth, map.clientHeight);
  pen.globalAlpha = 0.12;
  for (const item of placed) if (!matching.has(item)) drawItem(pen, item, radiusFor(placed.length));
  pen.globalAlpha = 1;
  for (const item of placed) if (matching.has(item)) drawItem(pen, item, radiusFor(matching.size));
  Object.assign(pen, { lineWidth: 4, lineJoin: "round", strokeStyle: "#fff", fillStyle: INK });
  pen.font = "600 13px system-ui, sans-serif";
  const taken = [];
  data.representatives.forEach((position, cluster) => {
    const { x, y } = atPosition.get(position) ?? {};
    if (x === undefined || taken.some((spot) => Math.hypot(spot.x - x, spot.y - y) < 14)) return;
    taken.push({ x, y });
    pen.strokeText(cluster, x + 8, y - 8);
    pen.fillText(cluster, x + 8, y - 8);
  });
  drawMap();
}

function drawMap() {
  const pen = map.getContext("2d"), item = state.current;
  pen.clearRect(0, 0, map.clientWidth, map.clientHeight);
  pen.drawImage(backdrop, 0, 0, map.clientWidth, map.clientHeight);
  if (!item?.place) return;
  drawItem(pen, item, 5);
  drawItem(pen, { ...item, look: { colour: INK, shape: "hollow" } }, 9);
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

// Steps go in order across or down the map, so that they reach every item.
function stepOnMap(event) {
  const steps = { ArrowLeft: ["x", -1], ArrowRight: ["x", 1], ArrowUp: ["y", -1], ArrowDown: ["y", 1] };
  if (!(event.key in steps) || event.altKey || event.metaKey) return;
  event.preventDefault();
  const [axis, way] = steps[event.key];
  const line = state.matches.filter((item) => item.place).sort((a, b) => a[axis] - b[axis] || a.index - b.index);
  const at = line.indexOf(state.current);
  pin(line[at < 0 ? 0 : at + way] ?? state.pinned);
}

for (const axes of [[0, 1], [0, 2], [1, 2], [2, 3]]) {
  const share = Math.round(100 * (data.shares[axes[0]] + data.shares[axes[1]]));
  const text = `${axes[0] + 1} and ${axes[1] + 1}: ${share}% of variance`;
  if (axes[1] === 1 || data.shares[axes[1]] > 0) byId("axes").add(new Option(text, axes));
}
colourings.forEach((facet, k) => byId("colour").add(new Option(facet.title, k)));
byId("colour").onchange = () => { recolour(); drawBackdrop(); };
byId("axes").onchange = window.onresize = layOut;
map.onpointermove = (event) => show(itemAt(event) ?? state.pinned);
map.onclick = (event) => pin(itemAt(event) ?? state.pinned);
map.onpointerleave = () => show(state.pinned);
map.onkeydown = stepOnMap;
