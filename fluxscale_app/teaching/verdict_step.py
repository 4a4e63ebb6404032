"""The step from a target's estimates to the verdict on it. docs/verdict.md has the method."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.core.wording import counted, percent
from fluxscale_app.figures import labels, panels, style
from fluxscale_app.report.cells import with_unit
from fluxscale_app.teaching import step_figures
from fluxscale_app.teaching.explanation import UNIVERSAL, Explanation
from fluxscale_app.teaching.narration import spelt
from fluxscale_app.upscaling.interface import METHODS
from fluxscale_app.verdict.ratio import AGREES, HIGH, LOW

_LABEL = METHODS[UNIVERSAL].label
_RULES = {
    AGREES: "The whole interval lies within {band}",
    HIGH: "The interval lies above 1, and not within {band}",
    LOW: "The interval lies below 1, and not within {band}",
}
_OTHERWISE = "The interval neither lies within {band} nor excludes 1"


def narrate(case: Explanation) -> Iterator[str]:
    ratio, tolerance = case.pair.ratio(), case.result.campaign.settings.analysis.tolerance
    if np.isnan(ratio.value):
        yield f"There is no verdict on {case.site}."
        yield "A verdict needs periods with both an estimate and the target's own observation."
        return
    published = case.result.agreement.set_index("site").loc[case.site]
    yield f"The verdict on {case.site} is “{published['verdict']}”."
    yield labelled(published["message"])
    if np.isfinite(case.observed):
        yield (
            f"In this period {case.site} observed {spelt(case, case.observed)}, and {_LABEL} "
            f"estimated {spelt(case, case.universal.estimate)}. One pair is too noisy to judge by."
        )
    observed, estimated = (spelt(case, total) for total in _sums(case).sum())
    yield (
        f"So the verdict adds up {counted(ratio.n, 'pair')} from {counted(ratio.days, 'day')}: "
        f"{observed} observed, and {estimated} estimated. Their ratio is {ratio.value:.3f}."
        + " Where the flux is downward, both signs are reversed first, so that night does not "
        "cancel day." * bool((case.pair.directions() < 0).any())
    )
    if np.isnan(ratio.reach):
        yield "An interval needs at least two days, and a flux that is not near zero."
        return
    yield f"From sampling alone, the 95% interval is {_span(ratio.sampling_interval)}."
    yield (
        "A sound instrument can also differ for good, here with a standard deviation of "
        f"{ratio.ground_sd:.1%}. This lasting error is judged from the scatter of the daily ratio, "
        "the towers' own differences and the maps. With it, the interval is "
        f"{_span(ratio.interval)}."
    )
    rule = _RULES.get(published["verdict"], _OTHERWISE).format(band=f"1 ± {percent(tolerance)}")
    yield f"{rule}, which gives the verdict. {labelled(published['advice'])}".strip()


@style.styled
def draw(figure: Figure, case: Explanation) -> None:
    pair, ratio, campaign = case.pair, case.pair.ratio(), case.result.campaign
    if np.isnan(ratio.value):
        panels.explain_absence(figure, "There are no observations to compare with.")
        return
    left, right = figure.subplots(1, 2)
    colour, name = style.METHOD_COLOURS[UNIVERSAL], labels.shortened(case.site)
    shown = panels.thinned(ratio.n)
    x, y = pair.reference[pair.both][shown], pair.target[pair.both][shown]
    keys = left.plot(x, y, "o", color=colour, ms=5 if ratio.n < 100 else 2, label="A period")
    own = pair.reference[case.period], pair.target[case.period]
    keys += left.plot(*own, "o", ms=11, mfc="none", mec=style.ink(figure), label="This period")
    panels.one_to_one(left, x, y, np.array(own)[np.isfinite(own)])
    left.set_xlabel(labels.flux_label(campaign, f"{{}} by {_LABEL}"))
    left.set_ylabel(f"{labels.flux_label(campaign)}, {name}")

    tolerance = campaign.settings.analysis.tolerance
    band = right.axhspan(1 - tolerance, 1 + tolerance, color=style.GREEN, alpha=0.2, lw=0)
    band.set_label(f"1 ± {percent(tolerance)}")
    panels.reference_line(right, y=1)
    intervals = {
        "Sampling\nalone": ratio.sampling_interval,
        "With the\nlasting error": ratio.interval,
    }
    furthest = 3 * max(abs(ratio.value), 1)  # An interval may have no end.
    for column, each in enumerate(intervals.values()):
        right.plot([column] * 2, np.clip(each, -furthest, furthest), color=colour, lw=2.5)
        right.plot(column, ratio.value, "o", color=colour, ms=8)
    right.set_xticks(range(len(intervals)), list(intervals))
    right.set(xlim=(-0.6, len(intervals) - 0.4), ylabel="Ratio (95% interval)")
    step_figures.finish(figure, case, [*keys, band])


def tabulate(case: Explanation) -> pd.DataFrame:
    sums = _sums(case)
    days = sums.groupby(pd.DatetimeIndex(sums.index).strftime("%Y-%m-%d")).sum()
    table = pd.concat([days, sums.sum().to_frame("Sum: all days").T]) if len(days) else days
    table["Ratio"] = table["Observed"] / table["Estimated"].replace(0, np.nan)
    headings = {name: with_unit(f"{name}, summed", case.unit) for name in sums}
    return table.rename(columns=headings).rename_axis("Day").reset_index()


def _sums(case: Explanation) -> pd.DataFrame:
    """By period, the terms of the ratio's two sums."""
    pair = case.pair.where(case.pair.both)
    fluxes = pd.DataFrame({"Observed": pair.target, "Estimated": pair.reference}, pair.times)
    return fluxes.mul(pair.directions(), axis=0)


def _span(interval: tuple[float, float]) -> str:
    low, high = interval
    if np.isfinite([low, high]).all():
        return f"{low:.3f} to {high:.3f}"
    return f"from {low:.3f} upwards, without limit" if np.isfinite(low) else "without limit"
