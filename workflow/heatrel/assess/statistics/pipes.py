"""Which network and which pipe each section and each record belongs to."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from heatrel.assess.columns import once
from heatrel.assess.statistics.log import FailureLog
from heatrel.assess.study import Study
from heatrel.network.graph import Flags


@dataclass(frozen=True)
class PipeKinds:
    """The first two are by row of the inventory, the others by record of the log."""

    network: np.ndarray
    hot_water: Flags
    """The section is a hot-water one, or has hot-water pipes beside its own."""
    network_of_record: np.ndarray
    pipe_of_record: np.ndarray
    """`hot_water` for either pipe of a hot-water section, and empty where it is not known."""


@once
def network_of_sections(study: Study) -> np.ndarray:
    """Each section's kind of network: as given, or else by its diameter."""
    sections = study.given("sections")
    by_size = np.where(sections["diameter_m"] >= study.settings.statistics.main_from_m, "main", "distribution")
    return np.where(sections["network"] == "", by_size, sections["network"])


@once
def _network_by_size(study: Study, system: str, diameter_m: float | None) -> str:
    """For a record with no section: the kind of most of its system's pipes of the nearest diameter.

    With no diameter it is known only where the system has one kind.
    """
    sections, lengths = study.given("sections"), Counter[tuple[float, str]]()
    own = (sections["system"] == system) & (sections["network"] != "hot_water")
    kinds = network_of_sections(study)[own]
    if diameter_m is None or not own.any():
        return kinds[0] if len(set(kinds)) == 1 else "unknown"
    for size_m, kind, length_m in zip(sections["diameter_m"][own], kinds, sections["length_m"][own], strict=True):
        lengths[size_m, kind] += length_m
    return min(lengths, key=lambda pipes: (abs(pipes[0] - diameter_m), -lengths[pipes], pipes))[1]


def classify(study: Study, log: FailureLog) -> PipeKinds:
    """Sort the sections and the log's records into mains, distribution networks and hot water."""
    records, network = log.records, network_of_sections(study)
    place, of_section = records["place"], network[records["place"]]
    for row in np.flatnonzero(place < 0):
        size_m = records["diameter_m"][row]
        of_section[row] = _network_by_size(study, records["system"][row], None if np.isnan(size_m) else size_m)
    pipe = np.where(of_section == "hot_water", "hot_water", records["pipe"])

    beside = (pipe == "hot_water") & (place >= 0) & (of_section != "hot_water")
    study.add_for_rows("hot_water_length_assumed", "failures", records["row"][beside], "pipe")
    four_pipe = np.isin(study.given("sections")["system"], list(set(records["system"][beside])))
    four_pipe &= network == "distribution"
    four_pipe[place[beside]] = True
    of_record = np.where(records["of_source"], "source", np.where(pipe == "hot_water", "hot_water", of_section))
    return PipeKinds(network, (network == "hot_water") | four_pipe, of_record, pipe)
