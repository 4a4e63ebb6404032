"""The campaign file as text: parsed into settings, and rewritten with its comments kept."""

import datetime as dt
import difflib
import functools
import operator
import os
import re
import typing
from collections.abc import Iterable, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ValidationError
from tomlkit.exceptions import TOMLKitError

from fluxscale_app.campaign.settings import FORMAT, Settings
from fluxscale_app.campaign.settings.maps import RasterSettings
from fluxscale_app.core.errors import InputError, Problem, refuse
from fluxscale_app.core.files import write_text
from fluxscale_app.core.schema import advice, table_in

FILE_NAME = "campaign.toml"

_Location = tuple[int | str, ...]


def locate(path: Path | str) -> Path:
    """The campaign file that a file or folder name stands for."""
    if not isinstance(path, str | os.PathLike):
        fault = f"A campaign is opened by the path of its file, not from a {type(path).__name__}"
        remedy = "For tables that are in memory, call make_campaign(sites, observations, ...)."
        raise refuse(None, "", fault, remedy)
    path = Path(path).expanduser().absolute()
    return path / FILE_NAME if path.is_dir() else path


def read_text(path: Path) -> str:
    if path.suffix.lower() == ".zip":
        remedy = "Unpack it and give its folder, or open it in the window."
        raise refuse(path, "", "This is a zip file, not a campaign file", remedy)
    try:
        content = path.read_bytes()
    except OSError as error:
        remedy = f"Give a .toml file, or a folder that holds {FILE_NAME}."
        raise refuse(path, "", f"Cannot open the campaign ({error.strerror})", remedy) from error
    try:
        return content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise refuse(path, f"line {line}", "Not UTF-8 text", "Save the file as UTF-8.") from error


def read_settings(path: Path) -> Settings:
    return parse_settings(read_text(path), path)


def parse_settings(text: str, path: Path, needs_footprints: bool = True) -> Settings:
    """Settings from the text of the campaign file at ``path``."""
    try:
        data = tomlkit.parse(text).unwrap()
    except TOMLKitError as error:
        remedy = "Put text in quotes, give each key once, and write paths with forward slashes."
        place = f"line {line}" if (line := getattr(error, "line", None)) else ""
        raise refuse(path, place, f"Not valid TOML: {error}", remedy) from error
    if not needs_footprints:
        data.setdefault("footprints", {"model": "disc"})
    return validate(data, path, text)


def validate(data: Mapping[str, Any], path: Path, text: str = "") -> Settings:
    """Settings from nested dictionaries; ``text`` supplies line numbers for the messages."""
    version = data.get("format")
    if isinstance(version, int) and version > FORMAT:
        fault = f"This campaign has format {version}, newer than the {FORMAT} that is known here"
        raise refuse(path, "format", fault, "Upgrade Fluxscale to open it.")
    try:
        return Settings.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
        # A list whose entry is faulty is also reported as too short, which would mislead.
        parents = {fault["loc"][:n] for fault in faults for n in range(len(fault["loc"]))}
        problems = (
            _problem(f, path, text) for f in faults if f["loc"] not in parents or not f["loc"]
        )
        raise InputError(*problems) from None


def salvage(text: str) -> Settings | None:
    """The settings without their faulty keys, so that the rest can still be checked."""
    try:
        data: Any = tomlkit.parse(text).unwrap()
    except TOMLKitError:
        return None
    while True:
        try:
            return Settings.model_validate(data)
        except ValidationError as error:
            *path, key = error.errors()[0]["loc"] or ("",)
        try:
            table = functools.reduce(operator.getitem, path, data)
            if key == "format" and not path:
                return None
            del table[key]
        except (LookupError, TypeError):
            return None


def changed(settings: Settings, changes: Mapping[str, Any], path: Path) -> Settings:
    """``settings`` with nested ``changes`` merged in. ``None`` returns a key to its default."""
    return validate(merged(as_data(settings), changes), path)


def as_data(settings: BaseModel) -> dict[str, Any]:
    """The settings that differ from their defaults, as plain dictionaries and lists."""
    return _lists(settings.model_dump(exclude_defaults=True, exclude_none=True))


def as_table(value: Any) -> Any:
    """A raster's plain path as the table that it stands for; anything else as it is."""
    return {"file": value} if isinstance(value, str) else value


def render(settings: Settings, original: str = "") -> str:
    """The text of a campaign file: ``original``, edited only where ``settings`` differ."""
    document = tomlkit.parse(original)
    document.setdefault("format", FORMAT)
    before = as_data(parse_settings(original, Path(FILE_NAME))) if original.strip() else {}
    after = as_data(settings)
    for name, raster in after.get("rasters", {}).items():
        if isinstance(raster, dict):  # a table under its own heading would lose its place in line
            after["rasters"][name] = tomlkit.inline_table()
            after["rasters"][name].update(raster)
    _edit(document, before, after)
    rasters = document.get("rasters", {})
    if list(rasters) != list(settings.rasters):  # the first one sets the lattice
        for name in settings.rasters:
            rasters[name] = rasters.pop(name)
    return tomlkit.dumps(document)


def save(path: Path, settings: Settings, original: str = "") -> str:
    """Write the campaign file atomically, and return its new text."""
    text = render(settings, original)
    write_text(path, text)
    return text


def suggestion(name: str, known: Iterable[str]) -> str:
    """A remedy that offers the nearest known name, or else all of them."""
    by_lower = {option.lower(): option for option in known}
    if nearest := difflib.get_close_matches(name.lower(), by_lower, n=1):
        return f'Did you mean "{by_lower[nearest[0]]}"?'
    return f"Use one of: {', '.join(by_lower.values())}."


def _lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _lists(item) for key, item in value.items()}
    return [_lists(item) for item in value] if isinstance(value, tuple | list) else value


def merged(data: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """``data`` with nested ``changes``. A key that is changed to ``None`` is taken out."""
    both = dict(data)
    for key, value in changes.items():
        if value is None:
            both.pop(key, None)
        elif isinstance(value, Mapping):
            inner = as_table(both.get(key, {}))
            both[key] = merged(inner, value) if isinstance(inner, Mapping) else value
        else:
            both[key] = value
    return both


def _edit(table: MutableMapping[str, Any], before: dict[str, Any], after: dict[str, Any]) -> None:
    for key in [*after, *(key for key in before if key not in after)]:
        old, new, present = before.get(key), after.get(key), table.get(key)
        if old == new:
            continue
        if isinstance(present, MutableMapping) and (new is not None or "file" not in present):
            _edit(present, as_table(old or {}), as_table(new or {}))
            if new is None and not present and "#" not in present.as_string():  # type: ignore[attr-defined]
                del table[key]
        elif new is None:
            del table[key]
        elif _are_tables(old) and _are_tables(new) and present is not None:
            _edit_each(present, old, new)
        else:
            table[key] = new


def _are_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _edit_each(tables: Any, before: Any, after: Any) -> None:
    """Edit an array of tables so that the entries that stay keep their own comments."""
    matcher = difflib.SequenceMatcher(None, list(map(repr, before)), list(map(repr, after)), False)
    for _, start, end, new_start, new_end in reversed(matcher.get_opcodes()):
        paired = min(end - start, new_end - new_start)
        for step in range(paired):
            _edit(tables[start + step], before[start + step], after[new_start + step])
        for index in reversed(range(start + paired, end)):
            del tables[index]
        for entry in reversed(after[new_start + paired : new_end]):
            tables.insert(start + paired, entry)


def _problem(fault: Mapping[str, Any], path: Path, text: str) -> Problem:
    location, kind = fault["loc"], fault["type"]
    place = _place(location, text)
    if kind == "extra_forbidden":
        key = str(location[-1])
        return Problem(path, place, f'Unknown key "{key}"', suggestion(key, _keys(location[:-1])))
    if kind == "missing":
        remedy = "Add it to the campaign file." if text else "Add it to the settings."
        if location == ("footprints",) and not text:
            remedy = 'Give them, or a model for them, as in footprints={"model": "ffp"}.'
        return Problem(path, place, f'"{location[-1]}" is missing', remedy)
    if kind == "tuple_type":
        remedy = f"Write it as [...], or as [[{location[-1]}]] if it is a table."
        return Problem(path, place, "A list is expected", remedy)
    if kind == "model_type":
        return Problem(path, place, "A table is expected", f"Write it as [{location[-1]}].")
    given = "This" if isinstance(fault["input"], dict) else repr(fault["input"])
    if isinstance(fault["input"], dt.date | dt.time):
        given = fault["input"].isoformat()
    return Problem(path, place, f"{given} is not valid", advice(fault))


def _keys(location: _Location) -> list[str]:
    """The keys that the table at ``location`` accepts."""
    if location[:1] == ("rasters",):
        return list(RasterSettings.model_fields)
    section: Any = Settings
    keys = iter(part for part in location if isinstance(part, str))
    for key in keys:
        field = section.model_fields[key]
        section = table_in(field)
        if typing.get_origin(field.annotation) is dict:
            next(keys)  # the user's own name for a table
    return list(section.model_fields)


def _place(location: _Location, text: str) -> str:
    keys = [part for part in location if isinstance(part, str)]
    dotted = ".".join(keys)
    entry = next((part for part in location if isinstance(part, int)), 0)
    table, repeats = "", -1
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*(\[+)\s*([^\]]+?)\s*\]", line):
            table = name = header[2]
            repeats += header[1] == "[[" and dotted.startswith(table)
        elif assignment := re.match(r'\s*"?([^="#]+?)"?\s*=', line):
            name = f"{table}.{assignment[1]}".lstrip(".")
        else:
            continue
        if name == dotted and repeats in (-1, entry):
            return f"line {number} ({dotted})"
    return dotted
