// The selected reserve on its distribution, and the residual plots.
const scale = (low, high, length) => (value) => (high > low ? (value - low) / (high - low) * length : length / 2);
const label = (x, y, text, anchor = "middle", attributes = {}) => svg("text", { x, y, "text-anchor": anchor, ...attributes }, text);

function distributionChart({ summary, histogram }) {
  if (!histogram) return null;
  const width = 224, height = 104, { counts, edges } = histogram, chosen = summary.selected_reserve;
  const x = scale(Math.min(edges[0], chosen ?? Infinity), Math.max(edges.at(-1), chosen ?? -Infinity), width), tall = scale(0, Math.max(...counts), height - 22);
  const levels = [["Mean", summary.mean], ["Median", summary.p50], ["75%", summary.p75], ["90%", summary.p90], ["99.5%", summary.p99_5]];
  const rule = (value, top, style) => svg("line", { x1: x(value), x2: x(value), y1: top, y2: height, class: style });
  return el("figure", { id: "distribution" },
    svg("svg", { width, height: height + 18, role: "img", "aria-label": "The distribution of the reserve" },
      counts.map((count, at) => svg("rect", { class: "bin", x: x(edges[at]), y: height - tall(count), width: Math.max(x(edges[at + 1]) - x(edges[at]) - 0.6, 0.5), height: tall(count) })),
      [summary.p50, summary.p99_5].filter(isKnown).map((value) => [rule(value, 20, "level"), label(x(value), height + 13, compact(value))]),
      isKnown(chosen) && [rule(chosen, 14, "mark"), label(Math.min(Math.max(x(chosen), 24), width - 24), 10, "selected", "middle", { class: "mark" })]),
    el("table", {}, el("tr", { class: "head" }, el("th", {}, `Reserve: ${words(summary.method)}`), el("th")),
      levels.map(([name, value]) => isKnown(value) && el("tr", {}, el("th", {}, name), el("td", {}, amount(value))))));
}

function residualChart(title, ratios, place, name) {
  const width = 300, height = 110, places = [...new Set(ratios.map(place))].sort((a, b) => a - b);
  const reach = Math.max(2.5, ...ratios.map((each) => Math.abs(each.residual)));
  const across = scale(places[0], places.at(-1), width - 44), x = (value) => 30 + across(value), y = scale(-reach, reach, height);
  const mean = (value) => ratios.filter((each) => place(each) === value).reduce((sum, each, _, all) => sum + each.residual / all.length, 0);
  return el("figure", {}, el("figcaption", {}, title), svg("svg", { width, height: height + 18, role: "img", "aria-label": `Residuals ${title}` },
    [-2, 0, 2].map((level) => [svg("line", { x1: 20, x2: width, y1: y(-level), y2: y(-level), class: level ? "level" : "axis" }), label(14, y(-level) + 3, level, "end")]),
    ratios.map((each) => svg("circle", { cx: x(place(each)), cy: y(-each.residual), r: 2.4, class: each.excluded ? "dot excluded" : "dot" })),
    svg("polyline", { class: "mean", points: places.map((value) => `${x(value)},${y(-mean(value))}`).join(" ") }),
    places.filter((_, at) => at % Math.ceil(places.length / 5) === 0).map((value) => label(x(value), height + 14, name(value)))));
}

function residualSection(shown, measure) {
  const { ratios, tests } = shown.measures[measure], known = ratios.filter((each) => isKnown(each.residual));
  const month = (years) => `${Math.floor(years + 0.01)}-${String(Math.round(years * 12) % 12 + 1).padStart(2, "0")}`;
  return known.length > 0 && el("section", { id: "residuals" },
    el("div", { class: "bar" }, el("h3", {}, `Residuals of ${words(measure)}`),
      tests.map((each) => el("span", { class: each.p_value < 0.05 ? "up" : "soft" }, `Mack's ${words(each.test)} test: p = ${fixed(each.p_value, 2)}`))),
    el("div", { class: "beside" },
      residualChart("by origin", known, (each) => each.origin, (at) => shown.origins[at].label),
      residualChart("by age", known, (each) => each.age_months, String),
      residualChart("by diagonal", known, (each) => each.ends, month)));
}
