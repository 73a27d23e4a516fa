"""The steps that lead from the inputs, the fit and perhaps a plan to every probability."""

from heatrel.assess.climate import cooling
from heatrel.assess.sections.in_service import sections_in_service
from heatrel.assess.sections.probability import section_probability
from heatrel.assess.sections.rates import alpha, rates
from heatrel.assess.sections.repairs import repair
from heatrel.assess.what_if import PROBABILITIES

INDICATORS = (cooling, sections_in_service, alpha, rates, repair, section_probability, *PROBABILITIES)
