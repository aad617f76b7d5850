// Every choice that acts on the segment, each with a button that takes it away; and the findings.
function choiceSection({ choices }) {
  const takeAway = (choice) => choice.can_go && el("button", { "data-id": `remove ${choice.text}`, class: "link", onclick: () => edit({ ...choice.edit, value: null }) }, "take away");
  return el("section", { id: "choices" }, el("h3", {}, "Choices in force"),
    choices.length === 0 ? el("p", { class: "soft" }, "None. The general settings and the defaults apply.") : el("table", {},
      row("head", { class: "head" }, ["Choice", "For", "Since", "Reason", ""].map((heading) => el("th", {}, heading))),
      choices.map((each) => row(JSON.stringify(each.edit), {}, el("td", {}, each.text), el("td", { class: "soft" }, each.is_shared ? "several segments" : "this segment"),
        el("td", { class: "soft" }, each.since ?? "always"), el("td", { class: "soft" }, each.reason ?? ""), el("td", {}, takeAway(each))))));
}

function findingSection({ warnings, notes }) {
  const list = (items) => el("ul", {}, items.map((text) => el("li", {}, text)));
  return el("section", { id: "findings" }, warnings.length > 0 && el("div", {}, el("h3", {}, "Warnings"), list(warnings.map((each) => each.message))),
    el("details", { id: "notes" }, el("summary", { class: "soft" }, `${notes.length} assumptions and notes`), list(notes)));
}
