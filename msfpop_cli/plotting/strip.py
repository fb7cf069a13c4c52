"""Lays panels side by side on an axis from 0 to 1, and labels that axis."""

import copy
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from msfpop_cli.common.arrays import Floats
from msfpop_cli.common.profile import Layout
from msfpop_cli.plotting.canvas import FAINT_COLOUR, label
from msfpop_cli.plotting.panel import FULL_WIDTH, Extremes, Marks, Panel

Part = TypeVar("Part", Marks, Extremes)

_BATCH = 1 << 18
_LETTER, _LINE = 0.0066, 0.013  # the room that upright and turned text needs, as shares of the width
_MOST_SHADED = 200
_MOST_SPLIT = 3  # with more profiles, leaving out gaps would not make their islands readable
_WIDE = 0.12  # a panel this wide has room for coordinates
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Strip:
    def __init__(self, panels: Sequence[Panel]) -> None:
        self._profiles = len(panels)
        if len(panels) <= _MOST_SPLIT:
            panels = [island for panel in panels for island in panel.islands or [panel]]
        self.panels = panels
        self.scales = {panel.scale for panel in panels if panel.n}
        counts = np.array([panel.n for panel in panels], np.float64)
        spans = np.array([panel.end - panel.start for panel in panels])
        to_scale = spans if len(self.scales) == 1 and spans.any() else counts + 1
        to_scale = to_scale / to_scale.sum()
        # To scale, the mitochondrion would vanish beside chromosome 1 even when it holds all the values.
        shares = np.maximum(to_scale, np.maximum(0.4 * counts / max(counts.sum(), 1), 0.15 / len(panels)))
        self.widened = bool((shares > 1.5 * to_scale).any())
        self.edges: Floats = np.concatenate([[0], np.cumsum(shares / shares.sum())])
        widths = np.diff(self.edges)
        margins = np.minimum(0.004, 0.04 * widths)
        self._origins, self._widths = self.edges[:-1] + margins, widths - 2 * margins

    def batches(self, parts: Sequence[Part | None]) -> Iterator[Part]:
        """Joins one part of each panel, a few at a time, with places turned into places on the strip."""
        members: list[tuple[int, Part]] = []
        size = 0
        for index, part in enumerate(parts):
            if part is not None:
                members.append((index, part))
                size += len(part[0])
            if members and (size >= _BATCH or index == len(parts) - 1):
                yield self._joined(members)
                members, size = [], 0

    def joined(self, parts: Sequence[Marks | None]) -> Marks | None:
        """All at once, for marks that are few."""
        members = [(index, part) for index, part in enumerate(parts) if part is not None]
        return self._joined(members) if members else None

    def _joined(self, members: list[tuple[int, Part]]) -> Part:
        owners = np.repeat([index for index, _ in members], [len(part[0]) for _, part in members])
        origins, steps = self._origins[owners], self._widths[owners] / FULL_WIDTH
        fields: list[NDArray[Any]] = [np.concatenate([part[i] for _, part in members]) for i in range(3)]
        return type(members[0][1])(*(origins + f * steps if f.dtype == np.uint16 else f for f in fields))

    def holding(self, panels: Sequence[Panel]) -> "Strip":
        """Other panels in the same places."""
        other = copy.copy(self)
        other.panels = panels
        return other

    def shade(self, axes: Axes) -> None:
        axes.set_xlim(0, 1)
        if 1 < len(self.panels) <= _MOST_SHADED:
            for left, right in zip(self.edges[1:-1:2], self.edges[2::2], strict=True):
                axes.axvspan(left, right, color=FAINT_COLOUR, linewidth=0, zorder=0)

    def label_axis(self, axes: Axes, layout: Layout) -> None:
        several = len(self.panels) > 1
        wide = np.flatnonzero(self._widths >= _WIDE).tolist()
        ticks = [tick for index in wide for tick in self._coordinate_ticks(index)]
        axes.xaxis.remove_overlapping_locs = False
        axes.set_xticks([place for place, _ in ticks], [text for _, text in ticks], minor=several)
        if several:
            self._name_panels(axes, pad=16 if ticks else 4)
        axes.set_xlabel(self._axis_title(layout))

    def _axis_title(self, layout: Layout) -> str:
        on_positions = self.scales - {"rows"} or any(panel.text_ticks for panel in self.panels)
        along = label(layout.position_column or "position") if on_positions else "row"
        if layout.position_column and "rows" in self.scales and on_positions:
            along += ", spaced by row"
        if self._profiles > 1:
            along += f", by {label(' and '.join(layout.group_columns))}"
        elif self.panels[0].group:
            along += f" in {label(', '.join(self.panels[0].group))}"
        if len(self.panels) > self._profiles:
            return f"{along} (long gaps are left out)"
        return along + (" (short ones are widened)" if self.widened else "")

    def _coordinate_ticks(self, index: int) -> list[tuple[float, str]]:
        panel, origin, width = self.panels[index], self._origins[index], self._widths[index]
        if not panel.n:
            return []
        span, several = panel.end - panel.start, len(self.panels) > 1
        ticks = [
            (origin + width * ((at - panel.start) / span if span else 0.5), label(text, 27))
            for at, text in panel.text_ticks or _round_ticks(panel, max(4, round(9 * width)))
            if panel.start <= at <= panel.end
        ]
        kept, taken = [], self.edges[index] if several else -1.0
        for place, text in ticks:
            reach = (len(text) + 1) * _LETTER / 2
            if place - reach >= taken and not (several and place + reach > self.edges[index + 1]):
                kept.append((place, text))
                taken = place + reach
        return kept

    def _name_panels(self, axes: Axes, pad: float) -> None:
        """Upright if nearly all fit, else turned. The widest panels are named first."""
        middles, widths = (self.edges[:-1] + self.edges[1:]) / 2, np.diff(self.edges)
        order = np.argsort(-widths.round(9), kind="stable") if len(widths) <= 1000 else None
        candidates = np.searchsorted(self.edges, np.linspace(0.01, 0.99, 40)) - 1 if order is None else order
        names = {index: label(", ".join(self.panels[index].group), 24) for index in candidates.tolist()}
        if len(names) > 12:
            names = {index: re.sub(r"^chr(?=(\d+|[XYM])$)", "", name) for index, name in names.items()}
        upright = _spaced({index: (len(name) + 0.3) * _LETTER for index, name in names.items()}, middles)
        turned = _spaced(dict.fromkeys(names, _LINE), middles)
        shown = upright
        if widths[upright].sum() < 0.85 * widths[turned].sum():
            shown, names = turned, {index: label(name, 14) for index, name in names.items()}
        axes.set_xticks(middles[shown], [names[i] for i in shown], rotation=0 if shown is upright else 90)
        axes.tick_params(axis="x", which="major", length=0, pad=pad)


def _spaced(room: dict[int, float], middles: Floats) -> list[int]:
    kept: list[int] = []
    for index, needed in room.items():
        if all(abs(middles[index] - middles[other]) >= (needed + room[other]) / 2 for other in kept):
            kept.append(index)
    return sorted(kept)


def _round_ticks(panel: Panel, count: int) -> list[tuple[float, str]]:
    if panel.scale == "dates":
        return _date_ticks(panel, count)
    if panel.start == panel.end:
        return [(panel.start, f"{panel.start:.15g}")]
    locator = ticker.MaxNLocator(count, steps=[1, 2, 5, 10], integer=panel.scale != "numbers")
    places = [float(place) + 0.0 for place in locator.tick_values(panel.start, panel.end)]
    step = places[1] - places[0]
    if panel.scale == "bases":
        unit, size = ("Mb", 1e6) if step >= 1e5 else ("kb", 1e3) if step >= 1e3 else ("bp", 1)
        return [(place, f"{place / size:,.12g} {unit}") for place in places]
    comma = "," if max(-panel.start, panel.end) >= 10_000 else ""  # 1900 may be a year
    digits = max(0, -int(np.floor(np.log10(step) + 1e-6)))
    plain = digits <= 6 and max(-panel.start, panel.end) < 1e16
    return [(place, f"{place:{comma}.{digits}f}" if plain else f"{place:.12g}") for place in places]


def _date_ticks(panel: Panel, count: int) -> list[tuple[float, str]]:
    # The locator steps past both ends, and Python's calendar has only the years 1 to 9999.
    first, last = (_EPOCH + timedelta(days=min(max(day, -354e3), 2e6)) for day in (panel.start, panel.end))
    moments = [first]
    if last - first >= timedelta(milliseconds=10):
        locator: Any = dates.AutoDateLocator(UTC, minticks=3, maxticks=max(count + 3, 9))  # type: ignore[no-untyped-call]
        moments = dates.num2date(locator.tick_values(first, last), UTC)  # type: ignore[no-untyped-call]
    texts = [moment.replace(tzinfo=None).isoformat(" ", "milliseconds") for moment in moments]
    for dull in (".000", ":00", " 00:00", "-01", "-01"):
        if not all(text.endswith(dull) for text in texts) or (len(texts) == 1 and dull == "-01"):
            break
        texts = [text.removesuffix(dull) for text in texts]
    return [((moment - _EPOCH) / timedelta(days=1), t) for moment, t in zip(moments, texts, strict=True)]
