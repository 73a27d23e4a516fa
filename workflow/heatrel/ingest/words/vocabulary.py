"""The words that name tables and columns, in English, in Russian and in ZuluThermo's exports.

`phrases.py` explains the notation.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from heatrel.project.tables.inputs import DIAMETER, LENGTH, READ_TABLES, SOURCE, InputColumn

REMARK = "remark"
GUIDE_SHEET = "Как заполнять"

# What may tell one file of sections from another.
_PART = (
    "?характеристик/часть/part/магистральн/квартальн/внутриквартальн/распределительн/отоплен/гвс/горяч/водоснабж/"
    "подающ/подача/обратн/обратка/supply/return/hot/water/heating"
)
TABLE_NAMES = {
    "sections": f"section/pipes/pipeline/участ/трубопровод/трубы/uchast/uch {_PART} | сети/сеть {_PART}",
    "sources": "source/источник/теплоисточник/котельные/istochnik/istok",
    "consumers": "consumer/потребител/абонент/potrebitel/uzvvod ?нагрузк ?обобщен | нагрузки",
    "climate": "climat/климат | повторяем ?температур ?наружн ?воздух",
    "paths": "path/routes/пути/путь/маршрут",
    "valves": "valve/задвижк/арматур/zadvizhk/zadvigka ?запорн ?секционир",
    "pumps": "pump/насос/nasos/пнс ?станци/station ?повысительн/подкачивающ",
    "substations": "substation/цтп/ctp | пункт ?центральн",
    "nodes": "node/узлы/узлов/узел/камеры/координат ?координат",
    "measures": "measure$/measures$/мероприят/plan$/инвестпрограмм | инвестицион/ремонт/капремонт программ",
    "candidates": "candidate | ?возможн перемычк | кандидат",
    "prices": "price/цены/расценк/стоимост ?удельн",
    "reserve_prices": "price/цены/расценк/стоимост резерв/reserve",
    "failures": "failure/отказ/поврежден/авари/инцидент/дефект/порыв ?журнал/log ?учет/учета | журнал еддс/одс/заявок",
    "corrections": "correction/поправк/исправлен/корректировк",
    "history": "history/истори/статистик ?отказ/поврежден/failure",
}
# How a point on a map says what it is.
POINT_KINDS = {
    "consumers": "consumer|потребител|здание|абонент",
    "sources": "source|источник|котельная|тэц",
    "valves": "valve|задвижк",
    "pumps": "pump|насос|пнс",
    "substations": "substation|цтп|тепловой пункт",
    "nodes": "node|узел|камера|разветвлен",
}
TABLE_NOISE = (
    "таблиц/табл/лист/слой/данные/исходн/перечень/список/реестр/теплов/сети/сетей/теплосет/теплоснабж/расчетн/тс/"
    "энерги/table/sheet/data/list/of/heat"
)

# Words that any heading may hold without changing its meaning.
NOISE = (
    "в/во/на/по/и/для/с/при/за/участ/уч/теплов/тепл/сети/сетей/теплосет/тс/т/трубопровод/труб/тр/да/теплопровод/"
    "паропровод/теплотрасс/сетях/"
    "наименован/назван/имя/расчетн/значен/теплоснабж/шт/ед/град/of/the/in/at/pipe/name/section/deg/design"
)
_NUMBER = "номер/no/n/id/ид/код/идентификатор/number/обозначен"
_WHOLE = "общ/общая/общее/общий"
_PRICE = "стоимост/цена/cost/price ?удельн/сметн"
_NODE = "узел/узл/узла/узлы/узлов/камер/точка/точки/node/junction/тк"
_OWN_ID = "sys > id/ид/код/идентификатор > номер/no/n > ?номер/n пп"
_DIAMETER = "диаметр/diameter/d/д ?подающ/пт/supply"
_LOAD = "?нагрузк/load/q ?присоединен/подключен/договорн ?часов ?максимальн"
_TEMPERATURE = "температур/temperature/t/т ?воздух/air"
_ACTUAL = "?фактическ/факт/actual"
_DESIGN = "?утвержден/проектн/принят ?c"
_WATER = f"температур/temperature/temp/t/т {_DESIGN} ?воды/вода/теплоносител/water ?сетев ?линии/магистрал/де"
_SECOND = "2/второго/втором/вторичн/secondary контур/сети/circuit ?го"
_FAILURE = "отказ/поврежден/повреждаем/авари/инцидент/порыв/дефект/failure"
_RESTORE = "врем/продолжительн/длительн/time восстановл/ремонт/устранен/repair/restor"
_NOT_A_PLACE = "!участ/уч$/труб/тепло/сети$/наименован/назван"
_OFF = "отключено/отключения/отключение/отключен$/прекращен/начал/возникновен/обнаружен/выявлен/off/start"
_ON = "включено/включения/включение/включен$/возобновлен/окончан/завершен/on/end"
_OUTAGE = f"?{_FAILURE} ?теплоснабж/подачи/работ/ремонт"
_COUNT = "числ/количеств/кол/count/number/шт/ед"
_PER_KM = f"?период ?per ?1 ?км ?год/оп ?удельн ?{_COUNT} ?отнесен ?к ?протяжен"
_YEARS = "?лет/год/года/годы/years"
_AGE = f"{_YEARS} ?фактическ !расчетн/design"

_BY_LAYING = (
    "надземн/подземн/бесканальн/канал/подвал/воздушн/опорах/эстакад/грунт/тоннел/транзит ?прокладк/непроходн/лотк"
    " ?трасс ?исчислен ?том/т ?числе/ч"
)
_STREET_AND_HOUSE = (
    "+ улица/улицы/ул/street/ylitsa ?адрес ?дом/дома ?номер | дом$/дома$/д/dom/house ?номер ?адрес"
    " | корпус/корп/литер/строение ?номер ?адрес"
)

_SHARED = {
    "system": f"систем/system/сцт ?{_NUMBER} ?централизован !sys$ | зона действ",
    "from_node": f"начал/from/start/begin/от/откуда ?{_NODE} ?{_NUMBER} !начальник | begin uch | {_NODE} 1",
    "to_node": f"конец/конца/конеч/окончан/to/end/до/куда ?{_NODE} ?{_NUMBER} ?пути | end uch | {_NODE} 2",
    "to_system": f"систем/system конеч/конца/to/куда ?{_NODE} | смежн/соседн/друг/принимающ систем",
    "normally_closed": "нормальн/normally закрыт/closed/перекрыт/отключен > состояни/режим/state/status ?работы",
    "remark": "+ примечани/комментари/remark/note/comment",
    "from_year": "действ с год/года | from year",
    "until_year": "действ по/до год/года | until year | последн год работ/эксплуатац",
    "laying": "прокладк/laying/proklad ?тип/вид/способ/type",
    "network": "вид/тип/назначен/категор сети/сетей | сеть/network ?type",
    "node": f"{_NODE} ?{_NUMBER} ?подключен/присоединен/ввода/вывода/установк",
    "section": f"участ/уч/section ?{_NUMBER} ?поврежден/отказавш",
    "source": "источник/теплоисточник/source/котельн ?энерги",
    "schedule": f"график/schedule ?температурн/temperature/темп {_DESIGN} ?отпуск/работы/регулирован ?энерги"
    " | температурн режим | параметр теплоносител",
    "supply_temp_c": f"{_WATER} подающ/подач/под/прям/supply | t/т 1 r/c | {_WATER} выход источник/котельн ?из",
    "return_temp_c": f"{_WATER} обратн/обр/return | t/т 2 r/c | {_WATER} вход источник/котельн",
    "year": "год/year ?реализац/выполнен/проведен",
    "diameter_m": f"{_DIAMETER} внутр/вн/inner/internal/inside | dвн/двн/dpod ?l > {_DIAMETER} ?l",
    "nominal_diameter_m": f"{_DIAMETER} условн/номинальн/nominal ?ду/dy/dn ?проход | ?{_DIAMETER} ду/dy/dу/dn/du ?pod"
    " | условн проход ?ду",
    "outer_diameter_m": f"{_DIAMETER} наружн/внешн/outer/outside/external ?dн/дн | ?{_DIAMETER} dн/дн",
    "length_m": f"длин/дл/протяжен/length/l ?l ?трасс/route ?двухтрубн/2 ?х ?исчислен ?{_WHOLE}/всего/итого"
    f" > длин/протяжен подающ > + длин/протяжен {_BY_LAYING} ?двухтрубн/2 ?х",
    "single_length_m": f"длин/дл/протяжен/l однотрубн ?l ?исчислен/измерен ?{_WHOLE}/всего/итого"
    f" | длин/протяжен подач/подающ обрат ?суммарн > + длин/протяжен однотрубн {_BY_LAYING}",
    "ends": f"наименован/назван/границ участ ?трасс | начал конец/конеч ?{_NODE} | ends | from to | от до",
}
_STATION = {
    "failures_per_year": f"{_FAILURE} год/year ?per ?{_COUNT} ?средн ?1 | частот/поток {_FAILURE} ?параметр ?1 ?год",
    "repair_h": f"repair ?time | {_RESTORE} ?средн",
}
_OWN = {
    "sections": {
        "section": f"участ/уч/section ?{_NUMBER} > {_OWN_ID}",
        "year_laid": "год/дата/year прокладк/ввода/ввод/постройк/строительств/укладк/монтаж/laid/built/install/laying/"
        "commission/construct ?эксплуатац ?или ?последн ?перекладк/реконструкц/замен/капремонт/ремонт ?капитальн"
        " ?первичн/перв/первоначальн/фактическ ?подающ | date expl > год/year ?подающ !расчетн/design",
        "return_year": "год/дата/year обратн/return ?прокладк/ввода/постройк/laid ?эксплуатац",
        "pipe": "трубопровод/труба/pipe/линия/line ?вид/тип/назначен/kind/type !наименован/назван/name"
        " | подача/подающ обратка/обратн",
        "own_valves": "задвижк обеих ?камер | own valves",
        "earliest_year": "проложен не ранее | earliest year",
        "latest_year": "проложен не позднее | latest year",
        "least_age": f"срок эксплуатац не менее {_YEARS}",
        "greatest_age": f"срок эксплуатац не более {_YEARS}",
        "year_relaid": "год/дата/year перекладк/замен/реконструкц/relaid ?последн",
        "age_years": f"срок/период/продолжительн/время эксплуатац {_AGE} | возраст/age {_AGE}"
        f" | texp nad > срок служб {_AGE}",
        "valve_spacing_m": "расстоян ?между задвижк/сз ?секционир | valve spacing",
        "failures": f"{_FAILURE} ?числ/количеств/count/number ?срок/период ?служб/эксплуатац ?весь"
        " !повреждаем/аварийн/расчетн",
        "repair_h": f"repair time/duration/hours | repair @ | tr nad | расчетн {_RESTORE} > {_RESTORE} ?средн",
        "parallel": "параллельн/parallel/резервн ?нитк !резерв$",
        "return_diameter_m": "диаметр/diameter/d обратн/от/return ?внутр/inner | dobr"
        " > обратн/return дн/dн/ду/dу/dy/dn/наружн/условн ?диаметр",
        "wall_m": "толщин стенк | wall ?thickness",
    },
    "sources": {
        "source": f"{_SHARED['source']} | наименован адрес источник/котельн > наименован/назван/name !участ",
        "capacity_gcal_h": "мощност/capacity ?установлен/installed ?источник/котельн > мощност располагаем ?источник"
        " | qmax",
        "load_gcal_h": "нагрузк/load ?присоединен/подключен/договорн/connected ?суммарн ?потребител",
        "head_m": "напор/head ?располагаем ?выход/вывод ?из ?источник | h ras",
        "return_head_m": "напор/head обратн/return ?трубопровод/линии/line ?источник",
        "backup_power": "резерв/backup/reserve электроснабж/электропитан/power ?наличи/ввод/источник"
        " | второй ввод электроснабж/электропитан | дгу/дэс ?наличи",
        "backup_water": "резерв/backup/reserve водоснабж/воды/water ?наличи/ввод/источник",
        "backup_fuel": "резерв/backup/reserve топлив/топливоснабж/fuel ?наличи !топлива$"
        " | резерв топлива наличи | резервного$ топлива ?наличи/вид",
        "backup_source": "резерв/backup/reserve источник/source ?наличи/есть !резерв$",
        "operator": "ето/operator ?наименован > теплоснабжающ/эксплуатирующ организац ?един ?наименован | тсо",
        "network_length_m": "протяжен/длин/length сет/сети/сетей/network ?теплов ?паспорт ?двухтрубн ?исчислен"
        f" ?{_WHOLE} !однотрубн",
    },
    "consumers": {
        "consumer": f"потребител/абонент/consumer {_NUMBER} > потребител/абонент/consumer > {_OWN_ID}",
        "section": f"{_SHARED['section']} | участ/уч/section наименован/назван/name/питающ",
        "name": "наименован/назван/name потребител/абонент/объект/здани/consumer ?адрес | наименован/назван/name"
        " | объект/здание",
        "address": "адрес/address/adres/местонахожден/местоположен ?почтов ?узла ?ввода ?потребител/объект/здани/дома$"
        f" > {_STREET_AND_HOUSE}",
        "heating_gcal_h": f"отоплен/отопительн/цо/heating ?вентиляц/ventilation {_LOAD} | qo/qот ?r"
        f" > нагрузк/load {_LOAD} | q @",
        "ventilation_gcal_h": f"вентиляц/ventilation {_LOAD} | qsv/qв/qвент ?r",
        "hot_water_gcal_h": f"гвс/dhw ?средн/ср {_LOAD.removesuffix(' ?максимальн')} !с$ | qgv sred | qгвс"
        f" | горяч/hot водоснабж/вода/воду/water ?средн {_LOAD} !с$ > гвс {_LOAD} !с$",
        "category": "категор/category ?надежност ?потребител | kat ?p",
        "beta_h": "аккумуляц ?коэффициент ?здани ?β | beta/β/бета ?nad",
        "indoor_temp_c": f"{_TEMPERATURE} помещен/внутр/indoor ?внутр ?со | tvso r | tвн",
        "min_temp_c": f"{_TEMPERATURE} минимальн/minimum ?допустим ?помещен/внутр | tmin ?nad",
        "local_reserve": "местн/собствен/автономн/local резерв/reserve ?источник ?наличи/есть",
    },
    "climate": {
        "outdoor_temp_c": f"{_TEMPERATURE} ?наружн/outdoor ?средн ?интервал/градац | tн/tнв/tнар",
        "hours": f"повторяем/продолжительн/часы/часов/hours ?числ/количеств ?стояни ?{_TEMPERATURE} ?наружн",
    },
    "paths": {
        "path": f"путь/пути/маршрут/path/route/магистрал ?{_NUMBER} > наименован/назван/name !участ",
        "via": f"через/via/промежуточн ?{_NODE}",
    },
    "valves": {"valve": f"задвижк/арматур/valve ?{_NUMBER} > наименован/назван/name !участ > {_OWN_ID}"},
    "pumps": {
        "pump": f"насос/пнс/pump ?станци/station ?{_NUMBER} > наименован/назван/name !участ",
        "head_m": "напор/head ?насос/pump ?развиваем ?станци ?подающ | hpod",
        "return_pump_head_m": "напор/head обратн/обр/return ?насос/pump ?развиваем | hobr",
        "line": "трубопровод/линия/line ?установк",
        **_STATION,
    },
    "substations": {
        "substation": f"цтп/substation/пункт ?центральн ?{_NUMBER} > наименован/назван/name !участ",
        "head_m": "напор/head ?располагаем ?второго/вторичн ?контур ?выход | hnz ras",
        # A substation's own schedule is that of its second circuit. ZuluThermo's T1_r is that of its first.
        "schedule": f"график/schedule ?температурн/темп {_DESIGN} {_SECOND} | график ?температурн {_DESIGN} после/выход"
        f" ?цтп > {_SHARED['schedule']}",
        "supply_temp_c": f"{_WATER} выход/подающ/подач {_SECOND} | t 3 r > {_WATER} подающ/подач/под/прям/supply",
        "return_temp_c": f"{_WATER} вход/обратн {_SECOND} | t 2 r > {_WATER} обратн/обр/return",
        **_STATION,
    },
    "nodes": {
        "z": "z ?координат/coord | отметк/elevation ?геодезическ ?земли ?поверхност | ground level | h geo",
        "node": f"{_SHARED['node']} > наименован/назван/name !участ > id/sys/номер",
        "x": "x ?координат/coord | долгот/lon/lng/longitude/easting",
        "y": "y ?координат/coord | широт/lat/latitude/northing",
    },
    "measures": {
        "variant": f"вариант/variant/сценари ?развит ?{_NUMBER} ?мастер ?план",
        "year": "год/year/срок окончан/завершен/ввода/end ?реализац/выполнен/проведен/работ/эксплуатац ?мероприят"
        " > год/годы/year ?реализац/выполнен/проведен/внедрен ?мероприят | срок/период реализац/выполнен/проведен"
        " ?мероприят"
        " ?год/годы",
        "address": "адрес/место/месторасположен/address ?объект/работ ?проведен/расположен | объект"
        f" > {_STREET_AND_HOUSE}",
        "consumer": f"потребител/абонент/consumer ?{_NUMBER}",
        "first_year": "год/year/срок начал/start ?реализац/выполнен/проведен/работ ?мероприят",
        "name": "содержан работ",
        "length_m": f"{_SHARED['length_m']} > объем/количеств ?работ/замен @",
        "done": "выполнение подтверждено",
        "job": f"job | работы {_NUMBER}",
        "action": "мероприят/action/measure/действие/работ ?вид/тип/перечень"
        " > мероприят/работ ?содержан/описан/объект/вид | проект ?инвестицион",
        "cost": f"стоимост/cost/затрат/капвложен/капзатрат ?сметн/ориентировочн/капитальн/{_WHOLE}/полн"
        " ?работ/мероприят ?всего"
        f" > инвестиц/финансирован/вложен/расходы ?объем/капитальн/{_WHOLE} ?всего/мероприят !источник"
        " > всего/итого/сумма @",
    },
    "corrections": {
        "table": "таблиц/table/лист",
        "object": "объект/object/элемент",
        "column": "столбец/колонка/поле/графа/column",
        "value": "значение/value/стало ?новое/верное/правильное",
        "was": "было/was | прежнее/старое/исходное значение",
        "reason": "основание/причина/обоснование/примечание/reason",
    },
    "prices": {"cost_per_m": f"{_PRICE} ?прокладк/перекладк/строительств/реконструкц ?трасс ?1 !т$"},
    "reserve_prices": {
        "action": "мероприят/action/резерв/reserve ?вид/тип",
        "consumer": f"потребител/абонент/consumer ?{_NUMBER}",
        "cost": _PRICE,
        "cost_per_gcal_h": f"{_PRICE} ?мощност",
    },
    "failures": {
        "date": f"дата/date ?{_FAILURE} ?врем/time ?{_OFF} {_OUTAGE} {_ACTUAL}"
        f" > отключено/отключение ?ремонт/работ | начало ремонт/работ | начало {_NOT_A_PLACE}"
        " > дата заявки/регистрац/обращен/сообщен ?врем ?поступлен/приема"
        f" ?отключения ?{_FAILURE}",
        "count": f"{_FAILURE} числ/количеств/кол/count",
        "off_time": f"врем/time {_OFF} {_OUTAGE} {_ACTUAL} > врем заявки/регистрац/обращен/сообщен ?поступлен/приема"
        " | врем поступлен/приема > время$ !наименован",
        "on_date": f"дата/date ?врем/time {_ON}/восстановл/устранен/ликвидац/restor {_OUTAGE} ?отключения {_ACTUAL}"
        " > включено/включение/восстановлено/устранено/ликвидировано ?ремонт/работ | окончание ремонт/работ"
        f" | окончание {_NOT_A_PLACE}",
        "on_time": f"врем/time {_ON} {_OUTAGE} ?отключения {_ACTUAL}",
        "address": f"адрес/место/address/location ?{_FAILURE} ?{_NUMBER} ?цтп ?котельн ?объект/дома$/здани ?отключения"
        f" > {_STREET_AND_HOUSE} > дом$/дома$/здани/потребител ?отключен",
        "pipe": "трубопровод/труба/pipe ?вид/тип/назначен ?поврежден",
        "period": "период/period/сезон",
        "restore_h": f"{_RESTORE} ?фактическ | restore"
        f" > продолжительн/длительн/часов/duration отключения/простоя/перерыв/outage ?суммарн/{_WHOLE}"
        " ?количеств/числ | время простоя/перерыв | продолжительн/длительн @",
        "underdelivery_gcal": "недоотпуск/underdelivery ?энерги ?объем",
        "fed_by": "зона источник/котельн ?действ | сети/сетей/от источник/котельн",
        "cause": f"причин/cause/reason ?{_FAILURE} ?отключения/прекращен > характер/описан ?{_FAILURE}"
        f" | вид {_FAILURE}",
    },
    "history": {
        "heating_failures_per_km": f"{_FAILURE} отопительн/озп/heating {_PER_KM}",
        "test_failures_per_km": f"{_FAILURE} испытан/test ?гидравлическ ?плотност ?прочност {_PER_KM}",
        "heating_failures": f"{_FAILURE} отопительн/озп/heating {_COUNT} ?период",
        "test_failures": f"{_FAILURE} испытан/test {_COUNT} ?гидравлическ ?плотност ?прочност ?период",
        "failures_per_km": f"{_FAILURE} км ?per ?1 ?год ?удельн ?всего ?{_COUNT}",
        "period": "период/period/сезон",
        "year": "год/year ?актуализац ?разработк",
        "mean_restore_h": f"?средн/mean {_RESTORE} | mean restore",
        "underdelivery_gcal_per_failure": f"недоотпуск/underdelivery ?средн ?per ?один/одно/одну ?{_FAILURE}"
        " ?прекращен ?энерги",
        "failures": f"{_FAILURE} ?{_COUNT} ?всего/{_WHOLE} ?год",
        "stoppages": f"прекращен ?{_COUNT} ?подачи ?энерги",
    },
}


def _helper(like: InputColumn, name: str, ru: str, en: str, **changes: Any) -> InputColumn:
    return replace(like, name=name, ru=ru, en=en, required=False, **changes)


_SECTIONS, _CONSUMERS = READ_TABLES["sections"], READ_TABLES["consumers"]
_HISTORY, _TEXT, _TALLY = READ_TABLES["history"], _CONSUMERS["name"], _SECTIONS["failures"]
_ENDS = _helper(_TEXT, "ends", "Границы участка", "both ends in one cell")
_SCHEDULE = _helper(_TEXT, "schedule", "Температурный график", "both temperatures in one cell, as 95/70")
_REMARK = _helper(_TEXT, REMARK, "Примечание", "words that may say that the row is idle, or which pipe it is")
_SINGLE_LENGTH = _helper(LENGTH, "single_length_m", "Длина в однотрубном исчислении, м", "halved, if no route length")
_DIAMETERS = (
    _helper(DIAMETER, "nominal_diameter_m", "Условный диаметр, м", "used where the inner diameter is blank"),
    _helper(DIAMETER, "outer_diameter_m", "Наружный диаметр, м", "likewise, less the walls if they are given"),
)

_STAND_INS = {
    "head_m": {"return_pump_head_m"},
    "from_node": {"ends"},
    "to_node": {"ends"},
    "length_m": {"single_length_m"},
    "diameter_m": {"nominal_diameter_m", "outer_diameter_m"},
    "year_laid": {"age_years", "year_relaid"},
    "sources.node": {"source"},
    "consumers.node": {"address", "name", "section"},
    "failures.date": {"off_time"},
    "measures.year": {"first_year"},
}
_FROM_GEOMETRY = {"from_node", "to_node", "length_m", "node", "section", "x", "y"}

# Columns that are read only to fill in those of the dictionary.
HELPERS: dict[str, tuple[InputColumn, ...]] = {
    "sections": (
        _REMARK,
        _ENDS,
        *_DIAMETERS,
        _helper(LENGTH, "wall_m", "Толщина стенки, м", "wall thickness", limits=(0.0005, 0.1)),
        _helper(DIAMETER, "return_diameter_m", "Диаметр обратного трубопровода, м", "compared with the supply's"),
        _SINGLE_LENGTH,
        _helper(_SECTIONS["age_years"], "least_age", "Срок эксплуатации не менее, лет", "gives `latest_year`"),
        _helper(_SECTIONS["age_years"], "greatest_age", "Срок эксплуатации не более, лет", "gives `earliest_year`"),
        _helper(_SECTIONS["year_laid"], "return_year", "Год прокладки обратного трубопровода", "used if it is older"),
        _helper(_SECTIONS["year_laid"], "year_relaid", "Год перекладки", "replaces an earlier year of laying"),
        _helper(SOURCE, "source", "Источник", "settles the system where that is not named"),
    ),
    "consumers": (
        _helper(_TEXT, "address", "Адрес", "used where the name is blank"),
        _helper(_CONSUMERS["heating_gcal_h"], "ventilation_gcal_h", "Вентиляция, Гкал/ч", "added to heating"),
        _helper(_SECTIONS["section"], "section", "Участок", "the section that feeds it, where no node is given"),
        _helper(SOURCE, "source", "Источник", "settles the system where that is not named"),
    ),
    "sources": (_SCHEDULE, _REMARK),
    "substations": (_SCHEDULE,),
    "failures": (
        *_DIAMETERS,
        *(_helper(_SECTIONS[end], end, _SECTIONS[end].ru, "an end of the section") for end in ("from_node", "to_node")),
        _helper(SOURCE, "fed_by", "Сети источника", "the source whose network failed; it settles the system"),
        _helper(_TALLY, "count", "Число повреждений", "the record counts so many times", limits=(0, 100)),
        _helper(_TEXT, "off_time", "Время отключения", "when the supply stopped", unit="h"),
        _helper(_TEXT, "on_date", "Дата включения", "the day when it came back"),
        _helper(_TEXT, "on_time", "Время включения", "and the time; together they give `restore_h`"),
    ),
    "history": (
        _helper(_HISTORY["failures"], "stoppages", "Количество прекращений", "a source's count, as in form П10.6"),
        _helper(READ_TABLES["failures"]["period"], "period", "Период", "the period that the row's figure belongs to"),
    ),
    "measures": (
        _REMARK,
        _ENDS,
        *_DIAMETERS,
        _SINGLE_LENGTH,
        _helper(_SECTIONS["from_year"], "first_year", "Год начала", "the first year of work that takes several"),
        _helper(_TEXT, "address", "Место работ", "where the work is done, in words"),
    ),
    "candidates": (_ENDS, *_DIAMETERS),
    "prices": _DIAMETERS,
    "pumps": (
        _helper(
            READ_TABLES["pumps"]["head_m"],
            "return_pump_head_m",
            "Напор насоса на обратном трубопроводе, м",
            "a second pump of the station, on the return line",
        ),
    ),
}


@cache
def readable_columns(table: str) -> dict[str, InputColumn]:
    """A table's own columns and its helpers, by name."""
    return {column.name: column for column in (*READ_TABLES[table].columns, *HELPERS.get(table, ()))}


def phrases(table: str, column: str) -> str:
    return _OWN.get(table, {}).get(column) or _SHARED[column]


def stand_ins(table: str, column: str) -> set[str]:
    """The columns that can take the place of one that is needed."""
    return _STAND_INS.get(f"{table}.{column}") or _STAND_INS.get(column, set())


def lacking(table: str, found: set[str], has_geometry: bool = False) -> list[str]:
    """The columns that a table needs and that nothing among `found` gives."""
    given = found | _FROM_GEOMETRY if has_geometry else found
    needed = (column.name for column in READ_TABLES[table].columns if column.required)
    return [name for name in needed if name not in given and not stand_ins(table, name) & given]
