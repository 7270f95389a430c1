"""What the paper prints, in numbers and in claims, and the rules by which a recomputation is judged against it."""

import json
from collections.abc import Callable
from importlib import resources
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

EVERY_DIGIT = "matches every digit"
GRID_STEPS = "within one or two grid steps"
SAMPLING = "within sampling error"
HOLDS = "holds numerically"
TREND = "trend holds"
DIFFERS = "differs"
UNCHECKED = "not checkable"
NOT_FOUND = "not found"

STEP = 0.001  # the paper's grid of hops, in mean lengths

Printed = dict[str, Any]
Evidence = tuple[str, bool]  # what the computation found, and whether that agrees with the claim


class Claim(NamedTuple):
    kind: str
    item: str
    printed: str
    link: str
    test: Callable[[], Evidence]
    cause: str = NOT_FOUND  # why the test fails, if it does


def printed() -> Printed:
    """Return a fresh copy of the numbers that the paper prints.

    ``"placements"`` has the rows of Tables 1 to 6 (``first`` and ``last`` are the positions shown on either
    side of the dots), ``"offline"`` the rows of Table 7, and ``"text"`` the numbers in the running text, as
    strings that keep their digits.

    Examples:
        >>> rl.paper.printed()["text"]["rate_loss_bound"]
        '0.3685'
    """
    values: Printed = json.loads(resources.files(__package__).joinpath("printed.json").read_text(encoding="utf-8"))
    return values


def checked_printed(values: Printed | None) -> Printed:
    if values is None:
        return printed()
    if not isinstance(values, dict) or not {"placements", "offline", "text"} <= values.keys():
        raise TypeError(f"values must be a dictionary shaped like paper.printed(), got {values!r:.80}")
    return values


def on_grid(shown: ArrayLike, ours: ArrayLike, step: float) -> str:
    """Judge lists of grid values by their largest distance, in steps."""
    if np.shape(shown) != np.shape(ours):
        return DIFFERS
    steps = np.rint(np.abs(np.subtract(shown, ours)) / step).max(initial=0)
    return EVERY_DIGIT if steps == 0 else GRID_STEPS if steps <= 2 else DIFFERS


def by_digits(shown: str, ours: float, step: float = 0.0) -> str:
    """Judge one number: rounded to the printed decimals, and failing that, in grid steps."""
    if f"{ours:.{len(shown.partition('.')[2])}f}" == shown:
        return EVERY_DIGIT
    return GRID_STEPS if abs(float(shown) - ours) < 2.5 * step else DIFFERS


def close(ours: ArrayLike, other: ArrayLike, tolerance: float, route: str) -> Evidence:
    agrees = bool(np.allclose(ours, other, rtol=tolerance, atol=0))
    return f"{'agrees' if agrees else 'disagrees'} with {route} to within {tolerance:g}", agrees


def everywhere(holds: ArrayLike, cases: str) -> Evidence:
    results = np.asarray(holds)
    return f"true in {results.sum()} of {results.size} {cases}", bool(results.size and results.all())
