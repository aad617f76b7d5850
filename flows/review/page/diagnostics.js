// The diagnostic triangles. A cell is shaded by how far it is from the others at its age.
function diagnosticSection(shown) {
  const names = Object.keys(shown.diagnostics), name = names.includes(state.diagnostic) ? state.diagnostic : names[0];
  if (!name) return null;
  const { cells, between } = shown.diagnostics[name], ages = Object.values(shown.measures)[0].between, isAmount = name.startsWith("average");
  const digits = Math.max(...cells.flat().map((value) => Math.abs(value ?? 0))) < 200 ? 2 : 0;
  const deviations = shown.ages.map((_, at) => {
    const known = cells.map((values) => values[at]).filter(isKnown), mean = known.reduce((sum, value) => sum + value / known.length, 0);
    const spread = Math.sqrt(known.reduce((sum, value) => sum + (value - mean) ** 2 / known.length, 0));
    return (value) => (known.length > 2 && isKnown(value) ? (value - mean) / Math.max(spread, 0.02 * Math.abs(mean), 1e-12) : 0);
  });
  const format = (value) => (isAmount ? fixed(value, digits) : percent(value, 1));
  return el("section", { id: "diagnostics" },
    el("div", { class: "bar" }, el("h3", {}, "Diagnostics"),
      names.map((each) => pick(`diagnostic ${each}`, each, each === name, () => { state.diagnostic = each; render(); })),
      names.length === 1 && el("span", { class: "soft" }, "Averages and closure rates need reported and closed claim counts.")),
    scrolling("diagnostic", row("head", { class: "head" }, el("th", {}, "At months"), shown.ages.map((age) => el("th", {}, age)), between.some(isKnown) && el("th", {}, "Latest")),
      shown.origins.map((origin, place) => row(origin.label, {}, el("th", {}, origin.label),
        cells[place].map((value, at) => el("td", { shade: heat(deviations[at](value)) }, format(value))),
        isKnown(between[place]) && el("td", {}, format(between[place]), el("span", { class: "soft" }, ` at ${ages[place]?.age}`))))));
}
