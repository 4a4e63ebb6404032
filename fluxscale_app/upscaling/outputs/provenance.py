"""What ``run.json`` records: enough to say how every number came about."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fluxscale_app import __version__
from fluxscale_app.campaign.named_paths import with_paths
from fluxscale_app.campaign.settings import FORMAT
from fluxscale_app.formats.objects import saved_name
from fluxscale_app.geostat.covariance import Variogram
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.inputs.temperature import SLOPES
from fluxscale_app.upscaling.methods.residual_kriging import VariogramCurves
from fluxscale_app.upscaling.result import Result


def provenance(result: Result) -> dict[str, Any]:
    """Plain values only, with ``None`` for a number that is undefined."""
    campaign, analysis = result.campaign, result.analysis
    names = [predictor.name for predictor in analysis.dataset.predictors]
    trend = analysis.regression.pooled
    terms = ["intercept", *(names[column] for column in trend.columns)]
    settings = with_paths(campaign.settings, lambda at: saved_name(at, campaign.objects) or at)
    record: dict[str, Any] = {
        "format": FORMAT,
        "program": "fluxscale",
        "version": __version__,
        "settings": settings.model_dump(mode="json"),
        "inputs": {
            saved_name(path, campaign.objects) or _relative(path, campaign.path.parent): digest
            for path, digest in campaign.checksums.items()
        },
        "lattice": {"crs": campaign.crs, **asdict(campaign.lattice)},
        "records": {
            "rows_read": campaign.records.rows_read,
            "periods": len(result.times),
            "towers_used": int(analysis.dataset.towers.sum()),
            "targets_estimated": int(analysis.reported.sum()),
            "skipped": len(result.skipped),
        },
        "coefficients": dict(zip(terms, trend.coefficients, strict=True)),
        "regression": {
            "standard_errors": dict(zip(terms, trend.standard_errors, strict=True)),
            "variance_inflation": dict(zip(terms[1:], trend.inflation[1:], strict=True)),
            "r2": trend.r_squared,
            "n": trend.count,
        },
        "variograms": {name: _curves(k.curves) for name, k in analysis.krigings.items()},
        "wata_uk": _universal(analysis, names),
        "methods_left_out": result.methods_left_out,
        "notes": result.notes,
    }
    if "regression" in result.methods_left_out:
        record |= {key: {} for key in ("coefficients", "regression", "variograms")}
    if campaign.lone_path:  # Nothing was upscaled.
        record |= {"lone_path": campaign.lone_path, "wata_uk": {}, "methods_left_out": {}}
        record["records"]["towers_used"] = 0
    return _plain(record)


def _universal(analysis: Analysis, names: list[str]) -> dict[str, Any]:
    universal = analysis.universal
    terms = [names[column] for column in universal.columns]
    temperature = analysis.dataset.temperature
    terms += [temperature.name] if temperature else []
    terms += [f"landcover:{name}" for name in analysis.dataset.surfaces.classes]
    slopes = dict(zip(terms, universal.model.slopes(), strict=True))
    if temperature:  # the model's slope is the share by which the prior's is changed
        prior = SLOPES[analysis.campaign.settings.analysis.variable]
        slopes[temperature.name] = prior * (1 + slopes[temperature.name])
    sites, noise = analysis.campaign.sites.index, universal.model.source_noise()
    used = {sites[i]: noise[i] for i in np.flatnonzero(analysis.dataset.towers.any(axis=0))}
    return {"parameters": universal.model.parameters(), "slopes": slopes, "tower_noise": used}


def _curves(curves: VariogramCurves) -> dict[str, Any]:
    return {
        "empirical": asdict(curves.empirical),
        "area": _model(curves.area),
        "point": _model(curves.point),
        "regularised": curves.regularised,
        "on_bound": curves.on_bound,
    }


def _model(variogram: Variogram) -> dict[str, Any]:
    structure = (
        asdict(variogram.structures[0]) if variogram.structures else {"model": "nugget", "sill": 0}
    )
    if structure["model"] != "matern":
        structure.pop("smoothness", None)
    return {**structure, "nugget": variogram.nugget}


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not np.isfinite(value) else value
