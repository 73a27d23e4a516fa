"""The tables that say what changed since the previous version. Names and ids are the new version's."""

from heatrel.project.tables.results import (
    ACTION,
    CONSUMER,
    DIAMETER,
    FROM_NODE,
    LENGTH,
    NODE,
    SCENARIO,
    SECTION,
    SOURCE,
    SYSTEM,
    TO_NODE,
    YEAR,
)
from heatrel.project.tables.schema import Column as C
from heatrel.project.tables.schema import Table

PREFIX = "change_"
NOISE = 5e-5
"""A change of probability below this does not show in four decimals. It is stored, but not counted or charted."""

_PARTS = (
    C("by_ageing", "number", "За счёт старения", "the part due to ageing"),
    C("by_relaying", "number", "За счёт перекладки", "the part due to relaying"),
    C("by_network", "number", "За счёт изменения сети", "the part due to network changes"),
    C("by_data", "number", "За счёт уточнения данных", "the part due to corrected data"),
    C("by_settings", "number", "За счёт настроек", "the part due to the settings and the program"),
)
PARTS = tuple(column.name for column in _PARTS)
"""The causes, in the order in which they are applied."""

_EXPLAINED = (
    C("old_probability", "number", "Прежняя вероятность", "P in the old version"),
    C("new_probability", "number", "Новая вероятность", "P in the new version"),
    *_PARTS,
)
_NAME = C("name", "text", "Наименование", "its name")
_OLD_SYSTEM = C("old_system", "text", "Прежняя система", "its system in the old version")
_OLD_YEAR = C("old_year", "integer", "Прежний расчётный год", "the year of the old figure")
_NEW_YEAR = C("new_year", "integer", "Новый расчётный год", "the year of the new figure")
_EDITS = C("edits", "text", "Изменённые значения", "a line `column: old → new` for each changed value")
_UNCERTAIN = C("uncertain", "flag", "Соответствие не подтверждено", "the match is a guess; check it")
_STATUSES = (
    C("old_status", "text", "Прежний вывод", "`met`, `failed`, `uncertain` or `not_assessed` in the old version"),
    C("new_status", "text", "Новый вывод", "the same in the new version"),
)

TABLES = (
    Table(
        "change_summary",
        "Сравнение версий",
        "One row: what was compared.",
        (),
        (
            _OLD_YEAR,
            _NEW_YEAR,
            C("joined_parts", "text", "Неразделённые причины", "parts that are counted in the next one", is_list=True),
            C("program_shift", "number", "Влияние версии программы", "most that a stored P differs by today"),
        ),
    ),
    Table(
        "change_sections",
        "Изменения участков",
        "Each section that changed; a split or a merge has a row for each piece.",
        (
            SYSTEM,
            C("old_section", "text", "Прежний номер", "its old id"),
            C("new_section", "text", "Новый номер", "its new id"),
        ),
        (
            C(
                "change",
                "text",
                "Изменение",
                "`added`, `removed`, `relaid`, `edited`, `renumbered`, `split` or `merged`",
            ),
            _UNCERTAIN,
            C("relaid", "flag", "Переложен", "it was relaid; a piece of a split or a merge may be"),
            FROM_NODE,
            TO_NODE,
            LENGTH,
            DIAMETER,
            _EDITS,
            _OLD_SYSTEM,
        ),
    ),
    Table(
        "change_objects",
        "Прочие изменения",
        "Each system, source, consumer, valve, node and other table that changed.",
        (
            C("object", "text", "Объект", "`system`, `source`, `consumer`, `valve`, `node` or `table`"),
            SYSTEM,
            C("old_id", "text", "Прежнее обозначение", "its old id or name"),
            C("new_id", "text", "Новое обозначение", "its new id or name"),
        ),
        (
            C("change", "text", "Изменение", "`added`, `removed`, `edited`, `renumbered` or `renamed`"),
            _UNCERTAIN,
            _NAME,
            NODE,
            _EDITS,
        ),
    ),
    Table(
        "change_settings",
        "Изменения настроек",
        "Each setting that changed.",
        (C("setting", "text", "Настройка", "its key in the config"),),
        (
            C("old_setting", "text", "Прежнее значение", "its old value"),
            C("new_setting", "text", "Новое значение", "its new value"),
        ),
    ),
    Table(
        "change_methods",
        "Изменения способов расчёта",
        "Each part of the method that the data choose, and that switched though its setting is the same. "
        "The rate model is the whole town's, and has no system.",
        (SYSTEM, C("method_part", "text", "Что определяется", "`rate_model`, `repair_times` or `isolation`")),
        (
            C(
                "old_method",
                "text",
                "Прежний способ",
                "as in the settings; for repairs `formula`, `lengthened` or `log`",
            ),
            C("new_method", "text", "Новый способ", "the same in the new version"),
        ),
    ),
    Table(
        "change_systems",
        "Причины по системам",
        "The probabilities of each system that is in both versions, and the parts of their change.",
        (SYSTEM, C("indicator", "text", "Показатель", "`source`, `network` or `system`")),
        (*_EXPLAINED, _OLD_SYSTEM),
    ),
    Table(
        "change_consumers",
        "Причины по потребителям",
        "The same for each consumer that is in both versions.",
        (SYSTEM, CONSUMER),
        (*_EXPLAINED, C("old_consumer", "text", "Прежний номер", "its old id"), _NAME),
    ),
    Table(
        "change_nodes",
        "Причины по узлам",
        "The same for each delivery point that has no consumer.",
        (SYSTEM, NODE),
        _EXPLAINED,
    ),
    Table(
        "change_verdicts",
        "Изменившиеся выводы",
        "Each verdict that flipped.",
        (
            SCENARIO,
            _OLD_YEAR,
            _NEW_YEAR,
            SYSTEM,
            C("object", "text", "Объект", "`system`, `source`, `consumer` or `node`"),
            C("new_id", "text", "Обозначение", "its id or name"),
            C("indicator", "text", "Показатель", "`source`, `network`, `system`, `availability`, `category`"),
        ),
        (
            C("old_figure", "number", "Прежнее значение", "the old figure"),
            C("new_figure", "number", "Новое значение", "the new figure"),
            C("meets_norm", "flag", "Норматив выполнен", "the new verdict; the old one was its opposite"),
            _NAME,
        ),
    ),
    Table(
        "change_statuses",
        "Изменившиеся проверки",
        "Each check of a system whose status changed, the worst news first.",
        (SCENARIO, _OLD_YEAR, _NEW_YEAR, SYSTEM, C("check", "text", "Проверка", "as in `verdicts.csv`")),
        _STATUSES,
    ),
    Table(
        "change_horizons",
        "Сравнение по годам",
        "The network's probability and the overall verdict, in each scenario and year that both versions have. "
        "A system that only one version has is blank in the other.",
        (SCENARIO, YEAR, SYSTEM),
        (*_EXPLAINED[:2], *_STATUSES),
    ),
    Table(
        "change_forecast",
        "Прогноз и факт",
        "What the old version's scenarios give for the new year, beside the new version's figure.",
        (SYSTEM, SCENARIO, YEAR),
        (
            C("forecast_probability", "number", "Вероятность по прогнозу", "the network's P as foreseen"),
            C("new_probability", "number", "Новая вероятность", "the network's P in the new version"),
            C("forecast_printed", "flag", "Прогноз был в томе", "the year was one of the old horizons"),
            C("forecast_failures", "number", "Ожидалось отказов", "failures foreseen for the years between"),
            C("logged_failures", "integer", "Произошло отказов", "those in the new log, if it covers them"),
        ),
    ),
    Table(
        "change_measures",
        "Выполнение мероприятий",
        "What became of the old version's measures and plan, and the measures that are new.",
        (SYSTEM, SCENARIO, YEAR, ACTION),
        (
            SECTION,
            SOURCE,
            FROM_NODE,
            TO_NODE,
            LENGTH,
            C(
                "progress",
                "text",
                "Выполнение",
                "`done`, `partly_done`, `not_done`, `moved`, `revised`, `pending`, `dropped` or `new`",
            ),
            C("new_year", "integer", "Новый срок", "the year it was done in, or is now planned for"),
        ),
    ),
    Table(
        "change_volume",
        "Изменения в томе",
        "Each table, figure, formula and passage of the volume that changed.",
        (),
        (
            C("heading_number", "text", "Номер раздела", "the number of the heading above it"),
            C("heading", "text", "Раздел", "that heading"),
            C("block", "text", "Элемент", "`heading`, `text`, `table`, `figure` or `formula`"),
            C("old_number", "text", "Прежний номер", "its number in the old volume"),
            C("new_number", "text", "Новый номер", "its number in the new volume"),
            C("change", "text", "Изменение", "`added`, `removed` or `edited`"),
            C("caption", "text", "Название", "its caption, or the first words of a passage"),
        ),
    ),
)
