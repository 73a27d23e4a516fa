"""The result tables of the verdict: every check, who fails them, and what to do first."""

from heatrel.project.messages.checks import blocks
from heatrel.project.tables import results as r
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

NORMS = ("source", "network", "system", "availability")
CHECKS = tuple(blocks("check"))
"""What `overall` sums up, in the order of `verdicts`."""

VERDICTS = Table(
    "verdicts",
    "Все проверки",
    "Every check of each system. See [the verdict](verdict.md).",
    (*r.STATE, C("check", "text", "Проверка", "`" + "`, `".join(CHECKS) + "` or `overall`")),
    (
        C("status", "text", "Итог", "`met`, `failed`, `uncertain` or `not_assessed`"),
        C(
            "value",
            "number",
            "Значение",
            "P or K; the least relative supply, the longest cut in hours, the load in Gcal/h, or the velocity; "
            "for `data`, the share of the length whose year is assumed; "
            "for `record`, the recorded figure over the one in use",
        ),
        C("norm", "number", "Норматив", "what the value is held against; for `capacity`, the capacity"),
        C("count", "integer", "Число объектов", "the sources, consumers or points that fail the check or are in doubt"),
        C(
            "cause",
            "text",
            "Причина",
            "why `data` or `record` is uncertain; several are parted by spaces",
            is_list=True,
        ),
        C("names", "text", "Объекты", "the first five of the objects that fail, one on a line"),
    ),
)
AT_RISK = Table(
    "at_risk",
    "Потребители ниже норматива",
    "The consumers that fail a check: those of category 1 that are left short first, and then by P.",
    (*r.STATE, r.CONSUMER),
    (
        C("name", "text", "Наименование", "its name"),
        r.NODE,
        r.LOAD,
        C("category", "integer", "Категория", "its category"),
        r.PROBABILITY,
        r.AVAILABILITY,
        C(
            "longest_cut_h",
            "number",
            "Наибольший перерыв, ч",
            "longest repair with too little supply to hold its limit",
        ),
        r.MEETS_P,
        r.MEETS_K,
        C("category_meets_norm", "flag", "Требование категории выполнено", "it passes its category's check"),
    ),
)
RECORD_COMPARISON = Table(
    "record_comparison",
    "Сравнение со статистикой",
    "The town's own record beside the figures in use. A recorded figure is empty where there is none.",
    (r.SYSTEM,),
    (
        C("initial_per_km_year", "number", "Принятая λ0, 1/(км·год)", "λ0 in force"),
        C("recorded_per_km_year", "number", "λ0 по статистике, 1/(км·год)", "λ0 of the whole town's record"),
        C("repair_h", "number", "Принятое время восстановления, ч", "the mean in use, weighted by the failures"),
        C("recorded_repair_h", "number", "Время по статистике, ч", "the system's recorded mean, else the town's"),
        C("exposure_km_years", "number", "Приведённая наработка, км·год", "what the record covers of this system"),
    ),
)
DATA_GRADES = Table(
    "data_grades",
    "Качество данных",
    "How good each system's data are. See [the verdict](verdict.md#the-grade-of-the-data).",
    (r.SYSTEM,),
    (
        C("grade", "text", "Качество исходных данных", "`high`, `medium` or `low`"),
        C(
            "reasons",
            "text",
            "Что его снижает",
            "what keeps it from `high`; several are parted by spaces",
            is_list=True,
        ),
    ),
)
PRIORITIES = Table(
    "priorities",
    "Приоритетные участки",
    "The one ranking of sections. See [the verdict](verdict.md#priorities).",
    (C("rank", "integer", "Очерёдность", "1 comes first"),),
    (
        *(r.SYSTEM, r.SECTION, r.FROM_NODE, r.TO_NODE, r.LENGTH, r.DIAMETER),
        C("year_laid", "number", "Год прокладки", "year of laying"),
        C("risk", "number", "Риск, Гкал/ч в год", "failures a year that chill buildings × those buildings' load"),
        C("under_norm", "flag", "Определяет невыполнение норматива", "it weighs on points under the norm"),
        C("cuts_category_1", "flag", "Питает первую категорию", "its failure leaves such a consumer short"),
        C("cold_consumers", "integer", "Остывает потребителей", "buildings too cold in its accident scenario"),
        C("recorded_failures", "number", "Повторных отказов", "its failures on record, if they repeat beyond chance"),
        C("plan_action", "text", "Мероприятие плана", "what the plan does to it"),
        C("plan_year", "integer", "Год мероприятия", "and when"),
    ),
)

TABLES = (VERDICTS, DATA_GRADES, AT_RISK, PRIORITIES, RECORD_COMPARISON)
