"""The result's tables as the page shows them: under plain headings, and the overall rows first."""

import pandas as pd

from fluxscale_app.campaign.settings.labels import labelled, labelled_reasons
from fluxscale_app.figures import labels
from fluxscale_app.report import lone_path, verdicts
from fluxscale_app.report.cells import flat, with_unit
from fluxscale_app.report.tables import (
    best_values,
    comparison_table,
    distinct_rows,
    paper_table,
    score_table,
    without_repeats,
)
from fluxscale_app.upscaling.interface import ALL, METHODS
from fluxscale_app.upscaling.result import Result

Marked = tuple[pd.DataFrame, pd.DataFrame | None]
"""A table, and which of its cells to mark."""

_METHOD_LABELS = {name: method.label for name, method in METHODS.items()}


def comparison(result: Result, across: bool = False) -> Marked:
    table = paper_table(result) if across else _overall_first(comparison_table(result))
    if not across and table["site"].nunique() == 1:  # the figure beside it names the site
        table = table.drop(columns="site")
    return table, best_values(table)


def agreement(result: Result) -> Marked:
    return verdicts.agreement_table(result), None


def ground(result: Result) -> Marked:
    return verdicts.ground_table(result), None


def gap(result: Result) -> Marked:
    return verdicts.gap_table(result), None


def sensitivity(result: Result) -> Marked:
    return lone_path.sensitivity_table(result).drop(columns="site"), None


def daily(result: Result) -> Marked:
    """The targets come first."""
    table = flat(result.daily)
    table = table.iloc[(~table["site"].isin(result.targets)).to_numpy().argsort(kind="stable")]
    units = {"H": "W/m²", "LE": "W/m²", "ET": "mm/day"}
    names = {name: with_unit(name, unit) for name, unit in units.items()}
    names |= {f"{n}_towers": with_unit(f"towers' {n}", unit) for n, unit in units.items()}
    table = table.assign(coverage=100 * table["coverage"], calm=100 * table["calm"])
    names |= {"coverage": "coverage (%)", "calm": "calm (%)", "reason": "why a value is missing"}
    return _filled_columns(table).rename(columns=names).reset_index(drop=True), None


def path_fluxes(result: Result) -> Marked:
    table = _filled_columns(result.path_fluxes)
    names = {name: with_unit(name, labels.variable_unit(name)) for name in table.columns[2:]}
    names |= {"height": "height (m)", "H_FILE": "H in the file (W/m²)"}
    if "CN2" in table:  # in a unit that leaves some digits before the decimal point
        table, names["CN2"] = table.assign(CN2=1e15 * table["CN2"]), "Cn² (1e-15 m^-2/3)"
    return table.rename(columns=names), None


def gains(result: Result) -> Marked:
    table = distinct_rows(result.differences.query("versus == 'tower_mean'"), result)
    table = _overall_first(table.assign(method=table["label"]))
    columns = {"rmse_difference": "RMSE − tower mean's", "low": "95% from", "high": "to"}
    shown = _readable(result, table[["site", "method", *columns]], columns)
    return shown, _marking(shown, "method", table["high"] < 0)


def cross_validation(result: Result) -> Marked:
    metrics = _overall_first(distinct_rows(result.crossval_metrics, result, result.view.validation))
    table = score_table(metrics, labels.flux_unit(result.campaign))
    if metrics["coverage"].notna().any():
        table["inside the 95% interval (%)"] = 100 * metrics["coverage"]
    return table, best_values(table)


def satellite(result: Result) -> Marked:
    table = without_repeats(result.satellite_metrics)[
        ["site", "reference", "n", "slope", "rmse", "mbe"]
    ]
    names = {group[0]: labels.group_name(group, result) for group in labels.method_groups(result)}
    table = table[table["reference"].isin(names) | ~table["reference"].isin(METHODS)]
    table = table.replace({"reference": names}).rename(columns={"reference": "satellite against"})
    return _readable(result, table, {"rmse": "RMSE", "mbe": "MBE"}), None


def checks(result: Result) -> Marked:
    """The warnings first, and the run's own notes among them."""
    notes = pd.DataFrame({"site": ALL, "status": "note", "message": list(result.notes)})
    table = pd.concat([notes, distinct_checks(result)[notes.columns]], ignore_index=True)
    table["message"] = table["message"].map(labelled)
    urgency = table["status"].map({"warning": 0, "note": 1, "ok": 2}).fillna(3)
    table = table.iloc[urgency.argsort(kind="stable")].reset_index(drop=True)
    return table, _marking(table, "status", table["status"] == "warning")


def distinct_checks(result: Result) -> pd.DataFrame:
    """A finding that all of several targets share stands once, under the site "all".

    Checks that could not be made have nothing to say, and are only in checks.csv.
    """
    table = result.checks[["site", "check", "status", "message"]].query("status != 'not checked'")
    sharing = table.groupby(["check", "status", "message"])["site"].transform("size")
    is_common = (sharing == len(result.targets)) & (sharing > 1)
    common = table[is_common].assign(site=ALL).drop_duplicates()
    return pd.concat([common, table[~is_common]], ignore_index=True)


def estimates(result: Result, methods: tuple[str, ...]) -> Marked:
    table = result.estimates[result.estimates["method"].isin(methods)]
    table = table.drop(columns=[name for name in ("sd", "observed") if table[name].isna().all()])
    if not result.view.is_upscaled:
        table = table.drop(columns="method")
    columns = {"estimate": "estimate", "sd": "standard deviation", "observed": "observed"}
    return _readable(result, table, columns), None


def left_out(result: Result) -> Marked:
    return labelled_reasons(result.skipped), None


def _filled_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table.notna() & (table != "")).any()]


def _overall_first(table: pd.DataFrame) -> pd.DataFrame:
    table = without_repeats(table)
    order = (table["site"] != ALL).to_numpy().argsort(kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _readable(result: Result, table: pd.DataFrame, fluxes: dict[str, str]) -> pd.DataFrame:
    """With the methods' labels, and the columns of ``fluxes`` renamed and given their unit."""
    unit, table = labels.flux_unit(result.campaign), table.replace({"method": _METHOD_LABELS})
    return table.rename(columns={old: with_unit(new, unit) for old, new in fluxes.items()})


def _marking(table: pd.DataFrame, column: str, rows: pd.Series) -> pd.DataFrame:
    return pd.DataFrame(False, table.index, table.columns).assign(**{column: rows})
