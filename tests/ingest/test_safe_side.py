"""What the reader must not let pass: a schedule misread, a ring on paper only, a value that cannot be."""

import random

import pytest

from tests.ingest.support import SECTIONS

HEAD = "section,from_node,to_node,length_m,diameter_m,year_laid,parallel,normally_closed\n"
TEMPERATURES = ["supply_temp_c", "return_temp_c"]


@pytest.mark.parametrize(
    ("cell", "schedule"),
    [
        ("95/70", [95, 70]),
        ("95/70 °С", [95, 70]),
        ("95°C – 70°C", [95, 70]),
        ("150-70 со срезкой на 130", [150, 70]),
        ("150(130)/70", [150, 70]),
        ("130/95/70", [130, 70]),
        ("105/70; ГВС 65/50", [105, 70]),
        ("150/70, 95/70", [95, 70]),
        ("70/55", [70, 55]),
    ],
)
def test_a_schedule_in_one_cell(town, cell, schedule):
    town.load(sources=f'Источник,Узел,"Температурный график, °С"\nКотельная,Котельная,"{cell}"\n')
    assert town.rows("sources", TEMPERATURES) == [schedule]


@pytest.mark.parametrize(
    ("table", "headings", "cells", "schedule"),
    [
        ("sources", "Текущая температура воды в подающем тру-де, °C;Расчетная температура в подающем трубопроводе, °С;"
         "Температура в обратном трубопроводе", "88;130;70", [130, 70]),
        ("sources", "T1_t;T1_r;T2_t;T2_r;Tnv_r", "88;130;51;70;-32", [130, 70]),
        ("sources", "Фактический температурный график;Утверждённый температурный график", "85/65;115/70", [115, 70]),
        ("substations", "Расчетная температура на входе 1 контура, °C;Расчетная температура на выходе 1 контура, °C;"
         "Расчетная температура на входе 2 контура, °C;Расчетная температура на выходе 2 контура, °C",
         "150;75;70;95", [95, 70]),
        ("substations", "T1_r;T2_r;T3_r;T3_t", "150;70;105;64", [105, 70]),
        ("substations", "График первого контура;График второго контура", "150/70;95/70", [95, 70]),
    ],
)  # fmt: skip
def test_only_the_design_schedule_of_the_own_circuit_is_read(town, table, headings, cells, schedule):
    node = "Котельная" if table == "sources" else "ТК-1"
    town.load(**{table: f"Наименование;Узел;{headings}\n{node};{node};{cells}\n"})
    assert town.rows(table, TEMPERATURES) == [schedule]


@pytest.mark.parametrize(
    ("headings", "cells", "code"),
    [
        ("supply_temp_c;return_temp_c", "70;70", "schedule_reversed"),
        ("Температурный график", "70/85", "schedule_reversed"),
        ("Температурный график", "950/70", "bad_schedule"),
        ("Температурный график", "95", "bad_schedule"),
        ("Температурный график;supply_temp_c", "95/70;150", "schedule_conflict"),
        ("network_length_m", "1.4", "passport_in_km"),
        ("head_m", "400", "out_of_range"),
    ],
)
def test_a_source_that_cannot_be(town, headings, cells, code):
    assert town.refused(sources=f"source;node;{headings}\nКотельная;Котельная;{cells}\n") == [(code, 2)]


@pytest.mark.parametrize(
    ("column", "value"), [("beta_h", 400), ("beta_h", 2), ("indoor_temp_c", 50), ("min_temp_c", -5), ("min_temp_c", 19)]
)
def test_a_building_that_cannot_be(town, column, value):
    assert [row for _, row in town.refused(consumers=f"node,heating_gcal_h,{column}\nТК-3,1,{value}\n")] == [2]


def test_no_pipe_is_mended_in_half_an_hour(town):
    sections = "from_node,to_node,length_m,diameter_m,year_laid,repair_h\nКотельная,ТК-1,100,0.2,2000,0.5\n"
    assert town.refused(sections=sections) == [("out_of_range", 2)]


@pytest.mark.parametrize("seed", range(6))
def test_the_sum_of_a_route_is_left_out_and_true_rings_stay(town, seed):
    chance = random.Random(seed)
    nodes = ["Котельная", *(f"ТК-{i}" for i in range(1, chance.choice([4, 9, 300])))]
    lengths = [chance.randint(200, 3000) / 10 for _ in nodes[1:]]
    real = [(a, b, length) for a, b, length in zip(nodes, nodes[1:], lengths, strict=False)]
    real.append((nodes[1], nodes[3], round(0.7 * sum(lengths[1:3]))))
    sums = [(nodes[0], nodes[-1], round(sum(lengths))), (nodes[2], nodes[0], round(sum(lengths[:2])))]
    rows = chance.sample(real + sums, len(real) + 2)
    town.load(sections=HEAD + "".join(f"{i},{a},{b},{length},0.2,2000,,\n" for i, (a, b, length) in enumerate(rows)))
    assert sorted(map(tuple, town.rows(columns=["from_node", "to_node", "length_m"]))) == sorted(real)
    assert [finding.code for finding in town.findings if finding.severity == "warning"] == ["route_total"]
    assert town.column("assumed", "code") == ["route_total"] * 2


@pytest.mark.parametrize("row", ["Котельная,ТК-2,1370.5,0.2,2020,{},", "ТК-2,ТК-1,900,0.3,2020,{},да"])
def test_parallel_confirms_a_reserve(town, row):
    others = "".join(f"{line},,\n" for line in SECTIONS.splitlines()[1:])
    town.load(sections=f"{HEAD}4,{row.format('')}\n{others}", valves="section,node\n4,ТК-2\n")
    assert town.column("sections", "section") == ["1", "2", "3"]
    assert len(town.column("assumed", "code")) == 1
    assert not town.column("valves", "section")
    town.load(sections=f"{HEAD}4,{row.format('да')}\n{others}")
    assert town.column("sections", "section") == ["1", "2", "3", "4"]
