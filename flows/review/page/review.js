// The page's state: the unsaved edits, and the segment that is shown. The server values and saves.
const token = new URLSearchParams(location.search).get("token");
const state = { version: "", segments: [], benchmarks: [], segment: null, measure: null, shown: null, edits: [], undone: [], saved: new Map(), allMethods: false };
const MOST_LISTED = 200;

async function ask(path, body = {}) {
  const headers = { "Content-Type": "application/json", "X-Token": token };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify({ version: state.version, ...body }) })
    .catch(() => { throw new Error("The server has stopped. Run `reserving review` again."); });
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw Object.assign(new Error(answer.error ?? "The server refused that."), { isStale: response.status === 409 });
  return answer;
}

function say(text, offerReload = false) {
  byId("notice").hidden = !text;
  byId("notice").firstChild.textContent = text;
  byId("reload").hidden = !offerReload;
}

// Requests go one at a time, so that quick clicks are valued in their order.
let pending = Promise.resolve(), waiting = 0;
function queue(work) {
  document.body.dataset.busy = String(++waiting > 0);
  pending = pending.then(work).catch((error) => { say(error.message, error.isStale); render(); })
    .finally(() => { document.body.dataset.busy = String(--waiting > 0); });
}

async function show(segment, edits = state.edits) {
  const isEdited = edits.some((each) => each.segment === segment), shown = await ask("/value", { segment, edits });
  if (!isEdited) state.saved.set(segment, shown.totals.reserve);
  else if (!state.saved.has(segment)) state.saved.set(segment, (await ask("/value", { segment })).totals.reserve);
  Object.assign(state, { segment, edits, shown, measure: state.measure in shown.measures ? state.measure : Object.keys(shown.measures)[0] });
  state.segments.find((each) => each.id === segment).reserve = shown.totals.reserve;
  render();
}

function edit(change) {
  const { segment } = state;
  queue(async () => {
    const before = JSON.stringify(state.shown);
    await show(segment, [...state.edits, { segment, ...change }]);
    say("");
    if (JSON.stringify(state.shown) === before) {
      state.edits.pop();
      say(`That changes nothing. ${isKnown(state.shown.totals.reserve)
        ? "Either it is so already, or a selection for several segments or origins settles it: see reserving.toml."
        : "This segment has no selected reserve: its warnings say why."}`);
    } else {
      state.undone = [];
    }
    renderList();
    renderActions();
  });
}

const undo = () => queue(async () => {
  const last = state.edits.at(-1);
  if (!last) return;
  await show(last.segment, state.edits.slice(0, -1));
  state.undone.push(last);
  showMeasure(last.measure ?? state.measure);
});

const redo = () => queue(async () => {
  const next = state.undone.at(-1);
  if (!next) return;
  await show(next.segment, [...state.edits, next]);
  state.undone.pop();
  showMeasure(next.measure ?? state.measure);
});

function showMeasure(measure) {
  state.measure = measure;
  render();
}

function nextMeasure() {
  const measures = Object.keys(state.shown.measures);
  showMeasure(measures[(measures.indexOf(state.measure) + 1) % measures.length]);
}

function listed() {
  const wanted = byId("filter").value.toLowerCase();
  return state.segments.filter((each) => `${each.dataset} ${each.company} ${each.company_name} ${each.line} ${words(each.line)}`.toLowerCase().includes(wanted));
}

const step = (by) => queue(async () => {
  const next = listed()[listed().findIndex((each) => each.id === state.segment) + by];
  if (next) await show(next.id);
  document.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" });
});

function owner(segment) {
  const differs = (name) => state.segments.some((each) => each[name] !== segment[name]);
  return [differs("company") && segment.company_name, differs("dataset") && segment.dataset].filter(Boolean).join(", ");
}

function renderList() {
  const rows = listed(), more = rows.length - MOST_LISTED;
  byId("segments").replaceChildren(...rows.slice(0, MOST_LISTED).map((each) => el("button",
    { "data-id": `segment ${each.id}`, "aria-current": String(each.id === state.segment), onclick: () => queue(() => show(each.id)) },
    el("span", {}, state.edits.some((change) => change.segment === each.id) && "\u25cf ", words(each.line)),
    el("span", {}, isKnown(each.reserve) ? compact(each.reserve) : ""),
    el("span", { class: "soft" }, owner(each)),
    el("span", { class: "up" }, [each.surprise > 0.9 && `${each.miss > 0 ? "above" : "below"} expected`, each.warnings && `${each.warnings} warning${each.warnings > 1 ? "s" : ""}`].filter(Boolean).join(", ")))),
  ...(more > 0 ? [el("button", { class: "soft", onclick: () => byId("filter").focus() }, `${more} more: filter to find them`)] : []));
}

function renderActions() {
  byId("undo").disabled = byId("save").disabled = !state.edits.length;
  byId("redo").disabled = !state.undone.length;
  byId("refresh").disabled = state.edits.length > 0;
  byId("save").textContent = state.edits.length ? `Save ${state.edits.length}` : "Save";
}

function renderHeader(shown) {
  const segment = state.segments.find((each) => each.id === state.segment), { reserve, ibnr } = shown.totals;
  const saved = state.saved.get(state.segment), moved = isKnown(reserve) && isKnown(saved) ? reserve - saved : null;
  const figure = (id, name, text, style) => text && el("div", {}, el("span", { class: "soft" }, name), el("b", { id, class: style }, text));
  const unit = shown.amount_unit === 1 ? "" : `in ${fixed(shown.amount_unit, 0)}s`;
  byId("title").replaceChildren(el("h2", {}, words(segment.line)), el("p", { class: "soft" }, [owner(segment), `at ${shown.valuation_date}`, unit].filter(Boolean).join(", ")));
  byId("figures").replaceChildren(...[
    figure("reserve", (shown.net_of ?? "paid") === "paid" ? "Selected reserve" : `Ultimate less ${shown.net_of}`, amount(reserve) || "none"),
    figure("moved", "Since saved", signed(moved), direction(moved)), figure("ibnr", "IBNR", amount(ibnr)),
    figure("suffices", "Suffices", percent(shown.summary?.selected_probability)),
    ...shown.expected.map((each) => figure(null, `${each.measure === "paid" ? "Paid" : "Reported"} A\u2212E`, signed(each.actual - each.expected))),
  ].filter(Boolean));
}

function findingSection({ findings }) {
  const texts = (isGrave) => [...new Set(findings.filter((each) => (each.severity !== "info") === isGrave).map((each) => each.message))];
  const list = (items) => el("ul", {}, items.map((text) => el("li", {}, text)));
  return el("section", { id: "findings" }, texts(true).length > 0 && [el("h3", {}, "Warnings"), list(texts(true))],
    el("details", {}, el("summary", { class: "soft" }, `${texts(false).length} assumptions and notes`), list(texts(false))));
}

function render() {
  const { shown, measure } = state, focused = document.activeElement;
  const typing = focused.matches("input") && focused.value !== focused.defaultValue && !focused.dataset.sent ? focused.value : null;
  const scrolled = [...document.querySelectorAll(".scroll")].map((each) => each.scrollLeft);
  if (shown) decimals = shown.net_of && Math.max(...shown.origins.map((each) => Math.abs(each.latest ?? 0))) < 200 ? 2 : 0;
  renderList();
  renderActions();
  if (!shown) return;
  renderHeader(shown);
  state.isRendering = true;
  byId("exhibit").replaceChildren(...[factorSection(shown, measure), ultimateSection(shown), residualSection(shown, measure), findingSection(shown)].filter(Boolean));
  state.isRendering = false;
  document.querySelectorAll(".scroll").forEach((each, at) => { each.scrollLeft = scrolled[at] ?? 0; });
  const again = focused.dataset.id && document.querySelector(`[data-id="${CSS.escape(focused.dataset.id)}"]`);
  if (again) again.focus({ preventScroll: true });
  if (again && typing !== null) document.execCommand("insertText", false, typing); // as if typed, so that it still commits
}

function describe({ segment, name, measure, origin, age, value }) {
  const { line } = state.segments.find((each) => each.id === segment);
  const where = [words(line), measure && words(measure), origin, age && `from ${age} months`].filter(Boolean).join(", ");
  const chosen = typeof value === "object" ? Object.entries(value ?? {}).map((pair) => words(pair.join(" "))).join(", ") : words(String(value));
  if (name === "exclude") return `${where}: ratio ${value ? "excluded" : "put back"}`;
  return `${where}: ${({ averages: "average", factors: "factor" })[name] ?? words(name)} ${value === null ? "taken away" : chosen}`;
}

function askForReason() {
  if (!state.edits.length) return;
  byId("changes").replaceChildren(...state.edits.map((each) => el("li", {}, describe(each))));
  byId("saving").showModal();
  byId("reason").focus();
}

function save() {
  const reason = byId("reason").value.trim();
  if (!reason) return byId("reason").focus();
  byId("saving").close();
  queue(async () => {
    const { version } = await ask("/save", { edits: state.edits, reason });
    Object.assign(state, { version, edits: [], undone: [], saved: new Map() });
    byId("reason").value = "";
    await show(state.segment);
    say("Saved to reserving.toml. A refresh publishes these figures.");
  });
}

async function adopt({ version, segments, benchmarks, standing = [] }) {
  Object.assign(state, { version, segments, benchmarks, edits: state.edits.filter((_, at) => standing[at]), undone: [], saved: new Map() });
  const first = segments.find((each) => each.id === state.segment) ?? segments[0];
  if (first) await show(first.id);
  else say("There is no triangle to review.");
}

const reload = () => queue(async () => {
  const before = state.edits.length;
  await adopt(await ask("/reload", { edits: state.edits }));
  const lost = before - state.edits.length;
  say(lost ? `Read again. ${lost} of your unsaved edits touched what was changed in the file, and gave way to it.` : "");
});

const refresh = () => queue(async () => {
  say("Refreshing\u2026");
  const answer = await ask("/refresh");
  await adopt(answer);
  say(answer.said);
});

for (const [id, action] of Object.entries({ undo, redo, reload, refresh, save: () => queue(askForReason), confirm: save, cancel: () => byId("saving").close() })) {
  byId(id).addEventListener("click", action);
}
byId("reason").addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), save()));
byId("filter").addEventListener("input", renderList);
document.addEventListener("keydown", onKey);
addEventListener("beforeunload", (event) => state.edits.length && event.preventDefault());
queue(async () => adopt(await ask("/overview")));
