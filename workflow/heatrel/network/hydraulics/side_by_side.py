"""Many small networks solved as one, since for each alone the calls of NumPy cost far more than the sums.

They lie one below another in the arrays, and a column holds one failure of each. The steps and the bound on the
error are those of `circuit` and `batch`. A network stops at its own step and keeps its own order of
elimination, so no bit of its result depends on which others are solved with it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from heatrel.network.graph import Flags, Floats, Forest, Ints, Network, spans
from heatrel.network.hydraulics.batch import TRICKLE, harmless_and_solved
from heatrel.network.hydraulics.circuit import LEAST_ROOT, is_settled, losses_from_heads
from heatrel.network.hydraulics.linear import LinearNetworks
from heatrel.network.hydraulics.normal import LEAST_HEAD_M
from heatrel.network.hydraulics.ordering import Step, steps_side_by_side
from heatrel.network.isolation import Shutdown
from heatrel.network.outages import Reduced

SMALL_CORE = 200
"""The most core sections of a network that is solved beside others."""
_MOST_CELLS = 100_000
"""Core sections times columns in one group. More would not fit the processor's cache."""
_MOST_STEPS = 60
_FEWEST_COLUMNS = 2
"""NumPy sums a lone column in another order."""


def is_small_and_plain(network: Network) -> bool:
    """Whether it has a small core, one source node and nothing to switch."""
    equipment = len(network.shut) + len(network.pumps) + len(network.substations)
    return len(network.sources) == 1 and not equipment and len(network.core_sections) <= SMALL_CORE


@dataclass(frozen=True)
class Problem:
    """A small and plain network, in which somebody draws water, and its failures."""

    network: Network
    resistance: Floats
    design_t_h: Floats
    source_head_m: float
    """NaN for the head that leaves the worst consumer what it needs."""
    shutdowns: Sequence[Shutdown]


def _starts(counts: Sequence[int]) -> Ints:
    return np.cumsum([0, *counts[:-1]])


def _renumbered(pieces: Sequence[Ints], starts: Ints) -> Ints:
    return np.concatenate([piece + start for piece, start in zip(pieces, starts.tolist(), strict=True)])


class _Group:
    """The networks' nodes and sections are numbered one network after another.

    The rows of a column of roots are the core's pipes, and then the free nodes' consumers in order of elimination.
    """

    def __init__(self, problems: Sequence[Problem]) -> None:
        self._problems, numbers = problems, np.arange(len(problems))
        self._networks = networks = [problem.network for problem in problems]
        node_counts = [network.node_count for network in networks]
        self._first_node = _starts(node_counts)
        self._first_section = _starts([len(network.ends) for network in networks])
        self._of_node = np.repeat(numbers, node_counts)
        self._resistance = np.concatenate([problem.resistance for problem in problems])
        self._sections = _renumbered([network.core_sections for network in networks], self._first_section)
        self._first_pipe = np.searchsorted(self._sections, self._first_section)
        ends = _renumbered([network.ends[network.core_sections] for network in networks], self._first_node)

        self._sources = _renumbered([network.sources for network in networks], self._first_node)
        self._free = np.setdiff1d(_renumbered([one.core_nodes for one in networks], self._first_node), self._sources)
        self._first_free = np.searchsorted(self._free, self._first_node)
        steps = steps_side_by_side(self._free, ends, self._of_node)
        self._nodes = np.concatenate([*(step.pivots.ravel() for step in steps), self._sources])
        self._place = place = np.full(len(self._of_node), -1)
        place[self._nodes] = np.arange(len(self._nodes))
        placed = [Step(place[step.pivots], np.sort(place[step.around], axis=0)) for step in steps]
        self._linear = LinearNetworks(placed, np.sort(place[ends]))
        self._difference = losses_from_heads(np.sort(place[ends]), len(self._nodes))
        self._pipes, self._capacity = len(ends), self._resistance[self._sections] ** -0.5
        self._of_row = self._of_node[np.append(ends[:, 0], self._nodes[: len(self._free)])]
        self._over_pipes = csr_array((np.ones(len(ends)), np.arange(len(ends)), np.append(self._first_pipe, len(ends))))

    def _over_nodes(self, combine: np.ufunc, by_place: Floats) -> Floats:
        """The greatest or the least value among each network's free nodes."""
        return combine.reduceat(by_place[self._place[self._free]], self._first_free)

    def _solve_for_flows(self, drawn_t_h: Floats) -> tuple[Floats, Floats, Flags]:
        """The heads under the source's and the pipes' roots, and which networks have settled."""
        pipes, free = self._pipes, len(self._free)
        terms, head_m = (np.zeros((rows, _FEWEST_COLUMNS)) for rows in (self._linear.term_count, len(self._nodes)))
        terms[pipes : pipes + free] = -drawn_t_h[self._nodes[:free], None]
        root = np.ones(pipes)
        for step in range(_MOST_STEPS):
            size = np.maximum(np.abs(root), LEAST_ROOT)
            terms[:pipes] = (self._capacity / size)[:, None]
            self._linear.solve(terms, head_m, leaking=False)
            loss_m = self._difference @ head_m[:, 0]
            off_m = np.maximum.reduceat(np.abs(loss_m - root * size), self._first_pipe)
            settled = is_settled(off_m, self._over_nodes(np.maximum, np.abs(head_m[:, 0]))) & (step > 0)
            if settled.all():
                break
            root = np.where(settled[self._of_row[:pipes]], root, (root + loss_m / size) / 2 if step else loss_m / size)
        return head_m[:, 0], root, settled

    def _normal_state(self, consumer_head_m: float) -> tuple[Floats, Floats, Floats, Flags]:
        """The heads and what is drawn at the core's nodes, the pipes' roots, and which networks' states are sound."""
        parent, depth, feeder = (
            np.concatenate(arrays)
            for arrays in zip(
                *((one.forest.parent, one.forest.depth, one.feeder) for one in self._networks), strict=True
            )
        )
        hanging = feeder >= 0
        forest = Forest(parent + hanging * self._first_node[self._of_node], depth)
        design_t_h = np.concatenate([problem.design_t_h for problem in self._problems])
        drawn_t_h = forest.up(design_t_h)
        rise_m = -self._resistance[feeder + self._first_section[self._of_node]] * drawn_t_h**2
        rise_m[self._nodes], root, settled = self._solve_for_flows(drawn_t_h)
        rise_m = forest.down(rise_m)
        lowest_m = np.minimum.reduceat(np.where(design_t_h > 0, rise_m, 0), self._first_node)
        given_m = np.array([problem.source_head_m for problem in self._problems])
        level_m = np.where(np.isnan(given_m), consumer_head_m - lowest_m, given_m)
        head_m = (level_m[self._of_node] + rise_m)[self._nodes]
        return head_m, drawn_t_h[self._nodes], root, settled & (level_m + lowest_m > 100 * LEAST_HEAD_M)

    def _stopped(self, columns: int) -> Flags:
        """By row and column: the pipes that are shut, and the consumers that are cut off."""
        counts = np.array([len(problem.shutdowns) for problem in self._problems])
        network, column = np.repeat(np.arange(len(counts)), counts), spans(0 * counts, counts)
        listed = [shutdown for problem in self._problems for shutdown in problem.shutdowns]
        idle, cut = [one.idle for one in listed], [one.cut for one in listed]
        idle_in, cut_in = (np.repeat(np.arange(len(listed)), list(map(len, some))) for some in (idle, cut))
        sections = np.concatenate(idle) + self._first_section[network[idle_in]]
        nodes = np.concatenate(cut) + self._first_node[network[cut_in]]
        stopped = np.zeros((self._pipes + len(self._nodes), columns), dtype=bool)
        stopped[np.searchsorted(self._sections, sections), column[idle_in]] = True
        stopped[self._pipes + self._place[nodes], column[cut_in]] = True
        return stopped[: len(self._of_row)]

    def solve(self, consumer_head_m: float, full_supply: float) -> Iterator[Reduced | None]:
        pipes, free, rows = self._pipes, len(self._free), len(self._of_row)
        normal_m, drawn_t_h, normal_root, sound = self._normal_state(consumer_head_m)
        normal_m = np.where(sound[self._of_node[self._nodes]], normal_m, 1)
        size, per_m = np.sqrt(normal_m[:free]), 1 / normal_m[:free, None]
        least_head_m = self._over_nodes(np.minimum, normal_m)[:, None]
        usual = np.append(self._capacity, np.maximum(drawn_t_h[:free] / size, TRICKLE))[:, None]

        counts = np.array([len(problem.shutdowns) for problem in self._problems])
        number = np.tile(np.arange(max(counts.max(), _FEWEST_COLUMNS)), (len(counts), 1))
        pending, stopped = (number < counts[:, None]) & sound[:, None], self._stopped(number.shape[1])
        root = np.repeat(np.append(normal_root, size)[:, None], number.shape[1], axis=1)
        found = []
        for step in range(_MOST_STEPS):
            width = max(pending.sum(axis=1).max(), _FEWEST_COLUMNS)
            if narrower := 2 * width <= pending.shape[1]:
                # The failures that are still unsolved close ranks, and the other columns go.
                order = np.argsort(~pending, axis=1, kind="stable")[:, :width]
                number, pending = (np.take_along_axis(array, order, 1) for array in (number, pending))
                root = np.take_along_axis(root, order[self._of_row], 1)
                stopped = np.take_along_axis(stopped, order[self._of_row], 1)
            if narrower or not step:
                width, (row, at) = pending.shape[1], np.divmod(np.flatnonzero(stopped), pending.shape[1])
                capacity, terms = np.repeat(usual, width, axis=1), np.zeros((self._linear.term_count, width))
                capacity[row, at] = np.where(row < pipes, 0, TRICKLE)
                head_m, work = np.repeat(normal_m[:, None], width, axis=1), np.empty(root.shape)
            np.maximum(np.abs(root, out=work), LEAST_ROOT, out=work)
            np.divide(capacity, work, out=terms[:rows])
            self._linear.solve(terms, head_m, leaking=True)
            np.divide(self._difference @ head_m, work[:pipes], out=work[:pipes])
            np.divide(head_m[:free], work[pipes:], out=work[pipes:])
            work -= root
            work *= 0.5 if step else 1
            work[row, at] = 0
            root += work
            work *= work
            error_m = self._over_pipes @ work[:pipes] + self._over_nodes(np.maximum, work[pipes:])
            kept = np.multiply(head_m[:free], per_m, out=work[pipes:])
            work[row, at] = 1
            least = self._over_nodes(np.minimum, kept)
            harmless, solved = harmless_and_solved(least, error_m / least_head_m, np.array(not step), full_supply)
            short = (pending & solved & ~harmless)[self._of_row[pipes:]] & (kept < full_supply**2)
            place, column = np.divmod(np.flatnonzero(short), short.shape[1])
            found.append((number[self._of_row[pipes + place], column], self._nodes[place], kept[place, column]))
            pending &= ~(harmless | solved)
            if not pending.any():
                break
        number, node, kept = map(np.concatenate, zip(*found, strict=True))
        return self._apart(number, node, kept, sound & ~pending.any(axis=1))

    def _apart(self, number: Ints, node: Ints, kept: Floats, solved: Flags) -> Iterator[Reduced | None]:
        network = self._of_node[node]
        order = np.argsort((network * (number.max(initial=0) + 1) + number) * len(self._of_node) + node)
        bounds = np.searchsorted(network[order], np.arange(1, len(solved)))
        for own, first, is_solved in zip(np.split(order, bounds), self._first_node, solved, strict=True):
            yield (number[own], node[own] - first, kept[own].clip(0)) if is_solved else None


def kept_heads_together(
    problems: Sequence[Problem], consumer_head_m: float, full_supply: float
) -> list[Reduced | None]:
    """For each network: the number of a shutdown, a core node that it leaves under `full_supply`, and q² there.

    None if the source's head is too low or a solve is slow to settle. Solving that network alone tells why.
    """
    groups: list[list[int]] = []
    cells = _MOST_CELLS
    for number in sorted(range(len(problems)), key=lambda number: -len(problems[number].shutdowns)):
        if cells >= _MOST_CELLS:
            groups.append([])
            cells, columns = 0, len(problems[number].shutdowns)
        groups[-1].append(number)
        cells += len(problems[number].network.core_sections) * columns
    found: dict[int, Reduced | None] = {}
    with np.errstate(all="ignore"):
        for group in groups:
            solved = _Group([problems[number] for number in group]).solve(consumer_head_m, full_supply)
            found.update(zip(group, solved, strict=True))
    return [found[number] for number in range(len(problems))]
