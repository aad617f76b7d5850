// Lays out each segment's detail, and the filter. Users' text goes into the page as text nodes only.
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const words = (name) => name.replaceAll("_", " ");
const MOST_DETAILED = 40; // with more segments, only the chosen one has its detail
const isOneCompany = new Set(data.segments.map((each) => each.company)).size === 1;

const make = (tag, properties, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
};

function table(title, headings, rows) {
  const cells = (tag, texts) => texts.map((each, at) => make(tag, { className: at ? "n" : "" }, each));
  return make("div", { className: "scroll whole" }, make("h3", {}, title), make("table", {}, make("thead", {}, make("tr", {}, ...cells("th", headings))),
    ...rows.map((row) => make("tr", { className: row[0] === "Total" ? "total" : "" }, ...cells("td", row)))));
}

const sumOf = (values) => (values.some((each) => each !== null) ? values.reduce((total, each) => total + each, 0) : null);

// An origin's amounts are in the order of these headings. A column with nothing in it is left out.
function originTable(segment, text) {
  const origins = segment.origins.map(({ label, amounts }) => [label, ...amounts]);
  const headings = ["Origin", "Premium", "Paid", "Reported", "Previous ultimate", "Ultimate", "Reserve", "IBNR"];
  const total = headings.map((_, at) => (at ? sumOf(origins.map((row) => row[at])) : "Total"));
  const kept = headings.map((_, at) => at).filter((at) => total[at] !== null), priced = origins.every((row) => row[1] !== null);
  const ratio = (row) => (total[1] === null ? [] : [row[1] > 0 && (row !== total || priced) ? `${(100 * row[5] / row[1]).toFixed(1)}%` : ""]);
  return table("Selected", [...kept.map((at) => headings[at]), ...(total[1] === null ? [] : ["Loss ratio"])],
    [...origins, total].map((row) => [...kept.map((at) => (at ? text(row[at]) : row[0])), ...ratio(row)]));
}

function projectionTable({ origins, projections }, text) {
  const cell = (each, at) => `${text(each.ultimates[at])}${each.weights[at] ? ` (${Math.round(100 * each.weights[at])}%)` : ""}`;
  return table("Projected ultimates, with their weights", ["Origin", ...projections.map((each) => words(each.name))], [
    ...origins.map((origin, at) => [origin.label, ...projections.map((each) => cell(each, at))]),
    ["Total", ...projections.map((each) => (each.ultimates.includes(null) ? "" : text(sumOf(each.ultimates))))],
  ]);
}

function addDetail(segment) {
  const digits = Math.abs(sumOf((segment.origins ?? []).map((each) => each.amounts[4]))) < 1000 ? 2 : 0;
  const text = (value) => (value === null ? "" : (Number(value.toFixed(digits)) + 0).toLocaleString("en", { minimumFractionDigits: digits }));
  const name = `${isOneCompany ? "" : `${segment.company_name}: `}${words(segment.line)}${segment.in_several_datasets ? ` (${segment.dataset})` : ""}`;
  const about = [`Gross, at ${segment.valuation_date}`, segment.currency && `in ${segment.currency}`,
    segment.amount_unit > 1 && `in units of ${segment.amount_unit.toLocaleString("en")}`, !segment.in_total && "not in the total"];
  const charts = [[segment.curves, drawCurves, "Percentile curves, with the reserves"], [segment.factors, drawFactors, "Development factors and their high-low bias"]]
    .filter(([given]) => given).map(([, drawIn, caption]) => ({ drawIn, caption, box: make("div", { className: "chart" }) }));
  const section = make("section", { className: "detail" }, make("h2", {}, name), make("p", { className: "lead" }, `${about.filter(Boolean).join(", ")}.`),
    segment.findings && make("ul", { className: "findings" }, ...segment.findings.map((each) => make("li", {}, each))),
    segment.origins ? originTable(segment, text) : make("p", { className: "low" }, "It has no selected reserve."),
    segment.projections && projectionTable(segment, text),
    segment.distributions && table(`Ranges of the reserve${segment.method ? `, of which ${words(segment.method)} is the headline` : ""}`, ["Method", "Mean", "Standard deviation", "50%", "75%", "99.5%"],
      segment.distributions.map((each) => [words(each.name), ...each.amounts.map(text)])),
    make("div", { className: "pair" }, ...charts.map((each) => make("figure", {}, make("figcaption", {}, each.caption), each.box))));
  byId("details").append(section);
  for (const { drawIn, box } of charts) drawIn(box, segment);
  return section;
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
  const sections = data.segments.slice(0, data.segments.length > MOST_DETAILED ? 1 : undefined).map(addDetail);
  [...byId("summary").tBodies[0].rows].forEach((row, at) => {
    function show() {
      if (data.segments.length > MOST_DETAILED) byId("details").replaceChildren();
      (data.segments.length > MOST_DETAILED ? addDetail(data.segments[at]) : sections[at]).scrollIntoView();
    }
    row.addEventListener("click", show);
    row.addEventListener("keydown", (event) => event.key === "Enter" && show());
  });
  // A row shows if it has every word. On paper every row shows.
  byId("filter")?.addEventListener("input", ({ target }) => {
    const wanted = words(target.value).toLowerCase().split(/\s+/);
    for (const row of document.querySelectorAll(".filtered tbody tr")) {
      const names = words(`${row.dataset.names} ${[...row.querySelectorAll("td:not(.n)")].map((each) => each.textContent).join(" ")}`).toLowerCase();
      row.classList.toggle("unwanted", !wanted.every((each) => names.includes(each)));
    }
  });
}
if (data.scores.length) drawScores();
chooser("cone-choice", data.cones, (row) => `${row.dataset}: ${words(row.line)}`, drawCone);
chooser("tail-choice", data.tails, (row) => `${row.dataset}: ${row.company_name}, ${words(row.line)}`, drawTail);
// Charts take the width that they have on paper.
matchMedia("print").addEventListener("change", () => document.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.relayout(chart, { autosize: true })));
document.body.dataset.drawn = "true";
