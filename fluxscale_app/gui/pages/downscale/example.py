"""The simulated example: the sample's surface temperature, averaged so that the truth is known."""

from pathlib import Path

from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
from fluxscale_app.core.files import atomic_file
from fluxscale_app.formats.rasters import Layout, create_scene, open_scene
from fluxscale_app.gui.pages.downscale.request import Request
from fluxscale_app.simulator.landscape import block_means

FILE_NAME = "simulated_lst_240m.tif"
QUANTITY = "Simulated surface temperature"
DESCRIPTION = (
    "Simulated example: surface temperature averaged to 240 m, downscaled to 30 m, and scored "
    "against the original."
)

_FACTOR = 8


def write_example(folder: Path) -> Request:
    """Write the coarse grid; the other files are the sample campaign's own."""
    lst, ndvi, fvc = (
        str(SAMPLE_CAMPAIGN / "rasters" / f"{name}_20120710.tif") for name in ("lst", "ndvi", "fvc")
    )
    with open_scene(lst) as fine:
        means = block_means(fine.read(0, fine.grid.window), _FACTOR)
        grid = fine.grid.coarsened(_FACTOR)
    layout = Layout(grid, (None,), {"LST (simulated)": "K"}, {})
    with atomic_file(folder / FILE_NAME) as temporary, create_scene(temporary, layout) as write:
        write(0, grid.window, means[None])
    covariates = ("NDVI", ndvi), ("FVC", fvc)
    return Request(str(folder / FILE_NAME), covariates, references={"truth": lst})
