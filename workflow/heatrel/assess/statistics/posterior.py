"""Draws of the sections' true failure rates, given the record.

A draw takes k from its posterior, then λ0, then each section's own factor. The factor follows the section's
record, except under the `fitted` model, which knows only that sections differ, and on a pipe laid since.
"""

import zlib
from functools import cached_property

import numpy as np

from heatrel.assess.sections.rates import renewed_factor
from heatrel.assess.study import State, Study
from heatrel.method.arrays import Floats
from heatrel.method.estimation import dispersion, shape_posterior
from heatrel.network.graph import Ints

SEED = 20120222
DRAWS = 1000
# A system of over 40,000 sections gets fewer draws, so that they fit in memory.
_LEAST_DRAWS, _MOST_VALUES = 200, 40_000_000
_SECTIONS_AT_ONCE = 1000
_JEFFREYS_COUNT = 0.5


class Posterior:
    """The draws for a study whose `section_records` has rows. Every state of a system shares them."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._fit = study.tables["fit"].iloc[0]
        self._counts = study.column("section_records", "failures")
        self._exposure = study.column("section_records", "exposure_km_years")
        self._inventory = study.project.inputs["sections"]
        self._rows = self._inventory.groupby("system").indices
        self._latest: dict[str, tuple[dict[str, int], np.ndarray]] = {}
        self.count = int(np.clip(_MOST_VALUES // max(map(len, self._rows.values())), _LEAST_DRAWS, DRAWS))

    def _size(self, exposure: Floats) -> Floats:
        """Each section's k over the common k.

        The `observed` model takes a count at its face value, however short the section. To match it, k is in
        proportion to the exposure, which draws every count towards the common rate by the same share.
        """
        if self._fit["rate_model"] != "observed":
            return np.ones(len(exposure))
        mean = self._fit["exposure_km_years"] / np.count_nonzero(self._exposure)
        return np.where(exposure > 0, exposure / mean, 1)

    @cached_property
    def _common(self) -> tuple[Floats, Floats]:
        """The draws of k and of λ0."""
        rng, order = np.random.default_rng(SEED), np.lexsort((self._exposure, self._counts))
        counts, exposure = self._counts[order], self._exposure[order]
        size = self._size(exposure)
        shapes, weights = shape_posterior(counts, exposure * counts.sum() / exposure.sum(), size)
        shape = rng.choice(shapes, self.count, p=weights)
        spread = dispersion(exposure * self._fit["fitted_per_km_year"], shape, size)
        return shape, rng.gamma(self._fit["failures"] / spread + _JEFFREYS_COUNT, spread / exposure.sum())

    def _draw(self, stream: str, counts: Floats, exposure: Floats) -> np.ndarray:
        """λ0 × the factor, for sections with these records; shape (sections, draws)."""
        rng = np.random.default_rng([SEED, zlib.crc32(stream.encode("utf-8"))])
        (shape, initial), size = self._common, self._size(exposure)
        # Failures that name no section are missing from every section's own count.
        placed = initial * (self._counts.sum() / self._fit["failures"])
        rates = np.empty((len(counts), self.count), dtype=np.float32)
        for start in range(0, len(counts), _SECTIONS_AT_ONCE):
            some = slice(start, start + _SECTIONS_AT_ONCE)
            own = shape * size[some, None]
            rates[some] = initial * rng.standard_gamma(own + counts[some, None]) / (own + placed * exposure[some, None])
        if self._fit["rate_model"] == "observed":
            # There a section without a count takes the configured λ0.
            rates[exposure == 0] *= self._fit["initial_per_km_year"] / initial
        return rates

    def _in_fixed_order(self, rows: Ints) -> Ints:
        """Sections sorted by their ends and sizes, so that their draws do not depend on the order of the rows."""
        sections = self._inventory.iloc[rows]
        ends = np.sort(sections[["from_node", "to_node"]].to_numpy(dtype=str), axis=1)
        figures = [sections[name].to_numpy() for name in ("length_m", "diameter_m", "year_laid")]
        return rows[np.lexsort((self._counts[rows], *figures, *ends.T))]

    def _of_inventory(self, system: str) -> tuple[dict[str, int], np.ndarray]:
        rows = self._in_fixed_order(self._rows[system])
        own = self._fit["rate_model"] != "fitted"
        rates = self._draw(system, own * self._counts[rows], own * self._exposure[rows])
        rates *= self._study.column("section_records", "group_factor")[rows, None]
        return {name: n for n, name in enumerate(self._inventory["section"].iloc[rows])}, rates

    def _of_system(self, system: str, rows: Ints) -> np.ndarray:
        """The draws for one system's rows of `stock`."""
        study, (place, of_inventory) = self._study, self._latest[system]
        rates = of_inventory[[place.get(name, 0) for name in study.column("stock", "section")[rows]]]
        renewed = np.flatnonzero(study.column("stock", "measure")[rows] != "")
        rates[renewed] = self._draw(f"{system}\0renewed", np.zeros(len(renewed)), np.zeros(len(renewed)))
        rates[renewed] *= renewed_factor(study, np.full(len(renewed), system))[:, None]
        worn_km = study.column("alpha", "wear")[rows] * study.column("stock", "length_m")[rows] / 1000
        # Wear without an age cap can pass the range of these floats; P is 0 long before that.
        rates *= np.minimum(worn_km, 1e20)[:, None]
        return rates

    def failures_per_year(self, state: State) -> np.ndarray:
        """The draws for a state's sections, and then for those of the systems joined to it; shape (sections, draws).

        Ask for a system's states together.
        """
        rows, systems = np.r_[state.network_rows], state.layout.whole.sections["system"]
        names = dict.fromkeys([state.system, *systems])
        self._latest = {name: self._latest.get(name) or self._of_inventory(name) for name in names}
        drawn = [self._of_system(name, rows[systems == name]) for name in names]
        return np.concatenate(drawn) if len(drawn) > 1 else drawn[0]
