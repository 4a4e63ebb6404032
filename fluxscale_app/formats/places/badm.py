"""Site metadata of AmeriFlux, FLUXNET and ICOS in its long form, the BADM Interchange Format.

Each row holds one value: ``SITE_ID, GROUP_ID, VARIABLE_GROUP, VARIABLE, DATAVALUE``. Rows with one
``GROUP_ID`` belong together.
"""

import re
from dataclasses import replace

import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.tables import Table

HEADINGS = ("SITE_ID", "GROUP_ID", "VARIABLE", "DATAVALUE")

_POSITION = ["LOCATION_LAT", "LOCATION_LONG"]
_VARIABLES = [*_POSITION, "LOCATION_DATE_START", "VAR_INFO_VARNAME", "VAR_INFO_HEIGHT"]
_HEAT_FLUX = re.compile(r"H(_F_MDS|_PI|_F|_\d+)*")


def is_long_form(table: Table) -> bool:
    return all(table.find(name) for name in ("SITE_ID", "VARIABLE", "DATAVALUE"))


def by_site(table: Table) -> Table:
    """A row for each site, on the line of its latitude, with the height of its heat flux."""
    rows, notes, places = {}, list(table.notes), _groups(table)
    for site, groups in places.groupby("site", sort=False):
        placed = groups.dropna(subset=_POSITION)
        if placed.empty:
            continue
        latest = placed.sort_values("LOCATION_DATE_START", na_position="first").iloc[-1]
        if len(placed[_POSITION].drop_duplicates()) > 1:
            notes.append(
                Note("several_positions", f"{site} has several positions; the latest is used.")
            )
        of_flux = groups["VAR_INFO_VARNAME"].fillna("").str.fullmatch(_HEAT_FLUX)
        heights = list(groups.loc[of_flux, "VAR_INFO_HEIGHT"].dropna().unique())
        if len(heights) > 1:
            notes.append(
                Note(
                    "several_heights",
                    f"{site} gives H the heights {listed(heights)} m, so none is used.",
                )
            )
        rows[latest["line"]] = [site, *latest[_POSITION], heights[0] if len(heights) == 1 else ""]
    if not rows:
        fault = "This site metadata holds no LOCATION_LAT and LOCATION_LONG"
        raise refuse(table.path, "", fault, "Choose the file with the site's general information.")
    if unplaced := sorted(set(places["site"]) - {row[0] for row in rows.values()}):
        notes.append(Note("no_position", f"There is no position for {listed(unplaced)}."))
    columns = ["SITE_ID", *_POSITION, "height"]
    cells = pd.DataFrame.from_dict(rows, orient="index", columns=columns, dtype=object)
    return replace(table, cells=cells, units=dict.fromkeys(columns, ""), notes=tuple(notes))


def _groups(table: Table) -> pd.DataFrame:
    """A row for each group of each site, with its first line and a column for each variable."""
    site, group, variable, value = (
        table.texts(column) if (column := table.find(name)) else "" for name in HEADINGS
    )
    rows = pd.DataFrame({"site": site, "group": group, "variable": variable, "value": value})
    rows = rows[rows["variable"].isin(_VARIABLES) & (rows["value"] != "")]
    # Without group numbers, the second latitude goes with the second longitude.
    rows = rows.assign(turn=rows.groupby(["site", "group", "variable"]).cumcount())
    groups: dict[tuple[str, str, int], dict[str, object]] = {}
    for row in rows.itertuples():
        first = {"site": row.site, "line": row.Index}
        groups.setdefault((row.site, row.group, row.turn), first)[row.variable] = row.value
    return pd.DataFrame(groups.values(), columns=["site", "line", *_VARIABLES], dtype=object)
