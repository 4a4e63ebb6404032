"""Make the pictures in docs/images from the examples: python docs/make_screenshots.py"""

import os
import tempfile
import time
from pathlib import Path

from PIL import Image, ImageQt
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QWidget

from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.figures.scatter import draw_scatter
from fluxscale_app.gui.application import give_way_to_the_window
from fluxscale_app.gui.pages.data.site_editor import SiteEditor
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets.figure_export import FigureDialog
from fluxscale_app.gui.window.main_window import MainWindow
from fluxscale_app.gui.window.themes import apply_theme
from fluxscale_app.gui.window.welcome import Welcome
from fluxscale_app.simulator.month import write_month

IMAGES = Path(__file__).with_name("images")
SIZE = (1366, 730)
TUTORIAL_SIZE = (1140, 620)
QUIET_SECONDS = 1.0


def settle(session: Session) -> None:
    last_busy = time.monotonic()
    while time.monotonic() - last_busy < QUIET_SECONDS:
        began = time.monotonic()
        QApplication.processEvents()
        if session.computing or session.jobs.busy() or time.monotonic() - began > 0.05:
            last_busy = time.monotonic()
        time.sleep(0.01)


def photograph(window: MainWindow, title: str, name: str | None = None) -> None:
    window.show_page(title)
    settle(window.session)
    save(window, name or title.lower())


def photograph_the_dialog(window: MainWindow) -> None:
    result, choices = window.session.result, FigureSettings(width="1.5", x_min=0, y_min=0)
    dialog = FigureDialog(window, lambda page: draw_scatter(page, result), choices)
    dialog.resize(1100, 680)
    dialog.show()
    settle(window.session)
    save(dialog, "save-figure")
    dialog.close()


def photograph_the_tutorial(folder: Path) -> None:
    window = MainWindow(session := Session())
    window.resize(*TUTORIAL_SIZE)
    window.show()
    window.files.open(write_month(folder))
    results = window.show_page("Results")
    settle(session)
    results.verdict.cards[0].why.click()
    photograph(window, "Results", "tutorial-verdict")
    photograph(window, "Instruments", "tutorial-clock")
    window.show_page("Instruments").findings.apply_button.click()
    window.resize(*SIZE)
    gap = window.show_page("Results").show_sheet("Gap")
    settle(session)
    save(gap.panel.canvas, "tutorial-gap")
    window.show_page("Data").show_section("Sites").edit_button.click()
    settle(session)
    editor = window.findChild(SiteEditor)
    editor.grid.findItems("29.5", Qt.MatchFlag.MatchExactly)[0].setText("24.6")
    editor.accept()
    results.show_sheet("Comparison")
    photograph(window, "Results", "tutorial-agrees")
    window.files.save()
    window.close()


def save(widget: QWidget, name: str) -> None:
    picture = ImageQt.fromqpixmap(widget.grab()).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(IMAGES / f"{name}.png", optimize=True)


def main() -> None:
    application = QApplication([])
    give_way_to_the_window(application)
    apply_theme("light")
    window = MainWindow(session := Session())
    window.resize(*SIZE)
    window.show()
    window.start(None)
    settle(session)
    save(welcome := window.findChild(Welcome), "welcome")
    welcome.close()
    session.view.select("LAS2", session.result.times[2])
    photograph(window, "Results", "verdict")
    window.show_page("Results").show_sheet("Comparison")
    photograph(window, "Results", "workbench")
    photograph_the_dialog(window)
    for title in ("Data", "Map", "Trend", "Learn"):
        photograph(window, title)
    window.show_page("Downscale").try_example()
    photograph(window, "Downscale")
    apply_theme("dark")
    photograph(window, "Variogram")
    window.close()
    apply_theme("light")
    with tempfile.TemporaryDirectory() as folder:
        photograph_the_tutorial(Path(folder))


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["FLUXSCALE_HOME"] = home
        main()
