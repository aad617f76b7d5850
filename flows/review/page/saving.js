// The dialog that lists what a save would change, segment by segment, and asks for the reason.
function renderChanges() {
  redraw(byId("changes"), state.unsaved.segments.map(({ segment, lines }) => {
    const named = state.segments.find((each) => idOf(each) === idOf(segment)) ?? { ...segment, company_name: segment.company };
    return el("div", { "data-key": idOf(segment) },
      el("label", {}, el("input", { type: "checkbox", checked: "", value: idOf(segment) }), el("b", {}, [words(segment.line), owner(named)].filter(Boolean).join(", "))),
      el("ul", {}, lines.map((line) => el("li", {}, line)),
        named.is_past && el("li", { class: "up" }, "A later valuation is published. These choices will act on it too, unless it has its own.")));
  }));
}

// The view is asked for again first, as another tab may have added to the edits.
function askForReason(thenRefresh = false) {
  commitField(document.activeElement);
  return queue(async () => {
    await act("view");
    if (!state.unsaved.segments.length) return thenRefresh ? refresh() : state.isRefused || say("There is nothing to save.");
    state.thenRefresh = thenRefresh;
    byId("confirm").textContent = thenRefresh ? "Save and refresh" : "Save";
    byId("refusal").textContent = state.isRefused ? `Your last entry is not among these. ${byId("notice").textContent}` : "";
    for (const each of byId("changes").querySelectorAll("input")) each.checked = true;
    byId("saving").showModal();
    byId("reason").focus();
  });
}

function finish(action) {
  const ticked = [...byId("changes").querySelectorAll(":checked")].map((each) => each.value), { revision } = state.unsaved;
  const segments = state.unsaved.segments.map((each) => each.segment).filter((each) => ticked.includes(idOf(each)));
  if (!segments.length) return byId("saving").close();
  return queue(async () => {
    if (!byId("saving").open) return;
    try {
      await act(action, { revision, segments, reason: byId("reason").value });
    } catch (error) {
      byId("refusal").textContent = error.message;
      return act("view");
    }
    byId("saving").close();
    byId("reason").value = "";
    say(action === "save" ? "Saved to reserving.toml. A refresh publishes these figures." : "Those edits are discarded.");
    if (state.thenRefresh) await refresh();
  });
}

async function refresh() {
  say("Refreshing\u2026");
  say((await act("refresh")).outcome);
}
