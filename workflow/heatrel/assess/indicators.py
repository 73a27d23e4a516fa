"""The steps that lead from the inputs, the fit and perhaps a plan to every probability."""

from heatrel.assess.climate import cooling
from heatrel.assess.consumers.points import point_probability
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.probability import section_probability
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.study import Computation
from heatrel.assess.systems.sources import system_product

OF_STOCK: tuple[Computation, ...] = (alpha, rates, repair, section_probability, point_probability, system_product)
"""Those that follow once it is known which sections are in service."""
INDICATORS: tuple[Computation, ...] = (cooling, sections_in_service, *OF_STOCK)
