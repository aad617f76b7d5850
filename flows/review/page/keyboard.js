// Arrows move among a table's buttons and fields; a few letters and Ctrl keys do the rest.
function neighbour(control, across, down, wanted = "button, input") {
  if (control.closest("#segments")) return (down > 0 ? control.nextElementSibling : down < 0 && control.previousElementSibling) || null;
  const cell = control.closest("td, th"), rows = [...cell.closest("table").rows];
  let place = rows.indexOf(cell.parentElement), column = cell.cellIndex;
  for (;;) {
    place += down;
    column += across;
    if (!rows[place] || (across && !rows[place].cells[column])) return null;
    const found = rows[place].cells[column]?.querySelector(wanted);
    if (found) return found;
  }
}

function jumpTo(id) {
  const section = byId(id);
  section?.scrollIntoView();
  section?.querySelector('table [tabindex="0"]')?.focus({ preventScroll: true });
}

function onKey(event) {
  const { key, target } = event, isField = target.matches("input, select");
  if (byId("saving").open || event.altKey) return;
  const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key];
  const nextField = key === "Tab" && target.commit && target.closest("table") && neighbour(target, event.shiftKey ? -1 : 1, 0, "input");
  let action;
  if (event.ctrlKey || event.metaKey) {
    action = { s: () => askForReason(), ...(target.isTyped || target.id === "filter" ? {} : { z: event.shiftKey ? redo : undo, y: redo }) }[key.toLowerCase()];
  } else if (arrow && target.closest("table, #segments") && !(target.isTyped && arrow[0])) {
    action = () => neighbour(target, ...arrow)?.focus();
  } else if (nextField) {
    action = () => nextField.focus();
  } else if (key === "Enter" && isField) {
    action = () => (target.id === "filter" ? listed()[0] && openSegment(listed()[0]) : commitField(target));
  } else if (key === "Escape") {
    action = () => {
      if (target.id === "filter") target.value = "";
      else if (target.commit) revertField(target);
      if (isField) target.blur();
      say("");
      renderList();
    };
  } else if (!isField) {
    const jumps = Object.fromEntries(SECTIONS.map(([id, , letter]) => [letter, () => jumpTo(id)]));
    action = { j: () => step(1), k: () => step(-1), h: () => openSegment(state.segment, true), m: nextMeasure, "/": () => byId("filter").focus(), ...jumps }[key];
  }
  if (action) {
    event.preventDefault();
    action();
  }
}
