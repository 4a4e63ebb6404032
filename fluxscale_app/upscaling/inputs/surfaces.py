"""Step 2: rasters and land cover averaged over every support (Hu et al. 2015, eq. 2)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.layers.series import Image, RasterSeries
from fluxscale_app.core.errors import ProblemList
from fluxscale_app.core.progress import Progress
from fluxscale_app.formats.rasters import Layer
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.upscaling.inputs.scene_choice import Choice
from fluxscale_app.upscaling.inputs.supports import Supports
from fluxscale_app.upscaling.kept.keys import Keys, first_uses, joined, key_of
from fluxscale_app.upscaling.kept.means import MeanTable

_NEGLIGIBLE = 1e-6


class Sampled(NamedTuple):
    """A raster's mean over the part of each support that it covers, and the share it misses."""

    mean: Floats
    missing: Floats


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Arrays are (period, site), NaN where there is no support or no file."""

    rasters: dict[str, Sampled]
    series: dict[str, RasterSeries]
    """The campaign's rasters, with the one image that serves all the sites in each period."""
    clouded: dict[str, Floats]
    """For each temperature that has cloud-cold patches and no mask, the weight on them."""
    satellite: Sampled | None
    classes: tuple[str, ...]
    cover_maps: tuple[Floats, ...]
    """Each class's share of the cells of the study area."""
    cover: Floats
    """(period, site, class): shares of the footprint weight. The rest is unmapped."""
    cover_by_area: Floats
    cover_key: int
    """Names the land-cover map and the window that ``cover_maps`` were made for."""
    means: MeanTable
    """All the means to hand on to the next run."""

    @functools.cached_property
    def ages(self) -> dict[str, Floats]:
        """By raster, (period,): the days to its image. NaN if that is undated, or there is none."""
        return {name: series.ages for name, series in self.series.items()}

    @functools.cached_property
    def missing(self) -> dict[str, Floats]:
        """By layer, the share of the weight that falls on missing cells or off the map."""
        shares = {name: sampled.missing for name, sampled in self.rasters.items()}
        if self.classes:
            shares["landcover"] = np.clip(1 - self.cover.sum(axis=2), 0, 1).round(5)
        return shares


def sample_surfaces(
    campaign: Campaign,
    supports: Supports,
    earlier: Surfaces | None,
    progress: Progress,
    folder: Path | None = None,
) -> Surfaces:
    """Average only what neither an ``earlier`` run nor the ``folder`` of checkpoints holds."""
    problems, landcover, maps = ProblemList(), campaign.landcover, dict[str, Floats]()
    cover_facts = campaign.settings.landcover, landcover and campaign.contents(landcover.files)
    cover_key = int(key_of(cover_facts, supports.keys.basis, supports.window))
    if earlier and earlier.cover_key == cover_key:
        maps = dict(zip(earlier.classes, earlier.cover_maps, strict=True))
    elif landcover:
        with problems.gathering():
            maps = landcover.shares(campaign.lattice, supports.window)

    file = folder and folder / supports.keys.basis / "means.npz"
    known = earlier.means if earlier else MeanTable.load(file)
    averager = _Averager(supports, known, problems, progress)
    series, sampled = _clearest(campaign, supports, averager)
    doubted = [name for name, each in series.items() if any(i.chill for i in each.scenes)]
    layers: list[_Layer] = [_Cold(campaign, supports, series[name]) for name in doubted]
    layers += [_Cover(campaign, key_of(cover_facts, name), cells) for name, cells in maps.items()]
    layers += [_Raster(campaign, supports, campaign.satellite)] if campaign.satellite else []
    values = averager.average(layers)
    problems.raise_any()
    if file and averager.means is not known:
        averager.means.save(file)

    shares = np.moveaxis(np.nan_to_num(values[len(doubted) :][: len(maps)]), 0, 2)
    return Surfaces(
        rasters=sampled,
        series=series,
        clouded=dict(zip(doubted, np.nan_to_num(values[..., 0]), strict=False)),
        satellite=Sampled(*np.moveaxis(values[-1], 2, 0)) if campaign.satellite else None,
        classes=tuple(maps),
        cover_maps=tuple(maps.values()),
        cover=shares[..., 0].copy(),
        cover_by_area=shares[..., 1].copy(),
        cover_key=cover_key,
        means=averager.means,
    )


def _clearest(
    campaign: Campaign, supports: Supports, averager: "_Averager"
) -> tuple[dict[str, RasterSeries], dict[str, Sampled]]:
    """Each raster with one image for each period, and its means. All sites share that image."""
    choices = {name: Choice(campaign, supports.present, s) for name, s in campaign.rasters.items()}
    while trials := {choice: trial for choice in choices.values() if (trial := choice.trial())}:
        found = averager.average([_Raster(campaign, supports, each) for each in trials.values()])
        for choice, values in zip(trials, found, strict=True):
            choice.judge(values)
    return (
        {name: choice.series for name, choice in choices.items()},
        {name: Sampled(*np.moveaxis(choice.values, 2, 0)) for name, choice in choices.items()},
    )


@dataclass
class _Averager:
    """Averages layers over the supports, unless ``means`` holds the answer already."""

    supports: Supports
    means: MeanTable
    problems: ProblemList
    progress: Progress

    def average(self, layers: Sequence["_Layer"]) -> Floats:
        """(layer, period, site, 2)"""
        own = self.supports.support_keys
        keys = np.zeros((len(layers), *own.shape), np.uint64)
        for number, layer in enumerate(layers):
            keys[number] = joined(own, layer.keys[:, None])
        values, lacking = self.means.find(keys)
        if lacking.any():
            first = first_uses(keys) & (keys > 0)
            _average(self.supports, layers, values, lacking & first, self.problems, self.progress)
            self.means = self.means.updated(keys[first], values[first])
            values, _ = self.means.find(keys)
        return values


def _average(
    supports: Supports,
    layers: Sequence["_Layer"],
    values: Floats,
    lacking: Mask,
    problems: ProblemList,
    progress: Progress,
) -> None:
    """Fill in the ``values`` (layer, period, site, 2) that are ``lacking``."""
    for geometry in supports:
        run = geometry.periods
        for (places, sites), packed in geometry.packed(lacking[:, run].sum(axis=0) > 0):
            periods, weights = run[places], packed.means(supports.window)
            wanted = zip(layers, values, lacking[:, periods, sites], strict=True)
            for layer, found, lacks in wanted:
                # A raster's files come in order of time, so that each is read once.
                for key in dict.fromkeys(layer.keys[periods[lacks]].tolist()):
                    progress("Predictors", periods[0] / len(supports.present))
                    rows = np.flatnonzero(lacks & (layer.keys[periods] == key))
                    with problems.gathering():
                        means = layer.means(weights[rows], periods[rows[0]], sites[rows])
                        found[periods[rows], sites[rows]] = np.column_stack(means)


class _Cover:
    """One class of the land cover."""

    def __init__(self, campaign: Campaign, key: np.uint64, cells: Floats) -> None:
        self.keys: Keys = np.full(len(campaign.times), key)
        self._cells, self._first_area = cells.ravel(), len(campaign.sites) - len(campaign.areas)

    def means(self, weights: sparse.csr_array, period: int, sites: Ints) -> tuple[Floats, Floats]:
        """Its share of each support's weight, and of its area."""
        inside, by_weight = (weights > 0).astype(float), weights @ self._cells
        by_area = inside @ self._cells / inside.sum(axis=1)
        return by_weight, np.where(sites >= self._first_area, by_weight, by_area)


class _Raster:
    """A series of rasters. ``keys`` names each period's file, and how it is read."""

    def __init__(self, campaign: Campaign, supports: Supports, series: RasterSeries) -> None:
        self._campaign, self._window, self._series = campaign, supports.window, series
        is_product = series is campaign.satellite
        by_file = {}
        for image in series.scenes:  # its name can decide how a product is scaled
            layer = isinstance(image.source, Layer) and image.source.quantity
            reading = image.reading.masked_by(Path())  # the mask counts by its contents
            contents = campaign.contents(image.files)
            by_file[image] = key_of(image.name, layer, contents, reading, is_product)
        self.keys: Keys = np.array([by_file[f] if f else 0 for f in series.by_period], np.uint64)
        self._is_pixel = (campaign.sites["kind"] == "satellite").to_numpy() & is_product
        self._latest: dict[Image, tuple[Floats, Floats, Floats]] = {}

    def means(self, weights: sparse.csr_array, period: int, sites: Ints) -> Sampled:
        image = self._series.by_period[period]
        assert image is not None
        if image not in self._latest:
            self._latest = {image: self._read(image)}
        totals, shares, own = self._latest[image]
        share, is_pixel = weights @ shares, self._is_pixel[sites]
        mean = weights @ totals / np.where(share > _NEGLIGIBLE, share, np.nan)
        missing = np.where(share > 1 - _NEGLIGIBLE, 0.0, 1 - share)
        return Sampled(
            np.where(is_pixel, own[sites], mean), np.where(is_pixel, np.isnan(own[sites]), missing)
        )

    def _read(self, image: Image) -> tuple[Floats, Floats, Floats]:
        """Totals and valid shares by cell; and by site, the flux product's own pixels' values."""
        campaign = self._campaign
        patch = self._series.read(image, campaign.lattice, self._window)
        mean, share = patch.mean()
        own = np.full(len(campaign.sites), np.nan)
        if self._is_pixel.any():
            own[self._is_pixel] = patch.at(*campaign.sites[["x", "y"]].to_numpy()[self._is_pixel].T)
        return (mean * share).ravel(), share.ravel(), own


class _Cold(_Raster):
    """The share of each support that lies on what look like clouds, in place of the mean."""

    def __init__(self, campaign: Campaign, supports: Supports, series: RasterSeries) -> None:
        super().__init__(campaign, supports, series)
        chills = {image: image and image.chill for image in dict.fromkeys(series.by_period)}
        keys = {
            image: key_of(chill, self._window) if chill else 0 for image, chill in chills.items()
        }
        self.keys = joined(self.keys, np.array([keys[i] for i in series.by_period], np.uint64))

    def _read(self, image: Image) -> tuple[Floats, Floats, Floats]:
        assert image.chill
        patch = self._series.read(image, self._campaign.lattice, self._window)
        cold = patch.share(image.chill.cells(patch.values)).ravel()
        return cold, np.ones_like(cold), np.full(len(self._campaign.sites), np.nan)


_Layer = _Raster | _Cover
