"""Marks on a map that place themselves at each drawing, and so stay right under pan and zoom."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.offsetbox import AnchoredOffsetbox, AuxTransformBox, TextArea, VPacker
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from fluxscale_app.geostat.arrays import Floats

_DIRECTIONS = ((1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))
_CLEARANCE = 3.5  # points between a site and its label
_CORNER = 0.2  # of the width and the height that the sites span


def halo(axes: Axes, width: float) -> list[Any]:
    """An outline in the paper's colour, which lifts a line off any background."""
    return [patheffects.withStroke(linewidth=width, foreground=axes.get_facecolor())]


def kilometres(metres: float, _position: float) -> str:
    """A tick's label."""
    return f"{metres / 1000:.8g}"


class ScaleBar(AnchoredOffsetbox):
    """A round length, about a fifth of the visible width."""

    def __init__(self, axes: Axes) -> None:
        self._bar = Rectangle((0, 0), 1, 0, lw=2, ec=axes.xaxis.label.get_color())
        self._caption = TextArea("", textprops={"size": "small"})
        ruler = AuxTransformBox(axes.transData)
        ruler.add_artist(self._bar)
        stack = VPacker(children=[self._caption, ruler], align="center", pad=0, sep=2)
        super().__init__("lower left", child=stack, pad=0.45, borderpad=0.4)
        self.patch.set(fc=axes.get_facecolor(), lw=0, alpha=0.8)
        self.set(zorder=4, in_layout=False)
        self._map = axes
        axes.add_artist(self)

    @property
    def metres(self) -> float:
        most = abs(np.diff(self._map.get_xlim())[0]) / 4
        power = 10 ** math.floor(math.log10(most))
        return max(step * power for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))

    def draw(self, renderer: RendererBase) -> None:
        metres = self.metres
        self._bar.set_width(metres)
        self._caption.set_text(f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m")
        super().draw(renderer)


class SiteLabels(Artist):
    """Names beside their sites, the earlier ones first. A name with no room waits for a zoom."""

    def __init__(self, axes: Axes) -> None:
        super().__init__()
        self.set(zorder=8, in_layout=False)
        self._map = axes
        self._look = Text(size="small", ha="left", va="bottom", transform=IdentityTransform())
        self._texts: list[Text] = []
        self._places: Floats = np.empty((0, 2))
        self._radii: Floats = np.empty(0)
        self.boxes: dict[str, Bbox] = {}
        """Where each label was last drawn."""
        axes.add_artist(self)

    def show(self, names: Sequence[str], places: Floats, radii: Floats) -> None:
        """``radii`` are those of the sites' markers, in points."""
        self._places, self._radii, self._texts = places, radii, [Text(text=n) for n in names]
        plate = {"fc": self._map.get_facecolor(), "alpha": 0.7, "lw": 0, "pad": 0.8}
        for text in self._texts:
            text.update_from(self._look)
            text.set(figure=self._map.figure, bbox=plate)
        self.stale = True

    def draw(self, renderer: RendererBase) -> None:
        centres, frame = self._map.transData.transform(self._places), self._map.bbox
        scale = self._map.figure.dpi / 72
        radii = scale * self._radii[:, None]
        taken = np.hstack([centres - radii, centres + radii])
        self.boxes = {}
        for text, centre, radius in zip(self._texts, centres, radii[:, 0], strict=True):
            if not frame.contains(*centre):
                continue
            size = np.array(text.get_window_extent(renderer).size)
            box = _free_box(centre, size, radius + scale * _CLEARANCE / 2, taken, frame)
            if box is not None:
                taken = np.vstack([taken, box + scale * np.array([-1, -1, 1, 1])])
                self.boxes[text.get_text()] = Bbox(box.reshape(2, 2))
                text.set_position((box[0], box[1]))
                text.draw(renderer)


def _free_box(
    centre: Floats, size: Floats, gap: float, taken: Floats, frame: Bbox
) -> Floats | None:
    """The first place around ``centre`` that is inside the frame and overlaps nothing."""
    directions = np.array(_DIRECTIONS)
    corners = centre + directions * gap + (directions - 1) / 2 * size
    boxes = np.hstack([corners, corners + size])
    overlap = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
    inside = (boxes[:, :2] >= frame.min).all(axis=1) & (boxes[:, 2:] <= frame.max).all(axis=1)
    free = np.flatnonzero(inside & ~np.any(overlap.all(axis=2), axis=1))
    return boxes[free[0]] if free.size else None


def _only_upper_right(places: Floats) -> bool:
    x, y = ((places - places.min(axis=0)) / np.fmax(np.ptp(places, axis=0), 1)).T
    top = x[y > 1 - _CORNER]
    return bool((top > 1 - _CORNER).any() and not (top < _CORNER).any())


class WindArrow:
    """In an upper corner: an arrow that flies with the wind, and the wind in words."""

    def __init__(self, axes: Axes, places: Floats | None = None) -> None:
        """It stands on the right, unless it would hide one of the ``places`` only there."""
        is_left = places is not None and _only_upper_right(places)
        at, inwards, side = ((0, 1), 1, "left") if is_left else ((1, 1), -1, "right")
        plate = {"fc": axes.get_facecolor(), "alpha": 0.8, "lw": 0, "pad": 2}
        corner: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        corner |= {"zorder": 9, "in_layout": False}
        self._words = axes.annotate(
            "", at, (32 * inwards, -7), ha=side, va="top", size="small", bbox=plate, **corner
        )
        disc = {"boxstyle": "circle,pad=0.05", "fc": plate["fc"], "alpha": 0.8, "lw": 0}
        self.arrow = axes.annotate(
            "→", at, (16 * inwards, -16), ha="center", va="center", size=18, bbox=disc, **corner
        )

    def show(self, direction: float, speed: float) -> None:
        """``direction`` is where the wind comes from, clockwise from north."""
        known = bool(np.isfinite(direction))
        words = f"Wind from {direction:.0f}°" + f"\n{speed:.1f} m/s" * bool(np.isfinite(speed))
        self._words.set(text=words, visible=known)
        self.arrow.set(rotation=270 - direction if known else 0, visible=known)
