"""What a reader wants to know first, for the terminal and the report alike."""

import pandas as pd

from fluxscale_app.core.wording import counted, listed
from fluxscale_app.figures import labels
from fluxscale_app.report import lone_path
from fluxscale_app.report.cells import with_unit
from fluxscale_app.report.tables import distinct_rows, score_table
from fluxscale_app.upscaling.interface import ALL, METHODS, TOWERS_FOR_A_TREND
from fluxscale_app.upscaling.result import Result

_BASELINE, _RECOMMENDED = "tower_mean", "wata_uk"
_MOST_SITES = 12
_NEXT_TOWER = (
    "a tower and a scintillometer together would give a verdict",
    "a second tower would add cross-validation and the methods of Hu et al. (2015)",
    "a third tower would add a variogram and help to name a faulty instrument",
)


def scope(result: Result) -> str:
    """What was scaled to what, and when."""
    if result.campaign.lone_path:
        return lone_path.scope(result.campaign)
    kinds = result.campaign.sites["kind"].iloc[: result.campaign.sources]
    counts = kinds[result.view.towers.any(axis=0)].value_counts()
    sources = listed([counted(count, labels.KINDS[str(kind)]) for kind, count in counts.items()])
    dates = dict.fromkeys(f"{time:%Y-%m-%d}" for time in result.times[[0, -1]])
    targets = [counted(len(result.targets), "target")] if result.targets else []
    targets += ["a satellite product's pixels"] if result.campaign.satellite else []
    return (
        f"{result.campaign.settings.analysis.variable} from {sources} scaled to "
        f"{listed(targets or ['no target'])} in {counted(len(result.times), 'period')}, "
        f"{' to '.join(dates)}, at {result.campaign.instruments.place}."
    )


def best_method(result: Result) -> str:
    """The method with the lowest RMSE over all targets, and whether its lead can be trusted."""
    if result.campaign.lone_path:
        return ""
    if result.estimates.empty and not result.campaign.satellite:
        return "No target could be estimated. skipped.csv gives the reason for each record."
    overall = result.metrics.set_index(["site", "method"])["rmse"][ALL].dropna()
    if overall.empty:
        return "No observation of a target can be paired with an estimate, so there are no scores."
    if not result.view.is_upscaled:
        return "With one tower, every method that can be fitted gives that tower's flux."
    overall = overall.reindex([group[0] for group in labels.method_groups(result)]).dropna()
    best, places = overall.idxmin(), labels.decimals(overall)

    def flux(value: float) -> str:
        return f"{labels.number(value, places)} {labels.flux_unit(result.campaign)}".strip()

    if overall[_BASELINE] <= overall[best] * (1 + 1e-9):
        return f"Over all targets, no method beats the tower mean (RMSE {flux(overall[best])})."
    text = (
        f"Over all targets, {METHODS[best].label} has the lowest RMSE: {flux(overall[best])}, "
        f"against {flux(overall[_BASELINE])} for the tower mean."
    )
    high = against_baseline(result).loc[(ALL, best), "high"]
    if pd.isna(high):
        return f"{text} There are too few days to say whether that is more than chance."
    side = "lies below zero" if high < 0 else "includes zero, so the lead may be chance"
    return f"{text} The 95% interval of the difference {side}."


def what_more(result: Result) -> str:
    """One line on what more towers or maps would add; empty if the campaign lacks neither."""
    campaign, towers = result.campaign, result.view.most_towers
    gains = []
    if towers < TOWERS_FOR_A_TREND:
        gains.append(_NEXT_TOWER[towers if result.targets else 0])
    if result.targets and not campaign.rasters:
        maps = "a thermal scene" if campaign.landcover else "a thermal scene or a land-cover map"
        gains.append(f"{maps} would show how the ground differs")
    line = ", and ".join(gains)
    return line and f"{line[0].upper()}{line[1:]}."


def against_baseline(result: Result) -> pd.DataFrame:
    """By site and method: the RMSE less the tower mean's, with its interval."""
    table = result.differences
    return table[table["versus"] == _BASELINE].set_index(["site", "method"])


def unscored_targets(result: Result) -> pd.DataFrame:
    """The mean estimate of each target that has no scores."""
    table, unit = result.estimates, labels.flux_unit(result.campaign)
    table = table[(table["method"] == _RECOMMENDED) & ~table["site"].isin(result.metrics["site"])]
    by_site = table.groupby("site", sort=False)
    columns = {
        "periods": by_site.size(),
        with_unit("mean estimate", unit): by_site["estimate"].mean(),
        with_unit("mean sd", unit): by_site["sd"].mean(),
    }
    return pd.DataFrame(columns).reset_index()


def validation_table(result: Result) -> pd.DataFrame:
    """The cross-validation's scores over all towers; empty if it was not run."""
    overall = result.crossval_metrics[result.crossval_metrics["site"] == ALL]
    overall = distinct_rows(overall, result, result.view.validation)
    table = score_table(overall, labels.flux_unit(result.campaign)).drop(columns="site")
    return table.assign(**{"within 95% interval (%)": 100 * overall["coverage"].to_numpy()})


def warnings(result: Result) -> list[tuple[str, str]]:
    """The sites and the message of each failed check. A message that sites share stands once."""
    return by_message(result.checks[result.checks["status"] == "warning"])


def by_message(checks: pd.DataFrame) -> list[tuple[str, str]]:
    groups = checks.groupby("message", sort=False)["site"]
    return [(listed(sites.tolist(), _MOST_SITES), str(message)) for message, sites in groups]
