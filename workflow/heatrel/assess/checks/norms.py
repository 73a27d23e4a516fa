"""The checks of one system in one year.

A check is a function here, marked `@check`, and the block `check_NAME` in messages/catalogue/24-checks.toml, which has
all its words. The results, the terminal, the volume, the workbook, the web page and the diff need nothing else.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import nan
from typing import Any, NamedTuple

import numpy as np

from heatrel.assess.checks.categories import Breaches, breaches
from heatrel.assess.checks.flows import FASTEST_M_S
from heatrel.assess.columns import Columns, once, take
from heatrel.assess.measures import local_reserves
from heatrel.assess.study import State, Study
from heatrel.method.repair import LONGEST_REPAIR_H
from heatrel.network.graph import Flags
from heatrel.project.messages.checks import blocks

_MOST_NAMED = 5


class Outcome(NamedTuple):
    """What a check found: the columns of `verdicts` after its key."""

    status: str
    value: float = nan
    norm: float = nan
    objects: float = nan
    """How many sources, consumers or pipes it is about."""
    cause: str = ""
    names: Sequence[str] = ()
    """Those objects as the engineer knows them, the worst first."""

    def row(self) -> tuple[Any, ...]:
        return *self[:-1], "\n".join(self.names[:_MOST_NAMED])


NOT_ASSESSED = Outcome("not_assessed")


@dataclass
class Examined:
    """One system in one year of one scenario, as a check sees it."""

    study: Study
    state: State

    def rows(self, table: str) -> Columns:
        """Its rows of a table."""
        return self.study.rows(table, self.state)

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Its rows of `network_probability` and `system_product`, as one."""
        return take(self.rows("network_probability") | self.rows("system_product"), 0)

    @cached_property
    def points(self) -> Columns:
        """Its consumers; without any, the nodes at which the network is judged. `title` is what each is known by."""
        own, nodes = self.rows("consumer_probability"), self.rows("nodes")
        if not len(own["consumer"]):
            return take(nodes | {"title": nodes["node"]}, nodes["delivery_point"])
        unnamed = np.where([name.isdigit() for name in own["consumer"]], own["node"], own["consumer"])
        return own | {"title": np.where(own["name"] != "", own["name"], unnamed)}

    @cached_property
    def breaches(self) -> Breaches:
        return breaches(self.study, self.state)

    @cached_property
    def outcomes(self) -> dict[str, Outcome]:
        return {name: test(self) for name, test in CHECKS.items()}

    def against_norm(self, name: str, value: float, **objects: Any) -> Outcome:
        met = self.figures[f"{name}_meets_norm"]
        return Outcome("met" if met else "failed", value, getattr(self.study.settings.norms, name), **objects)

    def of_points(self, failing: Flags, value: float, norm: float) -> Outcome:
        """The outcome of a check that each point must pass."""
        names = list(dict.fromkeys(self.points["title"][failing]))
        return Outcome("failed" if failing.any() else "met", value, norm, failing.sum(), names=names)


@once
def examined(study: Study) -> list[Examined]:
    return [Examined(study, state) for state in study.states]


CHECKS: dict[str, Callable[[Examined], Outcome]] = {}


def check(test: Callable[[Examined], Outcome]) -> Callable[[Examined], Outcome]:
    if test.__name__ not in blocks("check"):
        raise NotImplementedError(f"add the block [check_{test.__name__}] to messages/catalogue/24-checks.toml")
    CHECKS[test.__name__] = test
    return test


@check
def source(system: Examined) -> Outcome:
    """The sources' P. One whose reserves are unknown is taken at its norm, and the check then cannot be met."""
    sources = system.rows("sources")
    names = sources["source"][~sources["meets_norm"]].tolist()
    found = system.against_norm("source", system.figures["source_probability"], objects=len(names), names=names)
    is_unknown = system.figures["source_assumed"] and found.status == "met"
    return found._replace(status="not_assessed") if is_unknown else found


@check
def network(system: Examined) -> Outcome:
    failing = (~system.points["probability_meets_norm"]).sum()
    return system.against_norm("network", system.figures["network_probability"], objects=failing)


@check
def system(system: Examined) -> Outcome:
    return system.against_norm("system", system.figures["system_probability"])


@check
def availability(system: Examined) -> Outcome:
    if not system.study.method.HAS_AVAILABILITY:
        return NOT_ASSESSED
    failing = (~system.points["availability_meets_norm"]).sum()
    return system.against_norm("availability", system.figures["availability"], objects=failing)


@check
def category_1(system: Examined) -> Outcome:
    if "consumer" not in system.points:
        return NOT_ASSESSED
    supply, _, failing, _ = system.breaches
    least = supply[failing].min() if failing.any() else nan
    return system.of_points(failing, least, system.study.settings.hydraulics.full_supply)


@check
def category_2(system: Examined) -> Outcome:
    _, cut_h, _, failing = system.breaches
    if "consumer" in system.points:
        cut_h = cut_h[(system.points["category"] == 2) & ~local_reserves(system.study, system.state)]
    return system.of_points(failing, cut_h.max(initial=0), LONGEST_REPAIR_H)


@check
def capacity(system: Examined) -> Outcome:
    """The load against the sources' capacity. The figures are those of the most loaded part of the network."""
    parts = system.rows("capacity")
    is_known = ~np.isnan(parts["deficit_gcal_h"].astype(float))
    if not is_known.any():
        return NOT_ASSESSED
    known = take(parts, is_known)
    tightest = take(known, int(np.nan_to_num(known["load_gcal_h"] - known["capacity_gcal_h"], nan=-np.inf).argmax()))
    short = known["source_names"][known["deficit_gcal_h"] > 0].tolist()
    status = "failed" if short else "met" if is_known.all() else "not_assessed"
    return Outcome(status, float(tightest["load_gcal_h"]), float(tightest["capacity_gcal_h"]), len(short), names=short)


@check
def reserve(system: Examined) -> Outcome:
    """The path method takes a ring for a full reserve, which holds only if the ring keeps the buildings warm."""
    weak, layout = system.rows("weak_reserves"), system.state.layout
    if len(weak["relative_supply"]):
        return Outcome("uncertain", weak["relative_supply"].min(), objects=weak["cold_consumers"].max())
    untried = layout.whole.network.has_other_ways and not layout.consumers["load_gcal_h"].any()
    return NOT_ASSESSED if untried else Outcome("met", objects=0)


@check
def pipes(system: Examined) -> Outcome:
    """A thin pipe is quick to mend, and so looks reliable. One that cannot carry its load has a wrong diameter."""
    thin = system.rows("overloaded")
    if names := (thin["from_node"] + " – " + thin["to_node"]).tolist():
        return Outcome("uncertain", thin["velocity_m_s"].max(), FASTEST_M_S, len(names), names=names)
    return Outcome("met", objects=0) if system.state.layout.consumers["load_gcal_h"].any() else NOT_ASSESSED


def failures(study: Study) -> Flags:
    """Which checks fail in each state; shape (states, checks)."""
    return np.array([[outcome.status == "failed" for outcome in own.outcomes.values()] for own in examined(study)])


def network_passes(study: Study) -> Flags:
    """The states whose network meets its norm. Where it does not, no assumption has passed it."""
    return study.column("network_probability", "network_meets_norm").astype(bool)
