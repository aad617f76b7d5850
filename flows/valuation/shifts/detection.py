"""Looks for shifts in each of a batch's segments, and takes one out of their triangles."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analytics import berquist_sherman
from analytics.arrays import Floats, Ints, divide, floats, increments, latest
from analytics.shift_causes import Cause, Shift, find_shifts
from analytics.shifts import Diagonals
from flows.valuation.experience.data import Experience
from warehouse.records.measures import LOSSES

Shifts = Mapping[int, Sequence[Shift]]  # by row


def shifts_of(data: Experience) -> Shifts:
    """Return the shifts of each segment that has any. Events and recoveries are not tested."""
    batch, found = data.batch, {}
    if "paid" not in batch.triangles or data.has_one_age:
        return {}
    now = data.positions["paid"]
    for row in np.flatnonzero(~data.is_event & (data.signs > 0) & data.has_losses["paid"]).tolist():
        cells = {
            name: np.column_stack(
                [
                    each[row],
                    np.where(own.off_grid & (own.ages == now.ages), own.current, np.nan)[row],
                ]
            )
            for name, each in batch.triangles.items()
            for own in [data.positions[name]]
            if name != "booked"
        }
        ages = np.column_stack([np.tile(batch.ages, (len(batch.origins), 1)), now.ages[row]])
        months = (batch.origin_numbers[:, None] + ages - 1).astype(int)
        if shifted := find_shifts(Diagonals(cells, floats(ages), months, floats(batch.ages))):
            found[row] = shifted
    return found


def without(data: Experience, shifts: Shifts, counts: Floats | None) -> Experience:
    """Restate history as if each shift had always been, as far as its share.

    `counts` are the ultimate claim counts.
    """
    cells = {name: each.copy() for name, each in data.batch.triangles.items()}
    current = {name: each.copy() for name, each in data.current.items()}
    months = data.batch.cell_months
    for row, shift in ((row, each) for row, own in shifts.items() for each in own):
        own = {name: each[[row]] for name, each in cells.items()}
        whole = None if counts is None else (counts / data.basis.covered)[[row]]
        for name, restated in _restated(own, shift, months, whole).items():
            change = shift.share * np.where(np.isnan(restated), 0, restated - own[name])
            cells[name][row] += change[0]
            if shift.cause is Cause.INFLATION:  # any other shift leaves the latest cells alone
                current[name][row] += latest(change + 0 * own[name])[0]
    positions = {name: replace(now, current=current[name]) for name, now in data.positions.items()}
    return replace(data, batch=replace(data.batch, triangles=cells), positions=positions)


def _restated(
    cells: dict[str, Floats], shift: Shift, months: Ints, counts: Floats | None
) -> dict[str, Floats]:
    paid, levels = cells["paid"], shift.levels(months)
    cases = (cells.get("reported", np.nan) - paid) * levels
    if shift.cause is Cause.CASE_ADEQUACY:
        return {"reported": paid + cases}
    if shift.cause is Cause.INFLATION:
        restated = np.nancumsum(increments(paid) * levels, axis=2) + 0 * paid
        return {m: restated + (cells[m] - paid) * levels for m in LOSSES if m in cells}
    if shift.has_counts and counts is not None:
        closed = berquist_sherman.adjusted_closed(cells["closed_count"], counts)
        if shift.change.seen > months[~np.isnan(paid[0])].max():  # no age of the grid shows it yet
            known = cells["reported_count"]
            closed = np.maximum(known - (known - cells["closed_count"]) * levels, 0)
        return {"paid": berquist_sherman.adjusted_paid(paid, cells["closed_count"], closed)}
    return {"paid": cells["reported"] * divide(paid, paid + cases)}
