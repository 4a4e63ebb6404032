"""The lessons in resources/lessons: Markdown under a TOML header of setups or an example.

The header names an example, as in ``example = "month"``, or lists setups. Each setup gives its
changes to the one before, by the fields of `Setup`. The first changes ``IN_THE_FIELDS``: ten
towers, a west wind and 5 W/m² of noise. ::

    +++
    [[setups]]
    wind = 90

    [[setups]]
    only = ["T1"]                    # the towers that stay
    towers = { T11 = [1330, 1450] }  # adds or moves; metres from the south-west corner
    +++

    # The title

Links in the text act on the window:

``setup:2``
    Applies the second setup.
``explain:kriging``
    Opens that step. The others are footprint, predictors, trend, residuals, result, methods,
    universal and verdict.
``example:sample``
    Opens that example.
``setting:analysis.predictors``, ``page:Results``
    Goes to that setting or page.
``folder:``
    Shows the campaign's folder.

tests/teaching/test_sandbox.py and tests/gui/test_tutorial.py check the numbers that lessons quote.
"""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

from fluxscale_app.campaign.drafting.names import natural_order
from fluxscale_app.core.bundled import RESOURCES
from fluxscale_app.teaching.setup import IN_THE_FIELDS, Setup, Tower

_FENCE = "+++\n"


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    setups: tuple[Setup, ...]
    """The first is where the lesson starts."""
    example: str | None = None
    """The name of the example that the lesson works on. Such a lesson has no setups."""


def load_lessons() -> list[Lesson]:
    paths = (RESOURCES / "lessons").glob("*.md")
    return [_read(path) for path in sorted(paths, key=lambda path: natural_order(path.name))]


def _read(path: Path) -> Lesson:
    _, header, body = path.read_text(encoding="utf-8").split(_FENCE, 2)
    given, setups = tomllib.loads(header), [IN_THE_FIELDS]
    for changes in given.get("setups", ()):
        towers = {tower.name: tower for tower in setups[-1].towers}
        towers = {name: towers[name] for name in changes.pop("only", towers)}
        towers |= {name: Tower(name, *place) for name, place in changes.pop("towers", {}).items()}
        setups.append(replace(setups[-1], towers=tuple(towers.values()), **changes))
    heading, _, text = body.strip().partition("\n")
    return Lesson(heading.removeprefix("# "), text.strip(), tuple(setups[1:]), given.get("example"))
