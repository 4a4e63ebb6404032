"""What the observation files leave open about their times, until the user has answered."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fluxscale_app.campaign.drafting.entries import (
    Entry,
    Role,
    entries,
    observation_files,
    with_value,
)
from fluxscale_app.campaign.drafting.site_table import read_site_rows
from fluxscale_app.campaign.drafting.survey import tables_as_run
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import InputError, Problem
from fluxscale_app.core.memo import Memo
from fluxscale_app.core.notes import Note
from fluxscale_app.formats.observations import ObservationTable
from fluxscale_app.formats.observations.options import Stamp
from fluxscale_app.formats.observations.plain import PLAIN

_NO_ZONE = Note(
    "zone_open",
    "The time zone is still open, so all the clocks are taken to show the same local solar time. "
    "If you know it, set `timezone`.",
)


@dataclass
class OpenQuestions:
    stamps: dict[Entry, str] = field(default_factory=dict)
    """The entries that do not say what their times mark, each with the name of its format."""
    zone: bool = False

    @property
    def problems(self) -> list[Problem]:
        """A guess about the stamps could shift the records, and so accuse a sound instrument."""
        remedy = "Say whether a time is the start or the end of its record."
        return [
            Problem(entry.pattern, "", "The file does not say what its times mark", remedy)
            for entry in self.stamps
        ]

    @property
    def notes(self) -> list[Note]:
        return [_NO_ZONE] * self.zone


def stamp_is_open(table: ObservationTable) -> bool:
    """A plain table is read as stamped at the start, but a newcomer's may well not be."""
    return not table.stamp_is_certain or (table.format == PLAIN.name and not table.stamp_is_stated)


def open_questions(settings: Settings, folder: Path, memo: Memo) -> OpenQuestions:
    """An entry's first file speaks for it. One that cannot be read is reported elsewhere."""
    found, sites = OpenQuestions(), read_site_rows(settings, folder).names
    for entry in (entry for entry in entries(settings) if entry.role is Role.OBSERVATIONS):
        options = settings.observations[int(entry.address[1])]
        with suppress(InputError):
            path = next(iter(observation_files(options, settings, folder, sites)))
            table = next(tables_as_run(path, options, settings, folder, memo))
            if stamp_is_open(table):
                found.stamps[entry] = table.format
            found.zone |= not (table.timezone or settings.timezone)
    return found


def with_stamp(settings: Settings, answered: Iterable[Entry], stamp: Stamp) -> Settings:
    for entry in answered:
        settings = with_value(settings, (*entry.address, "stamp"), stamp)
    return settings
