"""What would close the gap: a path's ratio to the towers under each other choice.

Only the path's flux is derived again. Its footprint, and so the towers' estimate, stay as they are.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.derived import close_energy_balance
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.scintillometers.derivation import Derivation
from fluxscale_app.campaign.scintillometers.variants import Uncertainties, Variants
from fluxscale_app.campaign.settings.scintillometers import (
    DRY,
    ENERGY_BALANCE,
    NO_CORRECTION,
    TOWERS,
    VIRTUAL,
)
from fluxscale_app.core.errors import InputError
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.scintillometry.similarity import SIMILARITY
from fluxscale_app.verdict.ratio import Ratio
from fluxscale_app.verdict.series import Paired

AS_SET, FUNCTION, OWN_FLUX, CLOSING = "As set", "Similarity", "Flux", "Closing height"

_COLUMNS = ["site", "choice", "change", "n", "ratio", "ratio_low", "ratio_high", "verdict"]
_COLUMNS += ["height", "plausible"]
_HUMIDITY = {
    NO_CORRECTION: "no correction",
    TOWERS: "the towers' Bowen ratio",
    ENERGY_BALANCE: "from the energy balance",
}
_EXAMPLE_BOWEN = 0.5
_BUOYANCY = {VIRTUAL: "with water vapour", DRY: "without water vapour"}
_SEARCHED = (0.25, 4.0)  # times the height above the displacement height
_PLAUSIBLE = 2.0  # times the uncertainty
_AIMS: tuple[Callable[[Ratio], float], ...] = (
    lambda ratio: ratio.value,
    lambda ratio: ratio.interval[1],
    lambda ratio: ratio.interval[0],
)


@dataclass(frozen=True)
class Variant:
    """One ``change`` to one ``choice``, with all else as set."""

    choice: str
    change: str
    ratio: Ratio
    way: str | None = None
    """The change without its size, if that differs from path to path."""


@dataclass(frozen=True, eq=False)
class Gap:
    """A path's ratio under other choices.

    Attributes
    ----------
    variants
        The first is the campaign as it is set.
    height, closing_height
        The effective height in use, and the one that makes the ratio 1, in metres above the
        ground. The latter is NaN if there is none from a quarter to four times as high.
    closing_range
        The heights at which the ends of the ratio's 95% interval reach 1; NaN likewise.
    uncertainty
        Of the height above the displacement height, in metres.
    is_stated
        Whether the user gave the uncertainty of the height.
    untried
        Sentences on the choices that the data do not allow.
    """

    site: str
    tolerance: float
    variants: tuple[Variant, ...]
    height: float
    closing_height: float
    closing_range: tuple[float, float]
    uncertainty: float
    is_stated: bool
    untried: tuple[str, ...]

    @property
    def as_set(self) -> Ratio:
        return self.variants[0].ratio

    @property
    def is_plausible(self) -> bool:
        """Whether the closing height is within twice the uncertainty of the one in use."""
        return abs(self.closing_height - self.height) <= _PLAUSIBLE * self.uncertainty


def variant_table(gaps: Iterable[Gap]) -> pd.DataFrame:
    """One row for each site and variant, as `Result.gap` describes."""
    rows = []
    for gap in gaps:
        heights = {
            AS_SET: (gap.height, ""),
            CLOSING: (gap.closing_height, "yes" if gap.is_plausible else "no"),
        }
        for each in gap.variants:
            ratio, height = each.ratio, heights.get(each.choice, (np.nan, ""))
            # The closing height agrees by construction, which is no verdict.
            verdict = "" if each.choice == CLOSING else ratio.verdict(gap.tolerance)
            scores = ratio.n, ratio.value, *ratio.interval, verdict
            rows.append((gap.site, each.choice, each.change, *scores, *height))
    return pd.DataFrame(rows, columns=_COLUMNS)


def gap_of(path: Derivation, pair: Paired, campaign: Campaign) -> Gap | None:
    """None if the path has no flux to compare. ``pair`` is the one behind its verdict."""
    settings = campaign.settings
    if settings.analysis.variable not in ("H", "LE") or not np.isfinite(pair.ratio().value):
        return None
    trial, spread = _Trial(path, pair, campaign), Uncertainties.of(path)
    variants = [Variant(AS_SET, "", pair.ratio()), *_functions(trial), *_humidities(trial)]
    if (path.air.sign * path.weather.towers["H"].to_numpy() < 0)[trial.variants.records].any():
        variants.append(Variant("Sign", "as the towers' H", trial.ratio(sign=TOWERS)))
    untried = []
    if closure := _closure(pair, campaign):
        variants.append(closure)
    else:
        untried.append("The towers' energy balance cannot be closed without LE, NETRAD and G.")
    variants += _geometry(trial, spread)
    if settings.analysis.variable == "H":
        variants.append(Variant(OWN_FLUX, "the H in its own file", trial.own_ratio()))
    above = trial.variants.height - path.displacement
    stretch, *bounds = (_closing_stretch(trial, aim) for aim in _AIMS)
    closing, lowest, highest = (path.displacement + each * above for each in (stretch, *bounds))
    if np.isfinite(closing):
        variants.append(Variant(CLOSING, f"{closing:.1f} m", trial.ratio(stretch=stretch), way=""))
    return Gap(
        site=path.site,
        tolerance=settings.analysis.tolerance,
        variants=tuple(each for each in variants if each.ratio.n),
        height=trial.variants.height,
        closing_height=closing,
        closing_range=(lowest, highest),
        uncertainty=float(np.hypot(spread.height, spread.displacement)),
        is_stated=path.options.height_uncertainty is not None,
        untried=tuple(untried),
    )


def own_variants(path: Derivation, pair: Paired, campaign: Campaign) -> list[Variant]:
    """The choices that concern the path alone. ``pair`` holds its flux on both sides."""
    variable = campaign.settings.analysis.variable
    if variable not in ("H", "LE") or not pair.both.any():
        return []
    trial = _Trial(path, pair, campaign)
    variants = [*_functions(trial), *_humidities(trial), *_geometry(trial, Uncertainties.of(path))]
    if variable == "H":
        variants.append(Variant(OWN_FLUX, "the H in its own file", trial.own_ratio()))
    return [each for each in variants if np.isfinite(each.ratio.value)]


class _Trial:
    """Takes a flux that is derived again through the corrections and averages of the run."""

    def __init__(self, path: Derivation, pair: Paired, campaign: Campaign) -> None:
        self.path, self._pair, self._name = path, pair, campaign.settings.analysis.variable
        members = campaign.records.members
        used = members["time"].isin(pair.times[pair.both]) & members[self._name].notna()
        own = members[used & (members["site"] == path.site)]
        records = path.table.index.get_indexer(own["member_time"])
        self.variants = Variants(path, records)
        self._factors = own[self._name].to_numpy() / path.table[self._name].to_numpy()[records]
        self._periods = pair.times.get_indexer(own["time"])
        self.stretched = functools.cache(lambda log: self.ratio(stretch=np.exp(log)))

    def ratio(self, **changes: Any) -> Ratio:
        """With the ``changes`` that `Variants.flux` takes."""
        return self._ratio_of(self.variants.flux(self._name, **changes))

    def own_ratio(self) -> Ratio:
        """With the H that the files give, where its sign is right. Often it is never negative."""
        table = self.path.table.iloc[self.variants.records]
        return self._ratio_of(table["H_FILE"].where(table["H_FILE"] * table["H"] > 0).to_numpy())

    def _ratio_of(self, flux: Floats) -> Ratio:
        flux = flux * self._factors
        means = pd.Series(flux).groupby(self._periods).mean()
        whole = ~pd.Series(np.isnan(flux)).groupby(self._periods).any()
        target = means[whole].reindex(range(len(self._pair.times))).to_numpy()
        return replace(self._pair, target=target).ratio()


def _functions(trial: _Trial) -> Iterator[Variant]:
    for name, function in SIMILARITY.items():
        if name != trial.path.options.similarity:
            yield Variant(FUNCTION, function.source, trial.ratio(similarity=name))


def _humidities(trial: _Trial) -> Iterator[Variant]:
    """With nothing to take a Bowen ratio from, an example shows the size of the correction."""
    chosen = trial.path.options.bowen
    tried = [
        Variant("Humidity", label, trial.ratio(bowen=name))
        for name, label in _HUMIDITY.items()
        if name != chosen
    ]
    yield from tried
    if chosen == NO_CORRECTION and not any(each.ratio.n for each in tried):
        change = f"a Bowen ratio of {_EXAMPLE_BOWEN:g}, as an example"
        yield Variant("Humidity", change, trial.ratio(bowen=_EXAMPLE_BOWEN))
    if chosen != NO_CORRECTION:  # Otherwise there is no flux of vapour to count.
        other = VIRTUAL if trial.path.options.buoyancy == DRY else DRY
        yield Variant("Buoyancy", _BUOYANCY[other], trial.ratio(buoyancy=other))


def _geometry(trial: _Trial, spread: Uncertainties) -> Iterator[Variant]:
    path, above = trial.path, trial.variants.height - trial.path.displacement
    for shift in (-spread.height, spread.height):
        if shift and above + shift > 0:
            yield _shifted("Height", shift, trial.ratio(stretch=1 + shift / above))
    for shift in (-min(spread.displacement, path.displacement), spread.displacement):
        if shift and above > shift:
            yield _shifted("Displacement", shift, trial.ratio(displaced=shift))
    if spread.roughness > 1 and path.table["USTAR"].notna().any():
        factor = spread.roughness
        yield Variant("Roughness", f"divided by {factor:g}", trial.ratio(rougher=1 / factor))
        yield Variant("Roughness", f"multiplied by {factor:g}", trial.ratio(rougher=factor))


def _shifted(choice: str, metres: float, ratio: Ratio) -> Variant:
    way = "higher" if metres > 0 else "lower"
    return Variant(choice, f"{abs(metres):.2g} m {way}", ratio, way)


def _closing_stretch(trial: _Trial, aim: Callable[[Ratio], float]) -> float:
    def excess(log_stretch: float) -> float:
        return aim(trial.stretched(log_stretch)) - 1

    # From the height in use outwards, since a much lower beam may have no solutions at all.
    if not np.isfinite(start := excess(0.0)):
        return np.nan
    for reach in (0.25, 0.5, 1.0):
        for end in reach * np.log(_SEARCHED):
            if start * excess(end) <= 0:
                return float(np.exp(optimize.brentq(excess, 0.0, end, xtol=1e-3, disp=False)))
    return np.nan


def _closure(pair: Paired, campaign: Campaign) -> Variant | None:
    """The towers' estimate, scaled in each period as closing their balance scales their fluxes."""
    if (factor := _closure_factors(campaign, pair.times)) is None:
        return None
    is_closed = campaign.settings.selection.energy_closure
    factor = 1 / factor if is_closed else factor
    scaled = pair.with_reference_times(factor)
    return Variant("Towers' energy balance", "left open" if is_closed else "closed", scaled.ratio())


def _closure_factors(campaign: Campaign, times: pd.DatetimeIndex) -> Floats | None:
    records, name = campaign.records, campaign.settings.analysis.variable
    members = records.members
    used = members["site"].isin(campaign.sites.index[: campaign.sources]) & ~members["excluded"]
    keys = members.loc[used, ["site", "time", "member_time"]].rename(columns={"time": "period"})
    measured = keys.rename(columns={"member_time": "time"}).merge(records.unselected)
    try:
        closed = close_energy_balance(measured, campaign.instruments, Ledger())
    except InputError:
        return None
    after, before = (rows[name].abs().groupby(rows["period"]).sum() for rows in (closed, measured))
    return (after / before).reindex(times).fillna(1.0).to_numpy()
