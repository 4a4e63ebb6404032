"""The tables that correct a site's records, or leave out some of its days or winds."""

import datetime as dt
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, field_validator, model_validator

from fluxscale_app.core.schema import Section, setting
from fluxscale_app.formats.observations.options import MAX_MINUTES
from fluxscale_app.formats.observations.variables import FLUXES, full_names


def spelt_like(example: str) -> BeforeValidator:
    """Annotate a date or a time with this, or pydantic takes a bare number for seconds."""

    def no_number(given: Any) -> Any:
        for item in given if isinstance(given, list | tuple) else [given]:
            if isinstance(item, int | float) or (isinstance(item, str) and item.isdigit()):
                raise ValueError(f"write it like {example}")
        return given

    return BeforeValidator(no_number)


AS_DAY = spelt_like("2012-07-10")


class SiteSpan(Section):
    site: str = setting(..., "Site", offers="sites")
    start: Annotated[dt.date | None, AS_DAY] = setting(None, "First day")
    end: Annotated[dt.date | None, AS_DAY] = setting(None, "Last day")

    @property
    def days(self) -> str:
        """The days as the end of a sentence, after a space; empty for the whole record."""
        if self.start and self.start == self.end:
            return f" on {self.start}"
        start = f" from {self.start}" if self.start else ""
        return start + (f" {'to' if start else 'up to'} {self.end}" if self.end else "")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError("the last day must not come before the first")
        return self


class Correction(SiteSpan):
    shift: float | None = setting(None, "Minutes to add", ge=-MAX_MINUTES, le=MAX_MINUTES)
    factor: float | None = setting(None, "Factor")
    variable: str | None = setting(None, "Flux to scale", offers=full_names(FLUXES))
    reason: str | None = setting(None, "Reason")

    @field_validator("factor")
    @classmethod
    def _not_zero(cls, factor: float | None) -> float | None:
        if factor == 0:
            raise ValueError("a factor of 0 would erase the flux; leave these days out instead")
        return factor


class Sector(Section):
    site: str | None = setting(None, "Site", blank="All sites", offers="sites")
    start: float = setting(..., "From (°)", ge=0, le=360)
    end: float = setting(..., "Clockwise to (°)", ge=0, le=360)

    @model_validator(mode="after")
    def _has_width(self) -> Self:
        if (self.end - self.start) % 360 == 0:
            raise ValueError("give two different directions")
        return self
