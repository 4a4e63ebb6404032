"""The account of what was left out or assumed while the records were loaded."""

import pandas as pd

from fluxscale_app.core.facts import Fact, Topic
from fluxscale_app.core.notes import Note

NO_FOOTPRINT = "no footprint"
"""Starts the reason of each record that is left out for lack of one."""


class Ledger:
    def __init__(self) -> None:
        self.facts: list[Note] = []
        self._skipped: list[pd.DataFrame] = []

    def note(self, sentence: str, method: str = "", topic: Topic = Topic.RECORDS) -> None:
        """Tell the user; and with ``method``, also the reader of a paper. See `Fact`."""
        if isinstance(sentence, Note) and not method:
            self.facts.append(sentence)
            return
        is_routine = getattr(sentence, "is_routine", False)
        self.facts.append(Fact(topic, method, sentence, is_routine=is_routine))

    def skip(self, rows: pd.DataFrame, reason: str | pd.Series) -> None:
        """Record that ``rows`` are left out, for one reason or for one each."""
        self._skipped.append(rows[["site", "time"]].assign(reason=reason))

    def skipped(self) -> pd.DataFrame:
        """Site, time and reason, in order of time."""
        rows = pd.concat([part for part in self._skipped if len(part)] or self._skipped[:1])
        rows = rows.astype({"site": str, "time": "datetime64[ns]", "reason": str})
        return rows.sort_values("time", kind="stable", ignore_index=True)


def commonest_reasons(skipped: pd.DataFrame) -> str:
    """Why most records were left out, as clauses to follow a fault; empty if none was."""
    reasons = skipped["reason"].value_counts().head(3)
    return "".join(f"; {count} records: {reason}" for reason, count in reasons.items())
