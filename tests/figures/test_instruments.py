"""The figures of the instruments show what was planted in their records."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import fluxscale_app as fluxscale
from fluxscale_app.figures import style
from fluxscale_app.figures.instruments import overview, plots
from fluxscale_app.figures.instruments.evidence import draw_evidence
from fluxscale_app.report.html import report_text
from fluxscale_app.report.summary import summary_text
from fluxscale_app.validation.findings.review import review
from tests.validation.records import campaign_of, of, scaled, shifted, sound, with_every_fault


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    rows = with_every_fault().assign(
        LE=50.0, G=10.0, NETRAD=lambda rows: (rows["H"] + 50) / 0.8 + 10
    )
    return review(campaign_of(tmp_path_factory.mktemp("faulty"), rows))


def test_every_kind_of_finding_marks_its_records(faulty):
    for finding in faulty.findings:
        draw_evidence(figure := Figure(), faulty, [finding])
        for axes in figure.axes:
            marked = [line for line in axes.lines if line.get_color() == style.VERMILION]
            assert any(np.isfinite(line.get_ydata()).any() for line in marked), finding.kind


@pytest.mark.parametrize(("first_day", "colours"), [(0, 2), (4, 3)])
def test_a_clock_s_legend_names_the_daily_cycles_that_are_drawn(tmp_path, first_day, colours):
    rows = sound(3, days=10)
    found = review(campaign_of(tmp_path, shifted(rows, of(rows, "A", first_day), 60)))
    draw_evidence(figure := Figure(), found, found.findings[:1])
    cycles = [line for line in figure.axes[1].lines if np.isfinite(line.get_ydata()).sum() > 2]
    named = {line.get_color() for line in figure.legends[0].get_lines()}
    assert named == {line.get_color() for line in cycles} and len(named) == colours


def test_the_lag_through_time_is_the_planted_one(faulty):
    lags = plots.weekly_lags(faulty.survey.given, faulty.survey.mended)
    # A is late from its 13th day. B has a reversed sign, which is no lag.
    assert (set(lags[1:11, 1]), set(lags[15:31, 1]), set(lags[1:17, 2])) == ({0}, {-60}, {0})


def test_the_closure_is_the_planted_one(faulty):
    overview.draw_closure(figure := Figure(), faulty, "A")
    assert "Closure 80%" in [text.get_text() for text in figure.axes[0].texts]


def test_a_finding_reaches_the_table_the_terminal_and_the_report(tmp_path):
    rows = sound(2, days=4)
    noon = {"time_of_day": ["12:00", "12:30"]}
    result = fluxscale.upscale(
        campaign_of(tmp_path, scaled(rows, of(rows, "LAS"), -1), selection=noon)
    )
    assert result.findings[["site", "finding", "in_use"]].to_numpy().tolist() == [
        ["LAS", "sign", 4]
    ]
    for text in (" ".join(summary_text(result).split()), report_text(result, {})):
        assert "The sign of H at LAS is reversed" in text
        assert "too short to show a step" in text
    assert len(fluxscale.plot(result, "findings").axes) == 2


def test_one_sparse_instrument_is_drawn_or_explained(tmp_path):
    alone = review(campaign_of(tmp_path, sound(2, days=3).query("site == 'A'").iloc[24::48]))
    for draw in (overview.draw_series, overview.draw_cycles):
        draw(figure := Figure(), alone)
        assert len(figure.axes) == 1
    for draw in (overview.draw_lags, overview.draw_ratios, overview.draw_closure):
        draw(figure := Figure(), alone)
        assert figure.texts and not figure.axes
