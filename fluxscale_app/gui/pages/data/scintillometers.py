"""The section in which a path's flux is derived from its Cn²."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QPushButton

from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.entries import Entry, Role, with_value
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.campaign.drafting.signals import Signals, SignalTrial, try_path
from fluxscale_app.campaign.settings.scintillometers import OWN, TOWERS
from fluxscale_app.core.wording import counted, listed
from fluxscale_app.figures.beam import draw_one_beam
from fluxscale_app.gui.pages.data.form import CampaignForm
from fluxscale_app.gui.pages.data.messages import Messages
from fluxscale_app.gui.pages.data.section import DataSection
from fluxscale_app.gui.pages.data.workspace import Workspace
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.canvas import FigurePanel
from fluxscale_app.gui.widgets.fields import Choice
from fluxscale_app.gui.widgets.layouts import SPACE, as_widget, hbox, stretched, vbox
from fluxscale_app.gui.widgets.text import button, caption, label

DERIVING = "Deriving the flux from Cn²"

_TABLE = "scintillometers"
_ASKED = ("end_heights", "roughness", "wind_height", "pressure")
"""Shown if the files lack what they stand for, and else with the other options."""
_USUAL = ("sign", "bowen", "buoyancy", "similarity")
_MESSAGE_LINES = 12


class ScintillometersSection(DataSection):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.trial = SignalTrial(Signals({}, []))
        self._offered: set[str] = set()
        self.path = Choice()
        self.path.chosen.connect(self.invalidate)
        self.add_button = QPushButton("Derive a flux", autoDefault=False)
        self.add_button.setMenu(QMenu(self))
        self.remove_button = button("Remove", self._remove)
        keys = [f"{_TABLE}.{name}" for name in ("site", *_ASKED, *_USUAL)]
        self.form = CampaignForm(workspace, {"": keys}, [_TABLE])
        self.form.browse.connect(self._choose_terrain)
        self.form.more.toggled.connect(self._show_questions)
        self.summary = label(wrap=True)
        self.messages = Messages(_MESSAGE_LINES, lambda key: workspace.leads_to(key))
        self.messages.setting_followed.connect(workspace.setting_requested)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.picture = FigurePanel("beam", toolbar=False)
        outcome = vbox(self.summary, self.messages, stretched(self.picture), SPACE, margins=0)
        buttons = hbox(self.path, self.add_button, self.remove_button, SPACE)
        self.lay_out([buttons, self.form], as_widget(outcome))
        self._show(self.trial)

    @property
    def entry(self) -> Entry | None:
        """The chosen path's table."""
        tables, at = self.workspace.settings.scintillometers, self.path.currentIndex()
        if not 0 <= at < len(tables):
            return None
        return Entry(Role.OBSERVATIONS, (_TABLE, at), tables[at].site)

    def refresh(self) -> None:
        settings, folder = self.workspace.settings, self.workspace.folder
        sites = dict(enumerate(each.site for each in settings.scintillometers))
        at = len(sites) - 1 if len(sites) > self.path.count() > 0 else self.path.currentIndex()
        self.path.set_options(sites)
        self.path.set_value(min(max(at, 0), len(sites) - 1))
        entry = self.entry
        for widget in (self.path, self.remove_button, self.form):
            widget.setVisible(entry is not None)
        if entry:
            self.form.show_entry(entry)
        site, memo = entry.pattern if entry else None, self.workspace.memo
        self.workspace.jobs.start(
            DERIVING, lambda _: try_path(settings, folder, site, memo), self._show
        )

    def go_to(self, key: str) -> None:
        self.form.more.setChecked(self.form.more.isChecked() or self.form.editors[key].isHidden())
        super().go_to(key)

    def advance(self) -> bool:
        more = self.path.currentIndex() + 1 < self.path.count()
        if more:
            self.path.setCurrentIndex(self.path.currentIndex() + 1)
            self.invalidate()
        return more

    def _show(self, trial: SignalTrial) -> None:
        self.trial, signals, settings = trial, trial.signals, self.workspace.settings
        in_use = {each.site for each in settings.scintillometers}
        self._offered |= in_use
        menu = self.add_button.menu()
        menu.clear()
        for site in (site for site in signals.with_cn2 if site not in in_use):
            menu.addAction(caption(site), partial(self._add, site))
        self.add_button.setEnabled(not menu.isEmpty())
        offers = {"sites": signals.sites, "weather": [OWN, TOWERS, *signals.sites]}
        self.form.offer(Preview(offers=dict(offers)))
        self._show_questions()
        self.summary.setText(self._summary())
        self.messages.show_messages(trial.problems, trial.notes, self.workspace.folder)
        self.picture.setVisible(trial.derivation is not None)
        if path := trial.derivation:
            self.picture.draw(lambda figure: draw_one_beam(figure, path))
        # In a new campaign, a file's site may have been named only after the file was added.
        if self.workspace.may_be_incomplete:
            for site in sorted(set(signals.proposed(settings)) - self._offered):
                self._add(site)

    def _summary(self) -> str:
        if path := self.trial.derivation:
            flux = path.table["H"].dropna()
            found = (
                f"{path.site} has a flux in {len(flux):,} of {counted(len(path.table), 'record')}"
            )
            return (
                f"{found}, from {flux.min():.0f} to {flux.max():.0f} W/m²."
                if len(flux)
                else f"{found}."
            )
        if entry := self.entry:
            return f"The flux of {entry.pattern} is to be derived from its Cn²."
        if sites := self.trial.signals.with_cn2:
            return (
                f"The files give Cn² for {listed(sites)}. Choose “Derive a flux” to compute H "
                "from it here. The results then show which choices would close a gap to the towers."
            )
        return (
            "No site has Cn². If your scintillometer's file holds it, add that file under "
            "Observations, and Fluxscale can derive the heat flux from it."
        )

    def _show_questions(self) -> None:
        if (entry := self.entry) is None:
            return
        options = self.workspace.settings.scintillometers[int(entry.address[1])]
        for name in _ASKED:
            wanted = name in self.trial.lacking or getattr(options, name)
            self.form.set_row_visible(
                f"{_TABLE}.{name}", bool(wanted or self.form.more.isChecked())
            )

    def _add(self, site: str) -> None:
        before = self.workspace.settings
        self._offered.add(site)
        after = self.trial.signals.added(before, site)
        self.workspace.apply(f"Derive the flux of {site}", before, after)

    def _remove(self) -> None:
        if entry := self.entry:
            before = self.workspace.settings
            after = with_value(before, entry.address, None)
            self.workspace.apply(f"Stop deriving the flux of {entry.pattern}", before, after)

    def _choose_terrain(self) -> None:
        kinds = file_dialogs.RASTERS | file_dialogs.ANY
        if path := file_dialogs.choose_file(self, "Terrain raster", kinds):
            self.form.take(f"{_TABLE}.terrain", names.relative(path, self.workspace.folder))
