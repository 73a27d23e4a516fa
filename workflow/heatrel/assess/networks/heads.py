"""A network's normal state, and what the user should know about its heads.

A system that is joined to others is solved with them, so these functions work on `Layout.whole`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from heatrel.assess.columns import filled
from heatrel.assess.networks.layout import Layout
from heatrel.assess.networks.loads import loads_of
from heatrel.assess.networks.schedules import drop_c, is_assumed
from heatrel.network.graph import Floats, greatest
from heatrel.network.hydraulics.circuit import Circuit, NotConvergedError
from heatrel.network.hydraulics.feeds import Equipment
from heatrel.network.hydraulics.normal import Normal, normal_state
from heatrel.network.hydraulics.pipes import design_flow_t_h, resistance
from heatrel.network.routes import Step, shortest_routes
from heatrel.project.messages import Finding, InputError, RunError, Text
from heatrel.project.messages.log import wording
from heatrel.project.model import Project

_LEAST_HEAD_M = 0.01
"""A consumer with less than this has no head to draw its flow with."""
_USUAL_HEAD_M = 200
"""Pipes rated for 2.5 MPa hardly allow more."""
_STARVED_M = 1e5
"""A check valve that holds back this much stands between some consumers and the only water that they could get."""
_NOTICED = 0.05
"""The least shortfall of head, m, or inflow to a source, t/h, that is worth a finding."""


def has_loads(layout: Layout) -> bool:
    return bool((layout.whole.consumers["load_gcal_h"] > 0).any())


def at_outlets(layout: Layout, column: str) -> Floats:
    """At each node, the greatest value in a column of its outlets, or NaN. An outlet without one has its source's."""
    own = filled(layout.outlets[column], layout.by_source(column)[layout.source_of_outlet])
    return greatest(layout.outlets["index"], own, layout.circuits.network.node_count)


def source_heads_m(layout: Layout) -> Floats:
    """The head given at each source node and substation, or NaN."""
    head_m = at_outlets(layout, "head_m")
    head_m[layout.network.substations] = layout.substations["head_m"]
    return head_m[layout.circuits.network.sources]


def equipment_of(project: Project, layout: Layout) -> Equipment:
    """The outlets, the greatest flow of each source, and the pumps' heads, as the solver takes them.

    A substation makes no heat, so its limit is 0: after a failure it gives no more than its normal flow.
    """
    drops_c = drop_c(layout, project.settings.hydraulics)[layout.sources["index"]]
    limit_t_h = design_flow_t_h(layout.by_source("capacity_gcal_h"), drops_c)
    substations = layout.network.substations
    source = np.append(layout.source_of_outlet, len(limit_t_h) + np.arange(len(substations)))
    return Equipment(
        np.column_stack([source, np.append(layout.outlets["index"], substations)]),
        np.append(filled(limit_t_h, np.inf), np.zeros(len(substations))),
        layout.pumps["head_m"],
    )


@contextmanager
def naming_the_section(project: Project, layout: Layout, when: Text) -> Iterator[None]:
    """Turn a solve that does not converge into a message. `when` leads up to the section's name."""
    try:
        with np.errstate(all="ignore"):
            yield
    except NotConvergedError as error:
        own = {column: values[error.section] for column, values in layout.whole.sections.items()}
        place = {"table": "sections", "row": own["row"]}
        ends = f"{own['from_node']} – {own['to_node']}"
        said = project.said("not_converged", place, system=own["system"], when=when, name=own["section"], ends=ends)
        raise RunError([said]) from error


def _metres(head_m: float) -> float:
    return round(float(head_m), 1)


def _is_too_low(project: Project, normal: Normal) -> bool:
    """Whether the heads that were given leave some consumer nothing."""
    return bool(normal.head_m[normal.worst] < min(_LEAST_HEAD_M, project.settings.hydraulics.consumer_head_m / 2))


def _route_to_worst(layout: Layout, normal: Normal) -> list[Step]:
    parted = normal.circuit.network
    return shortest_routes(parted, layout.sections["length_m"], parted.sources.tolist()).to(normal.worst)


def _low_head_finding(project: Project, layout: Layout, normal: Normal, code: str) -> Finding:
    """The finding that the given heads leave the worst consumer less than `consumer_head_m`."""
    wanted_m, left_m = project.settings.hydraulics.consumer_head_m, normal.head_m[normal.worst]
    steps, inlet = _route_to_worst(layout, normal), normal.worst - layout.network.node_count
    start = steps[0][1] if steps else normal.worst
    kind, feeders = (
        ("source", layout.outlets) if layout.network.is_source[start] else ("substation", layout.substations)
    )
    feeder = int(np.argmax(feeders["index"] == start))
    fed_kind, fed = ("consumer", layout.consumers) if inlet < 0 else ("substation", layout.substations)
    worst = int(np.argmax(fed["index"] == normal.worst)) if inlet < 0 else inlet
    held_m = normal.held_m[np.searchsorted(normal.circuit.sources, start)]
    several = kind == "source" and len(layout.network.sources) > 1
    figures = wording(
        "head_shortfall",
        system=fed["system"][worst],
        lost=_metres(held_m - left_m),
        fed=wording(f"head_to_{fed_kind}", name=fed[fed_kind][worst]),
        node=fed["node"][worst],
        feeder=wording(f"head_of_{kind}", name=feeders[kind][feeder]),
        held=_metres(held_m),
        wanted=_metres(wanted_m),
        needed=_metres(np.ceil(10 * (held_m - left_m + wanted_m)) / 10),
        others=wording("head_others") if several else "",
    )
    return project.said(code, {"table": f"{kind}s", "row": feeders["row"][feeder], "column": "head_m"}, figures=figures)


def pump_finding(project: Project, layout: Layout, pump: int, code: str) -> Finding:
    own = {column: values[pump] for column, values in layout.pumps.items()}
    section, inlet = layout.network.pumps[pump]
    outlet = layout.node_names[layout.network.ends[section].sum() - inlet]
    place = {"table": "pumps", "row": own["row"], "column": "node"}
    return project.said(code, place, name=own["pump"], section=own["section"], inlet=own["node"], outlet=outlet)


def solve_normal(project: Project, layout: Layout, source_head_m: Floats) -> Normal:
    """The normal state of a whole layout at these heads, whether or not they are enough."""
    given, parted = project.settings.hydraulics, layout.circuits.network
    if (key := (Normal, given, source_head_m.tobytes())) in layout.known:
        return layout.known[key]
    sections, load_gcal_h = layout.sections, layout.at_nodes(loads_of(layout).drawn_gcal_h)
    pipes = resistance(sections["length_m"], sections["diameter_m"], given.roughness_mm, given.local_losses)
    design_t_h = design_flow_t_h(layout.circuits.with_secondary(load_gcal_h), drop_c(layout, given))
    # A system's sources that have no given head are taken to hold the same one.
    zones = parted.parts(layout.outlets["index"], layout.outlets["system"])
    with naming_the_section(project, layout, wording("in_normal_state")):
        circuit = Circuit(parted, pipes, parted.sources, equipment_of(project, layout))
        normal = normal_state(circuit, design_t_h, source_head_m, given.consumer_head_m, zones)
    held_back_m = np.ptp(normal.head_m[parted.ends[parted.pumps[:, 0]]], axis=1) * normal.stalled
    if (held_back_m > _STARVED_M).any():
        raise InputError([pump_finding(project, layout, int(held_back_m.argmax()), "pump_blocks")])
    return layout.known.setdefault(key, normal)


def _may_set_heads_aside(project: Project, whole: Layout) -> bool:
    """Whether heads that seem too low need be no error: P does not depend on them, or the flows are assumed."""
    unlisted = bool((loads_of(whole).drawn_gcal_h > whole.consumers["load_gcal_h"]).any())
    return not project.method.PARTIAL_SUPPLY or unlisted or is_assumed(project.settings.hydraulics, whole)


def normal_of(project: Project, layout: Layout) -> Normal:
    """The normal state of a layout that has loads. Its nodes are those of `layout.whole.circuits`.

    Raises if the sources' heads cannot keep it up, unless they may be set aside.
    """
    whole = layout.whole
    head_m = source_heads_m(whole)
    normal = solve_normal(project, whole, head_m)
    if not _is_too_low(project, normal):
        return normal
    if not _may_set_heads_aside(project, whole):
        raise InputError([_low_head_finding(project, whole, normal, "head_too_low")])
    return solve_normal(project, whole, np.full(len(head_m), np.nan))


def _outlet_findings(project: Project, layout: Layout, normal: Normal) -> Iterator[Finding]:
    outlets, own_m, given_t_h = layout.outlets, source_heads_m(layout), normal.given_t_h
    with_heads = set(outlets["system"][~np.isnan(outlets["head_m"])])
    columns = (outlets[key] for key in ("source", "system", "index", "head_m", "row"))
    for name, system, node, head_m, row in zip(*columns, strict=True):
        position = np.searchsorted(normal.circuit.sources, node)
        place, held = {"table": "sources", "row": row, "column": "head_m"}, _metres(normal.held_m[position])
        if np.isnan(own_m[position]) and system in with_heads:
            yield project.said("head_assumed", place, name=name, held=held)
        if head_m < own_m[position]:
            yield project.said("heads_differ", place, name=name, held=held)
        if given_t_h[position] < -_NOTICED:
            yield project.said("source_takes_water", place, name=name, held=held, inflow=_metres(-given_t_h[position]))


def assumed_loss_m(layout: Layout, normal: Normal) -> float:
    """The greatest loss of head that a source or a substation whose head is not given is taken to make up."""
    unset = np.isnan(source_heads_m(layout.whole))
    return float((normal.held_m[unset] - normal.head_m[normal.worst]).max(initial=0))


def _steepest_finding(project: Project, layout: Layout, normal: Normal) -> Finding:
    loss_m = normal.circuit.resistance * normal.flow_t_h**2
    route = np.array([section for section, _, _ in _route_to_worst(layout, normal)], dtype=np.int64)
    # The worst consumer of one zone may be near its source, while another zone needs the great head.
    steepest = route[loss_m[route].argmax()] if loss_m[route].sum() > _USUAL_HEAD_M / 2 else loss_m.argmax()
    name, system, row = (layout.sections[column][steepest] for column in ("section", "system", "row"))
    place = {"table": "sections", "row": row, "column": "diameter_m"}
    figures = {"needed": _metres(normal.head_m.max()), "lost": _metres(loss_m[steepest])}
    return project.said("head_implausible", place, system=system, name=name, **figures)


def head_findings(project: Project, whole: Layout) -> Iterator[Finding]:
    """What is amiss in a network's normal state."""
    if not has_loads(whole):
        return
    try:
        normal = solve_normal(project, whole, source_heads_m(whole))
    except InputError as error:
        yield from error.findings
        return
    if _is_too_low(project, normal):
        code = "head_set_aside" if _may_set_heads_aside(project, whole) else "head_too_low"
        yield _low_head_finding(project, whole, normal, code)
        return
    yield from _outlet_findings(project, whole, normal)
    for pump in np.flatnonzero(normal.stalled).tolist():
        yield replace(pump_finding(project, whole, pump, "pump_stalled"), column="head_m")
    if normal.head_m[normal.worst] < project.settings.hydraulics.consumer_head_m - _NOTICED:
        yield _low_head_finding(project, whole, normal, "head_low")
    if assumed_loss_m(whole, normal) > _USUAL_HEAD_M:  # most often a mistyped diameter
        yield _steepest_finding(project, whole, normal)
