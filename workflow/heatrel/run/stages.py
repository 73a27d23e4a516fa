"""The stages of the calculation, in order. This is the only list of them.

`assess()`, the rules' files and `params`, the result tables and the progress display all follow from it.
docs/architecture.md has the recipe for a new stage.

A stage imports its functions only when it runs. So Snakemake reads this list without loading pandas, and the
list can name the plan, which itself runs some of these stages on trial.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from heatrel.project.messages import Text
from heatrel.project.settings import PRESENTATION, Settings
from heatrel.run.declaration import Functions, Stage, UndeclaredError

if TYPE_CHECKING:
    from heatrel.assess.study import Study, Tables

STAGES: dict[str, Stage] = {}

# What reading the users' tables depends on, beside any setting that is named nowhere in this file.
INGEST_SETTINGS: tuple[str, ...] = ("inputs", "columns", "on_disconnected", "base_year")
INGEST_SETTINGS += ("buildings.indoor_temp_c", "buildings.min_temp_c", "age_offset_years", "method.rate.age_cap")
# What isolating the elements and solving the rings depends on.
OUTAGE_SETTINGS = ("horizons", "buildings", "hydraulics", "method.name", "method.isolation")

FIT = ["fit", "section_records", "repair_lines"]
SECTIONS = ["plan", *FIT, "cooling", "season", "stock", "alpha", "rates", "repair", "section_probability"]
POINTS = [*SECTIONS, "nodes", "consumer_probability", "network_probability"]
SYSTEMS = [*POINTS, "sources", "system_product"]


def stage(
    label: Text,
    needs: Sequence[str] = (),
    gives: Sequence[str] = (),
    may_give: Sequence[str] = (),
    settings: Sequence[str] = (),
) -> Callable[[Callable[[], Functions]], Stage]:
    """Add a stage to the list, under the name of the function that follows."""

    def declare(functions: Callable[[], Functions]) -> Stage:
        new = Stage(
            functions.__name__, label, tuple(needs), (*gives, *may_give), tuple(may_give), tuple(settings), functions
        )
        earlier = {table for known in STAGES.values() for table in known.gives}
        if unknown := set(new.needs) - earlier:
            raise UndeclaredError(f"stage {new.name} needs {sorted(unknown)}, which no earlier stage gives")
        if twice := set(new.gives) & earlier:
            raise UndeclaredError(f"stage {new.name} gives {sorted(twice)}, which an earlier stage gives")
        if unknown := {key.partition(".")[0] for key in new.settings} - (Settings.model_fields.keys() - PRESENTATION):
            raise UndeclaredError(f"stage {new.name} reads {sorted(unknown)}, which is no setting of the calculation")
        STAGES[new.name] = new
        return new

    return declare


@stage(
    Text("checking the settings", "проверка настроек"),
    settings=[*OUTAGE_SETTINGS, "age_offset_years", "climate", "method", "statistics", "failure_scenarios", "norms"],
)
def check() -> Functions:
    from heatrel.assess.preflight import preflight

    def note_findings(study: "Study") -> "Tables":
        study.findings += preflight(study.project, study.store)
        return {}

    return [note_findings]


@stage(
    Text("fitting the rates", "оценка интенсивности отказов"),
    gives=FIT,
    settings=["age_offset_years", "buildings", "climate", "method", "statistics"],
)
def fit() -> Functions:
    from heatrel.assess.statistics.fit import fit

    return [fit]


@stage(
    Text("the plan", "план мероприятий"),
    needs=FIT,
    gives=["plan", "jobs", "plan_search", "plan_curve", "plan_out_of_reach", "plan_targets"],
    settings=[*OUTAGE_SETTINGS, "plan", "norms"],
)
def plan() -> Functions:
    from heatrel.plan.stage import plan

    return [plan]


@stage(
    Text("temperature drop", "остывание зданий"),
    gives=["cooling", "season"],
    settings=["buildings", "climate", "method.name"],
)
def cooling() -> Functions:
    from heatrel.assess.climate import cooling

    return [cooling]


@stage(Text("sections in service", "состав сети по годам"), needs=["plan"], gives=["stock"], settings=["horizons"])
def stock() -> Functions:
    from heatrel.assess.sections.in_service import sections_in_service

    return [sections_in_service]


@stage(
    Text("α coefficients", "коэффициенты α"),
    needs=["stock"],
    gives=["alpha"],
    settings=["age_offset_years", "method.rate"],
)
def alpha() -> Functions:
    from heatrel.assess.sections.rates import alpha

    return [alpha]


@stage(
    Text("failure rates", "интенсивность отказов"),
    needs=[*FIT, "stock", "alpha"],
    gives=["rates", "ageing"],
    settings=["method.rate"],
)
def rates() -> Functions:
    from heatrel.assess.sections.rates import rates

    return [rates]


@stage(
    Text("repair times", "время восстановления"), needs=[*FIT, "stock"], gives=["repair"], settings=["method.repair"]
)
def repair() -> Functions:
    from heatrel.assess.sections.repairs import repair

    return [repair]


@stage(
    Text("sections", "вероятность по участкам"),
    needs=["plan", "cooling", "season", "stock", "rates", "repair"],
    gives=["section_probability"],
    may_give=["exposure"],
    settings=[*OUTAGE_SETTINGS, "method"],
)
def section_probability() -> Functions:
    from heatrel.assess.sections.probability import section_probability

    return [section_probability]


@stage(
    Text("consumers", "вероятность по потребителям"),
    needs=SECTIONS,
    gives=["nodes", "consumer_probability", "network_probability"],
    settings=["method", "norms"],
)
def point_probability() -> Functions:
    from heatrel.assess.consumers.points import point_probability

    return [point_probability]


@stage(
    Text("systems", "надёжность систем"),
    needs=POINTS,
    gives=["sources", "system_product"],
    settings=["norms"],
)
def system_product() -> Functions:
    from heatrel.assess.systems.sources import system_product

    return [system_product]


@stage(
    Text("paths", "расчётные пути"),
    needs=POINTS,
    gives=["paths", "path_rates", "worked_path", "worked_consumer"],
    settings=["norms"],
)
def paths() -> Functions:
    from heatrel.assess.consumers.paths import paths
    from heatrel.assess.consumers.worked import worked_consumer, worked_path

    return [paths, worked_path, worked_consumer]


@stage(
    Text("underdelivery", "недоотпуск"),
    needs=SYSTEMS,
    gives=["consumer_underdelivery", "system_underdelivery"],
    settings=["climate", "method.underdelivery"],
)
def underdelivery() -> Functions:
    from heatrel.assess.consumers.underdelivery import underdelivery

    return [underdelivery]


@stage(
    Text("recommendations", "рекомендации"),
    needs=[*SYSTEMS, "paths", *FIT, *plan.gives],
    gives=[
        "reserves",
        "weak_sections",
        "plan_years",
        "plan_systems",
        "plan_effect",
        "plan_shortfall",
        "plan_alternatives",
    ],
    settings=["norms", "plan"],
)
def recommendations() -> Functions:
    from heatrel.assess.systems.recommendations import recommendations
    from heatrel.plan.results.alternatives import alternatives
    from heatrel.plan.results.outcome import outcome
    from heatrel.plan.results.progress import progress

    return [recommendations, outcome, alternatives, progress]


@stage(
    Text("failure statistics", "статистика отказов"),
    needs=SYSTEMS,
    gives=[
        *["history", "history_totals", "pipe_rates", "age_rates", "age_bands", "survival", "repair_times"],
        *["regressions", "regression_terms", "consumer_intervals", "intervals", "doubtful", "sensitivity"],
        "final_sensitivity",
    ],
    settings=["statistics", "norms"],
)
def statistics() -> Functions:
    from heatrel.assess.statistics.history import history
    from heatrel.assess.statistics.uncertainty import uncertainty

    return [history, uncertainty]


@stage(
    Text("assumptions", "допущения"),
    needs=SYSTEMS,
    gives=["assumptions", "year_extremes", "data_requests", "record_comparison"],
    settings=["statistics", "norms"],
)
def assumptions() -> Functions:
    from heatrel.assess.checks.assumptions import assumptions
    from heatrel.assess.statistics.comparison import record_comparison
    from heatrel.assess.statistics.unknown_years import unknown_years

    return [assumptions, unknown_years, record_comparison]


@stage(
    Text("restoration", "показатели восстановления"),
    needs=SYSTEMS,
    gives=["restoration", "allocation"],
    settings=["restoration", "buildings", "climate"],
)
def restoration() -> Functions:
    from heatrel.assess.systems.restoration import restoration

    return [restoration]


@stage(
    Text("capacity", "баланс мощности"),
    needs=["stock", "plan"],
    gives=["capacity", "overloaded", "normal_heads"],
    settings=OUTAGE_SETTINGS,
)
def capacity() -> Functions:
    from heatrel.assess.checks.flows import flows
    from heatrel.assess.networks.capacity import capacity

    return [capacity, flows]


@stage(Text("weak reserves", "проверка резервирования"), needs=SECTIONS, gives=["weak_reserves"], settings=["climate"])
def weak_reserves() -> Functions:
    from heatrel.assess.accidents.reserves import weak_reserves

    return [weak_reserves]


@stage(
    Text("failure scenarios", "сценарии отказов"),
    needs=["plan", "stock", "repair"],
    gives=[
        *["failure_scenarios", "failure_valves", "failure_sections"],
        *["failure_consumers", "failure_heads", "failure_cooling", "worst_accidents", "remedies"],
    ],
    settings=[*OUTAGE_SETTINGS, "failure_scenarios", "climate"],
)
def scenarios() -> Functions:
    from heatrel.assess.accidents.stage import scenarios

    return [scenarios]


@stage(
    Text("the verdict", "итоговая оценка"),
    needs=[*SYSTEMS, *capacity.gives, "weak_reserves", *assumptions.gives],
    gives=["consumer_categories", "verdicts", "at_risk"],
)
def verdicts() -> Functions:
    from heatrel.assess.checks.verdict import categories, verdicts

    return [categories, verdicts]


@stage(
    Text("grades and priorities", "качество данных и приоритеты"),
    needs=[*SYSTEMS, *verdicts.gives, *assumptions.gives, "intervals", "sensitivity", "failure_scenarios"],
    gives=["data_grades", "priorities"],
)
def grades() -> Functions:
    from heatrel.assess.checks.grades import data_grades
    from heatrel.assess.checks.priorities import priorities

    return [data_grades, priorities]


@stage(
    Text("the jobs' reasons", "обоснование работ"),
    needs=[*SYSTEMS, "jobs", "plan_targets", "assumptions", "record_comparison"],
    gives=["job_reasons", "measure_costs", "plan_costs"],
)
def reasons() -> Functions:
    from heatrel.plan.results.costs import costs
    from heatrel.plan.results.reasons import job_reasons

    return [job_reasons, costs]


@stage(
    Text("variants", "варианты развития"),
    needs=[*SYSTEMS, "system_underdelivery", "verdicts", "jobs", "measure_costs"],
    gives=["variants", "variant_totals", "variant_consumers", "variant_jobs"],
    settings=["horizons", "plan"],
)
def variants() -> Functions:
    from heatrel.plan.variants import compare_variants

    return [compare_variants]


def giver(table: str) -> Stage:
    """The stage that gives a table."""
    return next(stage for stage in STAGES.values() if table in stage.gives)


def sources_of(stage: Stage) -> list[Stage]:
    """The stages whose tables a stage needs."""
    return [earlier for earlier in STAGES.values() if not set(stage.needs).isdisjoint(earlier.gives)]


def leading_to(last: Stage, given: Iterable[Stage] = ()) -> tuple[Stage, ...]:
    """A stage with all that it depends on, in order, leaving out the stages whose tables are `given`."""
    wanted = {last}
    for stage in reversed(STAGES.values()):
        if stage in wanted:
            wanted |= set(sources_of(stage)) - set(given)
    return tuple(stage for stage in STAGES.values() if stage in wanted)


def ingest_settings() -> set[str]:
    """The settings on which everything depends. A new one belongs here until a stage names it."""
    named = {key.partition(".")[0] for stage in STAGES.values() for key in stage.settings}
    return {*INGEST_SETTINGS, *(Settings.model_fields.keys() - PRESENTATION - named)}


def settings_of(stage: Stage) -> set[str]:
    """The settings that a stage may read: its own, and those that rerun it anyway through the tables it needs."""
    return ingest_settings().union(*(earlier.settings for earlier in leading_to(STAGES[stage.name])))
