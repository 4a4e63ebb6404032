"""Opens any source of values, with its mask: a file, or a layer of a delivered scene."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.wording import listed
from fluxscale_app.formats.rasters import files
from fluxscale_app.formats.rasters.delivered import Delivery, Layer, find_scenes
from fluxscale_app.formats.rasters.delivered.members import is_archive
from fluxscale_app.formats.rasters.masks import masked
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading
from fluxscale_app.formats.rasters.scene import Scene


@contextmanager
def open_scene(source: Path | str | Layer, reading: Reading = AS_DECLARED) -> Iterator[Scene]:
    """Open a raster. ``FILE#NAME`` picks a variable or band, as ``reading.band`` does.

    The folder or archive of one delivered scene opens as its ``LST``, or ``NDVI`` if that is
    picked. For such a `Layer`, the scale and offset of ``reading`` apply to its physical values.
    """
    source = resolved(source, reading)
    with ExitStack() as stack:
        if isinstance(source, Layer):
            scene = stack.enter_context(source.open())
            scene = replace(scene, packings=(scene.packings[0].under(reading),))
        else:
            scene = stack.enter_context(files.open_scene(source, reading))
        if mask := reading.mask:
            quality = stack.enter_context(files.open_scene(mask.file, Reading(band=mask.band)))
            scene = masked(scene, quality, mask)
        yield scene


def scene_choices(path: Path) -> dict[str, str]:
    """What may follow ``FILE#``, each with a label. An empty key stands for the whole file."""
    if not _is_download(path):
        return files.scene_choices(path)
    scene = _only_scene(path)
    return {name: f"{name} of {scene.name}" for name in scene.layers}


def resolved(source: Path | str | Layer, reading: Reading) -> Path | str | Layer:
    """The layer that the folder or archive of one scene stands for. Anything else stays."""
    if isinstance(source, Layer):
        return source
    file, _, choice = str(source).rpartition("#")
    if not file or os.path.exists(source):  # noqa: PTH110 (Path's raises for a name too long)
        file, choice = str(source), ""
    if not _is_download(path := Path(file)):
        return source
    layers = _only_scene(path).layers
    wanted = str(reading.band or choice or next(iter(layers))).upper()
    if wanted not in layers:
        remedy = f"Set `band` to {' or '.join(layers)}."
        raise refuse(path, "", f"The scene gives no {wanted}", remedy)
    return layers[wanted]


def files_of(source: Path | Layer, reading: Reading = AS_DECLARED) -> list[Path]:
    """Every file that decides the values of a source, itself first."""
    own = resolved(source, reading)
    found = own.files if isinstance(own, Layer) else [Path(own), *files.sidecars(Path(own))]
    if reading.mask:
        found += files_of(Path(reading.mask.file))
    return list(dict.fromkeys(found))


def _is_download(path: Path) -> bool:
    return is_archive(path) or os.path.isdir(path)  # noqa: PTH112, as above


def _only_scene(path: Path) -> Delivery:
    scenes = find_scenes(path)
    if len(scenes) > 1:
        fault = f"It holds several scenes: {listed([scene.name for scene in scenes])}"
        raise refuse(path, "", fault, "Give the folder or the archive of one of them.")
    return scenes[0]
