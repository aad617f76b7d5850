"""The origin whose period has not ended: how much of it is reserved for, and on what premium."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.position import Position
from analytics.projections import next_level
from flows.settings.sections import ValuationSettings as Rule
from flows.valuation.wording import money
from warehouse.periods import month_number, month_start, origin_label
from warehouse.records.batch import Batch
from warehouse.records.results import Results


@dataclass(frozen=True)
class Basis:
    """All are (segments, origins)."""

    elapsed: Floats  # the share of each origin's period that has passed
    covered: Floats  # the share that the reserve is for
    whole: dict[str, Floats]  # premium, exposure and any booked losses, for the whole period

    @property
    def running(self) -> Bools:
        return self.elapsed < 1

    def on_basis(self, name: str) -> Floats:
        return self.whole[name] * self.covered


def basis_of(
    batch: Batch, positions: dict[str, Position], rules: list[Rule], out: Results
) -> Basis:
    given = {"premium": batch.premium, "exposure": batch.exposure}
    if "booked" in positions:
        given["booked"] = positions["booked"].current
    elapsed = np.ones(batch.premium.shape)
    if (
        month_number(batch.valuations[-1]) - month_number(batch.origins[-1]) + 1
        < batch.origin_months
    ):
        ages = [np.where(np.isnan(p.current), 0, p.ages)[:, -1] for p in positions.values()]
        shares = np.max(ages, axis=0) / batch.origin_months
        elapsed[:, -1] = np.where(shares > 0, shares, 1)
    _flag_missing_origin(batch, out)
    earned = np.array([rule.basis == "earned" for rule in rules])[:, None]
    whole = {name: values.copy() for name, values in given.items()}
    for row in map(int, np.flatnonzero(elapsed[:, -1] < 1)):
        share, label = float(elapsed[row, -1]), origin_label(batch.origins[-1], batch.origin_months)
        notes = [
            f"Origin {label} is reserved for the {share:.0%} of its period that has passed."
            if earned[row, 0]
            else f"Origin {label} is reserved for its whole period; {share:.0%} has passed."
        ]
        for name, values in given.items():
            if values[row, -1] > 0:
                stated = rules[row].premium if name != "booked" else "auto"
                to_date = _is_to_date(batch, row, name, values, share, stated, out)
                whole[name][row, -1] /= share if to_date else 1
                meaning = "to date" if to_date else "the whole period's"
                notes.append(f"Its {name} of {money(values[row, -1])} is taken as {meaning}.")
        notes.append("valuation.basis and valuation.premium settle these.")
        out.flag(batch.ids[row], "open_origin", "info", " ".join(notes))
    return Basis(elapsed, np.where(earned, elapsed, 1.0), whole)


def _flag_missing_origin(batch: Batch, out: Results) -> None:
    following = month_number(batch.origins[-1]) + batch.origin_months
    months = month_number(batch.valuations[-1]) + 1 - following
    # One stray cell is no new diagonal, and a book that has long had no origin is in run-off.
    if batch.losses and 0 < months <= batch.origin_months:
        newest = batch.triangles[batch.losses[0]][:, -1, batch.ages == months + batch.origin_months]
        message = (
            f"There is no origin {origin_label(month_start(following), batch.origin_months)}, so "
            f"nothing is reserved for the last {months} months' losses. If the book is still "
            "written, load that origin, with zeros if it has no losses yet."
        )
        out.flag(batch.ids[(np.abs(newest) > 0).any(axis=1)], "no_new_origin", "warning", message)


def _is_to_date(
    batch: Batch, row: int, name: str, values: Floats, share: float, stated: str, out: Results
) -> bool:
    if stated != "auto":
        return stated == "to_date"
    ratio = float(divide(values[row, -1], next_level(floats(values[[row]]), batch.years))[0])
    if np.isnan(ratio):
        return True
    # On this scale an amount to date is at 1, and one for the whole period at 0.
    place = np.log(ratio) / np.log(share)
    if name != "booked" and (0.3 < place < 0.7 or not share / 1.5 < ratio < 1.5):
        message = (
            f"The open origin's {name} is {ratio:.0%} of what the earlier origins foretell, with "
            f"{share:.0%} of its period gone. It is taken as "
            f"{'to date' if place > 0.5 else 'for the whole period'}; set valuation.premium to "
            "to_date or whole_period."
        )
        out.flag(batch.ids[row], "unclear_premium", "warning", message, name)
    return bool(place > 0.5)
