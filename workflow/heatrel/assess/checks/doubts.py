"""What bars a pass: the data that were not given, and the settings and assumptions that a pass rests on.

Each doubt has a name, under which the block `cause_NAME` of messages/catalogue/24-checks.toml says what to supply.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from heatrel.assess.checks.assumptions import has_unknown_valves
from heatrel.assess.checks.norms import Examined, examined
from heatrel.assess.checks.recorded import long_repairs, slower_repairs, source_stops, station_stops
from heatrel.assess.checks.retrial import Passes, each_section
from heatrel.assess.checks.sharing import capacity_out_of_reach, weak_sources
from heatrel.assess.networks.heads import by_source
from heatrel.assess.networks.layout import in_service
from heatrel.assess.study import STATE_KEY, Study
from heatrel.assess.systems.sources import sources_by_state
from heatrel.assess.what_if import norms_met
from heatrel.method.probability import meets
from heatrel.network.graph import Flags
from heatrel.project.settings import Norms, Rate

LEAST_COVERAGE = 0.8
NOT_GIVEN = {"source", "capacity", "consumers", "loads", "head", "feeder", "coverage", "excluded", "climate"}
OF_THE_RECORD = ("rate", "repair", "long_repair", "source_stops", "station_stops")
"""The doubts of the check `record`. All the others belong to `data`."""
_PASSED_DOWNSTREAM = ("coverage", "feeder", "source_stops", "station_stops")
"""The doubts of a system that are also those of any system which it feeds."""
_DOUBTFUL_CLIMATE = ("sample_climate", "few_cold_rows", "season_short", "unusual_climate")


def by_state(study: Study, table: str) -> pd.DataFrame:
    """A table that has at most one row for a state, in the order of the states. The other rows are blank."""
    return study.tables["network_probability"][STATE_KEY].merge(study.tables[table], how="left", on=STATE_KEY)


def _by_system(study: Study, flags: pd.Series) -> Flags:
    return flags.reindex([state.system for state in study.states], fill_value=False).to_numpy(dtype=bool)


def coverage(study: Study) -> pd.Series:
    """By system, the computed share of the length that its sources' passports give; NaN where none gives one."""
    sections, sources = (study.project.inputs[name] for name in ("sections", "sources"))
    sections, sources = (own[in_service(dict(own), study.settings.base_year)] for own in (sections, sources))
    passport_m = sources.groupby(["system", "source"])["network_length_m"].max().groupby("system").sum(min_count=1)
    return sections[sections["network"] != "hot_water"].groupby("system")["length_m"].sum() / passport_m


def _lacks_capacity(system: Examined) -> bool:
    """A source of a joined system counts too, since with no capacity it would back up any load."""
    return bool(np.isnan(by_source(system.state.layout.whole, "capacity_gcal_h")).any())


def _lacks_loads(system: Examined) -> bool:
    """A joined system counts too, since it would seem to draw no water. A want of consumers is told apart."""
    whole = system.state.layout.whole
    unloaded = set(whole.sections["system"]) - set(whole.consumers["system"][whole.consumers["load_gcal_h"] > 0])
    return bool(unloaded - (set() if "consumer" in system.points else {system.state.system}))


def _excluded(study: Study) -> Flags:
    """Whether `on_disconnected: exclude` has left out consumers: for good, or in some year."""
    assumed, consumers = study.tables["assumptions"], study.project.inputs["consumers"]
    if (
        study.settings.on_disconnected != "exclude"
        or ((assumed["code"] == "excluded") & (assumed["table"] == "consumers")).any()
    ):
        return np.full(len(study.states), study.settings.on_disconnected == "exclude")
    serving = {
        year: consumers["system"][in_service(dict(consumers), year)].value_counts() for year in study.settings.horizons
    }
    return np.array([len(own.layout.consumers["index"]) < serving[own.year].get(own.system, 0) for own in study.states])


def not_given(study: Study) -> dict[str, Flags]:
    """For each thing without which a check cannot be made, the states that lack it."""
    tests: dict[str, Callable[[Examined], Any]] = {
        "source": lambda system: system.figures["source_assumed"],
        "capacity": _lacks_capacity,
        "consumers": lambda system: "consumer" not in system.points,
        "loads": _lacks_loads,
        "head": lambda system: system.rows("normal_heads")["lacks_head"][0],
    }
    systems, assumed = list(examined(study)), study.tables["assumptions"]
    return {name: np.array([bool(test(own)) for own in systems]) for name, test in tests.items()} | {
        "feeder": _by_system(study, (assumed["code"] == "substation_as_source").groupby(assumed["system"]).any()),
        "coverage": _by_system(study, ~meets(coverage(study).fillna(1), LEAST_COVERAGE)),
        "excluded": _excluded(study),
        "climate": np.full(len(systems), assumed["code"].isin(_DOUBTFUL_CLIMATE).any()),
    }


def _usual_settings(study: Study) -> dict[str, dict[str, Any]]:
    """By doubt, the usual values of the settings that could pass a town in their place."""
    method, norms, record = study.settings.method, study.settings.norms, study.tables["fit"].iloc[0]
    usual_cap, oldest = Rate().age_cap, study.column("alpha", "age_years").max()
    stricter = {name: (min if name == "consumer" else max)(value, getattr(norms, name)) for name, value in Norms()}
    rate = "observed" if method.rate.model == "observed" else "rate"
    changes = [
        (
            rate,
            "method.rate.model",
            "auto",
            method.rate.model in ("observed", "ageing", "fitted") and record["record_basis"] != "none",
        ),
        (
            "repair",
            "method.repair.fitted",
            True,
            not method.repair.fitted and len(study.tables["repair_lines"]) > 0,
        ),
        (
            "age_cap",
            "method.rate.age_cap",
            usual_cap,
            method.rate.age_cap != usual_cap and oldest > min(method.rate.age_cap or np.inf, usual_cap or np.inf),
        ),
        ("weakest_section", "method.network", "worst_route", method.network == "weakest_section"),
        ("norms", "norms", Norms(**stricter), stricter != dict(norms)),
    ]
    return {name: {key: value} for name, key, value, differs in changes if differs}


def _earned_by_settings(passes: Passes) -> dict[str, Flags]:
    """Each setting is tried alone, so that a stricter one does not excuse it, and then all of them together."""
    usual = _usual_settings(passes.study)
    alone = {name: passes.lost(settings) for name, settings in usual.items()}
    if len(usual) < 2:
        return alone
    together = passes.lost({key: value for settings in usual.values() for key, value in settings.items()})
    return {name: lost | (together & ~np.any(list(alone.values()), axis=0)) for name, lost in alone.items()}


def _rests_on_valves(passes: Passes) -> Flags:
    """Tried at the worst that a table of valves could say: a failure shuts all, and each section's two valves fail."""
    study = passes.study
    unknown = np.array([has_unknown_valves(study.project, state.system) for state in study.states])
    if not unknown.any():
        return unknown
    of_valves = 2 * study.settings.method.rate.valve_per_year * study.method.VALVES_FAIL * each_section(study, unknown)
    more = study.tables["rates"].assign(failures_per_year=study.column("rates", "failures_per_year") + of_valves)
    return passes.lost({"method.isolation": "valves"}, {"rates": more})


def _rests_on_p0(study: Study) -> Flags:
    """The method takes one failure at a time, so the more other pipes are down, the better a consumer seems."""
    networks, norms = study.tables["network_probability"], study.settings.norms
    if not study.method.HAS_AVAILABILITY:
        return np.zeros(len(networks), dtype=bool)
    working, printed = networks["working_probability"], networks["network_probability"]
    strict = printed ** (1 / working)
    figures = {
        "network": strict,
        "system": study.column("system_product", "system_probability") * strict / printed,
        "availability": 1 - (1 - networks["availability"]) / working,
    }
    met = np.column_stack([meets(value, getattr(norms, name)) for name, value in figures.items()])
    return (norms_met(study) & ~met).any(axis=1)


def _rests_on_diameters(passes: Passes) -> Flags:
    """A ring or a link whose diameter is assumed has not earned its place as a reserve."""
    study = passes.study
    rows, stock = study.tables["assumptions"].query("code == 'diameter_upstream'"), study.tables["stock"]
    assumed = pd.MultiIndex.from_frame(stock[["system", "section"]]).isin(
        pd.MultiIndex.from_frame(rows[["system", "name"]])
    )
    networks = ((state.layout.whole.network, assumed[state.network_rows]) for state in study.states)
    in_reserve = [
        (own & (network.fed_node < 0 if len(network.shut) else network.on_ring)).any() for network, own in networks
    ]
    return passes.of_network & in_reserve


def _has_weak_bare_end(system: Examined) -> bool:
    """Whether a dead end that is under the norm has no consumer in any year, as when one was left off the list."""
    layout, inputs, nodes = system.state.layout, system.study.project.inputs, system.rows("nodes")
    pipes_at = np.bincount(layout.network.ends.ravel(), minlength=layout.network.node_count)
    weak = (
        (pipes_at == 1) & (layout.node_systems == system.state.system) & ~nodes["probability_meets_norm"].astype(bool)
    )
    bare = set(layout.node_names[weak])
    for table in (inputs["consumers"], inputs["sources"]) if bare else ():
        bare -= set(table["node"][table["system"] == system.state.system])
    return bool(bare)


def _feeding_states(study: Study) -> list[list[int]]:
    """For each state, its own number and those of the other systems whose sources reach it."""
    number, sources = {state.key: place for place, state in enumerate(study.states)}, sources_by_state(study)
    keys = ([key, *((*key[:2], source.system) for source in sources[key])] for key in number)
    return [[number[key] for key in own if key in number] for own in keys]


def doubts(study: Study) -> dict[str, Flags]:
    """For each doubt, the states that it keeps from passing."""
    passes = Passes(study)
    found = not_given(study) | _earned_by_settings(passes)
    found |= {
        "years": by_state(study, "year_extremes")["decides"].eq(True).to_numpy(dtype=bool, na_value=False),
        "diameters": _rests_on_diameters(passes),
        "valves": _rests_on_valves(passes),
        "p0": _rests_on_p0(study),
        "repair": found.get("repair", False) | slower_repairs(passes),
        "long_repair": long_repairs(passes),
        "source_stops": source_stops(study),
        "station_stops": station_stops(study),
        "weak_source": weak_sources(study),
        "capacity_out_of_reach": capacity_out_of_reach(study),
        "ends": passes.of_network & [_has_weak_bare_end(system) for system in examined(study)],
    }
    feeding = _feeding_states(study)
    return found | {name: np.array([found[name][own].any() for own in feeding]) for name in _PASSED_DOWNSTREAM}
