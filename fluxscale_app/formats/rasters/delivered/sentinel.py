"""The offset that Sentinel-2 reflectances have had since processing baseline 04.00."""

import re
from collections.abc import Iterable

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats.file_kinds import damaged
from fluxscale_app.formats.rasters.delivered.members import Member
from fluxscale_app.formats.rasters.reading import Reading

_METADATA = "MTD_MSIL2A.xml"
_PRODUCT = re.compile(r"S2[A-D]_MSIL2A_\d{8}T\d{6}_N(?P<baseline>\d{4})_R\d{3}_T\w{5}_\d{8}T\d{6}")
_BANDS = ("B01", "B02", "B03", "B04", "B05", "B06", "B07", "B08", "B8A")  # by their band_id
_FIRST_WITH_OFFSET, _USUAL_OFFSET = 400, -1000


def product_name(band: Member) -> re.Match[str] | None:
    """The name of the nearest folder or archive that is named as a product."""
    return next(filter(None, map(_PRODUCT.match, reversed(band.path.parts))), None)


def metadata_of(band: Member, members: Iterable[Member]) -> Member | None:
    """The product's metadata, which lies beside the band or up to four folders above it."""
    listed = {each.path: each for each in members if each.path.name == _METADATA}
    for folder in band.path.parents[:5]:
        if (path := folder / _METADATA) in listed or path.is_file():
            return listed.get(path, Member(path))
        if _PRODUCT.match(folder.name):
            break
    return None


def with_offset(reading: Reading, band: Member, name: str, metadata: Member | None) -> Reading:
    """Reflectance is (stored + BOA_ADD_OFFSET) / 10000. The date does not tell the offset."""
    text = metadata.text() if metadata else ""
    if metadata and not re.search(r"</[\w:-]+>\s*$", text):
        raise damaged(metadata.path, "metadata")
    stated = re.search(rf"BOA_ADD_OFFSET band_id=.{_BANDS.index(name[:3])}.>\s*(-?\d+)", text)
    baseline = re.search(r"PROCESSING_BASELINE>\s*(?P<baseline>\d+\.\d\d)", text)
    if stated:
        offset = int(stated[1])
    elif found := baseline or product_name(band):
        is_new = int(found["baseline"].replace(".", "")) >= _FIRST_WITH_OFFSET
        offset = _USUAL_OFFSET if is_new else 0
    else:
        fault = "Its offset is unknown, because nothing states its processing baseline"
        remedy = f"Put the product's {_METADATA} beside it, or use the whole download."
        raise refuse(band.path, "", fault, remedy)
    return reading.model_copy(update={"offset": offset * (reading.scale or 1)})
