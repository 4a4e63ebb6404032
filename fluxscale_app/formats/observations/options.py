"""What a campaign file can say about how to read an observation file."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from fluxscale_app.formats.tables.options import DatedTableOptions

Stamp = Literal["start", "middle", "end"]
SHARE_BEFORE_STAMP: dict[Stamp, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}
QualityScale = Literal["0-2", "1-9"]
MAX_MINUTES = 366 * 24 * 60


class ReadOptions(DatedTableOptions):
    """Overrides for an observation file; whatever is left out follows its format."""

    site: str | None = None
    format: str | None = None
    stamp: Stamp | None = None
    timezone: str | None = None
    interval: float | None = Field(None, ge=1 / 60, le=MAX_MINUTES, description="minutes")
    missing: tuple[float | str, ...] = ()
    columns: dict[str, str] = {}
    units: dict[str, str] = {}
    quality_scale: QualityScale | None = None
    layout: Literal["long", "wide"] | None = None
    variable: str | None = None


@dataclass(frozen=True)
class Expected:
    """What a campaign looks for in its files. It settles what a file alone leaves open."""

    sites: tuple[str, ...] = ()
    variable: str = "H"
    predictors: tuple[str, ...] = ()
    interval: float | None = None
