"""The result tables of the accidents: the few that are worked through, the worst of all, and their remedies."""

from dataclasses import replace

from heatrel.project.tables import results as r
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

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
CUT_OFF = (
    C("cut_off_consumers", "integer", "Отключено потребителей", "consumers that get nothing"),
    C("cut_off_load_gcal_h", "number", "Отключённая нагрузка, Гкал/ч", "their load, with its unlisted share"),
)
CHILLED = (
    C("cold_consumers", "integer", "Остывает потребителей", "consumers that get too cold"),
    C("shortfall_gcal_h", "number", "Недоотпуск, Гкал/ч", "Σ load × (1 − q)"),
)
DURATION = C("duration_h", "number", "Продолжительность, ч", "the repair time; 54 h where none is known")

WORKED = (
    Table(
        "failure_scenarios",
        "Аварии",
        "Each failure scenario, and the building that it leaves worst off.",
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
            DURATION,
            r.OUTDOOR,
            C("drain_m3", "number", "Объём сливаемой воды, м³", "water in both pipes of the sections out"),
            *CUT_OFF,
            C("reduced_consumers", "integer", "Потребителей с пониженной подачей", "consumers fed in part"),
            C("reduced_load_gcal_h", "number", "Нагрузка с пониженной подачей, Гкал/ч", "their load"),
            *CHILLED,
            C(
                "spare_capacity_gcal_h",
                "number",
                "Резерв мощности, Гкал/ч",
                "for a lost source: the other sources' capacity less the load that they reach",
            ),
            *BUILDING,
            C("open_sections", "text", "Открываемые участки", "the normally closed sections that are opened"),
            C("stopped_pumps", "text", "Останавливаемые станции", "sound pump stations that the water must pass by"),
            C("pump", "text", "Остановленная насосная станция", "the pump station that fails, in place of a section"),
            C("worst_section", "flag", "Самый тяжёлый отказ участка", "no section's failure is worse"),
            C("coldest_section", "flag", "Самое глубокое остывание", "none leaves a building further under its limit"),
        ),
    ),
    Table(
        "failure_valves",
        "Аварии - задвижки",
        "Where each scenario's pipes are shut. `valve` and `section` are empty where no valve is known.",
        CASE,
        (C("valve", "text", "Задвижка", "the valve to close"), r.SECTION, r.NODE),
    ),
    Table(
        "failure_sections",
        "Аварии - участки",
        "The sections that each scenario touches.",
        (*CASE, r.SECTION),
        (C("outage_effect", "text", "Состояние", "`out` (shut and drained), `opened`, `cut_off` or `reduced`"),),
    ),
    Table(
        "failure_consumers",
        "Аварии - потребители",
        "The buildings that each scenario leaves short of heat, the worst first. A system without "
        "consumers has the default building at each delivery point.",
        CASE,
        (*BUILDING, r.LOAD),
    ),
    Table(
        "failure_heads",
        "Аварии - напоры",
        "The piezometric graph, along the route that the water takes to the worst building that is fed in part, "
        "or else to the worst of all. A pump station adds a row.",
        (*CASE, C("step", "integer", "Шаг", "0 at the source")),
        (
            r.NODE,
            r.DISTANCE,
            C("normal_head_m", "number", "Напор в нормальном режиме, м", "supply less return head, before"),
            C("outage_head_m", "number", "Напор после отказа, м", "the same during the outage"),
            C("ground_m", "number", "Отметка земли, м", "ground level; blank if no node of the route has `z`"),
            C("normal_supply_m", "number", "Подающая линия до отказа, м", "the supply line's level, before"),
            C("normal_return_m", "number", "Обратная линия до отказа, м", "the return line's"),
            C(
                "outage_supply_m",
                "number",
                "Подающая линия после отказа, м",
                "the supply line's level, while it is fed",
            ),
            C("outage_return_m", "number", "Обратная линия после отказа, м", "the return line's"),
            C("pump", "text", "Насосная станция", "the pump station that this point lies just beyond"),
            C("return_head_assumed", "flag", "Напор в обратной линии принят", "the source has no `return_head_m`"),
            C("over_link", "flag", "За открытой перемычкой", "the section that leads here is closed before the outage"),
        ),
    ),
    Table(
        "failure_cooling",
        "Аварии - остывание",
        "The cooling curve of each scenario's worst building, if any is short of heat.",
        (*CASE, C("elapsed_h", "number", "Время от отказа, ч", "time since the failure")),
        (C("indoor_temp_c", "number", "Температура в помещениях, °C", "indoor temperature"),),
    ),
)

_KIND = C("element_kind", "text", "Вид элемента", "`section`, `pump`, `substation` or `source`")
_ELEMENT = C(
    "element", "text", "Отказавший элемент", "its id; of sections that are shut together, the slowest to repair"
)
_ACCIDENT = (
    C("repair_within_h", "number", "Допустимое время ремонта, ч", "a repair this quick would chill no building"),
    C("unlisted_gcal_h", "number", "Недоотпуск вне перечня потребителей, Гкал/ч", "the shortfall's unlisted part"),
    C(
        "mobile_gcal_h",
        "number",
        "Мощность передвижной котельной, Гкал/ч",
        "holds the chilled buildings at their limit",
    ),
    C(
        "freezes_after_h",
        "number",
        "Время до замерзания, ч",
        "the earlier of the next two; empty if the repair ends first",
    ),
    C("building_freezes_after_h", "number", "Остывание здания до 0 °C, ч", "until the first building is at 0 °C"),
    C(
        "pipe_freezes_after_h",
        "number",
        "Остывание трубопровода до 0 °C, ч",
        "until the first idle pipe in the open air is",
    ),
    C("freezing_section", "text", "Замерзающий участок", "that pipe"),
    C("remains", "flag", "После всех мероприятий", "this is the system's last state, with all measures and the plan"),
    *(r.FROM_NODE, r.TO_NODE, r.DIAMETER, DURATION),
    C("duration_assumed", "flag", "Продолжительность принята", "no repair time is known"),
    *CUT_OFF,
    *CHILLED,
    replace(r.CONSUMER, en="the building that ends furthest under its limit, or nearest to it"),
    *(column for column in BUILDING if column.name in ("node", "end_temp_c", "stays_warm")),
)
WORST_ACCIDENTS = Table(
    "worst_accidents",
    "Самые тяжёлые аварии",
    "The worst accident of each kind, in each system's first year with no measures and in its last with all of them.",
    (r.SCENARIO, r.YEAR, r.SYSTEM, _KIND),
    (_ELEMENT, C("worst", "flag", "Самая тяжёлая", "it is the worst of all the kinds"), *_ACCIDENT),
)
REMEDIES = Table(
    "remedies",
    "Меры на случай аварий",
    "Every accident that chills a building or freezes a pipe, in the same two states, with what would prevent that.",
    (r.SCENARIO, r.YEAR, r.SYSTEM, C("rank", "integer", "Место по тяжести", "1 is the worst")),
    (_KIND, _ELEMENT, *_ACCIDENT),
)

TABLES = (*WORKED, WORST_ACCIDENTS, REMEDIES)
