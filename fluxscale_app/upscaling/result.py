"""What ``upscale`` returns. docs/results.md describes the columns of each table."""

import copy
import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fluxscale_app.campaign.campaign import Campaign
from fluxscale_app.campaign.document import suggestion
from fluxscale_app.campaign.settings import Settings
from fluxscale_app.core.errors import refuse
from fluxscale_app.core.notes import Note, notes_of
from fluxscale_app.core.progress import Progress, silent
from fluxscale_app.core.unchanging import Unchanging
from fluxscale_app.formats.objects import in_terms_of_objects
from fluxscale_app.upscaling.analysis import Analysis
from fluxscale_app.upscaling.methods.batch import Estimate
from fluxscale_app.upscaling.methods.residual_kriging import VariogramCurves
from fluxscale_app.upscaling.outputs import cases, contrast, maps, ratio_classes, satellite, tables
from fluxscale_app.upscaling.outputs.checks import run_checks
from fluxscale_app.upscaling.outputs.daily.table import daily
from fluxscale_app.upscaling.outputs.facts import run_facts, trend_notes
from fluxscale_app.upscaling.outputs.facts.days import daily_facts
from fluxscale_app.upscaling.outputs.facts.lone_path import on_sensitivity
from fluxscale_app.upscaling.outputs.paragraph import paragraph
from fluxscale_app.upscaling.outputs.sensitivity import path_fluxes, sensitivity
from fluxscale_app.upscaling.outputs.summary import result_html
from fluxscale_app.upscaling.view import ResultView
from fluxscale_app.validation.findings.review import Review, review
from fluxscale_app.verdict import judge
from fluxscale_app.verdict.gap import Gap, variant_table


@dataclass(frozen=True, eq=False, repr=False)
class Result(Unchanging):
    """The outcome of `upscale`. It never changes, and makes each table when first asked for.

    Each table that you take from it is your own copy.

    Fluxes are in the unit of the campaign's variable, which is W/m² for H and LE. A ``time`` is
    the start of a period, in the campaign's time zone. An error is estimate minus observation.

    Examples
    --------
    >>> import fluxscale_app as fluxscale
    >>> result = fluxscale.upscale(fluxscale.open_campaign(fluxscale.SAMPLE_CAMPAIGN))
    >>> list(result.agreement["site"])
    ['LAS1', 'LAS2', 'LAS3', 'LAS4']
    >>> scores = result.metrics.query("site == 'all'").set_index("method")
    >>> bool(scores.loc["wata_uk", "rmse"] < scores.loc["tower_mean", "rmse"])
    True
    """

    analysis: Analysis
    """This is internal, and may change."""

    def __repr__(self) -> str:
        return f"<Result of {self.campaign!r}>"

    def _repr_html_(self) -> str:
        return result_html(self)

    @property
    def campaign(self) -> Campaign:
        """The campaign that was run."""
        return self.analysis.campaign

    @cached_property
    def view(self) -> ResultView:
        """The result as arrays, for Fluxscale's own figures and pages. It may change."""
        return ResultView.of(self.analysis)

    @cached_property
    def targets(self) -> list[str]:
        """The sites that have estimates."""
        return list(self.campaign.sites.index[self.analysis.reported.any(axis=0)])

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The periods that were used."""
        if self.campaign.lone_path:  # Its flux needs no footprint.
            return self.campaign.times
        return self.campaign.times[self.analysis.dataset.towers.any(axis=1)]

    @cached_property
    def agreement(self) -> pd.DataFrame:
        """The verdict on each target that has observations.

        Returns
        -------
        pandas.DataFrame
            ``ratio`` is the target's flux over the upscaled towers', with the 95% interval
            ``ratio_low`` to ``ratio_high``. ``ground_sd`` is the lasting error of upscaling, as a
            share of the flux, and ``detectable`` the error of gain that would have shown.
            ``verdict`` is a word, and ``message`` and ``advice`` are sentences.
            docs/verdict.md describes the other columns.
        """
        stand_in = map(judge.judge, cases.stand_in_cases(self.analysis, self.review))
        return judge.table([*stand_in, *self.verdicts], judge.TARGET_COLUMNS)

    @cached_property
    def verdicts(self) -> tuple[judge.Verdict, ...]:
        """The verdicts on the targets, for Fluxscale's own pages. They may change."""
        found = cases.target_cases(self.analysis, self.review, lambda: self.ground_contrast)
        return tuple(map(judge.judge, found))

    @cached_property
    def path_verdicts(self) -> tuple[judge.Verdict, ...]:
        """Likewise, those between scintillometers."""
        return tuple(map(judge.judge, cases.path_cases(self.analysis, self.review)))

    @property
    def gaps(self) -> list[Gap]:
        """Likewise, the ratio of each flux from Cn² under other choices."""
        return [each.case.gap for each in self.verdicts if each.case.gap]

    @cached_property
    def agreement_classes(self) -> pd.DataFrame:
        """Each target's ratio by day and night, stability and wind sector.

        Returns
        -------
        pandas.DataFrame
            By ``site``, ``factor`` and ``class``: ``n``, ``ratio``, ``ratio_low``, ``ratio_high``,
            and in the flux's unit ``mean_observed`` and ``mean_reference``.
        """
        return ratio_classes.agreement_classes(self.analysis)

    @property
    def findings(self) -> pd.DataFrame:
        """The suspected faults of all the instruments, one in each row.

        Returns
        -------
        pandas.DataFrame
            ``site``; the kind of ``finding``; ``start`` and ``end``, the first and last affected
            record; its size as ``value``; the ``message`` and the ``remedy`` in words; and how
            many of its records are ``in_use``. docs/findings.md gives each kind's unit.
        """
        return self.review.table

    @cached_property
    def review(self) -> Review:
        """The findings with their evidence, for Fluxscale's own figures. It may change."""
        return review(self.campaign)

    @cached_property
    def gap(self) -> pd.DataFrame:
        """What would close the gap, for each target whose flux is derived from Cn².

        Returns
        -------
        pandas.DataFrame
            Each row makes one ``change`` to one ``choice`` of a ``site``, and gives ``n``,
            ``ratio``, ``ratio_low``, ``ratio_high`` and ``verdict`` as in `agreement`. The choice
            "As set" changes nothing. "Closing height" brings the ratio to 1: its ``height`` is
            the effective height in metres above the ground, and ``plausible`` says whether that
            is within twice the uncertainty of the height in use.
        """
        return variant_table(self.gaps)

    @cached_property
    def daily(self) -> pd.DataFrame:
        """Each instrument's means over whole days, with the upscaled towers beside each target.

        Returns
        -------
        pandas.DataFrame
            By ``site`` and ``date``: ``H`` and ``LE`` in W/m², ``ET`` in mm a day, and the same
            of the towers as ``H_towers``, ``LE_towers`` and ``ET_towers``. ``coverage`` is the
            share of the day that was measured, and ``calm`` the share taken as zero. A value is
            NaN unless the whole day is known, and ``reason`` says why.
        """
        return daily(self.analysis, self.review)

    @cached_property
    def path_fluxes(self) -> pd.DataFrame:
        """The fluxes that were derived from Cn², or else that of a scintillometer with no tower.

        Returns
        -------
        pandas.DataFrame
            As `scintillometer_fluxes` gives them. A flux that was read from a file has only
            ``site``, ``time`` and the variable, for the periods that passed the selection.
        """
        return path_fluxes(self.campaign)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """How much each flux from Cn² depends on the choices behind it. It needs no tower.

        Returns
        -------
        pandas.DataFrame
            Each row makes one ``change`` to one ``choice`` of a ``site``. The size of its flux
            then changes by ``percent``, over the ``n`` periods that have a solution both ways.
        """
        return sensitivity(self.campaign)

    @cached_property
    def path_pairs(self) -> pd.DataFrame:
        """Each scintillometer against each other one.

        Returns
        -------
        pandas.DataFrame
            As `agreement`, for the flux of ``site`` over that of ``versus``. ``ground_ratio`` is
            the ratio that the towers expect from the two footprints.
        """
        return judge.table(self.path_verdicts, judge.PAIR_COLUMNS)

    @cached_property
    def ground_contrast(self) -> pd.DataFrame:
        """How each target's footprint differs from the towers', by wind sector.

        Returns
        -------
        pandas.DataFrame
            By ``site``, ``versus``, ``sector`` and ``quantity``: ``n``, ``site_value``,
            ``versus_value`` and ``difference``. Overlap and land cover are shares from 0 to 1,
            and a raster is in its own unit.
        """
        return contrast.ground_contrast(self.analysis)

    @property
    def methods_left_out(self) -> dict[str, str]:
        """The methods that could not be fitted, each with the reason. No table has their rows."""
        return self.analysis.methods_left_out

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """The estimate of every method, for every target and period.

        Returns
        -------
        pandas.DataFrame
            By ``site``, ``time`` and ``method``: the ``estimate`` of the flux over the
            footprint, its standard deviation ``sd`` (NaN for a method that has none), and the
            ``observed`` flux.
        """
        return tables.estimates(self.analysis)

    @cached_property
    def metrics(self) -> pd.DataFrame:
        """Each method's scores against the targets' observations (Hu et al. 2015, Table 1).

        Returns
        -------
        pandas.DataFrame
            By ``site`` (also "all") and ``method``: ``n``, the ``slope`` through the origin,
            ``r2``, and in the flux's unit ``rmse``, ``mbe`` and ``mae``. ``slope_low`` to
            ``slope_high`` and ``mbe_low`` to ``mbe_high`` are 95% intervals.
        """
        return self.analysis.comparison.metrics()

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Whether one method is better than another.

        Returns
        -------
        pandas.DataFrame
            By ``site``: ``rmse_difference`` is the RMSE of ``method`` minus that of ``versus``,
            and ``low`` to ``high`` is its 95% interval.
        """
        return self.analysis.comparison.differences()

    @property  # not kept, since years of records give it millions of rows
    def crossval(self) -> pd.DataFrame:
        """Each tower, estimated without its own records. It is empty without cross-validation.

        Returns
        -------
        pandas.DataFrame
            As `estimates`, but ``sd`` includes the tower's noise. ``z`` is the error over
            ``sd``.
        """
        return tables.crossval(self.analysis)

    @cached_property
    def crossval_metrics(self) -> pd.DataFrame:
        """The scores of `crossval`.

        Returns
        -------
        pandas.DataFrame
            As `metrics`, without intervals. If ``sd`` is honest, ``z_mean`` is near 0,
            ``z_rms`` near 1, and the ``coverage`` of the 95% intervals near 0.95.
        """
        table = self.analysis.validation.calibration(self.analysis.validation_sd)
        return table[table["n"] > 0]

    @cached_property
    def skipped(self) -> pd.DataFrame:
        """Every record that was left out.

        Returns
        -------
        pandas.DataFrame
            ``site``, ``time``, the ``reason`` in words, and its ``code``, which never changes.
        """
        return tables.skipped(self.analysis)

    @cached_property
    def checks(self) -> pd.DataFrame:
        """What may make each target's estimates unreliable.

        Returns
        -------
        pandas.DataFrame
            By ``site`` and ``check``: the ``status`` (ok, warning, note or not checked), a
            ``message``, and the ``value`` that docs/results.md defines for each check.
        """
        return run_checks(self.analysis)

    @cached_property
    def weights(self) -> pd.DataFrame:
        """Each tower's weight in each estimate.

        Returns
        -------
        pandas.DataFrame
            Indexed by site, time and method, with a column for each tower; NaN where it has no
            record. The weights of ``ata_rk`` and ``wata_rk`` apply to the residuals.
        """
        return tables.weights(self.analysis)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The regression (Hu et al. 2015, eq. 1).

        Returns
        -------
        pandas.DataFrame
            By ``term``: the ``coefficient`` in flux per unit of the predictor,
            ``standard_error``, ``p_value`` and the variance inflation ``vif``. ``r2`` and ``n``
            are of the whole fit. ``time`` is set if each period has its own trend.
        """
        return tables.coefficients(self.analysis)

    @cached_property
    def footprints(self) -> pd.DataFrame:
        """The size, place and ground of each footprint in use.

        Returns
        -------
        pandas.DataFrame
            By ``site`` and ``time``: ``role``, ``observed``, ``trend``, ``residual``,
            ``centroid_x`` and ``centroid_y`` (m), ``area_ha``, each predictor as ``mean_NAME``,
            and as shares of the weight ``share_CLASS``, ``missing_LAYER`` and
            ``strata_left_out``.
        """
        return tables.footprints(self.analysis)

    @cached_property
    def error_patterns(self) -> pd.DataFrame:
        """The errors by wind direction, stability and time of day.

        Returns
        -------
        pandas.DataFrame
            By ``site``, ``method``, ``factor`` and ``class``: ``n``, ``mbe`` and ``rmse``.
        """
        return tables.error_patterns(self.analysis)

    @cached_property
    def satellite(self) -> pd.DataFrame:
        """The satellite product beside the upscaled towers. It is empty without a product.

        Returns
        -------
        pandas.DataFrame
            As `estimates`, for the product's pixels and the targets, with the product's flux in
            ``satellite``, and the site's ``kind``, ``x`` and ``y`` (m).
        """
        return satellite.satellite_table(self.analysis)

    @cached_property
    def satellite_metrics(self) -> pd.DataFrame:
        """The scores of the satellite product.

        Returns
        -------
        pandas.DataFrame
            As `metrics`, with the satellite value in place of the estimate. ``reference`` names
            what it is compared with: the observations, or for the site "pixels" a method.
        """
        return satellite.satellite_metrics(self.analysis)

    @property
    def variogram(self) -> VariogramCurves:
        """The variograms behind ``wata_rk``, from the empirical one to the point model."""
        return copy.deepcopy(self.analysis.krigings["wata_rk"].curves)

    @cached_property
    def facts(self) -> tuple[Note, ...]:
        """What the run did, from which its notes and its methods section are written."""
        own = on_sensitivity(self.sensitivity) if self.campaign.lone_path else ()
        return (*run_facts(self.analysis), *own, *daily_facts(self.campaign, self.daily))

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Whatever was dropped, assumed or worked around, in sentences."""
        return notes_of(self.facts)

    @cached_property
    def paragraph(self) -> str:
        """The methods paragraph for a paper, as in ``methods.txt`` but without its references."""
        return paragraph(self.analysis, self.facts, self.verdicts)

    @property
    def trend_notes(self) -> list[Note]:
        """The notes on the regression alone. This is internal."""
        return list(trend_notes(self.analysis))

    def with_checksums(self, checksums: dict[Path, str]) -> "Result":
        """The same numbers, with other files recorded as the inputs. This is internal."""
        return self._with_campaign(replace(self.campaign, checksums=checksums))

    def styled_like(self, settings: Settings) -> "Result":
        """The same numbers, with the figures and map layers of ``settings``. This is internal."""
        styled = self.campaign.settings.styled_like(settings)
        if styled == self.campaign.settings:
            return self
        result = self._with_campaign(replace(self.campaign, settings=styled))
        vars(result).update(vars(self) | vars(result))  # the tables that are already made
        return result

    def with_held_out(self, held_out: dict[str, Estimate]) -> "Result":
        """The same estimates and verdicts, with a cross-validation. This is internal."""
        result = Result(replace(self.analysis, held_out=held_out))
        made = vars(self).keys() & {"review", "verdicts", "path_verdicts", "daily", "sensitivity"}
        vars(result).update({name: vars(self)[name] for name in made})
        return result

    def _with_campaign(self, campaign: Campaign) -> "Result":
        dataset = replace(self.analysis.dataset, campaign=campaign)
        return Result(replace(self.analysis, dataset=dataset))

    def with_variogram(self, **parameters: str | float | None) -> "Result":
        """The result with another variogram for ``ata_rk`` and ``wata_rk``, in a moment.

        Parameters
        ----------
        **parameters
            ``model`` ("matern", "exponential", "spherical" or "gaussian"), ``range`` in metres,
            ``smoothness``, and ``sill`` and ``nugget`` in the flux's unit squared. A parameter
            that is ``None`` is fitted. One that is not named stays as it was.

        Returns
        -------
        Result
            Without cross-validation.

        Examples
        --------
        >>> held = result.with_variogram(model="exponential", sill=300, range=400, nugget=0)
        >>> held.variogram.point.sill
        300.0
        """
        campaign = self.campaign.with_settings(analysis={"variogram": parameters})
        return Result(self.analysis.rekriged(campaign))

    @in_terms_of_objects()
    def flux_map(
        self, time: str | dt.datetime, method: str = "wata_uk", *, progress: Progress = silent
    ) -> maps.FluxMap:
        """The flux in every cell of the study area, in one period.

        Parameters
        ----------
        time : str or datetime
            The start of one of the `times`.
        method : {"wata_uk", "wata_rk", "regression"}
            The method that makes the map.
        progress : callable, optional
            As for `upscale`.

        Returns
        -------
        FluxMap
            With the layers ``estimate`` and ``sd``, in the flux's unit.

        Examples
        --------
        >>> flux = result.flux_map(result.times[0], "regression")
        >>> list(flux.layers)
        ['estimate', 'sd']
        >>> flux.save("flux.tif")
        """
        if path := self.campaign.lone_path:
            fault = f"{path} is the only instrument, and cannot give a map of the flux"
            raise refuse(self.campaign.path, "", fault, "Add towers to the campaign.")
        if method not in maps.MAP_METHODS:
            raise refuse(None, "", f'"{method}" makes no map', suggestion(method, maps.MAP_METHODS))
        return maps.flux_map(self.analysis, self.period(time), method, progress)

    @in_terms_of_objects()
    def next_tower(
        self, targets: Iterable[str] | None = None, *, progress: Progress = silent
    ) -> maps.FluxMap:
        """Where one more tower would make the estimates of ``wata_uk`` most certain.

        Parameters
        ----------
        targets : list of str, optional
            The targets that should gain. By default, all of them.
        progress : callable, optional
            As for `upscale`.

        Returns
        -------
        FluxMap
            Its layer ``variance_removed_percent`` is the share of the targets' error variance
            that a tower in each cell would remove.

        Examples
        --------
        >>> list(result.next_tower(["LAS1"]).layers)
        ['variance_removed_percent']
        """
        names = list(self.targets if targets is None else targets)
        for name in names or ["(none)"]:
            if name not in self.targets:
                raise refuse(None, "", f'"{name}" is no target', suggestion(name, self.targets))
        sites = self.campaign.sites.index.get_indexer(names).tolist()
        return maps.next_tower_map(self.analysis, sites, progress)

    def period(self, time: str | dt.datetime) -> int:
        """The position of a used period among the campaign's times."""
        stamp = pd.to_datetime(time, errors="coerce")
        if stamp not in self.times:
            is_time = pd.notna(stamp) and stamp.tz is None
            nearest = self.times[np.abs(self.times - stamp).argmin() if is_time else 0]
            remedy = f"Give the start of a period that was used, such as {nearest:%Y-%m-%d %H:%M}."
            raise refuse(self.campaign.path, "", f"There are no estimates for {time}", remedy)
        return int(self.campaign.times.get_loc(stamp))
