"""Lets a run take a DataArray for any grid, and a DataFrame for stations."""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

from fluxscale_app.core.errors import refuse
from fluxscale_app.formats import objects

Given = Any
"""A path or an object, or a dictionary of one as ``file`` and of how to read it."""

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")

_GRIDS = ("coarse", "covariates", "truth", "proxy", "collocate", "mask")


def takes_objects(run: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    """``run`` gets a file for each object, which lasts until it returns."""
    positions = list(inspect.signature(run).parameters)

    @functools.wraps(run)
    def with_files(*given: Any, **named: Any) -> Outcome:
        held = list[objects.Held]()
        ordered = [
            _as_paths(value, key, held) for key, value in zip(positions, given, strict=False)
        ]
        named = {key: _as_paths(value, key, held) for key, value in named.items()}
        with objects.in_terms_of_objects():
            return run(*ordered, **named)

    return with_files


def _as_paths(value: Any, key: str, held: list[objects.Held]) -> Any:
    if key == "covariates":
        value = objects.by_variable(value)
        if objects.is_object(value):
            raise refuse(None, key, "The grid has no name", 'Write it as {"NDVI": grid}.')
    if objects.is_object(value):
        objects.require(value, key, grid=key.startswith(_GRIDS))
        held.append(objects.hold(value, key.removesuffix(".file")))
        return held[-1].path
    if isinstance(value, np.ndarray) and value.ndim > 1 and key.startswith(_GRIDS):
        remedy = "Give a DataArray with the coordinates x and y, or a file."
        raise refuse(None, key, "An array does not say where its cells lie", remedy)
    if isinstance(value, Mapping):
        return {name: _as_paths(item, f"{key}.{name}", held) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_paths(item, f"{key}[{n}]", held) for n, item in enumerate(value)]
    return value
