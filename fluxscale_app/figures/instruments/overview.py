"""All the instruments together, before selection. One of them may be picked out."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.figures import density, labels, panels, style
from fluxscale_app.figures.instruments import plots
from fluxscale_app.validation.findings.review import Review

_TERMS = ["H", "LE", "NETRAD", "G"]
_MOST_PANELS = 12
_FAINT: plots.Look = plots.OTHERS | {"alpha": 0.45}


def raw_flux(review: Review, site: str) -> np.ndarray:
    """A site's flux at the network's times, with the records that are flagged as bad."""
    rows, network = review.campaign.records.unselected, review.survey.given
    own = rows[rows["site"] == site].set_index("time")[network.variable]
    return own.reindex(network.times).to_numpy(float)


@style.styled
def draw_series(figure: Figure, review: Review, site: str | None = None) -> None:
    axes, network = _panel(figure), review.survey.given
    for at, look in _looks(figure, review, site):
        plots.series(axes, network, raw_flux(review, network.sites[at]), look)
    panels.remark(figure, review.campaign, "All records, corrected but not selected.")


@style.styled
def draw_cycles(figure: Figure, review: Review, site: str | None = None) -> None:
    axes, network = _panel(figure), review.survey.given
    for at, look in _looks(figure, review, site):
        plots.cycle(axes, network, network.flux[:, at], look)
    panels.remark(figure, review.campaign, "Each instrument's mean over its own days.")


@style.styled
def draw_lags(figure: Figure, review: Review, site: str | None = None) -> None:
    network = review.survey.given
    lags = plots.weekly_lags(network, review.survey.mended)
    if np.isnan(lags).all():
        reason = "The instruments share too few changes from period to period to show a lag."
        panels.explain_absence(figure, reason)
        return
    axes = _panel(figure)
    for at, look in _looks(figure, review, site):
        plots.lags(axes, network, lags[:, at], look)
    sentence = f"The best lag in the {plots.LAG_DAYS} days around each day, where it is clear."
    panels.remark(figure, review.campaign, sentence, "A sound clock stays at 0.")


@style.styled
def draw_ratios(figure: Figure, review: Review, site: str | None = None) -> None:
    network = review.survey.given
    if not network.is_active(network.others)[np.isfinite(network.flux)].any():
        panels.explain_absence(figure, "No two instruments share daytime records.")
        return
    axes = _panel(figure, level=1)
    for at, look in _looks(figure, review, site):
        plots.ratios(axes, network, at, look)
    sentence = "The usual effect of the wind's direction is taken out. A steady ratio is no fault."
    panels.remark(figure, review.campaign, sentence)


def closure_terms(campaign: Campaign) -> pd.DataFrame:
    """The records that have all four terms of the energy balance.

    The LE of a flux from Cn² is what the balance leaves over, so it would always close.
    """
    rows = campaign.records.unselected.reindex(columns=["site", *_TERMS]).dropna()
    return rows[~rows["site"].isin(list(campaign.records.paths))]


@style.styled
def draw_closure(figure: Figure, review: Review, site: str | None = None) -> None:
    rows = closure_terms(review.campaign)
    sites = [name for name in rows["site"].unique() if site in (None, name)]
    if not sites:
        whose = f"{site} does not measure" if site else "No instrument measures"
        panels.explain_absence(figure, f"{whose} all of H, LE, NETRAD and G.")
        return
    grid = panels.grid(figure, len(sites[:_MOST_PANELS]))
    for axes, name in zip(grid, sites, strict=False):
        own = rows[rows["site"] == name]
        x, y = (own["NETRAD"] - own["G"]).to_numpy(), (own["H"] + own["LE"]).to_numpy()
        density.points(axes, x, y, **plots.dot_look(len(own)), **plots.OWN)
        panels.one_to_one(axes, x, y)
        axes.set_title(labels.shortened(name), loc="left")
        panels.corner_text(axes, f"Closure {y.sum() / x.sum():.0%}" if x.sum() > 0 else "")
    density.add_scale(figure)
    panels.label_edges(grid, "NETRAD − G (W/m²)", "H + LE (W/m²)")
    more = labels.only_the_first(grid, sites, "sites")
    panels.remark(figure, review.campaign, "Closure is the ratio of the sums.", more)


def _panel(figure: Figure, level: float = 0) -> Axes:
    panels.set_height(figure, 3.4)
    axes = figure.add_subplot()
    panels.reference_line(axes, y=level)
    return axes


def _looks(figure: Figure, review: Review, site: str | None) -> Iterator[tuple[int, plots.Look]]:
    """Each instrument's look; and their legend. A few get a colour each, and many one by kind."""
    network = review.survey.given
    names = [labels.shortened(name) for name in network.sites]
    if site in network.sites:
        own = network.sites.index(site)
        named = [
            (n, plots.OWN) if at == own else ("The others", _FAINT) for at, n in enumerate(names)
        ]
    elif len(names) <= len(style.PALETTE):
        named = [(name, {"color": c}) for name, c in zip(names, style.PALETTE, strict=False)]
    else:
        target: plots.Look = {"color": style.TARGET_COLOUR, "zorder": 3, "alpha": 0.7}
        named = [("Targets", target) if each else ("Towers", _FAINT) for each in network.is_target]
    panels.legend(figure, [panels.key(n, color=look["color"]) for n, look in dict(named).items()])
    return enumerate(look for _, look in named)
