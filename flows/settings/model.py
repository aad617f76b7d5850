"""All the settings of a project."""

import json
from datetime import date
from typing import Self

from pydantic import Field, model_validator

from flows.settings import sections as s
from flows.settings.booking import Allocation, Carried, check_bookings
from flows.settings.methods import Benchmark, Clark, Expected, Inflation, Methods
from flows.settings.selections import RULES, Selection
from flows.settings.structure import (
    Acknowledged,
    Derived,
    Group,
    Grouped,
    Scope,
    Ulae,
    check_groups,
    leaves,
)
from flows.settings.treaties import Treaty, check_treaties
from warehouse.errors import suggestion
from warehouse.reading.options import LoadOptions
from warehouse.records.keys import SegmentKey


class SourceEntry(LoadOptions, s.Section):
    path: str

    @property
    def options(self) -> LoadOptions:
        return LoadOptions(**self.model_dump(exclude={"path"}))


class Settings(s.Section):
    amount_unit: s.Positive = Field(
        1,
        description="Currency in one unit of the amounts: 1000 for thousands. Schedule P is "
        "always in thousands.",
    )
    sources: tuple[SourceEntry, ...] = ()
    selections: tuple[Selection, ...] = ()
    derived: tuple[Derived, ...] = ()
    groups: tuple[Group, ...] = ()
    treaties: tuple[Treaty, ...] = ()
    ulae: tuple[Ulae, ...] = ()
    carried: tuple[Carried, ...] = ()
    allocations: tuple[Allocation, ...] = ()
    acknowledged: tuple[Acknowledged, ...] = ()
    simulation: s.Simulation = s.Simulation()
    valuation: s.ValuationSettings = s.ValuationSettings()
    factors: s.Factors = s.Factors()
    tail: s.Tail = s.Tail()
    methods: Methods = Methods()
    expected: Expected = Expected()
    inflation: Inflation = Inflation()
    clark: Clark = Clark()
    mack: s.MackSettings = s.MackSettings()
    lognormal: s.LognormalSettings = s.LognormalSettings()
    collective: s.Collective = s.Collective()
    pareto: s.Pareto = s.Pareto()
    calibration: s.CalibrationSettings = s.CalibrationSettings()
    reference: s.ReferenceSettings = s.ReferenceSettings()
    company: s.Company = s.Company()
    summary: s.SummarySettings = s.SummarySettings()
    discount: s.Discount = s.Discount()
    risk: s.Risk = s.Risk()
    industry: s.Industry = s.Industry()
    currency: s.Currency = s.Currency()
    ledger: s.Ledger = s.Ledger()
    checks: s.Checks = s.Checks()
    schedule: s.Schedule = s.Schedule()
    export: s.Export = s.Export()
    compute: s.Compute = s.Compute()
    # A run fills this in, so that its stored settings hold its benchmarks as they then stood:
    # factors to ultimate, by source, measure and age.
    read_patterns: dict[str, dict[str, dict[int, float]]] = Field(default_factory=dict)
    # So with the exchange rates, by currency and month end.
    read_rates: dict[str, dict[date, float]] = Field(default_factory=dict)
    # So with the price indices, by file: each period's first month, its months and its level.
    read_indices: dict[str, list[tuple[int, int, float]]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _no_rivals(self) -> Self:
        seen: dict[tuple[str, ...], int] = {}
        for number, selection in enumerate(self.selections, 1):
            for name, _ in selection.choices():
                first = seen.setdefault(
                    (name, str(selection.scope), str(selection.from_date)), number
                )
                if first != number and not RULES[name.partition(".")[0]].accumulates:
                    raise ValueError(
                        f"selections {first} and {number} both set {name} for the same data; keep "
                        "one, or give the later one a from_date"
                    )
        return self

    @model_validator(mode="after")
    def _known_groups(self) -> Self:
        check_groups(self.groups)
        names = [group.name for group in self.groups]
        grouped: list[Grouped] = [*self.selections, *self.ulae, *self.allocations]
        for name in (each.group for each in grouped):
            if name is not None and name not in names:
                raise ValueError(f'there is no group "{name}". {suggestion(name, names)}')
        return self

    @model_validator(mode="after")
    def _known_treaties(self) -> Self:
        check_treaties(self.treaties)
        names = [each.name for each in self.treaties if each.is_excess]
        for number, selection in enumerate(self.selections, 1):
            for name in sorted((selection.ceded_ultimates or {}).keys() - set(names)):
                raise ValueError(
                    f'selection {number} has a ceded ultimate for "{name}", which is not an '
                    f"excess treaty. {suggestion(name, names)}"
                )
        return self

    @model_validator(mode="after")
    def _no_rival_bookings(self) -> Self:
        check_bookings(self.carried, self.allocations)
        return self

    def stored(self) -> str:
        """Return JSON with every value spelt out. In a selection, what is unset stays unset."""
        selections = [each.model_dump(mode="json", exclude_unset=True) for each in self.selections]
        return json.dumps(self.model_dump(mode="json") | {"selections": selections})

    @classmethod
    def restored(cls, stored: str) -> "Settings":
        """Return what a past run used. A setting that it predates has the value that held then."""
        given = json.loads(stored)
        given["tail"] = {"case_reserves": False} | given["tail"]
        given["methods"] = {"default_selection": "maturity"} | given.get("methods", {})
        given = {"valuation": {"basis": "whole_period"}} | given
        return cls.model_validate(given, context=s.STORED)

    @property
    def curve_files(self) -> list[str]:
        rules = [self.discount, *(each.discount for each in self.selections)]
        return sorted({rule.curve for rule in rules if rule and rule.curve})

    @property
    def index_files(self) -> list[str]:
        rules = [self.inflation, *(each.inflation for each in self.selections)]
        return sorted({rule.index for rule in rules if rule and rule.index})

    def benchmarks(self, as_of: date | None = None) -> list[Benchmark]:
        """List the benchmarks of the selections that have started by a date."""
        started = (e for e in self.selections if (e.from_date or date.min) <= (as_of or date.max))
        return [each.benchmark for each in started if each.benchmark]

    @property
    def table_files(self) -> list[str]:
        """List the files that the settings name, other than sources."""
        files = [each.file for each in self.benchmarks()] + [self.currency.rates]
        return self.curve_files + self.index_files + [each for each in files if each]

    def members(self, group: str | None) -> list[Scope]:
        """Return the scopes that a group is made of. No group means all the data."""
        return [Scope()] if group is None else [*leaves(self.groups, group)]

    def covers(self, selection: Grouped, key: SegmentKey) -> bool:
        """Say whether a segment is within both a selection's names and its group."""
        members = self.members(selection.group)
        return selection.covers(key) and any(member.covers(key) for member in members)

    def for_backtest(self) -> "Settings":
        """Drop every figure that may have been picked with later knowledge.

        A selection that has a `from_date` was known by then, so it stays. A back-test's outcomes
        are of whole periods and stop at the last age, so its forecasts do.
        """
        kept = tuple(
            each.without("tail").without("valuation")
            if each.from_date
            else each.without_hindsight()
            for each in self.selections
            if each.from_date or not each.origin
        )
        whole = s.ValuationSettings(basis="whole_period", premium=self.valuation.premium)
        return self.without_hindsight().model_copy(
            update={"selections": kept, "tail": s.Tail(case_reserves=False), "valuation": whole}
        )
