// What the page shows. The server holds the unsaved edits, values them and saves them.
const token = new URLSearchParams(location.search).get("token");
const state = {
  segments: [], benchmarks: [], stamp: null, valued: new Map(), unsaved: { segments: [], clashes: [] },
  segment: null, wholeCompany: true, company: null, shown: null, measure: null, columns: new Set(), allMethods: false, opening: 0,
};
const SECTIONS = [["development", "Development", "d"], ["selection", "Ultimates", "u"], ["reinsurance", "Ceded", "r"], ["diagnostics", "Diagnostics", "g"], ["cells", "Triangle", "t"], ["choices", "Choices", "c"], ["findings", "Warnings", "w"]];
const STOOD_ASIDE = "The calibrated projection ignores selected factors and loss ratios, so it has now lost its default weight. That is part of this change in the reserve.";

async function ask(action, body = {}) {
  const headers = { "Content-Type": "application/json", "X-Token": token };
  const response = await fetch(`/${action}`, { method: "POST", headers, body: JSON.stringify(body) })
    .catch(() => { throw new Error("The server has stopped. Run `reserving review` again. Your earlier edits are kept."); });
  const answer = await response.json().catch(() => ({}));
  if (response.status === 403) throw new Error("The server was started again. Open the address that it printed.");
  if (!response.ok) throw new Error(answer.error ?? "The server could not read that request.");
  return answer;
}

function say(text, isRefusal = false) {
  state.isRefused = isRefusal;
  byId("notice").hidden = !text;
  byId("notice").textContent = text;
}

// Requests go one at a time, so that quick clicks are valued in their order.
let pending = Promise.resolve(), waiting = 0;
function queue(work) {
  document.body.dataset.busy = String(++waiting > 0);
  pending = pending.then(work).catch((error) => { say(error.message, true); render(); })
    .finally(() => { document.body.dataset.busy = String(--waiting > 0); });
  return pending;
}

async function act(action, body = {}) {
  const asked = { segment: state.segment, whole_company: state.wholeCompany, ...body }, answer = await ask(action, asked);
  if (answer.stamp !== state.stamp) Object.assign(state, await ask("segments"), { stamp: answer.stamp, valued: new Map() });
  if (!answer.segment) throw new Error("There is no triangle to review.");
  const isElsewhere = !state.segment || idOf(state.segment) !== idOf(answer.segment);
  if (isElsewhere) state.columns = new Set();
  if (isElsewhere && document.activeElement.isTyped) revertField(document.activeElement); // it may be half typed
  const { unsaved, company, segment, shown = null } = answer, measures = Object.keys(shown?.measures ?? {});
  const measure = [answer.measure, state.measure].find((each) => measures.includes(each)) ?? measures[0] ?? state.measure;
  Object.assign(state, { unsaved, company, segment, shown, measure, wholeCompany: !shown });
  for (const each of company.rows) state.valued.set(idOf(each), { reserve: isKnown(each.reserve) ? each.reserve * company.amount_unit : null, warnings: each.warnings.length });
  history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify([segment, state.wholeCompany]))}`);
  render();
  return answer;
}

// `changes` is an edit, or a function that makes one or several from the figures as they are by its turn.
function edit(changes, remark = () => "") {
  const { segment } = state, valued = state.shown.valuation_date;
  return queue(async () => {
    if (typeof changes === "function" && (!state.shown || idOf(state.segment) !== idOf(segment))) await act("view", { segment, whole_company: false });
    const known = new Set(state.shown?.warnings.map((each) => each.check_name));
    const calibrated = () => state.shown?.origins.some((each) => each.methods.paid_calibrated?.[1] > 0), hadCalibrated = calibrated();
    const edits = [typeof changes === "function" ? changes() : changes].flat().map((each) => ({ segment, valued, ...each }));
    const { changed } = await act("edit", { edits }), isRemoval = edits.every((each) => each.value === null);
    const raised = state.shown?.warnings.filter((each) => !known.has(each.check_name)).map((each) => each.message) ?? [];
    if (hadCalibrated && !calibrated() && edits.every((each) => each.name !== "weights")) raised.unshift(STOOD_ASIDE);
    say(changed ? [remark(), ...raised].filter(Boolean).join(" ") : isRemoval ? "There is no choice there to take away." : "That is already chosen.");
  });
}

// The segment that is being left takes no more clicks or keys, as they are meant for the next one.
function openSegment(segment, wholeCompany = false) {
  commitField(document.activeElement);
  byId("exhibit").inert = ++state.opening > 0;
  return queue(async () => {
    await act("view", { segment: keyOf(segment), whole_company: wholeCompany }).finally(() => { byId("exhibit").inert = --state.opening > 0; });
    if (!state.isRefused) say("");
    scrollTo(0, 0);
    document.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" });
  });
}

const undo = () => queue(async () => { await act("undo"); say(""); });
const redo = () => queue(async () => { await act("redo"); say(""); });

function step(by) {
  const place = state.wholeCompany ? -1 : listed().findIndex((each) => idOf(each) === idOf(state.segment));
  return place + by < 0 ? openSegment(state.segment, true) : listed()[place + by] && openSegment(listed()[place + by]);
}

function showMeasure(measure) {
  state.measure = measure;
  render();
}

function nextMeasure() {
  const measures = Object.keys(state.shown?.measures ?? {});
  if (measures.length) showMeasure(measures[(measures.indexOf(state.measure) + 1) % measures.length]);
}

function renderActions() {
  const count = state.unsaved.segments.reduce((sum, each) => sum + each.lines.length, 0);
  for (const [id, isUseful] of [["undo", state.unsaved.can_undo], ["redo", state.unsaved.can_redo], ["save", count]]) byId(id).classList.toggle("idle", !isUseful);
  byId("save").textContent = count ? `Save ${count}` : "Save";
  byId("clashes").hidden = !state.unsaved.clashes.length;
  byId("clashes").firstChild.textContent = `reserving.toml has changed under these edits, so they are set aside: ${state.unsaved.clashes.map(words).join("; ")}.`;
}

function renderHeader({ shown, company }) {
  const own = company.rows.find((each) => idOf(each) === idOf(state.segment)), scale = shown ? 1 / own.scale : 1;
  const figure = (id, name, text, style) => text && el("div", { "data-key": name }, el("span", { class: "soft" }, name), el("b", { id, class: style }, text));
  const moved = (each) => (isKnown(each.reserve) && isKnown(each.saved_reserve) ? (each.reserve - each.saved_reserve) * scale : null);
  const about = [(shown ? own : company).currency, unitName((shown ?? company).amount_unit), `at ${own.valuation_date}`, shown && owner(own)].filter(Boolean).join(", ");
  redraw(byId("title"), el("h2", {}, shown ? words(own.line) : owner(own) || "Whole company"), el("p", { class: "soft", title: about }, about));
  const total = figure("total", ["Company", company.currency, shown && company.amount_unit !== shown.amount_unit && (unitName(company.amount_unit) || "in units")].filter(Boolean).join(", "), amount(company.total.reserve));
  redraw(byId("figures"), shown ? [
    figure("reserve", (shown.net_of ?? "paid") === "paid" ? "Selected reserve" : `Ultimate less ${shown.net_of}`, amount(shown.totals.reserve) || "none"),
    figure("moved", "Since saved", signed(moved(own)), direction(moved(own))), figure("ibnr", "IBNR", amount(shown.totals.ibnr)),
    figure("suffices", "Suffices", percent(shown.summary?.selected_probability)), total,
  ] : [total, figure("moved", "Since saved", signed(moved(company.total)), direction(moved(company.total)))]);
  redraw(byId("jumps"), shown && [
    SECTIONS.filter(([id]) => byId(id)).map(([id, name, letter]) => el("button", { "data-id": `jump ${id}`, title: `Key ${letter}`, tabindex: -1, onclick: () => jumpTo(id) },
      name, id === "findings" && el("span", { class: "up" }, own.warnings.length ? ` ${own.warnings.length}` : ""))),
    shown.expected.map((each) => el("span", { class: "soft" }, `${each.measure === "paid" ? "Paid" : "Reported"} less expected ${signed(each.actual - each.expected)}`)),
    el("button", { "data-id": "reviewed", class: "link", onclick: () => !shown.is_reviewed && edit({ name: "reviewed", value: true }) }, shown.is_reviewed ? (own.is_reviewed ? "\u2713 Reviewed" : "Reviewed, once saved") : "Mark as reviewed"),
  ]);
}

function render() {
  const { shown, company, measure } = state;
  if (!company) return;
  const sizes = shown ? shown.origins.map((each) => each.latest) : company.rows.map((each) => each.reserve);
  decimals = (!shown || shown.net_of) && Math.max(...sizes.map((each) => Math.abs(each ?? 0))) < 200 ? 2 : 0;
  // A field belongs to its segment and its measure, so it is not kept for another's.
  const development = shown && factorSection(shown, measure);
  development?.querySelector("table").setAttribute("data-key", measure);
  redraw(byId("exhibit"), el("div", { "data-key": shown ? idOf(state.segment) : "company" }, shown ? [
    development, ultimateSection(shown), reinsuranceSection(shown), diagnosticSection(shown), triangleSection(shown, measure), residualSection(shown, measure), choiceSection(shown), findingSection(shown),
  ] : companySection(company)));
  renderHeader(state);
  renderList();
  renderActions();
  renderChanges();
  keepOneTabStop();
  hideAllCutColumns();
}

const actions = {
  undo, redo, save: () => askForReason(), refresh: () => askForReason(true), keep: () => queue(() => act("keep")), drop: () => queue(() => act("drop")),
  confirm: () => finish("save"), discard: () => finish("discard"), cancel: () => byId("saving").close(), notice: () => say(""),
};
for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
byId("reason").addEventListener("keydown", (event) => event.key === "Enter" && (event.preventDefault(), finish("save")));
byId("filter").addEventListener("input", renderList);
document.addEventListener("keydown", onKey);
addEventListener("focus", () => state.segment && !waiting && queue(() => act("view"))); // another tab or an editor may have been at work
addEventListener("beforeunload", (event) => (waiting || document.activeElement.isTyped) && state.segment && event.preventDefault());
queue(async () => {
  const [segment, wholeCompany] = location.hash ? JSON.parse(decodeURIComponent(location.hash.slice(1))) : [null, true];
  await act("view", { segment, whole_company: wholeCompany });
  if (state.unsaved.segments.length) say("There are unsaved edits from before. Save lists them.");
});
