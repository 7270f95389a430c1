"""A rule and a stock of relays for a walker who measures the link on the way."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from . import _card, _plan_checks
from ._trail import Trail
from .caution import Caution, in_metres
from .chain import MAX_STOCK, checked_reliability, out_of_reach
from .fit import FittedGround
from .ground import Ground, Link, Radio, link_between
from .walk import Walker, measure

# One rule for every site, chosen on measured walks. docs/field-trial.md has the evidence.
_STEP_M, _STRIKES, _HEADROOM_DB = 20, 3, 10
# The stock is sized for this much trouble.
_WORSE_DB, _SHADOW_M, _NOISE_DB = 5, 100, 3
_WALKS, _MOST_RELIABILITY = 4000, 0.995  # which leaves 20 walks in the tail


@dataclass(frozen=True, eq=False)
class WalkPlan:
    """How many relays to carry, and when to drop one. :func:`plan_walk` makes it.

    Attributes:
        n_relays (int): The stock.
        step_m (float): The distance between checks.
        strikes (int): After this many failed checks in a row, go back to the last that passed, and drop a relay.
        pass_dbm (float): The weakest signal that passes a check: the sensitivity, the margin, and 10 dB more.
        cautions (tuple of Caution): Every doubt about the survey, the fit and this plan, the serious ones first.
        ground (Ground): As given.
        radio (Radio): As given.
    """

    n_relays: int
    step_m: float
    strikes: int
    pass_dbm: float
    cautions: tuple[Caution, ...] = field(repr=False)
    ground: Ground = field(repr=False)
    radio: Radio = field(repr=False)
    _stock_is_for: str = field(repr=False)

    def summary(self) -> str:
        """Return the stock, the rule and what was assumed, in a few sentences of Markdown."""
        text = (
            f"Carry **{_card.relays(self.n_relays)}**, and check the link every **{self.step_m:g} m**. A check passes "
            f"at {self._pass_mark}. After **{self.strikes} failures in a row**, go back to the last pass and drop a "
            f"relay.\n\n{self._stock_is_for} The simulation made the ground {_WORSE_DB} dB worse, with shadows of "
            f"{_SHADOW_M} m and {_NOISE_DB} dB of noise in each reading. With every relay placed, the chain carries at "
            f"most {self.radio.bit_rate / (self.n_relays + 1):,.0f} bits per second, one hop at a time."
        )
        return _card.warned(text, self.cautions)

    def card(self) -> str:
        """Return a page of HTML to print and carry, with the rule, a row for each relay, and the cautions."""
        steps = [
            f"Every {self.step_m:g} m, and at the sink, read one packet sent by the node that you placed last, at a "
            f"relay's height. It passes at {self._pass_mark}. A lost packet fails. Mark the last spot that passed.",
            f"After {self.strikes} failures in a row, or one at the sink, go back to that spot and drop a relay. It is "
            "now the last node, so make it send the test packets.",
            "**If nothing has passed** since the last node, go back half-way from the first check to that node. Drop "
            "the relay there, as high and clear as you can. If it still fails, check the batteries and antennas.",
            "**If the bag runs out,** walk on and try the sink. If no packet arrives there, note the last spot that "
            "passed, and come back to it with more relays.",
        ]
        table = [("relay", "from the source (m)", "reading"), *((k + 1, "", "") for k in range(self.n_relays))]
        return _card.page(self.summary(), steps, [*table, ("sink", "", "")], self.radio, self.cautions)

    @property
    def _pass_mark(self) -> str:
        mark = f"**{self.pass_dbm:g} dBm** or stronger"
        if self.radio.least_snr_db is None:
            return mark
        snr = self.radio.least_snr_db + self.pass_dbm - self.radio.sensitivity_dbm
        if snr > 5:  # a LoRa radio's SNR stops rising soon after, and its RSSI is sound this far above the noise
            return f"{mark}, with an SNR of **5 dB** or more"
        return f"{mark}, with an SNR of **{snr:.3g} dB** or more (check both: some radios count noise as RSSI)"


def plan_walk(ground: Ground, radio: Radio, length: Any, reliability: float = 0.95) -> WalkPlan:
    """Return a rule for measuring on the way, and the stock of relays that it needs.

    The rule finds the places, so the ground only sets the step and sizes the bag. The stock is the least that connects
    this share of 4,000 seeded walks, on ground 5 dB worse, with shadows of 100 m and 3 dB of noise in each reading. A
    walk that calls for one relay more counts as failed.

    Args:
        ground, radio, length: As for :func:`plan_chain`.
        reliability: The share of those walks that must connect, at most 0.995. It is no promise about real ground.

    Returns:
        A :class:`WalkPlan`.

    Raises:
        OutOfReachError: If no stock of up to 200 is enough.

    Examples:
        >>> ground = rl.field.Ground(intercept_db=32, exponent=3, db_per_m=0.02, scatter_db=7)
        >>> rl.field.plan_walk(ground, rl.field.Radio.lora(7), (1000, 2000))
        WalkPlan(n_relays=4, step_m=20.0, strikes=3, pass_dbm=-114.5)
    """
    trail = Trail(length)
    if checked_reliability(reliability) > _MOST_RELIABILITY:
        raise ValueError(f"reliability must be at most {_MOST_RELIABILITY} for a walk, got {reliability}")
    far_end = trail.far_end(0)
    worse, hop = _worse_link(ground, radio)
    hop = min(hop, far_end)
    # A round number, with 4 to 50 steps in a hop, and at most about 500 in the trail.
    step_m = float(f"{max(np.clip(_STEP_M, hop / 50, hop / 4), far_end / 500):.1g}")

    def enough(trail: Trail) -> Any:
        """Return the share of the walks that connect, for each stock from 0 up."""
        walker = Walker(np.random.default_rng(0), _SHADOW_M, step_m, _STRIKES, _HEADROOM_DB, _NOISE_DB)
        lengths = trail.length.ppf((np.arange(_WALKS) + 0.5) / _WALKS)
        connected, dropped = measure(worse, lengths, walker, MAX_STOCK + 1)
        return np.bincount(dropped[connected], minlength=MAX_STOCK + 2)[:-1].cumsum() / _WALKS

    shares = enough(trail)
    stock = int(np.searchsorted(shares, min(reliability, shares[-1])))
    stock_is_for = (
        f"That stock sufficed in {_card.percent(shares[stock])} of simulated walks on {_card.lengths(trail, far_end)}"
    )
    if trail.shortest < trail.longest:
        stock_is_for += f", and {_card.percent(enough(Trail(far_end))[stock])} at {in_metres(far_end)}"
    cautions = _plan_checks.cautions(ground, radio, np.array([hop]), stock, *_plan_checks.weak(shares[stock]))
    pass_dbm = round(radio.sensitivity_dbm + radio.margin_db + _HEADROOM_DB, 6)
    plan = WalkPlan(stock, step_m, _STRIKES, pass_dbm, cautions, ground, radio, f"{stock_is_for}.")
    if shares[stock] < reliability:
        raise out_of_reach(reliability, shares[stock], plan)
    return plan


def _worse_link(ground: Ground, radio: Radio) -> tuple[Link, float]:
    """Return the link that sizes the stock, and the hop at which half of its checks pass."""
    link = link_between(ground, radio)
    link = replace(link, spare_db=link.spare_db - _WORSE_DB)
    hop = float(link.reach(_HEADROOM_DB / link.scatter_db))
    # The exponential law has no spreading, so nearer than the survey it misses how much stronger a signal gets.
    if isinstance(ground, FittedGround) and ground.law == "exponential" and hop < ground.survey.distance_m.min():
        return _worse_link(ground._rivals["power"], radio) if "power" in ground._rivals else (link, hop)
    return link, hop
