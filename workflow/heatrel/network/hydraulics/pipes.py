"""A section's resistance and volume, and a consumer's flow."""

import numpy as np

from heatrel.network.graph import Floats

_GRAVITY_M_S2 = 9.81


def resistance(length_m: Floats, diameter_m: Floats, roughness_mm: float, local_losses: float) -> Floats:
    """S of the supply and return pipes together, which lose S·G·|G| metres of head at a flow of G t/h.

    Darcy and Weisbach's law with Shifrinson's friction factor for rough pipes, at 1 t of water a m³.
    """
    friction = 0.11 * (roughness_mm / 1000 / diameter_m) ** 0.25
    one_pipe = 8 * friction * length_m / (np.pi**2 * _GRAVITY_M_S2 * diameter_m**5 * 3600**2)
    return 2 * one_pipe * (1 + local_losses)


def design_flow_t_h(load_gcal_h: Floats, drop_c: Floats | float) -> Floats:
    """The flow that carries a load, where the water comes back `drop_c` degrees cooler than it went out."""
    return 1000 * load_gcal_h / drop_c


def velocity_m_s(flow_t_h: Floats, diameter_m: Floats) -> Floats:
    """At 1 t of water a m³."""
    return flow_t_h / 3600 / (np.pi / 4 * diameter_m**2)


def volume_m3(length_m: Floats, diameter_m: Floats) -> Floats:
    """The water in the supply and return pipes together."""
    return 2 * np.pi / 4 * diameter_m**2 * length_m
