// Ultimates by origin and method, with their weights.
const SHORT = { chain_ladder: "CL", bornhuetter_ferguson: "BF", expected_claims: "expected", case_outstanding: "case o/s", cape_cod: "Cape\u00a0Cod", benktander: "Benktander", munich: "Munich", clark: "Clark", adjusted: "adj." };
const methodName = (name) => words(Object.entries(SHORT).reduce((text, [long, short]) => text.replace(long, short), name));
const isFixed = (origin) => isKnown(origin.typed) || isKnown(origin.held_since);

// Rounds the weights to tenths of a percent that add up to 100. A typed one is rounded as it stands.
function shownWeights(origin) {
  const tenths = Object.fromEntries(Object.entries(origin.methods).map(([name, [, weight]]) => [name, Math.round(1000 * (weight ?? 0))]));
  const gap = 1000 - Object.values(tenths).reduce((sum, each) => sum + each, 0);
  const [largest] = Object.keys(tenths).filter((name) => tenths[name] && !origin.typed_weights.includes(name)).sort((a, b) => tenths[b] - tenths[a]);
  if (largest && Math.abs(gap) < 20) tenths[largest] += gap;
  return tenths;
}

function ultimateRow(origin, names, measures, hasParts) {
  const scope = { origin: origin.label }, ratio = (value) => (origin.premium > 0 && isKnown(value) ? value / origin.premium : null);
  const change = less(origin.ultimate, origin.prior), weights = shownWeights(origin), reserve = less(origin.ultimate, origin.latest);
  const weighted = !Object.values(weights).some(Boolean) ? null : origin.ultimate - (origin.carried ?? 0);
  const expected = (measure) => el("td", {}, origin.premium > 0 && field(`expected ${measure} ${origin.label}`, "lossRatio",
    percent(origin.typed_loss_ratio && !isKnown(origin.expected[measure]) ? origin.typed_loss_ratio : ratio(origin.expected[measure]), 1),
    (value) => edit({ name: "expected_loss_ratio", ...scope, value }),
    { class: isKnown(origin.typed_loss_ratio) && "typed", "aria-label": `Expected loss ratio of ${origin.label}` }));
  function method(name) {
    const [ultimate, weight] = origin.methods[name] ?? [], isTyped = origin.typed_weights.includes(name) && !isFixed(origin);
    return [el("td", { class: weight > 0 ? "method weighted" : "method", "data-key": name }, amount(ultimate)),
      el("td", { class: "weight", "data-key": `weight ${name}` }, isKnown(ultimate) && field(`weight ${origin.label} ${name}`, "share", weights[name] || isTyped ? String(weights[name] / 10) : "",
        (value) => edit({ name: "weights", ...scope, part: name, value }, () => isKnown(origin.typed) && isKnown(value) && `That weight takes the place of the typed ultimate of ${origin.label}.`), { class: isTyped && "typed", "aria-label": `Weight of ${words(name)} in ${origin.label}, in percent` }))];
  }
  return row(origin.label, {}, el("th", {}, origin.label),
    el("td", { class: "chosen" }, field(`ultimate ${origin.label}`, "amount", amount(origin.ultimate ?? origin.typed), (value) => edit({ name: "ultimate", ...scope, value }),
      { class: `wide${isFixed(origin) ? " typed" : ""}${reserve < 0 ? " short" : ""}`, "aria-label": `Ultimate of ${origin.label}` })),
    el("td", { class: reserve < 0 && "up" }, amount(reserve)), el("td", { class: direction(change) }, signed(change)), el("td", {}, percent(ratio(origin.ultimate), 1)),
    hasParts && [el("td", { class: "soft" }, origin.held_since ? `held from ${origin.held_since}` : isFixed(origin) ? "typed" : amount(weighted)),
      el("td", { class: "soft" }, isKnown(weighted) && less(origin.ultimate, weighted) ? signed(less(origin.ultimate, weighted)) : "")],
    names.map(method), el("td", { class: "method weighted" }, amount(origin.latest)), el("td", {}, amount(less(origin.ultimate, origin.reported))),
    el("td", { class: "soft" }, amount(origin.prior)), measures.map(expected));
}

// Takes one method for every origin that it has. Each origin's own choice would outrank that, so goes.
function takeEverywhere(name) {
  let lacking;
  return edit(() => {
    const { origins } = state.shown, value = { [name]: 1 };
    lacking = origins.filter((each) => isKnown(each.latest) && !each.methods[name]).map((each) => each.label);
    return [{ name: "weights", value }, ...origins.flatMap((each) => {
      const scope = { origin: each.label, wholly: true };
      if (lacking.includes(each.label)) return each.typed_weights.length ? [] : [{ name: "weights", ...scope, value: null }];
      return each.typed_weights.length || isKnown(each.typed) ? [{ name: "weights", ...scope, value }] : [];
    })];
  }, () => {
    const held = state.shown.origins.filter(isFixed).map((each) => each.label).filter((label) => !lacking.includes(label));
    return [lacking.length > 0 && `${words(name)} has no figure for ${lacking.join(", ")}, so the weights there are not its.`,
      held.length > 0 && `valuation.previous still holds the ultimate of ${held.join(", ")}.`].filter(Boolean).join(" ");
  });
}

const resetWeights = () => edit(() => [null, ...new Set(state.shown.choices.map((each) => each.edit.name === "weights" && each.edit.origin).filter(Boolean))]
  .map((origin) => ({ name: "weights", origin, value: null, wholly: true })));

function ultimateSection(shown) {
  const held = shown.origins.filter((origin) => isKnown(origin.latest)), { totals } = shown;
  let hasPartial = false;
  function total(figure, format = amount, attributes = {}) {
    const known = held.map(figure).filter(isKnown), isPartial = known.length > 0 && known.length < held.length;
    hasPartial ||= isPartial;
    return el("td", attributes, known.length ? format(known.reduce((sum, value) => sum + value, 0)) : "", isPartial && "*");
  }
  // A column stays once it is shown, so that the table does not shift under the cursor.
  for (const { name } of shown.projections) {
    const isUsual = /^(paid|reported)_(chain_ladder|bornhuetter_ferguson|cape_cod)$/.test(name);
    if (isUsual || shown.origins.some((origin) => origin.methods[name]?.[1] > 0 || origin.typed_weights.includes(name))) state.columns.add(name);
  }
  const projections = shown.projections.filter((each) => state.allMethods || state.columns.has(each.name)), names = projections.map((each) => each.name);
  const measures = ["paid", "reported"].filter((measure) => measure in shown.measures);
  if (shown.origins.some((origin) => rounded(origin.carried) || origin.held_since)) state.columns.add("parts");
  const hasParts = state.columns.has("parts"), before = ["Reserve", "Change in ultimate", "Loss ratio", ...(hasParts ? ["Weighted", "Case reserves carried"] : [])];
  const after = [`Latest ${shown.net_of}`, "IBNR", "Prior ultimate", ...measures.map((each) => `Expected ratio, ${each}`)];
  const pair = (name, first, tag = "td", second = "") => [first, el(tag, { "data-key": `weight ${name}` }, second)];
  const heads = (headings) => headings.map((heading) => el("th", {}, heading)), blanks = (count) => Array.from({ length: count }, () => el("td"));
  const table = shown.net_of && scrolling("ultimates",
    row("head", { class: "head" }, el("th", {}, "Origin"), el("th", { class: "chosen" }, "Selected ultimate"), heads(before),
      names.map((name) => pair(name, el("th", { "data-key": name }, pick(`all ${name}`, methodName(name), false, () => takeEverywhere(name), { title: `Take ${words(name)} for every origin` })), "th", "%")),
      heads(after)),
    shown.origins.map((origin) => ultimateRow(origin, names, measures, hasParts)),
    projections.some((each) => isKnown(each.past_error)) && row("errors", { class: "soft", title: "Each method's error here in past years, as a share of the reserve" },
      el("th", {}, "Past error"), el("td", { class: "chosen" }), blanks(before.length),
      projections.map((each) => pair(each.name, el("td", { "data-key": each.name }, percent(each.past_error)))), blanks(after.length)),
    row("total", { class: "total foot" }, el("th", {}, "Total"), el("td", { class: "chosen" }, amount(totals.ultimate)), el("td", {}, amount(totals.reserve)),
      total((origin) => (isKnown(origin.prior) && isKnown(origin.ultimate) ? origin.ultimate - origin.prior : null), signed),
      el("td", {}, totals.premium > 0 && isKnown(totals.ultimate) && percent(totals.ultimate / totals.premium, 1)), blanks(before.length - 3),
      names.map((name) => pair(name, total((origin) => origin.methods[name]?.[0], amount, { "data-key": name }))),
      total((origin) => origin.latest), el("td", {}, amount(totals.ibnr)), total((origin) => origin.prior), blanks(measures.length)));
  return table && el("section", { id: "selection" },
    el("div", { class: "bar" }, el("h3", {}, "Ultimates, and weights in percent"),
      pick("all methods", `all ${shown.projections.length} methods`, state.allMethods, () => { state.allMethods = !state.allMethods; render(); }),
      pick("default weights", "reset weights", false, resetWeights), el("span", { class: "soft" }, "Typed figures are bold and blue. The table goes on to the right.")),
    table, hasPartial && el("p", { class: "soft" }, "* Some origins lack this figure, so it is the total of the others."));
}
