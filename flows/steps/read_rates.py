"""Reads the curves and the exchange rates that the settings name."""

from pathlib import Path

from analytics.arrays import CannotValue
from analytics.discounting import Curve
from flows.settings.model import Settings
from flows.settings.sections import Discount
from warehouse.errors import ReservingError
from warehouse.reading.curves import read_curves
from warehouse.reading.exchange_rates import read_exchange_rates
from warehouse.records.curves import SpotCurves


def read_rates(database: Path, settings: Settings) -> dict[str, SpotCurves]:
    """Read each curve that the general setting and the selections can add up to.

    One may be incomplete, as when each line names its own column. That stops the run only if it
    leaves an entry with no curve at all. Otherwise a segment that falls to it is not discounted.
    """
    entries = [settings.discount, *(each.discount for each in settings.selections if each.discount)]
    rules = _combinations(entries)
    found = {rule.source: _spot_curves(database.parent, rule) for rule in rules}
    for entry in (each for each in entries if each.source):
        given = entry.model_dump(exclude_none=True).items()
        own = [found[rule.source] for rule in rules if given <= rule.model_dump().items()]
        if not own:
            raise ReservingError(f'discount: "{entry.source}" is part of no file. Set its curve.')
        if all(each.problem for each in own):
            raise ReservingError(own[-1].problem)
    return found


def _combinations(entries: list[Discount]) -> list[Discount]:
    """Return each file's entry, alone and under any of the entries that name no file."""
    rules = {each.source: each for each in entries if each.curve}
    refinements = [each.model_dump(exclude_none=True) for each in entries if not each.curve]
    for _ in ("sheet", "column", "yields"):
        refined = [
            rule.model_copy(update=update)
            for rule in rules.values()
            for update in refinements
            if "rate" not in update
        ]
        rules |= {rule.source: rule for rule in refined}
    return list(rules.values())


def _spot_curves(folder: Path, rule: Discount) -> SpotCurves:
    try:
        by_date, is_par = read_curves(
            folder, str(rule.curve), rule.sheet or "", rule.column or "", rule.yields or ""
        )
        if is_par:
            curves = {day: Curve.of_par_yields(*points) for day, points in by_date.items()}
            by_date = {day: (curve.terms, curve.rates) for day, curve in curves.items()}
    except ReservingError as error:
        return SpotCurves({}, problem=str(error))
    except CannotValue as reason:
        return SpotCurves({}, problem=f"{rule.source}: {reason}. Mend the yields.")
    return SpotCurves(by_date, is_converted=is_par)


def with_exchange_rates(database: Path, settings: Settings) -> Settings:
    """Put the rates into the settings that a run stores, so that a replay has the same ones."""
    if not (name := settings.currency.rates):
        return settings
    return settings.model_copy(update={"read_rates": read_exchange_rates(database.parent, name)})
