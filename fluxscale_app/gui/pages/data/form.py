"""A form for some keys of the campaign file."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal

from fluxscale_app.campaign.drafting import names
from fluxscale_app.campaign.drafting.entries import (
    Address,
    Entry,
    value_at,
    with_raster_renamed,
    with_value,
    without,
)
from fluxscale_app.campaign.drafting.previews import Preview
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.settings.maps import RasterSettings
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.schema import Setting, describe
from fluxscale_app.gui.forms.editors import Editor, Files
from fluxscale_app.gui.forms.form import Groups, SettingsForm
from fluxscale_app.gui.forms.rows import Rows, editor_for
from fluxscale_app.gui.pages.catalogue import ON_TREND
from fluxscale_app.gui.pages.data.workspace import Workspace

_RASTER_NAME = "rasters.name"
_KEYS = (
    describe(Settings)
    | describe(RasterSettings, "rasters.")
    | {
        _RASTER_NAME: Setting(
            "Name",
            "As a predictor, it goes by this name.",
            explained=True,
            optional=False,
        )
    }
)
# These are not edited with the rest of their table.
_APART = {"format", "crs", "rasters", "corrections", "figures", "selection.raster_days"}
_APART |= set(ON_TREND)


class CampaignForm(SettingsForm):
    """The keys in ``groups``, and all others of ``tables``. Every edit is one step to undo."""

    browse = Signal()
    """The user wants to choose the files."""

    def __init__(self, workspace: Workspace, groups: Groups, tables: Collection[str] = ()) -> None:
        shown = {key for keys in groups.values() for key in keys}
        shown |= {key for key in _KEYS.keys() - _APART if key.rpartition(".")[0] in tables}
        super().__init__({key: each for key, each in _KEYS.items() if key in shown}, groups)
        self._workspace = workspace
        self._entry: Entry | None = None

    def show_entry(self, entry: Entry) -> None:
        """Show the values. Keys of a list of tables are those of ``entry``."""
        if self._entry is None or entry.address != self._entry.address:
            self.advice.hide()
            for rows in self.findChildren(Rows):
                rows.clear()
        self._entry = entry
        self.show_values()

    def show_values(self) -> None:
        settings = self._workspace.settings
        for key, editor in self.editors.items():
            address = self.address(key)
            value = address[-1] if key == _RASTER_NAME else value_at(settings, address)
            editor.show_value(value)
            if key in self.folded and value != self.settings[key].default:
                self.more.setChecked(True)

    def offer(self, preview: Preview) -> None:
        for key, editor in self.editors.items():
            editor.offer(preview, preview.detected.get(key, ""))

    def address(self, key: str) -> Address:
        table, *rest = key.split(".")
        if self._entry is None or self._entry.address[0] != table:
            return (table, *rest)
        return self._entry.address if key == _RASTER_NAME else (*self._entry.address, *rest)

    def keep(self, key: str, value: Any) -> None:
        before = self._workspace.settings
        after = self._changed(before, key, value)
        self._workspace.apply(f"Change “{self.settings[key].label}”", before, after)
        if after == before:  # Otherwise the edit itself refreshes the section.
            self.show_values()

    def _changed(self, settings: Settings, key: str, value: Any) -> Settings:
        address = self.address(key)
        if value is None and (key.endswith((".file", ".path")) or key == _RASTER_NAME):
            raise refuse(None, "", "", "It cannot be empty.")
        if key.endswith(".mask") and value and Path(value["file"]).is_absolute():
            value = value | {"file": names.relative(Path(value["file"]), self._workspace.folder)}
        if key == _RASTER_NAME:
            return with_raster_renamed(settings, str(address[-1]), value)
        if key == "footprints.files" and value is None and self._entry:
            return without(settings, self._entry)
        return with_value(settings, address, value)

    def editor_for(self, key: str) -> Editor:
        setting = self.settings[key]
        if not key.endswith((".file", ".files", ".path", ".terrain")):
            return editor_for(replace(setting, blank=setting.blank or "Detect" * setting.optional))
        editor = Files(setting)
        editor.browse.connect(self.browse)
        return editor

    def help_for(self, key: str) -> str:
        return f"{super().help_for(key)}\n\nIn the campaign file: {key}"
