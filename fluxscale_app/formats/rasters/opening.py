"""Opens any source of values, with its mask: a file, or a layer of a delivered scene."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from fluxscale_app.formats.rasters import files
from fluxscale_app.formats.rasters.delivered import Layer
from fluxscale_app.formats.rasters.masks import masked
from fluxscale_app.formats.rasters.reading import AS_DECLARED, Reading
from fluxscale_app.formats.rasters.scene import Scene


@contextmanager
def open_scene(source: Path | str | Layer, reading: Reading = AS_DECLARED) -> Iterator[Scene]:
    """Open a raster. ``FILE#NAME`` picks a variable or band, as ``reading.band`` does.

    For a `Layer`, the scale and offset of ``reading`` apply to its physical values.
    """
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


def files_of(source: Path | Layer, reading: Reading = AS_DECLARED) -> list[Path]:
    """Every file that decides the values of a source, itself first."""
    found = source.files if isinstance(source, Layer) else [source, *files.sidecars(source)]
    if reading.mask:
        found += files_of(Path(reading.mask.file))
    return list(dict.fromkeys(found))
