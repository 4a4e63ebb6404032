"""What file names tell: their time, their site, and the pattern that several of them share."""

import datetime as dt
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from fluxscale_app.core.files import safe_name
from fluxscale_app.formats.tables.archives import bare_name

_YEAR = r"(?<!\d)(?P<Y>(?:19|20)\d\d)"
_DATES = (
    _YEAR + r"(?P<mark>[-_./]?)(?P<m>\d\d)(?P=mark)(?P<d>\d\d)",
    _YEAR + r"[-_./]?(?P<j>\d{3})",
)
_CLOCKS = (r"[T_ .-]?(?P<H>\d\d)[-_.h]?(?P<M>\d\d)(?:[-_.]?(?P<S>\d\d))?", r"T?(?P<H>\d\d)", "")
_SPELLINGS = [re.compile(rf"{date}{clock}(?!\d)") for date in _DATES for clock in _CLOCKS]
_NOT_A_SITE = re.compile(
    r"eddypro|full|output|adv|exp|toa5|tob1|amf|flx|base(-badm)?|fullset|hh|flux(es|net)?|data"
    r"|footprints?|ffp|fp|(19|20)\d\d(-\d+)?|\*",
    re.IGNORECASE,
)
_FOLDERS_SEARCHED = 2


class TimeInName(NamedTuple):
    """A time in a name: where it stands, and its ``strftime`` format."""

    start: int
    end: int
    time: dt.datetime
    format: str


def relative(path: Path, folder: Path) -> str:
    """How a campaign file in ``folder`` names ``path``: in full if the two share no folder."""
    path, folder = (Path(os.path.normpath(each.absolute())) for each in (path, folder))
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def unused(path: Path) -> Path:
    """``path``, numbered if a file has that name already."""
    free, number = path, 1
    while free.exists():
        number += 1
        free = path.with_stem(f"{path.stem}-{number}")
    return free


def natural_order(name: str) -> list[str | int]:
    """A key that sorts EC2 before EC10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name))]


def stamps(name: str) -> list[TimeInName]:
    """The year-first times in a name, from left to right."""
    found: list[TimeInName] = []
    for stamp in _readings(name):
        if all(stamp.end <= other.start or other.end <= stamp.start for other in found):
            found.append(stamp)
    return sorted(found)


def without_times(name: str) -> str:
    """``name`` with a ``*`` for each time in it."""
    for stamp in reversed(stamps(name)):
        name = f"{name[: stamp.start]}*{name[stamp.end :]}"
    return name


def with_time_field(name: str, *, date_only: bool = False) -> str:
    """``name`` with ``{time:...}`` for its time, also where a folder repeats the date."""
    found = stamps(name)
    in_file = [stamp for stamp in found if stamp.end > name.rfind("/")]
    for stamp in reversed(found):
        if stamp.time.date() == (in_file or found[::-1])[0].time.date():
            spelt = re.sub(r"[^dj]*%H.*", "", stamp.format) if date_only else stamp.format
            end = stamp.start + len(stamp.time.strftime(spelt))
            name = f"{name[: stamp.start]}{{time:{spelt}}}{name[end:]}"
    return name


def site_in(name: str, sites: Collection[str]) -> str | None:
    """The one site that ``name`` holds as a word."""
    timeless = without_times(name)
    found = [site for site in sites if site and _word(site).search(timeless)]
    longest = max(found, key=len, default=None)
    return longest if longest and all(site in longest for site in found) else None


def site_of(path: Path, sites: Collection[str]) -> str | None:
    """The site in a file's name, or else in the name of a folder just above it."""
    names = (bare_name(path.name), *(folder.name for folder in path.parents[:_FOLDERS_SEARCHED]))
    return next(filter(None, (site_in(name, sites) for name in names)), None)


def with_site_field(name: str, site: str, field: str = "{site}") -> str:
    parts = re.split(r"(\{[^{}]*\})", name)
    return "".join(part if part[:1] == "{" else _word(site).sub(field, part) for part in parts)


def guess_sites(paths: Sequence[Path]) -> dict[Path, str]:
    """A site for each file: the words that set its name, or else its folder, apart."""
    for level in range(_FOLDERS_SEARCHED + 1):
        texts = [path.parts[-1 - level :][0] if level else bare_name(path.name) for path in paths]
        shared = set(_words(texts[0])).intersection(*map(_words, texts))
        own = [_first_words(text, shared) for text in texts]
        if all(own):
            return dict(zip(paths, own, strict=True))
    stems = {path: bare_name(path.name) for path in paths}
    return {path: _first_words(stem, ()) or stem for path, stem in stems.items()}


def shared_glob(names: Collection[str]) -> str | None:
    """The names with ``*`` where they differ; None unless they lie equally deep."""
    if len(set(names)) > 1:
        names = [without_times(name) for name in names]
    levels = [name.split("/") for name in names]
    if len(set(map(len, levels))) > 1:
        return None
    return "/".join(_shared_part(set(parts)) for parts in zip(*levels, strict=True))


def _shared_part(names: set[str]) -> str:
    if len(names) == 1:
        return min(names)
    pieces = [re.split(r"([-_. ])", name) for name in names]
    head = _shared_start(pieces)
    tail = _shared_start([each[len(head) :][::-1] for each in pieces])[::-1]
    return re.sub(r"\*+", "*", "".join([*head, "*", *tail]))


def _shared_start(lists: list[list[str]]) -> list[str]:
    columns = list(zip(*lists, strict=False))
    count = next((at for at, column in enumerate(columns) if len(set(column)) > 1), len(columns))
    return lists[0][:count]


def _readings(name: str) -> Iterator[TimeInName]:
    """Every way to read a time out of ``name``, the fullest first."""
    for match in (match for spelling in _SPELLINGS for match in spelling.finditer(name)):
        spelt = match[0]
        for code in "SMHjdmY":
            if match.groupdict().get(code):
                start, end = (at - match.start() for at in match.span(code))
                spelt = f"{spelt[:start]}%{code}{spelt[end:]}"
        try:
            time = dt.datetime.strptime(match[0], spelt)
        except ValueError:
            continue
        if time.strftime(spelt) == match[0]:
            yield TimeInName(*match.span(), time, spelt)


def _word(site: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_]){re.escape(safe_name(site))}(?![^\W_])")


def _first_words(name: str, shared: Collection[str]) -> str:
    """The first word that is not shared, with the number that follows it: ``tower_7``."""
    own = [word for word in _words(name) if word not in shared]
    if not own:
        return ""
    numbered = own[1:] and own[1].isdigit() and re.search(f"{re.escape(own[0])}.{own[1]}", name)
    return numbered[0] if numbered else own[0]


def _words(name: str) -> list[str]:
    words = (word.strip("-") for word in re.split(r"[_ .*]+", without_times(name)))
    return [word for word in words if word and not _NOT_A_SITE.fullmatch(word)]
