"""The disclosures of ASC 944-40-50 for short-duration contracts: net, with their reconciliation."""

from statistics import fmean

from warehouse.publishing.formulas import FormulaSheet
from warehouse.publishing.statements.development import (
    StatedDevelopment,
    less,
    total,
    write_table,
)


def lay_out(sheet: FormulaSheet, own: StatedDevelopment) -> None:
    headings, width = ["Accident year", *map(own.heading, own.years)], len(own.years)
    for measure, subject, beside in (
        ("net_ultimate", "incurred", {"net_ibnr": "IBNR", "reported_count": "Reported claims"}),
        ("net_paid", "cumulative paid", {}),
    ):
        rows = [
            (
                str(origin),
                [own.at(measure, origin, year) if year >= origin else None for year in own.years]
                + [own.at(name, origin, own.last) for name in beside],
            )
            for origin in own.years
        ]
        sums = [own.at(name, own.years, own.last) for name in (measure, *beside)]
        write_table(
            sheet,
            f"{own.name}: {subject} claims and allocated expenses, net of reinsurance, in "
            f"{own.money}",
            [*headings, *beside.values()],
            [*rows, ("Total", [*[None] * (width - 1), *sums])],
            lambda column: "amount" if column == width + 2 else "cents",
        )
    write_table(
        sheet,
        "Average annual percentage payout of incurred claims by age, net of reinsurance",
        ["Year", *(str(age + 1) for age in range(width))],
        [("Share paid", [_payout(own, age) for age in range(width)])],
        "share",
    )
    _reconcile(sheet, own)


def _payout(own: StatedDevelopment, age: int) -> float | None:
    """Return the mean of the origins' shares paid at an age, in the years that have ended."""
    shares, is_whole = [], own.dates[own.last].month == own.dates[min(own.dates)].month
    for origin in (each for each in own.years if each + age < own.last + is_whole):
        paid = less(*(own.at("net_paid", origin, origin + age - back) for back in (0, 1)))
        if (ultimate := own.at("net_ultimate", origin, own.last)) and paid is not None:
            shares.append(paid / ultimate)
    return fmean(shares) if shares else None


def _reconcile(sheet: FormulaSheet, own: StatedDevelopment) -> None:
    recent, earlier = (own.at("net_unpaid", each, own.last) for each in (own.years, own.prior))
    others = {
        "Reinsurance recoverable on unpaid claims": own.at(
            "ceded_reserve", [*own.prior, *own.years], own.last
        ),
        "Unallocated claim adjustment expenses": own.held("ulae"),
    }
    gross = round(own.held("carried_reserve") + own.held("ulae"), 2)
    lines = {
        "Net unpaid claims of these years": recent,
        "Net unpaid claims of earlier years": earlier,
        "Total net liability": total([recent, earlier]),
        **others,
        "Total gross liability, undiscounted": gross,
        "Discount, where it is booked": round(own.held("discount") + own.held("ulae_discount"), 2),
    }
    heading = ["At", str(own.dates[own.last])]
    write_table(sheet, "Reconciliation", heading, ((k, [each]) for k, each in lines.items()))
