// The items, and what the other scripts share. Names reach the page only as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);

const tiles = new Map(data.thumbnails.map((position, tile) => [position, tile]));
const outliers = new Set(data.outliers), borderline = new Set(data.borderline);
const items = data.positions.map((position, index) => {
  const cluster = data.labels[index], commonest = data.commonest[cluster];
  const trueClass = data.classes?.names[data.classes.values[index]] ?? "";
  return {
    index, position, cluster,
    name: data.names[index],
    class: trueClass,
    disagrees: commonest.length === 1 && trueClass !== commonest[0],
    silhouette: data.silhouettes[index] / 100,
    next: data.next[index],
    isBorderline: borderline.has(position),
    isOutlier: outliers.has(position),
    place: data.places[index],
    tile: tiles.get(position),
  };
});
const atPosition = new Map(items.map((item) => [item.position, item]));

// A facet has a value for each item: a number, a position among its names, or null for a gap.
const clusters = { title: "cluster", names: data.sizes.map((_, k) => `${k}`), values: data.labels };
const silhouettes = { title: "silhouette", values: items.map((item) => item.silhouette) };
const state = { matches: items, pinned: null, current: null };

const figure = (number) => number.toLocaleString("en", { maximumSignificantDigits: 12 }).replace("-", "−");
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const endsOf = (numbers) => numbers.reduce(
  ([low, high], x) => (x === null ? [low, high] : [Math.min(low, x), Math.max(high, x)]),
  [Infinity, -Infinity],
);

function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function swatch(cluster) {
  const made = element("span", "swatch", cluster);
  [made.style.background, made.style.color] = data.colours[cluster % data.colours.length];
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
