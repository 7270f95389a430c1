"""A finished blind list: its places, what to expect of each hop, and how sure that is."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from .. import _checks
from .._checks import Floats
from . import _card, _plan_checks
from ._card import percent
from ._programme import Chain
from ._trail import Trail
from .caution import Caution, in_metres
from .fit import FittedGround
from .ground import MIN_LINK_SCATTER_DB, Ground, Link, Radio, link_between


@dataclass(frozen=True, eq=False)
class ChainPlan:
    """Where to drop relays, and what to expect. :func:`plan_chain` makes it.

    Attributes:
        points: Metres from the source. Drop a relay at each one that you reach before the sink.
        connect_probability (float): The chance that every hop works, over the shadowing and the length.
        throughput_bps (float): The most that the chain carries with every relay placed, one hop at a time: the bit rate
            over the hops.
        hops: One row for each hop: ``from_m``, ``to_m``, ``length_m``, its mean ``margin_db`` over the budget, its
            ``chance`` of working, and the chance that the walk gets past its start, ``needed``. The last hop ends at
            the longest length or, if there is none, where 99 in 100 of the walks that need it have ended.
        cautions (tuple of Caution): Every doubt about the survey, the fit and this plan, the serious ones first.
        ground (Ground): As given.
        radio (Radio): As given.
    """

    points: Floats
    connect_probability: float
    throughput_bps: float
    hops: pd.DataFrame = field(repr=False)
    cautions: tuple[Caution, ...] = field(repr=False)
    ground: Ground = field(repr=False)
    radio: Radio = field(repr=False)
    _trail: Trail = field(repr=False)
    _range: tuple[float, float] = field(repr=False)

    @property
    def n_relays(self) -> int:
        """The number of relays to carry."""
        return len(self.points)

    def connect_range(self) -> tuple[float, float]:
        """Return the 5th and 95th percentiles of the chance, over 200 seeded draws from the fit's uncertainty.

        It allows for shared shadows, and takes the law to be the right one. For a ground that was typed in, both are
        the chance itself.
        """
        return self._range

    def placement(self) -> pd.DataFrame:
        """Return the places to the nearest 10 cm, with the columns of placement.csv."""
        places = self.points.round(1)
        hops = np.diff(places, prepend=0).round(1)
        return pd.DataFrame({"relay": np.arange(1, len(places) + 1), "from_source_m": places, "from_previous_m": hops})

    def summary(self) -> str:
        """Return the plan's result in a few sentences of Markdown."""
        chance, (low, high) = percent(self.connect_probability), map(percent, self.connect_range())
        chance = f"**{chance}**" if low == high else f"**between {low} and {high}**, or {chance} if the fit is exact"
        far_end = self.hops.to_m.iloc[-1]
        text = f"With **{_card.relays(self.n_relays)}**, the chain connects with a chance of {chance}. "
        if self._trail.shortest < self._trail.longest:
            text += f"That is the average over {_card.lengths(self._trail, far_end)}; at {in_metres(far_end)} it is "
            text += f"{percent(math.prod(self.hops.chance))}. "
        else:
            text += f"That is for {_card.lengths(self._trail, far_end)}. "
        text += f"With every relay placed, it carries at most **{self.throughput_bps:,.0f} bits per second**, "
        return _card.warned(f"{text}one hop at a time.", self.cautions)

    def card(self) -> str:
        """Return a page of HTML to print and carry, with the places, the result and the cautions."""
        metres = f",.{int(self.hops.length_m.min() < 20)}f"
        names = [*range(1, self.n_relays + 1), "sink, by"]
        table = [("relay", "from the source (m)", "from the last node (m)", "margin (dB)", "link checked")] + [
            (str(name), f"**{hop.to_m:{metres}}**", f"{hop.length_m:{metres}}", f"{hop.margin_db:.0f}", "☐")
            for name, hop in zip(names, self.hops.itertuples(), strict=True)
        ]
        steps = [
            "Walk from the source, and drop a relay at each place that you reach before the sink.",
            f"If you can check a link, it must read **{self.radio.sensitivity_dbm + self.radio.margin_db:g} dBm** or "
            "stronger. If it does not, go back until it does. One reading can be lucky, so 10 dB more is far safer.",
        ]
        return _card.page(self.summary(), steps, table, self.radio, self.cautions)


def describe(ground: Ground, radio: Radio, chain: Chain, points: Floats, target: float | None = None) -> ChainPlan:
    starts = np.append(0.0, points)
    ends = np.append(points, chain.trail.far_end(starts[-1]))
    hops = pd.DataFrame(
        {
            "from_m": starts,
            "to_m": ends,
            "length_m": ends - starts,
            "margin_db": radio.budget_db - ground.loss_db(ends - starts),
            "chance": chain.link.chance(ends - starts),
            "needed": chain.trail.tail(starts),
        }
    )
    chance = chain.chance(points)
    low, high = _chance_range(ground, chain, points) if isinstance(ground, FittedGround) else (chance, chance)
    doubts = (
        *_plan_checks.weak(chance),
        *_unsupported(low, min(chance, target or 1)),
        *_rival_laws(ground, radio, chain.trail, points, chance),
    )
    cautions = _plan_checks.cautions(ground, radio, ends - starts, len(points), *doubts)
    throughput = radio.bit_rate / len(hops)
    return ChainPlan(
        _checks.read_only(points), chance, throughput, hops, cautions, ground, radio, chain.trail, (low, high)
    )


def _chance_range(ground: FittedGround, chain: Chain, points: Floats) -> tuple[float, float]:
    spread = np.sqrt(ground.covariance.diagonal())
    scale = np.where(spread > 0, spread, 1)
    root = np.linalg.cholesky(ground.covariance / np.outer(scale, scale) + 1e-12 * np.eye(4))
    draws = np.random.default_rng(0).standard_normal((100, 4)) @ root.T * spread
    chances = []
    for intercept, exponent, db_per_m, scatter in np.concatenate((draws, -draws)):
        link = Link(
            chain.link.spare_db - intercept,
            ground.exponent + exponent,
            ground.db_per_m + db_per_m,
            ground.scatter_db * np.exp(np.clip(scatter / ground.scatter_db, -5, 5)),
        )
        chances.append(Chain(link, chain.trail).chance(points))
    low, high = np.quantile(chances, [0.05, 0.95]).tolist()
    return low, high


def _unsupported(low: float, target: float) -> Iterator[Caution]:
    """Speak up if the chance may be ten points short, with twice the failures."""
    if target - low > max(0.1, 1 - target):
        detail = (
            f"The chance could be as low as {percent(low)}. Survey more places, far apart and in other directions; or "
            "measure on the way, which asks far less of a survey."
        )
        yield Caution("uncertain", f"The survey cannot support a chance of {percent(target)}.", detail, serious=True)


def _rival_laws(ground: Ground, radio: Radio, trail: Trail, points: Floats, promised: float) -> Iterator[Caution]:
    """The fit's standard errors take its law to be right, so try the plan under each law that fits about as well."""
    for law, rival in ground._rivals.items() if isinstance(ground, FittedGround) else ():
        link = link_between(replace(rival, scatter_db=max(rival.scatter_db, MIN_LINK_SCATTER_DB)), radio)
        if (chance := Chain(link, trail).chance(points)) < promised - 0.01:
            detail = (
                f"The survey cannot rule out the {law} law, under which this plan connects with a chance of "
                f'{percent(chance)}. To allow for that, fit with `law="{law}"`.'
            )
            yield Caution("rival-law", "Another law fits too, and promises less.", detail)
