"""Tables of settings, and the one description of each setting.

The window's forms, the commands' help and the check of the manual all draw on ``describe``.
"""

import difflib
import types
import typing
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NoReturn, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic.fields import FieldInfo

from fluxscale_app.core.errors import InputError, Problem

_LIMITS = ("gt", "ge", "lt", "le")


class _FixedDict(dict[Any, Any]):
    """A setting with keys of the user's own, which cannot be edited in place either."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Settings cannot be changed in place. Use with_settings.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[Any, Any]]]:
        return type(self), (dict(self),)


class Section(BaseModel):
    """Immutable settings that refuse unknown keys and numbers that are not finite."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    def model_post_init(self, _: Any, /) -> None:
        values = vars(self)
        values.update({key: _FixedDict(v) for key, v in values.items() if isinstance(v, dict)})

    @field_validator("*", mode="wrap")
    @classmethod
    def _no_boolean_as_number(cls, given: Any, validate: Callable[[Any], Any]) -> Any:
        """Pydantic would take true for 1."""
        value = validate(given)
        items = given if isinstance(given, list | tuple) else [given]
        if not isinstance(value, bool) and any(isinstance(item, bool) for item in items):
            raise ValueError("give a number, not true or false")
        return value

    @classmethod
    def checked(cls, values: Mapping[str, Any]) -> Self:
        """The settings, or an ``InputError`` that names each bad one."""
        try:
            return cls(**values)
        except ValidationError as error:
            raise InputError(*map(cls._problem, error.errors())) from None

    @classmethod
    def _problem(cls, fault: Mapping[str, Any]) -> Problem:
        name = str(fault["loc"][0]) if fault["loc"] else ""
        if fault["type"] == "extra_forbidden":
            nearest = difflib.get_close_matches(name, list(cls.model_fields), 1, 0)[0]
            return Problem(None, name, "There is no such option", f"Did you mean {nearest}?")
        return Problem(None, name and f"`{name}`", f"{fault['input']} is not valid", advice(fault))


@dataclass(frozen=True, eq=False)
class Setting:
    """What a user is told about one setting.

    Attributes
    ----------
    label, help, unit
        The name of its control, a sentence or two about it, and the unit of a number.
    blank
        What holds when it is left out. For rows, the text of the button that adds one.
    choices
        The label of each value. The values of a ``Literal`` are their own labels by default.
    offers
        Suggestions for free text, or the name of a list of them in a file's preview. A mapping
        gives each one's full name.
    parts
        The columns of a setting that holds rows. A list of tables has its own fields as columns.
    explained
        Whether the help stands in the form, and not only in a tooltip.
    file
        What a downscaling input holds, which decides how the window lets the user choose it.
    flag, metavar
        The command's option and the name of its value, where they do not follow from the rest.
    name, kind, optional, default
        The field's name, its type without ``None``, whether it may be ``None``, and its default,
        which is ``...`` if it is required. ``describe`` fills them in.
    """

    label: str
    help: str = ""
    unit: str = ""
    blank: str = ""
    choices: Mapping[Any, str] = field(default_factory=dict)
    offers: str | Sequence[str] | Mapping[str, str] = ()
    parts: Sequence["Setting"] = ()
    explained: bool = False
    file: Literal["grid", "table"] | None = None
    flag: str = ""
    metavar: str = ""
    name: str = ""
    kind: Any = str
    optional: bool = True
    default: Any = ...


def setting(default: Any, label: str, help: str = "", **more: Any) -> Any:
    """A field of a ``Section``, with its description.

    Parameters
    ----------
    default
        The value when the setting is left out, or ``...`` if it is required.
    label, help, **more
        The attributes of ``Setting``, and the limits ``gt``, ``ge``, ``lt`` and ``le``.
        ``choices`` may be a function, for a table that cannot be imported yet.

    Examples
    --------
    >>> class Disc(Section):
    ...     radius: float = setting(100.0, "Radius", "Of the disc.", unit="m", gt=0)
    >>> describe(Disc)["radius"].unit
    'm'
    """
    described = Field(default, **{name: more.pop(name) for name in _LIMITS if name in more})
    described.metadata.append(Setting(label, help, default=default, **more))
    return described


def one_of(names: Collection[str]) -> AfterValidator:
    """Annotate a text with this to refuse any but ``names``."""

    def known(name: str) -> str:
        if name not in names:
            raise ValueError(f"use one of {', '.join(names)}")
        return name

    return AfterValidator(known)


def describe(section: type[Section], prefix: str = "") -> dict[str, Setting]:
    """Every setting of ``section`` and of the tables within it, by its dotted key."""
    found: dict[str, Setting] = {}
    for name, info in section.model_fields.items():
        given = next((each for each in info.metadata if isinstance(each, Setting)), None)
        if given is None and (table := table_in(info)):
            found |= describe(table, f"{prefix}{name}.")
        else:
            found[prefix + name] = _completed(given or Setting(name), name, info)
    return found


def table_in(info: FieldInfo) -> type[Section] | None:
    """The table, or the kind of tables, that a field holds."""
    kinds: tuple[Any, ...] = (info.annotation, *typing.get_args(info.annotation))
    return next((kind for kind in kinds if hasattr(kind, "model_fields")), None)


def labels(*sections: type[Section]) -> dict[str, str]:
    """What the window and the report call each setting, for ``errors.worded``.

    A label that several tables share is followed by its table, as in “Files” (footprints).
    """
    named = {key: each.label for section in sections for key, each in describe(section).items()}
    uses = Counter(named.values())
    return {
        key: f"“{label}”" + (f" ({key.split('.')[-2]})" if uses[label] > 1 and "." in key else "")
        for key, label in named.items()
    }


def advice(fault: Mapping[str, Any]) -> str:
    """One of pydantic's complaints, as a sentence."""
    if fault["type"].startswith("date_"):
        return "Give a day with no time, such as 2012-06-01."
    text = fault["msg"].removeprefix("Value error, ").replace("Input should", "It should")
    return f"{text[0].upper()}{text[1:]}".rstrip(".") + "."


def _completed(given: Setting, name: str, info: FieldInfo) -> Setting:
    kind, kinds = info.annotation, typing.get_args(info.annotation)
    optional = types.NoneType in kinds
    kind = kinds[0] if optional else kind
    choices = given.choices() if callable(given.choices) else given.choices
    if not choices and typing.get_origin(kind) is Literal:
        choices = {value: str(value) for value in typing.get_args(kind)}
    table = table_in(info)
    parts = given.parts or (tuple(describe(table).values()) if table else ())
    return replace(given, name=name, kind=kind, optional=optional, choices=choices, parts=parts)
