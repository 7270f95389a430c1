"""The ground's law of path loss, a packet radio, and the chance that one link between two of them works."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .. import _checks
from .._checks import Floats
from .caution import Caution

MIN_LINK_SCATTER_DB = 0.1
THERMAL_NOISE_DBM = -174  # in one hertz, at room temperature
_LORA_NOISE_FIGURE_DB, _LORA_CODING_RATE = 6, 4 / 5


@dataclass(frozen=True)
class Ground:
    r"""A mean loss of :math:`A + 10 \eta \log_{10} \max(r, 1) + \alpha r` dB over r metres, with Gaussian shadowing.

    It joins the paper's exponential law to a power law, as §6.1 does after Franceschetti, Bruck and Schulman (2004).

    Args:
        intercept_db: :math:`A`, about the loss at one metre.
        exponent: :math:`\eta`: 2 in free space, and 0 for the paper's exponential law.
        db_per_m: :math:`\alpha`: 0 for a pure power law.
        scatter_db: The standard deviation of the shadowing.

    Examples:
        >>> rl.field.Ground(intercept_db=40, exponent=3, db_per_m=0.05, scatter_db=8).loss_db(100)
        105.0
    """

    intercept_db: float
    exponent: float
    db_per_m: float
    scatter_db: float

    def __post_init__(self) -> None:
        _checks.finite("intercept_db", self.intercept_db)
        _checks.non_negative("scatter_db", self.scatter_db)
        if _checks.non_negative("exponent", self.exponent) + _checks.non_negative("db_per_m", self.db_per_m) == 0:
            raise ValueError("exponent or db_per_m must be positive, so that loss grows with distance; got 0 for both")

    def loss_db(self, distance_m: ArrayLike) -> Any:
        """Return the mean loss over a distance."""
        metres = _checks.non_negative_array("distance_m", distance_m)
        return _checks.unwrap(terms_of(metres) @ [self.intercept_db, self.exponent, self.db_per_m])

    def simulate_loss_db(self, distance_m: ArrayLike, seed: int = 0) -> Any:
        """Return one made-up reading at each distance: the mean loss, plus independent shadowing."""
        return np.random.default_rng(_checks.count("seed", seed)).normal(self.loss_db(distance_m), self.scatter_db)

    def cautions_for(self, hops_m: ArrayLike) -> tuple[Caution, ...]:
        """Return every doubt about using this ground for hops of these lengths."""
        detail = "The ground is as you typed it, and nothing here tests it against a measurement."
        return (Caution("no-survey", "There is no survey.", detail),)


@dataclass(frozen=True)
class Radio:
    """A packet radio, the same at every node.

    Args:
        power_dbm: Transmit power of each node.
        sensitivity_dbm: The weakest signal that it decodes at this bit rate.
        bit_rate: Bits per second over one hop.
        antenna_dbi: Gain of each antenna, beyond any that the survey's losses already include.
        margin_db: Kept in hand for fast fading, rain and ageing batteries.
        least_snr_db: The SNR at that sensitivity, if the radio reports one. :meth:`lora` sets it.

    Examples:
        >>> rl.field.Radio(power_dbm=14, sensitivity_dbm=-123, bit_rate=5470, antenna_dbi=2, margin_db=10).budget_db
        131.0
    """

    power_dbm: float
    sensitivity_dbm: float
    bit_rate: float
    antenna_dbi: float = 0
    margin_db: float = 0
    least_snr_db: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        _checks.finite("power_dbm", self.power_dbm)
        _checks.positive("bit_rate", self.bit_rate)
        _checks.finite("antenna_dbi", self.antenna_dbi)
        _checks.non_negative("margin_db", self.margin_db)
        if _checks.finite("sensitivity_dbm", self.sensitivity_dbm) > 0:
            raise ValueError(f"sensitivity_dbm must be negative, such as -123, got {self.sensitivity_dbm}")
        if self.least_snr_db is not None:
            _checks.finite("least_snr_db", self.least_snr_db)

    @classmethod
    def lora(
        cls,
        spreading_factor: int,
        bandwidth_khz: float = 125,
        power_dbm: float = 14,
        *,
        antenna_dbi: float = 0,
        margin_db: float = 0,
    ) -> "Radio":
        """Return a LoRa radio, with its sensitivity and bit rate worked out.

        The least SNR is that of Semtech's SX1276 data sheet: -7.5 dB at a spreading factor of 7, and 2.5 dB less for
        each step up. The noise is the thermal noise in the band plus 6 dB, and the coding rate is 4/5.

        Examples:
            >>> rl.field.Radio.lora(7)
            Radio(power_dbm=14, sensitivity_dbm=-124.5, bit_rate=5468.75, antenna_dbi=0, margin_db=0)
        """
        factor = _checks.count("spreading_factor", spreading_factor, least=5, most=12)
        if not 7 <= _checks.finite("bandwidth_khz", bandwidth_khz) <= 1625:
            raise ValueError(f"bandwidth_khz must be in kHz, from 7.8 to 1625, such as 125; got {bandwidth_khz}")
        hertz, least_snr = 1000 * bandwidth_khz, -7.5 - 2.5 * (factor - 7)
        noise = THERMAL_NOISE_DBM + 10 * math.log10(hertz) + _LORA_NOISE_FIGURE_DB
        bit_rate = factor * hertz / 2**factor * _LORA_CODING_RATE
        return cls(power_dbm, round(noise + least_snr, 1), bit_rate, antenna_dbi, margin_db, least_snr)

    @property
    def budget_db(self) -> float:
        """The most loss that a link survives, which is power and both antennas, less sensitivity and margin."""
        return float(self.power_dbm + 2 * self.antenna_dbi - self.sensitivity_dbm - self.margin_db)

    def link_probability(self, ground: Ground, distance_m: ArrayLike) -> Any:
        """Return the chance that one hop of this length works."""
        return _checks.unwrap(link_between(ground, self).chance(_checks.non_negative_array("distance_m", distance_m)))


def terms_of(metres: Floats) -> Floats:
    """Return what the intercept, the exponent and the loss per metre each multiply, along a last axis."""
    return np.stack((np.ones_like(metres), 10 * np.log10(np.maximum(metres, 1)), metres), axis=-1)


def normal_hazard(score: Floats) -> Floats:
    """Return the normal density over the normal distribution function, without underflow."""
    ratio: Floats = np.sqrt(2 / np.pi) / special.erfcx(-np.minimum(score, 35) / np.sqrt(2))
    return ratio


@dataclass(frozen=True)
class Link:
    """One hop as the solvers see it, with no checks. ``spare_db`` is the budget less the intercept."""

    spare_db: float
    exponent: float
    db_per_m: float
    scatter_db: float

    def score(self, metres: Floats) -> Floats:
        """Return the margin, in standard deviations of the shadowing."""
        return np.asarray(terms_of(metres) @ [self.spare_db, -self.exponent, -self.db_per_m]) / self.scatter_db

    def chance(self, metres: Floats) -> Floats:
        chance: Floats = special.ndtr(self.score(metres))
        return chance

    def log_slope(self, metres: Floats) -> Floats:
        """Return the derivative of the logarithm of the chance."""
        steepness = 10 / np.log(10) * self.exponent * (metres > 1) / np.maximum(metres, 1) + self.db_per_m
        slope: Floats = -normal_hazard(self.score(metres)) * steepness / self.scatter_db
        return slope

    def reach(self, scores: ArrayLike) -> Floats:
        """Return roughly the lengths at which the score falls to these values."""
        metres = np.geomspace(1e-3, 1e9, 1200)
        return np.asarray(np.interp(-np.asarray(scores, dtype=float), -self.score(metres), metres))


def link_between(ground: Ground, radio: Radio) -> Link:
    _checks.instance("ground", ground, Ground, "be a relaylib.field.Ground")
    _checks.instance("radio", radio, Radio, "be a relaylib.field.Radio")
    if ground.scatter_db < MIN_LINK_SCATTER_DB:
        raise ValueError(
            f"a chance needs a scatter_db of at least {MIN_LINK_SCATTER_DB}, got {ground.scatter_db:.2g}. Real "
            "ground scatters by several dB; a survey with none holds a formula's values, not readings"
        )
    return Link(radio.budget_db - ground.intercept_db, ground.exponent, ground.db_per_m, ground.scatter_db)
