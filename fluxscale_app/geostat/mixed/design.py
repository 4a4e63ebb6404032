"""Puts values and predictors on common scales, to free the model of their units (eq. 1-3)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.features import Features
from fluxscale_app.geostat.mixed.scales import period_scales, screen

Kernel = Callable[[Floats], Floats]
"""A function of distance in metres."""

KINDS = ("surface", "cover", "weather")
"""Columns are raster means, land-cover shares, or weather at the instruments."""
_SURFACE, _COVER, _WEATHER = range(len(KINDS))

SAMPLED = 1 / 3
"""The ``best_seen`` share from which a class counts as sampled."""

FLUX_SLOPE_SD = 0.4
"""About the prior standard deviation of the slope of a column in the flux's unit (eq. 33)."""

_UNSEEN_GAIN = 0.7  # of the period's mean flux (eq. 27)
_FLUX_SLOPE = 0.5  # what a column in the flux's unit is multiplied by (eq. 33)
_BEND = 0.25  # spreads, for each standard deviation of a predictor


class Sources(NamedTuple):
    """The sources in some of the periods.

    Attributes
    ----------
    periods : (period,)
        The periods' numbers in the design.
    average : callable
        Averages a kernel over each pair of the sources' footprints: (period, source, source).
    """

    periods: Ints
    average: Callable[[Kernel], Floats]


@dataclass(frozen=True, eq=False)
class Design:
    """The sources of all periods, as departures from each period's mean.

    Attributes
    ----------
    present : (period, source)
        Where there is a record.
    level : (period,)
        The sources' mean flux, without spikes.
    deviations : (period, source)
        The fluxes minus ``level``, in units of ``scale``: z in eq. 14.
    scale : (period,)
        The scatter about the trend, in flux units (eq. 11).
    spike_variance : (period, source)
        A spike's extra variance, in units of ``scale`` squared: k in eq. 9.
    noise_guess : (source,)
        Where the search for each source's own noise starts, in units of ``scale``.
    spread : float
        The standard deviation between sources before any trend, in flux units (eq. 1).
    tilt, rise : (period,)
        The level standardised (eq. 2), and measured from where the sources agree best (eq. 3).
    features : Features
        The sources' predictors and land-cover shares, which together are the columns.
    centres : (period, 1, column)
        The columns' means over the sources.
    factors : (column,)
        What standardises each column; zero for one that is constant within periods.
    kinds : (column,)
        Each column's place in ``KINDS``.
    limits : pair of (period, 1, column)
        The lowest and highest centred value among the sources.
    unseen : (column,)
        1 for a class under no source's footprint, falling to 0 once it is sampled.
    """

    present: Mask
    level: Floats
    deviations: Floats
    scale: Floats
    spike_variance: Floats
    noise_guess: Floats
    spread: float
    tilt: Floats
    rise: Floats
    features: Features
    centres: Floats
    factors: Floats
    kinds: Ints
    limits: tuple[Floats, Floats]
    unseen: Floats

    @property
    def typical_scale(self) -> float:
        """The median of the periods' scales, in flux units."""
        return float(np.median(self.scale[self.present.any(axis=1)]))

    def standardise(self, periods: Ints, features: Features) -> Floats:
        """The rows x of eq. 4 for any sites: (period, site, column)."""
        centred = np.nan_to_num(np.concatenate(features, axis=2) - self.centres[periods])
        # Wind at a scintillometer's beam exceeds every tower's for its height alone, which says
        # nothing about the flux. So weather is never extrapolated beyond the towers' range.
        inside = np.clip(centred, *(limit[periods] for limit in self.limits))
        return np.where(self.kinds == _WEATHER, inside, centred) * self.factors

    def unknown_columns(self, periods: Ints, features: Features) -> Floats:
        """The errors η of eq. 27, for sites beyond the sources' range: (period, site, column)."""
        centred = np.nan_to_num(np.concatenate(features, axis=2) - self.centres[periods])
        beyond = centred - np.clip(centred, *(limit[periods] for limit in self.limits))
        bend = _BEND * self.spread * self.factors * (self.kinds == _SURFACE)
        unseen = _UNSEEN_GAIN * self.level[periods, None, None] * self.unseen
        return beyond * (bend + unseen) / self.scale[periods, None, None]

    def source_columns(self, periods: Ints) -> Floats:
        """X in eq. 15, with zeros for an absent source: (period, source, column)."""
        columns = self.standardise(periods, self.features.take(periods))
        return columns * self.present[periods, :, None]

    def slope_columns(self, periods: Ints, columns: Floats) -> Floats:
        """The first two blocks of Z in eq. 16, from standardised ``columns``."""
        both = np.concatenate([columns, columns * self.tilt[periods, None, None]], axis=2)
        return both * (self.spread / self.scale[periods, None, None])

    def place_columns(self, periods: Ints) -> Floats:
        """What multiplies a site's offset and its gain in eq. 16: (period, 2)."""
        rise = self.rise[periods] / self.scale[periods]
        return np.column_stack([np.ones_like(rise), rise])


def build_design(
    values: Floats,
    present: Mask,
    features: Features,
    is_weather: Mask,
    is_flux: Mask | None = None,
) -> Design:
    """Standardise the sources' records, and find their spikes and each period's scale.

    Parameters
    ----------
    values : (period, source)
        The fluxes, in any unit.
    present : (period, source)
        Which of them to use.
    features : Features
        The sources' predictors and land-cover shares.
    is_weather : (predictor,)
        Marks the predictors that depend on an instrument's height, like wind.
    is_flux : (predictor,), optional
        Marks those that are in the unit of the fluxes. Their slopes have a prior of their own
        size, however little they differ between the sources.

    Returns
    -------
    Design
    """
    centres, centred, spreads = _centre(np.concatenate(features, axis=2), present)
    kinds = np.append(np.where(is_weather, _WEATHER, _SURFACE), [_COVER] * features.shares.shape[2])
    varies = spreads > 1e-6 * np.abs(centres + centred).max(axis=(0, 1))
    factors = np.divide(1, spreads, out=np.zeros_like(spreads), where=varies)
    factors[kinds == _COVER] = 1  # a class's effect is that of covering a whole footprint

    # A spike would move its period's mean, so the search for spikes goes by the medians.
    medians = np.ma.median(np.ma.array(values, mask=~present), axis=1).filled(0)
    raw = _Fluxes.of(values, present)._replace(level=medians)
    is_flux = np.zeros_like(is_weather) if is_flux is None else is_flux
    factors[np.flatnonzero(is_flux)] = 1 / raw.spread  # the rough fits leave it free
    columns = centred * factors
    found = screen(raw.departures, present, *raw.trend(columns))
    clean = _Fluxes.of(values - raw.spread * found.excess, present)
    scale = clean.spread * period_scales(clean.departures, present, *clean.trend(columns))
    factors[np.flatnonzero(is_flux)] = _FLUX_SLOPE / clean.spread
    unseen = np.clip(1 - best_seen(features.shares, present) / SAMPLED, 0, 1)
    return Design(
        present=present,
        level=clean.level,
        deviations=np.where(present, values - clean.level[:, None], 0) / scale[:, None],
        scale=scale,
        spike_variance=found.spike_variance * (raw.spread / scale[:, None]) ** 2,
        noise_guess=raw.spread * np.sqrt(found.source_variance / np.mean(scale**2)),
        spread=clean.spread,
        tilt=clean.tilt,
        rise=clean.level - np.average(clean.level, weights=present.any(axis=1) / scale**2),
        features=features,
        centres=centres,
        factors=factors,
        kinds=kinds.astype(int),
        limits=(centred.min(axis=1, keepdims=True), centred.max(axis=1, keepdims=True)),
        unseen=np.concatenate([np.zeros(is_weather.size), unseen]),
    )


class _Fluxes(NamedTuple):
    """The fluxes as each period's mean, and departures from it in units of their spread."""

    level: Floats
    spread: float
    departures: Floats
    used: Mask

    @classmethod
    def of(cls, values: Floats, present: Mask) -> "_Fluxes":
        means, centred, spreads = _centre(values[..., None], present)
        spread = max(float(spreads[0]), 1e-9 * float(np.abs(means).max()), 1e-30)
        return cls(means[:, 0, 0], spread, centred[..., 0] / spread, present.sum(axis=1) > 0)

    @property
    def tilt(self) -> Floats:
        levels = self.level[self.used]
        return (self.level - levels.mean()) / max(levels.std(), self.spread)

    def trend(self, columns: Floats) -> tuple[Floats, Floats]:
        """The columns of both kinds of shared slope, and the tilt."""
        return np.dstack([columns, columns * self.tilt[:, None, None]]), self.tilt


def _centre(columns: Floats, present: Mask) -> tuple[Floats, Floats, Floats]:
    """Each period's mean, the departures from it, and their pooled standard deviation."""
    counts = present.sum(axis=1)
    columns = np.where(present[..., None], columns, 0.0)
    means = columns.sum(axis=1, keepdims=True) / np.maximum(counts, 1)[:, None, None]
    centred = (columns - means) * present[..., None]
    freedom = max(np.maximum(counts - 1, 0).sum(), 1)
    return means, centred, np.sqrt(np.sum(centred**2, axis=(0, 1)) / freedom)


def best_seen(shares: Floats, present: Mask) -> Floats:
    """By class: its largest share of any source's footprint, on average over the periods."""
    totals = np.where(present[..., None], shares, 0.0).sum(axis=0)
    return (totals / np.maximum(present.sum(axis=0), 1)[:, None]).max(axis=0)
