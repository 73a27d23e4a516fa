"""Bringing all of a project's layers into one coordinate system."""

from collections import Counter, defaultdict

import numpy as np
import shapely

from heatrel.ingest.draft import Draft, Drafts
from heatrel.ingest.maps import crs
from heatrel.project.messages import Text


def system_in_settings(setting: str | None, draft: Draft) -> str:
    """The system that `gis.crs` names, or blank."""
    name = crs.system_named(setting) if setting else ""
    if name is None:
        raise draft.log.at(table="config", file="", sheet="").refusal("crs_setting", column="gis.crs", name=setting)
    return name


def _system_of(draft: Draft, rows: list[int], geometries: np.ndarray, setting: str, sections: str) -> str:
    """A layer's own system; else the one in the settings; else degrees if they fit; else that of the sections."""
    declared, fit = draft.shapes[rows[0]].crs, crs.fit_degrees(geometries)
    if crs.is_geographic(declared) and not fit:
        draft.log.add("crs_contradicted", rows[0], name=crs.title(declared))
        declared = ""
    if declared == crs.LOCAL and setting:
        declared = ""
    if declared and setting and declared != setting and draft.log.table == "sections":
        draft.log.add("crs_setting_unused", rows[0], name=crs.title(declared), setting=crs.title(setting))
    if crs.is_geographic(setting) and not declared and not fit:
        raise draft.log.refusal("crs_mismatch", rows[0], name=crs.title(setting))
    if declared or setting:
        return declared or setting
    if sections == crs.LOCAL or (sections and fit == crs.is_geographic(sections)):
        return sections
    return crs.WGS84 if fit else crs.LOCAL


def _report_shift(draft: Draft, rows: list[int], name: str | Text, other: str | Text) -> None:
    """Features that name their nodes are only drawn a little off. The others would join the wrong pipes."""
    columns = [column for column in ("node", "from_node", "to_node") if column in draft.frame]
    if not all(map(all, draft.each(*columns, where=draft.frame["row"].isin(rows)))):
        raise draft.log.refusal("no_datum_shift", rows[0], name=name, other=other)
    draft.log.add("no_datum_shift.drawn", name=name, other=other)


def settle_coordinates(drafts: Drafts, setting: str | None) -> str:
    """Put every shape into the system of the sections' layer, measure it there, and return that system."""
    given = system_in_settings(setting, drafts["sections"])
    first = common = ""
    for draft in sorted(drafts.values(), key=lambda draft: draft is not drafts["sections"]):
        layers = defaultdict(list)
        for row, shape in draft.shapes.items():
            layers[shape.crs].append(row)
        for rows in layers.values():
            geometries = np.array([draft.shapes[row].geometry for row in rows], dtype=object)
            own = _system_of(draft, rows, geometries, given, first)
            if crs.has_axes_swapped(geometries, own):
                draft.log.add("axes_swapped", name=crs.title(own))
                geometries = shapely.transform(geometries, lambda points: points[:, ::-1])
            if first and own != first and crs.LOCAL not in (own, first) and crs.lack_datum_shift(own, first):
                _report_shift(draft, rows, crs.title(own), crs.title(first))
            try:
                if not first:
                    first, common = own, crs.measurable(geometries, own)
                    draft.log.add("crs_read", name=crs.title(own))
                if crs.LOCAL in (own, first) and own != first:
                    if crs.is_geographic(own) or crs.is_geographic(first):
                        raise draft.log.refusal("crs_differs", rows[0], name=crs.title(own), other=crs.title(first))
                    own = first
                shapes = crs.shapes_of(crs.transformed(geometries, own, common), common)
            except ValueError:
                raise draft.log.refusal("crs_mismatch", rows[0], name=crs.title(own)) from None
            draft.shapes.update(zip(rows, shapes, strict=True))
    return common


def points_for_outlines(drafts: Drafts, system: str) -> None:
    """A building that is drawn by its outline stands where a pipe ends in it, or else nearest to such an end."""
    ends = Counter(end for shape in drafts["sections"].shapes.values() for end in (shape.start, shape.end))
    for draft in drafts.values():
        drawn = {row: one.geometry for row, one in draft.shapes.items() if shapely.get_dimensions(one.geometry) == 2}
        if not drawn:
            continue
        outlines = np.array(list(drawn.values()), dtype=object)
        points = shapely.point_on_surface(outlines)
        # Of several ends inside, the one with the fewest pipes: a main may pass through the basement.
        spots = shapely.points(np.reshape(sorted(ends, key=ends.__getitem__), (-1, 2)))
        for own, spot in sorted(shapely.STRtree(spots).query_nearest(outlines).T.tolist(), reverse=True):
            points[own] = shapely.get_point(shapely.shortest_line(outlines[own], spots[spot]), 0)
        draft.shapes.update(zip(drawn, crs.shapes_of(points, system), strict=True))
