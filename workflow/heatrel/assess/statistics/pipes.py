"""Which network and which pipe each section and each record belongs to."""

from dataclasses import dataclass

import numpy as np

from heatrel.assess.statistics.log import FailureLog, warn_of_records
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


def network_of_sections(study: Study) -> np.ndarray:
    """Each section's kind of network: as given, or else by its diameter."""
    sections = study.project.inputs["sections"]
    by_size = np.where(sections["diameter_m"] >= study.settings.statistics.main_from_m, "main", "distribution")
    return np.where(sections["network"] == "", by_size, sections["network"].to_numpy())


def _network_by_size(study: Study, log: FailureLog, network: np.ndarray) -> np.ndarray:
    """For a record with no section: the kind of most of its system's pipes of the nearest diameter.

    With no diameter it is known only where the system has one kind.
    """
    pipes = study.project.inputs["sections"].assign(network=network)[network != "hot_water"]
    lengths = pipes.groupby(["system", "diameter_m", "network"], as_index=False)["length_m"].sum()
    records = log.records[["system", "diameter_m"]].reset_index(drop=True)
    pairs = records[log.records["place"].to_numpy() < 0].reset_index().merge(lengths, on="system", suffixes=("", "_of"))
    pairs["gap_m"] = (pairs["diameter_m"] - pairs["diameter_m_of"]).abs()
    pairs = pairs[pairs["gap_m"].notna() | (pairs.groupby("index")["network"].transform("nunique") == 1)]
    nearest = pairs.sort_values(["gap_m", "length_m"], ascending=[True, False]).drop_duplicates("index")
    return nearest.set_index("index")["network"].reindex(records.index, fill_value="unknown").to_numpy(str)


def classify(study: Study, log: FailureLog) -> PipeKinds:
    """Sort the sections and the log's records into mains, distribution networks and hot water."""
    sections, records, network = study.project.inputs["sections"], log.records, network_of_sections(study)
    place = records["place"].to_numpy()
    of_section = np.where(place >= 0, network[place], _network_by_size(study, log, network))
    pipe = np.where(of_section == "hot_water", "hot_water", records["pipe"].to_numpy())

    beside = (pipe == "hot_water") & (place >= 0) & (of_section != "hot_water")
    warn_of_records(study, records[beside], "hot_water_length_assumed", "pipe")
    four_pipe = sections["system"].isin(records.loc[beside, "system"]).to_numpy() & (network == "distribution")
    four_pipe[place[beside]] = True
    of_record = np.where(records["of_source"], "source", np.where(pipe == "hot_water", "hot_water", of_section))
    return PipeKinds(network, (network == "hot_water") | four_pipe, of_record, pipe)
