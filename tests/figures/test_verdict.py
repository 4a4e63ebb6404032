"""The picture of a verdict, and which methods count as one."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from fluxscale_app.figures.verdict import draw_gauge, shared_scale
from fluxscale_app.upscaling.outputs.distinct import equal_methods
from fluxscale_app.verdict.ratio import Ratio


@pytest.mark.parametrize(
    ("ratio", "is_inside"),
    [
        (Ratio(99, 20, 1.15, 0.01, 0.09), True),
        (Ratio(99, 20, 1.25, 0.01, 0.09), False),
        (Ratio(99, 20, 0.82, 0.01, 0.09), False),
        (Ratio(99, 20, -1.0, 0.01, 0.09), False),
        (Ratio(99, 20, 7.0, 0.01, 9.0), True),
    ],
)
def test_the_dot_leaves_the_band_just_where_the_instrument_is_accused(awkward, ratio, is_inside):
    verdict = replace(awkward.verdicts[0], ratio=ratio, word=ratio.verdict(0.1))
    draw_gauge(figure := Figure(), verdict, scale := shared_scale([verdict]))
    band = figure.axes[0].patches[0].get_bbox()
    assert scale[0] < ratio.value < scale[1]
    assert (band.x0 < ratio.value < band.x1) == is_inside != verdict.differs


def test_methods_are_one_only_if_every_estimate_is(awkward):
    flux = np.linspace(50, 300, 12).reshape(4, 3)
    one_off, with_gap = flux.copy(), flux.copy()
    one_off[2, 1], with_gap[0, 0] = flux[2, 1] + 0.1, np.nan
    estimates = np.dstack([flux, one_off, flux + 1e-9, with_gap])
    board = replace(awkward.view.comparison, methods=list("abcd"), estimates=estimates)
    assert equal_methods(board, "abcd") == [("a", "c"), ("b",), ("d",)]
