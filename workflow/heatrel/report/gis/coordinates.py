"""Where nodes lie on the ground, for the maps on paper and in the browser."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from heatrel.assess.networks.joining import far_end_name
from heatrel.method.arrays import Floats
from heatrel.project.model import Assessed

_METRES_PER_DEGREE = 111_200
_MOST_DIVISIONS = 300
_LINK = ["system", "from_node", "to_node", "to_system"]


def completed(places: Floats, ends: NDArray[np.intp], length_m: Floats) -> Floats | None:
    """Coordinates for all nodes: one that has none is put along the pipes between its neighbours that have them.

    None if that cannot be done, as when the end of a branch has no coordinates.
    """
    missing = np.flatnonzero(np.isnan(places).any(axis=1))
    if not len(missing):
        return places
    if (
        len(missing) > min(_MOST_DIVISIONS, len(places) / 2)
        or (np.bincount(ends.ravel(), minlength=len(places))[missing] < 2).any()
    ):
        return None
    # Each lies at the mean of its neighbours, the nearer weighing more.
    pull = np.zeros((len(missing), len(places)))
    for here, there in (ends.T, ends.T[::-1]):
        own = np.isin(here, missing)
        np.add.at(pull, (np.searchsorted(missing, here[own]), there[own]), 1 / length_m[own])
    balance, found = np.diag(pull.sum(axis=1)) - pull[:, missing], np.nan_to_num(places)
    found[missing] = 0
    if np.linalg.matrix_rank(balance) < len(missing):
        return None
    found[missing] = np.linalg.solve(balance, pull @ found)
    return found


def in_metres(places: Floats, ends: NDArray[np.intp], length_m: Floats) -> Floats | None:
    """Coordinates as metres to the east and the north. None if the sections' lengths show them to be a mere sketch."""
    readings = [places]
    if (np.abs(places) <= (180, 90)).all():
        readings.append(places * _METRES_PER_DEGREE * (np.cos(np.radians(places[:, 1].mean())), 1))
    for reading in readings:
        straight_m = np.hypot(*(reading[ends[:, 0]] - reading[ends[:, 1]]).T)
        # A pipe is somewhat longer than the straight line between its ends.
        if len(ends) and 0.6 <= np.median(straight_m / length_m) <= 1.15:
            return reading
    return None


def links_of(assessed: Assessed) -> pd.DataFrame:
    """The sections that end in another system, built or planned. `node` is that end's name in the table `nodes`."""
    tables = [*(assessed.inputs[name] for name in ("sections", "measures", "alternatives")), assessed.results["plan"]]
    links = pd.concat([table[_LINK] for table in tables])
    links = links[links["to_system"].fillna("") != ""].drop_duplicates(_LINK[:3], ignore_index=True)
    names = list(map(far_end_name, links["to_node"], links["to_system"]))
    return links.assign(node=pd.array(names, dtype=links["to_node"].dtype))


def with_far_ends(sections: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """Sections whose `to_node` is the name of a row of `nodes`, even where it lies in another system."""
    if links.empty:
        return sections
    far = sections[_LINK[:3]].merge(links, how="left")["node"].set_axis(sections.index)
    return sections.assign(to_node=far.fillna(sections["to_node"]))


def located_nodes(assessed: Assessed) -> pd.DataFrame:
    """The `x` and `y` of each system's nodes, and of its links' far ends."""
    nodes = assessed.inputs["nodes"][["system", "node", "x", "y"]].dropna().drop_duplicates(["system", "node"])
    far = links_of(assessed).merge(nodes.rename(columns={"system": "to_system", "node": "to_node"}))
    return pd.concat([nodes, far[nodes.columns]], ignore_index=True)
