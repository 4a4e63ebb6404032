"""Agreement by day and night, by stability and by wind sector."""

import pandas as pd

from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.outputs import pairs
from fluxscale_app.upscaling.outputs.conditions import FACTORS, class_numbers

_COLUMNS = ["site", "factor", "class", "n", "ratio", "ratio_low", "ratio_high"]
_COLUMNS += ["mean_observed", "mean_reference"]


def agreement_classes(analysis: Analysis) -> pd.DataFrame:
    """The ratio within each class that has records. Its interval holds the sampling error alone."""
    campaign, rows = analysis.campaign, []
    numbers = class_numbers(campaign)
    for site in pairs.observed_targets(analysis):
        pair, column = pairs.paired(analysis, site), campaign.sites.index.get_loc(site)
        for factor in ("day_night", "stability", "wind_direction"):
            for number, name in enumerate(FACTORS[factor].classes):
                part = pair.where(pair.both & (numbers[factor][:, column] == number))
                # The ground's error is common to the classes, and would hide how they differ.
                ratio = part.ratio()
                if ratio.n:
                    means = part.target.mean(), part.reference.mean()
                    scores = ratio.n, ratio.value, *ratio.sampling_interval
                    rows.append((site, factor, name, *scores, *means))
    return pd.DataFrame(rows, columns=_COLUMNS)
