"""The result tables on the sources' capacity, and on pipes and reserves that cannot carry their load."""

from heatrel.project.tables import results as r
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

_STATE = (r.SCENARIO, r.YEAR, r.SYSTEM)

CAPACITY = Table(
    "capacity",
    "Баланс мощности",
    "The load of each connected part of a system against the capacity of the sources that reach it in the normal "
    "state. A part that open sections share between systems is listed under each.",
    (*_STATE, C("source_names", "text", "Источники", "the sources that reach this part")),
    (
        C("capacity_gcal_h", "number", "Мощность источников, Гкал/ч", "their capacity; blank if one has none"),
        C(
            "load_gcal_h",
            "number",
            "Нагрузка, Гкал/ч",
            "the consumers' load, or the sources' connected load if greater",
        ),
        C("deficit_gcal_h", "number", "Дефицит мощности, Гкал/ч", "the load over the capacity, or 0; blank if unknown"),
    ),
)

WEAK_RESERVES = Table(
    "weak_reserves",
    "Недостаточный резерв",
    "(P) Each failure in which a building that counts as fed, round a ring or over a link, would get too cold "
    "before the repair ends, at the design temperature.",
    (
        *_STATE,
        C("element_kind", "text", "Вид элемента", "`section`, `pump` or `substation`"),
        C("element_system", "text", "Система элемента", "the system that it belongs to"),
        C("element", "text", "Отказавший элемент", "its id; of those that shut the same, the slowest to repair"),
    ),
    (
        C("repair_h", "number", "Время восстановления, ч", "its repair time"),
        C("relative_supply", "number", "Относительная подача", "q at the coldest such building"),
        C("end_temp_c", "number", "Температура к концу ремонта, °C", "that building's temperature in the end"),
        C("cold_consumers", "integer", "Остывает потребителей", "how many such consumers there are"),
        C("load_gcal_h", "number", "Их нагрузка, Гкал/ч", "their load"),
    ),
)

OVERLOADED = Table(
    "overloaded",
    "Перегруженные участки",
    "The sections that cannot carry their load: even at 150/70 the water would run at over 10 m/s.",
    (*_STATE, r.SECTION),
    (r.FROM_NODE, r.TO_NODE, r.DIAMETER, C("velocity_m_s", "number", "Скорость воды, м/с", "the velocity at 150/70")),
)

TABLES = (CAPACITY, WEAK_RESERVES, OVERLOADED)
