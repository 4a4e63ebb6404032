"""Daily evaporation, or daily mean fluxes, beside those of the upscaled towers."""

from collections.abc import Iterable

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.campaign.records.derived import column
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.dates import date_axis
from fluxscale_app.figures.time_series import MOST_PANELS, broken, joined_look
from fluxscale_app.upscaling.result import Result

_LABELS = {"ET": "ET (mm/day)", "H": "Daily mean H (W/m²)", "LE": "Daily mean LE (W/m²)"}
_TOWERS = "wata_uk"
_LEAST_HEIGHT = 1.5  # inches of a page for each panel


def has_days(result: Result) -> bool:
    """Whether there is any daily mean to draw."""
    return any(_sites_with(result, quantity) for quantity in _LABELS)


@style.styled
def draw_daily(
    figure: Figure, result: Result, quantity: str | None = None, sites: Iterable[str] | None = None
) -> None:
    """A panel per target, or for ``sites``. ``quantity`` is "ET" where known, or "H" or "LE"."""
    quantity = labels.chosen(quantity or _usual(result), _LABELS, "daily quantity")[0]
    table, campaign = result.daily, result.campaign
    known = table["site"].unique()
    wanted = labels.chosen(sites, known, "site") if sites else _sites_with(result, quantity)
    if not wanted:
        return panels.explain_absence(figure, "No day is whole. daily.csv gives the reasons.")
    shown = wanted[:MOST_PANELS]
    flattest = _LEAST_HEIGHT * style.type_scale(figure) / figure.get_figwidth()
    aspect = max(0.2 if shown[1:] else 0.35, flattest * isinstance(figure, style.PrintedPage))
    grid = panels.grid(figure, len(shown), aspect=aspect, least_width=12)
    for axes, site in zip(grid, shown, strict=True):
        _draw_site(axes, table[table["site"] == site], quantity)
        axes.set_title(labels.shortened(site), loc="left")
    for axes in grid[1:]:
        axes.sharex(grid[0])
    panels.label_edges(grid, "Day", _LABELS[quantity])

    rows, keys = table[table["site"].isin(shown)], []
    own = rows[rows[quantity].notna()]
    look = {"marker": "o", "ms": 4, "ls": "none", "color": style.ink(figure)}
    name = (
        "Scintillometer" if set(campaign.sites.loc[own["site"], "kind"]) == {"las"} else "Observed"
    )
    if column(rows, f"{quantity}_towers").notna().any():
        keys += panels.method_keys([_TOWERS], result)
    if (own["calm"] == 0).any():
        keys.append(panels.key(name, **look))
    if (own["calm"] > 0).any():
        keys.append(panels.key(f"{name}, with calm hours taken as 0", **look, mfc="none"))
    panels.legend(figure, keys)
    is_lacking = rows[quantity].isna() & rows["coverage"].notna()
    panels.remark(
        figure,
        campaign,
        "Only whole days are drawn." * bool(is_lacking.any()),
        labels.only_the_first(shown, wanted, "sites"),
    )


def _usual(result: Result) -> str:
    """What the targets themselves have, before what only the towers do."""
    own = result.daily[result.daily["site"].isin(_main_sites(result))]
    ranked = [q for q in _LABELS if own[q].notna().any()]
    return next(iter(ranked or [q for q in _LABELS if _sites_with(result, q)]), "ET")


def _main_sites(result: Result) -> list[str]:
    first = result.campaign.lone_path or result.campaign.instruments.stand_in
    return [first] * bool(first) + result.targets


def _sites_with(result: Result, quantity: str) -> list[str]:
    table = result.daily
    has_any = table.filter([quantity, f"{quantity}_towers"]).notna().any(axis=1)
    found = set(table.loc[has_any, "site"])
    return [site for site in _main_sites(result) if site in found]


def _draw_site(axes: Axes, rows: pd.DataFrame, quantity: str) -> None:
    days = dates.date2num(rows["date"])
    size = 2.2 if len(rows) > panels.CROWDED else 4
    own, towers = (column(rows, name).to_numpy() for name in (quantity, f"{quantity}_towers"))
    is_calm, ink = rows["calm"].to_numpy() > 0, style.ink(axes.figure.figure)
    axes.plot(*broken(days, 1, towers), **joined_look(_TOWERS, size))
    axes.plot(*broken(days, 1, own), color=style.GREY, lw=0.6)
    for chosen, fill in ((~is_calm, ink), (is_calm, axes.figure.get_facecolor())):
        axes.plot(days[chosen], own[chosen], "o", ms=size, color=ink, mfc=fill, mew=0.7, zorder=4)
    panels.reference_line(axes)
    margin = max(0.03 * (days[-1] - days[0]), 0.5)
    axes.set_xlim(days[0] - margin, days[-1] + margin)
    date_axis(axes, whole_days=True)
