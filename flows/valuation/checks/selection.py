"""Findings on a selected reserve that a reviewing actuary would question."""

from collections.abc import Iterator

import numpy as np

from analytics.arrays import Floats, latest
from flows.valuation.estimate import Estimate
from flows.valuation.findings.kinds import Kind
from flows.valuation.findings.wording import counted, money
from flows.valuation.projections.carrying import years_stale
from warehouse.periods import month_number
from warehouse.records.results import Finding, Severity

MATERIAL = 0.05  # of a segment's reserve
IMPLAUSIBLE = 5  # an ultimate, over the most that any origin's data suggest, or under its losses
SHORTFALL = 0.01  # of an origin's losses
LATE_DEVELOPMENT = 0.01  # a year
FASTEST_DECAY, SLOWEST_DECAY = 0.3, 0.8  # of a year's development, over the year before's


def check_selection(estimate: Estimate) -> Iterator[Finding]:
    data, ultimates = estimate.data, estimate.selected.ultimates
    first = data.batch.losses[0]
    reserves, stale = ultimates - data.current[first], years_stale(data)
    for row in map(int, np.flatnonzero(~np.isnan(reserves).all(axis=1))):
        size = float(np.nansum(np.abs(reserves[row])))
        yield from _check_floors(
            estimate, row, np.where(stale[row] > 0, np.nan, ultimates[row]), size
        )
        old = stale[row] >= 1
        if (amount := float(reserves[row, old].sum())) > SHORTFALL * size:
            message = (
                f"The cells of {counted(int(old.sum()), 'origin')} stop a year or more before the "
                f"valuation date. Their {money(amount)} of the selected reserve, like any booked "
                "one, may since have been paid. Load their latest cells."
            )
            yield from Kind.STALE_RESERVE.about(
                data.ids[row], message, first, "selected", amount=amount
            )
        if data.signs[row] < 0:  # the rest are about losses, and these are recoveries
            continue
        yield from _check_plausible(estimate, row)
        yield from _check_held(estimate, row)
        yield from _state_what_is_carried(estimate, row)
        if not data.has_one_age:
            yield from _check_late_development(estimate, row, size)


def _check_floors(
    estimate: Estimate, row: int, ultimates: Floats, size: float
) -> Iterator[Finding]:
    """Report only the gravest: a negative total, then ultimates under paid, then under reported."""
    data, segment_id = estimate.data, estimate.data.ids[row]
    floors = {
        name: data.current[name][row] for name in ("paid", "reported") if name in data.current
    }
    total = float(np.nansum(ultimates - floors.get("paid", np.nan)))
    if total < -1e-9 * np.nansum(np.abs(ultimates)):
        message = f"The selected reserve is negative, at {money(total)}: it counts on recoveries."
        yield from Kind.NEGATIVE_RESERVE.about(
            segment_id, message, "paid", "selected", amount=total
        )
        return
    for name, floor in floors.items():
        short = np.fmax(floor - ultimates, 0)
        under = short > np.maximum(SHORTFALL * np.abs(floor), 1e-9 * size)
        if not under.any():
            continue
        amount = float(short[under].sum())
        message = (
            f"The selected ultimate is under {name} losses in "
            f"{counted(int(under.sum()), 'origin')}, by {money(amount)} in all, "
            f"and most in that of {data.batch.origins[short.argmax()]}."
        )
        kind = Kind.ULTIMATE_BELOW_PAID if name == "paid" else Kind.ULTIMATE_BELOW_REPORTED
        lasting = floor * np.fmin(estimate.patterns[name].factors_to_ultimate[row], 1)
        if data.is_event[row] and name == "reported":  # its own triangle shows no pattern
            lasting = np.fmin(floor, data.original.beside["reported_event"][row])
        is_as_before = np.fmax(lasting - ultimates, 0)[under].sum() <= SHORTFALL * size
        severity: Severity = "info" if name == "reported" and is_as_before else "warning"
        yield from kind.about(
            segment_id, message, name, "selected", amount=amount, severity=severity
        )
        return


def _check_held(estimate: Estimate, row: int) -> Iterator[Finding]:
    """An ultimate that was already under reported losses when it was fixed is not overtaken."""
    data, since = estimate.data, estimate.selected.held_since[row]
    ultimates, measures = estimate.selected.ultimates[row], ("paid", "reported")
    for measure in (
        each for each in measures if each in data.current and not np.isnat(since).all()
    ):
        cells = data.original.triangles[measure][row]
        months = data.original.origin_numbers[:, None] + data.original.ages
        known_then = (
            months <= np.array([month_number(d) + 1 if d else 0 for d in since.tolist()])[:, None]
        )
        then = latest(np.where(known_then, cells, np.nan)[None])[0]
        excess = data.current[measure][row] - ultimates
        over = ~np.isnat(since) & (excess > 1e-9 * np.abs(ultimates)) & ~(then > ultimates)
        if over.any():
            place = int(np.where(over, excess, 0).argmax())
            message = (
                f"In {counted(int(over.sum()), 'origin')}, {measure} losses have overtaken an "
                f"ultimate that was fixed earlier. That of {data.batch.origins[place]} has been "
                f"held since {since[place]}, and is now {money(excess[place])} short. Select it "
                "afresh."
            )
            yield from Kind.HELD_ULTIMATE_OVERTAKEN.about(
                data.ids[row], message, measure, "selected", amount=excess[over].sum()
            )
            return


def _check_plausible(estimate: Estimate, row: int) -> Iterator[Finding]:
    """Catch a slip in a typed figure, such as a tail of 105 for 1.05."""
    data, own, ultimates = estimate.data, estimate.choices[row], estimate.selected.ultimates[row]
    if not own.selections and own.settings.tail.method != "fixed":
        return
    sizes = [data.current[each][row] for each in data.batch.losses] + [data.batch.premium[row]]
    if fit := estimate.projections.inputs.calibrated.get(row):
        sizes.append(fit.evidence.sizes[0])
    largest, excess = np.nanmax(np.abs(sizes)), np.nan_to_num(np.abs(ultimates))
    if largest > 0 and excess.max() > IMPLAUSIBLE * largest:
        place = int(excess.argmax())
        message = (
            f"The selected ultimate of origin {data.batch.origins[place]} is "
            f"{money(ultimates[place])}, though no origin's premium or losses are over "
            f"{money(largest)}. Check the typed tail, factors and ultimates for a slip."
        )
        amount = np.maximum(excess - largest, 0).sum()
        yield from Kind.IMPLAUSIBLE_SELECTION.about(
            data.ids[row], message, method="selected", amount=amount
        )
    yield from _check_typed_factors(estimate, row)
    so_far = np.fmax.reduce([data.current[each][row] for each in data.batch.losses])
    expected = estimate.choices.numbers("expected_loss_ratio")[row] * data.batch.premium[row]
    least = np.fmin(
        ultimates, np.where(expected < SHORTFALL * data.batch.premium[row], expected, np.nan)
    )
    short = np.where(
        (IMPLAUSIBLE * least < so_far) & (so_far > SHORTFALL * largest), so_far - least, 0
    )
    if short.any() and (
        estimate.choices[row].selections or estimate.patterns[data.batch.losses[0]].tail[row] < 1
    ):
        place = int(short.argmax())
        message = (
            f"Origin {data.batch.origins[place]} has losses of {money(so_far[place])} so far, but "
            f"its selected ultimate or expected loss is {money(least[place])}. Check the typed "
            "figures for a slip."
        )
        yield from Kind.IMPLAUSIBLE_SELECTION.about(
            data.ids[row], message, method="selected", amount=short.sum()
        )


def _check_typed_factors(estimate: Estimate, row: int) -> Iterator[Finding]:
    data = estimate.data
    for measure in data.batch.losses:
        pattern = estimate.patterns[measure]
        seen = np.fmax.reduce(pattern.links.ratios[row], axis=0)
        is_slip = pattern.is_typed[row] & (pattern.links.count[row] > 1)
        for place in np.flatnonzero(is_slip & (pattern.factors[row] > IMPLAUSIBLE * seen))[:1]:
            message = (
                f"The typed {measure} factor from {data.batch.ages[place]} months is "
                f"{pattern.factors[row, place]:.4g}, though no link ratio there is over "
                f"{seen[place]:.4g}. Check it for a slip."
            )
            yield from Kind.IMPLAUSIBLE_SELECTION.about(data.ids[row], message, measure, "selected")


def _state_what_is_carried(estimate: Estimate, row: int) -> Iterator[Finding]:
    data = estimate.data
    if (carried := float(np.nansum(estimate.selected.beyond[row]))) > 0 and not data.has_one_age:
        measure = estimate.projections.inputs.carrying.measures[row] or data.batch.losses[0]
        message = (
            f"The selected reserve includes {money(carried)} for what {measure} losses show unpaid "
            f"at {data.batch.ages[-1]} months, beyond any paid tail. So does the calibrated one, "
            "in its own way. The textbook projections of paid leave it out."
        )
        yield from Kind.CASE_RESERVES_CARRIED.about(
            data.ids[row], message, "paid", "selected", amount=carried
        )


def _check_late_development(estimate: Estimate, row: int, size: float) -> Iterator[Finding]:
    """Where no tail is set, run the last ages' development on as a geometric series."""
    data, ages = estimate.data, estimate.data.batch.ages
    measure = estimate.projections.inputs.carrying.measures[row] or data.batch.losses[0]
    pattern, ultimates = estimate.patterns[measure], np.nan_to_num(estimate.selected.ultimates[row])
    if measure == "booked" or any(
        estimate.patterns[each].tails.rules[row].method != "none"
        for each in (measure, data.batch.losses[0])
    ):
        return
    factors, step = np.nan_to_num(pattern.factors[row], nan=1.0), int(ages[-1] - ages[-2])
    span = max(min(12 // step, len(factors) // 3), 1)  # a year's links, if there are enough
    last, before = factors[-span:].prod() - 1, factors[-2 * span : -span].prod() - 1
    if ultimates[0] < ultimates.mean() / 2:  # a small oldest origin may be still by chance
        last = max(last, FASTEST_DECAY * before / (1 + before))
    if last < LATE_DEVELOPMENT or (before <= 0 and len(factors) > span):
        return
    seen = last * (1 + before) / before if before > 0 else 0
    decay = float(np.clip(seen, FASTEST_DECAY, SLOWEST_DECAY))
    tail = 1 + last / (1 + last) * decay / (1 - decay)
    if (amount := (tail - 1) * float(ultimates.sum())) > MATERIAL * size:
        message = (
            f"{measure.capitalize()} losses still grow by about {last:.1%} in the "
            f"{span * step} months to age {ages[-1]}, and no tail is set. At the pace of the last "
            f"ages, about {money(amount)} is missing. Set tail.method."
        )
        yield from Kind.NEEDS_TAIL.about(data.ids[row], message, measure, amount=amount)
