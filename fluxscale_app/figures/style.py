"""The look that all figures share: colours, type sizes, themes and safe text."""

import functools
import io
import itertools
import logging
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib import colors, font_manager, rcsetup
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

from fluxscale_app.campaign.settings.presentation import FigureSettings
from fluxscale_app.core.wording import counted
from fluxscale_app.figures.dates import date_axis, shows_dates
from fluxscale_app.figures.layout import FittedLayout
from fluxscale_app.upscaling.interface import METHODS

Given = ParamSpec("Given")
Drawn = TypeVar("Drawn")

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, YELLOW, GREY = "#56B4E9", "#CC79A7", "#F0E442", "#8A8A8A"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY, YELLOW)

TARGET_COLOUR = "#D01C3C"
# In the order of the table of methods. The last three are spare.
_COLOURS = (GREY, ORANGE, PURPLE, GREEN, SKY, BLUE, VERMILION, "#8C510A", "#6A3D9A", "#B8A800")
METHOD_COLOURS = dict(zip(METHODS, itertools.cycle(_COLOURS)))
METHOD_MARKERS = dict(zip(METHODS, itertools.cycle("xv^sPoD<>p")))

# Fonts that supply the Chinese, Japanese and Korean characters that DejaVu lacks.
# Each one slows all text, so only the first of each group that is installed is used.
_FALLBACK_FONTS = (
    ("Microsoft YaHei", "PingFang SC", "Hiragino Sans GB"),
    ("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei"),
    ("Malgun Gothic", "Arial Unicode MS"),
)

_ON_SCREEN = FigureSettings(font_size=9)

# Matplotlib's settings are global, and the window draws while a report is being written.
_ONE_THEME_AT_A_TIME = threading.RLock()

logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
# Matplotlib warns of each letter that no font has. `font_note` says it once, with the remedy.
warnings.filterwarnings("ignore", "Glyph .* missing from", module=r"fluxscale_app\.")


class PrintedPage(Figure):
    """A figure for a file or a notebook: its width is given, and a drawing may set its height."""

    choices = FigureSettings()

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        if str(kwargs.get("format") or fname).lower().endswith(("tif", "tiff")):
            kwargs.setdefault("pil_kwargs", {"compression": "tiff_lzw"})
        kwargs.setdefault("dpi", self.choices.dpi)
        with theme(self):
            super().savefig(fname, **kwargs)

    def png(self, dpi: float = 150) -> bytes:
        """The page as a PNG file. It is drawn once, whereas ``savefig`` draws it twice."""
        own_dpi, canvas, stream = self.dpi, FigureCanvasAgg(self), io.BytesIO()
        self.set_dpi(dpi)
        with theme(self):
            canvas.draw()
        # Paper is opaque. Without an alpha channel, even quick compression gives a small file.
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        picture.save(stream, "png", dpi=(dpi, dpi), compress_level=3)
        self.set_dpi(own_dpi)
        return stream.getvalue()

    def _repr_png_(self) -> bytes:
        """What Jupyter shows, with or without pyplot."""
        return self.png(120)


def type_scale(figure: Figure) -> float:
    """How much larger than usual the type is, and with it all room that is kept for text."""
    if not isinstance(figure, PrintedPage):
        return 1.0
    return figure.choices.font_size / PrintedPage.choices.font_size


def plain(text: object) -> str:
    """A user's text, escaped so that matplotlib prints it as it is."""
    escaped = str(text).replace("$", r"\$")
    return f"\u200b{escaped}" if escaped.startswith("_") else escaped  # legends hide "_name"


def axis_label(label: str, unit: str) -> str:
    """A name with its unit, for an axis or a colour bar."""
    return plain(f"{label} ({unit})" if unit else label)


def ink(figure: Figure) -> str:
    """The colour of text and lines that shows on this figure's background."""
    red, green, blue, _ = colors.to_rgba(figure.get_facecolor())
    return "#1A1A1A" if 0.3 * red + 0.6 * green + 0.1 * blue > 0.5 else "#E6E6E6"


def legible(colour: str, figure: Figure) -> str:
    """``colour`` moved towards the ink, so that small text in it can be read."""
    pairs = zip(colors.to_rgb(colour), colors.to_rgb(ink(figure)), strict=True)
    red, green, blue = (0.75 * own + 0.25 * inked for own, inked in pairs)
    return colors.to_hex((red, green, blue))


def method_look(method: str, size: float = 4.5) -> dict[str, Any]:
    """The keywords of ``plot`` for one method's markers."""
    colour, marker = METHOD_COLOURS[method], METHOD_MARKERS[method]
    edge = min(1.1, size / 3) if marker == "x" else 0
    return {"color": colour, "marker": marker, "ms": size, "mew": edge, "ls": "none"}


def installed_fonts(names: Iterable[str]) -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in names if name in installed]


@functools.cache
def _fonts(first: str | None) -> list[str]:
    groups = map(installed_fonts, ([first or ""], ["DejaVu Sans"], *_FALLBACK_FONTS))
    return [group[0] for group in groups if group]


def font_note(text: str, font: str | None = None) -> str:
    """What to install if no font in use has some letters of ``text``; otherwise empty."""
    paths = (font_manager.findfont(FontProperties(family=name)) for name in _fonts(font))
    faces = [font_manager.get_font(path) for path in paths]
    letters = filter(str.isprintable, dict.fromkeys(text))
    missing = [c for c in letters if not any(face.get_char_index(ord(c)) for face in faces)]
    if not missing:
        return ""
    return (
        f"The figures show boxes in place of {counted(len(missing), 'letter')}, for lack of a "
        "font. For Chinese, Japanese and Korean, install Noto Sans CJK (on Debian or Ubuntu: sudo "
        f"apt install fonts-noto-cjk), delete the fontlist files in {mpl.get_cachedir()}, and "
        "start Fluxscale again."
    )


@contextmanager
def theme(figure: Figure) -> Iterator[None]:
    """Style what is drawn in the block, light or dark after the figure's background."""
    paper, text = figure.get_facecolor(), ink(figure)
    choices = figure.choices if isinstance(figure, PrintedPage) else _ON_SCREEN
    size = choices.font_size
    settings: dict[Any, Any] = {
        "font.family": _fonts(choices.font),
        "font.size": size,
        "axes.titlesize": size + 0.5,
        "axes.titleweight": "bold",
        "axes.titley": 1.0,  # no panel has ticks on top, and looking for them is slow
        "axes.facecolor": paper,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": rcsetup.cycler(color=PALETTE),
        "axes.formatter.useoffset": False,
        "figure.labelsize": size + 0.5,
        "figure.titlesize": size + 1.5,
        "legend.frameon": False,
        "legend.facecolor": paper,
        "legend.fontsize": size - 0.5,
        "lines.linewidth": 1.4,
        "pdf.fonttype": 42,  # journals ask for text that stays editable
        "svg.fonttype": "none",
        **dict.fromkeys(
            ("text.color", "axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), text
        ),
    }
    with _ONE_THEME_AT_A_TIME, mpl.rc_context(settings):
        yield


def styled(
    draw: Callable[Concatenate[Figure, Given], Drawn],
) -> Callable[Concatenate[Figure, Given], Drawn]:
    """Make ``draw(figure, ...)`` start from a cleared figure, in the shared style."""

    @functools.wraps(draw)
    def wrapper(figure: Figure, /, *args: Given.args, **kwargs: Given.kwargs) -> Drawn:
        figure.clear()
        figure.set_layout_engine(FittedLayout())
        with theme(figure):
            view = draw(figure, *args, **kwargs)
            for axes in figure.axes:
                if shows_dates(axes.xaxis):
                    date_axis(axes)
                # Later ticks copy the first, so it must be made in the theme.
                axes.xaxis.get_major_ticks(1)
                axes.yaxis.get_major_ticks(1)
            return view

    return wrapper
