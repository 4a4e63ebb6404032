"""The derived fluxes as one table, for which a campaign needs no tower and no footprints."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fluxscale_app.campaign import document, given
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.records.ledger import Ledger
from fluxscale_app.campaign.records.load import corrected_records
from fluxscale_app.campaign.scintillometers.derivation import Derivation
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.campaign.sites.table import load_sites
from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note, notes_of
from fluxscale_app.formats.objects import is_object

_ANY_FOOTPRINTS = {"footprints": {"model": "disc"}}


def scintillometer_fluxes(
    campaign: Campaign | Path | str | pd.DataFrame, observations: Any = None, **settings: Any
) -> pd.DataFrame:
    """The fluxes that the campaign's ``[[scintillometers]]`` derive from Cn².

    Every record is listed, whatever ``[selection]`` says. Corrections are applied.

    Parameters
    ----------
    campaign
        An open campaign, a campaign file, or a folder that holds one. With ``observations``, it is
        the table of sites. No tower and no footprints are needed.
    observations, **settings
        As for `make_campaign`, to give tables in place of a campaign.

    Returns
    -------
    pandas.DataFrame
        ``site``, ``time`` (the start), ``H`` (W/m²), ``USTAR`` (m/s), ``MO_LENGTH`` (m), ``flag``,
        ``LE`` (W/m²), ``CN2`` (m^(-2/3)), ``height`` (effective, in m above the ground) and
        ``H_FILE`` (the H that the file gave). ``flag`` says why a record has no H, or that it is
        that of free convection. ``attrs["notes"]`` lists what was assumed, ``attrs["warnings"]``
        the notes that may ask for action, and ``attrs["files"]`` what was read.

    Examples
    --------
    >>> fluxes = scintillometer_fluxes("campaign.toml")  # doctest: +SKIP
    >>> fluxes.groupby("flag").size()  # doctest: +SKIP
    """
    if observations is not None:
        with given.campaign_of(campaign, observations, _ANY_FOOTPRINTS | settings) as made:
            table = _derived(*made)
        table.attrs["files"] = tuple(filter(Path.is_file, table.attrs["files"]))
        return table
    if settings or is_object(campaign):
        remedy = "Give the sites and the observations first, or use the campaign's with_settings."
        raise refuse(None, "", "Sites or settings are given, but no observations", remedy)
    if isinstance(campaign, Campaign):
        _require_paths(campaign.settings, campaign.path)
        table = flux_table(campaign.records.unselected, campaign.records.paths)
        table.attrs = _about(campaign.records.facts, campaign.checksums)
        return table
    path = document.locate(campaign)
    text = document.read_text(path)
    return _derived(path, document.parse_settings(text, path, needs_footprints=False))


def _derived(path: Path, settings: Settings) -> pd.DataFrame:
    _require_paths(settings, path)
    try:
        sites, ledger = load_sites(settings, path.parent), Ledger()
        files, rows, _, paths = corrected_records(settings, path.parent, sites, ledger)
    except InputError as error:
        raise InputError(*(replace(p, file=p.file or path) for p in error.problems)) from None
    table = flux_table(rows, paths)
    terrain = [file for each in paths.values() for file in each.files]
    facts = [*sites.notes, *files.notes, *ledger.facts]
    table.attrs = _about(facts, [path, *sites.files, *files.paths, *terrain])
    return table


def flux_table(corrected: pd.DataFrame, paths: dict[str, Derivation]) -> pd.DataFrame:
    """Each path's table, with its fluxes as they are in the ``corrected`` records."""
    parts = []
    for site, path in paths.items():
        own = corrected[corrected["site"] == site].set_index("time").filter(["H", "LE"])
        part = path.table.drop(columns=["displacement", "code"]).assign(**own)
        part = part.sort_index().rename_axis("time").reset_index()
        part.insert(0, "site", site)
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def _about(facts: Sequence[Note], files: Iterable[Path]) -> dict[Hashable, Any]:
    warnings = notes_of(fact for fact in facts if not fact.is_routine)
    return {"notes": notes_of(facts), "warnings": warnings, "files": tuple(files)}


def _require_paths(settings: Settings, path: Path) -> None:
    if not settings.scintillometers:
        remedy = 'Add a table [[scintillometers]] with the name of the path, as in site = "LAS1".'
        raise refuse(path, "scintillometers", "No flux is derived from Cn²", remedy)
