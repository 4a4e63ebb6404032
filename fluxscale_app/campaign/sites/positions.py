"""Site coordinates, brought to metres in one projected system."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj

from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed, place
from fluxscale_app.formats.places import DEGREES, METRES

_USE_UTM = 'Set `crs` to a projected system in metres, such as the UTM zone "EPSG:32647".'
_MAX_SCALE_ERROR = 0.02
_FAR = 200_000  # m from the other sites
_LONGEST_PATH = 15_000  # m; the largest scintillometers reach about 12 km


def place_in_words(sites: pd.DataFrame, crs: str, decimals: int = 1) -> str:
    """Where the middle of the sites lies, such as ``50.0°N, 10.0°E``."""
    lon, lat = pyproj.Proj(crs)(sites["x"].median(), sites["y"].median(), inverse=True)
    return place(lon, lat, decimals) if np.isfinite(lon) else f"a place outside {crs}"


def place_sites(
    rows: pd.DataFrame, crs: str | None, path: Path, headings: Mapping[str, str]
) -> tuple[pd.DataFrame, str, list[Note]]:
    """``x, y, x2, y2`` of rows indexed by line, their CRS, and notes.

    A problem calls a column by its heading in the table, if ``headings`` has one.
    """
    in_degrees = rows["lon"].notna().any() and (crs is None or rows["x"].isna().any())
    names = list(DEGREES if in_degrees else METRES)
    given = rows[names].set_axis(METRES, axis=1)
    called = [headings.get(name, name) for name in names]
    problems = ProblemList(_check_ends(rows, given, called, path))
    problems.extend((_check_degrees if in_degrees else _check_metres)(given, called, path))
    with problems.gathering():
        if crs is not None:
            crs = _checked_crs(crs)
        elif not in_degrees:
            remedy = f"{_USE_UTM} Or give the sites in longitude and latitude."
            raise refuse(
                path,
                "crs",
                f"The campaign does not say what {called[0]} and {called[1]} refer to",
                remedy,
            )
    problems.raise_any()

    zone = crs or _utm_zone(given["x"].iloc[0], given["y"].iloc[0], given["x"])
    positions = _project(given, zone, path) if in_degrees else given.copy()
    positions.loc[rows["kind"] == "ec", ["x2", "y2"]] = np.nan
    notes = [*_distortion(positions, zone), *_strays(positions.set_index(rows["site"]), zone)]
    if crs is None:
        where = place_in_words(positions, zone)
        note = f"The sites lie at {where}, and were projected to their UTM zone, {zone}."
        notes.insert(0, Note("sites_projected", note, is_routine=True))
    return positions, zone, notes


def _strays(positions: pd.DataFrame, crs: str) -> Iterator[Note]:
    """A lost sign or a swapped pair gives a valid position, only far from the rest."""
    x, y, x2, y2 = (positions[name] for name in METRES)
    far = positions.index[np.hypot(x - x.median(), y - y.median()) > _FAR]
    if len(far):
        named = listed([f"{site} ({place_in_words(positions.loc[[site]], crs)})" for site in far])
        yield (
            Note(
                "site_far_away",
                f"More than {_FAR / 1000:g} km from the middle of the sites: {named}. "
                "Check the signs and the order of the coordinates.",
            )
        )
    lengths = np.hypot(x2 - x, y2 - y)
    for site, length in lengths[lengths > _LONGEST_PATH].items():
        yield Note(
            "path_too_long",
            f"The path of {site} is {length / 1000:,.0f} km long. Check both its ends.",
        )


def _check_ends(
    rows: pd.DataFrame, given: pd.DataFrame, names: list[str], path: Path
) -> Iterator[Problem]:
    for line in given.index[given[["x", "y"]].isna().any(axis=1)]:
        fault = f"{rows.at[line, 'site']} has no position"
        yield Problem(path, f"line {line}", fault, f"Fill in {names[0]} and {names[1]}.")
    for line in given.index[given[["x2", "y2"]].isna().any(axis=1) & (rows["kind"] == "las")]:
        fault = f"The path of {rows.at[line, 'site']} has no second end"
        yield Problem(path, f"line {line}", fault, f"Fill in {names[2]} and {names[3]}.")
    no_length = (given["x"] == given["x2"]) & (given["y"] == given["y2"])
    for line in given.index[no_length & (rows["kind"] == "las")]:
        fault = f"Both ends of the path of {rows.at[line, 'site']} are at one place"
        yield Problem(path, f"line {line}", fault, f"Correct {names[2]} and {names[3]}.")


def _beyond_degrees(given: pd.DataFrame) -> pd.Series:
    return (given.abs() > [360, 90, 360, 90]).any(axis=1)


def _check_degrees(given: pd.DataFrame, names: list[str], path: Path) -> Iterator[Problem]:
    for line in given.index[_beyond_degrees(given)]:
        remedy = (
            f"See whether {names[0]} and {names[1]} are swapped. "
            "If they are metres, give them as easting and northing."
        )
        yield Problem(
            path, f"line {line}", "These are not degrees of longitude and latitude", remedy
        )


def _check_metres(given: pd.DataFrame, names: list[str], path: Path) -> Iterator[Problem]:
    placed = given.dropna(subset=["x", "y"])
    small = placed[(placed[["x", "y"]].abs() <= 360).all(axis=1)]
    if small.empty:
        return
    # A local grid has small numbers too, but its sites stand more than a few units apart.
    huddled = np.ptp(small[["x", "y"]].to_numpy(), axis=0).max() < 10
    if huddled and (len(small) == len(placed) or placed["y"].abs().max() > 100_000):
        fault = f"{names[0]} and {names[1]} look like degrees, not metres"
        remedy = "Give them as longitude and latitude, or give metres in `crs`."
        yield Problem(path, f"line {small.index[0]}", fault, remedy)


def _checked_crs(text: str) -> str:
    """The CRS as GDAL reads it too, which a bare number or a name is not."""
    try:
        crs = pyproj.CRS(text)
    except pyproj.exceptions.CRSError:
        raise refuse(None, "crs", f"Unknown coordinate system {text!r}", _USE_UTM) from None
    unit = crs.axis_info[0].unit_name if crs.axis_info else "unknown"
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        fault = f"{text} is not a map projection in metres (its unit is the {unit})"
        raise refuse(
            None, "crs", fault, f"{_USE_UTM} With longitude and latitude it can be left out."
        )
    return crs.to_string()


def _utm_zone(lon: float, lat: float, longitudes: pd.Series) -> str:
    centre = lon + ((longitudes - lon + 180) % 360 - 180).mean()
    return f"EPSG:{(32601 if lat >= 0 else 32701) + int((centre + 180) % 360 // 6)}"


def _project(degrees: pd.DataFrame, crs: str, path: Path) -> pd.DataFrame:
    transformer = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    metres = degrees.copy()
    for x, y in (("x", "y"), ("x2", "y2")):
        metres[x], metres[y] = transformer.transform(degrees[x].tolist(), degrees[y].tolist())
    metres = metres.where(degrees.notna())
    for line in metres.index[np.isinf(metres).any(axis=1)]:
        remedy = "Check its longitude and latitude, and `crs`."
        raise refuse(path, f"line {line}", f"The position lies outside {crs}", remedy)
    return metres


def _distortion(positions: pd.DataFrame, crs: str) -> list[Note]:
    projection = pyproj.Proj(crs)
    lon, lat = projection(positions["x"].mean(), positions["y"].mean(), inverse=True)
    factors = projection.get_factors(lon, lat)
    error = max(abs(factors.tissot_semimajor - 1), abs(factors.tissot_semiminor - 1))
    if error <= _MAX_SCALE_ERROR or not np.isfinite(error):
        return []
    return [
        Note(
            "crs_distorts",
            f"At the sites, distances in {crs} are off by {error:.0%}, and so are path lengths, "
            "modelled footprints and variogram ranges. Set `crs` to their UTM zone, or give the "
            "sites in degrees and leave it out. Rasters may stay in their own projection.",
        )
    ]
