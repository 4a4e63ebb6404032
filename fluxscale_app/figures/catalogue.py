"""The table of named figures, and the public ``plot``."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from fluxscale_app.campaign.document import as_data
from fluxscale_app.campaign.settings.presentation import WIDTHS, FigureSettings
from fluxscale_app.figures import labels
from fluxscale_app.figures.agreement import draw_agreement
from fluxscale_app.figures.availability import draw_availability
from fluxscale_app.figures.beam import draw_beam
from fluxscale_app.figures.comparison import draw_comparison
from fluxscale_app.figures.cross_validation import draw_cross_validation
from fluxscale_app.figures.daily import draw_daily, has_days
from fluxscale_app.figures.difference import draw_difference, with_parts
from fluxscale_app.figures.error_patterns import draw_error_patterns
from fluxscale_app.figures.export import drawn_page
from fluxscale_app.figures.gap import draw_gap
from fluxscale_app.figures.ground import draw_ground, tells_something
from fluxscale_app.figures.instruments.evidence import draw_findings
from fluxscale_app.figures.satellite import draw_satellite
from fluxscale_app.figures.scatter import draw_scatter
from fluxscale_app.figures.sensitivity import draw_sensitivity
from fluxscale_app.figures.site_map import draw_map
from fluxscale_app.figures.style import PrintedPage, font_note
from fluxscale_app.figures.time_series import draw_time_series
from fluxscale_app.figures.trend import draw_trend
from fluxscale_app.figures.variogram import draw_variogram
from fluxscale_app.figures.verdict import draw_verdict, has_ratio
from fluxscale_app.upscaling.interface import TOWERS_FOR_A_TREND
from fluxscale_app.upscaling.result import Result

_CHOICES = [key for key in FigureSettings.model_fields if key not in ("shows", "file_type")]


class FigureEntry(NamedTuple):
    """``draw(figure, result, **options)``; ``applies`` says if a result has anything to show."""

    title: str
    caption: str
    draw: Callable[..., Any]
    applies: Callable[[Result], bool] = lambda result: True


def _is_scored(result: Result) -> bool:
    return bool(result.view.comparison.scored.any())


def _has_variogram(result: Result) -> bool:
    """Two towers give one distance, through which any curve can be drawn."""
    is_fitted = "wata_rk" not in result.methods_left_out
    return is_fitted and result.view.most_towers >= TOWERS_FOR_A_TREND


def _has_error_classes(result: Result) -> bool:
    """With one method, the figure "agreement" says the same."""
    classes = result.error_patterns.groupby("factor")["class"].nunique()
    return bool((classes > 1).any()) and len(labels.method_groups(result)) > 1


def _draw_availability(figure: Figure, result: Result) -> None:
    draw_availability(figure, result.campaign, result)


FIGURES = {
    "verdict": FigureEntry(
        "The verdict",
        "Each target's flux over that of the upscaled towers. A sound instrument lies inside the "
        "band 19 times in 20.",
        draw_verdict,
        lambda result: any(map(has_ratio, result.verdicts)),
    ),
    "agreement": FigureEntry(
        "Agreement with the towers",
        "Each target's flux over that of the upscaled towers. It agrees where its whole interval "
        "lies inside the band.",
        draw_agreement,
        lambda result: bool(result.agreement["ratio"].notna().any()),
    ),
    "difference": FigureEntry(
        "The difference, taken apart",
        "Each target minus the towers' mean, the part of this that WATA UK puts down to the "
        "ground, and the rest. A rest outside the band points to a fault.",
        draw_difference,
        lambda result: bool(with_parts(result)) and result.view.is_upscaled,
    ),
    "ground": FigureEntry(
        "Differences of the ground",
        "How much of each target's footprint the other instrument also sees, and how the two "
        "footprints differ in land cover and in each raster, by wind sector.",
        draw_ground,
        lambda result: tells_something(result.ground_contrast),
    ),
    "gap": FigureEntry(
        "What would close the gap",
        "The ratio of a scintillometer to the towers when one choice in the derivation of its flux "
        "is changed. The dotted line marks the ratio as the campaign is set.",
        draw_gap,
        lambda result: not result.gap.empty,
    ),
    "sensitivity": FigureEntry(
        "Sensitivity to the choices",
        "How much the scintillometer's flux changes when one choice in its derivation is changed.",
        draw_sensitivity,
        lambda result: bool(result.campaign.lone_path) and not result.sensitivity.empty,
    ),
    "beam": FigureEntry(
        "Beam and ground",
        "Each beam over the ground, and how much each part of the path weighs in its signal.",
        draw_beam,
        lambda result: bool(result.campaign.records.paths),
    ),
    "findings": FigureEntry(
        "Evidence of the findings",
        "Each suspected instrument beside the median of the others, from all its records before "
        "the selection.",
        draw_findings,
        lambda result: bool(result.review.findings),
    ),
    "scatter": FigureEntry(
        "Estimates against observations",
        "The upscaled towers against each target's own observations, with the 1:1 line and each "
        "method's least-squares line through the origin.",
        draw_scatter,
        _is_scored,
    ),
    "comparison": FigureEntry(
        "Comparison of the methods",
        "Scores against the targets' observations. A method is clearly better than the tower mean "
        "where the whole interval of its difference in RMSE lies below zero.",
        draw_comparison,
        lambda result: _is_scored(result) and len(labels.method_groups(result)) > 1,
    ),
    "time_series": FigureEntry(
        "Time series",
        "The flux through time. Any intervals are those of the true flux over the footprint, and "
        "leave out the instrument's own error.",
        draw_time_series,
        lambda result: bool(result.targets or result.campaign.lone_path),
    ),
    "daily": FigureEntry(
        "Days",
        "Evaporation, or else the mean flux, of each day that is whole once short gaps are filled.",
        draw_daily,
        has_days,
    ),
    "map": FigureEntry(
        "Map",
        "The sites in one period. Each contour holds 80% of the footprint weight in use.",
        draw_map,
    ),
    "trend": FigureEntry(
        "Trend",
        "The regression at the towers, and its residuals against the fit and each predictor.",
        draw_trend,
        labels.has_trend,
    ),
    "variogram": FigureEntry(
        "Variogram",
        "The variogram of the regression's residuals. WATA RK uses the point model; averaged over "
        "the footprints (regularised), it should follow the empirical values.",
        draw_variogram,
        _has_variogram,
    ),
    "cross_validation": FigureEntry(
        "Cross-validation",
        "Each tower predicted from the others: the estimates, the standardised errors beside a "
        "standard normal curve, and how often the stated intervals hold the observation.",
        draw_cross_validation,
        lambda result: bool(result.view.validation.scored.any()),
    ),
    "error_patterns": FigureEntry(
        "Errors by wind, stability and time of day",
        "Errors at the targets in classes of wind direction, stability and time of day.",
        draw_error_patterns,
        _has_error_classes,
    ),
    "satellite": FigureEntry(
        "Satellite validation",
        "The satellite product against the towers upscaled to its pixels, and against the "
        "targets' observations after averaging it over their footprints.",
        draw_satellite,
        lambda result: result.campaign.satellite is not None,
    ),
    "availability": FigureEntry(
        "Availability",
        "The records of each instrument. The file skipped.csv says why any was left out.",
        _draw_availability,
    ),
}


def plot(
    result: Result, name: str = "scatter", *, kept: bool = True, **options: Any
) -> PrintedPage:
    """Draw one of a result's figures, at the size at which a journal prints it.

    Parameters
    ----------
    result : Result
        What `upscale` returned.
    name : str, default "scatter"
        The figure: "agreement", "scatter", "comparison", "time_series", "map" and others.
        docs/figures.md lists them all. A name that is not known is refused with a suggestion.
    kept : bool, default True
        Start from the choices that the campaign keeps under ``[figures.NAME]``, which are those
        last used in the window's "Save figure" dialog. The options below replace single choices,
        and ``None`` returns one to its default.
    **options
        Any of those below, and the figure's own, such as ``methods``, ``sites`` or ``time``.

    Other Parameters
    ----------------
    width : {"single", "1.5", "double"}, default "double"
        In columns of a journal: 90, 140 or 190 mm. The type keeps its size at each.
    height : float, optional
        In mm. By default it is what the panels need.
    font : str, optional
        The name of an installed font. By default, and if it is not installed, DejaVu Sans.
    font_size : float, default 8
        That of the axes' labels, in points. All other text follows it.
    title : str, optional
        Stands above the whole figure.
    x_label, y_label : str, optional
        Replace the labels of the axes. They are printed as they are, and never read as LaTeX.
    x_min, x_max, y_min, y_max : float or time, optional
        The ends of the axes in all panels, in the unit of the data: metres on a map, and a time
        such as ``"2012-07-08 12:00"`` on an axis of dates.
    panels : dict, optional
        The title, labels and limits of single panels, by letter: ``{"b": {"y_max": 300}}``.
    letters : bool, default True
        Mark several panels with (a), (b) and so on.
    small_print : bool, default True
        Keep the line that explains bars and counts. Simulated data are always marked.
    dpi : int, default 600
        The resolution that ``savefig`` uses, unless it is given another.

    Returns
    -------
    matplotlib.figure.Figure
        Call its ``savefig``, or show it in a notebook. It is not known to pyplot.

    Raises
    ------
    InputError
        If the figure or an option is unknown, or an option's value cannot be used.

    See Also
    --------
    save_results : Writes every figure, with the tables and the report.

    Examples
    --------
    >>> import fluxscale_app as fluxscale
    >>> result = fluxscale.upscale(fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN))
    >>> figure = fluxscale.plot(result, "scatter", sites=["LAS1"], width="single", height=80)
    >>> figure.axes[0].get_xlabel()
    'H, scintillometer (W/m²)'
    >>> figure.savefig("las1.pdf")  # doctest: +SKIP
    """
    labels.chosen(name, FIGURES, "figure")
    stored = result.campaign.settings.figures.get(name) if kept else None
    options = (as_options(stored) if stored else {}) | options
    own = own_options(name)
    labels.chosen(options, [*own, *_CHOICES], f"{name} option")
    given = {key: v for key, v in options.items() if key in _CHOICES and v is not None}
    labels.chosen(str(given.setdefault("width", "double")), WIDTHS, "figure width")
    choices = FigureSettings.checked(given | {"width": str(given["width"])})
    if note := font_note(f"{labels.names_in(result.campaign)} {given}", choices.font):
        warnings.warn(note, stacklevel=2)
    shows = {key: value for key, value in options.items() if key in own}
    return drawn_page(lambda page: FIGURES[name].draw(page, result, **shows), choices)


def own_options(name: str) -> list[str]:
    """The options that say what a figure shows."""
    return list(inspect.signature(FIGURES[name].draw).parameters)[2:]


def as_options(choices: FigureSettings) -> dict[str, Any]:
    """The options of `plot` that stand for a figure's kept choices."""
    data = as_data(choices)
    return data.get("shows", {}) | {key: v for key, v in data.items() if key in _CHOICES}
