"""The names of a layout's delivery points."""

import numpy as np

from heatrel.assess.networks.layout import Layout


def point_names(layout: Layout) -> dict[str, np.ndarray]:
    """`consumer` and `node`, in the order of `failure_weights.delivery_points`. A bare point's consumer is empty."""
    bare = layout.bare_points
    return {
        "consumer": np.concatenate([layout.consumers["consumer"], np.full(len(bare), "", dtype=object)]),
        "node": layout.node_names[np.concatenate([layout.consumers["index"], bare])],
    }
