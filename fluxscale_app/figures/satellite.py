"""A satellite flux product against the upscaled towers, and against the targets' own data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.figures import density, labels, panels, style
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.scores import score
from fluxscale_app.upscaling.interface import METHODS
from fluxscale_app.upscaling.result import Result


@style.styled
def draw_satellite(figure: Figure, result: Result, method: str = "wata_uk") -> None:
    """The product pixel by pixel against ``method``, and through each target's footprint."""
    campaign, view = result.campaign, result.view
    labels.chosen_methods(method)
    product, estimates = view.product, view.comparison.estimates[..., view.in_use]
    # As in the scores, a pixel counts only where every method has an estimate.
    in_pixels = view.is_satellite & np.isfinite(product) & np.isfinite(estimates).all(axis=2)
    in_targets = np.isfinite(product) & np.isfinite(view.observed)
    count = int(in_pixels.any()) + int(in_targets.any())
    if not count:
        panels.explain_absence(figure, "There is no satellite product that covers the sites.")
        return
    grid = panels.grid(figure, count, aspect=0.9, least_width=2.4)
    unit = labels.flux_unit(campaign)
    if in_pixels.any():
        upscaled, look = view.estimate(method)[0], style.method_look(method, 3.5)
        _compare(grid[0], upscaled[in_pixels], product[in_pixels], look, unit)
        label = labels.flux_label(campaign, f"{{}}, upscaled towers by {METHODS[method].label}")
        label = label if view.most_towers > 1 else labels.upscaled_label(result)
        grid[0].set(title="Pixels", xlabel=label)
    if in_targets.any():
        look = {"color": style.ink(figure), "marker": "o", "ms": 4, "mew": 0, "ls": "none"}
        _compare(grid[-1], view.observed[in_targets], product[in_targets], look, unit)
        label = labels.observed_label(campaign, campaign.sites.index[in_targets.any(axis=0)])
        grid[-1].set(title="Footprints of the targets", xlabel=label)
    panels.label_edges(grid, None, labels.flux_label(campaign, "{}, satellite"))
    density.add_scale(figure)
    way = "A slope above 1 or a positive MBE means that the satellite reads higher."
    panels.remark(figure, campaign, "Solid: 1:1. Dashed: fit through 0.", way)


def _compare(axes: Axes, reference: Floats, product: Floats, look: dict, unit: str) -> None:
    found = score(product, reference)
    density.points(axes, reference, product, **look)
    span = np.abs(panels.one_to_one(axes, reference, product)).max() * np.array([-10, 10])
    axes.plot(span, found.slope * span, color=look["color"], lw=1, ls=(0, (4, 2)))
    places = labels.decimals(found.rmse)
    rmse, mbe = (style.plain(f"{labels.number(v, places)} {unit}") for v in (found.rmse, found.mbe))
    slope, r2 = labels.number(found.slope, 2), labels.number(found.r**2, 2)
    panels.corner_text(axes, f"slope {slope}\nRMSE {rmse}\nMBE {mbe}\nR² {r2}\nn = {found.n:,}")
