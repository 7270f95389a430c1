"""The paper's printed results, recomputed and judged."""

from ._inferred import replay_offline, sorted_policy
from ._printed import printed
from ._scorecard import scorecard
from ._tables import offline_table, placement_table

__all__ = ["offline_table", "placement_table", "printed", "replay_offline", "scorecard", "sorted_policy"]
