// Fields for numbers. Whatever is typed in one is sent when it is left, even if it is the number that
// it showed. It is not redrawn while it is typed in, nor until the answer to it has come.
const READERS = {
  factor(number, isPercent) {
    if (isPercent) throw new Error("Write the factor itself, with no percent sign. A rise of 2% is 1.02.");
    if (number <= 0) throw new Error("A factor must be greater than 0.");
    return number;
  },
  amount(number, isPercent) {
    if (isPercent) throw new Error("Write an amount here, with no percent sign.");
    return number;
  },
  lossRatio(number, isPercent) {
    if (number < 0 || number > 1000) throw new Error("A loss ratio is from 0% to 1,000%.");
    return isPercent || number > 3 ? Number((number / 100).toFixed(8)) : number;
  },
  share(number, isPercent) {
    if (number < 0 || number > 100) throw new Error("A weight is from 0 to 100.");
    if (!isPercent && number > 0 && number < 1) throw new Error(`Weights are in percent. Write ${Number((100 * number).toFixed(6))}, or ${number}%.`);
    return Number((number / 100).toFixed(8));
  },
};

// Returns null for an empty field. Commas may only mark thousands, and only in an amount.
function readNumber(text, kind) {
  const bare = text.replace(/%\s*$|\s/g, ""), isGrouped = kind === "amount" && /^-?\d{1,3}(,\d{3})+(\.\d*)?$/.test(bare);
  const digits = isGrouped ? bare.replaceAll(",", "") : bare;
  if (digits === "") return null;
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(digits)) throw new Error(`"${text}" is not a number. Write it with a decimal point, as in 1.05.`);
  return READERS[kind](Number(digits), text.includes("%"));
}

function field(id, kind, text, change, attributes = {}) {
  const commit = (typed) => change(readNumber(typed, kind));
  return el("input", { "data-id": id, value: text, inputmode: "decimal", autocomplete: "off", commit, ...attributes });
}

function showValue(input) {
  if (input.isTyped || input.awaited || input.value === input.defaultValue) return;
  input.value = input.defaultValue;
  if (input === document.activeElement) input.select();
}

async function commitField(input) {
  if (!input?.commit || !input.isTyped) return;
  input.isTyped = false;
  input.awaited = (input.awaited ?? 0) + 1;
  if (input === document.activeElement) input.select();
  try {
    await input.commit(input.value);
  } catch (error) {
    queue(() => say(error.message, true));
  }
  input.awaited -= 1;
  showValue(input);
}

function revertField(input) {
  input.isTyped = false;
  showValue(input);
}

document.addEventListener("input", ({ target }) => { target.isTyped = Boolean(target.commit); });
document.addEventListener("focusin", ({ target }) => target.commit && !target.isTyped && target.select());
// A field also loses the focus when its window does, and the number may then be half typed.
document.addEventListener("focusout", ({ target }) => target !== document.activeElement && commitField(target));
