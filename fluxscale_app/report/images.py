"""The figures of a report, as PNG."""

import io
from concurrent.futures import ThreadPoolExecutor

from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.figures import style
from fluxscale_app.figures.catalogue import FIGURES, plot
from fluxscale_app.upscaling.result import Result

_DPI = 200


def draw_figures(result: Result, progress: Progress = silent) -> dict[str, bytes]:
    """Each figure that has something to show. One is compressed while the next is drawn."""
    names = [name for name, entry in FIGURES.items() if entry.applies(result)]
    images = {}
    with ThreadPoolExecutor(1) as compressor:
        for done, name in enumerate(names):
            progress("Drawing figures", done / len(names))
            images[name] = compressor.submit(_png, _pixels(plot(result, name)))
    return {name: image.result() for name, image in images.items()}


def _pixels(page: style.Page) -> Image.Image:
    # savefig would draw the page twice, and measure each text anew for each drawing.
    page.set_dpi(_DPI)
    canvas = FigureCanvasAgg(page)
    with style.theme(page):
        canvas.draw()
    return Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")


def _png(pixels: Image.Image) -> bytes:
    pixels.save(stream := io.BytesIO(), "PNG", dpi=(_DPI, _DPI))
    return stream.getvalue()
