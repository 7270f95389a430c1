"""What every deployment policy shares. The walker learns only that the line goes on, so each is a list of points."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy  # its submodules load on first use, and scipy.stats is slow to load
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Floats
from ._lengths import Quadrature, checked_distribution, mean_count
from ._value import Value
from .network import Network, checked_line


class Policy(ABC):
    """A rule for dropping relays on a line of unknown length. Every kind of policy has these members.

    Attributes:
        rho (float): Path-loss rate, per unit of length.
        mean_relays (float): The expected number of relays, E[N].
    """

    rho: float
    mean_relays: float

    @property
    @abstractmethod
    def length_distribution(self) -> Any:
        """The SciPy distribution of the line's length that the policy expects."""

    def deploy(self, length: float) -> Network:
        """Walk a line of this length and return the network. A relay due exactly at the sink is not placed."""
        length, _ = checked_line(length, self.rho)
        points = self._points_through(length)
        # The margin keeps rounding in a sum of hops from putting a relay on top of the sink.
        return Network(points[points < length * (1 - 1e-14)], length, self.rho)

    @abstractmethod
    def _points_through(self, length: float) -> Floats:
        """Return the placement points up to this length, and perhaps some beyond."""


@dataclass(frozen=True, eq=False, repr=False)
class MarkovPolicy(Policy):
    """A stationary policy of the paper's MDP, in which the length is exponential.

    Attributes:
        mean_length (float): The mean length of the line.
        relay_cost (float): The price of a relay, ξ.
        value (float): J(1), the expected cost from the source. As in the paper, it leaves out the constant 1 of H.
    """

    rho: float
    mean_length: float
    relay_cost: float
    value: float
    mean_relays: float

    @property
    def length_distribution(self) -> Any:
        """The exponential distribution with the policy's mean length."""
        return scipy.stats.expon(scale=self.mean_length)

    @property
    @abstractmethod
    def mean_attenuation(self) -> float:
        """E[H], with the true H of the deployed network."""

    @abstractmethod
    def cost_to_go(self, state: ArrayLike) -> Any:
        """Return J(s), for a state or an array of states in (0, 1]."""

    @abstractmethod
    def action(self, state: ArrayLike) -> Any:
        """Return the distance to the next relay in the unit of ``mean_length``, for states in (0, 1]."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class ListPolicy(Policy, Value):
    """A finite list of placement points: drop a relay at each one that the line passes.

    :func:`rate_optimal_policy` returns one. The list is kept as the attribute ``points``.

    Args:
        points (list, array or Series): Distances from the source, in order.
        rho: Path-loss rate, per unit of length.
        length (distribution or pair): The line's length: a continuous SciPy distribution, or ``(shortest, longest)``
            with any length between equally likely.

    Examples:
        >>> policy = rl.ListPolicy([80, 200], rho=0.04, length=(100, 300))
        >>> policy.mean_relays, policy.deploy(150).n_relays
        (1.5, 1)
    """

    points: Floats
    rho: float
    mean_relays: float
    _length: Any = field(compare=False)

    def __init__(self, points: ArrayLike, rho: float, length: Any) -> None:
        points = _checks.ordered_points("points", points)
        length = checked_distribution(length)
        mean_relays = mean_count(length.sf(points))
        self._set(points=points, rho=_checks.positive("rho", rho), mean_relays=mean_relays, _length=length)

    def _content(self) -> tuple[Any, ...]:
        """SciPy's distributions compare by identity, so add the lengths and probabilities that stand for this one."""
        return *super()._content(), np.array(Quadrature(self._length).nodes()).tobytes()

    def __repr__(self) -> str:
        if not len(self.points):
            return "Place no relays."
        points = ", ".join(map(readable, self.points))
        return f"Place relays at {points}, until the line ends ({readable(self.mean_relays)} on average)."

    @property
    def length_distribution(self) -> Any:
        """The SciPy distribution that ``length`` gave."""
        return self._length

    def _points_through(self, length: float) -> Floats:
        return self.points


def hop_cost(state: ArrayLike, hop: ArrayLike, lam: float) -> Any:
    r"""Return the expected rise in H over one hop, which the end of the line may cut short (the cost in Theorem 6).

    .. math:: c(s, a) = s \Lambda \int_0^a e^{(\Lambda - 1) z} \, dz

    Args:
        state (float or array): The state s, in (0, 1].
        hop (float or array): The planned hop a, in mean lengths.
        lam: The attenuation over one mean length, Λ.

    Examples:
        >>> rl.hop_cost(0.5, 2.0, lam=1)
        1.0
    """
    hops, lam = _checks.non_negative_array("hop", hop), _checks.positive("lam", lam)
    # The growth goes in the exponent, beside log s, so that a tiny state with a long hop does not overflow.
    peak = np.exp(np.log(_checks.state_array(state)) + max(lam - 1, 0) * hops)
    return _checks.unwrap(peak * lam * hops * scipy.special.exprel(-abs(lam - 1) * hops))


def readable(number: float) -> str:
    """Return four digits, or every digit before the point: 14583, where a walker could not use 1.458e+04."""
    return f"{number:.0f}" if 1000 <= number < 1e15 else f"{number:.4g}"


def refuse_huge_deployment(n_relays: float, length: float) -> None:
    if n_relays > _checks.MAX_RELAYS:
        raise ValueError(
            f"length = {length} takes about {n_relays:.3g} relays, over the limit of {_checks.MAX_RELAYS:,}"
        )
