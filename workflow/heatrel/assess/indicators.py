"""The stages that lead from the inputs, the fit and perhaps a plan to every probability and verdict."""

from heatrel.assess.climate import cooling
from heatrel.assess.points import point_probability
from heatrel.assess.rates import alpha, rates
from heatrel.assess.repairs import repair
from heatrel.assess.sections import section_probability
from heatrel.assess.sources import system_product
from heatrel.assess.stock import stock

INDICATORS = (cooling, stock, alpha, rates, repair, section_probability, point_probability, system_product)
