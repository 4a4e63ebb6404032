"""Each step of an explanation in plain sentences: its finding first, then how it came about."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from fluxscale_app.core.wording import counted, listed
from fluxscale_app.figures import labels
from fluxscale_app.figures.variogram import describe
from fluxscale_app.geostat.scores import Z95
from fluxscale_app.teaching.explanation import METHOD, UNIVERSAL, Explanation
from fluxscale_app.upscaling.interface import COLLINEAR, METHODS

_MOST_NAMES = 6
_NOTICEABLE = 0.005  # a share or weight that does not print as zero


def footprint(case: Explanation) -> Iterator[str]:
    campaign, weights = case.result.campaign, case.support.weights
    ranked = np.sort(weights[weights > 0])[::-1]
    cell = campaign.lattice.cell
    area = f"{labels.number(ranked.size * cell**2 / 10_000)} ha"
    cells = f"{counted(ranked.size, 'cell')} of {cell:g} m"
    if campaign.sites.at[case.site, "kind"] in ("ec", "las"):
        yield f"In this period {case.site} sees {area} of ground: {cells}."
        half = np.searchsorted(np.cumsum(ranked), 0.5) + 1
        yield (
            "That ground is its footprint. Each cell has a weight, which is its share in what the "
            "instrument measures, and the weights add up to 1. Half of the weight lies on the "
            f"heaviest {half / ranked.size:.0%} of the cells."
        )
    else:
        yield f"{case.site} is an area that touches {cells} ({area})."
        yield (
            "An area is treated as a footprint in which each cell counts by how much of it lies "
            "inside. The weights add up to 1."
        )
    yield (
        f"The aim is to estimate the weighted mean of {campaign.settings.analysis.variable} over "
        f"these cells, from {counted(len(case.towers), 'tower')} with footprints of their own."
    )
    if METHOD in case.result.methods_left_out:
        return
    yield (
        f"The first steps follow {METHODS[METHOD].title}, "
        "by Hu et al. (2015): a trend from the predictors, plus a correction from the towers. "
        f"The last two steps go on to {METHODS[UNIVERSAL].label} and the verdict."
    )


def predictors(case: Explanation) -> Iterator[str]:
    table = case.predictors
    if table.empty:
        yield "No predictors are in use."
        yield (
            "A predictor is something known over the whole footprint that goes with the flux, such "
            "as the surface temperature. Without any, the estimate rests on the towers alone."
        )
        return
    yield f"{case.site} is described by {counted(len(table), 'predictor')}: {_named(table.index)}."
    mapped = table.index[table["origin"].isin(["raster", "landcover"])]
    if len(mapped):
        yield (
            f"For {_named(mapped)}, each cell's value is multiplied by its footprint weight and "
            "the products are added up. Every tower gets its values in the same way."
        )
    if len(own := table.index[table["origin"] == "observed"]):
        yield f"For {_named(own)}, the value is the one observed at {case.site}."
    if len(lent := table.index[table["origin"] == "borrowed"]):
        yield f"{case.site} has no {_named(lent)} of its own, so it takes the towers' mean."
    for name, missing in case.view.surfaces.missing.items():
        if name in table.index and (share := missing[case.period, case.column]) > _NOTICEABLE:
            yield f"{name} is missing on {share:.0%} of the footprint; the rest stands for it."
    used = table[table["used"]]
    beyond = used.index[~used["value"].between(used["lowest"], used["highest"])]
    if len(beyond):
        yield (
            f"Take care: in {_named(beyond)}, {case.site} lies outside the range of the towers. "
            "The trend has to extrapolate to conditions that no tower measured."
        )
    elif case.is_unseen_combination:
        yield (
            "Take care: each value lies within the towers' range, but no tower had them in this "
            "combination. The trend has to extrapolate."
        )
    elif len(used):
        yield "Each predictor in the trend lies within the range that the towers measured."


def trend(case: Explanation) -> Iterator[str]:
    yield f"The trend gives {case.site} a first guess of {spelt(case, case.trend)}."
    fit, shifts = case.fit, case.shifts
    scope = "this period alone" if case.is_per_period else "all periods together"
    records = f"{counted(fit.count, 'tower record')}, from {scope}"
    if shifts.empty:
        yield f"With no predictor in it, the trend is simply the mean of {records}."
    else:
        yield (
            f"A linear regression of the flux on the predictors was fitted to {records}."
            + f" It explains {fit.r_squared:.0%} of their variance." * bool(fit.r_squared >= 0)
        )
        yield (
            f"The table multiplies each coefficient by the predictor's value for {case.site}, and "
            "adds the products to the intercept."
        )
        strongest = shifts.abs().idxmax()
        yield (
            f"The figure tells the same sum another way. Those records average "
            f"{spelt(case, case.tower_trend)}, and each predictor moves the guess as far as "
            f"{case.site} differs from them. {strongest} moves it most, by "
            f"{spelt(case, shifts[strongest], signed=True)}."
        )
    names = case.predictors.index[list(fit.columns)]
    if len(entangled := names[fit.inflation[1:] > COLLINEAR]) > 1:
        yield (
            f"{_named(entangled)} carry nearly the same information. Their terms can be large and "
            "cancel each other, so do not read any one of them as a cause."
        )
    if len(unused := case.predictors.index[~case.predictors["used"]]):
        yield (
            f"The fit left out {_named(unused)}. That happens to a predictor that is constant, "
            "repeats the others, or is dropped by stepwise selection."
        )


def residuals(case: Explanation) -> Iterator[str]:
    residual = case.towers["residual"]
    low, high = (spelt(case, value, signed=True) for value in (residual.min(), residual.max()))
    yield f"At the towers, the trend misses by {low} to {high}."
    yield (
        "A residual is what a tower observed less what the trend predicts for its footprint. It "
        "holds whatever the predictors cannot see, and the tower's own error."
    )
    name, nearest = next(case.towers.iterrows())
    yield (
        f"The nearest footprint is that of {name}, {nearest['distance']:,.0f} m away from centre "
        f"to centre. It observed {spelt(case, nearest['observed'])} where the trend says "
        f"{spelt(case, nearest['trend'])}: a residual of "
        f"{spelt(case, nearest['residual'], signed=True)}."
    )
    yield f"If neighbours have similar residuals, the towers can tell how far off {case.site} is."
    by_reason = defaultdict(list)
    for tower, reason in case.absent_towers.items():
        by_reason[reason].append(tower)
    for reason, towers in by_reason.items():
        yield f"Not used in this period: {_named(towers)} ({reason})."


def kriging(case: Explanation) -> Iterator[str]:
    weights, point = case.towers["weight"], case.result.variogram.point
    if point.is_pure_nugget:
        yield f"All {weights.size} towers get the same weight, {1 / weights.size:.3f}."
        yield (
            f"The residuals' variogram is a {describe(point)}. It says that near towers are no "
            "more alike than far ones, so every covariance between two footprints is zero, and "
            "where a tower stands makes no difference."
        )
    else:
        yield f"{weights.idxmax()} gets the largest weight, {weights.max():.3f}."
        yield (
            "The covariance says how alike the residuals of two places are, and fades with "
            f"distance. It comes from the residuals' variogram: {describe(point)}. For two "
            "footprints it is averaged over all pairs of their cells, with both sets of weights."
        )
        yield (
            f"A tower gains weight by being like {case.site}, and loses it by repeating what other "
            "towers already tell. The nugget, which no neighbour shares, is added to a tower's "
            "covariance with itself. It evens the weights out."
        )
    yield (
        "Each row of the table is an equation. The tower's covariances with all the towers, times "
        f"their weights, plus one constant ({labels.number(case.system.multiplier)}, the Lagrange "
        f"multiplier), equal its covariance with {case.site}. The weights must also add up to 1."
    )
    if weights.min() < -_NOTICEABLE:
        yield "Negative weights are allowed: they go to towers that other towers screen."
    if case.has_twins:
        yield (
            "Some towers stand at one place. Unless the nugget can explain why they differ, they "
            "are kriged as their mean, and the equations hold for that mean."
        )
    if case.system.stabilised and (point.sill or point.nugget):
        yield "These equations were nearly singular, so they were solved with a small extra nugget."


def result(case: Explanation) -> Iterator[str]:
    yield f"The estimate for {case.site} is {spelt(case, case.estimate)}."
    yield (
        "Each tower's residual is multiplied by its weight. The products add up to the kriged "
        f"residual, {spelt(case, case.kriged_residual, signed=True)}. Added to the trend of "
        f"{spelt(case, case.trend)}, it gives the estimate. The numbers are rounded only to show "
        "them."
    )
    system, reach = case.system, Z95 * case.sd
    yield (
        f"The kriging variance is {labels.number(system.variance)}: the covariance of {case.site} "
        f"with itself ({labels.number(system.itself)}), less its weighted covariance with the "
        f"towers ({labels.number(float(system.weights @ system.across))}), less the multiplier "
        f"({labels.number(system.multiplier)}). Its root is the standard deviation, "
        f"{spelt(case, case.sd)}, so the 95% interval runs from "
        f"{spelt(case, case.estimate - reach)} to {spelt(case, case.estimate + reach)}."
    )
    yield "That interval takes the trend and the variogram to be right, so it can be too narrow."
    if np.isfinite(case.truth):
        yield f"The simulated truth is {spelt(case, case.truth)}. {_miss(case, case.truth)}"
    if np.isfinite(case.observed):
        yield (
            f"{case.site} itself observed {spelt(case, case.observed)}, which no step has used. "
            + _miss(case, case.observed)
        )


def other_methods(case: Explanation) -> Iterator[str]:
    table = case.methods
    low, high = (spelt(case, value) for value in table["estimate"].agg(["min", "max"]))
    yield f"The methods give from {low} to {high}."
    has_map = bool(case.view.surfaces.classes)
    strata = "land-cover class" if has_map else "tower's Thiessen polygon"
    differences = {
        "tower_mean": "gives every tower the same weight, and uses no footprint or predictor.",
        "area_weighted": f"weights the flux of each {strata} by its share of the source area.",
        "footprint_weighted": "does the same with their shares of the footprint weight.",
        "regression": "stops at the trend, without the kriged residual.",
        "ata_rk": "has the same trend, but kriges as if all cells of a footprint weighed the same.",
        "wata_uk": "fits a trend of its own together with the covariance, and also learns from "
        "land cover and other periods. The next step takes it apart.",
    }
    for method, (estimate, left_out) in table[["estimate", "left_out"]].drop(METHOD).iterrows():
        label, summary, *_ = METHODS[str(method)]
        how = f"It {differences[method]}" if method in differences else summary
        if np.isnan(estimate):
            yield f"{label} gives no estimate: no tower shares the land cover of {case.site}."
            continue
        gap = spelt(case, estimate - case.estimate, signed=True)
        lost = f" The {left_out:.0%} on cover with no tower is left out." * bool(
            left_out > _NOTICEABLE
        )
        yield f"{label}: {spelt(case, estimate)} ({gap} from {METHODS[METHOD].label}). {how}{lost}"
    yield from (labels.why_left_out(method, case.result) for method in case.result.methods_left_out)


def flux_places(case: Explanation) -> int:
    """The decimal places of every flux in an explanation, so that sums can be followed."""
    return labels.decimals(case.towers["observed"]) + 1


def spelt(case: Explanation, value: float, signed: bool = False) -> str:
    """A flux with its unit, as it stands in a sentence."""
    digits = f"{value:{'+' * signed}z.{flux_places(case)}f}".replace("-", "−")
    return f"{digits}\N{NO-BREAK SPACE}{case.unit}".strip()


def _miss(case: Explanation, reference: float) -> str:
    error = case.estimate - reference
    return f"The estimate is {spelt(case, abs(error))} {'higher' if error > 0 else 'lower'}."


def _named(names: Iterable[str]) -> str:
    return listed(list(names), _MOST_NAMES)
