"""One downscaled layer: its maps, its realisations and its variograms."""

from typing import Any

import numpy as np
from matplotlib import transforms
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from fluxscale_app.downscaling.result import Downscaled, Layer
from fluxscale_app.figures import panels, style
from fluxscale_app.formats.rasters import Grid
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.block_variogram import Deconvolution


@style.styled
def draw_maps(
    figure: Figure, result: Downscaled, layer: int = 0, quantity: str = "Value"
) -> list[Axes]:
    """Coarse, trend, fine and uncertainty maps. Their axes are shared, so they zoom together."""
    maps = result.layers[layer]
    values = {"Coarse": maps.coarse, "Trend": maps.trend, f"Fine ({result.method})": maps.estimate}
    return _four_maps(figure, result, maps, values, quantity, "Uncertainty", maps.sd)


@style.styled
def draw_simulations(
    figure: Figure, result: Downscaled, layer: int = 0, quantity: str = "Value"
) -> list[Axes]:
    """Realisations, and the mean and spread of them all (Park 2013, figures 6 and 7)."""
    maps = result.layers[layer]
    drawn, mean, variance = maps.realisations, maps.simulation_mean, maps.simulation_variance
    if drawn is None or mean is None or variance is None:
        panels.explain_absence(figure, "No realisations were asked for.")
        return []
    values = {f"Realisation {n + 1}": drawn[n] for n in (0, len(drawn) - 1)}
    if len(drawn) == 1:
        values = {"Coarse": maps.coarse, **values}
    values[f"Mean of {len(drawn)}"] = mean
    return _four_maps(figure, result, maps, values, quantity, "Their spread", np.sqrt(variance))


@style.styled
def draw_block_variogram(figure: Figure, result: Downscaled, layer: int = 0) -> None:
    """The variogram of the blocks' residuals and the point model behind it, also by direction."""
    fitted = result.layers[layer].fit.variograms
    if fitted is None:
        panels.explain_absence(figure, f"{result.method} uses no variogram.")
        return
    panels.set_height(figure, max(0.48 * figure.get_figwidth(), 3))
    overall, by_direction = figure.subplots(1, 2, sharex=True, sharey=True)
    unit, metres = ("km", 1000) if fitted.empirical.distance.max() > 5000 else ("m", 1)
    _all_directions(overall, fitted, metres, style.ink(figure))
    _by_direction(by_direction, fitted, metres)
    units = result.units
    squared = units and (f"{units}²" if units.isalpha() else f"[{units}]²")
    overall.set(ylabel=style.axis_label("Semivariance", squared))
    for axes in (overall, by_direction):
        axes.set(xlabel=f"Distance ({unit})", xlim=(0, None), ylim=(0, None))


def _all_directions(axes: Axes, fitted: Deconvolution, metres: float, ink: str) -> None:
    lags, observed = fitted.empirical.distance, fitted.empirical.semivariance
    distance, ratio = np.linspace(0, lags.max(), 300), fitted.anisotropy.ratio
    axes.plot(lags / metres, observed, "o", ms=4, color=ink, label="Coarse cells")
    curves = [("Their model", fitted.area, 1.0, style.ORANGE)]
    if ratio == 1:
        curves.append(("Point model (deconvolved)", fitted.point, 1.0, style.BLUE))
    else:
        curves.append(("Point model, along its azimuth", fitted.point, 1.0, style.BLUE))
        curves.append(("Point model, across it", fitted.point, ratio, style.VERMILION))
    for label, model, stretch, colour in curves:
        curve = model.nugget + model.semivariance(stretch * distance)
        axes.plot(distance / metres, curve, color=colour, label=label)
    label = "Point model, averaged over cells"
    axes.plot(lags / metres, fitted.regularised, "--", color=style.BLUE, label=label)
    axes.set_title("Variogram of the residuals")
    axes.legend(loc="lower right")


def _by_direction(axes: Axes, fitted: Deconvolution, metres: float) -> None:
    """Markers are the coarse cells, and dashes what the point model gives for them."""
    colours = style.BLUE, style.GREEN, style.VERMILION, style.PURPLE
    for direction, colour, marker in zip(fitted.directions, colours, "o^sv", strict=False):
        lags, observed = direction.empirical.distance / metres, direction.empirical.semivariance
        axes.plot(lags, observed, marker, ms=4, color=colour, label=f"{direction.azimuth:.0f}°")
        axes.plot(lags, direction.regularised, "--", color=colour, linewidth=1)
    ratio, azimuth = fitted.anisotropy.ratio, fitted.anisotropy.azimuth
    found = "isotropic model" if ratio == 1 else f"{ratio:.2g} to 1 at {azimuth:.0f}°"
    axes.set_title(f"By direction: {found}")
    axes.legend(loc="best", ncols=2, title="Azimuth (dashes: model)")


def _four_maps(
    figure: Figure,
    result: Downscaled,
    layer: Layer,
    values: dict[str, Floats],
    quantity: str,
    sd_title: str,
    sd: Floats,
) -> list[Axes]:
    """Three maps of ``quantity`` on one colour scale, and one of a standard deviation."""
    figure.set_layout_engine("compressed", w_pad=0.08)
    grid = result.grid
    shape = _arrangement(figure, grid)
    axes = list(np.ravel(figure.subplots(*shape, sharex=True, sharey=True)))
    low, high = np.nanpercentile(layer.estimate, [0.5, 99.5])
    for panel, (title, shown) in zip(axes, values.items(), strict=False):
        image = draw_grid(panel, grid, shown, title, vmin=low, vmax=high)
    side = "bottom" if shape[0] == 1 else "right"
    beside = axes[:3] if shape[0] == 1 else axes[1:2]
    add_colour_bar(beside, side, image, style.axis_label(quantity, result.units), extend="both")
    if np.isfinite(sd).any():
        draw_uncertainty(axes[3], result, sd, sd_title, side)
    else:
        draw_grid(axes[3], grid, sd, sd_title)
        axes[3].text(
            0.5, 0.5, "Not available", transform=axes[3].transAxes, ha="center", va="center"
        )
    if layer.time or result.is_stack:
        figure.suptitle(layer.label)
    return axes


def _arrangement(figure: Figure, grid: Grid) -> tuple[int, int]:
    """One row or two by two, whichever gives the larger maps."""
    height, width = extent_of(grid)
    across, down = figure.get_size_inches()
    if isinstance(figure, style.PrintedPage):
        figure.set_figheight(np.clip((across - 1.6) * height / width + 1, 3, 9))
        return 2, 2
    in_a_row = min((across - 1) / 4 / width, (down - 1.5) / height)
    square = min((across - 2) / 2 / width, (down - 1.2) / 2 / height)
    return (1, 4) if in_a_row > square else (2, 2)


def extent_of(grid: Grid) -> Floats:
    """A map's height and width on the ground."""
    return grid.spacing(np.array([grid.height, grid.width]) / 2) * grid.window.shape


def _axis_names(grid: Grid) -> tuple[str, str]:
    if grid.is_geographic:
        return "Longitude (°)", "Latitude (°)"
    unit = "m" if grid.metres_per_unit == 1 else ""
    return style.axis_label("Easting", unit), style.axis_label("Northing", unit)


def draw_grid(axes: Axes, grid: Grid, values: Floats, title: str, **look: Any) -> AxesImage:
    """One map among several that share their axes."""
    t = grid.transform
    placed = transforms.Affine2D.from_values(t.a, t.d, t.b, t.e, t.c, t.f)
    image = axes.imshow(
        values,
        extent=(0, grid.width, grid.height, 0),
        transform=placed + axes.transData,
        **look,
    )
    x, y = grid.coordinates(
        np.array([[0.0, 0, 1, 1], [0, 1, 0, 1]]) * [[grid.height], [grid.width]]
    )
    aspect = 1 / np.cos(np.radians(y.mean())) if grid.is_geographic else 1
    axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()), aspect=aspect, title=title)
    x_name, y_name = _axis_names(grid)
    axes.set(xlabel=x_name, ylabel=y_name)
    axes.label_outer()
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.ticklabel_format(style="plain")
    axes.tick_params(labelsize=8)
    axes.spines[:].set_visible(True)
    axes.fmt_xdata = axes.fmt_ydata = ("{:.4f}" if grid.is_geographic else "{:.0f}").format
    image.format_cursor_data = "value {:.5g}".format  # type: ignore[method-assign, assignment]
    return image


def draw_uncertainty(axes: Axes, result: Downscaled, sd: Floats, title: str, side: str) -> None:
    """A map of standard deviations, with its colour bar on that ``side``."""
    top = np.nanpercentile(sd, 99.5) or 1.0
    image = draw_grid(axes, result.grid, sd, title, cmap="magma", vmin=0, vmax=top)
    add_colour_bar([axes], side, image, style.axis_label("Standard deviation", result.units), "max")


def add_colour_bar(axes: list[Axes], side: str, image: AxesImage, label: str, extend: str) -> None:
    look: dict[str, Any] = {"location": side, "aspect": 18 * len(axes), "extend": extend}
    bar = axes[0].figure.colorbar(image, ax=axes, label=label, ticks=MaxNLocator(4), **look)
    bar.ax.set_navigate(False)  # or a zoom over it would recolour one map alone
