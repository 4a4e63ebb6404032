"""Cn² in the files' own rows: checked and screened, before one foggy minute can spoil a mean."""

import numpy as np
import pandas as pd

from fluxscale_app.campaign.records.derived import column
from fluxscale_app.campaign.records.files import FileRows
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.scintillometers import ScintillometerSettings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.errors import ProblemList, refuse
from fluxscale_app.core.wording import counted
from fluxscale_app.formats.observations.variables import flag_of
from fluxscale_app.scintillometry.optics import POSSIBLE_CN2

FAULT = flag_of("CN2")
"""The column that holds a row's key of ``FAULTS``. As a flag, its worst value marks the period."""
FAULTS = {
    0: "too little of the period is covered",
    1: "the signal is weak",
    2: "the instrument flags it",
}
_LEAST_SHARE = 0.2  # of the median signal


def screen_signals(
    files: FileRows, settings: Settings, ledger: Ledger, sites: Sites | None = None
) -> pd.DataFrame:
    """The files' rows, without the Cn² that a weak signal or the instrument itself rejects."""
    if not settings.scintillometers:
        return files.rows
    rows, problems = files.rows, ProblemList()
    cn2, faults = column(rows, "CN2").copy(), pd.Series(np.nan, rows.index)
    for options in settings.scintillometers:
        own = rows["site"] == options.site
        values = cn2[own]
        flagged = column(rows, "CN2_FLAG")[own] > 0
        weak = (values == 0) | _is_weak(column(rows, "SIGNAL")[own], options, ledger)
        with problems.gathering():
            _check(values, flagged | weak, options.site, files)
        faults[own] = np.select([flagged, weak, values.notna()], [2, 1, 0], np.nan)
        cn2[own] = values.mask(flagged | weak)
        if flagged.any():
            ledger.note("", f"Records that {options.site} itself flagged were left out.")
    problems.raise_any()
    return rows.assign(CN2=cn2, **{FAULT: faults})


def _is_weak(signal: pd.Series, options: ScintillometerSettings, ledger: Ledger) -> pd.Series:
    strength, least, site = signal.abs(), options.min_signal, options.site  # Some are negative.
    if strength.isna().all():
        if least:
            ledger.note(f"`scintillometers.min_signal` is not applied: {site} has no SIGNAL.")
        return strength.notna()
    limit = _LEAST_SHARE * strength.median() if least is None else least
    weak, note = strength < limit, ""
    if least is None and weak.any():
        note = (
            f"The signal of {site} counts as weak below {limit:.3g}, a fifth of its median "
            f"({counted(int(weak.sum()), 'row')}). To change that, set "
            "`scintillometers.min_signal`."
        )
    ledger.note(note, f"Records of {site} with a signal strength below {limit:.3g} were left out.")
    return weak


def _check(cn2: pd.Series, screened: pd.Series, site: str, files: FileRows) -> None:
    if cn2.isna().all():
        remedy = "Add its file to the observations, or assign CN2 in `observations.columns`."
        raise refuse(None, "scintillometers", f"No file gives the Cn² (CN2) of {site}", remedy)
    low, high = POSSIBLE_CN2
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
