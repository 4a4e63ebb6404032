"""The inputs of modelled footprints: observed, borrowed from the towers, or assumed."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.footprints.facts import footprint_facts
from fluxscale_app.campaign.footprints.weather import (
    REQUIRED,
    WEATHER,
    height_above_displacement,
    needs,
    typical_weather,
)
from fluxscale_app.campaign.records.load import Records
from fluxscale_app.campaign.records.reasons import reason
from fluxscale_app.campaign.settings.footprints import FootprintSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note, notes_of
from fluxscale_app.core.wording import listed
from fluxscale_app.footprints.model import Conditions, FootprintModel
from fluxscale_app.footprints.models import MODELS
from fluxscale_app.footprints.surface_layer import wind_difference
from fluxscale_app.formats import kml
from fluxscale_app.geostat.arrays import Mask

_BORROWED = list(WEATHER)
_MEANING = {WEATHER[name].field: f"{WEATHER[name].words} ({name})" for name in REQUIRED}
_SLOWEST_WIND = 1.0  # in units of u*; no surface layer has less, but a failed anemometer does
_SUBLAYER = 12.5  # roughness lengths


def conditions(rows: pd.DataFrame, radius: float) -> Conditions:
    """The inputs of the models as arrays, one element per row."""
    zm, speed, direction, north, ustar, obukhov, sigma_v, boundary_layer = (
        rows[["zm", "WS", "WD", "north", "USTAR", "MO_LENGTH", "V_SIGMA", "PBLH"]].to_numpy(float).T
    )
    radii = np.full(len(rows), radius)
    return Conditions(zm, speed, direction + north, ustar, obukhov, sigma_v, boundary_layer, radii)


def request_models(
    members: pd.DataFrame, options: FootprintSettings, sites: Sites, records: Records
) -> tuple[pd.DataFrame, list[Note]]:
    """``members`` with the models' inputs filled in, and any ``reason`` and ``code``.

    The columns ``borrowed_…`` and ``assumed_…`` are 1 where an input is not the site's own.
    """
    rows = _with_heights(members, sites).assign(reason="", code="")
    if rows.empty:
        return rows, []
    rows = rows.join(_borrow(rows, sites, records).astype(float).add_prefix("borrowed_"))
    assumed_spread, assumed_depth = ~(rows["V_SIGMA"] > 0), ~(rows["PBLH"] > 0)
    rows["V_SIGMA"] = rows["V_SIGMA"].mask(assumed_spread, options.sigma_v_ratio * rows["USTAR"])
    rows["PBLH"] = rows["PBLH"].mask(assumed_depth, options.boundary_layer)
    rows["assumed_V_SIGMA"], rows["assumed_PBLH"] = assumed_spread * 1.0, assumed_depth * 1.0
    for name, group in rows.groupby("model"):
        faults = _faults(MODELS[name], conditions(group, options.radius))
        for why, applies in reversed(faults):  # so that the first stays
            if applies.any():
                rows.loc[group.index[applies], ["reason", "code"]] = str(why), why.code
    _require_inputs(rows, sites)
    sound = rows[rows["code"] == ""]
    assumed = notes_of(footprint_facts(sound, options))
    return rows, [*assumed, *_sublayer_notes(sound[needs(sound, "zm")])]


def _with_heights(members: pd.DataFrame, sites: Sites) -> pd.DataFrame:
    rows = members.copy()
    for column in ("height", "displacement"):
        rows[column] = rows[column].fillna(rows["site"].map(sites.table[column]).astype(float))
    return rows.assign(zm=height_above_displacement(rows))


def _borrow(rows: pd.DataFrame, sites: Sites, records: Records) -> pd.DataFrame:
    """Fill the targets' gaps from the towers, in place. Returns which cells were filled."""
    weather = typical_weather(records.members, sites, "member_time")
    towers = weather.reindex(index=rows["member_time"], columns=[*_BORROWED, "zm"])
    towers = towers.astype(float).set_axis(rows.index)
    with np.errstate(all="ignore"):
        change = wind_difference(towers["USTAR"], towers["MO_LENGTH"], towers["zm"], rows["zm"])
    towers["WS"] += change
    # The plume's width follows σv/u*, so that ratio is what carries over to a u* of one's own.
    towers["V_SIGMA"] *= (rows["USTAR"] / towers["USTAR"]).fillna(1.0)
    is_target = (rows["site"].map(sites.table["role"]) == "target").to_numpy()
    gaps = rows[_BORROWED].isna() & towers[_BORROWED].notna() & is_target[:, None]
    rows[_BORROWED] = rows[_BORROWED].mask(gaps, towers[_BORROWED])
    return gaps


def _faults(model: FootprintModel, air: Conditions) -> list[tuple[Note, Mask]]:
    """Each reason why the model gives no footprint, and the records that it applies to."""
    outside: dict[str, Mask] = {}
    with np.errstate(all="ignore"):
        if "zm" in model.needs:
            outside["the instrument is not above the displacement height"] = ~(air.zm > 0)
        outside |= model.out_of_range(air)
        if "ustar" in model.needs:
            outside["u* or L is zero"] = (air.ustar <= 0) | (air.obukhov == 0)
            outside["the wind is slower than u*"] = air.wind_speed < _SLOWEST_WIND * air.ustar
    lacking = [
        (reason("no_footprint_input", name=meaning), np.isnan(getattr(air, field)))
        for field, meaning in _MEANING.items()
        if field in model.needs
    ]
    return lacking + [(reason("outside_footprint_model", why=w), at) for w, at in outside.items()]


def _require_inputs(rows: pd.DataFrame, sites: Sites) -> None:
    """A gap skips its record; but an input that is never there is a fault of the campaign."""
    if bare := list(rows.loc[needs(rows, "zm") & rows["height"].isna(), "site"].unique()):
        remedy = "Fill in the column height."
        if sites.file.suffix.lower() in kml.SUFFIXES:
            remedy = 'Write a line such as "height: 3.5" in its description, in Google Earth.'
        place, whose = ("sites", "their heights") if bare[1:] else ("site", "its height")
        fault = f"The footprint model needs {whose}"
        raise refuse(sites.file, f"{place} {listed(bare)}", fault, remedy)
    air = conditions(rows, radius=0)
    absent = [
        meaning
        for field, meaning in _MEANING.items()
        if needs(rows, field).all() and np.isnan(getattr(air, field)).all()
    ]
    if absent:
        fault = f"The footprint model needs the {listed(absent)}, which no observation gives"
        remedy = f"Add {'them' if absent[1:] else 'it'}, or set `footprints.model` to disc."
        raise refuse(None, "footprints.model", fault, remedy)


def _sublayer_notes(rows: pd.DataFrame) -> list[Note]:
    """The roughness length is not an input, but the wind profile implies one."""
    needed = wind_difference(rows["USTAR"], rows["MO_LENGTH"], rows["zm"] / _SUBLAYER, rows["zm"])
    too_slow = (rows["WS"] < needed).groupby(rows["site"]).mean() > 0.5
    if not too_slow.any():
        return []
    return [
        Note(
            "roughness_sublayer",
            f"The ratio of wind speed to u* puts {', '.join(too_slow.index[too_slow])} in the "
            "roughness sublayer most of the time, where modelled footprints are approximate.",
        )
    ]
