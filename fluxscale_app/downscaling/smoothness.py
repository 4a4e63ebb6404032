"""Whether the coarse grid is smoother than its covariates, and by how much.

Its contrasts are regressed on those of the covariates, blurred by several widths (eq. 14 of
docs/downscaling-method.md). It cannot tell whether the best is the sensor's or the variable's own.
"""

from dataclasses import dataclass

import numpy as np

from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling.cells import BlockSums, Cells
from fluxscale_app.downscaling.inputs import Inputs, block_side, blur_on
from fluxscale_app.downscaling.result import Downscaled
from fluxscale_app.formats.rasters.grid import window_around
from fluxscale_app.geostat.contrasts import contrasts
from fluxscale_app.geostat.lattice import Window

_WIDTHS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0)  # coarse cells
_MOST_BLOCKS, _MOST_CELLS = 48, 768  # along a side of the part that is examined
_WHOLE = 0.8  # of a usual block's cells
_SPARE_CONTRASTS = 30
_CLEAR = 10.0  # twice the log of a likelihood ratio
_ALIKE = 0.15  # coarse cells: a stated blur that is this close is as good as the best
_ERASES_DETAIL = 0.25  # coarse cells: this leaves less than half of the covariates' detail


@dataclass(frozen=True)
class ApparentBlur:
    """The blur that fits the coarse grid clearly better than the ``stated`` one, in metres."""

    metres: float
    stated: float
    cell: float

    @property
    def erases_detail(self) -> bool:
        """Whether the covariates add more error than detail, if the sensor is as stated."""
        return not self.stated and self.metres > _ERASES_DETAIL * self.cell

    @property
    def note(self) -> Note:
        if self.stated:
            best = f"a `blur` of about {self.metres:,.0f} m" if self.metres else "no `blur`"
            return Note(
                "blur_misfits",
                f"The covariates fit the coarse grid better with {best} than with "
                f"{self.stated:g} m. Check the number: it is a standard deviation, not a width.",
            )
        return Note(
            "blur_suggested",
            "The coarse grid is smoother than its covariates, as if it were blurred by about "
            f"{self.metres:,.0f} m. If the sensor sees beyond its cell, as thermal sensors do, set "
            f"`blur` to {self.metres:.0f}. If the variable itself is this smooth, the covariates "
            "add some detail that it does not have.",
        )


def apparent_blur(inputs: Inputs, result: Downscaled) -> ApparentBlur | None:
    """Judged on the middle of a result's first layer. None if the stated blur will do."""
    if not inputs.covariates or not (window := _middle(inputs, result)):
        return None
    layer = result.layers[0].number
    maps = inputs.read_covariates(inputs.covariate_layers(layer), window)
    cells = Cells.locate(inputs.fine, inputs.coarse.grid, window, maps, inputs.options.psf)
    sharp = cells.block_sums(cells.covariates)
    values, counts = inputs.coarse.read(layer, sharp.window), sharp.counts
    known = np.isfinite(values) & (counts >= _WHOLE * np.median(counts[counts > 0]))
    observed = contrasts(values, known)
    used = np.isfinite(observed)
    count = np.count_nonzero(used)
    if count < _SPARE_CONTRASTS + len(maps):
        return None

    def seen(metres: float) -> BlockSums:
        return cells.blurred_sums(maps, window, blur_on(inputs.fine, metres)) if metres else sharp

    def misfit(metres: float) -> float:
        terms = contrasts(np.moveaxis(seen(metres).means, 0, -1), known)[used]
        left = observed[used] - terms @ np.linalg.lstsq(terms, observed[used])[0]
        return float(left @ left)

    side, stated = block_side(inputs.fine, inputs.ratio), inputs.options.blur or 0.0
    widths = [float(f"{width * side:.2g}") for width in _WIDTHS]
    misfits = {metres: misfit(metres) for metres in {stated, *widths}}
    best = min(widths, key=misfits.__getitem__)
    is_clear = misfits[stated] > misfits[best] * np.exp(_CLEAR / count)
    differs = abs(best - stated) > _ALIKE * side
    return ApparentBlur(best, stated, side) if is_clear and differs else None


def _middle(inputs: Inputs, result: Downscaled) -> Window | None:
    """A window of the fine grid, around the cell with a value that is most central among them."""
    filled = np.argwhere(np.isfinite(result.layers[0].coarse)) * result.step
    if not filled.size:  # a preview can miss a few scattered cells
        return None
    centre = filled[np.abs(filled - np.median(filled, axis=0)).sum(axis=1).argmin()]
    half = round(min(_MOST_BLOCKS * max(inputs.ratio), _MOST_CELLS) / 2)
    return window_around(centre[:, None]).padded(half).overlap(inputs.fine.window)
