"""Counts, lists and places, as they stand in a sentence."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 6) -> str:
    """``a, b and c``; the end of a long list is only counted."""
    shown = list(items) if len(items) <= most else [*items[:most], f"{len(items) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def cover_name(name: str) -> str:
    """A land-cover class: ``maize``, or ``class 3`` if the map gives it only a number."""
    return f"class {name}" if name.lstrip("-").isdigit() else name


def place(lon: float, lat: float, decimals: int = 1) -> str:
    """``50.0°N, 10.0°E``, from degrees east and north."""
    lon = (lon + 180) % 360 - 180
    north, east = "S" if lat < 0 else "N", "W" if lon < 0 else "E"
    return f"{abs(lat):.{decimals}f}°{north}, {abs(lon):.{decimals}f}°{east}"
