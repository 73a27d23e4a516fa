"""The result tables of the failure scenarios, which the Markov method works through."""

from heatrel.tables import results as r
from heatrel.tables.schema import Column as C
from heatrel.tables.schema import Table

CASE = (r.SYSTEM, C("case", "integer", "Номер аварии", "the scenario's number in its system, from 1"))
BUILDING = (
    r.CONSUMER,
    r.NODE,
    C("relative_supply", "number", "Относительная подача", "relative supply q"),
    C("beta_h", "number", "Коэффициент аккумуляции, ч", "β of the building"),
    C("min_temp_c", "number", "Допустимая температура, °C", "its least temperature"),
    C("end_temp_c", "number", "Температура к концу ремонта, °C", "its temperature when the outage ends"),
    C("cooling_h", "number", "Время остывания, ч", "time until it is too cold; may be `inf`"),
    C("stays_warm", "flag", "Температура допустима", "it is not too cold when the outage ends"),
)

TABLES = (
    Table(
        "failure_scenarios",
        "Аварии",
        "(M) Each failure scenario, and the building that it leaves worst off.",
        CASE,
        (
            r.SCENARIO,
            r.YEAR,
            C("section", "text", "Отказавший участок", "the section that fails"),
            C("source", "text", "Остановленный источник", "or the source that is lost"),
            C("head_of", "text", "Головной участок источника", "the source whose largest outlet it begins"),
            C("cuts_most", "flag", "Отключает больше всего", "it is among those that cut off most"),
            C("listed", "flag", "Задана в настройках", "it is in `failure_scenarios`"),
            r.FROM_NODE,
            r.TO_NODE,
            r.DIAMETER,
            C("duration_h", "number", "Продолжительность, ч", "the repair time; 54 h for a lost source"),
            r.OUTDOOR,
            C("drain_m3", "number", "Объём сливаемой воды, м³", "water in both pipes of the sections out"),
            C("cut_off_consumers", "integer", "Отключено потребителей", "consumers that get nothing"),
            C("cut_off_load_gcal_h", "number", "Отключённая нагрузка, Гкал/ч", "their load"),
            C("reduced_consumers", "integer", "Потребителей с пониженной подачей", "consumers fed in part"),
            C("reduced_load_gcal_h", "number", "Нагрузка с пониженной подачей, Гкал/ч", "their load"),
            C("cold_consumers", "integer", "Остывает потребителей", "consumers that get too cold"),
            C("shortfall_gcal_h", "number", "Недоотпуск, Гкал/ч", "Σ load × (1 − q)"),
            C(
                "spare_capacity_gcal_h",
                "number",
                "Резерв мощности, Гкал/ч",
                "for a lost source: the other sources' capacity less the load that they reach",
            ),
            *BUILDING,
        ),
    ),
    Table(
        "failure_valves",
        "Аварии - задвижки",
        "(M) Where each scenario's pipes are shut. `valve` and `section` are empty where no valve is known.",
        CASE,
        (C("valve", "text", "Задвижка", "the valve to close"), r.SECTION, r.NODE),
    ),
    Table(
        "failure_sections",
        "Аварии - участки",
        "(M) The sections that each scenario touches.",
        (*CASE, r.SECTION),
        (C("outage_effect", "text", "Состояние", "`out` (shut and drained), `cut_off` or `reduced`"),),
    ),
    Table(
        "failure_consumers",
        "Аварии - потребители",
        "(M) The buildings that each scenario leaves short of heat, the worst first. A system without "
        "consumers has the default building at each delivery point.",
        CASE,
        (*BUILDING, r.LOAD),
    ),
    Table(
        "failure_heads",
        "Аварии - напоры",
        "(M) Heads along the shortest route from a working source to the worst building that is fed in "
        "part, or else to the worst of all.",
        (*CASE, C("step", "integer", "Шаг", "0 at the source")),
        (
            r.NODE,
            r.DISTANCE,
            C("normal_head_m", "number", "Напор в нормальном режиме, м", "supply less return head, before"),
            C("outage_head_m", "number", "Напор после отказа, м", "the same during the outage"),
        ),
    ),
    Table(
        "failure_cooling",
        "Аварии - остывание",
        "(M) The cooling curve of each scenario's worst building, if any is short of heat.",
        (*CASE, C("elapsed_h", "number", "Время от отказа, ч", "time since the failure")),
        (C("indoor_temp_c", "number", "Температура в помещениях, °C", "indoor temperature"),),
    ),
)
