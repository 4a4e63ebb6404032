"""Cn² in the files' own rows: checked and screened, before one foggy minute can spoil a mean."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.derived import column
from fluxscale_app.campaign.records.files import FileRows
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.scintillometers.geometry import length_of
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.scintillometers import ScintillometerSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import ProblemList, refuse
from fluxscale_app.core.notes import Note, Topic, for_paper
from fluxscale_app.core.wording import counted
from fluxscale_app.formats.observations.variables import flag_of
from fluxscale_app.scintillometry import optics

FAULT = flag_of("CN2")
"""The column that holds a row's key of ``FAULTS``. As a flag, its worst value marks the period."""
FAULTS = {
    0: "period_not_covered",
    1: "cn2_spike",
    2: "saturated",
    3: "weak_signal",
    4: "instrument_flag",
}
"""The codes of the `reasons`."""
WITH_SATURATED = "CN2_WITH_SATURATED"
"""The column of Cn² that keeps the saturated rows, so that a period's mean can be judged too."""

_LEAST_SHARE = 0.2  # of the median signal
_REACH = 20  # minutes before and after a row, within which its neighbours lie
_NAMED_ROWS = 3


def screen_signals(
    files: FileRows, settings: Settings, ledger: Ledger, sites: Sites
) -> pd.DataFrame:
    """The files' rows, without the Cn² that is flagged, weak, a spike or saturated."""
    if not settings.scintillometers:
        return files.rows
    rows, problems = files.rows, ProblemList()
    cn2, faults = column(rows, "CN2").copy(), pd.Series(np.nan, rows.index)
    with_saturated = faults.copy()
    for options in settings.scintillometers:
        own = rows["site"] == options.site
        values = cn2[own]
        flagged = column(rows, "CN2_FLAG")[own] > 0
        weak = (values == 0) | _is_weak(column(rows, "SIGNAL")[own], options, ledger)
        with problems.gathering():
            _check(values, flagged | weak, options.site, files)
        if flagged.any():
            method = f"Records that {options.site} itself flagged were left out."
            ledger.note(for_paper(Topic.RECORDS, method))
        values = values.mask(flagged | weak)
        spike = _is_spike(values, rows.loc[own, "time"], options.spike_factor)
        with_saturated[own] = values = values.mask(spike)
        length = length_of(sites.table.loc[options.site])
        limit = saturation_limit(options, length)
        saturated = values * length_factor(options, length) > limit
        cn2[own] = values.mask(saturated)
        kinds = [flagged, weak, saturated, spike, values.notna()]
        faults[own] = np.select(kinds, sorted(FAULTS, reverse=True), np.nan)
        _note_spikes(spike, options, files, ledger)
        if saturated.any():
            ledger.note(
                Note(
                    "saturated_rows",
                    f"{options.site}: Cn² is above the saturation limit of {limit:.2g} m^(-2/3) in "
                    f"{_left_out(saturated, files)}",
                    subjects=[options.site],
                )
            )
    problems.raise_any()
    return rows.assign(CN2=cn2, **{FAULT: faults, WITH_SATURATED: with_saturated})


def saturation_limit(options: ScintillometerSettings, length: float) -> float:
    """The Cn² above which a path of this ``length`` saturates."""
    wavelength = options.wavelength * 1e-9
    return optics.saturation_limit(length, options.aperture, wavelength, options.saturation)


def length_factor(options: ScintillometerSettings, length: float) -> float:
    """What turns the files' Cn² into that of the true ``length``."""
    return optics.length_correction(options.set_length or length, length)


def _is_spike(cn2: pd.Series, times: pd.Series, factor: float) -> pd.Series:
    """Far above the upper quartile of its neighbours, which a lasting burst or a step raises.

    Among fewer than five rows that quartile is the largest value, so long rows are never spikes.
    """
    if not factor:
        return pd.Series(False, cn2.index)
    rows = pd.DataFrame({"time": times, "cn2": cn2}).dropna().sort_values("time")
    around = rows.rolling(f"{2 * _REACH}min", on="time", center=True, closed="both")["cn2"]
    return cn2 > factor * around.quantile(0.75, interpolation="higher").reindex(cn2.index)


def _note_spikes(
    spike: pd.Series, options: ScintillometerSettings, files: FileRows, ledger: Ledger
) -> None:
    if not spike.any():
        return
    site, factor = options.site, options.spike_factor
    ledger.note(
        Note(
            "cn2_spikes",
            f"{site}: Cn² has a spike, as from a bird in the beam, in {_left_out(spike, files)} "
            f"A spike is over {factor:g} times as high as the rows around it; to change that, set "
            "`scintillometers.spike_factor`.",
            subjects=[site],
            method=f"Before averaging, values of the Cn² of {site} above {factor:g} times the "
            f"upper quartile of those within {_REACH} min were left out as spikes "
            f"({int(spike.sum()):,} in all).",
        )
    )


def _left_out(chosen: pd.Series, files: FileRows) -> str:
    """Ends a sentence with the number of rows, and where to find the first of them."""
    rows = files.rows.loc[chosen.index[chosen]]
    places = [
        f"{files.readings[row.file].path.name} line {row.line} ({row.time:%Y-%m-%d %H:%M})"
        for row in rows.head(_NAMED_ROWS).itertuples()
    ]
    more = f", and {len(rows) - len(places):,} more" * (len(rows) > len(places))
    verb = "was" if len(rows) == 1 else "were"
    return f"{counted(len(rows), 'row')}, which {verb} left out: {', '.join(places)}{more}."


def _is_weak(signal: pd.Series, options: ScintillometerSettings, ledger: Ledger) -> pd.Series:
    strength, least, site = signal.abs(), options.min_signal, options.site  # Some are negative.
    if strength.isna().all():
        if least:
            ledger.note(
                Note(
                    "min_signal_unused",
                    f"`scintillometers.min_signal` is not applied: {site} has no SIGNAL.",
                    subjects=[site],
                )
            )
        return strength.notna()
    limit = _LEAST_SHARE * strength.median() if least is None else least
    weak, note = strength < limit, ""
    if least is None and weak.any():
        note = (
            f"The signal of {site} counts as weak below {limit:.3g}, a fifth of its median "
            f"({counted(int(weak.sum()), 'row')}). To change that, set "
            "`scintillometers.min_signal`."
        )
    method = f"Records of {site} with a signal strength below {limit:.3g} were left out."
    ledger.note(Note("weak_signal_limit", note, subjects=[site], method=method))
    return weak


def _check(cn2: pd.Series, screened: pd.Series, site: str, files: FileRows) -> None:
    if cn2.isna().all():
        remedy = "Add its file to the observations, or assign CN2 in `observations.columns`."
        raise refuse(None, "scintillometers", f"No file gives the Cn² (CN2) of {site}", remedy)
    low, high = optics.POSSIBLE_CN2
    impossible = cn2[~screened & ((cn2 < low) | (cn2 > high))]
    if impossible.empty:
        return
    row = files.rows.loc[impossible.index[0]]
    fault = (
        f"A Cn² of {impossible.iloc[0]:.4g} m^(-2/3) is impossible: it must lie between "
        f"{low:g} and "
        f"{high:g}. {site} has {counted(len(impossible), 'such value')}"
    )
    remedy = (
        "If the column holds volts, a logarithm or scaled values, state the unit of CN2 in "
        "`observations.units` (V, mV, log10, ln or 1e-15). If this is a code for no value, add it "
        "to `observations.missing`."
    )
    raise refuse(files.readings[row["file"]].path, f"line {row['line']}", fault, remedy)
