"""A suspected fault, and the change of settings that would remedy it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fluxscale_app.campaign import document
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.geostat.arrays import Floats


@dataclass(frozen=True)
class Remedy:
    """One edit of the campaign file.

    Attributes
    ----------
    action
        What it does, as an order: "Add 60 min to the stamps of EC03".
    key
        The dotted key that it changes.
    value
        The key's new value; if a list, the entries to add to it; and if a mapping, by site, what
        to change in that site's entry.
    """

    action: str
    key: str
    value: Any

    def changes(self, settings: Settings) -> dict[str, Any]:
        """The edit, as the keyword arguments of `Campaign.with_settings`."""
        *tables, name = self.key.split(".")
        present: Mapping[str, Any] = document.as_data(settings)
        for table in tables:
            present = present.get(table, {})
        value = self.value
        if isinstance(value, list):
            value = [*present.get(name, []), *value]
        elif isinstance(value, Mapping):
            value = [entry | value.get(entry["site"], {}) for entry in present[name]]
        changes = {name: value}
        for table in reversed(tables):
            changes = {table: changes}
        return changes


@dataclass(frozen=True, eq=False)
class Finding:
    """One suspected fault of one instrument.

    Attributes
    ----------
    site, kind
        The instrument, and one of the names in ``KINDS``.
    times
        The stamps of the affected records, in order.
    value
        The fault's size. Its meaning depends on the kind.
    claim, evidence
        Sentences that say what is wrong, and what shows it.
    remedy
        The edit that would correct the records or leave them out.
    doubt
        Sentences that say why another instrument, or the ground, may be the cause.
    sector
        For a disturbed sector, its first and last wind direction.
    group
        The instruments that have this same fault on these days, if there are several.
    alternative
        The remedy if the other instruments are at fault, where the records cannot decide.
    """

    site: str
    kind: str
    times: pd.DatetimeIndex
    value: float
    claim: str
    evidence: str
    remedy: Remedy
    doubt: str = ""
    sector: tuple[float, float] | None = None
    group: tuple[str, ...] = ()
    alternative: Remedy | None = None

    @property
    def start(self) -> pd.Timestamp:
        return self.times[0]

    @property
    def end(self) -> pd.Timestamp:
        return self.times[-1]

    @property
    def message(self) -> str:
        return " ".join(filter(None, [self.claim, self.evidence, self.doubt]))

    @property
    def remedies(self) -> str:
        """The remedy in words, and the other one if there are two."""
        if not self.alternative:
            return self.remedy.action
        other = self.alternative.action
        return f"{self.remedy.action}. Or, if {self.site} is right, {other[0].lower()}{other[1:]}"

    def remedied(self, times: pd.DatetimeIndex, flux: Floats) -> Floats:
        """The instrument's series as it would be after the remedy.

        Parameters
        ----------
        times, flux
            Its records, or any part of them. No time occurs twice.

        Returns
        -------
        Floats
            At the same ``times``. NaN where a record is left out, or where none of those given
            is moved to.
        """
        if self.kind not in ("clock", "sign", "step"):
            return np.where(times.isin(self.times), np.nan, flux)
        # A correction takes whole days, with the records that were no evidence.
        days = times.normalize()
        affected = (days >= self.start.normalize()) & (days <= self.end)
        if self.kind != "clock":
            return np.where(affected, flux / self.value, flux)
        moved = pd.Series(flux[affected], times[affected] + pd.Timedelta(minutes=self.value))
        return np.where(affected | np.isnan(flux), moved.reindex(times), flux)


def during(times: pd.DatetimeIndex) -> str:
    """``from 2019-07-10 to 2019-08-02``, or ``on 2019-07-10``."""
    first, last = times[0].date(), times[-1].date()
    return f"on {first}" if first == last else f"from {first} to {last}"


def span_of(site: str, times: pd.DatetimeIndex, record: pd.DatetimeIndex) -> dict[str, Any]:
    """The days of ``times`` as settings. An end that is also that of the ``record`` stays open."""
    span: dict[str, Any] = {"site": site}
    if times[0].date() > record[0].date():
        span["start"] = times[0].date()
    if times[-1].date() < record[-1].date():
        span["end"] = times[-1].date()
    return span


def leave_out(site: str, times: Sequence[pd.Timestamp], what: str) -> Remedy:
    records = [{"site": site, "time": time.to_pydatetime()} for time in times]
    return Remedy(f"Leave out {what} of {site}", "selection.exclude_records", records)
