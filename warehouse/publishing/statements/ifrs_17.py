"""The claims development table of IFRS 17, paragraph 130, and its tie to the liability."""

from warehouse.publishing.formulas import FormulaSheet
from warehouse.publishing.statements.development import Figure, StatedDevelopment, write_table


def lay_out(sheet: FormulaSheet, own: StatedDevelopment) -> None:
    def beside(origins: list[int]) -> list[Figure]:
        unpaid, discount = (own.held(name, origins) for name in ("carried_reserve", "discount"))
        return [own.held("paid", origins), unpaid, discount, round(unpaid - discount, 2)]

    blank: list[Figure] = [None] * len(own.years)
    rows = [
        (
            str(origin),
            [own.at("ultimate", origin, year) if year >= origin else None for year in own.years]
            + beside([origin]),
        )
        for origin in own.years
    ]
    rows += [("Total of these years", blank + beside(own.years))]
    rows += [("Earlier years", blank + beside(own.prior))]
    write_table(
        sheet,
        f"{own.name}: gross undiscounted estimates of claims at each year end, in {own.money}",
        ["Origin year", *map(own.heading, own.years), "Paid", "Unpaid", "Discount", "Discounted"],
        rows,
    )
    parts = {
        "Unpaid claims of these years": own.held("carried_reserve", own.years),
        "Unpaid claims of earlier years": own.held("carried_reserve", own.prior),
        "Unallocated expenses": own.held("ulae"),
        "Effect of discounting": -round(own.held("discount") + own.held("ulae_discount"), 2) + 0,
        "Risk adjustment": own.held("risk_adjustment"),
    }
    lines: dict[str, Figure] = {**parts}
    lines["Total liability for incurred claims"] = round(sum(parts.values()), 2)
    lines["Of the unpaid claims, management's margin"] = own.held("margin")
    if not own.booked["ceded_reserve"].has_nulls():
        ceded = own.held("ceded_reserve") - own.held("ceded_discount")
        lines["Reinsurers' share of unpaid claims, discounted"] = round(ceded, 2)
    heading = ["At", str(own.dates[own.last])]
    write_table(sheet, "Reconciliation", heading, ((k, [each]) for k, each in lines.items()))
