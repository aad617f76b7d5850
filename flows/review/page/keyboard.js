// Arrows move among a table's buttons and fields; a few letters and Ctrl keys do the rest.
function neighbour(control, across, down) {
  const cell = control.closest("td, th"), rows = [...cell.closest("table").rows];
  let row = rows.indexOf(cell.parentElement), column = cell.cellIndex;
  for (;;) {
    row += down;
    column += across;
    if (!rows[row] || (across && !rows[row].cells[column])) return null;
    const found = rows[row].cells[column]?.querySelector("button, input");
    if (found) return found;
  }
}

function onKey(event) {
  const { key, target } = event, isField = target.matches("input, select");
  if (byId("saving").open || event.altKey) return;
  const isDirty = target.matches("input") && target.value !== target.defaultValue;
  const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
  let action;
  if (event.ctrlKey || event.metaKey) {
    const save = () => { target.blur?.(); queue(askForReason); };
    action = { s: save, ...(isDirty ? {} : { z: event.shiftKey ? redo : undo, y: redo }) }[key.toLowerCase()];
  } else if (arrow && target.closest("table") && !(isDirty && arrow[0])) {
    action = () => neighbour(target, ...arrow)?.focus();
  } else if (key === "Escape" && isField) {
    action = () => { target.value = target.defaultValue ?? target.value; target.blur(); };
  } else if (!isField) {
    action = { j: () => step(1), k: () => step(-1), m: nextMeasure, "/": () => byId("filter").focus() }[key];
  }
  if (action) {
    event.preventDefault();
    action();
  }
}
