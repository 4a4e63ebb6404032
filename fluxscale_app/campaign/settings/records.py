"""The [sites], [[observations]] and [selection] tables of the campaign file."""

import datetime as dt
from typing import Annotated

from pydantic import field_validator

from fluxscale_app.campaign.settings.remedies import AS_DAY, Sector, SiteSpan, spelt_like
from fluxscale_app.core.schema import Section, Setting, setting
from fluxscale_app.formats.observations.options import COLUMN, MAX_MINUTES, ReadOptions
from fluxscale_app.formats.tables import TableOptions
from fluxscale_app.formats.timestamps import YEARS

SHARE = "share, 0 to 1"
SITE = Setting("Site", offers="sites")
SITE_COLUMNS = {
    "site": "Site",
    "lon": "Longitude",
    "lat": "Latitude",
    "lon2": "Other end longitude",
    "lat2": "Other end latitude",
    "x": "Easting",
    "y": "Northing",
    "x2": "Other end easting",
    "y2": "Other end northing",
    "height": "Height",
    "displacement": "Displacement",
    "cover": "Land cover class",
    "kind": "Kind",
    "role": "Role",
}
"""The full name of each column of a sites table."""
_AS_MOMENT, _AS_HOURS = spelt_like('"2012-07-10 12:00"'), spelt_like('["11:00", "13:00"]')


class HeightChange(Section):
    site: str = setting(..., "Site", offers="sites")
    start: Annotated[dt.date, AS_DAY] = setting(..., "From this date")
    height: float | None = setting(None, "Height (m)", blank="Height", gt=0)
    displacement: float | None = setting(None, "Displacement height (m)", blank="Displ.", ge=0)


class SiteSettings(TableOptions):
    file: str = setting(
        ...,
        "File",
        "A table with a row for each site, or a KML or GIS file of points and lines.",
        blank="None yet",
    )
    columns: dict[str, str] = setting(
        {},
        "Columns",
        "Name a column whose heading is not recognised.",
        blank="Assign a column",
        parts=(Setting("What it holds", offers=SITE_COLUMNS), COLUMN),
    )
    heights: tuple[HeightChange, ...] = setting(
        (),
        "Height changes",
        "From a date on: for a raised instrument or a growing crop. In metres.",
        blank="Add a change",
    )


class ObservationSettings(ReadOptions):
    file: str = setting(..., "Files", "* stands for any text, and {site} for each site's name.")


class RecordKey(Section):
    site: str = setting(..., "Site", offers="sites")
    time: Annotated[dt.datetime, _AS_MOMENT] = setting(..., "Start of the period")

    @field_validator("time")
    @classmethod
    def _known_year(cls, time: dt.datetime) -> dt.datetime:
        if time.year not in YEARS:
            raise ValueError("check its year")
        return time


class Selection(Section):
    start: Annotated[dt.date | None, AS_DAY] = setting(
        None, "First day", "Earlier records are left out."
    )
    end: Annotated[dt.date | None, AS_DAY] = setting(
        None, "Last day", "Later records are left out."
    )
    dates: Annotated[tuple[dt.date, ...], AS_DAY] = setting(
        (), "Only these days", "With commas between, such as 2012-07-10, 2012-08-02.", blank="All"
    )
    time_of_day: Annotated[tuple[dt.time, dt.time] | None, _AS_HOURS] = setting(
        None, "Time of day", "Periods that start from the first time, and before the second."
    )
    unstable_only: bool = setting(False, "Unstable air only", "Keep the records with L below zero.")
    min_ustar: float | None = setting(
        None, "Least u*", "Calmer records are left out.", unit="m/s", blank="Any", ge=0
    )
    max_quality: int | None = setting(
        None,
        "Quality",
        "By the flag of the flux. Flags from 1 to 9 are brought to this scale.",
        blank="Any",
        choices={0: "Best only (flag 0)", 1: "Best and fair (0 and 1)", 2: "Any with a flag"},
        ge=0,
        le=2,
    )
    exclude_sites: tuple[str, ...] = setting(
        (),
        "Sites left out",
        "None of their records are used.",
        blank="Leave out a site",
        parts=(SITE,),
    )
    exclude_records: tuple[RecordKey, ...] = setting(
        (), "Records left out", "Single periods of one site.", blank="Leave out a record"
    )
    exclude_spans: tuple[SiteSpan, ...] = setting(
        (), "Days left out", "Of one site. Both days are included.", blank="Leave out days"
    )
    exclude_sectors: tuple[Sector, ...] = setting(
        (),
        "Winds left out",
        "Where the wind comes from, in degrees clockwise from north.",
        blank="Leave out a wind sector",
    )
    unsigned_sites: tuple[str, ...] = setting(
        (),
        "Sites with no sign",
        "Their H is always positive. It is left out when that of the other towers is negative.",
        blank="Leave out a site's nights",
        parts=(SITE,),
    )
    average: float | None = setting(
        None,
        "Average over",
        "Join records into longer periods, up to a day.",
        unit="min",
        blank="No averaging",
        gt=0,
        le=MAX_MINUTES,
    )
    min_coverage: float = setting(
        0.75,
        "Least coverage",
        "How much of a period its records must cover.",
        unit=SHARE,
        gt=0,
        le=1,
    )
    energy_closure: bool = setting(
        False,
        "Close the energy balance",
        "Scale the towers' H and LE alike, to add up to NETRAD − G.",
    )
    raster_days: float = setting(
        0,
        "Rasters serve for",
        "A day with no raster of its own takes the nearest within this span. With 0, downloaded "
        "satellite scenes serve all days.",
        unit="± days",
        explained=True,
        ge=0,
    )
