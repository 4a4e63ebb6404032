"""The verdicts as the terminal, the report and the window show them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fluxscale_app.core.wording import cover_name
from fluxscale_app.figures import labels
from fluxscale_app.report import lone_path
from fluxscale_app.report.cells import with_unit
from fluxscale_app.upscaling.interface import MEAN, OVERLAP, SHARE
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict import judge
from fluxscale_app.verdict.gap_sentences import gap_sentences
from fluxscale_app.verdict.judge import Verdict
from fluxscale_app.verdict.ratio import AGREES

_MOST_STATEMENTS = 12


class Statement(NamedTuple):
    """``tone`` is "agrees", "differs" or "open". It is open wherever a doubt remains."""

    headline: str
    reasons: str = ""
    advice: str = ""
    tone: str = "open"
    verdict: Verdict | None = None
    """What it words, unless it is only a remark."""

    @property
    def texts(self) -> list[str]:
        return list(filter(None, [self.headline, self.reasons, self.advice]))


def statements(result: Result, *, with_gaps: bool = True) -> list[Statement]:
    """Each target's verdict, and those between two paths that add to these.

    Then, for each flux from Cn² that differs by more than the tolerance, what would close its gap.
    """
    if result.campaign.lone_path:
        return [Statement(*lone_path.texts(result))]
    accused = {each.site for each in result.verdicts if each.differs}
    has_towers = not result.campaign.instruments.stand_in
    pairs = [
        each
        for each in _other_pairs(result)
        if not has_towers or (each.differs and not accused & {each.site, each.case.versus})
    ]
    found = [_statement(each) for each in (*result.verdicts, *pairs)]
    if not found:
        return [Statement("No target has observations, so there is no verdict on any instrument.")]
    if (more := len(found) - _MOST_STATEMENTS) > 0:
        found.sort(key=lambda statement: statement.tone != "differs")
        files = "agreement.csv" + " and path_pairs.csv" * bool(pairs)
        found[_MOST_STATEMENTS:] = [Statement(f"{more:,} more verdicts are in {files}.")]
    apart = list(filter(None, map(gap_statement, result.verdicts))) if with_gaps else []
    return found + apart[:_MOST_STATEMENTS]


def gap_statement(verdict: Verdict) -> Statement | None:
    """What would close the gap of a flux from Cn², if it has a gap to close."""
    is_apart = verdict.differs or abs(verdict.ratio.value - 1) > verdict.case.tolerance
    gap = verdict.case.gap
    return Statement(*gap_sentences(gap, verdict.is_suspect)) if gap and is_apart else None


def caveat(verdict: Verdict) -> str:
    """What a reader of the headline alone must not miss; mostly nothing."""
    suspect = "This rests on suspect records." * verdict.is_suspect
    dependent = f"{verdict.site} is no longer independent." * bool(verdict.case.dependence)
    return f"{suspect} {dependent}".strip()


def agreement_table(result: Result) -> pd.DataFrame:
    """The targets against the towers, then the paths against each other, under plain headings."""
    shown = [*result.verdicts, *_other_pairs(result)]
    table = judge.table(shown, judge.TARGET_COLUMNS).replace([np.inf, -np.inf], np.nan)
    columns = {
        "site": table["site"],
        "against": table["versus"],
        "verdict": table["verdict"],
        "n": table["n"],
        "ratio": table["ratio"],
        "from (95%)": table["ratio_low"],
        "to (95%)": table["ratio_high"],
        "ground sd (%)": 100 * table["ground_sd"],
        "detectable (%)": 100 * table["detectable"],
        "line's slope": table["line_slope"],
        with_unit("line's intercept", labels.flux_unit(result.campaign)): table["line_intercept"],
    }
    return pd.DataFrame(columns)


def gap_table(result: Result) -> pd.DataFrame:
    """``Result.gap`` under plain headings."""
    table = result.gap.drop(columns=["height", "plausible"]).replace([np.inf, -np.inf], np.nan)
    return table.rename(columns={"ratio_low": "95% from", "ratio_high": "to"})


def ground_table(result: Result) -> pd.DataFrame:
    """``ground_contrast`` under plain headings, with shares in percent."""
    table = result.ground_contrast
    values = table[["site_value", "versus_value", "difference"]]
    is_share = [not name.startswith(MEAN) for name in table["quantity"]]
    values = values.mask(pd.Series(is_share, table.index, bool), (100 * values).round(1), axis=0)
    words = table[["site", "versus", "sector", "quantity", "n"]]
    words = words.assign(quantity=table["quantity"].map(_quantity))
    headings = ["site", "against", "wind from", "what", "n", "at the site", "at the other"]
    return words.join(values).set_axis([*headings, "difference"], axis=1)


def _other_pairs(result: Result) -> list[Verdict]:
    """The pairs of paths that no target's verdict has compared already."""
    told = [{each.site, each.case.versus} for each in result.verdicts]
    return [each for each in result.path_verdicts if {each.site, each.case.versus} not in told]


def _statement(verdict: Verdict) -> Statement:
    tone = "differs" if verdict.differs else "agrees" if verdict.word == AGREES else "open"
    texts = verdict.headline, " ".join(verdict.reasons), " ".join(verdict.advice)
    return Statement(*texts, "open" if verdict.is_suspect else tone, verdict)


def _quantity(name: str) -> str:
    if name == OVERLAP:
        return "overlap (%)"
    if name.startswith(SHARE):
        return f"land cover: {cover_name(name.removeprefix(SHARE))} (%)"
    return name.removeprefix(MEAN)
