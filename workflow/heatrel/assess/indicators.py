"""The stages that lead from the inputs, the fit and perhaps a plan to every probability and verdict."""

from heatrel.run import stages

INDICATORS = stages.leading_to(stages.system_product, given=[stages.fit, stages.plan])
