// Tables that scroll under their headings, and never show only part of a number.
const scrolling = (id, ...rows) => el("div", { class: "scroll", "data-key": id }, el("table", { id }, rows));
const row = (key, attributes, ...cells) => el("tr", { "data-key": key, ...attributes }, cells);

// Blanks each column that is partly under the fixed columns or past the right edge.
function hideCutColumns(box) {
  const { id, rows } = box.firstChild, cells = [...rows[0].cells], edges = box.getBoundingClientRect();
  const isFixed = (cell) => getComputedStyle(cell).left !== "auto";
  const left = Math.max(edges.left, ...cells.filter(isFixed).map((cell) => cell.getBoundingClientRect().right)), right = edges.left + box.clientWidth;
  const isCut = (cell) => { const own = cell.getBoundingClientRect(); return !isFixed(cell) && (own.left < left - 3 || own.right > right + 3); };
  box.style.scrollPaddingLeft = `${left - edges.left}px`;
  const isOrphan = (cell) => cell.dataset.key?.startsWith("weight") && isCut(cell.previousElementSibling); // a weight without its method
  const cut = cells.filter((cell) => isCut(cell) || isOrphan(cell)).map((cell) => `:nth-child(${cell.cellIndex + 1})`);
  return cut.length ? `#${id} > tr > :is(${cut.join(",")}), #${id} > tr > :is(${cut.join(",")}) * { color: transparent !important; }` : "";
}

const cutColumns = new CSSStyleSheet();
document.adoptedStyleSheets = [cutColumns];
const hideAllCutColumns = () => cutColumns.replaceSync([...document.querySelectorAll(".scroll")].map(hideCutColumns).join("\n"));
document.addEventListener("scroll", ({ target }) => target.matches?.(".scroll") && hideAllCutColumns(), true);
addEventListener("resize", hideAllCutColumns);

// Tab stops once in each table and list. The arrows reach the rest.
function keepOneTabStop() {
  for (const group of document.querySelectorAll("table, #segments")) {
    const controls = [...group.querySelectorAll("button, input")];
    const stop = controls.find((each) => each === document.activeElement) ?? group.querySelector('[aria-current="true"], .chosen input') ?? controls[0];
    for (const each of controls) if (each.getAttribute("tabindex") !== (each === stop ? "0" : "-1")) each.tabIndex = each === stop ? 0 : -1;
  }
}
