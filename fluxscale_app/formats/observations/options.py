"""What a campaign file can say about how to read an observation file."""

from dataclasses import dataclass
from typing import Literal

from fluxscale_app.core.schema import Setting, setting
from fluxscale_app.formats.observations.labels import LABELS
from fluxscale_app.formats.observations.variables import FLUXES, VARIABLES, flag_of, full_names
from fluxscale_app.formats.tables.options import DatedTableOptions

Stamp = Literal["start", "middle", "end"]
SHARE_BEFORE_STAMP: dict[Stamp, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}
QualityScale = Literal["0-2", "1-5", "1-9", "gap-filling"]
MAX_MINUTES = 366 * 24 * 60
STAMPS = {at: f"The {at} of the record" for at in SHARE_BEFORE_STAMP}
ZONES = ("UTC", *(f"{hours:+03d}:00" for hours in range(-11, 15) if hours))
COLUMN = Setting("Column", offers="columns", blank="Column in the file")

_NAMED = {"time": "Time, or date and time", "date": "Date alone", "site": "Name of the site"}
_NAMED |= full_names([*VARIABLES, *map(flag_of, FLUXES)])
_UNITS = ("W/m2", "kW/m2", "m/s", "km/h", "mph", "knots", "degC", "K", "degF", "hPa", "Pa", "rad")
_UNITS_OF_CN2 = ("log10", "V", "mV")


class ReadOptions(DatedTableOptions):
    """Overrides for an observation file; whatever is left out follows its format."""

    site: str | None = setting(
        None,
        "Site",
        "For a file that has no site column.",
        blank="From a column or the file's name",
        offers="sites",
    )
    format: str | None = setting(
        None, "Format", "It settles the usual columns, units and stamps.", choices=LABELS
    )
    stamp: Stamp | None = setting(
        None,
        "Times mark",
        "Check this: a wrong choice pairs towers and scintillometers one period apart.",
        choices=STAMPS,
        explained=True,
    )
    timezone: str | None = setting(
        None,
        "Time zone",
        "The file's, as +08:00 or UTC; or as Europe/Berlin if its clock follows summer time.",
        blank="The campaign's",
        offers=ZONES,
    )
    interval: float | None = setting(
        None, "Record length", "How long each record lasts.", unit="min", ge=1 / 60, le=MAX_MINUTES
    )
    missing: tuple[float | str, ...] = setting(
        (), "Missing codes", "Further codes for no value.", blank="-9999, NA, …"
    )
    columns: dict[str, str] = setting(
        {},
        "Columns",
        "Take a variable from a column that is not recognised, such as H from Hc.",
        blank="Assign a column",
        parts=(Setting("Variable", offers=_NAMED), COLUMN),
        flag="column",
    )
    units: dict[str, str] = setting(
        {},
        "Units",
        "Say what unit a variable has in the file, such as km/h for WS.",
        blank="State a unit",
        parts=(
            Setting("Variable", offers=full_names(VARIABLES)),
            Setting("Unit", offers=(*_UNITS, *_UNITS_OF_CN2)),
        ),
        flag="unit",
    )
    quality_scale: QualityScale | None = setting(
        None,
        "Quality flags",
        "The scale of the file's flags, on which the lowest is the best. Or say that every flag "
        "but 0 marks a gap-filled value.",
        choices={
            "0-2": "From 0 to 2",
            "1-5": "From 1 to 5",
            "1-9": "From 1 to 9",
            "gap-filling": "They mark gap-filling",
        },
    )
    layout: Literal["long", "wide"] | None = setting(
        None,
        "Layout",
        "How a table holds several sites.",
        choices={"long": "A row per site and time", "wide": "A column per site"},
    )
    variable: str | None = setting(
        None,
        "Site columns hold",
        "The variable to look for, as in a table with a column per site.",
        blank="The campaign's flux",
        offers=full_names(VARIABLES),
    )
    member: str | None = setting(
        None,
        "File in the archive",
        "Which file of a ZIP or tar archive to read. A * stands for any text.",
        blank="Those that hold fluxes",
    )


@dataclass(frozen=True)
class Expected:
    """What a campaign looks for in its files. It settles what a file alone leaves open."""

    sites: tuple[str, ...] = ()
    variable: str = "H"
    predictors: tuple[str, ...] = ()
    interval: float | None = None
    timezone: str | None = None
