"""The book's one figure style. Each function returns axes to draw more on, which no matplotlibrc affects."""

import contextlib
import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib import rc_context, rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .network import Network

__all__ = ["COLOURS", "axes", "heatmap", "lines", "networks"]

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#222222")  # from the Okabe-Ito palette
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)))  # so that colour is never the only cue
_WIDTH, _HEIGHT = 5.0, 3.1  # inches: at a phone's width, 10-point text is still 10 pixels
_DEFAULTS: dict[Any, Any] = {name: value for name, value in rcParamsDefault.items() if name != "backend"}


@contextlib.contextmanager
def _default_settings() -> Iterator[None]:
    changed = {name: value for name, value in _DEFAULTS.items() if rcParams[name] != value}
    with rc_context(changed) if changed else contextlib.nullcontext():  # as a rule there is nothing to set aside
        yield


class _BookFigure(Figure): ...


class _BookAxes(Axes): ...


# Matplotlib reads the reader's settings whenever anything is added or drawn, so each method sets them aside.
for _kind in (_BookFigure, _BookAxes):
    for _name, _method in inspect.getmembers(_kind, inspect.isfunction):
        if _name == "__init__" or not _name.startswith(("_", "get_")):
            setattr(_kind, _name, _default_settings()(_method))


def axes(xlabel: str, ylabel: str, height: float = _HEIGHT, **settings: Any) -> Axes:
    """Return empty axes. ``settings`` go to ``Axes.set``, such as ``xscale="log"``."""
    ax = _BookFigure(figsize=(_WIDTH, height), layout="constrained").add_subplot(axes_class=_BookAxes)
    ax.set_prop_cycle(color=COLOURS, linestyle=_DASHES)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True, **settings)
    return ax


def lines(x: ArrayLike, curves: Mapping[str, ArrayLike], xlabel: str, ylabel: str, **settings: Any) -> Axes:
    """Draw each named curve against x, with markers if there are few points."""
    ax = axes(xlabel, ylabel, settings.pop("height", _HEIGHT))
    for (label, y), marker in zip(curves.items(), "os^Dvx" * len(curves), strict=False):
        ax.plot(x, y, label=label, linewidth=1.8, marker=marker if np.size(x) <= 16 else "", markersize=4)
    ax.set(**settings)  # after the curves, so that a limit of None follows the data
    return ax


def networks(rows: Mapping[str, Network], xlabel: str, **settings: Any) -> Axes:
    """Draw each named network as a row of nodes. Relays that share a place get a count."""
    ax = axes(xlabel, "", height=1.15 + 0.42 * len(rows), ylim=(len(rows) - 0.5, -0.7), **settings)
    for row, network in enumerate(rows.values()):
        source, relay, sink = ("source", "relay", "sink") if row == 0 else ("", "", "")
        places, counts = np.unique(network.positions, return_counts=True)
        ax.plot([0, network.length], [row, row], "-", color="0.6", linewidth=1)
        ax.plot(0, row, "s", color=COLOURS[5], markersize=10, markerfacecolor="white", label=source)
        ax.plot(places, np.full(len(places), row), "o", color=COLOURS[0], markersize=5.5, label=relay)
        ax.plot(network.length, row, "D", color=COLOURS[1], markersize=7, label=sink)
        for place, count in zip(places[counts > 1], counts[counts > 1], strict=True):
            ax.annotate(f"×{count}", (place, row), (0, 7), textcoords="offset points", ha="center", size=9)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.grid(False, axis="y")
    return ax


def heatmap(
    x: ArrayLike, y: ArrayLike, values: ArrayLike, xlabel: str, ylabel: str, label: str, **settings: Any
) -> Axes:
    """Draw ``values[row of y, column of x]`` on a logarithmic colour scale, leaving zeros blank."""
    ax = axes(xlabel, ylabel, height=3.6, **settings)
    ax.grid(False)
    positive = np.ma.masked_less_equal(np.asarray(values), 0)
    mesh = ax.pcolormesh(np.asarray(x), np.asarray(y), positive, norm=LogNorm(), cmap="viridis", shading="nearest")
    ax.figure.colorbar(mesh, ax=ax, label=label)
    return ax
