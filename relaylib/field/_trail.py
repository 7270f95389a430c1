"""The length of the walk, known or random."""

from typing import Any

import numpy as np
import scipy

from .. import _checks
from .._lengths import Quadrature, checked_distribution, checked_ends

_LONGEST_M = 1e8


class Trail(Quadrature):
    """Takes a number, a pair (shortest, longest), or a SciPy distribution."""

    def __init__(self, length: Any) -> None:
        if not (ends := checked_ends(length)) and not hasattr(length, "support"):
            ends = (_checks.positive("length", length),) * 2
        if ends and ends[0] == ends[1]:  # a known length is a range too narrow to matter
            length = scipy.stats.uniform(start := ends[1] * (1 - 1e-12), ends[1] - start)
        length = checked_distribution(length)
        if not (median := length.ppf(0.5)) < _LONGEST_M:
            raise ValueError(f"length must be in metres, and under {_LONGEST_M:g}; got about {median:g}")
        super().__init__(length)
        self.shortest, end = ends or map(float, length.support())
        self.longest = end if np.isfinite(end) else min(float(length.isf(1e-12)), 1e300)

    def far_end(self, last_relay: float) -> float:
        """Return the longest length or, if there is none, the one that 1 in 100 of the walks past this relay exceed."""
        if np.isfinite(self.length.support()[1]):
            return self.longest
        return float(self.length.isf(max(0.01 * self.length.sf(last_relay), 1e-15)))
