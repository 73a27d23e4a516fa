"""A layout's normal state, and what the user should know about its heads."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from heatrel.assess.networks.layout import Layout
from heatrel.messages import Finding, InputError, RunError, Text
from heatrel.network.graph import Floats
from heatrel.network.hydraulics.pipes import design_flow_t_h, resistance
from heatrel.project import Project

if TYPE_CHECKING:
    from heatrel.network.hydraulics.normal import Normal

_LEAST_HEAD_M = 0.01
"""A consumer with less than this has no head to draw its flow with."""
_USUAL_HEAD_M = 200
"""Pipes rated for 2.5 MPa hardly allow more."""
_NOTICED = 0.05
"""The least shortfall of head, m, or inflow to a source, t/h, that is worth a finding."""


def has_loads(layout: Layout) -> bool:
    return bool((layout.consumers["load_gcal_h"] > 0).any())


def source_heads_m(layout: Layout) -> Floats:
    """The head given at each source node, or NaN. An outlet without one has that of its source's others."""
    outlets = layout.outlets
    _, source = np.unique(outlets["source"], return_inverse=True)
    of_source_m = np.full(len(source), np.nan)
    np.fmax.at(of_source_m, source, outlets["head_m"])
    own_m = np.where(np.isnan(outlets["head_m"]), of_source_m[source], outlets["head_m"])
    head_m = np.full(layout.network.node_count, np.nan)
    np.fmax.at(head_m, outlets["index"], own_m)
    return head_m[layout.network.sources]


@contextmanager
def naming_the_section(project: Project, layout: Layout, when: Text) -> Iterator[None]:
    """Turn a solve that does not converge into a message. `when` leads up to the section's name."""
    from heatrel.network.hydraulics.circuit import NotConvergedError

    try:
        with np.errstate(all="ignore"):
            yield
    except NotConvergedError as error:
        name, row = (layout.sections[column][error.section] for column in ("section", "row"))
        message = Text(
            f'the hydraulics of system "{layout.system}" do not converge {when.en} "{name}"; '
            "check the lengths, diameters and loads around it",
            f"гидравлический расчёт системы «{layout.system}» не сходится {when.ru} «{name}»; "
            "проверьте длины, диаметры и нагрузки рядом с ним",
        )
        raise RunError([project.finding("error", "not_converged", message, "sections", row)]) from error


def _metres(head_m: float) -> Text:
    return Text(f"{head_m:.1f} m", f"{head_m:.1f} м".replace(".", ","))


def _too_low(project: Project, normal: "Normal") -> bool:
    return bool(normal.head_m[normal.worst] < min(_LEAST_HEAD_M, project.settings.hydraulics.consumer_head_m / 2))


def _head_finding(project: Project, layout: Layout, normal: "Normal") -> Finding:
    """On heads that leave the worst consumer less than `consumer_head_m`: an error if they leave nothing."""
    wanted_m, left_m = project.settings.hydraulics.consumer_head_m, normal.head_m[normal.worst]
    steps = layout.routes.to(normal.worst)
    outlet = int(np.argmax(layout.outlets["index"] == (steps[0][1] if steps else normal.worst)))
    held_m = normal.head_m[layout.outlets["index"][outlet]]
    consumer = layout.consumers["consumer"][layout.consumers["index"] == normal.worst][0]
    source, node = layout.outlets["source"][outlet], layout.node_names[normal.worst]
    held, lost, wanted = _metres(held_m), _metres(held_m - left_m), _metres(wanted_m)
    needed = _metres(np.ceil(10 * (held_m - left_m + wanted_m)) / 10)
    others = Text(", with the other sources' heads raised as much", " при таком же повышении на других источниках")
    others = others if len(layout.network.sources) > 1 else Text("", "")
    message = Text(
        f'in the normal state of system "{layout.system}", {lost.en} of head is lost on the way to consumer '
        f'"{consumer}" at node "{node}", and source "{source}" holds {held.en}; to leave the consumer '
        f"{wanted.en} it needs {needed.en}{others.en}; check head_m, the diameters and the loads",
        f"в нормальном режиме системы «{layout.system}» потери напора до потребителя «{consumer}» в узле «{node}» "
        f"составляют {lost.ru}, а напор источника «{source}» равен {held.ru}; чтобы у потребителя осталось "
        f"{wanted.ru}, нужен напор {needed.ru}{others.ru}; проверьте head_m, диаметры и нагрузки",
    )
    place = ("sources", layout.outlets["row"][outlet], "head_m")
    if _too_low(project, normal):
        return project.finding("error", "head_too_low", message, *place)
    return project.finding("warning", "head_low", message, *place)


def normal_of(project: Project, layout: Layout) -> "Normal":
    """The normal state of a layout that has loads. Raises if the sources' heads cannot keep it up."""
    # Only a run that has something to solve pays for SciPy's import.
    from heatrel.network.hydraulics.circuit import Circuit
    from heatrel.network.hydraulics.normal import normal_state

    given, sections = project.settings.hydraulics, layout.sections
    pipes = resistance(sections["length_m"], sections["diameter_m"], given.roughness_mm, given.local_losses)
    load_gcal_h = layout.at_nodes(layout.consumers["load_gcal_h"])
    design_t_h = design_flow_t_h(load_gcal_h, given.supply_temp_c, given.return_temp_c)
    with naming_the_section(project, layout, Text("in the normal state, at section", "в нормальном режиме на участке")):
        circuit = Circuit(layout.network, pipes, layout.network.sources)
        normal = normal_state(circuit, design_t_h, source_heads_m(layout), given.consumer_head_m)
    if _too_low(project, normal):
        raise InputError([_head_finding(project, layout, normal)])
    return normal


def _outlet_findings(project: Project, layout: Layout, normal: "Normal") -> Iterator[Finding]:
    outlets, sources = layout.outlets, layout.network.sources
    own_m, given_t_h = source_heads_m(layout), normal.given_t_h
    for name, node, head_m, row in zip(*(outlets[key] for key in ("source", "index", "head_m", "row")), strict=True):
        position, held, place = (
            np.searchsorted(sources, node),
            _metres(normal.head_m[node]),
            ("sources", row, "head_m"),
        )
        if np.isnan(own_m[position]) and not np.isnan(own_m).all():
            message = Text(
                f'source "{name}" has no head_m, though others in its system do; it is taken to hold {held.en}',
                f"для источника «{name}» не задан напор head_m, хотя для других источников системы он задан; "
                f"принят напор {held.ru}",
            )
            yield project.finding("warning", "head_assumed", message, *place)
        if head_m < own_m[position]:
            message = Text(
                f'source "{name}" shares its node with one of a greater head; both are taken to hold {held.en}',
                f"в узле источника «{name}» задан и больший напор; для обоих источников принят напор {held.ru}",
            )
            yield project.finding("warning", "heads_differ", message, *place)
        if given_t_h[position] < -_NOTICED:
            inflow = f"{-given_t_h[position]:.1f}"
            message = Text(
                f'at {held.en} of head, source "{name}" gives no water in the normal state but takes in '
                f"{inflow} t/h from the others; check head_m, and whether the link between them is really open",
                f"при напоре {held.ru} источник «{name}» в нормальном режиме не отдаёт воду, а принимает "
                f"{inflow.replace('.', ',')} т/ч от других источников; проверьте head_m и открыта ли перемычка "
                "между ними",
            )
            yield project.finding("warning", "source_takes_water", message, *place)


def _steepest_finding(project: Project, layout: Layout, normal: "Normal") -> Finding:
    """On a head beyond any pump, which most often comes of a mistyped diameter."""
    route = np.array([section for section, _, _ in layout.routes.to(normal.worst)])
    loss_m = np.ptp(normal.head_m[layout.network.ends[route]], axis=1)
    name, row = (layout.sections[column][route[np.argmax(loss_m)]] for column in ("section", "row"))
    needed, lost = _metres(normal.head_m.max()), _metres(loss_m.max())
    message = Text(
        f'the normal state of system "{layout.system}" needs a head of {needed.en} at the sources, and section '
        f'"{name}" alone loses {lost.en}; check the diameters and the loads',
        f"для нормального режима системы «{layout.system}» нужен напор источников {needed.ru}, и на одном только "
        f"участке «{name}» теряется {lost.ru}; проверьте диаметры и нагрузки",
    )
    return project.finding("warning", "head_implausible", message, "sections", row, "diameter_m")


def head_findings(project: Project, layout: Layout, normal: "Normal") -> Iterator[Finding]:
    """Warnings on a normal state that can be kept up."""
    yield from _outlet_findings(project, layout, normal)
    left_m = normal.head_m[normal.worst]
    if left_m < project.settings.hydraulics.consumer_head_m - _NOTICED:
        yield _head_finding(project, layout, normal)
    if np.isnan(layout.outlets["head_m"]).all() and normal.head_m.max() - left_m > _USUAL_HEAD_M:
        yield _steepest_finding(project, layout, normal)
