"""Pictures of tracked events."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wwpost.core.arrays import Array, Floats
from wwpost.core.stations import Stations
from wwpost.core.times import Times
from wwpost.plots.chart import Chart, Snapshot
from wwpost.plots.style import COLOURS, literal, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS, _ANIMATED = 4, 6
_MOST_FRAMES = 200
_FRAME_MILLISECONDS = 300


def _panel_size(chart: Chart) -> tuple[float, float]:
    width = 2.8 if chart.aspect > 0.5 else 5.0
    return width, width * float(np.clip(chart.aspect, 0.3, 1.5)) + 0.45


def before_and_after(chart: Chart, now: Snapshot) -> "Figure":
    """The period in the first slots, and in the events that are widest at this time."""
    width, height = _panel_size(chart)
    upright = chart.aspect > 0.5
    rows, columns = (2, _PANELS) if upright else (_PANELS, 2)
    figure = new_figure(columns * width + 1, rows * height + 0.7)
    grid: Any = figure.subplots(rows, columns, sharex=True, sharey=True)
    before, after = grid if upright else grid.T
    periods = now.by_slot["period"][np.isfinite(now.by_slot["period"])]
    low, high = np.percentile(periods, [1, 99]) if periods.size else (0, 20)
    extents = np.isfinite(now.by_event["hs"]).sum(axis=1)
    widest = [rank for rank in np.argsort(-extents, kind="stable") if extents[rank]]
    by_slot = [(f"slot {slot + 1}", slot) for slot in range(now.by_slot["hs"].shape[1])]
    by_event = [(f"event {now.events[rank]}", rank) for rank in widest]
    slotted = {role: values.T for role, values in now.by_slot.items()}
    nothing = np.full(now.wet.shape, np.nan)
    for row, layers, fields in ((before, by_slot, slotted), (after, by_event, now.by_event)):
        for panel, axes in enumerate(row):
            title, layer = layers[panel] if panel < len(layers) else ("", 0)
            shown = [fields[role][layer] if title else nothing for role in ("period", "dir")]
            image = chart.draw(axes, now.wet, *shown, cmap="Spectral_r", vmin=low, vmax=high)
            axes.set_title(title, fontsize=10)
    figure.colorbar(image, ax=grid, label="period, s", shrink=0.6, extend="both")
    figure.suptitle(f"Wave systems by slot and by event, {now.time}")
    chart.label(figure)
    return figure


class Animation:
    """The height of the largest events, a panel each. A long run is thinned to `_MOST_FRAMES`."""

    def __init__(self, chart: Chart, largest: Array, times: int) -> None:
        self._chart, self._top = chart, float(largest["peak_hs"][:_ANIMATED].max(initial=0.1))
        self._stride = -(-times // _MOST_FRAMES)
        self._frames: list[Any] = []
        width, height = _panel_size(chart)
        rows, columns = (2, _ANIMATED // 2) if chart.aspect > 0.5 else (_ANIMATED // 2, 2)
        self._figure = new_figure(columns * width + 1, rows * height + 0.7)
        self._figure.set_dpi(80)
        self._figure.set_layout_engine("constrained", h_pad=0.12)  # tall panels would reach into the title
        self._grid: Any = self._figure.subplots(rows, columns, sharex=True, sharey=True)
        chart.label(self._figure)

    def add(self, time: int, now: Snapshot) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from PIL import Image

        if time % self._stride:
            return
        nothing = np.full(now.wet.shape, np.nan)
        for rank, axes in enumerate(self._grid.flat):
            for old in [*axes.images, *axes.collections]:
                old.remove()
            exists = rank < len(now.events)
            shown = [now.by_event[role][rank] if exists else nothing for role in ("hs", "dir")]
            image = self._chart.draw(axes, now.wet, *shown, cmap="YlOrRd", vmin=0, vmax=self._top)
            axes.set_title(f"event {now.events[rank]}" if exists else "", fontsize=10, y=1)
        self._figure.suptitle(now.time)
        if not self._frames:
            self._figure.colorbar(image, ax=self._grid, label="Hs, m", shrink=0.6)
        canvas: Any = FigureCanvasAgg(self._figure)
        canvas.draw()
        self._figure.set_layout_engine("none")  # the panels must not shift from frame to frame
        self._frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3]).quantize(method=2))

    def save(self, path: Path) -> None:
        first, *others = self._frames
        first.save(path, "GIF", save_all=True, append_images=others, duration=_FRAME_MILLISECONDS, loop=0)


def station_series(times: Times, station: Stations, systems: Floats) -> "Figure":
    """`systems` has a column for each, with its time's index, its event, and its height, period and direction."""
    figure = new_figure(10, 7)
    panels = figure.subplots(3, 1, sharex=True)
    steps, events = systems[:2].astype(int)
    hours = (times.seconds - times.seconds[0]) / (3600 if times.dated else 1)
    numbers, which = np.unique(events, return_inverse=True)
    strongest = numbers[np.argsort(-np.bincount(which, systems[2] ** 2), kind="stable")[: len(COLOURS)]]
    others = ~np.isin(events, strongest)
    for axes, values, label in zip(panels, systems[2:], ("Hs, m", "period, s", "coming from, degrees"), strict=False):
        for event, colour in zip(strongest, COLOURS, strict=False):
            own = events == event
            # The line breaks where the event is absent, and where its direction passes north.
            breaks = np.flatnonzero((np.diff(steps[own]) > 1) | (np.abs(np.diff(values[own])) > 180)) + 1
            line = (np.insert(array, breaks, np.nan) for array in (hours[steps[own]], values[own]))
            axes.plot(*line, ".-", color=colour, label=f"event {event}")
        axes.plot(hours[steps[others]], values[others], ".", color="0.7", label="others", zorder=1)
        axes.set_ylabel(label)
    panels[2].set(ylim=(0, 360), yticks=range(0, 361, 90), xlabel=f"hours from {times[0]}" if times.dated else "record")
    place = f" at {station.x[0]:g}, {station.y[0]:g}" if np.isfinite(station.x[0] + station.y[0]) else ""
    figure.suptitle(literal(f"Wave systems of station {station.names[0]}{place}"))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure
