"""From a setting that a message names to its control, for the right file."""

from collections.abc import Callable, Mapping

from fluxscale_app.campaign.drafting.entries import Entry, Role, entries
from fluxscale_app.campaign.drafting.survey import entry_at_fault, entry_in_note
from fluxscale_app.core.errors import Problem
from fluxscale_app.core.notes import Note
from fluxscale_app.gui.pages.data.section import DataSection

_TABLES = {role: role.name.lower() for role in Role} | {Role.RASTER: "rasters"}


def has_control(sections: Mapping[str, DataSection], key: str) -> bool:
    keys = [key, *(f"{table}.{key}" for table in _TABLES.values())]
    return any(section.has_setting(each) for section in sections.values() for each in keys)


def go_to_setting(
    sections: Mapping[str, DataSection],
    show_section: Callable[[str, Entry | None], DataSection],
    key: str,
    message: Problem | Entry | str | None,
) -> None:
    """Show the section that has the control of ``key``, and go to that control.

    A reader names its options without their table, so the file in the message decides between
    the “Excel sheet” of the sites and that of the observations.
    """
    workspace = next(iter(sections.values())).workspace
    settings, folder = workspace.settings, workspace.folder
    if isinstance(message, Problem):
        message = entry_at_fault(message, settings, folder)
    elif isinstance(message, str):
        message = entry_in_note(message, settings, folder) if isinstance(message, Note) else None
    known = [message, *entries(settings)] if message else entries(settings)
    table = "rasters" if key == "selection.raster_days" else key.partition(".")[0]
    of_table = next((entry for entry in known if _TABLES[entry.role] == table), None)
    candidates = [("rasters.file" if key == "rasters" else key, of_table)]
    candidates += [(f"{_TABLES[entry.role]}.{key}", entry) for entry in known]
    for whole_key, entry in candidates:
        for title, section in sections.items():
            if section.has_setting(whole_key):
                show_section(title, entry).go_to(whole_key)
                return
