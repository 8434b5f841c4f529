// From a picture in the gallery to its item and back, and the page on paper.

function backButton() {
  return Object.assign(element("button", "back", "← Back to the gallery"), {
    onclick: () => history.back(),
  });
}

function reveal(item) {
  if (!state.matches.includes(item)) {
    clearFilters();
    select();
  }
  state.current = null;
  pin(item);
  byId("items").scrollIntoView();
  panel.focus({ preventScroll: true });
}

let opened = null;

// An item has an address of its own, so Back returns to the picture, and a link can name it.
function follow() {
  const item = atPosition.get(Number(location.hash.match(/^#item-(\d+)$/)?.[1]));
  if (item) return reveal(item);
  panel.querySelector(".back")?.remove();
  if (!history.state?.isGallery) return;
  opened?.focus({ preventScroll: true });
  scrollTo(0, history.state.scroll);
}

for (const plate of document.querySelectorAll("figure[data-item]")) {
  plate.tabIndex = 0;
  plate.setAttribute("role", "button");
  plate.onclick = () => {
    const position = Number((opened = plate).dataset.item);
    history.replaceState({ isGallery: true, scroll: scrollY }, "");
    history.pushState({ from: position }, "", `#item-${position}`);
    follow();
  };
  plate.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    plate.click();
  };
}

addEventListener("popstate", follow);
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && document.activeElement.matches("dfn")) document.activeElement.classList.add("shut");
});
addEventListener("focusout", (event) => event.target.classList?.remove("shut"));

addEventListener("beforeprint", () => {
  const shown = listing.shown, folded = document.querySelectorAll("details:not([open])");
  const fold = (count, isOpen) => {
    listing.shown = count;
    drawList();
    for (const each of folded) each.open = isOpen;
  };
  fold(Infinity, true);
  addEventListener("afterprint", () => fold(shown, false), { once: true });
});

recolour();
layOut();
state.pinned = atPosition.get(data.representatives[0]);
select();
if (location.hash.startsWith("#item-")) follow();
