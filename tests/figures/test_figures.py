import re

import numpy as np
import pytest
import rasterio
from matplotlib import image, rc_context
from matplotlib.backend_bases import MouseEvent
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import fluxscale_app as fluxscale
from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.figures import labels, style
from fluxscale_app.figures.catalogue import FIGURES
from fluxscale_app.figures.export import save_figure
from fluxscale_app.figures.map_layers import layer_names
from fluxscale_app.report.html import report_text
from fluxscale_app.report.summary import summary_text
from fluxscale_app.upscaling.methods.table import METHODS
from tests.campaigns import column

# Not every machine has a font for 大满.
pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from|The figures show boxes")


def drawn(name, result, paper="white", **options):
    figure = Figure((9, 6), facecolor=paper)
    FigureCanvasAgg(figure)
    view = FIGURES[name].draw(figure, result, **options)
    figure.draw_without_rendering()
    return figure, view


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def click(axes, x, y):
    return MouseEvent("button_press_event", axes.figure.canvas, *axes.transData.transform((x, y)))


NEED_OTHER_RECORDS = ("gap", "beam", "findings", "sensitivity", "daily")


@pytest.mark.parametrize("name", [name for name in FIGURES if name not in NEED_OTHER_RECORDS])
def test_each_figure_fits_one_column_and_owns_up_to_simulated_data(awkward, name):
    assert FIGURES[name].applies(awkward)
    page = fluxscale.plot(awkward, name, width="single")
    page.draw_without_rendering()
    assert page.bbox_inches.padded(0.03).contains(*page.get_tightbbox().min)
    assert page.bbox_inches.padded(0.03).contains(*page.get_tightbbox().max)
    assert any("Simulated data." in text.replace("\n", " ") for text in texts(page))
    assert page.axes[-1].get_xlabel() or page.axes[0].get_xlabel()


@pytest.mark.parametrize("name", ["scatter", "map", "availability"])
def test_names_are_printed_as_they_are(awkward, name, tmp_path):
    with rc_context({"svg.fonttype": "none"}):
        save_figure(lambda p: FIGURES[name].draw(p, awkward), tmp_path / "figure.svg", dpi=50)
    printed = " ".join(re.findall(r">([^<]+)</text>", (tmp_path / "figure.svg").read_text("utf-8")))
    assert "$x_1$" in printed and "&lt;b&gt;" in printed
    if name == "availability":
        assert all(site in printed for site in ("=1+1", "../a", "大满", r"$\oops{$", "_a&amp;b"))
    if name == "map":
        assert r"$\bad{$" in printed and "_rice" in printed


def test_a_missing_font_gets_one_note_in_each_place(awkward, monkeypatch):
    monkeypatch.setattr(style, "_fonts", lambda first: ["DejaVu Sans"])
    assert not style.font_note("Hyytiälä µ² Ω\n")
    with pytest.warns(UserWarning, match="boxes in place of 2 letters") as caught:
        fluxscale.plot(awkward, "variogram")
    assert len(caught) == 1
    FIGURES["variogram"].draw(on_screen := Figure(), awkward)
    for text in (summary_text(awkward), report_text(awkward, {}), on_screen.get_suptitle()):
        assert " ".join(text.split()).count("install Noto Sans CJK") == 1


def test_files_have_the_journal_s_width_and_their_own_format(awkward, tmp_path):
    def draw(page):
        FIGURES["variogram"].draw(page, awkward)

    save_figure(draw, tmp_path / "a.png", FigureSettings(width="single"), dpi=254)
    assert image.imread(tmp_path / "a.png").shape[1] == pytest.approx(900, abs=1)
    save_figure(draw, tmp_path / "a.PDF", FigureSettings(width="double"))
    width = re.search(rb"MediaBox \[ 0 0 ([\d.]+)", (tmp_path / "a.PDF").read_bytes())[1]
    assert float(width) / 72 * 25.4 == pytest.approx(190)
    with pytest.raises(fluxscale.InputError, match=r"\.svg"):
        save_figure(draw, tmp_path / "a.docx")
    assert {path.name for path in tmp_path.iterdir()} == {"a.png", "a.PDF"}


def test_the_scatter_draws_the_estimates_and_their_intervals(awkward):
    figure, view = drawn("scatter", awkward, methods=["wata_rk"], sites=["$x_1$"])
    (axes,) = figure.axes
    rows = awkward.estimates.query("site == '$x_1$' and method == 'wata_rk'")
    observed, estimate, sd = rows["observed"], rows["estimate"], rows["sd"]
    bars, fit, dots, *_ = axes.get_lines()
    np.testing.assert_allclose(dots.get_xydata(), np.column_stack([observed, estimate]))
    np.testing.assert_allclose(bars.get_ydata()[1::3], estimate + 1.96 * sd, rtol=1e-4)
    x, y = fit.get_xydata()[1]
    assert y / x == pytest.approx(estimate @ observed / (observed @ observed))
    assert dots.get_color() == style.METHOD_COLOURS["wata_rk"]
    assert axes.get_xlabel() == "H, scintillometer (W/m²)"
    assert axes.get_ylabel() == "H, upscaled towers (W/m²)"
    assert view.pick(click(axes, observed.iloc[2], estimate.iloc[2])) == ("$x_1$", awkward.times[2])
    assert view.pick(click(axes, axes.get_xlim()[0] + 0.1, axes.get_ylim()[1] - 0.1)) is None


def test_a_tower_s_dot_leads_to_its_record(awkward):
    record = awkward.footprints.query("site == '../a'").iloc[1]
    figure, view = drawn("trend", awkward)
    assert view.pick(click(figure.axes[0], record.trend, record.observed)) == ("../a", record.time)
    held_out = column(awkward.crossval, "wata_uk")["../a", record.time]
    figure, view = drawn("cross_validation", awkward, methods=["wata_uk"])
    assert view.pick(click(figure.axes[0], record.observed, held_out)) == ("../a", record.time)


def test_the_map_shows_weights_values_and_wind(awkward):
    time = awkward.times[1]
    _, view = drawn("map", awkward, time=time, layer="LST", selected="<b>", method="wata_rk")
    weight = awkward.weights.loc[("<b>", time, "wata_rk"), "=1+1"]
    view.axes.figure.canvas.draw()
    assert f"=1+1: {weight:z.2f}" in view.labels.boxes
    x, y = awkward.campaign.sites.loc["../a", ["x", "y"]]
    assert view.pick(click(view.axes, x, y)) == "../a"
    with rasterio.open(awkward.campaign.path.with_name(f"LST_{time:%Y%m%d}.tif")) as raster:
        ((value,),) = raster.sample([(x, y)])
    assert view.value_at(x, y).endswith(f"LST: {value:.5g}")
    wind = np.radians(awkward.campaign.observations.query("time == @time")["WD"].iloc[0])
    arrow = np.radians(view.wind.arrow.get_rotation())
    np.testing.assert_allclose([np.cos(arrow), np.sin(arrow)], [-np.sin(wind), -np.cos(wind)])


def test_every_layer_is_named_on_its_colour_bar(awkward):
    assert layer_names(awkward) == ["landcover", "NDVI", "LST", "satellite"]
    flux = awkward.flux_map(awkward.times[0])
    layers = {"Satellite H (W/m²)": "satellite", "Standard deviation of H (W/m²)": (flux, "sd")}
    for label, layer in layers.items():
        assert fluxscale.plot(awkward, "map", layer=layer).axes[1].get_ylabel() == label


def test_text_turns_light_on_dark_paper(awkward):
    figure, _ = drawn("variogram", awkward, paper="#222222")
    assert {label.get_color() for label in figure.axes[0].get_xticklabels()} == {"#E6E6E6"}


def test_each_method_has_its_own_colour_and_marker():
    for looks in (style.METHOD_COLOURS, style.METHOD_MARKERS):
        assert list(looks) == list(METHODS) and len(set(looks.values())) == len(METHODS)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"name": "scater"}, "scatter"),
        ({"methods": ["wata"]}, "wata_"),
        ({"method": "wata_rk"}, "methods"),
        ({"width": "triple"}, "double"),
    ],
)
def test_a_mistaken_option_gets_a_suggestion(awkward, options, remedy):
    with pytest.raises(fluxscale.InputError, match=remedy):
        fluxscale.plot(awkward, **options)


def test_numbers_keep_three_digits_in_any_unit():
    assert [labels.number(v) for v in (123.4, 0.01234, np.nan)] == ["123", "0.0123", "–"]
    assert labels.number(-0.001, 1) == "0.0"


def test_satellite_pixels_alone_have_no_time_series(awkward):
    selection, analysis = {"exclude_sites": awkward.targets}, {"cross_validate": False}
    campaign = awkward.campaign.with_settings(selection=selection, analysis=analysis)
    result = fluxscale.upscale(campaign, previous=awkward)
    assert FIGURES["satellite"].applies(result)
    assert not FIGURES["time_series"].applies(result)
