"""What a notebook shows of a result."""

from typing import TYPE_CHECKING

from fluxscale_app.campaign.summary import title_of
from fluxscale_app.core.notebook import summary_html
from fluxscale_app.core.wording import counted, listed

if TYPE_CHECKING:
    from fluxscale_app.upscaling.result import Result

_MOST_VERDICTS = 8


def result_html(result: "Result") -> str:
    title = f"Result: {title_of(result.campaign)}"
    faults = [f"{row.site} ({row.finding})" for row in result.findings.itertuples()]
    suspected = "Suspected faults", listed(list(dict.fromkeys(faults))) or "None"
    if path := result.campaign.lone_path:
        rows = [(path, "It has nothing to be compared with, so there is no verdict."), suspected]
        return summary_html(title, rows, "See .path_fluxes, .daily, .findings and .notes for more.")
    verdicts = result.agreement
    rows = [(row.site, row.message) for row in verdicts.head(_MOST_VERDICTS).itertuples()]
    estimated = (
        f"{counted(len(result.targets), 'target')} in {counted(len(result.times), 'period')}"
    )
    rows += [
        ("More verdicts", listed(list(verdicts["site"].iloc[_MOST_VERDICTS:]))),
        suspected,
        ("Estimates", estimated),
    ]
    footer = "See .agreement, .findings, .estimates, .metrics and .notes for more."
    return summary_html(title, rows, footer)
