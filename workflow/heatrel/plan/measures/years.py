"""The years in which a measure may fall, and the ways to relay one section over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from heatrel.assess.measures import ONE_TRENCH_YEARS
from heatrel.assess.sections.rates import age_years, alpha_and_wear
from heatrel.network.graph import Floats
from heatrel.project.settings import Settings

RUNNING_IN_YEARS = 4
"""A new pipe fails more often in its first three years, and has settled so many years after it is laid."""
Schedule = tuple[int, ...]
"""The years in which one section is worked on."""


@dataclass(frozen=True)
class Calendar:
    """A period is the years that lead up to one horizon, and has that horizon's number."""

    settings: Settings

    @cached_property
    def horizons(self) -> list[int]:
        return [year for year in self.settings.horizons if year > self.settings.base_year]

    def period(self, year: int) -> int:
        return int(np.searchsorted(self.horizons, year, side="right"))

    @cached_property
    def eves(self) -> list[int]:
        """The last year of each period. A horizon straight after the base year has none."""
        return [year - 1 for year in self.horizons if year - 1 > self.settings.base_year]

    @cached_property
    def years(self) -> list[int]:
        years = range(self.settings.base_year + 1, self.horizons[-1])
        if self.settings.plan.budget_per_horizon is None:
            return list(years)
        # A horizon's own year could be read as either of two budgets, so it is used only if it must be.
        return [year for year in years if year not in self.horizons or year in self.eves]

    def latest(self, schedule: Schedule, counting_own_year: bool) -> Floats:
        """The year of the last work before each horizon; −∞ if there has been none."""
        done = np.searchsorted(schedule, self.horizons, side="right" if counting_own_year else "left")
        return np.array([-np.inf, *schedule])[done]

    def wear(self, year_laid: Floats) -> Floats:
        """The wear at each horizon of a pipe laid in the year given for that horizon."""
        age = age_years(self.settings, np.array(self.horizons), np.maximum(year_laid, self.settings.base_year))
        return alpha_and_wear(self.settings.method.rate, age)[1]

    @cached_property
    def relayings(self) -> list[Schedule]:
        """Every single year, and the repeated relayings that leave less wear than fewer would."""
        found: list[Schedule] = [(year,) for year in self.years]
        profiles = [self._profile(schedule) for schedule in found]
        for earlier in found:  # The list grows as it is read, so a third relaying follows a second.
            for year in reversed(self.years):
                if self.period(year) > self.period(earlier[-1]) and year - earlier[-1] > ONE_TRENCH_YEARS:
                    profile = self._profile((*earlier, year))
                    if not (np.array(profiles) <= profile).all(axis=1).any():
                        found.append((*earlier, year))
                        profiles.append(profile)
        return found

    def _profile(self, schedule: Schedule) -> Floats:
        latest = self.latest(schedule, counting_own_year=False)
        return np.where(np.isinf(latest), np.inf, self.wear(latest))
