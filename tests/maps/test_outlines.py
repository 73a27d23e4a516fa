"""Layers of polygons: buildings are read, and zones and streets are not."""

import shapely

from tests.maps.drawing import drawn, geojson, line, source

NETWORK = [line((0, 0), (100, 0)), line((100, 0), (200, 0)), source()]


def outline(x, y, **fields):
    return shapely.buffer(drawn((x, y)), 8, cap_style="square"), fields


def load(town, name, *features):
    (town.folder / f"{name}.geojson").write_text(geojson(features), encoding="utf-8")
    return town.load(sections=None, sources=None, map_geojson=geojson(NETWORK))


def test_of_all_the_towns_buildings_those_with_a_load_are_consumers(town):
    heated, shed = outline(203, 0, name="Школа", heating_gcal_h=0.4), outline(50, 90, name="Сарай", heating_gcal_h=0)
    load(town, "Все строения города", heated, shed)
    assert town.rows("consumers", ["name", "heating_gcal_h"]) == [["Школа", 0.4]]
    assert town.column("consumers", "node") == town.column("sections", "to_node")[-1:]
    assert town.finding("outline_without_load").row == 2


def test_a_zone_with_a_load_is_no_consumer(town):
    load(town, "Зоны застройки домами", outline(203, 0, name="Зона 1", heating_gcal_h=12))
    assert town.rows("consumers", ["name"]) == []
    assert "layer_not_read" in town.codes
