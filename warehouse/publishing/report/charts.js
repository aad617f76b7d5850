// Draws the charts. Users' text never goes into one.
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

function drawCurves(chart, segment) {
  const traces = segment.curves.map((curve) => line(words(curve.method), curve.reserve, curve.probability,
    COLOURS[curve.method], curve.method === segment.method ? { width: 3.2 } : {}));
  const head = segment.curves.find((curve) => curve.method === segment.method);
  const shown = head.reserve.filter((_, at) => head.probability[at] <= 0.995);
  const held = [["selected reserve", segment.selected_reserve, COLOURS.selected], ["booked", segment.comparable_booked_reserve, RED],
    ["carried", segment.carried_reserve === segment.selected_reserve ? null : segment.carried_reserve, COLOURS.discounted]];
  for (const [name, amount, colour] of held.filter((each) => each[1] !== null)) {
    traces.push(line(name, [amount, amount], [0, 1], colour, { dash: "dash" }));
    shown.push(amount);
  }
  const low = Math.min(...shown), high = Math.max(...shown), pad = (high - low) * 0.08 || 1;
  draw(chart, traces, { title: "Reserve", range: [low - pad, high + pad], tickformat: ",~r" },
    { title: "Probability that it suffices", tickformat: ".0%", range: [0, 1.02] });
}

function drawFactors(chart, segment) {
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
  draw(chart, traces, { title: "From age, in months", tickvals: ages.length <= 15 ? ages : undefined }, { title: "Factor" },
    { yaxis2: { overlaying: "y", side: "right", tickformat: ".2~p", tickmode: "auto", showgrid: false, zeroline: false, rangemode: "tozero", automargin: true } });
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

function drawTail(row) {
  const fitted = (q) => row.amount.map((amount) => (row.threshold / amount) ** q);
  draw("tail", [
    { ...line("", row.amount, fitted(row.q_upper), ACCENT, { width: 0 }), showlegend: false },
    { ...line("interval", row.amount, fitted(row.q_lower), ACCENT, { width: 0 }), fill: "tonexty", fillcolor: "rgba(11, 110, 153, 0.15)" },
    line(`Pareto, q = ${row.q.toFixed(3)}`, row.amount, fitted(row.q), ACCENT),
    { name: `${row.claims.toLocaleString("en")} claims`, x: row.amount, y: row.exceedance, mode: "markers", marker: { color: "#17324d", size: 7 } },
  ], { title: "Claim size", type: "log", tickformat: "~s", dtick: "D2" }, { title: "Share above it", type: "log", tickformat: "~%", dtick: "D2" });
}
