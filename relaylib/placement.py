"""Placement on a line of known length: uniform, and the closed-form optimum (Theorem A)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import ConvergenceError, Floats
from .network import Network, checked_line


def uniform_placement(n_relays: int, length: float, rho: float) -> Network:
    """Return the network with equal hops, :math:`y_k = kL/(N+1)`, as in Theorem 5.

    The arguments are those of :func:`optimal_placement`.

    Examples:
        >>> rl.uniform_placement(3, length=400, rho=0.04).positions.tolist()
        [100.0, 200.0, 300.0]
    """
    n_relays = _checks.count("n_relays", n_relays, most=_checks.MAX_RELAYS)
    length, rho = checked_line(length, rho)
    return Network(np.linspace(0, length, n_relays + 2)[1:-1], length, rho)


def optimal_placement(n_relays: int, length: float, rho: float) -> Network:
    r"""Return the network of least attenuation, and so of highest rate (Theorem A).

    It has m relays at the source and the other N - m spaced :math:`t/\rho` apart, where

    .. math:: 2 (m+1) \sinh t = e^{\rho L - (N - m) t}

    and m is the least count with :math:`(m+1)(e^t - 1) \ge 1`, or N if there is none.

    Args:
        n_relays: N, from 0 to 20,000,000.
        length, rho: As for :class:`Network`.

    Examples:
        >>> rl.optimal_placement(5, length=1, rho=2).positions.round(4).tolist()
        [0.0, 0.0, 0.1668, 0.3578, 0.5488]
    """
    n_relays = _checks.count("n_relays", n_relays, most=_checks.MAX_RELAYS)
    length, rho = checked_line(length, rho)
    lam = rho * length
    at_source = int(_at_source(n_relays, lam))
    positions = np.zeros(n_relays)
    if spaced := n_relays - at_source:
        t = _spacings(spaced, at_source, lam)
        first = max(0.0, math.log(at_source + 1) + t + math.log(-math.expm1(-t)))  # log((m + 1)(e^t - 1))
        positions[at_source:] = (first + t * np.arange(spaced)) / rho
    return Network(positions, length, rho)


def optimal_attenuation(n_relays: ArrayLike, lam: ArrayLike) -> Any:
    r"""Return the least net attenuation for N relays and :math:`\lambda = \rho L`, broadcast over arrays.

    .. math:: H^* = \frac{m}{m+1} + 4 (N-m) \sinh^2(t/2) + 2 \sinh t,

    with m and t as in :func:`optimal_placement` (Theorem A). Raises OverflowError past the range of a float.

    Args:
        n_relays (int or array): N, zero or more.
        lam (float or array): The attenuation of the whole line, positive.

    Examples:
        >>> rl.optimal_attenuation([0, 2, 5], 2).round(4).tolist()
        [7.3891, 2.8275, 1.8928]
    """
    counts, lams = _checks.non_negative_array("n_relays", n_relays), _checks.positive_array("lam", lam)
    _checks.require("n_relays", counts, counts == np.floor(counts), "be a whole number")
    _checks.require("n_relays", counts, counts <= 1e15, "be within the limit of 1e15")
    try:
        counts, lams = np.broadcast_arrays(counts, lams)
    except ValueError:
        raise ValueError(f"n_relays and lam must broadcast, got shapes {counts.shape} and {lams.shape}") from None
    _checks.count("the number of (n_relays, lam) pairs", counts.size, most=_checks.MAX_RELAYS)
    attenuation = least_attenuation(counts.ravel(), lams.ravel())
    if not np.isfinite(attenuation).all():
        worst = attenuation.argmax()
        raise OverflowError(
            f"H is too large for a float at n_relays = {counts.flat[worst]:.0f}, lam = {lams.flat[worst]}; "
            "use optimal_placement(...).attenuation_db"
        )
    return _checks.unwrap(attenuation.reshape(counts.shape))


def least_attenuation(counts: Floats, lams: Floats) -> Floats:
    """Return H* for flat, checked arrays, with infinity where it overflows."""
    at_source = _at_source(counts, lams)
    some_spaced = at_source < counts
    m, spaced = at_source[some_spaced], (counts - at_source)[some_spaced]
    t = _spacings(spaced, m, lams[some_spaced])
    with np.errstate(over="ignore"):
        attenuation = 1 + np.expm1(lams) / (counts + 1)  # every relay at the source
        attenuation[some_spaced] = m / (m + 1) + 4 * spaced * np.sinh(t / 2) ** 2 + 2 * np.sinh(t)
    return attenuation


def kinks(counts: Floats, lows: Floats, highs: Floats) -> Floats:
    """Return each lam at which a relay leaves the source, for each count between its low and its high, in order."""
    fewest, most = _at_source(counts, highs), _at_source(counts, lows)
    found = [_release(counts[k], np.arange(fewest[k], most[k])) for k in np.flatnonzero(most > fewest)]
    return np.sort(np.concatenate([np.zeros(0), *found]))


def _release(n_relays: Any, m: Any) -> Any:
    """Return the lam from which at most m relays stay at the source. H* has a kink in its curvature there."""
    return np.log(2 - 1 / (m + 2)) + (n_relays - m) * np.log1p(1 / (m + 1))


def _at_source(n_relays: Any, lam: Any) -> Any:
    """Return m, counting up from the first-order root of _release = lam, which is at most two too low."""
    m = np.minimum(np.maximum(np.floor((n_relays + 1) / (1 + lam - math.log(2)) - 1.5), 0), n_relays)
    while (held := (m < n_relays) & (lam < _release(n_relays, m))).any():
        m = m + held
    return m


def _spacings(spaced: Any, m: Any, lam: Any) -> Any:
    """Solve log(2 (m + 1) sinh t) + spaced t = lam by Newton's method. It is concave, so no step overshoots."""
    t = np.maximum(np.log1p(1 / (m + 1)), (lam - np.log(m + 1)) / (spaced + 1))
    for _ in range(50):
        shortfall = lam - np.log((m + 1) * -np.expm1(-2 * t)) - (spaced + 1) * t
        t += (step := shortfall / (spaced + 1 / np.tanh(t)))
        if (step < 1e-9 * t).all():  # the next step would be about the square of this
            return t
    raise ConvergenceError(f"a spacing still moves by {step.max():.3g}")
