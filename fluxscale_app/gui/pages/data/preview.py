"""Beside each form: the file as it is understood, read in the background."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.entries import Entry
from fluxscale_app.campaign.drafting.previews import Preview, preview
from fluxscale_app.figures import labels, style
from fluxscale_app.figures.map_marks import SiteLabels, halo
from fluxscale_app.figures.site_sketch import draw_site_sketch
from fluxscale_app.formats.footprints import Mesh
from fluxscale_app.gui.pages.data.clock_questions import ClockQuestions
from fluxscale_app.gui.pages.data.messages import Messages
from fluxscale_app.gui.pages.data.scene_list import SceneListView
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.table import TablePanel
from fluxscale_app.gui.widgets.text import label

_MOST_FILES_LISTED = 1000
_MOST_CELLS_DRAWN = 400
_MESSAGE_LINES = 9


class PreviewPanel(QWidget):
    arrived = Signal(object)
    """The ``Preview`` that is now shown."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__()
        self._workspace, self._job = workspace, f"Reading the {name}"
        self._entry: Entry | None = None
        self._when_empty = ""
        self.shown = Preview()
        self.file = Choice()
        self.file.allow_narrow()
        self.file.chosen.connect(self._read)
        self.summary = label(wrap=True)
        self.messages = Messages(_MESSAGE_LINES, lambda key: workspace.leads_to(key))
        self.messages.setting_followed.connect(
            lambda key: workspace.setting_requested.emit(key, self._entry)
        )
        self.correct = QPushButton("Use the suggested settings", autoDefault=False)
        self.questions = ClockQuestions(workspace)
        self.table = TablePanel(name)
        self.picture = FigurePanel(name, toolbar=False)
        self.scenes = SceneListView()
        self.invitation = label(wrap=True)
        self.invitation.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.invitation.setFrameShape(QFrame.Shape.StyledPanel)
        self.invitation.setMargin(80)
        # The table of the sites is too wide to stand beside their map.
        box, table_share = (vbox, 3) if name == "sites" else (hbox, 2)
        views = (
            stretched(self.picture, 5),
            stretched(self.table, table_share),
            stretched(self.scenes),
        )
        self._body = as_widget(box(stretched(self.invitation), *views, margins=0))
        head = self.file, self.summary, self.questions, self.messages, hbox(self.correct, SPACE)
        self.setLayout(vbox(*head, stretched(self._body), margins=0))
        self._show(self.shown)

    def look_at(self, entry: Entry | None, when_empty: str = "") -> None:
        self._entry, self._when_empty = entry, when_empty
        self._read(self.shown.shown)

    def _read(self, file: Path | None) -> None:
        settings, folder, entry = self._workspace.settings, self._workspace.folder, self._entry
        self._body.setEnabled(False)  # What it shows may belong to other settings.
        self.correct.setEnabled(False)
        self.questions.setEnabled(False)
        self.invitation.setText(self.invitation.text() or "Reading…")
        jobs, memo = self._workspace.jobs, self._workspace.memo
        jobs.start(self._job, lambda _: preview(settings, folder, entry, file, memo), self._show)

    def _show(self, found: Preview) -> None:
        self.shown, folder = found, self._workspace.folder
        listed = found.files[:_MOST_FILES_LISTED]
        self.file.set_options(
            {
                path: f"File {number} of {len(found.files):,}:  {names.relative(path, folder)}"
                for number, path in enumerate(listed, 1)
            }
        )
        self.file.set_value(found.shown)
        self.file.setVisible(len(listed) > 1)
        has_table = found.table is not None and len(found.table) > 0
        is_bare = not (has_table or found.picture or found.scenes or found.problems or found.notes)
        self.summary.setText(found.summary)
        self.summary.setVisible(bool(found.summary) and not is_bare)
        self.invitation.setText(found.summary or self._when_empty)
        self.invitation.setVisible(is_bare)
        self.messages.show_messages(found.problems, found.notes, folder)
        self.correct.setVisible(found.correction is not None)
        self.correct.setEnabled(True)
        self.questions.ask(self._entry, found)
        self.questions.setEnabled(True)
        self.scenes.show_scenes(found.scenes)
        self.table.setVisible(has_table)
        if found.table is not None:
            numbers = found.table.select_dtypes(float).columns
            self.table.show_frame(found.table, significant=numbers)
        self.picture.setVisible(found.picture is not None or found.sites is not None)
        if grid := found.picture:
            self.picture.draw(lambda figure: _draw(figure, grid, found.sites, found.quantity))
        elif (sites := found.sites) is not None:
            self.picture.draw(lambda figure: draw_site_sketch(figure, sites))
        self._body.setEnabled(True)
        self.arrived.emit(found)


@style.styled
def _draw(figure: Figure, grid: Mesh, sites: pd.DataFrame | None, quantity: str) -> None:
    """The grid in its own coordinates, with the sites that stand on or near it."""
    figure.set_layout_engine("compressed")
    axes = figure.add_subplot(aspect="equal")
    step = -(-max(grid.values.shape) // _MOST_CELLS_DRAWN)
    x, y = (edges[::step, ::step] for edges in np.broadcast_arrays(grid.x, grid.y))
    values = grid.values[::step, ::step][: len(x) - 1, : x.shape[1] - 1]
    if values.size:
        mesh = axes.pcolormesh(x, y, values, cmap="viridis")
        figure.colorbar(mesh, label=style.plain(quantity), shrink=0.8)
    axes.use_sticky_edges = False
    axes.margins(0.05)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), xlabel="x", ylabel="y")
    axes.ticklabel_format(style="plain")
    axes.locator_params(nbins=4)
    if sites is not None:
        look = {"color": style.VERMILION, "path_effects": halo(axes, 3)}
        axes.plot(sites[["x", "x2"]].T, sites[["y", "y2"]].T, **look)  # type: ignore[arg-type]
        axes.plot(sites["x"], sites["y"], "o", ms=4, **look)  # type: ignore[arg-type]
        texts, radii = [labels.shortened(name) for name in sites.index], np.full(len(sites), 3.0)
        SiteLabels(axes).show(texts, sites[["x", "y"]].to_numpy(), radii)
        axes.set(xlabel="Easting (m)", ylabel="Northing (m)")
