"""Where footprints came from, and what stood in for the inputs that a model lacked."""

from collections.abc import Iterator

import pandas as pd

from fluxscale_app.campaign.footprints.weather import WEATHER, needs
from fluxscale_app.campaign.settings.footprints import FootprintSettings
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted, listed, percent
from fluxscale_app.footprints.models import MODELS
from fluxscale_app.footprints.source_area import MAX_SHARE

_MOST_NAMED = 12


def footprint_facts(requests: pd.DataFrame, options: FootprintSettings) -> Iterator[Note]:
    """The facts of some rows of a plan: all of them, or those that a run has used."""
    yield from _origins(requests, options)
    if len(modelled := requests[requests["model"] != ""]):
        if (modelled[["path_east", "path_north"]] != 0).any(axis=None):
            yield _method(
                "For a scintillometer, the point footprint was summed along the path, with the "
                "bell-shaped path weight."
            )
        yield from _borrowed(modelled)
        yield from _assumed(modelled, options)


def _method(method: str) -> Note:
    return for_paper(Topic.FOOTPRINTS, method)


def _fact(code: str, method: str, note: str, is_routine: bool = True) -> Note:
    return Note(code, note, is_routine=is_routine, method=method, topic=Topic.FOOTPRINTS)


def _sites(rows: pd.DataFrame) -> str:
    return listed(sorted(rows["site"].unique()), _MOST_NAMED)


def _origins(requests: pd.DataFrame, options: FootprintSettings) -> Iterator[Note]:
    groups = requests[["site", "model"]].groupby("model")
    modelled = f"{percent(min(options.source_area, MAX_SHARE))} source areas"
    for model, rows in groups:
        whose = "Footprints" if groups.ngroups == 1 else f"The footprints of {_sites(rows)}"
        if model == "":
            cut = f"cut to the cells that hold {percent(options.source_area)} of their weight"
            how = f"read from files and {cut if options.source_area < 1 else 'used whole'}"
            yield _method(f"{whose} were {how}.")
            continue
        if model == "disc":
            yield _fact(
                "disc_footprints",
                f"{whose} were the {modelled} of uniform discs of {options.radius:g} m radius, "
                "whatever the wind.",
                f"Disc footprints ignore the wind, and have a radius of {options.radius:g} m.",
            )
        else:
            yield _method(f"{whose} were the {modelled} of the model of {MODELS[model].title}.")
        if options.source_area > MAX_SHARE:
            yield _fact(
                "source_area_capped",
                "",
                f"Modelled source areas stop at {MAX_SHARE:.0%}, where the models do.",
            )


def _borrowed(rows: pd.DataFrame) -> Iterator[Note]:
    used = {
        name: _is(rows, f"borrowed_{name}") & needs(rows, w.field) for name, w in WEATHER.items()
    }
    borrowed = pd.DataFrame(used)
    if not borrowed.any(axis=None):
        return
    names = _sites(rows[borrowed.any(axis=1)])
    inputs = listed([WEATHER[name].words for name in borrowed.columns[borrowed.any()]])
    how = ""
    if borrowed["WS"].any():
        how += " The wind speed was scaled to the target's height by Monin–Obukhov similarity."
    if (borrowed["V_SIGMA"] & ~borrowed["USTAR"]).any():
        how += " Where a target had its own u*, it took the towers' ratio of σv to u*."
    yield _fact(
        "footprint_weather_borrowed",
        f"Where {names} had no measurement of the {inputs}, the footprint model was given the "
        f"towers' median of the same period.{how}",
        f"Where they have no {inputs} of their own, the footprints of {names} use the towers' "
        f"median{', with the wind speed scaled to their height' * bool(borrowed['WS'].any())}.",
    )


def _assumed(rows: pd.DataFrame, options: FootprintSettings) -> Iterator[Note]:
    ratio, depth = f"{options.sigma_v_ratio:g} times u*", f"{options.boundary_layer:g} m"
    defaults = {"V_SIGMA": (ratio, ratio), "PBLH": (depth, f"a {depth} boundary layer")}
    for name, (value, assumption) in defaults.items():
        wanting = needs(rows, WEATHER[name].field)
        if count := int((_is(rows, f"assumed_{name}") & wanting).sum()):
            total = counted(int(wanting.sum()), "modelled footprint")
            yield _fact(
                "footprint_weather_assumed",
                f"The {WEATHER[name].words} was not available for {count:,} of {total}, and was "
                f"taken as {value}.",
                f"{count:,} footprints have no {name} and assume {assumption}.",
            )
    if names := _sites(rows[rows["displacement"].isna() & needs(rows, "zm")]):
        yield _fact(
            "footprint_displacement_assumed",
            f"The displacement height was taken as 0 m at {names}.",
            f"No displacement height is given for {names}; their footprints assume 0 m.",
            is_routine=False,
        )


def _is(rows: pd.DataFrame, mark: str) -> pd.Series:
    return rows[mark] == 1
