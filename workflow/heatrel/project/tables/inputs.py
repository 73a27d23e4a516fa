"""The input tables. This one dictionary drives reading, checking, the blank workbook and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal

from heatrel.project.tables.schema import Column

Form = Literal["plain", "label", "node", "nodes", "choice", "year", "date"]
Unit = Literal["", "m", "gcal_h", "gcal", "h", "rub", "rub_per_m", "rub_per_gcal_h"]


@dataclass(frozen=True)
class InputColumn(Column):
    """A column that the user fills in."""

    hint: str = ""
    """What the blank workbook says of it, in Russian."""
    required: bool = False
    """The column must be there, with no blank cell."""
    form: Form = "plain"
    """How a cell is read. A `label` is an id; `nodes` are joined by line feeds; a `date` is ISO text."""
    unit: Unit = ""
    """The unit that other units are converted to."""
    limits: tuple[float, float] = (-inf, inf)
    """The least and the greatest value that is possible."""
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Each allowed value, with its Russian name."""


@dataclass(frozen=True)
class InputTable:
    """A table that the user hands over. In memory it also has `row`, the row in the user's editor."""

    name: str
    ru: str
    en: str
    columns: tuple[InputColumn, ...]
    order: tuple[str, ...] = ()
    """The columns that its rows are sorted by; with none they keep the user's order."""
    required: bool = False

    def __getitem__(self, name: str) -> InputColumn:
        return {column.name: column for column in self.columns}[name]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def _needed(column: InputColumn) -> InputColumn:
    return replace(column, required=True)


def _number(name: str, ru: str, en: str, hint: str, low: float, high: float, **more: Any) -> InputColumn:
    return InputColumn(name, "number", ru, en, hint, limits=(low, high), **more)


def _text(name: str, form: Form, ru: str, en: str, hint: str, **more: Any) -> InputColumn:
    return InputColumn(name, "text", ru, en, hint, form=form, **more)


def _year(name: str, ru: str, en: str, hint: str) -> InputColumn:
    return InputColumn(name, "integer", ru, en, hint, form="year", limits=(1900, 2200))


def _load(name: str, ru: str, en: str, hint: str, high: float) -> InputColumn:
    return _number(name, f"{ru}, Гкал/ч", en, hint, 0, high, unit="gcal_h")


def _reserve(name: str, ru: str, what: str) -> InputColumn:
    return InputColumn(name, "flag", ru, f"it has a reserve of {what}", "«да» или «нет»")


LAYINGS = {
    "overground": "надземная",
    "underground": "подземная",
    "channel": "подземная канальная",
    "channelless": "подземная бесканальная",
    "basement": "подвальная",
    "tunnel": "тоннельная",
}
NETWORKS = {"main": "магистральная", "distribution": "распределительная", "hot_water": "ГВС"}
ACTIONS = {
    "relay": "перекладка",
    "duplicate": "дублирование",
    "link": "перемычка",
    "backup_power": "резервное электроснабжение",
    "backup_water": "резервное водоснабжение",
    "backup_fuel": "резервное топливо",
    "backup_source": "резервный источник",
    "valve": "установка задвижки",
    "remove": "вывод участка из эксплуатации",
    "close_source": "закрытие источника",
    "local_reserve": "местный резервный источник",
    "other": "прочие работы",
}
OTHER_WORK = "other"
"""A measure that changes no indicator, such as new pumps. It is only listed, with its cost."""
DUPLICATE_SUFFIX = "-дубль"
"""A duplicate's id is that of its section with this added."""
PART_SUFFIX = "-часть"
"""The relaid part of a section has its id with this added."""
SETTLED = {"done": ("done", "выполнено"), "dropped": ("not adopted", "не принято")}
"""What `actualise` writes, with a colon, before a measure's action or a correction's column once it is over."""
SETTLED_MARKS = tuple(f"{word}:" for mark in SETTLED.values() for word in mark)
PIPES = {"supply": "подающий", "return": "обратный", "hot_water": "ГВС"}
PERIODS = {"heating": "отопительный", "test": "испытания", "summer": "межотопительный"}

_AS_IN_SECTIONS = "Как на листе «Участки»"
SYSTEM = _text("system", "label", "Система теплоснабжения", "the system", "Если система одна, оставьте пустым")
SECTION = _text("section", "label", "Участок", "the section's id", "Номер участка, единственный в своей системе")
SOURCE = _text("source", "label", "Источник", "the source's name", "Наименование котельной или ТЭЦ")
NODE = _text("node", "node", "Узел", "the node", _AS_IN_SECTIONS, required=True)
FROM_NODE = _text("from_node", "node", "Начальный узел", "one end", "Например, ТК-1; направление не важно")
TO_NODE = _text("to_node", "node", "Конечный узел", "the other end", "Например, ТК-2")
LENGTH = _number("length_m", "Длина, м", "route length", "По трассе, в двухтрубном исчислении", 0.001, 50_000, unit="m")
DIAMETER = _number("diameter_m", "Внутренний диаметр, м", "inner diameter", "Например, 0,207", 0.005, 2.5, unit="m")
LAYING = _text("laying", "choice", "Тип прокладки", "the laying", "Выберите из списка", choices=LAYINGS)
NETWORK = _text("network", "choice", "Вид сети", "the kind of network", "Выберите из списка", choices=NETWORKS)
TO_SYSTEM = _text("to_system", "label", "Система конечного узла", "the system of `to_node`, if it is another",
                  "Только если конечный узел лежит в другой системе")  # fmt: skip
NORMALLY_CLOSED = InputColumn(
    "normally_closed", "flag", "Нормально закрыт", "it is shut until needed; by default, if it joins two systems",
    "«да» или «нет»; связь между системами по умолчанию закрыта",
)  # fmt: skip
YEAR = _needed(_year("year", "Год", "the year", "Четыре цифры"))
LIFE = (
    _year("from_year", "Действует с года", "first year in service", "Только для того, что ещё будет построено"),
    _year("until_year", "Действует по год", "last year in service", "Последний год работы, если намечен вывод"),
)
FAILURES = _number("failures", "Число отказов", "failures over its life", "За весь срок службы", 0, 100_000)
STATION_FAILURES = (
    _number("failures_per_year", "Отказов в год", "its failures a year; without them it never fails",
            "Среднее число отказов за год, например 0,1; если пусто, отказы не учитываются", 0, 365),
    _number("repair_h", "Время восстановления, ч", "its repair time", "Вместе с числом отказов в год", 0.1, 8760,
            unit="h"),
)  # fmt: skip
SCHEDULE = (
    _number("supply_temp_c", "Температура в подающем трубопроводе, °C", "design supply temperature of its schedule",
            "Расчётная: для графика 95/70 это 95", 50, 200),
    _number("return_temp_c", "Температура в обратном трубопроводе, °C", "design return temperature",
            "Расчётная: для графика 95/70 это 70", 30, 90),
)  # fmt: skip
_CELSIUS = "Если отличается от заданной в настройках"

_TABLES = (
    InputTable(
        "sections",
        "Участки",
        "The network. A section is a supply and a return pipe together.",
        (
            SECTION,
            SYSTEM,
            *map(_needed, (FROM_NODE, TO_NODE, LENGTH, DIAMETER)),
            _number("year_laid", "Год прокладки", "year of laying, or of the last relaying",
                    "Или год последней перекладки", 1900, 2200, form="year"),
            _number("age_years", "Срок эксплуатации, лет", "age in the base year, in place of `year_laid`",
                    "На базовый год; нужен, только если нет года прокладки", 0, 125),
            LAYING,
            _number("valve_spacing_m", "Расстояние между задвижками, м", "distance between sectioning valves",
                    "Если не задано, принимается по диаметру", 0.001, 50_000, unit="m"),
            FAILURES,
            _number("repair_h", "Время восстановления, ч", "its own repair time",
                    "Если не задано, вычисляется по формуле", 1, 8760, unit="h"),
            NETWORK,
            _text("pipe", "choice", "Трубопровод", "the pipe, where each has a row of its own",
                  "Только если подающий, обратный и ГВС даны отдельными строками",
                  choices={**PIPES, "both": "подающий и обратный"}),
            InputColumn("parallel", "flag", "Параллельная нитка", "it really is a second pipe between its nodes",
                        "«да», если между этими узлами действительно две трассы"),
            *LIFE,
            TO_SYSTEM,
            NORMALLY_CLOSED,
            _year("earliest_year", "Проложен не ранее", "where the year is not known: the earliest that it can be",
                  "Только если год прокладки точно не известен"),
            _year("latest_year", "Проложен не позднее", "and the latest; once read, it marks a year that is assumed",
                  "Только если год прокладки точно не известен"),
            InputColumn("own_valves", "flag", "Задвижки в обеих камерах",
                        "the chambers at its ends have valves on all their pipes",
                        "«да», если это известно, а таблицы задвижек нет"),
        ),
        ("system", "section"),
        required=True,
    ),
    InputTable(
        "sources",
        "Источники",
        "The heat sources. Rows with one name are that source's outlets.",
        (
            _needed(SOURCE),
            SYSTEM,
            NODE,
            _load("capacity_gcal_h", "Установленная мощность", "capacity", "Всего источника", 6000),
            _load("load_gcal_h", "Присоединённая нагрузка", "connected load", "Всего источника", 6000),
            _number("head_m", "Располагаемый напор, м", "head at the outlet", "На выводе источника", 0.1, 250),
            _number("return_head_m", "Напор в обратном трубопроводе, м", "the return line's head above the ground",
                    "Над отметкой земли; нужен только для пьезометрического графика", 0, 250),
            _reserve("backup_power", "Резервное электроснабжение", "power"),
            _reserve("backup_water", "Резервное водоснабжение", "water"),
            _reserve("backup_fuel", "Резервное топливо", "fuel"),
            InputColumn("backup_source", "flag", "Есть резервный источник", "another source can take its load",
                        "«да» или «нет»"),
            _text("operator", "plain", "ЕТО", "the organisation that supplies its heat",
                  "Единая теплоснабжающая организация; печатается в формах статистики"),
            _number("network_length_m", "Протяжённость сетей по паспорту, м", "its whole network, by the passport",
                    "В двухтрубном исчислении; нужна, чтобы показать, какая доля сети рассчитана", 1, 5e6, unit="m"),
            *LIFE,
            *SCHEDULE,
        ),
        ("system", "source", "node"),
        required=True,
    ),
    InputTable(
        "consumers",
        "Потребители",
        "The buildings and their loads.",
        (
            _text("consumer", "label", "Потребитель", "the consumer's id", "Номер, единственный в своей системе"),
            _text("name", "plain", "Наименование", "its name or address", "Наименование или адрес"),
            SYSTEM,
            NODE,
            _needed(_load("heating_gcal_h", "Нагрузка отопления и вентиляции", "heating and ventilation load",
                          "Расчётная", 2000)),
            _load("hot_water_gcal_h", "Нагрузка ГВС", "hot-water load", "Средняя", 2000),
            InputColumn("category", "integer", "Категория", "reliability category", "1, 2 или 3", limits=(1, 3)),
            _number("beta_h", "Коэффициент тепловой аккумуляции, ч", "heat storage coefficient β",
                    "Если отличается от заданного в настройках", 5, 150, unit="h"),
            _number("indoor_temp_c", "Температура в помещениях, °C", "indoor temperature", _CELSIUS, 5, 35),
            _number("min_temp_c", "Минимально допустимая температура, °C", "least allowed indoor temperature",
                    _CELSIUS, 0, 35),
            *LIFE,
            InputColumn("local_reserve", "flag", "Есть местный резервный источник",
                        "it has its own emergency source, which meets its category", "«да» или «нет»"),
        ),
        ("system", "consumer"),
    ),
    InputTable(
        "climate",
        "Климат",
        "The hours of a heating season at each outdoor temperature.",
        (
            _needed(_number("outdoor_temp_c", "Температура наружного воздуха, °C", "outdoor temperature",
                            "Середина интервала", -80, 60)),
            _needed(_number("hours", "Повторяемость, ч", "hours of a season", "За один сезон", 0, 8784, unit="h")),
        ),
        ("outdoor_temp_c",),
    ),
    InputTable(
        "paths",
        "Расчётные пути",
        "The routes that the volume works through, in this order.",
        (
            _text("path", "label", "Расчётный путь", "the path's name", "Как назвать путь в томе", required=True),
            SYSTEM,
            _text("to_node", "node", "Конечный узел", "where it ends", _AS_IN_SECTIONS, required=True),
            _text("via", "nodes", "Через узлы", "nodes on the way, parted by `;`", "По порядку, через «;»"),
        ),
    ),
    InputTable(
        "valves",
        "Задвижки",
        "The sectioning valves. A valve sits on a section, at one of its ends.",
        (
            _text("valve", "label", "Задвижка", "the valve's id", "Номер, единственный в своей системе"),
            SYSTEM,
            replace(SECTION, required=True, hint=_AS_IN_SECTIONS),
            replace(NODE, hint="Тот конец участка, у которого стоит задвижка"),
        ),
        ("system", "valve"),
    ),
    InputTable(
        "pumps",
        "Насосные станции",
        "The pump stations. One sits on a section, and pushes away from its node.",
        (
            _text("pump", "label", "Насосная станция", "its name; by default its node's", "Например, ПНС-1"),
            SYSTEM,
            replace(SECTION, en="the section that it pushes into; by default the one that leads on from its node",
                    hint="Участок, в который она качает; как на листе «Участки»"),
            replace(NODE, en="the end of the section that is nearer the source",
                    hint="Конец участка, ближний к источнику, и для насоса на обратном трубопроводе тоже"),
            _needed(_number("head_m", "Напор насоса, м", "the head that it adds", "Развиваемый напор", 0.1, 250)),
            _text("line", "choice", "Трубопровод", "the pipe that it is on, for the piezometric graph",
                  "По умолчанию подающий", choices={name: PIPES[name] for name in ("supply", "return")}),
            *STATION_FAILURES,
            *LIFE,
        ),
        ("system", "pump"),
    ),
    InputTable(
        "substations",
        "Тепловые пункты",
        "The substations (ЦТП). All that is reached only through a substation's node is its secondary network.",
        (
            _text("substation", "label", "Тепловой пункт", "its name; by default its node's", "Например, ЦТП-1"),
            SYSTEM,
            NODE,
            _number("head_m", "Располагаемый напор, м", "head at its outlet", "На выходе во вторичную сеть", 0.1, 250),
            *STATION_FAILURES,
            *LIFE,
            *SCHEDULE,
        ),
        ("system", "substation"),
    ),
    InputTable(
        "nodes",
        "Узлы",
        "Where the nodes lie, for the diagrams and the map.",
        (
            NODE,
            SYSTEM,
            _needed(_number("x", "X", "easting, m, or longitude", "На восток, м, или долгота", -1e9, 1e9)),
            _needed(_number("y", "Y", "northing, m, or latitude", "На север, м, или широта", -1e9, 1e9)),
            _number("z", "Отметка земли, м", "ground level", "Для пьезометрического графика", -500, 6000),
        ),
        ("system", "node"),
    ),
    InputTable(
        "measures",
        "Мероприятия",
        "What is already planned, perhaps in several variants. A run's `plan.csv` can be used as it stands.",
        (
            YEAR,
            _text("action", "choice", "Мероприятие", "the action", "Выберите из списка", required=True,
                  choices=ACTIONS),
            SYSTEM,
            replace(SOURCE, en="the source to back up or close", hint="Для резервирования и закрытия источника"),
            replace(SECTION, en="the section that it is done to, or a link's new id",
                    hint="Участок, на котором ведутся работы; для перемычки — её новый номер"),
            *(replace(column, en=f"a link's {what}", hint="Для перемычки") for column, what in
              ((FROM_NODE, "one end"), (TO_NODE, "other end"))),
            replace(LENGTH, en="a link's length, or that of the part which is relaid",
                    hint="Для перемычки; для перекладки — если меняется только часть участка"),
            replace(DIAMETER, en="the new pipe's inner diameter",
                    hint="Для перемычки; для перекладки и дублирования — если он другой"),
            _number("cost", "Стоимость, руб.", "its cost", "Если не задана, берётся по ценам", 0, inf, unit="rub"),
            _text("variant", "label", "Вариант", "the variant of development that it belongs to; if blank, to all",
                  "Вариант развития; если пусто, мероприятие входит во все варианты"),
            replace(TO_SYSTEM, en="the system of a link's `to_node`, if it is another"),
            replace(NODE, required=False, en="the end of the section that gets a valve",
                    hint="Для задвижки: конец участка, у которого она ставится"),
            _text("consumer", "label", "Потребитель", "the consumer that gets a reserve of its own",
                  "Для местного резервного источника: номер или наименование"),
            replace(LAYING, en="the new pipe's laying", hint="Для новой трубы; по умолчанию прежний"),
            NORMALLY_CLOSED,
            InputColumn("job", "integer", "Номер работы", "the job's number, in a computed plan",
                        "Заполнять не нужно", limits=(0, inf)),
            _text("name", "plain", "Содержание работ", "the job in words, which may name its place",
                  "Как в инвестиционной программе, например «Замена сети от ТК-1 до ТК-4»"),
            InputColumn("done", "flag", "Выполнение подтверждено",
                        "it is done, though the other tables do not show it: it is computed, but not listed or costed",
                        "«да», если работа выполнена, но на других листах ещё не отражена"),
        ),
        ("system", "year", "action", "section", "source", "from_node", "to_node"),
    ),
    InputTable(
        "candidates",
        "Возможные перемычки",
        "Links that the plan may choose.",
        (SYSTEM, *map(_needed, (FROM_NODE, TO_NODE, LENGTH, DIAMETER)), TO_SYSTEM),
        ("system", "from_node", "to_node", "length_m", "diameter_m"),
    ),
    InputTable(
        "prices",
        "Цены",
        "The cost of laying a metre of route. A heading may name another unit, such as «тыс. руб./км».",
        (
            replace(DIAMETER, ru="Диаметр, мм", en="the inner or the nominal diameter", required=True,
                    hint="Условный (Ду) или внутренний, например 200"),
            replace(LAYING, hint="Если пусто, цена годится для любой прокладки"),
            _number("cost_per_m", "Стоимость метра трассы, руб./м", "cost of a metre",
                    "Обе трубы вместе с работами, по смете или НЦС; единицу в заголовке можно заменить, например на "
                    "«тыс. руб./км»", 1e-9, inf, unit="rub_per_m", required=True),
        ),
        ("laying", "diameter_m"),
    ),
    InputTable(
        "reserve_prices",
        "Цены резервов",
        "The cost of a reserve for a source or a consumer. The row that names it most closely counts.",
        (
            _text("action", "choice", "Мероприятие", "the reserve", "Выберите из списка", required=True,
                  choices={name: ru for name, ru in ACTIONS.items() if "резерв" in ru}),
            replace(SYSTEM, hint="Если пусто, цена годится для любой системы"),
            replace(SOURCE, hint="Если цена относится к одному источнику"),
            _text("consumer", "label", "Потребитель", "the consumer", "Если цена относится к одному потребителю"),
            _number("cost", "Стоимость, руб.", "its fixed cost", "Не зависящая от мощности часть", 0, inf, unit="rub"),
            _number("cost_per_gcal_h", "Стоимость за 1 Гкал/ч, руб.", "added for each Gcal/h of capacity or load",
                    "Умножается на мощность источника или нагрузку потребителя", 0, inf, unit="rub_per_gcal_h"),
        ),
        ("action", "system", "source", "consumer"),
    ),
    InputTable(
        "failures",
        "Журнал отказов",
        "The failure log, a row for each failure.",
        (
            _text("date", "date", "Дата", "the day of the failure", "Например, 15.01.2024", required=True),
            SYSTEM,
            replace(SECTION, en="the section that failed, if known", hint="Если известен"),
            replace(SOURCE, en="or the source that failed", hint="Если отказал источник"),
            _text("pipe", "choice", "Трубопровод", "the pipe", "Выберите из списка", choices=PIPES),
            _text("period", "choice", "Период", "the period", "Если не задан, определяется по дате", choices=PERIODS),
            _number("restore_h", "Время восстановления, ч", "time to restore", "Фактическое", 0, 8784, unit="h"),
            _number("underdelivery_gcal", "Недоотпуск, Гкал", "heat not delivered", "Если известен", 0, 1e7,
                    unit="gcal"),
            _text("cause", "plain", "Причина", "the cause", "В свободной форме"),
            _text("address", "plain", "Место повреждения", "where it happened", "Адрес, если участок не известен"),
            replace(DIAMETER, ru="Диаметр, м", en="the pipe's inner or nominal diameter",
                    hint="Внутренний или условный; нужен, если участок не известен"),
        ),
        ("system", "date", "section", "source", "pipe", "period", "restore_h", "underdelivery_gcal", "cause",
         "address", "diameter_m"),
    ),
    InputTable(
        "history",
        "Статистика отказов",
        "Ready yearly totals, where there is no log.",
        (
            YEAR,
            SYSTEM,
            replace(NETWORK, choices={**NETWORKS, "source": "источник", "total": "все сети"}),
            _number("heating_failures_per_km", "Повреждения в отопительный период, 1/км",
                    "failures a km in the heating period", "На км сети за год", 0, 1000),
            _number("mean_restore_h", "Среднее время восстановления, ч", "mean time to restore",
                    "В отопительный период", 0, 8784, unit="h"),
            _number("test_failures_per_km", "Повреждения в период испытаний, 1/км", "failures a km in tests",
                    "На км сети за год", 0, 1000),
            _number("underdelivery_gcal_per_failure", "Средний недоотпуск, Гкал", "mean underdelivery a failure",
                    "На один отказ", 0, 1e7, unit="gcal"),
            replace(FAILURES, en="the year's count of failures", hint="За год; можно вместо удельных значений"),
            _number("heating_failures", "Число отказов в отопительный период", "the count in the heating period",
                    "Вместо значения на км", 0, 100_000),
            _number("test_failures", "Число отказов в период испытаний", "the count in tests",
                    "Вместо значения на км", 0, 100_000),
            replace(LENGTH, en="the length that the counts belong to, if the inventory has only a part of it",
                    hint="Вся протяжённость этих сетей, если в перечне участков есть не все", limits=(1, 1e7)),
            _number("failures_per_km", "Повреждения за год, 1/км", "failures a km in all periods",
                    "На км сети за год, во все периоды", 0, 1000),
        ),
        ("system", "network", "year"),
    ),
)  # fmt: skip

USER_TABLES: dict[str, InputTable] = {table.name: table for table in _TABLES}

CORRECTIONS = InputTable(
    "corrections",
    "Поправки",
    "The engineer's corrections, which are laid over the utility's tables as they were read.",
    (
        _text("table", "choice", "Таблица", "the table to correct", "Выберите из списка", required=True,
              choices={table.name: table.ru.lower() for table in _TABLES}),
        SYSTEM,
        _text("object", "plain", "Объект", "the row: an id, a name or two ends", "Например, 12 или ТК-1 – ТК-2",
              required=True),
        _text("column", "plain", "Столбец", "the column, or `ignore` to leave the row out",
              "Например, «Год прокладки»", required=True),
        _text("value", "plain", "Значение", "the right value", "Верное значение"),
        _text("was", "plain", "Было", "the utility's value when the correction was made",
              "Значение в исходных данных; если оно изменится, поправка не применяется"),
        _text("reason", "plain", "Основание", "why", "В свободной форме"),
    ),
)  # fmt: skip

READ_TABLES: dict[str, InputTable] = {**USER_TABLES, CORRECTIONS.name: CORRECTIONS}
"""All that is read from the user's files. The corrections are used up in reading, so a project does not hold them."""

ORIGINS = InputTable(
    "origins",
    "Файлы",
    "Where each table came from; `row` is that of its headings.",
    (
        InputColumn("table", "text", "Таблица", "the table"),
        InputColumn("file", "text", "Файл", "the file, relative to the config, with forward slashes"),
        InputColumn("sheet", "text", "Лист", "the sheet"),
        InputColumn("headings", "text", "Заголовки", "a line for each column read: its name, =, and its heading"),
        InputColumn("crs", "text", "Система координат", "the nodes' coordinate system, in the row of the sections"),
    ),
    ("table",),
)

ASSUMED = InputTable(
    "assumed",
    "Допущения",
    "Each cell and setting whose value was assumed while the tables were read.",
    (
        InputColumn("table", "text", "Таблица", "the input table, or `config`"),
        InputColumn("column", "text", "Столбец", "the column or the setting"),
        InputColumn("value", "number", "Принятое значение", "the value taken, if it is a number"),
        InputColumn("reason", "text", "Допущение (англ.)", "what was assumed, in English"),
        InputColumn("reason_ru", "text", "Допущение", "the same in Russian"),
        InputColumn("value_text", "text", "Принятое значение (текст)", "the value taken, if it is text"),
        InputColumn("system", "text", "Система теплоснабжения", "the row's system"),
        InputColumn("name", "text", "Объект", "the row's section, consumer or source"),
        InputColumn("code", "text", "Код", "the code of the finding that reports it"),
        InputColumn("file", "text", "Файл", "the file"),
        InputColumn("sheet", "text", "Лист", "the sheet"),
    ),
)

ACCEPTED = InputTable(
    "accepted",
    "Принятые предупреждения",
    "The warnings that reading.yaml accepts.",
    (
        ASSUMED["code"],
        InputColumn("name", "text", "Объект", "what it is about"),
        InputColumn("seen", "text", "Отметка", "the mark of what it said when it was accepted"),
    ),
)

ALTERNATIVES = replace(
    USER_TABLES["measures"],
    name="alternatives",
    ru="Мероприятия других вариантов",
    en="The rows of `measures` that belong to variants other than the adopted one, which `measures` alone keeps.",
)

INPUTS: dict[str, InputTable] = USER_TABLES | {one.name: one for one in (ORIGINS, ASSUMED, ACCEPTED, ALTERNATIVES)}
