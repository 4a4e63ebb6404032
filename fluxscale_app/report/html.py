"""One self-contained HTML report. Its layout is in ``resources/report.html``."""

import base64
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np
import pandas as pd

from fluxscale_app import __version__
from fluxscale_app.campaign import document
from fluxscale_app.campaign.named_paths import with_paths
from fluxscale_app.campaign.settings.labels import labelled, labelled_reasons
from fluxscale_app.core.bundled import RESOURCES
from fluxscale_app.core.files import protect_inputs, write_text
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.core.wording import listed
from fluxscale_app.figures import labels, style
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.formats.objects import saved_name
from fluxscale_app.report import faults, headlines, lone_path, verdicts
from fluxscale_app.report.cells import (
    cell_text,
    decimal_places,
    heading_parts,
    is_number,
    with_unit,
)
from fluxscale_app.report.front_page import front_page
from fluxscale_app.report.images import draw_figures
from fluxscale_app.report.methods_text import cited_in, methods_text
from fluxscale_app.report.sites import site_table
from fluxscale_app.report.tables import (
    best_values,
    comparison_rows,
    comparison_table,
    paper_table,
    without_repeats,
)
from fluxscale_app.upscaling.interface import ALL, METHODS, OBSERVED
from fluxscale_app.upscaling.result import Result
from fluxscale_app.verdict.gap_sentences import CAUTION, gap_sentences

_MOST_ROWS = 150
_MOST_SITES_ACROSS = 4


class Cell(NamedTuple):
    text: str
    is_best: bool
    interval: str | None
    """``None`` in a column that has no intervals."""


class HtmlTable(NamedTuple):
    titles: list[str]
    numeric: list[bool]
    groups: list[list[list[Cell]]]
    """Runs of rows that share their first cell."""
    left_out: int

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper row of headings, each with its count of columns; empty if there is none."""
        groups = [heading_parts(title)[0] for title in self.titles]
        return [(name, len(list(run))) for name, run in itertools.groupby(groups)] * any(groups)


def save_report(result: Result, path: Path | str, *, progress: Progress = silent) -> None:
    """Write the report, with its figures inside it."""
    protect_inputs([Path(path)], result.campaign.checksums)
    write_text(Path(path), report_text(result, draw_figures(result, progress)))


def report_text(result: Result, images: Mapping[str, bytes]) -> str:
    """The report's HTML, with the ``images`` inside it."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(RESOURCES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    settings, validation = result.campaign.settings, headlines.validation_table(result)
    font_note = style.font_note(labels.names_in(result.campaign))
    paragraphs, references = methods_text(result)
    front, is_lone = front_page(result, images), bool(result.campaign.lone_path)
    compared = {name for group in labels.method_groups(result) for name in group}
    has_choice = len(labels.method_groups(result)) > 1 and not is_lone
    objects = result.campaign.objects
    environment.filters["png"] = lambda png: base64.b64encode(png).decode()
    return environment.get_template("report.html").render(
        version=__version__,
        name=settings.name,
        simulated=settings.simulated,
        scope=headlines.scope(result),
        front=front,
        front_table=_with_words(front.table, "site", "choice", "change"),
        paragraph=result.paragraph,
        cited=cited_in(result.paragraph),
        what_more=headlines.what_more(result),
        verdicts=verdicts.statements(result, with_gaps=False),
        sensitivity=_table(lone_path.sensitivity_table(result)) if is_lone else None,
        agreement=_table(verdicts.agreement_table(result)),
        ground=_ground(result),
        gap=_table(verdicts.gap_table(result)),
        gap_sentences=[
            " ".join(gap_sentences(v.case.gap, v.is_suspect)) for v in result.verdicts if v.case.gap
        ],
        gap_caution=CAUTION,
        faults=_table(faults.report_table(result.review)),
        faults_headline=faults.headline(result.review),
        limits=[labelled(limit) for limit in result.review.limits],
        best_method=headlines.best_method(result) if has_choice else "",
        methods=[method for name, method in METHODS.items() if has_choice and name in compared],
        score_direction=labels.score_direction(result),
        comparison=_comparison(result),
        across=_across(result),
        sites=_with_words(site_table(result), "site", "instrument", "role", "cover"),
        unscored=_table(headlines.unscored_targets(result)),
        validation=_table(validation, best_values(validation)),
        coefficients=_coefficients(result) if labels.has_trend(result) else None,
        satellite=_satellite(result),
        warnings=_table(pd.DataFrame(headlines.warnings(result), columns=["site", "finding"])),
        other_checks=_other_checks(result),
        notes=[labelled(note) for note in (*result.notes, font_note) if note],
        skipped=_skipped(result),
        paragraphs=paragraphs,
        references=references,
        settings=document.render(with_paths(settings, lambda at: saved_name(at, objects) or at)),
        entries=FIGURES,
        images=images,
    )


def _table(
    frame: pd.DataFrame,
    best: pd.DataFrame | None = None,
    bounds: Mapping[str, pd.DataFrame] | None = None,
) -> HtmlTable | None:
    """``bounds`` gives some columns their intervals, each as a low and a high column."""
    if frame.empty:
        return None
    shown = frame.head(_MOST_ROWS)
    # Rounded as the whole table is, which is how its best values were found.
    places = dict(zip(frame.columns, decimal_places(frame), strict=True))
    texts = {name: [cell_text(value, places[name]) for value in shown[name]] for name in shown}

    marks = {} if best is None else best.to_dict("list")
    ends = {n: b.to_numpy(float) for n, b in (bounds or {}).items() if b.notna().any(axis=None)}

    def cell(row: int, name: str) -> Cell:
        interval = None
        if name in ends:
            known = (end for end in ends[name][row] if not np.isnan(end))
            interval = " to ".join(labels.number(end, places[name]) for end in known)
        return Cell(texts[name][row], name in marks and marks[name][row], interval)

    groups: list[list[list[Cell]]] = []
    for row in range(len(shown)):
        cells = [cell(row, name) for name in shown.columns]
        if not groups or groups[-1][0][0].text != cells[0].text:
            groups.append([])
        groups[-1].append(cells)
    numeric = [is_number(column) for _, column in shown.items()]
    return HtmlTable(list(shown.columns), numeric, groups, len(frame) - len(shown))


def _comparison(result: Result) -> HtmlTable | None:
    """The scores over all targets come first, so that a long table still shows them."""
    table, unit = comparison_table(result), labels.flux_unit(result.campaign)
    metrics = comparison_rows(result)
    metrics = metrics.join(headlines.against_baseline(result), on=["site", "method"])
    gain = with_unit("RMSE minus tower mean's", unit)
    table[gain] = metrics["rmse_difference"]
    order = np.argsort((table["site"] != ALL).to_numpy(), kind="stable")
    table, metrics = table.iloc[order], metrics.iloc[order]
    bounds = {
        "slope": metrics[["slope_low", "slope_high"]],
        with_unit("MBE", unit): metrics[["mbe_low", "mbe_high"]],
        gain: metrics[["low", "high"]],
    }
    return _table(table, best_values(table), bounds)


def _across(result: Result) -> HtmlTable | None:
    """The paper's layout, if it says more than the long table and fits on a page."""
    table = paper_table(result)
    sites = {heading_parts(name)[0] for name in table.columns[1:]}
    return _table(table, best_values(table)) if 1 < len(sites) <= _MOST_SITES_ACROSS else None


def _with_words(frame: pd.DataFrame, *words: str) -> HtmlTable | None:
    """The other columns are aligned as numbers, even those that are already text."""
    shown = _table(frame)
    return shown and shown._replace(numeric=[title not in words for title in shown.titles])


def _ground(result: Result) -> HtmlTable | None:
    """In all winds together."""
    table = verdicts.ground_table(result)
    return _table(table[table["wind from"] == ALL].drop(columns="wind from"))


def _coefficients(result: Result) -> HtmlTable | None:
    table = result.coefficients
    if table["time"].notna().any():  # a trend for each period is too long to print
        return None
    columns = {
        "term": table["term"],
        "coefficient": table["coefficient"].map(labels.number),
        "standard error": table["standard_error"].map(labels.number),
        "p": ["< 0.001" if p < 0.001 else labels.number(p, 3) for p in table["p_value"]],
        "variance inflation": [labels.number(value, 1) for value in table["vif"]],
    }
    shown = _table(pd.DataFrame(columns))
    return shown and shown._replace(numeric=[name != "term" for name in columns])


def _satellite(result: Result) -> HtmlTable | None:
    if result.campaign.satellite is None:
        return None
    table, unit = without_repeats(result.satellite_metrics), labels.flux_unit(result.campaign)
    names = {OBSERVED: "Observations"} | {name: entry.label for name, entry in METHODS.items()}
    columns = {
        "site": table["site"],
        "against": table["reference"].map(names),
        "n": table["n"],
        "slope": table["slope"],
        with_unit("RMSE", unit): table["rmse"],
        with_unit("MBE", unit): table["mbe"],
    }
    return _table(pd.DataFrame(columns))


def _other_checks(result: Result) -> HtmlTable | None:
    checks = result.checks[result.checks["status"] != "warning"]
    rows = [
        (status, *finding)
        for status, group in checks.groupby("status", sort=False)
        for finding in headlines.by_message(group)
    ]
    return _table(pd.DataFrame(rows, columns=["status", "site", "finding"]))


def _skipped(result: Result) -> HtmlTable | None:
    rows = [
        (reason, len(sites), listed(sorted(map(str, sites.unique()))))
        for reason, sites in labelled_reasons(result.skipped).groupby("reason")["site"]
    ]
    table = pd.DataFrame(rows, columns=["reason", "records", "sites"])
    return _table(table.sort_values("records", ascending=False, kind="stable"))
