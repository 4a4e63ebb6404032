"""A page as a PNG. This needs matplotlib alone, so the assistant can do it."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg

from fluxscale_app.figures import png, style


def render(page: style.Page, dpi: float) -> bytes:
    # savefig would draw the page twice, and measure each text anew for each drawing.
    page.set_dpi(dpi)
    canvas = FigureCanvasAgg(page)
    for axis in (axis for axes in page.axes for axis in (axes.xaxis, axes.yaxis)):
        if not axis.get_label_text():  # finding room even for an empty label measures every tick
            axis.set_label_coords(0.5, 0.5)
    with style.theme(page):
        canvas.draw()
    FigureCanvasAgg(page)  # so that the page lets go of its pixels
    return png.encode(np.asarray(canvas.buffer_rgba()), dpi)


def rehearse() -> None:
    """Load the fonts and whatever else a first drawing waits for."""
    page = style.Page((1, 1), layout="constrained")
    with style.theme(page):
        page.add_subplot(title="0")
    render(page, 100)
