"""As-you-go placement against the offline optimum with the same number of relays (section 5.4)."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _line
from ._lengths import NEGLIGIBLE, Quadrature
from .grid import GridPolicy
from .placement import kinks, least_attenuation
from .policy import Policy


@dataclass(frozen=True)
class OfflineComparison:
    """Expectations over the policy's own length distribution: the columns of Table 7, without sampling noise.

    Attributes:
        mean_excess_percent, std_excess_percent (float): Mean and standard deviation of :func:`excess_percent`.
        mean_relays, std_relays (float): Mean and standard deviation of the number of relays placed.
        no_relay_probability (float): The chance that the line ends before the first relay.
    """

    mean_excess_percent: float
    std_excess_percent: float
    mean_relays: float
    std_relays: float
    no_relay_probability: float


def excess_percent(policy: Policy, lengths: ArrayLike, rounded_states: bool = False) -> Any:
    r"""Return :math:`100 (H / H^* - 1)` for each length, where :math:`H^*` places as many relays knowing it.

    This is the measure of section 5.4 of the paper, with H from Theorem 1 and :math:`H^*` from Theorem A.

    Args:
        policy: The rule that places the relays.
        lengths (float or array): True lengths of the line.
        rounded_states: For a grid policy, add up H with the grid's rounded states, as the paper's Table 7 appears to.

    Examples:
        >>> round(rl.excess_percent(rl.ListPolicy([0.5], rho=2, length=stats.expon()), 1.0), 1)
        4.8
    """
    _checks.instance("policy", policy, Policy, "be a relaylib policy")
    lengths = _checks.positive_array("lengths", lengths)
    if rounded_states and not isinstance(policy, GridPolicy):
        raise ValueError(f"rounded_states=True needs a grid policy, got a {type(policy).__name__}")
    if not lengths.size:
        return lengths
    flat = lengths.ravel()
    network = policy.deploy(float(flat.max()))
    states = network.states
    if rounded_states and isinstance(policy, GridPolicy):
        states = policy.visited_states(network.length)
    placed = np.searchsorted(network.positions, flat * (1 - 1e-14))
    with np.errstate(over="ignore", invalid="ignore"):
        walked = _line.attenuation_at_nodes(policy.rho * np.diff(network.nodes[:-1]), states)[placed]
        walked += states[placed] * np.expm1(policy.rho * (flat - network.nodes[placed]))
        excess = 100 * (walked / least_attenuation(placed.astype(float), policy.rho * flat) - 1)
    excess[placed == 0] = 0
    if not np.isfinite(excess).all():
        raise OverflowError(f"H is too large for a float at length = {flat[~np.isfinite(excess)].min()}")
    return _checks.unwrap(np.maximum(excess, 0).reshape(lengths.shape))


def compare_with_offline(policy: Policy, rounded_states: bool = False) -> OfflineComparison:
    """Return the columns of Table 7: :func:`excess_percent` and the relay count, averaged over the policy's lengths.

    A finite list of points on an unbounded line can have an infinite mean excess; that raises a ValueError.
    The arguments are those of :func:`excess_percent`.

    Examples:
        >>> result = rl.compare_with_offline(rl.grid_policy(rho=0.1, relay_cost=0.01))
        >>> round(result.mean_excess_percent, 3)
        0.291
    """
    _checks.instance("policy", policy, Policy, "be a relaylib policy")
    length = policy.length_distribution
    quadrature = Quadrature(length, policy.rho)
    if np.isinf(length.support()[1]):
        _refuse_heavy_tail(policy, quadrature.end, rounded_states)
    network = policy.deploy(quadrature.end)
    points, lams = network.positions, policy.rho * network.nodes
    bends = kinks(np.arange(len(points) + 1.0), lams[:-1], lams[1:]) / policy.rho
    lengths, weights = quadrature.nodes(np.union1d(points, bends), 2 / policy.rho)
    excess = excess_percent(policy, lengths, rounded_states)
    variances = np.cov(excess, points.searchsorted(lengths), aweights=weights, ddof=0).diagonal()
    return OfflineComparison(
        mean_excess_percent=float(weights @ excess),
        std_excess_percent=float(variances[0] ** 0.5),
        mean_relays=policy.mean_relays,
        std_relays=float(variances[1] ** 0.5),
        no_relay_probability=float(length.cdf(points[0])) if len(points) else 1.0,
    )


def _refuse_heavy_tail(policy: Policy, end: float, rounded_states: bool) -> None:
    with contextlib.suppress(OverflowError):
        if excess_percent(policy, end, rounded_states) * NEGLIGIBLE <= 1e-7:
            return
    raise ValueError(
        f"the mean excess of this policy is infinite, or set by lines longer than {end:.4g}, where "
        "its relays have run out; use expected_rate, or a length distribution with an upper end"
    )
