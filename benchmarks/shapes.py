"""Synthetic towns of any size, each of which strains another part of the program.

python -m benchmarks.shapes SHAPE FOLDER SECTIONS
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
import yaml

from benchmarks.city import BASE_YEAR, SETTINGS, failure_log, write_city


def _read(folder: Path, table: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{table}.csv", encoding="utf-8")


def _write(folder: Path, settings: dict | None = None, **tables: pd.DataFrame) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(SETTINGS | (settings or {}), allow_unicode=True), "utf-8")
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, encoding="utf-8")


def _one_source(folder: Path, ends: np.ndarray, places: np.ndarray, length_m: float) -> None:
    """Equal pipes between numbered nodes. The source is at the first, and every second one has a consumer."""
    names, count = np.array([f"ТК-{number + 1}" for number in range(len(places))]), len(ends)
    sections = {"section": [f"1-{number + 1}" for number in range(count)], "length_m": length_m, "diameter_m": 0.414}
    sections |= {"from_node": names[ends[:, 0]], "to_node": names[ends[:, 1]], "laying": "channel"}
    homes = names[1::2]
    _write(
        folder,
        sections=pd.DataFrame(sections | {"year_laid": 1985 + np.arange(count) * 7 % 40}),
        sources=pd.DataFrame({"source": ["ТЭЦ"], "node": names[:1]}),
        consumers=pd.DataFrame({"consumer": np.arange(len(homes)) + 1, "node": homes, "heating_gcal_h": 0.01}),
        nodes=pd.DataFrame({"node": names, "x": places[:, 0] * length_m, "y": places[:, 1] * length_m}),
    )


def mesh(folder: Path, sections: int) -> None:
    """A square grid, in which every section is on a ring."""
    side = round(np.sqrt(sections / 2) + 0.5)
    grid = np.arange(side**2).reshape(side, side)
    ends = np.vstack([np.column_stack([lines[:-1].ravel(), lines[1:].ravel()]) for lines in (grid, grid.T)])
    _one_source(folder, ends, np.indices((side, side)).reshape(2, -1).T, 80)


def chain(folder: Path, sections: int) -> None:
    """One line of short sections."""
    nodes = np.arange(sections + 1)
    _one_source(folder, np.column_stack([nodes[:-1], nodes[1:]]), np.column_stack([nodes, nodes % 2 * 0.1]), 2)


def _links(folder: Path) -> pd.DataFrame:
    """A pipe from each system's source to the next one's."""
    own = _read(folder, "sources").drop_duplicates("system")[["system", "source", "node"]]
    links = own.assign(to_system=own["system"].shift(-1), to_node=own["node"].shift(-1), length_m=400, diameter_m=0.414)
    return links.rename(columns={"node": "from_node"})[:-1]


def joined(folder: Path, sections: int) -> None:
    """Systems of 100 sections, all joined in a row by closed links."""
    write_city(folder, sections, max(2, sections // 100), valves=True)
    links = _links(folder).rename(columns={"source": "section"}).assign(laying="channel", year_laid=2010)
    _write(folder, sections=pd.concat([_read(folder, "sections"), links]))


def horizons(folder: Path, sections: int) -> None:
    """A city that is computed for fifteen years."""
    write_city(folder, sections, valves=True)
    _write(folder, {"horizons": list(range(BASE_YEAR, BASE_YEAR + 15))})


def variants(folder: Path, sections: int) -> None:
    """Ten systems. Each of five variants links two of them, closes a source, and relays some pipes of both."""
    write_city(folder, sections, 10, valves=True)
    pipes, measures = _read(folder, "sections").groupby("system").head(5), []
    for variant, link in enumerate(_links(folder)[::2].to_dict("records"), 1):
        closing = {"action": "close_source", "system": link["system"], "source": link.pop("source")}
        relaid = pipes[pipes["system"].isin([link["system"], link["to_system"]])][["system", "section"]]
        own = [link | {"action": "link"}, closing, *relaid.assign(action="relay").to_dict("records")]
        measures += [measure | {"year": BASE_YEAR + 2, "variant": variant} for measure in own]
    _write(folder, measures=pd.DataFrame(measures))


def log(folder: Path, sections: int) -> None:
    """A city whose log of five years has about one failure for each section."""
    write_city(folder, sections, valves=True)
    pipes, rng = _read(folder, "sections"), np.random.default_rng(1)
    _write(folder, failures=pd.concat(failure_log(pipes, rng)["failures"] for _ in range(5)).sort_values("date"))


def xlsx(folder: Path, sections: int) -> None:
    """A city as one workbook."""
    write_city(folder, sections, valves=True)
    with pd.ExcelWriter(folder / "city.xlsx") as book:
        for path in sorted(folder.glob("*.csv")):
            _read(folder, path.stem).to_excel(book, sheet_name=path.stem, index=False)
            path.unlink()
    _write(folder, {"inputs": "city.xlsx"})


def shapefile(folder: Path, sections: int) -> None:
    """A city whose sections are a layer of a map."""
    write_city(folder, sections, valves=True)
    pipes, places = _read(folder, "sections"), _read(folder, "nodes").set_index("node")[["x", "y"]]
    lines = shapely.linestrings(np.stack([places.loc[pipes[end]] for end in ("from_node", "to_node")], axis=1))
    fields = [pipes[name].to_numpy() for name in pipes]
    layer = {"geometry_type": "LineString", "crs": "EPSG:3857", "encoding": "utf-8"}
    pyogrio.raw.write(str(folder / "sections.shp"), shapely.to_wkb(lines), fields, list(pipes), **layer)
    for name in ("sections.csv", "nodes.csv", "sections.prj"):
        (folder / name).unlink()


SHAPES = {shape.__name__: shape for shape in (mesh, chain, joined, horizons, variants, log, xlsx, shapefile)}

if __name__ == "__main__":
    SHAPES[sys.argv[1]](Path(sys.argv[2]), int(sys.argv[3]))
