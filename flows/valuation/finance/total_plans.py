"""Decides which headlines each company's and group's total adds, and with what correlation."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from flows.settings.model import Settings
from flows.valuation.calibration.source import CalibrationSource
from flows.valuation.findings.kinds import Kind
from flows.valuation.structure.counting import Counted, Structure
from flows.valuation.structure.recipes import why_unmatched
from warehouse.errors import ReservingError
from warehouse.records.keys import SegmentKey
from warehouse.records.measures import LOSSES
from warehouse.records.results import Finding


@dataclass(frozen=True)
class StoredHeadline:
    """Describes a segment with losses. If it has no headline, all from `measure` on are None."""

    segment_id: int
    is_schedule_p: bool
    valuation_date: date
    amount_unit: float
    currency: str | None
    total_currency: str | None
    exchange_rate: float | None
    reserve: float | None  # as selected, and undiscounted
    margin: float  # that is carried over it
    is_reinsured: bool
    measure: str
    set_id: int
    discounted_set_id: int | None
    has_mean: bool
    p50: float
    net_of: str | None
    selected_reserve: float | None  # on the basis of its margins
    net_set_id: int | None
    net_discounted_set_id: int | None
    net_selected_reserve: float | None
    comparable_reserve: float | None  # the part of the selected one that its headline reaches


@dataclass(frozen=True)
class TotalPlan:
    group: str | None  # None for a company
    headlines: dict[SegmentKey, StoredHeadline]  # those that are added
    left_out: list[str]
    correlation: float
    families: list[tuple[list[int], StoredHeadline]]  # the places of some parts, and their whole


@dataclass(frozen=True)
class TotalPlans:
    each: list[TotalPlan]
    group_members: dict[str, list[int]]  # segment ids
    findings: list[Finding]


def plan_totals(
    settings: Settings,
    structure: Structure,
    known: Sequence[SegmentKey],
    headlines: Mapping[int, StoredHeadline],
    source: CalibrationSource,
) -> TotalPlans:
    """`known` holds every segment of the warehouse, whether or not this run values it."""
    companies = sorted(structure.companies.values(), key=lambda c: structure.ids.get(c.keys[0], 0))
    totals: list[tuple[str | None, Counted]] = [(None, counted) for counted in companies]
    found, assumed = TotalPlans([], {}, []), set[tuple[str, str]]()
    for group in settings.groups:
        found.findings.extend(_check_members(settings, group.name, structure, known))
        totals.append((group.name, counted := structure.members(settings.members(group.name))))
        ids = [structure.ids[key] for key in counted.keys if key in structure.ids]
        found.group_members[group.name] = ids
    for name, counted in totals:
        added, left_out, findings = _alike(name, counted, structure, headlines)
        found.findings.extend(findings)
        own = [
            headlines[i] for key in counted.keys if (i := structure.ids.get(key, 0)) in headlines
        ]
        if reasons := _why_unconverted(name, own):
            found.findings.extend(reasons)
            continue
        correlation = np.nan
        if len(added) > 1:
            correlation, whence = source.correlation(
                max(each.valuation_date for each in added.values()),
                dataset := next(iter(added)).dataset,
                is_schedule_p=all(each.is_schedule_p for each in added.values()),
            )
            assumed.update([(dataset, f"{correlation:.2f}, {whence}")] if whence else [])
        if added:
            found.each.append(
                TotalPlan(
                    name, added, left_out, correlation, _families(structure, added, headlines)
                )
            )
    for dataset, how in sorted(assumed):
        message = (
            f"A company's lines are added with correlation {how}. company.correlation sets it."
        )
        found.findings.append(Kind.ASSUMED_CORRELATION.about_line(dataset, None, message))
    return found


def _families(
    structure: Structure,
    added: Mapping[SegmentKey, StoredHeadline],
    headlines: Mapping[int, StoredHeadline],
) -> list[tuple[list[int], StoredHeadline]]:
    """A line's own range is no guide to a part that is an event, so such a family is left out."""
    return [
        ([list(added).index(key) for key in parts], stored)
        for whole, parts in structure.families(list(added)).items()
        if (stored := headlines.get(structure.ids.get(whole, 0))) and stored.net_of
        if not any(key in structure.events for key in parts)
    ]


def _why_unconverted(group: str | None, own: list[StoredHeadline]) -> list[Finding]:
    """Say why some segments cannot be brought to one currency, if they cannot."""
    whose, findings = f"Group {group}" if group else "Its company", list[Finding]()
    for each in (each for each in own if each.exchange_rate is None):
        message = (
            f"{whose} has no total, as currency.rates has no rate for {each.currency} at "
            f"{each.valuation_date}."
        )
        findings += Kind.UNLIKE_CURRENCIES.about(each.segment_id, message)
    codes = Counter(each.total_currency for each in own if each.total_currency)
    if len(codes) > 1:
        rarest = next(each for each in own if each.total_currency == codes.most_common()[-1][0])
        message = (
            f"{whose} has no total, as its segments are in {' and '.join(sorted(codes))}. Set "
            "currency.reporting and currency.rates."
        )
        findings += Kind.UNLIKE_CURRENCIES.about(rarest.segment_id, message)
    return findings


def _check_members(
    settings: Settings, group: str, structure: Structure, known: Sequence[SegmentKey]
) -> Iterator[Finding]:
    for member in settings.members(group):
        if not any(map(member.covers, known)):
            raise ReservingError(f'Group "{group}": {why_unmatched(member, known)}')
        if not any(map(member.covers, structure.ids)):
            message = f"Group {group} lacks {member.label}, which has no triangle here."
            yield Kind.LEFT_OUT_OF_TOTAL.about_line(member.dataset, member.line, message)


def _alike(
    group: str | None,
    counted: Counted,
    structure: Structure,
    headlines: Mapping[int, StoredHeadline],
) -> tuple[dict[SegmentKey, StoredHeadline], list[str], list[Finding]]:
    """Return the headlines that are net of the same measure, and the lines that this omits.

    That measure is paid, if any line has it.
    """
    ids, whose = structure.ids, f"group {group}" if group else "its company's total"
    findings = list[Finding]()
    for key, holder in counted.repeats.items():
        name = holder.line if holder.same_company(key) else str(holder)
        message = f"It is left out of {whose}, where {name} holds some of the same losses."
        if key in ids:
            findings += Kind.LEFT_OUT_OF_TOTAL.about(ids[key], message)
        else:
            findings.append(Kind.LEFT_OUT_OF_TOTAL.about_line(key.dataset, key.line, message))
    own = {key: headlines[ids[key]] for key in counted.keys if ids.get(key) in headlines}
    wanted = [key for key in counted.keys if key in own or key not in ids]
    rangeless = [each.segment_id for each in own.values() if not each.net_of]
    own = {key: each for key, each in own.items() if each.net_of}
    if own:
        message = f"It has no range, so the percentiles and margins of {whose} leave it out."
        findings += Kind.LEFT_OUT_OF_TOTAL.about(rangeless, message)
    basis = next((name for name in LOSSES if any(e.net_of == name for e in own.values())), None)
    latest = max((each.valuation_date for each in own.values()), default=date.min)
    for each in own.values():
        if each.net_of != basis:
            message = (
                f"It is left out of {whose if not group else f'the percentiles of {whose}'}. That "
                f"is of ultimate less {basis}, and this line's is of ultimate less "
                f"{each.net_of}. Load its {basis} losses to have it added."
            )
            findings += Kind.MIXED_BASES.about(each.segment_id, message, amount=each.p50)
        elif group and each.valuation_date < latest:
            message = f"It is valued at {each.valuation_date}, and others in {whose} at {latest}."
            findings += Kind.MIXED_BASES.about(each.segment_id, message)
    alike = {key: each for key, each in own.items() if each.net_of == basis}
    is_one_company = all(key.same_company(wanted[0]) for key in wanted)
    lacking = [key.line if is_one_company else str(key) for key in wanted if key not in alike]
    return alike, lacking, findings
