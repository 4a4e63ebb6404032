"""An instrument against the others, before and after a remedy."""

import pandas as pd
from matplotlib.figure import Figure

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.instruments import plots


@style.styled
def draw_remedy(figure: Figure, campaign: Campaign, site: str, pairs: pd.DataFrame) -> None:
    """``pairs`` is from `fluxscale_app.validation.findings.effect.beside_the_others`."""
    grid = list(figure.subplots(1, 2))
    panels.set_height(figure, 3.6)
    same, look = pairs.notna().all(axis=1), plots.dot_look(len(pairs))
    for axes, when in zip(grid, ("before", "after"), strict=True):
        for rows, colour in ((pairs[same], plots.OWN), (pairs[~same], plots.FAULTY)):
            axes.plot(rows[f"reference_{when}"], rows[f"value_{when}"], **look, **colour)
        panels.one_to_one(axes, pairs.to_numpy())
        axes.set_title(when.capitalize(), loc="left")
    unit = labels.flux_unit(campaign)
    name = style.axis_label(site, unit)
    panels.label_edges(grid, style.axis_label("Median of the others", unit), name)
    keys = [panels.key("In use before and after", color=plots.OWN["color"], marker="o", ls="none")]
    if not same.all():
        keys.append(panels.key("In only one", color=plots.FAULTY["color"], marker="o", ls="none"))
    panels.legend(figure, keys)
    panels.remark(figure, campaign)
