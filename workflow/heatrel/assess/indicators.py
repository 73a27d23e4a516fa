"""The stages that lead from the inputs, the fit and perhaps a plan to every probability and verdict."""

from heatrel.assess.climate import cooling
from heatrel.assess.consumers.points import point_probability
from heatrel.assess.sections.in_service import stock
from heatrel.assess.sections.probability import section_probability
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.systems.sources import system_product

INDICATORS = (cooling, stock, alpha, rates, repair, section_probability, point_probability, system_product)
