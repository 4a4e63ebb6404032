"""From stored numbers to physical values and gaps, by the same rules in every format."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.formats.rasters.reading import Reading
from fluxscale_app.geostat.arrays import Floats, Mask

FILL_CODES = (-9999, -32768, -999.9, -9999.9, -9999.99, -99999, -999999, 9999.9, 1e20)
"""Gaps even where a file does not declare them, as is anything larger than 1e30."""

_FLOAT_CODES = (-999, -6999, -32767)  # ordinary values among scaled integers
_HUGE = 1e30
_NUMBER = re.compile(r"(?<![\d.])[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?", re.IGNORECASE)
_NO_DATA = re.compile(r"(fill|missing|nodata)values?|nodata")


@dataclass(frozen=True)
class Packing:
    """How a layer is stored. ``missing``, ``valid`` and ``guessed`` are in stored units."""

    scale: float
    offset: float
    missing: tuple[float, ...]
    valid: tuple[float, float]
    guessed: tuple[float, ...]
    """The codes that are taken for gaps although nobody declared them."""
    remarks: tuple[Note, ...] = ()
    """What was assumed in place of the file's own word."""
    holds_integers: bool = False

    @classmethod
    def declared(
        cls, attributes: Mapping[str, Any], dtype: np.dtype, scale: float, offset: float
    ) -> "Packing":
        """From a layer's attributes or tags, however their names are spelt."""
        known = {re.sub("[^a-z#]", "", key.lower()): value for key, value in attributes.items()}
        missing = [n for key in known if _NO_DATA.fullmatch(key) for n in numbers(known[key])]
        is_declared = any(map(_NO_DATA.fullmatch, known))
        # Packing tools stretch the data over every integer, which leaves a scale of many digits.
        is_stretched = dtype.kind == "i" and not math.isclose(scale, float(f"{scale:.3g}"))
        guessed: tuple[float, ...] = () if is_declared and is_stretched else FILL_CODES
        if not is_declared and dtype.kind == "f":
            guessed += _FLOAT_CODES
        elif not is_declared and dtype.kind in "iu" and dtype.itemsize > 1:
            ends = np.iinfo(dtype)
            guessed += (ends.max, -ends.max, -ends.max - 1)
        valid = _valid_range(known, dtype, scale, offset)
        return cls(scale, offset, tuple(missing), valid, guessed, (), dtype.kind in "iu")

    def under(self, reading: Reading) -> "Packing":
        return replace(
            self,
            scale=self.scale if reading.scale is None else reading.scale,
            offset=self.offset if reading.offset is None else reading.offset,
            missing=(*self.missing, *reading.missing),
        )

    def gaps(self, stored: Floats) -> tuple[Mask, Mask, Mask]:
        """The cells that are no-data values, outside the valid range, and undeclared fills."""
        low, high = self.valid
        outside = (stored < low) | (stored > high)
        return _is_one_of(stored, self.missing), outside, is_fill(stored, self.guessed)

    def unpack(self, stored: Floats) -> Floats:
        """Physical values, with NaN in the gaps."""
        declared, outside, guessed = self.gaps(stored)
        values = stored * self.scale + self.offset
        values[declared | outside | guessed] = np.nan
        return values


def is_fill(values: Floats, codes: Iterable[float] = FILL_CODES) -> Mask:
    huge = (values > _HUGE) | (values < -_HUGE)
    return _is_one_of(values, codes) | (huge & np.isfinite(values))


def numbers(value: Any) -> list[float]:
    """The numbers in an attribute, or in a tag such as ``{0,100}`` or ``0 to 100``."""
    # Through text, a single-precision 0.01 becomes the double that was meant.
    text = " ".join(map(str, np.ravel(value))).replace("..", " ")
    return [float(number) for number in _NUMBER.findall(text)]


def _is_one_of(values: Floats, codes: Iterable[float]) -> Mask:
    """In either precision: single stores -9999.9 as -9999.900390625."""
    wanted = np.array(list(codes), float)
    with np.errstate(over="ignore"):
        wanted = np.append(wanted, wanted.astype(np.float32))
    low = np.fmin.reduce(values, axis=None, initial=np.inf)
    high = np.fmax.reduce(values, axis=None, initial=-np.inf)
    return np.isin(values, wanted[(wanted >= low) & (wanted <= high)])


def _valid_range(
    known: dict[str, Any], dtype: np.dtype, scale: float, offset: float
) -> tuple[float, float]:
    ends, texts = [-math.inf, math.inf], ""
    for key, value in known.items():
        if found := re.fullmatch(r"valid(?:data)?(range|min|max)(?:imum)?(?:values?)?", key):
            given, texts = numbers(value), f"{texts} {np.ravel(value).tolist()}"
            if len(given) == 2 and found[1] == "range":
                ends = given
            elif len(given) == 1 and found[1] != "range":
                ends[found[1] == "max"] = given[0]
    if dtype.kind == "f":  # a limit of 0.1 must admit the single-precision 0.1
        with np.errstate(over="ignore"):
            ends = np.array(ends).astype(dtype).tolist()
    elif dtype.kind in "iu":
        span = 2.0 ** (8 * dtype.itemsize)
        if dtype.kind == "u" and ends[1] < 0:  # written as a signed number
            ends[1] += span
        # CF gives the range in stored units, but some files give it in decimal physical ones.
        if re.search(r"\d\.\d", texts) and scale > 0 and ends[1] - ends[0] <= 1.01 * span * scale:
            low, high = ((end - offset) / scale for end in ends)
            ends = [round(low), round(high)]
    return (ends[0], ends[1]) if ends[0] < ends[1] else (-math.inf, math.inf)
