"""Fit one law of path loss by maximum likelihood, with or without a receiver's floor.

A reading is y = x·β + σz, where x = (1, 10 log₁₀ r, r) and z is standard normal. It is logged only if y is below the
ceiling u that the floor sets. With a weight w for each reading, the log-likelihood is, up to a constant,

    -Σ w [log σ + z²/2 + log Φ((u - x·β) / σ)].
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from .._checks import Floats
from ._shadows import Shadows
from .ground import normal_hazard

# Which of the intercept, the exponent and the loss per metre each law uses.
LAWS = {"exponential": [0, 2], "power": [0, 1], "mixed": [0, 1, 2]}

_LEAST_SCATTER = 1e-9  # keeps the likelihood finite for readings that lie exactly on a law
_MOST_SCATTER = 50.0  # a fit that gets here has run away


@dataclass(frozen=True)
class Estimate:
    """A law's intercept, exponent and loss per metre, and the scatter of greatest likelihood."""

    law: str
    coefficients: Floats
    scatter: float
    log_likelihood: float
    settled: bool = True

    def bic(self, places: float, design_effect: float) -> float:
        return float((len(LAWS[self.law]) + 1) * np.log(places) - 2 * self.log_likelihood / design_effect)


def fit(law: str, terms: Floats, loss: Floats, weights: Floats, ceiling: Floats | None) -> Estimate:
    """Fit by least squares, and then allow for the ceiling if there is one."""
    used, root, coefficients = LAWS[law], np.sqrt(weights), np.zeros(3)
    bounds = np.array([-np.inf, 0, 0])[used], np.inf
    coefficients[used] = optimize.lsq_linear(terms[:, used] * root[:, None], loss * root, bounds, "bvls").x
    scatter = max(float(np.average((loss - terms @ coefficients) ** 2, weights=weights)) ** 0.5, _LEAST_SCATTER)
    plain = Estimate(law, coefficients, scatter, -weights.sum() * (np.log(scatter) + 0.5))
    return plain if ceiling is None else truncated(plain, terms, loss, weights, ceiling)


def truncated(start: Estimate, terms: Floats, loss: Floats, weights: Floats, ceiling: Floats) -> Estimate:
    """Maximise the likelihood of the readings, given that each is below its ceiling."""
    if start.scatter < 1e-6:
        return start
    used = LAWS[start.law]
    centre, spread = np.r_[0, terms[:, used[1:]].mean(axis=0)], np.r_[1, terms[:, used[1:]].std(axis=0) + 1e-12]
    design = (terms[:, used] - centre) / spread * start.scatter  # so that every unknown has a like effect
    shares = weights / weights.sum()

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        mean, scatter = design @ unknowns[:-1], np.exp(unknowns[-1])
        error, room = (loss - mean) / scatter, (ceiling - mean) / scatter
        hazard = normal_hazard(room)
        gradient = np.append(-(shares * (error + hazard)) @ design / scatter, shares @ (1 - error**2 - hazard * room))
        return unknowns[-1] + shares @ (error**2 / 2 + special.log_ndtr(room)), gradient

    guess = start.coefficients[used] * spread
    guess[0] += centre @ start.coefficients[used]
    bounds = [(None, None), *[(0, None)] * (len(used) - 1), (np.log(_LEAST_SCATTER), np.log(_MOST_SCATTER))]
    found = optimize.minimize(
        cost,
        np.append(guess / start.scatter, np.log(start.scatter)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"ftol": 1e-13, "gtol": 1e-7, "maxiter": 300},
    )
    coefficients, scatter = np.zeros(3), float(np.exp(found.x[-1]))
    coefficients[used] = found.x[:-1] * start.scatter / spread
    coefficients[0] -= centre @ coefficients[used]
    free = np.r_[True, found.x[1:-1] > 0, True]
    settled = bool(np.abs(found.jac[free]).max() < 1e-4 and scatter < 0.99 * _MOST_SCATTER)
    return Estimate(start.law, coefficients, scatter, -weights.sum() * float(found.fun), settled)


def residuals(estimate: Estimate, terms: Floats, loss: Floats, ceiling: Floats | None) -> Floats:
    """Return each reading less what the law expects of a packet that arrives."""
    mean = terms @ estimate.coefficients
    if ceiling is not None:
        mean -= estimate.scatter * normal_hazard((ceiling - mean) / estimate.scatter)
    return loss - mean


def covariance(estimate: Estimate, terms: Floats, ceiling: Floats | None, shadows: Shadows) -> Floats:
    """Return the covariance F⁻¹ V F⁻¹ of the three coefficients and the scatter.

    F is the Fisher information, and V the variance of the log-likelihood's gradient. For independent readings V = F.
    """
    mean, scatter = terms @ estimate.coefficients, estimate.scatter
    room = np.full(len(terms), 35.0) if ceiling is None else np.minimum((ceiling - mean) / scatter, 35)
    hazard = normal_hazard(room)
    # The first four moments of a standard normal z that is cut off above `room`.
    first, second = -hazard, 1 - room * hazard
    third, fourth = -(room**2 + 2) * hazard, 3 - (room**3 + 3 * room) * hazard
    # A reading's gradient is (x z, z²) / σ, less its mean. Split it into a part that follows z, and the rest of z².
    spread = np.sqrt(second - first**2)
    linear = np.column_stack((terms[:, LAWS[estimate.law]] * spread[:, None], (third - first * second) / spread))
    square = np.zeros_like(linear)
    square[:, -1] = np.sqrt(np.maximum(fourth - second**2 - linear[:, -1] ** 2, 0))

    information = linear.T * shadows.weights @ linear + square.T * shadows.weights @ square
    variance = shadows.variance_of_sum(linear) + shadows.variance_of_sum(square, squared=True)
    size = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
    inverse = np.linalg.inv(information / size) / size
    result, used = np.zeros((4, 4)), [*LAWS[estimate.law], 3]
    result[np.ix_(used, used)] = scatter**2 * inverse @ variance @ inverse
    return result


def absorbed(law: str, terms: Floats, shadows: Shadows) -> float:
    """Return how many readings' worth of variance the law's own coefficients absorb: one each, if none is shared."""
    design = terms[:, LAWS[law]] / np.abs(terms[:, LAWS[law]]).max(axis=0)
    return float(np.trace(np.linalg.solve(design.T * shadows.weights @ design, shadows.variance_of_sum(design))))
