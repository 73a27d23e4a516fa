"""Write the example `district`, an invented town in one Russian workbook: `python tools/district.py`.

Three boiler houses feed it. The central one has a ring main with valves, a substation, and a pump station on the
dead end that climbs to the hospital. Some years of laying are unknown, failures are yearly totals, and two
variants decide what becomes of the smallest boiler house. Every name and figure is made up, the prices too.
"""

import datetime
import math
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

WORKBOOK = Path(__file__).parents[1] / "inputs" / "district" / "district.xlsx"
CENTRAL, WORKS, SCHOOL = "Центральная", "Заводская", "Школьная"
INNER_MM = {50: 50, 70: 69, 80: 82, 100: 100, 125: 125, 150: 150, 200: 207, 250: 259, 300: 309}
# The greatest load, Gcal/h, that a building's own pipe of each nominal size is given.
SERVICE_PIPES = ((0.2, 50), (0.45, 70), (0.75, 80), (math.inf, 100))
ROUTE_FACTOR = 1.08
CHANNEL, BURIED, OVERGROUND = "подземная канальная", "подземная бесканальная", "надземная"

Row = dict[str, Any]


class Pipe(NamedTuple):
    """A section along a street, with the place of the node that it leads to."""

    start: str
    end: str
    x: int
    y: int
    nominal_mm: int
    year: int | str | None
    street: str = ""
    houses: int = 0
    """How many dwelling houses are connected at its end."""
    laying: str = CHANNEL


SOURCES = {
    # The node, its place, the capacity in Gcal/h, the head in m, and whether it has reserves of power, water and fuel.
    CENTRAL: ("Котельная № 1", (0, 0), 21.5, 42, "да"),
    WORKS: ("Котельная № 2", (-260, -620), 6.9, 30, "да"),
    SCHOOL: ("Котельная № 3", (1640, -330), 1.7, 22, "нет"),
}
PASSPORT_LENGTHS_M = {CENTRAL: 8240, WORKS: 2610, SCHOOL: 1150}
RING = [
    Pipe("ТК-1", "ТК-2", 400, -10, 250, 2014, "ул. Речная", 2),
    Pipe("ТК-2", "ТК-3", 690, 10, 250, 2014, "ул. Речная", 2),
    Pipe("ТК-3", "ТК-4", 710, 290, 200, 1996, "ул. Мира", 2),
    Pipe("ТК-4", "ТК-5", 700, 560, 200, 1996, "ул. Мира", 1),
    Pipe("ТК-5", "ТК-6", 410, 580, 200, 2003, "ул. Садовая", 2),
    Pipe("ТК-6", "ТК-7", 130, 570, 200, 2003, "ул. Садовая", 1),
    Pipe("ТК-7", "ТК-8", 120, 290, 250, 2009, "ул. Парковая", 2),
    Pipe("ТК-8", "ТК-1", 140, 0, 250, 2009),
]
PIPES = {
    CENTRAL: [
        Pipe("Котельная № 1", "ТК-1", 140, 0, 300, 1991, laying=OVERGROUND),
        *RING,
        Pipe("ТК-5", "НС-1", 950, 660, 150, 1993),
        Pipe("НС-1", "ТК-9", 1230, 780, 150, 1993, "ул. Нагорная", 2),
        Pipe("ТК-9", "ТК-10", 1520, 810, 150, 1994, "ул. Нагорная", 2),
        Pipe("ТК-10", "ТК-11", 1790, 740, 125, 1994, "ул. Нагорная", 1),
        Pipe("ТК-3", "ТК-12", 930, -60, 125, 2001, "ул. Луговая", 1),
        Pipe("ТК-12", "ТК-13", 1150, -120, 100, 2001, "ул. Луговая", 1),
        Pipe("ТК-7", "ЦТП-1", -130, 660, 150, 2018, laying=BURIED),
        Pipe("ЦТП-1", "ТК-21", -310, 680, 150, 2018, "ул. Новая", 2, BURIED),
        Pipe("ТК-21", "ТК-22", -520, 670, 125, 2018, "ул. Новая", 2, BURIED),
        Pipe("ТК-21", "ТК-23", -330, 900, 100, 2020, "ул. Новая", 2, BURIED),
    ],
    WORKS: [
        Pipe("Котельная № 2", "ТК-41", -90, -600, 200, 2016, "ул. Заводская", 1, OVERGROUND),
        Pipe("ТК-41", "ТК-42", 160, -590, 150, 2016, "ул. Заводская", 2),
        Pipe("ТК-42", "ТК-43", 430, -610, 150, None, "ул. Заводская", 2),
        Pipe("ТК-43", "ТК-44", 700, -640, 125, None, "ул. Заводская", 1),
        Pipe("ТК-44", "ТК-45", 930, -700, 100, "до 1990", "ул. Заводская", 2),
        Pipe("ТК-41", "ТК-46", -70, -350, 100, 2011, "пер. Литейный", 2),
    ],
    SCHOOL: [
        Pipe("Котельная № 3", "ТК-31", 1560, -210, 125, 1987, laying=OVERGROUND),
        Pipe("ТК-31", "ТК-32", 1380, -170, 100, 1987, "ул. Школьная", 1),
        Pipe("ТК-31", "ТК-33", 1700, -60, 100, 1989, "ул. Школьная", 1),
        Pipe("ТК-33", "ТК-34", 1900, -20, 80, 1989, "ул. Школьная", 1),
    ],
}
# By the chamber that feeds each: the name, the heating load in Gcal/h, and the category.
PUBLIC_BUILDINGS = {
    "ТК-11": ("Районная больница", 0.95, 1),
    "ТК-4": ("Дом культуры", 0.42, 3),
    "ТК-6": ("Школа № 1", 0.58, 2),
    "ТК-22": ("Детский сад № 4", 0.24, 2),
    "ТК-44": ("Поликлиника", 0.31, 2),
    "ТК-33": ("Школа № 2", 0.36, 2),
}
HOUSE_LOADS_GCAL_H = {CENTRAL: (0.25, 0.6), WORKS: (0.25, 0.5), SCHOOL: (0.18, 0.3)}
# For 2021 to 2025: the failures in the heating period, those in tests, and the mean time to restore, h.
FAILURES = {
    CENTRAL: [(1, 2, 9), (2, 2, 11), (1, 2, 8), (2, 3, 10), (2, 2, 12)],
    WORKS: [(1, 0, 7), (0, 1, None), (0, 1, None), (1, 1, 6), (1, 1, 9)],
    SCHOOL: [(1, 0, 6), (0, 1, None), (1, 1, 7), (0, 1, None), (0, 1, None)],
}


def _ground_m(x: float, y: float) -> float:
    """The land rises to the north-east."""
    return round(142 + 0.002 * y + 24 / (1 + math.exp((1900 - x - y) / 220)), 1)


def _buildings(system: str, rng: random.Random) -> Iterator[tuple[Pipe, Row]]:
    """Each building's service pipe, with its row of the consumers' sheet."""
    numbers: dict[str, int] = {}
    places = {SOURCES[system][0]: SOURCES[system][1]} | {pipe.end: (pipe.x, pipe.y) for pipe in PIPES[system]}
    for main in PIPES[system]:
        here = [PUBLIC_BUILDINGS[main.end]] if main.end in PUBLIC_BUILDINGS and main.street else []
        for _ in range(main.houses):
            numbers[main.street] = numbers.get(main.street, 0) + 1
            here.append(
                (f"{main.street}, {numbers[main.street]}", round(rng.uniform(*HOUSE_LOADS_GCAL_H[system]), 2), 2)
            )
        heading = math.atan2(main.y - places[main.start][1], main.x - places[main.start][0])
        for turn, (name, load, category) in zip((2.2, -2.2, -0.9), here, strict=False):
            away_m, size = rng.uniform(70, 100), next(size for most, size in SERVICE_PIPES if load <= most)
            x, y = main.x + away_m * math.cos(heading + turn), main.y + away_m * math.sin(heading + turn)
            row = {
                "Наименование": name,
                "Система теплоснабжения": system,
                "Узел": name,
                "Нагрузка отопления и вентиляции, Гкал/ч": load,
                "Нагрузка ГВС, Гкал/ч": round(0.15 * load, 2) if system == CENTRAL else None,
                "Категория": category,
            }
            yield (
                Pipe(
                    main.end, name, round(x), round(y), size, main.year, laying=main.laying.replace(OVERGROUND, CHANNEL)
                ),
                row,
            )


def _network() -> dict[str, list[Row]]:
    rng = random.Random(11)
    sheets: dict[str, list[Row]] = {name: [] for name in ("Участки", "Потребители", "Задвижки", "Узлы")}
    for system, mains in PIPES.items():
        buildings = list(_buildings(system, rng))
        pipes = mains + [pipe for pipe, _ in buildings]
        places = {SOURCES[system][0]: SOURCES[system][1]} | {pipe.end: (pipe.x, pipe.y) for pipe in pipes}
        own = {"Система теплоснабжения": system}
        for pipe in pipes:
            section = {"Участок": len(sheets["Участки"]) + 1} | own
            sheets["Участки"].append(
                section
                | {
                    "Начальный узел": pipe.start,
                    "Конечный узел": pipe.end,
                    "Длина, м": round(ROUTE_FACTOR * math.dist(places[pipe.start], places[pipe.end])),
                    "Внутренний диаметр, мм": INNER_MM[pipe.nominal_mm],
                    "Год прокладки": pipe.year,
                    "Тип прокладки": pipe.laying,
                    "Вид сети": "магистральная" if pipe.nominal_mm >= 200 else "распределительная",
                }
            )
            # Only the central system's valves are on record.
            for node in (pipe.start, pipe.end)[: 2 if pipe in RING else 1] if system == CENTRAL else ():
                sheets["Задвижки"].append({"Задвижка": f"З-{len(sheets['Задвижки']) + 1}"} | section | {"Узел": node})
        for _, row in buildings:
            sheets["Потребители"].append({"Потребитель": len(sheets["Потребители"]) + 1} | row)
        for node, (x, y) in places.items():
            sheets["Узлы"].append(
                {"Узел": node} | own | {"X": x + 2000, "Y": y + 2000, "Отметка земли, м": _ground_m(x, y)}
            )
    return sheets


def _measures(number: dict[str, int], hospital: int) -> list[Row]:
    """`number` gives the section that leads to each node."""
    headings = ["Вариант", "Год", "Мероприятие", "Система теплоснабжения", "Источник", "Участок", "Потребитель"]
    headings += ["Начальный узел", "Конечный узел", "Система конечного узла", "Длина, м", "Внутренний диаметр, мм"]
    headings += ["Стоимость, руб."]
    closed, transfer, rebuild = SOURCES[SCHOOL][0], "Переключение", "Реконструкция"
    rows = [
        [None, 2027, "перекладка", CENTRAL, None, number["ТК-1"]],
        [None, 2028, "местный резервный источник", CENTRAL, None, None, hospital, *[None] * 5, 14_000_000],
        [transfer, 2028, "перекладка", CENTRAL, None, number["ТК-12"], *[None] * 5, 150],
        [transfer, 2028, "перекладка", CENTRAL, None, number["ТК-13"], *[None] * 5, 125],
        [transfer, 2029, "перемычка", SCHOOL, None, "П-1", None, "ТК-32", "ТК-13", CENTRAL, 255, 125],
        [transfer, 2029, "закрытие источника", SCHOOL, closed, *[None] * 7, 2_500_000],
        [rebuild, 2028, "резервное электроснабжение", SCHOOL, closed, *[None] * 7, 6_000_000],
        [rebuild, 2028, "резервное водоснабжение", SCHOOL, closed, *[None] * 7, 3_500_000],
        [rebuild, 2028, "резервное топливо", SCHOOL, closed, *[None] * 7, 12_000_000],
        [rebuild, 2029, "перекладка", SCHOOL, None, number["ТК-31"]],
        [rebuild, 2029, "перекладка", SCHOOL, None, number["ТК-33"], *[None] * 4, 120],
    ]
    return [dict.fromkeys(headings) | dict(zip(headings, row, strict=False)) for row in rows]


def sheets() -> dict[str, list[Row]]:
    """Every sheet of the workbook, as rows under their headings."""
    network, central = _network(), {"Система теплоснабжения": CENTRAL}
    number = {row["Конечный узел"]: row["Участок"] for row in reversed(network["Участки"])}
    hospital = next(row["Потребитель"] for row in network["Потребители"] if row["Категория"] == 1)
    sources = [
        {
            "Источник": node,
            "Система теплоснабжения": system,
            "Узел": node,
            "Установленная мощность, Гкал/ч": capacity,
            "Располагаемый напор, м": head_m,
            "Напор в обратном трубопроводе, м": 35 if system == CENTRAL else 25,
            **dict.fromkeys(("Резервное электроснабжение", "Резервное водоснабжение", "Резервное топливо"), reserves),
            "ЕТО": "МУП «Заречные тепловые сети»",
            "Протяжённость сетей по паспорту, м": PASSPORT_LENGTHS_M[system],
        }
        for system, (node, _, capacity, head_m, reserves) in SOURCES.items()
    ]
    pump = {"Участок": number["ТК-9"], "Узел": "НС-1", "Напор, м": 12}
    failing = {"Число отказов в год": 0.05, "Время восстановления, ч": 6}
    history = [
        {
            "Год": year,
            "Система теплоснабжения": system,
            "Вид сети": "все сети",
            "Число отказов в отопительный период": heating,
            "Число отказов в период испытаний": tests,
            "Среднее время восстановления, ч": restore_h,
        }
        for system, years in FAILURES.items()
        for year, (heating, tests, restore_h) in enumerate(years, 2021)
    ]
    prices = [
        {"Внутренний диаметр, мм": inner, "Стоимость за метр, руб.": round(9000 + 170 * nominal, -2)}
        for nominal, inner in INNER_MM.items()
    ]
    return {
        "Источники": sources,
        **network,
        "Насосные станции": [{"Насосная станция": "НС-1"} | central | pump | failing],
        "ЦТП": [{"ЦТП": "ЦТП-1"} | central | {"Узел": "ЦТП-1", "Располагаемый напор, м": 25} | failing],
        "Статистика отказов": history,
        "Мероприятия": _measures(number, hospital),
        "Цены": prices,
    }


def write_workbook(path: Path) -> None:
    titles = {"Цены": "Цены условные: они даны только для примера и для смет не годятся"}
    path.parent.mkdir(parents=True, exist_ok=True)
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"title": "Заречный район (условный пример)", "created": datetime.datetime(2026, 1, 1)})
        heading = book.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#DDE6F0", "border": 1}
        )
        for name, rows in sheets().items():
            sheet, first = book.add_worksheet(name), int(name in titles)
            if first:
                sheet.write(0, 0, titles[name], book.add_format({"italic": True}))
            sheet.write_row(first, 0, list(rows[0]), heading)
            sheet.set_row(first, 48)
            sheet.freeze_panes(first + 1, 0)
            for column, title in enumerate(rows[0]):
                cells = [row[title] for row in rows]
                sheet.write_column(first + 1, column, cells)
                sheet.set_column(column, column, 2 + max(len(str(text)) for text in (*cells, *title.split())))


if __name__ == "__main__":
    write_workbook(WORKBOOK)
