"""Decides how much of an origin that has not ended is reserved for, and on what premium."""

from dataclasses import dataclass

import numpy as np

from analytics.arrays import Bools, Floats, divide, floats
from analytics.position import Position
from analytics.projections import next_level
from flows.settings.sections import ValuationSettings
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import money
from warehouse.periods import month_number, origin_label
from warehouse.records.batch import Batch
from warehouse.records.results import Finding


@dataclass(frozen=True)
class Basis:
    """Says what each origin's reserve is for. Arrays are (segments, origins)."""

    elapsed: Floats  # the share of each origin's period that has passed
    covered: Floats  # the share that the reserve is for
    whole: dict[str, Floats]  # premium, exposure and any booked losses, for the whole period
    findings: list[Finding]

    @property
    def running(self) -> Bools:
        return self.elapsed < 1

    def on_basis(self, name: str) -> Floats:
        return self.whole[name] * self.covered


def basis_of(batch: Batch, positions: dict[str, Position], rules: list[ValuationSettings]) -> Basis:
    given = {"premium": batch.premium, "exposure": batch.exposure}
    if "booked" in positions:
        given["booked"] = positions["booked"].current
    elapsed, findings = _elapsed(batch, positions), list[Finding]()
    earned = np.array([rule.basis == "earned" for rule in rules])[:, None]
    earned &= ~batch.is_event[:, None]  # an event has happened in full, and earns no more
    whole = {name: values.copy() for name, values in given.items()}
    for row in map(int, np.flatnonzero(elapsed[:, -1] < 1)):
        share, label = float(elapsed[row, -1]), origin_label(batch.origins[-1], batch.origin_months)
        notes = [
            f"Origin {label} is reserved for the {share:.0%} of its period that has passed."
            if earned[row, 0]
            else f"Origin {label} is reserved for its whole period; {share:.0%} has passed."
        ]
        for name, values in given.items():
            if not values[row, -1] > 0:
                continue
            to_date = rules[row].premium == "to_date"
            if name == "booked" or rules[row].premium == "auto":
                to_date, doubts = _looks_to_date(batch, row, name, values, share)
                findings += doubts
            whole[name][row, -1] /= share if to_date else 1
            meaning = "to date" if to_date else "the whole period's"
            notes.append(f"Its {name} of {money(values[row, -1])} is taken as {meaning}.")
        notes.append("valuation.basis and valuation.premium settle these.")
        findings += Kind.OPEN_ORIGIN.about(batch.ids[row], " ".join(notes))
    return Basis(elapsed, np.where(earned, elapsed, 1.0), whole, findings)


def _elapsed(batch: Batch, positions: dict[str, Position]) -> Floats:
    """Return the share of each origin's period that had passed at its latest cell."""
    elapsed = np.ones(batch.premium.shape)
    newest_age = month_number(batch.valuations[-1]) - month_number(batch.origins[-1]) + 1
    if newest_age < batch.origin_months:
        ages = [np.where(np.isnan(now.current), 0, now.ages)[:, -1] for now in positions.values()]
        shares = np.max(ages, axis=0) / batch.origin_months
        elapsed[:, -1] = np.where(shares > 0, shares, 1)
    return elapsed


def _looks_to_date(
    batch: Batch, row: int, name: str, values: Floats, share: float
) -> tuple[bool, list[Finding]]:
    """Judge from the earlier origins whether the open one's amount is to date, or for the whole."""
    ratio = float(divide(values[row, -1], next_level(floats(values[[row]]), batch.years))[0])
    if np.isnan(ratio):
        return True, []
    # On this scale an amount to date is at 1, and one for the whole period at 0.
    place = np.log(ratio) / np.log(share)
    to_date, is_unclear = bool(place > 0.5), 0.3 < place < 0.7 or not share / 1.5 < ratio < 1.5
    is_unclear |= (values[row, :-1] > 0).sum() == 1 and not to_date  # a first year is often short
    if name == "booked" or not is_unclear:
        return to_date, []
    message = (
        f"The open origin's {name} is {ratio:.0%} of what the earlier origins foretell, with "
        f"{share:.0%} of its period gone. It is taken as "
        f"{'to date' if to_date else 'for the whole period'}; set valuation.premium to "
        "to_date or whole_period."
    )
    return to_date, Kind.UNCLEAR_PREMIUM.about(batch.ids[row], message, name)
