"""The verdicts as the terminal, the report and the window show them."""

from typing import NamedTuple

import pandas as pd

from fluxscale_app.core.wording import cover_name
from fluxscale_app.figures import labels
from fluxscale_app.report.cells import with_unit
from fluxscale_app.report.gap import gap_sentences
from fluxscale_app.upscaling.outputs.agreement.contrast import MEAN, OVERLAP, SHARE
from fluxscale_app.upscaling.result import Result
from fluxscale_app.validation.ratio import AGREES, INCONCLUSIVE

_MOST_STATEMENTS = 12


class Statement(NamedTuple):
    """``tone`` is "agrees", "differs" or "open". It is open wherever a doubt remains."""

    message: str
    advice: str = ""
    tone: str = "open"


def statements(result: Result) -> list[Statement]:
    """Each target's verdict; and where the towers are few, those between scintillometers.

    Then, for each flux from Cn² that does not agree, what would close its gap.
    """
    table = _with_pairs(result) if result.view.has_few_towers else result.agreement
    if table.empty:
        return [Statement("No target has observations, so there is no verdict on any instrument.")]
    found = [Statement(row.message, row.advice, _tone(row)) for _, row in table.iterrows()]
    if (more := len(found) - _MOST_STATEMENTS) > 0:
        found.sort(key=lambda statement: statement.tone != "differs")
        files = "agreement.csv" + " and path_pairs.csv" * (len(table) > len(result.agreement))
        found[_MOST_STATEMENTS:] = [Statement(f"{more:,} more verdicts are in {files}.")]
    apart = [gap for gap in result.view.gaps() if gap.as_set.verdict(gap.tolerance) != AGREES]
    return found + [Statement(*gap_sentences(gap, result)) for gap in apart[:_MOST_STATEMENTS]]


def agreement_table(result: Result) -> pd.DataFrame:
    """The targets against the towers, then the paths against each other, under plain headings."""
    table = _with_pairs(result)
    columns = {
        "site": table["site"],
        "against": table["versus"],
        "verdict": table["verdict"],
        "n": table["n"],
        "ratio": table["ratio"],
        "from (95%)": table["ratio_low"],
        "to (95%)": table["ratio_high"],
        "ground sd (%)": 100 * table["ground_sd"],
        "line's slope": table["line_slope"],
        with_unit("line's intercept", labels.flux_unit(result.campaign)): table["line_intercept"],
    }
    shown = pd.DataFrame(columns)
    if not result.view.has_few_towers:
        # Beside a verdict that allows for the ground, one that does not would only mislead.
        shown.loc[len(result.agreement) :, "verdict"] = ""
    return shown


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


def _with_pairs(result: Result) -> pd.DataFrame:
    """The targets and then the pairs of paths, with no two instruments compared twice."""
    own, pairs = result.agreement, result.path_pairs
    own = own[own["site"] != result.campaign.instruments.stand_in].reset_index(drop=True)
    told = {frozenset(names) for names in zip(own["site"], own["versus"], strict=True)}
    is_new = [frozenset(n) not in told for n in zip(pairs["site"], pairs["versus"], strict=True)]
    return pd.concat([own, pairs[is_new]], ignore_index=True) if any(is_new) else own


def _tone(row: pd.Series) -> str:
    if row["findings"]:
        return "open"
    if row["verdict"] == AGREES:
        return "agrees"
    return "open" if row["verdict"] == INCONCLUSIVE or pd.isna(row["ground_sd"]) else "differs"


def _quantity(name: str) -> str:
    if name == OVERLAP:
        return "overlap (%)"
    if name.startswith(SHARE):
        return f"land cover: {cover_name(name.removeprefix(SHARE))} (%)"
    return name.removeprefix(MEAN)
