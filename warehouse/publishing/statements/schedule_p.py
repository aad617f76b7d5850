"""Parts 2 to 4 of the annual statement's Schedule P: net, in thousands."""

from warehouse.publishing.formulas import FormulaSheet
from warehouse.publishing.statements.development import (
    Figure,
    StatedDevelopment,
    less,
    total,
    write_table,
)
from warehouse.reading.naming.statement import LINES

LETTERS = {line: letter for letter, line in LINES.items()}
PARTS = {
    2: ("net_ultimate", "Incurred net losses"),
    3: ("net_paid", "Cumulative paid net losses"),
    4: ("net_ibnr", "Bulk and IBNR reserves on net losses"),
}
NOT_YET = "XXX"


def lay_out(sheet: FormulaSheet, own: StatedDevelopment) -> None:
    for number, (measure, subject) in PARTS.items():
        rows = {"Prior": [_prior(own, number, year) for year in own.years]}
        for origin in own.years:
            rows[str(origin)] = [own.at(measure, origin, year) for year in own.years]
        figures: dict[str, list[Figure]] = {
            label: [NOT_YET] * (place - 1) + [*amounts[max(place - 1, 0) :]]
            for place, (label, amounts) in enumerate(rows.items())
        }
        headings = ["Years in which losses were incurred", *map(own.heading, own.years)]
        if number == 2:
            headings += ["One year", "Two year"]
            figures["Totals"] = [None] * len(own.years)
            for back in (1, 2):
                _add_development(figures, len(own.years), back)
        title = f"Schedule P - Part {number}{LETTERS.get(own.line or '', '')}"
        thousands = (
            (label, [each / 1000 if isinstance(each, int | float) else each for each in amounts])
            for label, amounts in figures.items()
        )
        title += f": {subject} and defense and cost containment expenses (000 omitted)"
        title += f" | Line: {own.line or 'Total'}"
        write_table(sheet, title, headings, thousands, "amount")


def _prior(own: StatedDevelopment, part: int, year: int) -> float | None:
    """The Prior row counts only what has been paid since the first column's year end."""
    paid = less(*(own.at("net_paid", own.prior, each) for each in (year, own.years[0])))
    if part == 2:
        return total([paid, own.at("net_unpaid", own.prior, year)])
    return paid if part == 3 else own.at("net_ibnr", own.prior, year)


def _add_development(figures: dict[str, list[Figure]], columns: int, back: int) -> None:
    """Add a column of the change over the last years, and its total."""
    changes = []
    for amounts in list(figures.values())[:-1]:
        now, then = amounts[columns - 1], amounts[columns - 1 - back] if back < columns else NOT_YET
        if isinstance(now, str) or isinstance(then, str):
            amounts.append(NOT_YET)
        else:
            changes.append(less(now, then))
            amounts.append(changes[-1])
    figures["Totals"].append(total(changes) if changes else NOT_YET)
