"""What follows from the records: heights, the Obukhov length, a closed energy balance."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.averaging import NEUTRAL_LENGTH
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.settings.records import HeightChange
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note, Topic
from fluxscale_app.core.wording import counted
from fluxscale_app.footprints.surface_layer import GAS_CONSTANT, GRAVITY, KARMAN, SPECIFIC_HEAT

_SEA_LEVEL_KPA = 101.325
_CLOSURE_FACTORS = (0.5, 2.0)
_MIN_TURBULENT_FLUX = 20.0  # W/m²


def add_heights(
    rows: pd.DataFrame, sites: Sites, changes: tuple[HeightChange, ...], ledger: Ledger
) -> pd.DataFrame:
    """Each row's heights: from a dated change, else its own file, else the sites table."""
    rows = rows.copy()
    for name in ("height", "displacement"):
        own, listed = column(rows, name), rows["site"].map(sites.table[name]).astype(float)
        if ((own - listed).abs() > 0.005).any():
            ledger.note(
                Note(
                    "height_from_observations",
                    f"The observations' own {name} replaces that in {sites.file.name}.",
                )
            )
        rows[name] = own.fillna(listed)
    rows = with_height_changes(rows, changes)
    if (is_buried := rows["displacement"] >= rows["height"]).any():
        row = next(rows[is_buried].itertuples())
        fault = f"On {row.time:%Y-%m-%d} the displacement of {row.site} reaches its height"
        remedy = "Correct `sites.heights`, or the heights in its observations."
        raise refuse(sites.file, row.site, fault, remedy)
    return rows


def with_height_changes(
    rows: pd.DataFrame, changes: tuple[HeightChange, ...], time: str = "time"
) -> pd.DataFrame:
    """``rows`` with the heights that ``sites.heights`` sets for their site and ``time``."""
    for change in sorted(changes, key=lambda change: change.start):
        since = (rows["site"] == change.site) & (rows[time] >= pd.Timestamp(change.start))
        values = change.model_dump(include={"height", "displacement"}, exclude_none=True)
        rows = rows.assign(**{name: rows[name].mask(since, new) for name, new in values.items()})
    return rows


def add_obukhov_length(rows: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Fill the gaps in L from z/L, or else from L = -ρ cp T u*³ / (k g H)."""
    length = column(rows, "MO_LENGTH")
    length = length.where(length != 0)
    above = rows["height"] - rows["displacement"].fillna(0)
    from_ratio = _finite(above / column(rows, "ZL"))
    if (used := length.isna() & from_ratio.notna()).any():
        ledger.note(
            Note(
                "obukhov_from_ratio",
                "Where the Obukhov length is missing, it is derived from z/L and the height.",
                is_routine=True,
                method="Where the Obukhov length was not given, it was derived from z/L and the "
                "height.",
            )
        )
        if rows.loc[used, "displacement"].isna().any():
            ledger.note(
                Note(
                    "obukhov_displacement_assumed",
                    "To derive L from z/L, a missing displacement is taken as 0.",
                    method="For this, a missing displacement height was taken as 0 m.",
                )
            )
    length = length.fillna(from_ratio)

    # In ρT = p/R the temperature cancels, so H, u* and the pressure are enough.
    pressure, ustar = column(rows, "PA"), column(rows, "USTAR")
    heat = SPECIFIC_HEAT * pressure.fillna(_SEA_LEVEL_KPA) * 1000 / GAS_CONSTANT
    from_flux = _finite(
        -heat * ustar.where(ustar > 0) ** 3 / (KARMAN * GRAVITY * column(rows, "H"))
    )
    if (used := length.isna() & from_flux.notna()).any():
        ledger.note(
            Note(
                "obukhov_from_flux",
                "Where the Obukhov length is missing, it is derived from H and u*.",
                is_routine=True,
                method="Where neither the Obukhov length nor z/L was given, the length was "
                "derived from H and u*.",
            )
        )
        if pressure[used].isna().any():
            ledger.note(
                Note(
                    "obukhov_pressure_assumed",
                    "To derive L from H and u*, a missing PA is taken as that at sea level.",
                    method="For this, a missing air pressure was taken as that at sea level.",
                )
            )
    length = length.fillna(from_flux)
    return rows.assign(MO_LENGTH=length) if "MO_LENGTH" in rows or length.notna().any() else rows


def close_energy_balance(rows: pd.DataFrame, sites: Sites, ledger: Ledger) -> pd.DataFrame:
    """Scale the towers' H and LE alike, so that they add up to NETRAD - G."""
    if absent := [name for name in ("H", "LE", "NETRAD", "G") if column(rows, name).isna().all()]:
        fault = f"The energy balance cannot be closed without {', '.join(absent)}"
        remedy = "Add a file with these terms, name their columns, or turn it off."
        raise refuse(None, "selection.energy_closure", fault, remedy)
    towers = (rows["site"].map(sites.table["kind"]) == "ec") & rows["H"].notna()
    turbulent = rows["H"] + rows["LE"]
    factor = (rows["NETRAD"] - rows["G"]) / turbulent
    closed = towers & factor.between(*_CLOSURE_FACTORS) & (turbulent >= _MIN_TURBULENT_FLUX)
    if closed.any():
        ledger.note(
            Note(
                "energy_balance_closed",
                f"The energy balance was closed at the Bowen ratio in {closed.sum():,} tower "
                f"records, by a median factor of {factor[closed].median():.2f}.",
                is_routine=True,
                method="The towers' H and LE were scaled to close the energy balance, keeping "
                f"their Bowen ratio (median factor {factor[closed].median():.2f}).",
                topic=Topic.SELECTION,
            )
        )
    if left := (towers & ~closed).sum():
        ledger.note(
            Note(
                "energy_balance_open",
                f"The energy balance is left open in {left:,} tower records: a term is missing, H "
                f"+ LE is below {_MIN_TURBULENT_FLUX:g} W/m², or they would be more than halved "
                "or doubled.",
                method="The energy balance was left open where a term was missing, H + LE was "
                f"below {_MIN_TURBULENT_FLUX:g} W/m², or the fluxes would have been more than "
                f"halved or doubled ({counted(int(left), 'record')}).",
                topic=Topic.SELECTION,
            )
        )
    factor = factor.where(closed, 1.0)
    return rows.assign(H=rows["H"] * factor, LE=rows["LE"] * factor)


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    """A variable's values, all NaN if no file gives it."""
    return rows[name] if name in rows else pd.Series(np.nan, rows.index)


def _finite(length: pd.Series) -> pd.Series:
    return length.replace([np.inf, -np.inf], NEUTRAL_LENGTH)
