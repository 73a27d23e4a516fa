"""What a metre of route costs."""

import numpy as np

from heatrel.assess.study import Study
from heatrel.network.graph import Floats

_SAME_DIAMETER_M = 5e-4
_BURIED = ("channel", "channelless", "tunnel")


class Prices:
    """The `prices` table. Without one, a metre costs its diameter."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._table = study.project.inputs["prices"]
        self._known: dict[tuple[float, str], float] = {}
        self._guessed: set[tuple[float, str]] = set()

    def per_m(self, diameter_m: Floats, laying: np.ndarray) -> Floats:
        if self._table.empty:
            return diameter_m
        pipes = list(zip(diameter_m.tolist(), laying.tolist(), strict=True))
        self._known |= {pipe: self._look_up(*pipe) for pipe in set(pipes) - self._known.keys()}
        return np.array([self._known[pipe] for pipe in pipes])

    def _look_up(self, diameter_m: float, laying: str) -> float:
        """The laying's own price, then that of `underground` if it is buried, then the one for any laying."""
        table = self._table
        layings = [laying, *(["underground"] if laying in _BURIED else []), ""]
        lists = [rows for name in layings if len(rows := table[table["laying"] == name])]
        for rows in lists:
            distance_m = np.abs(rows["diameter_m"].to_numpy() - diameter_m)
            if distance_m.min() <= _SAME_DIAMETER_M:
                return float(rows["cost_per_m"].iloc[distance_m.argmin()])
        self._guessed.add((diameter_m, laying))
        dearest = (lists[0] if lists else table).groupby("diameter_m")["cost_per_m"].max()
        listed_m = dearest.index.to_numpy()
        within_m = np.clip(diameter_m, listed_m[0], listed_m[-1])
        return float(np.interp(within_m, listed_m, dearest.to_numpy()) * diameter_m / within_m)

    def report(self) -> None:
        """A finding for the pipes that the search priced and the table does not list."""
        if not self._guessed:
            return
        sizes = [f"{diameter_m:g}" for diameter_m in sorted({pipe[0] for pipe in self._guessed})]
        self._study.note(
            "warning",
            "price_missing",
            f"there is no price for the diameter and laying of some pipes (diameters, m: {', '.join(sizes)}); "
            "it is interpolated between the listed diameters, taken in proportion to the diameter beyond "
            "them, and taken from the dearest laying where the pipe's own is not listed",
            "для части труб нет цены с их диаметром и типом прокладки (диаметры, м: "
            f"{'; '.join(sizes).replace('.', ',')}); цена найдена интерполяцией между заданными диаметрами, за "
            "их пределами принята пропорциональной диаметру, а при отсутствии типа прокладки взята наибольшей",
            table="prices",
            column="diameter_m",
        )
