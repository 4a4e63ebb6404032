"""The lessons in resources/lessons: Markdown under a TOML header of setups or an example."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

from fluxscale_app.campaign.drafting.names import natural_order
from fluxscale_app.core.bundled import RESOURCES
from fluxscale_app.teaching.setup import IN_THE_FIELDS, Setup, Tower

_FENCE = "+++\n"


@dataclass(frozen=True)
class Lesson:
    """The links in ``text`` are listed in docs/teaching.md."""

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
