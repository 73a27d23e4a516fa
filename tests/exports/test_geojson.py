import json

from heatrel.report.gis.features import geojson_pieces
from tests.helpers import AWKWARD_NAMES


def test_features_carry_their_places_and_results(assessed):
    rings = assessed("rings")
    features = json.loads(b"".join(geojson_pieces(rings)))["features"]
    places = {row.node: [row.x, row.y] for row in rings.inputs["nodes"].itertuples()}
    lines = {f["properties"]["section"]: f["geometry"] for f in features if f["properties"]["kind"] == "section"}
    assert lines == {
        row.section: {"type": "LineString", "coordinates": [places[row.from_node], places[row.to_node]]}
        for row in rings.inputs["sections"].itertuples()
    }
    points = {f["properties"]["consumer"]: f for f in features if f["properties"]["kind"] == "consumer"}
    for row in rings.results["consumers"].itertuples():
        feature = points[row.consumer]
        assert feature["geometry"]["coordinates"] == places[row.node]
        assert feature["properties"][f"probability_{row.scenario}_{row.year}"] == row.probability
        assert feature["properties"]["meets_norm"] is True


def test_names_are_stored_as_typed(awkward):
    features = json.loads(b"".join(geojson_pieces(awkward)))["features"]
    assert {feature["properties"].get("name") for feature in features} == {None, *AWKWARD_NAMES}


def test_without_coordinates_there_is_no_file(assessed):
    assert not list(geojson_pieces(assessed("kyshtym")))
