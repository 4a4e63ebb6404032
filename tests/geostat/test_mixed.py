"""The mixed model against one dense covariance matrix of all records, with point supports."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from fluxscale_app.geostat import mixed
from fluxscale_app.geostat.features import Features
from fluxscale_app.geostat.mixed.likelihood import Effects, Objective, Periods, SourceRecords
from fluxscale_app.geostat.mixed.model import Draw
from fluxscale_app.geostat.mixed.parameters import SHARED, WITHIN, prior_cost


class Network:
    """Towers and two more points, with fields of known variance."""

    def __init__(self, seed, towers=8, periods=5, field=15.0, persistent=10.0, nugget=5.0, scale=1):
        rng = np.random.default_rng(seed)
        places = rng.uniform(0, 3000, (towers + 2, 2))
        self.count, self.periods = towers, np.arange(periods)
        self.distances = np.linalg.norm(places[:, None] - places, axis=2)
        root = np.linalg.cholesky(np.exp(-self.distances / 600))
        shape = periods, towers + 2
        self.features = Features(rng.normal(size=(*shape, 2)), rng.dirichlet([1, 1], shape))
        fields = field * rng.normal(size=shape) + persistent * rng.normal(size=towers + 2)
        level = np.linspace(0, 300, periods)[:, None]
        self.truth = level + self.features.predictors @ [20, 0] + scale * (fields @ root.T)
        self.values = (self.truth + scale * nugget * rng.normal(size=shape))[:, :towers]
        self.present = rng.random(self.values.shape) > 0.15
        between = self.distances[:towers, :towers]
        self.sources = mixed.Sources(
            self.periods, lambda kernel: np.tile(kernel(between), (periods, 1, 1))
        )

    def with_spike(self):
        self.present[2, 3] = True
        self.values[2, 3] += 400
        return self

    def predict(self, values=None):
        return self.fit(values).predict(self.sources, self.targets([self.count, self.count + 1]))

    def design(self, values=None):
        features = self.features.take(self.periods, slice(self.count))
        return mixed.build_design(
            self.values if values is None else values, self.present, features, np.zeros(2, bool)
        )

    def fit(self, values=None):
        between = self.distances[: self.count, : self.count]
        return mixed.fit_mixed_model(self.design(values), self.sources, between)

    def targets(self, sites):
        ones, across = (
            np.ones((self.periods.size, len(sites))),
            self.distances[None, : self.count, sites],
        )
        return mixed.Targets(
            self.features.take(self.periods, np.array(sites)),
            lambda kernel: kernel(across),
            lambda kernel: ones,
            lambda kernel: (kernel(across), ones),
            ones,
        )

    def dense(self, design, parameters):
        """Covariance of the true values of all (period, site), in flux units; and the nugget."""
        own_noise, common = np.split(np.exp(parameters), [self.count])
        p = dict(zip(mixed.PARAMETERS, common, strict=True))
        period, site = np.indices(self.truth.shape).reshape(2, -1)
        x = design.standardise(self.periods, self.features).reshape(period.size, -1)
        slopes, shares = x[:, :2] @ x[:, :2].T, x[:, 2:] @ x[:, 2:].T
        distance, scale, tilt = (
            self.distances[site][:, site],
            design.scale[period],
            design.tilt[period],
        )
        own = p["field"] ** 2 * np.exp(-distance / p["field_range"])
        own += p["surface_departure"] ** 2 * slopes + p["cover_departure"] ** 2 * shares
        lasting = p["persistent"] ** 2 * np.exp(-distance / p["persistent_range"])
        lasting += p["site"] ** 2 * (distance == 0)
        trend = p["surface_slope"] ** 2 * slopes + p["cover_slope"] ** 2 * shares
        trend += np.outer(tilt, tilt) * (
            p["surface_tilt"] ** 2 * slopes + p["cover_tilt"] ** 2 * shares
        )
        trend += (
            np.outer(design.rise[period], design.rise[period])
            / design.spread**2
            * (
                p["persistent_gain"] ** 2 * np.exp(-distance / p["persistent_range"])
                + p["site_gain"] ** 2 * (distance == 0)
            )
        )
        # The two more points are unlike the towers where they leave the towers' range.
        columns = x.reshape(*self.truth.shape, -1)[..., :2]
        towers = np.where(self.present[..., None], columns[:, : self.count], np.nan)
        low, high = np.nanmin(towers, axis=1)[:, None], np.nanmax(towers, axis=1)[:, None]
        beyond = (columns - np.clip(columns, low, high)).reshape(period.size, -1)
        trend += 0.25**2 * beyond @ beyond.T
        covariance = np.outer(scale, scale) * ((period[:, None] == period) * own + lasting)
        noise = (
            p["nugget"] ** 2 + 1e-4 * (1 + p["field"] ** 2) + own_noise**2 + design.spike_variance
        )
        noise = np.pad(noise, ((0, 0), (0, 2)), constant_values=noise[self.present].mean())
        return covariance + design.spread**2 * trend, noise.ravel() * scale**2, period

    def seen(self):
        return np.flatnonzero(np.pad(self.present, ((0, 0), (0, 2))))


def at_mode(model, network):
    seen = Periods(SourceRecords(model.design, network.sources), model.mode[WITHIN]).evidence()
    effects = Effects(model.design, model.distances, model.mode[SHARED], seen)
    return replace(model, draws=(Draw(model.mode[WITHIN], [effects], np.ones(1)),))


def dense_kriging(network, model, seen, wanted):
    covariance, nugget, period = network.dense(model.design, model.mode)
    levels = period[:, None] == network.periods
    corner = np.zeros((network.periods.size,) * 2)
    system = np.block(
        [[(covariance + np.diag(nugget))[seen][:, seen], levels[seen]], [levels[seen].T, corner]]
    )
    right = np.vstack([covariance[seen][:, wanted], levels[wanted].T])
    solution = np.linalg.solve(system, right)
    return solution[: len(seen)], np.diag(covariance)[wanted] - np.sum(solution * right, axis=0)


def test_the_likelihood_and_its_gradient_equal_the_dense_ones():
    network = Network(0).with_spike()
    design, seen = network.design(), network.seen()
    objective = Objective(SourceRecords(design, network.sources), network.distances[:8, :8])

    def dense_cost(parameters):
        covariance, nugget, period = network.dense(design, parameters)
        matrix = (covariance + np.diag(nugget))[seen][:, seen]
        inverse, levels = np.linalg.inv(matrix), 1.0 * (period[seen, None] == network.periods)
        gram, y = levels.T @ inverse @ levels, network.values[network.present]
        residual = y - levels @ np.linalg.solve(gram, levels.T @ inverse @ y)
        cost = (
            np.linalg.slogdet(matrix)[1]
            + np.linalg.slogdet(gram)[1]
            + residual @ inverse @ residual
        )
        return cost / 2 + prior_cost(parameters - objective.start)[0]

    first, second = objective.start + np.random.default_rng(1).normal(
        0, 0.5, (2, objective.start.size)
    )
    assert objective(first)[0] - objective(second)[0] == pytest.approx(
        dense_cost(first) - dense_cost(second)
    )
    assert objective(first)[1] == pytest.approx(
        optimize.approx_fprime(first, dense_cost, 1e-6), abs=1e-4
    )


def test_predictions_equal_dense_universal_kriging():
    network = Network(1).with_spike()
    model = at_mode(network.fit(), network)
    weights, variance = dense_kriging(network, model, network.seen(), network.periods * 10 + 8)
    found = model.predict(network.sources, network.targets([8]))
    assert found.estimate[:, 0] == pytest.approx(network.values[network.present] @ weights)
    assert found.variance[:, 0] == pytest.approx(variance)


def test_the_gain_from_a_new_source_equals_adding_it():
    network = Network(2)
    model, seen = at_mode(network.fit(), network), network.seen()
    variance, removed = model.variance_removed(
        network.sources,
        network.targets([8]),
        network.targets([9]),
        lambda kernel: kernel(network.distances[None, 8:9, 9:]),
    )
    after = dense_kriging(network, model, np.append(seen, 39), [38])[1]
    assert variance[3, 0] - removed[3, 0, 0] == pytest.approx(after[0])


def test_planted_parameters_are_recovered():
    model = Network(3, towers=30, periods=60).fit()
    found = model.parameters()
    assert found["field"] == pytest.approx(15, rel=0.15)
    assert found["field_range"] == pytest.approx(600, rel=0.3)
    assert model.slopes()[:2] == pytest.approx([20, 0], abs=1)


def test_the_scale_follows_a_flux_that_is_quiet_at_night():
    planted = np.geomspace(0.2, 3, 150)
    scale = Network(4, towers=14, periods=150, scale=planted[:, None]).design().scale
    assert np.std(np.log(scale / planted)) < 0.2


def test_intervals_cover_the_truth():
    errors = []
    for seed in range(30):
        network = Network(seed, periods=9)
        found = network.fit().predict(network.sources, network.targets([8, 9]))
        errors.append((found.estimate - network.truth[:, 8:]) / np.sqrt(found.variance))
    assert 0.92 <= np.mean(np.abs(errors) < 1.96) <= 0.98


def test_spikes_and_a_noisy_tower_cost_little():
    logs = []
    for seed in range(6):
        network, rng = Network(seed, towers=12, periods=9), np.random.default_rng(seed)
        shape = network.values.shape
        spoilt = network.values + (rng.random(shape) < 0.04) * rng.choice([-250, 250], shape)
        spoilt[:, 0] += rng.normal(0, 80, len(spoilt))
        errors = [network.predict(v).estimate - network.truth[:, 12:] for v in (None, spoilt)]
        logs.append(np.log(np.mean(np.square(errors), axis=(1, 2))) / 2)
    assert np.exp(np.diff(logs).mean()) < 1.3


def test_spikes_are_found_by_day_and_by_night():
    scale = np.geomspace(0.2, 3, 100)[:, None]
    network = Network(7, towers=10, periods=100, scale=scale)
    planted = (np.random.default_rng(0).random((100, 10)) < 0.04) & network.present
    found = network.design(network.values + 200 * scale * planted).spike_variance > 0
    assert found[planted].mean() > 0.9
    assert found[~planted].mean() < 0.005


def test_each_tower_gets_its_own_noise():
    network = Network(8, towers=10, periods=80, field=5)
    network.values[:, 4] += np.random.default_rng(0).normal(0, 40, 80)
    noise = network.fit().source_noise()
    assert noise[4] == pytest.approx(40, rel=0.2)
    assert np.delete(noise, 4).max() < 10


def test_a_class_under_no_tower_widens_the_lasting_error_by_its_share():
    network = Network(9)
    network.features.shares[:] = [1, 0]
    network.features.shares[:, 9] = [0.6, 0.4]
    found, level = network.predict(), network.design().level
    assert (np.sqrt(found.lasting_variance[:, 1]) > 0.4 * 0.7 * np.abs(level)).all()
    assert np.sqrt(found.lasting_variance[:, 0]).max() < 20


@pytest.mark.parametrize("seed", range(3))
def test_sites_that_differ_by_a_share_of_the_flux_give_the_textbook_lasting_error(seed):
    """Real sites do so, and by day this is most of the error of a long record's mean."""
    network, level = Network(seed, 12, 70, field=8, persistent=0), np.linspace(0, 300, 70)
    gains = np.random.default_rng(seed).normal(0, 0.2, 12)
    found = network.predict(network.values + np.outer(level, gains))
    new_site = gains.std(ddof=1) * np.sqrt(1 + 1 / 12) * level[level > 200].mean()
    assert np.sqrt(found.lasting_variance[level > 200]).mean() == pytest.approx(new_site, rel=0.25)


@pytest.mark.parametrize("periods", [1, 12])
@pytest.mark.parametrize("towers", [1, 2, 3])
def test_few_towers_give_only_the_variances_that_they_can(towers, periods):
    network = Network(10, towers, periods)
    network.present[:] = True
    found = network.predict()
    assert np.isfinite(found.estimate).all()
    assert (found.variance > 0).all() if towers > 1 else np.isnan(found.variance).all()
    lasting = found.lasting_variance
    assert (lasting > 0).all() and not (lasting >= found.variance).any()
    if towers == 1:
        np.testing.assert_allclose(found.estimate, np.tile(network.values, 2))


def test_the_unit_and_zero_of_the_flux_do_not_matter():
    network = Network(5)
    first, second = (
        network.fit(values).predict(network.sources, network.targets([8]))
        for values in (network.values, 1e-3 * network.values + 7)
    )
    assert 1e3 * (second.estimate - 7) == pytest.approx(first.estimate, abs=1e-2)


@pytest.mark.parametrize(("towers", "periods"), [(2, 1), (3, 1), (2, 6), (5, 4)])
def test_towers_that_all_agree_give_their_value(towers, periods):
    network = Network(6, towers, periods)
    network.present[:] = True
    found = network.fit(np.full((periods, towers), 80.0)).predict(
        network.sources, network.targets([towers])
    )
    assert found.estimate == pytest.approx(80)
    assert np.isfinite(found.variance).all()


@pytest.mark.parametrize("seed", range(8))
def test_a_flux_that_land_cover_explains_exactly(seed):
    network = Network(seed)
    truth = 100 + 80 * network.features.shares[..., 0]
    found = network.fit(truth[:, :8]).predict(network.sources, network.targets([8, 9]))
    np.testing.assert_allclose(found.estimate, truth[:, 8:], atol=1e-6, rtol=0)


def test_the_gradient_stays_exact_on_data_without_noise():
    network = Network(7)
    model = network.fit(100 + 80 * network.features.shares[:, :8, 0])
    objective = Objective(SourceRecords(model.design, network.sources), model.distances)
    steps = 1e-3 * np.eye(model.mode.size)
    rises = [objective(model.mode + step)[0] - objective(model.mode - step)[0] for step in steps]
    assert objective(model.mode)[1] == pytest.approx(np.divide(rises, 2e-3), abs=1e-4)
