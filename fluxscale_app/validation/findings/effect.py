"""What a remedy changed. Before and after are scored on the same records.

Otherwise leaving out difficult records would always look like a gain.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign

_SCORES = ["RMSE before", "RMSE after", "MBE before", "MBE after"]


def beside_the_others(
    before: Campaign, after: Campaign, site: str, group: Sequence[str] = ()
) -> pd.DataFrame:
    """By period, a site's flux in use (``value``) and the others' median (``reference``).

    Each column's name ends in ``_before`` or ``_after``. The ``group`` that shares the site's
    fault is not among the others, unless there are no more.
    """

    def pairs(campaign: Campaign) -> pd.DataFrame:
        rows = campaign.observations
        if not rows["site"].isin(group).all():
            rows = rows[(rows["site"] == site) | ~rows["site"].isin(group)]
        flux = rows[~rows["excluded"]].set_index("time")[campaign.settings.analysis.variable]
        own = (rows.loc[~rows["excluded"], "site"] == site).to_numpy()
        return pd.DataFrame({"value": flux[own], "reference": flux[~own].groupby("time").median()})

    return _joined(pairs(before), pairs(after))


def at_the_targets(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The same for each target, from the rows of one method in two tables of estimates."""
    names = {"estimate": "value", "observed": "reference"}
    tables = (each.set_index(["site", "time"])[list(names)] for each in (before, after))
    joined = _joined(*(table.rename(columns=names) for table in tables))
    return {str(site): pairs for site, pairs in joined.groupby("site", sort=False)}


def scores(comparisons: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each comparison: its records, and the scores of those that both sides have."""
    rows = []
    for name, pairs in comparisons.items():
        errors = [
            pairs[f"value_{when}"] - pairs[f"reference_{when}"] for when in ("before", "after")
        ]
        was, now = (each.notna() for each in errors)
        same = [each[was & now] for each in errors]
        rmse, mbe = [np.sqrt((each**2).mean()) for each in same], [each.mean() for each in same]
        rows.append((name, len(same[0]), *rmse, *mbe, (was & ~now).sum(), (now & ~was).sum()))
    return pd.DataFrame(rows, columns=["comparison", "n", *_SCORES, "lost", "gained"])


def _joined(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    was, now = before.dropna().add_suffix("_before"), after.dropna().add_suffix("_after")
    return was.join(now, how="outer")
