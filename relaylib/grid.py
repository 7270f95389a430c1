"""The MDP solved on the paper's grid (section 5), by value iteration or policy iteration."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _line
from ._bellman import GridModel
from ._checks import ConvergenceError, Floats, Integers
from ._value import Value
from .policy import MarkovPolicy, hop_cost, refuse_huge_deployment
from .threshold import optimal_policy

MAX_STATES = 3_200
_TOLERANCE = 1e-10


@dataclass(frozen=True, init=False, eq=False, repr=False)
class GridPolicy(MarkovPolicy, Value):
    """A policy on a grid of states and hops (section 5 of the paper). :func:`grid_policy` makes the best one.

    ``value`` and ``cost_to_go`` are the grid's own costs, which rounding inflates; the true cost is
    ``mean_attenuation - 1 + relay_cost * mean_relays``. A state off the grid is rounded up.

    Attributes:
        states: The grid of states.
        iterations (int): Sweeps of value iteration, or steps of policy iteration.
        error_bound (float): A bound on the distance of J from the grid's optimum, at every state, up to rounding.
    """

    states: Floats
    iterations: int
    error_bound: float
    _hops: Floats
    _step: float
    _following: Integers
    _values: Floats

    def __init__(
        self, rho: float, mean_length: float, model: GridModel, hops: Floats, iterations: int, error_bound: float
    ) -> None:
        values, relays = model.evaluate(hops)
        if not np.isfinite(values).all():
            raise ValueError(f"a zero hop repeats for ever at relay_cost = {model.price}, so the cost is infinite")
        super().__init__(float(rho), float(mean_length), model.price, float(values[-1]), float(relays[-1]))
        self._set(states=model.states, iterations=iterations, error_bound=error_bound)
        self._set(_hops=hops, _step=model.step, _following=model.next_states(hops), _values=values)

    def __repr__(self) -> str:
        return (
            f"GridPolicy(rho={self.rho:g}, relay_cost={self.relay_cost:g}, mean_length={self.mean_length:g}, "
            f"states={len(self.states)}, value={self.value:.6g}, mean_relays={self.mean_relays:.6g})"
        )

    @property
    def mean_attenuation(self) -> float:
        lam = self.rho * self.mean_length
        hops = self._hops[self._walk(40 * self.mean_length)] * self._step
        true_states = _line.states_after(lam * hops[:-1])
        return float(1 + np.exp(hops - hops.cumsum()) @ hop_cost(true_states, hops, lam))

    def action(self, state: ArrayLike) -> Any:
        return _checks.unwrap(self._hops[self._index(state)] * self._step * self.mean_length)

    def cost_to_go(self, state: ArrayLike) -> Any:
        return _checks.unwrap(self._values[self._index(state)])

    def visited_states(self, length: float) -> Floats:
        """Return the rounded states of the source and of each relay on a line of this length."""
        n_relays = self.deploy(length).n_relays
        return self.states[self._walk(length)[: n_relays + 1]]

    def _index(self, state: ArrayLike) -> Integers:
        return np.searchsorted(self.states, _checks.state_array(state) * (1 - 1e-12))

    def _points_through(self, length: float) -> Floats:
        steps: Floats = self._hops[self._walk(length)].cumsum()
        return steps * self._step * self.mean_length

    def _walk(self, length: float) -> Integers:
        """Return the indices of the states met from the source to past this length: a few once, and then a cycle."""
        met = [len(self.states) - 1]
        while (state := int(self._following[met[-1]])) not in met:
            met.append(state)
        cycle = met[met.index(state) :]
        laps = length / self.mean_length / (self._hops[cycle].sum() * self._step) + 1
        refuse_huge_deployment(laps * len(cycle), length)
        return np.append(met, np.tile(cycle, int(laps)))


def grid_policy(
    rho: float,
    relay_cost: float,
    mean_length: float = 1.0,
    states: int = 100,
    step: float = 0.001,
    method: Literal["value_iteration", "policy_iteration"] = "policy_iteration",
    max_iter: int = 1_000_000,
) -> GridPolicy:
    r"""Return the policy that solves Theorem 6's equation as the paper does: on a grid, with next states rounded up.

    .. math:: J(s) = \min_a \Big[c(s, a) + e^{-a} \Big(\xi +
              J\Big(\Big\lceil \frac{s e^{\Lambda a}}{1 + s e^{\Lambda a}} \Big\rceil\Big)\Big)\Big]

    Both methods stop when a bound on the true error of J is below 1e-10 of J(1).
    Running out of ``max_iter`` first raises :class:`ConvergenceError`.

    Args:
        rho, relay_cost, mean_length: As for :func:`optimal_policy`.
        states: The number of states, up to 3,200. Memory grows with its square.
        step: The grid of hops, in mean lengths. Hops have no upper limit.
        method ("policy_iteration" or "value_iteration"): Value iteration starts from zero, as in Theorem 7, and needs
            at least J(1)/ξ sweeps.
        max_iter: The most sweeps or steps to take.

    Examples:
        >>> policy = rl.grid_policy(rho=20, relay_cost=10)
        >>> policy.deploy(0.4).positions.round(3).tolist()
        [0.099, 0.205, 0.311]
    """
    lam = _checks.positive("rho", rho) * _checks.positive("mean_length", mean_length)
    model = GridModel(lam, relay_cost, _checks.count("states", states, least=1, most=MAX_STATES), step)
    max_iter = _checks.count("max_iter", max_iter, least=1)
    if method not in ("value_iteration", "policy_iteration"):
        raise ValueError(f"method must be 'value_iteration' or 'policy_iteration', got {method!r}")
    return GridPolicy(rho, mean_length, model, *solve(model, method, max_iter))


def solve(model: GridModel, method: str = "policy_iteration", max_iter: int = 1000) -> tuple[Floats, int, float]:
    """Return the best hops in steps, the number of iterations, and the bound on the error of J."""
    # The exact policy, snapped to the grid, gives an upper bound on J, and a close one.
    ceiling = _ceiling(model, model.snapped_hops(optimal_policy(model.lam, model.price).threshold))
    values = ceiling if method == "policy_iteration" else np.zeros_like(ceiling)
    for iteration in range(1, max_iter + 1):
        improved, hops = model.improve(values)
        gap = _error_bound(model, float(np.abs(values - improved).max()), float(ceiling.max()))
        if method == "value_iteration" and iteration == max_iter:  # J lies between an iterate and any policy's values
            gap = float(np.abs(np.minimum(ceiling, _ceiling(model, hops)) - improved).max())
        if gap <= _TOLERANCE * values[-1]:
            return model.settle_long_hops(values, hops), iteration, gap
        if method == "policy_iteration":
            improved = ceiling = _ceiling(model, hops)
            if not improved.sum() < values.sum():  # rounding, not max_iter, is the obstacle
                break
        values = improved
    raise ConvergenceError(
        f"{method} stopped after {iteration} iterations (max_iter = {max_iter}) with a remaining gap of "
        f"up to {gap:.3g} in J; it needs {_TOLERANCE * values[-1]:.3g}"
    )


def _ceiling(model: GridModel, hops: Floats) -> Floats:
    """Return a policy's values, lowered until they rise with the state, as J does and as `improve` needs."""
    return np.minimum.accumulate(model.evaluate(hops)[0][::-1])[::-1]


def _error_bound(model: GridModel, residual: float, cost: float) -> float:
    """Bound the error of J by the residual times the expected stages of a policy that costs at most `cost`."""
    by_price = 1 + cost / model.price
    by_length = len(model.states) / -math.expm1(-model.step)  # zero hops in a row meet no state twice
    return residual * min(by_price, by_length)
