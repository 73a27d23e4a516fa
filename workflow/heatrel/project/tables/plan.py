"""The result tables of the plan."""

from dataclasses import replace

from heatrel.project.tables import results as common
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

_COST = C("cost", "number", "Стоимость", "roubles, or without `prices` length × diameter; empty if not priced")
_JOB = C("job", "integer", "Номер работы", "the job's number: by year, and within a year the most useful first")
_VALVE_NODE = replace(common.NODE, en="the node at which a valve is set")
_RESERVED = replace(common.CONSUMER, en="the consumer that gets a local reserve")
_TO_SYSTEM = C("to_system", "text", "Система конечного узла", "where a link ends in another system")
_NETWORK_P = C("network_probability", "number", "Вероятность безотказной работы сети", "the network's P")
_FAILING = C("failing_consumers", "integer", "Потребителей ниже норматива", "consumers under a norm")
_FAILING_LOAD = C("failing_load_gcal_h", "number", "Нагрузка ниже норматива, Гкал/ч", "their load")


def _with_before(*columns: C) -> tuple[C, ...]:
    """Each column, followed by the same figure without the plan."""
    earlier = (
        C(f"{c.name}_before", c.kind, f"Без плана: {c.ru[0].lower()}{c.ru[1:]}", "without the plan") for c in columns
    )
    return tuple(column for pair in zip(columns, earlier, strict=True) for column in pair)


PLAN = Table(
    "plan",
    "План мероприятий",
    "The computed measures, without the user's own. It can be used as a `measures` table.",
    (
        common.YEAR,
        common.ACTION,
        common.SYSTEM,
        replace(common.SECTION, en="the section, or a link's new id"),
    ),
    (
        *(common.LENGTH, common.DIAMETER, replace(_COST, en=_COST.en + ". A job's first row has its fixed cost too")),
        *(common.SOURCE, common.FROM_NODE, common.TO_NODE, _VALVE_NODE, _RESERVED, _TO_SYSTEM, _JOB),
    ),
)

_HELPED = (
    C(
        "consumers_helped",
        "integer",
        "Потребителей с возросшей надёжностью",
        "consumers, or bare points, whose P it raises noticeably",
    ),
    C("load_helped_gcal_h", "number", "Их нагрузка, Гкал/ч", "their load"),
)
_REASONS = (
    C("gain", "number", "Прирост вероятности", "in the least P that it helps, with all the other jobs done"),
    C("reason", "text", "Обоснование (англ.)", "the next columns in a phrase"),
    C("reason_ru", "text", "Обоснование", "the same in Russian"),
    C("check_first", "flag", "Сначала уточнить данные", "it is not needed if some doubtful data turn out well"),
    C("check_data", "text", "Что уточнить", "which: `year_laid`, `diameter_m`, `repair_h`", is_list=True),
    C("check_sections", "text", "Участки для уточнения", "the sections whose year or diameter matters most"),
    C("purpose", "text", "Назначение", "`norm`, `nearer`, `worn`, `stage`, `supports`, `category` or `source`"),
    C("year_laid", "number", "Год прокладки", "of the oldest pipe that it works on"),
    C("year_assumed", "flag", "Год принят", "that year is assumed"),
    C("recorded_failures", "number", "Учтено отказов", "on all those pipes"),
    C("consumers_lifted", "integer", "Доводится до норматива потребителей", "consumers that would fail without it"),
    C("judged_year", "integer", "Год оценки", "the horizon, or the plan's end, at which that is judged"),
    C("weakest_consumer", "text", "Наименее надёжный потребитель", "the consumer that has that P"),
    C("weakest_node", "text", "Его узел", "its node"),
    C("weakest_system", "text", "Его система", "its system, which for a link may not be the job's"),
    C("probability_without", "number", "Вероятность без этой работы", "its P without the job"),
    C("probability_with", "number", "Вероятность с этой работой", "and with it"),
    C("gain_estimated", "flag", "Прирост оценён приближённо", "the town is too large to compute again without it"),
)
JOB_REASONS = (*_HELPED, *_REASONS)
"""The columns of `jobs` that come from the town recomputed with the plan."""

JOBS = Table(
    "jobs",
    "Перечень работ",
    "The plan as jobs. A job is a connected run of pipe with one action and one year, or a single other measure.",
    (_JOB,),
    (
        *(common.YEAR, common.ACTION, common.SYSTEM),
        replace(common.FROM_NODE, en="the end that is nearest to the source, or a valve's node"),
        replace(common.TO_NODE, en="the farthest end, or the other end of a valve's pipe"),
        common.LENGTH,
        replace(common.DIAMETER, en="the first pipe's diameter"),
        _COST,
        *_HELPED,
        replace(common.SECTION, en="the first section"),
        C("section_count", "integer", "Число участков", "how many sections it lays"),
        C("least_diameter_m", "number", "Наименьший диаметр, м", "its thinnest pipe's diameter"),
        *(_VALVE_NODE, _RESERVED, common.SOURCE, _TO_SYSTEM),
        C("relaid_m", "number", "Перекладка в той же траншее, м", "worn pipe that is relaid beside a duplicate"),
        C(
            "scheme_year",
            "integer",
            "Год мероприятия схемы",
            "the scheme's own work on this pipe, which should become this job",
        ),
        C("stage", "integer", "Этап", "which stage of a long job it is, under a budget"),
        C("stages", "integer", "Число этапов", "how many stages that job has"),
        C("sections", "text", "Участки", "all the sections that it works on, finished or not"),
        C("branch_ends", "text", "Концы ответвлений", "where its other branches end, if it has any"),
        *_REASONS,
    ),
)

SEARCH = Table(
    "plan_search",
    "Поиск плана",
    "One row: how the search for measures on the networks ended.",
    (),
    (
        C(
            "plan_status",
            "text",
            "Итог поиска",
            "`optimal`, `near_optimal`, `not_needed`, `no_horizon` or `off`",
        ),
        replace(_COST, en="the plan's cost"),
        C(
            "cost_bound",
            "number",
            "Нижняя граница стоимости",
            "no plan costs less; empty if the budget limits",
        ),
        C(
            "optimality_gap",
            "number",
            "Отклонение от границы",
            "of the cost, or of the load left under a budget",
        ),
        C(
            "bound_estimated",
            "flag",
            "Граница оценочная",
            "the bound rests on estimates for duplicates and links",
        ),
        C("budget_limits", "flag", "План ограничен бюджетом", "the whole plan would overrun the budget"),
        C("cost_without_budget", "number", "Стоимость без ограничения бюджета", "the whole plan's cost"),
        C("budget", "number", "Бюджет", "`plan.budget_per_horizon`, in the unit of `cost`"),
        C(
            "staging_cost",
            "number",
            "Удорожание от деления на этапы",
            "what `timing: level` adds by building long jobs in stages",
        ),
        C("budget_per_year", "number", "Бюджет на год, руб.", "`plan.budget_per_year`"),
    ),
)

CURVE = Table(
    "plan_curve",
    "Отдача плана",
    "The plan's measures on the networks, the most useful first, recomputed part by part.",
    (C("step", "integer", "Шаг", "0 is no measure, and the last is the whole plan"),),
    (
        replace(common.YEAR, en="the horizon that is judged: the one at which the plan does most"),
        C("measures_done", "integer", "Выполнено мероприятий", "measures so far"),
        replace(_COST, en="their cost"),
        C(
            "points_brought_up",
            "integer",
            "Доведено до норматива расчётных узлов",
            "so many fewer delivery points fail",
        ),
        C("load_brought_up_gcal_h", "number", "Доведённая до норматива нагрузка, Гкал/ч", "their load"),
    ),
)

EFFECT = Table(
    "plan_effect",
    "Результат плана",
    "Each system at each horizon after the base year, with the plan and without it.",
    (common.YEAR, common.SYSTEM),
    (
        *_with_before(_NETWORK_P, common.SYSTEM_P, common.AVAILABILITY, _FAILING, _FAILING_LOAD, common.MEETS),
        C("failing_points", "integer", "Расчётных узлов ниже норматива", "delivery points under a norm"),
        C(
            "network_target",
            "number",
            "Требуемая вероятность для сети",
            "the network's P that both norms need",
        ),
    ),
)

SHORTFALL = Table(
    "plan_shortfall",
    "Норматив не достигнут",
    "The delivery points that still fail with the plan. The three shares are of −ln P, or of 1 − K if P is met.",
    (common.YEAR, common.SYSTEM, common.NODE, replace(common.CONSUMER, en="the consumer, if there is one")),
    (
        common.LOAD,
        *_with_before(common.PROBABILITY),
        common.AVAILABILITY,
        C("obstacle", "text", "Причина", "`actions`, `budget` or `too_early`"),
        C("share_on_route", "number", "Доля нерезервированных участков", "from pipes on its only route"),
        C(
            "share_shut_with",
            "number",
            "Доля совместных отключений",
            "from others that are shut together with it",
        ),
        C("share_in_part", "number", "Доля ограничений подачи", "(M) from failures that reduce its supply"),
        C("remedy", "text", "Что поможет", "by the greatest share: `reserve_line`, `valves` or `capacity`"),
        C(
            "repair_factor",
            "number",
            "Требуемая доля времени ремонта",
            "repair times × this would do; in tenths",
        ),
        C("check", "text", "Невыполненный норматив", "`probability`, `availability`, `category_1` or `category_2`"),
    ),
)

ALTERNATIVES = Table(
    "plan_alternatives",
    "Вместо перестройки сети",
    "Each system of which the plan lays over half anew, in its worst year without the plan, and what else would do.",
    (common.SYSTEM,),
    (
        common.YEAR,
        C("rebuilt_share", "number", "Доля сети в плане", "the share of its length that is relaid or duplicated"),
        _with_before(common.PROBABILITY)[1],
        C("worn_share", "number", "Доля изношенных сетей", "the share of its length past `steady_until`"),
        C("shortest_repair_h", "number", "Наименьшее время восстановления, ч", "the shortest repair in use"),
        C("longest_repair_h", "number", "Наибольшее время восстановления, ч", "and the longest"),
        C("enough_repair_h", "number", "Достаточное время восстановления, ч", "it passes if no repair takes longer"),
        C("enough_rate_factor", "number", "Достаточная доля интенсивности отказов", "or with failure rates × this"),
    ),
)

YEARS = Table(
    "plan_years",
    "План по годам",
    "Under `budget_per_year`: what each year spends, and how the town then stands.",
    (common.YEAR,),
    (
        replace(_COST, en="roubles spent in the year"),
        replace(common.LENGTH, en="the pipe that is laid"),
        C("budget_left", "number", "Остаток бюджета, руб.", "what is carried over to the next year"),
        replace(_NETWORK_P, en="the least P of a network"),
        _FAILING,
        _FAILING_LOAD,
    ),
)

SYSTEMS = Table(
    "plan_systems",
    "План по системам",
    "Each system's part of the plan, and the year in which it comes up to the norms.",
    (common.SYSTEM,),
    (
        _COST,
        C(
            "norms_met_from",
            "integer",
            "Год достижения нормативов",
            "the horizon, or after a lapse or under a yearly budget the year, from which they hold for good",
        ),
    ),
)

TABLES = (YEARS, SYSTEMS, PLAN, JOBS, SEARCH, CURVE, EFFECT, SHORTFALL, ALTERNATIVES)
