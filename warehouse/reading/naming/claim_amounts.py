"""The amounts of a listing, and the codes that say what they are."""

import re
from collections.abc import Callable
from functools import partial

import polars as pl

from warehouse.reading.advice import Cure, Refusal
from warehouse.reading.context import Context
from warehouse.reading.finding.table import Table
from warehouse.reading.headers import words
from warehouse.reading.numbers import parse_numbers
from warehouse.reading.options import SKIP, STATUSES, TYPES

AMOUNTS = ("amount", "paid", "case", "reported")
_STATUSES = {
    "^((re\\W?)?open.*|o|r|pending|active|outstanding)$": "open",
    "^((re\\W?)?clos.*|c|settled|final.*|cwp|cnp)$": "closed",
}
_EXPENSE = "expense|(?<![a-z])(a?lae|dcce?|fees?)(?![a-z])|defen[cs]e|legal|adjust[eo]r"
_RESERVE = "reserve|case|outstanding|estimate|(?<![a-z])(o/?s|oslr|rsv)(?![a-z])"
_TYPES = {
    f"^(?=.*(recover|salvage|subro)).*({_RESERVE})": "expected",
    "recover|salvage|subro": "recovery",
    f"^(?=.*({_EXPENSE})).*({_RESERVE})": "expense_reserve",
    f"{_RESERVE}|^r$": "reserve",
    _EXPENSE: "expense",
    "pa(y|id)|indemnity|^p$": "payment",
}
COMPONENTS = ("loss", "expense", "recovery")
_COMPONENT_OF = {
    "expense": "expense",
    "expense_reserve": "expense",
    "recovery": "recovery",
    "expected": "recovery",
}


def _meanings(
    labels: pl.Series, signs: dict[str, str], mapped: Callable[[str], str | None]
) -> dict[str, str | None]:
    return {
        label: mapped(label)
        or next(
            (code for sign, code in signs.items() if re.search(sign, label.strip().lower())), None
        )
        for label in labels.drop_nulls().unique().sort()
    }


def statuses_of(table: Table, context: Context) -> pl.Series | pl.Expr:
    """Whether each claim is closed. One code that is not understood leaves all of them unknown."""
    if "status" not in table.places:
        return pl.lit(None, pl.Boolean)
    labels = table["status"].cast(pl.String)
    meanings = _meanings(labels, _STATUSES, lambda label: context.mapped(label, STATUSES))
    if unknown := [label for label, meaning in meanings.items() if not meaning and label.strip()]:
        doubt = Refusal(
            f"{table.place('status')((labels == unknown[0]).arg_true()[0])} is neither open nor "
            "closed, so the column was not used.",
            Cure({"map": dict.fromkeys(unknown[:8], "closed")}, "(or =open) to use it"),
        )
        context.note(str(doubt))
        return pl.lit(None, pl.Boolean)
    return labels.replace_strict(meanings, default=None, return_dtype=pl.String) == "closed"


def _types_of(table: Table, context: Context) -> pl.Series:
    labels = table["type"].cast(pl.String).fill_null("")
    meanings = _meanings(labels, _TYPES, lambda label: context.mapped(label, (*TYPES, SKIP)))
    if expected := [label for label, meaning in meanings.items() if meaning == "expected"]:
        raise Refusal(
            f"{table.place('type')((labels == expected[0]).arg_true()[0])} is a recovery that is "
            "yet to be made.",
            Cure({"map": dict.fromkeys(expected, SKIP)}, "to leave it out"),
            Cure(
                {"map": dict.fromkeys(expected, "reserve")}, "to add it to case reserves as signed"
            ),
        )
    if unknown := [label for label, meaning in meanings.items() if not meaning]:
        raise Refusal(
            f"{table.place('type')((labels == unknown[0]).arg_true()[0])} is not a type of "
            "transaction.",
            Cure(
                {"map": dict.fromkeys(unknown[:8], "payment")},
                "if they are payments (or else write reserve, expense, recovery or skip)",
            ),
            Cure({"ignore": (table.address("type"),)}, "if every row is a payment"),
        )
    by_meaning = {
        kind: [f'"{e}"' for e in meanings if meanings[e] == kind] for kind in (*TYPES, SKIP)
    }
    said = [f"{', '.join(each[:8])} as {kind}" for kind, each in by_meaning.items() if each]
    context.note(f"Types were read so: {'; '.join(said)}. --map changes one.")
    return labels.replace_strict(meanings, return_dtype=pl.String)


def amounts_of(
    table: Table, are_movements: bool, context: Context
) -> tuple[dict[str, pl.Series | pl.Expr], pl.Series | None]:
    """Return the amounts, limits and components; and which rows to keep, if a type skips some."""
    fields = [field for field in (*AMOUNTS, "limit") if field in table.headers]
    columns = {field: table[field] for field in fields}
    if "limit" in columns and columns["limit"].dtype == pl.String:
        columns["limit"] = columns["limit"].str.replace(
            r"(?i)^\s*(unlimited|none|no limit|inf)\s*$", ""
        )
    texts = [field for field in fields if not columns[field].dtype.is_numeric()]
    height, found = table.body.height, dict[str, pl.Series]()
    # Text columns are read as one, so that they share what they show of the decimal mark.
    for group in filter(None, [texts, *([field] for field in fields if field not in texts)]):
        joined = pl.concat(
            [
                columns[field].cast(pl.String) if group is texts else columns[field]
                for field in group
            ]
        )
        place = partial(_place_in, table, group)
        values = parse_numbers(
            joined, place, table.sheet.separator, context, partial(_cures, table, group)
        )
        found |= {field: values.slice(at * height, height) for at, field in enumerate(group)}

    is_kept = None
    if "amount" in found and are_movements and "type" in table.places:
        kind, amount = _types_of(table, context), found["amount"]
        is_reserve = kind.str.ends_with("reserve")
        found["paid"] = _with_recoveries(amount, kind, table["type"]).set(is_reserve, 0)
        if is_reserve.any():
            found["case"] = amount.set(~is_reserve, None)
        is_kept = kind != SKIP
    elif "amount" in found:
        context.use("measure")
        measure = context.options.measure or ("paid" if are_movements else "reported")
        found.setdefault(measure.replace("incurred", "reported"), found["amount"])
    if context.options.measure in found:
        context.use("measure")
    absent = pl.lit(None, pl.Float64)
    amounts = {name: found.get(name, absent) for name in AMOUNTS[1:]}
    component = _components_of(table, context) if are_movements else pl.lit(None, pl.String)
    return amounts | {"claim_limit": found.get("limit", absent), "component": component}, is_kept


def _components_of(table: Table, context: Context) -> pl.Series | pl.Expr:
    """Say whether each transaction is of loss, expense or recovery, if any column tells."""
    found: pl.Series | None = None
    for field in (each for each in ("type", "component") if each in table.places):
        labels = table[field].cast(pl.String).fill_null("")
        meanings = _meanings(labels, _TYPES, lambda label: context.mapped(label, (*TYPES, SKIP)))
        parts = {label: _COMPONENT_OF.get(kind or "", "loss") for label, kind in meanings.items()}
        own = labels.replace_strict(parts, return_dtype=pl.Enum(COMPONENTS))
        found = own if found is None else own.zip_with(found == "loss", found)
    return pl.lit(None, pl.String) if found is None else found


def _with_recoveries(amount: pl.Series, kind: pl.Series, labels: pl.Series) -> pl.Series:
    """Recoveries lessen paid whichever sign the file gives them. The other sign reverses one."""
    for label in labels.filter(kind == "recovery").unique():
        own = labels.eq_missing(label)
        if amount.filter(own).sum() > 0:
            amount = (-amount).zip_with(own, amount)
    return amount


def _cures(table: Table, fields: list[str], index: int) -> list[Cure]:
    is_limit = fields[index // table.body.height] == "limit"
    return [Cure({"ignore": (table.address("limit"),)}, "to do without limits")] if is_limit else []


def _place_in(table: Table, fields: list[str], index: int) -> str:
    column, row = divmod(index, table.body.height)
    return table.place(fields[column])(row)


def is_balance(table: Table, context: Context) -> bool | None:
    """Say whether a transaction's case reserve is the balance after it, and not the change.

    The answer is None if neither an option nor the column's header tells.
    """
    context.use("case_reserves")
    if context.options.case_reserves:
        return context.options.case_reserves == "balance"
    said = set(words(table.headers.get("case", "")))
    if said & {"change", "changes", "movement", "delta", "incremental", "balance"}:
        return "balance" in said
    return None
