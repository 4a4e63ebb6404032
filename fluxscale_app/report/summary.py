"""A result in a screenful of plain text."""

import textwrap

import pandas as pd
from rich.cells import cell_len

from fluxscale_app.figures import labels, style
from fluxscale_app.report import faults, headlines, lone_path, verdicts
from fluxscale_app.report.cells import as_read, is_number
from fluxscale_app.report.tables import best_values, comparison_table
from fluxscale_app.upscaling.interface import ALL
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.gap_sentences import CAUTION

_WIDTH = 96
_MOST_SITES, _MOST_WARNINGS, _MOST_GAPS = 10, 15, 4


def summary_text(result: Result) -> str:
    """The verdicts, the comparison table and the checks that need attention."""
    return f"{verdict_text(result)}\n\n{scores_text(result)}"


def verdict_text(result: Result) -> str:
    """The first part of the summary, which needs no cross-validation."""
    settings = result.campaign.settings
    simulated = " The data are simulated." if settings.simulated else ""
    blocks = [
        [_printable(settings.name), _wrapped(headlines.scope(result) + simulated)],
        _verdicts(result),
        _faults(result),
        _gap(result),
    ]
    return _joined(blocks)


def scores_text(result: Result) -> str:
    """The rest of the summary."""
    font_note = style.font_note(labels.names_in(result.campaign))
    blocks = [
        _sensitivity(result) if result.campaign.lone_path else _comparison(result),
        _unscored(result),
        _validation(result),
        _checks(result),
        *([_wrapped(text)] for text in (headlines.what_more(result), font_note) if text),
    ]
    return _joined(blocks)


def _joined(blocks: list[list[str]]) -> str:
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _verdicts(result: Result) -> list[str]:
    lines = ["Flux:" if result.campaign.lone_path else "Verdict:"]
    for headline, *texts in (each.texts for each in verdicts.statements(result)):
        lines += [_wrapped(f"- {headline}", "  "), *(_wrapped(f"  {t}", "  ") for t in texts)]
    return lines


def _gap(result: Result) -> list[str]:
    """Only for the paths that have a gap to close. gap.csv has the others."""
    apart = [each.site for each in result.verdicts if verdicts.gap_statement(each)]
    table = verdicts.gap_table(result)
    if (table := table[table["site"].isin(apart)]).empty:
        return []
    sites = table["site"].unique()
    shown = table[table["site"].isin(sites[:_MOST_GAPS])]
    rows = shown[["site"]].assign(choice=(shown["choice"] + ": " + shown["change"]).str.strip(": "))
    lines = _aligned(rows.join(shown[["ratio", "95% from", "to", "verdict"]]))
    more = _more(len(sites) - _MOST_GAPS, "gap.csv")
    key = _wrapped(f"{labels.ratio_direction(apart)} {CAUTION}")
    return ["What would close the gap, one choice at a time:", *lines, *more, "", key]


def _sensitivity(result: Result) -> list[str]:
    if (table := lone_path.sensitivity_table(result)).empty:
        return []
    lines = _aligned(table.drop(columns="site"))
    return ["How the flux depends on each choice:", *lines, "", CAUTION]


def _faults(result: Result) -> list[str]:
    review = result.review
    items = [*faults.sentences(review), *review.limits]
    return [faults.headline(review), *(_wrapped(f"- {item}", "  ") for item in items)]


def _comparison(result: Result) -> list[str]:
    table, conclusion = comparison_table(result), _wrapped(headlines.best_method(result))
    if table.empty:
        return [conclusion]
    keys = [labels.score_direction(result)]
    if table["site"].nunique() > _MOST_SITES + 1:
        table = table[table["site"] == ALL]
        keys.append("Each site's scores are in metrics.csv.")
    best = best_values(table)
    keys += ["* marks each site's best value."] * bool(best.any(axis=None))
    return [*_aligned(table, best), "", _wrapped(" ".join(keys)), conclusion]


def _unscored(result: Result) -> list[str]:
    table = headlines.unscored_targets(result)
    if table.empty:
        return []
    more = _more(len(table) - _MOST_SITES, "estimates.csv")
    return ["Targets without scores, by WATA UK:", *_aligned(table.head(_MOST_SITES)), *more]


def _validation(result: Result) -> list[str]:
    """Where no target is scored, this is the only evidence for the choice of a method."""
    if len(comparison_table(result)) or (table := headlines.validation_table(result)).empty:
        return []
    lines = _aligned(table, best_values(table))
    return ["Each tower predicted from the others (* marks the best value):", *lines]


def _checks(result: Result) -> list[str]:
    warnings = headlines.warnings(result)
    if not warnings:
        return ["No check needs attention."] * (not result.checks.empty)
    lines = [_wrapped(f"- {sites}: {text}", "  ") for sites, text in warnings[:_MOST_WARNINGS]]
    more = _more(len(warnings) - _MOST_WARNINGS, "checks.csv")
    return ["Checks that need attention:", *lines, *more]


def _aligned(table: pd.DataFrame, best: pd.DataFrame | None = None) -> list[str]:
    """Text to the left and numbers to the right, with a blank line between sites' blocks."""
    texts, columns = as_read(table), []
    for name in table.columns:
        cells = [name, *map(_printable, texts[name])]
        width = max(map(cell_len, cells))
        if is_number(table[name]):
            marks = [False, *([False] * len(table) if best is None else best[name])]
            cells = [c.rjust(width) + " *"[mark] for c, mark in zip(cells, marks, strict=True)]
        else:
            cells = [cell + " " * (width - cell_len(cell)) for cell in cells]
        columns.append(cells)
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    if "site" in table and table["site"].duplicated().any():
        for row in reversed((~table["site"].duplicated()).to_numpy().nonzero()[0][1:]):
            lines.insert(row + 1, "")
    return lines


def _more(count: int, file: str) -> list[str]:
    return [f"... and {count:,} more in {file}."] if count > 0 else []


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(_printable(text), _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _printable(text: str) -> str:
    """Without the control characters that a terminal would act on."""
    return text.translate(dict.fromkeys([*range(32), *range(127, 160)], " "))
