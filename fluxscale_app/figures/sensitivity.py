"""How a flux from Cn² changes with each choice behind it."""

from matplotlib.figure import Figure

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.gap import FUNCTION

_NARROW = 5.0  # inches


@style.styled
def draw_sensitivity(figure: Figure, result: Result, site: str | None = None) -> None:
    """A bar for each other choice, for the first path or for ``site``."""
    table = result.sensitivity
    if table.empty:
        return panels.explain_absence(figure, "No flux is derived from Cn² in this campaign.")
    (site,) = labels.chosen(site or table["site"].iloc[0], table["site"].unique(), "site")
    table, is_narrow = table[table["site"] == site], figure.get_figwidth() < _NARROW
    panels.set_height(figure, (1.1 + 0.19 * len(table)) * style.type_scale(figure))
    axes, rows = figure.subplots(), range(len(table))
    bars = axes.barh(rows, table["percent"], height=0.6, color=style.BLUE)
    axes.bar_label(bars, [f"{value:+z.1f}" for value in table["percent"]], padding=3, size="small")
    names = [
        change if is_narrow and choice == FUNCTION else f"{choice}: {change}"
        for choice, change in zip(table["choice"], table["change"], strict=True)
    ]
    panels.name_rows(axes, rows, names)
    panels.reference_line(axes, x=0)
    reach = (1.7 if is_narrow else 1.25) * max(table["percent"].abs().max(), 1)
    variable = style.plain(result.campaign.settings.analysis.variable)
    axes.set(
        title=labels.shortened(site),
        xlabel=f"Change in the size of {variable} (%)",
        xlim=(-reach, reach),
        ylim=(len(table) - 0.4, -0.6),
    )
    axes.tick_params(axis="y", length=0)
    panels.remark(figure, result.campaign, "Each row changes one choice. None is applied.")
