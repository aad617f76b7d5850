// The triangle, its link ratios, the averages, the selected row and the tails.
const AVERAGE_NAMES = { high_low: "High-low", high_low_corrected: "High-low, Wu's correction", high_low_exact: "High-low, exact correction" };

function averageName(name) {
  const [kind, latest] = name.split("_");
  return AVERAGE_NAMES[name] ?? `${kind === "volume" ? "Volume" : "Simple"}, ${latest ? `latest ${latest}` : "all"}`;
}

function heat(residual) {
  const strength = Math.min(Math.abs(residual ?? 0) / 2.2, 1) ** 1.4 * 0.5;
  return residual > 0 ? `rgba(226, 124, 52, ${strength})` : `rgba(52, 132, 190, ${strength})`;
}

function triangleRows(shown, own) {
  const hasBetween = own.between.some(Boolean);
  return [
    el("tr", { class: "head" }, el("th", {}, "Cumulative, at months"), shown.ages.map((age) => el("th", {}, age)), hasBetween && el("th", {}, "Latest")),
    shown.origins.map((origin, at) => el("tr", {}, el("th", {}, origin.label), own.cells[at].map((value) => el("td", {}, amount(value))),
      own.between[at] && el("td", {}, amount(own.between[at].value), el("span", { class: "soft" }, ` at ${own.between[at].age}`)))),
  ];
}

function ratioRows(shown, own, measure) {
  const starts = shown.ages.slice(0, -1);
  const ratios = new Map(own.ratios.map((each) => [`${each.origin} ${each.age_months}`, each]));
  function cell(origin, at, age) {
    const found = ratios.get(`${at} ${age}`);
    const toggle = () => edit({ name: "exclude", measure, origin: origin.label, age, value: found.excluded ? null : true });
    return el("td", {}, found && pick(`ratio ${origin.label} ${age}`, factor(found.ratio) || "from 0", found.excluded, toggle, {
      class: found.used ? "ratio" : "ratio unused", shade: found.excluded ? "none" : heat(found.residual),
      title: `${found.excluded ? "Put back" : "Exclude"}${isKnown(found.residual) ? `. Its residual is ${fixed(found.residual, 1)}` : ""}`,
    }));
  }
  return [
    el("tr", { class: "head" }, el("th", {}, "Link ratios"), starts.map((age, at) => el("th", {}, `${age}\u2013${shown.ages[at + 1]}`)), el("th", {}, "Tail")),
    shown.origins.map((origin, at) => own.ratios.some((each) => each.origin === at)
      && el("tr", {}, el("th", {}, origin.label), starts.map((age) => cell(origin, at, age)), el("td"))),
  ];
}

function selectionRows(shown, own, measure) {
  const starts = shown.ages.slice(0, -1), last = shown.ages.at(-1);
  const selected = new Map(own.selected.map((each) => [each.age_months, each]));
  const type = (age, value) => edit(age === last
    ? { name: "tail", measure, value: value === null ? null : { factor: value, from_age: last } }
    : { name: "factors", measure, age, value });
  const averages = Object.entries(own.averages).map(([name, factors], place) => el("tr", { class: place ? null : "rule" },
    el("th", {}, pick(`average ${name}`, averageName(name), starts.every((age) => selected.get(age)?.source === name),
      () => edit({ name: "average", measure, value: name }), { title: "Take the whole row" })),
    starts.map((age, at) => el("td", {}, isKnown(factors[at]) && pick(`average ${name} ${age}`, factor(factors[at]),
      selected.get(age)?.source === name, () => edit({ name: "averages", measure, age, value: name })))), el("td")));
  function borrowed(label, rows) {
    const same = (age, at) => rows.find((each) => each.age_months === age && (each.next_age_months ?? null) === (shown.ages[at + 1] ?? null));
    return shown.ages.some(same) && el("tr", { class: "rule" }, el("th", {}, label), shown.ages.map((age, at) => el("td", {}, same(age, at)
      && pick(`${label} ${age}`, factor(same(age, at).factor), false, () => type(age, Number(same(age, at).factor.toFixed(6))), { title: "Type this in" }))));
  }
  const shownFactor = (age) => factor(selected.get(age)?.factor ?? (age === last ? 1 : null));
  const isTyped = (age) => (age === last ? own.tail_method === "fixed" : selected.get(age)?.source === "typed");
  return [
    averages, borrowed("Prior valuation", own.prior), borrowed("Benchmark", own.benchmark),
    el("tr", { class: "total" }, el("th", {}, "Selected"), shown.ages.map((age) => el("td", {},
      field(`selected ${age}`, shownFactor(age), (value) => type(age, value), { class: isTyped(age) ? "typed" : null, "aria-label": `Selected factor from ${age} months` })))),
    el("tr", {}, el("th", {}, "To ultimate"), shown.ages.map((age) => el("td", {}, factor(selected.get(age)?.to_ultimate ?? (age === last ? 1 : null))))),
  ];
}

function tailTable(own, measure) {
  if (!own.tail_method) return null;
  const rows = [{ method: "none", factor: 1, note: "Case reserves at the last age are still carried." }, ...own.tails];
  return el("table", { id: "tails" }, el("tr", { class: "head" }, el("th", {}, "Tail"), el("th"), el("th")), rows.map((each) => el("tr", {},
    el("th", {}, words(each.method)),
    el("td", {}, isKnown(each.factor) ? pick(`tail ${each.method}`, fixed(each.factor, 4), each.method === own.tail_method,
      () => edit({ name: "tail", measure, value: { method: each.method } }), { title: each.note || null }) : "\u2013"),
    el("td", { class: "up", title: each.note || null }, each.note && each.method !== "none" ? "doubtful" : ""))));
}

function benchmarkChoice(own, measure) {
  const given = own.benchmark_choice, kept = Object.fromEntries(Object.entries(given ?? {}).filter(([, value]) => isKnown(value)));
  const choose = (value) => edit({ name: "benchmark", measure, value });
  const option = (line, label) => el("option", { value: line, selected: (given?.line ?? given?.file ?? "") === line ? "" : null }, label);
  return own.tail_method && el("label", { class: "soft" }, "Benchmark ",
    el("select", { "data-id": "benchmark", onchange: ({ target }) => choose(target.value ? { line: target.value, weight: given?.weight ?? 0, from_age: given?.from_age } : null) },
      option("", "none"), given?.file && option(given.file, given.file), state.benchmarks.map((line) => option(line, `Schedule P ${words(line)}`))),
    given && [" weight ", field("benchmark weight", percent(given.weight), (value) => choose({ ...kept, weight: (value ?? 0) / 100 }))]);
}

function factorSection(shown, measure) {
  const own = shown.measures[measure];
  return el("section", {},
    el("div", { class: "bar" }, el("h3", {}, "Development"),
      Object.keys(shown.measures).map((name) => pick(`measure ${name}`, words(name), name === measure, () => showMeasure(name))),
      benchmarkChoice(own, measure)),
    el("div", { class: "beside" },
      el("div", { class: "scroll" }, el("table", { id: "factors" }, triangleRows(shown, own), shown.ages.length > 1 && [ratioRows(shown, own, measure), selectionRows(shown, own, measure)])),
      el("div", { class: "beside aside" }, distributionChart(shown), tailTable(own, measure))));
}
