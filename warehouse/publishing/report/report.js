// Draws the charts. Users' text goes into the page through textContent only, never into a chart.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const words = (name) => name.replaceAll("_", " ");
const MOST_PRINTED = 40;
const ACCENT = "#0b6e99", GREY = "#8795a1", RED = "#b3261e";
const COLOURS = { calibrated: ACCENT, selected: "#2a9d9a", mack: "#e08e0b", bootstrap: "#4c9f70", lognormal: "#8e6bbf", collective_risk: "#c2567a", discounted: "#17324d", odp_glm: "#7a8b2c", clark: "#9a5b3c" };

function draw(id, traces, xaxis, yaxis, extra = {}) {
  const axis = (given) => ({ gridcolor: "#edf0f3", zeroline: false, automargin: true, ...given, title: { text: given.title, standoff: 8 } });
  Plotly.react(id, traces, {
    margin: { l: 56, r: 16, t: 34, b: 44 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#33414e" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    xaxis: axis(xaxis), yaxis: axis(yaxis), ...extra,
  }, { displayModeBar: false, responsive: true });
}

function line(name, x, y, color, style = {}) {
  return { name, x, y, mode: "lines", line: { color, width: 1.6, ...style } };
}

function drawCurves(segment) {
  const traces = segment.curves.map((curve) => line(words(curve.method), curve.reserve, curve.probability,
    COLOURS[curve.method], curve.method === segment.method ? { width: 3.2 } : {}));
  const head = segment.curves.find((curve) => curve.method === segment.method);
  const shown = head.reserve.filter((_, at) => head.probability[at] <= 0.995);
  const held = [["selected reserve", segment.selected_reserve, COLOURS.selected], ["booked", segment.comparable_booked_reserve, RED]];
  for (const [name, amount, colour] of held.filter((each) => each[1] !== null)) {
    traces.push(line(name, [amount, amount], [0, 1], colour, { dash: "dash" }));
    shown.push(amount);
  }
  const low = Math.min(...shown), high = Math.max(...shown), pad = (high - low) * 0.08 || 1;
  draw("curves", traces, { title: "Reserve", range: [low - pad, high + pad], tickformat: ",~r" },
    { title: "Probability that it suffices", tickformat: ".0%", range: [0, 1.02] });
}

function drawFactors(segment) {
  const averages = Object.fromEntries((segment.factors ?? []).map((each) => [each.average, each]));
  const traces = [];
  if (averages.high_low_exact) {
    traces.push({ name: "bias (right)", type: "bar", yaxis: "y2", x: averages.high_low_exact.age,
      y: averages.high_low_exact.bias, marker: { color: "rgba(179, 38, 30, 0.22)" } });
  }
  for (const [key, name, color, style] of [
    ["selected", "selected", ACCENT, { width: 3.2 }],
    ["high_low", "high-low", GREY, { dash: "dot" }],
    ["high_low_exact", "corrected", "#e08e0b", {}],
  ]) {
    if (averages[key]) traces.push({ ...line(name, averages[key].age, averages[key].factor, color, style), mode: "lines+markers", marker: { size: 5 } });
  }
  const ages = averages.selected?.age ?? [];
  draw("factors", traces, { title: "From age, in months", tickvals: ages.length <= 15 ? ages : undefined }, { title: "Factor" },
    { yaxis2: { overlaying: "y", side: "right", tickformat: ".2~p", tickmode: "auto", showgrid: false, zeroline: false, rangemode: "tozero", automargin: true } });
}

const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};
const segmentName = (segment) => `${segment.company_name}: ${words(segment.line)}, at ${segment.valuation_date}`;

// An origin's amounts are in the order of these headings. A column with nothing in it is left out.
function originTable(segment) {
  const origins = segment.origins.map(({ label, amounts }) => [label, ...amounts]);
  const headings = ["Origin", "Premium", "Paid", "Reported", "Previous ultimate", "Ultimate", "Reserve", "IBNR"];
  const sum = (at) => (origins.some((row) => row[at] !== null) ? origins.reduce((total, row) => total + row[at], 0) : null);
  const total = headings.map((_, at) => (at ? sum(at) : "Total")), digits = Math.abs(total[5]) < 1000 ? 2 : 0;
  const kept = headings.map((_, at) => at).filter((at) => total[at] !== null);
  const text = (value) => (value === null ? "" : (Number(value.toFixed(digits)) + 0).toLocaleString("en", { minimumFractionDigits: digits }));
  const priced = origins.every((row) => row[1] !== null);
  const ratio = (row) => (row[1] > 0 && (row !== total || priced) ? `${(100 * row[5] / row[1]).toFixed(1)}%` : "");
  const cells = (tag, texts) => texts.map((each, at) => make(tag, { className: at ? "n" : "" }, each));
  const hasRatio = total[1] !== null;
  return make("table", {}, make("thead", {}, make("tr", {}, ...cells("th", [...kept.map((at) => headings[at]), ...(hasRatio ? ["Loss ratio"] : [])]))),
    ...[...origins, total].map((row) => make("tr", { className: row === total ? "total" : "" },
      ...cells("td", [...kept.map((at) => (at ? text(row[at]) : row[0])), ...(hasRatio ? [ratio(row)] : [])]))));
}

function showSegment(rows, index) {
  const segment = data.segments[index];
  rows.forEach((row, at) => row.classList.toggle("chosen", at === index));
  byId("segment-name").textContent = segmentName(segment);
  byId("origins").replaceChildren(...(segment.origins ? [originTable(segment)] : []));
  // On paper there is nothing to choose with, so a book of a few segments has them all.
  const others = data.segments.length > MOST_PRINTED ? [] : data.segments.filter((each) => each !== segment && each.origins);
  byId("other-origins").replaceChildren(...others.map((each) => make("section", {}, make("h2", {}, segmentName(each)), originTable(each))));
  byId("segment-findings").replaceChildren(...(segment.findings ?? []).map((text) =>
    Object.assign(document.createElement("li"), { textContent: text })));
  drawCurves(segment);
  drawFactors(segment);
}

function drawScores() {
  const even = [0, 0.025, ...Array.from({ length: 19 }, (_, at) => (at + 1) / 20), 0.975, 1];
  const traces = data.scores.map((row) => line(words(row.method), even, row.percentiles, COLOURS[row.method], row.method === "calibrated" ? { width: 3.2 } : {}));
  traces.unshift({ ...line("", [0, 1], [0, 1], GREY, { dash: "dot" }), showlegend: false });
  draw("scores", traces, { title: "Expected percentile", tickformat: ".0%" }, { title: "Outcome's percentile", tickformat: ".0%" });
}

function drawCone(row) {
  const last = row.past.at(-1);
  const path = (probability) => {
    const points = [last, ...row.future.filter((each) => each.probability === probability)];
    return [points.map((each) => each.year), points.map((each) => each.ratio)];
  };
  const traces = [[0.05, 0.95, "90% range", 0.15], [0.25, 0.75, "50% range", 0.3]].flatMap(([low, high, name, shade]) => [
    { ...line(name, ...path(low), ACCENT, { width: 0 }), showlegend: false },
    { ...line(name, ...path(high), ACCENT, { width: 0 }), fill: "tonexty", fillcolor: `rgba(11, 110, 153, ${shade})` },
  ]);
  traces.push(line("median", ...path(0.5), ACCENT, { dash: "dash" }),
    { ...line("observed", row.past.map((each) => each.year), row.past.map((each) => each.ratio), "#17324d"), mode: "lines+markers" });
  draw("cone", traces, { title: "Accident year", tickformat: "d" }, { title: "Error ratio" },
    { shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line: { color: GREY, width: 1 } }] });
}

function drawMovement(row) {
  const steps = ["opening_reserve", "payments", "experience", "new_origins", "retired_origins", "changed_selections", "closing_reserve"]
    .filter((name) => name !== "retired_origins" || row[name] !== 0);
  draw("movement", [{
    type: "waterfall", x: steps.map((name) => name.replace("new_origins", "newly_earned").replace("_", "<br>")), y: steps.map((name) => row[name]),
    measure: steps.map((name) => (name.endsWith("_reserve") ? "absolute" : "relative")),
    text: steps.map((name) => row[name].toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 })), textposition: "outside", cliponaxis: false,
    totals: { marker: { color: "#17324d" } }, increasing: { marker: { color: "#e08e0b" } }, decreasing: { marker: { color: "#4c9f70" } },
    connector: { line: { color: GREY, width: 1 } },
  }], { tickangle: 0 }, { title: "Selected reserve" });
}

function drawTail(row) {
  const fitted = (q) => row.amount.map((amount) => (row.threshold / amount) ** q);
  draw("tail", [
    { ...line("", row.amount, fitted(row.q_upper), ACCENT, { width: 0 }), showlegend: false },
    { ...line("interval", row.amount, fitted(row.q_lower), ACCENT, { width: 0 }), fill: "tonexty", fillcolor: "rgba(11, 110, 153, 0.15)" },
    line(`Pareto, q = ${row.q.toFixed(3)}`, row.amount, fitted(row.q), ACCENT),
    { name: `${row.claims.toLocaleString("en")} claims`, x: row.amount, y: row.exceedance, mode: "markers", marker: { color: "#17324d", size: 7 } },
  ], { title: "Claim size", type: "log", tickformat: "~s", dtick: "D2" }, { title: "Share above it", type: "log", tickformat: "~%", dtick: "D2" });
}

function chooser(id, rows, label, show) {
  if (!rows.length) return;
  const select = byId(id);
  select.append(...rows.map((row) => new Option(label(row))));
  select.hidden = rows.length === 1;
  select.addEventListener("change", () => show(rows[select.selectedIndex]));
  show(rows[0]);
}

if (data.segments.length) {
  const rows = [...byId("summary").tBodies[0].rows];
  rows.forEach((row, at) => {
    row.addEventListener("click", () => showSegment(rows, at));
    row.addEventListener("keydown", (event) => event.key === "Enter" && showSegment(rows, at));
  });
  byId("filter")?.addEventListener("input", ({ target }) => rows.forEach((row, at) => {
    row.hidden = !`${data.segments[at].company} ${row.textContent}`.toLowerCase().includes(target.value.toLowerCase());
  }));
  showSegment(rows, 0);
}
if (data.scores.length) drawScores();
chooser("cone-choice", data.cones, (row) => `${row.dataset}: ${words(row.line)}`, drawCone);
chooser("movement-choice", data.movements, (row) => `${row.dataset}, since ${row.since}`, drawMovement);
chooser("tail-choice", data.tails, (row) => `${row.dataset}: ${row.company_name}, ${words(row.line)}`, drawTail);
// Charts take the width that they have on paper.
matchMedia("print").addEventListener("change", () => document.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.relayout(chart, { autosize: true })));
document.body.dataset.drawn = "true";
