"""Names, units and numbers as figures, tables and the report print them."""

import math
from collections.abc import Iterable, Sequence, Sized

import numpy as np
from numpy.typing import ArrayLike

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.core.errors import refuse
from fluxscale_app.figures import style
from fluxscale_app.formats.observations.variables import VARIABLES
from fluxscale_app.upscaling.interface import ALL, METHODS, Groups, Scoreboard, equal_methods
from fluxscale_app.upscaling.result import Result

TIME_FORMAT = "%Y-%m-%d %H:%M"
MAIN_METHODS = ("tower_mean", "wata_rk", "wata_uk")
"""The baseline, the paper's method and the recommended one: what is shown unless told."""

_UPSCALED = "upscaled "
KINDS = {"ec": "tower", "las": "scintillometer"}

_TYPESET = {"m2": "m²", "umol": "µmol", "degC": "°C", "degrees": "°"}


def flux_unit(campaign: Campaign) -> str:
    return campaign.settings.analysis.flux_unit


def flux_label(campaign: Campaign, template: str = "{}") -> str:
    """An axis label in the flux's unit; ``{}`` stands for the variable."""
    label = template.replace("{}", campaign.settings.analysis.variable, 1)
    return style.axis_label(label, flux_unit(campaign))


def observed_label(campaign: Campaign, sites: Iterable[str]) -> str:
    """An axis label that names the kind of instrument: "H, scintillometer (W/m²)"."""
    kinds = campaign.sites.loc[list(sites), "kind"]
    names = dict.fromkeys(KINDS[kind] for kind in kinds if kind in KINDS)
    return flux_label(campaign, f"{{}}, {' or '.join(names) or 'observed'}")


def upscaled_name(result: Result) -> str:
    """What the estimates come from: "upscaled towers", or the only tower by its name."""
    sources = result.campaign.sites.iloc[: result.campaign.sources]
    used = sources[result.view.towers.any(axis=0)]
    if len(used) == 1:
        name = f"{KINDS[used['kind'].iloc[0]]} {_cut(used.index[0], 16)}"
        return _UPSCALED * result.view.is_upscaled + name
    return _UPSCALED + " and ".join(dict.fromkeys(f"{KINDS[kind]}s" for kind in used["kind"]))


def upscaled_label(result: Result) -> str:
    """An axis label for the estimates: "H, upscaled towers (W/m²)"."""
    return flux_label(result.campaign, f"{{}}, {upscaled_name(result)}")


def time_label(campaign: Campaign) -> str:
    """The label of an axis of dates, with the campaign's time zone."""
    zone = campaign.settings.timezone or ""
    return style.axis_label("Start of period", f"UTC{zone}" if zone[:1] in ("+", "-") else zone)


def variable_unit(name: str) -> str:
    """The unit of an observed variable; empty if it is not known."""
    variable = VARIABLES.get("WS" if name in ("WS_E", "WS_N") else name)
    unit = variable.unit if variable else ""
    for plain, typeset in _TYPESET.items():
        unit = unit.replace(plain, typeset)
    return unit


def decimals(values: ArrayLike) -> int:
    """The decimal places that give a typical one of ``values`` three digits, in any unit."""
    sizes = np.abs(np.asarray(values, float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return int(np.clip(2 - math.floor(math.log10(np.median(sizes))), 0, 12)) if sizes.size else 1


def number(value: float, places: int | None = None) -> str:
    """A number for a reader; a dash if there is none."""
    if not np.isfinite(value):
        return "–"
    return f"{value:z.{decimals(value) if places is None else places}f}"


def chosen(names: str | Iterable[str], known: Iterable[str], what: str) -> list[str]:
    """``names`` as a list, refusing any that is not ``known``."""
    names, known = [names] if isinstance(names, str) else list(names), list(known)
    for name in names:
        if name not in known:
            raise refuse(None, "", f'There is no {what} "{name}"', suggestion(name, known))
    return list(dict.fromkeys(names))


def chosen_methods(methods: str | Iterable[str]) -> list[str]:
    return chosen(methods, METHODS, "method")


def chosen_targets(sites: Iterable[str] | None, result: Result) -> list[str]:
    """All the targets, if no ``sites`` are named."""
    return result.targets if sites is None else chosen(sites, result.targets, "target")


def has_trend(result: Result) -> bool:
    """Whether the regression was fitted, and is more than one number for all places and times."""
    is_constant = not (result.view.predictors or result.view.regression.by_period)
    return "regression" not in result.methods_left_out and not is_constant


def method_groups(result: Result, board: Scoreboard | None = None) -> Groups:
    """The methods worth showing. Those with the same estimates at the targets are one group.

    Give ``result.view.validation`` as the ``board`` for the estimates of the towers instead.
    """
    fitted = [name for name in METHODS if name not in result.methods_left_out]
    telling = [name for name in fitted if name != "regression" or has_trend(result)]
    if board and board.scored.any():  # with two towers, not every method can do without one
        known = np.isfinite(board.estimates)
        telling = [name for name in telling if known[..., board.methods.index(name)].any()]
    return equal_methods(board or result.view.comparison, telling)


def group_name(group: Sequence[str], result: Result) -> str:
    """The methods' labels joined by "=", or the name of the lone tower that they repeat."""
    if "tower_mean" in group and result.view.towers.any(axis=0).sum() == 1:
        return _lone_tower(result)
    return " = ".join(METHODS[name].label for name in group)


def drawn_methods(
    methods: str | Iterable[str], result: Result, board: Scoreboard | None = None
) -> list[str]:
    """Those of ``methods`` that the result has; or else the one that it always has.

    Of several with the same estimates only the last is drawn, as the later ones have intervals.
    """
    fitted = [name for name in chosen_methods(methods) if name not in result.methods_left_out]
    groups = equal_methods(board or result.view.comparison, fitted)
    kept = {max(group, key=list(METHODS).index) for group in groups}
    return [name for name in fitted if name in kept] or ["wata_uk"]


def ratio_direction(sites: Sequence[str]) -> str:
    """A sentence on which way the ratio of these targets runs."""
    return f"A ratio above 1 means that {_the_target(sites)} reads higher."


def score_direction(result: Result) -> str:
    """Likewise for the slope and the MBE, which run against the ratio (Hu et al. 2015)."""
    scored = result.campaign.sites.index[result.view.comparison.scored.any(axis=0)]
    return (
        "Scores are of the estimates against the observations: a slope below 1 or a negative "
        f"MBE means that {_the_target(list(scored))} reads higher."
    )


def _the_target(sites: Sequence[str]) -> str:
    return _cut(sites[0], 16) if len(set(sites)) == 1 else "the target"


def _lone_tower(result: Result) -> str:
    name = upscaled_name(result).removeprefix(_UPSCALED)
    return name[0].upper() + name[1:]


def method_name(method: str, result: Result) -> str:
    """A method's label. One that only repeats a lone tower gets that tower's name."""
    is_corrected = method == "wata_uk" and result.view.is_upscaled
    if is_corrected or result.view.towers.any(axis=0).sum() > 1:
        return METHODS[method].label
    return style.plain(_lone_tower(result))


def subject(result: Result, site: str) -> str:
    """Whose scores these are. Where only one target has any, "all" is that target."""
    scored = result.campaign.sites.index[result.view.comparison.scored.any(axis=0)]
    return site if site != ALL else scored[0] if len(scored) == 1 else "All targets"


def only_the_first(shown: Sized, found: Sized, things: str) -> str:
    """A sentence that says how many of those ``found`` are drawn; empty if all are."""
    return f"The first {len(shown)} of {len(found)} {things}." if len(shown) < len(found) else ""


def why_left_out(method: str, result: Result) -> str:
    """A sentence; empty if the method is in use."""
    reason = result.methods_left_out.get(method)
    return f"{METHODS[method].label} is left out: {reason}." if reason else ""


def names_in(campaign: Campaign) -> str:
    """The user's own names that figures print, as one text for `style.font_note`."""
    classes = campaign.landcover.names.values() if campaign.landcover else ()
    return " ".join([*campaign.sites.index, *campaign.rasters, *classes])


def shortened(name: str, most: int = 24) -> str:
    """A user's name for a title or a tick, cut in the middle if it would crowd out the plot."""
    return style.plain(_cut(name, most))


def _cut(name: str, most: int) -> str:
    half = most // 2
    return name if len(name) <= most else f"{name[:half]}…{name[1 - half :]}"
