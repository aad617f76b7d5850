"""All the settings of a project."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any, Self, TypeVar

from pydantic import Field, model_validator

from flows.settings import sections as s
from flows.settings.methods import Benchmark, Clark, Expected, Methods
from flows.settings.selections import HINDSIGHT, Selection
from flows.settings.structure import Derived, Group, Scope, Ulae, check_groups, leaves
from warehouse.errors import suggestion
from warehouse.reading.options import LoadOptions

T = TypeVar("T", bound=s.Section)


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
    ulae: tuple[Ulae, ...] = ()
    simulation: s.Simulation = s.Simulation()
    valuation: s.ValuationSettings = s.ValuationSettings()
    factors: s.Factors = s.Factors()
    tail: s.Tail = s.Tail()
    methods: Methods = Methods()
    expected: Expected = Expected()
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
    checks: s.Checks = s.Checks()
    schedule: s.Schedule = s.Schedule()
    export: s.Export = s.Export()
    compute: s.Compute = s.Compute()
    # A run fills this in, so that its stored settings hold its benchmarks as they then stood:
    # factors to ultimate, by source, measure and age.
    read_patterns: dict[str, dict[str, dict[int, float]]] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _no_rivals(self) -> Self:
        seen: dict[tuple[str, ...], int] = {}
        for number, selection in enumerate(self.selections, 1):
            for name, _ in selection.choices():
                first = seen.setdefault((name, str(selection.scope)), number)
                if first != number and name not in ("exclude", "exclude_diagonals", "span_months"):
                    raise ValueError(
                        f"selections {first} and {number} both set {name} for the same data; keep "
                        "one"
                    )
        return self

    @model_validator(mode="after")
    def _known_groups(self) -> Self:
        check_groups(self.groups)
        names = [group.name for group in self.groups]
        for name in [each.group for each in self.selections] + [each.group for each in self.ulae]:
            if name is not None and name not in names:
                raise ValueError(f'there is no group "{name}". {suggestion(name, names)}')
        return self

    def stored(self) -> str:
        """JSON with every value spelt out, but for selections, where being unset has a meaning."""
        selections = [each.model_dump(mode="json", exclude_unset=True) for each in self.selections]
        return json.dumps(self.model_dump(mode="json") | {"selections": selections})

    @classmethod
    def restored(cls, stored: str) -> "Settings":
        """What a past run used. A setting that it predates has the value that held then."""
        given = json.loads(stored)
        given["tail"] = {"case_reserves": False} | given["tail"]
        return cls.model_validate({"valuation": {"basis": "whole_period"}} | given)

    def for_segment(self, dataset: str, company: str, line: str) -> "Choices":
        covering = [each for each in self.selections if self.covers(each, dataset, company, line)]
        covering.sort(key=lambda each: (each.specificity, -len(self.members(each.group))))
        return Choices(self, tuple(covering))

    @property
    def curve_files(self) -> list[str]:
        rules = [self.discount, *(each.discount for each in self.selections)]
        return sorted({rule.curve for rule in rules if rule and rule.curve})

    @property
    def benchmarks(self) -> list[Benchmark]:
        return [each.benchmark for each in self.selections if each.benchmark]

    @property
    def table_files(self) -> list[str]:
        """The files that the settings name, other than sources."""
        return self.curve_files + [each.file for each in self.benchmarks if each.file]

    def members(self, group: str | None) -> list[Scope]:
        """No group means all the data."""
        return [Scope()] if group is None else [*leaves(self.groups, group)]

    def covers(self, entry: Selection | Ulae, *key: str) -> bool:
        return entry.covers(*key) and any(each.covers(*key) for each in self.members(entry.group))

    def for_backtest(self) -> "Settings":
        """No figure picked with later knowledge. Outcomes are of whole periods, to the last age."""
        dropped = dict.fromkeys({*HINDSIGHT, "tail", "valuation", "clark"})
        kept = tuple(
            each.model_copy(
                update=dropped | {"expected": each.expected and each.expected.without_trend()}
            )
            for each in self.selections
            if not each.origin
        )
        whole = s.ValuationSettings(basis="whole_period", premium=self.valuation.premium)
        fixed = {
            "tail": s.Tail(case_reserves=False),
            "valuation": whole,
            "expected": self.expected.without_trend(),
            "clark": Clark(curve=self.clark.curve),
        }
        return self.model_copy(update={"selections": kept, **fixed})


@dataclass(frozen=True)
class Choices:
    """The settings as they apply to one segment. `selections` run from general to specific."""

    settings: Settings
    selections: tuple[Selection, ...]

    def making(self, name: str, origin: date | None, measure: str | None) -> list[Selection]:
        """The selections that choose `name` here, the most specific last.

        A selection that names no measure is about losses, and leaves claim counts alone.
        """
        measures = (measure,) if measure and measure.endswith("_count") else (None, measure)
        return [
            each
            for each in self.selections
            if getattr(each, name) is not None
            and each.covers_origin(origin)
            and each.measure in measures
        ]

    def all(self, name: str, origin: date | None = None, measure: str | None = None) -> list[Any]:
        return [getattr(each, name) for each in self.making(name, origin, measure)]

    def one(self, name: str, origin: date | None = None, measure: str | None = None) -> Any:
        return next(reversed(self.all(name, origin, measure)), None)

    def section(self, base: T, origin: date | None = None, measure: str | None = None) -> T:
        """`base`, with each of its values replaced by the most specific selection of it."""
        for part in self.all(type(base).__name__.lower(), origin, measure):
            base = base.model_copy(
                update={key: getattr(part, key) for key in part.model_fields_set}
            )
        return base

    def wants(self, method: str) -> bool:
        """Whether a costly method is to run."""
        named: set[str] = {*self.settings.methods.extra, *self.settings.summary.methods}
        for each in self.selections:
            named |= {name.partition("_")[2] for name, w in (each.weights or {}).items() if w}
        return method in named or (
            method == "clark_cape_cod" and "clark" in self.settings.methods.extra
        )

    def amount_unit(self, *, is_schedule_p: bool) -> float:
        unit = 1000 if is_schedule_p else self.settings.amount_unit
        return float(self.one("amount_unit") or unit)

    def sets_for_origin(self, origin: date, names: tuple[str, ...]) -> bool:
        return any(
            each.origin and each.covers_origin(origin) and any(getattr(each, n) for n in names)
            for each in self.selections
        )
