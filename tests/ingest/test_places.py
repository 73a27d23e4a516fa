"""Places are found by one function, for consumers, log records and measures alike."""

import doctest
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from heatrel.project import place_words
from heatrel.project.places import Places
from tests.helpers import random_tables
from tests.ingest.support import as_csv

NORTH = """1|Котельная №1|ТК-1|100
2|ТК-1|ТК-2|200
3|ТК-2|ТК-2а|300
4|ТК-2а|ТК-2/1|400
5|ТК-1|ж/д Лесная, 5|10
6|ТК-2|Школа №3|20
7|ТК-2а|пер. Лесной, 7|30
8|ТК-2/1|Дом-интернат (ул. Мира, 2)|40
9|ТК-2/1|Дом|50"""
SOUTH = """1|ТЭЦ|ТК-1|500
2|ТК-1|ТК-2|100
3|ТК-2|ТК-2-1|100
4|ТК-1|ТК-7|110
5|ТК-7|ТК-2-1|140
6|ТК-7|12|50
7|12|13|50"""
PIPES = [[system, *line.split("|")] for system, lines in (("С", NORTH), ("Ю", SOUTH)) for line in lines.split("\n")]
HEAD = ["system", "section", "from_node", "to_node", "length_m"]
TOWN = {
    "sections": as_csv([[*HEAD, "diameter_m", "year_laid"], *([*row, 0.2, 1990] for row in PIPES)]),
    "sources": "source,system,node\nКотельная №1,С,Котельная №1\nТЭЦ-2,Ю,ТЭЦ\n",
}
PLACES = Places(
    {
        "sections": pd.DataFrame(PIPES, columns=HEAD).astype({"length_m": float}),
        "sources": pd.DataFrame(
            {"system": ["С", "Ю"], "source": ["Котельная №1", "ТЭЦ-2"], "node": ["Котельная №1", "ТЭЦ"]}
        ),
    }
)
# The kind, the text, the row's system, and each candidate as its system and its names.
ASKED = """section|2|С|С 2
section|2||С 2;Ю 2
section|1-2|С|
section|тк 2 — TK1|Ю|Ю 2
section|15 м от ТК-2 в сторону ТК-2а||С 3
section|м/у ТК7 и ТК1||Ю 4
section|от ТК-1 к ТК-7||Ю 4
section|ТК-1-ТК-2||С 2;Ю 2
section|ул. Мира, между камерами ТК-2 и ТК-2А, под дорогой||С 3
section|между ТК-2/1 и ТК-2А|Ю|С 4
section|от тепловой камеры №2 до здания школы № 3|С|С 6
section|ТК-1 - ул. Лесная, д. 5||С 5
section|от ТК1 до дома № 5 по ул. Лесной||С 5
section|ТК-2а - ул. Лесная, 7|С|
section|между ТК-1 и ул. Лесная, 5 корп. 2|С|
section|ввод в ж/д по Лесной, 5|С|С 5
section|ул. Лесная, у д. 5|С|
section|в районе ТК-2|С|
section|между ТК-2/1 и домом|С|С 9
section|ТК-2/1 → Мира 2|С|С 8
section|от котельной до ТК-1|С|С 1
section|от котельной №7 до ТК-1|С|
section|от ТК-1 (Лесная, 5) до ТК-2|С|С 2
section|ТК-1 – ТК-2а|С|
section|между 12 и 13||Ю 7
section|ул. Новая, 12 - 13|Ю|
section|участок № 4|Ю|Ю 4
route|Замена сетей котельной №1 от ТК-1 до ТК-2/1, Ду 150, 900 м||С 2 3 4
route|от Кот.№1 по ул. Мира до ТК-2 – 300 м||С 1 2
route|от котельной №1 на участке ТК-2 – ТК-2/1||С 3 4
route|ТК-1 – ТК-2, ТК-2а – ТК-2/1|С|С 2 4
route|от ТК-1 до ТК-2 и от ТК-2а до ТК-99|С|
route|от ТЭЦ до ТК-2-1||Ю 1 2 3;Ю 1 4 5
route|от ТЭЦ через ТК-7 до ТК-2-1||Ю 1 4 5
route|от ТЭЦ до ТК-2-1 через ТК-2||Ю 1 2 3
route|от источника до ТК-2|Ю|Ю 1 2
route|from ТЭЦ to 13||Ю 1 4 6 7
node|Лесная ул., дом 5||С ж/д Лесная, 5
node|ТК-2/1|Ю|С ТК-2/1
node|дом 12|Ю|
building|г. Энск, ул. Лесная, д. 5 (подвал)||С ж/д Лесная, 5
building|ул. Малая Лесная, 5||
source|Кот. № 1||С Котельная №1
system|котельной №1||С С"""


@pytest.mark.parametrize("line", ASKED.split("\n"), ids=range(ASKED.count("\n") + 1))
def test_what_a_text_may_mean(line):
    kind, text, system, meant = line.split("|")
    assert ";".join(" ".join([one.system, *one.names]) for one in PLACES.find(kind, text, system)) == meant, text


def test_the_spellings_in_the_docstring():
    assert doctest.testmod(place_words) == (0, 3)


@pytest.mark.parametrize("seed", range(12))
def test_a_route_is_the_shortest_way_and_is_alone_only_if_it_has_no_near_rival(seed):
    sections = random_tables(np.random.default_rng(seed), nodes=8, rings=3)["sections"]
    for row in sections:
        row |= {"system": "S", **{end: f"ТК-{row[end][1:]}" for end in ("from_node", "to_node")}}
    places, length = Places({"sections": pd.DataFrame(sections)}), {r["section"]: r["length_m"] for r in sections}

    def metres(way):
        return sum(map(length.get, way))

    def ways(path, end):
        if path[-1] == end:
            yield frozenset()
        for row in sections if path[-1] != end else ():
            for here, there in permutations((row["from_node"], row["to_node"])):
                if here == path[-1] and there not in path:
                    yield from (rest | {row["section"]} for rest in ways([*path, there], end))

    for start, end in permutations([f"ТК-{number}" for number in range(8)], 2):
        if not any({start, end} == {row["from_node"], row["to_node"]} for row in sections):
            shortest, *others = sorted(ways([start], end), key=metres)
            rivals = [way for way in others if metres(way - shortest) < 2 * metres(shortest - way)]
            first, *rest = (set(one.names) for one in places.find("route", f"от {start} до {end}"))
            assert metres(first) == metres(shortest) and bool(rest) == bool(rivals)
            assert all(way in rivals for way in rest)


def test_consumers_are_placed_by_address_name_or_feeding_section(town):
    rows = [["Адрес", "Наименование", "Участок", "Нагрузка отопления, Гкал/ч"]]
    rows += [["ул. Лесная, д. 5", "Жилой дом", "", 1], ["ул. Лесная, д. 9", "Школа № 3", "", 2], ["", "", "13 – 12", 3]]
    rows = [[*row, ""] for row in rows]
    rows[0][-1] = "Узел"
    town.load(**TOWN, consumers=as_csv(rows))
    assert town.rows("consumers", ["system", "node"]) == [["С", "ж/д Лесная, 5"], ["С", "Школа №3"], ["Ю", "13"]]
    rows += [["ул. Лесная, д. 5", "Школа №3", "", 1], ["пер. Лесной, д. 8", "", "", 1]]
    assert town.refused(**TOWN, consumers=as_csv([["system", *rows[0]], *(["С", *row] for row in rows[4:])])) == [
        ("ambiguous_place", 2),
        ("consumer_unplaced", 3),
    ]


def test_a_record_lands_on_its_section_or_keeps_its_system_and_diameter(town):
    places = [["", "ул. Лесная, у д. 5"], ["С", "между ТК-2 и ТК-1"], ["Ю", "ТК-1 - ТК-2"], ["Ю", "ТК-1 – ТК-99"]]
    rows = [[f"0{day}.01.2023", *place, 150] for day, place in enumerate(places, 1)]
    town.load(**TOWN, failures=as_csv([["Дата", "system", "Место повреждения", "Ду, мм"], *rows]))
    assert town.rows("failures", ["system", "section", "diameter_m"]) == [
        ["С", "", 0.15],
        ["С", "2", 0.15],
        ["Ю", "2", 0.15],
        ["Ю", "", 0.15],
    ]
    assert [found.row for found in town.findings if found.code == "record_unmatched"] == [5]


def programme(*jobs):
    return as_csv(
        [["Год", "Наименование мероприятия", "Протяженность, м", "Стоимость, руб."], *([2030, *job] for job in jobs)]
    )


def test_a_programme_in_words(town):
    jobs = [
        ["Реконструкция сети от котельной №1 до ТК-2а с Ду150 на Ду250", 1200, 6000],
        ["Замена теплотрассы от ТЭЦ до ТК-2-1", 750, 750],
        ["Строительство перемычки Ду 100 от ТК-2/1 до ТК-2 ТЭЦ-2", 80, 50],
        ["Установка ДГУ на котельной №1", "", 7],
        ["Замена сетевых насосов ТЭЦ-2", "", 8],
        ["Замена ветхих сетей", 2000, 9],
    ]
    measures = town.load(**TOWN, measures=programme(*jobs)).project.inputs["measures"].sort_values(["row", "section"])
    assert measures[["action", "system", "section", "source", "cost"]].to_numpy().tolist() == [
        *(["relay", "С", section, "", cost] for section, cost in (("1", 1000), ("2", 2000), ("3", 3000))),
        *(["relay", "Ю", section, "", cost] for section, cost in (("1", 500), ("4", 110), ("5", 140))),
        ["link", "С", "", "", 50],
        ["backup_power", "С", "", "Котельная №1", 7],
        ["other", "Ю", "", "", 8],
        ["other", "", "", "", 9],
    ]
    link = measures[measures["action"] == "link"][["from_node", "to_system", "to_node", "diameter_m"]]
    assert link.to_numpy().tolist() == [["ТК-2/1", "Ю", "ТК-2", 0.1]]
    assert (measures["diameter_m"][:3].tolist(), town.finding("measure_unplaced").row) == ([0.25] * 3, 7)


def test_a_route_round_a_ring_is_asked_about_and_a_short_job_covers_its_share(town):
    assert town.refused(**TOWN, measures=programme(["Замена сети от ТЭЦ до ТК-2-1", "", 1])) == [("ambiguous_place", 2)]
    town.load(**TOWN, measures=programme(["Замена сети от ТК-1 до ТК-2а", 100, 1]))
    assert (town.column("measures", "length_m"), town.finding("route_length_differs").row) == ([40, 60], 2)


@pytest.mark.parametrize(
    ("job", "relaid"),
    [
        ("Реконструкция сети от ТК-1 до ТК-2/1, кроме участка ТК-2 – ТК-2а", {}),
        ("Замена сети от ТК-2 до ТК-2/1 за исключением перехода под дорогой", {}),
        ("Замена сети от ТК-2 до ТК-2/1 (1 этап)", {}),
        ("Замена сети от ТК-2 до ТК-2/1 по Садовой ул., кроме вводов", {}),
        ("Замена магистрали ТК-1 – ТК-2/1 на участке ТК-2 – ТК-2а", {}),
        ("Замена сети от ТК-2 до ТК-2/1 Ду200, Ду125", {}),
        ("Замена сети от ТК-2 до ТК-2а Ду250 и от ТК-2а до ТК-2/1", {}),
        ("Строительство перемычки от ТК-2/1 до ТК-7 Ду100 L=80 м (вне программы)", {}),
        ("Замена сети от ТК-2 до ТК-2а 273", {}),
        ("Замена сети от ТК-2 до ТК-2а 100 м, 50 м", {}),
        ("Замена сети от ТК-2 до ТК-2а Ø325х8 в 2030 г.", {"3": 0.3}),
        ("Замена сети от ТК-2 до ТК-2а по ул. Садовой, 14 с Ду150 на Дн 273", {"3": 0.25}),
        ("Замена сети от ТК-2 до ТК-2а d=250 мм в надземном исполнении", {"3": 0.25}),
        ("Замена сети от ТК-2 до ТК-2а на 2Ду250 вместо 2Ду200", {"3": 0.25}),
        ("Замена сети от ТК-2 до ТК-2а с Ду100 до 150", {"3": 0.15}),
        ("Замена сети от ТК-2 до ТК-2а 2Ду250 и от ТК-2а до ТК-2/1 2Ду125", {"3": 0.25, "4": 0.125}),
        ("Замена сети Ду250 от ТК-2 до ТК-2а, Ду125 от ТК-2а до ТК-2/1", {"3": 0.25, "4": 0.125}),
        ("Замена сети с ТК-2 по ТК-2/1 с уменьшением диаметра с Ду200 на Ду150", {"3": 0.15, "4": 0.15}),
        ("Замена сети Ду100 ТК-2 – ТК-2а по ул. Карла Маркса в г. Энске в целях снижения износа", {"3": 0.1}),
    ],
)
def test_a_job_counts_only_if_all_of_its_words_are_understood(town, job, relaid):
    town.load(**TOWN, measures=programme([job, "", 1]))
    rows = town.rows("measures", ["action", "section", "diameter_m"])
    assert {section: metres for action, section, metres in rows if action != "other"} == relaid
    assert ("measure_unclear" in town.codes) == (not relaid)


def test_a_cancelled_job_and_an_exception_in_a_cell_renew_nothing_until_corrected(town):
    jobs = "system;year;action;section\nС;2030;Замена ТК-2 – ТК-2а (исключено из программы);\n"
    jobs += "С;2031;relay;от ТК-1 до ТК-2/1 кроме ТК-2 – ТК-2а\n"
    assert town.load(**TOWN, measures=jobs).column("measures", "action") == ["other", "other"]
    town.load(**TOWN, corrections="table;object;column;value\nmeasures;row 3;section;ТК-1 – ТК-2, ТК-2а – ТК-2/1")
    assert town.column("measures", "section") == ["", "2", "4"]


def test_a_log_with_addresses_among_its_sections(town):
    log = """Дата;Участок;Причина
01.01.2023;Лесная, 5;коррозия
02.01.2023;ул. Лесная, д.5;Течь на вводе
03.01.2023;ТК-2, ТК-2а;Жалоба, повреждений не обнаружено"""
    town.load(**TOWN, failures=log)
    assert town.rows("failures", ["system", "section"]) == [["С", ""], ["С", "5"], ["С", "3"]]
    assert town.finding("record_doubted").row == 4 and "record_unmatched" not in town.codes


def test_the_numbers_of_rows_are_no_nodes(town):
    sections = "Участок;Длина, м;Ду;Год\nКотельная – 1;9;100;1990\n1 – 2;9;100;1990\n2 – Мира, 5;9;100;1990\n"
    town.load(sections=sections, consumers="№;Адрес;Отопление, Гкал/ч\n1;ул. Мира, д. 5;0,1\n")
    assert town.column("consumers", "node") == ["Мира, 5"]


def test_a_station_given_as_a_records_section_or_source_is_its_address(town):
    stations = "substation,node\nЦТП-1,ТК-7\n"
    town.load(**TOWN, substations=stations, failures="date,section,source\n2023-01-01,ЦТП-1,\n2023-01-02,,ЦТП-1\n")
    assert town.rows("failures", ["system", "section", "source", "address"]) == [["Ю", "", "", "ЦТП-1"]] * 2


@pytest.mark.parametrize(
    ("place", "cause", "section", "pipe", "code"),
    [
        ("сеть ГВС от ТК-2 до ТК-2а", "свищ", "3", "hot_water", "record_of_hot_water"),
        ("ТК-2 – ТК-2а", "течь на трубопроводе ГВС", "3", "hot_water", "record_of_hot_water"),
        ("ТК-2 – ТК-2а", "свищ, отключено ГВС", "3", "", ""),
        ("ТК-2 – ТК-2а", "порыв водопровода ХВС", "3", "", "record_doubted"),
        ("свищ на вводе в д. 5 по ул. Лесной, отключен участок ТК-2а – ТК-2/1", "", "5", "", ""),
        ("течь в ТК-2/1, перекрыли от ТК-1 до ТК-2", "", "", "", ""),
        ("течь в ТК-2/1, от ТК-1 до ТК-2", "", "", "", "record_unmatched"),
    ],
)
def test_what_the_words_of_a_record_say(town, place, cause, section, pipe, code):
    town.load(**TOWN, failures=as_csv([["system", "date", "address", "cause"], ["С", "2023-01-01", place, cause]]))
    assert town.rows("failures", ["section", "pipe"]) == [[section, pipe]]
    assert {one for one in town.codes if one.startswith("record")} == {code} - {""}


def test_two_pipes_at_one_moment_are_two_failures_and_a_record_outlives_what_is_left_out(town):
    log = "Дата;Время отключения;Время включения;Место\n"
    log += "31.12.2023;10:00;14:00 01.01;между ТК-2а и ТК-2/1\n31.12.2023;10:00;14:00 01.01;ТК-7 – ТК-1\n"
    log += "01.02.2023;10:00;11:00;ввод в дом ул. Лесная, 5\n"
    town.load(**TOWN, failures=log, corrections="table,system,object,column\nsections,С,5,ignore\n")
    assert sorted(town.rows("failures", ["system", "section", "restore_h"])) == [
        ["С", "", 1],
        ["С", "4", 28],
        ["Ю", "4", 28],
    ]


def test_an_end_that_is_cut_short_is_the_nearest_that_fits(town):
    sections = "section,from_node,to_node,length_m,diameter_m,year_laid\n" + "".join(
        f"{number},{ends},9,0.1,2000\n"
        for number, ends in enumerate(
            ("Котельная,ТК-1", "ТК-1,ТК-2", "ТК-2,ТК-3", "ТК-1,Мира 12", "ТК-3,Лесная 12", "ТК-3,Школа №5"), 1
        )
    )
    meant = {"от ТК-1 до ж/д 12": "4", "ул. Лесная, ТК-3 - д. 12": "5", "от ТК-3 до школы": "6", "между ТК-2 и 3": "3"}
    others = (
        "ТК-3 до ж/д 5",
        "ТК-1 до дома 12 корп. 2",
        "ТК-3 до д. 12 ул. Садовая",
        "ТК-3 до ж/д 12, 14",
        "ТК-2 до 3 м",
    )
    meant |= {f"от {text}": "" for text in others} | {"ТК-3 у школы": "", "ТК-2 - 3 свища": "", "в ТК-2, 3": ""}
    log = "date,address\n" + "".join(f'2023-01-{day:02},"{text}"\n' for day, text in enumerate(meant, 1))
    jobs = "year,action\n2030,Замена сети от ТК-3 до ж/д 12\n2031,Реконструкция ТС от котельной до ТК-1"
    town.load(sections=sections, failures=log, measures=jobs)
    assert town.column("failures", "section") == list(meant.values())
    assert town.column("measures", "section") == ["5", "1"]
