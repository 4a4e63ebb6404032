"""What every figure gets on its way into a paper: letters, dates, density and the choices."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, image

import fluxscale_app as fluxscale
from fluxscale_app.campaign import document
from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.figures import density, panels, style
from fluxscale_app.figures.dates import date_labels
from fluxscale_app.figures.export import drawn_page, save_figure
from fluxscale_app.report.script import script_text

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from|The figures show boxes")


def page_of(draw, count=1, **choices):
    """A laid-out page, each of whose panels ``draw`` has filled."""
    drawing = style.styled(lambda figure: [draw(axes) for axes in panels.grid(figure, count)])
    page = drawn_page(drawing, FigureSettings(**choices))
    page.draw_without_rendering()
    return page


def tick_boxes(axes):
    low, high = axes.get_xlim()
    shown = [text for text in axes.get_xticklabels() if low <= text.get_position()[0] <= high]
    return [text.get_window_extent() for text in shown]


def test_only_several_panels_get_letters():
    def titles(count, **choices):
        page = page_of(lambda axes: axes.set_title("LAS1"), count, **choices)
        return [axes.get_title() for axes in page.axes]

    assert titles(2, panels={"b": {"title": "$5"}}) == ["(a) LAS1", r"(b) \$5"]
    assert titles(2, letters=False) == ["LAS1"] * 2
    assert titles(1) == ["LAS1"]


@pytest.mark.parametrize("span", ["3h", "2D", "20D", "120D", "2000D"])
def test_dates_name_their_year_and_never_touch(span):
    times = pd.Timestamp("2019-06-19 07:00") + pd.to_timedelta(["0h", span])
    (axes,) = page_of(lambda axes: axes.plot(times, [0, 1]), width="single", font_size=11).axes
    boxes = tick_boxes(axes)
    assert len(boxes) >= 2 and all(a.x1 < b.x0 for a, b in itertools.pairwise(boxes))
    assert "20" in axes.get_xticklabels()[0].get_text().split()[-1]


def test_a_date_label_repeats_only_what_changed():
    hours = pd.date_range("2019-12-31 12:00", periods=3, freq="12h")
    assert date_labels(list(hours)) == ["12:00\n31 Dec 2019", "00:00\n1 Jan", "12:00"]
    days = pd.date_range("2019-12-30", periods=3)
    assert date_labels(list(days)) == ["30 Dec\n2019", "31 Dec", "1 Jan\n2020"]


def test_long_numbers_and_labels_keep_to_their_panel():
    def draw(axes):
        axes.set(xlim=(-0.0125, 0.0125), xlabel="H, the towers after upscaling them (W/m²)")

    left, right = page_of(draw, 2, width="single").axes
    assert all(a.x1 < b.x0 for a, b in itertools.pairwise(tick_boxes(left)))
    assert left.xaxis.label.get_window_extent().x1 < right.xaxis.label.get_window_extent().x0


def test_a_cloud_counts_every_point_in_view():
    x, y = np.random.default_rng(0).uniform(0, 1, (2, 5000))

    def draw(axes):
        density.points(axes, x, y / 2)
        axes.set(xlim=(0, 1), ylim=(0, 1))
        density.add_scale(axes.figure)

    axes, bar = page_of(draw).axes
    counts = axes.images[0].counts()
    assert counts[: (len(counts) + 1) // 2].sum() == 5000 and bar.get_xlabel() == "Records per cell"
    axes.set_xlim(0, 0.25)
    assert axes.images[0].counts().sum() == (x <= 0.25).sum()


@pytest.mark.parametrize("name", ["scatter", "trend", "cross_validation"])
def test_a_panel_with_a_one_to_one_line_is_square(awkward, name):
    page = fluxscale.plot(awkward, name, height=70)
    page.draw_without_rendering()
    assert page.axes[0].bbox.width == pytest.approx(page.axes[0].bbox.height)


def test_the_map_fills_the_width(awkward):
    page = fluxscale.plot(awkward, "map")
    page.draw_without_rendering()
    assert page.axes[0].get_tightbbox().width > 0.7 * page.bbox.width


def test_one_site_has_a_panel_for_each_method_by_name(awkward):
    page = fluxscale.plot(awkward, "scatter", sites=["<b>"], methods=["tower_mean", "wata_rk"])
    scores = awkward.metrics.set_index(["site", "method"]).loc["<b>", "wata_rk"]
    first, second = (axes.texts[0].get_text().split("\n") for axes in page.axes)
    assert first[0] == "Tower mean"
    assert second[:2] == ["WATA RK", f"slope {scores.slope:.2f}"]
    assert second[-1] == f"R² {scores.r2:.2f}"


def test_plot_takes_a_title_labels_limits_and_sizes(awkward):
    start = awkward.times[1]
    page = fluxscale.plot(
        awkward,
        "time_series",
        title="Costs $5 & $6",
        y_label="Flux",
        x_min=start,
        y_min=0,
        panels={"b": {"y_max": 900, "y_min": -5}},
        font_size=10,
        height=100,
        small_print=False,
    )
    page.draw_without_rendering()
    first, second = page.axes
    assert page.get_size_inches() * 25.4 == pytest.approx([190, 100])
    assert (first.get_ylabel(), first.yaxis.label.get_fontsize()) == ("Flux", 10)
    assert first.get_xlim()[0] == dates.date2num(start)
    assert first.get_ylim()[0] == 0 and second.get_ylim() == (-5, 900)
    small_print, title = page.texts
    assert (small_print.get_text(), title.get_text()) == ("Simulated data.", r"Costs \$5 & \$6")
    assert title.get_window_extent().y0 > small_print.get_window_extent().y1
    assert small_print.get_window_extent().y0 > second.get_tightbbox().y1


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"x_min": 5, "x_max": 1}, "end above its start"),
        ({"y_max": "high"}, "a number, or a time"),
        ({"font_size": 0}, "5"),
        ({"fontsize": 9}, "font_size"),
    ],
)
def test_a_bad_choice_is_refused_with_a_remedy(awkward, options, remedy):
    with pytest.raises(fluxscale.InputError, match=remedy):
        fluxscale.plot(awkward, **options)


def test_a_mistyped_key_of_a_figure_gets_a_suggestion(awkward):
    with pytest.raises(fluxscale.InputError, match="x_label"):
        awkward.campaign.with_settings(figures={"map": {"panels": {"a": {"xlabel": "E"}}}})


def test_kept_choices_reach_plot_and_the_script_and_reload_nothing(awkward, tmp_path, monkeypatch):
    kept = {"width": "single", "title": 'A """\\ {x}', "dpi": 50, "shows": {"sites": ["<b>"]}}
    kept["panels"] = {"a": {"x_min": 0}}
    campaign = awkward.campaign.with_settings(figures={"scatter": kept})
    assert campaign.records is awkward.campaign.records
    settings = campaign.settings
    assert document.parse_settings(document.render(settings), campaign.path) == settings
    result = awkward.styled_like(settings)
    assert result.view is awkward.view
    assert fluxscale.plot(result, title=None).axes[0].get_xlim()[0] == 0
    assert len(fluxscale.plot(result, kept=False).axes) == 2

    monkeypatch.setattr(fluxscale, "upscale", lambda campaign: awkward)
    monkeypatch.setattr(fluxscale, "save_results", lambda result, folder: None)
    monkeypatch.setattr("sys.argv", ["reproduce.py", str(tmp_path)])
    exec(script_text(campaign), {})
    fluxscale.plot(result).savefig(tmp_path / "expected.png")
    saved = image.imread(tmp_path / "saved_figures" / "scatter.png")
    assert saved.shape[1] == int(90 / 25.4 * 50)
    np.testing.assert_array_equal(saved, image.imread(tmp_path / "expected.png"))


def test_a_tiff_is_compressed(tmp_path):
    save_figure(
        lambda page: page.add_subplot(), tmp_path / "a.tif", FigureSettings(width="single"), dpi=100
    )
    pixels = image.imread(tmp_path / "a.tif")
    assert pixels.shape[1] == 354 and (tmp_path / "a.tif").stat().st_size < pixels.size / 10
