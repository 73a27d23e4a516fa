"""The stages of the calculation, in order. This is the only list of them.

`assess()`, the rules' files and `params`, the result tables and the progress display all follow from it.
docs/architecture.md has the recipe for a new stage.

A stage names its functions, and imports them only when it runs. So Snakemake reads this list without loading pandas.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from heatrel.project.messages import Text
from heatrel.project.settings import PRESENTATION, Settings


class UndeclaredError(Exception):
    """The code and the declaration of a stage disagree. This is a programmer's mistake, never the user's."""


@dataclass(frozen=True, eq=False)
class Stage:
    """One step of the calculation, over all systems, years and scenarios."""

    name: str
    """Also the name of its rule, and of its folder in `work/steps`."""
    label: Text
    """What the progress display calls it."""
    runs: Sequence[str]
    """The functions that make its tables, in order, each as `module:function` under `heatrel`."""
    needs: Sequence[str] = ()
    """The tables of earlier stages that it reads. The input tables are open to every stage."""
    gives: Sequence[str] = ()
    optional: Sequence[str] = ()
    """Those of `gives` that some projects do not have, such as a table of one method only."""
    settings: Sequence[str] = ()
    """The settings that it reads, each a key of the config such as `norms` or `method.rate`."""


STAGES: dict[str, Stage] = {}


def stage(name: str, label: Text, **declared: Any) -> None:
    """Add a stage to the list."""
    new, earlier = Stage(name, label, **declared), set(tables_of(*STAGES))
    if unknown := set(new.needs) - earlier:
        raise UndeclaredError(f"stage {name} needs {sorted(unknown)}, which no earlier stage gives")
    if twice := set(new.gives) & earlier:
        raise UndeclaredError(f"stage {name} gives {sorted(twice)}, which an earlier stage gives")
    if unknown := {key.partition(".")[0] for key in new.settings} - (Settings.model_fields.keys() - PRESENTATION):
        raise UndeclaredError(f"stage {name} reads {sorted(unknown)}, which is no setting of the calculation")
    STAGES[name] = new


def tables_of(*names: str) -> list[str]:
    """The tables that some stages give."""
    return [table for name in names for table in STAGES[name].gives]


def giver(table: str) -> Stage:
    """The stage that gives a table."""
    return next(stage for stage in STAGES.values() if table in stage.gives)


def leading_to(*last: Stage) -> list[Stage]:
    """Some stages with all that they depend on, in order."""
    wanted = set(last)
    for stage in reversed(STAGES.values()):
        if stage in wanted:
            wanted.update(earlier for earlier in STAGES.values() if not set(stage.needs).isdisjoint(earlier.gives))
    return [stage for stage in STAGES.values() if stage in wanted]


def ingest_settings() -> set[str]:
    """The settings on which everything depends. A new one belongs here until a stage names it."""
    named = {key.partition(".")[0] for stage in STAGES.values() for key in stage.settings}
    return {*INGEST_SETTINGS, *(Settings.model_fields.keys() - PRESENTATION - named)}


def settings_of(stage: Stage) -> set[str]:
    """The settings that a stage may read: its own, and those that rerun it anyway through the tables it needs."""
    return ingest_settings().union(*(earlier.settings for earlier in leading_to(stage)))


# What reading the users' tables depends on, beside any setting that is named nowhere in this file.
INGEST_SETTINGS: tuple[str, ...] = ("inputs", "columns", "on_disconnected", "base_year")
INGEST_SETTINGS += ("buildings.indoor_temp_c", "buildings.min_temp_c", "age_offset_years", "method.rate.age_cap")
# What isolating the elements and solving the rings depends on.
OUTAGE_SETTINGS = ("horizons", "buildings", "hydraulics", "method.name", "method.isolation")

FIT = ["fit", "section_records", "repair_lines"]
SECTIONS = ["plan", *FIT, "cooling", "season", "stock", "alpha", "rates", "repair", "section_probability"]
POINTS = [*SECTIONS, "nodes", "consumer_probability", "network_probability"]
SYSTEMS = [*POINTS, "sources", "system_product"]

stage(
    "check",
    Text("checking the settings", "проверка настроек"),
    runs=["assess.preflight:check_project"],
    settings=[*OUTAGE_SETTINGS, "age_offset_years", "climate", "method", "statistics", "failure_scenarios", "norms"],
)
stage(
    "fit",
    Text("fitting the rates", "оценка интенсивности отказов"),
    runs=["assess.statistics.fit:fit"],
    gives=FIT,
    settings=["age_offset_years", "buildings", "climate", "method", "statistics"],
)
stage(
    "plan",
    Text("the plan", "план мероприятий"),
    runs=["plan.stage:plan"],
    needs=FIT,
    gives=["plan", "jobs", "plan_search", "plan_curve", "plan_out_of_reach", "plan_targets"],
    settings=[*OUTAGE_SETTINGS, "plan", "norms"],
)
stage(
    "cooling",
    Text("temperature drop", "остывание зданий"),
    runs=["assess.climate:cooling"],
    gives=["cooling", "season"],
    settings=["buildings", "climate", "method.name"],
)
stage(
    "stock",
    Text("sections in service", "состав сети по годам"),
    runs=["assess.sections.in_service:sections_in_service"],
    needs=["plan"],
    gives=["stock"],
    settings=["horizons"],
)
stage(
    "alpha",
    Text("α coefficients", "коэффициенты α"),
    runs=["assess.sections.rates:alpha"],
    needs=["stock"],
    gives=["alpha"],
    settings=["age_offset_years", "method.rate"],
)
stage(
    "rates",
    Text("failure rates", "интенсивность отказов"),
    runs=["assess.sections.rates:rates"],
    needs=[*FIT, "stock", "alpha"],
    gives=["rates", "ageing"],
    settings=["method.rate"],
)
stage(
    "repair",
    Text("repair times", "время восстановления"),
    runs=["assess.sections.repairs:repair"],
    needs=[*FIT, "stock"],
    gives=["repair"],
    settings=["method.repair"],
)
stage(
    "section_probability",
    Text("sections", "вероятность по участкам"),
    runs=["assess.sections.probability:section_probability"],
    needs=["plan", "cooling", "season", "stock", "rates", "repair"],
    gives=["section_probability", "exposure"],
    optional=["exposure"],
    settings=[*OUTAGE_SETTINGS, "method"],
)
stage(
    "point_probability",
    Text("consumers", "вероятность по потребителям"),
    runs=["assess.consumers.points:point_probability"],
    needs=SECTIONS,
    gives=["nodes", "consumer_probability", "network_probability"],
    settings=["method", "norms"],
)
stage(
    "system_product",
    Text("systems", "надёжность систем"),
    runs=["assess.systems.sources:system_product"],
    needs=POINTS,
    gives=["sources", "system_product"],
    settings=["norms"],
)
stage(
    "paths",
    Text("paths", "расчётные пути"),
    runs=[
        "assess.consumers.paths:paths",
        "assess.consumers.worked:worked_path",
        "assess.consumers.worked:worked_consumer",
    ],
    needs=POINTS,
    gives=["paths", "path_rates", "worked_path", "worked_consumer"],
    settings=["norms"],
)
stage(
    "underdelivery",
    Text("underdelivery", "недоотпуск"),
    runs=["assess.consumers.underdelivery:underdelivery"],
    needs=SYSTEMS,
    gives=["consumer_underdelivery", "system_underdelivery"],
    settings=["climate", "method.underdelivery"],
)
stage(
    "recommendations",
    Text("recommendations", "рекомендации"),
    runs=[
        "assess.systems.recommendations:recommendations",
        "plan.results.outcome:outcome",
        "plan.results.alternatives:alternatives",
        "plan.results.progress:progress",
    ],
    needs=[*SYSTEMS, *tables_of("plan"), "paths"],
    gives=[
        *["reserves", "weak_sections"],
        *["plan_years", "plan_systems", "plan_effect", "plan_shortfall", "plan_alternatives"],
    ],
    settings=["norms", "plan"],
)
stage(
    "statistics",
    Text("failure statistics", "статистика отказов"),
    runs=[
        "assess.statistics.history:history",
        "assess.statistics.sensitivity:sensitivity",
        "assess.statistics.intervals:intervals",
    ],
    needs=SYSTEMS,
    gives=[
        *["history", "history_totals", "pipe_rates", "age_rates", "age_bands", "survival", "repair_times"],
        *["regressions", "regression_terms", "consumer_intervals", "intervals", "doubtful", "sensitivity"],
        "final_sensitivity",
    ],
    settings=["statistics", "norms"],
)
stage(
    "assumptions",
    Text("assumptions", "допущения"),
    runs=[
        "assess.checks.assumptions:assumptions",
        "assess.statistics.unknown_years:unknown_years",
        "assess.statistics.comparison:record_comparison",
    ],
    needs=SYSTEMS,
    gives=["assumptions", "year_extremes", "data_requests", "record_comparison"],
    settings=["statistics", "norms"],
)
stage(
    "restoration",
    Text("restoration", "показатели восстановления"),
    runs=["assess.systems.restoration:restoration"],
    needs=SYSTEMS,
    gives=["restoration", "allocation"],
    settings=["restoration", "buildings", "climate"],
)
stage(
    "capacity",
    Text("capacity", "баланс мощности"),
    runs=["assess.networks.capacity:capacity", "assess.checks.flows:flows"],
    needs=["stock", "plan"],
    gives=["capacity", "overloaded", "normal_heads"],
    settings=OUTAGE_SETTINGS,
)
stage(
    "weak_reserves",
    Text("weak reserves", "проверка резервирования"),
    runs=["assess.accidents.reserves:weak_reserves"],
    needs=SECTIONS,
    gives=["weak_reserves"],
    settings=["climate"],
)
stage(
    "scenarios",
    Text("failure scenarios", "сценарии отказов"),
    runs=["assess.accidents.stage:scenarios", "assess.accidents.stage:remedies"],
    needs=["plan", "stock", "repair"],
    gives=[
        *["failure_scenarios", "failure_valves", "failure_sections"],
        *["failure_consumers", "failure_heads", "failure_cooling", "worst_accidents", "remedies"],
    ],
    settings=[*OUTAGE_SETTINGS, "failure_scenarios", "climate"],
)
stage(
    "verdicts",
    Text("the verdict", "итоговая оценка"),
    runs=["assess.checks.verdict:categories", "assess.checks.verdict:verdicts"],
    needs=[*SYSTEMS, *tables_of("capacity"), "weak_reserves", *tables_of("assumptions")],
    gives=["consumer_categories", "verdicts", "at_risk"],
)
stage(
    "grades",
    Text("grades and priorities", "качество данных и приоритеты"),
    runs=["assess.checks.grades:data_grades", "assess.checks.priorities:priorities"],
    needs=[
        *SYSTEMS,
        *tables_of("verdicts"),
        *tables_of("assumptions"),
        "intervals",
        "sensitivity",
        "failure_scenarios",
    ],
    gives=["data_grades", "priorities"],
)
stage(
    "reasons",
    Text("the jobs' reasons", "обоснование работ"),
    runs=["plan.results.reasons:job_reasons", "plan.results.costs:costs"],
    needs=[*SYSTEMS, "jobs", "plan_targets", "assumptions", "record_comparison"],
    gives=["job_reasons", "measure_costs", "plan_costs"],
)
stage(
    "variants",
    Text("variants", "варианты развития"),
    runs=["plan.variants:compare_variants"],
    needs=[*SYSTEMS, "system_underdelivery", "verdicts", "jobs"],
    gives=["variants", "variant_totals", "variant_consumers", "variant_measures", "variant_jobs"],
    settings=["horizons", "plan"],
)
