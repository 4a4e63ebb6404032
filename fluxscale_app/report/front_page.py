"""What the report's first page shows. Each part is bounded, so that the page prints as one."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.core.wording import counted
from fluxscale_app.figures import labels
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.verdict import has_ratio
from fluxscale_app.report import headlines, lone_path, verdicts
from fluxscale_app.report.cells import with_unit
from fluxscale_app.report.images import draw_image
from fluxscale_app.report.verdicts import Statement
from fluxscale_app.upscaling.interface import METHOD
from fluxscale_app.upscaling.result import Result
from fluxscale_app.validation.findings.review import KINDS

_MOST_ROWS, _MOST_FINDINGS = 4, 3
_BESIDE = FigureSettings(width="single", height=78, small_print=False)
_ABOVE = FigureSettings(height=70)


class MainFigure(NamedTuple):
    """One of ``FIGURES``. ``png`` is None if the report's usual picture of it serves."""

    name: str
    png: bytes | None = None
    is_narrow: bool = False


class FrontPage(NamedTuple):
    """``has_more`` is true if the statements leave something for the folded part to say."""

    statements: list[Statement]
    has_more: bool
    figure: MainFigure | None
    table: pd.DataFrame
    table_note: str
    findings: list[str]


def front_page(result: Result, figures: Collection[str]) -> FrontPage:
    """``figures`` names those that have something to show."""
    told = verdicts.statements(result, with_gaps=False)
    # A verdict that stands alone has room for its reasons, and for what would close its gap.
    shown = verdicts.statements(result) if len(told) == 1 else list(map(_brief, _foremost(told)))
    own = {each.verdict.site for each in shown if each.verdict}
    sites = [each.site for each in result.verdicts if each.site in own]
    if len(told) > len(shown):
        shown.append(Statement("", "The other verdicts are in the first folded part."))
    figure = _figure(result, sites, figures)
    return FrontPage(shown, len(told) > 1, figure, *_table(result, sites), _findings(result))


def _foremost(statements: list[Statement]) -> list[Statement]:
    """If some must wait, an instrument that differs is not among them."""
    if len(statements) <= _MOST_ROWS:
        return statements
    return sorted(statements, key=lambda s: not (s.verdict and s.verdict.differs))[:_MOST_ROWS]


def _brief(statement: Statement) -> Statement:
    caveat = verdicts.caveat(statement.verdict) if statement.verdict else ""
    return statement._replace(reasons=caveat, advice="")


def _figure(result: Result, sites: Sequence[str], figures: Collection[str]) -> MainFigure | None:
    """Each is drawn at the size at which it is printed, so that its type stays legible."""

    def drawn(name: str, choices: FigureSettings, **options: object) -> bytes:
        return draw_image(lambda page: FIGURES[name].draw(page, result, **options), choices)

    if len(sites) == 1 and "scatter" in figures:
        return MainFigure("scatter", drawn("scatter", _BESIDE, methods=[METHOD], sites=sites), True)
    with_ratio = [each.site for each in result.verdicts if has_ratio(each)]
    if "verdict" in figures and (rows := [site for site in with_ratio if site in sites]):
        is_whole = rows == with_ratio
        return MainFigure("verdict", None if is_whole else drawn("verdict", _ABOVE, sites=rows))
    if "time_series" in figures and len(result.targets) <= 1:
        return MainFigure("time_series", drawn("time_series", _ABOVE))
    return MainFigure("map", drawn("map", _BESIDE), True) if "map" in figures else None


def _table(result: Result, sites: Sequence[str]) -> tuple[pd.DataFrame, str]:
    """The numbers of the page, and a line on how to read them."""
    if result.campaign.lone_path:
        largest = result.sensitivity["percent"].abs().nlargest(_MOST_ROWS).index
        note = "The choices in the derivation to which the flux is most sensitive."
        return lone_path.sensitivity_table(result).loc[largest.sort_values()], note
    judged = result.agreement[result.agreement["site"].isin(sites) & (result.agreement["n"] > 0)]
    if judged.empty:
        note = "Means of the upscaled towers (WATA UK), and of their standard deviations."
        table = headlines.unscored_targets(result)
        first = f" These are the first {_MOST_ROWS} targets." * (len(table) > _MOST_ROWS)
        return table.head(_MOST_ROWS), note + first
    unit, rows = labels.flux_unit(result.campaign), judged.set_index("site")
    scores = result.metrics[result.metrics["method"] == METHOD].set_index("site")
    rows = rows.replace([np.inf, -np.inf], np.nan).join(scores[["slope", "rmse", "mbe"]])
    ends = rows[["ratio_low", "ratio_high"]].to_numpy(float)
    columns = {
        "n": rows["n"],
        "ratio": [labels.number(value, 2) for value in rows["ratio"]],
        "95% interval": [f"{a:.2f} to {b:.2f}" if np.isfinite(a + b) else "–" for a, b in ends],
        "detectable (%)": [labels.number(100 * share, 0) for share in rows["detectable"]],
        "slope": rows["slope"],
        with_unit("RMSE", unit): rows["rmse"],
        with_unit("MBE", unit): rows["mbe"],
    }
    note = (
        f"{labels.ratio_direction(list(rows.index))} An error of gain as large as “detectable” "
        f"would probably have shown. {labels.score_direction(result)}"
    )
    return pd.DataFrame(columns).reset_index(), note


def _findings(result: Result) -> list[str]:
    """A line for each, with those whose records are in use first."""
    table = result.findings.sort_values("in_use", key=lambda count: count == 0, kind="stable")
    lines = []
    for row in table.head(_MOST_FINDINGS).itertuples():
        days = " to ".join(dict.fromkeys(f"{time:%Y-%m-%d}" for time in (row.start, row.end)))
        lines.append(
            f"{row.site}: {KINDS[str(row.finding)].lower()}, {days}. Remedy: {row.remedy}."
        )
    if (more := len(table) - len(lines)) > 0:
        lines.append(f"See “Instruments” for {counted(more, 'other')}.")
    return lines
