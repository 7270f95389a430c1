"""Tables 1 to 7, recomputed on the paper's grid."""

from typing import Any

import numpy as np
import pandas as pd

from ..comparison import compare_with_offline, excess_percent
from ..grid import GridPolicy, grid_policy
from ._inferred import sorted_policy
from ._printed import DIFFERS, EVERY_DIGIT, GRID_STEPS, SAMPLING, Printed, checked_printed, on_grid

LINE_LENGTH = 10
SAMPLES = 10_000
_THREE_SIGMA_TAIL = 0.00135


def placement_table(values: Printed | None = None) -> pd.DataFrame:
    """Return the twelve walks of Tables 1 to 6, printed and recomputed, with verdicts.

    A printed column, such as ``relays``, has its recomputed twin in ``our_relays``. ``verdict`` is the worse
    of ``position_verdict`` (which also needs the same number of relays) and ``state_verdict``. Those use
    the paper's method. The columns ``sorted_relays``, ``sorted_first``, ``sorted_last``, ``sorted_states``
    and ``sorted_verdict`` are the same for the inferred :func:`sorted_policy`.

    Args:
        values (dict): Values to judge in place of :func:`printed`.

    Examples:
        >>> int((rl.paper.placement_table().verdict == "matches every digit").sum())
        7
    """
    return pd.DataFrame([row | _recompute_walk(row) for row in checked_printed(values)["placements"]])


def _recompute_walk(row: dict[str, Any]) -> dict[str, Any]:
    ours, inferred = (_printed_part(solve(row["lam"], row["xi"]), row) for solve in (grid_policy, sorted_policy))
    return {
        **{f"our_{name}": value for name, value in ours.items()},
        **_verdicts(ours, row),
        **{f"sorted_{name}": value for name, value in inferred.items()},
        "sorted_verdict": _verdicts(inferred, row)["verdict"],
    }


def _printed_part(policy: GridPolicy, row: dict[str, Any]) -> dict[str, Any]:
    """Return as much of the policy's walk as the row prints."""
    positions = policy.deploy(LINE_LENGTH).positions.round(3).tolist()
    return {
        "relays": len(positions),
        "first": positions[: len(row["first"])],
        "last": positions[len(positions) - len(row["last"]) :],
        "states": policy.visited_states(LINE_LENGTH)[: len(row["states"])].tolist(),
    }


def _verdicts(walk: dict[str, Any], row: dict[str, Any]) -> dict[str, str]:
    same_count = walk["relays"] == row["relays"]
    by_position = on_grid(row["first"] + row["last"], walk["first"] + walk["last"], 0.001) if same_count else DIFFERS
    by_state = on_grid(row["states"], walk["states"], 0.01)
    worse = max(by_position, by_state, key=[EVERY_DIGIT, GRID_STEPS, DIFFERS].index)
    return {"position_verdict": by_position, "state_verdict": by_state, "verdict": worse}


def offline_table(values: Printed | None = None) -> pd.DataFrame:
    """Return the fourteen rows of Table 7, printed and by quadrature, with verdicts.

    ``our_mean_excess`` and ``our_max_excess`` use the grid's rounded states, as the paper appears to; the
    ``true_`` columns use the true H. A maximum is given as the median over runs of 10,000 samples.
    Each ``z_`` column is the printed value's distance from ours in standard errors at 10,000 samples, and
    ``p_max_excess`` is the chance of a maximum at least as far out as the printed one.

    Args:
        values (dict): Values to judge in place of :func:`printed`.
    """
    return pd.DataFrame([row | _recompute_comparison(row) for row in checked_printed(values)["offline"]])


def _recompute_comparison(row: dict[str, Any]) -> dict[str, Any]:
    policy = grid_policy(row["lam"], row["xi"])
    rounded = compare_with_offline(policy, rounded_states=True)
    none = rounded.no_relay_probability
    columns = {  # expectation, standard deviation of one sample, half of the last printed digit
        "mean_excess": (rounded.mean_excess_percent, rounded.std_excess_percent, 5e-5),
        "mean_relays": (rounded.mean_relays, rounded.std_relays, 5e-5),
        "no_relay": (SAMPLES * none, SAMPLES * np.sqrt(none * (1 - none)), 0.5),
    }
    result: dict[str, Any] = {"true_mean_excess": compare_with_offline(policy).mean_excess_percent}
    same_digits = within_error = True
    for name, (ours, spread, half_digit) in columns.items():
        z = (row[name] - ours) / max(spread / np.sqrt(SAMPLES), half_digit)
        result |= {f"our_{name}": ours, f"z_{name}": z}
        same_digits &= abs(row[name] - ours) <= half_digit
        within_error &= abs(z) <= 3
    result["true_max_excess"] = _maximum(policy, row["max_excess"], rounded_states=False)[0]
    result["our_max_excess"], result["p_max_excess"] = _maximum(policy, row["max_excess"], rounded_states=True)
    same_digits &= abs(row["max_excess"] - result["our_max_excess"]) <= 5e-5
    within_error &= result["p_max_excess"] >= _THREE_SIGMA_TAIL
    return result | {"verdict": EVERY_DIGIT if same_digits else SAMPLING if within_error else DIFFERS}


def _maximum(policy: GridPolicy, shown: float, rounded_states: bool) -> tuple[float, float]:
    """Return the median of the largest excess in 10,000 samples, and the tail probability of the printed one."""
    edges = 20 * np.linspace(0, 1, 100_001) ** 2  # finest on short lines, where the peaks are
    excess = excess_percent(policy, (edges[1:] + edges[:-1]) / 2, rounded_states)
    order = excess.argsort()
    excess, mass = excess[order], -np.diff(np.exp(-edges))[order]
    none_larger = np.append(0, mass.cumsum() / mass.sum()) ** SAMPLES
    below, through = np.searchsorted(excess, [shown - 5e-5, shown + 5e-5])
    median = excess[np.searchsorted(none_larger, 0.5) - 1]
    return float(median), max(0.0, float(min(none_larger[through], 1 - none_larger[below])))
