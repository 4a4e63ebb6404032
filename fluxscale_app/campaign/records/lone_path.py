"""The records of a scintillometer that has no tower beside it."""

import pandas as pd

from fluxscale_app.campaign.records.derived import column
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.selection import wind_directions
from fluxscale_app.campaign.settings.records import Selection
from fluxscale_app.core.notes import Note, Topic
from fluxscale_app.core.wording import listed

SHORTEST_PERIOD, USUAL_PERIOD = 10, 30
"""In minutes. Beside towers, their records set the periods."""


def note_short_periods(interval: pd.Timedelta, ledger: Ledger) -> None:
    if (minutes := interval / pd.Timedelta(minutes=1)) < SHORTEST_PERIOD:
        text = (
            f"Periods last only {minutes:g} min, but similarity and footprint "
            f"models describe longer means. Set `interval` to {USUAL_PERIOD}."
        )
        ledger.note(Note("short_periods", text))


def own_records(
    rows: pd.DataFrame, path: str, selection: Selection, ledger: Ledger
) -> pd.DataFrame:
    """The path's rows, with the wind direction of any weather station where it has none."""
    own = rows["site"] == path
    lenders = ~own & ~rows["site"].isin(selection.exclude_sites) & column(rows, "WD").notna()
    directions = wind_directions(rows, lenders)
    if (own & directions.notna() & column(rows, "WD").isna()).any():
        names = listed(list(rows.loc[lenders, "site"].unique()))
        text = f"{path} takes its wind direction from {names}."
        method = f"The wind direction was that of {names}."
        ledger.note(
            Note("direction_lent", text, is_routine=True, method=method, topic=Topic.FOOTPRINTS)
        )
        rows = rows.assign(WD=directions)
    return rows[own]
