"""File patterns such as ``footprints/{site}_{time:%Y%m%d%H%M}.tif``."""

import datetime as dt
import os
import re
from pathlib import Path

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import safe_name

_FIELD = re.compile(r"\{([^{}:]*)(?::([^{}]*))?\}")
_DEFAULT_TIME = "%Y%m%d%H%M"


def fields(pattern: str) -> set[str]:
    """Which of ``site`` and ``time`` the pattern holds."""
    found = {match[1] for match in _FIELD.finditer(pattern)}
    if unknown := found - {"site", "time"}:
        remedy = "A path can hold {site} and {time:%Y%m%d%H%M}."
        raise refuse(None, pattern, f"Unknown field {{{min(unknown)}}}", remedy)
    return found


def fill(folder: Path, pattern: str, *, site: str = "", time: dt.datetime | None = None) -> Path:
    """The path that a pattern gives for one site and time. Either slash separates folders."""

    def value(match: re.Match[str]) -> str:
        if match[1] == "site":
            return safe_name(site)
        return match[0] if time is None else time.strftime(match[2] or _DEFAULT_TIME)

    fields(pattern)
    return located(folder, _FIELD.sub(value, pattern))


def located(folder: Path, name: str) -> Path:
    """Where a path in the campaign file leads, with any fields left as they are."""
    name = name.replace("\\", "/")
    return folder / os.path.expanduser(name)  # noqa: PTH111 (Path's raises for ~sites.csv)
