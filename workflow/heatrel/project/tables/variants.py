"""The result tables that compare the variants of development, and that sum the costs."""

from heatrel.project.tables import results as common
from heatrel.project.tables.plan import JOBS
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

_VARIANT = C("variant", "text", "Вариант развития", "the variant's name")
_ADOPTED = C("adopted", "flag", "Принятый вариант", "it is the variant of the scenario `measures`")
_PLAN_COST = C("plan_cost", "number", "Стоимость работ по плану, руб.", "of the plan that the variant would still need")
_TOTAL = C("total_cost", "number", "Общая стоимость, руб.", "of the measures and the plan, as far as they have prices")
_UNPRICED = C("unpriced_measures", "integer", "Мероприятий без стоимости", "measures that have no price")
_UNPRICED_JOBS = C("unpriced_jobs", "integer", "Работ без стоимости", "the plan's jobs that have none")
_WORSE_OFF = C("consumers_worse_off", "integer", "Потребителей со снижением надёжности", "see `variant_consumers`")
_HARMS = (
    C("failing_systems", "integer", "С планом: систем с нарушениями", "with its plan, the systems that fail a check"),
    C("failing_consumers", "integer", "С планом: потребителей ниже норматива", "and the consumers under a norm"),
    C("cold_consumers", "integer", "С планом: остывает при аварии", "the most that one accident in the network chills"),
    C("mobile_gcal_h", "number", "С планом: резерв на аварию, Гкал/ч", "the most standby heat that one needs"),
)
HARMS = tuple(column.name for column in _HARMS)
"""What the variants are compared by, each with its own plan at the last horizon. Less is better."""

VARIANTS = Table(
    "variants",
    "Варианты развития",
    "Each system in each variant of development. The other tables have its rows under the scenario `variant:NAME`.",
    (_VARIANT, common.YEAR, common.SYSTEM),
    (
        C("network_probability", "number", "Вероятность безотказной работы сети", "the network's P"),
        C("failing_consumers", "integer", "Потребителей ниже норматива", "consumers under a norm"),
        C("failing_load_gcal_h", "number", "Нагрузка ниже норматива, Гкал/ч", "their load"),
        common.UNDERDELIVERY,
        C("cost", "number", "Стоимость, руб.", "of the system's measures up to that year; empty if none has a cost"),
        C("status", "text", "Итог", "the `overall` check of `verdicts`"),
        _UNPRICED,
        _ADOPTED,
        C("same_as", "text", "Совпадает со сценарием", "the scenario in which this system was computed, if another"),
        *(_PLAN_COST, _TOTAL, _WORSE_OFF),
        C("plan_jobs", "integer", "Работ по плану", "that plan's jobs in the system up to that year"),
        C("plan_length_m", "number", "Длина работ по плану, м", "their length"),
        _UNPRICED_JOBS,
        C("network_probability_before", "number", "Вероятность без мероприятий", "the network's P in `base`"),
        C("lowers_system", "flag", "Снижает надёжность системы", "P is 0.001 under that, or only the variant fails"),
        C("no_worse", "flag", "Не уступает", "it does not lower the system, and no other variant does better there"),
    ),
)
VARIANT_TOTALS = Table(
    "variant_totals",
    "Варианты развития - итоги",
    "Each variant over all the systems and years.",
    (_VARIANT,),
    (
        _ADOPTED,
        C("cost", "number", "Стоимость мероприятий, руб.", "of its measures up to the last horizon"),
        *(_PLAN_COST, _TOTAL, _UNPRICED, _UNPRICED_JOBS),
        C("cheapest", "flag", "Наименьшая общая стоимость", "all of it has a price, and no other costs less"),
        C("no_worse", "flag", "Не уступает без плана", "it is no worse in every system and year"),
        C("lowered_systems", "text", "Системы со снижением надёжности", "the systems that it lowers in some year"),
        _WORSE_OFF,
        C(
            "planned_probability",
            "number",
            "С планом: наименьшая ВБР сети",
            "the least P at the last horizon, with its plan",
        ),
        *_HARMS,
        C(
            "worse_in",
            "text",
            "С планом: в чём уступает",
            "those of the last four in which another variant does better",
            is_list=True,
        ),
    ),
)
VARIANT_CONSUMERS = Table(
    "variant_consumers",
    "Варианты развития - потребители",
    "The consumers whose P a variant lowers by 0.001, or whom it takes under a norm. The greatest fall comes first.",
    (_VARIANT, common.YEAR, common.SYSTEM, common.CONSUMER),
    (common.PROBABILITY, C("probability_before", "number", "Вероятность без мероприятий", "in `base`"), common.MEETS),
)
VARIANT_JOBS = Table(
    "variant_jobs",
    "Варианты развития - работы",
    "The jobs that each variant would still need, with no budget.",
    (_VARIANT, common.YEAR, common.ACTION, common.SYSTEM),
    (
        *(common.FROM_NODE, common.TO_NODE, common.NODE, common.SOURCE, common.CONSUMER),
        *(
            common.LENGTH,
            common.DIAMETER,
            *(c for c in JOBS.columns if c.name in ("least_diameter_m", "relaid_m", "branch_ends")),
        ),
        C("cost", "number", "Стоимость, руб.", "empty if it has no price"),
    ),
)
MEASURE_COSTS = Table(
    "measure_costs",
    "Стоимость мероприятий схемы",
    "The scheme's own measures with their costs, in the adopted variant.",
    (common.YEAR, common.ACTION, common.SYSTEM),
    (
        *(common.SECTION, common.SOURCE, common.CONSUMER, common.NODE, common.FROM_NODE, common.TO_NODE),
        *(common.LENGTH, common.DIAMETER),
        C("cost", "number", "Стоимость, руб.", "its own, or else by the price lists; empty with neither"),
        C("cost_estimated", "flag", "Стоимость по ценам", "the cost comes from the price lists"),
        C("in_job", "flag", "Вошло в рекомендуемую работу", "a job of the plan takes it over, and bears its cost"),
    ),
)
VARIANT_MEASURES = Table(
    "variant_measures",
    "Варианты развития - мероприятия",
    "Each variant's measures with their costs, beside its own plan. One that is common to all has a row in each.",
    (_VARIANT, common.YEAR, common.ACTION, common.SYSTEM),
    MEASURE_COSTS.values,
)
PLAN_COSTS = Table(
    "plan_costs",
    "Затраты по системам",
    "What each system that has measures or jobs needs in all. A cost is empty if nothing in it has a price.",
    (common.SYSTEM,),
    (
        C("measures_cost", "number", "Мероприятия схемы, руб.", "the scheme's own measures, in the adopted variant"),
        C("build_now_cost", "number", "Работы к выполнению, руб.", "the plan's jobs to build now"),
        C("check_first_cost", "number", "Работы после уточнения данных, руб.", "and those marked `check_first`"),
        *(_TOTAL, _UNPRICED, _UNPRICED_JOBS),
    ),
)

TABLES = (VARIANTS, VARIANT_TOTALS, VARIANT_CONSUMERS, VARIANT_MEASURES, VARIANT_JOBS, MEASURE_COSTS, PLAN_COSTS)
