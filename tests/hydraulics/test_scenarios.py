import numpy as np
import pytest

from benchmarks.epanet import peer_of
from heatrel.assess.pipeline import assess
from heatrel.project.messages import InputError
from heatrel.report.compose.volume import compose
from heatrel.report.document import Figure, PrintedTable
from heatrel.report.document.outline import as_text
from tests.figures.test_readable import readable
from tests.helpers import pipe, project_of, random_tables
from tests.hydraulics.plain import layout_of
from tests.hydraulics.towns import RATED, homes, in_system, together
from tests.volume.proofreading import blocks, with_report

ODD = "=1+1 {{ 7*7 }} *a*"
# Two sources at the ends of a line A-B-C-Z, a thin outlet A-H, and a branch B-E-F.
TOWN = {
    "sections": [pipe(ends, *ends, diameter_m=0.15) for ends in ("AB", "BC", "CZ", "AH", "BE")] + [pipe(ODD, "E", "F")],
    "sources": [
        {"source": "Запад", "node": "A", "capacity_gcal_h": 9.0},
        {"source": "Восток", "node": "Z", "capacity_gcal_h": 4.0},
    ],
    "consumers": [
        {"consumer": node, "node": node, "heating_gcal_h": load, "beta_h": beta_h}
        for node, load, beta_h in [("C", 3.0, 40), ("E", 2.0, 20), ("F", 1.0, 60), ("H", 0.5, 40)]
    ],
}


@pytest.fixture(scope="module")
def town():
    return assess(project_of({"failure_scenarios": [ODD, "BC", "BC"], "method": {"isolation": "section"}}, **TOWN))


def test_the_choice(town):
    cases = town.results["failure_scenarios"]
    assert cases[["section", "source", "head_of", "cuts_most", "listed"]].values.tolist() == [
        ["CZ", "", "Восток", False, False],
        ["AB", "", "Запад", False, False],
        ["", "Восток", "", False, False],
        ["", "Запад", "", False, False],
        ["BE", "", "", True, False],
        [ODD, "", "", True, True],
        ["AH", "", "", True, False],
        ["BC", "", "", False, True],
    ]
    assert cases["cut_off_load_gcal_h"].tolist() == [0, 0, 0, 0, 3, 1, 0.5, 0]
    assert cases["spare_capacity_gcal_h"].dropna().tolist() == [2.5, -2.5]


def test_the_worst_building_and_its_curve(town):
    case = town.results["failure_scenarios"].query("section == 'BE'").iloc[0]
    curve = town.results["failure_cooling"].query("case == @case.case")
    assert (case["consumer"], curve["elapsed_h"].max()) == ("E", case["duration_h"])
    assert curve["indoor_temp_c"].tolist() == pytest.approx((-32 + 50 * np.exp(-curve["elapsed_h"] / 20)).tolist())
    touched = town.results["failure_sections"].query("case == @case.case")
    assert dict(zip(touched["section"], touched["outage_effect"], strict=True)) == {"BE": "out", ODD: "cut_off"}


def test_a_lost_source_leaves_the_other_at_its_limit(town):
    """4 Gcal/h are left for 6.5, and buildings cool although none is cut off."""
    case = town.results["failure_scenarios"].query("source == 'Запад'").iloc[0]
    route = town.results["failure_heads"].query("case == @case.case")
    assert route["node"].tolist()[:3] == ["Z", "C", "B"]
    assert (case["shortfall_gcal_h"], case["cut_off_consumers"], case["cold_consumers"]) == pytest.approx((2.5, 0, 4))
    layout = layout_of(town)
    with peer_of(town, layout) as peer:
        assert route["normal_head_m"].tolist() == pytest.approx(
            peer.normal_m[[layout.node_index[n] for n in route["node"]]], rel=1e-4
        )


def test_the_chapter(town):
    text = " ".join(as_text(compose(with_report(town, detail="full"))).split())
    assert "Останов источника «Запад»" in text and "недостаёт 2,5 Гкал/ч" in text
    graphs = [found.drawing for found in blocks(compose(town), Figure) if found.drawing.kind == "piezometric"]
    assert graphs and all(any(graph.lines[2].y) for graph in graphs), "none shows only the state before"


def test_many_systems_draw_the_gravest_and_the_listed():
    small = {"sections": TOWN["sections"][3:4], "sources": TOWN["sources"][:1], "consumers": TOWN["consumers"][3:]}
    tables = together(*(in_system(f"С{k}", TOWN if k == 3 else small) for k in range(6)))
    project = project_of({"failure_scenarios": [{"section": "AH", "system": "С3"}]}, **tables)
    assert as_text(compose(assess(project))).count("– Сеть при аварии") == 1


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_scenarios_agree_with_the_sections_table(seed):
    tables = random_tables(np.random.default_rng(seed), 10, seed % 3, 1 + seed % 2, valve_share=0.5)
    if seed >= 4:
        del tables["consumers"]
    found = assess(project_of({"method": {"isolation": ["section", "valves", "chamber"][seed % 3]}}, **tables))
    cases, sections = found.results["failure_scenarios"], found.results["sections"]
    both = cases.merge(sections, on="section")
    assert both["cut_off_load_gcal_h_x"].tolist() == pytest.approx(both["cut_off_load_gcal_h_y"].tolist())
    assert both["cut_off_load_gcal_h_x"].max() == pytest.approx(sections["cut_off_load_gcal_h"].max())
    assert "Отказ участка" in as_text(compose(found))


def test_an_unknown_section_is_an_error():
    with pytest.raises(InputError, match=r'failure_scenarios.*no section "XY"'):
        assess(project_of({"failure_scenarios": ["XY"]}, **TOWN))


def test_the_path_method_has_the_same_scenarios(town):
    found = assess(
        project_of({"failure_scenarios": [ODD, "BC"], "method": {"name": "path", "isolation": "section"}}, **TOWN)
    )
    assert all(found.results[name].equals(town.results[name]) for name in ("failure_scenarios", "failure_heads"))
    assert "Останов источника «Запад»" in as_text(compose(found))


def test_the_piezometric_graph_by_hand():
    """Two like pipes in a row, uphill, with a pump of 10 m on the return line of the second."""
    tables = {
        "sections": [pipe(1, "S", "a", diameter_m=0.1), pipe(2, "a", "b", diameter_m=0.1)],
        "sources": [{"source": "К", "node": "S", "head_m": 40.0, "return_head_m": 30.0}],
        "consumers": homes(b=2),
        "pumps": [{"pump": "П", "section": "2", "node": "a", "head_m": 10.0, "line": "return", **RATED}],
        "nodes": [{"node": node, "x": x, "y": 0, "z": z} for node, x, z in (("S", 0, 100), ("b", 1000, 110))],
    }
    found = assess(project_of({}, **tables))
    case = found.results["failure_scenarios"].query("pump == 'П'").iloc[0]
    graph = found.results["failure_heads"].query("case == @case.case")
    lost = 8 * 0.11 * (0.0005 / 0.1) ** 0.25 * 500 * 25**2 / (np.pi**2 * 9.81 * 0.1**5 * 3600**2)
    lost *= 1 + found.settings.hydraulics.local_losses
    assert graph["ground_m"].tolist() == [100, 105, 105, 110]
    assert graph["normal_supply_m"].tolist() == pytest.approx(170 - lost * np.array([0, 1, 1, 2]))
    assert graph["normal_return_m"].tolist() == pytest.approx([130, 130, 120, 120] + lost * np.array([0, 1, 1, 2]))
    assert case["relative_supply"] == pytest.approx((40 / 50) ** 0.5)
    assert graph["outage_return_m"].tolist() == pytest.approx(130 + 0.8 * lost * np.array([0, 1, 1, 2]))
    [drawing] = [
        b.drawing for b in blocks(compose(with_report(found, detail="full")), Figure) if b.drawing.kind == "piezometric"
    ]
    assert {"S", "П", "b", "Поверхность земли"} <= set(readable(drawing))


def test_the_volume_describes_the_stations_and_the_link(assessed):
    found = assessed("stations")
    text = " ".join(as_text(compose(found)).split())
    for words in ("Отказ насосной станции «ПНС-1»", "Открывается перемычка ТК-3 – ТК-5", "Баланс тепловой мощности"):
        assert words in text
    assert "stations" in {table.id for table in blocks(compose(found), PrintedTable)}
    # Before the failure, the lines beyond the link are those of the other system's source, which holds 35 m.
    graph = found.results["failure_heads"].query("system == 'Юг' and case == 1")
    beyond = graph[graph["over_link"].cummax()]
    assert beyond["node"].iloc[0] == "ТК-3"
    assert (beyond["normal_supply_m"] + beyond["normal_return_m"]).tolist() == pytest.approx([20 + 55] * len(beyond))


def test_the_path_method_says_which_failures_a_thin_ring_cannot_cover():
    sections = [pipe("main", "S", "a", diameter_m=0.7), pipe("thin", "S", "a", diameter_m=0.025)]
    tables = {"sections": sections, "sources": [{"source": "К", "node": "S"}], "consumers": homes(a=100)}
    text = as_text(compose(assess(project_of({"method": {"name": "path", "isolation": "section"}}, **tables))))
    assert "для 1 отказа. При худшем из них (участок main)" in " ".join(text.split())
