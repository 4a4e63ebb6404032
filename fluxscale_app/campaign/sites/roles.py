"""Who takes the towers' place in a campaign that has none."""

from collections.abc import Collection
from dataclasses import replace

from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.sites.table import Sites
from fluxscale_app.core.notes import Note
from fluxscale_app.core.wording import listed


def with_a_source(sites: Sites, settings: Settings) -> Sites:
    """With no source at all, the first of several scintillometers takes the towers' place."""
    table, excluded = sites.table.copy(), settings.selection.exclude_sites
    paths = table.index[(table["kind"] == "las") & ~table.index.isin(excluded)]
    if (table["role"] == "source").any() or len(paths) < 2:
        return with_a_lone_path(sites, table.index, settings)
    table.loc[paths[0], "role"] = "source"
    note = Note(
        "stand_in",
        f"There is no tower, so the scintillometers are compared with each other, and {paths[0]} "
        f'takes the place of a tower. To choose another, give it the role "source" in '
        f"{sites.file.name}.",
    )
    return replace(sites, table=table, notes=(*sites.notes, note), stand_in=paths[0])


def with_a_lone_path(sites: Sites, measuring: Collection[str], settings: Settings) -> Sites:
    """If one scintillometer is all that is ``measuring`` the flux, it is run by itself.

    It becomes a source, so that its own records set the periods. Other sites may lend it weather.
    """
    table = sites.table.copy()
    in_use = table.index[~table.index.isin(settings.selection.exclude_sites)]
    names = in_use[in_use.isin(measuring)]
    if sites.lone_path or list(table.loc[names, "kind"]) != ["las"]:
        return sites
    (path,), variable = names, settings.analysis.variable
    notes = [note for note in sites.notes if note.code != "stand_in"]
    if silent := list(in_use.drop(path)):
        text = (
            f"No file gives {variable} for {listed(silent)}, so {path} is compared with nothing. "
            "If that is wrong, check the files, their sites and `observations.columns`."
        )
        notes.append(Note("lone_path", text))
    if settings.targets or settings.satellite:
        text = f"{path} is the only instrument, so target areas and satellite fluxes are not used."
        notes.append(Note("lone_path", text))
    table.loc[path, "role"] = "source"
    return replace(sites, table=table, notes=tuple(notes), stand_in="", lone_path=path)
