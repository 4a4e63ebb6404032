"""The files that go into a pack."""

from collections.abc import Iterator
from pathlib import Path

from fluxscale_app.campaign import patterns
from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.drafting.entries import files_of
from fluxscale_app.campaign.settings.maps import file_of, reading_of
from fluxscale_app.formats import features, rasters
from fluxscale_app.formats.footprints import companions
from fluxscale_app.formats.rasters.delivered import search
from fluxscale_app.formats.rasters.delivered.members import files_under
from fluxscale_app.formats.rasters.delivered.search import holds_scenes


def input_files(campaign: Campaign) -> list[Path]:
    """What the run reads, and what it would read under another selection of its records."""
    found = [*campaign.checksums, *_series(campaign), *_scenes(campaign), *_map_layers(campaign)]
    return [file for file in dict.fromkeys(found) if file != campaign.path]


def _series(campaign: Campaign) -> Iterator[Path]:
    settings, folder = campaign.settings, campaign.path.parent
    if pattern := settings.footprints.files:
        # With * for the site, the pattern could take in files that are none of the campaign's.
        sites = campaign.instruments.table.index if "site" in patterns.fields(pattern) else [""]
        for file in (file for site in sites for file in files_of(pattern, folder, site)):
            yield from () if file in campaign.checksums else (file, *companions(file))
    for raster in filter(None, [*settings.rasters.values(), settings.satellite]):
        mask = reading_of(raster).mask
        for pattern in (file_of(raster), *([mask.file] if mask else [])):
            for file in files_of(pattern, folder):
                yield from (file, *rasters.sidecars(file))


def _scenes(campaign: Campaign) -> Iterator[Path]:
    """A folder of downloads may hold anything else as well, which stays behind."""
    paths = [patterns.fill(campaign.path.parent, each.path) for each in campaign.settings.scenes]
    for path in paths:
        yield from filter(holds_scenes, files_under(path))
    for scene in search(paths).scenes:
        yield from (file for layer in scene.layers.values() for file in layer.files)


def _map_layers(campaign: Campaign) -> Iterator[Path]:
    for layer in campaign.settings.map_layers:
        if (file := patterns.located(campaign.path.parent, layer.file)).is_file():
            is_vector = features.is_vector(file)
            yield from features.files_of(file) if is_vector else (file, *rasters.sidecars(file))
