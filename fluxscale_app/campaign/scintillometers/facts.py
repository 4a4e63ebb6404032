"""What a derivation chose and assumed, for the notes and the methods paragraph."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fluxscale_app.campaign.scintillometers.derivation import CONVECTIVE, Derivation
from fluxscale_app.campaign.scintillometers.variants import Variants
from fluxscale_app.campaign.scintillometers.weather import QUANTITIES
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.scintillometers import (
    ENERGY_BALANCE,
    NO_CORRECTION,
    OWN,
    TOWERS,
    VIRTUAL,
)
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.scintillometry.similarity import SIMILARITY

_SIGNS = {
    "unstable": "The air was taken as unstable throughout.",
    "stable": "The air was taken as stable throughout.",
    "towers": "The sign of the flux was that of the towers' median H.",
    "net_radiation": "The sign of the flux was that of the net radiation.",
}
_BOWEN: dict[float | str, str] = {
    TOWERS: "the towers' Bowen ratio in each period",
    ENERGY_BALANCE: "the Bowen ratio solved together with H from the energy balance",
}
_SOURCES = {OWN: "its own records", TOWERS: "the median of the towers"}
_DAY_HOURS = (6, 18)
_LONGEST_STEADY = np.timedelta64(6, "h")
_MOST_HEAT = 900  # W/m²: about all the net radiation of a clear noon
_ENOUGH_RECORDS = 1000  # to tell the size of an effect


def facts_of(path: Derivation, sites: Sites, settings: Settings) -> Iterator[Note]:
    yield from _said(path, _similarity(path), _heights(path, sites), _humidity(path))
    yield from _buoyancy(path, settings.simulated)
    yield from _said(path, _sign(path))
    yield from _weather(path, sites, settings.analysis.variable)
    yield from _said(path, _wind(path), _convection(path), _screening(path), _near_saturation(path))
    yield from _said(path, _beyond_sunlight(path), _own_flux(path))


def _said(path: Derivation, *facts: Note | None) -> Iterator[Note]:
    """The site heads each that has something to tell the user."""
    yield from (fact and fact.about(path.site) for fact in facts if fact is not None)


def _similarity(path: Derivation) -> Note:
    options, function = path.options, SIMILARITY[path.options.similarity]
    source = function.source
    if function.stable_source and (path.air.sign < 0).any():
        source += f" in unstable air and of {function.stable_source} in stable air"
    method = (
        f"The sensible heat flux of {path.site} was derived from Cn² by Monin-Obukhov similarity, "
        f"with the function of {source}."
    )
    if options.set_length:
        method += (
            f" Cn² was first corrected from the path length set in the instrument, "
            f"{options.set_length:,.0f} m, to the true {path.beam.length:,.0f} m."
        )
    return for_paper(Topic.RECORDS, method)


def _heights(path: Derivation, sites: Sites) -> Note:
    options, table = path.options, path.table
    method = f"Its effective height was {_span(table['height'].to_numpy())} above the ground"
    if options.has_geometry:
        ground = "a terrain raster" if options.terrain else "a profile of the ground"
        ground = ground if options.terrain or options.profile else "level ground"
        method += (
            f", from the heights of its ends over {ground}, weighted along the path and by "
            "stability (Hartogensis et al., 2003), with the Earth's curvature"
        )
    method += f". The displacement height was {_span(table['displacement'].to_numpy())}."
    given = table["displacement"].any() or sites.table.loc[path.site, "displacement"] == 0
    note = "" if given else "No displacement height is given, so its flux assumes 0 m."
    return Note("flux_displacement_assumed", note, method=method)


def _humidity(path: Derivation) -> Note:
    bowen = path.options.bowen
    if bowen == NO_CORRECTION:
        return for_paper(Topic.RECORDS, f"The Cn² of {path.site} was not corrected for humidity.")
    source = _BOWEN.get(bowen) or f"a Bowen ratio of {bowen:g}"
    method = f"The Cn² of {path.site} was corrected for humidity (Wesely, 1976) with {source}."
    return for_paper(Topic.RECORDS, method)


def _buoyancy(path: Derivation, is_simulated: bool) -> Iterator[Note]:
    if path.options.bowen == NO_CORRECTION:
        return
    if path.options.buoyancy == VIRTUAL:
        yield for_paper(Topic.RECORDS, "Its Obukhov length included the buoyancy of water vapour.")
        return
    heat = path.table["H"].to_numpy()
    upward = np.flatnonzero(heat > 0)
    upward = upward[:: len(upward) // _ENOUGH_RECORDS + 1]
    virtual = Variants(path, upward).flux("H", buoyancy=VIRTUAL) if len(upward) else heat[:0]
    effect = ""
    if (both := np.isfinite(virtual)).any():
        change = virtual[both].sum() / heat[upward][both].sum() - 1
        effect = f" With it, the upward H would change by {change:+.1%}."
    yield Note(
        "dry_buoyancy",
        f"{path.site}: The humidity correction leaves out the buoyancy of water vapour.{effect} "
        'To include it, set `scintillometers.buoyancy` to "virtual".',
        is_routine=is_simulated,
        method="Its Obukhov length left out the buoyancy of water vapour.",
        subjects=[path.site],
    )


def _beyond_sunlight(path: Derivation) -> Note | None:
    """A disturbance that lasts, or that a long row has averaged in, is no spike."""
    heat = path.table["H"]
    if not (count := int((heat > _MOST_HEAT).sum())):
        return None
    return Note(
        "flux_beyond_sunlight",
        f"H is above {_MOST_HEAT} W/m² in {counted(count, 'record')}, and reaches "
        f"{heat.max():,.0f} at {heat.idxmax():%Y-%m-%d %H:%M}. Sunlight hardly gives so much, but "
        "these records are used. Check the beam's height and the unit of Cn², and whether "
        "something was in the beam.",
    )


def _sign(path: Derivation) -> Note:
    """Unstable air is the default, and gives a night the wrong sign."""
    method, table = _SIGNS[path.options.sign], path.table
    if path.options.sign != "unstable":
        return for_paper(Topic.RECORDS, method)
    towers = path.weather.towers["H"]
    if towers.notna().any():
        doubtful, where = towers < 0, "where the towers' H is negative"
    else:
        doubtful = (table.index.hour < _DAY_HOURS[0]) | (table.index.hour >= _DAY_HOURS[1])
        where = "between 18:00 and 06:00"
    count = int((table["H"].notna() & doubtful).sum())
    note = (
        f"The air is taken as unstable, so H is positive even in {counted(count, 'record')} "
        f"{where}. Set `scintillometers.sign`, or use only the daytime."
    )
    return Note("unstable_air_assumed", note if count else "", method=method)


def _weather(path: Derivation, sites: Sites, variable: str) -> Iterator[Note]:
    options, by_sources = path.options, defaultdict(list)
    needed = _needed(path, variable)
    for name in needed:
        if sources := path.weather.sources(name):
            by_sources[tuple(sources)].append(QUANTITIES[name])
    clauses = [
        f"its {listed(names)} from {' or '.join(_SOURCES.get(s, s) for s in sources)}"
        for sources, names in by_sources.items()
    ]
    lent = [TOWERS, *sites.table.index[sites.table["role"] == "source"]]
    borrowed = [
        name for sources, names in by_sources.items() if set(lent) & set(sources) for name in names
    ]
    borrowed += ["sign"] * (options.sign == TOWERS) + ["Bowen ratio"] * (options.bowen == TOWERS)
    reason = f"its flux is derived with their {listed(borrowed, len(borrowed))}"
    yield Note(
        "weather_sources",
        f"{path.site} takes {', and '.join(clauses)}.",
        is_routine=True,
        method=f"{path.site} took {', and '.join(clauses)}.",
        dependent=((path.site, reason),) if borrowed else (),
        subjects=[path.site],
    )
    for name in ("TA", "PA"):
        own = path.weather.values.loc[path.weather.origins[name] == OWN, name]
        if own.nunique() == 1 and own.index.max() - own.index.min() > _LONGEST_STEADY:
            note = (
                f"The {QUANTITIES[name]} of {path.site} never changes. If it is only a setting of "
                "the instrument, check it, or set `scintillometers.weather`."
            )
            yield Note("weather_constant", note, subjects=[path.site])
    if options.pressure and path.weather.values["PA"].isna().any():
        yield for_paper(
            Topic.RECORDS, f"A missing air pressure was taken as {options.pressure:g} kPa."
        )
    if variable == "LE":
        yield for_paper(
            Topic.RECORDS, f"The LE of {path.site} was the residual of the energy balance."
        )


def _needed(path: Derivation, variable: str) -> list[str]:
    """The quantities that the compared flux depends on."""
    options = path.options
    balance = options.bowen == ENERGY_BALANCE or variable == "LE"
    wanted = {
        "Z0": not options.roughness,
        "NETRAD": balance or options.sign == "net_radiation",
        "G": balance,
        "RAIN": False,
    }
    return [name for name in QUANTITIES if wanted.get(name, True)]


def _wind(path: Derivation) -> Note | None:
    air, solved = path.air, path.table["USTAR"].notna().to_numpy()
    if not solved.any():
        return None
    method = (
        f"The friction velocity of {path.site} followed from the wind "
        f"{_span(air.wind_height[solved])} above the displacement height, with a roughness length "
        f"of {_span(air.roughness[solved])} and the Businger-Dyer functions."
    )
    note = (
        "Its own wind is taken to be measured at the height of the beam. If it is not, set "
        "`scintillometers.wind_height`."
    )
    is_assumed = path.wind_at_beam[solved].any()
    return Note("wind_height_assumed", note if is_assumed else "", method=method)


def _convection(path: Derivation) -> Note | None:
    if not (count := int((path.table["code"] == CONVECTIVE.code).sum())):
        return None
    return Note(
        "free_convection",
        f"With no wind speed, the free-convection limit gives H in {counted(count, 'record')}. "
        "It is too low if the wind was strong.",
        method=f"Where {path.site} had no wind, the free-convection limit was used.",
    )


def _screening(path: Derivation) -> Note:
    options, table = path.options, path.table
    rain = "in rain, " if path.weather.sources("RAIN") else ""
    method = (
        f"{path.site} gave no flux {rain}above the saturation limit of Cn² "
        f"({path.saturation_limit:.2g} m^(-2/3)), or where the equations had no solution."
    )
    lost = table.loc[table["H"].isna(), "flag"].value_counts()
    if lost.empty:
        return for_paper(Topic.RECORDS, method)
    reasons = "; ".join(f"{why} ({count:,})" for why, count in lost.items())
    note = f"There is no flux in {lost.sum():,} of {counted(len(table), 'record')}: {reasons}."
    if (table["code"] == "saturated").any():
        note += (
            f" The saturation limit is for a `scintillometers.aperture` of {options.aperture:g} m."
        )
    return Note("flux_not_derived", note, method=method)


def _near_saturation(path: Derivation) -> Note | None:
    if not (count := int((path.lost_peaks & path.table["H"].notna()).sum())):
        return None
    return Note(
        "near_saturation",
        f"H may be too low in {counted(count, 'record')} whose strongest rows were saturated, "
        "because it comes from the other rows.",
    )


def _own_flux(path: Derivation) -> Note | None:
    """The maker's H is often of one sign, so the two are compared where both are upward."""
    derived, given = path.table["H"], path.table["H_FILE"]
    if given.isna().all():
        return None
    note, both = "The H in its file is not used.", (derived > 0) & (given > 0)
    if both.any():
        note += (
            f" The H derived from Cn² is {derived[both].sum() / given[both].sum():.2f} times that, "
            f"in the {counted(int(both.sum()), 'record')} where both are upward."
        )
    return Note("own_flux_unused", note)


def _span(metres: Floats) -> str:
    low, high = (f"{value:.3g}" for value in (np.nanmin(metres), np.nanmax(metres)))
    return f"{low} m" if low == high else f"{low} to {high} m"
