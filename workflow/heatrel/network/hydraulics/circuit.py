"""A network's core with quadratic losses, and Newton's method on it.

Give each pipe the conductance 1/(S·|G|) of its present flow, and solve that linear network. If the present
flows balance at the nodes, the mean of them and the linear network's flows is exactly Newton's step. The
first step takes the linear network's flows whole, so that they do balance.

A flow is kept as its `root`, G·√S: the square root of the loss of head, with the flow's sign.
"""

import numpy as np
from scipy.sparse import csr_array

from heatrel.network.graph import Floats, Ints, Network
from heatrel.network.hydraulics.linear import LinearNetworks
from heatrel.network.hydraulics.ordering import Step, elimination_steps

LEAST_ROOT = 3e-5
"""Under this root, a loss of 1e-9 m, the law is taken as linear, so that a pipe at rest stays finite."""
MOST_STEPS = 100
_TOLERANCE = 1e-11


class NotConvergedError(ArithmeticError):
    """Newton's method did not settle. `section` names the failure, or the pipe that was furthest off."""

    def __init__(self, section: int) -> None:
        super().__init__(section)
        self.section = section


class Circuit:
    """The core, with its nodes in the order of elimination and the sources last.

    `sources` are those at work. The node of any other is an ordinary junction.
    """

    def __init__(self, network: Network, resistance: Floats, sources: Ints) -> None:
        self.network, self.resistance = network, resistance
        core, ends = network.core_nodes, network.ends[network.core_sections]
        steps = elimination_steps(np.setdiff1d(core, sources), ends)
        self.nodes = np.concatenate([*(step.pivots.ravel() for step in steps), sources])
        self.place = np.full(network.node_count, -1)
        self.place[self.nodes] = np.arange(len(self.nodes))
        self.ends = np.sort(self.place[ends])
        self.linear = LinearNetworks(
            [Step(self.place[s.pivots], np.sort(self.place[s.around], axis=0)) for s in steps], self.ends
        )
        self.free, self.pipes = self.linear.free, len(ends)
        self.capacity = resistance[network.core_sections] ** -0.5
        """Each pipe's flow at a loss of 1 m, t/h."""
        self.difference = csr_array(
            (np.tile([1.0, -1.0], self.pipes), self.ends.ravel(), 2 * np.arange(self.pipes + 1)),
            shape=(self.pipes, len(self.nodes)),
        )
        """From heads to each pipe's loss."""

    def solve_for_flows(self, drawn_t_h: Floats, source_head_m: Floats) -> tuple[Floats, Floats]:
        """The heads at `nodes` and the pipes' roots, when each of `nodes` draws a fixed flow."""
        terms = np.zeros((self.linear.term_count, 1))
        head_m = np.concatenate([np.zeros(self.free), source_head_m])
        terms[self.pipes : self.pipes + self.free, 0] = -drawn_t_h[: self.free]
        root = np.ones(self.pipes)
        for step in range(MOST_STEPS):
            size = np.maximum(np.abs(root), LEAST_ROOT)
            terms[: self.pipes, 0] = self.capacity / size
            self.linear.solve(terms, head_m[:, None], leaking=False)
            loss_m = self.difference @ head_m
            off_m = np.abs(loss_m - root * size)
            if step and off_m.max(initial=0) <= _TOLERANCE * np.abs(head_m).max() + LEAST_ROOT**2:
                return head_m, root
            root = (root + loss_m / size) / 2 if step else loss_m / size
        raise NotConvergedError(int(self.network.core_sections[np.argmax(off_m)]))
