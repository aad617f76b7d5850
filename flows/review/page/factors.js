// The triangle, its link ratios, the averages, the selected row and the tails.
const AVERAGE_NAMES = { high_low: "High-low", high_low_corrected: "High-low, Wu's correction", high_low_exact: "High-low, exact correction" };

function averageName(name) {
  const [kind, latest] = name.split("_");
  return AVERAGE_NAMES[name] ?? `${kind === "volume" ? "Volume" : "Simple"}, ${latest ? `latest ${latest}` : "all"}`;
}

// Names the link from an age, with the span that the page shows for it.
const link = (shown, age) => ({ part: String(age), span_months: shown.ages[shown.ages.indexOf(age) + 1] - age });
const isChosen = (shown, name, measure, part = null) => shown.choices.some(({ edit: each }) => each.name === name && each.part === part && !each.origin
  && (each.measure === measure || (!each.measure && !measure.endsWith("count"))));

function triangleTable(shown, own) {
  const hasBetween = own.between.some(Boolean);
  return scrolling("triangle",
    row("head", { class: "head" }, el("th", {}, "Cumulative, at months"), shown.ages.map((age) => el("th", {}, age)), hasBetween && el("th", {}, "Latest")),
    shown.origins.map((origin, at) => row(origin.label, {}, el("th", {}, origin.label), own.cells[at].map((value) => el("td", {}, amount(value))),
      own.between[at] && el("td", {}, amount(own.between[at].value), el("span", { class: "soft" }, ` at ${own.between[at].age}`)))));
}

function ratioRows(shown, own, measure) {
  const starts = shown.ages.slice(0, -1);
  const ratios = new Map(own.ratios.map((each) => [`${each.origin} ${each.age_months}`, each]));
  function cell(origin, at, age) {
    const found = ratios.get(`${at} ${age}`);
    const toggle = () => edit(() => {
      const isExcluded = state.shown.measures[measure].ratios.some((each) => each.origin === at && each.age_months === age && each.excluded);
      return { name: "exclude", measure, origin: origin.label, ...link(shown, age), value: isExcluded ? null : true, wholly: true };
    });
    const isShifted = found && shown.shifts.some((each) => Math.abs(each.ends - found.ends) < 0.01);
    return el("td", { class: isShifted && "shifted" }, found && pick(`ratio ${origin.label} ${age}`, fixed(found.ratio, 3) || "from 0", found.excluded, toggle, {
      class: found.used ? "ratio" : "ratio unused", shade: found.excluded ? "none" : heat(found.residual),
      title: `${found.excluded ? "Put back" : "Exclude"}${isKnown(found.residual) ? `. Its residual is ${fixed(found.residual, 1)}` : ""}`,
    }));
  }
  return [
    row("head", { class: "head" }, el("th", {}, "Link ratios"), starts.map((age, at) => el("th", {}, `${age}\u2013${shown.ages[at + 1]}`)), el("th", {}, "Tail")),
    shown.origins.map((origin, at) => own.ratios.some((each) => each.origin === at)
      && row(origin.label, {}, el("th", {}, origin.label), starts.map((age) => cell(origin, at, age)), el("td"))),
  ];
}

function averageRows(shown, own, measure, selected) {
  const starts = shown.ages.slice(0, -1);
  return Object.entries(own.averages).map(([name, { factors, is_plain: isPlain }], place) => {
    const isTaken = (age) => selected.get(age)?.source === name, isWhole = starts.every(isTaken), canGo = isWhole && isChosen(shown, "average", measure);
    function cell(age, at) {
      const isOwn = isTaken(age) && isChosen(shown, "averages", measure, String(age));
      return el("td", {}, isKnown(factors[at]) && pick(`average ${name} ${age}`, factor(factors[at]), isTaken(age),
        () => edit({ name: "averages", measure, ...link(shown, age), value: isOwn ? null : name }),
        { class: isPlain[at] && "plain", title: isPlain[at] ? "Too few ratios to drop any, so this is their plain mean" : isOwn && "Take this choice away" }));
    }
    return row(name, { class: place ? null : "rule" },
      el("th", {}, pick(`average ${name}`, averageName(name), isWhole, () => edit({ name: "average", measure, value: canGo ? null : name }),
        { title: canGo ? "Take this choice away" : "Take the whole row" })), starts.map(cell), el("td"));
  });
}

function selectionRows(shown, own, measure) {
  const last = shown.ages.at(-1), selected = new Map(own.selected.map((each) => [each.age_months, each]));
  const type = (age, value) => edit(age === last
    ? { name: "tail", measure, value: value === null ? null : { factor: value, from_age: last } }
    : { name: "factors", measure, ...link(shown, age), value });
  function borrowed(label, rows) {
    const same = (age, at) => rows.find((each) => each.age_months === age && (each.next_age_months ?? null) === (shown.ages[at + 1] ?? null));
    return shown.ages.some(same) && row(label, { class: "rule" }, el("th", {}, label), shown.ages.map((age, at) => el("td", {}, same(age, at)
      && pick(`${label} ${age}`, factor(same(age, at).factor), false, () => type(age, Number(same(age, at).factor.toFixed(6))), { title: "Type this in" }))));
  }
  const isTyped = (age) => (age === last ? own.tail_method === "fixed" : selected.get(age)?.source === "typed");
  const shownFactor = (age, name) => factor(selected.get(age)?.[name] ?? (age === last ? 1 : null));
  return [
    averageRows(shown, own, measure, selected), borrowed("Prior valuation", own.prior), borrowed("Benchmark", own.benchmark),
    row("selected", { class: "total above-foot" }, el("th", {}, "Selected"), shown.ages.map((age) => el("td", {},
      field(`selected ${age}`, "factor", shownFactor(age, "factor"), (value) => type(age, value), { class: isTyped(age) && "typed", "aria-label": `Selected factor from ${age} months` })))),
    row("to ultimate", { class: "foot" }, el("th", {}, "To ultimate"), shown.ages.map((age) => el("td", {}, shownFactor(age, "to_ultimate")))),
  ];
}

function tailTable(shown, own, measure) {
  if (!own.tail_method) return null;
  const rows = [{ method: "none", factor: 1, note: "Case reserves at the last age are still carried." }, ...own.tails];
  const used = (value) => Math.min(Math.max(value, 1 / own.tail_maximum), own.tail_maximum);
  const choose = (method) => edit({ name: "tail", measure, value: method === own.tail_method && isChosen(shown, "tail", measure) ? null : { method } });
  return el("table", { id: "tails" }, row("head", { class: "head" }, el("th", {}, "Tail"), el("th"), el("th")), rows.map((each) => row(each.method, {},
    el("th", {}, words(each.method)),
    el("td", {}, isKnown(each.factor) ? pick(`tail ${each.method}`, factor(used(each.factor)), each.method === own.tail_method, () => choose(each.method), { title: each.note || null }) : "\u2013"),
    el("td", { class: "up", title: each.note || null },
      isKnown(each.factor) && used(each.factor) !== each.factor ? `cut from ${fixed(each.factor, 2)}` : each.note && each.method !== "none" ? "doubtful" : ""))));
}

function benchmarkChoice(own, measure) {
  const given = own.benchmark_choice, choose = (change) => edit({ name: "benchmark", measure, ...change });
  const option = (line, label) => el("option", { value: line, selected: (given?.line ?? given?.file ?? "") === line && "" }, label);
  const onchange = ({ target }) => choose({ wholly: true, value: target.value ? { line: target.value, weight: given?.weight ?? 0, from_age: given?.from_age } : null });
  return own.tail_method && el("label", { class: "soft" }, "Benchmark ",
    el("select", { "data-id": "benchmark", onchange },
      option("", "none"), given?.file && option(given.file, given.file), state.benchmarks.map((line) => option(line, `Schedule P ${words(line)}`))),
    given && [" weight ", field("benchmark weight", "share", percent(given.weight), (value) => choose({ part: "weight", value }))]);
}

const REMEDIES = { case_adequacy: "reported_case_adjusted", settlement_speed: "paid_chain_ladder_adjusted", inflation: "paid_inflation_adjusted" };

function shiftNotice(shown, shift) {
  const unaffected = { case_adequacy: "paid_chain_ladder", settlement_speed: "reported_chain_ladder" }[shift.kind];
  const remedy = [REMEDIES[shift.kind], unaffected].find((name) => shown.projections.some((each) => each.name === name));
  const isMarked = Object.values(shown.measures)[0].ratios.some((each) => Math.abs(each.ends - shift.ends) < 0.01);
  return el("p", { class: "shift", "data-key": shift.kind }, shift.message, isMarked && " Its first diagonal is boxed. ",
    remedy && pick(`remedy ${shift.kind}`, `Take ${words(remedy)} for every origin`, false, () => takeEverywhere(remedy), { class: "link" }));
}

function factorSection(shown, measure) {
  const own = shown.measures[measure];
  const ownPatterns = shown.origins.map((origin, at) => own.has_own_pattern[at] && `${origin.label} (${factor(own.to_ultimate[at])} to ultimate)`).filter(Boolean);
  return el("section", { id: "development" },
    el("div", { class: "bar" }, el("h3", {}, "Development"),
      Object.keys(shown.measures).map((name) => pick(`measure ${name}`, words(name), name === measure, () => showMeasure(name))),
      benchmarkChoice(own, measure)),
    shown.shifts.map((each) => shiftNotice(shown, each)),
    el("div", { class: "beside" },
      el("div", { class: "stack" }, scrolling("factors", ratioRows(shown, own, measure), selectionRows(shown, own, measure)),
        ownPatterns.length > 0 && el("p", { class: "up", id: "own-patterns" }, `These origins have factors of their own: ${ownPatterns.join(", ")}.`)),
      el("div", { class: "beside aside" }, distributionChart(shown), tailTable(shown, own, measure))));
}

const triangleSection = (shown, measure) => el("section", { id: "cells" }, el("h3", {}, `Triangle of ${words(measure)}`), triangleTable(shown, shown.measures[measure]));
