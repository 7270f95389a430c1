"""Fit a law of path loss to a survey, and say how far to trust it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import Floats
from . import _regression
from ._fit_checks import STRONG_EVIDENCE, Evidence
from ._regression import LAWS, Estimate
from ._shadows import find_shadows
from .caution import Caution, in_metres
from .ground import Ground, terms_of
from .survey import Survey


@dataclass(frozen=True)
class FittedGround(Ground):
    """A :class:`Ground` that comes from a survey. :func:`fit_ground` makes it.

    Attributes:
        law (str): ``"exponential"``, ``"power"`` or ``"mixed"``.
        bic (dict): Each law's Bayesian information criterion above the best. Within 2 is a tie.
        covariance: Of the intercept, exponent, loss per metre and scatter, if the law is the right one. It allows for
            the shadowing that nearby readings share.
        cautions (tuple of Caution): Doubts about the survey and the fit.
        passed (tuple of str): What was tested and found in order. A test that the survey is too small for is in neither
            tuple.
        survey (Survey): The readings.
    """

    law: str
    bic: dict[str, float] = field(repr=False, compare=False)
    covariance: Floats = field(repr=False, compare=False)
    cautions: tuple[Caution, ...] = field(repr=False)
    passed: tuple[str, ...] = field(repr=False)
    survey: Survey = field(repr=False)
    _rivals: dict[str, Ground] = field(repr=False, compare=False)  # the other laws that the survey cannot rule out

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each of the ground's four numbers, by name; 0 for one that the law fixes."""
        names = ("intercept_db", "exponent", "db_per_m", "scatter_db")
        return dict(zip(names, np.sqrt(self.covariance.diagonal()).tolist(), strict=True))

    def loss_error_db(self, distance_m: ArrayLike) -> Any:
        """Return the standard error of the mean loss over a distance."""
        terms = terms_of(_checks.non_negative_array("distance_m", distance_m))
        return _checks.unwrap(np.sqrt(np.sum(terms @ self.covariance[:3, :3] * terms, axis=-1)))

    def cautions_for(self, hops_m: ArrayLike) -> tuple[Caution, ...]:
        """Return the fit's cautions, and one more if the longest of these hops lies outside the survey."""
        hop = _checks.non_negative_array("hops_m", hops_m).max(initial=0)
        nearest, farthest = self.survey.distance_m.min(), self.survey.distance_m.max()
        if hop > farthest:
            detail = f"It ends at {in_metres(farthest)}, and the plan has a hop of {in_metres(hop)}. Survey that far."
            outside = Caution("short-survey", "The survey is too short.", detail, bool(hop > 1.5 * farthest))
        elif hop < nearest:
            detail = (
                f"It starts at {in_metres(nearest)}, and no hop is over {in_metres(hop)}. Add readings from that near."
            )
            outside = Caution("far-survey", "The survey starts too far out.", detail, bool(1.5 * hop < nearest))
        else:
            return self.cautions
        return (*self.cautions, outside)


def fit_ground(survey: Survey, law: str = "best") -> FittedGround:
    """Fit the mean loss and the scatter, with the exponent and the loss per metre kept at zero or more.

    The fit is by least squares. If the survey has a floor, it maximises the truncated normal likelihood instead, which
    allows for the packets that never arrived. If readings at one place are alike, the place counts about once, however
    many packets were logged there.

    Args:
        survey (Survey): From :func:`read_survey`.
        law: ``"exponential"``, ``"power"``, ``"mixed"``, or ``"best"`` for the one with the least BIC.

    Returns:
        A :class:`FittedGround`.

    Examples:
        >>> import pandas as pd
        >>> log = pd.DataFrame({"m": [10, 10, 100, 100, 1000, 1000], "dB": [65, 75, 95, 105, 125, 135]})
        >>> ground = rl.field.fit_ground(rl.field.read_survey(log, distance="m", loss="dB"))
        >>> ground.law, round(ground.intercept_db), round(ground.exponent, 2)
        ('power', 40, 3.0)
        >>> [caution.kind for caution in ground.cautions]
        ['few-distances']
    """
    _checks.instance("survey", survey, Survey, "come from relaylib.field.read_survey")
    if law not in ("best", *LAWS):
        raise ValueError(f"law must be 'best', 'exponential', 'power' or 'mixed', got {law!r}")
    metres, loss, ceiling = survey.distance_m, survey.loss_db, survey.floor_loss_db
    terms = terms_of(metres)
    laws = _laws_to_fit(survey, law)
    widest = _regression.fit(laws[-1], terms, loss, np.ones(len(loss)), ceiling)
    shadows = find_shadows(metres, terms[:, LAWS[widest.law]], _regression.residuals(widest, terms, loss, ceiling))
    estimates = {name: _regression.fit(name, terms, loss, shadows.weights, ceiling) for name in laws}
    places = float(shadows.weights.sum())
    # How many places are worth one independent one.
    effect = max(1.0, _regression.absorbed(widest.law, terms, shadows) / len(LAWS[widest.law]))
    bics = {name: estimate.bic(places, effect) for name, estimate in estimates.items() if estimate.settled}
    chosen = estimates[min(bics, key=lambda name: bics[name], default="power") if law == "best" else law]
    _require_a_law(chosen, survey)

    # A fit follows the shadows in part, so its errors understate the scatter. Three places cannot show by how much.
    absorbed = _regression.absorbed(chosen.law, terms, shadows) if shadows.place.max() > 2 else len(LAWS[chosen.law])
    scatter = chosen.scatter * float(np.sqrt(places / max(places - absorbed, places / 4)))
    errors = _regression.residuals(chosen, terms, loss, ceiling)
    findings = Evidence(survey, terms, estimates, bics, chosen, errors, shadows.weights, effect).findings()
    intercept_db, exponent, db_per_m = chosen.coefficients.tolist()
    return FittedGround(
        intercept_db,
        exponent,
        db_per_m,
        scatter,
        law=chosen.law,
        bic={name: bic - min(bics.values()) for name, bic in bics.items()},
        covariance=_regression.covariance(replace(chosen, scatter=scatter), terms, ceiling, shadows),
        cautions=(*survey.cautions, *(finding for finding in findings if isinstance(finding, Caution))),
        passed=tuple(finding for finding in findings if isinstance(finding, str)),
        survey=survey,
        _rivals={
            name: Ground(*np.append(estimates[name].coefficients, estimates[name].scatter))
            for name, bic in bics.items()
            if name != chosen.law and bic < min(bics.values()) + STRONG_EVIDENCE
        },
    )


def _laws_to_fit(survey: Survey, wanted: str) -> list[str]:
    """Return each law that the survey can determine, with a reading to spare for the scatter."""
    distances = len(np.unique(np.maximum(survey.distance_m, 1)))
    most_unknowns = min(distances, len(survey.rows) - 1)
    if most_unknowns < (needed := len(LAWS.get(wanted, LAWS["power"]))):
        raise ValueError(
            f"a fit needs at least {needed + 1} readings at {needed} different distances of 1 m or more, got "
            f"{len(survey.rows):,} at {distances}. {survey.summary()}"
        )
    return [law for law, used in LAWS.items() if len(used) <= most_unknowns]


def _require_a_law(chosen: Estimate, survey: Survey) -> None:
    if not chosen.settled:
        raise ValueError(
            "the readings crowd against the receiver's floor, so they cannot show how much lies beyond it. Check the "
            "floor, and add readings from nearer in, where few packets are lost"
        )
    if np.ptp(terms_of(survey.distance_m) @ chosen.coefficients) < 1e-6:
        order = np.argsort(survey.distance_m)
        near, far = (half.mean() for half in np.array_split(survey.loss_db[order], 2))
        raise ValueError(
            f"the loss does not grow with distance: it averages {near:.0f} dB in the nearer half of the survey, and "
            f"{far:.0f} dB in the farther. Check that the columns are the right ones, that distances are from the "
            "fixed radio, and that a loss is not an RSSI without its minus sign"
        )
