"""Every method on the same input, scored on the same cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxscale_app.core.errors import InputError, refuse
from fluxscale_app.core.notes import Note
from fluxscale_app.core.progress import Progress, portion, silent
from fluxscale_app.core.unchanging import Unchanging
from fluxscale_app.downscaling.advice import Advice, advise, held_out_error
from fluxscale_app.downscaling.given import Given, takes_objects
from fluxscale_app.downscaling.inputs import open_inputs
from fluxscale_app.downscaling.methods import check_options, method_named, possible_methods
from fluxscale_app.downscaling.options import checked
from fluxscale_app.downscaling.references import References, open_references
from fluxscale_app.downscaling.result import Downscaled, attributed
from fluxscale_app.downscaling.run import Run, executor_for
from fluxscale_app.downscaling.smoothness import apparent_blur
from fluxscale_app.geostat.arrays import Floats
from fluxscale_app.geostat.map_similarity import match_histograms, spread_ratio, triple_collocation
from fluxscale_app.geostat.scores import score

if TYPE_CHECKING:
    import pandas as pd

COARSE = "coarse"
"""The row for no downscaling at all: each fine cell takes the value of its block."""

_QUANTILES = np.linspace(0, 1, 501)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Unchanging):
    """Several methods on the same grids.

    Attributes
    ----------
    table
        A row for each method, and one for the coarse grid itself. Errors are in the variable's
        unit. docs/downscaling.md explains the columns.
    results
        Each method's maps, as previews.
    quantiles
        Evenly spaced from 0 to 1, for each row of the table and for a fine truth.
    inputs
        The files that were read.
    notes
        What was assumed or left out.
    advice
        The recommended ``method`` and its ``evidence``, if two or more coherent methods ran.
    """

    table: "pd.DataFrame"
    results: dict[str, Downscaled]
    quantiles: dict[str, Floats]
    inputs: tuple[Path, ...]
    notes: tuple[Note, ...]
    advice: Advice | None = None

    def __repr__(self) -> str:
        return self.summary()

    @property
    def units(self) -> str:
        """The variable's unit, as the coarse file gives it."""
        return next(iter(self.results.values())).units

    @property
    def has_truth(self) -> bool:
        """Whether there were stations or a fine grid to score against."""
        return "rmse" in self.table

    def summary(self) -> str:
        """The table and the advice, as text."""
        table = self.table.to_string(index=False, na_rep="", float_format="{:.4g}".format)
        return f"{table}\n\n{self.advice}" if self.advice else table


@takes_objects
def compare_downscaling(
    coarse: Given,
    covariates: Mapping[str, Given] | None = None,
    methods: Sequence[str] | None = None,
    *,
    truth: Given | None = None,
    stations: Given | None = None,
    proxy: Given | None = None,
    collocate: tuple[Given, Given] | None = None,
    baseline: str = COARSE,
    progress: Progress = silent,
    workers: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Comparison:
    """Run several methods, score them on any references, and recommend one.

    Parameters
    ----------
    coarse
        As for ``downscale``.
    covariates
        As for ``downscale``.
    methods
        Their names. By default, all that the covariates allow.
    truth, stations
        A fine grid, or a table of points, of the same variable. Give at most one of them.
    proxy
        A fine grid of a related variable.
    collocate
        Two independent products, for triple collocation.
    baseline
        The row that gains are measured from.
    progress, workers, scheduler, **options : Any
        As for ``downscale``.

    Returns
    -------
    Comparison
        The table of scores, each method's maps, and the advice.

    Examples
    --------
    >>> sample = fluxscale.SAMPLE_CAMPAIGN
    >>> heat, lst = sample / "satellite/h_20120710.tif", sample / "rasters/lst_20120710.tif"
    >>> fluxscale.compare_downscaling(heat, {"LST": lst}, ["atpk", "atprk"]).advice.method
    'atprk'
    """
    methods = [methods] if isinstance(methods, str) else methods
    chosen = [method_named(name, bool(covariates)) for name in dict.fromkeys(methods or ())]
    chosen = chosen or possible_methods(bool(covariates))
    settings = checked(options)
    unused = check_options(chosen, settings)
    _check_baseline(baseline, [method.name for method in chosen])
    with (
        open_inputs(coarse, covariates or {}, settings) as inputs,
        open_references(inputs, truth, stations, proxy, collocate) as references,
        executor_for(inputs, workers, scheduler) as executor,
    ):
        results, at_stations, refusals = {}, {}, {}
        for index, method in enumerate(chosen):
            part = _named(
                method.name, portion(progress, index / len(chosen), (index + 1) / len(chosen))
            )
            run = Run(inputs, method, part, preview=True, stations=references.stations)
            try:
                results[method.name] = run.on(executor)
            except InputError as error:
                refusals[method.name] = error
                continue
            at_stations[COARSE], at_stations[method.name] = run.at_stations
        if not results or baseline in refusals:
            raise refusals.get(baseline) or next(iter(refusals.values()))
        notes = [
            *unused,
            *(
                Note("method_left_out", f"{name} was left out. {error}")
                for name, error in refusals.items()
            ),
        ]
        return _scored(results, at_stations, references, baseline, notes)


def _check_baseline(baseline: str, names: list[str]) -> None:
    if baseline not in (COARSE, *names):
        remedy = f"Choose one of {', '.join((COARSE, *names))}."
        raise refuse(None, f"`baseline` {baseline}", "It is not among the methods", remedy)


def _named(name: str, progress: Progress) -> Progress:
    return lambda stage, done: progress(f"Running {name}", done)


def _scored(
    results: dict[str, Downscaled],
    at_stations: dict[str, Floats],
    references: References,
    baseline: str,
    notes: list[Note],
) -> Comparison:
    import pandas as pd

    first = next(iter(results.values()))
    numbers = sorted(set.intersection(*({x.number for x in r.layers} for r in results.values())))
    maps = {COARSE: _stacked(first, numbers, "coarse")}
    maps |= {name: _stacked(result, numbers, "estimate") for name, result in results.items()}
    shared = np.isfinite(maps[COARSE])
    for values in maps.values():
        shared &= np.isfinite(values)
    maps = {name: values[shared] for name, values in maps.items()}
    grids = references.sample(numbers, first.step, shared)
    observed, estimated = grids.get("truth"), maps
    if references.stations:
        observed, estimated = references.observed(at_stations), at_stations
    errors = {name: held_out_error(result, numbers) for name, result in results.items()}
    rows: list[dict[str, Any]] = [
        {
            "method": name,
            **({} if observed is None else _direct(estimated[name], observed, estimated[baseline])),
            **_indirect(values, grids),
            "coherence": results[name].coherence if name in results else 0.0,
            "held_out_rmse": errors.get(name, np.nan),
        }
        for name, values in maps.items()
    ]
    shown = maps | ({"truth": grids["truth"]} if "truth" in grids else {})
    if first.step > 1 and grids:
        notes.append(
            Note(
                "grids_thinned",
                f"Grids were compared at one row and column in {first.step}.",
                is_routine=True,
            )
        )
    cells = sum(layer.block_values.size for layer in first.layers if layer.number in numbers)
    of_methods = attributed([(name, result.notes) for name, result in results.items()])
    scores = {row["method"]: row["rmse"] for row in rows[1:] if "rmse" in row}
    blurred = apparent_blur(references.inputs, first)
    return Comparison(
        pd.DataFrame(rows),
        results,
        {name: np.nanquantile(values, _QUANTILES) for name, values in shown.items()},
        references.paths,
        (*([blurred.note] if blurred else []), *of_methods, *references.notes, *notes),
        advise(errors, cells, scores, blurred),
    )


def _stacked(result: Downscaled, numbers: list[int], name: str) -> Floats:
    return np.array([getattr(layer, name) for layer in result.layers if layer.number in numbers])


def _direct(estimates: Floats, observed: Floats, baseline: Floats) -> dict[str, float]:
    """Jin et al. (2018), table 3, and Park (2013), table 1."""
    own, base = score(estimates, observed), score(baseline, observed)
    ratio = spread_ratio(estimates, observed)
    return {
        "n": own.n,
        "rmse": own.rmse,
        "mae": own.mae,
        "me": own.mbe,
        "r": own.r,
        "slope": own.r * ratio,
        "sd_ratio": ratio,
        "rmse_gain": 100 * (1 - own.rmse / base.rmse) if base.rmse else np.nan,
        "mae_gain": 100 * (1 - own.mae / base.mae) if base.mae else np.nan,
    }


def _indirect(estimates: Floats, grids: dict[str, Floats]) -> dict[str, float]:
    """Jin et al. (2018), sections 4.3 and 4.4."""
    row = {}
    if (proxy := grids.get("proxy")) is not None:
        row["proxy_r"] = score(estimates, proxy).r
        row["intersection"], row["kl"] = match_histograms(estimates, proxy)
    if "second" in grids:
        row["tc_error"] = triple_collocation(estimates, grids["second"], grids["third"])
    return row
