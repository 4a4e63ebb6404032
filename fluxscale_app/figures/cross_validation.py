"""Each tower predicted without it: the errors, and whether the stated intervals hold."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from fluxscale_app.figures import density, labels, panels, style
from fluxscale_app.figures.picking import RecordDots
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.scores import Z95, score
from fluxscale_app.upscaling.interface import METHODS
from fluxscale_app.upscaling.result import Result

_WIDEST = 4.0  # standardised errors beyond this are counted in the outer bars
_LEVELS = np.linspace(0, 0.995, 80)


@style.styled
def draw_cross_validation(
    figure: Figure, result: Result, methods: Iterable[str] = labels.MAIN_METHODS
) -> RecordDots:
    """Held-out estimates against observations, standardised errors, and coverage."""
    campaign, validation = result.campaign, result.view.validation
    methods, dots = labels.drawn_methods(methods, result, validation), RecordDots(campaign)
    if not validation.pooled.any():
        panels.explain_absence(figure, "This result has no cross-validation.")
        return dots
    scored = validation.pooled
    held_out = np.isfinite(validation.estimates[scored]).sum(axis=0)  # with two towers, not all
    methods = [m for m in methods if held_out[validation.methods.index(m)]] or ["wata_uk"]
    columns = [validation.methods.index(method) for method in methods]
    observed, estimates = validation.observed[scored], validation.estimates[scored][:, columns]
    sd = result.view.validation_sd[scored][:, columns]
    has_sd = bool((sd > 0).any())  # One tower that predicts the other states none.
    scatter, *calibration = _panels(figure) if has_sd else panels.grid(figure, 1)
    is_dense, keys = observed.size >= density.DENSE, []
    scores = [score(estimate, observed).rmse for estimate in estimates.T]
    for method, estimate, own_sd, rmse in zip(methods, estimates.T, sd.T, scores, strict=True):
        if not is_dense or method == methods[-1]:
            line = density.points(scatter, observed, estimate, **style.method_look(method, 3.5))
            dots.add(scatter, line, *np.nonzero(scored))
        error = f"{labels.number(rmse, labels.decimals(scores))} {labels.flux_unit(campaign)}"
        words = style.plain(f"{METHODS[method].label}: RMSE {error.strip()}")
        if (known := own_sd > 0).any():
            z = (estimate - observed)[known] / own_sd[known]
            _calibration(calibration, z, method)
            words += f", {np.mean(np.abs(z) <= Z95):.0%} in the 95% interval"
        keys.append(panels.key(words, **style.method_look(method, 5.5)))

    panels.one_to_one(scatter, observed, estimates[:, -1] if is_dense else estimates)
    density.add_scale(figure, beside=scatter)
    towers = campaign.sites.index[np.flatnonzero(scored.any(axis=0))]
    others = f"other towers by {METHODS[methods[-1]].label}" if is_dense else "other towers"
    scatter.set_xlabel(labels.observed_label(campaign, towers))
    scatter.set_ylabel(labels.flux_label(campaign, f"{{}}, {others}"))
    ink = style.ink(figure)
    if has_sd:
        _ideals(calibration, ink)
    panels.legend(figure, [*keys, panels.key("Ideal", color=ink, lw=0.7)])
    panels.remark(
        figure,
        campaign,
        f"One tower left out at a time, n = {observed.size:,}.",
        "These estimates state no interval to check." * (not has_sd),
    )
    return dots


def _ideals(calibration: list[Axes], ink: Any) -> None:
    (errors, coverage), z = calibration, np.linspace(-_WIDEST, _WIDEST, 100)
    errors.plot(z, np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), color=ink, lw=0.7)
    errors.set(xlabel="Standardised error", ylabel="Density", ylim=(0, None))
    panels.one_to_one(coverage, np.array([0, 100.0]))
    coverage.set(xlabel="Stated interval (%)", ylabel="Observations inside (%)")
    coverage.set(xlim=(0, 100), ylim=(0, 100))


def _panels(figure: Figure) -> list[Axes]:
    """Where three do not fit in a row, the first has a row to itself."""
    first, second, third = grid = panels.grid(figure, 3, aspect=0.95, least_width=1.7)
    if (cells := first.get_gridspec()) and cells.ncols == 2:
        for axes, place in ((first, cells[0, :]), (second, cells[1, 0]), (third, cells[1, 1])):
            axes.set_subplotspec(place)
        cells.set_height_ratios([1.8, 1])
        panels.set_height(figure, 1.25 * figure.get_figheight())
    return grid


def _calibration(calibration: list[Axes], z: Floats, method: str) -> None:
    (errors, coverage), colour = calibration, style.METHOD_COLOURS[method]
    edges = np.linspace(-_WIDEST, _WIDEST, 17 if z.size < 1000 else 41)
    shares, _ = np.histogram(z.clip(-_WIDEST, _WIDEST), edges, density=True)
    errors.stairs(shares, edges, color=colour, lw=1.2)
    inside = np.searchsorted(np.sort(np.abs(z)), special.ndtri(0.5 + _LEVELS / 2), side="right")
    look = style.method_look(method, 3.5)
    look.update(ls="-", markevery=10)
    coverage.plot(100 * _LEVELS, 100 * inside / z.size, **look)
