"""The best list of relays: Theorem H's dynamic programme on a grid, and then a polish off the grid."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import optimize

from .._checks import ConvergenceError, Floats, Integers
from ._trail import Trail
from .ground import Link

WORTHWHILE = 1e-9  # a relay that adds less than this share of the chance stays in the bag

_BLOCK = 48
_TAILS = np.geomspace(1e-11, 0.01, 19)
_SCORES = np.arange(6.0, -7.0, -1.0)  # a hop's chance goes from 1 to 0 over these
_SURE, _HOPELESS = 6.0, -2.0  # no hop to a relay gains by scoring more, and hardly any by scoring less
_HOP_CHOICES = 65  # an eighth of a score apart


class Chain:
    """The chance that a list of relays connects the source to a sink somewhere on the trail."""

    def __init__(self, link: Link, trail: Trail) -> None:
        self.link, self.trail = link, trail
        # Past each node, the average needs a cut wherever a hop's chance bends.
        self._cuts = np.concatenate(([0, 1], link.reach(_SCORES), 2.0 ** np.arange(1, 22)))

    def chance(self, points: Floats) -> float:
        return min(float(self._shares(points)[0].sum()), 1.0)

    def polished(self, points: Floats) -> Floats:
        """Climb from these points to the nearest peak."""
        shares = self._shares(points)[0]
        if not len(points) or not 1e-290 < shares.sum() < 1 - 1e-12:
            return points
        # A hop that few walks reach moves the chance little, so it is given a longer stride.
        reached = np.cumsum(shares[::-1])[::-1][1:] / shares.sum()
        stride = points[-1] / len(points) / np.sqrt(reached.clip(1e-6))
        scale = -np.log(shares.sum()) / len(points)

        def cost(steps: Floats) -> tuple[float, Floats]:
            chance, gradient = self._chance_and_gradient(np.cumsum(steps * stride))
            chance = max(chance, 1e-300)
            return -np.log(chance) / scale, -np.cumsum(gradient[::-1])[::-1] * stride / chance / scale

        start = np.diff(points, prepend=0) / stride
        found = optimize.minimize(
            cost,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(start / 2, start * 2),  # the grid is not that far out, and no step can leap away
            options={"ftol": 1e-11, "gtol": 1e-6, "maxiter": 2000},
        )
        if found.status == 1:
            raise ConvergenceError(
                f"the places still moved after {found.nit} steps, at a slope of {abs(found.jac).max()}"
            )
        polished: Floats = np.cumsum(found.x * stride)
        return polished[polished < self.trail.longest]

    def _shares(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """For each node: the chance of connecting with it last, its pull from the last hop, and of reaching it."""
        nodes = np.append(0.0, points)
        inside = self._cuts < np.diff(nodes, append=np.inf)[:, None]
        lengths, weights = self.trail.nodes(np.sort((nodes[:, None] + self._cuts)[inside]))
        last = np.searchsorted(points, lengths)
        reached = np.cumprod(np.append(1.0, self.link.chance(np.diff(nodes))))
        last_hops = lengths - nodes[last]
        connected = weights * reached[last] * self.link.chance(last_hops)
        pull = -connected * self.link.log_slope(last_hops)
        shares, pulls = (np.bincount(last, values, len(nodes)).astype(float) for values in (connected, pull))
        return shares, pulls, reached

    def _chance_and_gradient(self, points: Floats) -> tuple[float, Floats]:
        shares, pull, reached = self._shares(points)
        # Moving a relay stretches the hop before it and shrinks the one after, on every walk that passes it.
        stretch = self.link.log_slope(np.diff(points, prepend=0)) * np.cumsum(shares[::-1])[::-1][1:]
        # A sink right at the relay is spared a hop of no length.
        spared = self.trail.density(points) * reached[1:] * (1 - self.link.chance(np.zeros(1)))
        return float(shares.sum()), stretch - np.append(stretch[1:], 0) + pull[1:] + spared


class Programme:
    """The best lists on a grid, for every stock up to ``most``. ``values[k]`` is the chance with a stock of k."""

    def __init__(self, chain: Chain, most: int) -> None:
        self.chain = chain
        self.places = _grid(chain, most)
        onward, ending = _one_hop(chain, self.places)
        value = ending[:, -1]
        self.values = [float(value[0])]
        self._choices: list[Integers] = []
        for _ in range(most):
            choice = _best_next(onward, ending, value)
            here = np.arange(len(value))
            gained = ending[here, choice] + onward[here, choice] * value[choice]
            if not (better := gained > value * (1 + WORTHWHILE)).any():
                break
            value = np.where(better, gained, value)
            self._choices.append(np.where(better, choice, -1))  # -1: do as with one relay fewer
            self.values.append(float(value[0]))

    def best(self, stock: int) -> Floats:
        """Return the polished list for a stock."""
        on_places, on_hops = self._read_off(stock), _best_on_grid_of_hops(self.chain, stock)
        points = self.chain.polished(on_places)
        if self.chain.chance(on_hops) > self.chain.chance(on_places):
            rival = self.chain.polished(on_hops)
            points = rival if self.chain.chance(rival) > self.chain.chance(points) * (1 + WORTHWHILE) else points
        chance = self.chain.chance(points)
        # The grid cannot tell apart two counts whose chances are very close, so try the neighbours off it.
        close = self.values[min(max(len(points) - 1, 0), len(self.values) - 1)] > chance - 1e-3 * min(
            chance, 1 - chance
        )
        for change in (-1, 1) if close or len(points) < stock else ():
            while len(points) and 0 <= (count := len(points) + change) <= stock:
                rival = self.chain.polished(self._respaced(points, count))
                if (rival_chance := self.chain.chance(rival)) <= chance * (1 + WORTHWHILE) or len(rival) != count:
                    break
                points, chance = rival, rival_chance
        return points

    def _read_off(self, stock: int) -> Floats:
        path = [0]
        for choice in reversed(self._choices[:stock]):
            if choice[path[-1]] >= 0:
                path.append(choice[path[-1]])
        return self.places[path[1:]]

    def _respaced(self, points: Floats, count: int) -> Floats:
        """Spread another number of relays over the same stretch, in the same pattern."""
        end = min(points[-1] + np.diff(points, prepend=0)[-1], self.chain.trail.longest)
        ranks = np.linspace(0, len(points) + 1, count + 2)[1:-1]
        respaced: Floats = np.interp(ranks, np.arange(len(points) + 2), [0, *points, end])
        return respaced


def _best_on_grid_of_hops(chain: Chain, stock: int) -> Floats:
    """Solve Theorem H again, with every hop chosen from the range over which its chance falls.

    With little scatter, that range fits between two places of the other grid, which then misses a sink that is only
    just in reach. Here relay k stands at k shortest hops and a whole number of steps, however narrow the range is.
    """
    link, trail = chain.link, chain.trail
    shortest, longest = link.reach([_SURE, _HOPELESS]).clip(max=trail.longest)
    if shortest == longest:
        return np.empty(0)
    hops, step = np.linspace(shortest, longest, _HOP_CHOICES, retstep=True)
    to_relay, to_sink = link.chance(hops), link.chance(np.append(shortest / 2, hops[1:] - step / 2))
    value, choices = np.zeros(0), []
    for placed in range(stock, -1, -1):
        count = int(np.clip((trail.longest - placed * shortest) / step, 0, placed * (len(hops) - 1))) + 1
        here = placed * shortest + step * np.arange(count)
        ahead = here[0] + shortest + step * np.arange(count + len(hops) - 1)
        # A row for each place of this node, and a column for each hop from it.
        passed = sliding_window_view(trail.tail(ahead), len(hops))
        ending = np.cumsum(-np.diff(passed, prepend=trail.tail(here)[:, None]) * to_sink, axis=1)
        onward = sliding_window_view(np.pad(value, (0, len(ahead)))[: len(ahead)], len(hops))
        bracket = ending + to_relay * onward
        value = bracket.max(axis=1)
        choices.append(np.where(value > ending[:, -1] * (1 + WORTHWHILE), bracket.argmax(axis=1), -1))
    taken: list[int] = []
    while (choice := choices.pop()[sum(taken)]) >= 0:  # -1: place no more
        taken.append(choice)
    return np.cumsum(hops[taken])


def _best_next(onward: Floats, ending: Floats, value: Floats) -> Integers:
    """Maximise Theorem H's bracket from each place. Taking rows in blocks skips the places behind them."""
    choices = []
    for first in range(0, len(value), _BLOCK):
        block = np.s_[first : first + _BLOCK, first : len(value)]
        choices.append(first + (ending[block] + onward[block] * value[first:]).argmax(axis=1))
    return np.concatenate(choices, dtype=np.int64)


def _grid(chain: Chain, most: int) -> Floats:
    """Return places spread evenly over where relays can matter, and more where sinks are likely."""
    trail, count = chain.trail, max(400, 10 * most)
    usual, rare = trail.length.ppf(np.array([0.5, 1 - 1e-4]))
    end = min(rare, max((most + 1) * float(chain.link.reach(-3.0)), usual))
    even = np.linspace(0, end, count)
    if end > 4 * usual:  # a long tail would leave few places for the usual walk
        even = np.append(even, np.linspace(0, 4 * usual, count // 2))
    shares = np.concatenate(([0], _TAILS, np.linspace(0.02, 0.98, 49), 1 - _TAILS))
    places = np.union1d(even, trail.length.ppf(shares))
    distinct: Floats = places[(np.diff(places, prepend=-np.inf) > 1e-4 * usual / count) & (places < trail.longest)]
    return distinct


def _one_hop(chain: Chain, places: Floats) -> tuple[Floats, Floats]:
    """For a node at place i, return the chances of a hop to place j, and of a working hop to a sink before j."""
    link, trail = chain.link, chain.trail
    edges = np.append(places, trail.longest)
    mass, centre = -np.diff(trail.tail(edges)), places + np.diff(edges) / 2
    i, j = np.triu_indices(len(places))
    onward, ending = np.zeros((len(places), len(places))), np.zeros((len(places), len(edges)))
    onward[i, j] = link.chance(places[j] - places[i])
    ending[i, j + 1] = mass[j] * link.chance(centre[j] - places[i])
    return onward, ending.cumsum(axis=1)
