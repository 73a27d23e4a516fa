"""The result table that compares the variants of development."""

from heatrel.project.tables import results as common
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

VARIANTS = Table(
    "variants",
    "Варианты развития",
    "Each system in each variant of development. The other tables have its rows under the scenario `variant:NAME`.",
    (C("variant", "text", "Вариант развития", "the variant's name"), common.YEAR, common.SYSTEM),
    (
        C("network_probability", "number", "Вероятность безотказной работы сети", "the network's P"),
        C("failing_consumers", "integer", "Потребителей ниже норматива", "consumers under a norm"),
        C("failing_load_gcal_h", "number", "Нагрузка ниже норматива, Гкал/ч", "their load"),
        common.UNDERDELIVERY,
        C("cost", "number", "Стоимость, руб.", "of the system's measures up to that year; empty if none has a cost"),
        C("status", "text", "Итог", "the `overall` check of `verdicts`"),
        C("unpriced_measures", "integer", "Мероприятий без стоимости", "measures up to that year that `cost` lacks"),
        C("adopted", "flag", "Принятый вариант", "it is the variant of the scenario `measures`"),
        C("same_as", "text", "Совпадает со сценарием", "the scenario in which this system was computed, if another"),
    ),
)

TABLES = (VARIANTS,)
