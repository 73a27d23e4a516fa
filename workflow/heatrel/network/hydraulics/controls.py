"""Sources at their limits, and pumps with their check valves, in Newton's method.

Each is in one of two states. A source (a *feed*, see `feeds`) either holds its head, or gives a fixed flow: its
limit, or nothing. A pump either passes water, or is blocked by its check valve. The states are guessed, and after each
step those that the solution contradicts are switched: a source that gives more than its limit is put at that limit,
and a pump with a backward flow is blocked. Only one solution contradicts none, since the problem is convex.

A switch must not change the shape of the linear network, which all failures share. So both states are made of pipes
to two imaginary nodes of fixed head. A head is held through a very wide pipe to the *datum*, at zero. A fixed flow is
let in through a very narrow pipe from the *mains*, whose head is so great that no other affects that flow.
"""

import numpy as np

from heatrel.network.graph import Flags, Floats, Ints
from heatrel.network.hydraulics.circuit import MAINS_HEAD_M, Circuit

_WIDE = 2.0**100
_SEEP = 1e-8
"""The conductance of what is shut, t/h a metre. It keeps the heads behind it finite."""
_ROOT_SLACK, _HEAD_SLACK_M = 1e-8, 1e-7
"""Rounding errors stay under these, and switch nothing."""
_EAGER_STEPS, _BOLD_STEPS = 12, 60
"""States are switched at every step; then only once the flows have settled; then one at a time, to end a cycle."""


class Controls:
    """The states of a circuit's feeds and lifting pipes, with a column for each case that is being solved.

    `held_m` is each feed's head when it is not at a limit.
    """

    def __init__(self, circuit: Circuit, held_m: Floats, columns: int) -> None:
        self._circuit, self._held_m = circuit, held_m[:, None]
        feeds, lifting = (len(circuit.feed_places), columns), (len(circuit.lifting), columns)
        self.least_t_h, self.most_t_h = np.full(feeds, -np.inf), np.full(feeds, np.inf)
        self.fixed_t_h = np.full(feeds, np.nan)
        """The flow of a feed that is at a limit; NaN while it holds its head."""
        self.given_t_h = np.zeros(feeds)
        self.lift_m = np.zeros(lifting)
        """The head that each lifting pipe adds in its forward direction."""
        self.checked, self.blocked = np.zeros((2, *lifting), dtype=bool)
        """Whether its check valve is in use, and whether that has closed."""
        self._slack_t_h = (_ROOT_SLACK * (abs(circuit.outflow) @ circuit.capacity[circuit.at_feeds]))[:, None] + 1e-5

    def fill(self, terms: Floats, root: Floats, first: Flags) -> None:
        """Add the controls to a linear network whose pipes' conductances are in place.

        After the `first` step, the new flows are the mean of the old ones and the linear network's. So for a flow
        to become F, the linear network must carry twice F less the old flow.
        """
        circuit, holding = self._circuit, np.isnan(self.fixed_t_h)
        to_datum = np.where(holding, _WIDE, _SEEP)
        let_in = np.where(holding, 0, np.where(first, self.fixed_t_h, 2 * self.fixed_t_h - self.given_t_h))
        rows = circuit.control_terms + circuit.lifting
        terms[rows] = conductance = np.where(self.blocked, _SEEP, terms[rows])
        stopping = np.where(self.blocked & ~first, root[circuit.lifting] * circuit.capacity[circuit.lifting, None], 0)
        pushed = (conductance * self.lift_m * circuit.forward - stopping) / MAINS_HEAD_M
        from_mains = (to_datum * self._held_m + let_in) / MAINS_HEAD_M
        np.concatenate([to_datum, from_mains, -pushed, pushed], out=terms[: circuit.control_terms])

    def add_lifts(self, loss_m: Floats) -> None:
        """Turn the differences of head across the pipes into their losses."""
        loss_m[self._circuit.lifting] += self.lift_m * self._circuit.forward

    def review(self, head_m: Floats, root: Floats, given_t_h: Floats, steps: Ints, settled: Flags) -> Flags:
        """Switch the states that a step contradicts. Returns the columns in which it contradicts none.

        `head_m` is at the circuit's `watched` nodes.
        """
        circuit, holding = self._circuit, np.isnan(self.fixed_t_h)
        # A fixed flow is known exactly. Its sum over the pipes would feed their rounding errors into the next step.
        self.given_t_h = np.where(holding, given_t_h, self.fixed_t_h)
        at_feeds, first_ends, second_ends = np.split(head_m, len(holding) + np.array([0, len(self.blocked)]))
        over = holding & (given_t_h > self.most_t_h + self._slack_t_h)
        under = holding & (given_t_h < self.least_t_h - self._slack_t_h)
        rise_m = at_feeds - self._held_m
        freed = (rise_m > _HEAD_SLACK_M) & (self.fixed_t_h > self.least_t_h)
        freed |= (rise_m < -_HEAD_SLACK_M) & (self.fixed_t_h < self.most_t_h)
        pushing = (first_ends - second_ends) * circuit.forward + self.lift_m > _HEAD_SLACK_M
        backward = root[circuit.lifting] * circuit.forward < -_ROOT_SLACK

        wrong = np.concatenate([over | under | freed, self.checked & np.where(self.blocked, pushing, backward)])
        switched = wrong & (settled | (steps <= _EAGER_STEPS)) & ((steps <= _BOLD_STEPS) | (wrong.cumsum(axis=0) == 1))
        wanted_t_h = np.where(over, self.most_t_h, np.where(under, self.least_t_h, np.nan))
        np.copyto(self.fixed_t_h, wanted_t_h, where=switched[: len(holding)])
        self.blocked ^= switched[len(holding) :]
        return np.asarray(~wrong.any(axis=0))
