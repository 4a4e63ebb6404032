"""Bounds on the variable: refusing those that cannot hold, and suggesting those that might."""

import numpy as np

from fluxscale_app.core.errors import Problem, ProblemList
from fluxscale_app.core.notes import Note
from fluxscale_app.downscaling.inputs import Inputs
from fluxscale_app.downscaling.result import Layer, layer_label
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.lattice import Window

_ROUNDING = 1e-6  # a file in single precision holds 0.6 as 0.60000002


def within_bounds(values: Floats, window: Window, inputs: Inputs, layer: int) -> Floats:
    """The coarse values. One beyond a bound is refused, since no fine cells could average to it."""
    bounds, scene, problems = inputs.options.bounds, inputs.coarse, ProblemList()
    for name, bound, side, sign in (
        ("lower", bounds.lower, "below", -1),
        ("upper", bounds.upper, "above", 1),
    ):
        excess = np.nan_to_num(sign * (values - bound), nan=-np.inf)
        if not (count := np.count_nonzero(excess > _ROUNDING * abs(bound))):
            continue
        row, column = np.unravel_index(excess.argmax(), excess.shape)
        place = f"row {window.row + row + 1}, column {window.column + column + 1}"
        if len(scene.times) > 1:
            place = f"{layer_label(layer, scene.times[layer])}, {place}"
        others = f" ({count:,} values are)" if count > 1 else ""
        value = f"{values[row, column]:.7g}" + ", after removing the bias," * bool(inputs.bias)
        fault = (
            f"The value {value} is {side} the {name} bound of {bound:g}{others}. Fine cells "
            "within the bounds cannot average to it"
        )
        remedy = f"Change `{name}`, or give `missing` if this value marks a gap."
        problems.append(Problem(scene.path, place, fault, remedy))
    problems.raise_any()
    return bounds.clip(values)


def suggested_bounds(layers: list[Layer], inputs: Inputs) -> list[Note]:
    """A note for each usual limit that all the coarse values respect, and some fine ones do not."""
    least = min(layer.block_values.min() for layer in layers)
    greatest = max(layer.block_values.max() for layer in layers)
    low, high = min(x.extremes[0] for x in layers), max(x.extremes[1] for x in layers)
    slack = _ROUNDING * max(abs(least), abs(greatest))
    is_index = least >= -1 and greatest <= 1
    lower = 0 if least >= 0 else -1 if is_index else -np.inf
    upper = 1 if is_index else 100 if least >= 0 and greatest <= 100 else np.inf
    passed = {
        ("lower", "below", lower): low < lower - slack and inputs.options.lower is None,
        ("upper", "above", upper): high > upper + slack and inputs.options.upper is None,
    }
    return [
        Note(
            "bound_suggested",
            f"Some fine values are {side} {bound}, although no coarse value is. If the variable "
            f"cannot be {side} {bound}, set `{name}` to {bound}.",
        )
        for (name, side, bound), is_passed in passed.items()
        if is_passed
    ]
