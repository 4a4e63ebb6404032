"""The table of sheets: each is a figure, a table or both, on one of the Results page's tabs."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtGui import QColor

from fluxscale_app.figures import labels
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.gui.pages.sheets import tables
from fluxscale_app.gui.widgets.table import DOUBTFUL, GOOD
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.gap_sentences import CAUTION

VERDICT, COMPARISON, WHY, TIME, DETAILS = TABS = (
    "Verdict",
    "Comparison",
    "Why they differ",
    "Through time",
    "Details",
)
"""In the order of the user's questions."""
OF_A_LONE_PATH = {VERDICT: "Summary", WHY: "Sensitivity"}
"""The titles for a scintillometer that is compared with nothing."""


class SheetContents(NamedTuple):
    """``figure`` is a name in the catalogue of figures, and ``note`` stands under the table."""

    tab: str
    question: str
    figure: str | None = None
    table: Callable[..., tables.Marked] | None = None
    note: str | Callable[[Result], str] = ""
    side_by_side: bool = False
    mark: QColor = GOOD
    when: Callable[[Result], object] | None = None
    """Whether it has something to say. By default, whenever its figure has."""
    mixed: tuple[str, ...] = ()
    """The columns that hold numbers of very different sizes."""

    def applies(self, result: Result) -> bool:
        if self.when:
            return bool(self.when(result))
        return self.figure is None or FIGURES[self.figure].applies(result)


def _ratio_direction(result: Result) -> str:
    return labels.ratio_direction([each.site for each in result.verdicts])


_WAY = "Click a row that names a setting to be led to it."
SHEETS = {
    "Comparison": SheetContents(
        COMPARISON,
        "How close are the estimates to the observations?",
        "scatter",
        tables.comparison,
        labels.score_direction,
        side_by_side=True,
    ),
    "Difference": SheetContents(
        WHY, "How much of the difference does the ground explain?", "difference"
    ),
    "Ratios": SheetContents(
        WHY,
        "Does the ratio change with the time of day, stability or wind?",
        "agreement",
        tables.agreement,
        _ratio_direction,
    ),
    "Ground": SheetContents(
        WHY,
        "What does each instrument see of the ground?",
        "ground",
        tables.ground,
        mixed=("at the site", "at the other", "difference"),
    ),
    "Gap": SheetContents(
        WHY,
        "Which choices would change the flux from Cn²?",
        "gap",
        tables.gap,
        lambda result: f"{_ratio_direction(result)} {CAUTION}",
        side_by_side=True,
    ),
    "Sensitivity": SheetContents(
        WHY,
        "Which choices would change the flux from Cn²?",
        "sensitivity",
        tables.sensitivity,
        CAUTION,
        side_by_side=True,
    ),
    "Time series": SheetContents(TIME, "How does the flux change through time?", "time_series"),
    "Days": SheetContents(
        TIME,
        "What are each day's evaporation and mean fluxes?",
        "daily",
        tables.daily,
        "Coverage is the share of the day that was measured, and calm the share taken as zero.",
    ),
    "Checks": SheetContents(
        DETAILS,
        "What may make a result wrong, and what was assumed?",
        table=tables.checks,
        note=_WAY,
        mark=DOUBTFUL,
        when=lambda result: len(tables.distinct_checks(result)) or result.notes,
    ),
    "Confidence": SheetContents(
        DETAILS,
        "Is a method clearly better than the tower mean?",
        "comparison",
        tables.gains,
        "Marked methods are clearly better than the tower mean.",
    ),
    "Cross-validation": SheetContents(
        DETAILS,
        "Can each tower be predicted from the others?",
        "cross_validation",
        tables.cross_validation,
        "A slope below 1 or a negative MBE means that the tower reads above its estimates.",
        when=lambda result: result.view.most_towers > 1,  # the figure comes later
    ),
    "Errors": SheetContents(
        DETAILS, "Does the error depend on wind, stability or time of day?", "error_patterns"
    ),
    "Satellite": SheetContents(
        DETAILS,
        "How good is the satellite product?",
        "satellite",
        tables.satellite,
        "A slope above 1 or a positive MBE means that the satellite reads higher.",
    ),
    "Beam": SheetContents(DETAILS, "How high is the beam above the ground?", "beam"),
    "Fluxes": SheetContents(
        DETAILS,
        "What is the scintillometer's flux in each period?",
        table=tables.path_fluxes,
        when=lambda result: result.campaign.lone_path or result.campaign.records.paths,
    ),
    "Estimates": SheetContents(
        DETAILS,
        "What is each estimate?",
        table=tables.estimates,
        when=lambda result: result.targets,
    ),
    "Left out": SheetContents(
        DETAILS,
        "Which records were not used, and why?",
        table=tables.left_out,
        note=_WAY,
        when=lambda result: len(result.skipped),
    ),
}
