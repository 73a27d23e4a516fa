"""How drawn lines join: branches, gaps, names, slivers, and the other tables' references."""

import pytest
import shapely

from tests.maps.drawing import PIPE, drawn, geojson, house, line, load_map, refused_map, ring_count, save, source

MAIN = line((0, 0), (400, 0))
ENDS = ["section", "from_node", "to_node", "length_m"]


def test_a_branch_splits_its_main_and_the_parts_share_its_figures(town):
    main = line((0, 0), (400, 0), length_m=440, failures=8)
    measures = "year,action,section,cost\n2026,relay,1,100\n"
    valves = "section,node\n1,Котельная\n"
    load_map(town, main, line((100, 0.1), (100, 50)), source(), house(100, 50), measures=measures, valves=valves)
    assert town.rows(columns=[*ENDS, "row"]) == [
        ["1", "Точка 1", "Точка 2", 330, 1],
        ["1/2", "Котельная", "Точка 1", 110, 1],
        ["2", "Точка 1", "Дом 1", 49.9, 2],
    ]
    assert town.column("sections", "failures")[:2] == [6, 2]
    assert town.rows("measures", ["section", "cost"]) == [["1", 75], ["1/2", 25]]
    assert town.column("valves", "section") == ["1/2"]


def test_lines_that_cross_do_not_join(town):
    assert refused_map(town, MAIN, line((100, -50), (100, 50)), source()) == [("disconnected", 2)]
    assert "x 7410100, y 6179950" in town.said("disconnected")


@pytest.mark.parametrize("start", [(100, 1.5), (399.5, 0.5), (401.5, 0)])
def test_a_stranded_part_is_joined_within_the_setting(town, start):
    features = MAIN, line(start, (start[0], 50)), source()
    assert (ring_count(load_map(town, *features).project), "gap_mended" in town.codes) == (0, True)
    assert refused_map(town, *features, settings="gis: {mend_m: 0.4}") == [("disconnected", 2)]


def test_a_part_with_two_gaps_is_joined_at_the_smaller_alone(town):
    load_map(town, MAIN, line((100, 1), (100, 50), (300, 50), (300, 0.5)), source())
    assert ring_count(town.project) == 0
    assert "0.5 m" in town.said("gap_mended")
    assert "1 m" in town.said("gap_open") and "x 7410100, y 6180001" in town.said("gap_open")
    load_map(town, MAIN, line((100, 1), (100, 50), (300, 50), (300, 0.5)), source(), settings="gis: {join_m: 1}")
    assert (ring_count(town.project), "ring_at_branch" in town.codes) == (1, True)


def test_a_gap_between_two_sources_networks_stays_open(town):
    load_map(town, MAIN, line((400.5, 0), (800, 0)), source(), source(800, 0, "ТЭЦ"))
    assert (town.column("sections", "system"), "gap_open" in town.codes) == (["Котельная", "ТЭЦ"], True)


def test_a_service_pipe_that_ends_over_a_main_closes_no_ring(town):
    load_map(town, MAIN, line((0, 0), (0, 40), (200, 40), (200, 0)), source(), house(200, 0))
    assert (ring_count(town.project), "gap_open" in town.codes) == (0, True)


def named(a, b, *points):
    return line(*points, from_node=a, to_node=b)


@pytest.mark.parametrize(
    ("name", "gap", "rings"), [("ТК-2", 0, 1), ("ТК-2", 1, 1), ("ТК-2", 30, 0), ("уз", 0, 1), ("уз", 1, 0)]
)
def test_one_name_closes_a_ring_only_in_one_place(town, name, gap, rings):
    ring = [
        named("К", "ТК-1", (0, 0), (200, 0)),
        named("ТК-1", name, (200, 0), (200, 200)),
        named(name, "К", (0, 0), (200 - gap, 200)),
    ]
    assert ring_count(load_map(town, *ring, source()).project) == rings
    assert bool({"gap_named", "name_in_two_places", "gap_open"} & town.codes) == bool(gap)


def test_a_table_may_not_name_a_node_that_is_in_two_places(town):
    forks = named("К", "ТК-2", (0, 0), (200, 0)), named("К", "ТК-2", (0, 0), (0, 200)), source()
    assert refused_map(town, *forks, consumers="node,heating_gcal_h\nТК-2,0.1\n") == [("node_ambiguous", 2)]
    load_map(town, *forks, consumers="node,heating_gcal_h\nТК-2 (2),0.1\n")
    assert ["ТК-2 (2)", 7410200, 6180000] in town.rows("nodes", ["node", "x", "y"])


def test_names_hold_a_schematic_map_together(town):
    load_map(town, named("К", "ТК-1", (0, 0), (200, 0)), named("ТК-1", "Дом", (210, 0), (300, 0)), source())
    assert (town.column("sections", "from_node"), "10 m" in town.said("gap_named_far")) == (["К", "ТК-1"], True)


def test_a_closed_main_with_a_branch_is_a_ring(town):
    load_map(town, line((0, 0), (200, 0), (200, 200), (0, 200), (0, 0)), line((200, 200), (300, 200)), source())
    assert (ring_count(town.project), sorted(town.column("sections", "length_m"))) == (1, [100, 400, 400])


def test_slivers_and_loops_are_left_out_aloud(town):
    loop, sliver = line((400, 0), (420, 0), (420, 20), (400, 0)), line((0, 0), (0.05, 0))
    assert load_map(town, loop, sliver, MAIN, source()).rows(columns=ENDS) == [["3", "Котельная", "Точка 1", 400]]
    assert (town.finding("closed_line").row, town.finding("sliver_dropped").row) == (1, 2)
    assert refused_map(town, MAIN, line((0, 0), (0.05, 0), length_m=90), source()) == [("self_loop", 2)]


def test_a_line_in_parts(town):
    parts = shapely.MultiLineString([drawn([(0, 0), (100, 0)]), drawn([(50, 0), (50, 70)])])
    load_map(town, (parts, PIPE), source(), house(50, 70))
    assert (sorted(town.column("sections", "length_m")), ring_count(town.project)) == ([50, 50, 70], 0)


def test_points_in_mid_line(town):
    valves = geojson([(drawn((100, 0.3)), {"valve": "З-1"})])
    load_map(town, MAIN, source(), house(300, -0.5), house(401.5, 0, "Школа"), valves_geojson=valves)
    assert sorted(town.column("sections", "length_m")) == [100, 100, 200]
    assert (town.column("consumers", "node"), town.finding("point_moved").row) == (["Дом 1", "Школа"], 4)
    assert town.rows("valves", ["valve", "node"]) == [["З-1", "Точка 1"]]


@pytest.mark.parametrize(("aside", "parallel", "rings"), [(0.5, False, 0), (0.5, True, 1), (30, False, 1)])
def test_a_line_in_the_trench_of_others_is_no_reserve_until_it_is_confirmed(town, aside, parallel, rings):
    second = line((0, 0), (2, aside), (398, aside), (400, 0), parallel=parallel)
    load_map(town, line((0, 0), (200, 0)), line((200, 0), (400, 0)), second, source(), house(400, 0))
    assert town.project.inputs["sections"]["until_year"].isna().sum() == 2 + rings
    assert ("line_alongside" in town.codes) != rings


def test_two_networks_that_each_have_a_chamber_of_one_name_and_buildings_as_outlines(town):
    pipes, plants, chambers, houses = [], [], [], [(drawn((500, 500)).buffer(9), {"Адрес": "Склад", "Нагрузка": 0.0})]
    for number, x in enumerate((0, 3000), 1):
        pipes += [line((x, 0), (x + 100, 0)), line((x + 100, 0), (x + 100, 50))]
        plants.append((drawn((x - 5, 0)).buffer(9), {"Наименование": f"Котельная №{number}"}))
        chambers.append((drawn((x + 100, 0)), {"Номер": "ТК-1"}))
        houses.append((drawn((x + 100, 58)).buffer(9), {"Адрес": f"ул. Мира, {number}", "Нагрузка": 0.2}))
    for layer, features in {"Сети": pipes, "Котельные": plants, "Камеры": chambers, "Здания": houses}.items():
        save(town.folder / "город.gpkg", features, "EPSG:28407", layer=layer)
    assert town.load(sections=None, sources=None).rows(columns=["system", "from_node", "to_node", "length_m"]) == [
        [f"Котельная №{number}", *cells]
        for number in (1, 2)
        for cells in ((f"Котельная №{number}", "ТК-1", 100), ("ТК-1", f"ул. Мира, {number}", 50))
    ]
    assert town.column("consumers", "system") == ["Котельная №1", "Котельная №2"]


def test_a_consumer_fed_by_a_split_line_counts_once_at_its_far_end(town):
    main = line((0, 0), (300, 0), section="1", to_node="ТК-9")
    branch = line((200, 0), (200, 50), section="2")
    load_map(town, source(), main, branch, consumers="name,section,heating_gcal_h\nШкола,1,0.5\n")
    assert town.rows("consumers", ["node", "heating_gcal_h"]) == [["ТК-9", 0.5]]


def test_a_building_at_a_fork_needs_no_section(town):
    pipes = line((0, 0), (100, 0)), line((100, 0), (200, 0)), line((100, 0), (100, 90))
    assert "section_guessed" not in load_map(town, source(), *pipes, house(100, 0)).codes
