"""The result tables of what was assumed, and of how far it matters."""

from heatrel.project.tables.inputs import ASSUMED
from heatrel.project.tables.results import DIAMETER, FROM_NODE, LENGTH, SECTION, STATE, SYSTEM, TO_NODE
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

ASSUMPTIONS = Table(
    "assumptions",
    "Допущения",
    "Each cell and setting whose value was assumed.",
    (),
    (
        ASSUMED["table"],
        C("row", "integer", "Строка", "the row, as the user's editor numbers it"),
        *ASSUMED.columns[1:],
    ),
)
YEAR_EXTREMES = Table(
    "year_extremes",
    "Влияние неизвестных лет",
    "Each system that has sections with an assumed year, with those sections at their least and greatest wear.",
    STATE,
    (
        C("assumed_sections", "integer", "Участков с принятым годом", "sections whose year is assumed"),
        C("assumed_length_m", "number", "Их длина, м", "their length"),
        C("assumed_share", "number", "Их доля в длине сети", "its share of the network's"),
        C("network_probability", "number", "Вероятность при принятых годах", "the network's P, as assumed"),
        C("probability_least_worn", "number", "Вероятность при наименьшем износе", "at the least wear"),
        C("probability_most_worn", "number", "Вероятность при наибольшем износе", "at the greatest wear"),
        C("points_in_doubt", "integer", "Точек с неопределённым выводом", "points whose verdict differs between them"),
        C("decides", "flag", "Влияет на вывод", "a verdict on the system differs too"),
        C(
            "norms_in_doubt",
            "text",
            "Нормативы под сомнением",
            "which: `network`, `system`, `availability`",
            is_list=True,
        ),
        C(
            "least_probability",
            "number",
            "Наименьшая вероятность при любом сочетании износа и λ0",
            "over the cases tried. Younger pipes give the same record a greater λ0, so less wear can lower P",
        ),
        C("greatest_probability", "number", "Наибольшая вероятность при любом сочетании износа и λ0", "likewise"),
    ),
)
DATA_REQUESTS = Table(
    "data_requests",
    "Что запросить",
    "The data to ask the utility for, the most useful first.",
    (SYSTEM, SECTION),
    (
        C("column", "text", "Что уточнить", "what is not known"),
        C("effect", "number", "Влияние на вероятность", "how far it moves P, summed over the points in doubt"),
        C("decides", "flag", "Влияет на вывод", "a verdict is in doubt; if not, `effect` is at the worst point"),
        *(FROM_NODE, TO_NODE, LENGTH, DIAMETER),
        C("year_laid", "number", "Принятый год прокладки", "the year that was assumed"),
    ),
)

TABLES = (ASSUMPTIONS, YEAR_EXTREMES, DATA_REQUESTS)
