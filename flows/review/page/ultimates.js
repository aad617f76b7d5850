// Ultimates by origin and method, with their weights.
const SHORT = { chain_ladder: "CL", bornhuetter_ferguson: "BF", expected_claims: "expected", case_outstanding: "case o/s", cape_cod: "Cape\u00a0Cod", benktander: "Benktander", munich: "Munich", clark: "Clark", adjusted: "adj." };
const methodName = (name) => words(Object.entries(SHORT).reduce((text, [long, short]) => text.replace(long, short), name));

// The typed share holds, and the other weights make room for it.
function reweighed(origin, name, share) {
  const others = Object.entries(origin.methods).filter(([other, [, weight]]) => other !== name && weight > 0);
  const rest = others.reduce((sum, [, [, weight]]) => sum + weight, 0);
  const pairs = [[name, share], ...others.map(([other, [, weight]]) => [other, (1 - share) * weight / rest])];
  return Object.fromEntries(pairs.map(([each, weight]) => [each, Number(weight.toFixed(4))]).filter(([, weight]) => weight > 0));
}

function ultimateRow(origin, names) {
  const scope = { origin: origin.label }, ratio = (value) => (origin.premium > 0 && isKnown(value) ? value / origin.premium : null);
  const change = isKnown(origin.prior) && isKnown(origin.ultimate) ? origin.ultimate - origin.prior : null;
  function weigh(name, typed) {
    if (typed < 0 || typed > 100) return say("A weight is from 0 to 100."), render();
    const isAlone = Object.entries(origin.methods).every(([other, [, weight]]) => other === name || !(weight > 0));
    if (isAlone && typed !== null && typed < 100) return say("No other method has a weight to take the rest. Type the other method's share instead."), render();
    return edit({ name: "weights", ...scope, value: typed === null ? null : reweighed(origin, name, typed / 100) });
  }
  return el("tr", {}, el("th", {}, origin.label), el("td", {}, amount(origin.latest)), el("td", { class: "soft" }, amount(origin.prior)),
    el("td", { class: "chosen", title: origin.carried ? `With ${amount(origin.carried)} of case reserves at the last age` : null },
      field(`ultimate ${origin.label}`, amount(origin.ultimate ?? origin.typed), (value) => edit({ name: "ultimate", ...scope, value }),
        { class: isKnown(origin.typed) ? "wide typed" : "wide", "aria-label": `Ultimate of ${origin.label}` })),
    el("td", { class: direction(change) }, signed(change)), el("td", {}, amount(origin.reserve)), el("td", {}, amount(origin.ibnr)),
    el("td", {}, percent(ratio(origin.ultimate), 1)),
    el("td", {}, origin.premium > 0 && field(`expected ${origin.label}`, percent(ratio(origin.expected) ?? origin.typed_loss_ratio, 1),
      (value) => edit({ name: "expected_loss_ratio", ...scope, value: value === null ? null : Number((value / 100).toFixed(6)) }),
      { class: isKnown(origin.typed_loss_ratio) ? "typed" : null, "aria-label": `Expected loss ratio of ${origin.label}, in percent` })),
    names.map((name) => {
      const [ultimate, weight] = origin.methods[name] ?? [];
      return [el("td", { class: weight > 0 ? "method weighted" : "method" }, amount(ultimate)),
        el("td", { class: "weight" }, isKnown(ultimate) && field(`weight ${origin.label} ${name}`, weight > 0 ? fixed(100 * weight, 0) : "",
          (typed) => weigh(name, typed), { "aria-label": `Weight of ${words(name)} in ${origin.label}, in percent` }))];
    }));
}

function ultimateSection(shown) {
  const sum = (values) => (values.some(isKnown) ? values.reduce((total, value) => total + (value ?? 0), 0) : null);
  const isWeighted = ({ name }) => shown.origins.some((origin) => origin.methods[name]?.[1] > 0);
  const isUsual = ({ name }) => /^(paid|reported)_(chain_ladder|bornhuetter_ferguson|cape_cod)$/.test(name);
  const projections = shown.projections.filter((each) => state.allMethods || isUsual(each) || isWeighted(each));
  const names = projections.map((each) => each.name), { totals } = shown;
  const change = sum(shown.origins.map((origin) => (isKnown(origin.prior) && isKnown(origin.ultimate) ? origin.ultimate - origin.prior : null)));
  const headings = [`Latest ${shown.net_of}`, "Prior ultimate", "Selected ultimate", "Change", "Reserve", "IBNR", "Loss ratio", "Expected ratio"];
  return shown.net_of && el("section", {},
    el("div", { class: "bar" }, el("h3", {}, "Ultimates, and weights in percent"),
      pick("all methods", `all ${shown.projections.length} methods`, state.allMethods, () => { state.allMethods = !state.allMethods; render(); }),
      pick("default weights", "reset weights", false, () => edit({ name: "weights", value: null }))),
    el("div", { class: "scroll" }, el("table", { id: "ultimates" },
      el("tr", { class: "head" }, el("th", {}, "Origin"), headings.map((heading) => el("th", {}, heading)),
        names.map((name) => [el("th", { colspan: 2 }, pick(`all ${name}`, methodName(name), false, () => edit({ name: "weights", value: { [name]: 1 } }),
          { title: `Take ${words(name)} for every origin` }))])),
      shown.origins.map((origin) => ultimateRow(origin, names)),
      el("tr", { class: "total" }, el("th", {}, "Total"), el("td", {}, amount(sum(shown.origins.map((origin) => origin.latest)))),
        el("td", {}, amount(sum(shown.origins.map((origin) => origin.prior)))), el("td", {}, amount(totals.ultimate)),
        el("td", {}, signed(change)), el("td", {}, amount(totals.reserve)), el("td", {}, amount(totals.ibnr)),
        el("td", {}, totals.premium > 0 && isKnown(totals.ultimate) && percent(totals.ultimate / totals.premium, 1)), el("td"),
        names.map((name) => [el("td", {}, amount(sum(shown.origins.map((origin) => origin.methods[name]?.[0])))), el("td")])),
      projections.some((each) => isKnown(each.past_error)) && el("tr", { class: "soft" }, el("td"),
        el("td", { colspan: headings.length }, "Its error here in past years, as a share of the reserve"),
        projections.map((each) => [el("td", {}, percent(each.past_error)), el("td")])))));
}
