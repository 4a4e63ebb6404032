"""The step on ``wata_uk``: its estimate as a sum, and the two parts of its uncertainty."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fluxscale_app.core.wording import counted
from fluxscale_app.figures import panels, style
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.report.cells import with_unit
from fluxscale_app.teaching import step_figures
from fluxscale_app.teaching.explanation import UNIVERSAL, Explanation
from fluxscale_app.teaching.narration import spelt
from fluxscale_app.upscaling.interface import METHODS

_LEARNT = "Unlike the towers"


def narrate(case: Explanation) -> Iterator[str]:
    method, parts = METHODS[UNIVERSAL], case.universal
    yield f"{method.label} estimates {spelt(case, parts.estimate)} for {case.site}."
    yield (
        f"{method.label} is {method.full_name}. It fits its trend and its covariances together, "
        "over all periods. The verdict rests on it."
    )
    if case.view.most_towers == 1:
        yield (
            f"It takes the one tower's flux, and adds {spelt(case, parts.learnt, signed=True)} "
            f"because the ground under {case.site} is warmer or cooler."
            if case.view.is_upscaled
            else "With one tower and no surface temperature, it can only repeat that tower's flux."
        )
        return
    weights = parts.weights
    yield (
        f"It weights the flux of {counted(weights.size, 'tower')}. {weights.idxmax()} gets the "
        f"most, {weights.max():.3f}. A tower gains weight by being like {case.site}, and loses it "
        f"by being noisy. This turns the tower mean of {spelt(case, parts.mean)} into "
        f"{spelt(case, parts.weighted)}."
    )
    yield (
        f"It then adds {spelt(case, parts.learnt, signed=True)} for the ways in which {case.site} "
        "differs from those weighted towers. Warmer ground gives more heat, and the rest it has "
        "learnt from all periods: how the flux goes with the predictors and the land cover, and "
        "which towers always read high or low."
    )
    reach = Z95 * parts.sd
    yield (
        f"The standard deviation is {spelt(case, parts.sd)}, so the 95% interval runs from "
        f"{spelt(case, parts.estimate - reach)} to {spelt(case, parts.estimate + reach)}."
    )
    yield (
        f"It has two parts, whose squares add up. One part, {spelt(case, parts.passing_sd)}, "
        f"is new in each period and averages out. The other, {spelt(case, parts.lasting_sd)}, "
        "lasts: it comes from ground that no tower sees, and from the towers' own biases. "
        "More days do not remove it, but a well-placed tower does."
    )
    if np.isfinite(case.truth):
        side = "inside" if abs(case.truth - parts.estimate) <= reach else "outside"
        yield f"The simulated truth is {spelt(case, case.truth)}, which lies {side} the interval."


@style.styled
def draw(figure: Figure, case: Explanation) -> None:
    (axes,) = panels.grid(figure, 1, aspect=0.5)
    parts, colour = case.universal, style.METHOD_COLOURS[UNIVERSAL]
    terms = pd.Series({"Weighting the towers": parts.weighted - parts.mean, _LEARNT: parts.learnt})
    step_figures.waterfall(axes, case, ("Tower mean", parts.mean), terms, "Estimate", colour)
    keys = []
    lasting_sd = np.minimum(parts.lasting_sd, parts.sd)  # unknown where the whole is
    bars = ("95% interval", parts.sd, 1.5, 1.0), ("Its lasting part", lasting_sd, 7, 0.4)
    for name, sd, width, alpha in bars:
        if np.isfinite(sd):
            ends, rows = parts.estimate + Z95 * sd * np.array([-1, 1]), [terms.size + 1] * 2
            look = {"lw": width, "alpha": alpha, "solid_capstyle": "butt"}
            keys += axes.plot(ends, rows, color=colour, label=name, **look)  # type: ignore[arg-type]
    step_figures.finish(figure, case, [*keys, *step_figures.references(axes, case)])


def tabulate(case: Explanation) -> pd.DataFrame:
    parts = case.universal
    weights = parts.weights.sort_values(key=np.abs, ascending=False)
    observed = case.towers["observed"][weights.index]
    rows = [
        *zip(weights.index, weights, observed, weights * observed, strict=True),
        (_LEARNT, np.nan, np.nan, parts.learnt),
        ("Sum: the estimate", np.nan, np.nan, parts.estimate),
    ]
    fluxes = [with_unit(heading, case.unit) for heading in ("Observed", "Amount")]
    return pd.DataFrame(rows, columns=["Term", "Weight", *fluxes])
