"""Step 4: the numbers that the methods work on, and the account of every record left out."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.ledger import commonest_reasons
from fluxscale_app.campaign.records.reasons import COLUMNS, NO_FOOTPRINT, as_columns, reason
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note, Topic
from fluxscale_app.core.wording import counted
from fluxscale_app.geostat.arrays import Floats, Ints, Mask
from fluxscale_app.geostat.features import Features
from fluxscale_app.upscaling.inputs.fewest_towers import towers_needed
from fluxscale_app.upscaling.inputs.predictors import Predictor, on_grid
from fluxscale_app.upscaling.inputs.supports import Supports
from fluxscale_app.upscaling.inputs.surfaces import Surfaces
from fluxscale_app.upscaling.inputs.temperature import Temperature, gather_temperature

_MANY_LOST = 0.25  # of the periods
_SAME_PLACE = 10.0  # metres
_AREAS = {"polygon": "the polygons", "pixel": "the pixels", "satellite": "the satellite's pixels"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Arrays are (period, site), with the sources first."""

    campaign: Campaign
    supports: Supports
    surfaces: Surfaces
    observed: Floats
    """For the targets this is only ever scored against, never fitted."""
    usable: Mask
    predictors: tuple[Predictor, ...]
    features: Features
    temperature: Temperature | None
    sources: int
    distances: Floats
    """Between the cells that the sources stand in."""
    twins: Mask
    """(source, source): towers at one place."""
    stated_classes: Ints
    """The class that each source's ``cover`` names; -1 if it names none on the map."""
    skipped: pd.DataFrame
    facts: tuple[Note, ...]
    held_out: int = -1
    """A tower that no method may learn from."""

    @functools.cached_property
    def towers(self) -> Mask:
        """(period, source): the records that the methods learn from."""
        return self.usable[:, : self.sources] & (np.arange(self.sources) != self.held_out)

    @functools.cached_property
    def fluxes(self) -> Floats:
        """(period, source), zero where there is no usable record."""
        return np.where(self.towers, self.observed[:, : self.sources], 0.0)

    @functools.cached_property
    def tower_concentration(self) -> float:
        return float(np.median(self.supports.concentration[:, : self.sources][self.towers]))

    @functools.cached_property
    def most_towers(self) -> int:
        """The most towers that any one period has."""
        return int(self.towers.sum(axis=1).max())

    @functools.cached_property
    def temperatures(self) -> Floats:
        """(period, site): the surface temperature of the records in use, or else NaN."""
        values = self.temperature.values if self.temperature else np.nan
        return np.where(self.usable, values, np.nan)

    def without(self, tower: int) -> "Dataset":
        return replace(self, held_out=tower)

    def rows(self, chosen: Mask, **columns: object) -> pd.DataFrame:
        """A table of the chosen records; a column is one value or a (period, site) array."""
        return _rows(self.campaign, chosen, **columns)


def build_dataset(
    campaign: Campaign, supports: Supports, surfaces: Surfaces, predictors: list[Predictor]
) -> Dataset:
    analysis, table, count = campaign.settings.analysis, campaign.observations, campaign.sources
    ledger = _Ledger(campaign, supports)
    excluded = on_grid(campaign, table, "excluded") == 1
    excluded |= campaign.sites.index.isin(campaign.settings.selection.exclude_sites)
    ledger.drop(excluded, reason("excluded"))
    for predictor in predictors:
        lacking = np.isnan(predictor.values)
        if predictor.origin == "observed":
            lacking[:, count:] = False  # a target can borrow it
            ledger.drop(lacking, reason("no_predictor", name=predictor.name))
        elif predictor.origin == "raster":
            no_file = np.isnan(surfaces.rasters[predictor.name].missing)
            ledger.drop(no_file, reason("no_raster", name=predictor.name))
        share, name = f"{analysis.max_missing:.0%}", predictor.name.partition(":")[0]
        ledger.drop(lacking, reason("raster_gaps", share=share, name=name))
    counts = ledger.usable[:, :count].sum(axis=1, keepdims=True)
    needed = towers_needed(campaign, counts.max())
    if analysis.trend == "per_period" and counts.max() >= len(predictors) + 2:
        needed = max(needed, len(predictors) + 2)  # otherwise the trend's methods are left out
    too_few = counts < needed
    if too_few.all():
        raise ledger.too_few_towers(needed)
    lack = f"fewer than {needed} towers" if needed > 1 else "no tower"
    ledger.drop(too_few, reason("too_few_towers", lack=lack))

    usable, facts = ledger.usable, []
    if too_few.any() and not campaign.lone_path:
        thin = counted(int(too_few.sum()), "period")
        method = f"Periods with {lack} were left out ({thin})."
        lost = int((too_few & (counts > 0)).sum()) * (analysis.min_towers is None)
        note = f"To use {counted(lost, 'period')} with {lack}, set `analysis.min_towers` to 1."
        facts.append(
            Note(
                "thin_periods",
                note * (lost > _MANY_LOST * len(counts)),
                method=method,
                topic=Topic.SELECTION,
            )
        )
    for predictor in predictors:
        facts += _lend_to_targets(campaign, predictor, usable)
    values = np.zeros((*usable.shape, len(predictors)))
    for index, predictor in enumerate(predictors):
        values[..., index] = np.where(usable, predictor.values, 0.0)
    temperature = gather_temperature(campaign, surfaces)
    if temperature and not temperature.is_possible:
        note = (
            f"{temperature.name} does not correct WATA UK for warmer ground, because its values "
            "are neither kelvins nor degrees Celsius. Check its scale and offset, or choose "
            "another `analysis.temperature`."
        )
        temperature, facts = None, [*facts, Note("temperature_impossible", note)]
    places = np.array(campaign.places) * campaign.lattice.cell
    return Dataset(
        campaign=campaign,
        supports=supports,
        surfaces=surfaces,
        observed=on_grid(campaign, table, analysis.variable),
        usable=usable,
        predictors=tuple(predictors),
        features=Features(values, surfaces.cover),
        temperature=temperature,
        sources=count,
        distances=np.linalg.norm(places[:, None] - places, axis=2),
        twins=_twins(campaign),
        stated_classes=_stated_classes(campaign, surfaces),
        skipped=ledger.table(),
        facts=tuple(facts),
    )


def _twins(campaign: Campaign) -> Mask:
    places = campaign.sites[["x", "y"]].to_numpy(float)[: campaign.sources]
    is_near = np.linalg.norm(places[:, None] - places, axis=2) < _SAME_PLACE
    _, group = sparse.csgraph.connected_components(is_near)
    return group[:, None] == group


def _stated_classes(campaign: Campaign, surfaces: Surfaces) -> Ints:
    numbers = {name.casefold(): index for index, name in enumerate(surfaces.classes)}
    covers = campaign.sites["cover"].iloc[: campaign.sources]
    names = [campaign.landcover.name(cover) if campaign.landcover else cover for cover in covers]
    return np.array([numbers.get(name.casefold(), -1) for name in names])


def _rows(campaign: Campaign, chosen: Mask, **columns: object) -> pd.DataFrame:
    sites, periods = np.nonzero(chosen.T)
    values = {
        name: value[periods, sites] if isinstance(value, np.ndarray) else value
        for name, value in columns.items()
    }
    return pd.DataFrame(
        {"site": campaign.sites.index[sites], "time": campaign.times[periods], **values}
    )


class _Ledger:
    """Takes records out of use, each for the first reason that applies to it."""

    def __init__(self, campaign: Campaign, supports: Supports) -> None:
        self._campaign = campaign
        self.usable = supports.present.copy()
        table = campaign.observations
        is_unpaired = ~table["time"].isin(campaign.times) & (not campaign.lone_path)
        alone = table.loc[is_unpaired, ["site", "time"]]
        self._entries = [
            campaign.records.skipped,
            alone.assign(**as_columns(reason("no_tower"))),
            campaign.footprints.skipped,
            supports.skipped,
        ]

    def drop(self, chosen: Mask, why: Note) -> None:
        self._entries.append(_rows(self._campaign, chosen & self.usable, **as_columns(why)))
        self.usable &= ~chosen

    def table(self) -> pd.DataFrame:
        entries = [entry[COLUMNS] for entry in self._entries if len(entry)]
        table = pd.concat(entries or [self._entries[1]], ignore_index=True)
        return table.sort_values(["time", "site"], kind="stable", ignore_index=True)

    def too_few_towers(self, needed: int) -> Exception:
        most = self.usable[:, : self._campaign.sources].sum(axis=1).max()
        skipped = self.table()
        why = commonest_reasons(skipped)
        fault = f"No tower has a usable record{why}"
        remedy = "Make the selection of records less strict, or use fewer `analysis.predictors`."
        if path := self._campaign.lone_path:
            fault, remedy = f"{path} has no usable record{why}", "Make the selection less strict."
        if most:
            fault = f"Too few towers: {needed} are needed in a period, and the best has {most}{why}"
            remedy = "Lower `analysis.min_towers`, or leave it empty."
        if why and skipped["code"].value_counts().index[0] in NO_FOOTPRINT:
            remedy = (
                "Check `footprints.files`, `footprints.stamp` and `footprints.timezone`, "
                "or the model's inputs."
            )
        return refuse(self._campaign.path, "", fault, remedy)


def _lend_to_targets(campaign: Campaign, predictor: Predictor, usable: Mask) -> list[Note]:
    """Fill in, as the towers' mean, what a target does not measure itself."""
    count, values = campaign.sources, predictor.values
    lacking = np.isnan(values) & usable
    if not lacking.any():
        return []
    towers = usable[:, :count]
    mean = np.where(towers, values[:, :count], 0).sum(axis=1) / np.maximum(towers.sum(axis=1), 1)
    np.copyto(values, mean[:, None], where=lacking)
    kinds = campaign.sites["kind"][lacking.any(axis=0)]
    listed = ", ".join(dict.fromkeys(_AREAS.get(kind, site) for site, kind in kinds.items()))
    method = (
        f"Where {predictor.name} was not measured at a target ({listed}), "
        "the towers' mean was used."
    )
    note = f"{predictor.name} is taken from the towers (their mean) for {listed}, where missing."
    return [Note("predictor_borrowed", note, is_routine=True, method=method, topic=Topic.TREND)]
