"""What the calculation asks of a method of reliability. The modules `markov` and `path` each answer it."""

from dataclasses import dataclass
from typing import Protocol

from numpy import int64
from numpy.typing import NDArray

from heatrel.method.arrays import Floats, Numbers
from heatrel.method.cooling import SeasonCurve, SeasonTable


@dataclass(frozen=True)
class Conditions:
    """The climate and the default building, which together decide whether an outage chills anyone."""

    season: SeasonCurve | SeasonTable
    design_c: float | None
    """The design outdoor temperature, °C. The path method does without it."""
    building: tuple[float, float, float]
    """β in hours, then the indoor and the least allowed temperatures in °C."""
    weighted: bool
    """Whether the path method counts a cold hour in part (`method.exposure: weighted`) or in full."""


class ReliabilityMethod(Protocol):
    """Both methods find P at a point from Σ failures a year × weight, over the elements that it depends on."""

    HAS_AVAILABILITY: bool
    """It gives p0 and K."""
    VALVES_FAIL: bool
    """Valves are failing elements, as sections are."""
    PARTIAL_SUPPLY: bool
    """The hydraulics say who is fed in part while a ring is open. Otherwise a ring is a perfect reserve."""
    OWN_BUILDINGS: bool
    """Each consumer has its own β and temperatures. Otherwise the weakest at a node stands for all there."""
    PREFERS_CLIMATE_TABLE: bool
    """Given both a climate table and the five figures of the season curve, it takes the table."""
    NETWORK_BY_SETTING: bool
    """`method.network` says what stands for the network. Otherwise the least reliable point does."""

    def failure_weight(
        self, repair_h: Floats, element: NDArray[int64], supply: Floats, building: Floats, conditions: Conditions
    ) -> Floats:
        """The share of an element's failures that chill a building, for pairs of an element and a building."""

    def downtime(self, failures_per_year: Numbers, repair_h: Floats) -> Floats:
        """Each element's term of the sum in p0."""

    def all_working(self, total_downtime: Numbers) -> Numbers:
        """p0, the probability that every element works, from the sum of their terms."""

    def supply_failures(self, weighted_failures: Floats, working: Numbers) -> Floats:
        """The failures of the supply that a point may expect, which is −ln P."""

    def probability(self, weighted_failures: Floats, working: Numbers) -> Floats:
        """P, the probability of failure-free supply at a point, from its Σ ω·T and p0."""

    def availability(self, short_supplied: Floats) -> Floats | None:
        """K, if the method has it."""
