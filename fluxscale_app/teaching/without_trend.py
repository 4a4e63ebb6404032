"""The steps that explain an estimate when the towers are too few for a trend and kriging."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fluxscale_app.core.wording import counted, listed
from fluxscale_app.figures import labels
from fluxscale_app.report.cells import with_unit
from fluxscale_app.teaching.explanation import METHOD, UNIVERSAL, Explanation
from fluxscale_app.teaching.narration import spelt
from fluxscale_app.upscaling.interface import METHODS


def result(case: Explanation) -> Iterator[str]:
    estimate, towers = case.methods.at[UNIVERSAL, "estimate"], case.towers["observed"]
    yield f"The estimate for {case.site} is {spelt(case, estimate)}."
    yield (
        f"{labels.why_left_out(METHOD, case.result)} This estimate is that of "
        f"{METHODS[UNIVERSAL].label}, which works with any number of towers."
    )
    observed = [f"{name} observed {spelt(case, flux)}" for name, flux in towers.items()]
    yield f"It rests on {counted(towers.size, 'tower')}: {listed(observed)}."
    if case.view.most_towers == 1:
        corrected = ", corrected for warmer or cooler ground" * case.view.is_upscaled
        yield (
            f"One tower gives the estimate its own flux{corrected}. No second tower shows how much "
            "a single period scatters, so there is no standard deviation."
        )
    if np.isfinite(case.observed):
        yield (
            f"{case.site} itself observed {spelt(case, case.observed)}, which no step has "
            "used. A difference may come from an instrument or from the ground."
        )


def table(case: Explanation) -> pd.DataFrame:
    heading = with_unit("Estimate", case.unit)
    names = [METHODS[method].label for method in case.methods.index]
    return pd.DataFrame({"Method": names, heading: case.methods["estimate"].to_numpy()})
