"""Opening and saving campaigns, with the questions that keep work from being lost."""

import os
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox, QWidget

from fluxscale_app.campaign.document import FILE_NAME, locate
from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.packs.unpacking import is_pack, unpack
from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import atomic_folder, protect_inputs, safe_name
from fluxscale_app.gui.state import preferences
from fluxscale_app.gui.state.recovery import Recovery
from fluxscale_app.gui.state.session import Session
from fluxscale_app.gui.widgets import file_dialogs
from fluxscale_app.gui.widgets.fields import finish_typing
from fluxscale_app.gui.widgets.text import ask, showing_refusals
from fluxscale_app.teaching.examples import EXAMPLES

_CAMPAIGNS = {"Campaign": "*.toml"}
_OPENED = {"Campaign, or a packed one": "*.toml *.zip"}
_SAMPLE_COPY = "Fluxscale sample"
_Role = QMessageBox.ButtonRole
_SAVE, _COPY, _OVERWRITE = "Save", "Save a copy…", "Overwrite"
_DISCARD, _CHOOSE = "Discard", "Choose a folder…"


class CampaignFiles(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session, self._document = window, session, session.document
        self.recovery = Recovery(session.document)

    def open_first(self, path: Path | None) -> None:
        """Open ``path``, else the last campaign, else the sample."""
        self.open(path or next(iter(preferences.recent_campaigns()), SAMPLE_CAMPAIGN))

    def open(self, path: Path) -> None:
        if path.suffix.lower() == ".zip" and not path.is_dir():
            self._open_pack(path.expanduser().absolute())
        elif self.may_leave():
            self._read(path)

    def open_example(self, name: str) -> None:
        """Open one of ``EXAMPLES``. One that is made on request is first written where asked."""
        example = EXAMPLES[name]
        source = example.source

        def show(folder: Path) -> None:
            if self.may_leave():
                self._read(folder)
                self._session.view.page_requested.emit(example.page)

        if isinstance(source, Path):
            show(source)
        elif parent := file_dialogs.choose_folder(self._window, "Where to put the example's files"):
            folder = names.unused(parent / safe_name(example.title))
            self._session.count_as_export(job := f"Writing {example.title}")
            self._session.jobs.start(job, partial(source, folder), lambda _: show(folder))

    def choose(self) -> None:
        if path := file_dialogs.choose_file(self._window, "Open a campaign", _OPENED):
            self.open(path)

    def new(self, files: Sequence[Path] = ()) -> None:
        from fluxscale_app.gui.pages.data import new_campaign

        if (path := new_campaign(self._window, files)) and self.may_leave():
            self._read(path)
            self._session.view.page_requested.emit("Results")

    def receive(self, paths: Sequence[Path]) -> None:
        """Dropped files: a campaign opens, scenes join the open one, and others start one."""
        from fluxscale_app.campaign.drafting.scenes import are_scenes

        campaigns = [p for p in map(locate, paths) if p.suffix.lower() == ".toml" and p.is_file()]
        if campaigns := campaigns or list(filter(is_pack, paths)):
            self.open(campaigns[0])
        elif self._document.settings and not self._document.read_only and are_scenes(paths):
            self._session.view.page_requested.emit("Data")
            self._session.view.scenes_dropped.emit(paths)
        else:
            self.new(paths)

    def save(self) -> bool:
        """Returns whether the campaign was saved."""
        finish_typing(self._window)
        if self._document.read_only:
            return self._save_sample()
        if self._document.changed_on_disk:
            question = f"Another program has changed {self._document.path.name} since it was read."
            answers = {_COPY: _Role.AcceptRole, _OVERWRITE: _Role.DestructiveRole}
            answer = ask(self._window, question, answers | {"Cancel": _Role.RejectRole})
            if answer != _OVERWRITE:
                return answer == _COPY and self.save_as()
        return self._write(self._document.path)

    def save_as(self) -> bool:
        finish_typing(self._window)
        if self._document.read_only:
            return self._save_sample()
        name = self._document.path.stem
        path = file_dialogs.choose_destination(self._window, "Save the campaign", name, _CAMPAIGNS)
        return path is not None and self._write(path)

    def may_leave(self) -> bool:
        """Offer to save what is unsaved. Returns False if the user wants to stay."""
        finish_typing(self._window)
        if self._document.dirty and (settings := self._document.settings):
            answers = {_SAVE: _Role.AcceptRole, _DISCARD: _Role.DestructiveRole}
            question = f"Save the changes to “{settings.name}”?"
            answer = ask(self._window, question, answers | {"Cancel": _Role.RejectRole})
            if answer != _DISCARD and not (answer == _SAVE and self.save()):
                return False
        self.recovery.discard()
        return True

    def reload(self) -> None:
        """Read the campaign file again, dropping any unsaved changes."""
        self.recovery.discard()
        self._read(self._document.path)

    def notice_changes(self) -> None:
        """Follow what other programs did to the files, unless that would drop unsaved changes."""
        if self._document.changed_on_disk and not self._document.dirty:
            self.reload()
        else:
            self._session.notice_changed_data()

    def _open_pack(self, path: Path) -> None:
        """Unpack it into a new folder beside it, or where the user says if that is read-only."""

        def show(campaign: Path) -> None:
            self._session.exported.emit(campaign.parent)
            self.open(campaign)

        parent: Path | None = path.parent
        if path.is_file() and not os.access(path.parent, os.W_OK):
            parent = file_dialogs.choose_folder(self._window, "Where to unpack the campaign")
        if parent:
            self._session.count_as_export(job := f"Unpacking {path.name}")
            self._session.jobs.start(job, partial(unpack, path, parent), show)

    def _read(self, path: Path) -> None:
        self._document.open(path)
        if self._document.path.is_file():
            preferences.remember_campaign(self._document.path)
        if unsaved := self.recovery.left_behind():
            question = f"Fluxscale stopped before the changes to “{unsaved.name}” were saved."
            answers = {"Recover them": _Role.AcceptRole, _DISCARD: _Role.DestructiveRole}
            if ask(self._window, question, answers) == _DISCARD:
                self.recovery.discard()
            else:
                self._document.replace("Recover unsaved changes", unsaved)

    def _write(self, path: Path) -> bool:
        with showing_refusals(self._window):
            protect_inputs([path], [SAMPLE_CAMPAIGN / FILE_NAME])
            self._document.save(path)
            preferences.remember_campaign(self._document.path)
            return True
        return False

    def _save_sample(self) -> bool:
        question = "The sample is part of the program. Save a copy of it, with its data files?"
        answers = {_CHOOSE: _Role.AcceptRole, "Cancel": _Role.RejectRole}
        if ask(self._window, question, answers) != _CHOOSE:
            return False
        if not (parent := file_dialogs.choose_folder(self._window, "Where to put the copy")):
            return False
        with showing_refusals(self._window):
            path = _copy_sample(parent) / FILE_NAME
            self._document.save(path, with_own_data=True)
            preferences.remember_campaign(path)
            return True
        return False


def _copy_sample(parent: Path) -> Path:
    """Copy the sample to a new folder in ``parent``, and return that folder."""
    if parent.resolve().is_relative_to(SAMPLE_CAMPAIGN.resolve()):
        raise refuse(parent, "", "This is the sample's own folder", "Choose another.")
    folder = names.unused(parent / _SAMPLE_COPY)
    with atomic_folder(folder) as staging:
        for file in filter(Path.is_file, SAMPLE_CAMPAIGN.rglob("*")):
            copy = staging / file.relative_to(SAMPLE_CAMPAIGN)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)  # not the permissions, which may be read-only
    return folder
