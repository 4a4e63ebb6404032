"""The fitted model: predictions averaged over draws of its parameters."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fluxscale_app.geostat.arrays import Floats, Ints
from fluxscale_app.geostat.mixed.design import Design, Kernel, Sources
from fluxscale_app.geostat.mixed.kriging import LocalError, SharedError, Targets
from fluxscale_app.geostat.mixed.likelihood import Effects, Evidence, Periods, SourceRecords
from fluxscale_app.geostat.mixed.parameters import COMMON, OWN, PARAMETERS, SHARED, WITHIN


class Prediction(NamedTuple):
    """Eq. 29, in flux units and their squares.

    Attributes
    ----------
    estimate : (period, target)
    variance : (period, target)
        Of the estimate's error against the true flux. NaN if no period has two sources.
    lasting_variance : (period, target)
        The part of ``variance`` that more periods do not average away. For a mean over periods,
        take the mean of its square root. With few sources, it is mostly that of the priors.
    nugget : (period, target)
        The variance that a tower's record would add to ``variance``.
    weights : (period, source, target)
        The kriging weights of eq. 24, which sum to 1.
    """

    estimate: Floats
    variance: Floats
    lasting_variance: Floats
    nugget: Floats
    weights: Floats


class Draw(NamedTuple):
    """One draw of the ``WITHIN`` parameters, and several of the ``SHARED`` ones.

    Attributes
    ----------
    within : (parameter,)
    effects : list of Effects
        The shared effects' posterior for each draw of the ``SHARED`` parameters.
    weights : (len(effects),)
        Eq. 23. They sum to 1 over all of a model's draws.
    """

    within: Floats
    effects: list[Effects]
    weights: Floats


@dataclass(frozen=True, eq=False)
class MixedModel:
    """The model of eq. 4, as `fit_mixed_model` returns it. It can be pickled.

    Attributes
    ----------
    design : Design
    distances : (source, source)
        In metres.
    mode : (parameter,)
        The vector of parameters that minimises eq. 19.
    draws : tuple of Draw
    has_prior_spread : bool
        True if the cost had no usable curvature, so that the draws spread as the priors do.
    """

    design: Design
    distances: Floats
    mode: Floats
    draws: tuple[Draw, ...]
    has_prior_spread: bool = False

    def conditioned(self, design: Design, all_periods: Iterable[Sources]) -> "MixedModel":
        """These parameters, with the shared effects estimated from every period (eq. 18).

        Parameters
        ----------
        design : Design
            The model's own, or one with the same sources and other records.
        all_periods : iterable of Sources
            Every period once, in runs that fit in memory.

        Returns
        -------
        MixedModel
        """
        totals: list[Evidence] = []
        for sources in all_periods:
            records = SourceRecords(design, sources)
            seen = [Periods(records, draw.within).evidence() for draw in self.draws]
            totals = list(map(Evidence.joined, totals, seen)) if totals else seen
        draws = (
            draw._replace(
                effects=[Effects(design, self.distances, e.parameters, total) for e in draw.effects]
            )
            for draw, total in zip(self.draws, totals, strict=True)
        )
        return replace(self, design=design, draws=tuple(draws))

    def parameters(self) -> dict[str, float]:
        """The mode, by name: ranges in metres, gains as shares, and the rest in flux units."""

        def unit(name: str) -> float:
            if name.endswith(("range", "gain")):
                return 1.0
            is_slope = name.endswith(("slope", "tilt"))
            return self.design.spread if is_slope else self.design.typical_scale

        modes = zip(PARAMETERS, np.exp(self.mode[COMMON]).tolist(), strict=True)
        return {name: value * unit(name) for name, value in modes}

    def source_noise(self) -> Floats:
        """The standard deviation of each source's noise, in flux units, spikes aside."""
        own = np.exp(self.mode[OWN]) * self.design.typical_scale
        return np.hypot(self.parameters()["nugget"], own)

    def noisy_sources(self) -> Ints:
        """The sources whose noise is more than twice the scatter of a typical one."""
        noise = self.source_noise()
        typical = np.median(noise[self.design.present.any(axis=0)])
        return np.flatnonzero(noise > 2 * np.hypot(typical, self.parameters()["field"]))

    def slopes(self) -> Floats:
        """The shared slope b of each predictor and share, in their own units."""
        count = self.design.factors.size
        mean = sum(d.weights @ [effects.mean[:count] for effects in d.effects] for d in self.draws)
        return mean * self.design.factors * self.design.spread

    def slope_sds(self) -> Floats:
        """The posterior standard deviations of the `slopes`."""
        count, second = self.design.factors.size, 0.0
        for draw in self.draws:
            squares = [e.mean[:count] ** 2 + np.sum(e.root[:count] ** 2, 1) for e in draw.effects]
            second = second + draw.weights @ squares
        units = self.design.factors * self.design.spread
        return np.sqrt(np.maximum(second * units**2 - self.slopes() ** 2, 0))

    def predict(self, sources: Sources, targets: Targets) -> Prediction:
        """Estimate the targets' fluxes, averaged over the draws (eq. 29).

        Parameters
        ----------
        sources : Sources
            The periods to predict.
        targets : Targets
            In the same periods.

        Returns
        -------
        Prediction
        """
        records = SourceRecords(self.design, sources)
        first = second = lasting = weights = nugget = np.zeros(1)
        for draw in self.draws:
            local, share = LocalError(Periods(records, draw.within), targets), draw.weights.sum()
            errors = (SharedError(local, effects, targets) for effects in draw.effects)
            shifts, variances = np.stack([(e.shift, e.variance) for e in errors], axis=-1)
            shift = shifts @ draw.weights / share
            shared = (variances + (shifts - shift[..., None]) ** 2) @ draw.weights
            first = first + share * (local.estimate + shift)
            second = second + share * ((local.estimate + shift) ** 2 + local.variance)
            lasting = lasting + shared
            weights = weights + share * local.weights
            nugget = nugget + share * local.periods.new_noise
        level, scale = (a[sources.periods, None] for a in (self.design.level, self.design.scale))
        lasting = np.maximum(lasting, 0) * scale**2
        variance = lasting + np.maximum(second - first**2, 0) * scale**2
        noise = np.broadcast_to(nugget * scale**2, variance.shape)
        if self.design.present.sum(axis=1).max() < 2:  # one source shows no scatter
            variance = noise = np.full_like(variance, np.nan)
        return Prediction(level + scale * first, variance, lasting, noise, weights)

    def variance_removed(
        self,
        sources: Sources,
        targets: Targets,
        candidates: Targets,
        between: Callable[[Kernel], Floats],
    ) -> tuple[Floats, Floats]:
        """What one more source would be worth, with the parameters at their mode (eq. 30).

        Parameters
        ----------
        sources, targets
            As for `predict`.
        candidates : Targets
            The footprints that the new source might have.
        between : callable
            Averages a kernel over pairs of footprints: (period, target, candidate).

        Returns
        -------
        variance : (period, target)
            Without a new source, in flux units squared.
        removed : (period, target, candidate)
            The part of it that a record of each candidate removes.
        """
        periods = Periods(SourceRecords(self.design, sources), self.mode[WITHIN])
        target, candidate = LocalError(periods, targets), LocalError(periods, candidates)
        nearest = min(self.draws, key=lambda draw: np.abs(draw.within - self.mode[WITHIN]).sum())
        effects = Effects(self.design, self.distances, self.mode[SHARED], nearest.effects[0].seen)
        lasting = SharedError(target, effects, targets)
        probe = SharedError(candidate, effects, candidates)
        covariance = (
            periods.field * between(periods.kernel)
            + (target.columns * periods.departures) @ candidate.columns.mT
            - target.across.mT @ candidate.weights
            - target.weights.mT @ (candidate.across - periods.covariance @ candidate.weights)
            + lasting.persistent[:, :, None] * between(effects.kernel)
            + target.unknown @ candidate.unknown.mT
            - lasting.to_places @ probe.place_weights.mT
            + (lasting.loading @ effects.root) @ (probe.loading @ effects.root).mT
        )
        noisy = candidate.variance + probe.variance + periods.new_noise
        units = self.design.scale[sources.periods, None] ** 2
        removed = covariance**2 / noisy[:, None, :] * units[..., None]
        return (target.variance + lasting.variance) * units, removed
