"""The Bellman operator on the paper's grid, with no cap on the action. Hops are counted in steps."""

import math

import numpy as np
from scipy.linalg.lapack import dgesv

from ._checks import Floats, Integers, positive, within


class GridModel:
    """The MDP on the states 1/n, ..., 1, with the next state rounded up.

    A hop from s ends at u = s exp(lam a), and each range of u leads to one next state.
    A level is log u in steps, so that a hop is a difference of levels.
    """

    def __init__(self, lam: float, price: float, n_states: int, step: float) -> None:
        self.lam, self.price, self.step = lam, positive("relay_cost", price), positive("step", step)
        within("rho * mean_length", lam, 1e-9, 1e9)
        within("rho * mean_length * step", lam * step, 1e-12, 20)
        self._index = np.arange(n_states)
        self.states = (self._index + 1) / n_states
        # Each edge is one correctly rounded division, like each state, so an exact tie (0.5 from 1) stays exact.
        edges = self._level(self._index[1:] / (n_states - self._index[1:]))
        self._origins = self._level(self.states)
        self._below, self._above = np.concatenate(([-np.inf], edges)), np.concatenate((edges, [np.inf]))
        self._after_zero_hop = self.next_states(np.zeros(n_states))

    def next_states(self, hops: Floats) -> Integers:
        return self._above.searchsorted(self._origins + hops)

    def improve(self, values: Floats) -> tuple[Floats, Floats]:
        """Return min over a of c(s, a) + exp(-a) (price + J(next state)) at each state, and the hops that attain it."""
        ahead = self.price + values
        least, best = ahead[self._after_zero_hop], np.zeros(len(values))
        hops, following = self._candidates(values)
        low, a = slice(len(hops)), hops * self.step  # the higher states can only place a relay on the spot
        total = np.where(hops > 0, self._cost(self.states[low, None], a) + np.exp(-a) * ahead[following], np.inf)
        choice = self._index[low], total.argmin(axis=1)
        best[low] = hops[choice] * ((walking := total[choice]) <= least[low])
        least[low] = np.minimum(least[low], walking)
        return least, best

    def evaluate(self, hops: Floats) -> tuple[Floats, Floats]:
        """Return a policy's J and E[N] from each state, by solving x = stage + exp(-a) x(next state) for each."""
        following, lengths = self.next_states(hops), hops * self.step
        survival = np.exp(-lengths)
        stage = np.array([self._cost(self.states, lengths) + survival * self.price, survival]).T
        # Only the states that some hop leads to need to be unknowns, and they are few.
        reached = np.bincount(following).nonzero()[0]
        unknown, rows = reached.searchsorted(following), self._index[: len(reached)]
        system = np.eye(len(reached))  # I - P, with expm1 on the diagonal to keep the digits of a tiny hop
        system[rows, unknown[reached]] = np.where(following == self._index, -np.expm1(-lengths), -survival)[reached]
        *_, solution, singular = dgesv(system, stage[reached])
        if singular:  # a zero hop that keeps the state piles up relays for ever
            return np.full(len(hops), np.inf), np.full(len(hops), np.inf)
        values, relays = (stage + survival[:, None] * solution[unknown]).T
        return values, relays

    def snapped_hops(self, threshold: float) -> Floats:
        """Return a threshold rule's hops, fitted to the grid. Policy iteration from these takes fewer steps.

        Rounding up makes the rest of a range free, so each hop ends at the top of one. It also stops the state from
        falling below 1/sqrt(n), so the steady state is kept a little above that.
        """
        n = len(self.states)
        steady = min(max(round(n * threshold / (1 + threshold)), math.ceil(1.4 * math.sqrt(n))), n) - 1
        tops = self._above[np.maximum(steady, self._after_zero_hop)]
        return np.maximum(np.floor(np.where(tops < np.inf, tops, self._level(np.array(threshold))) - self._origins), 1)

    def settle_long_hops(self, values: Floats, hops: Floats) -> Floats:
        """Return the best hops, choosing again where the line so rarely outlasts a hop that J cannot tell."""
        if not (long := (1 - self.lam) * self.step * hops > 5).any():
            return hops
        # Compare the savings against never placing a relay (Case I of the paper), in logarithms.
        options, following = self._candidates(values)
        reached = self.states[: len(options), None] * np.exp(self.lam * self.step * options)
        saving = self.lam / (1 - self.lam) * reached - self.price - values[following]
        log_saving = np.log(saving, where=(saving > 0) & (options > 0), out=np.full(options.shape, -np.inf))
        best = options[self._index[: len(options)], np.argmax(log_saving - options * self.step, axis=1)]
        return np.where(long, np.pad(best, (0, len(hops) - len(best))), hops)

    def _candidates(self, values: Floats) -> tuple[Floats, Integers]:
        """Return the only hops that can beat a zero hop, in a row for each state, and each column's next state.

        Over the range of u that leads to state j, the total falls until u reaches the aim (price + J_j) / lam, and
        then rises. So the best hop to j is the first past the aim, the last before it, or the last in the range.
        The optimal J rises with the state. So a hop that falls short of the range is only overcharged, and nothing
        is gained by going more than a step past the last fall. States that start past it get no row.
        """
        aims = np.maximum(self._level((self.price + values) / self.lam), self._below)
        past = np.minimum(aims + 1, self._above)
        falls = aims > self._below
        near = (self._below < past[falls][-1] + 1).nonzero()[0]
        inside = (falls & (aims < self._above)).nonzero()[0]
        levels = np.concatenate((past[near], aims[inside]))
        origins = self._origins[: self._origins.searchsorted(levels.max()), None]
        return np.maximum(np.floor(levels - origins), 0), np.concatenate((near, inside))

    def _level(self, u: Floats) -> Floats:
        return np.log(u) / (self.lam * self.step)

    def _cost(self, states: Floats, lengths: Floats) -> Floats:
        """Return c(s, a): hop_cost, without its checks."""
        if self.lam == 1:
            return states * lengths
        return self.lam / (self.lam - 1) * states * np.expm1((self.lam - 1) * lengths)
