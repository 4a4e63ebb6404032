"""Times as people and loggers spell them, and time zones."""

import datetime as dt
import re
import unicodedata
import zoneinfo
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats import zone_names

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH, _UNIX_EPOCH = dt.datetime(1899, 12, 30), dt.datetime(1970, 1, 1)
YEARS = range(1900, 2200)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?([0-5]\d)|[.,](0|5|75))?")
_ISO = re.compile(r"(?:19|20)\d\d-\d\d-\d\d[ T](?:[01]\d|2[0-3]):\d\d(?::\d\d)?", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[t _]?(\d\d)(\d\d)(\d\d)?)?(?:[.,]0+)?(z|[+-].+)?")
_CLOCK = re.compile(
    r"(?:(?<=\d)t|[ ,_]+|^)(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap](?=\.?m))?(?:\.?m\.?)?"
    r" ?(z|utc|gmt|(?:utc|gmt)?[+-][\d:]+)?$"
)
_NAMED_ZONE = re.compile(rf"\s*[(\[]?({zone_names.NAME.pattern})[)\]]?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DATE = re.compile(r"(\d+|[a-z]+)[-/., ]+(\d+|[a-z]+)[-/., ]+(\d+)\.?")


@dataclass(frozen=True)
class Times:
    """Clock times, and their zone if the texts state one."""

    values: pd.Series
    zone: dt.tzinfo | None


@dataclass(frozen=True)
class _Spelling:
    """One text: the moment that it names under each date order that fits, and its offset."""

    moments: dict[str, dt.datetime]
    offset: dt.timedelta | None = None


def parse_zone(text: str, file: Path | str | None = None) -> dt.tzinfo:
    """The zone for ``"+08:00"``, ``"UTC"`` or a name such as ``"Asia/Shanghai"``."""
    with suppress(ValueError):
        return dt.timezone(_offset(text.strip().lower()))
    try:
        return zoneinfo.ZoneInfo(text.strip())
    except (KeyError, ValueError, OSError):
        name = text.strip()
        if len(offsets := zone_names.offsets_of(name)) == 1:
            return dt.timezone(_offset(offsets[0]))
        fault = zone_names.ambiguity(name) if offsets else f"Unknown time zone {text!r}"
        remedy = 'Write it as "+08:00", "UTC" or "Asia/Shanghai".'
        raise refuse(file, "timezone", fault, remedy) from None


def parse_times(
    texts: pd.Series,
    path: Path,
    date_order: str | None = None,
    *,
    stated: dt.tzinfo | None = None,
    hint: dt.tzinfo | None = None,
) -> Times:
    """Parse a column of texts indexed by line. Offsets are all brought to the first one.

    An ambiguous abbreviation, such as CST, gives way to a ``stated`` zone. Otherwise it must fit
    the ``hint``.
    """
    codes, distinct = pd.factorize(texts.to_numpy())
    lines = texts.index[np.unique(codes, return_index=True)[1]]
    moments, zone = _parse_iso(distinct), None
    if moments is None:
        plain, region = _without_zone_names(distinct, lines, path, stated, hint)
        again, unique = pd.factorize(plain)
        firsts = lines[np.unique(again, return_index=True)[1]]
        moments, zone = _parse_any(dict(zip(unique, firsts, strict=True)), path, date_order)
        moments, zone = moments[again], zone or region
    return Times(pd.Series(moments.astype("datetime64[ns]")[codes], texts.index, name="time"), zone)


def date_orders(texts: pd.Series) -> set[str]:
    """The orders of day, month and year that fit every text that spells a time."""
    days = {re.sub(r"\s+\d\d?:\d\d.*", "", text) for text in texts.unique()}
    fits = filter(None, (set(_spelling(text).moments) for text in days))
    return {"dmy", "mdy", "ymd"}.intersection(*fits)


def _without_zone_names(
    texts: np.ndarray, lines: pd.Index, path: Path, stated: dt.tzinfo | None, hint: dt.tzinfo | None
) -> tuple[np.ndarray, dt.tzinfo | None]:
    """The texts with offsets for abbreviations, and the zone if they give its full name."""
    found = [_NAMED_ZONE.search(text) if text[-1:] > "9" or ")" in text else None for text in texts]
    names = {match[1]: line for match, line in zip(found, lines, strict=True) if match}
    if not names:
        return texts, None
    region = zone_names.region_of(names)
    zone = parse_zone(region, path) if region else None
    endings = {}
    for name, line in names.items():
        offsets = zone_names.offsets_of(name, zone or stated or hint)
        if len(offsets) > 1 and not stated:
            remedy = "Set `timezone` to the one that is meant, or write the offset in its place."
            raise refuse(path, f"line {line}", zone_names.ambiguity(name), remedy)
        if not offsets and not zone:
            fault = f"The times name several zones, such as {name}"
            raise refuse(path, f"line {line}", fault, "Write each time with its offset.")
        endings[name] = offsets[0] if len(offsets) == 1 else ""
    plain = [
        text[: match.start()] + endings[match[1]] if match else text
        for text, match in zip(texts, found, strict=True)
    ]
    return np.array(plain, object), zone


def join_times(dates: pd.Series, clocks: pd.Series) -> pd.Series:
    """Texts of dates and of times of day as one. A spreadsheet gives its dates a midnight."""
    return dates.str.replace(r"[ T]0?0:00(:00)?$", "", regex=True) + " " + clocks


def convert_zone(times: pd.Series, source: dt.tzinfo, target: dt.tzinfo, path: Path) -> pd.Series:
    """Clock times in ``source``, indexed by line, as clock times in ``target``."""
    if source == target:
        return times
    aware = times.dt.tz_localize(source, ambiguous="NaT", nonexistent="NaT")
    if (unclear := aware.isna().to_numpy()).any():
        fault = f"In {source} the clocks change at {times[unclear].iloc[0]:%Y-%m-%d %H:%M}"
        remedy = "Write the times with their offsets, such as 2021-10-31 02:30+02:00."
        raise refuse(path, f"line {times.index[unclear][0]}", fault, remedy)
    return aware.dt.tz_convert(target).dt.tz_localize(None)


def is_time(text: str) -> bool:
    """Whether the text spells a date, and is not just a number that could be one."""
    text = _NAMED_ZONE.sub("", text)
    return bool(_spelling(text).moments) and not re.fullmatch(r"[\d.,]{1,11}", text)


def is_date_only(text: str) -> bool:
    """Whether a text that spells a time gives no time of day."""
    return not re.search(r"\d[:h]\d\d|\d{9}|\d{8}[t _]\d{4}|^\d{5}[.,]", text, re.IGNORECASE)


def _parse_iso(texts: np.ndarray) -> np.ndarray | None:
    """The quick way, for the usual spelling."""
    try:
        return texts.astype("datetime64[s]") if all(map(_ISO.fullmatch, texts)) else None
    except ValueError:
        return None


def _parse_any(
    lines: dict[str, int], path: Path, date_order: str | None
) -> tuple[np.ndarray, dt.tzinfo | None]:
    _refuse_short_years(lines, path)
    spellings = {text: _spelling(text) for text in lines}
    orders = [date_order] if date_order else ["dmy", "mdy", "ymd"]
    for text, spelling in spellings.items():
        orders = [order for order in orders if order in spelling.moments]
        if not orders:
            raise _unreadable(text, spelling, path, lines[text])
    for text, spelling in spellings.items():
        if len(readings := {spelling.moments[order] for order in orders}) > 1:
            dates = " or ".join(f"{moment.day} {moment:%B %Y}" for moment in sorted(readings))
            settings = " or ".join(f'"{order}"' for order in orders)
            fault = f"The date {text!r} is ambiguous: {dates}"
            raise refuse(path, f"line {lines[text]}", fault, f"Set `date_order` to {settings}.")
    moments = pd.DatetimeIndex([spelling.moments[orders[0]] for spelling in spellings.values()])
    offsets = pd.to_timedelta([spelling.offset for spelling in spellings.values()])
    if offsets.isna().all():
        return moments.to_numpy(), None
    if offsets.hasnans:
        text = list(lines)[offsets.isna().argmax()]
        fault = f"{text!r} has no time zone, though other times have one"
        raise refuse(path, f"line {lines[text]}", fault, "Write all the times the same way.")
    spans = -offsets - (moments - moments.normalize())
    if offsets.nunique() > 1 and spans.nunique() == 1:  # 12:00-12:30 is no time zone.
        text, line = next(iter(lines.items()))
        remedy = "Give the start alone, or the start and the end in two columns."
        raise refuse(path, f"line {line}", f"{text!r} is a span of time", remedy)
    return (moments - offsets + offsets[0]).to_numpy(), dt.timezone(offsets[0].to_pytimedelta())


def _refuse_short_years(lines: dict[str, int], path: Path) -> None:
    """1207101230 is 10 July 2012 to some loggers, but 2 April 2008 as seconds since 1970."""
    if not all(re.fullmatch(r"1\d{9}", text) and _spelling(f"20{text}").moments for text in lines):
        return
    for text in (text for text in lines if int(text) % 60):
        fault = f"{text} may be a date with a short year, or seconds since 1970"
        raise refuse(path, f"line {lines[text]}", fault, "Write times like 2012-07-10 12:30.")


def _unreadable(text: str, spelling: _Spelling, path: Path, line: int) -> Exception:
    remedy = "Write times like 2012-07-10 12:30."
    if not text:
        fault, remedy = "The row has no time", "Fill it in, or delete the row."
    elif spelling.moments:
        fault = (
            f"{text!r} does not have the order of day and month of the rows above, or `date_order`"
        )
    elif re.fullmatch(r"\d[.,]\d+E\+?\d+", text, re.IGNORECASE):
        fault = f"A spreadsheet has rounded the time to {text}"
        remedy = "Use the original file, or format the column as a whole number before saving."
    else:
        fault = f"{text[:40]!r} is not a date and time"
    return refuse(path, f"line {line}", fault, remedy)


def _spelling(text: str) -> _Spelling:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().lstrip("'").split())
    try:
        return _from_digits(text) or _from_words(text)
    except (ValueError, OverflowError):
        return _Spelling({})


def _from_digits(text: str) -> _Spelling | None:
    """201207101230, a spreadsheet's count of days, or seconds since 1970."""
    if re.fullmatch(r"1[0-8]\d{8}", text):
        return _Spelling(_any_order(_UNIX_EPOCH + dt.timedelta(seconds=int(text))), dt.timedelta())
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        seconds = round(float(text.replace(",", ".")) * 86400)
        # Five decimals of a day are good to a second, so a near miss is the whole minute.
        seconds = round(seconds / 60) * 60 if (seconds + 5) % 60 <= 10 else seconds
        return _Spelling(_any_order(_EXCEL_EPOCH + dt.timedelta(seconds=seconds)))
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
        moment = _day(year, month, day) + _clock(hour, minute, second)
        return _Spelling(_any_order(moment), _offset(match[7]) if match[7] else None)
    return None


def _from_words(text: str) -> _Spelling:
    text = re.sub(r"[年月]", "-", _WEEKDAY.sub("", text)).replace("日", " ").replace(" at ", " ")
    clock, offset = dt.timedelta(), None
    if match := _CLOCK.search(text):
        hour = int(match[1])
        if match[4] and hour <= 12:
            hour = hour % 12 + 12 * (match[4] == "p")
        clock = _clock(hour, int(match[2]), float((match[3] or "0").replace(",", ".")))
        offset = _offset(match[5]) if match[5] else None
        text = text[: match.start()]
    return _Spelling({order: day + clock for order, day in _days(text.strip()).items()}, offset)


def _days(text: str) -> dict[str, dt.datetime]:
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)
    text = re.sub(r"^(\d\d?)([a-z]{3})(\d+)$|^(\d{4})(\d\d)(\d\d)$", _with_dashes, text)
    if re.fullmatch(r"[2-6]\d{4}", text):
        return _any_order(_EXCEL_EPOCH + dt.timedelta(days=int(text)))
    if not (match := _DATE.fullmatch(text)):
        return {}
    first, second, third = match.groups()
    if first.isdigit() and len(first) == 4:
        return _any_order(_date(first, second, third))
    if first.isalpha() or second.isalpha():
        month, day = (first, second) if first.isalpha() else (second, first)
        return _any_order(_date(third, month, day))
    orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
    if len(first) == len(second) == len(third) == 2:
        orders["ymd"] = (first, second, third)
    possible = {}
    for order, parts in orders.items():
        with suppress(ValueError):
            possible[order] = _date(*parts)
    return possible


def _with_dashes(match: re.Match[str]) -> str:
    return "-".join(filter(None, match.groups()))


def _any_order(moment: dt.datetime) -> dict[str, dt.datetime]:
    return dict.fromkeys(("dmy", "mdy", "ymd"), moment)


def _date(year: str, month: str, day: str) -> dt.datetime:
    century = 0 if len(year) != 2 else 2000 if int(year) < 70 else 1900
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return _day(century + int(year), number, int(day))


def _day(year: int, month: int, day: int) -> dt.datetime:
    if year not in YEARS:
        raise ValueError(year)
    return dt.datetime(year, month, day)


def _clock(hour: int, minute: int, second: float) -> dt.timedelta:
    clock = dt.timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 60 or clock > dt.timedelta(hours=24):  # Loggers write 24:00.
        raise ValueError(clock)
    return clock


def _offset(text: str) -> dt.timedelta:
    if text in ("z", "utc", "gmt"):
        return dt.timedelta()
    match = _OFFSET.fullmatch(text)
    if not match or int(match[2]) > 14:
        raise ValueError(text)
    hours = float(f"{match[2]}.{match[4] or 0}")
    return int(match[1] + "1") * dt.timedelta(hours=hours, minutes=int(match[3] or 0))
