"""The search for faults in all the records, whatever is selected."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyproj

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.selection import wind_directions
from fluxscale_app.campaign.scintillometers.derivation import Derivation
from fluxscale_app.campaign.scintillometers.variants import Variants
from fluxscale_app.formats.observations.variables import flag_of
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.validation.findings import clock_and_sign, sector, spikes, step, stuck, unsigned
from fluxscale_app.validation.findings.finding import Finding
from fluxscale_app.validation.findings.flagged import is_bad
from fluxscale_app.validation.findings.limits import limits_of
from fluxscale_app.validation.findings.network import DAY, Network
from fluxscale_app.validation.findings.noon import RADIATION
from fluxscale_app.validation.findings.sun import sun_at

Detector = Callable[[Network], tuple[list[Finding], Network]]

DETECTORS: tuple[Detector, ...] = (
    stuck.find,
    clock_and_sign.find,
    unsigned.find,
    sector.find,
    step.find,
    spikes.find,
)
"""In order: each one bears the faults of those after it, and mends its own for them."""


@dataclass(frozen=True, eq=False)
class Survey:
    """The records as they are, what was found in them, and the records with that mended."""

    given: Network
    findings: tuple[Finding, ...]
    mended: Network

    @cached_property
    def limits(self) -> tuple[str, ...]:
        return tuple(limits_of(self.mended))


def search(network: Network) -> Survey:
    mended, findings = network, []
    for detect in DETECTORS:
        found, mended = detect(mended)
        findings += found
    return Survey(network, tuple(findings), mended)


def survey_of(campaign: Campaign) -> Survey:
    """It is made again only when the records, the instruments or the time zone change."""
    records, analysis, sites = campaign.records, campaign.settings.analysis, campaign.instruments
    columns = ["site", "time", analysis.variable, flag_of(analysis.variable), "WD", *RADIATION]
    digest = hashlib.sha256(
        repr((analysis.variable, analysis.flux_unit, records.timezone, sites.crs)).encode()
    )
    digest.update(str(records.record_length).encode())
    for table in (records.unselected.filter(columns), sites.table[["kind", "role", "x", "y"]]):
        digest.update(pd.util.hash_pandas_object(table).to_numpy().tobytes())
    return campaign.memo.latest("survey", digest.digest(), lambda: search(network_of(campaign)))


def network_of(campaign: Campaign) -> Network:
    """The corrected records before selection, without those that their flags call bad."""
    records, analysis = campaign.records, campaign.settings.analysis
    rows, sites, interval = records.unselected, campaign.instruments.table, records.record_length
    sources = sites.index[sites["role"] == "source"]
    rows = rows.assign(WD=wind_directions(rows, rows["site"].isin(sources)))
    rows = rows[rows[analysis.variable].notna()]
    sites = sites[sites.index.isin(rows["site"].unique())]

    # A lag may reach into the days on either side, so those are there too.
    dates = rows["time"].dt.normalize()
    days = pd.DatetimeIndex(dates.unique())
    days = days.union(days - DAY).union(days + DAY).sort_values()
    slots = -(-DAY // interval)
    at = days.get_indexer(dates) * slots + ((rows["time"] - dates) // interval).to_numpy()
    times = (days.to_numpy()[:, None] + np.arange(slots) * interval.to_timedelta64()).ravel()
    times[at] = rows["time"].to_numpy()  # periods may be off the clock
    flux, wind = np.full((2, times.size, len(sites)), np.nan)
    cells = at, sites.index.get_indexer(rows["site"])
    flux[cells] = rows[analysis.variable].mask(is_bad(rows, analysis.variable))
    wind[cells] = rows["WD"]
    own_signal = {
        number: flux[:, number] * _unsigning(path).reindex(times).to_numpy()
        for number, site in enumerate(sites.index)
        if (path := records.paths.get(site)) and analysis.variable == "H" and path.borrows_sign
    }

    lon, lat = pyproj.Proj(campaign.crs)(sites["x"].median(), sites["y"].median(), inverse=True)
    return Network(
        variable=analysis.variable,
        unit=analysis.flux_unit,
        sites=tuple(sites.index),
        is_path=(sites["kind"] == "las").to_numpy(),
        is_target=(sites["role"] == "target").to_numpy(),
        times=pd.DatetimeIndex(times),
        interval=interval,
        sun=sun_at(pd.DatetimeIndex(times) + interval / 2, records.timezone, lon, lat),
        flux=flux,
        wind=wind,
        origin=np.broadcast_to(np.arange(times.size)[:, None], flux.shape),
        own_signal=own_signal,
        radiation=_radiation(records.unselected, pd.DatetimeIndex(times)),
    )


def _radiation(rows: pd.DataFrame, times: pd.DatetimeIndex) -> dict[str, Floats]:
    """Each site's most faithful column, of those with at least half as many records as any."""
    names, found = [name for name in RADIATION if name in rows], {}
    for site, own in rows.set_index("time").groupby("site")[names] if names else ():
        counts = own.count()
        if counts.any():
            name = counts.index[counts >= counts.max() / 2][0]
            found[str(site)] = pd.to_numeric(own[name], "coerce").reindex(times).to_numpy(float)
    return found


def _unsigning(path: Derivation) -> pd.Series:
    """By time: the factor that turns a path's H into what it would be in unstable air."""
    unstable = Variants(path, np.arange(len(path.table))).flux("H", sign="unstable")
    return unstable / path.table["H"]
