"""The columns that look like a flux, a flag or weather, but are read as none of them."""

import re
from collections.abc import Collection, Iterator

from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.observations.columns import is_empty
from fluxscale_app.formats.observations.units import contradicts
from fluxscale_app.formats.observations.variables import VARIABLES, flag_of
from fluxscale_app.formats.tables import Table
from fluxscale_app.formats.tables.header import split_unit

_LOOKS = {
    name: re.compile(rf"(?:^| )(?:{words})(?: |$)")
    for name, words in {
        "H": r"^(h|hs|hc|qh|fh|shf?)|sensible|h flux|感热\S*|显热\S*",
        "LE": r"^(le|qe|qle|lhf?|lv ?e)|latent|潜热\S*",
        "USTAR": r"u ?star|ust|friction|摩擦\S*",
        "MO_LENGTH": r"\w*obukhov(?! stab)|mo ?length|lmo",
        "WS": r"ws|wspd|wi?nd ?(speed|spd|vel\w*)|风速",
        "WD": r"wd|wdir|wi?nd ?dir\w*|风向",
        "V_SIGMA": r"(sd|std|stdev|sigma|var|variance) v|v (sd|std|stdev|sigma|variance)",
        "TA": r"ta|tair|air ?t(emp\w*)?|temp(erature)? air|^temp(erature)?$|mean t|气温",
        "PA": r"^(air |atm )?(pa|press?(ure)?)|baro\w*|bp|气压",
        "NETRAD": r"rn|rnet|net ?rad\w*|净辐射",
    }.items()
}
_FLAG = re.compile(r"(?:^| )(?:qc|qa|qf|flag|quality|grade)(?: |$)")
_NO_MEASUREMENT = re.compile(
    r"(?:^| )(?:f|fqc|fall|corr\w*|era|un\w*|rand\w*|err\w*|strg|storage|scf|max\w*|min|std|sd"
    r"|sigma|var|n|count|cov\w*|test|spikes?|soil|shf|sonic|vapou?r"
    r"|canopy|height|measurement|samples|model\w*)(?: |$)"
)
"""Words for what is derived from a variable, or is a different one."""
_FLUXES = ("H", "LE")


def notes_on_unused(
    table: Table, columns: Collection[str], variables: Collection[str]
) -> Iterator[Note]:
    """Name those of the unused ``columns`` that might be taken for a variable.

    It is a warning only if the file has no other column for it among its ``variables``.
    """
    lacking, further = dict[str, list[str]](), list[str]()
    for column in columns:
        name = _resembled(column)
        if name is None or is_empty(table, column):
            continue
        if name in VARIABLES and contradicts(table.units[column], VARIABLES[name].unit):
            continue
        flux = name.partition("_")[0]
        if name not in variables and (flux not in _FLUXES or name == flux or flux in variables):
            lacking.setdefault(name, []).append(column)
        elif flux in _FLUXES:
            further.append(column)
    if lacking:
        guesses = "; ".join(f"{listed(found, 3)} may be {name}" for name, found in lacking.items())
        yield Note(
            "columns_unrecognised",
            f"Not used: {guesses}. To use a column, assign it in `observations.columns`.",
        )
    if further:
        yield Note(
            "flux_columns_unused",
            f"Other columns of heat fluxes or their flags are not used: {listed(further)}.",
            is_routine=True,
        )


def _resembled(column: str) -> str | None:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", split_unit(column)[0])
    words = " ".join(re.split(r"[\W_]+", spaced.lower())).strip()
    rest = _FLAG.sub(" ", words).strip()
    name = next((name for name, looks in _LOOKS.items() if looks.search(rest)), None)
    if name is None or (name != "V_SIGMA" and _NO_MEASUREMENT.search(rest)):
        return None
    if rest == words:
        return name
    return flag_of(name) if name in _FLUXES else None
