// The list of segments, and the first screen: a company's segments and their total.
const MOST_LISTED = 200;
const keyOf = ({ dataset, company, line }) => ({ dataset, company, line });
const idOf = ({ dataset, company, line }) => JSON.stringify([dataset, company, line]);
const companyOf = ({ dataset, company }) => JSON.stringify([dataset, company]);

// Two companies may have one name, so the code stands beside it.
function owner({ dataset, company, company_name: name }) {
  const code = company !== name && ` (${company})`, differs = state.segments.some((each) => each.dataset !== dataset);
  return [company !== "default" && `${name}${code || ""}`, differs && dataset].filter(Boolean).join(", ");
}

function listed() {
  const wanted = words(byId("filter").value).toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (each) => wanted.every((word) => words(`${each.dataset} ${each.company} ${each.company_name} ${each.line}`).toLowerCase().includes(word));
  if (wanted.length) return state.segments.filter(matches);
  const isOwn = (each) => state.segment && companyOf(each) === companyOf(state.segment);
  return [...state.segments.filter(isOwn), ...state.segments.filter((each) => !isOwn(each))];
}

// Amounts here are in single units of currency. Another company's are those of the last refresh.
function renderList() {
  const rows = listed(), more = rows.length - MOST_LISTED, edited = new Set(state.unsaved.segments.map((each) => idOf(each.segment)));
  const item = (each) => {
    const live = state.valued.get(idOf(each)), reserve = live ? live.reserve : isKnown(each.reserve) ? each.reserve * each.amount_unit : null;
    const isCurrent = !state.wholeCompany && idOf(each) === idOf(state.segment);
    return el("button", { "data-id": `segment ${idOf(each)}`, "aria-current": String(isCurrent), onclick: () => openSegment(each) },
      el("span", {}, edited.has(idOf(each)) && "\u25cf ", words(each.line)),
      el("span", { class: live ? null : "soft", title: live ? "Selected reserve" : "Selected reserve at the last refresh" }, isKnown(reserve) ? compact(reserve) : ""),
      el("span", { class: "soft", title: owner(each) }, owner(each)),
      el("span", { class: "up" }, live?.warnings > 0 && plural(live.warnings, "warning")));
  };
  redraw(byId("segments"),
    state.segment && el("button", { "data-id": "company", "aria-current": String(state.wholeCompany), onclick: () => openSegment(state.segment, true) }, el("b", {}, "Whole company")),
    rows.slice(0, MOST_LISTED).map(item),
    more > 0 && el("button", { class: "soft", "data-id": "more", onclick: () => byId("filter").focus() }, `${more} more: type to find them`));
}

function companySection({ rows, total, partial, left_out: leftOut, currency, can_add: canAdd }) {
  const mark = (name, isTotal) => isTotal && partial.includes(name) && "*";
  const amounts = (each, isTotal) => {
    const change = isTotal && partial.includes("change") ? each.change : less(each.reserve, each.prior_reserve), unsaved = less(each.reserve, each.saved_reserve);
    return [el("td", {}, amount(each.prior_reserve), mark("prior_reserve", isTotal)),
      el("td", { id: isTotal ? "company-total" : null }, isKnown(each.reserve) ? amount(each.reserve) : "none"),
      el("td", { class: direction(change) }, signed(change), mark("change", isTotal)), el("td", { class: direction(unsaved) }, unsaved ? signed(unsaved) : ""),
      ["paid_miss", "reported_miss"].map((name) => el("td", {}, signed(each[name]), mark(name, isTotal)))];
  };
  const headings = ["Prior reserve", "Reserve", "Change", "Of which unsaved", "Paid, actual less expected", "Reported, actual less expected", "Warnings", "This quarter"];
  const remarks = (each) => [!each.in_total && "not in the total", each.currency && each.currency !== currency && (canAdd ? `from ${each.currency} at ${each.exchange_rate}` : `in ${each.currency}`), each.net_of && each.net_of !== "paid" && `ultimate less ${each.net_of}`,
    rows.some((other) => other.valuation_date > each.valuation_date) && `at ${each.valuation_date}`].filter(Boolean).join(", ");
  const companies = [...new Map(state.segments.map((each) => [companyOf(each), each]).reverse()).values()].sort((a, b) => owner(a).localeCompare(owner(b)));
  return el("section", { id: "overview" },
    companies.length > 1 && el("div", { class: "bar" }, el("label", { class: "soft" }, "Company ",
      el("select", { "data-id": "companies", onchange: ({ target }) => openSegment(companies[target.selectedIndex], true) },
        companies.map((each) => el("option", { value: companyOf(each), selected: companyOf(each) === companyOf(state.segment) && "" }, owner(each) || "default"))))),
    scrolling("company", row("head", { class: "head" }, el("th", {}, "Segment"), headings.map((heading) => el("th", {}, heading))),
      rows.map((each) => row(idOf(each), {},
        el("th", {}, el("button", { "data-id": `open ${each.line}`, class: "link", onclick: () => openSegment(each) }, words(each.line), el("span", { class: "soft" }, remarks(each) && ` (${remarks(each)})`))),
        amounts(each, false), el("td", { class: "up", title: each.warnings.map((warning) => warning.message).join("\n") || null }, each.warnings.length || ""),
        el("td", { class: each.is_reviewed ? "down" : "soft" }, each.is_edited ? "unsaved edits" : each.is_reviewed ? "reviewed" : "not reviewed"))),
      row("total", { class: "total foot" }, el("th", {}, "Total"), amounts(total, true), el("td"), el("td"))),
    partial.length > 0 && el("p", { class: "soft" }, "* Some segments lack this figure, so it is the total of the others."),
    !canAdd && el("p", { class: "up" }, "There is no total, as the currencies cannot be converted. Set currency.reporting and currency.rates."),
    leftOut.length > 0 && el("p", { class: "up" }, `The total leaves out ${leftOut.map(words).join(", ")}, for want of a reserve on the same basis.`),
    rows.some((each) => each.warnings.length) && el("div", { id: "findings" }, el("h3", {}, "Warnings"),
      el("ul", {}, rows.map((each) => each.warnings.map((warning) => el("li", {}, el("b", {}, `${words(each.line)}: `), warning.message))))));
}
