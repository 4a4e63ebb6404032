"""Where a downscaled map is least sure."""

import numpy as np
from matplotlib import colors, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage

from fluxscale_app.downscaling.result import Downscaled
from fluxscale_app.figures import panels, style
from fluxscale_app.figures.downscaling import add_colour_bar, draw_grid, draw_uncertainty, extent_of
from fluxscale_app.geostat.arrays import Floats

_MARKED_SHARE = 0.1
_PLACES = 5
_PLACE_SIDE = 1 / 30  # of the map's longer side
_APART = 4  # sides of a place


@style.styled
def draw_least_sure(figure: Figure, result: Downscaled, layer: int = 0) -> list[Axes]:
    """The map of sd, and the estimate with its least sure tenth marked. Both zoom together."""
    maps, grid = result.layers[layer], result.grid
    if not np.isfinite(maps.sd).any():
        panels.explain_absence(figure, f"{result.method} gives no standard deviation.")
        return []
    figure.set_layout_engine("compressed", w_pad=0.08)
    height, width = extent_of(grid)
    panels.set_height(figure, np.clip(figure.get_figwidth() / 2.3 * height / width + 1.8, 3, 8))
    left, right = both = list(figure.subplots(1, 2, sharex=True, sharey=True))
    threshold, top = np.nanpercentile(maps.sd, [100 * (1 - _MARKED_SHARE), 99.5])
    draw_uncertainty(left, result, maps.sd, "Uncertainty", "bottom")

    title = "Least sure tenth"
    marked = np.where(maps.sd > threshold, 1.0, np.nan)
    low, high = np.nanpercentile(maps.estimate, [0.5, 99.5])
    image = draw_grid(right, grid, maps.estimate, title, cmap="gray", vmin=low, vmax=high)
    orange = colors.ListedColormap([style.ORANGE])
    draw_grid(right, grid, marked, title, cmap=orange, mouseover=False)
    add_colour_bar([right], "bottom", image, style.axis_label("Estimate", result.units), "both")
    outline = [patheffects.withStroke(linewidth=2.5, foreground="black")]
    margin = _PLACE_SIDE * np.array(maps.sd.shape)  # so that no number is cut by the frame
    # The sd is capped, or else one extreme cell would make a place.
    for rank, place in enumerate(least_sure_places(np.minimum(maps.sd, top)), 1):
        x, y = grid.coordinates(np.clip(np.add(place, 0.5), margin, maps.sd.shape - margin))
        for panel in both:
            look = {"color": "white", "weight": "bold", "fontsize": 11, "path_effects": outline}
            panel.text(x, y, str(rank), look, ha="center", va="center", clip_on=True)
    when = f"{maps.label}: " * bool(maps.time or result.is_stack)
    over = f"{threshold:.3g} {result.units}".strip()
    key = f"Orange cells have an sd over {over}. Numbers rank the least sure places."
    figure.suptitle(style.plain(when + key), size="medium")
    return both


def least_sure_places(sd: Floats) -> list[tuple[int, int]]:
    """Rows and columns of well separated places, from that with the greatest mean variance."""
    side, known = max(round(_PLACE_SIDE * max(sd.shape)), 1), np.isfinite(sd)
    sums, shares = (
        ndimage.uniform_filter(each.astype(float), side) for each in (np.nan_to_num(sd) ** 2, known)
    )
    variance = np.where(known & (sd > 0), sums / np.maximum(shares, 0.5), 0.0)
    places: list[tuple[int, int]] = []
    while len(places) < _PLACES and variance.max() > 0:
        row, column = map(int, np.unravel_index(variance.argmax(), sd.shape))
        places.append((row, column))
        far = _APART * side
        variance[max(row - far, 0) : row + far + 1, max(column - far, 0) : column + far + 1] = 0
    return places
