// The chosen item: its picture, how sure its cluster is, and what is known of it.

const SURE = 0.25;
const panel = byId("chosen");
const plateOf = (item) => document.querySelector(`figure[data-item="${item.position}"]`);
const line = (className, ...parts) => element("p", className, ...parts);

// A silhouette is the share by which one mean distance falls short of the other.
function sureness(item) {
  if (data.sizes.length < 2) return [];
  const next = item.next === null ? [] : [line("", "Next nearest: cluster ", swatch(item.next))];
  if (data.sizes[item.cluster] === 1) return [line("", "It is alone in its cluster."), ...next];
  const share = Math.round(100 * Math.abs(item.silhouette));
  let word = item.silhouette >= data.fairlySure[item.cluster] ? "Fairly sure" : "Not very sure";
  if (item.silhouette >= SURE) word = "Sure";
  if (item.isBorderline) word = "Borderline";
  let reason = "as near to the next cluster as to its own";
  if (item.silhouette > 0) reason = `${share}% nearer to its own cluster than to the next`;
  if (item.silhouette < 0) reason = `${share}% nearer to the next cluster than to its own`;
  const verdict = element("strong", item.isBorderline && "flag", `${word}.`);
  return [line("", verdict, ` On average it lies ${reason}.`), ...next];
}

function aboutClass(item) {
  if (!data.classes) return [];
  const commonest = data.commonest[item.cluster], lines = [line("", `True class: ${item.class}`)];
  if (item.disagrees) lines.push(line("flag", `Its cluster's main class is ${commonest[0]}.`));
  if (commonest.length > 1) {
    const tied = commonest.length > 3 ? `${commonest.length} classes` : new Intl.ListFormat("en-GB").format(commonest);
    lines.push(line("", `Its cluster has no main class: ${tied} tie.`));
  }
  return lines;
}

function aboutFacts(item) {
  return data.facts.map(({ title, names, values }) => {
    const value = values[item.index];
    return line("", `${title}: ${value === null ? "not known" : (names?.[value] ?? figure(value))}`);
  });
}

// The gallery's picture is the sharper, and comes with its scale.
function pictureOf(item) {
  const plate = plateOf(item);
  if (!plate) return element("div", "picture", thumbnail(item));
  const parts = [...plate.querySelectorAll("img, .scale")].map((part) => part.cloneNode(true));
  return element("div", "picture", ...parts);
}

function show(item) {
  if (item && item === state.current) return;
  state.current = item;
  drawMap();
  if (!item) return panel.replaceChildren(line("", "No item matches."));
  const lines = [line("", "Cluster ", swatch(item.cluster)), ...sureness(item), ...aboutClass(item)];
  if (item.isOutlier) lines.push(line("flag", "A likely outlier."));
  if (item.tile === undefined && tiles.size) lines.push(line("", "No picture of it is kept."));
  const words = element("div", "", element("b", "", item.name), ...lines, ...aboutFacts(item));
  panel.replaceChildren(pictureOf(item), words);
  const key = plateOf(item)?.closest("article").querySelector(".key");
  if (key) words.append(key.cloneNode(true));
  if (history.state?.from === item.position) words.prepend(backButton());
}

function pin(item) {
  show((state.pinned = item ?? null));
  for (const row of byId("rows").children) row.setAttribute("aria-current", row.item === item);
}

panel.classList.toggle("wide", data.isWide);
panel.setAttribute("aria-live", "polite");
