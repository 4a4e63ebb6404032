"""What the user says about how to read a raster."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import field_validator

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.schema import Section, setting


class Flags(Section):
    """Which numbers of a quality layer mark a gap. With neither key, all but 0 do."""

    bits: tuple[int, ...] = setting(
        (),
        "Bits",
        "A cell is a gap if any of these bits is set. The lowest is 0. For Landsat's QA_PIXEL, "
        "give 0, 1, 2, 3, 4.",
        blank="None",
    )
    values: tuple[float, ...] = setting(
        (),
        "Classes",
        "The classes that are gaps. With no bits and no values, every number but 0 is a gap.",
        blank="None",
    )

    @field_validator("bits", "values", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return [given] if isinstance(given, int | float | str) else given

    @field_validator("bits")
    @classmethod
    def _within_a_word(cls, bits: tuple[int, ...]) -> tuple[int, ...]:
        if not all(0 <= bit < 32 for bit in bits):
            raise ValueError("give the positions of the bits, from 0 to 31")
        return bits


class _MaskFile(Section):
    """Listed as the last base, it puts ``file`` first."""

    file: str


class QualityMask(Flags, _MaskFile):
    file: str = setting(..., "File", "The quality layer. It may have another grid.", blank="None")
    band: str | int | None = setting(
        None, "Band", "Its band or NetCDF variable.", blank="The only one"
    )


class Reading(Section):
    """A value is ``stored * scale + offset``. Whatever is left out is taken from the file."""

    band: str | int | None = setting(
        None,
        "Band",
        "A band's number from 1, or the name of a band or of a NetCDF variable.",
        blank="The only one",
        offers="bands",
    )
    scale: float | None = setting(
        None,
        "Scale",
        "Stored numbers are multiplied by it. It replaces the file's own.",
        blank="As in the file",
    )
    offset: float | None = setting(
        None,
        "Offset",
        "It is added after the scale, in place of the file's own.",
        blank="As in the file",
    )
    missing: tuple[float, ...] = setting(
        (),
        "No-data values",
        "Stored numbers that mark gaps, besides those that the file declares.",
        blank="As in the file",
    )

    mask: QualityMask | None = setting(
        None, "Mask", "A raster that marks clouds, and other cells that are to be gaps."
    )

    @field_validator("mask", mode="before")
    @classmethod
    def _path_or_table(cls, mask: Any) -> Any:
        if isinstance(mask, Mapping) and isinstance(mask.get("file"), Path):
            return {**mask, "file": str(mask["file"])}
        return {"file": str(mask)} if isinstance(mask, str | Path) else mask

    @field_validator("band", mode="before")
    @classmethod
    def _number_or_name(cls, band: Any) -> Any:
        if isinstance(band, bool) or not isinstance(band, str | int | None):
            raise ValueError("give a whole number or a name")
        return int(band) if isinstance(band, str) and band.isdecimal() else band

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float | None) -> float | None:
        if scale == 0:
            raise ValueError("a scale of 0 would erase the values")
        return scale

    @field_validator("missing", mode="before")
    @classmethod
    def _one_or_several(cls, missing: Any) -> Any:
        return [missing] if isinstance(missing, int | float | str) else missing

    @property
    def reading(self) -> "Reading":
        """These keys alone, of a table that has more."""
        return Reading(**{name: getattr(self, name) for name in Reading.model_fields})

    @property
    def given(self) -> dict[str, Any]:
        """Those of its keys that are set."""
        return self.reading.model_dump(exclude_defaults=True)

    def masked_by(self, file: Path) -> "Reading":
        """With ``file`` in place of the mask's own, which may be a pattern or a relative path."""
        mask = self.mask and self.mask.model_copy(update={"file": str(file)})
        return self.model_copy(update={"mask": mask})

    def corrected(self, offer: "Reading") -> "Reading":
        """With what ``offer`` sets, and the no-data values of both."""
        missing = tuple(dict.fromkeys([*self.missing, *offer.missing]))
        return Reading(**self.given | offer.given | {"missing": missing})


AS_DECLARED = Reading()

Source = Path | str | Mapping[str, Any]
"""A raster's path, or a table of its ``file`` and any of the keys of `Reading`."""


def file_and_reading(source: Source) -> tuple[str, Reading]:
    if not isinstance(source, Mapping):
        return str(source), AS_DECLARED
    keys = dict(source)
    if "file" not in keys:
        raise refuse(None, "", "A raster's table has no file", 'Add "file" with its path.')
    return str(keys.pop("file")), Reading.checked(keys)
