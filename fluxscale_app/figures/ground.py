"""How the targets' ground differs from the towers', by wind sector."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fluxscale_app.core.wording import cover_name
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.interface import ALL, MEAN, OVERLAP, SECTORS, SHARE
from fluxscale_app.upscaling.result import Result

_MOST_PAIRS, _MOST_CLASSES, _MOST_RASTERS = 6, 4, 4
_LEAST_OVERLAP, _OVERLAP_BESIDE_MAPS = 0.001, 0.01
_NOTHING_TO_SHOW = (
    "The footprints do not overlap, so the instruments see different ground.\n"
    "Add a land-cover map or a raster to see how that ground differs."
)


@style.styled
def draw_ground(figure: Figure, result: Result, sites: Iterable[str] | None = None) -> None:
    """The footprints' overlap, and their differences in land cover and in each raster."""
    table = result.ground_contrast
    if sites is not None:
        table = table[table["site"].isin(labels.chosen_targets(sites, result))]
    if table.empty:
        panels.explain_absence(figure, "No target has observations to compare with the towers.")
        return
    if not tells_something(table):
        panels.explain_absence(figure, _NOTHING_TO_SHOW)
        return
    pairs = list(table.groupby(["site", "versus"], sort=False))
    sources = result.campaign.sites.index[: result.campaign.sources]
    if len(pairs) > _MOST_PAIRS:  # those between two targets are only in the table
        pairs = [pair for pair in pairs if pair[0][1] in sources] or pairs
    sectors = [name for name in (ALL, *SECTORS) if name in set(table["sector"])]
    quantities, shown = _quantities(table), pairs[: len(style.PALETTE)]
    grid = panels.grid(figure, len(quantities), aspect=0.7, least_width=2.3)
    for axes, quantity in zip(grid, quantities, strict=True):
        title, label = _words(quantity)
        column = "site_value" if quantity == OVERLAP else "difference"
        scale, width = 1 if quantity.startswith(MEAN) else 100, 0.8 / max(len(shown), 2)
        for index, ((_, rows), colour) in enumerate(zip(shown, style.PALETTE, strict=False)):
            values = rows[rows["quantity"] == quantity].set_index("sector")[column]
            x = np.arange(len(sectors)) + width * (index - (len(shown) - 1) / 2)
            axes.bar(x, scale * values.reindex(sectors), width, color=colour)
        panels.reference_line(axes)
        axes.set_xticks(range(len(sectors)), sectors, size="small")
        axes.set(title=title, ylabel=label, xlim=(-0.6, len(sectors) - 0.4))
        if quantity == OVERLAP:
            axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    panels.label_edges(grid, "Wind from", None)
    keys = [
        panels.key(" − ".join(map(labels.shortened, names)), color=colour, lw=5)
        for (names, _), colour in zip(shown, style.PALETTE, strict=False)
    ]
    panels.legend(figure, keys)
    panels.remark(
        figure,
        result.campaign,
        "Overlap: the share of the first footprint that the second sees." * (OVERLAP in quantities),
        labels.only_the_first(shown, pairs, "pairs"),
    )


def tells_something(table: pd.DataFrame) -> bool:
    """Whether ``ground_contrast`` has a map's values, or footprints that overlap."""
    return bool(((table["quantity"] != OVERLAP) | (table["site_value"] >= _LEAST_OVERLAP)).any())


def _quantities(table: pd.DataFrame) -> list[str]:
    """The overlap, the classes that differ most, and the first rasters."""
    sizes = table["difference"].abs().groupby(table["quantity"], sort=False).max()
    classes = sizes[sizes.index.str.startswith(SHARE)].nlargest(_MOST_CLASSES)
    rasters = sizes[sizes.index.str.startswith(MEAN)].head(_MOST_RASTERS)
    maps = [*classes.index, *rasters.index]
    overlap = table.loc[table["quantity"] == OVERLAP, "site_value"].max()
    return [OVERLAP, *maps] if overlap >= _OVERLAP_BESIDE_MAPS or not maps else maps


def _words(quantity: str) -> tuple[str, str]:
    """A panel's title, and the label of its axis."""
    if quantity == OVERLAP:
        return "Overlap", "Share (%)"
    if quantity.startswith(SHARE):
        name = cover_name(quantity.removeprefix(SHARE))
        return f"Land cover: {labels.shortened(name, 14)}", "Difference (%)"
    return labels.shortened(quantity.removeprefix(MEAN)), "Difference"
