"""The stage of loading that gives each of the [[scintillometers]] its fluxes."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.records.corrections import heat_factors, scale_fluxes
from fluxscale_app.campaign.records.derived import add_heights, column
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.scintillometers.derivation import Derivation, derive
from fluxscale_app.campaign.scintillometers.facts import facts_of
from fluxscale_app.campaign.scintillometers.geometry import length_of
from fluxscale_app.campaign.scintillometers.signal import FAULT, WITH_SATURATED
from fluxscale_app.campaign.scintillometers.weather import weather_of
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.scintillometers import OWN, TOWERS
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import Problem, ProblemList, refuse
from fluxscale_app.formats.observations.variables import flag_of


def check_paths(settings: Settings, sites: Sites) -> Iterator[Problem]:
    known, seen = sites.table.index, set()
    for options in settings.scintillometers:
        site, place = options.site, "`scintillometers.site`"
        if site not in known:
            fault = f"Unknown site {site!r}: it is not in {sites.file.name}"
            yield Problem(None, place, fault, suggestion(site, known))
        elif not length_of(sites.table.loc[site]) > 0:
            fault = f"{site} is not a path with two ends"
            yield Problem(None, place, fault, f"Give it a second end in {sites.file.name}.")
        if site in seen:
            yield Problem(None, place, f"{site} is listed twice", "Keep one table for each path.")
        seen.add(site)
        if options.weather not in (None, OWN, TOWERS, *known):
            remedy = suggestion(str(options.weather), [OWN, TOWERS, *known])
            fault = f"Unknown site {options.weather!r}"
            yield Problem(None, "`scintillometers.weather`", fault, remedy)
        if options.end_heights and any(c.site == site and c.height for c in settings.sites.heights):
            fault = f"{site} has both a change of its height and fixed heights of its ends"
            yield Problem(None, "`scintillometers.end_heights`", fault, "Keep one of them.")


def add_fluxes(
    rows: pd.DataFrame, settings: Settings, folder: Path, sites: Sites, ledger: Ledger
) -> tuple[pd.DataFrame, dict[str, Derivation]]:
    """The aligned ``rows`` with the derived H, LE, u* and L, and how each path got them."""
    if not settings.scintillometers:
        return rows, {}
    # Both steps are taken again, and reported then. A tower's reversed sign must not be lent.
    placed = add_heights(rows, sites, settings.sites.heights, Ledger())
    lenders = scale_fluxes(placed, settings, Ledger())
    problems, derivations = ProblemList(), {}
    for options in settings.scintillometers:
        with problems.gathering():
            own = placed[placed["site"] == options.site]
            if own.empty:
                fault = f"No record of {options.site} matches a period of the towers"
                raise refuse(None, "scintillometers", fault, "Check its times and its time zone.")
            weather = weather_of(options, lenders, sites, settings)
            factors = heat_factors(own, settings)
            derivations[options.site] = derive(options, own, weather, factors, sites, folder)
    problems.raise_any()
    for derivation in derivations.values():
        rows = _with_fluxes(rows, derivation, settings.analysis.variable)
        ledger.facts += facts_of(derivation, sites, settings)
    return rows.drop(columns=[FAULT, WITH_SATURATED]), derivations


def at_beam_height(members: pd.DataFrame, derivations: Mapping[str, Derivation]) -> pd.DataFrame:
    """The inputs of footprints, with each path's effective height and its wind at that height.

    The observed wind of a path belongs to another height. Where none is derived, the footprint
    borrows the towers' wind, as it borrows their u* and L.
    """
    for site, derivation in derivations.items():
        own = members["site"] == site
        found = derivation.footprint_inputs().reindex(members.loc[own, "member_time"])
        if derivation.options.has_geometry:
            heights = found["height"].fillna(derivation.height_limits[1])
            members.loc[own, "height"] = heights.to_numpy()
        members.loc[own, "WS"] = found["WS"].to_numpy()
    return members


def _with_fluxes(rows: pd.DataFrame, derivation: Derivation, variable: str) -> pd.DataFrame:
    """What the files gave for these variables goes, together with its quality flags."""
    own, table = rows["site"] == derivation.site, derivation.table
    new = {name: table[name].to_numpy() for name in ("H", "USTAR", "MO_LENGTH")}
    if "LE" in rows or table["LE"].notna().any():
        new["LE"] = table["LE"].to_numpy()
    new |= {name: np.nan for name in ("ZL", flag_of("H"), flag_of("LE")) if name in rows}
    rows = rows.assign(**{name: column(rows, name).astype(float) for name in new})
    for name, values in new.items():
        rows.loc[own, name] = values
    if variable in ("H", "LE"):
        codes = table["code"].where(table["H"].isna(), "no_available_energy")
        rows.loc[own, "reason"] = codes.where(table[variable].isna(), "").to_numpy()
    return rows
