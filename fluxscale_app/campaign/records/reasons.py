"""Every reason for leaving out a record, by the code that skipped.csv gives it.

The codes are public and never change. Each has a row in docs/results.md.
"""

from fluxscale_app.core.notes import Note

NOT_SCORED = "its observation is not scored: "
"""Stands before the reason of a target, which loses its flux but is still estimated."""

AS_ASKED = {
    "outside_dates": "outside the chosen dates",
    "outside_hours": "outside the chosen time of day",
    "excluded": "excluded in the campaign file",
    "excluded_from_window": "excluded from its averaging window",
    "excluded_span": "on a day that is left out",
    "excluded_sector": "the wind is from a sector that is left out",
    "unsigned": "it cannot show the downward flux that the towers measure",
    "poor_quality": "quality flag above `selection.max_quality`",
    "low_ustar": "u* below `selection.min_ustar`",
    "not_unstable": "the air is not unstable",
}
"""A rule of the selection did what it is for, so these are no cause for a warning."""

NO_FOOTPRINT = {
    "no_footprint_file": "no footprint file ({pattern})",
    "no_footprint_layer": "no footprint: its file has none for this time",
    "empty_footprint": "no footprint: its layer in the file is empty",
    "no_footprint_input": "no footprint: no {name}",
    "outside_footprint_model": "no footprint: {why}",
    "footprint_too_long": "no footprint: it reaches beyond `footprints.max_distance` ({limit} m)",
}

REASONS = {
    **AS_ASKED,
    **NO_FOOTPRINT,
    # The records
    "not_measured": "no measured {variable}",
    "off_period": "its time matches no period of the towers",
    "period_not_covered": "too little of the period is covered",
    "window_not_covered": "too little of the averaging window is covered",
    "shifted_onto_record": "a correction shifts it onto another record",
    "replaced_by_shifted": "it has no flux, and a correction shifts another record onto it",
    "no_quality_flag": "no quality flag",
    "no_ustar": "no u* to compare with `selection.min_ustar`",
    "no_wind_direction": "no wind direction to compare with the sectors",
    "no_stability": "the stability is unknown",
    # A flux from Cn²
    "no_cn2": "no Cn²",
    "cn2_spike": "Cn² has a spike",
    "saturated": "the signal is saturated",
    "weak_signal": "the signal is weak",
    "instrument_flag": "the instrument flags it",
    "rain": "it rains",
    "no_temperature": "no air temperature (TA)",
    "no_pressure": "no air pressure (PA)",
    "no_sign": "the sign of the flux is unknown",
    "no_bowen_ratio": "no Bowen ratio",
    "no_roughness": "no roughness length (Z0)",
    "wind_below_roughness": "the wind is not measured above the roughness length",
    "stable_without_wind": "stable air has no solution without wind",
    "no_solution": "the similarity equations have no solution",
    "no_available_energy": "no net radiation or ground heat flux for the residual LE",
    # The upscaling
    "no_tower": "no tower has a record in this period",
    "too_few_towers": "{lack} in this period",
    "no_predictor": "no {name}",
    "no_raster": "no {name} raster for this period",
    "raster_gaps": "more than {share} of the footprint has no {name}",
    "unsampled_cover": (
        "not scored: no tower shares its land cover, so the strata methods give nothing"
    ),
}

COLUMNS = ["site", "time", "reason", "code"]


def reason(code: str, **details: object) -> Note:
    """The reason of this code, with the ``details`` that its wording asks for."""
    return Note(code, REASONS[code].format(**details), is_routine=code in AS_ASKED)


def as_columns(why: Note) -> dict[str, str]:
    """A reason as a table holds it: pandas would keep a note's text, but may lose its code."""
    return {"reason": str(why), "code": why.code}
