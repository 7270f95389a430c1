"""Simulate walks that measure the link on the way, or that follow a fixed list."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats, Integers
from ._cells import Flags
from ._trail import Trail
from .ground import Ground, Link, Radio, link_between

MAX_WALKS = 10_000_000
MAX_CHECKS = 1_000_000_000
MAX_STEPS = 100_000


@dataclass(frozen=True)
class WalkResult:
    """The outcome of many walks. :func:`simulate_walk` makes it.

    Attributes:
        connect_probability, standard_error (float): The share of walks that connect, and its standard error. That is
            never zero, even if all or none connect.
        mean_relays, mean_relays_error (float): The mean number of relays dropped in a walk, and its standard error.
        walks (int): The number of walks.
    """

    connect_probability: float
    standard_error: float
    mean_relays: float
    mean_relays_error: float
    walks: int


def simulate_walk(
    ground: Ground,
    radio: Radio,
    length: Any,
    relays: int | None = None,
    *,
    points: ArrayLike | None = None,
    step_m: float = 20.0,
    strikes: int = 1,
    pass_dbm: float | None = None,
    noise_db: float = 0.0,
    correlation_m: float = 0.0,
    walks: int = 20_000,
    seed: int = 0,
) -> WalkResult:
    r"""Walk with a stock of relays, checking the link to the last node at every step and at the sink.

    After ``strikes`` failed checks in a row, or one at the sink, the walker goes back to the last that passed and drops
    a relay there. The walk connects if every hop truly works, whatever was read.

    A walker with one strike gives up if the bag is empty then, or if nothing has passed since the last node. One with
    more follows the card of :func:`plan_walk`: walk on to the sink in the first case, and drop the relay half-way to
    the first check in the second.

    Args:
        ground, radio, length: As for :func:`plan_chain`.
        relays: The stock.
        points (list of float): In place of ``relays``: drop relays at these places, and measure nothing.
        step_m: The distance between checks.
        strikes: The failures in a row that call for a relay.
        pass_dbm: The weakest reading that passes a check. By default, the sensitivity plus the margin.
        noise_db: The standard deviation of a Gaussian error in each reading.
        correlation_m: Shadowing at places :math:`\Delta` apart has the correlation :math:`e^{-\Delta/d}`, and this is
            :math:`d`; 0 makes every check independent. A new relay's links start from the shadowing at its own place.
        walks, seed: The number of walks, and the seed of their random numbers.

    Returns:
        A :class:`WalkResult`.

    Examples:
        >>> ground = rl.field.Ground(intercept_db=40, exponent=3, db_per_m=0.05, scatter_db=8)
        >>> radio = rl.field.Radio(power_dbm=14, sensitivity_dbm=-106, bit_rate=50_000)
        >>> round(rl.field.simulate_walk(ground, radio, (300, 700), relays=3).connect_probability, 1)
        0.8
    """
    _checks.exactly_one(relays=relays, points=points)
    link, trail = link_between(ground, radio), Trail(length)
    limit_dbm = radio.sensitivity_dbm + radio.margin_db
    walker = Walker(
        np.random.default_rng(_checks.count("seed", seed)),
        _checks.non_negative("correlation_m", correlation_m),
        step_m := _checks.positive("step_m", step_m),
        _checks.count("strikes", strikes, least=1, most=100),
        0 if pass_dbm is None else _checks.finite("pass_dbm", pass_dbm) - limit_dbm,
        _checks.non_negative("noise_db", noise_db),
    )
    walks = _checks.count("walks", walks, least=2, most=MAX_WALKS)
    lengths = trail.length.ppf(walker.rng.random(walks))

    if points is None:
        stock = _checks.count("relays", relays, most=MAX_STEPS)
        steps = np.minimum(lengths, (stock + 1) * max(float(link.reach(-6.0)), step_m)) / step_m
        steps += (walker.strikes - 1) * np.minimum(steps, stock)  # the ground that is walked twice
        _check_work(steps, f"step_m={step_m:g}")
        connected, dropped = measure(link, lengths, walker, stock)
    else:
        places = _checks.ordered_points("points", points)
        _check_work(np.searchsorted(places, lengths).astype(float), f"{len(places):,} points")
        connected, dropped = _follow(link, lengths, walker, places)
    share = (connected.sum() + 0.5) / (walks + 1)  # a run with no failure does not prove that there are none
    return WalkResult(
        connect_probability=float(connected.mean()),
        standard_error=float(np.sqrt(share * (1 - share) / walks)),
        mean_relays=float(dropped.mean()),
        mean_relays_error=float(dropped.std(ddof=1) / np.sqrt(walks)),
        walks=walks,
    )


def _check_work(steps: Floats, cause: str) -> None:
    if steps.sum() > MAX_CHECKS or steps.max() > MAX_STEPS:
        raise ValueError(
            f"walks={len(steps):,} and {cause} need {steps.sum():.3g} checks, and {steps.max():.3g} in one walk; the "
            f"limits are {MAX_CHECKS:,} and {MAX_STEPS:,}"
        )


@dataclass(frozen=True)
class Walker:
    """The shadows met, and the rule followed. ``headroom_db`` is the pass mark above the weakest signal that works."""

    rng: np.random.Generator
    correlation_m: float
    step_m: float
    strikes: int
    headroom_db: float
    noise_db: float

    def shadow_after(self, before: Floats, metres: Floats) -> Floats:
        """Return the extra loss further along the trail, in standard deviations."""
        kept = np.exp(-metres / self.correlation_m) if self.correlation_m else np.zeros_like(metres)
        return kept * before + np.sqrt(1 - kept**2) * self.rng.standard_normal(len(before))


def measure(link: Link, lengths: Floats, walker: Walker, stock: int) -> tuple[Flags, Integers]:
    """Walk each length, and return whether it connected and how many relays it took."""
    count, patient = len(lengths), walker.strikes > 1
    # Each walker's last node, present place, and the spot to go back to, with the shadowing at the last two.
    node, place, spot = np.zeros((3, count))
    shadow, spot_shadow = walker.rng.standard_normal(count), np.zeros(count)
    failures, dropped = np.zeros((2, count), dtype=np.int64)
    connected, walking = np.ones(count, dtype=bool), np.arange(count)
    while len(walking):
        first, empty = place[walking] == node[walking], dropped[walking] == stock
        stride = np.where(empty & patient, np.inf, walker.step_m)
        here = np.minimum(place[walking] + stride, lengths[walking])
        shadow[walking] = walker.shadow_after(shadow[walking], here - place[walking])
        place[walking], at_sink = here, here == lengths[walking]
        spare_db = (link.score(here - node[walking]) - shadow[walking]) * link.scatter_db
        error_db = walker.rng.normal(0, walker.noise_db, len(walking)) if walker.noise_db else 0
        passes = spare_db + error_db > walker.headroom_db

        # Until a check passes, the spot is half-way to the first one, and is taken to share its shadow.
        marks = passes | (first & patient)
        marked = walking[marks]
        spot[marked] = np.where(passes, here, (node[walking] + here) / 2)[marks]
        spot_shadow[marked] = shadow[marked]
        failures[walking] = np.where(passes, 0, failures[walking] + 1)
        called = ~passes & (at_sink | (failures[walking] == walker.strikes))
        drops = called & ~empty & (spot[walking] > node[walking])
        ends = (at_sink | called) & ~drops
        connected[walking[ends]] &= (at_sink & (spare_db > 0) & (passes | patient))[ends]

        back = walking[drops]
        connected[back] &= spot_shadow[back] < link.score(spot[back] - node[back])
        node[back], place[back], shadow[back], failures[back] = spot[back], spot[back], spot_shadow[back], 0
        dropped[back] += 1
        walking = walking[~ends]
    return connected, dropped


def _follow(link: Link, lengths: Floats, walker: Walker, places: Floats) -> tuple[Flags, Integers]:
    connected, shadow = np.ones(len(lengths), dtype=bool), walker.rng.standard_normal(len(lengths))
    for start, end in zip(np.append(0, places), np.append(places, np.inf), strict=True):
        if not len(walking := np.flatnonzero(lengths > start)):
            break
        hop = np.minimum(lengths[walking], end) - start
        shadow[walking] = walker.shadow_after(shadow[walking], hop)
        connected[walking] &= shadow[walking] < link.score(hop)
    return connected, np.searchsorted(places, lengths)
