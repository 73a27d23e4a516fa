"""The settings model: defaults, validation and the source of the reference page."""

import datetime
import math
from collections.abc import Mapping
from functools import reduce
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator
from pydantic_core import PydanticCustomError

Year = Annotated[int, Field(ge=1900, le=2200)]
Positive = Annotated[float, Field(gt=0)]
Probability = Annotated[float, Field(gt=0, le=1)]
Temperature = Annotated[float, Field(ge=-80, le=60)]

# Settings that change how the volume looks and no figure in it.
PRESENTATION = frozenset({"title", "report", "previous", "actualise"})
ASSUMED_SUPPLY_C = 95.0
"""Of the usual schedules, 95/70 needs the most water."""
USUAL_AGE_CAP = 25
SAMPLE_CLIMATE = {"season_h": 5232, "design_temp_c": -32, "mean_temp_c": -6.5, "min_temp_c": -48}
SAMPLE_SOURCES = ("пример", "sample")
"""What `climate.source` says in the config that `heatrel init` writes."""


def conflict(en: str, ru: str) -> PydanticCustomError:
    """A validation error of type `conflict`, with its Russian text in the context."""
    return PydanticCustomError("conflict", "{en}", {"en": en, "ru": ru})


def _as_text(value: Any) -> Any:
    """YAML reads 2012 and 2012-05-01 as a number and a date; on a title page they are text."""
    if isinstance(value, datetime.date):
        return value.strftime("%d.%m.%Y")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return str(value)
    return "" if value is None else value


Words = Annotated[str, BeforeValidator(_as_text)]


class Group(BaseModel):
    """A group of settings: unknown keys are refused, and each field's docstring describes it."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def _with_value(group: Any, key: str, value: Any) -> Any:
    name, _, rest = key.partition(".")
    return group.model_copy(update={name: _with_value(getattr(group, name), rest, value) if rest else value})


class Signature(Group):
    role: Words = ""
    """The signer's post."""
    name: Words = ""
    """The signer's name."""


class Title(Group):
    place: Words = ""
    """The town or district."""
    volume: Words = "Глава 11. Оценка надёжности теплоснабжения"
    """The volume's name."""
    customer: Words = ""
    """Who ordered the scheme."""
    contractor: Words = ""
    """Who made it."""
    code: Words = ""
    """The document's code, printed in the frame."""
    date: Words = ""
    """The date on the title page; the base year if empty."""
    signatures: list[Signature] = []
    """Lines to sign: a list of `{role, name}`, or a mapping of role to name."""
    scheme: Words = ""
    """The scheme's full name, with the town in the genitive. If set, it is printed in place of `place`."""
    period: Words = ""
    """The last year of the scheme, or the whole line, such as «на период с 2026 по 2040 год»."""
    city: Words = ""
    """Where the volume is issued, printed beside the date."""
    approval: Signature = Signature()
    """Who signs under «УТВЕРЖДАЮ» on the title page."""
    stage: Words = ""
    """«Стадия» in the title block."""
    developer: Words = ""
    """The surname at «Разраб.» in the title block."""
    checker: Words = ""
    """The surname at «Пров.»."""
    norm_controller: Words = ""
    """The surname at «Н. контр.»."""
    approver: Words = ""
    """The surname at «Утв.»."""

    @field_validator("signatures", mode="before")
    @classmethod
    def _any_form(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return [{"role": role, "name": name} for role, name in value.items()]
        if isinstance(value, list):
            return [{"role": item} if isinstance(item, str) else item for item in value]
        return value


class Gis(Group):
    join_m: Annotated[float, Field(ge=0, le=20)] = 0.2
    """Lines of a map that come this close are joined, m."""
    mend_m: Annotated[float, Field(ge=0, le=100)] = 2
    """A part that no source reaches is joined to the nearest line within this distance, m."""
    crs: Words | None = None
    """Coordinate system of `nodes`, and of layers that name none: `EPSG:28407`, a PROJ string, WKT or `local`."""


class Climate(Group):
    season_h: Annotated[float, Field(gt=0, le=8784)] | None = None
    """Length of the heating season, h; the climate table's sum if empty."""
    season_days: Annotated[float, Field(gt=0, le=366)] | None = None
    """The same in days, as СП 131.13330 prints it; in place of `season_h`."""
    design_temp_c: Annotated[float, Field(ge=-80, lt=8)] | None = None
    """Design outdoor temperature for heating, °C."""
    mean_temp_c: Annotated[float, Field(ge=-80, lt=8)] | None = None
    """Mean outdoor temperature of the season, °C."""
    min_temp_c: Temperature | None = None
    """Lowest outdoor temperature, °C."""
    below_design_h: Annotated[float, Field(ge=0)] | None = None
    """Hours of a season that are colder than the design temperature; without a climate table, 50 is assumed."""
    source: Words = ""
    """The document that the figures come from, such as an edition of СП 131.13330. The volume cites it."""

    @model_validator(mode="after")
    def _days_as_hours(self) -> Self:
        if self.season_days and self.season_h and abs(24 * self.season_days - self.season_h) > 24:
            raise conflict(
                "season_days and season_h disagree; keep one of them",
                "season_days и season_h противоречат друг другу; оставьте что-то одно",
            )
        if self.season_days and not self.season_h:
            self.__dict__["season_h"] = 24 * self.season_days
        return self

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        given = [t for t in (self.min_temp_c, self.design_temp_c, self.mean_temp_c) if t is not None]
        if any(colder >= warmer for colder, warmer in pairwise(given)):
            raise conflict(
                "the temperatures must rise in the order min_temp_c, design_temp_c, mean_temp_c",
                "температуры должны возрастать в порядке min_temp_c, design_temp_c, mean_temp_c",
            )
        if self.season_h and self.below_design_h and self.below_design_h >= self.season_h:
            raise conflict("below_design_h must be less than season_h", "below_design_h должно быть меньше season_h")
        return self


class Assume(Group):
    year_laid: Literal["worn"] | Year = "worn"
    """The year of a section that has none: a year, or `worn`, which is an age of `age_cap` in the base year."""
    diameter: Literal["error", "upstream"] = "error"
    """A section with no diameter is an error, or takes that of the section which feeds it."""


class Buildings(Group):
    beta_h: Positive = 40
    """Heat storage coefficient β, h."""
    indoor_temp_c: Temperature = 18
    """Indoor temperature before a failure, °C."""
    min_temp_c: Temperature = 12
    """Indoor temperature below which the supply has failed, °C."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_temp_c >= self.indoor_temp_c:
            raise conflict("min_temp_c must be below indoor_temp_c", "min_temp_c должна быть ниже indoor_temp_c")
        return self


class Norms(Group):
    source: Probability = 0.97
    """Least probability of failure-free operation of a source."""
    network: Probability = 0.9
    """The same for the network, at each delivery point."""
    consumer: Probability = 0.99
    """The same for a consumer's own equipment; a factor of the system's probability."""
    system: Probability = 0.86
    """The same for the whole system."""
    availability: Probability = 0.97
    """Least availability at each delivery point (Markov method)."""


class Rate(Group):
    model: Literal["ageing", "observed", "fitted", "blended", "auto"] = "auto"
    """Where failure rates come from. `auto` takes the town's own record, in any form, and without one `ageing`."""
    initial_per_km_year: Positive = 1.14e-5 * 8760
    """λ0, failures a km of route and year."""
    steady_until: Annotated[float, Field(ge=3)] = 17
    """Age up to which the rate is steady, years."""
    ageing_scale: Positive = 20
    """Scale of the ageing law, years."""
    age_cap: Annotated[float, Field(ge=1)] | None = USUAL_AGE_CAP
    """Age beyond which wear stops growing, years; `null` lifts the cap."""
    alpha_at: dict[float, Positive] = {}
    """α for single ages, overriding the law."""
    valve_per_year: Annotated[float, Field(ge=0)] = 2.28e-7 * 8760
    """Failures of one valve a year."""


class Coefficients(Group):
    a: float = 2.91
    """Coefficient a of the repair time, h."""
    b: float = 20.89
    """Coefficient b."""
    c: float = -1.88
    """Coefficient c, 1/km."""
    offset_h: float = 0
    """Added to the repair time, h."""


class Repair(Group):
    spacing: Literal["valves", "section"] = "valves"
    """The length in the formula: the distance between valves, or the section's own."""
    fitted: bool = True
    """Take repair times from the record, once it has ten timed repairs. Yearly totals can only lengthen them."""
    default: Coefficients = Coefficients()
    """Coefficients for a laying that has none of its own."""
    overground: Coefficients | None = None
    """Coefficients for overground pipes."""
    underground: Coefficients | None = None
    """Coefficients for underground pipes, and the fallback of the next three."""
    channel: Coefficients | None = None
    """Coefficients for pipes in a channel."""
    channelless: Coefficients | None = None
    """Coefficients for buried pipes."""
    tunnel: Coefficients | None = None
    """Coefficients for pipes in a tunnel."""
    basement: Coefficients | None = None
    """Coefficients for pipes in basements."""

    def coefficients(self, laying: str) -> Coefficients:
        """The coefficients in force for a laying, which may be empty."""
        own: Coefficients | None = getattr(self, laying) if laying else None
        buried = self.underground if laying in ("channel", "channelless", "tunnel") else None
        return own or buried or self.default


class Method(Group):
    name: Literal["markov", "path"] = "markov"
    """The Markov method of Chapter 11, or the path method of Book 10 and Chapter 9."""
    rate: Rate = Rate()
    repair: Repair = Repair()
    isolation: Literal["section", "valves", "chamber"] | None = None
    """What a failure shuts; by default `valves` in a system that has rows in that table, else `chamber`."""
    exposure: Literal["weighted", "full"] = "weighted"
    """How the cold hours are counted (path method)."""
    network: Literal["worst_route", "all_sections", "weakest_section"] = "worst_route"
    """What stands for the network's probability (path method)."""
    underdelivery: Literal["network", "system"] = "network"
    """Whose probability a system's underdelivery uses (path method)."""


class Hydraulics(Group):
    supply_temp_c: Annotated[float, Field(ge=50, le=200)] | None = None
    """Design supply temperature of a source or a substation that has none of its own, °C; 95 is assumed if empty."""
    return_temp_c: Annotated[float, Field(ge=30, le=90)] = 70
    """Its design return temperature, °C."""
    roughness_mm: Positive = 0.5
    """Equivalent roughness of the pipes, mm."""
    local_losses: Annotated[float, Field(ge=0)] = 0.3
    """Local losses as a share of friction losses."""
    consumer_head_m: Positive = 15
    """Head left to the worst consumer where the sources' heads are not given, m."""
    full_supply: Probability = 0.98
    """Relative supply that counts as full."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.return_temp_c >= (self.supply_temp_c or ASSUMED_SUPPLY_C):
            raise conflict("return_temp_c must be below supply_temp_c", "return_temp_c должна быть ниже supply_temp_c")
        return self


class Degrees(Group):
    supply: Annotated[int, Field(ge=1, le=6)] = 4
    """Degree of the polynomial of failure rate on age, for supply pipes."""
    return_: Annotated[int, Field(ge=1, le=6)] = Field(4, alias="return")
    """The same for return pipes."""
    hot_water: Annotated[int, Field(ge=1, le=6)] = 3
    """The same for hot-water pipes."""


class Statistics(Group):
    first_year: Year | None = None
    """First year that the log covers; that of its first record if empty."""
    last_year: Year | None = None
    """Last year that the log covers; that of its last record if empty."""
    periods: Annotated[list[Literal["heating", "test", "summer"]], Field(min_length=1)] = [
        "heating",
        "test",
        "summer",
    ]
    """Periods whose records count in the fitted rates."""
    main_from_m: Positive = 0.3
    """Diameter from which a section is a main, m."""
    degrees: Degrees = Field(default_factory=lambda: Degrees.model_validate({}))

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise conflict("first_year is after last_year", "first_year позже, чем last_year")
        return self


class Restoration(Group):
    technical_level: Positive = 1
    """Heat given after a renewal over heat given now, at the season's mean temperature."""


class Plan(Group):
    actions: list[Literal["relay", "duplicate", "link", "valve", "local_reserve"]] = [
        "relay",
        "duplicate",
        "valve",
        "local_reserve",
    ]
    """What the plan may do; `[]` turns it off. Links come from the `candidates` table and from `links`."""
    job_cost_m: Annotated[float, Field(ge=0)] = 25
    """What a job costs beside its metres, in metres of its first pipe."""
    min_job_m: Annotated[float, Field(ge=0)] = 30
    """Least length of a relaying or a duplicate, m."""
    valve_cost_m: Annotated[float, Field(ge=0)] = 10
    """What a valve costs, in metres of its pipe."""
    links: Literal["candidates", "nearby"] = "candidates"
    """`nearby` also proposes links between nodes that lie close on the map."""
    confidence: Annotated[float, Field(gt=0, lt=1)] | None = None
    """The chance that all the points of a system meet the norm at once, where there is a failure record."""
    timing: Literal["latest", "level"] = "latest"
    """Each job as late as it can be, or the cost spread over the years before each horizon."""
    price_year: Year | None = None
    """The year whose prices the `prices` table holds."""
    budget_per_horizon: Annotated[float, Field(ge=0)] | None = None
    """Most that may be spent on the networks between one horizon and the next, in the prices' unit of money."""
    budget_per_year: Annotated[float, Field(ge=0)] | None = None
    """Roubles that may be spent each year. What is unspent carries over, and long jobs are built in stages."""
    time_limit_s: Positive = 60
    """How much work may go into improving the plan. It is counted, not timed, so every machine gives the same plan."""

    @property
    def has_budget(self) -> bool:
        return self.budget_per_year is not None or self.budget_per_horizon is not None

    @property
    def in_jobs(self) -> bool:
        """Whether it matters to the cost which sections are worked on together."""
        return bool(self.job_cost_m or self.min_job_m)


class FailureScenario(Group):
    section: Words
    """The section that fails."""
    system: Words = ""
    """Its system, where the id alone does not settle it."""


OptionalPart = Literal[
    "statistics", "uncertainty", "scenarios", "restoration", "underdelivery", "plan", "changes",
    "appendix_consumers", "appendix_sections", "appendix_findings", "appendix_run",
]  # fmt: skip


class Report(Group):
    frame: Literal["gost", "plain"] = "gost"
    """The ГОСТ frame and stamps, or a running title and a page number."""
    detail: Literal["auto", "full", "summary"] = "auto"
    """How much of the calculation is printed."""
    templates: str | None = None
    """A folder whose files replace the templates and the stylesheet of the same name."""
    chapter: Annotated[int, Field(ge=1, le=999)] | None = None
    """The volume's chapter number in the book. With 11, headings, tables, figures and formulas are 11.1, 11.1.1…"""
    first_page: Annotated[int, Field(ge=1, le=9999)] = 1
    """The number of the volume's title page in the book. The other pages and the contents count on from it."""
    omit: list[OptionalPart] = []
    """Parts left out of the volume, with the sentences that refer to them. They are still computed."""

    @field_validator("omit", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value or []


class Actualise(Group):
    format: Literal["csv", "same"] = "csv"
    """Next year's tables: clean CSV files, or your own files with only the needed cells changed."""


class Settings(Group):
    """A project's config. Paths are relative to the config file."""

    title: Title = Title()
    inputs: Words = "."
    """A folder of tables, or one workbook."""
    on_disconnected: Literal["error", "exclude"] = "error"
    """What to do with parts that no source reaches."""
    columns: dict[str, dict[Words, str]] = {}
    """For each table, headings that are not recognised and the columns that they mean."""
    previous: Words | None = None
    """The last version's output folder; adds the chapter on changes."""
    base_year: Year
    """The year that the inventory describes."""
    age_offset_years: Annotated[float, Field(ge=-1, le=10)] = 0
    """Added to every age, years."""
    horizons: list[Year] = []
    """The years to assess; the base year alone if empty."""
    variant: Words | None = None
    """The variant of development that is adopted; the first in the table of measures if empty."""
    assume: Assume = Assume()
    gis: Gis = Gis()
    climate: Climate = Climate()
    buildings: Buildings = Buildings()
    norms: Norms = Norms()
    method: Method = Method()
    hydraulics: Hydraulics = Hydraulics()
    failure_scenarios: list[FailureScenario] = []
    """Failures to work through in the volume, beside those that are picked: ids, or `{section, system}`."""
    statistics: Statistics = Statistics()
    restoration: Restoration = Restoration()
    plan: Plan = Plan()
    report: Report = Report()
    actualise: Actualise = Actualise()

    @field_validator("failure_scenarios", mode="before")
    @classmethod
    def _bare_ids(cls, value: Any) -> Any:
        if isinstance(value, list):
            return [{"section": item} if isinstance(item, str | int) else item for item in value]
        return value

    @model_validator(mode="after")
    def _horizons_in_order(self) -> Self:
        if any(year < self.base_year for year in self.horizons):
            raise conflict("horizons cannot come before base_year", "годы в horizons не могут быть раньше base_year")
        self.horizons[:] = sorted(set(self.horizons)) or [self.base_year]
        return self

    def worn_year(self) -> float:
        """The year of a pipe that has reached the age cap in the base year; NaN with the cap lifted."""
        cap = self.method.rate.age_cap
        return math.nan if cap is None else math.floor(round(self.base_year + self.age_offset_years - cap, 9))

    def chosen(self) -> dict[str, Any]:
        """The settings that differ from this release's defaults, as plain data."""
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def changed(self, values: Mapping[str, Any]) -> Self:
        """A copy with other values under some keys of the config, such as `method.rate.age_cap`."""
        return reduce(lambda settings, pair: _with_value(settings, *pair), values.items(), self)

    def as_data(self) -> dict[str, Any]:
        """Plain data that `model_validate` turns back into these settings."""
        return self.model_dump(mode="json", by_alias=True)
