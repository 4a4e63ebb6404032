"""A sandbox setup as a small TOML file, with the keys that a lesson's header has."""

import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomlkit

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import write_text
from fluxscale_app.teaching.setup import (
    FEWEST_TOWERS,
    LIMITS,
    MOST_TOWERS,
    PATH_NAME,
    SIDE,
    STABILITIES,
    UP_TO,
    Setup,
    Tower,
)

_HEADING = "# A setup for Fluxscale's sandbox. Towers are in metres from the south-west corner.\n"
_SAVED_BY_US = "Choose a file that “Save the setup” wrote."


def save_setup(setup: Setup, path: Path) -> None:
    """Write ``setup`` so that ``read_setup`` gives it back."""
    values = asdict(setup) | {"towers": {name: place for name, *place in setup.towers}}
    write_text(path, _HEADING + tomlkit.dumps(values))


def read_setup(path: Path) -> Setup:
    """The setup in a file. It is refused unless the sandbox's controls can show it."""
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise refuse(path, "", "The file cannot be read as a setup", _SAVED_BY_US) from error
    if not isinstance(towers := values.pop("towers", None), dict):
        raise refuse(path, "", "The file holds no sandbox setup", _SAVED_BY_US)
    for key, value in values.items():
        if remedy := _remedy(key, value):
            raise refuse(path, key, f"{value!r} is not valid", remedy)
    if not FEWEST_TOWERS <= len(towers) <= MOST_TOWERS:
        remedy = f"Give from {FEWEST_TOWERS} to {MOST_TOWERS}."
        raise refuse(path, "towers", f"The number of towers is {len(towers)}", remedy)
    return Setup(tuple(_tower(name, place, path) for name, place in towers.items()), **values)


def _remedy(key: str, value: Any) -> str:
    """What to do about a value; empty if it is sound."""
    if key in LIMITS:
        low, high = LIMITS[key]
        is_sound = type(value) is int and low <= value <= high
        return "" if is_sound else f"Give a whole number from {low} to {high}."
    if words := {"stability": list(STABILITIES), "up_to": list(UP_TO)}.get(key):
        return "" if value in words else f"Give one of: {', '.join(words)}."
    if key in ("predictors", "ndvi"):
        return "" if isinstance(value, bool) else "Give true or false."
    return "The sandbox has no such control. Remove this line."


def _tower(name: str, place: Any, path: Path) -> Tower:
    is_pair = isinstance(place, list) and len(place) == 2
    if not (is_pair and all(type(each) in (int, float) and 0 <= each <= SIDE for each in place)):
        remedy = f"Give two numbers from 0 to {SIDE:.0f}."
        raise refuse(path, f"tower {name}", "Its place is not on the map", remedy)
    if not name.isalnum() or name.upper() == PATH_NAME:
        remedy = f"Use letters and digits only, and leave {PATH_NAME} to the scintillometer."
        raise refuse(path, f"tower {name}", "This name cannot be used", remedy)
    return Tower(name, *map(float, place))
