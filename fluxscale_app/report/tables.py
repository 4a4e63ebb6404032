"""The comparison table, and any table as a file or as text for the clipboard."""

import re
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.core.errors import refuse
from fluxscale_app.core.files import atomic_file
from fluxscale_app.figures import labels
from fluxscale_app.report.cells import decimal_places, flat, heading_parts, is_number, with_unit
from fluxscale_app.report.latex import latex_table
from fluxscale_app.report.workbook import write_workbook
from fluxscale_app.upscaling.interface import ALL, METHODS, PIXELS, Scoreboard
from fluxscale_app.upscaling.result import Result

_IDEALS = {"slope": 1.0, "RMSE": 0.0, "MBE": 0.0, "R²": 1.0}
_ASCII_UNITS = str.maketrans("²µ", "2u")
_SUFFIXES = (".xlsx", ".csv", ".tex")
_ROWS_AT_ONCE = 50_000
_FORMULA = re.compile(r'\s*[=+\-@"]')


def comparison_table(result: Result) -> pd.DataFrame:
    """The scores, with a row per site and distinct method; none if nothing was observed."""
    return score_table(comparison_rows(result), labels.flux_unit(result.campaign))


def comparison_rows(result: Result) -> pd.DataFrame:
    """The rows of ``result.metrics`` behind `comparison_table`, in the same order."""
    scored = result.metrics[result.metrics["n"] > 0]
    return distinct_rows(without_repeats(scored), result)


def distinct_rows(
    table: pd.DataFrame, result: Result, board: Scoreboard | None = None
) -> pd.DataFrame:
    """One ``method`` for each group that gives the same numbers, with the group's ``label``.

    ``board`` is as for `labels.method_groups`.
    """
    groups = labels.method_groups(result, board)
    # In cross-validation only the later methods state an interval, whose coverage is a score.
    names = {group[-1 if board else 0]: labels.group_name(group, result) for group in groups}
    kept = table[table["method"].isin(names)].reset_index(drop=True)
    return kept.assign(label=kept["method"].map(names))


def paper_table(result: Result) -> pd.DataFrame:
    """As Table 1 of Hu et al. (2015): a row per method, and each target's scores side by side."""
    rows = comparison_rows(result)
    scores = score_table(rows[rows["site"] != ALL], "")
    methods = list(scores["method"].unique())
    unit = labels.flux_unit(result.campaign)
    columns: dict[str, object] = {with_unit("method", unit and f"RMSE and MBE in {unit}"): methods}
    for site, rows in scores.groupby("site", sort=False):
        own = rows.set_index("method").reindex(methods)
        columns |= {f"{site}\n{name}": own[name].to_numpy() for name in _IDEALS}
    return pd.DataFrame(columns)


def without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """Without the rows over all sites if there is only one site, whose rows they would repeat."""
    is_overall = table["site"] == ALL
    is_repeated = len(set(table["site"]) - {ALL, PIXELS}) == 1
    return table[~is_overall].reset_index(drop=True) if is_repeated else table


def score_table(metrics: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The rows of ``metrics`` that have scores, under the names that a reader sees."""
    table = metrics.loc[metrics["n"] > 0, ["site", "method", "n", "slope", "rmse", "mbe", "r2"]]
    plain = metrics["method"].map({name: method.label for name, method in METHODS.items()})
    table = table.assign(method=metrics.get("label", plain))
    names = {"rmse": with_unit("RMSE", unit), "mbe": with_unit("MBE", unit), "r2": "R²"}
    return table.rename(columns=names).reset_index(drop=True)


def best_values(table: pd.DataFrame, ideals: Mapping[str, float] = _IDEALS) -> pd.DataFrame:
    """Shaped as a table of scores: true at each site's best value of each score, as printed.

    ``ideals`` has the perfect value of each score, by its heading without the unit. Where all of a
    site's rows are equal, none is the best.
    """
    best = pd.DataFrame(False, table.index, table.columns)
    sites = table.get("site", np.zeros(len(table)))  # in the paper's layout, a column has one site
    for name, places in zip(table.columns, decimal_places(table), strict=True):
        if (ideal := ideals.get(heading_parts(name)[1].partition(" (")[0])) is not None:
            miss = _printed_miss(table[name], ideal, places or 0)
            least, most = (miss.groupby(sites).transform(end) for end in ("min", "max"))
            best[name] = (miss == least) & (least < most)
    return best


def _printed_miss(column: pd.Series, ideal: float, places: int) -> pd.Series:
    """How far each value is from ``ideal`` as printed, in units of the last decimal place."""
    # Python rounds as it prints; NumPy does not always.
    printed = pd.Series([round(value, places) for value in column.tolist()], column.index, float)
    return ((printed - ideal).abs() * 10**places).round()


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Exact numbers and names, in UTF-8 without the byte-order mark that programs trip over."""
    # DataFrame.to_csv takes several times as long over a season's half a million rows.
    table = flat(frame)
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(_quoted(str(name)) for name in table.columns) + "\n")
        for start in range(0, len(table), _ROWS_AT_ONCE):
            part = table.iloc[start : start + _ROWS_AT_ONCE]
            columns = [_exact(column, _quoted) for _, column in part.items()]
            stream.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def save_table(frame: pd.DataFrame, path: Path | str, bold: pd.DataFrame | None = None) -> None:
    """Write the format that the suffix names. ``bold`` marks cells, as ``best_values`` does."""
    path, table = Path(path), flat(frame)
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        remedy = f"End the name in one of: {', '.join(_SUFFIXES)}."
        raise refuse(path, "", "This is not a format for tables", remedy)
    with atomic_file(path) as temporary:
        if suffix == ".xlsx":
            write_workbook({"table": table}, temporary, {} if bold is None else {"table": bold})
        elif suffix == ".csv":
            write_csv(table.rename(columns=_in_ascii), temporary)
        else:
            temporary.write_text(latex_table(table, bold), encoding="utf-8", newline="")


def clipboard_text(frame: pd.DataFrame, decimal: str = ".", *, header: bool = True) -> str:
    """Tab-separated text for a spreadsheet that writes numbers with the mark ``decimal``."""
    table = flat(frame)
    columns = [_exact(column, _guarded, decimal) for _, column in table.items()]
    titles = [[_guarded(str(name)) for name in table.columns]] if header else []
    return "".join("\t".join(row) + "\n" for row in [*titles, *zip(*columns, strict=True)])


def _exact(column: pd.Series, protect: Callable[[str], str], decimal: str = ".") -> list[str]:
    """A column as text that loses nothing. Each distinct value is formatted once."""
    codes, values = pd.factorize(column)
    if isinstance(values, pd.DatetimeIndex):
        texts = values.strftime(labels.TIME_FORMAT).tolist()
    elif is_number(column) and decimal == ".":
        is_single = column.dtype == np.float32  # as doubles, these would gain meaningless digits
        texts = list(map(str, values.to_numpy() if is_single else values.tolist()))
    else:
        texts = [
            str(value).replace(".", decimal) if isinstance(value, Real) else protect(str(value))
            for value in values
        ]
    return np.array([*texts, ""], object)[codes].tolist()  # a missing value has the code -1


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def _guarded(text: str) -> str:
    line = " ".join(text.replace("\t", " ").splitlines())
    return f"'{line}" if _FORMULA.match(line) else line


def _in_ascii(heading: object) -> str:
    """Excel would show a unit such as W/m² in a CSV file as W/mÂ²."""
    line = " ".join(filter(None, heading_parts(heading)))
    return re.sub(r"\S+/\S+\)$|\bR²$", lambda unit: unit[0].translate(_ASCII_UNITS), line)
