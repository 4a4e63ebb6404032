"""What people read: the terminal's summary, the report and its methods section."""

import base64
import html
import re
from html.parser import HTMLParser

import pytest

import fluxscale_app as fluxscale
from fluxscale_app.campaign.settings.labels import labelled
from fluxscale_app.report.front_page import front_page
from fluxscale_app.report.html import save_report
from fluxscale_app.report.methods_text import methods_text
from fluxscale_app.report.summary import summary_text
from tests.campaigns import Planted


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_the_summary_has_scores_units_and_warnings(result):
    text = summary_text(result)
    scores = result.metrics.query("site == '大满'")
    best = scores.loc[scores["rmse"].idxmin()]
    rows = [line for line in text.splitlines() if line.startswith("大满 ")]
    assert "RMSE (W/m²)" in text and len(rows) == 7
    (marked,) = [row.split()[-3] for row in rows if row.split()[-3].endswith("*")]
    assert float(marked[:-1]) == pytest.approx(best["rmse"], abs=0.05)
    warnings = result.checks.query("status == 'warning'")["message"]
    assert len(warnings) and all(message in " ".join(text.split()) for message in warnings)


def test_without_observations_there_are_estimates_and_cross_validation(
    unobserved, tmp_path, no_figures
):
    save_report(unobserved, tmp_path / "report.html")
    for text in (summary_text(unobserved), " ".join(Page(tmp_path / "report.html").texts)):
        assert "No target has observations" in text and "nan" not in text.split()
        assert "mean estimate (W/m²)" in text and "within 95% interval" in text


def test_the_report_is_self_contained_and_names_stay_text(result, saved):
    page = Page(saved / "report.html")
    assert {"<b>", "=1+1", "大满", result.campaign.settings.name} <= set(page.texts)
    assert not page.tags & {"i", "script", "link"}
    images = [link.partition(",")[2] for link in page.links if not link.startswith("#")]
    files = {path.read_bytes() for path in (saved / "figures").iterdir()}
    assert set(map(base64.b64decode, images)) == files and len(images) == len(files)


def test_the_first_page_is_complete_and_all_else_is_folded(result, saved):
    front, _, rest = (saved / "report.html").read_text(encoding="utf-8").partition("</section>")
    assert (front.count("<img"), front.count("<table")) == (1, 1)
    shown = html.unescape(front)
    assert result.paragraph in shown and "No fault was found" in shown
    for verdict in result.verdicts:
        assert verdict.headline in shown and f">{verdict.ratio.value:.2f}<" in shown
    assert " open" not in "".join(re.findall("<details[^>]*>", rest))
    assert not re.search(r"</summary>\s*</details>|Satellite|close the gap", rest)


def test_the_first_page_stays_short_and_keeps_an_instrument_that_differs(tmp_path):
    planted = Planted(towers=4, paths=6, periods=6, size=40)
    analysis = {"predictors": [], "cross_validate": False, "variogram": {"model": "spherical"}}
    wrong = [{"site": "LAS6", "factor": 3.0}]
    path = planted.write(tmp_path, analysis=analysis, corrections=wrong)
    page = front_page(fluxscale.upscale(fluxscale.open_campaign(path)), [])
    assert len(page.table) == 4 and "LAS6" in set(page.table["site"]) and page.has_more
    assert page.statements[0].headline.startswith("LAS6 reads")
    assert "no longer independent" in page.statements[0].reasons


def test_the_report_gives_intervals_and_reasons(result, saved):
    texts = Page(saved / "report.html").texts
    row = result.metrics.set_index(["site", "method"]).loc["<b>", "wata_rk"]
    after = texts.index(f"{row['slope_low']:.3f} to {row['slope_high']:.3f}")
    assert f"{row['slope']:.3f}" in texts[after - 2 : after]
    assert {*result.skipped["reason"], *map(labelled, result.notes)} <= set(texts)


def test_the_methods_follow_the_settings(result, editable):
    paragraphs, references = methods_text(result)
    text = " ".join(paragraphs)
    for phrase in (
        "5 towers",
        "3 scintillometer paths",
        "read from files",
        "pooled",
        "each site's WS",
    ):
        assert phrase in text
    assert "In cross-validation" in text and "restricted to" not in text
    assert [name.partition(",")[0] for name in references if "Kljun" in name or "Hu," in name] == [
        "Hu"
    ]

    variogram = {"sill": 200.0, "range": 450.0, "nugget": 0.0}
    other = editable.run(
        landcover=None,
        footprints={"site_models": {"EC3": "disc"}, "source_area": 0.8},
        selection={"exclude_sites": ["EC5"], "start": "2020-06-02"},
        analysis={"predictors": [], "cross_validate": False, "variogram": variogram},
    )
    paragraphs, references = methods_text(other)
    text = " ".join(paragraphs)
    for phrase in (
        "4 towers",
        "dates from 2020-06-02",
        "EC5 were excluded",
        "EC3 were the 80% source areas of uniform discs of 100 m",
        "no predictor",
        "prescribed",
        "exponential, with a partial sill of 200 (W/m²)², a range parameter of 450 m",
        "Thiessen",
    ):
        assert phrase in text
    assert "cross-validation" not in text and "Goovaerts" not in " ".join(references)
