"""Names for supports and pairs of them: 64-bit hashes of their inputs. Zero names nothing."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fluxscale_app import __version__
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.footprints.identity import deciding_inputs
from fluxscale_app.geostat.arrays import Ints, Mask
from fluxscale_app.upscaling.kept.program import CODE

Keys = NDArray[np.uint64]

PAIRINGS = ("sources", "across", "targets", "places")
"""The lag tables of a period. ``pairs`` says what each holds."""

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that multiplying by it loses nothing


@dataclass(frozen=True, eq=False)
class CampaignKeys:
    """The keys of all the supports that a campaign asks for."""

    basis: str
    """A hash of what shapes every support: the program, the lattice and the recipe."""
    order: str
    """A hash of the periods, which matter to layers that have no times of their own."""
    requests: Keys
    """By row of the footprint plan. The members of one footprint share its key."""
    records: Ints
    """By row of the footprint plan: its place in the flattened ``sites``."""
    sites: Keys
    """(period, site)"""
    places: Keys
    """By source: the cell that it stands in."""
    areas: Keys


def key_of(*facts: object) -> np.uint64:
    """The key of some values whose ``repr`` says all about them."""
    return np.frombuffer(hashlib.sha256(repr(facts).encode()).digest()[:8], np.uint64)[0]


def joined(first: Keys, second: Keys) -> Keys:
    """The keys of ordered pairs; zero where either part is zero."""
    return np.where((first > 0) & (second > 0), first * _MIXER + second, np.uint64(0))


def first_uses(keys: Keys) -> Mask:
    """Where each key occurs for the first time, reading the last axis fastest."""
    return ~pd.Index(keys.ravel()).duplicated().reshape(keys.shape)


def pairs(pairing: str, sites: Keys, places: Keys) -> tuple[Keys, Keys]:
    """The two supports of each (period, pair) in one of the ``PAIRINGS``.

    "sources" pairs each source with itself and every later one, "across" each source with
    each target, "targets" each target with itself, and "places" the cell that each source
    stands in with each target.
    """
    sources, targets = sites[:, : places.size], sites[:, places.size :]
    if pairing == "sources":
        first, second = np.triu_indices(places.size)
        return sources[:, first], sources[:, second]
    if pairing == "targets":
        return targets, targets
    each = sources if pairing == "across" else np.broadcast_to(places, sources.shape)
    return np.repeat(each, targets.shape[1], axis=1), np.tile(targets, places.size)


def campaign_keys(campaign: Campaign) -> CampaignKeys:
    """Hash each support's inputs. Its time, and which others are selected, play no part."""
    plan, requests = campaign.footprints, campaign.footprints.requests
    named = {name: campaign.contents(files) for name, files in plan.parts.items()}
    basis = key_of(__version__, CODE, plan.recipe, campaign.lattice)

    inputs = deciding_inputs(requests)
    if named:
        inputs["file"] = requests["file"].map(named).fillna("")
    rows = pd.util.hash_pandas_object(inputs, index=False).to_numpy()
    at = (
        campaign.times.get_indexer(requests["time"]),
        campaign.sites.index.get_indexer(requests["site"]),
    )
    sites = np.zeros((len(campaign.times), len(campaign.sites)), np.uint64)
    np.add.at(sites, at, rows + basis)

    areas = np.array([key_of(basis, a.kind, a.shape.wkb) for a in campaign.areas], np.uint64)
    sites[:, sites.shape[1] - areas.size :] = areas
    if campaign.satellite:
        no_scene = [path is None for path in campaign.satellite.by_period]
        sites[np.ix_(no_scene, campaign.sites["kind"] == "satellite")] = 0
    places = np.array([key_of(basis, place) for place in campaign.places], np.uint64)
    order = key_of(requests["stamp"].unique().tolist()) if named else 0
    records = np.ravel_multi_index(at, sites.shape)
    return CampaignKeys(f"{basis:016x}", f"{order:016x}", sites[at], records, sites, places, areas)
