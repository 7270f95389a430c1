"""Choose the list of relays with the best chance that the whole chain connects."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from ._card import percent
from ._programme import Chain, Programme
from ._trail import Trail
from .ground import Ground, Radio, link_between
from .plan import ChainPlan, describe

MAX_STOCK = 200


class OutOfReachError(ValueError):
    """No plan reaches the reliability asked for. ``best`` is the one that comes closest, of the kind asked for."""

    best: Any


def plan_chain(
    ground: Ground, radio: Radio, length: Any, relays: int | None = None, *, reliability: float | None = None
) -> ChainPlan:
    """Return the best places for a stock of relays, or the fewest relays that reach a reliability.

    The dynamic programme of Theorem H finds the best list on a grid, and a local search then frees it from the grid.
    Relays that would lower the chance, or raise it by less than a part in a billion, are left in the bag.

    Args:
        ground (Ground): Typed in, or from :func:`fit_ground`.
        radio (Radio): The radio at every node.
        length (distribution, pair or float): Metres from source to sink: a SciPy distribution, ``(shortest, longest)``
            with any length between equally likely, or a known length.
        relays: The stock, at most 200.
        reliability: In place of ``relays``: the chance of connecting that you need, between 0 and 1.

    Returns:
        A :class:`ChainPlan`.

    Raises:
        OutOfReachError: If no stock of up to 200 reaches the reliability. It says what can be reached.

    Examples:
        >>> ground = rl.field.Ground(intercept_db=40, exponent=3, db_per_m=0.05, scatter_db=8)
        >>> radio = rl.field.Radio(power_dbm=14, sensitivity_dbm=-106, bit_rate=50_000)
        >>> plan = rl.field.plan_chain(ground, radio, (300, 700), relays=3)
        >>> plan.points.round(), round(plan.connect_probability, 3)
        (array([126., 251., 387.]), 0.557)
        >>> rl.field.plan_chain(ground, radio, (300, 700), reliability=0.95).n_relays
        8
    """
    _checks.exactly_one(relays=relays, reliability=reliability)
    chain = Chain(link_between(ground, radio), Trail(length))
    if reliability is None:
        stock = _checks.count("relays", relays, most=MAX_STOCK)
        return describe(ground, radio, chain, Programme(chain, stock).best(stock) if stock else np.empty(0))

    plan = describe(ground, radio, chain, _fewest(chain, checked_reliability(reliability)), reliability)
    if plan.connect_probability < reliability:
        raise out_of_reach(reliability, plan.connect_probability, plan)
    return plan


def checked_reliability(reliability: float) -> float:
    if not 0 < _checks.finite("reliability", reliability) < 1:
        raise ValueError(f"reliability must lie between 0 and 1, such as 0.95, got {reliability}")
    return reliability


def out_of_reach(reliability: float, chance: float, best: Any) -> OutOfReachError:
    error = OutOfReachError(
        f"a reliability of {100 * reliability:.10g} % is out of reach: the best with up to {MAX_STOCK} relays is "
        f"{percent(chance)}, with {best.n_relays}. More power, better antennas or a slower bit rate would raise it"
        + "".join(f". {caution.title[:-1]}" for caution in best.cautions if caution.serious and caution.kind != "weak")
    )
    error.best = best
    return error


def connect_probability(ground: Ground, radio: Radio, length: Any, points: ArrayLike) -> float:
    """Return the chance that any list of places connects, dropping a relay at each one that lies before the sink.

    Examples:
        >>> ground = rl.field.Ground(intercept_db=40, exponent=3, db_per_m=0.05, scatter_db=8)
        >>> radio = rl.field.Radio(power_dbm=14, sensitivity_dbm=-106, bit_rate=50_000)
        >>> round(rl.field.connect_probability(ground, radio, 200, [100]), 3)
        0.94
    """
    chain = Chain(link_between(ground, radio), Trail(length))
    return chain.chance(_checks.ordered_points("points", points))


def _fewest(chain: Chain, reliability: float) -> Floats:
    """Return the shortest list that reaches a reliability or, failing that, the best list of all."""
    for most in (30, 80, MAX_STOCK):  # a small stock needs only a small grid
        programme = Programme(chain, most)
        if programme.values[-1] >= reliability:
            break
    # The grid's values only suggest the count. The polished lists decide it.
    stock = int(np.searchsorted(programme.values, reliability))
    stock = most if stock == len(programme.values) else stock
    points = programme.best(stock)
    while chain.chance(points) < reliability and len(points) == stock < MAX_STOCK:
        stock += 1
        points = (programme if stock <= most else Programme(chain, stock)).best(stock)
    spare = 1  # the grid may ask for far too many, so leave out twice as many after each success
    while 0 < spare <= len(points):
        if chain.chance(fewer := programme.best(len(points) - spare)) >= reliability:
            points, spare = fewer, min(2 * spare, len(fewer))
        else:
            spare //= 2
    return points
