"""The account of what was left out or assumed while the records were loaded."""

import pandas as pd

from fluxscale_app.campaign.records.reasons import COLUMNS, as_columns
from fluxscale_app.core.notes import Note


class Ledger:
    def __init__(self) -> None:
        self.facts: list[Note] = []
        self._skipped: list[pd.DataFrame] = []

    def note(self, note: Note) -> None:
        self.facts.append(note)

    def skip(self, rows: pd.DataFrame, why: Note) -> None:
        """Record that ``rows`` are left out, for one of the `reasons`."""
        if len(rows) or not self._skipped:  # an empty table needs one part for its columns
            self._skipped.append(rows[["site", "time"]].assign(**as_columns(why)))

    def skipped(self) -> pd.DataFrame:
        """Site, time, reason and code, in order of time."""
        rows = pd.concat([part for part in self._skipped if len(part)] or self._skipped[:1])
        rows = rows.astype(dict.fromkeys(COLUMNS, str) | {"time": "datetime64[ns]"})
        return rows.sort_values("time", kind="stable", ignore_index=True)


def commonest_reasons(skipped: pd.DataFrame) -> str:
    """Why most records were left out, as clauses to follow a fault; empty if none was."""
    reasons = skipped["reason"].value_counts().head(3)
    return "".join(f"; {count} records: {reason}" for reason, count in reasons.items())
