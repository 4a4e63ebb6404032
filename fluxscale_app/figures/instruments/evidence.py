"""The evidence for a finding, in two plots: when it happens, and what it looks like."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxscale_app.figures import labels, panels, style
from fluxscale_app.figures.instruments import plots
from fluxscale_app.figures.instruments.overview import raw_flux
from fluxscale_app.geostat.arrays import Floats, Mask
from fluxscale_app.upscaling.result import Result
from fluxscale_app.validation.findings.finding import Finding
from fluxscale_app.validation.findings.network import (
    DAY,
    HEAT_FLUXES,
    Network,
    has_daily_cycles,
    quietly,
)
from fluxscale_app.validation.findings.review import KINDS, Review

MOST_FINDINGS = 5
_SECTOR = 20  # degrees


@dataclass(frozen=True, eq=False)
class _Case:
    review: Review
    finding: Finding

    @property
    def network(self) -> Network:
        return self.review.survey.given

    @property
    def site(self) -> int:
        return self.network.sites.index(self.finding.site)

    @cached_property
    def own(self) -> Floats:
        return raw_flux(self.review, self.finding.site)

    @cached_property
    def others(self) -> Floats:
        """With their own faults mended, and without those that share this one."""
        mended = self.review.survey.mended
        fellows = np.isin(mended.sites, self.finding.group)
        if fellows.any() and not fellows.all():
            mended = mended.without(fellows & (np.arange(fellows.size) != self.site))
        return mended.others[:, self.site]

    @cached_property
    def affected(self) -> Mask:
        return self.network.times.isin(self.finding.times)

    @property
    def days(self) -> Mask:
        """All the times of the days that have affected records."""
        return np.repeat(self.network.by_day(self.affected).any(axis=1), self.network.slots)


def _records(axes: Axes, case: _Case, shown: Mask | None = None) -> None:
    network, marked = case.network, case.affected if shown is None else case.affected & shown
    plots.series(axes, network, case.others, plots.OTHERS, shown)
    plots.series(axes, network, case.own, plots.OWN, shown)
    size = 4 if marked.sum() < 200 else 1.5
    axes.plot(network.times[marked], case.own[marked], "o", ms=size, mew=0, **plots.FAULTY)
    panels.reference_line(axes)


def _close_up(axes: Axes, case: _Case) -> None:
    """Two days around the largest departure from the others."""
    if not has_daily_cycles(case.network):
        _against_the_others(axes, case)
        return
    departure = np.where(case.affected, np.abs(case.own - np.nan_to_num(case.others)), -1)
    centre = case.network.times[departure.argmax()]
    _records(axes, case, abs(case.network.times - centre) <= DAY)


def _cycles(axes: Axes, case: _Case) -> None:
    """The instrument and the others on the affected days, and the instrument on the rest."""
    plots.cycle(axes, case.network, np.where(case.days, np.nan, case.own), plots.OWN)
    plots.cycle(axes, case.network, np.where(case.days, case.others, np.nan), plots.OTHERS)
    plots.cycle(axes, case.network, np.where(case.days, case.own, np.nan), plots.FAULTY)
    panels.reference_line(axes)


def _lags(axes: Axes, case: _Case) -> None:
    lags = plots.weekly_lags(case.network, case.review.survey.mended)[:, case.site]
    affected = case.days[:: case.network.slots]
    if np.isnan(lags[affected]).all():
        _records(axes, case)
        return
    plots.lags(axes, case.network, np.where(affected, np.nan, lags), plots.OWN)
    plots.lags(axes, case.network, np.where(affected, lags, np.nan), plots.FAULTY)
    panels.reference_line(axes)


def _clocks(axes: Axes, case: _Case) -> None:
    """Where the number of instruments does not show whose clock is wrong, the sun must."""
    network, finding = case.network, case.finding
    is_disputed = finding.group or finding.alternative
    if not (is_disputed and has_daily_cycles(network) and network.variable in HEAT_FLUXES):
        _lags(axes, case)
        return
    affected, radiation = case.days[:: network.slots], network.radiation.get(finding.site)
    own = [(~affected, plots.OWN), (affected, plots.FAULTY)]
    plots.centres(axes, network, case.own if radiation is None else radiation, own)
    if radiation is None:
        plots.centres(axes, network, case.others, [(np.ones_like(affected), plots.OTHERS)])
    what = network.variable if radiation is None else "radiation"
    axes.set_ylabel(f"Centre of {what}\n(min after {'solar ' * network.sun.is_known}noon)")
    panels.reference_line(axes)


def _ratios(axes: Axes, case: _Case) -> None:
    network = case.network.among(case.review.survey.mended, case.site)
    ratios = plots.ratios(axes, network, case.site, plots.OWN)
    days, affected = plots.middays(case.network), case.days[:: case.network.slots]
    axes.plot(days[affected], ratios[affected], "o", ms=4, mew=0, **plots.FAULTY)
    panels.reference_line(axes, y=1)


def _against_the_others(axes: Axes, case: _Case) -> None:
    look = plots.dot_look(int(np.isfinite(case.own).sum()))
    for chosen, colour in ((~case.affected, plots.OWN), (case.affected, plots.FAULTY)):
        axes.plot(case.others[chosen], case.own[chosen], **look, **colour)
    axes.axline((0, 0), slope=1, color=style.GREY, lw=0.7)
    unit = case.network.unit
    axes.set_xlabel(style.axis_label("The others", unit))
    axes.set_ylabel(plots.flux_axis(case.network))


def _by_wind(axes: Axes, case: _Case) -> None:
    wind = case.network.wind[:, case.site]
    shown = case.network.is_active(case.others) & np.isfinite(case.own + wind)
    with quietly():
        ratios = case.own / case.others
    look = plots.dot_look(int(shown.sum()))
    for chosen, colour in ((~case.affected, plots.OWN), (case.affected, plots.FAULTY)):
        axes.plot(wind[shown & chosen], ratios[shown & chosen], **look, **colour)
    typical = pd.Series(ratios[shown]).groupby((wind[shown] // _SECTOR + 0.5) * _SECTOR).median()
    axes.plot(typical.index, typical, color=axes.xaxis.label.get_color(), lw=1.2, zorder=5)
    axes.set(xlim=(0, 360), xticks=range(0, 361, 90), xlabel="Wind direction (°)")
    axes.set(ylim=np.quantile(ratios[shown], [0.01, 0.98]), ylabel="Daytime ratio to the others")


_Plot = Callable[[Axes, _Case], None]
_PLOTS: dict[str, tuple[_Plot, _Plot]] = {
    "clock": (_clocks, _cycles),
    "sign": (_records, _cycles),
    "unsigned": (_records, _cycles),
    "step": (_ratios, _against_the_others),
    "sector": (_by_wind, _against_the_others),
}
_BY_DEFAULT = (_records, _close_up)


@style.styled
def draw_evidence(figure: Figure, review: Review, findings: Sequence[Finding]) -> None:
    """A row of two plots for each finding. On screen, those of a single one are stacked."""
    if not findings:
        panels.explain_absence(figure, "No fault was found.")
        return
    findings = _one_of_each_group(findings)
    shown = findings[:MOST_FINDINGS]
    panels.set_height(figure, 1.75 * len(shown) + 0.7)
    if len(shown) == 1 and not isinstance(figure, style.PrintedPage):
        rows = figure.subplots(2, 1)[None]
    else:
        rows = figure.subplots(len(shown), 2, squeeze=False, width_ratios=[3, 2])
    for row, finding in zip(rows, shown, strict=True):
        case = _Case(review, finding)
        for axes, plot in zip(row, _PLOTS.get(finding.kind, _BY_DEFAULT), strict=True):
            plot(axes, case)
        title = f"{labels.shortened(finding.site)}: {KINDS[finding.kind].lower()}"
        if finding.group:
            title += f", shared with {len(finding.group) - 1} more"
        row[0].set_title(title, loc="left")
    name = labels.shortened(shown[0].site) if len(shown) == 1 else "The instrument"
    looks = {name: plots.OWN, "Its affected records": plots.FAULTY}
    looks["Median of the others"] = plots.OTHERS
    # The rule at zero has the colour of the others, but is no series.
    lines = (line for ax in rows.flat for line in ax.lines if line.get_transform() is ax.transData)
    drawn = {line.get_color() for line in lines if np.isfinite(line.get_ydata()).any()}
    keys = [panels.key(text, color=look["color"]) for text, look in looks.items()]
    panels.legend(figure, [key for key in keys if key.get_color() in drawn])
    panels.remark(figure, review.campaign, labels.only_the_first(shown, findings, "findings"))


def _one_of_each_group(findings: Sequence[Finding]) -> list[Finding]:
    """So that one fault of many instruments does not crowd out the other faults."""
    first = {(each.group, each.kind, each.value): each.site for each in reversed(findings)}
    return [
        each
        for each in findings
        if not each.group or first[each.group, each.kind, each.value] == each.site
    ]


def draw_findings(figure: Figure, result: Result, sites: Sequence[str] | None = None) -> None:
    known = result.campaign.instruments.table.index
    wanted = labels.chosen(known if sites is None else sites, known, "site")
    review = result.review
    draw_evidence(figure, review, [each for each in review.findings if each.site in wanted])
