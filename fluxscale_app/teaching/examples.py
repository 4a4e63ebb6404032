"""The table of example campaigns, which the welcome, the File menu and the lessons offer."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fluxscale_app.core.bundled import SAMPLE_CAMPAIGN
from fluxscale_app.core.progress import Progress
from fluxscale_app.simulator import mixed, month


class Example(NamedTuple):
    """A campaign to learn with.

    Attributes
    ----------
    title, summary
        Its name, and one sentence about it. Both say so if the data are simulated.
    source
        The folder that ships with the program, or a function that writes the example into a new
        folder. The user chooses where that folder goes.
    page
        The page of the window that it opens on.
    """

    title: str
    summary: str
    source: Path | Callable[[Path, Progress], object]
    page: str = "Results"


EXAMPLES = {
    "sample": Example(
        "Sample oasis (simulated)",
        "17 towers and 4 scintillometers on nine summer noons, laid out as in Hu et al. (2015).",
        SAMPLE_CAMPAIGN,
    ),
    "month": Example(
        month.TITLE,
        "Raw files from two towers and a scintillometer, with a wrong clock and a wrong height to "
        "find. You choose a folder for them.",
        lambda folder, _: month.write_month(folder),
    ),
    "mixed": Example(
        mixed.TITLE,
        "A sound scintillometer that reads above its tower, and thermal scenes that explain why.",
        mixed.write_mixed,
    ),
}
