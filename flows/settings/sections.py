"""The sections of `reserving.toml`. Each description is also the comment that `init` writes."""

from typing import Annotated, Any, Literal, Self, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from flows.settings.applies import Applies, rules_of
from flows.settings.registry import DistributionName
from warehouse.errors import suggestion

STORED = "stored"  # the context in which a past run's settings are read, which are never refused


def _at_most(limit: float) -> AfterValidator:
    def check(value: float, info: ValidationInfo) -> float:
        if abs(value) > limit and info.context != STORED:
            raise ValueError(f"it is over {limit:g}, which no book could need. Check its digits")
        return value

    return AfterValidator(check)


Positive = Annotated[float, Field(gt=0)]
Factor = Annotated[Positive, _at_most(1e4)]
Amount = Annotated[float, _at_most(1e18)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Rate = Annotated[float, Field(gt=-1, lt=5)]
Form = Literal["exact", "approximate", "approximate_log", "normal"]
TailMethod = Literal[
    "none",
    "booked",
    "exponential",
    "inverse_power",
    "weibull",
    "bondy",
    "generalised_bondy",
    "benchmark",
    "fixed",
]
AVERAGE = r"^((volume|simple)(_[1-9]\d*)?|high_low(_corrected|_exact)?)$"


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False
    )

    @model_validator(mode="before")
    @classmethod
    def _known_names(cls, given: object) -> object:
        for name in given if isinstance(given, dict) else ():
            if name not in cls.model_fields:
                raise ValueError(f'"{name}" is not a setting. {suggestion(name, cls.model_fields)}')
        return given

    def without_value(self, name: str) -> Self:
        """Return a copy in which one value is unset."""
        kept = {each: getattr(self, each) for each in self.model_fields_set - {name}}
        return cast(Self, self.model_construct(**cast(Any, kept)))

    def without_hindsight(self) -> Self:
        """Return a copy in which each value that is picked with today's knowledge is unset."""
        picked = {name for name, rule in rules_of(type(self)).items() if rule.hindsight}
        kept = {name: getattr(self, name) for name in self.model_fields_set - picked}
        for name, value in kept.items():
            kept[name] = value.without_hindsight() if isinstance(value, Section) else value
        return cast(Self, self.model_construct(**cast(Any, kept)))


class Simulation(Section):
    draws: int = Field(10_000, ge=100, le=1_000_000, description="Draws for each simulated method.")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed gives the same draws.")
    probabilities: tuple[Annotated[float, Field(ge=0.0001, le=0.9999)], ...] = Field(
        (0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999),
        min_length=1,
        description="The probabilities at which percentiles are published.",
    )
    keep_runs: int = Field(
        2, ge=1, description="The latest refreshes whose draws are kept; pinned runs keep theirs."
    )

    @field_validator("probabilities")
    @classmethod
    def _rising(cls, probabilities: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(probabilities)))


class ValuationSettings(Section):
    basis: Annotated[Literal["earned", "whole_period"], Applies(origin="never")] = Field(
        "earned",
        description="earned reserves for losses that have occurred by the valuation date. "
        "whole_period takes the open origin in full, as for underwriting years.",
    )
    premium: Annotated[Literal["auto", "to_date", "whole_period"], Applies(origin="never")] = Field(
        "auto",
        description="What the open origin's premium and exposure are for. auto takes the one that "
        "is more in line with the earlier origins.",
    )
    previous: Literal["ignore", "hold", "expect"] = Field(
        "ignore",
        description="hold keeps the previous valuation's selected ultimates. expect takes them as "
        "Bornhuetter-Ferguson's expected losses, and selects that method.",
    )


class Factors(Section):
    average: str = Field(
        "volume",
        pattern=AVERAGE,
        description="The average behind the selected factors: volume, simple, volume_N or "
        "simple_N (the latest N), high_low, high_low_corrected or high_low_exact.",
    )
    latest: int = Field(5, ge=1, le=1000, description="The N of the published simple_N average.")
    window: int = Field(5, ge=2, le=1000, description="The latest ratios in a high-low average.")
    drop: int = Field(1, ge=0, description="How many of the highest, and of the lowest, it drops.")

    @model_validator(mode="after")
    def _something_left(self) -> Self:
        if 2 * self.drop >= self.window:
            raise ValueError("drop must be less than half of window")
        return self


class Tail(Section):
    method: TailMethod = Field(
        "none",
        description=(
            "Development past the last age: none, booked, exponential, inverse_power, weibull, "
            "bondy, generalised_bondy, benchmark or fixed."
        ),
    )
    factor: Factor | None = Field(None, description="The fixed tail.", examples=[1.05])
    from_age: int | None = Field(
        None,
        ge=1,
        examples=[120],
        description="The age in months that the fixed tail starts from. Unset: the last age with "
        "a factor leading to it, or on quarterly history the last year end.",
    )
    fit_from: int = Field(0, ge=0, description="A curve is fitted to the factors from this age.")
    fit_to: int | None = Field(
        None, ge=1, examples=[108], description="It leaves out those that start after this age."
    )
    years: int = Field(100, ge=1, le=200, description="How far past the last age it is run out.")
    sigma: float | None = Field(
        None, ge=0, examples=[70], description="Mack's sigma for the tail, in the triangle's units."
    )
    standard_error: float | None = Field(
        None, ge=0, examples=[0.02], description="The tail's standard error in Mack's method."
    )
    cv: float = Field(
        0.4, ge=0, le=10, description="The coefficient of variation of the tail's excess over 1."
    )
    maximum: float = Field(
        2.0, ge=1, description="An estimated tail is held between this and its reciprocal."
    )
    case_reserves: bool = Field(
        True,
        description="Selected and calibrated reserves keep the case reserves that stand at the "
        "last age, as far as a tail does not cover them.",
    )

    @model_validator(mode="before")
    @classmethod
    def _factor_means_fixed(cls, given: object) -> object:
        given = {"factor": given} if isinstance(given, int | float) else given
        if isinstance(given, dict) and given.get("factor") is not None:
            return {"method": "fixed"} | given
        return given

    @model_validator(mode="after")
    def _fixed_needs_factor(self) -> Self:
        if self.method == "fixed" and self.factor is None:
            raise ValueError("a fixed tail needs tail.factor")
        return self


class MackSettings(Section):
    sigma: Literal["mack", "log_linear"] = Field(
        "mack", description="The rule for a sigma that has a single ratio: mack or log_linear."
    )
    tail: Literal["cv", "estimated"] = Field(
        "cv",
        description=(
            "Where tail.sigma and tail.standard_error are unset: cv takes the error from tail.cv, "
            "and estimated reads both from the triangle's own."
        ),
    )


class LognormalSettings(Section):
    forms: tuple[Form, ...] = Field(
        ("exact", "approximate", "normal"),
        description="Kreps's forms to publish: exact, approximate, approximate_log, normal.",
    )
    window: int = Field(
        5, ge=3, le=1000, description="The latest ratios that each factor rests on."
    )
    theta: float = Field(0, ge=0, le=10, description="The prior on sigma is 1 / sigma ** theta.")
    data: Literal["lognormal", "normal"] = Field(
        "lognormal", description="How factors are distributed: lognormal or normal."
    )
    lone_sigma: float = Field(0.001, ge=0, description="Sigma for an age with a single ratio.")
    cap: float | None = Field(
        None,
        gt=1,
        examples=[5],
        description="The most an ultimate can be, as a multiple of its median. Without a cap the "
        "exact form has no mean, sd or TVaR.",
    )


class Collective(Section):
    severity_cv: float = Field(
        3.0,
        gt=0,
        le=100,
        description="The coefficient of variation of a paid claim, before limits.",
    )
    limit: Positive | None = Field(
        None, description="The limit a claim, in currency.", examples=[500000]
    )
    paid_share: float = Field(
        1.0, gt=0, le=1, description="The share of unsettled claims that will close with a payment."
    )
    average_claim_size: Positive | None = Field(
        None, examples=[25000], description="In currency. It implies counts where there are none."
    )
    contagion: float | None = Field(
        None, ge=-1, le=10, examples=[0.01], description="Hayne's c, in place of the estimate."
    )
    mixing: float | None = Field(
        None, ge=0, le=10, examples=[0.05], description="Each origin's b, in place of the estimate."
    )
    overall_mixing: Annotated[float | None, Applies(origin="never")] = Field(
        None, ge=0, le=10, examples=[0.001], description="The total's b, in place of the estimate."
    )
    mixing_rule: Literal["paper", "matched"] = Field(
        "paper", description="paper solves equation 6.2; matched meets the variance among methods."
    )
    pareto_tail: bool = Field(
        False, description="Use the segment's fitted Pareto for claims above its threshold."
    )


class Layer(Section):
    attachment: Positive
    limit: Positive | None = None


class Pareto(Section):
    threshold: Positive | None = Field(
        None,
        examples=[100000],
        description="In the listing's units. Unset, it leaves about the largest tenth of the "
        "claims, and at least 50.",
    )
    confidence: Probability = Field(0.9, description="Of the interval for q, and of claims needed.")
    tolerance: Probability = Field(0.1, description="The error in q that claims needed allows.")
    develop: bool = Field(True, description="Price with q developed to ultimate, where it can be.")
    benchmark: Positive | str | None = Field(
        None,
        examples=["physicians"],
        description="A q, or a name from the paper's table, to which a thin fit is weighted.",
    )
    layers: tuple[Layer, ...] = Field(
        (),
        examples=[[{"attachment": 100000, "limit": 400000}]],
        description="Layers to price; no limit means unlimited. Unset: three, from the threshold "
        "to ten times it.",
    )
    trend: Rate = Field(0.0, description="The annual trend in claim sizes.")
    years: Positive | None = Field(
        None, examples=[10], description="The years of experience in a listing that has no dates."
    )
    basic_limit: Positive | None = Field(
        None,
        examples=[100000],
        description="The base of increased-limits factors. Unset: the threshold.",
    )

    @field_validator("benchmark")
    @classmethod
    def _in_the_table(cls, benchmark: float | str | None) -> float | str | None:
        from analytics.pareto import BENCHMARKS  # SciPy loads only if a benchmark is set

        if isinstance(benchmark, str) and benchmark not in BENCHMARKS:
            raise ValueError(
                f'"{benchmark}" is not in the table. {suggestion(benchmark, BENCHMARKS)}'
            )
        return benchmark

    @property
    def benchmark_q(self) -> float | None:
        from analytics.pareto import BENCHMARKS

        return BENCHMARKS[self.benchmark][0] if isinstance(self.benchmark, str) else self.benchmark


class CalibrationSettings(Section):
    line: str | None = Field(
        None,
        examples=["other_liability"],
        description="The reference line to borrow from. Unset: the line of the segment's own name, "
        "or else the one that pays at the nearest speed.",
    )


class ReferenceSettings(Section):
    dataset: str | None = Field(
        None,
        examples=["industry"],
        description="A loaded dataset of annual triangles to calibrate on. Unset: the bundled "
        "Schedule P data.",
    )


class Company(Section):
    correlation: float | None = Field(
        None, ge=0, le=1, examples=[0.25], description="Between lines, in place of the estimate."
    )


class Discount(Section):
    rate: float | None = Field(
        None,
        gt=-0.2,
        lt=1,
        examples=[0.03],
        description="The annual rate, as a fraction. With no rate or curve, nothing is discounted.",
    )
    curve: str | None = Field(
        None,
        examples=["curve.csv"],
        description="A file of rates by term, in place of the rate.",
    )
    sheet: str | None = Field(
        None,
        examples=["RFR_spot_no_VA"],
        description="The curve's sheet, if several hold curves.",
    )
    column: str | None = Field(
        None, examples=["Euro"], description="The curve's header, if several columns hold rates."
    )
    yields: Literal["spot", "par"] | None = Field(
        None,
        examples=["spot"],
        description="Whether the curve holds annual spot rates, or par yields with half-yearly "
        "coupons, which are converted. Unset: a file that could hold either is refused.",
    )

    @model_validator(mode="before")
    @classmethod
    def _one_or_the_other(cls, given: object) -> object:
        """A rate or a file unsets the rest, so that a selection's replaces the general one.

        A sheet, a column or a kind of yield alone refines the curve that it inherits.
        """
        if not isinstance(given, dict) or not given:
            return given
        chosen = {name for name, value in given.items() if value is not None}
        if "rate" in chosen and chosen & {"curve", "sheet", "column", "yields"}:
            raise ValueError("give a rate or a curve, not both")
        is_whole = bool(chosen & {"rate", "curve"})
        return dict.fromkeys(cls.model_fields if is_whole else ["rate"]) | given

    @property
    def source(self) -> str:
        """Name the curve, so that two of one file are kept apart."""
        parts = (self.curve, self.sheet, self.column, self.yields and f"{self.yields} yields")
        return ", ".join(filter(None, parts))


class Risk(Section):
    confidence: float = Field(
        0.75, ge=0.5, le=0.999, description="The level of the risk adjustment by value at risk."
    )
    tvar_level: float | None = Field(
        None,
        ge=0,
        le=0.999,
        examples=[0.4],
        description="The level of the one by tail value at risk. Unset: risk.confidence.",
    )
    hazards_index: float = Field(
        1.85, ge=1, le=20, description="The index of the proportional hazards transform."
    )
    cost_of_capital: float = Field(0.06, ge=0, lt=1, description="A year's cost of the capital.")
    decay: float = Field(
        1, gt=0, le=1, description="Each later year's capital is tapered by this factor."
    )
    decay_floor: float = Field(0.5, ge=0, le=1, description="The least that the taper falls to.")


class SummarySettings(Section):
    methods: tuple[DistributionName, ...] = Field(
        ("calibrated", "mack", "bootstrap", "collective_risk", "lognormal"),
        min_length=1,
        description="A segment's headline is the first of these that can value it. selected "
        "puts the calibrated range around your own reserve.",
    )


class Industry(Section):
    companies: int = Field(45, ge=5, description="The largest writers of a line and year to use.")
    least_share: float = Field(
        0.001, ge=0, lt=1, description="Of the line's premium in a year, for a writer to be used."
    )
    mature_months: int = Field(36, ge=24, description="The age from which a year's error counts.")
    horizon: int = Field(4, ge=1, le=20, description="Years to forecast past the last such year.")
    fit: Literal["likelihood", "least_squares"] = Field(
        "likelihood", description="How the AR(2) is fitted: likelihood or least_squares."
    )
    constant: bool = Field(False, description="Give the AR(2) a constant; the paper has none.")


class Currency(Section):
    reporting: Annotated[str, Field(pattern="^[A-Za-z]{3}$"), AfterValidator(str.upper)] | None = (
        Field(
            None,
            examples=["USD"],
            description="The currency of totals. A segment that has none is taken to be in it.",
        )
    )
    rates: str | None = Field(
        None,
        examples=["exchange_rates.csv"],
        description="A file of date, currency and rate, in reporting units for one of that.",
    )

    @model_validator(mode="after")
    def _rates_need_a_currency(self) -> Self:
        if self.rates and not self.reporting:
            raise ValueError("rates needs currency.reporting, which they convert to")
        return self


class Ledger(Section):
    tolerance: float = Field(
        1, ge=0, description="A balance ties if it is within this many of the ledger's own units."
    )
    relative_tolerance: float = Field(
        0, ge=0, lt=1, description="It also ties if it is within this share of the ledger's figure."
    )


class Checks(Section):
    blocking: tuple[str, ...] = Field(
        (),
        examples=[["paid_exceeds_reported"]],
        description="Checks whose findings stop a refresh.",
    )


class Schedule(Section):
    cron: str = Field("0 6 15 1,4,7,10 *", description="When `reserving schedule` refreshes.")
    timezone: str = Field("UTC", description="The cron's time zone, such as America/New_York.")
    port: int = Field(4200, ge=1, le=65535, description="Of the Prefect server, if one is started.")
    retries: int = Field(5, ge=0, description="Further tries after a locked file or a server down.")
    retry_seconds: float = Field(120, ge=0, description="The wait between those tries.")


class Export(Section):
    parquet: str | None = Field(
        None, examples=["exports"], description="A folder for Parquet files."
    )
    xlsx: str | None = Field(
        None, examples=["reserves.xlsx"], description="A workbook of exhibits."
    )
    report: str | None = Field(None, examples=["report.html"], description="The HTML report.")
    signed_only: bool = Field(
        False,
        description="Export signed runs only: these exports then follow a signing, not a refresh.",
    )
    core_only: bool = Field(
        False, description="Export the core views alone, to Parquet and to PostgreSQL."
    )
    postgres: bool = Field(
        False, description="Publish to the PostgreSQL database in RESERVING_POSTGRES_URL."
    )
    postgres_schema: str = Field("mart", description="The schema that is published to.")
    postgres_draws: bool = Field(
        True, description="Include reserve_draws, by far the largest view."
    )


class Compute(Section):
    threads: int | None = Field(
        None,
        ge=1,
        examples=[4],
        description="Batches valued at once. Unset: one a core, up to 8. From 200 segments, each "
        "core in use gets a worker process.",
    )
    dask_scheduler: str | None = Field(
        None, examples=["tcp://127.0.0.1:8786"], description="Send batches to this Dask cluster."
    )
    wait_seconds: float = Field(600, ge=0, description="How long to wait for another writer.")
