// Gross, ceded and net reserves by origin. An excess treaty's ultimate can be typed.
function treatyColumns(treaty, origins) {
  const figure = (heading, of, isSoft = false) => ({ heading: `${treaty.name}: ${heading}`, isSoft, of: (at) => treaty.origins[at] && of(treaty.origins[at]) });
  const reserve = figure("reserve", (own) => own.reserve);
  if (!treaty.is_excess) return [reserve];
  const ultimate = figure("ultimate", (own) => own.paid + own.reserve);
  ultimate.cell = (at) => treaty.origins[at] && field(`ceded ${treaty.name} ${origins[at].label}`, "amount", amount(ultimate.of(at)),
    (value) => edit({ name: "ceded_ultimates", origin: origins[at].label, part: treaty.name, value }),
    { class: `wide${treaty.origins[at].is_typed ? " typed" : ""}`, "aria-label": `Ultimate ceded to ${treaty.name} in ${origins[at].label}` });
  return [ultimate, reserve, figure("reported", (own) => own.reported, true),
    figure("expected on known losses", (own) => own.projected - own.unreported, true), figure("expected on claims to come", (own) => own.unreported, true)];
}

function reinsuranceSection({ reinsurance, origins }) {
  if (!reinsurance) return null;
  const ceded = (at) => reinsurance.origins[at]?.reserve, places = origins.map((_, at) => at);
  const columns = [
    { heading: "Gross reserve", of: (at) => origins[at].reserve }, { heading: "Ceded", of: ceded },
    { heading: "Net", of: (at) => less(origins[at].reserve, ceded(at)) },
    ...reinsurance.treaties.flatMap((each) => treatyColumns(each, origins)),
  ];
  const range = reinsurance.percentiles.filter((each) => [0.5, 0.75, 0.995].includes(each.probability));
  return el("section", { id: "reinsurance" },
    el("div", { class: "bar" }, el("h3", {}, "Reinsurance"),
      range.length > 0 && el("span", { class: "soft" }, `Net percentiles: ${range.map((each) => `${amount(each.reserve)} at ${100 * each.probability}%`).join(", ")}.`)),
    scrolling("cessions", row("head", { class: "head" }, el("th", {}, "Origin"), columns.map((each) => el("th", {}, each.heading))),
      origins.map((origin, at) => row(origin.label, {}, el("th", {}, origin.label),
        columns.map((each) => el("td", { class: each.isSoft && "soft" }, each.cell ? each.cell(at) : amount(each.of(at)))))),
      row("total", { class: "total foot" }, el("th", {}, "Total"),
        columns.map((each) => el("td", {}, amount(places.reduce((sum, at) => sum + (each.of(at) ?? 0), 0)))))));
}
