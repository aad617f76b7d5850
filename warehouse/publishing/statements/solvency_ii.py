"""The three gross triangles of Solvency II's template S.19.01."""

from warehouse.publishing.formulas import FormulaSheet
from warehouse.publishing.statements.development import (
    StatedDevelopment,
    less,
    total,
    write_table,
)

TRIANGLES = {
    "paid": "gross claims paid, non-cumulative",
    "best_estimate": "gross undiscounted best estimate claims provisions",
    "case_reserve": "gross reported but not settled claims",
}


def lay_out(sheet: FormulaSheet, own: StatedDevelopment) -> None:
    ages = range(len(own.years))
    for measure, subject in TRIANGLES.items():
        is_paid = measure == "paid"
        latest = _figure(own, measure, own.prior, own.last)
        # As on the form, the Prior row has only the current year's payments.
        rows = {"Prior": [*[None] * len(ages), *[latest] * (2 + is_paid)]}
        for origin in own.years:
            known = [_figure(own, measure, [origin], e) for e in range(origin, own.last + 1)]
            rows[str(origin)] = [*known, *[None] * (len(ages) + 1 - len(known)), known[-1]]
            rows[str(origin)] += [own.at(measure, origin, own.last)] * is_paid
        beside = ["In current year", "Sum of years"] if is_paid else ["At the valuation"]
        sums = [total(row[at] for row in rows.values()) for at in range(-len(beside), 0)]
        write_table(
            sheet,
            f"{own.name}: {subject}, in {own.money}, at {own.dates[own.last]}",
            ["Development year", *map(str, ages), f"{len(ages)} & +", *beside],
            [*rows.items(), ("Total", [*[None] * (len(ages) + 1), *sums])],
        )


def _figure(own: StatedDevelopment, measure: str, origins: list[int], year: int) -> float | None:
    """Return a year's payments, or else the balance at its end."""
    amount = own.at(measure, origins, year)
    return less(amount, own.at(measure, origins, year - 1)) if measure == "paid" else amount
