"""Ready yearly totals set against the inventory: counts as rates a km, and both as failures to fit λ0 to."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from heatrel.assess.statistics.log import in_service
from heatrel.assess.statistics.pipes import network_of_sections
from heatrel.assess.study import Study
from heatrel.network.graph import Flags

HEATING_NETWORKS = ("main", "distribution", "total")
_PERIODS = ("heating", "test")


class Totals:
    """The table `history`, and the sections that each of its rows describes."""

    def __init__(self, study: Study) -> None:
        self._study, self._sections = study, study.project.inputs["sections"]
        self._network = network_of_sections(study)
        self._system = self._sections["system"].to_numpy()
        self._length_km = self._sections["length_m"].to_numpy() / 1000
        rows = study.project.inputs["history"]
        key = zip(rows["system"], rows["network"], rows["year"], strict=True)
        inventory_km = pd.Series([self._length_km[self._covered(*row)].sum() for row in key], rows.index, float)
        length_km = (rows["length_m"] / 1000).fillna(inventory_km.where(inventory_km > 0))
        rates = {
            f"{period}_failures_per_km": rows[f"{period}_failures_per_km"].fillna(
                rows[f"{period}_failures"] / length_km
            )
            for period in _PERIODS
        }
        counted = rows[["heating_failures", "test_failures"]].sum(axis=1, min_count=1)
        self.rows = rows.assign(
            **rates,
            failures=rows["failures"].fillna(counted),
            inventory_km=inventory_km,
            length_km=length_km.where(counted.notna() | rows["length_m"].notna()),
        )

    def _covered(self, system: str, network: str, year: int) -> Flags:
        own = self._network != "hot_water" if network == "total" else self._network == network
        return own & (self._system == system) & in_service(self._sections, year)

    def _failures(self, rows: pd.DataFrame) -> pd.Series:
        """The failures that fall to the inventory in the periods that count; NaN where a row gives none.

        A count for a network that the inventory lacks is kept whole: those pipes are there under another name.
        """
        periods = [period for period in _PERIODS if period in self._study.settings.statistics.periods]
        in_inventory = (rows["inventory_km"] > 0).to_numpy()
        by_period = {
            period: np.where(
                in_inventory, rows[f"{period}_failures_per_km"] * rows["inventory_km"], rows[f"{period}_failures"]
            )
            for period in periods
        }
        return pd.DataFrame(by_period, rows.index, dtype=float).sum(axis=1, min_count=1)

    def observed(self) -> Iterator[tuple[str, int, float, Flags]]:
        """Each system and year, with the heating networks' failures, and the sections that had them."""
        is_past = self.rows["year"] <= self._study.settings.base_year
        rows = self.rows[self.rows["network"].isin(HEATING_NETWORKS) & is_past]
        rows = rows.assign(counted=self._failures(rows))
        if len(absent := rows[rows["inventory_km"] == 0]):
            place = {"table": "history", "row": absent["row"].min(), "column": "network"}
            self._study.add("totals_without_sections", place, count=len(absent))
        for _, own in rows.dropna(subset="counted").groupby(["system", "year"]):
            system, year = own["system"].iloc[0], int(own["year"].iloc[0])
            parts = own[own["network"] != "total"]
            own = parts if len(parts) else own
            covered = np.logical_or.reduce([self._covered(system, network, year) for network in own["network"]])
            covered = covered if covered.any() else self._covered(system, "total", year)
            yield system, year, float(own["counted"].sum()), covered
